//! Windows under a periodic input, grouped by their level.

use crate::experiment::first_look::{Observed, values_of};
use crate::identify::best_linear_approximation::{BlaLine, Realisation, best_linear_approximation};
use crate::identify::segmentation::period;
use crate::math::statistics::{deviation, rms};
use crate::signal::frf::Frf;

/// Windows whose inputs differ in size by less than this factor are of one level.
const ALIKE: f64 = 1.2;

#[derive(Debug, thiserror::Error)]
pub enum PeriodicError {
    #[error("window `{0}` has no input. Make the channel of the excitation one")]
    NoInput(String),
    #[error(
        "`{0}` does not repeat. It takes two periods or more in each time window, at one level; give `period` if there is much noise on it"
    )]
    NotPeriodic(String),
    #[error("window `{window}` holds fewer than two periods of {period} samples")]
    TooShort { window: String, period: usize },
    #[error("window `{0}` has another rate or other channels than the first")]
    Unlike(String),
    #[error(
        "{inputs} inputs take as many windows of one level, each with other phases, and `{window}` is one of {found}"
    )]
    TooFewRealisations { window: String, inputs: usize, found: usize },
}

/// The realisations at one level.
pub struct PeriodicLevel<'a> {
    pub windows: Vec<&'a Observed>,
    /// The rms value over its inputs.
    pub size: f64,
    pub realisations: Vec<Realisation>,
    /// By output.
    pub lines: Vec<Vec<BlaLine>>,
    /// Hertz between lines.
    pub spacing: f64,
}

impl<'a> PeriodicLevel<'a> {
    /// From the lowest. A period is in samples, and is found if it is not given.
    pub fn all(windows: &'a [Observed], given: Option<usize>) -> Result<Vec<Self>, PeriodicError> {
        let first = &windows[0];
        let input =
            first.inputs.first().ok_or_else(|| PeriodicError::NoInput(first.window.clone()))?;
        let period = given
            .or_else(|| period(&input.values))
            .ok_or_else(|| PeriodicError::NotPeriodic(input.name.clone()))?;
        let mut levels: Vec<Self> = Vec::new();
        for observed in windows {
            if !observed.is_like(first) {
                return Err(PeriodicError::Unlike(observed.window.clone()));
            } else if observed.samples() < 2 * period {
                return Err(PeriodicError::TooShort { window: observed.window.clone(), period });
            }
            let size =
                rms(&Vec::from_iter(observed.inputs.iter().map(|input| deviation(&input.values))));
            let place = levels
                .iter()
                .position(|level| (level.size / size).ln().abs() < ALIKE.ln())
                .unwrap_or(levels.len());
            let spacing = (period as f64 * observed.step).recip();
            levels.extend((place == levels.len()).then(|| Self {
                windows: Vec::new(),
                size,
                realisations: Vec::new(),
                lines: Vec::new(),
                spacing,
            }));
            let realisation = Realisation::new(
                &values_of(&observed.inputs),
                &values_of(&observed.outputs),
                period,
            );
            if !levels[place].realisations.iter().any(|known| known.repeats(&realisation)) {
                levels[place].realisations.push(realisation);
            }
            levels[place].windows.push(observed);
        }
        for level in &mut levels {
            let (inputs, found) = (first.inputs.len(), level.realisations.len());
            if found < inputs {
                return Err(PeriodicError::TooFewRealisations {
                    window: level.windows[0].window.clone(),
                    inputs,
                    found,
                });
            }
            let realisations = Vec::from_iter(&level.realisations);
            level.lines = (0..first.outputs.len())
                .map(|output| best_linear_approximation(&realisations, output))
                .collect();
        }
        levels.sort_by(|a, b| a.size.total_cmp(&b.size));
        Ok(levels)
    }

    pub fn frf(&self, output: usize, input: usize) -> Frf {
        let (response, reference) =
            (&self.windows[0].outputs[output], &self.windows[0].inputs[input]);
        Frf {
            hertz: self.lines[output].iter().map(|line| line.line as f64 * self.spacing).collect(),
            values: self.lines[output].iter().map(|line| line.values[input]).collect(),
            ..response.over(reference)
        }
    }

    pub fn frfs(&self) -> Vec<Frf> {
        let inputs = self.windows[0].inputs.len();
        (0..self.lines.len())
            .flat_map(|output| (0..inputs).map(move |input| self.frf(output, input)))
            .collect()
    }
}
