//! `loopfit.com`, which runs the `loopfit.exe` beside it and waits for it.
//!
//! A prompt on Windows does not wait for a program that has windows, and so loses its exit status.
//! It does wait for this one, and finds a `.com` before an `.exe` of the same name.

use std::process::{Command, exit};

/// What loopfit itself ends with on bad input.
const FAILED: i32 = 2;

fn main() {
    let status = std::env::current_exe().and_then(|launcher| {
        Command::new(launcher.with_file_name("loopfit.exe"))
            .args(std::env::args_os().skip(1))
            .status()
    });
    match status {
        Ok(status) => exit(status.code().unwrap_or(FAILED)),
        Err(error) => {
            eprintln!("error: cannot start the loopfit.exe in this program's folder: {error}");
            exit(FAILED)
        }
    }
}
