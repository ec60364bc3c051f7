//! Who drives where, and what an observer sees of it at each step.

use super::bridge::{Bridge, Load, Share};
use super::road::Surface;
use super::travel::{Progress, Travel};
use super::{Basis, Chassis, DeadLoad, Statics, Treatment, coupled, moving_forces};
use crate::dynamics::Quantity;
use crate::laws::Law;
use crate::math::vector::long_dot;
use crate::signal::envelope::Extremes;
use std::ops::ControlFlow;
use std::sync::Arc;

pub struct CrossingProblem {
    pub bridge: Arc<Bridge>,
    /// On each of the bridge's ports.
    pub laws: Vec<Vec<Law<f64>>>,
    pub dead_load: DeadLoad,
    pub moving_vehicles: Vec<MovingVehicle>,
}

pub struct MovingVehicle {
    /// `None` for constant forces.
    pub chassis: Option<Chassis>,
    pub wheels: Vec<WheelPath>,
    /// Of the first wheel, from where it enters the lane.
    pub travel: Travel,
    pub lane_length: f64,
    /// The first wheel's distances when any wheel first meets the bridge, and when the last has left.
    pub on_bridge: [f64; 2],
    /// Whether it enters at the lane's end.
    pub reversed: bool,
    pub road: Surface,
}

#[derive(Clone, Copy, Debug)]
pub struct WheelPath {
    pub behind: f64,
    /// Among the bridge's.
    pub track: usize,
    /// The road's left track (0) or its right one (1).
    pub side: usize,
    /// At rest on level ground.
    pub load: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Scheme {
    pub basis: Basis,
    pub step: f64,
    pub steps: usize,
    /// ρ∞.
    pub radius: f64,
    /// `None` gives each wheel the usual one for its index.
    pub treatment: Option<Treatment>,
    pub lift_off: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The observer asked for it.
    Stopped,
    /// At this time there was no solution, or one without bound.
    Diverged(f64),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct WheelState {
    pub force: f64,
    /// The wheel's height above the road. In contact, it is the constraint's drift.
    pub gap: f64,
    pub airborne: bool,
}

#[derive(Clone, Debug, Default)]
pub struct VehicleState {
    /// From the position at rest on level ground, with its two derivatives. A frame's readings follow.
    pub motion: [Vec<f64>; 3],
    pub wheels: Vec<WheelState>,
    /// Of the laws on each link.
    pub link_forces: Vec<f64>,
}

pub struct Instant<'a> {
    pub(super) bridge: &'a Bridge,
    pub(super) basis: Basis,
    pub(super) motion: &'a [Vec<f64>; 3],
    pub step: usize,
    pub time: f64,
    pub loads: &'a [Load],
    /// By traveller; empty for constant forces.
    pub vehicles: &'a [VehicleState],
    /// Of each law on the bridge, in the order of the ports.
    pub law_forces: &'a [f64],
}

pub type Observer<'o> = &'o mut dyn FnMut(&Instant) -> ControlFlow<()>;

impl Instant<'_> {
    /// It counts from the dead load. A gauge's rates are those of the coordinates alone.
    #[inline]
    pub fn reading(&self, gauge: usize, quantity: Quantity) -> f64 {
        let moving = self.basis.read(
            self.bridge,
            self.bridge.form_of(gauge),
            &self.motion[quantity as usize],
        );
        if quantity == Quantity::Displacement {
            moving + self.bridge.static_reading(self.basis.share(), gauge, self.loads)
        } else {
            moving
        }
    }

    /// Of all the freedoms that can move.
    pub fn displacements(&self) -> Vec<f64> {
        match self.basis {
            Basis::Modal => self.bridge.displacements(&self.motion[0], self.loads),
            Basis::Direct => self.motion[0].clone(),
        }
    }

    pub fn coordinates(&self) -> Vec<f64> {
        match self.basis {
            Basis::Modal => self.motion[0].clone(),
            Basis::Direct => self
                .bridge
                .inertia
                .column_iter()
                .map(|form| long_dot(form.as_slice(), &self.motion[0]))
                .collect(),
        }
    }
}

impl Basis {
    #[inline]
    pub(super) fn read(self, bridge: &Bridge, form: usize, values: &[f64]) -> f64 {
        match self {
            Self::Modal => bridge.of_modes(form, values),
            Self::Direct => bridge.forms[form].of(values),
        }
    }

    pub(super) fn share(self) -> Share {
        if self == Self::Modal { Share::BeyondModes } else { Share::BeyondMesh }
    }
}

impl MovingVehicle {
    /// A wheel's place on the lane and its two rates, given the first wheel's progress.
    #[inline]
    pub fn place(&self, wheel: &WheelPath, first: Progress) -> Progress {
        let distance = first.distance - wheel.behind;
        match self.reversed {
            false => Progress { distance, ..first },
            true => Progress {
                distance: self.lane_length - distance,
                speed: -first.speed,
                acceleration: -first.acceleration,
            },
        }
    }

    pub fn road_under(&self, wheel: &WheelPath, time: f64) -> f64 {
        self.road.height(wheel.side, self.place(wheel, self.travel.at(time)).distance)
    }

    /// Until its last wheel has left, or it has stopped.
    pub fn duration(&self) -> f64 {
        self.travel.time_to(self.on_bridge[1])
    }

    /// The first wheel's distance when this one is at a place on its lane.
    pub fn distance_at(&self, wheel: &WheelPath, along: f64) -> f64 {
        wheel.behind + if self.reversed { self.lane_length - along } else { along }
    }

    /// Finds where it is on the bridge. Its start counts from where it first meets that.
    pub fn meet(&mut self, bridge: &Bridge) {
        let ends = self
            .wheels
            .iter()
            .flat_map(|wheel| bridge.span(wheel.track).map(|along| self.distance_at(wheel, along)));
        let Extremes { min, max } = ends.fold(Extremes::NONE, Extremes::with);
        self.on_bridge = [min, max];
        self.travel.shift(min);
    }
}

impl CrossingProblem {
    /// Shows the observer the start, in static equilibrium, and the end of every step.
    pub fn run(&self, scheme: Scheme, observe: Observer) -> Result<(), Fault> {
        if self.is_uncoupled(scheme.basis) {
            moving_forces::run(self, scheme, observe)
        } else {
            coupled::run(self, scheme, observe)
        }
    }

    pub fn statics(&self) -> Statics<'_> {
        Statics::new(&self.bridge, &self.laws, &self.dead_load)
    }

    /// Adds each wheel that is on the bridge, with its load at rest.
    #[inline]
    pub fn add_static_loads(&self, time: f64, loads: &mut Vec<Load>) {
        for moving_vehicle in &self.moving_vehicles {
            let first = moving_vehicle.travel.at(time);
            for wheel in &moving_vehicle.wheels {
                let spot =
                    self.bridge.spot(wheel.track, moving_vehicle.place(wheel, first).distance);
                loads.extend(spot.map(|spot| Load { spot, force: wheel.load }));
            }
        }
    }

    /// About the largest deflection under a wheel, with the loads at rest.
    pub fn static_reach(&self) -> f64 {
        let duration = self.moving_vehicles.iter().map(MovingVehicle::duration).fold(0.0, f64::max);
        let at = |index: i32| {
            let mut loads = Vec::new();
            self.add_static_loads(duration * f64::from(index) / 40.0, &mut loads);
            let mut coordinates = self.bridge.static_coordinates(&loads);
            coordinates[..self.bridge.analysis.loose_modes()].fill(0.0);
            loads
                .iter()
                .map(|load| load.spot.mix(|form| self.bridge.of_modes(form, &coordinates)).abs())
                .fold(0.0, f64::max)
        };
        (0..40).map(at).fold(0.0, f64::max)
    }

    /// Whether no force depends on the motion, so that each mode can be stepped exactly.
    pub fn is_uncoupled(&self, basis: Basis) -> bool {
        basis == Basis::Modal
            && self.laws.is_empty()
            && self.moving_vehicles.iter().all(|moving_vehicle| moving_vehicle.chassis.is_none())
    }
}
