//! A fit under way, and what each kind of fit adds to it.

use super::cost::{Cost, Evaluation, Weights};
use super::estimate::{Ending, Estimate, Iterate, Observer};
use super::residuals::Residuals;
use super::unknowns::Unknowns;
use crate::dynamics::Stopped;
use crate::math::least_squares::{Attempt, Minimum, Objective, Quadratic, Stopping, minimise};
use nalgebra::DVector;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Norm {
    #[default]
    Squares,
    /// Outliers count less the further out they lie.
    Robust,
    /// The largest error of each channel (Renker 1989, 2.3.3), by rising p-norms in place of his linear programme.
    Supremum,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether to look for other minima.
    pub restarts: bool,
    /// The most iterations of a stage.
    pub iterations: usize,
    pub norm: Norm,
}

/// Which restarts suit a method.
#[derive(Clone, Copy, Debug)]
pub struct Restarts {
    /// Whether to go through the stages again from further off, while much of a channel is left unexplained.
    pub if_poor: bool,
    /// How many short descents it can afford around a minimum of a rugged cost.
    pub if_rugged: usize,
}

pub type Found<R> = Minimum<Evaluation<<R as Residuals>::Tape>>;

pub trait Method: Residuals + Sized {
    fn restarts(&self) -> Restarts;

    fn stages(&self) -> usize {
        1
    }

    /// Adds what the method knows of an iterate.
    fn describe(&self, _iterate: &mut Iterate) {}

    /// Through the stages to a minimum of the whole cost. `None` if the model diverges on the way.
    fn approach(&mut self, descent: &mut Descent) -> Result<Option<Found<Self>>, Stopped> {
        descent.descend(self)
    }

    /// From the best minimum to the estimate.
    fn conclude(
        &mut self,
        descent: &mut Descent,
        minimum: Found<Self>,
    ) -> Result<Estimate, Stopped> {
        let appraisal = descent.cost(self).appraise(&minimum)?;
        Ok(Estimate {
            uncertainty: appraisal.map(|appraisal| appraisal.uncertainty),
            ..descent.estimate(self, minimum.termination.into())
        })
    }
}

pub struct Descent<'a> {
    pub unknowns: &'a Unknowns,
    pub options: Options,
    observer: &'a dyn Observer,
    pub point: DVector<f64>,
    pub stage: usize,
    iteration: usize,
    pub(super) weights: Weights,
}

/// A descent whose steps are reported.
struct Watched<'a, 'd, M>(&'a mut Descent<'d>, &'a M);

impl<M: Method> Objective for Watched<'_, '_, M> {
    type Interruption = Stopped;
    type Evaluation = Evaluation<M::Tape>;

    fn cost(&mut self, point: &DVector<f64>) -> Attempt<Self, (f64, Self::Evaluation)> {
        self.0.cost(self.1).cost(point)
    }

    fn quadratic(
        &mut self,
        point: &DVector<f64>,
        evaluation: &Self::Evaluation,
    ) -> Attempt<Self, Quadratic> {
        self.0.cost(self.1).normal_equations(point, evaluation)
    }

    fn accepted(&mut self, point: &DVector<f64>) -> Result<(), Stopped> {
        self.0.move_to(self.1, point)
    }
}

/// A step that gains less than this is not worth taking.
pub(super) fn fine_decrease(residuals: &impl Residuals) -> f64 {
    1e-3 + 2e-6 * residuals.rows() / residuals.redundancy()
}

impl<'a> Descent<'a> {
    pub fn new(unknowns: &'a Unknowns, options: Options, observer: &'a dyn Observer) -> Self {
        let point = unknowns.start();
        Self { unknowns, options, observer, point, stage: 1, iteration: 0, weights: Vec::new() }
    }

    pub fn cost<'s, R>(&'s self, residuals: &'s R) -> Cost<'s, R> {
        Cost { residuals, unknowns: self.unknowns, weights: &self.weights }
    }

    /// To the minimum from the present point. `None` if the model diverges there.
    pub fn descend<M: Method>(&mut self, method: &M) -> Result<Option<Found<M>>, Stopped> {
        self.descend_until(method, fine_decrease(method))
    }

    /// The same, but only until a step gains less than `decrease`.
    pub fn descend_until<M: Method>(
        &mut self,
        method: &M,
        decrease: f64,
    ) -> Result<Option<Found<M>>, Stopped> {
        let Some(evaluation) = self.cost(method).evaluate(&self.point)? else { return Ok(None) };
        self.descend_from(method, evaluation, decrease, false)
    }

    /// To a minimum that is known to be near the present point, which has this `evaluation`.
    pub fn polish<M: Method>(
        &mut self,
        method: &M,
        evaluation: Evaluation<M::Tape>,
    ) -> Result<Option<Found<M>>, Stopped> {
        self.descend_from(method, evaluation, fine_decrease(method), true)
    }

    fn descend_from<M: Method>(
        &mut self,
        method: &M,
        evaluation: Evaluation<M::Tape>,
        decrease: f64,
        is_near: bool,
    ) -> Result<Option<Found<M>>, Stopped> {
        let (point, limits) = (self.point.clone(), self.unknowns.limits());
        let stopping = Stopping { decrease, iterations: self.options.iterations, is_near };
        minimise(&mut Watched(self, method), point, evaluation, &limits, stopping)
    }

    /// Counts as an iteration.
    pub fn move_to(&mut self, method: &impl Method, point: &DVector<f64>) -> Result<(), Stopped> {
        self.point.clone_from(point);
        self.iteration += 1;
        self.report(method)
    }

    pub(super) fn report(&self, method: &impl Method) -> Result<(), Stopped> {
        self.observer.reached(&self.iterate(method));
        if self.observer.stopped() { Err(Stopped) } else { Ok(()) }
    }

    fn iterate(&self, method: &impl Method) -> Iterate {
        let mut parameters = self.unknowns.values(&self.point, &[]);
        let nuisances = parameters.split_off(self.unknowns.parameter_count());
        let mut iterate = Iterate {
            stage: self.stage,
            stages: method.stages(),
            iteration: self.iteration,
            parameters,
            nuisances,
            ..Iterate::default()
        };
        method.describe(&mut iterate);
        iterate
    }

    /// At the present point, with no standard errors.
    pub fn estimate(&self, method: &impl Method, ending: Ending) -> Estimate {
        let iterate = self.iterate(method);
        Estimate { iterate, ending, uncertainty: None, step_settled: true, rivals: Vec::new() }
    }
}
