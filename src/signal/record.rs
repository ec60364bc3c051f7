//! Channels that share an even time step.

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub name: String,
    /// As the file spells it; empty if it gives none.
    pub unit: String,
    /// NaN where the file has no number.
    pub values: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    /// Seconds between samples, if the file tells.
    pub step: Option<f64>,
    pub channels: Vec<Channel>,
    pub warnings: Vec<String>,
}

impl Record {
    pub fn samples(&self) -> usize {
        self.channels.first().map_or(0, |channel| channel.values.len())
    }

    pub fn channel(&self, name: &str) -> Option<&Channel> {
        self.channels.iter().find(|channel| channel.name == name)
    }

    /// The time step, given the rate that the user states. Where the file has times too, they must agree.
    pub fn step_at(&self, rate: Option<f64>) -> Result<f64, RateError> {
        match (self.step, rate) {
            (_, Some(rate)) if !(rate.is_finite() && rate > 0.0) => {
                Err(RateError::NotPositive(rate))
            }
            (Some(step), Some(stated)) if (step * stated - 1.0).abs() > 1e-3 => {
                Err(RateError::Conflict { stated, found: step.recip() })
            }
            (Some(step), _) => Ok(step),
            (None, Some(rate)) => Ok(rate.recip()),
            (None, None) => Err(RateError::Unknown),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum RateError {
    #[error("the file has no time column, so its sample rate must be given")]
    Unknown,
    #[error("the sample rate must be positive, not {0}")]
    NotPositive(f64),
    #[error("the rate is given as {stated} Hz, but the file's times are at {found:.6} Hz")]
    Conflict { stated: f64, found: f64 },
}
