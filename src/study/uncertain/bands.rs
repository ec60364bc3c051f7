//! The spread of a simulation's signals over samples of its parameters.

use super::forward::{Curve, Forward};
use crate::math::statistics::{deviation, mean, quantile};
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::signal::envelope::Extremes;

/// The ends of a 95 % band.
pub const ENDS: [f64; 2] = [0.025, 0.975];
/// A band shows this many samples from its signal's start at most, so that memory stays bounded.
const MOST_POINTS: usize = 4096;

/// What is kept of one run, by signal.
pub struct Glimpse(Vec<(Vec<f64>, Extremes)>);

pub fn interval(values: &[f64]) -> [f64; 2] {
    ENDS.map(|share| quantile(values, share))
}

fn times(figure: &Figure) -> impl Iterator<Item = f64> {
    figure
        .series
        .last()
        .into_iter()
        .flat_map(|model| (0..model.y.len().min(MOST_POINTS)).map(|sample| model.x_at(sample)))
}

impl Glimpse {
    pub fn new(forward: &Forward, curves: &[Curve]) -> Self {
        Self(
            forward
                .figures()
                .zip(curves)
                .map(|(figure, curve)| {
                    (
                        times(figure).map(|time| curve.at(time)).collect(),
                        Extremes::of(&curve.values),
                    )
                })
                .collect(),
        )
    }
}

/// `noises` are by signal, and empty where they are not known.
pub fn add(forward: &Forward, glimpses: &[Glimpse], noises: &[f64], outcome: &mut Outcome) {
    let mut table =
        Table::new("Peaks over the samples", &["signal", "mean", "deviation", "2.5 %", "97.5 %"]);
    for (index, figure) in forward.figures().enumerate().filter(|_| !glimpses.is_empty()) {
        let across: Vec<(f64, Vec<f64>)> = times(figure)
            .enumerate()
            .map(|(point, time)| (time, glimpses.iter().map(|own| own.0[index].0[point]).collect()))
            .collect();
        let with_noise = |&noise: &f64| {
            Series::band(
                "with noise",
                Tone::Plain,
                across.iter().map(|(time, values)| {
                    (
                        *time,
                        [-1.96, 1.96]
                            .map(|side| mean(values) + side * deviation(values).hypot(noise)),
                    )
                }),
            )
        };
        let measured = figure.series.first().filter(|own| own.name == "measured").map(|own| {
            Series::through(
                "measured",
                own.tone,
                times(figure).zip(own.y.iter()).map(|(time, &value)| [time, value]),
            )
            .styled(Style::Dots)
        });
        let model = [
            Series::band(
                "parameters, 95 %",
                Tone::Model,
                across.iter().map(|(time, values)| (*time, interval(values))),
            ),
            Series::through(
                "median",
                Tone::Model,
                across.iter().map(|(time, values)| [*time, quantile(values, 0.5)]),
            ),
        ];
        let (label, peaks) = (
            forward.label(figure),
            glimpses.iter().map(|own| own.0[index].1.peak()).collect::<Vec<_>>(),
        );
        outcome.figures.push(Figure::new(
            Role::Bands,
            &label,
            [Axis::time(), figure.y.clone()],
            noises.get(index).map(with_noise).into_iter().chain(model).chain(measured).collect(),
        ));
        let summary = [
            ("mean", mean(&peaks)),
            ("std", deviation(&peaks)),
            ("low", interval(&peaks)[0]),
            ("high", interval(&peaks)[1]),
        ];
        outcome.metrics.extend(summary.map(|(key, value)| (format!("{key}.peak.{label}"), value)));
        table.rows.push(
            [label.as_str().into()]
                .into_iter()
                .chain(summary.map(|entry| Cell::quantity(entry.1, &figure.y.unit)))
                .collect(),
        );
    }
    outcome.tables.push(table);
}
