// No console opens beside the app. `cli::console` finds one for the commands.
#![cfg_attr(feature = "gui", windows_subsystem = "windows")]

fn main() -> std::process::ExitCode {
    loopfit::main()
}
