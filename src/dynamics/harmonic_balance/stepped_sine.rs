//! The model's answer at each step of a measured stepped sine.
//!
//! At a fixed level the answer may have three branches, and may vanish at a fold as a parameter moves.
//! So the level gives way a little towards the measured amplitude. That picks the measured branch, and keeps a fit smooth.

use super::balance::{Balance, Conditions, FirstHarmonic, Orbit, Shaking};
use super::discretisation::{Discretisation, Fixed, is_symmetric};
use super::family::{Ending, FAINT, Family, Varied};
use crate::dynamics::{FeedbackModel, StopSignal, Stopped};
use crate::math::continuation::{Station, solve_where};
use nalgebra::DVector;

#[derive(Clone, Copy, Debug)]
pub struct SineStep {
    pub angular_frequency: f64,
    pub level: f64,
    /// A sensor, and the amplitude that it showed.
    pub sensor: usize,
    pub amplitude: f64,
}

#[derive(Clone, Copy)]
pub struct SteppedSine<'a> {
    pub model: &'a FeedbackModel<f64>,
    pub shaking: &'a Shaking,
    pub fixed: Fixed,
    /// At 0 the model gets the measured level, and at 1 whatever level gives it the measured amplitude.
    pub yielding: f64,
    pub stop: StopSignal<'a>,
}

impl SteppedSine<'_> {
    /// At each step the first harmonic, with the sensors' divided by the level. `None` where no orbit is found.
    pub fn responses(&self, steps: &[SineStep]) -> Result<Vec<Option<FirstHarmonic>>, Stopped> {
        let mut discretisation = Discretisation::first(self.shaking, self.fixed);
        let rate = steps.first().map_or(1.0, |step| step.angular_frequency);
        loop {
            let balance = &Balance::new(self.model, self.shaking, discretisation, rate);
            let mut orbits: Vec<Option<Orbit>> = Vec::new();
            for &step in steps {
                orbits.push(self.orbit(balance, step, orbits.last().and_then(Option::as_ref))?);
            }
            let found: Vec<_> = orbits
                .iter()
                .map(|orbit| orbit.as_ref().map(|orbit| per_level(balance, orbit)))
                .collect();
            let swing =
                |index: usize| found[index].as_ref().map_or(0.0, |found| found.ports.iter().sum());
            let widest = (0..found.len()).max_by(|&a, &b| swing(a).total_cmp(&swing(b)));
            if !discretisation.is_odd
                || widest
                    .and_then(|index| orbits[index].as_ref())
                    .is_none_or(|orbit| is_symmetric(balance, orbit))
            {
                return Ok(found);
            }
            discretisation.is_odd = false;
        }
    }

    fn orbit(
        &self,
        balance: &Balance,
        step: SineStep,
        before: Option<&Orbit>,
    ) -> Result<Option<Orbit>, Stopped> {
        if (self.stop)() {
            return Err(Stopped);
        }
        let conditions = Conditions {
            angular_frequency: step.angular_frequency,
            level: step.level,
            strength: 1.0,
            master: None,
        };
        let family = &Family::new(balance, conditions, Varied::Level);
        if balance.ports.is_empty() {
            let level = (step.amplitude
                / balance.first_harmonic(&family.linear_orbit()).sensors[step.sensor].norm())
            .powf(self.yielding)
                * step.level;
            return Ok(Some(Orbit {
                conditions: Conditions { level, ..conditions },
                ports: Vec::new(),
            })
            .filter(|_| level.is_normal()));
        }
        let excess = |point: &DVector<f64>| {
            let orbit = family.orbit(point);
            let amplitude = balance.first_harmonic(&orbit).sensors[step.sensor].norm();
            self.yielding * (amplitude / step.amplitude).ln()
                + (1.0 - self.yielding) * (orbit.conditions.level / step.level).ln()
        };
        let from = |guess: &DVector<f64>| {
            solve_where(family, guess, excess).map(|point| family.orbit(&point))
        };
        if let Some(orbit) = before.and_then(|before| from(&family.point(before))) {
            return Ok(Some(orbit));
        }
        let faint = Family::new(
            balance,
            Conditions { level: FAINT * step.level, ..conditions },
            Varied::Level,
        );
        let Some(first) = faint.solve(&faint.linear_orbit()) else { return Ok(None) };
        let mut stations = vec![first.heading_up(true)];
        let ends = |station: &Station| (excess(&station.point) >= 0.0).then_some(Ending::Complete);
        family.follow(
            &mut stations,
            [f64::NEG_INFINITY, (step.level / FAINT).ln()],
            ends,
            self.stop,
        )?;
        Ok(from(&stations[stations.len() - 1].point))
    }
}

fn per_level(balance: &Balance, orbit: &Orbit) -> FirstHarmonic {
    let mut first = balance.first_harmonic(orbit);
    first.sensors.iter_mut().for_each(|shown| *shown /= orbit.conditions.level);
    first
}
