//! The spread of a simulation's signals over samples of its parameters.

use crate::calibrate::test_results::interval;
use crate::math::statistics::{deviation, mean, quantile};
use crate::outcome::histories::label;
use crate::outcome::{
    Axis, Cell, Comparison, Figure, Outcome, Role, SensorHistory, Series, Style, Table, Tone,
};
use crate::signal::envelope::Extremes;

/// A band shows this many samples from its signal's start at most, so that memory stays bounded.
const MOST_POINTS: usize = 4096;

/// What is kept of one run, by signal: its values at the nominal run's times, and its extremes.
pub struct Glimpse(Vec<(Vec<f64>, Extremes)>);

fn times(nominal: &Comparison) -> impl Iterator<Item = f64> {
    (0..nominal.model.len().min(MOST_POINTS)).map(|sample| nominal.time.at(sample))
}

impl Glimpse {
    pub fn new(nominal: &[Comparison], histories: &[SensorHistory]) -> Self {
        let kept = |(nominal, history): (&Comparison, &SensorHistory)| {
            (times(nominal).map(|time| history.at(time)).collect(), Extremes::of(&history.values))
        };
        Self(nominal.iter().zip(histories).map(kept).collect())
    }
}

/// Adds each signal's band and peaks. `noises` are the signals' noise levels, and empty where they are not known.
pub fn add(nominal: &[Comparison], glimpses: &[Glimpse], noises: &[f64], outcome: &mut Outcome) {
    let mut table = Table::new(
        "Peaks over the samples",
        &["signal", "mean", "standard deviation", "2.5 %", "97.5 %"],
    );
    let signals = if glimpses.is_empty() { &[] } else { nominal };
    for (index, signal) in signals.iter().enumerate() {
        let label = label(signal, nominal);
        let runs: Vec<&[f64]> = glimpses.iter().map(|run| &run.0[index].0[..]).collect();
        let series = series(signal, &runs, noises.get(index).copied());
        outcome.figures.push(Figure::new(
            Role::Bands,
            &label,
            [Axis::time(), signal.sensor.clone()],
            series,
        ));
        let peaks: Vec<f64> = glimpses.iter().map(|run| run.0[index].1.peak()).collect();
        let [low, high] = interval(&peaks);
        let mut row = vec![label.as_str().into()];
        for (key, value) in
            [("mean", mean(&peaks)), ("std", deviation(&peaks)), ("low", low), ("high", high)]
        {
            outcome.metrics.insert(format!("{key}.peak.{label}"), value);
            row.push(Cell::quantity(value, &signal.sensor.unit));
        }
        table.rows.push(row);
    }
    outcome.tables.push(table);
}

fn series(signal: &Comparison, runs: &[&[f64]], noise: Option<f64>) -> Vec<Series> {
    let across: Vec<(f64, Vec<f64>)> = times(signal)
        .enumerate()
        .map(|(point, time)| (time, runs.iter().map(|run| run[point]).collect()))
        .collect();
    let band = |name: &str, tone, ends: &dyn Fn(&[f64]) -> [f64; 2]| {
        Series::band(name, tone, across.iter().map(|(time, values)| (*time, ends(values))))
    };
    let mut series = Vec::new();
    if let Some(noise) = noise {
        series.push(band("with noise", Tone::Plain, &|values| {
            [-1.96, 1.96].map(|side| mean(values) + side * deviation(values).hypot(noise))
        }));
    }
    series.push(band("parameters, 95 %", Tone::Model, &interval));
    let medians = across.iter().map(|(time, values)| [*time, quantile(values, 0.5)]);
    series.push(Series::through("median", Tone::Model, medians));
    if !signal.measured.is_empty() {
        let points = times(signal).zip(signal.measured.iter()).map(|(time, &value)| [time, value]);
        series.push(Series::through("measured", signal.tone, points).styled(Style::Dots));
    }
    series
}
