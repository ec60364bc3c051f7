//! Laws in parallel, fitted straight to a measured force along a measured motion.

use super::estimator::{
    Channel, Detail, Estimate, FreeParameter, Method, Observer, Options, Part, Residuals, Restarts,
    Rows, Unknowns, estimate,
};
use crate::dynamics::{StopSignal, Stopped};
use crate::laws::{Law, Memory, Motion};
use crate::math::statistics::mean;
use crate::math::vector::Four;
use crate::math::{Dual, Real};
use nalgebra::DVector;
use rayon::prelude::*;

/// This many samples pass between two looks at the stop signal.
const BLOCK: usize = 4096;

/// One window of a test.
pub struct MeasuredLoop {
    /// Seconds between samples.
    pub step: f64,
    /// From the record's start, because the laws remember.
    pub motions: Vec<Motion>,
    /// Those at the last of the motions, which are in the window.
    pub forces: Vec<f64>,
}

/// The family of laws that the fit searches.
pub trait Laws: Sync {
    fn at<T: Real>(&self, parameters: &[T]) -> Vec<Law<T>>;
}

/// Laws on their way along a motion.
struct Follower<T> {
    laws: Vec<(Law<T>, Memory<T>)>,
}

impl<T: Real> Follower<T> {
    fn new(laws: Vec<Law<T>>, step: f64) -> Self {
        Self { laws: laws.into_iter().map(|law| (law, Memory::with_step(step))).collect() }
    }

    fn force(&mut self, motion: &Motion) -> T {
        let motion =
            Motion { displacement: motion.displacement.into(), velocity: motion.velocity.into() };
        self.laws.iter_mut().fold(T::zero(), |sum, (law, memory)| sum + law.advance(memory, motion))
    }
}

impl MeasuredLoop {
    /// How many motions come before the window.
    pub fn unscored(&self) -> usize {
        self.motions.len() - self.forces.len()
    }

    /// Each `stride`-th sample, from the window's first on. The forces are averaged, so that chatter does not alias.
    pub fn thinned(&self, stride: usize) -> Self {
        let motions =
            self.motions[self.unscored() % stride..].iter().copied().step_by(stride).collect();
        let around = |at: usize| {
            mean(
                &self.forces[at.saturating_sub((stride - 1) / 2)
                    ..self.forces.len().min(at + stride.div_ceil(2))],
            )
        };
        let force = |at: usize| if self.forces[at].is_nan() { f64::NAN } else { around(at) };
        Self {
            step: self.step * stride as f64,
            motions,
            forces: (0..self.forces.len()).step_by(stride).map(force).collect(),
        }
    }

    /// That of the measured force, in the window.
    pub fn work(&self) -> f64 {
        let steps = self.motions[self.unscored()..].windows(2).zip(self.forces.windows(2));
        let works = steps.map(|(motions, forces)| {
            0.5 * (forces[0] + forces[1]) * (motions[1].displacement - motions[0].displacement)
        });
        works.filter(|work| !work.is_nan()).sum()
    }

    /// The laws' force in the window.
    pub fn response(&self, laws: Vec<Law<f64>>) -> Vec<f64> {
        let mut follower = Follower::new(laws, self.step);
        let mut forces: Vec<f64> =
            self.motions.iter().map(|motion| follower.force(motion)).collect();
        forces.split_off(self.unscored())
    }
}

struct LoopFit<'a, L> {
    laws: &'a L,
    loops: &'a [&'a MeasuredLoop],
    unknowns: &'a Unknowns,
    parts: Vec<Part>,
    stop: StopSignal<'a>,
}

pub fn identify(
    laws: &impl Laws,
    loops: &[&MeasuredLoop],
    parameters: &[FreeParameter],
    options: Options,
    observer: &dyn Observer,
) -> Estimate {
    let unknowns = &Unknowns::of_parameters(parameters);
    let part = |measured: &&MeasuredLoop| Part {
        channels: vec![Channel::of(&measured.forces, None)],
        unknowns: (0..parameters.len()).collect(),
    };
    let (parts, stop) = (loops.iter().map(part).collect(), &|| observer.stopped());
    estimate(&mut LoopFit { laws, loops, unknowns, parts, stop }, unknowns, options, observer)
}

impl<L: Laws> Residuals for LoopFit<'_, L> {
    type Tape = ();

    fn parts(&self) -> &[Part] {
        &self.parts
    }

    fn run(
        &self,
        point: &DVector<f64>,
        part: usize,
        take: &mut dyn FnMut(Rows),
    ) -> Result<Option<()>, Stopped> {
        Ok(self.replay(point, part, &(), Detail::Residuals, take)?.then_some(()))
    }

    fn replay(
        &self,
        point: &DVector<f64>,
        part: usize,
        (): &(),
        detail: Detail,
        take: &mut dyn FnMut(Rows),
    ) -> Result<bool, Stopped> {
        let measured = self.loops[part];
        let mut plain =
            Follower::new(self.laws.at(&self.unknowns.values(point, &[])), measured.step);
        let follower = |lanes: &[usize]| {
            Follower::<Dual<4>>::new(
                self.laws.at(&self.unknowns.values(point, lanes)),
                measured.step,
            )
        };
        let unknowns =
            if detail == Detail::Residuals { &[] } else { &self.parts[part].unknowns[..] };
        let mut followers: Vec<_> = unknowns.chunks(4).map(follower).collect();
        for (number, motions) in measured.motions.chunks(BLOCK).enumerate() {
            if (self.stop)() {
                return Err(Stopped);
            }
            let mut forces: Vec<f64> = motions.iter().map(|motion| plain.force(motion)).collect();
            if !forces.iter().all(|force| force.is_finite()) {
                return Ok(false);
            }
            let slopes_of = |follower: &mut Follower<Dual<4>>| {
                let forces = motions.iter().map(|motion| follower.force(motion));
                forces.map(|force| Four::from_fn(|lane| force.slope(lane))).collect()
            };
            let mut slopes: Vec<Vec<Four>> = followers.par_iter_mut().map(slopes_of).collect();

            let offset = measured.unscored().saturating_sub(number * BLOCK).min(motions.len());
            let first = (number * BLOCK).saturating_sub(measured.unscored());
            let residuals = &mut forces[offset..];
            residuals
                .iter_mut()
                .zip(&measured.forces[first..])
                .for_each(|(model, value)| *model -= value);
            take(Rows { slopes: &mut slopes, offset, ..Rows::plain(0, first, residuals) });
        }
        Ok(true)
    }
}

impl<L: Laws> Method for LoopFit<'_, L> {
    fn restarts(&self) -> Restarts {
        Restarts { if_poor: true, if_rugged: 0 }
    }
}
