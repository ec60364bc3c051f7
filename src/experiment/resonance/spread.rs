//! Where resonance and backbone curves lie for many draws of the parameters.

use super::{SineTest, TracedMode};
use crate::dynamics::harmonic_balance::{Backbone, Ending, ResonanceCurve};
use crate::dynamics::{StopSignal, Stopped};
use crate::experiment::draws::Draws;
use crate::math::statistics::quantile;
use rayon::prelude::*;

/// The ends that hold 95 % of the draws. They are NaN where most draws have no value.
pub type Interval = [f64; 2];

/// The curves of all draws that could be followed.
pub struct Spread {
    /// By level, then by draw.
    curves: Vec<Vec<ResonanceCurve>>,
    /// By traced mode, then by draw.
    backbones: Vec<Vec<Backbone>>,
    pub draws: usize,
    /// How many of them have no model, or a curve that ends early where the nominal one does not.
    pub failed: usize,
}

fn is_complete(curve: &ResonanceCurve) -> bool {
    curve.branches.iter().all(|branch| branch.ending == Ending::Complete)
}

impl SineTest {
    pub fn spread(
        &self,
        draws: &Draws,
        range: [f64; 2],
        (curves, modes): (&[ResonanceCurve], &[TracedMode]),
        stop: StopSignal,
    ) -> Result<Spread, Stopped> {
        let plan = self.plan(&Vec::from_iter(&draws.names));
        let of_draw = |values: &Vec<f64>| {
            let Ok(model) = &plan.build(values) else { return Ok(None) };
            let curve = |like: &ResonanceCurve| {
                self.sweep(model, range, like.level, stop).curve_with(like.discretisation)
            };
            let backbone = |like: &TracedMode| {
                let amplitudes = [0.8 * like.amplitudes[0], 1.25 * like.amplitudes[1]];
                self.nonlinear_mode(model, (like.backbone.mode, like.sensor), amplitudes, stop)
                    .backbone_with(like.backbone.discretisation)
            };
            let drawn: Vec<_> = curves.iter().map(curve).collect::<Result<_, _>>()?;
            Ok(Some((drawn, modes.iter().map(backbone).collect::<Result<Vec<_>, _>>()?)))
        };
        let all: Vec<_> = draws.rows.par_iter().map(of_draw).collect::<Result<_, Stopped>>()?;
        let mut spread = Spread {
            curves: vec![Vec::new(); curves.len()],
            backbones: vec![Vec::new(); modes.len()],
            draws: all.len(),
            failed: all.len(),
        };
        for (drawn, backbones) in all.into_iter().flatten() {
            let is_sound = drawn
                .iter()
                .zip(curves)
                .all(|(drawn, nominal)| is_complete(drawn) || !is_complete(nominal));
            spread.failed -= usize::from(is_sound);
            spread.curves.iter_mut().zip(drawn).for_each(|(all, curve)| all.push(curve));
            spread
                .backbones
                .iter_mut()
                .zip(backbones)
                .for_each(|(all, backbone)| all.push(backbone));
        }
        Ok(spread)
    }
}

impl Spread {
    fn interval(&self, values: impl Iterator<Item = Option<f64>>) -> Interval {
        let values: Vec<f64> = values.flatten().collect();
        [0.025, 0.975].map(|share| {
            if 2 * values.len() > self.draws { quantile(&values, share) } else { f64::NAN }
        })
    }

    /// Of a sensor's amplitude on the lowest branch at a frequency, and on the highest.
    pub fn amplitudes(&self, level: usize, sensor: usize, angular_frequency: f64) -> [Interval; 2] {
        [f64::min, f64::max].map(|pick| {
            let curves = self.curves[level].iter();
            self.interval(curves.map(|curve| {
                curve.at(angular_frequency, sensor).map(|shown| shown.norm()).reduce(pick)
            }))
        })
    }

    /// Of a sensor's peak, and of its angular frequency.
    pub fn peak(&self, level: usize, sensor: usize) -> [Interval; 2] {
        let peaks = || self.curves[level].iter().map(|curve| curve.peak(sensor));
        [
            self.interval(peaks().map(|peak| Some(peak?.amplitude(sensor)))),
            self.interval(peaks().map(|peak| Some(peak?.angular_frequency()))),
        ]
    }

    /// Of a mode's angular frequency at an amplitude, and of its damping ratio.
    pub fn pole(&self, mode: usize, amplitude: f64) -> [Interval; 2] {
        [0, 1].map(|part| {
            self.interval(
                self.backbones[mode].iter().map(|backbone| Some(backbone.at(amplitude)?[part])),
            )
        })
    }
}
