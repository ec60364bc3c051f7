//! A fit to FRFs. Those of a stepped sine are modelled by harmonic balance, each line at its own level.
//!
//! A first stage compares the values as ratios, so that a resonance in the wrong place still feels a pull.
//! The second weighs each line by its noise, which is taken to have an even part and one in proportion to the FRF.

use super::Models;
use super::estimator::{
    Channel, Differences, Estimate, FINE_INCREMENT, FreeParameter, Norm, Observer, Options,
    Restarts, Unknowns, estimate,
};
use crate::dynamics::harmonic_balance::{Fixed, Shaking, SineStep, SteppedSine};
use crate::dynamics::{FeedbackModel, Phasor, Shaker, StopSignal, Stopped};
use crate::identify::Ending;
use crate::math::statistics::{mean, quantile};
use crate::signal::frf::rms;
use rayon::prelude::*;

/// The even part of the noise, as a share of a curve's rms value times the other part. The likeliest is taken.
const FLOORS: [f64; 6] = [0.01, 0.04, 0.15, 0.5, 2.0, 20.0];
/// The laws of a model are at rest under this level.
const AT_REST: f64 = 1e-9;
const NO_RESTARTS: Restarts = Restarts { if_poor: false, if_rugged: 0 };

/// The curves that were measured together.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub shaking: Shaking,
    pub angular_frequencies: Vec<f64>,
    /// It is empty unless it is a stepped sine.
    pub levels: Vec<f64>,
    /// The model's sensor of each curve.
    pub sensors: Vec<usize>,
    pub measured: Vec<Vec<Phasor>>,
}

/// How closely a stepped sine is modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accuracy {
    /// One harmonic at the measured amplitudes.
    Rough,
    Usual,
    Fine,
}

/// The model's curves of one sweep.
#[derive(Clone, Debug, Default)]
pub struct Modelled {
    pub curves: Vec<Vec<Phasor>>,
    /// By line: the amplitude of each port of the model, if it is a stepped sine.
    pub ports: Vec<Vec<f64>>,
    /// So many lines have no steady state, and repeat the line before.
    pub failures: usize,
}

/// By sweep, by curve and by line.
pub type ByLine<T> = Vec<Vec<Vec<T>>>;

pub struct FrfFit<'a, M> {
    pub models: &'a M,
    pub sweeps: &'a [Sweep],
    pub stop: StopSignal<'a>,
}

impl Sweep {
    /// With about so many lines at most, evenly taken.
    pub fn thinned(&self, most: usize) -> Self {
        fn thin<T: Copy>(all: &[T], stride: usize) -> Vec<T> {
            all.iter().step_by(stride).copied().collect()
        }
        let stride = self.angular_frequencies.len().div_ceil(most);
        Self {
            angular_frequencies: thin(&self.angular_frequencies, stride),
            levels: thin(&self.levels, stride),
            measured: self.measured.iter().map(|curve| thin(curve, stride)).collect(),
            ..self.clone()
        }
    }

    /// Each is steered by the sensor that is furthest from a node there.
    fn steps(&self) -> Vec<SineStep> {
        let sizes: Vec<f64> = self.measured.iter().map(|curve| rms(curve)).collect();
        let step = |(line, &angular_frequency): (usize, &f64)| {
            let share = |curve: usize| self.measured[curve][line].norm() / sizes[curve];
            let curve =
                (0..sizes.len()).max_by(|&a, &b| share(a).total_cmp(&share(b))).unwrap_or(0);
            let level = self.levels.get(line).copied().unwrap_or(AT_REST);
            SineStep {
                angular_frequency,
                level,
                sensor: self.sensors[curve],
                amplitude: level * self.measured[curve][line].norm(),
            }
        };
        self.angular_frequencies.iter().enumerate().map(step).collect()
    }

    pub fn modelled(
        &self,
        model: &FeedbackModel<f64>,
        accuracy: Accuracy,
        stop: StopSignal,
    ) -> Result<Modelled, Stopped> {
        let mut modelled =
            Modelled { curves: vec![Vec::new(); self.sensors.len()], ..Modelled::default() };
        let mut add = |shown: &[Phasor]| {
            modelled
                .curves
                .iter_mut()
                .zip(&self.sensors)
                .for_each(|(curve, &sensor)| curve.push(shown[sensor]))
        };
        if self.levels.is_empty() && model.is_linear() {
            let dashpots = model.dashpots();
            for &rate in self.angular_frequencies.iter().take_while(|_| !stop()) {
                add(&model.frequency_response(
                    rate,
                    &dashpots,
                    Shaker::Drives(&self.shaking.drives(rate)),
                ));
            }
            return if stop() { Err(Stopped) } else { Ok(modelled) };
        }
        let (harmonics, samples, yielding) = match accuracy {
            _ if self.levels.is_empty() => (1, 32, 0.0),
            Accuracy::Rough => (1, 32, 1.0),
            Accuracy::Usual => (7, 128, 0.25),
            Accuracy::Fine => (15, 512, 0.25),
        };
        let fixed = Fixed { harmonics: Some(harmonics), samples: Some(samples) };
        let mut last = vec![Phasor::ZERO; model.sensors.len()];
        for found in (SteppedSine { model, shaking: &self.shaking, fixed, yielding, stop })
            .responses(&self.steps())?
        {
            modelled.failures += usize::from(found.is_none());
            modelled.ports.push(
                found.as_ref().map_or(vec![0.0; model.ports.len()], |found| found.ports.clone()),
            );
            last = found.map_or(last, |found| found.sensors);
            add(&last);
        }
        Ok(modelled)
    }
}

/// The rms value of the noise on a curve, from how rough its residual is. NaN for a curve of few lines.
pub fn noise_floor(measured: &[Phasor], modelled: &[Phasor], weights: &[f64]) -> f64 {
    let weighted: Vec<Phasor> = measured
        .iter()
        .zip(modelled)
        .zip(weights)
        .map(|((a, b), weight)| (a - b) * weight)
        .collect();
    let kinks: Vec<f64> = weighted
        .windows(3)
        .map(|near| (near[0] - 2.0 * near[1] + near[2]).norm_sqr() / 6.0)
        .collect();
    // Averaged, with the few kinks of a jump or a missed peak capped.
    let cap = 6.0 * quantile(&kinks, 0.5) / std::f64::consts::LN_2;
    let variance = mean(&Vec::from_iter(kinks.iter().map(|kink| kink.min(cap))));
    let spread = mean(&Vec::from_iter(weights.iter().map(|weight| weight.powi(-2))));
    if kinks.len() < 8 { f64::NAN } else { (variance * spread).sqrt() }
}

/// The weights under which a curve's residual is likeliest. They are about 1 over the FRF's size.
pub fn weights(measured: &[Phasor], modelled: &[Phasor]) -> Vec<f64> {
    let size = rms(measured);
    // The larger of the two keeps a line that the model misses from counting too much.
    let with_floor = |floor: f64| -> Vec<f64> {
        let own =
            |(measured, modelled): (&Phasor, &Phasor)| modelled.norm().max(0.5 * measured.norm());
        measured
            .iter()
            .zip(modelled)
            .map(own)
            .map(|own| floor.hypot(1.0) / own.hypot(floor * size))
            .collect()
    };
    let cost = |weights: &Vec<f64>| {
        let weighted =
            measured.iter().zip(modelled).zip(weights).map(|((a, b), weight)| (a - b) * weight);
        rms(&Vec::from_iter(weighted)).ln()
            - mean(&Vec::from_iter(weights.iter().map(|weight| weight.ln())))
    };
    FLOORS
        .map(with_floor)
        .into_iter()
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
        .unwrap_or_default()
}

impl<M: Models> FrfFit<'_, M> {
    /// By sweep. `None` where there is no model.
    pub fn modelled(
        &self,
        values: &[f64],
        accuracy: Accuracy,
    ) -> Result<Option<Vec<Modelled>>, Stopped> {
        let Ok(model) = &self.models.build(values, 0) else { return Ok(None) };
        let all: Vec<Modelled> = self
            .sweeps
            .par_iter()
            .map(|sweep| sweep.modelled(model, accuracy, self.stop))
            .collect::<Result<_, _>>()?;
        let is_sound = all
            .iter()
            .flat_map(|sweep| sweep.curves.iter().flatten())
            .all(|value| value.is_finite());
        Ok(is_sound.then_some(all))
    }

    pub fn weights(&self, modelled: &[Modelled]) -> ByLine<f64> {
        let of_sweep = |(sweep, modelled): (&Sweep, &Modelled)| {
            sweep.measured.iter().zip(&modelled.curves).map(|(a, b)| weights(a, b)).collect()
        };
        self.sweeps.iter().zip(modelled).map(of_sweep).collect()
    }

    /// By curve, the real parts and then the imaginary ones. Without `weights`, each is over the mean of the two sizes.
    pub fn residuals(&self, modelled: &[Modelled], weights: Option<&ByLine<f64>>) -> Vec<Vec<f64>> {
        let mut all = Vec::new();
        for (index, (sweep, modelled)) in self.sweeps.iter().zip(modelled).enumerate() {
            for (curve, (measured, modelled)) in
                sweep.measured.iter().zip(&modelled.curves).enumerate()
            {
                let floor = (FLOORS[1] * rms(measured)).powi(2);
                let weighted = measured.iter().zip(modelled).enumerate().map(
                    |(line, (measured, modelled))| {
                        let as_ratio = || {
                            ((measured.norm_sqr() + floor) * (modelled.norm_sqr() + floor))
                                .sqrt()
                                .sqrt()
                                .recip()
                        };
                        (modelled - measured)
                            * weights.map_or_else(as_ratio, |weights| weights[index][curve][line])
                    },
                );
                let weighted: Vec<Phasor> = weighted.collect();
                all.push(
                    weighted
                        .iter()
                        .map(|value| value.re)
                        .chain(weighted.iter().map(|value| value.im))
                        .collect(),
                );
            }
        }
        all
    }

    pub fn stage(
        &self,
        parameters: &[FreeParameter],
        (accuracy, weights): (Accuracy, Option<&ByLine<f64>>),
        options: Options,
        observer: &dyn Observer,
    ) -> Estimate {
        let unknowns = Unknowns::of_parameters(parameters);
        let residuals = |values: &[f64]| {
            Ok(self.modelled(values, accuracy)?.map(|modelled| self.residuals(&modelled, weights)))
        };
        let curves = self.sweeps.iter().flat_map(|sweep| &sweep.measured);
        let channels = curves
            .map(|curve| Channel { rows: 2 * curve.len(), scale: 1.0, noise: None })
            .collect();
        let mut method =
            Differences::new(&residuals, &unknowns, channels, FINE_INCREMENT, NO_RESTARTS);
        estimate(&mut method, &unknowns, options, observer)
    }

    /// Also gives the accuracy that the estimate was found with.
    pub fn identify(
        &self,
        parameters: &[FreeParameter],
        options: Options,
        observer: &dyn Observer,
    ) -> (Estimate, Accuracy) {
        let first = Options { norm: Norm::Squares, ..options };
        let mut found =
            (self.stage(parameters, (Accuracy::Rough, None), first, observer), Accuracy::Usual);
        for accuracy in [Accuracy::Usual, Accuracy::Usual, Accuracy::Fine] {
            let values = &found.0.iterate.parameters;
            if matches!(found.0.ending, Ending::Stopped | Ending::Diverged)
                || (accuracy == Accuracy::Fine && self.is_settled(values))
            {
                break;
            }
            let Ok(Some(modelled)) = self.modelled(values, accuracy) else { break };
            let moved: Vec<_> = parameters
                .iter()
                .zip(values)
                .map(|(parameter, &value)| parameter.starting_at(value))
                .collect();
            found = (
                self.stage(&moved, (accuracy, Some(&self.weights(&modelled))), options, observer),
                accuracy,
            );
        }
        found
    }

    /// Whether more harmonics would change the model by little beside its error.
    fn is_settled(&self, values: &[f64]) -> bool {
        let [usual, fine] = [Accuracy::Usual, Accuracy::Fine].map(|accuracy| {
            let modelled = self.modelled(values, accuracy).ok().flatten();
            modelled.map_or(Vec::new(), |modelled| self.residuals(&modelled, None).concat())
        });
        let change: f64 = usual.iter().zip(&fine).map(|(a, b)| (a - b).powi(2)).sum();
        // A change counts against the error of the mean, which falls with the count of the lines.
        change <= usual.iter().map(|error| error * error).sum::<f64>() / usual.len().max(1) as f64
            || change < 1e-8 * usual.len() as f64
    }
}
