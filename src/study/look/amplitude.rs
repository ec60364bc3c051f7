//! The `Amplitude` study: one mode's frequency and damping as its decay fades.

use super::linearity::Evidence;
use super::{Modelled, Observed, Search, proposal};
use crate::identify::backbone_curve::{MasingMode, Point, Ringing};
use crate::identify::modal::Pole;
use crate::math::statistics::rms;
use crate::outcome::{Abscissa, Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::project::first_look::{AmplitudeCurves, ModeSearch};
use crate::project::{Project, ValidationError};
use crate::signal::envelope::Extremes;
use crate::signal::field::steps;
use crate::signal::notation::{engineering, percent};
use std::f64::consts::TAU;

/// A mode that is weaker than this share of another is no disturbance to it.
const FAINT: f64 = 1e-3;

pub struct Decay {
    pub output: usize,
    pub frequency: f64,
    /// The ratio of the frequencies to the nearest other mode, above 1.
    pub clearance: f64,
    /// In seconds from the record's start.
    pub span: [f64; 2],
    ringing: Ringing,
    hilbert: Vec<Point>,
    segments: Vec<Point>,
}

impl Decay {
    /// Of the mode near a frequency, or else of the one with the most kinetic energy.
    pub fn new(observed: &Observed, output: usize, near: Option<f64>) -> Result<Self, String> {
        let (channel, window) = (&observed.outputs[output], &observed.window);
        let start = observed
            .decay
            .ok_or(format!("window `{window}` does not ring down. Set it to a free decay"))?;
        let search = Search::new(observed, &ModeSearch::default());
        let (lines, spacing) = (&search.spectrum.outputs[output], search.spectrum.spacing);
        // A mode whose frequency drifts may have no stable pole, so the spectrum has the last word.
        let height = |line: usize| lines[line].norm() * (line as f64).powi(1 - channel.derivative);
        let allowed = |line: &usize| {
            near.is_none_or(|near| (0.85..1.18).contains(&(*line as f64 * spacing / near)))
        };
        let is_peak = |&line: &usize| {
            [line * 3 / 5, line * 3 / 2].iter().all(|&side| {
                lines.get(side).is_none_or(|other| lines[line].norm() > 1.5 * other.norm())
            })
        };
        let top = (5..lines.len())
            .filter(allowed)
            .filter(is_peak)
            .max_by(|&a, &b| height(a).total_cmp(&height(b)))
            .ok_or("the spectrum has no peak to follow")?;
        let (frequency, size) = (top as f64 * spacing, lines[top].norm());
        let ratio = |pole: Pole| (pole.frequency / frequency).max(frequency / pole.frequency);
        let disturbs = |pole: &Pole| {
            ratio(*pole) > 1.0 + (6.0 * pole.damping).max(0.03)
                && lines
                    .get((pole.frequency / spacing).round() as usize)
                    .is_some_and(|line| line.norm() > FAINT * size)
        };
        let (clearance, gap) = search.poles().filter(disturbs).fold(
            (f64::INFINITY, f64::INFINITY),
            |(clearance, gap), pole| {
                (ratio(pole).min(clearance), (pole.frequency - frequency).abs().min(gap))
            },
        );
        let too_short = || {
            format!(
                "the mode at {} rings for too few periods above the noise",
                engineering(frequency, "Hz", 3)
            )
        };
        let ringing = Ringing::new(
            &channel.values[start..],
            observed.step,
            channel.derivative,
            frequency,
            gap,
        )
        .ok_or_else(too_short)?;
        let (hilbert, segments, from) =
            (ringing.by_hilbert(), ringing.by_segments(), observed.time(start as f64));
        let span = [from, from + ringing.first + ringing.step * ringing.values.len() as f64];
        (segments.len() > 1 && hilbert.len() > 1)
            .then_some(Self { output, frequency, clearance, span, ringing, hilbert, segments })
            .ok_or_else(too_short)
    }

    pub fn masing(&self) -> Option<MasingMode> {
        MasingMode::through(&self.hilbert)
    }

    /// At the largest and at the smallest amplitude.
    fn ends(&self) -> [Pole; 2] {
        [self.hilbert[0].pole, self.hilbert[self.hilbert.len() - 1].pole]
    }

    /// A change counts if it is six times the segments' own scatter, and large enough to matter.
    pub fn evidence(&self) -> Evidence {
        let changes = |of: fn(&Pole) -> f64, least: f64| {
            let values: Vec<f64> = self.segments.iter().map(|point| of(&point.pole)).collect();
            let (range, kinks) = (
                Extremes::of(&values),
                values
                    .windows(3)
                    .map(|near| (near[0] - 2.0 * near[1] + near[2]) / 6f64.sqrt())
                    .collect::<Vec<_>>(),
            );
            range.max - range.min > (6.0 * rms(&kinks)).max(least * range.peak())
        };
        let ([large, small], hertz) =
            (self.ends(), |pole: Pole| engineering(pole.frequency, "Hz", 4));
        let dampings =
            Extremes::of(&self.hilbert.iter().map(|point| point.pole.damping).collect::<Vec<_>>());
        let hump = if dampings.max > 1.1 * large.damping.max(small.damping) {
            format!(" over {}", percent(dampings.max))
        } else {
            String::new()
        };
        let is_nonlinear =
            changes(|pole| pole.damping, 0.1) || changes(|pole| pole.frequency, 2e-3);
        let reason = match is_nonlinear {
            true => format!(
                "as the mode fades, its damping goes from {}{hump} to {}, and its frequency from {} to {}",
                percent(large.damping),
                percent(small.damping),
                hertz(large),
                hertz(small)
            ),
            false => format!(
                "the mode at {} keeps its frequency and its damping of {} as it fades",
                hertz(large),
                percent(large.damping)
            ),
        };
        Evidence { is_nonlinear, reason }
    }
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &AmplitudeCurves,
) -> Result<Outcome, ValidationError> {
    let observed = Observed::first(project, name)?;
    let decay =
        Decay::new(&observed, observed.output(settings.channel.as_ref(), name)?, settings.near)
            .map_err(|cause| ValidationError::new(steps!["studies", name], cause))?;
    let (mut outcome, channel, evidence) = (
        Observed::outcome(std::slice::from_ref(&observed)),
        &observed.outputs[decay.output],
        decay.evidence(),
    );
    outcome.findings.push(format!(
        "`{}` looks {}linear: {}",
        channel.name,
        if evidence.is_nonlinear { "non" } else { "" },
        evidence.reason
    ));
    for (end, pole) in ["large", "small"].into_iter().zip(decay.ends()) {
        outcome.metrics.extend([
            (format!("frequency.{end}"), pole.frequency),
            (format!("damping.{end}"), pole.damping),
        ]);
    }
    let masing = decay.masing().filter(|_| evidence.is_nonlinear);
    let along = |of: &dyn Fn(f64) -> Option<Pole>| {
        decay
            .hilbert
            .iter()
            .map(|&Point { amplitude, .. }| Some(Point { amplitude, pole: of(amplitude)? }))
            .collect::<Option<Vec<_>>>()
    };
    let modelled = observed.model(project).and_then(|modelled| {
        along(&|amplitude| modelled.equivalent(channel, decay.frequency, amplitude))
    });
    let suggested = masing
        .as_ref()
        .filter(|_| modelled.is_none())
        .and_then(|masing| along(&|amplitude| Some(masing.equivalent(amplitude))));
    let amplitude = Axis::new("amplitude", channel.integrated(channel.derivative)).log();
    let figure = |role, axis, of: fn(&Pole) -> f64| {
        let series = |name: &str, tone, points: &[Point]| {
            Series::through(
                name,
                tone,
                points.iter().map(|point| [point.amplitude, of(&point.pole)]),
            )
        };
        let measured = [
            series("Hilbert", channel.tone, &decay.hilbert),
            series("segments", channel.tone, &decay.segments).styled(Style::Dots),
        ];
        let models = [("model", &modelled), ("Masing start", &suggested)]
            .into_iter()
            .filter_map(|(name, points)| Some(series(name, Tone::Model, points.as_ref()?)));
        Figure::new(
            role,
            &channel.name,
            [amplitude.clone(), axis],
            measured.into_iter().chain(models).collect(),
        )
    };
    outcome.figures.extend([
        figure(Role::Damping, Axis::new("damping ratio", ""), |pole| pole.damping),
        figure(Role::Frequency, Axis::frequency(), |pole| pole.frequency),
    ]);
    let (mut history, Ringing { first, step, values, .. }) =
        (observed.history(channel), &decay.ringing);
    history.series.push(Series::new(
        "the mode's envelope",
        Tone::Model,
        Abscissa::Even { first: decay.span[0] + first, step: *step },
        values.iter().map(|value| value.norm()).collect::<Vec<_>>(),
    ));
    outcome.figures.push(history);
    let row = |point: &Point| {
        vec![
            Cell::quantity(point.amplitude, &amplitude.unit),
            Cell::quantity(point.pole.frequency, "Hz"),
            Cell::Fraction(point.pole.damping),
        ]
    };
    outcome.tables.push(Table {
        rows: decay.segments.iter().map(row).collect(),
        ..Table::new("Segments", &["amplitude", "frequency", "damping"])
    });
    outcome.proposal = Some(
        proposal::of_decay(&project.document, &observed, &decay, masing.ok_or(decay.ends()[0]))
            .into(),
    );
    Ok(outcome)
}

impl Modelled<'_> {
    /// Of the mode nearest to a frequency, whose shape is taken as fixed, at an amplitude of the channel.
    fn equivalent(&self, channel: &super::Channel, frequency: f64, amplitude: f64) -> Option<Pole> {
        let (model, sensor) = (&self.model, &self.model.sensors[self.sensor(channel)?]);
        let distance =
            |&mode: &usize| (model.modes[mode].angular_frequency() - TAU * frequency).abs();
        let mode = model
            .observable_modes()
            .into_iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let (size, mut own) =
            (amplitude / (sensor.gain * sensor.reading.shape[mode]).abs(), model.modes[mode]);
        for (share, law) in model
            .ports
            .iter()
            .flat_map(|port| port.laws.iter().map(|law| (port.reading.shape[mode].abs(), law)))
            .filter(|entry| entry.0 > 0.0)
        {
            let equivalent = law.equivalent(share * size, TAU * frequency);
            own.stiffness += share * share * equivalent.stiffness;
            own.damping += share * share * equivalent.damping;
        }
        let rate = own.angular_frequency();
        Some(Pole { frequency: rate / TAU, damping: own.damping / (2.0 * rate) })
            .filter(|pole| pole.damping.is_finite())
    }
}
