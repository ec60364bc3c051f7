//! Free runs turned into an outcome's metrics, tables and figures.

use super::metrics::{Comparison, FitMetrics};
use crate::dynamics::LawTrace;
use crate::experiment::Experiment;
use crate::experiment::assembly::LawSource;
use crate::experiment::free_run::FreeRun;
use crate::experiment::warning::WarningKind;
use crate::identify::Segment;
use crate::outcome::{Abscissa, Animation, Axis, Cell, Figure, Outcome, Role, Series, Table, Tone};
use crate::project::Document;
use crate::project::document::Supplement;
use crate::signal::envelope::{Extremes, Samples};
use crate::signal::notation::engineering;
use std::sync::Arc;

pub struct Results<'a> {
    experiment: &'a Experiment<'a>,
    document: Document<f64>,
    pub metrics: FitMetrics,
    energies: Table,
}

impl<'a> Results<'a> {
    pub fn new(experiment: &'a Experiment<'a>, values: &[f64], runs: Vec<FreeRun>) -> Self {
        let mut results = Self {
            experiment,
            document: experiment.resolve(values),
            metrics: FitMetrics::new(Outcome {
                typed_warnings: experiment.warnings.clone(),
                ..Outcome::of(experiment.document, &experiment.free, values)
            }),
            energies: Table::new("Dissipated energy", &["window", "supplement", "energy"]),
        };
        let shapes = experiment.assembly.shapes(&results.document).map(Arc::new);
        for mut run in runs {
            let (name, step) = (run.window.name.clone(), run.window.segment.step);
            let first = run.window.segment.range.start as f64 * step;
            if let Some(sample) = run.trace.diverged {
                let time = engineering(first + sample as f64 * step, "s", 3);
                results.metrics.outcome.warn(WarningKind::Diverged, format!(
                    "the model diverges at {time} in window `{name}`: its motion grows without bound. \
                     Look for a negative stiffness or damping, or start nearer to zero"
                ));
            }
            (0..run.window.wiring.sensors.len())
                .for_each(|position| results.add_sensor(&mut run, position));
            results.add_inputs(&run);
            results.add_supplements(&run);
            let mut coordinates = std::mem::take(&mut run.trace.coordinates);
            coordinates
                .iter_mut()
                .for_each(|history| drop(history.drain(..run.unscored.min(history.len()))));
            let animation = Animation::new(
                first + run.unscored as f64 * step,
                step,
                coordinates,
                shapes.clone(),
            );
            results.metrics.outcome.starts.insert(name.clone(), run.start);
            results.metrics.outcome.animations.insert(name, Arc::new(animation));
        }
        results
            .metrics
            .outcome
            .tables
            .extend(Some(results.energies.clone()).filter(|table| !table.rows.is_empty()));
        results.metrics.outcome.figures.extend(distributions(&results.document));
        results.metrics.close();
        results
    }

    fn add_sensor(&mut self, run: &mut FreeRun, position: usize) {
        let (window, index) = (run.window, run.window.wiring.sensors[position]);
        let Some((name, _)) = self.document.sensors.get_index(index) else { return };
        let Segment { range, step, measured, .. } = &window.segment;
        self.metrics.compare(Comparison {
            window: &window.name,
            fitted: run.fitted,
            sensor: Axis::new(name, &window.units[position]),
            tone: Tone::Item(index),
            time: Abscissa::Even { first: (range.start + run.unscored) as f64 * step, step: *step },
            model: Samples::from(std::mem::take(&mut run.trace.outputs[position]))
                .part(run.unscored..range.len()),
            measured: measured[position].part(run.unscored..range.len()),
        });
    }

    fn add_inputs(&mut self, run: &FreeRun) {
        let Segment { signals, range, step, .. } = &run.window.segment;
        let first = range.start + run.unscored;
        let mut drives: Vec<_> = run.window.wiring.drives.iter().zip(signals).collect();
        drives.dedup_by_key(|drive| drive.0.input);
        for (position, (source, signal)) in drives.into_iter().enumerate() {
            let Some((name, _)) = self.document.inputs.get_index(source.input) else { continue };
            let (tone, time) = (
                Tone::Item(self.document.sensors.len() + source.input),
                Abscissa::Even { first: first as f64 * step, step: *step },
            );
            self.metrics.outcome.figures.push(Figure {
                role: Role::Input,
                window: Some(run.window.name.clone()),
                subject: name.clone(),
                x: Axis::time(),
                y: Axis::new(name, &run.window.input_units[position]),
                series: vec![Series::new(
                    "input",
                    tone,
                    time,
                    signal.values.part(first..range.end),
                )],
                surface: None,
            });
        }
    }

    fn add_supplements(&mut self, run: &FreeRun) {
        for (index, (name, supplement)) in self.document.supplements.iter().enumerate() {
            let own = |(source, trace)| (source == LawSource::Supplement(index)).then_some(trace);
            let traces: Vec<&LawTrace> = self
                .experiment
                .assembly
                .law_sources()
                .zip(&run.trace.laws)
                .filter_map(own)
                .collect();
            if !traces.is_empty() && run.trace.diverged.is_none() {
                let energy = traces.iter().map(|trace| trace.dissipated).sum();
                self.metrics
                    .outcome
                    .metrics
                    .insert(format!("energy.{}.{name}", run.window.name), energy);
                let energy = Cell::Quantity { value: energy, unit: "J".into() };
                self.energies.rows.push(vec![
                    run.window.name.as_str().into(),
                    name.as_str().into(),
                    energy,
                ]);
            }
            if let (Some(port), [trace]) = (supplement.port(), traces.as_slice()) {
                let [x, y] = Axis::of_port(port.units());
                let path = Abscissa::Values(scored(run, &trace.displacement).to_vec().into());
                self.metrics.outcome.figures.push(Figure {
                    role: Role::Loop,
                    window: Some(run.window.name.clone()),
                    subject: name.clone(),
                    x,
                    y,
                    series: vec![Series::new(
                        name,
                        Tone::Model,
                        path,
                        scored(run, &trace.force).to_vec(),
                    )],
                    surface: None,
                });
            }
        }
    }

    /// Adds `min.SENSOR` and `max.SENSOR` of the model, over all windows.
    pub fn add_extremes(&mut self) {
        let mut table = Table::new("Extremes", &["sensor", "least", "greatest"]);
        for name in self.document.sensors.keys() {
            let outcome = &mut self.metrics.outcome;
            let figures = || {
                outcome
                    .figures
                    .iter()
                    .filter(|figure| figure.role == Role::Response && figure.subject == *name)
            };
            let modelled = figures()
                .flat_map(|figure| &figure.series)
                .filter(|series| series.tone == Tone::Model);
            let extremes =
                modelled.map(|series| series.y.extremes()).fold(Extremes::NONE, Extremes::join);
            let axis =
                figures().next().map(|figure| figure.y.clone()).filter(|_| !extremes.is_empty());
            table.rows.extend(axis.map(|axis| outcome.add_extremes(&axis, extremes)));
        }
        self.metrics.outcome.tables.push(table);
    }
}

fn scored<'v>(run: &FreeRun, values: &'v [f64]) -> &'v [f64] {
    values.get(run.unscored..).unwrap_or_default()
}

/// How each Masing law's stiffness is spread over the displacements at which its strands slip.
pub fn distributions(document: &Document<f64>) -> Vec<Figure> {
    let figure = |(name, supplement): (&String, &Supplement<f64>)| {
        let Supplement::Law { on, law, .. } = supplement else { return None };
        let mut strands = Some(law.strands(60))
            .filter(|strands| strands.iter().any(|strand| strand.slip().is_normal()))?;
        strands.sort_by(|a, b| a.slip().total_cmp(&b.slip()));
        let mut sticking: f64 = strands.iter().map(|strand| strand.stiffness).sum();
        let stairs = strands.iter().flat_map(|strand| {
            sticking -= strand.stiffness;
            [sticking + strand.stiffness, sticking].map(|stiffness| [strand.slip(), stiffness])
        });
        let axes = [
            Axis::new("slip displacement", on.units().displacement).log(),
            Axis::new("stiffness that still sticks", on.units().stiffness()),
        ];
        Some(Figure::new(
            Role::Strands,
            name,
            axes,
            vec![Series::through(name, Tone::Model, stairs)],
        ))
    };
    document.supplements.iter().filter_map(figure).collect()
}
