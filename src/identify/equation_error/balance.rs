//! The forces that a model lacks at one instant of a measured motion. Nothing is allocated for an instant.

use super::equation::{Lanes, Role};
use crate::dynamics::FeedbackModel;
use crate::laws::{Memory, Motion};
use crate::math::Real;
use crate::math::dense::left_inverse;
use crate::math::real::dot;
use crate::math::vector::vectorised;

/// One model, with derivatives by some of the parameters.
pub struct Balance {
    pub model: FeedbackModel<Lanes>,
    /// From the sensors to the modes.
    inverse: Vec<Vec<Lanes>>,
    memories: Vec<Vec<Memory<Lanes>>>,
    /// Of each port, when it was last asked.
    pub motions: Vec<[f64; 2]>,
    /// Each drive with its first two time derivatives. All are zero for one that is a derivative itself.
    drives: [Vec<Lanes>; 3],
    /// The modes' displacements, velocities and accelerations.
    modal: [Vec<Lanes>; 3],
    by_mode: Vec<Lanes>,
    by_sensor: Vec<Lanes>,
}

#[inline(always)]
fn add_scaled(sums: &mut [Lanes], shape: &[Lanes], size: Lanes) {
    for (sum, &share) in sums.iter_mut().zip(shape) {
        *sum += share * size;
    }
}

impl Balance {
    /// `None` if the sensors cannot tell the modes apart.
    pub fn new(model: FeedbackModel<Lanes>) -> Option<Self> {
        let FeedbackModel { modes, drives, ports, sensors, .. } = &model;
        let shapes: Vec<_> = sensors.iter().map(|sensor| sensor.reading.shape.clone()).collect();
        let zeros = |count: usize| vec![Lanes::zero(); count];
        Some(Self {
            inverse: left_inverse(&shapes)?,
            memories: ports.iter().map(|port| vec![Memory::default(); port.laws.len()]).collect(),
            motions: vec![[0.0; 2]; ports.len()],
            drives: [drives.len(); 3].map(zeros),
            modal: [modes.len(); 3].map(zeros),
            by_mode: zeros(modes.len()),
            by_sensor: zeros(sensors.len()),
            model,
        })
    }

    pub fn set_step(&mut self, step: f64) {
        self.memories.iter_mut().flatten().for_each(|memory| memory.set_step(step));
    }

    /// The laws keep their memory.
    pub fn move_to(&mut self, other: Self) {
        *self = Self { memories: std::mem::take(&mut self.memories), ..other };
    }

    /// The force that is missing at each sensor. `constant` is what the filters leave of a constant.
    pub fn errors(&mut self, motion: &[f64], roles: &[Role], constant: f64) -> &[Lanes] {
        vectorised(
            #[inline(always)]
            || {
                self.observe(motion, roles, constant);
                self.add_laws();
                self.by_sensor.fill(Lanes::zero());
                for (row, &force) in self.inverse.iter().zip(&self.by_mode) {
                    add_scaled(&mut self.by_sensor, row, force);
                }
            },
        );
        &self.by_sensor
    }

    /// Sets the drives, the modes' motion, and the force that each mode lacks without the laws.
    #[inline(always)]
    fn observe(&mut self, motion: &[f64], roles: &[Role], constant: f64) {
        let (FeedbackModel { modes, drives, sensors, .. }, width) = (&self.model, motion.len() / 3);
        let signal = |channel: usize, derivative: usize, offset: Lanes| {
            offset * -(constant * f64::from(derivative == 0)) + motion[derivative * width + channel]
        };
        for (derivative, (sizes, modal)) in self.drives.iter_mut().zip(&mut self.modal).enumerate()
        {
            for ((size, drive), role) in sizes.iter_mut().zip(drives).zip(roles) {
                if role.derivative == 0 {
                    *size =
                        drive.gain * signal(sensors.len() + role.input, derivative, drive.offset);
                }
            }
            for (channel, (relative, sensor)) in self.by_sensor.iter_mut().zip(sensors).enumerate()
            {
                *relative = signal(channel, derivative, sensor.offset) / sensor.gain
                    - dot(&sensor.by_drive, sizes);
            }
            for (coordinate, row) in modal.iter_mut().zip(&self.inverse) {
                *coordinate = dot(row, &self.by_sensor);
            }
        }
        let [q, velocity, acceleration] = &self.modal;
        for (i, (missing, mode)) in self.by_mode.iter_mut().zip(modes).enumerate() {
            *missing = acceleration[i] + mode.damping * velocity[i] + mode.stiffness * q[i];
        }
        for (drive, role) in drives.iter().zip(roles) {
            let size = signal(sensors.len() + role.input, role.derivative, drive.offset);
            add_scaled(&mut self.by_mode, &drive.load, -(drive.gain * size));
        }
    }

    #[inline(always)]
    fn add_laws(&mut self) {
        for ((port, memories), last) in
            self.model.ports.iter().zip(&mut self.memories).zip(&mut self.motions)
        {
            let (shape, by_drive) = (&port.reading.shape, &port.displacement_by_drive);
            let motion = Motion {
                displacement: dot(shape, &self.modal[0]) + dot(by_drive, &self.drives[0]),
                velocity: dot(shape, &self.modal[1]) + dot(by_drive, &self.drives[1]),
            };
            *last = [motion.displacement.value(), motion.velocity.value()];
            for (law, memory) in port.laws.iter().zip(memories) {
                let is_known = last[0].is_finite();
                let force =
                    if is_known { law.advance(memory, motion) } else { motion.displacement };
                add_scaled(&mut self.by_mode, shape, force);
            }
        }
    }
}
