//! The command line. Results go to standard output; progress, warnings and errors to standard error.

mod allocator;
mod console;
mod examples;
mod identify;
mod inspect;
mod reading;
mod run;

pub use allocator::keep_freed_memory;

use crate::formats::wildcards::expand;
use crate::project::{Error, ErrorKind, Packing, Project};
use crate::signal::notation::printable;
use clap::{CommandFactory, Parser, Subcommand};
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

const NOT_CONVERGED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Identify friction and other nonlinear laws in structures from vibration measurements.
///
/// Exit status: 0 done, 1 ran but did not converge, 2 bad input.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Arguments {
    /// Open the window on a project, a built-in example or a measurement
    file: Option<PathBuf>,
    /// Start the first study at once. With no display, run it in the terminal
    #[arg(long, requires = "file")]
    run: bool,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Find the modes and the nonlinear laws in measurements, with no model
    Identify(identify::Arguments),
    /// Run a study in the terminal
    Run(run::Arguments),
    /// Run a study on each of many files
    Batch(run::BatchArguments),
    /// Join the shares of a study that was run with --shard
    Merge(run::MergeArguments),
    /// Put a project and its data into one ZIP archive, which opens like a project
    Pack { project: PathBuf, archive: PathBuf },
    /// Show what is read from a measurement file
    Inspect(inspect::Arguments),
    /// List the built-in projects, or write them out
    Examples {
        /// Write the projects and their data into this folder
        dir: Option<PathBuf>,
    },
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the man pages into a folder
    Man { dir: PathBuf },
}

/// Opens the window on a file, perhaps running. Fails with the reason why there can be none.
pub type OpenWindow = fn(file: Option<PathBuf>, run: bool) -> Result<(), String>;

pub fn main(open_window: OpenWindow) -> ExitCode {
    let parsed = Arguments::try_parse();
    // The app stays apart from a console, whose Ctrl+C would end it.
    if !parsed.as_ref().is_ok_and(|arguments| arguments.command.is_none()) {
        console::attach();
    }
    let Arguments { file, run, command } = parsed.unwrap_or_else(|error| error.exit());
    let result = match command {
        Some(Command::Identify(arguments)) => identify::identify(&arguments),
        Some(Command::Run(arguments)) => run::run(&arguments),
        Some(Command::Merge(arguments)) => run::merge(&arguments),
        Some(Command::Batch(arguments)) => run::batch(&arguments),
        Some(Command::Pack { project, archive })
            if archive.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("zip")) =>
        {
            Project::find(&project)
                .and_then(|project| project.pack(&archive, Packing::Everything))
                .map(|()| ExitCode::SUCCESS)
        }
        Some(Command::Pack { .. }) => Err(Error::argument("the archive's name must end in .zip")),
        Some(Command::Inspect(arguments)) => {
            inspect::inspect(&arguments).map(|()| ExitCode::SUCCESS)
        }
        Some(Command::Examples { dir }) => {
            examples::examples(dir.as_deref()).map(|()| ExitCode::SUCCESS)
        }
        Some(Command::Completions { shell }) => {
            let mut text = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "loopfit", &mut text);
            print(&String::from_utf8_lossy(&text)).map(|()| ExitCode::SUCCESS)
        }
        Some(Command::Man { dir }) => std::fs::create_dir_all(&dir)
            .and_then(|()| clap_mangen::generate_to(Arguments::command(), &dir))
            .map(|()| ExitCode::SUCCESS)
            .map_err(|error| Error::unwritable(&dir, &error)),
        None => open_window(file.clone(), run)
            .map(|()| ExitCode::SUCCESS)
            .or_else(|reason| without_window(file, &reason)),
    };
    result.unwrap_or_else(|error| {
        eprintln!("error: {}", printable(&error.to_string()));
        ExitCode::from(BAD_INPUT)
    })
}

/// Does in the terminal what the window would have been opened for.
fn without_window(file: Option<PathBuf>, reason: &str) -> Result<ExitCode, Error> {
    if !console::attach() {
        let advice = "It needs a graphics driver with OpenGL 2. The command line needs none.";
        console::show_in_a_box(&format!("There is no window, because {reason}.\n\n{advice}"));
        return Ok(ExitCode::from(BAD_INPUT));
    }
    let file = file.unwrap_or_else(|| "jointed-beam".into());
    if Project::is_at(&file) {
        eprintln!(
            "There is no window, because {reason}. Running {} in the terminal instead.",
            file.display()
        );
        run::run(&run::Arguments { project: file, ..Default::default() })
    } else {
        eprintln!(
            "There is no window, because {reason}. Showing what {} holds instead.",
            file.display()
        );
        inspect::inspect(&inspect::Arguments { file, ..Default::default() })
            .map(|()| ExitCode::SUCCESS)
    }
}

/// No shell on Windows expands a `*`. A name that matches nothing stays, so that an error names it.
fn with_wildcards(names: &[PathBuf]) -> Vec<PathBuf> {
    let files = |name: &PathBuf| {
        let found = if name.exists() { Vec::new() } else { expand(name) };
        if found.is_empty() { vec![name.clone()] } else { found }
    };
    names.iter().flat_map(files).collect()
}

/// A reader that has gone, as `head` does, is no error.
fn print(text: &str) -> Result<(), Error> {
    const PIPE_NOT_CONNECTED: i32 = 233;
    let has_gone = |error: &std::io::Error| {
        error.kind() == std::io::ErrorKind::BrokenPipe
            || cfg!(windows) && error.raw_os_error() == Some(PIPE_NOT_CONNECTED)
    };
    match writeln!(std::io::stdout(), "{}", printable(text.trim_end())) {
        Err(error) if !has_gone(&error) => {
            Err(Error::new(ErrorKind::File, format!("cannot print the result: {error}")))
        }
        _ => Ok(()),
    }
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| eprintln!("warning: {}", printable(warning)));
}
