fn main() -> std::process::ExitCode {
    loopfit::main()
}
