//! The bridge under loads that move too slowly to shake it.

use super::bridge::{Bridge, Load, Share, Spot};
use crate::dynamics::{Compliance, PortSolver};
use crate::laws::{Law, Motion};

/// The state under the steady inputs, such as the bridge's own weight. A crossing's motion counts from it,
/// so the road is as it is given, as on a deck that was built with a camber.
#[derive(Clone)]
pub struct DeadLoad {
    loads: Vec<Load>,
    /// Of the laws on each port.
    pub(super) forces: Vec<f64>,
    /// Of each gauge, the ports first.
    pub readings: Vec<f64>,
}

pub struct Statics<'a> {
    bridge: &'a Bridge,
    dead: &'a DeadLoad,
    compliance: Compliance<f64>,
    /// The bridge's ports come first. Any others stay at rest.
    pub(super) solver: PortSolver<f64>,
    /// Beyond the dead load.
    pub(super) loads: Vec<Load>,
}

impl DeadLoad {
    /// `forces` act along the gauges that follow the ports. `None` if there is no equilibrium.
    pub fn new(bridge: &Bridge, laws: &[Vec<Law<f64>>], forces: &[f64]) -> Option<Self> {
        let load = |(index, force): (usize, &f64)| Load {
            spot: bridge.port_spot(bridge.ports + index),
            force: -force,
        };
        let loads: Vec<Load> = forces.iter().enumerate().map(load).collect();
        let mut dead = Self {
            loads,
            forces: vec![0.0; bridge.ports],
            readings: vec![0.0; bridge.gauges.len()],
        };
        if dead.loads.is_empty() {
            return Some(dead);
        }
        let mut statics = Statics::virgin(bridge, laws, &dead);
        if !statics.try_loads([]) {
            return None;
        }
        let of_laws = statics.loads;
        dead.forces = of_laws.iter().map(|load| load.force).collect();
        let all = [&dead.loads[..], &of_laws].concat();
        for (gauge, reading) in dead.readings.iter_mut().enumerate() {
            *reading = bridge.static_reading(Share::Whole, gauge, &all);
        }
        Some(dead)
    }
}

impl<'a> Statics<'a> {
    /// Its laws have taken the dead load.
    pub fn new<'l>(
        bridge: &'a Bridge,
        laws: impl IntoIterator<Item = &'l Vec<Law<f64>>>,
        dead: &'a DeadLoad,
    ) -> Self {
        let mut statics = Self::virgin(bridge, laws, dead);
        if !dead.loads.is_empty() {
            statics.carry([]);
        }
        statics
    }

    fn virgin<'l>(
        bridge: &'a Bridge,
        laws: impl IntoIterator<Item = &'l Vec<Law<f64>>>,
        dead: &'a DeadLoad,
    ) -> Self {
        let solver = PortSolver::new(laws);
        let count = solver.ports.len();
        let compliance = |index: usize| {
            let (row, column) = (index / count, index % count);
            let unit = || [Load { spot: bridge.port_spot(column), force: -1.0 }];
            let displacement = if row.max(column) < bridge.ports {
                bridge.static_reading(Share::Whole, row, &unit())
            } else {
                0.0
            };
            Motion { displacement, velocity: 0.0 }
        };
        let compliance = (0..count * count).map(compliance).collect();
        Self { bridge, dead, compliance, solver, loads: Vec::new() }
    }

    /// Finds the laws' forces under the wheels' loads. False if there is no equilibrium.
    pub(super) fn try_loads(&mut self, wheels: impl IntoIterator<Item = Load>) -> bool {
        self.loads.clear();
        self.loads.extend(wheels);
        for (index, port) in self.solver.ports.iter_mut().enumerate().take(self.bridge.ports) {
            let reading = |loads| self.bridge.static_reading(Share::Whole, index, loads);
            port.free.displacement = reading(&self.loads) + reading(&self.dead.loads);
        }
        let solved = self.solver.solve(&self.compliance);
        self.loads.extend((0..self.bridge.ports).map(|port| Load {
            spot: self.bridge.port_spot(port),
            force: self.solver.ports[port].force - self.dead.forces[port],
        }));
        solved
    }

    /// Moves on to these loads, so that friction remembers the way.
    pub fn carry(&mut self, wheels: impl IntoIterator<Item = Load>) -> bool {
        let solved = self.try_loads(wheels);
        self.solver.commit();
        solved
    }

    /// Beyond that under the dead load.
    pub fn reading(&self, gauge: usize) -> f64 {
        self.bridge.static_reading(Share::Whole, gauge, &self.loads)
    }

    pub(super) fn deflection(&self, spot: &Spot, share: Share) -> f64 {
        let coordinates = self.bridge.static_coordinates(&self.loads);
        let sag: f64 = self
            .loads
            .iter()
            .map(|load| load.force * self.bridge.sag(share, spot, &load.spot))
            .sum();
        spot.mix(|form| self.bridge.of_modes(form, &coordinates)) - sag
    }
}
