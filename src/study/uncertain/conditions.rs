//! The likelihood of a table of tests, and the predictions for each of its conditions.

use super::forward::Forward;
use crate::calibrate::{Discrepancy, Gaussian, Observations, Target};
use crate::experiment::priors::Priors;
use crate::experiment::test_table::{Condition, TestTable, in_si};
use crate::experiment::warning::{Warning, WarningKind};
use crate::math::statistics::{mean, quantile};
use crate::math::{normal_draws, seeded};
use crate::outcome::uncertain::bands::interval;
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::signal::feature::Feature;
use crate::signal::notation::percent;
use nalgebra::DVector;
use rayon::prelude::*;

/// Draws of the discrepancy and of the noise, for each sample of the parameters.
const REDRAWS: usize = 10;
/// Bands that hold less of the results than this are not to be trusted.
const POOR_COVERAGE: f64 = 0.8;

pub struct Conditions<'a> {
    priors: &'a Priors,
    /// Takes the parameters, and then the values that a test sets.
    forward: &'a Forward<'a>,
    table: TestTable<'a>,
    outputs: Vec<Output>,
}

struct Output {
    axis: Axis,
    curve: usize,
    feature: Feature,
    /// By condition.
    observations: Vec<Observations>,
    /// Among the fitted conditions, those that have a result.
    fitted: Vec<usize>,
    discrepancy: Discrepancy,
}

/// The 95 % intervals under one condition, each with one more kind of uncertainty.
struct Prediction {
    median: f64,
    parameters: [f64; 2],
    with_discrepancy: [f64; 2],
    with_noise: [f64; 2],
}

impl<'a> Conditions<'a> {
    pub fn new(
        priors: &'a Priors,
        forward: &'a Forward<'a>,
        mut table: TestTable<'a>,
        trust_model: bool,
    ) -> Result<Self, String> {
        let mut outputs = Vec::new();
        for ((curve, comparison), feature) in forward
            .comparisons()
            .iter()
            .enumerate()
            .flat_map(|own| Feature::ALL.map(|feature| (own, feature)))
        {
            let Some(channel) = table.take(feature, &forward.label(comparison)) else { continue };
            let axis = Axis::new(
                &format!("{}.{}", feature.name(), forward.label(comparison)),
                feature.unit(&comparison.sensor.unit),
            );
            let observations = table.observations(&in_si(channel, &axis.unit)?);
            let among_fitted = observations
                .iter()
                .zip(&table.conditions)
                .filter(|entry| entry.1.is_fitted)
                .map(|entry| entry.0);
            let (fitted, known): (Vec<usize>, Vec<Observations>) = among_fitted
                .cloned()
                .enumerate()
                .filter(|entry| !entry.1.results.is_empty())
                .unzip();
            let discrepancy = Discrepancy::new(&known, !trust_model).ok_or(format!(
                "column `{}` has nothing but zeros under the fitted conditions",
                channel.name
            ))?;
            outputs.push(Output { axis, curve, feature, observations, fitted, discrepancy });
        }
        match forward.comparisons().first() {
            Some(comparison) if outputs.is_empty() => Err(format!(
                "no column is a feature of a sensor. Head one such as `peak.{}`; the features are peak, static, rms and frequency",
                forward.label(comparison)
            )),
            _ => Ok(Self { priors, forward, table, outputs }),
        }
    }

    /// By condition, then by output.
    fn results(&self, values: &[f64], chosen: fn(&&Condition) -> bool) -> Option<Vec<f64>> {
        let test = |condition: &Condition| {
            let curves = self.forward.run(&[values, &condition.values].concat())?;
            Some(
                self.outputs
                    .iter()
                    .map(|own| {
                        own.feature.of(&curves[own.curve].values, curves[own.curve].time.step)
                    })
                    .collect::<Vec<_>>(),
            )
        };
        Some(
            self.table
                .conditions
                .par_iter()
                .filter(chosen)
                .map(test)
                .collect::<Option<Vec<_>>>()?
                .concat(),
        )
    }

    /// One output's values where it is fitted, from the results of the fitted conditions.
    fn modelled(&self, output: usize, results: &[f64]) -> Vec<f64> {
        self.outputs[output]
            .fitted
            .iter()
            .map(|condition| results[condition * self.outputs.len() + output])
            .collect()
    }

    /// The weights of the errors depend on the parameters, so the search is repeated.
    pub fn peak(&self, start: Vec<f64>) -> Option<Gaussian> {
        let search = |start: DVector<f64>| {
            let near = self.run(start.as_slice())?;
            let whiteners: Vec<_> = self
                .outputs
                .iter()
                .enumerate()
                .map(|(index, own)| own.discrepancy.whitener(&self.modelled(index, &near)))
                .collect();
            let residuals = |scores: &[f64]| {
                let results = self.admits(scores).then(|| self.run(scores))??;
                Some(
                    whiteners
                        .iter()
                        .enumerate()
                        .flat_map(|(index, whiten)| {
                            Vec::from(whiten(&self.modelled(index, &results)).as_slice())
                        })
                        .collect(),
                )
            };
            Gaussian::at_peak(&residuals, start)
        };
        search(search(search(start.into())?.mean)?.mean)
    }

    /// All results at one sample of the parameters.
    pub fn foresee(&self, scores: &[f64]) -> Option<Vec<f64>> {
        self.results(&self.priors.values(scores), |_| true)
    }

    /// Also gives the mean sizes of the discrepancy and of the noise.
    fn predictions(&self, output: usize, runs: &[Vec<f64>]) -> (Vec<Prediction>, [f64; 2]) {
        let (conditions, width, mut random) =
            (&self.table.conditions, self.outputs.len(), seeded(output as u64));
        let fitted = |run: &Vec<f64>| {
            run.chunks(width)
                .zip(conditions)
                .filter(|entry| entry.1.is_fitted)
                .flat_map(|entry| entry.0)
                .copied()
                .collect::<Vec<_>>()
        };
        let drawn: Vec<_> = runs
            .iter()
            .map(|run| {
                self.outputs[output]
                    .discrepancy
                    .draw(&self.modelled(output, &fitted(run)), &mut random)
            })
            .collect();
        let predict = |(index, condition): (usize, &Condition)| {
            let (model, mut truths, mut results) = (
                runs.iter().map(|run| run[index * width + output]).collect::<Vec<_>>(),
                Vec::new(),
                Vec::new(),
            );
            for (own, process) in model.iter().zip(&drawn) {
                let [centre, spread] = process.at(&condition.scaled);
                for pair in normal_draws(&mut random, 2 * REDRAWS).chunks(2) {
                    truths.push(own + centre + spread * pair[0]);
                    results.push(own + centre + spread * pair[0] + process.noise() * pair[1]);
                }
            }
            Prediction {
                median: quantile(&model, 0.5),
                parameters: interval(&model),
                with_discrepancy: interval(&truths),
                with_noise: interval(&results),
            }
        };
        let sizes = [
            drawn.iter().map(|own| own.size()).collect::<Vec<_>>(),
            drawn.iter().map(|own| own.noise()).collect(),
        ];
        (conditions.iter().enumerate().map(predict).collect(), sizes.map(|all| mean(&all)))
    }

    /// `runs` are what [`Self::foresee`] gave.
    pub fn add_predictions(&self, runs: &[Vec<f64>], outcome: &mut Outcome) {
        let checks_fitted = self.table.conditions.iter().all(|own| own.is_fitted);
        let (checked, mut all) = (if checks_fitted { "fitted" } else { "left-out" }, Vec::new());
        let mut table = Table::new(
            "Predictions",
            &["output", "discrepancy", "noise", &format!("{checked} results in the band")],
        );
        for (index, output) in self.outputs.iter().enumerate() {
            let (predictions, [size, noise]) = self.predictions(index, runs);
            let each = predictions
                .iter()
                .zip(&output.observations)
                .zip(&self.table.conditions)
                .filter(|entry| entry.1.is_fitted == checks_fitted);
            let inside: Vec<f64> = each
                .flat_map(|((own, tested), _)| {
                    tested.results.iter().map(|result| {
                        f64::from((own.with_noise[0]..=own.with_noise[1]).contains(result))
                    })
                })
                .collect();
            let Axis { name, unit, .. } = &output.axis;
            outcome.metrics.extend(
                [("discrepancy", size), ("noise", noise), ("coverage", mean(&inside))]
                    .map(|(key, value)| (format!("{key}.{name}"), value)),
            );
            table.rows.push(vec![
                name.as_str().into(),
                Cell::quantity(size, unit),
                Cell::quantity(noise, unit),
                Cell::Fraction(mean(&inside)),
            ]);
            outcome.figures.extend(
                [Role::Bands, Role::Discrepancy]
                    .map(|role| self.figure(role, output, &predictions)),
            );
            all.extend(inside);
        }
        let coverage = format!(
            "the 95 % bands hold {} of the {} {checked} results",
            percent(mean(&all)),
            all.len()
        );
        outcome.metrics.insert("coverage".into(), mean(&all));
        if mean(&all) < POOR_COVERAGE {
            outcome.warn(WarningKind::PoorFit, format!(
                "{coverage}, so they are too narrow: the model lacks more than it was allowed to"
            ));
        }
        outcome.typed_warnings.extend(self.table.unused().map(|name| Warning::new(WarningKind::Incomplete, format!("column `{name}` of the tests is neither a parameter nor a feature of a sensor, and is not used"))));
        outcome.findings.push(
            coverage
                + if checks_fitted { ". Leave some conditions out for a real check" } else { "" },
        );
        outcome.tables.extend([table, self.listing()]);
    }

    fn figure(&self, role: Role, output: &Output, predictions: &[Prediction]) -> Figure {
        let each = || {
            (1..).zip(predictions).map(|(number, own)| {
                (f64::from(number), own, if role == Role::Bands { 0.0 } else { own.median })
            })
        };
        let band = |name: &str, tone, width: f64, of: fn(&Prediction) -> [f64; 2]| {
            Series::boxes(
                name,
                tone,
                each()
                    .map(|(x, own, zero)| [[x - width, x + width], of(own).map(|end| end - zero)]),
            )
        };
        let dots = |name: &str, tone, is_fitted: bool| {
            let chosen = each()
                .zip(&output.observations)
                .zip(&self.table.conditions)
                .filter(|entry| entry.1.is_fitted == is_fitted);
            Series::through(
                name,
                tone,
                chosen.flat_map(|(((x, _, zero), tested), _)| {
                    tested.results.iter().map(move |result| [x, result - zero])
                }),
            )
            .styled(Style::Dots)
        };
        let series = vec![
            band("with noise", Tone::Plain, 0.45, |own| own.with_noise),
            band("with the discrepancy", Tone::Item(1), 0.33, |own| own.with_discrepancy),
            band("parameters", Tone::Model, 0.2, |own| own.parameters),
            dots("fitted", Tone::Item(0), true),
            dots("left out", Tone::Item(2), false),
        ];
        let y = if role == Role::Bands {
            output.axis.clone()
        } else {
            Axis::new("less the model's median", &output.axis.unit)
        };
        Figure::new(role, &output.axis.name, [Axis::new("condition", ""), y], series)
    }

    fn listing(&self) -> Table {
        let row = |(number, own): (usize, &Condition)| {
            [
                Cell::Text(number.to_string()),
                if own.is_fitted { "fitted" } else { "left out" }.into(),
            ]
            .into_iter()
            .chain(own.values.iter().map(|&value| {
                Cell::Text(format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').into())
            }))
            .collect()
        };
        Table {
            rows: (1..).zip(&self.table.conditions).map(row).collect(),
            ..Table::new(
                "Conditions, in SI",
                &["no.", "use"]
                    .into_iter()
                    .chain(self.table.names.iter().map(String::as_str))
                    .collect::<Vec<_>>(),
            )
        }
    }
}

impl Target for Conditions<'_> {
    fn admits(&self, scores: &[f64]) -> bool {
        self.priors.admit(scores)
    }

    fn is_uniform(&self, axis: usize) -> bool {
        self.priors.is_uniform(axis)
    }

    fn run(&self, scores: &[f64]) -> Option<Vec<f64>> {
        self.results(&self.priors.values(scores), |condition| condition.is_fitted)
    }

    fn log_likelihood(&self, results: &[f64]) -> f64 {
        self.outputs
            .iter()
            .enumerate()
            .map(|(index, own)| own.discrepancy.log_likelihood(&self.modelled(index, results)))
            .sum()
    }
}
