//! The course of any fit: it shows each iterate, keeps the path, and draws the conclusions.

use super::reporter::Reporter;
use super::tally::Tally;
use super::{
    Abscissa, Axis, Cell, Figure, Outcome, Progress, Role, Series, Status, Table, Tone, verdict,
};
use crate::identify::{Ending, Estimate, FreeParameter, Iterate, Observer, Uncertainty};
use crate::math::statistics::peak;
use crate::project::{Document, Number};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub const USUAL_ITERATIONS: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Windows {
    Fitted,
    All,
}

/// The free runs at an iterate. `None` if they were stopped, or there is no model.
pub type FreeRuns<'a> = &'a (dyn Fn(&Iterate, Windows) -> Option<Tally> + Sync);

pub struct Course<'a> {
    document: &'a Document<Number>,
    free: Vec<&'a String>,
    reporter: &'a Reporter<'a>,
    free_runs: FreeRuns<'a>,
    /// The free parameters at the start and after each iteration.
    path: Mutex<Vec<Vec<f64>>>,
}

impl Observer for Course<'_> {
    fn stopped(&self) -> bool {
        self.reporter.is_stopped()
    }

    fn reached(&self, iterate: &Iterate) {
        self.path().push(iterate.parameters.clone());
        let snapshot =
            || Some(self.with_path(iterate, (self.free_runs)(iterate, Windows::Fitted)?.outcome));
        self.reporter
            .reached(Progress::new(iterate.stage, iterate.stages, iterate.iteration), snapshot);
    }
}

impl<'a> Course<'a> {
    pub fn new(
        document: &'a Document<Number>,
        reporter: &'a Reporter<'a>,
        free_runs: FreeRuns<'a>,
    ) -> Self {
        Self { document, free: document.free_names(), reporter, free_runs, path: Mutex::default() }
    }

    pub fn parameters(&self) -> Vec<FreeParameter> {
        free_parameters(self.document)
    }

    fn path(&self) -> MutexGuard<'_, Vec<Vec<f64>>> {
        self.path.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with_path(&self, iterate: &Iterate, mut outcome: Outcome) -> Outcome {
        let path = self.path();
        outcome.figures.push(convergence(&self.free, &path));
        outcome.path = self
            .free
            .iter()
            .enumerate()
            .map(|(index, &name)| (name.clone(), path.iter().map(|point| point[index]).collect()))
            .collect();
        Outcome { substeps: iterate.substeps, ..outcome }
    }

    pub fn conclude(&self, estimate: &Estimate) -> Outcome {
        let iterate = &estimate.iterate;
        let Some(Tally { mut outcome, scores }) = (self.free_runs)(iterate, Windows::All) else {
            let status = if self.stopped() { Status::Stopped } else { Status::Diverged };
            return self.with_path(
                iterate,
                Outcome { status, ..Outcome::of(self.document, &self.free, &iterate.parameters) },
            );
        };
        outcome.status = match estimate.ending {
            Ending::Converged => Status::Converged,
            Ending::IterationLimit => Status::NotConverged,
            Ending::Diverged => Status::Diverged,
            Ending::Stopped => Status::Stopped,
        };
        if estimate.ending == Ending::Diverged {
            outcome.warnings.push("the fit found no way down from its start values: the model, or its sensitivity to them, grows without bound".into());
        } else {
            super::checks::add_correlations(&mut outcome);
            outcome.warnings.extend(super::suspects::warnings(&outcome));
            outcome.warnings.extend(verdict::warnings(
                &self.free,
                &self.parameters(),
                estimate,
                &scores,
            ));
        }
        if let Some(uncertainty) = &estimate.uncertainty {
            add_uncertainty(&mut outcome, &self.free, uncertainty);
        }
        self.with_path(iterate, outcome)
    }
}

pub fn free_parameters(document: &Document<Number>) -> Vec<FreeParameter> {
    let usages = document.usages();
    let parameter = |name: &String| FreeParameter {
        start: document.parameters[name].value,
        lower: usages[name].lower,
        upper: usages[name].upper,
        logarithmic: usages[name].logarithmic,
    };
    document.free_names().into_iter().map(parameter).collect()
}

pub fn add_uncertainty(outcome: &mut Outcome, free: &[&String], uncertainty: &Uncertainty) {
    for parameter in &mut outcome.parameters {
        parameter.deviation = free
            .iter()
            .position(|&name| *name == parameter.name)
            .map(|index| uncertainty.deviations[index]);
    }
    outcome.correlations =
        free.iter().map(|&name| name.clone()).zip(uncertainty.correlations.clone()).collect();
    // A wider table cannot be read, and the warnings name the pairs that matter.
    if (2..=12).contains(&free.len()) {
        let columns: Vec<&str> =
            [""].into_iter().chain(free.iter().map(|name| name.as_str())).collect();
        let row = |(name, row): (&String, &Vec<f64>)| {
            [name.as_str().into()]
                .into_iter()
                .chain(row.iter().map(|&x| Cell::Correlation(x)))
                .collect()
        };
        outcome.tables.push(Table {
            rows: outcome.correlations.iter().map(row).collect(),
            ..Table::new("Correlations", &columns)
        });
    }
}

/// Parameters differ in unit and may start or end at zero, so each is drawn against its largest value.
fn convergence(names: &[&String], path: &[Vec<f64>]) -> Figure {
    let series = |(index, name): (usize, &&String)| {
        let values: Vec<f64> = path.iter().map(|point| point[index]).collect();
        let largest = peak(&values).max(f64::MIN_POSITIVE);
        let shares: Vec<f64> = values.iter().map(|value| value / largest).collect();
        Series::new(name, Tone::Item(index), Abscissa::Even { first: 0.0, step: 1.0 }, shares)
    };
    Figure {
        role: Role::Convergence,
        window: None,
        subject: "parameters".into(),
        x: Axis::new("iteration", ""),
        y: Axis::new("value / largest value", ""),
        series: names.iter().enumerate().map(series).collect(),
        surface: None,
    }
}
