//! One point of a resonance curve in time: the sensors' signals and the laws' loops.

use super::Resonances;
use super::figures::place_of;
use crate::dynamics::harmonic_balance::{PeriodicHistory, Stability, SteadyState};
use crate::experiment::assembly::LawSource;
use crate::outcome::{Abscissa, Axis, Figure, Role, Series, Style, Tone};
use crate::signal::notation::engineering;
use std::f64::consts::TAU;

/// Which steady state of which curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StatePlace {
    level: usize,
    state: usize,
}

impl Resonances {
    fn places(&self) -> impl Iterator<Item = (StatePlace, &SteadyState)> {
        self.curves.iter().enumerate().flat_map(|(level, curve)| {
            curve
                .states()
                .enumerate()
                .map(move |(state, found)| (StatePlace { level, state }, found))
        })
    }

    fn state(&self, place: StatePlace) -> Option<&SteadyState> {
        self.curves.get(place.level)?.states().nth(place.state)
    }

    fn sensor_named(&self, name: &str) -> Option<usize> {
        (0..self.test.model.sensors.len()).find(|&sensor| self.sensor(sensor).name == name)
    }

    /// The first sensor's largest amplitude, of all or of the points that lie next to a frequency.
    pub(super) fn usual_place(&self, at: Option<f64>) -> Option<StatePlace> {
        let distance = |state: &SteadyState| {
            at.map_or(0.0, |hertz| (state.angular_frequency() / TAU / hertz).ln().abs())
        };
        let nearest = self.places().map(|entry| distance(entry.1)).fold(f64::INFINITY, f64::min);
        let near = self.places().filter(|entry| distance(entry.1) <= nearest + 1e-9);
        near.max_by(|a, b| a.1.amplitude(0).total_cmp(&b.1.amplitude(0))).map(|entry| entry.0)
    }

    /// The point that lies nearest to a place in a sensor's figure of amplitudes.
    pub fn nearest(&self, sensor: &str, [hertz, amplitude]: [f64; 2]) -> Option<StatePlace> {
        let sensor = self.sensor_named(sensor)?;
        let height =
            self.places().map(|entry| entry.1.amplitude(sensor)).fold(f64::MIN_POSITIVE, f64::max);
        let width = (self.sweeps.range[1] - self.sweeps.range[0]) / TAU;
        let distance = |state: &SteadyState| {
            let [x, y] = place_of(state, sensor);
            (2.0 * (x - hertz) / width).hypot((y - amplitude) / height)
        };
        self.places().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).map(|entry| entry.0)
    }

    /// A dot on that point.
    pub fn marker(&self, sensor: &str, place: StatePlace) -> Option<Series> {
        let point = place_of(self.state(place)?, self.sensor_named(sensor)?);
        Some(Series::through("", Tone::Item(4), [point]).styled(Style::Dots))
    }

    pub fn period(&self, place: StatePlace) -> Vec<Figure> {
        let Some(state) = self.state(place) else { return Vec::new() };
        let (test, document) = (&self.test, &self.test.document);
        let history = PeriodicHistory::new(
            &test.model,
            &test.shaking,
            self.curves[place.level].discretisation,
            &state.orbit,
        );
        let name = format!(
            "{} at {}{}",
            self.level_name(place.level),
            engineering(state.angular_frequency() / TAU, "Hz", 5),
            if state.stability == Stability::Stable { "" } else { ", unstable" }
        );
        let time = Abscissa::Even { first: 0.0, step: history.step };
        let mut figures = Vec::new();
        for (sensor, values) in history.sensors.into_iter().enumerate() {
            let (axis, first) = (self.sensor(sensor), state.first_harmonic.sensors[sensor]);
            let angle = |sample: usize| state.angular_frequency() * history.step * sample as f64;
            let sine: Vec<f64> = (0..values.len())
                .map(|sample| first.norm() * (angle(sample) + first.arg()).cos())
                .collect();
            let series = vec![
                Series::new("first harmonic", Tone::Plain, time.clone(), sine)
                    .styled(Style::Dashed),
                Series::new(&name, self.tone(place.level), time.clone(), values),
            ];
            figures.push(Figure::new(
                Role::Period,
                &axis.name.clone(),
                [Axis::time(), axis],
                series,
            ));
        }
        for (source, law) in test.assembly.law_sources().zip(history.laws) {
            let LawSource::Supplement(index) = source else { continue };
            let Some(units) = document.supplements[index].port().map(|port| port.units()) else {
                continue;
            };
            let mut axes = Axis::of_port(units);
            axes[0].unit = document.units.name(units.displacement);
            axes[1].unit = document.units.name(units.force);
            let series = Series::new(
                &name,
                self.tone(place.level),
                Abscissa::Values(law.displacement.into()),
                law.force,
            );
            figures.push(Figure::new(
                Role::Loop,
                &document.supplements.keys()[index],
                axes,
                vec![series],
            ));
        }
        figures
    }
}
