//! One sensor's resonance curves: as amplitudes, as frequency response functions, and in the complex plane.

use super::Resonances;
use crate::dynamics::Phasor;
use crate::dynamics::harmonic_balance::{Stability, SteadyState};
use crate::experiment::resonance::Spread;
use crate::outcome::{Axis, Figure, Role, Series, Style, Tone};
use std::f64::consts::TAU;

pub(super) const BEYOND: &str = "beyond the measured amplitude";
/// A band has so many evenly spread frequencies, beside those of the curve's own points.
const BAND_POINTS: u16 = 200;

/// Where a state lies in a figure, given its first harmonic and its level.
type Placing = fn(f64, Phasor, f64) -> [f64; 2];

impl Resonances {
    pub(super) fn figures(&self, sensor: usize, spread: Option<&Spread>) -> [Figure; 4] {
        let (shown, input) = (self.sensor(sensor), self.input());
        let unit = match input.unit.contains(['/', '·']) {
            _ if input.unit.is_empty() => shown.unit.clone(),
            true => format!("{}/({})", shown.unit, input.unit),
            false => format!("{}/{}", shown.unit, input.unit),
        };
        let frequency =
            Axis::frequency().over(self.sweeps.range[0] / TAU, self.sweeps.range[1] / TAU);
        let figure = |role, axes, series| Figure::new(role, &shown.name, axes, series);

        let bands = spread.into_iter().flat_map(|spread| {
            (0..self.curves.len()).flat_map(|level| self.bands(level, sensor, spread))
        });
        let mut amplitudes: Vec<Series> = bands.collect();
        amplitudes.extend(self.lines(sensor, |hertz, shown, _| [hertz, shown.norm()]));
        amplitudes.extend(self.backbone_lines(sensor));
        let beyond = self
            .curves
            .iter()
            .flat_map(|curve| curve.states())
            .filter(|state| self.excess(&state.first_harmonic).is_some());
        let beyond: Vec<[f64; 2]> = beyond.map(|state| place_of(state, sensor)).collect();
        if !beyond.is_empty() {
            amplitudes.push(Series::through(BEYOND, Tone::Plain, beyond).styled(Style::Dots));
        }
        let ratio = Axis::new(&format!("{} / {}", shown.name, input.name), &unit).log();
        let parts = [Axis::new("real part", &unit), Axis::new("imaginary part", &unit)];
        let mut phases = self.lines(sensor, |hertz, shown, _| [hertz, shown.arg().to_degrees()]);
        phases.iter_mut().for_each(Series::unwrap_degrees);
        [
            figure(
                Role::Resonance,
                [
                    frequency.clone(),
                    Axis::new(&format!("amplitude of {}", shown.name), &shown.unit).over(0.0, 0.0),
                ],
                amplitudes,
            ),
            figure(
                Role::Frf,
                [frequency.clone(), ratio],
                self.lines(sensor, |hertz, shown, level| [hertz, shown.norm() / level]),
            ),
            figure(Role::Phase, [frequency, Axis::new("phase", "°")], phases),
            figure(
                Role::Nyquist,
                parts,
                self.lines(sensor, |_, shown, level| [shown.re / level, shown.im / level]),
            ),
        ]
    }

    /// Of each level a solid line where it is stable, and a dashed one where it is not.
    fn lines(&self, sensor: usize, placing: Placing) -> Vec<Series> {
        let mut lines = Vec::new();
        for (level, curve) in self.curves.iter().enumerate() {
            let place = |state: &SteadyState| {
                placing(
                    state.angular_frequency() / TAU,
                    state.first_harmonic.sensors[sensor],
                    curve.level,
                )
            };
            let mut points: [Vec<[f64; 2]>; 2] = Default::default();
            for branch in &curve.branches {
                let is_unstable = |pair: &&[SteadyState]| {
                    pair.iter().any(|state| state.stability != Stability::Stable)
                };
                let pairs: Vec<&[SteadyState]> = branch.states.windows(2).collect();
                for run in pairs.chunk_by(|a, b| is_unstable(a) == is_unstable(b)) {
                    let points = &mut points[usize::from(is_unstable(&run[0]))];
                    points.extend(points.last().map(|&[x, _]| [x, f64::NAN]));
                    points.extend(
                        [&run[0][0]].into_iter().chain(run.iter().map(|pair| &pair[1])).map(place),
                    );
                }
            }
            let ([stable, unstable], name) = (points, self.level_name(level));
            lines.push(Series::through(&name, self.tone(level), stable));
            if !unstable.is_empty() {
                lines.push(
                    Series::through(&format!("{name}, unstable"), self.tone(level), unstable)
                        .styled(Style::Dashed),
                );
            }
        }
        lines
    }

    /// As far as they lie among the curves.
    fn backbone_lines(&self, sensor: usize) -> Option<Series> {
        let peaks = self.curves.iter().filter_map(|curve| curve.peak(sensor));
        let top = 1.1 * peaks.map(|peak| peak.amplitude(sensor)).fold(0.0, f64::max);
        let [from, to] = self.sweeps.range;
        let mut points: Vec<[f64; 2]> = Vec::new();
        for mode in &self.modes {
            points.extend(points.last().map(|&[x, _]| [x, f64::NAN]));
            points.extend(mode.backbone.motions.iter().map(|motion| {
                let (rate, amplitude) =
                    (motion.angular_frequency, motion.first_harmonic.sensors[sensor].norm());
                [
                    rate.clamp(from, to) / TAU,
                    if (from..=to).contains(&rate) && amplitude <= top {
                        amplitude
                    } else {
                        f64::NAN
                    },
                ]
            }));
        }
        (!points.is_empty())
            .then(|| Series::through("backbone", Tone::Plain, points).styled(Style::Dashed))
    }

    /// One for the highest branch, and one for the lowest where that is another.
    fn bands(&self, level: usize, sensor: usize, spread: &Spread) -> Vec<Series> {
        let [from, to] = self.sweeps.range;
        let even = (0..=BAND_POINTS)
            .map(|index| from + (to - from) * f64::from(index) / f64::from(BAND_POINTS));
        let mut rates: Vec<f64> =
            self.curves[level].states().map(SteadyState::angular_frequency).chain(even).collect();
        rates.sort_by(f64::total_cmp);
        let intervals: Vec<_> = rates
            .iter()
            .map(|&rate| (rate / TAU, spread.amplitudes(level, sensor, rate)))
            .collect();
        let band = |name: &str, run: &[(f64, [[f64; 2]; 2])], branch: usize| {
            Series::band(
                name,
                self.tone(level),
                run.iter().map(|(hertz, both)| (*hertz, both[branch])),
            )
        };
        let has_two = |entry: &(f64, [[f64; 2]; 2])| {
            entry.1[0][0] < entry.1[1][0] || entry.1[0][1] < entry.1[1][1]
        };
        let lower =
            intervals.chunk_by(|a, b| has_two(a) == has_two(b)).filter(|run| has_two(&run[0]));
        let name = if level == 0 { "95 % band" } else { "" };
        [band(name, &intervals, 1)].into_iter().chain(lower.map(|run| band("", run, 0))).collect()
    }
}

/// In the figure of amplitudes.
pub(super) fn place_of(state: &SteadyState, sensor: usize) -> [f64; 2] {
    [state.angular_frequency() / TAU, state.amplitude(sensor)]
}
