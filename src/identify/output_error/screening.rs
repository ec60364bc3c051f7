//! What further terms would gain, from one pass and no fit.
//!
//! A law of zero strength changes nothing, but the sensitivities to its strength say how much of the
//! residual it could explain. A Kalman filter keeps a poor model near the measured path meanwhile.

use super::residuals::{Family, OutputError, Setting, unknowns};
use crate::dynamics::{FeedbackModel, Filter, KalmanGain, Simulator, Start, StopSignal, Stopped};
use crate::identify::estimator::Cost;
use crate::identify::{Models, Problem, Segment};
use crate::math::dense::solve_normal;
use crate::math::least_squares::Quadratic;
use nalgebra::DMatrix;

pub struct Screen(Quadratic);

fn gain(model: &FeedbackModel<f64>, segment: &Segment, strength: f64) -> Option<KalmanGain> {
    KalmanGain::design(model, segment.step, segment.range.len(), &segment.scales(), strength)
}

/// The displacement of each law's port at each sample, with a filter of this strength.
pub fn filtered_trace(
    model: FeedbackModel<f64>,
    segment: &Segment,
    substeps: usize,
    strength: f64,
) -> Vec<Vec<f64>> {
    let (gain, excitation, mut outputs) = (
        gain(&model, segment, strength),
        segment.excitation(substeps),
        vec![0.0; model.sensors.len()],
    );
    let mut histories = vec![Vec::new(); model.ports.iter().map(|port| port.laws.len()).sum()];
    let mut simulator = Simulator::new(
        model,
        &excitation,
        gain.as_ref().map(|gain| Filter { gain, measured: &segment.measured }),
    );
    while histories.first().is_some_and(|history| history.len() < excitation.samples)
        && simulator.next_samples(&mut outputs)
    {
        histories.iter_mut().zip(simulator.laws()).for_each(|(history, law)| history.push(law.1));
    }
    histories
}

impl Screen {
    /// `None` if the model diverges.
    pub fn new<M: Models>(
        problem: &Problem<M>,
        starts: &[Option<Start<f64>>],
        strength: f64,
        stop: StopSignal,
    ) -> Result<Option<Self>, Stopped> {
        let Ok((unknowns, states)) = unknowns(problem) else { return Ok(None) };
        let family = Family { models: problem.models, unknowns: &unknowns, states: &states, stop };
        let mut residuals = OutputError::new(&family, problem.segments);
        let mut point = unknowns.start();
        point.as_mut_slice()[unknowns.parameter_count()..].copy_from_slice(&states.scores(starts));
        for (index, segment) in problem.segments.iter().enumerate() {
            let Ok(model) = residuals.model(&point, index, &[]) else { return Ok(None) };
            residuals.settings.push(Setting {
                excitation: segment.excitation(problem.substeps.unwrap_or(1)),
                gain: gain(&model, segment, strength),
                finer: None,
            });
        }
        let cost = Cost { residuals: &residuals, unknowns: &unknowns, weights: &[] };
        let Some(evaluation) = cost.evaluate(&point)? else { return Ok(None) };
        Ok(cost.normal_equations(&point, &evaluation)?.map(Self))
    }

    /// The fall of the cost if the unknown `term` moves along with the `known` ones, and its value then.
    pub fn gain_of(&self, term: usize, known: &[usize]) -> (f64, f64) {
        let step = |indices: &[usize]| {
            let gradient =
                DMatrix::from_fn(indices.len(), 1, |row, _| -self.0.gradient[indices[row]]);
            let step = solve_normal(
                &self.0.curvature.select_rows(indices).select_columns(indices),
                &gradient,
            );
            (0.5 * step.dot(&gradient), step.iter().next().copied().unwrap_or(0.0))
        };
        let (with, without) = (step(&[&[term], known].concat()), step(known));
        (with.0 - without.0, with.1)
    }

    pub fn unknowns(&self) -> usize {
        self.0.gradient.len()
    }
}
