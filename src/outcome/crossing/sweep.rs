//! The peaks of a sweep's crossings.

use super::metrics::{DECK_LIMITS, over_the_limit};
use crate::experiment::crossing::scene::{Reading, Scene};
use crate::experiment::crossing::sweep::{Case, Peaks, SweepPlan};
use crate::math::statistics::{self, mean};
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::signal::envelope::Extremes;
use crate::signal::notation::engineering;

/// The outcome of the crossings that are `done`. `first` is the scene of the plan's first case.
pub fn outcome(plan: &SweepPlan, first: &Scene, done: &[Peaks]) -> Outcome {
    let mut outcome = Outcome::of(plan.document, &[], &[]);
    let x = match &plan.settings.over {
        Some(over) => {
            let unit = outcome.parameter(&over.parameter).map_or("", |varied| &varied.unit);
            Axis::new(&over.parameter, unit).over(over.from, over.to)
        }
        None => Axis::new(if plan.settings.seeds > 1 { "seed" } else { "vehicle" }, ""),
    };
    let mut table = Table::new(
        "Extremes",
        &["sensor", "least", "greatest", "the peak comes", "greatest amplification"],
    );
    for reading @ Reading { index, name, unit, .. } in &first.readings {
        let peak = |peaks: &Peaks| peaks.sensors[*index][0].peak();
        let finite = done.iter().filter(|peaks| peak(peaks).is_finite());
        let Some(worst) = finite.max_by(|a, b| peak(a).total_cmp(&peak(b))) else { continue };
        let circumstances = describe(plan, worst.case, &x.unit);
        let mut size = engineering(peak(worst), unit, 4);
        let static_peak = worst.sensors[*index][1].peak();
        if static_peak > 0.0 {
            size += &format!(", or {:.3} times its static peak", peak(worst) / static_peak);
        }
        let mut gist = format!("`{name}` is greatest{circumstances}, where it reaches {size}");
        if plan.values.len() > 1 && [0, plan.values.len() - 1].contains(&worst.case.point) {
            gist += ". That is an end of the range, so a greater peak may lie beyond it";
        }
        outcome.gist.get_or_insert(gist);
        let extremes =
            done.iter().map(|peaks| peaks.sensors[*index][0]).fold(Extremes::NONE, Extremes::join);
        let mut row = outcome.add_extremes(&reading.axis(), extremes);
        row.push(circumstances.trim().into());
        if plan.settings.over.is_some() {
            outcome.metrics.insert(format!("worst.{name}"), plan.values[worst.case.point]);
        }
        outcome.typed_warnings.extend(over_the_limit(first, reading, peak(worst), &circumstances));
        let y = Axis::new(&format!("peak of {name}"), unit).over(0.0, 0.0);
        let curves = [series(plan, done, peak), limits(first, reading, &x)].concat();
        outcome.figures.push(Figure::new(Role::Sweep, name, [x.clone(), y], curves));
        if static_peak > 0.0 {
            let factor = |peaks: &Peaks| peak(peaks) / peaks.sensors[*index][1].peak();
            let greatest = done.iter().map(factor).fold(0.0, f64::max);
            outcome.metrics.insert(format!("daf.{name}"), greatest);
            row.push(Cell::Text(format!("{greatest:.3}")));
            let axes = [x.clone(), Axis::new(&format!("amplification of {name}"), "")];
            outcome.figures.push(Figure::new(
                Role::Amplification,
                name,
                axes,
                series(plan, done, factor),
            ));
        }
        row.resize(table.columns.len(), "".into());
        table.rows.push(row);
    }
    outcome.tables.push(table);
    outcome
}

fn describe(SweepPlan { settings, values, .. }: &SweepPlan, case: Case, unit: &str) -> String {
    let mut words = String::new();
    if let Some(over) = &settings.over {
        words += &format!(" at {} = {}", over.parameter, engineering(values[case.point], unit, 4));
    }
    if let Some(vehicle) = settings.vehicles.get(case.vehicle) {
        words += &format!(" under `{vehicle}`");
    }
    if settings.seeds > 1 {
        words += &format!(" on road {} of {}", case.seed + 1, settings.seeds);
    }
    words
}

/// Over a parameter, each vehicle gets the mean of the roads and their greatest. Otherwise each run gets a dot.
fn series(plan: &SweepPlan, done: &[Peaks], measure: impl Fn(&Peaks) -> f64) -> Vec<Series> {
    let has_seeds = plan.settings.seeds > 1;
    let mut series = Vec::new();
    for vehicle in 0..plan.vehicles() {
        let (name, tone) = plan
            .settings
            .vehicles
            .get(vehicle)
            .map_or(("peak", Tone::Model), |name| (name, Tone::Item(vehicle)));
        let runs: Vec<(Case, f64)> = done
            .iter()
            .map(|peaks| (peaks.case, measure(peaks)))
            .filter(|(case, value)| case.vehicle == vehicle && value.is_finite())
            .collect();
        let by_point = |name: &str, summary: fn(&[f64]) -> f64| {
            let points = runs.chunk_by(|a, b| a.0.point == b.0.point).map(|roads| {
                let values: Vec<f64> = roads.iter().map(|run| run.1).collect();
                [plan.values[roads[0].0.point], summary(&values)]
            });
            Series::through(name, tone, points)
        };
        if plan.settings.over.is_none() {
            let dots = runs.iter().map(|(case, value)| {
                [1.0 + if has_seeds { case.seed } else { vehicle } as f64, *value]
            });
            series.push(Series::through(name, tone, dots).styled(Style::Dots));
        } else if has_seeds {
            series.push(by_point(&format!("{name}, mean"), mean));
            series.push(
                by_point(&format!("{name}, greatest"), statistics::peak).styled(Style::Dashed),
            );
        } else {
            series.push(by_point(name, mean));
        }
    }
    series
}

fn limits(scene: &Scene, reading: &Reading, x: &Axis) -> Vec<Series> {
    if !(scene.crossing().rail && reading.is_deck_acceleration()) {
        return Vec::new();
    }
    let ends = if x.range.is_empty() { [0.5, 10.5] } else { [x.range.min, x.range.max] };
    let line = |(track, limit): (&str, f64)| {
        Series::through(&format!("{limit} m/s², {track}"), Tone::Plain, ends.map(|x| [x, limit]))
            .styled(Style::Dashed)
    };
    DECK_LIMITS.map(line).into()
}
