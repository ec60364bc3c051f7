//! What a view wants done that concerns files. The app carries it out after the frame's views.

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
    Choose(Purpose),
    /// Choose by typing a path.
    Type(Purpose),
    Recover(Orphan),
    Forget(Orphan),
}
