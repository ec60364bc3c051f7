//! The `Map` study: the free-run error over a grid of two parameters.

use crate::dynamics::LANES;
use crate::experiment::ensemble::{Ensemble, Prepared};
use crate::experiment::free_run::{Interruption, Runner};
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
use crate::math::statistics::{deviation, rms_difference};
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Status, Surface, Table};
use crate::progress::{Control, Event, Events, Progress};
use crate::project::studies::{Map, MapAxis};
use crate::project::{Project, Usage, ValidationError};
use crate::signal::field::steps;
use crate::study::simulate::main_experiment;
use rayon::prelude::*;

const USUAL_POINTS: usize = 25;

pub fn run(
    project: &Project,
    name: &String,
    settings: &Map,
    control: &Control,
    events: &Events,
) -> Result<Outcome, ValidationError> {
    let free = vec![&settings.x.parameter, &settings.y.parameter];
    let experiment = main_experiment(project, name, Compare::Always)?.with_free(free);
    let (usages, values) = (project.document.usages(), experiment.start_values());
    let axes = [&settings.x, &settings.y].map(|axis| (axis, &usages[&axis.parameter]));
    let lines = [0, 1]
        .map(|i| grid(axes[i].0, axes[i].1, values[i], settings.points.unwrap_or(USUAL_POINTS)));
    let [Some(xs), Some(ys)] = lines else {
        return Err(ValidationError::new(
            steps!["studies", name],
            "each range must rise, and lie within its parameter's bounds",
        ));
    };
    let mut outcome = Outcome::of_runs(&experiment, &values, Vec::new());
    let errors = match errors(experiment, settings, [&xs, &ys], control, events) {
        Ok(errors) => errors,
        Err(Interruption::Stopped) => return Ok(outcome),
        Err(Interruption::NoModel(error)) => {
            return Err(ValidationError::new(steps!["structure"], error));
        }
    };
    let best = (0..errors.len())
        .filter(|&index| errors[index].is_finite())
        .min_by(|&a, &b| errors[a].total_cmp(&errors[b]));
    let [x, y] = axes.map(|(axis, usage)| Axis::new(&axis.parameter, &usage.unit));
    outcome.status = if best.is_some() { Status::Done } else { Status::Diverged };
    if let Some(best) = best {
        let place = [(&x, xs[best % xs.len()]), (&y, ys[best / xs.len()])];
        outcome.metrics.insert("least.nrmse".into(), errors[best]);
        outcome.metrics.extend(place.map(|(axis, value)| (format!("best.{}", axis.name), value)));
        let mut row =
            place.map(|(axis, value)| Cell::Quantity { value, unit: axis.unit.clone() }).to_vec();
        row.push(Cell::Fraction(errors[best]));
        let [at_x, at_y, least] = [0, 1, 2].map(|column| &row[column]);
        outcome.gist = Some(format!(
            "the grid's least error is {least}, at {} = {at_x} and {} = {at_y}",
            x.name, y.name
        ));
        outcome.tables.push(Table {
            rows: vec![row],
            ..Table::new("Best point of the grid", &[&x.name, &y.name, "error"])
        });
    }
    let surface = Surface {
        name: "nrmse".into(),
        unit: String::new(),
        shading: crate::outcome::Shading::Error,
        lines: [xs, ys],
        logarithmic: axes.map(|(axis, usage)| by_factors(axis, usage)),
        values: errors,
    };
    outcome.figures.push(Figure {
        role: Role::Map,
        window: None,
        subject: "error".into(),
        x,
        y,
        series: Vec::new(),
        surface: Some(surface),
    });
    Ok(outcome)
}

fn by_factors(axis: &MapAxis, usage: &Usage) -> bool {
    usage.logarithmic && axis.from.is_none_or(|from| from > 0.0)
}

fn grid(axis: &MapAxis, usage: &Usage, value: f64, points: usize) -> Option<Vec<f64>> {
    let usual = usage.range_around(value, 5.0);
    let (from, to) = (axis.from.unwrap_or(usual[0]), axis.to.unwrap_or(usual[1]));
    let at = |share: f64| {
        if by_factors(axis, usage) {
            from * (to / from).powf(share)
        } else {
            from + (to - from) * share
        }
    };
    let valid = usage.domain.contains(from)
        && usage.lower <= from
        && from < to
        && to <= usage.upper
        && to.is_finite();
    valid.then(|| (0..points).map(|index| at(index as f64 / (points - 1) as f64)).collect())
}

fn errors(
    experiment: Experiment,
    settings: &Map,
    [xs, ys]: [&[f64]; 2],
    control: &Control,
    events: &Events,
) -> Result<Vec<f64>, Interruption> {
    let (values, stop) = (experiment.start_values(), || control.is_stopped());
    let mut windows = Vec::new();
    for window in &experiment.windows {
        let segment = &window.segment;
        // A map shows percents, which the longest stable step resolves.
        let substeps = settings
            .resolution
            .substeps
            .unwrap_or(experiment.build(&values, segment.id)?.least_substeps(segment.step).max(2));
        let (model, settle) =
            Runner { experiment: &experiment, values: &values, substeps, stop: &stop }
                .started(window, None, false)?;
        // An estimated start is that of the parameters' own values.
        let start = segment.free_start.then_some(model.start);
        let unscored = segment.unscored.max(settle);
        windows.push(Prepared { excitation: segment.excitation(substeps), start, unscored });
    }
    let measured = experiment.windows.iter().zip(&windows).flat_map(|(window, prepared)| {
        window.segment.measured.iter().map(|values| values.part(prepared.unscored..values.len()))
    });
    let channels: Vec<_> = measured.map(|values| (deviation(&values), values)).collect();
    let ensemble = Ensemble::new(experiment, windows);

    let mut errors = Vec::new();
    for (row, &y) in ys.iter().enumerate() {
        events.send(Event { progress: Progress::share(row, ys.len()), snapshot: None });
        let errors_at = |xs: &[f64]| {
            let mut squares = vec![0.0; xs.len()];
            let sets: Vec<[f64; 2]> = xs.iter().map(|&x| [x, y]).collect();
            let is_whole = ensemble.run(
                &sets,
                &stop,
                |_, _, _| {},
                |set, channel, output| {
                    let (scale, measured) = &channels[channel];
                    squares[set] += (rms_difference(output, measured) / scale).powi(2);
                },
            );
            let error = |(squares, is_whole): (f64, bool)| {
                if is_whole { (squares / channels.len() as f64).sqrt() } else { f64::NAN }
            };
            squares.into_iter().zip(is_whole).map(error).collect::<Vec<_>>()
        };
        errors.par_extend(xs.par_chunks(LANES).flat_map_iter(errors_at));
        if stop() {
            return Err(Interruption::Stopped);
        }
        control.wait_if_held(|| {});
    }
    Ok(errors)
}
