//! The peaks of a sweep's crossings.

use super::metrics::{DECK_LIMITS, NO_AMPLIFICATION, amplified, no_statics, over_the_limit};
use crate::experiment::crossing::peaks::{SensorPeaks, WheelPeaks};
use crate::experiment::crossing::scene::{Reading, Scene};
use crate::experiment::crossing::sweep::{Case, SweepPlan, Swept, VehicleSetup};
use crate::math::statistics::{self, mean};
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::signal::envelope::Extremes;
use crate::signal::notation::engineering;
use indexmap::IndexMap;

/// The outcome of the crossings that are `done`.
pub fn outcome(plan: &SweepPlan, setups: &[VehicleSetup], done: &[Swept]) -> Outcome {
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
    for index in 0..plan.document.sensors.len() {
        // A sensor on a vehicle is only in the scenes of that vehicle.
        let mut readings = setups.iter().flat_map(|setup| &setup.ends[0].readings);
        let Some(reading) = readings.find(|reading| reading.index == index) else { continue };
        let of_sensor = |swept: &Swept| Some((swept.case, swept.peaks.as_ref()?.sensors[index]?));
        let runs: Vec<_> = done.iter().filter_map(of_sensor).collect();
        if let Some(mut row) =
            add_sensor(&mut outcome, (plan, &x), (&setups[0].ends[0], reading), &runs)
        {
            row.resize(table.columns.len(), "".into());
            table.rows.push(row);
        }
    }
    outcome.tables.push(table);
    add_wheels(&mut outcome, (plan, &x), done);
    let lacks_statics =
        |swept: &&Swept| swept.peaks.as_ref().is_some_and(|peaks| peaks.lacks_statics);
    if let Some(swept) = done.iter().find(lacks_statics) {
        outcome.typed_warnings.push(no_statics(&describe(plan, swept.case, &x.unit)));
    }
    outcome
}

/// Gives its row of the table.
fn add_sensor(
    outcome: &mut Outcome,
    (plan, x): (&SweepPlan, &Axis),
    (scene, reading): (&Scene, &Reading),
    runs: &[(Case, SensorPeaks)],
) -> Option<Vec<Cell>> {
    let Reading { name, unit, .. } = reading;
    let peak = |sensor: &SensorPeaks| sensor.extremes.peak();
    let (case, worst) = runs.iter().max_by(|a, b| peak(&a.1).total_cmp(&peak(&b.1)))?;
    let circumstances = describe(plan, *case, &x.unit);
    let size = engineering(peak(worst), unit, 4);
    let mut gist = format!("`{name}` is greatest{circumstances}, where it reaches {size}");
    gist.extend(worst.amplification.map(|factor| amplified(reading, factor)));
    if plan.values.len() > 1 && [0, plan.values.len() - 1].contains(&case.point) {
        gist += ". That is an end of the range, so a greater peak may lie beyond it";
    }
    outcome.gist.get_or_insert(gist);
    let extremes = runs.iter().map(|run| run.1.extremes).fold(Extremes::NONE, Extremes::join);
    let mut row = outcome.add_extremes(&reading.axis(), extremes);
    row.push(circumstances.trim().into());
    if plan.settings.over.is_some() {
        outcome.metrics.insert(format!("worst.{name}"), plan.values[case.point]);
    }
    outcome.typed_warnings.extend(over_the_limit(scene, reading, peak(worst), &circumstances));
    let y = Axis::new(&format!("peak of {name}"), unit).over(0.0, 0.0);
    let curves =
        [series(plan, runs, |sensor| Some(peak(sensor))), limits(scene, reading, x)].concat();
    outcome.figures.push(Figure::new(Role::Sweep, name, [x.clone(), y], curves));
    if let Some(greatest) = runs.iter().filter_map(|run| run.1.amplification).reduce(f64::max) {
        outcome.metrics.insert(format!("daf.{name}"), greatest);
        row.push(Cell::Text(format!("{greatest:.3}")));
        let axes = [x.clone(), Axis::new(&format!("amplification of {name}"), "")];
        let curves = series(plan, runs, |sensor| sensor.amplification);
        outcome.figures.push(Figure::new(Role::Amplification, name, axes, curves));
    } else if worst.static_peak.is_some() {
        row.push(NO_AMPLIFICATION.into());
    }
    Some(row)
}

/// Each wheel's extremes, and the warnings of its worst crossings.
fn add_wheels(outcome: &mut Outcome, (plan, x): (&SweepPlan, &Axis), done: &[Swept]) {
    let mut by_name: IndexMap<&String, Vec<(Case, &WheelPeaks)>> = IndexMap::new();
    for Swept { case, peaks } in done {
        for wheel in peaks.iter().flat_map(|peaks| &peaks.wheels) {
            by_name.entry(&wheel.name).or_default().push((*case, wheel));
        }
    }
    let mut table = Table::new("Wheels", &["wheel", "least force", "greatest", "the peak comes"]);
    for (name, runs) in by_name {
        let worst = |measure: fn(&WheelPeaks) -> f64| {
            let (case, wheel) = runs.iter().max_by(|a, b| measure(a.1).total_cmp(&measure(b.1)))?;
            Some((describe(plan, *case, &x.unit), *wheel))
        };
        let forces = runs.iter().map(|run| run.1.force).fold(Extremes::NONE, Extremes::join);
        let mut row = outcome.add_extremes(&Axis::new(name, "N"), forces);
        row.extend(worst(|wheel| wheel.force.max).map(|(words, _)| words.trim().into()));
        table.rows.push(row);
        let lifted = worst(|wheel| wheel.airborne.max(-wheel.force.min));
        outcome.typed_warnings.extend(lifted.and_then(|(words, wheel)| wheel.lift_off(&words)));
        let drifted = worst(|wheel| wheel.drift * f64::from(wheel.drifts_far));
        outcome.typed_warnings.extend(drifted.and_then(|(words, wheel)| wheel.drifting(&words)));
    }
    outcome.tables.extend(Some(table).filter(|table| !table.rows.is_empty()));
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
fn series(
    plan: &SweepPlan,
    done: &[(Case, SensorPeaks)],
    measure: impl Fn(&SensorPeaks) -> Option<f64>,
) -> Vec<Series> {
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
            .filter(|(case, _)| case.vehicle == vehicle)
            .filter_map(|(case, sensor)| Some((*case, measure(sensor)?)))
            .collect();
        if runs.is_empty() {
            continue;
        }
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
