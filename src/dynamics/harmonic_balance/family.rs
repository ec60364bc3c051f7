//! The harmonic balance as equations with one parameter, whose solutions are a family of orbits.
//!
//! The unknowns are the ports' harmonics, then a free motion's frequency and damping, and last the parameter.

use super::alternating::{flat, paired};
use super::balance::{Balance, Condensed, Conditions, Master, Orbit};
use crate::dynamics::{Phasor, StopSignal, Stopped};
use crate::math::continuation::{Equations, Linearised, Path, Station, solve, solve_between};
use nalgebra::{DMatrix, DVector};

/// The way to a first orbit begins at this share of its level.
pub(super) const FAINT: f64 = 1e-4;
const MOST_STATIONS: usize = 6000;
/// For the slopes by the few unknowns that are no harmonics.
const INCREMENT: f64 = 1e-7;
/// A motion that has grown by this factor along a path has no bound.
const UNBOUNDED: f64 = 1e6;

/// The parameter. All but the strength are taken by their logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Varied {
    /// Over a range of this logarithmic width.
    Frequency(f64),
    Level,
    Amplitude,
    Strength,
}

/// Why a path ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Complete,
    /// The amplitude grows without bound.
    Unbounded,
    /// No solution is found a step further on.
    Stuck,
    TooLong,
    /// The mode does not swing any more.
    Overdamped,
}

#[derive(Clone, Copy)]
pub(super) struct Family<'a> {
    pub balance: &'a Balance<'a>,
    /// What is no unknown keeps its value here.
    pub conditions: Conditions,
    pub varied: Varied,
    /// Steps do not shrink with the motion below this size, so that a path gets through a node.
    pub least_size: f64,
}

/// By nonlinear port, then by the place of the order.
type Harmonics = Vec<Vec<Phasor>>;

impl<'a> Family<'a> {
    pub fn new(balance: &'a Balance<'a>, conditions: Conditions, varied: Varied) -> Self {
        Self { balance, conditions, varied, least_size: 0.0 }
    }

    /// How many numbers the harmonics of one port have.
    fn width(&self) -> usize {
        2 * self.balance.grid.orders.len()
    }

    fn count(&self) -> usize {
        self.width() * self.balance.ports.len()
    }

    pub fn point(&self, orbit: &Orbit) -> DVector<f64> {
        let Conditions { angular_frequency, level, strength, master } = orbit.conditions;
        let ports = (0..self.balance.ports.len()).flat_map(|port| self.balance.motion(orbit, port));
        let mut numbers: Vec<f64> = flat(&Vec::from_iter(ports)).data.into();
        numbers.extend(master.iter().flat_map(|master| [angular_frequency.ln(), master.damping]));
        numbers.push(match self.varied {
            Varied::Frequency(_) => angular_frequency.ln(),
            Varied::Level => level.ln(),
            Varied::Amplitude => master.map_or(0.0, |master| master.amplitude.ln()),
            Varied::Strength => strength,
        });
        numbers.into()
    }

    fn conditions_at(&self, point: &DVector<f64>) -> Conditions {
        let (mut conditions, parameter) = (self.conditions, point[point.len() - 1]);
        if let Some(master) = &mut conditions.master {
            conditions.angular_frequency = point[self.count()].exp();
            master.damping = point[self.count() + 1];
        }
        match (self.varied, &mut conditions.master) {
            (Varied::Frequency(_), _) => conditions.angular_frequency = parameter.exp(),
            (Varied::Strength, _) => conditions.strength = parameter,
            (Varied::Amplitude, Some(master)) => master.amplitude = parameter.exp(),
            (Varied::Level | Varied::Amplitude, _) => conditions.level = parameter.exp(),
        }
        conditions
    }

    fn motions(&self, point: &DVector<f64>) -> Harmonics {
        point.as_slice()[..self.count()].chunks(self.width()).map(paired).collect()
    }

    pub fn orbit(&self, point: &DVector<f64>) -> Orbit {
        let orders = &self.balance.grid.orders;
        let by_order = |harmonics: Vec<Phasor>| {
            let mut all = vec![Phasor::ZERO; orders[orders.len() - 1] + 1];
            orders.iter().zip(harmonics).for_each(|(&order, harmonic)| all[order] = harmonic);
            all
        };
        let ports = self.motions(point).into_iter().map(by_order).collect();
        Orbit { conditions: self.conditions_at(point), ports }
    }

    /// Of the ports' swings about their means, as the root of an energy.
    pub fn size(&self, point: &DVector<f64>) -> f64 {
        let each = point.as_slice().chunks(self.width()).zip(&self.balance.ports);
        let energies = each.map(|(parts, port)| {
            port.stiffness
                * parts[2 * self.balance.grid.first()..].iter().map(|x| x * x).sum::<f64>()
        });
        energies.sum::<f64>().sqrt()
    }

    /// The motion that the linear model has with its reference impedances. It is a guess to start from.
    pub fn linear_orbit(&self) -> Orbit {
        let (balance, mut point) =
            (self.balance, self.point(&Orbit { conditions: self.conditions, ports: Vec::new() }));
        for (place, &order) in balance.grid.orders.iter().enumerate().take(2) {
            let motions = balance.condense(order, self.conditions).motions;
            for (index, port) in balance.ports.iter().enumerate() {
                let (at, motion) =
                    (index * self.width() + 2 * place, motions[(port.index, balance.ports.len())]);
                (point[at], point[at + 1]) = (motion.re, motion.im);
            }
        }
        self.orbit(&point)
    }

    /// The orbit near a `guess`, at the same value of the parameter.
    pub fn solve(&self, guess: &Orbit) -> Option<Station> {
        solve(self, &self.point(guess))
    }

    /// Adds stations to `stations` until the parameter leaves its `range`, where it adds one last.
    /// `ends` may end the path sooner.
    pub fn follow(
        &self,
        stations: &mut Vec<Station>,
        range: [f64; 2],
        mut ends: impl FnMut(&Station) -> Option<Ending>,
        stop: StopSignal,
    ) -> Result<Ending, Stopped> {
        let first = stations[stations.len() - 1].clone();
        let mut smallest = self.size(&first.point);
        for station in Path::new(self, first).take(MOST_STATIONS) {
            if stop() {
                return Err(Stopped);
            }
            let within = station.parameter().clamp(range[0], range[1]);
            if within != station.parameter() {
                let last = solve_between(self, [&stations[stations.len() - 1], &station], within);
                stations.push(last.unwrap_or(station));
                return Ok(Ending::Complete);
            }
            let size = self.size(&station.point);
            if smallest == 0.0 {
                smallest = size;
            }
            let is_unbounded =
                matches!(self.varied, Varied::Frequency(_)) && size > UNBOUNDED * smallest;
            let ending = is_unbounded.then_some(Ending::Unbounded).or_else(|| ends(&station));
            stations.push(station);
            if let Some(ending) = ending {
                return Ok(ending);
            }
        }
        Ok(if stations.len() > MOST_STATIONS { Ending::TooLong } else { Ending::Stuck })
    }

    fn condense(&self, conditions: Conditions) -> Vec<Condensed<'a>> {
        let orders = self.balance.grid.orders.iter();
        orders.map(|&order| self.balance.condense(order, conditions)).collect()
    }

    /// How a force on each port enters the master mode's equation, which is divided by `ω²·amplitude`.
    fn master_loads(&self, first: &Condensed, master: Master) -> Vec<Phasor> {
        let size = first.receptances.turn.norm_sqr() * master.amplitude;
        let ports = self.balance.model.ports.iter();
        ports
            .map(|port| {
                first.receptances.numerator(master.index, port.push_on(master.index))[0] / size
            })
            .collect()
    }

    fn residual(
        &self,
        conditions: Conditions,
        linear: &[Condensed],
        [motions, forces]: [&Harmonics; 2],
    ) -> DVector<f64> {
        let (ports, orders) = (&self.balance.ports, linear.len());
        let mut misfits = vec![Phasor::ZERO; ports.len() * orders];
        let mut of_master = None;
        for (place, condensed) in linear.iter().enumerate() {
            let beyond = |port: usize| {
                forces[port][place] * conditions.strength
                    - condensed.references[port] * motions[port][place]
            };
            let beyond: Vec<Phasor> = (0..ports.len()).map(beyond).collect();
            for (index, port) in ports.iter().enumerate() {
                misfits[index * orders + place] =
                    motions[index][place] - condensed.motion(port.index, &beyond);
            }
            if let Some(master) = conditions.master.filter(|_| place == self.balance.grid.first()) {
                let (mode, rate) =
                    (self.balance.model.modes[master.index], conditions.angular_frequency);
                let own = Phasor::new(
                    mode.stiffness / (rate * rate) - 1.0,
                    mode.damping / rate - 2.0 * master.damping,
                );
                let loads = self.master_loads(condensed, master).into_iter().enumerate();
                of_master =
                    Some(loads.fold(own, |sum, (port, load)| {
                        sum + load * condensed.force(port, &beyond)
                    }));
            }
        }
        misfits.extend(of_master);
        flat(&misfits)
    }

    /// Fills the columns of one nonlinear port's harmonics, given the `slopes` of its force.
    fn add_port(
        &self,
        jacobian: &mut DMatrix<f64>,
        (conditions, linear): (Conditions, &[Condensed]),
        port: usize,
        slopes: &DMatrix<f64>,
    ) {
        let (width, ports) = (self.width(), &self.balance.ports);
        for (place, condensed) in linear.iter().enumerate() {
            let mut rows: Vec<(usize, Phasor)> = (ports.iter().enumerate())
                .map(|(index, moved)| {
                    (index * width + 2 * place, -condensed.motions[(moved.index, port)])
                })
                .collect();
            if let Some(master) = conditions.master.filter(|_| place == self.balance.grid.first()) {
                let loads = self.master_loads(condensed, master);
                rows.push((
                    self.count(),
                    loads.iter().zip(condensed.forces.column(port)).map(|(a, b)| a * b).sum(),
                ));
            }
            for column in 0..width {
                let mut beyond =
                    Phasor::new(slopes[(2 * place, column)], slopes[(2 * place + 1, column)])
                        * conditions.strength;
                if column / 2 == place {
                    beyond -= condensed.references[port] * [Phasor::ONE, Phasor::I][column % 2];
                }
                for &(row, weight) in &rows {
                    jacobian[(row, port * width + column)] += (weight * beyond).re;
                    jacobian[(row + 1, port * width + column)] += (weight * beyond).im;
                }
            }
        }
    }

    /// Steps shrink near each linear resonance, or a weak one might be stepped over.
    fn frequency_scale(&self, angular_frequency: f64, width: f64) -> f64 {
        let near =
            self.balance.model.modes.iter().filter(|mode| mode.stiffness > 0.0).map(|mode| {
                let natural = mode.angular_frequency();
                4.0 * (angular_frequency / natural).ln().abs()
                    + (1.5 * mode.damping.abs() / natural).max(1e-3)
            });
        near.fold(width / 7.0, f64::min)
    }
}

impl Equations for Family<'_> {
    fn linearise(&self, point: &DVector<f64>) -> Option<Linearised> {
        let (Balance { grid, ports, .. }, count) = (self.balance, self.count());
        let (conditions, motions) = (self.conditions_at(point), &self.motions(point));
        let linear = &self.condense(conditions);
        let mut jacobian = DMatrix::zeros(point.len() - 1, point.len());
        (0..count).for_each(|index| jacobian[(index, index)] = 1.0);
        let mut forces = Harmonics::new();
        for (index, port) in ports.iter().enumerate() {
            let (force, slopes) =
                grid.linearise(&port.laws, &motions[index], conditions.angular_frequency);
            self.add_port(&mut jacobian, (conditions, linear), index, &slopes);
            forces.push(force);
        }
        let residual = self.residual(conditions, linear, [motions, &forces]);
        for column in count..point.len() {
            let mut moved = point.clone();
            moved[column] += INCREMENT;
            let (moved, mut forces) = (self.conditions_at(&moved), forces.clone());
            for (index, port) in ports.iter().enumerate() {
                if port.laws.depends_on_rate
                    && moved.angular_frequency != conditions.angular_frequency
                {
                    forces[index] =
                        grid.force(&port.laws, &motions[index], moved.angular_frequency);
                }
            }
            let beside = self.residual(moved, &self.condense(moved), [motions, &forces]);
            jacobian.set_column(column, &((beside - &residual) / INCREMENT));
        }
        residual.iter().all(|x| x.is_finite()).then_some(Linearised { residual, jacobian })
    }

    fn scales(&self, point: &DVector<f64>) -> DVector<f64> {
        let size =
            Some(self.size(point).max(self.least_size)).filter(|&size| size > 0.0).unwrap_or(1.0);
        // Without a resonance to resolve, the motion may grow faster.
        let (stride, of_parameter) = match self.varied {
            Varied::Frequency(width) => {
                (1.0, self.frequency_scale(point[point.len() - 1].exp(), width))
            }
            Varied::Level => (5.0, 8.0),
            Varied::Amplitude => (1.5, 1.5),
            Varied::Strength => (2.0, 2.0),
        };
        let ports = self.balance.ports.iter();
        let mut scales: Vec<f64> = ports
            .flat_map(|port| vec![stride * size / port.stiffness.sqrt(); self.width()])
            .collect();
        scales.extend(self.conditions.master.iter().flat_map(|_| [0.5, 0.5]));
        scales.push(of_parameter);
        scales.into()
    }
}
