//! The checks on a fit's residual, in its first window.

use crate::experiment::Experiment;
use crate::experiment::assembly::LawSource;
use crate::experiment::free_run::FreeRun;
use crate::identify::Models;
use crate::identify::residual::{correlations, equivalents, rates, unexplained_force};
use crate::math::statistics::{mean, peak};
use crate::outcome::{Abscissa, Axis, Figure, Outcome, Role, Series, Style, Tone};
use crate::project::document::Supplement;
use crate::signal::spectrum::Spectrum;

const LAGS: usize = 100;
/// Enough to see a pattern in, and quick.
const MOST_SAMPLES: usize = 1 << 14;
const MOST_PORTS: usize = 8;

/// From the residuals and inputs that the outcome has figures of. Adds `autocorrelation.CHANNEL` and `input_correlation.CHANNEL`.
pub fn add_correlations(outcome: &mut Outcome) {
    let window = outcome.windows().next().cloned();
    let signals = |role: Role| {
        outcome
            .figures
            .iter()
            .filter(|figure| figure.role == role && figure.window == window)
            .cloned()
            .collect::<Vec<_>>()
    };
    let (residuals, inputs) = (signals(Role::Residual), signals(Role::Input));
    for Figure { subject, series, y: axis, .. } in &residuals {
        let (Series { x: Abscissa::Even { step, .. }, y, tone, .. }, true) =
            (&series[0], series[0].y.len() >= 16)
        else {
            continue;
        };
        let own = &y[..y.len().min(4 * MOST_SAMPLES)];
        // White noise stays within three deviations of zero at nearly every lag.
        let figure = |title: String, first: usize, values: Vec<f64>| {
            let limit = |side: f64| {
                Series::through(
                    "chance",
                    Tone::Plain,
                    [0.0, *step * (values.len() - 1) as f64]
                        .map(|lag| [lag, side * 3.0 / (own.len() as f64).sqrt()]),
                )
                .styled(Style::Dashed)
            };
            let series = vec![
                Series::new(
                    "correlation",
                    *tone,
                    Abscissa::Even { first: first as f64 * step, step: *step },
                    values[first..].to_vec(),
                ),
                limit(1.0),
                Series { name: String::new(), ..limit(-1.0) },
            ];
            Figure::new(
                Role::Checks,
                &title,
                [Axis::new("lag", "s"), Axis::new("correlation", "")],
                series,
            )
        };
        let with_itself = correlations(own, own, LAGS);
        outcome.metrics.insert(format!("autocorrelation.{subject}"), peak(&with_itself[1..]));
        outcome.figures.push(figure(format!("{subject}: autocorrelation"), 1, with_itself));
        for input in inputs.iter().filter(|input| input.series[0].name == "input") {
            let found = correlations(own, &input.series[0].y[..own.len()], LAGS);
            let largest =
                outcome.metrics.entry(format!("input_correlation.{subject}")).or_default();
            *largest = largest.max(peak(&found));
            outcome.figures.push(figure(format!("{subject}: with {}", input.subject), 0, found));
        }
        let Spectrum { spacing, density } = Spectrum::of(
            &own.iter().map(|x| if x.is_nan() { 0.0 } else { *x }).collect::<Vec<_>>(),
            *step,
        );
        let series = Series::new(
            "residual",
            *tone,
            Abscissa::Even { first: spacing, step: spacing },
            density[1..].to_vec(),
        );
        outcome.figures.push(Figure::new(
            Role::Checks,
            &format!("{subject}: spectrum"),
            [Axis::frequency(), axis.density()],
            vec![series],
        ));
    }
}

/// The force that each supplement's port lacks, against its displacement and its velocity.
pub fn port_figures(experiment: &Experiment, values: &[f64], run: &FreeRun) -> Vec<Figure> {
    let (segment, trace) = (&run.window.segment, &run.trace);
    let Some(model) =
        experiment.build(values, segment.id).ok().filter(|_| trace.diverged.is_none())
    else {
        return Vec::new();
    };
    let range = run.unscored..segment.range.len().min(run.unscored + MOST_SAMPLES);
    let residuals: Vec<Vec<f64>> = segment
        .measured
        .iter()
        .zip(&trace.outputs)
        .map(|(measured, model)| {
            range.clone().map(|sample| measured[sample] - model[sample]).collect()
        })
        .collect();
    let (laws, ports) = (
        equivalents(&model, trace, segment.step),
        model.ports.iter().enumerate().flat_map(|(port, own)| own.laws.iter().map(move |_| port)),
    );
    let mut figures = Vec::new();
    for ((source, port), law) in
        experiment.assembly.law_sources().zip(ports).zip(&trace.laws).take(MOST_PORTS)
    {
        let LawSource::Supplement(index) = source else { continue };
        let Some((name, Supplement::Law { on, .. })) =
            experiment.document.supplements.get_index(index)
        else {
            continue;
        };
        let [forces, moved] = unexplained_force(&model, &laws, port, &residuals, segment.step);
        let displacements: &[f64] = &law.displacement[range.clone()]
            .iter()
            .zip(moved)
            .map(|(own, more)| own + more)
            .collect::<Vec<_>>();
        let [along, force] = Axis::of_port(on.units());
        for (axis, motion) in [
            (along, displacements.to_vec()),
            (Axis::new("velocity", on.units().velocity()), rates(displacements, segment.step)),
        ] {
            let mut points: Vec<[f64; 2]> =
                motion.into_iter().zip(forces.iter().copied()).map(Into::into).collect();
            let dots = Series::through(
                "samples",
                Tone::Plain,
                points.iter().copied().step_by(points.len().div_ceil(1500)),
            )
            .styled(Style::Dots);
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let means = points.chunks(points.len().div_ceil(30)).map(|near| {
                [0, 1].map(|which| mean(&near.iter().map(|point| point[which]).collect::<Vec<_>>()))
            });
            let (subject, lacking) = (
                format!("{name}: over its {}", axis.name),
                Axis::new(&format!("unexplained {}", force.name), &force.unit),
            );
            figures.push(Figure::new(
                Role::Checks,
                &subject,
                [axis, lacking],
                vec![dots, Series::through("mean", Tone::Model, means)],
            ));
        }
    }
    figures
}
