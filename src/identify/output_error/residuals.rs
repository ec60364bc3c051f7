//! The output error of a feedback model, and its sensitivities: the state is run once, and a
//! tangent pass follows it for each few of the unknowns.

use super::initial_states::InitialStates;
use crate::dynamics::{
    Excitation, FeedbackModel, Filter, Forces, KalmanGain, Run, StopSignal, Stopped, Tangent, Tape,
};
use crate::identify::estimator::{Channel, Detail, Part, Residuals, Rows, Unknowns};
use crate::identify::{ModelError, Models, Problem, Segment};
use crate::math::vector::Four;
use crate::math::{Dual, Real};
use crate::signal::envelope::Samples;
use nalgebra::DVector;
use rayon::prelude::*;
use std::ops::Range;

/// The models of a fit, as functions of its unknowns.
pub struct Family<'a, M> {
    pub models: &'a M,
    pub unknowns: &'a Unknowns,
    pub states: &'a InitialStates,
    pub stop: StopSignal<'a>,
}

/// A problem's parameters, and after them the scores of its initial states.
pub fn unknowns<M: Models>(problem: &Problem<M>) -> Result<(Unknowns, InitialStates), ModelError> {
    let values: Vec<f64> = problem.parameters.iter().map(|parameter| parameter.start).collect();
    let states = InitialStates::new(problem.models, &values, problem.segments.iter())?;
    Ok((Unknowns::new(&problem.parameters, &states.nuisances()), states))
}

/// How one segment is run during a stage.
pub struct Setting {
    pub excitation: Excitation,
    pub gain: Option<KalmanGain>,
    /// For the error of the time step.
    pub finer: Option<Excitation>,
}

pub struct OutputError<'a, M> {
    pub family: &'a Family<'a, M>,
    pub segments: &'a [Segment],
    parts: Vec<Part>,
    /// By segment: how many of its unknowns change the motion. They come first.
    moving: Vec<usize>,
    pub settings: Vec<Setting>,
}

/// The sensitivities to some of a segment's unknowns.
enum Group<'a> {
    Four(Tangent<'a, 4>),
    Eight(Tangent<'a, 8>),
}

enum GroupModel {
    Four(FeedbackModel<Dual<4>>),
    Eight(FeedbackModel<Dual<8>>),
}

impl<'a, M: Models> OutputError<'a, M> {
    /// It has no settings yet.
    pub fn new(family: &'a Family<'a, M>, segments: &'a [Segment]) -> Self {
        let mut residuals =
            Self { family, segments, parts: Vec::new(), moving: Vec::new(), settings: Vec::new() };
        let parameters = family.unknowns.parameter_count();
        for (index, segment) in segments.iter().enumerate() {
            let channel = |(measured, &noise): (&Samples, _)| Channel {
                rows: segment.range.len() - segment.unscored,
                ..Channel::of(measured, noise)
            };
            let channels = segment.measured.iter().zip(&segment.noise).map(channel).collect();
            let (moving, reading) = residuals.by_effect(index, parameters);
            let states = family.states.of_segment(index).map(|score| parameters + score);
            let mut unknowns: Vec<usize> = moving.into_iter().chain(states).collect();
            residuals.moving.push(unknowns.len());
            unknowns.extend(reading);
            residuals.parts.push(Part { channels, unknowns });
        }
        residuals
    }

    /// The parameters that change the motion, and those that do not. The order only matters for speed.
    fn by_effect(&self, segment: usize, count: usize) -> (Vec<usize>, Vec<usize>) {
        let all = Vec::from_iter(0..count);
        if count <= 4 {
            return (all, Vec::new());
        }
        let point = self.family.unknowns.start();
        let mut moves = Vec::new();
        for lanes in all.chunks(8) {
            let model = self.model::<Dual<8>>(&point, segment, lanes).ok();
            let moves_state = |lane| model.as_ref().is_none_or(|model| model.moves_state(lane));
            moves.extend((0..lanes.len()).map(moves_state));
        }
        all.into_iter().partition(|&index| moves[index])
    }

    /// With derivatives by the unknowns whose indices are in `lanes`.
    pub fn model<T: Real>(
        &self,
        point: &DVector<f64>,
        segment: usize,
        lanes: &[usize],
    ) -> Result<FeedbackModel<T>, ModelError> {
        let values = self.family.unknowns.values(point, lanes);
        let (parameters, scores) = values.split_at(self.family.unknowns.parameter_count());
        let mut model = self.family.models.build(parameters, self.segments[segment].id)?;
        self.family.states.set(segment, scores, &mut model.start);
        Ok(model)
    }

    pub fn filter<'s>(
        &'s self,
        segment: usize,
        gain: Option<&'s KalmanGain>,
    ) -> Option<Filter<'s>> {
        gain.map(|gain| Filter { gain, measured: &self.segments[segment].measured })
    }

    /// The tangent passes for all of a segment's unknowns, and the modes that they need.
    fn groups(
        &self,
        point: &DVector<f64>,
        index: usize,
        plain: &FeedbackModel<f64>,
    ) -> Option<(Vec<Group<'_>>, Vec<usize>)> {
        let Setting { excitation, gain, .. } = &self.settings[index];
        let unknowns = &self.parts[index].unknowns;
        // Uncoupled modes are only stepped for their own unknowns, which favours small groups.
        let coupled = match (gain, &plain.ports[..]) {
            (Some(_), _) => unknowns.len(),
            (None, []) => 0,
            (None, _) => self.moving[index],
        };
        let wide = (8 * (coupled.div_ceil(4) / 2)).min(unknowns.len());
        let lanes: Vec<_> = unknowns[..wide].chunks(8).chain(unknowns[wide..].chunks(4)).collect();
        let model = |lanes: &&[usize]| match lanes.len() {
            ..=4 => self.model(point, index, lanes).ok().map(GroupModel::Four),
            _ => self.model(point, index, lanes).ok().map(GroupModel::Eight),
        };
        let models: Vec<GroupModel> = lanes.par_iter().map(model).collect::<Option<_>>()?;

        let mut modes = plain.observable_modes();
        for model in &models {
            modes.extend(match model {
                GroupModel::Four(model) => model.observable_modes(),
                GroupModel::Eight(model) => model.observable_modes(),
            });
        }
        modes.sort_unstable();
        modes.dedup();
        let filter = self.filter(index, gain.as_ref());
        let group = |model: &GroupModel| match model {
            GroupModel::Four(model) => {
                Tangent::new(model, modes.clone(), excitation, filter).map(Group::Four)
            }
            GroupModel::Eight(model) => {
                Tangent::new(model, modes.clone(), excitation, filter).map(Group::Eight)
            }
        };
        Some((models.par_iter().map(group).collect::<Option<_>>()?, modes))
    }

    /// Hands over every scored sample of a run. False if it diverged.
    fn pass(
        &self,
        index: usize,
        run: &mut Run,
        groups: &mut [Group],
        mut finer: Option<Run>,
        take: &mut dyn FnMut(Rows),
    ) -> Result<bool, Stopped> {
        let (segment, excitation) = (&self.segments[index], &self.settings[index].excitation);
        let sensors = segment.measured.len();
        let mut outputs = vec![0.0; excitation.block().min(excitation.samples) * sensors];
        let mut finer_outputs = vec![0.0; if finer.is_some() { outputs.len() } else { 0 }];
        let mut slopes = vec![Vec::new(); groups.iter().map(Group::fours).sum()];
        let mut tape = Tape::default();
        let (mut residuals, mut step_errors) = (Vec::new(), Vec::new());
        for block in excitation.blocks() {
            if (self.family.stop)() {
                return Err(Stopped);
            }
            let count = block.len();
            if run.advance(count, &mut outputs, (!groups.is_empty()).then_some(&mut tape)) < count {
                return Ok(false);
            }
            follow(groups, &tape, &mut slopes);
            let finer_count =
                finer.as_mut().map_or(0, |run| run.advance(count, &mut finer_outputs, None));

            let scored = block.start.max(segment.unscored)..block.end;
            for sensor in (0..sensors).filter(|_| !scored.is_empty()) {
                let skipped = scored.start - block.start;
                let of_sensor = |outputs, count| column(outputs, sensors, sensor, skipped..count);
                let measured = &segment.measured[sensor][scored.clone()];
                residuals.clear();
                residuals.extend(
                    of_sensor(&outputs, count).zip(measured).map(|(model, value)| model - value),
                );
                step_errors.clear();
                let both = of_sensor(&finer_outputs, finer_count).zip(of_sensor(&outputs, count));
                step_errors.extend(both.map(|(fine, coarse)| fine - coarse));
                take(Rows {
                    channel: sensor,
                    first: scored.start - segment.unscored,
                    residuals: &mut residuals,
                    slopes: &mut slopes,
                    offset: sensor * count + skipped,
                    step_errors: &mut step_errors,
                });
            }
        }
        Ok(true)
    }
}

/// Some samples of one sensor, from `outputs` that are by sample and then by sensor.
fn column(
    outputs: &[f64],
    sensors: usize,
    sensor: usize,
    samples: Range<usize>,
) -> impl Iterator<Item = f64> {
    samples.map(move |sample| outputs[sample * sensors + sensor])
}

impl Group<'_> {
    fn fours(&self) -> usize {
        match self {
            Self::Four(_) => 1,
            Self::Eight(_) => 2,
        }
    }

    fn follow(&mut self, tape: &Tape, slopes: &mut [Vec<Four>]) {
        match self {
            Self::Four(tangent) => tangent.follow(tape, slopes),
            Self::Eight(tangent) => tangent.follow(tape, slopes),
        }
    }
}

/// The groups share the threads in halves.
fn follow(groups: &mut [Group], tape: &Tape, slopes: &mut [Vec<Four>]) {
    match groups {
        [] => {}
        [only] => only.follow(tape, slopes),
        _ => {
            let (first, second) = groups.split_at_mut(groups.len() / 2);
            let (of_first, of_second) = slopes.split_at_mut(first.iter().map(Group::fours).sum());
            rayon::join(|| follow(first, tape, of_first), || follow(second, tape, of_second));
        }
    }
}

impl<M: Models> Residuals for OutputError<'_, M> {
    type Tape = Forces;

    fn parts(&self) -> &[Part] {
        &self.parts
    }

    fn run(
        &self,
        point: &DVector<f64>,
        part: usize,
        take: &mut dyn FnMut(Rows),
    ) -> Result<Option<Forces>, Stopped> {
        let Setting { excitation, gain, .. } = &self.settings[part];
        let Ok(model) = self.model(point, part, &[]) else { return Ok(None) };
        let mut run = Run::new(&model, excitation, self.filter(part, gain.as_ref())).recording();
        Ok(self.pass(part, &mut run, &mut [], None, take)?.then(|| run.into_forces()))
    }

    fn replay(
        &self,
        point: &DVector<f64>,
        part: usize,
        forces: &Forces,
        detail: Detail,
        take: &mut dyn FnMut(Rows),
    ) -> Result<bool, Stopped> {
        let Setting { excitation, gain, finer } = &self.settings[part];
        let Ok(model) = self.model(point, part, &[]) else { return Ok(false) };
        let groups = match detail {
            Detail::Residuals => Some((Vec::new(), model.observable_modes())),
            Detail::Slopes | Detail::StepErrors => self.groups(point, part, &model),
        };
        let Some((mut groups, modes)) = groups else { return Ok(false) };
        let filter = self.filter(part, gain.as_ref());
        let mut run = Run::of_modes(&model, modes, excitation, filter).replaying(forces);
        let finer = match finer {
            Some(finer) if detail == Detail::StepErrors => Some(Run::new(&model, finer, filter)),
            _ => None,
        };
        self.pass(part, &mut run, &mut groups, finer, take)
    }
}
