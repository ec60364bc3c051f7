//! The bridge under loads that move too slowly to shake it.

use super::bridge::{Bridge, Load, Share, Spot};
use crate::dynamics::{Compliance, PortSolver};
use crate::laws::{Law, Motion};

pub struct Statics<'a> {
    bridge: &'a Bridge,
    compliance: Compliance<f64>,
    /// The bridge's ports come first. Any others stay at rest.
    pub(super) solver: PortSolver<f64>,
    pub(super) loads: Vec<Load>,
}

impl<'a> Statics<'a> {
    pub fn new<'l>(bridge: &'a Bridge, laws: impl IntoIterator<Item = &'l Vec<Law<f64>>>) -> Self {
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
        Self {
            bridge,
            compliance: (0..count * count).map(compliance).collect(),
            solver,
            loads: Vec::new(),
        }
    }

    /// Finds the laws' forces under the wheels' loads. False if there is no equilibrium.
    pub(super) fn try_loads(&mut self, wheels: impl IntoIterator<Item = Load>) -> bool {
        self.loads.clear();
        self.loads.extend(wheels);
        for (index, port) in self.solver.ports.iter_mut().enumerate().take(self.bridge.ports) {
            port.free.displacement = self.bridge.static_reading(Share::Whole, index, &self.loads);
        }
        let solved = self.solver.solve(&self.compliance);
        self.loads.extend((0..self.bridge.ports).map(|port| Load {
            spot: self.bridge.port_spot(port),
            force: self.solver.ports[port].force,
        }));
        solved
    }

    /// Moves on to these loads, so that friction remembers the way.
    pub fn carry(&mut self, wheels: impl IntoIterator<Item = Load>) -> bool {
        let solved = self.try_loads(wheels);
        self.solver.commit();
        solved
    }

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
