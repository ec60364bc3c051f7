//! One mode's frequency and damping over its amplitude.

use super::channels::{history, of_windows, tone};
use super::linearity::{as_it_fades, finding};
use crate::experiment::first_look::{Channel, Observed};
use crate::identify::backbone_curve::{Point, Ringing};
use crate::identify::free_decay::DecayingMode;
use crate::identify::modal::Pole;
use crate::outcome::{Abscissa, Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};

/// `model` is the name and the backbone curve of a model to compare with.
pub fn outcome(
    observed: &Observed,
    channel: &Channel,
    mode: &DecayingMode,
    model: Option<(&str, Vec<Point>)>,
) -> Outcome {
    let mut outcome = of_windows(std::slice::from_ref(observed));
    outcome.findings.push(finding(&channel.name, mode.is_nonlinear(), &as_it_fades(mode)));
    for (end, pole) in ["large", "small"].into_iter().zip(mode.ends()) {
        outcome.metrics.insert(format!("frequency.{end}"), pole.frequency);
        outcome.metrics.insert(format!("damping.{end}"), pole.damping);
    }
    let amplitude = Axis::new("amplitude", channel.integrated(channel.derivative)).log();
    let figure = |role, y, of: fn(&Pole) -> f64| {
        let curve = |name: &str, tone, points: &[Point]| {
            Series::through(
                name,
                tone,
                points.iter().map(|point| [point.amplitude, of(&point.pole)]),
            )
        };
        let mut series = vec![
            curve("Hilbert", tone(channel), &mode.hilbert),
            curve("segments", tone(channel), &mode.segments).styled(Style::Dots),
        ];
        series.extend(model.as_ref().map(|(name, points)| curve(name, Tone::Model, points)));
        Figure::new(role, &channel.name, [amplitude.clone(), y], series)
    };
    outcome.figures.extend([
        figure(Role::Damping, Axis::new("damping ratio", ""), |pole| pole.damping),
        figure(Role::Frequency, Axis::frequency(), |pole| pole.frequency),
        with_envelope(observed, channel, &mode.ringing),
    ]);
    let mut table = Table::new("Segments", &["amplitude", "frequency", "damping"]);
    table.rows.extend(mode.segments.iter().map(|point| {
        vec![
            Cell::quantity(point.amplitude, &amplitude.unit),
            Cell::quantity(point.pole.frequency, "Hz"),
            Cell::Fraction(point.pole.damping),
        ]
    }));
    outcome.tables.push(table);
    outcome
}

fn with_envelope(observed: &Observed, channel: &Channel, ringing: &Ringing) -> Figure {
    let time = Abscissa::Even {
        first: observed.time(observed.decay.unwrap_or(0)) + ringing.first,
        step: ringing.step,
    };
    let mut figure = history(observed, channel);
    for (name, side) in [("the mode's envelope", 1.0), ("", -1.0)] {
        let edge = ringing.values.iter().map(|value| ringing.offset + side * value.norm());
        figure.series.push(Series::new(name, Tone::Model, time.clone(), Vec::from_iter(edge)));
    }
    figure
}
