//! How many harmonics, samples and periods a periodic motion is given, and their choice by convergence.

use super::alternating::Sampled;
use super::balance::{Balance, Orbit, Shaking};
use crate::dynamics::{FeedbackModel, Stopped};
use crate::laws::Motion;
use crate::math::statistics::peak;

pub const MOST_HARMONICS: usize = 63;
pub const MOST_SAMPLES: usize = 8192;
/// More harmonics are not taken once the ports have so many unknowns.
const MOST_UNKNOWNS: usize = 400;
/// Of the change that a finer discretisation makes at the widest swing, and anywhere.
/// The second is looser, or each faint superharmonic resonance would multiply the work.
const TOLERANCES: [f64; 2] = [5e-4, 2e-3];
/// So many orbits of a path are solved again to measure that change.
const CHECKED: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Discretisation {
    /// The highest order.
    pub harmonics: usize,
    /// Whether the even orders and the mean are left out, for a motion that is symmetric.
    pub is_odd: bool,
    /// In a period.
    pub samples: usize,
    /// How many a law with memory may take to close its loop.
    pub periods: usize,
}

/// What the user has chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fixed {
    pub harmonics: Option<usize>,
    pub samples: Option<usize>,
}

/// A result with the discretisation that it was found with.
pub(super) struct Converged<T> {
    pub found: T,
    pub discretisation: Discretisation,
    /// The relative change that a finer one makes.
    pub change: f64,
}

/// A path whose discretisation is to be chosen.
pub(super) trait Refinable {
    type Found;

    fn model(&self) -> (&FeedbackModel<f64>, &Shaking);

    fn trace(&self, discretisation: Discretisation) -> Result<Self::Found, Stopped>;

    /// Those that can be solved again, in order. The first is checked in any case.
    fn orbits(found: &Self::Found) -> Vec<&Orbit>;

    /// Whether the path ended for a reason that more samples might remove.
    fn is_stuck(found: &Self::Found) -> bool;

    /// The orbit near a guess, and the numbers that are to converge, each with the size that its change is measured by.
    fn solve(
        &self,
        found: &Self::Found,
        balance: &Balance,
        guess: &Orbit,
    ) -> Option<(Orbit, Vec<[f64; 2]>)>;
}

impl Discretisation {
    pub(super) fn first(shaking: &Shaking, fixed: Fixed) -> Self {
        let harmonics = fixed.harmonics.unwrap_or(3);
        Self {
            harmonics,
            is_odd: shaking.steady.iter().all(|&steady| steady == 0.0),
            samples: fixed.samples.unwrap_or((8 * harmonics).next_power_of_two().max(64)),
            periods: 4,
        }
    }

    pub(super) fn orders(self) -> Vec<usize> {
        (0..=self.harmonics).filter(|order| !self.is_odd || order % 2 == 1).collect()
    }

    fn with_more_harmonics(self, fixed: Fixed, ports: usize) -> Option<Self> {
        let harmonics = 2 * self.harmonics + 1;
        let samples = fixed.samples.unwrap_or(self.samples.max(8 * (harmonics + 1)));
        let finer = Self { harmonics, samples, ..self };
        let fits = 2 * finer.orders().len() * ports <= MOST_UNKNOWNS && 2 * harmonics < samples;
        (fixed.harmonics.is_none() && harmonics <= MOST_HARMONICS && fits).then_some(finer)
    }

    fn with_more_samples(self, fixed: Fixed) -> Option<Self> {
        let finer = Self { samples: 2 * self.samples, periods: self.periods + 2, ..self };
        (fixed.samples.is_none() && finer.samples <= MOST_SAMPLES).then_some(finer)
    }
}

/// Whether each law's force is reversed with its motion in this orbit.
pub(super) fn is_symmetric(balance: &Balance, orbit: &Orbit) -> bool {
    balance.ports.iter().enumerate().all(|(index, port)| {
        let sampled = balance.grid.sample(&balance.motion(orbit, index), orbit.angular_frequency());
        let mirror = |motion: &Motion| Motion {
            displacement: -motion.displacement,
            velocity: -motion.velocity,
        };
        let mirrored = Sampled { motions: sampled.motions.iter().map(mirror).collect(), ..sampled };
        let [force, reversed] = [&sampled, &mirrored]
            .map(|motion| balance.grid.force_history(&port.laws.plain, motion));
        let sums: Vec<f64> = force.iter().zip(reversed).map(|(a, b)| a + b).collect();
        peak(&sums) <= 1e-6 * peak(&force)
    })
}

/// An orbit of a path, solved with one discretisation. `None` where that failed.
type Solution = Option<(Orbit, Vec<[f64; 2]>)>;
type Solved = Vec<Solution>;

/// The largest relative change of any number.
fn change(coarse: &[Solution], fine: &[Solution]) -> f64 {
    let pairs =
        coarse.iter().zip(fine).filter_map(|(coarse, fine)| coarse.as_ref().zip(fine.as_ref()));
    let numbers = pairs.flat_map(|(coarse, fine)| coarse.1.iter().zip(&fine.1));
    let largest =
        numbers.map(|(coarse, fine)| (fine[0] - coarse[0]).abs() / fine[1]).fold(0.0, f64::max);
    let solved = |all: &[Solution]| all.iter().flatten().count();
    // A solution that vanishes has changed, by who knows how much.
    if 2 * solved(fine) < solved(coarse) { largest.max(1.0) } else { largest }
}

/// Refines until some orbits of the path stay as they are. Gives that discretisation, and the change that is left.
fn refine<P: Refinable>(
    path: &P,
    found: &P::Found,
    (mut present, fixed): (Discretisation, Fixed),
    stop: &dyn Fn() -> bool,
) -> Result<(Discretisation, f64), Stopped> {
    let ((model, shaking), all) = (path.model(), P::orbits(found));
    let Some(rate) = all.first().map(|orbit| orbit.angular_frequency()) else {
        return Ok((present, 0.0));
    };
    let checked: Vec<&Orbit> = all.iter().step_by(all.len().div_ceil(CHECKED)).copied().collect();
    let balance = &Balance::new(model, shaking, present, rate);
    if present.is_odd && !checked.iter().all(|orbit| is_symmetric(balance, orbit)) {
        return Ok((Discretisation { is_odd: false, ..present }, f64::INFINITY));
    }
    let solve = |discretisation: Discretisation, before: &Solved| -> Result<Solved, Stopped> {
        let balance = &Balance::new(model, shaking, discretisation, rate);
        let each = checked.iter().enumerate().map(|(index, &orbit)| {
            let guess = before.get(index).and_then(Option::as_ref).map_or(orbit, |known| &known.0);
            if stop() { Err(Stopped) } else { Ok(path.solve(found, balance, guess)) }
        });
        each.collect()
    };
    let mut solved = solve(present, &Solved::new())?;
    let mut changes = [0.0; 2];
    for kind in [0, 1, 0] {
        let finer = |from: Discretisation| match kind {
            0 => from.with_more_samples(fixed),
            _ => from.with_more_harmonics(fixed, balance.ports.len()),
        };
        while let Some(finer) = finer(present).filter(|_| !balance.ports.is_empty()) {
            let again = solve(finer, &solved)?;
            changes[kind] = change(&solved, &again);
            if change(&solved[..1], &again[..1]) < TOLERANCES[0] && changes[kind] < TOLERANCES[1] {
                break;
            }
            (present, solved) = (finer, again);
        }
    }
    Ok((present, changes[0].max(changes[1])))
}

/// Traces a path with ever finer discretisations, until a finer one changes nothing that matters.
pub(super) fn converge<P: Refinable>(
    path: &P,
    fixed: Fixed,
    stop: &dyn Fn() -> bool,
) -> Result<Converged<P::Found>, Stopped> {
    let mut discretisation = Discretisation::first(path.model().1, fixed);
    let mut retries = 0..2;
    loop {
        let found = path.trace(discretisation)?;
        let (mut needed, change) = refine(path, &found, (discretisation, fixed), stop)?;
        if needed == discretisation && P::is_stuck(&found) && retries.next().is_some() {
            let finer = |from: Discretisation| from.with_more_samples(fixed).unwrap_or(from);
            needed = finer(finer(needed));
        }
        if needed == discretisation {
            return Ok(Converged { found, discretisation, change });
        }
        discretisation = needed;
    }
}
