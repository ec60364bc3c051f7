//! The harmonics of a port's force from those of its motion, by way of one period in time.
//!
//! The samples are tied to the phase of the motion's first harmonic. Their error then does not
//! change with that phase, and a law's corner does not make a staircase of a resonance curve.

use super::discretisation::Discretisation;
use crate::dynamics::{LANES, Phasor};
use crate::laws::{Law, Memory, Motion, PortUnits, Response};
use crate::math::dense::inner;
use crate::math::{Dual, Real};
use crate::signal::field::{Field, Walk};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::{PI, TAU};

pub(super) type Lanes = Dual<LANES>;

/// A loop has closed if its force comes back to within this share.
const CLOSED: f64 = 1e-12;

/// The laws in parallel on one port, as they are in a steady state.
pub(super) struct PortLaws {
    pub plain: Vec<Law<f64>>,
    pub dual: Vec<Law<Lanes>>,
    remembers: bool,
    pub depends_on_rate: bool,
}

impl PortLaws {
    pub fn new(laws: &[Law<f64>]) -> Self {
        let plain: Vec<Law<f64>> = laws.iter().map(Law::without_wear).collect();
        let dual = |law: &Law<f64>| {
            law.map(
                PortUnits::TRANSLATION,
                &mut Walk::new(&mut |&value: &f64, _: Field| value.into()),
            )
        };
        Self {
            dual: plain.iter().map(dual).collect(),
            remembers: plain.iter().any(Law::remembers),
            depends_on_rate: (plain.iter())
                .any(|law| law.feels_velocity() || (law.remembers() && !law.is_masing())),
            plain,
        }
    }
}

/// The harmonics at the samples of one period. A harmonic has two columns: its real and its imaginary part.
pub(super) struct Grid {
    pub orders: Vec<usize>,
    periods: usize,
    displacement: DMatrix<f64>,
    /// By the phase angle.
    velocity: DMatrix<f64>,
}

/// A port's displacement and velocity at each sample.
pub(super) struct Sampled {
    pub motions: Vec<Motion>,
    /// In seconds.
    pub step: f64,
}

/// The real and imaginary parts of harmonics, side by side.
pub(super) fn flat(harmonics: &[Phasor]) -> DVector<f64> {
    DVector::from_iterator(2 * harmonics.len(), harmonics.iter().flat_map(|x| [x.re, x.im]))
}

pub(super) fn paired(parts: &[f64]) -> Vec<Phasor> {
    parts.chunks_exact(2).map(|pair| Phasor::new(pair[0], pair[1])).collect()
}

impl Grid {
    pub fn new(discretisation: Discretisation) -> Self {
        let (orders, samples) = (discretisation.orders(), discretisation.samples);
        let turns: Vec<Phasor> =
            (0..samples).map(|sample| Phasor::cis(TAU * sample as f64 / samples as f64)).collect();
        let table = |factor: fn(usize) -> Phasor| {
            DMatrix::from_fn(samples, 2 * orders.len(), |sample, column| {
                let order = orders[column / 2];
                let turned = turns[sample * order % samples] * factor(order);
                if column % 2 == 0 { turned.re } else { -turned.im }
            })
        };
        Self {
            displacement: table(|_| Phasor::ONE),
            velocity: table(|order| Phasor::new(0.0, order as f64)),
            periods: discretisation.periods,
            orders,
        }
    }

    pub fn samples(&self) -> usize {
        self.displacement.nrows()
    }

    /// The place of the first harmonic among the orders.
    pub fn first(&self) -> usize {
        usize::from(self.orders[0] == 0)
    }

    pub fn sample(&self, harmonics: &[Phasor], angular_frequency: f64) -> Sampled {
        let parts = flat(harmonics);
        let (displacements, rates) = (&self.displacement * &parts, &self.velocity * parts);
        let motion = |(&displacement, rate): (&f64, &f64)| Motion {
            displacement,
            velocity: rate * angular_frequency,
        };
        Sampled {
            motions: displacements.iter().zip(&rates).map(motion).collect(),
            step: TAU / (angular_frequency * self.samples() as f64),
        }
    }

    /// The harmonics of each column of samples.
    fn analyse(&self, samples: &DMatrix<f64>) -> DMatrix<f64> {
        let mut harmonics = inner(&self.displacement, samples) * (2.0 / self.samples() as f64);
        if self.orders[0] == 0 {
            harmonics.row_mut(0).scale_mut(0.5);
        }
        harmonics
    }

    /// By order, what makes the first harmonic a sine. A reversal is best met by a sample, and the corner of dry friction best not.
    fn alignment(&self, laws: &PortLaws, harmonics: &[Phasor]) -> Vec<Phasor> {
        let between = if laws.remembers { 0.0 } else { PI / self.samples() as f64 };
        let shift = between - 0.5 * PI - harmonics[self.first()].arg();
        self.orders.iter().map(|&order| Phasor::cis(order as f64 * shift)).collect()
    }

    /// Adds a law's steady force at each sample to `sum`. `motion` gives each sample of `sampled` as a `T`.
    fn add_force<T: Real>(
        &self,
        law: &Law<T>,
        sampled: &Sampled,
        motion: impl Fn(usize) -> Motion<T>,
        sum: &mut [T],
    ) {
        if !law.is_masing() {
            self.cycle(law, sampled.step, motion, sum);
            return;
        }
        // From the widest swing on, Masing's loop is closed at once. A symmetric one has two like halves.
        let (count, mut memory) = (sum.len(), Memory::default());
        let width = |sample: &usize| sampled.motions[*sample].displacement.abs();
        let widest = (0..count).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
        let is_mirrored = self.orders[0] == 1 && count % 2 == 0;
        for sample in
            (widest..count).chain(0..widest).take(if is_mirrored { count / 2 } else { count })
        {
            let force = law.advance(&mut memory, motion(sample));
            sum[sample] += force;
            if is_mirrored {
                sum[if 2 * sample < count { sample + count / 2 } else { sample - count / 2 }] -=
                    force;
            }
        }
    }

    /// Takes a law from its virgin state along the motion, until its loop closes or its periods are
    /// used up. Adds the last period's force to `sum`, and gives the memory at its end.
    pub fn cycle<T: Real>(
        &self,
        law: &Law<T>,
        step: f64,
        motion: impl Fn(usize) -> Motion<T>,
        sum: &mut [T],
    ) -> Memory<T> {
        let (count, mut memory) = (sum.len(), Memory::default());
        let mut forces = vec![T::zero(); count];
        // The way to the start takes for ever, so that a dashpot begins relaxed.
        let mut before = law.advance(&mut memory, motion(count - 1));
        memory.set_step(step);
        let mut drift = T::zero();
        for period in 0..if law.remembers() { self.periods } else { 1 } {
            for (sample, force) in forces.iter_mut().enumerate() {
                *force = law.advance(&mut memory, motion(sample));
            }
            drift = forces[count - 1] - before;
            before = forces[count - 1];
            let size = forces.iter().fold(0.0, |size, force| force.value().abs().max(size));
            if period > 0 && drift.value().abs() <= CLOSED * size {
                break;
            }
        }
        // A state that fades slowly leaves a ramp, which is no part of the steady force.
        for (sample, (sum, force)) in sum.iter_mut().zip(forces).enumerate() {
            *sum += force - drift * ((sample as f64 + 0.5) / count as f64 - 0.5);
        }
        memory
    }

    pub fn force_history(&self, laws: &[Law<f64>], sampled: &Sampled) -> Vec<f64> {
        let mut forces = vec![0.0; self.samples()];
        for law in laws {
            self.add_force(law, sampled, |sample| sampled.motions[sample], &mut forces);
        }
        forces
    }

    pub fn force(&self, laws: &PortLaws, motion: &[Phasor], angular_frequency: f64) -> Vec<Phasor> {
        let turns = self.alignment(laws, motion);
        let sampled = self.sample(&turned(motion, &turns), angular_frequency);
        let history =
            DMatrix::from_vec(self.samples(), 1, self.force_history(&laws.plain, &sampled));
        turned_back(self.analyse(&history).as_slice(), &turns)
    }

    /// The force, and the slopes of its parts by those of the motion.
    pub fn linearise(
        &self,
        laws: &PortLaws,
        motion: &[Phasor],
        angular_frequency: f64,
    ) -> (Vec<Phasor>, DMatrix<f64>) {
        let turns = self.alignment(laws, motion);
        let aligned = turned(motion, &turns);
        let width = 2 * motion.len();
        let mut harmonics = self.analyse(&self.force_and_slopes(laws, &aligned, angular_frequency));
        let force = harmonics.column(width).clone_owned();
        harmonics.resize_horizontally_mut(width, 0.0);
        self.follow_the_phase(&mut harmonics, &aligned, &paired(force.as_slice()));
        let mut slopes = harmonics;
        for mut column in slopes.column_iter_mut() {
            column.copy_from(&flat(&turned_back(column.as_slice(), &turns)));
        }
        for row in 0..width {
            for (order, turn) in turns.iter().enumerate() {
                let [real, imaginary] = [(row, 2 * order), (row, 2 * order + 1)];
                let slope = Phasor::new(slopes[real], slopes[imaginary]) * turn.conj();
                (slopes[real], slopes[imaginary]) = (slope.re, slope.im);
            }
        }
        (turned_back(force.as_slice(), &turns), slopes)
    }

    /// At each sample, the force's slope by each part of the motion, and last the force.
    fn force_and_slopes(
        &self,
        laws: &PortLaws,
        harmonics: &[Phasor],
        angular_frequency: f64,
    ) -> DMatrix<f64> {
        let sampled @ Sampled { motions, .. } = &self.sample(harmonics, angular_frequency);
        let (samples, width) = self.displacement.shape();
        let mut all = DMatrix::zeros(samples, width + 1);
        for law in laws.plain.iter().filter(|law| !law.remembers()) {
            for (sample, &motion) in motions.iter().enumerate() {
                let Response { force, stiffness, damping } =
                    law.respond(&Memory::default(), motion, |number| number);
                all[(sample, width)] += force;
                for at in (0..width).map(|column| (sample, column)) {
                    all[at] += stiffness * self.displacement[at]
                        + damping * angular_frequency * self.velocity[at];
                }
            }
        }
        for first in (0..width).step_by(LANES).filter(|_| laws.remembers) {
            let seeded = |sample: usize| {
                let slope = |table: &DMatrix<f64>, lane: usize| {
                    table
                        .as_slice()
                        .get((first + lane) * samples + sample)
                        .copied()
                        .unwrap_or_default()
                };
                let Motion { displacement, velocity } = motions[sample];
                Motion {
                    displacement: Lanes::with_slopes(displacement, |lane| {
                        slope(&self.displacement, lane)
                    }),
                    velocity: Lanes::with_slopes(velocity, |lane| {
                        angular_frequency * slope(&self.velocity, lane)
                    }),
                }
            };
            let mut forces = vec![Lanes::zero(); samples];
            for law in laws.dual.iter().filter(|law| law.remembers()) {
                self.add_force(law, sampled, seeded, &mut forces);
            }
            for (sample, force) in forces.into_iter().enumerate() {
                for lane in 0..LANES.min(width - first) {
                    all[(sample, first + lane)] += force.slope(lane);
                }
                all[(sample, width)] += if first == 0 { force.value() } else { 0.0 };
            }
        }
        all
    }

    /// The samples move with the first harmonic's phase, so a shift of the motion in time only shifts the force.
    fn follow_the_phase(&self, slopes: &mut DMatrix<f64>, motion: &[Phasor], force: &[Phasor]) {
        let first = motion[self.first()];
        if first.norm_sqr() == 0.0 {
            return;
        }
        let shifted = |harmonics: &[Phasor]| {
            let rates = self.orders.iter().map(|&order| Phasor::new(0.0, order as f64));
            flat(&turned(harmonics, &Vec::from_iter(rates)))
        };
        let missing = shifted(force) - &*slopes * shifted(motion);
        for (column, rate) in (2 * self.first()..).zip([-first.im, first.re]) {
            slopes.column_mut(column).axpy(rate / first.norm_sqr(), &missing, 1.0);
        }
    }
}

fn turned(harmonics: &[Phasor], turns: &[Phasor]) -> Vec<Phasor> {
    harmonics.iter().zip(turns).map(|(harmonic, turn)| harmonic * turn).collect()
}

fn turned_back(parts: &[f64], turns: &[Phasor]) -> Vec<Phasor> {
    paired(parts).iter().zip(turns).map(|(harmonic, turn)| harmonic * turn.conj()).collect()
}
