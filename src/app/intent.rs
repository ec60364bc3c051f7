//! What a view wants done that is beyond its workspace. The app carries it out after the frame's views.

use super::choosing::Purpose;
use super::orphan::Orphan;
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub enum Intent {
    New,
    StartPage,
    Quit,
    /// A project, an example's name, or a measurement.
    Open(PathBuf),
    Save,
    /// Run the chosen study at the chosen pace.
    Run,
    /// Write the report to a temporary file, and show it in the browser.
    OpenReport,
    /// Hand a file to the program that the system has for it.
    Launch(PathBuf),
    Choose(Purpose),
    /// Choose by typing a path.
    Type(Purpose),
    Recover(Orphan),
    Forget(Orphan),
}
