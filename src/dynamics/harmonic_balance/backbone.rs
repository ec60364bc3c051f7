//! A nonlinear mode's frequency and damping against its amplitude, by the extended periodic motion concept (Krack 2015).
//!
//! A negative damping in proportion to the mass makes the free motion periodic. Its size is the
//! mode's damping. All other modes and harmonics follow the laws' forces, so the shape may change.

use super::balance::{Balance, Conditions, FirstHarmonic, Master, Orbit, Shaking};
use super::discretisation::{Converged, Discretisation, Fixed, Refinable, converge};
use super::family::{Ending, Family, Varied};
use crate::dynamics::{FeedbackModel, StopSignal, Stopped};
use crate::math::continuation::Station;

/// A mode with more damping than this has stuck, or creeps.
const MOST_DAMPING: f64 = 0.7;
/// The linear mode's share in the motion may differ from the sensor's by this factor.
const MOST_RESHAPED: f64 = 1e3;

/// The nonlinear mode that grows out of one linear mode.
#[derive(Clone, Copy)]
pub struct NonlinearMode<'a> {
    pub model: &'a FeedbackModel<f64>,
    /// Only its steady part acts.
    pub shaking: &'a Shaking,
    /// The linear mode's place among the model's.
    pub mode: usize,
    pub sensor: usize,
    /// The least and the largest amplitude, as the sensor's displacement.
    pub amplitudes: [f64; 2],
    pub stop: StopSignal<'a>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FreeMotion {
    orbit: Orbit,
    pub angular_frequency: f64,
    pub damping: f64,
    /// Of the sensor's displacement.
    pub amplitude: f64,
    pub first_harmonic: FirstHarmonic,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Backbone {
    pub mode: usize,
    /// From the least amplitude.
    pub motions: Vec<FreeMotion>,
    /// Towards the least amplitude, and towards the largest.
    pub endings: [Ending; 2],
    pub discretisation: Discretisation,
}

pub(super) struct Traced {
    motions: Vec<FreeMotion>,
    endings: [Ending; 2],
}

impl NonlinearMode<'_> {
    pub fn backbone(&self, fixed: Fixed) -> Result<Backbone, Stopped> {
        let Converged { found: Traced { motions, endings }, discretisation, .. } =
            converge(self, fixed, self.stop)?;
        Ok(Backbone { mode: self.mode, motions, endings, discretisation })
    }

    /// For a model that is like one whose discretisation is known.
    pub fn backbone_with(&self, discretisation: Discretisation) -> Result<Backbone, Stopped> {
        let Traced { motions, endings } = self.trace(discretisation)?;
        Ok(Backbone { mode: self.mode, motions, endings, discretisation })
    }

    fn motion(&self, balance: &Balance, orbit: Orbit) -> FreeMotion {
        let (angular_frequency, first_harmonic) =
            (orbit.angular_frequency(), balance.first_harmonic(&orbit));
        let derivative = self.model.sensors[self.sensor].quantity as i32;
        FreeMotion {
            angular_frequency,
            damping: orbit.conditions.master.map_or(0.0, |master| master.damping),
            amplitude: first_harmonic.sensors[self.sensor].norm()
                / angular_frequency.powi(derivative),
            first_harmonic,
            orbit,
        }
    }

    /// The linear mode at the largest amplitude, where friction changes it least. `None` if the sensor does not feel it.
    fn linear_conditions(&self) -> Option<Conditions> {
        let (mode, sensor) = (self.model.modes[self.mode], &self.model.sensors[self.sensor]);
        let imaginary = sensor.quadrature.get(self.mode).copied().unwrap_or_default();
        let amplitude = self.amplitudes[1]
            / (sensor.gain * sensor.reading.shape[self.mode].hypot(imaginary)).abs();
        let angular_frequency = mode.angular_frequency();
        let master =
            Master { index: self.mode, amplitude, damping: 0.5 * mode.damping / angular_frequency };
        (amplitude.is_normal() && angular_frequency > 0.0).then_some(Conditions {
            angular_frequency,
            level: 0.0,
            strength: 0.0,
            master: Some(master),
        })
    }

    /// The laws are slowly switched on, so that it stays the same mode.
    fn first_orbit(
        &self,
        balance: &Balance,
        linear: Conditions,
    ) -> Result<Result<Orbit, Ending>, Stopped> {
        let family = &Family::new(balance, linear, Varied::Strength);
        let Some(first) = family.solve(&family.linear_orbit()) else {
            return Ok(Err(Ending::Stuck));
        };
        let mut stations = vec![first.heading_up(true)];
        let ends = |station: &Station| {
            is_overdamped(&family.orbit(&station.point)).then_some(Ending::Overdamped)
        };
        Ok(match family.follow(&mut stations, [f64::NEG_INFINITY, 1.0], ends, self.stop)? {
            Ending::Complete => Ok(family.orbit(&stations[stations.len() - 1].point)),
            ending => Err(ending),
        })
    }

    /// The motions after a first one, to the least amplitude or to the largest.
    fn follow(
        &self,
        family: &Family,
        first: &Station,
        rises: bool,
    ) -> Result<(Vec<FreeMotion>, Ending), Stopped> {
        let motion = |station: &Station| self.motion(family.balance, family.orbit(&station.point));
        let [least, largest] = self.amplitudes;
        let is_beyond = |motion: &FreeMotion| {
            if rises { motion.amplitude >= largest } else { motion.amplitude <= least }
        };
        if is_beyond(&motion(first)) {
            return Ok((Vec::new(), Ending::Complete));
        }
        let mut motions = Vec::new();
        let ends = |station: &Station| {
            let motion = motion(station);
            if is_overdamped(&motion.orbit) {
                return Some(Ending::Overdamped);
            }
            let ending = is_beyond(&motion).then_some(Ending::Complete);
            motions.push(motion);
            ending
        };
        let range = [least / largest / MOST_RESHAPED, MOST_RESHAPED]
            .map(|factor| first.parameter() + factor.ln());
        let ending =
            family.follow(&mut vec![first.clone().heading_up(rises)], range, ends, self.stop)?;
        Ok((motions, ending))
    }
}

fn is_overdamped(orbit: &Orbit) -> bool {
    orbit.conditions.master.is_some_and(|master| master.damping.abs() > MOST_DAMPING)
}

impl Refinable for NonlinearMode<'_> {
    type Found = Traced;

    fn model(&self) -> (&FeedbackModel<f64>, &Shaking) {
        (self.model, self.shaking)
    }

    fn trace(&self, discretisation: Discretisation) -> Result<Traced, Stopped> {
        let none = |ending| Ok(Traced { motions: Vec::new(), endings: [ending; 2] });
        let Some(mut linear) = self.linear_conditions() else { return none(Ending::Complete) };
        let balance =
            &Balance::new(self.model, self.shaking, discretisation, linear.angular_frequency);
        let mut first = self.first_orbit(balance, linear)?;
        // A spring that softens may have no swing that large.
        if first.is_err()
            && let Some(master) = &mut linear.master
        {
            master.amplitude *= self.amplitudes[0] / self.amplitudes[1];
            first = self.first_orbit(balance, linear)?.or(first);
        }
        let first = match first {
            Ok(first) => first,
            Err(ending) => return none(ending),
        };
        let family = &Family::new(
            balance,
            Conditions { strength: 1.0, ..first.conditions },
            Varied::Amplitude,
        );
        let Some(first) = &family.solve(&first) else { return none(Ending::Stuck) };
        let (mut motions, below) = self.follow(family, first, false)?;
        let (larger, above) = self.follow(family, first, true)?;
        motions.reverse();
        motions.push(self.motion(balance, family.orbit(&first.point)));
        motions.extend(larger);
        Ok(Traced { motions, endings: [below, above] })
    }

    fn orbits(found: &Traced) -> Vec<&Orbit> {
        found.motions.iter().rev().map(|motion| &motion.orbit).collect()
    }

    fn is_stuck(found: &Traced) -> bool {
        found.endings.contains(&Ending::Stuck)
    }

    /// A damping ratio is seldom known to better than a per cent, and a frequency far better.
    fn solve(
        &self,
        _: &Traced,
        balance: &Balance,
        guess: &Orbit,
    ) -> Option<(Orbit, Vec<[f64; 2]>)> {
        let family = Family::new(balance, guess.conditions, Varied::Amplitude);
        let FreeMotion { orbit, angular_frequency, damping, .. } =
            self.motion(balance, family.orbit(&family.solve(guess)?.point));
        Some((
            orbit,
            vec![
                [angular_frequency, 0.4 * angular_frequency],
                [damping, 10.0 * damping.abs().max(1e-3)],
            ],
        ))
    }
}

impl Backbone {
    /// The angular frequency and the damping ratio at an amplitude, between the nearest two motions.
    pub fn at(&self, amplitude: f64) -> Option<[f64; 2]> {
        self.motions.windows(2).find_map(|pair| {
            let share =
                (amplitude / pair[0].amplitude).ln() / (pair[1].amplitude / pair[0].amplitude).ln();
            let between =
                |of: fn(&FreeMotion) -> f64| of(&pair[0]) * (1.0 - share) + of(&pair[1]) * share;
            (-1e-6..=1.0 + 1e-6).contains(&share).then(|| {
                [between(|motion| motion.angular_frequency), between(|motion| motion.damping)]
            })
        })
    }
}
