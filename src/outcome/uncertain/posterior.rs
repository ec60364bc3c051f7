//! What the samples of a posterior show: their summary, their traces and their corner plot.

use super::samples::Samples;
use crate::calibrate::diagnostics::Diagnosis;
use crate::experiment::priors::Priors;
use crate::identify::Uncertainty;
use crate::math::statistics::{correlation_matrix, deviation, mean, quantile};
use crate::outcome::fit::uncertainty::add_uncertainty;
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::signal::envelope::Extremes;

const TRACE_POINTS: usize = 500;
const CORNER_POINTS: usize = 800;
const CORNER_SIZE: usize = 8;
const BINS: usize = 28;

impl Priors {
    fn axis(&self, index: usize) -> Axis {
        Axis::new(&self.names[index], &self.units[index])
    }
}

impl Samples {
    /// Gives the outcome's parameters the samples' means and standard deviations.
    pub(crate) fn add_to(&self, priors: &Priors, diagnoses: &[Diagnosis], outcome: &mut Outcome) {
        let columns: Vec<Vec<f64>> = (0..self.names.len())
            .map(|index| self.chains.iter().flatten().map(|draw| draw[index]).collect())
            .collect();
        let mut table = Table::new(
            "Posterior",
            &["parameter", "5 %", "median", "95 %", "narrowed by", "R-hat", "effective"],
        );
        for (index, (column, diagnosis)) in columns.iter().zip(diagnoses).enumerate() {
            let (axis, ends) =
                (priors.axis(index), [0.05, 0.5, 0.95].map(|share| quantile(column, share)));
            outcome
                .parameters
                .iter_mut()
                .filter(|found| found.name == axis.name)
                .for_each(|found| found.value = mean(column));
            let narrowing = priors.narrowing(index, column);
            outcome.metrics.extend(
                [
                    ("narrowing", narrowing),
                    ("rhat", diagnosis.rhat),
                    ("ess", diagnosis.effective),
                    ("ess_tail", diagnosis.in_the_tails),
                    ("q05", ends[0]),
                    ("q95", ends[2]),
                ]
                .map(|(key, value)| (format!("{key}.{}", axis.name), value)),
            );
            table.rows.push(
                [axis.name.as_str().into()]
                    .into_iter()
                    .chain(ends.map(|end| Cell::quantity(end, &axis.unit)))
                    .chain(
                        [
                            format!("{:.0} %", 100.0 * narrowing),
                            format!("{:.3}", diagnosis.rhat),
                            format!("{:.0}", diagnosis.effective),
                        ]
                        .map(Cell::Text),
                    )
                    .collect(),
            );
            outcome.figures.push(self.trace(index, axis));
        }
        outcome.tables.insert(0, table);
        let uncertainty = Uncertainty {
            scatters: Vec::new(),
            deviations: columns.iter().map(|column| deviation(column)).collect(),
            correlations: correlation_matrix(&columns),
        };
        add_uncertainty(outcome, &self.names.iter().collect::<Vec<_>>(), &uncertainty);
        outcome.figures.extend(corner(priors, &columns[..columns.len().min(CORNER_SIZE)]));
    }

    fn trace(&self, index: usize, axis: Axis) -> Figure {
        let series = |(chain, draws): (usize, &Vec<Vec<f64>>)| {
            Series::through(
                &format!("chain {}", chain + 1),
                Tone::Item(chain),
                draws
                    .iter()
                    .enumerate()
                    .step_by(draws.len() / TRACE_POINTS + 1)
                    .map(|(step, draw)| [step as f64, draw[index]]),
            )
        };
        Figure::new(
            Role::Trace,
            &axis.name.clone(),
            [Axis::new("step", ""), axis],
            self.chains.iter().enumerate().take(10).map(series).collect(),
        )
    }
}

/// The lower triangle, row by row. Each row ends with a parameter's own density.
fn corner(priors: &Priors, columns: &[Vec<f64>]) -> Vec<Figure> {
    let axis = |index: usize| {
        let Extremes { min, max } = Extremes::of(&columns[index]);
        priors.axis(index).over(min, max)
    };
    let cell = |(row, column): (usize, usize)| {
        let (x, y) = (axis(column), axis(row));
        if row != column {
            let points = columns[column]
                .iter()
                .zip(&columns[row])
                .step_by(columns[row].len() / CORNER_POINTS + 1)
                .map(|(&x, &y)| [x, y]);
            return Figure::new(
                Role::Corner,
                &format!("{} against {}", y.name, x.name),
                [x, y],
                vec![Series::through("samples", Tone::Model, points).styled(Style::Dots)],
            );
        }
        let (width, mut heights) =
            (((x.range.max - x.range.min) / BINS as f64).max(f64::MIN_POSITIVE), [0.0; BINS]);
        columns[row].iter().for_each(|value| {
            heights[(((value - x.range.min) / width) as usize).min(BINS - 1)] +=
                (width * columns[row].len() as f64).recip()
        });
        let middle = |bin: usize| x.range.min + (bin as f64 + 0.5) * width;
        let series = vec![
            Series::band(
                "posterior",
                Tone::Model,
                heights.iter().enumerate().flat_map(|(bin, &height)| {
                    [-0.5, 0.5].map(|side| (middle(bin) + side * width, [0.0, height]))
                }),
            ),
            Series::through(
                "prior",
                Tone::Item(0),
                (0..BINS).map(|bin| [middle(bin), priors.marginals[row].density(middle(bin))]),
            ),
        ];
        Figure::new(Role::Corner, &y.name, [x, Axis::new("density", "").over(0.0, 0.0)], series)
    };
    (0..columns.len())
        .flat_map(|row| (0..=row).map(move |column| (row, column)))
        .map(cell)
        .collect()
}
