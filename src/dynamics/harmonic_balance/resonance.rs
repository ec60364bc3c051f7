//! The periodic response to a sine of one level, over a range of frequencies.

use super::balance::{Balance, Conditions, FirstHarmonic, Orbit, Shaking};
use super::discretisation::{Converged, Discretisation, Fixed, Refinable, converge};
use super::family::{Ending, FAINT, Family, Varied};
use super::floquet;
use crate::dynamics::{FeedbackModel, Phasor, StopSignal, Stopped};
use crate::math::continuation::{Station, solve_between, summit};

/// A sensor's change counts against this share of its peak, where it shows less than that.
const LEAST_SHARE: f64 = 0.05;
/// So many sensors have their peaks sought between the stations.
const MOST_PEAKS: usize = 16;
const STABILITY_STRIDE: usize = 4;

#[derive(Clone, Copy)]
pub struct SineSweep<'a> {
    pub model: &'a FeedbackModel<f64>,
    pub shaking: &'a Shaking,
    /// The amplitude of the input.
    pub level: f64,
    /// In rad/s.
    pub range: [f64; 2],
    /// An angular frequency at which each branch must have a point.
    pub marked: Option<f64>,
    pub stop: StopSignal<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stability {
    Stable,
    /// A disturbance grows at the same period, as between two folds.
    Saddle,
    /// A disturbance grows as a beat, a subharmonic or a loss of symmetry.
    Bifurcated,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SteadyState {
    pub orbit: Orbit,
    pub first_harmonic: FirstHarmonic,
    pub stability: Stability,
    /// Whether the path turns back here, so that a slow sweep jumps.
    pub is_fold: bool,
}

/// One connected piece of a curve.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// In the order of the path. It is empty if not even the first was found.
    pub states: Vec<SteadyState>,
    /// Where it began, in rad/s.
    pub start: f64,
    pub ending: Ending,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ResonanceCurve {
    pub level: f64,
    /// From the lower end of the range, and then from the upper if that gives other orbits.
    pub branches: Vec<Branch>,
    pub discretisation: Discretisation,
    /// The relative change that a finer discretisation makes.
    pub change: f64,
}

impl SineSweep<'_> {
    /// The curve with its stability, in a discretisation that has converged.
    pub fn curve(&self, fixed: Fixed) -> Result<ResonanceCurve, Stopped> {
        let Converged { found, discretisation, change } = converge(self, fixed, self.stop)?;
        let balance = &self.balance(discretisation);
        let mut branches: Vec<Branch> =
            found.into_iter().map(|traced| self.refined(balance, traced)).collect();
        let may_bifurcate =
            |state: &SteadyState| state.stability == Stability::Stable && !state.is_fold;
        let runs = branches
            .iter_mut()
            .flat_map(|branch| branch.states.split_mut(|state| !may_bifurcate(state)));
        for run in runs {
            self.mark_bifurcations(run, |orbit| floquet::grows(balance, discretisation, orbit))?;
        }
        Ok(ResonanceCurve { level: self.level, branches, discretisation, change })
    }

    /// Every few states are examined, and those between them where the answer changes.
    fn mark_bifurcations(
        &self,
        states: &mut [SteadyState],
        grows: impl Fn(&Orbit) -> bool,
    ) -> Result<(), Stopped> {
        let mut before = None;
        for stretch in states.chunks_mut(STABILITY_STRIDE) {
            if (self.stop)() {
                return Err(Stopped);
            }
            let (last, at_end) = (stretch.len() - 1, grows(&stretch[stretch.len() - 1].orbit));
            for (index, state) in stretch.iter_mut().enumerate() {
                let is_known = index == last || before == Some(at_end);
                let is_unstable = if is_known { at_end } else { grows(&state.orbit) };
                if is_unstable {
                    state.stability = Stability::Bifurcated;
                }
            }
            before = Some(at_end);
        }
        Ok(())
    }

    /// A quicker curve, for a model that is like one whose discretisation is known. It only tells saddles from the rest.
    pub fn curve_with(&self, discretisation: Discretisation) -> Result<ResonanceCurve, Stopped> {
        let balance = &self.balance(discretisation);
        let branches =
            self.trace(discretisation)?.into_iter().map(|traced| self.refined(balance, traced));
        Ok(ResonanceCurve {
            level: self.level,
            branches: branches.collect(),
            discretisation,
            change: 0.0,
        })
    }

    fn balance(&self, discretisation: Discretisation) -> Balance<'_> {
        Balance::new(self.model, self.shaking, discretisation, self.range[0])
    }

    fn conditions(&self, angular_frequency: f64) -> Conditions {
        Conditions { angular_frequency, level: self.level, strength: 1.0, master: None }
    }

    fn family<'b>(&self, balance: &'b Balance) -> Family<'b> {
        let width = (self.range[1] / self.range[0]).ln();
        Family::new(balance, self.conditions(self.range[0]), Varied::Frequency(width))
    }

    /// The orbit that a sine reaches as it is slowly turned up.
    fn turned_up(
        balance: &Balance,
        conditions: Conditions,
        stop: StopSignal,
    ) -> Result<Option<Orbit>, Stopped> {
        let level = conditions.level;
        let family =
            Family::new(balance, Conditions { level: FAINT * level, ..conditions }, Varied::Level);
        let Some(first) = family.solve(&family.linear_orbit()) else {
            let direct = Family::new(balance, conditions, Varied::Level);
            return Ok(direct
                .solve(&direct.linear_orbit())
                .map(|station| direct.orbit(&station.point)));
        };
        let mut stations = vec![first.heading_up(true)];
        let ending =
            family.follow(&mut stations, [f64::NEG_INFINITY, level.ln()], |_| None, stop)?;
        let last = family.orbit(&stations[stations.len() - 1].point);
        Ok((ending == Ending::Complete).then_some(Orbit { conditions, ..last }))
    }

    fn branch(
        &self,
        balance: &Balance,
        from_below: bool,
        known: Option<&Traced>,
    ) -> Result<Option<Traced>, Stopped> {
        let (start, mut family) = (self.range[usize::from(!from_below)], self.family(balance));
        let first = Self::turned_up(balance, self.conditions(start), self.stop)?;
        let Some(first) = first.and_then(|orbit| family.solve(&orbit)) else {
            let is_needed = known.is_none_or(|known| known.ending != Ending::Complete);
            return Ok(is_needed.then(|| Traced {
                stations: Vec::new(),
                states: Vec::new(),
                start,
                ending: Ending::Stuck,
            }));
        };
        let size = family.size(&first.point);
        let is_known = |last: &Station| {
            (last.parameter() - first.parameter()).abs() < 1e-9
                && family.size(&(&last.point - &first.point)) <= 1e-3 * size
        };
        if known.and_then(|known| known.stations.last()).is_some_and(is_known) {
            return Ok(None);
        }
        family.least_size = 0.01 * size;
        let mut stations = vec![first.heading_up(from_below)];
        let ending = family.follow(&mut stations, self.range.map(f64::ln), |_| None, self.stop)?;
        let states = stations.iter().map(|station| state_at(&family, station)).collect();
        Ok(Some(Traced { stations, states, start, ending }))
    }

    /// With a point on each fold, on each sensor's peak, and at the marked frequency.
    fn refined(&self, balance: &Balance, mut traced: Traced) -> Branch {
        let family = &self.family(balance);
        let mut index = 1;
        while index + 1 < traced.stations.len() {
            let [before, here, after] =
                [index - 1, index, index + 1].map(|at| traced.stations[at].parameter());
            if (here - before) * (after - here) < 0.0 {
                index = traced.add_summit(family, index, |station| {
                    (here - before).signum() * station.parameter()
                });
                traced.states[index].is_fold = true;
                traced.states[index].stability = Stability::Stable;
            }
            index += 1;
        }
        for sensor in 0..self.model.sensors.len().min(MOST_PEAKS) {
            let size = |state: &SteadyState| state.first_harmonic.sensors[sensor].norm();
            let states = &traced.states;
            let top =
                (0..states.len()).max_by(|&a, &b| size(&states[a]).total_cmp(&size(&states[b])));
            if let Some(top) = top.filter(|&top| top > 0 && top + 1 < states.len()) {
                traced.add_summit(family, top, |station| size(&state_at(family, station)));
            }
        }
        for index in (1..traced.stations.len()).rev() {
            let pair = [&traced.stations[index - 1], &traced.stations[index]];
            let is_passed = |wanted: &f64| {
                (pair[0].parameter() - wanted) * (pair[1].parameter() - wanted) < 0.0
            };
            let wanted = self.marked.map(f64::ln).filter(is_passed);
            if let Some(station) = wanted.and_then(|wanted| solve_between(family, pair, wanted)) {
                traced.states.insert(index, state_at(family, &station));
            }
        }
        Branch { states: traced.states, start: traced.start, ending: traced.ending }
    }
}

fn state_at(family: &Family, station: &Station) -> SteadyState {
    let orbit = family.orbit(&station.point);
    SteadyState {
        first_harmonic: family.balance.first_harmonic(&orbit),
        stability: if station.is_reversed { Stability::Saddle } else { Stability::Stable },
        is_fold: false,
        orbit,
    }
}

pub(super) struct Traced {
    stations: Vec<Station>,
    states: Vec<SteadyState>,
    start: f64,
    ending: Ending,
}

impl Traced {
    /// Adds the highest place beside a station, and gives its index.
    fn add_summit(
        &mut self,
        family: &Family,
        near: usize,
        height: impl Fn(&Station) -> f64,
    ) -> usize {
        let around = [near - 1, near, near + 1].map(|index| &self.stations[index]);
        let Some((station, is_after)) = summit(family, around, height) else { return near };
        let index = near + usize::from(is_after);
        self.states.insert(index, state_at(family, &station));
        self.stations.insert(index, station);
        index
    }
}

impl Refinable for SineSweep<'_> {
    type Found = Vec<Traced>;

    fn model(&self) -> (&FeedbackModel<f64>, &Shaking) {
        (self.model, self.shaking)
    }

    fn trace(&self, discretisation: Discretisation) -> Result<Vec<Traced>, Stopped> {
        let balance = &self.balance(discretisation);
        let rising = self.branch(balance, true, None)?;
        let falling = self.branch(balance, false, rising.as_ref())?;
        Ok(rising.into_iter().chain(falling).collect())
    }

    /// Near a fold, a slight change moves the orbit far, or removes it.
    fn orbits(found: &Vec<Traced>) -> Vec<&Orbit> {
        let is_clear =
            |near: &&[SteadyState]| near.iter().all(|state| state.stability == Stability::Stable);
        let clear = found.iter().flat_map(|traced| traced.states.windows(7).filter(is_clear));
        let mut states: Vec<&SteadyState> = clear.map(|near| &near[3]).collect();
        let swing = |index: usize| states[index].first_harmonic.ports.iter().sum::<f64>();
        let largest = (0..states.len()).max_by(|&a, &b| swing(a).total_cmp(&swing(b)));
        states.rotate_left(largest.unwrap_or(0));
        states.into_iter().map(|state| &state.orbit).collect()
    }

    fn is_stuck(found: &Vec<Traced>) -> bool {
        found.iter().any(|traced| matches!(traced.ending, Ending::Stuck | Ending::TooLong))
    }

    fn solve(
        &self,
        found: &Vec<Traced>,
        balance: &Balance,
        guess: &Orbit,
    ) -> Option<(Orbit, Vec<[f64; 2]>)> {
        let family = &self.family(balance);
        let SteadyState { orbit, first_harmonic, .. } = state_at(family, &family.solve(guess)?);
        let number = |(sensor, shown): (usize, &Phasor)| {
            let states = found.iter().flat_map(|traced| &traced.states);
            let peak = states
                .map(|state| state.first_harmonic.sensors[sensor].norm())
                .fold(f64::MIN_POSITIVE, f64::max);
            [shown.norm(), shown.norm().max(LEAST_SHARE * peak)]
        };
        Some((orbit, first_harmonic.sensors.iter().enumerate().map(number).collect()))
    }
}

impl SteadyState {
    pub fn angular_frequency(&self) -> f64 {
        self.orbit.angular_frequency()
    }

    pub fn amplitude(&self, sensor: usize) -> f64 {
        self.first_harmonic.sensors[sensor].norm()
    }
}

impl ResonanceCurve {
    pub fn is_unbounded(&self) -> bool {
        self.branches.iter().any(|branch| branch.ending == Ending::Unbounded)
    }

    pub fn states(&self) -> impl Iterator<Item = &SteadyState> + Clone {
        self.branches.iter().flat_map(|branch| &branch.states)
    }

    /// Where a sensor's first harmonic is largest.
    pub fn peak(&self, sensor: usize) -> Option<&SteadyState> {
        self.states().max_by(|a, b| a.amplitude(sensor).total_cmp(&b.amplitude(sensor)))
    }

    /// A sensor's first harmonic on each branch that passes a frequency, but for saddles.
    pub fn at(&self, angular_frequency: f64, sensor: usize) -> impl Iterator<Item = Phasor> {
        let pairs = self.branches.iter().flat_map(|branch| branch.states.windows(2));
        pairs.filter_map(move |pair| {
            let [from, to] = [&pair[0], &pair[1]].map(SteadyState::angular_frequency);
            let share = (angular_frequency - from) / (to - from);
            let is_passed = (-1e-9..=1.0 + 1e-9).contains(&share);
            if !is_passed || pair.iter().any(|state| state.stability == Stability::Saddle) {
                return None;
            }
            let [first, second] =
                [&pair[0], &pair[1]].map(|state| state.first_harmonic.sensors[sensor]);
            // Near a resonance the inverse is almost straight.
            Some(match (second - first).norm() < 0.3 * first.norm() {
                true => (first.inv() * (1.0 - share) + second.inv() * share).inv(),
                false => first * (1.0 - share) + second * share,
            })
        })
    }
}
