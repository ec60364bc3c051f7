//! The equations of a step on the couplings. The wheels' are linear, so they are eliminated, and
//! Newton's method runs on the laws alone.
//!
//! Each coupling has two rows: its displacement, and in the place of `velocity` the derivative that
//! its law or its constraint is about. A wheel that would pull lifts off; one that sinks in lands,
//! without a bounce of its own.

use crate::crossing::DeadLoad;
use crate::dynamics::{Compliance, PortSolver};
use crate::laws::Motion;
use crate::math::small_lu::SmallLu;

pub struct Equations {
    pub wheels: usize,
    pub laws: PortSolver<f64>,
    /// Of the wheels, then of the laws beyond the dead load, then those that are known.
    pub forces: Vec<f64>,
    /// The displacement and the force of each of the bridge's ports under the dead load.
    preloads: Vec<[f64; 2]>,
    pub airborne: Vec<bool>,
    pub was_airborne: Vec<bool>,
    pub gaps: Vec<f64>,
    free: Vec<Motion>,
    compliances: Vec<Vec<Motion>>,
    spare_row: Vec<Motion>,
    factors: SmallLu,
    /// The wheels' forces with the laws at zero, then their drop under a unit force of each law.
    eliminated: Vec<Vec<f64>>,
    compliance: Compliance<f64>,
    lifted_now: Vec<bool>,
}

impl Equations {
    pub fn new(
        wheels: usize,
        (mut laws, dead): (PortSolver<f64>, &DeadLoad),
        forces: Vec<f64>,
        step: f64,
    ) -> Self {
        laws.set_step(step);
        let ports = laws.ports.len();
        Self {
            preloads: dead
                .readings
                .iter()
                .zip(&dead.forces)
                .map(|(&x, &force)| [x, force])
                .collect(),
            airborne: vec![false; wheels],
            was_airborne: vec![false; wheels],
            lifted_now: vec![false; wheels],
            gaps: vec![0.0; wheels],
            free: vec![Motion::default(); wheels + ports],
            compliances: vec![Vec::new(); wheels + ports],
            spare_row: Vec::new(),
            factors: SmallLu::new(wheels),
            eliminated: vec![vec![0.0; wheels]; ports + 1],
            compliance: vec![Motion::default(); ports * ports],
            wheels,
            laws,
            forces,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.free.len()
    }

    /// A row of zeros to fill and hand to [`Self::set_row`].
    pub fn take_row(&mut self) -> Vec<Motion> {
        self.spare_row.clear();
        self.spare_row.resize(self.forces.len(), Motion::default());
        std::mem::take(&mut self.spare_row)
    }

    pub fn set_row(&mut self, index: usize, free: Motion, compliances: Vec<Motion>) {
        let known = self.unknowns();
        self.free[index] = less(free, &compliances[known..], &self.forces[known..]);
        self.spare_row = std::mem::replace(&mut self.compliances[index], compliances);
    }

    /// Sets the forces, and makes them the laws' history. False if there is no solution.
    pub fn solve(&mut self, lift_off: bool) -> bool {
        self.lifted_now.fill(false);
        self.was_airborne.clone_from(&self.airborne);
        loop {
            if !self.solve_as_they_stand() {
                return false;
            }
            let unknown = &self.forces[..self.unknowns()];
            for (wheel, gap) in self.gaps.iter_mut().enumerate() {
                *gap = -less(self.free[wheel], &self.compliances[wheel], unknown).displacement;
            }
            // A wheel lifts once a step at most, so the search ends.
            let pulling = (0..self.wheels)
                .filter(|&wheel| lift_off && !self.airborne[wheel] && unknown[wheel] < 0.0)
                .min_by(|&a, &b| unknown[a].total_cmp(&unknown[b]));
            let sunk = (0..self.wheels).find(|&wheel| {
                self.airborne[wheel] && !self.lifted_now[wheel] && self.gaps[wheel] < 0.0
            });
            let Some(wheel) = pulling.or(sunk) else { break };
            self.airborne[wheel] ^= true;
            self.lifted_now[wheel] = self.airborne[wheel];
        }
        self.laws.commit();
        true
    }

    fn solve_as_they_stand(&mut self) -> bool {
        let Self { wheels, compliances, airborne, .. } = self;
        let (wheels, ports) = (*wheels, self.laws.ports.len());
        self.factors.factor(|row, column| {
            if airborne[row] || airborne[column] {
                f64::from(row == column)
            } else {
                compliances[row][column].velocity
            }
        });
        for (column, forces) in self.eliminated.iter_mut().enumerate() {
            for (row, force) in forces.iter_mut().enumerate() {
                let motion = if column == 0 {
                    self.free[row]
                } else {
                    compliances[row][wheels + column - 1]
                };
                *force = if airborne[row] { 0.0 } else { motion.velocity };
            }
            self.factors.solve(forces);
        }
        for (row, port) in self.laws.ports.iter_mut().enumerate() {
            let of_port = &compliances[wheels + row];
            port.free = less(self.free[wheels + row], of_port, &self.eliminated[0]);
            (0..ports).for_each(|column| {
                self.compliance[row * ports + column] =
                    less(of_port[wheels + column], of_port, &self.eliminated[column + 1])
            });
            for (compliance, [_, force]) in
                self.compliance[row * ports..].iter().zip(&self.preloads)
            {
                port.free.displacement += compliance.displacement * force;
                port.free.velocity += compliance.velocity * force;
            }
            port.free.displacement += self.preloads.get(row).map_or(0.0, |preload| preload[0]);
        }
        let solved = self.laws.solve(&self.compliance);
        self.forces[..wheels].copy_from_slice(&self.eliminated[0]);
        for (index, (port, drops)) in self.laws.ports.iter().zip(&self.eliminated[1..]).enumerate()
        {
            let added = port.force - self.preloads.get(index).map_or(0.0, |preload| preload[1]);
            self.forces[wheels + index] = added;
            self.forces.iter_mut().zip(drops).for_each(|(force, drop)| *force -= drop * added);
        }
        solved
    }
}

fn less(motion: Motion, compliances: &[Motion], forces: &[f64]) -> Motion {
    compliances.iter().zip(forces).fold(motion, |left, (compliance, force)| Motion {
        displacement: left.displacement - compliance.displacement * force,
        velocity: left.velocity - compliance.velocity * force,
    })
}
