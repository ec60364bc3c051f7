//! The time step of a crossing: what the contact needs, halved until the signals hold still.

use super::scene::{Reading, Scene, Source};
use crate::crossing::{Basis, Fault, Scheme};
use crate::dynamics::{Quantity, StopSignal, Stopped};
use crate::experiment::warning::{Warning, WarningKind};
use crate::project::ValidationError;
use crate::signal::notation::engineering;
use std::f64::consts::TAU;
use std::ops::ControlFlow;

pub const MOST_STEPS: usize = 20_000_000;
const MOST_HALVINGS: usize = 5;
/// Steps are halved only up to this many, which bounds the search to seconds.
const MOST_TRIED_STEPS: usize = 400_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    /// What the contact needs, unchecked.
    Glance,
    /// Enough for peak values.
    Peaks,
    Histories,
}

const WHEEL_TOLERANCE: f64 = 1e-3;

struct Watched {
    name: String,
    source: Source,
    /// Of its mean change in one halving, as a share of its mean size. A mean is not swayed by one impact.
    tolerance: f64,
}

pub struct Step {
    pub seconds: f64,
    /// Of what the contact needs.
    pub halvings: usize,
    /// A signal that still changed at the last halving.
    pub unsettled: Option<String>,
}

impl Step {
    pub fn warning(&self) -> Option<Warning> {
        Some(Warning::new(
            WarningKind::TimeStep,
            format!(
                "{} still depends on the time step at {}. An impact makes a peak that grows as the step shrinks",
                self.unsettled.as_ref()?,
                engineering(self.seconds, "s", 2)
            ),
        ))
    }
}

impl Scene {
    /// Whole steps of about this length that end with the crossing.
    pub fn scheme_for(&self, step: f64) -> Result<Scheme, ValidationError> {
        let steps = (self.duration() / step - 1e-6).ceil().max(2.0);
        if steps > MOST_STEPS as f64 {
            let [duration, step] = [self.duration(), step].map(|time| engineering(time, "s", 2));
            return Err(self.invalid(format!("it lasts {duration}, which is more than {MOST_STEPS} steps of {step}. Is a speed near zero?")));
        }
        Ok(self.scheme(
            if self.crossing().numerics.step.is_some() { step } else { self.duration() / steps },
            steps as usize,
        ))
    }

    /// The shortest time in which something changes under a wheel, and what does.
    fn contact_time(&self) -> (f64, &'static str) {
        let bridge = &self.problem.bridge;
        let times = self.problem.moving_vehicles.iter().flat_map(|moving_vehicle| {
            let (speed, pieces) = (
                moving_vehicle.travel.top_speed(),
                bridge.tracks[moving_vehicle.wheels[0].track].len(),
            );
            [
                (
                    TAU / moving_vehicle.chassis.as_ref().map_or(0.0, |chassis| chassis.wheel_hop),
                    "a wheel hops on its tyre",
                ),
                (
                    moving_vehicle.road.shortest_wave() / speed,
                    "a wheel passes the road's shortest wave",
                ),
                (
                    moving_vehicle.lane_length / pieces.min(10) as f64 / speed * 2.0,
                    "a wheel covers a fifth of its lane",
                ),
            ]
        });
        times.fold((f64::INFINITY, ""), |least, time| if time.0 < least.0 { time } else { least })
    }

    /// The step that the user has given, unless it is too coarse.
    fn given_step(&self) -> Result<Option<f64>, ValidationError> {
        let ((time, event), given) = (self.contact_time(), self.crossing().numerics.step);
        match given {
            Some(step) if step > time / 3.0 => {
                let [step, time, advised] =
                    [step, time, time / 12.0].map(|time| engineering(time, "s", 2));
                Err(self.invalid(format!("a step of {step} is too coarse for the contact: in {time}, {event}. Take {advised} or less, or leave the step out")))
            }
            _ => Ok(given),
        }
    }

    /// What the contact and the modes need, unchecked.
    fn first_step(&self) -> f64 {
        let bridge = &self.problem.bridge;
        let [lowest, highest] = [bridge.vertical_modes().first(), bridge.vertical_modes().last()]
            .map(|mode| mode.map_or(0.0, |&mode| self.frequency(mode)));
        // A peak of acceleration needs points on the fastest mode, even where the steps are exact.
        let on_fastest = if self.crossing().rail { (8.0 * highest).recip() } else { f64::INFINITY };
        (self.contact_time().0 / 12.0)
            .min((50.0 * lowest).recip())
            .min(on_fastest)
            .min(self.duration() / 200.0)
    }

    /// That step, halved so many times, unless the user has given one.
    pub fn halved_scheme(&self, halvings: usize) -> Result<Scheme, ValidationError> {
        match self.given_step()? {
            Some(seconds) => self.scheme_for(seconds),
            None => {
                self.scheme_for(self.scheme_for(self.first_step())?.step / (1 << halvings) as f64)
            }
        }
    }

    pub fn step(
        &self,
        care: Care,
        stop: StopSignal,
    ) -> Result<Result<Step, Stopped>, ValidationError> {
        let first = self.first_step();
        match self.given_step()? {
            Some(seconds) => Ok(Ok(Step { seconds, halvings: 0, unsettled: None })),
            None if care == Care::Glance => {
                Ok(Ok(Step { seconds: first, halvings: 0, unsettled: None }))
            }
            None => Ok(self.settle(self.scheme_for(first)?, care, stop)),
        }
    }

    fn settle(&self, first: Scheme, care: Care, stop: StopSignal) -> Result<Step, Stopped> {
        let signals = self.watched();
        let sources: Vec<Source> = signals.iter().map(|signal| signal.source).collect();
        let is_small = self.problem.bridge.pieces.len() <= 1500;
        let run = |halvings: usize| {
            let scheme = Scheme {
                basis: if is_small { Basis::Modal } else { first.basis },
                step: first.step / (1 << halvings) as f64,
                steps: first.steps << halvings,
                ..first
            };
            self.histories(scheme, 1 << halvings, &sources, stop)
        };
        let (mut coarse, mut step) =
            (run(0)?, Step { seconds: first.step, halvings: 0, unsettled: None });
        for halvings in
            (1..=MOST_HALVINGS).take_while(|halvings| first.steps << halvings <= MOST_TRIED_STEPS)
        {
            let fine = run(halvings)?;
            let moves = |&(index, signal): &(usize, &Watched)| {
                let (Some(coarse), Some(fine)) = (&coarse, &fine) else { return true };
                let change: f64 =
                    coarse[index].iter().zip(&fine[index]).map(|(a, b)| (a - b).abs()).sum();
                let tolerance = if care == Care::Peaks {
                    (12.0 * signal.tolerance).min(0.03)
                } else {
                    signal.tolerance
                };
                change > tolerance * fine[index].iter().map(|value| value.abs()).sum::<f64>()
            };
            step.unsettled =
                signals.iter().enumerate().find(moves).map(|(_, signal)| signal.name.clone());
            if step.unsettled.is_some() || care == Care::Histories {
                step.seconds *= 0.5;
                step.halvings += 1;
            }
            if step.unsettled.is_none() {
                break;
            }
            coarse = fine;
        }
        Ok(step)
    }

    /// The sensors, and every wheel's force.
    fn watched(&self) -> Vec<Watched> {
        let sensor = |reading: &Reading| {
            let tolerance = match reading.source {
                Source::Gauge(_, Quantity::Displacement) if reading.unit == "m" => 2.5e-4,
                Source::Gauge(_, Quantity::Displacement) | Source::Body { .. } => 4e-3,
                Source::Wheel { .. } => WHEEL_TOLERANCE,
                Source::Gauge(..) => 0.06,
            };
            Watched { name: format!("`{}`", reading.name), source: reading.source, tolerance }
        };
        let coupled = self
            .problem
            .moving_vehicles
            .iter()
            .enumerate()
            .filter(|entry| entry.1.chassis.is_some());
        let wheels = coupled.flat_map(|(moving_vehicle, vehicle)| {
            (0..vehicle.wheels.len()).map(move |wheel| Source::Wheel { moving_vehicle, wheel })
        });
        self.readings
            .iter()
            .map(sensor)
            .chain(wheels.map(|source| Watched {
                name: "a wheel's force".into(),
                source,
                tolerance: WHEEL_TOLERANCE,
            }))
            .collect()
    }

    /// Each source at every `stride`-th step. `None` if the run diverged.
    pub fn histories(
        &self,
        scheme: Scheme,
        stride: usize,
        sources: &[Source],
        stop: StopSignal,
    ) -> Result<Option<Vec<Vec<f64>>>, Stopped> {
        let mut histories = vec![Vec::with_capacity(scheme.steps / stride + 1); sources.len()];
        let ended = self.problem.run(scheme, &mut |instant| {
            if instant.step % stride == 0 {
                histories
                    .iter_mut()
                    .zip(sources)
                    .for_each(|(history, source)| history.push(source.at(instant)));
            }
            if stop() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if ended == Err(Fault::Stopped) {
            Err(Stopped)
        } else {
            Ok(ended.ok().and(Some(histories)))
        }
    }
}
