//! The steps that a fit through the measuring chain is made of.

use super::calibration::Calibration;
use super::defect_correction::{Defects, Finer};
use super::flaws::{Flaw, MeasuringChain, SensorFlaw};
use super::inputs::{MARGIN, WithInputFlaws};
use super::residuals::ChainedError;
use super::sensor_filter::{LOOKAHEAD, SensorFilter};
use crate::dynamics::{Excitation, Signal, Start, StopSignal, Trace};
use crate::identify::estimator::{Cost, Residuals, Rows, Unknowns, estimate};
use crate::identify::output_error::{Family, InitialStates, OutputError, Resumed, approach};
use crate::identify::{
    Estimate, FreeParameter, Iterate, Models, Norm, Observer, Options, Problem, Segment,
};
use crate::math::least_squares::{Quadratic, Stopping, minimise};
use crate::signal::anti_alias::Taps;
use crate::signal::envelope::Samples;

/// The stages with a Kalman filter see this many samples of a window at most.
const MOST_FILTERED: usize = 1 << 16;

/// Where a fit stands.
#[derive(Clone, Debug, Default)]
pub struct State {
    pub parameters: Vec<f64>,
    /// In the order of the chain's.
    pub flaws: Vec<f64>,
    /// By segment, where it has a free start.
    pub starts: Vec<Option<Start<f64>>>,
    pub substeps: usize,
    pub defects: Defects,
}

pub struct Minimum {
    pub state: State,
    /// By the parameters' coordinates, then by the flaws and the initial states.
    pub quadratic: Quadratic,
    /// What the priors add to its diagonal.
    pub prior_curvature: Vec<f64>,
    /// What the cost rises by if each segment is foretold from the others. It is zero with one segment.
    pub held_out_cost: f64,
    /// Whether the coarse model's slopes have misled the descent, so that a correction took back what it had gained.
    pub is_misled: bool,
}

/// How far a descent goes.
#[derive(Clone, Copy)]
pub struct Effort {
    pub iterations: usize,
    /// It ends once a step would lower the error by less than this share.
    pub least_gain: f64,
}

/// Each method gives `None` where there is no model or it diverges, and once stopped.
pub struct ChainFit<'a, M> {
    pub models: &'a M,
    /// Their start values are not used.
    pub parameters: &'a [FreeParameter],
    pub segments: &'a [Segment],
    pub chain: &'a MeasuringChain,
    pub calibration: &'a Calibration,
    /// Where there is one, a descent can be corrected to it.
    pub finer: Option<Finer<'a, M>>,
    pub stop: StopSignal<'a>,
}

impl<M> Clone for ChainFit<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for ChainFit<'_, M> {}

impl<M: Models> ChainFit<'_, M> {
    /// The run that gives a segment's channels: it goes on a little longer, and may have two values a sample.
    fn driven(&self, segment: &Segment) -> Segment {
        let rate = self.calibration.rate();
        let count = (segment.range.len() + LOOKAHEAD) * rate;
        let mut signals = Vec::new();
        for signal in &segment.signals {
            let input = &self.calibration.inputs[segment.id][&signal.input];
            signals.push(Signal { values: input.values.clone(), ..*signal });
            if self.chain.is_coupled(signal.input) {
                signals.push(Signal { values: input.integral.clone(), ..*signal });
            }
        }
        Segment {
            step: segment.step / rate as f64,
            signals,
            range: MARGIN * rate..MARGIN * rate + count,
            measured: vec![Samples::from(vec![0.0; count]); segment.measured.len()],
            noise: segment.noise.clone(),
            unscored: 0,
            ..*segment
        }
    }

    fn with_input_flaws(&self) -> WithInputFlaws<'_, M> {
        let Self { models, chain, segments, .. } = *self;
        WithInputFlaws { models, parameters: self.parameters.len(), chain, segments }
    }

    fn started(&self, state: &State) -> Vec<FreeParameter> {
        let all = self.parameters.iter().chain(self.chain.flaws.values());
        let values = state.parameters.iter().chain(&state.flaws);
        all.zip(values).map(|(parameter, &start)| parameter.starting_at(start)).collect()
    }

    /// `work` gets the residuals, and the unknowns that start at `state`.
    fn with_residuals<R>(
        &self,
        state: &State,
        parameters: &[FreeParameter],
        work: impl FnOnce(&mut ChainedError<WithInputFlaws<M>>, &Unknowns, &InitialStates) -> Option<R>,
    ) -> Option<R> {
        let states =
            InitialStates::new(self.models, &state.parameters, self.segments.iter()).ok()?;
        let unknowns = Unknowns::new(parameters, &states.nuisances_at(&state.starts));
        let of_inputs = self
            .chain
            .flaws
            .keys()
            .enumerate()
            .filter(|entry| matches!(entry.1, Flaw::Input { .. }));
        let count = self.parameters.len();
        let modelled: Vec<usize> =
            (0..count).chain(of_inputs.map(|entry| count + entry.0)).collect();
        let models = &self.with_input_flaws();
        let family = Family { models, unknowns: &unknowns, states: &states, stop: self.stop };
        let driven: Vec<Segment> =
            self.segments.iter().map(|segment| self.driven(segment)).collect();
        let outputs = OutputError::of_parameters(&family, &driven, &modelled);
        let chain = (self.chain, self.calibration);
        work(&mut ChainedError::new(outputs, self.segments, chain, state), &unknowns, &states)
    }

    pub fn descend(&self, state: &State, effort: Effort) -> Option<Minimum> {
        self.descend_in(state, &self.started(state), effort)
    }

    /// Fits the initial states alone.
    pub fn find_starts(&self, state: &State, effort: Effort) -> Option<State> {
        let values = state.parameters.iter().chain(&state.flaws);
        let held: Vec<FreeParameter> = values.map(|&value| FreeParameter::held_at(value)).collect();
        Some(self.descend_in(state, &held, effort)?.state)
    }

    fn descend_in(
        &self,
        state: &State,
        parameters: &[FreeParameter],
        effort: Effort,
    ) -> Option<Minimum> {
        self.with_residuals(state, parameters, |residuals, unknowns, states| {
            let mut cost = Cost { residuals, unknowns, weights: &[] };
            let point = unknowns.start();
            let evaluation = cost.evaluate(&point).ok()??;
            let decrease = effort.least_gain * residuals.rows() / residuals.redundancy();
            let stopping = Stopping { decrease, iterations: effort.iterations, is_near: false };
            let found =
                minimise(&mut cost, point, evaluation, &unknowns.limits(), stopping).ok()??;
            let held_out_cost =
                cost.leave_each_out(&found).ok()?.map_or(0.0, |left_out| left_out.held_out_cost);
            let mut parameters: Vec<f64> = unknowns.values(&found.point, &[]);
            let starts = states.starts(&parameters.split_off(unknowns.parameter_count()));
            let flaws = parameters.split_off(self.parameters.len());
            let state = State { parameters, flaws, starts, ..state.clone() };
            let prior_curvature =
                unknowns.prior(&found.point).curvature.diagonal().as_slice().into();
            Some(Minimum {
                state,
                quadratic: found.quadratic,
                prior_curvature,
                held_out_cost,
                is_misled: false,
            })
        })
    }

    /// The cost that one Gauss–Newton step promises.
    pub(super) fn promised_cost(&self, state: &State) -> Option<f64> {
        self.with_residuals(state, &self.started(state), |residuals, unknowns, _| {
            let (cost, point) = (Cost { residuals, unknowns, weights: &[] }, unknowns.start());
            let quadratic = cost.normal_equations(&point, &cost.evaluate(&point).ok()??).ok()??;
            let step = quadratic.newton_step(&point, &unknowns.limits())?;
            // The variances fall along with the residual, which the quadratic does not know.
            let count = residuals.rows() / residuals.redundancy();
            let left = (1.0 - 2.0 * quadratic.decrease(&step) / count).max(0.1);
            Some(quadratic.cost + 0.5 * count * left.ln())
        })
    }

    /// The whole fit from near its minimum, with standard errors. The flaws follow the parameters in it.
    pub fn estimate(
        &self,
        state: &State,
        options: Options,
        observer: &dyn Observer,
    ) -> Option<Estimate> {
        self.with_residuals(state, &self.started(state), |residuals, unknowns, _| {
            Some(estimate(residuals, unknowns, options, observer))
        })
    }

    /// Where an [`Self::estimate`] from `state` has ended.
    pub fn moved_to(&self, state: &State, iterate: &Iterate) -> State {
        let (parameters, flaws) = iterate.parameters.split_at(self.parameters.len());
        State {
            parameters: parameters.into(),
            flaws: flaws.into(),
            starts: iterate.starts.clone(),
            ..state.clone()
        }
    }

    /// How many independent values the cost counts.
    pub fn independent_rows(&self) -> f64 {
        self.segments.iter().map(Segment::rows).sum::<usize>() as f64 / self.calibration.redundancy
    }

    pub fn cost(&self, state: &State) -> Option<f64> {
        self.with_residuals(state, &self.started(state), |residuals, unknowns, _| {
            Some(Cost { residuals, unknowns, weights: &[] }.evaluate(&unknowns.start()).ok()??.cost)
        })
    }

    /// The weighted residual of each channel of each segment.
    pub fn weighted_errors(&self, state: &State) -> Option<Vec<Vec<f64>>> {
        self.with_residuals(state, &self.started(state), |residuals, unknowns, _| {
            let point = unknowns.start();
            let mut all = Vec::new();
            for (part, segment) in self.segments.iter().enumerate() {
                let mut errors = vec![Vec::new(); segment.measured.len()];
                let keep = &mut |rows: Rows| errors[rows.channel].extend_from_slice(rows.residuals);
                residuals.run(&point, part, keep).ok()??;
                all.append(&mut errors);
            }
            Some(all)
        })
    }

    /// What the model's sensors read on the way to the channels of the segment at `index`, with no defects.
    pub(super) fn outputs(
        &self,
        state: &State,
        (index, segment): (usize, &Segment),
        substeps: usize,
    ) -> Option<Vec<Samples>> {
        let values = [&state.parameters[..], &state.flaws].concat();
        let mut model = self.with_input_flaws().build(&values, segment.id).ok()?;
        model.start = state.starts[index].clone().unwrap_or(model.start);
        let excitation =
            self.driven(segment).excitation(substeps.div_ceil(self.calibration.rate()));
        let trace = Trace::of_sensors(&model, &excitation, None, self.stop).ok()?;
        trace.diverged.is_none().then_some(trace.outputs)
    }

    /// What each channel of one segment shows in a free run, without hum. The samples that are not scored are there too.
    pub fn channels(&self, state: &State, index: usize) -> Option<Vec<Vec<f64>>> {
        let segment = &self.segments[index];
        let outputs = self.outputs(state, (index, segment), state.substeps)?;
        let show = |(channel, output): (usize, &Samples)| {
            let mut filter = SensorFilter::new(
                self.chain,
                &state.flaws,
                self.calibration.filter,
                (segment, channel),
            );
            let (mut values, mut shown) = (Vec::with_capacity(segment.range.len()), Vec::new());
            let defects = state.defects.of(self.calibration.rate(), index, channel);
            for (number, block) in output.chunks(1024).enumerate() {
                filter.push(
                    block,
                    defects.get(1024 * number..).unwrap_or_default(),
                    std::iter::empty(),
                );
                filter.show(filter.reached().min(segment.range.len()), &mut shown, |_, _, _| {});
                values.extend(shown.iter().map(|shown| shown.value));
            }
            values
        };
        Some(outputs.iter().enumerate().map(show).collect())
    }

    /// A segment with its true inputs, for a run that knows nothing of the chain. Its channels are as they were.
    pub fn with_true_inputs(&self, flaws: &[f64], segment: &Segment) -> Segment {
        let true_signal = |signal: &Signal| {
            let input = &self.calibration.inputs[segment.id][&signal.input];
            let [factor, offset, rate] = self.chain.corrections(signal.input, flaws);
            let both =
                input.values.iter().zip(input.integral.iter()).step_by(self.calibration.rate());
            let values = both.map(|(value, integral)| factor * (value - offset + rate * integral));
            Signal { values: values.collect(), ..*signal }
        };
        Segment {
            signals: segment.signals.iter().map(true_signal).collect(),
            range: MARGIN..MARGIN + segment.range.len(),
            ..segment.clone()
        }
    }

    /// A free run of the model's own sensors.
    fn trace(&self, state: &State, index: usize, excitation: &Excitation) -> Option<Trace> {
        let mut model = self.models.build(&state.parameters, self.segments[index].id).ok()?;
        model.start = state.starts[index].clone().unwrap_or(model.start);
        Trace::of_sensors(&model, excitation, None, self.stop).ok()
    }

    /// The segments as a perfect chain would have recorded them: the model's free run, and what that leaves unexplained.
    pub fn straightened(&self, state: &State) -> Vec<Segment> {
        let straighten = |(index, segment): (usize, &Segment)| {
            let mut straight = self.with_true_inputs(&state.flaws, segment);
            let own = self.trace(state, index, &straight.excitation(state.substeps));
            let runs = own.filter(|own| own.diverged.is_none()).zip(self.channels(state, index));
            for (channel, measured) in straight.measured.iter_mut().enumerate() {
                let flaw = |kind| {
                    self.chain.value(self.chain.of_channel(segment, channel, kind), &state.flaws)
                };
                let shown =
                    |at| runs.as_ref().map_or(flaw(SensorFlaw::Offset), |runs| runs.1[channel][at]);
                let left = |at: usize| {
                    let hum = at
                        .checked_sub(segment.unscored)
                        .map_or(0.0, |at| self.calibration.hum(segment.id, channel, at));
                    let left = (measured[at] - shown(at) - hum) / (1.0 + flaw(SensorFlaw::Gain));
                    if left.is_nan() { 0.0 } else { left }
                };
                let left: Vec<f64> = (0..measured.len()).map(left).collect();
                let (taps, _) = Taps::of_channel(None, -flaw(SensorFlaw::Delay) / segment.step);
                let own = |at| runs.as_ref().map_or(0.0, |runs| runs.0.outputs[channel][at]);
                let value = |at: usize| {
                    if measured[at].is_nan() { f64::NAN } else { own(at) + taps.at(&left, at) }
                };
                *measured = (0..measured.len()).map(value).collect();
            }
            straight
        };
        self.segments.iter().enumerate().map(straighten).collect()
    }

    /// The plain fit of the parameters to `segments`, from `state` on.
    pub fn plain_problem<'s>(&'s self, state: &State, segments: &'s [Segment]) -> Problem<'s, M> {
        let mut parameters = self.started(state);
        parameters.truncate(self.parameters.len());
        Problem {
            models: self.models,
            parameters,
            segments,
            filtered: true,
            restarts: false,
            substeps: Some(state.substeps),
            iterations: 12,
            norm: Norm::Squares,
        }
    }

    /// Brings the parameters near their minimum by the stages with a Kalman filter, from the one at `first_stage` on.
    /// The `straightened` segments may be those of another model, but need the signals of this one.
    pub fn approach(
        &self,
        state: &State,
        straightened: &[Segment],
        first_stage: usize,
        observer: &dyn Observer,
    ) -> Option<State> {
        let shorten = |segment: &Segment| segment.shortened(segment.scored().min(MOST_FILTERED));
        let segments: Vec<Segment> = straightened.iter().map(shorten).collect();
        let from =
            Resumed { starts: &state.starts, first_stage, redundancy: self.calibration.redundancy };
        let Iterate { parameters, starts, .. } =
            approach(&self.plain_problem(state, &segments), from, observer)?;
        Some(State { parameters, starts, ..state.clone() })
    }
}
