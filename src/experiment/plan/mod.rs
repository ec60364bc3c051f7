//! A model compiled once: flat lists of its numbers, each a constant or the place of a parameter.
//!
//! Binding values to a model that was bound before allocates nothing, unless a parameter changes a
//! frame's mesh, or the frame stands on its laws. That takes one eigensolution.

mod basis;
#[cfg(test)]
mod tests;

pub use basis::{Basis, Slot};

use super::bearings::{Bearing, relief};
use crate::dynamics::{Drive, FeedbackModel, LawPort, Quantity, Reading, Sensor, Start};
use crate::laws::{Law, PortUnits};
use crate::math::Real;
use crate::signal::field::{Field, Walk};
use crate::structure::StructureError;
use basis::Modal;
use std::sync::Arc;

/// Probes are named by their place in the assembly's list.
pub struct Plan {
    pub basis: Arc<Basis>,
    pub drives: Vec<DrivePlan>,
    pub ports: Vec<PortPlan>,
    pub sensors: Vec<SensorPlan>,
    pub release: Option<ReleasePlan>,
}

pub struct DrivePlan {
    pub gain: Slot,
    pub offset: Slot,
    pub probe: usize,
    /// The load on that probe for a unit of the drive.
    pub sign: f64,
}

/// What a drive adds directly to a reading.
#[derive(Clone, Copy)]
pub struct Feedthrough {
    /// The factor on the dropped modes' flexibility between the two.
    pub flexibility: f64,
    /// The factor on the accelerance of the modes below the band.
    pub accelerance: f64,
    /// The share of the base's motion that carries the reading along.
    pub carried: f64,
}

pub struct PortPlan {
    pub probe: usize,
    /// The probe that its force acts on.
    pub pushed: usize,
    /// By drive.
    pub displacement: Vec<Feedthrough>,
    pub velocity: Vec<Feedthrough>,
    pub laws: Vec<LawPlan>,
    /// If those laws hold the structure up.
    pub bearing: Option<BearingPlan>,
}

/// A spring in the frame, as stiff as some laws are at rest.
pub struct BearingPlan {
    bearing: Bearing,
    laws: Vec<LawPlan>,
}

pub struct LawPlan {
    law: Law<Slot>,
    /// Its numbers, in the order of [`Law::numbers_mut`].
    slots: Vec<Slot>,
}

pub struct SensorPlan {
    pub quantity: Quantity,
    pub probe: usize,
    pub by_drive: Vec<Feedthrough>,
    pub gain: Slot,
    pub offset: Slot,
}

pub struct ReleasePlan {
    pub probe: usize,
    pub displacement: Slot,
    pub velocity: Slot,
}

impl LawPlan {
    pub fn new(mut law: Law<Slot>) -> Self {
        let mut slots = Vec::new();
        law.numbers_mut(&mut |slot| slots.push(*slot));
        Self { law, slots }
    }

    fn build<T: Real>(&self, values: &[T]) -> Law<T> {
        let convert = &mut |slot: &Slot, _: Field| slot.of(values);
        self.law.map(PortUnits::TRANSLATION, &mut Walk::new(convert))
    }

    fn bind<T: Real>(&self, values: &[T], law: &mut Law<T>) {
        let mut slots = self.slots.iter();
        law.numbers_mut(&mut |number| {
            if let Some(Slot::Free(index)) = slots.next() {
                *number = values[*index];
            }
        });
    }
}

impl BearingPlan {
    pub fn new(bearing: Bearing, laws: Vec<Law<Slot>>) -> Self {
        Self { bearing, laws: laws.into_iter().map(LawPlan::new).collect() }
    }

    fn is_free(&self) -> bool {
        self.laws.iter().flat_map(|law| &law.slots).any(|slot| matches!(slot, Slot::Free(_)))
    }

    fn stiffness<T: Real>(&self, values: &[T]) -> T {
        self.bearing.stiffness_of(&Vec::from_iter(self.laws.iter().map(|law| law.build(values))))
    }
}

fn refill<T>(list: &mut Vec<T>, entries: impl Iterator<Item = T>) {
    list.clear();
    list.extend(entries);
}

impl Plan {
    pub fn build<T: Real>(&self, values: &[T]) -> Result<FeedbackModel<T>, StructureError> {
        let mut model = FeedbackModel::default();
        self.bind(values, &mut model)?;
        Ok(model)
    }

    /// `model` must be empty, or stem from this plan. It starts at rest, unless the plan has a release.
    pub fn bind<T: Real>(
        &self,
        values: &[T],
        model: &mut FeedbackModel<T>,
    ) -> Result<(), StructureError> {
        let modal = &self.basis.at(values)?;
        refill(&mut model.modes, (0..modal.count()).map(|mode| modal.mode(mode)));

        model.drives.resize_with(self.drives.len(), Drive::default);
        for (drive, plan) in model.drives.iter_mut().zip(&self.drives) {
            (drive.gain, drive.offset) = (plan.gain.of(values), plan.offset.of(values));
            refill(&mut drive.load, modal.shape(plan.probe).map(|share| share * plan.sign));
            refill(
                &mut drive.quadrature,
                modal.quadrature(plan.probe).map(|share| share * plan.sign),
            );
        }

        model.ports.resize_with(self.ports.len(), LawPort::default);
        for (port, plan) in model.ports.iter_mut().zip(&self.ports) {
            self.read(modal, plan.probe, &mut port.reading);
            if plan.pushed != plan.probe {
                let imaginary = modal.quadrature(plan.pushed).chain(std::iter::repeat(T::zero()));
                refill(&mut port.push, modal.shape(plan.pushed).zip(imaginary).map(Into::into));
            }
            self.feed(modal, plan.probe, &plan.displacement, &mut port.displacement_by_drive);
            self.feed(modal, plan.probe, &plan.velocity, &mut port.velocity_by_drive);
            if port.laws.is_empty() {
                port.laws = plan.laws.iter().map(|law| law.build(values)).collect();
            } else {
                port.laws.iter_mut().zip(&plan.laws).for_each(|(law, plan)| plan.bind(values, law));
            }
            if let Some(bearing) = &plan.bearing {
                port.laws.truncate(plan.laws.len());
                port.laws.push(relief(bearing.stiffness(values)));
            }
        }

        model.sensors.resize_with(self.sensors.len(), Sensor::default);
        for (sensor, plan) in model.sensors.iter_mut().zip(&self.sensors) {
            sensor.quantity = plan.quantity;
            (sensor.gain, sensor.offset) = (plan.gain.of(values), plan.offset.of(values));
            self.read(modal, plan.probe, &mut sensor.reading);
            refill(&mut sensor.quadrature, modal.quadrature(plan.probe));
            self.feed(modal, plan.probe, &plan.by_drive, &mut sensor.by_drive);
        }

        self.bind_start(modal, values, &mut model.start);
        Ok(())
    }

    fn bind_start<T: Real>(&self, modal: &Modal<T>, values: &[T], start: &mut Start<T>) {
        let Some(release) = &self.release else {
            start.clear();
            return;
        };
        let mut held = match std::mem::take(start) {
            Start::Released { held, .. } => held,
            Start::Moving { .. } => Reading::default(),
        };
        self.read(modal, release.probe, &mut held);
        *start = Start::Released {
            held,
            held_flexibility: modal.flexibility(release.probe, release.probe),
            displacement: release.displacement.of(values),
            velocity: release.velocity.of(values),
        };
    }

    fn read<T: Real>(&self, modal: &Modal<T>, probe: usize, reading: &mut Reading<T>) {
        refill(&mut reading.shape, modal.shape(probe));
        let ports = self.ports.iter();
        refill(&mut reading.flexibility, ports.map(|port| modal.flexibility(probe, port.pushed)));
    }

    fn feed<T: Real>(
        &self,
        modal: &Modal<T>,
        probe: usize,
        plan: &[Feedthrough],
        shares: &mut Vec<T>,
    ) {
        let share = |(through, drive): (&Feedthrough, &DrivePlan)| {
            modal.flexibility(probe, drive.probe) * through.flexibility
                + modal.accelerance(probe, drive.probe) * through.accelerance
                + through.carried
        };
        refill(shares, plan.iter().zip(&self.drives).map(share));
    }
}
