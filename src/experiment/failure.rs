//! Why a step of a study gave nothing.

use crate::dynamics::Stopped;
use crate::project::ValidationError;

#[derive(Debug)]
pub enum Failure {
    Stopped,
    Invalid(ValidationError),
}

impl From<Stopped> for Failure {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

impl From<ValidationError> for Failure {
    fn from(error: ValidationError) -> Self {
        Self::Invalid(error)
    }
}

impl Failure {
    /// A stop is no error, and gives `stopped`.
    pub fn unless_stopped<T>(self, stopped: T) -> Result<T, ValidationError> {
        match self {
            Self::Stopped => Ok(stopped),
            Self::Invalid(error) => Err(error),
        }
    }
}
