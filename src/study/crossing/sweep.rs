//! The `Sweep` study: the peaks of a crossing over a parameter, over vehicles and over random roads.

use crate::crossing::{Fault, Statics};
use crate::experiment::crossing::scene::{Detail, Reading, Scene};
use crate::experiment::crossing::step::Care;
use crate::experiment::warning::WarningKind;
use crate::math::statistics::mean;
use crate::outcome::crossing::metrics::{DECK_LIMITS, add_method, over_the_limit};
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Status, Style, Table, Tone};
use crate::progress::{Progress, Reporter};
use crate::project::studies::Sweep;
use crate::project::{Project, ValidationError};
use crate::signal::envelope::Extremes;
use crate::signal::field::steps;
use crate::signal::notation::engineering;
use rayon::prelude::*;
use std::ops::ControlFlow;

/// Places of the static loads along one lane's length.
const STATIC_PLACES: f64 = 200.0;

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
struct Case {
    point: usize,
    vehicle: usize,
    seed: usize,
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Peaks {
    case: Case,
    /// By sensor: in motion, and at rest. Empty where there is none, or the run diverged.
    sensors: Vec<[Extremes; 2]>,
    diverged: bool,
}

struct Plan<'a> {
    project: &'a Project,
    settings: &'a Sweep,
    /// One, of no meaning, if no parameter is varied.
    values: Vec<f64>,
}

pub fn sweep(
    project: &Project,
    name: &String,
    settings: &Sweep,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let values = settings.over.as_ref().map_or(vec![0.0], |over| {
        (0..over.points)
            .map(|point| {
                over.from + (over.to - over.from) * point as f64 / (over.points - 1) as f64
            })
            .collect()
    });
    let (plan, bare) =
        (Plan { project, settings, values }, Outcome::of(&project.document, &[], &[]));
    let (vehicles, stop) = (settings.vehicles.len().max(1), &|| reporter.is_stopped());
    let first = plan.scene(Case { point: 0, vehicle: 0, seed: 0 }, None)?;
    if settings.seeds > 1 && first.document.roads.values().all(|road| road.roughness.is_none()) {
        return Err(ValidationError::new(
            steps!["studies", name],
            "it asks for several seeds, but no road has a random roughness",
        ));
    }
    // The step is settled at both ends of the range, and each run keeps its own contact's needs too.
    let last =
        plan.scene(Case { point: plan.values.len() - 1, vehicle: 0, seed: 0 }, Some(&first))?;
    let (low, high) =
        rayon::join(|| first.step(Care::Peaks, stop), || last.step(Care::Peaks, stop));
    let (Ok(low), Ok(high)) = (low?, high?) else { return Ok(bare) };
    let step = if low.seconds < high.seconds { low } else { high };
    let cases: Vec<Case> = (0..plan.values.len())
        .flat_map(|point| {
            (0..vehicles).flat_map(move |vehicle| {
                (0..settings.seeds).map(move |seed| Case { point, vehicle, seed })
            })
        })
        .enumerate()
        .filter(|entry| reporter.checkpoint().owns(entry.0))
        .map(|entry| entry.1)
        .collect();
    let mut done: Vec<Peaks> = Vec::new();
    for batch in
        cases.chunks(cases.len().div_ceil(40).max(1).next_multiple_of(rayon::current_num_threads()))
    {
        let runs: Vec<Option<Peaks>> = batch
            .par_iter()
            .map(|&case| {
                let key = format!("point {} {} {}", case.point, case.vehicle, case.seed);
                let known = reporter.checkpoint().get(&key).map(|known| Ok(Some(known)));
                known.unwrap_or_else(|| {
                    Ok(plan
                        .run(case, &first, step.seconds, stop)?
                        .inspect(|peaks| reporter.checkpoint().put(&key, peaks)))
                })
            })
            .collect::<Result<_, ValidationError>>()?;
        done.extend(runs.into_iter().flatten());
        reporter.reached(Progress::share(done.len(), cases.len()), || {
            Some(plan.outcome(&first, &done, bare.clone()))
        });
        if stop() {
            return Ok(plan.outcome(&first, &done, bare));
        }
    }
    let (mut outcome, diverged) =
        (plan.outcome(&first, &done, bare), done.iter().filter(|peaks| peaks.diverged).count());
    add_method(&mut outcome, &last, last.scheme_for(step.seconds)?);
    outcome.typed_warnings.extend(step.warning());
    if diverged > 0 {
        outcome.warn(
            WarningKind::FailedRuns,
            format!("{diverged} of the {} crossings diverged, and are left out", done.len()),
        );
    }
    Ok(Outcome { status: if diverged > 0 { Status::Diverged } else { Status::Done }, ..outcome })
}

impl Plan<'_> {
    fn scene(&self, case: Case, earlier: Option<&Scene>) -> Result<Scene, ValidationError> {
        let names = Vec::from_iter(self.settings.over.as_ref().map(|over| &over.parameter));
        let mut document = self.project.document.resolved_with(&names, &[self.values[case.point]]);
        if let Some(vehicle) = self.settings.vehicles.get(case.vehicle) {
            document.crossings[&self.settings.of].traffic[0].vehicle.clone_from(vehicle);
        }
        document
            .roads
            .values_mut()
            .filter_map(|road| road.roughness.as_mut())
            .for_each(|roughness| roughness.seed = roughness.seed.wrapping_add(case.seed as u64));
        Scene::new(document, &self.settings.of, Detail::Lean, earlier)
    }

    /// `None` if it was stopped.
    fn run(
        &self,
        case: Case,
        first: &Scene,
        step: f64,
        stop: crate::dynamics::StopSignal,
    ) -> Result<Option<Peaks>, ValidationError> {
        let scene = self.scene(case, Some(first))?;
        let step = scene.step(Care::Glance, stop)?.map_or(step, |own| own.seconds.min(step));
        let mut sensors = vec![[Extremes::NONE; 2]; scene.document.sensors.len()];
        let ended = scene.problem.run(scene.scheme_for(step)?, &mut |instant| {
            scene.readings.iter().for_each(|reading| {
                sensors[reading.index][0] = sensors[reading.index][0].with(reading.at(instant))
            });
            if stop() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        match ended {
            Err(Fault::Stopped) => return Ok(None),
            Err(Fault::Diverged(_)) => sensors.fill(Default::default()),
            Ok(()) if scene.crossing().rail => {}
            Ok(()) => add_static_peaks(&scene, &mut sensors),
        }
        Ok(Some(Peaks { case, sensors, diverged: ended.is_err() }))
    }

    fn outcome(&self, first: &Scene, done: &[Peaks], mut outcome: Outcome) -> Outcome {
        let unit = self
            .settings
            .over
            .as_ref()
            .and_then(|over| Some(outcome.parameter(&over.parameter)?.unit.clone()))
            .unwrap_or_default();
        let x = self.settings.over.as_ref().map_or(
            Axis::new(if self.settings.seeds > 1 { "seed" } else { "vehicle" }, ""),
            |over| Axis::new(&over.parameter, &unit).over(over.from, over.to),
        );
        let mut table = Table::new("Extremes", &["sensor", "least", "greatest", "the peak comes"]);
        for reading in &first.readings {
            let (index, name) = (reading.index, &reading.name);
            let peak = |peaks: &Peaks| peaks.sensors[index][0].peak();
            let Some(worst) = done
                .iter()
                .filter(|peaks| peak(peaks).is_finite())
                .max_by(|a, b| peak(a).total_cmp(&peak(b)))
            else {
                continue;
            };
            let circumstances = self.describe(worst.case, &unit);
            let mut row = outcome.add_extremes(
                &reading.axis(),
                done.iter()
                    .map(|peaks| peaks.sensors[index][0])
                    .fold(Extremes::NONE, Extremes::join),
            );
            row.push(Cell::Text(circumstances.trim().into()));
            table.rows.push(row);
            outcome.metrics.extend(
                self.settings
                    .over
                    .as_ref()
                    .map(|_| (format!("worst.{name}"), self.values[worst.case.point])),
            );
            outcome.typed_warnings.extend(over_the_limit(
                first,
                reading,
                peak(worst),
                &circumstances,
            ));
            let series = [self.series(done, peak), limits(first, reading, &x)].concat();
            outcome.figures.push(Figure::new(
                Role::Sweep,
                name,
                [x.clone(), Axis::new(&format!("peak of {name}"), &reading.unit).over(0.0, 0.0)],
                series,
            ));
            if worst.sensors[index][1].peak() > 0.0 {
                let factor = |peaks: &Peaks| peak(peaks) / peaks.sensors[index][1].peak();
                outcome
                    .metrics
                    .insert(format!("daf.{name}"), done.iter().map(factor).fold(0.0, f64::max));
                outcome.figures.push(Figure::new(
                    Role::Amplification,
                    name,
                    [x.clone(), Axis::new(&format!("amplification of {name}"), "")],
                    self.series(done, factor),
                ));
            }
        }
        outcome.tables.push(table);
        outcome
    }

    fn describe(&self, case: Case, unit: &str) -> String {
        let value = self.settings.over.as_ref().map(|over| {
            format!(" at {} = {}", over.parameter, engineering(self.values[case.point], unit, 4))
        });
        let vehicle =
            self.settings.vehicles.get(case.vehicle).map(|vehicle| format!(" under `{vehicle}`"));
        let seed = (self.settings.seeds > 1)
            .then(|| format!(" on road {} of {}", case.seed + 1, self.settings.seeds));
        [value, vehicle, seed].into_iter().flatten().collect()
    }

    /// For each vehicle: over a parameter, the mean of the roads and their greatest; else a dot for each run.
    fn series(&self, done: &[Peaks], measure: impl Fn(&Peaks) -> f64) -> Vec<Series> {
        let mut series = Vec::new();
        for vehicle in 0..self.settings.vehicles.len().max(1) {
            let (name, tone) = self
                .settings
                .vehicles
                .get(vehicle)
                .map_or(("peak", Tone::Model), |name| (name, Tone::Item(vehicle)));
            let own: Vec<(Case, f64)> = done
                .iter()
                .filter(|peaks| peaks.case.vehicle == vehicle)
                .map(|peaks| (peaks.case, measure(peaks)))
                .filter(|run| run.1.is_finite())
                .collect();
            let by_point = |summary: fn(&[f64]) -> f64| {
                own.chunk_by(|a, b| a.0.point == b.0.point).map(move |runs| {
                    [
                        self.values[runs[0].0.point],
                        summary(&runs.iter().map(|run| run.1).collect::<Vec<_>>()),
                    ]
                })
            };
            match (self.settings.over.is_some(), self.settings.seeds > 1) {
                (false, seeded) => series.push(
                    Series::through(
                        name,
                        tone,
                        own.iter().map(|(case, value)| {
                            [1.0 + if seeded { case.seed } else { vehicle } as f64, *value]
                        }),
                    )
                    .styled(Style::Dots),
                ),
                (true, false) => series.push(Series::through(name, tone, by_point(mean))),
                (true, true) => series.extend([
                    Series::through(&format!("{name}, mean"), tone, by_point(mean)),
                    Series::through(
                        &format!("{name}, greatest"),
                        tone,
                        by_point(crate::math::statistics::peak),
                    )
                    .styled(Style::Dashed),
                ]),
            }
        }
        series
    }
}

fn limits(scene: &Scene, reading: &Reading, x: &Axis) -> Vec<Series> {
    let ends = if x.range.is_empty() { [0.5, 10.5] } else { [x.range.min, x.range.max] };
    let line = |(track, limit): (&str, f64)| {
        Series::through(&format!("{limit} m/s², {track}"), Tone::Plain, ends.map(|x| [x, limit]))
            .styled(Style::Dashed)
    };
    DECK_LIMITS
        .into_iter()
        .filter(|_| scene.crossing().rail && reading.is_deck_acceleration())
        .map(line)
        .collect()
}

fn add_static_peaks(scene: &Scene, sensors: &mut [[Extremes; 2]]) {
    let (problem, mut loads) = (&scene.problem, Vec::new());
    let mut statics = Statics::new(&problem.bridge, &problem.laws);
    let gap = problem
        .moving_vehicles
        .iter()
        .map(|moving_vehicle| moving_vehicle.lane_length / moving_vehicle.travel.top_speed())
        .fold(f64::INFINITY, f64::min)
        / STATIC_PLACES;
    for place in 0..=(scene.duration() / gap) as usize {
        problem.add_static_loads(place as f64 * gap, &mut loads);
        statics.carry(loads.drain(..));
        for (reading, gauge) in
            scene.readings.iter().filter_map(|reading| Some((reading, reading.static_gauge()?)))
        {
            sensors[reading.index][1] = sensors[reading.index][1]
                .with(reading.gain * statics.reading(gauge) + reading.offset);
        }
    }
}
