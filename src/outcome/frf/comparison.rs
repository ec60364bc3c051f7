//! Measured FRFs by themselves, and beside the model's.

use super::{FrfTrace, figures, measured_traces};
use crate::experiment::assembly::LawSource;
use crate::experiment::frf::{FrfExperiment, FrfWindow};
use crate::experiment::warning::WarningKind;
use crate::identify::frf_fit::{Modelled, noise_floor, weights};
use crate::outcome::evidence::Reach;
use crate::outcome::fit::free_runs::distributions;
use crate::outcome::fit::noise_floor::{self as floors, Advice};
use crate::outcome::histories::Score;
use crate::outcome::{Axis, Cell, Outcome, Status, Table, Tone};
use crate::project::document::Supplement;
use crate::signal::frf::{Frf, rms};
use crate::signal::notation::{engineering, percent};
use indexmap::IndexMap;

fn traces_of(windows: &[FrfWindow]) -> Vec<FrfTrace> {
    let name = |window: &'_ FrfWindow| {
        if windows.len() > 1 { window.name.clone() } else { "measured".into() }
    };
    let names: Vec<String> = windows.iter().map(name).collect();
    measured_traces(
        windows
            .iter()
            .zip(&names)
            .flat_map(|(window, name)| window.frfs.iter().map(move |frf| (name.as_str(), frf))),
    )
}

/// The FRFs as they were measured, and how their peaks change with the level.
pub fn as_measured(windows: &[FrfWindow]) -> Outcome {
    let traces = traces_of(windows);
    let mut outcome = Outcome {
        status: Status::Done,
        figures: figures(&traces),
        is_of_frfs: true,
        ..Outcome::default()
    };
    let mut table = Table::new("FRFs", &["FRF", "test", "lines", "from", "to", "peak", "at"]);
    for FrfTrace { name, frf, .. } in &traces {
        let (rising, [hertz, size]) = (frf.rising(), frf.peak().unwrap_or_default());
        let [from, to] =
            [0, rising.hertz.len() - 1].map(|line| Cell::quantity(rising.hertz[line], "Hz"));
        let words = [frf.name(), name.clone(), frf.hertz.len().to_string()].map(Cell::Text);
        table.rows.push(
            words
                .into_iter()
                .chain([from, to, Cell::quantity(size, &frf.unit), Cell::quantity(hertz, "Hz")])
                .collect(),
        );
    }
    outcome.tables.push(table);
    let first = &traces[0].frf;
    let mut stepped: Vec<&FrfTrace> = traces
        .iter()
        .filter(|trace| trace.frf.name() == first.name() && trace.frf.level().is_some())
        .collect();
    stepped.sort_by(|a, b| a.frf.level().unwrap_or(0.0).total_cmp(&b.frf.level().unwrap_or(0.0)));
    let [hertz, size] = first.peak().unwrap_or_default();
    outcome.findings.push(match stepped[..] {
        [low, .., high] if let Some((from, to)) = low.frf.peak().zip(high.frf.peak()) => format!(
            "from {} to {}, the peak of `{}` moves from {} to {}, and becomes {} as high",
            low.name,
            high.name,
            first.name(),
            engineering(from[0], "Hz", 4),
            engineering(to[0], "Hz", 4),
            percent(to[1] / from[1])
        ),
        _ => format!(
            "`{}` peaks at {} at {}",
            first.name(),
            engineering(size, &first.unit, 3),
            engineering(hertz, "Hz", 4)
        ),
    });
    outcome.frfs = traces.into_iter().map(|trace| trace.frf).collect();
    outcome.with_warnings(windows.iter().flat_map(|window| window.warnings.clone()))
}

/// The squared sums over all curves of one sensor in one window.
#[derive(Default)]
struct Sums {
    curves: f64,
    error: f64,
    share: f64,
    floor_share: f64,
    largest: f64,
}

/// The model's curves at some `values` of the free parameters, for as many sweeps as there are. The first so many windows are `fitted`.
pub fn compared(
    experiment: &FrfExperiment,
    values: &[f64],
    modelled: &[Modelled],
    fitted: usize,
) -> Outcome {
    let mut outcome = Outcome::of(experiment.document, &experiment.free, values)
        .with_warnings(experiment.warnings.clone());
    let mut traces = traces_of(experiment.windows);
    let mut sums: IndexMap<(usize, usize), (String, Sums)> = IndexMap::new();
    for ((sweep, source), modelled) in
        experiment.sweeps.iter().zip(&experiment.sources).zip(modelled)
    {
        for ((&sensor, &frf), curve) in sweep.sensors.iter().zip(&source.frfs).zip(&modelled.curves)
        {
            let is_first = !traces
                .iter()
                .any(|trace| trace.tone == Tone::Model && trace.frf.name() == frf.name());
            let model = Frf { values: curve.clone(), coherence: Vec::new(), ..frf.clone() };
            traces.push(FrfTrace::line(model, if is_first { "model" } else { "" }, Tone::Model));
            let residual: Vec<_> = frf.values.iter().zip(curve).map(|(a, b)| a - b).collect();
            let (_, sums) =
                sums.entry((source.window, sensor)).or_insert((frf.unit.clone(), Sums::default()));
            sums.curves += 1.0;
            sums.error += rms(&residual).powi(2);
            sums.share += (rms(&residual) / frf.rms()).powi(2);
            sums.floor_share +=
                (noise_floor(&frf.values, curve, &weights(&frf.values, curve)) / frf.rms()).powi(2);
            sums.largest =
                residual.iter().fold(sums.largest, |largest, error| largest.max(error.norm()));
        }
    }
    let mut levels = Vec::new();
    for ((window, sensor), (unit, sums)) in sums {
        let name = &experiment.document.sensors.keys()[experiment.wiring.sensors[sensor]];
        let [error, normalised, floor] =
            [sums.error, sums.share, sums.floor_share].map(|sum| (sum / sums.curves).sqrt());
        let score = Score {
            window: experiment.windows[window].name.clone(),
            sensor: Axis::new(name, unit),
            fitted: window < fitted,
            rms: error,
            normalised,
            largest: sums.largest,
        };
        levels.extend(score.fitted.then_some(floor * error / normalised));
        outcome.metrics.extend(score.metrics());
        outcome.scores.push(score);
    }
    outcome.sum_up_errors();
    outcome.tables.iter_mut().for_each(|table| table.title = "Error of the FRFs".into());
    floors::add(&mut outcome, &levels, Advice::FindTheLaw);
    outcome.figures = [
        figures(&traces),
        distributions(&experiment.document.resolved_with(&experiment.free, values)),
    ]
    .concat();
    warn_of_limits(experiment, modelled, &mut outcome);
    Outcome { is_of_frfs: true, reach: Some(reach(experiment, modelled).into()), ..outcome }
}

fn warn_of_limits(experiment: &FrfExperiment, modelled: &[Modelled], outcome: &mut Outcome) {
    let failures: usize = modelled.iter().map(|sweep| sweep.failures).sum();
    if failures > 0 {
        outcome.warn(WarningKind::FailedRuns, format!("the model has no steady state at {failures} of the lines, which repeat their neighbours"));
    }
    let document = experiment.document.resolved();
    let has_law = document.supplements.values().any(|supplement| matches!(supplement, Supplement::Law { law, .. } if !matches!(law, crate::laws::Law::Viscous(_))));
    if has_law && experiment.sweeps.iter().any(|sweep| sweep.levels.is_empty()) {
        let sentence = "an FRF has no level, so the laws are taken as they are at rest. For a stepped sine, give the input's amplitude (`level`)";
        outcome.warn(WarningKind::Assumption, sentence);
    }
}

/// Only stepped sines tell how far the structure has moved.
fn reach(experiment: &FrfExperiment, modelled: &[Modelled]) -> Reach {
    let (mut reach, document) = (Reach::default(), experiment.document);
    for (sweep, modelled) in
        experiment.sweeps.iter().zip(modelled).filter(|entry| !entry.0.levels.is_empty())
    {
        for (index, name) in document.supplements.keys().enumerate() {
            let Some(port) = experiment.assembly.port_of(LawSource::Supplement(index)) else {
                continue;
            };
            let known = reach.supplements.entry(name.clone()).or_default();
            *known = modelled.ports.iter().fold(*known, |widest, ports| widest.max(ports[port]));
        }
        for (&sensor, curve) in sweep.sensors.iter().zip(&sweep.measured) {
            let known = reach
                .sensors
                .entry(document.sensors.keys()[experiment.wiring.sensors[sensor]].clone())
                .or_default();
            *known = curve
                .iter()
                .zip(&sweep.levels)
                .fold(*known, |widest, (value, level)| widest.max(value.norm() * level));
        }
        reach.levels.push(crate::math::statistics::quantile(&sweep.levels, 0.5));
    }
    let rates =
        experiment.sweeps.iter().flat_map(|sweep| sweep.angular_frequencies.iter().copied());
    reach.range = rates.clone().reduce(f64::min).zip(rates.reduce(f64::max)).map(Into::into);
    reach
}
