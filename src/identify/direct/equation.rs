//! The equations of motion in the sensors' own coordinates, and their derivatives by the parameters.

use super::estimate::Fault;
use super::motion::{Differentiator, Passband, Sampling};
use crate::dynamics::FeedbackModel;
use crate::identify::ModelError;
use crate::laws::{Memory, Motion};
use crate::math::dense::left_inverse;
use crate::math::real::dot;
use crate::math::{Dual, Real};
use crate::signal::decimator::Decimator;
use crate::signal::interpolate::low_pass;
use nalgebra::DMatrix;

pub type Lanes = Dual<7>;
/// The model at values of the free parameters.
pub type Build = dyn Fn(&[Lanes]) -> Result<FeedbackModel<Lanes>, ModelError> + Sync + Send;

/// Which time derivative of which input a drive is.
#[derive(Clone, Copy, Debug)]
pub struct Role {
    pub input: usize,
    pub derivative: usize,
}

/// A family of models whose sensors all read displacements, and are as many as their modes or more.
#[derive(Clone, Copy)]
pub struct Equations<'a> {
    pub build: &'a Build,
    pub drives: &'a [Role],
    pub sampling: &'a Sampling,
}

/// One model, with derivatives by some of the parameters.
struct Balance {
    model: FeedbackModel<Lanes>,
    /// From the sensors to the modes.
    inverse: Vec<Vec<Lanes>>,
    memories: Vec<Vec<Memory<Lanes>>>,
    /// Of each port, when it was last asked.
    motions: Vec<[f64; 2]>,
}

/// Samples in, filtered equations out.
pub struct Linearised {
    differentiator: Differentiator,
    balances: Vec<Balance>,
    drives: Vec<Role>,
    values: Vec<f64>,
    /// A law's force is not band-limited as the motion is, so the whole equation is filtered once more.
    smoother: Decimator,
    row: Vec<f64>,
    /// How many samples an equation stands for.
    pub stride: f64,
}

impl Equations<'_> {
    fn balances(&self, values: &[f64]) -> Result<Vec<Balance>, Fault> {
        let balance = |first: usize| {
            let seeded: Vec<Lanes> = values
                .iter()
                .enumerate()
                .map(|(index, &value)| {
                    Lanes::with_slopes(value, |lane| f64::from(first + lane == index))
                })
                .collect();
            let model = (self.build)(&seeded).map_err(Fault::NoModel)?;
            let shapes: Vec<_> =
                model.sensors.iter().map(|sensor| sensor.reading.shape.clone()).collect();
            let memories =
                model.ports.iter().map(|port| vec![Memory::default(); port.laws.len()]).collect();
            Ok(Balance {
                inverse: left_inverse(&shapes).ok_or(Fault::Unobserved)?,
                memories,
                motions: vec![[0.0; 2]; model.ports.len()],
                model,
            })
        };
        (0..values.len()).step_by(Lanes::LANES).map(balance).collect()
    }

    /// The displacement and the velocity of each port with a law, as the sensors give them.
    pub fn port_motions(
        &self,
        values: &[f64],
        band: Passband,
        channels: &[Vec<f64>],
    ) -> Result<Vec<[Vec<f64>; 2]>, Fault> {
        let (mut balance, mut differentiator) =
            (self.balances(values)?.swap_remove(0), Differentiator::new(self.sampling, band, 1));
        let mut histories = vec![[Vec::new(), Vec::new()]; balance.motions.len()];
        for sample in 0..channels[0].len() {
            let Some(motion) = differentiator
                .push(&channels.iter().map(|channel| channel[sample]).collect::<Vec<_>>())
            else {
                continue;
            };
            balance.errors(motion, self.drives, 0.0);
            histories
                .iter_mut()
                .flatten()
                .zip(balance.motions.iter().flatten())
                .for_each(|(history, &value)| history.push(value));
        }
        Ok(histories)
    }

    /// There must be a parameter. The laws are asked up to `most_phases` times a sample.
    pub fn at(
        &self,
        values: &[f64],
        band: Passband,
        most_phases: usize,
    ) -> Result<Linearised, Fault> {
        let (mut balances, differentiator) =
            (self.balances(values)?, Differentiator::new(self.sampling, band, most_phases));
        let (cutoff, width) =
            (differentiator.flat / 1.2, balances[0].model.sensors.len() * (values.len() + 1));
        balances
            .iter_mut()
            .flat_map(|balance| &mut balance.memories)
            .flatten()
            .for_each(|memory| memory.set_step(differentiator.stride * self.sampling.step));
        let stride = ((0.8 / cutoff) as usize).max(1);
        Ok(Linearised {
            smoother: Decimator::new(vec![low_pass(cutoff, 0, 0.0)], stride, width),
            stride: stride as f64 * differentiator.stride,
            row: vec![0.0; width],
            drives: self.drives.into(),
            values: values.into(),
            differentiator,
            balances,
        })
    }
}

impl Linearised {
    /// Goes on about other values. The filters and the laws keep their memory.
    pub fn move_to(&mut self, equations: &Equations, values: &[f64]) -> Result<(), Fault> {
        for (own, new) in self.balances.iter_mut().zip(equations.balances(values)?) {
            (own.model, own.inverse) = (new.model, new.inverse);
        }
        self.values = values.into();
        Ok(())
    }

    /// A row `[xᵀ y]` for each sensor, with `y = xᵀ·θ` if the parameters are right.
    pub fn push(&mut self, samples: &[f64]) -> Option<DMatrix<f64>> {
        let constant = f64::from(self.differentiator.passes_constants());
        let (width, mut latest) = (self.values.len() + 1, None);
        for motion in self.differentiator.push(samples)?.chunks(3 * samples.len()) {
            for (share, balance) in self.balances.iter_mut().enumerate() {
                for (row, error) in
                    self.row.chunks_mut(width).zip(balance.errors(motion, &self.drives, constant))
                {
                    let own =
                        row[..width - 1].iter_mut().skip(share * Lanes::LANES).take(Lanes::LANES);
                    own.enumerate().for_each(|(lane, slope)| *slope = error.slope(lane));
                    row[width - 1] = dot(row, &self.values) - error.value();
                }
            }
            latest = self
                .smoother
                .push(&self.row)
                .map(|rows| DMatrix::from_row_slice(rows.len() / width, width, rows))
                .or(latest);
        }
        latest
    }
}

impl Balance {
    /// The force that is missing at each sensor. `constant` is what the filters leave of a constant.
    fn errors(&mut self, motion: &[f64], roles: &[Role], constant: f64) -> Vec<Lanes> {
        let (FeedbackModel { modes, drives, ports, sensors, .. }, width) =
            (&self.model, motion.len() / 3);
        let signal = |channel: usize, derivative: usize, offset: Lanes| {
            offset * -(constant * f64::from(derivative == 0)) + motion[derivative * width + channel]
        };
        let drive = |index: usize, more: usize| {
            drives[index].gain
                * signal(
                    sensors.len() + roles[index].input,
                    roles[index].derivative + more,
                    drives[index].offset,
                )
        };
        let by_drives = |weights: &[Lanes], more: usize| {
            (0..roles.len())
                .filter(|&index| roles[index].derivative == 0)
                .fold(Lanes::zero(), |sum, index| sum + weights[index] * drive(index, more))
        };
        let [q, rate, acceleration] = [0, 1, 2].map(|derivative| {
            let own = |(channel, sensor): (usize, &crate::dynamics::Sensor<Lanes>)| {
                signal(channel, derivative, sensor.offset) / sensor.gain
                    - by_drives(&sensor.by_drive, derivative)
            };
            let relative: Vec<Lanes> = sensors.iter().enumerate().map(own).collect();
            self.inverse.iter().map(|row| dot(row, &relative)).collect::<Vec<_>>()
        });
        let mut missing: Vec<Lanes> = modes
            .iter()
            .enumerate()
            .map(|(i, mode)| acceleration[i] + mode.damping * rate[i] + mode.stiffness * q[i])
            .collect();
        let mut push = |shape: &[Lanes], force: Lanes| {
            missing.iter_mut().zip(shape).for_each(|(sum, &share)| *sum += share * force)
        };
        drives.iter().enumerate().for_each(|(index, own)| push(&own.load, -drive(index, 0)));
        for ((port, memories), last) in ports.iter().zip(&mut self.memories).zip(&mut self.motions)
        {
            let [x, v] = [(&q, 0), (&rate, 1)].map(|(modal, more)| {
                dot(&port.reading.shape, modal) + by_drives(&port.displacement_by_drive, more)
            });
            *last = [x.value(), v.value()];
            for (law, memory) in port.laws.iter().zip(memories) {
                let is_known = x.value().is_finite();
                push(
                    &port.reading.shape,
                    if is_known {
                        law.advance(memory, Motion { displacement: x, velocity: v })
                    } else {
                        x
                    },
                );
            }
        }
        (0..sensors.len())
            .map(|sensor| {
                self.inverse
                    .iter()
                    .zip(&missing)
                    .fold(Lanes::zero(), |sum, (row, &force)| sum + row[sensor] * force)
            })
            .collect()
    }
}
