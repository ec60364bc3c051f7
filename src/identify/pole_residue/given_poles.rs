//! What the spectra say of poles that another method has found.

use super::columns::Freedom;
use super::lines::Phasor;
use super::modes::ModalEstimate;
use super::pursuit::{PLAINER, Pursuit};
use crate::dynamics::Stopped;
use crate::identify::modal::Pole;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// In a record with no noise, this share of the spectrum's own power stands in for the noise.
const VISIBLE: f64 = 1e-3;
/// A pole has strayed from its mode if its damping changes by more than this factor.
const STRAYED: f64 = 5.0;

impl Pursuit<'_> {
    /// The shapes and the residual terms that go with these poles, which stay where they are. The shapes are real unless that fits far worse.
    pub fn with_poles(&self, poles: &[Pole]) -> Option<ModalEstimate> {
        let [complex, real] = [true, false]
            .map(|is_complex| self.lines.project(poles, Freedom { is_complex, ..Freedom::ALL }));
        let complex = complex?;
        Some(ModalEstimate::new(
            self.lines,
            &real.filter(|real| real.left < PLAINER * complex.left).unwrap_or(complex),
        ))
    }

    /// By pole: whether it stands out of the noise and of the other modes around it, however faint it is beside the strongest.
    pub fn stand_out(&self, poles: &[Pole]) -> Option<Vec<bool>> {
        let projection = self.lines.project(poles, Freedom::ALL)?;
        // Differences leave the noise, without the smooth part that a missing mode adds.
        let mut noise = self.lines.residuals(&projection);
        for residual in noise.iter_mut().flatten() {
            for line in (1..residual.len()).rev() {
                residual[line] = (residual[line] - residual[line - 1]) * FRAC_1_SQRT_2;
            }
        }
        let outputs: Vec<_> =
            self.lines.windows.iter().map(|window| window.outputs.clone()).collect();
        let stands_out = |(pole, gain): (&Pole, f64)| {
            let around = |spectra: &[Vec<Vec<Phasor>>]| {
                self.by_chance(spectra, TAU * pole.frequency, TAU * pole.frequency * pole.damping)
            };
            gain * self.lines.energy > (2.0 * around(&noise)).max(VISIBLE * around(&outputs))
        };
        Some(poles.iter().zip(projection.gains(self.lines)).map(stands_out).collect())
    }

    /// Each pole where the error of the spectra is least. One that would leave its peak stays where it is.
    pub fn refined(&self, poles: &[Pole]) -> Result<Vec<Pole>, Stopped> {
        let Some(fit) = self.fitted(poles, Freedom::ALL, 10)? else { return Ok(poles.into()) };
        let choose = |(&given, &moved): (&Pole, &Pole)| {
            let stays = (moved.frequency / given.frequency - 1.0).abs() < 1e-3 + given.damping
                && (moved.damping / given.damping).ln().abs() < STRAYED.ln();
            if stays { moved } else { given }
        };
        Ok(poles.iter().zip(&fit.poles).map(choose).collect())
    }
}
