//! The checks on a fit's residual, in its first window.

use crate::experiment::Experiment;
use crate::experiment::assembly::LawSource;
use crate::experiment::free_run::FreeRun;
use crate::identify::Models;
use crate::identify::residual::{correlations, equivalents, rates, unexplained_force};
use crate::math::statistics::{mean, peak};
use crate::outcome::{Abscissa, Axis, Comparison, Figure, Outcome, Role, Series, Style, Tone};
use crate::project::document::Supplement;
use crate::signal::spectrum::Spectrum;

const LAGS: usize = 100;
/// Enough to see a pattern in, and quick.
const MOST_SAMPLES: usize = 1 << 14;
const MOST_PORTS: usize = 8;

/// Adds `autocorrelation.CHANNEL` and `input_correlation.CHANNEL`, with their figures and the residual's spectrum.
pub fn add_correlations(outcome: &mut Outcome) {
    let Outcome { comparisons, inputs, metrics, figures, autocorrelation, .. } = outcome;
    let Some(window) = comparisons.first().map(|first| &first.window) else { return };
    for comparison in comparisons.iter().filter(|comparison| comparison.window == *window) {
        let sensor = &comparison.sensor.name;
        let residual: Vec<f64> = comparison.residual().take(4 * MOST_SAMPLES).collect();
        if residual.len() < 16 {
            continue;
        }
        let figure = |subject: String, first_lag: usize, values: &[f64]| {
            correlation_figure(comparison, residual.len(), &subject, first_lag, values)
        };
        let with_itself = correlations(&residual, &residual, LAGS);
        let largest = peak(&with_itself[1..]);
        *autocorrelation = autocorrelation.max(largest);
        metrics.insert(format!("autocorrelation.{sensor}"), largest);
        figures.push(figure(format!("{sensor}: autocorrelation"), 1, &with_itself));
        for input in inputs.iter().filter(|input| input.window == *window) {
            let with_input = correlations(&residual, &input.values[..residual.len()], LAGS);
            let largest = metrics.entry(format!("input_correlation.{sensor}")).or_default();
            *largest = largest.max(peak(&with_input));
            figures.push(figure(format!("{sensor}: with {}", input.name), 0, &with_input));
        }
        figures.push(spectrum_figure(comparison, &residual));
    }
}

/// Over so many `samples`, white noise stays within three standard errors of zero at nearly every lag.
fn correlation_figure(
    comparison: &Comparison,
    samples: usize,
    subject: &str,
    first_lag: usize,
    values: &[f64],
) -> Figure {
    let step = comparison.time.step;
    let chance = 3.0 / (samples as f64).sqrt();
    let limit = |name: &str, height: f64| {
        let ends = [0.0, step * (values.len() - 1) as f64].map(|lag| [lag, height]);
        Series::through(name, Tone::Plain, ends).styled(Style::Dashed)
    };
    let lags = Abscissa::Even { first: first_lag as f64 * step, step };
    let series = vec![
        Series::new("correlation", comparison.tone, lags, values[first_lag..].to_vec()),
        limit("chance", chance),
        limit("", -chance),
    ];
    Figure::new(
        Role::Checks,
        subject,
        [Axis::new("lag", "s"), Axis::new("correlation", "")],
        series,
    )
}

fn spectrum_figure(Comparison { sensor, tone, time, .. }: &Comparison, residual: &[f64]) -> Figure {
    let filled: Vec<f64> = residual.iter().map(|&x| if x.is_nan() { 0.0 } else { x }).collect();
    let Spectrum { spacing, density } = Spectrum::of(&filled, time.step);
    let frequencies = Abscissa::Even { first: spacing, step: spacing };
    let series = Series::new("residual", *tone, frequencies, density[1..].to_vec());
    let subject = format!("{}: spectrum", sensor.name);
    Figure::new(Role::Checks, &subject, [Axis::frequency(), sensor.density()], vec![series])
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
        model
            .ports
            .iter()
            .enumerate()
            .flat_map(|(port, of_port)| of_port.laws.iter().map(move |_| port)),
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
            .map(|(modelled, more)| modelled + more)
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
            points.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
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
