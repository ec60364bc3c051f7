//! What the spectra say of poles that another method has found.

use super::columns::Freedom;
use super::modes::ModalEstimate;
use super::pursuit::{PLAINER, Pursuit};
use crate::dynamics::Stopped;
use crate::identify::modal::Pole;
use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

/// A mode's peak has this share of the power around it. The combination tones of a slight nonlinearity have less.
const VISIBLE: f64 = 0.1;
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
            let (centre, width) = (TAU * pole.frequency, TAU * pole.frequency * pole.damping);
            let lines = (PI * width / self.lines.windows[0].spacing).max(1.0);
            let visible = VISIBLE * lines * self.power_around(&outputs, centre, width);
            gain * self.lines.energy > visible.max(2.0 * self.by_chance(&noise, centre, width))
        };
        Some(poles.iter().zip(projection.gains(self.lines)).map(stands_out).collect())
    }

    /// Each pole where the error of the spectra is least. `None` for one that leaves its peak.
    pub fn refined(&self, poles: &[Pole]) -> Result<Vec<Option<Pole>>, Stopped> {
        let Some(fit) = self.fitted(poles, Freedom::ALL, 10)? else {
            return Ok(vec![None; poles.len()]);
        };
        let choose = |(&given, &moved): (&Pole, &Pole)| {
            let stays = (moved.frequency / given.frequency - 1.0).abs() < 1e-3 + given.damping
                && (moved.damping / given.damping).ln().abs() < STRAYED.ln();
            stays.then_some(moved)
        };
        Ok(poles.iter().zip(&fit.poles).map(choose).collect())
    }
}
