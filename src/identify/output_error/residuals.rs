//! The output error of a feedback model, and its sensitivities: the state is run once, and a
//! tangent pass follows it for each few of the unknowns.

use super::initial_states::InitialStates;
use crate::dynamics::{
    Excitation, FeedbackModel, Filter, Forces, KalmanGain, Run, Start, StopSignal, Stopped,
    Tangent, Tape,
};
use crate::identify::estimator::{Channel, Detail, Part, Residuals, Rows, Unknowns};
use crate::identify::{ModelError, Models, Problem, Segment};
use crate::math::vector::Four;
use crate::math::{Dual, Real};
use crate::signal::envelope::Samples;
use nalgebra::DVector;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::OnceLock;

/// A Jacobian of more numbers than this is found again, which is quicker than fresh memory for it.
const MOST_KEPT: usize = 1 << 17;

/// The models of a fit, as functions of its unknowns.
pub struct Family<'a, M> {
    pub models: &'a M,
    pub unknowns: &'a Unknowns,
    pub states: &'a InitialStates,
    pub stop: StopSignal<'a>,
}

/// A problem's parameters, and after them the scores of its initial states, which begin at any `starts` that are known.
pub fn unknowns<M: Models>(
    problem: &Problem<M>,
    starts: &[Option<Start<f64>>],
) -> Result<(Unknowns, InitialStates), ModelError> {
    let values: Vec<f64> = problem.parameters.iter().map(|parameter| parameter.start).collect();
    let states = InitialStates::new(problem.models, &values, problem.segments.iter())?;
    Ok((Unknowns::new(&problem.parameters, &states.nuisances_at(starts)), states))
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

/// Some samples of a pass.
struct Block<'a> {
    samples: Range<usize>,
    /// By sample, then by sensor.
    outputs: &'a [f64],
    /// For each four of the unknowns: by sensor, then by sample.
    slopes: &'a mut [Vec<Four>],
}

/// What a run leaves for later passes.
pub struct Record {
    forces: Forces,
    /// The blocks of a pass with slopes, if they are few.
    blocks: OnceLock<Vec<KeptBlock>>,
}

struct KeptBlock {
    samples: Range<usize>,
    outputs: Vec<f64>,
    slopes: Vec<Vec<Four>>,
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
        Self::of_parameters(family, segments, &Vec::from_iter(0..family.unknowns.parameter_count()))
    }

    /// The same, where the models only depend on the parameters with these indices.
    pub fn of_parameters(
        family: &'a Family<'a, M>,
        segments: &'a [Segment],
        modelled: &[usize],
    ) -> Self {
        let mut residuals =
            Self { family, segments, parts: Vec::new(), moving: Vec::new(), settings: Vec::new() };
        let parameters = family.unknowns.parameter_count();
        for (index, segment) in segments.iter().enumerate() {
            let channel = |(measured, &noise): (&Samples, _)| Channel {
                rows: segment.range.len() - segment.unscored,
                ..Channel::of(measured, noise)
            };
            let channels = segment.measured.iter().zip(&segment.noise).map(channel).collect();
            let (moving, reading) = residuals.by_effect(index, modelled.into());
            let states = family.states.of_segment(index).map(|score| parameters + score);
            let mut unknowns: Vec<usize> = moving.into_iter().chain(states).collect();
            residuals.moving.push(unknowns.len());
            unknowns.extend(reading);
            residuals.parts.push(Part { channels, unknowns });
        }
        residuals
    }

    /// The parameters that change the motion, and those that do not. The order only matters for speed.
    fn by_effect(&self, segment: usize, all: Vec<usize>) -> (Vec<usize>, Vec<usize>) {
        if all.len() <= 4 {
            return (all, Vec::new());
        }
        let point = self.family.unknowns.start();
        let mut moving = Vec::new();
        for lanes in all.chunks(8) {
            let model = self.model::<Dual<8>>(&point, segment, lanes).ok();
            let moves_state = |lane| model.as_ref().is_none_or(|model| model.moves_state(lane));
            moving
                .extend((0..lanes.len()).filter(|&lane| moves_state(lane)).map(|lane| lanes[lane]));
        }
        all.into_iter().partition(|index| moving.contains(index))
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

    /// A run, and the tangent passes for all of its segment's unknowns.
    fn with_tangents(
        &self,
        point: &DVector<f64>,
        index: usize,
        plain: &FeedbackModel<f64>,
    ) -> Option<(Run<'_>, Vec<Group<'_>>)> {
        let Setting { excitation, gain, .. } = &self.settings[index];
        let unknowns = &self.parts[index].unknowns;
        let model = |lanes: &[usize]| match lanes.len() {
            ..=4 => self.model(point, index, lanes).ok().map(GroupModel::Four),
            _ => self.model(point, index, lanes).ok().map(GroupModel::Eight),
        };
        // A group that is stepped is no wider than those need that change the motion.
        let stepped = if gain.is_some() { unknowns.len() } else { self.moving[index] };
        let (stepped, still) = unknowns.split_at(stepped.next_multiple_of(4).min(unknowns.len()));
        let lanes: Vec<&[usize]> = stepped.chunks(8).chain(still.chunks(8)).collect();
        let models: Vec<GroupModel> = lanes.into_par_iter().map(model).collect::<Option<_>>()?;

        let modes = plain.observable_modes_with(models.iter().map(|model| match model {
            GroupModel::Four(model) => model.observable_modes(),
            GroupModel::Eight(model) => model.observable_modes(),
        }));
        let filter = self.filter(index, gain.as_ref());
        let run = Run::of_modes(plain, modes, excitation, filter);
        let group = |model: &GroupModel| match model {
            GroupModel::Four(model) => {
                Tangent::new(model, &run, excitation, filter).map(Group::Four)
            }
            GroupModel::Eight(model) => {
                Tangent::new(model, &run, excitation, filter).map(Group::Eight)
            }
        };
        let groups = models.par_iter().map(group).collect::<Option<_>>()?;
        Some((run, groups))
    }

    /// False if the run diverged.
    fn pass(
        &self,
        index: usize,
        run: &mut Run,
        groups: &mut [Group],
        mut finish: impl FnMut(Block),
    ) -> Result<bool, Stopped> {
        let excitation = &self.settings[index].excitation;
        let sensors = self.segments[index].measured.len();
        let mut outputs = vec![0.0; excitation.block().min(excitation.samples) * sensors];
        let mut slopes = vec![Vec::new(); groups.iter().map(Group::fours).sum()];
        let mut tape = Tape::default();
        for samples in excitation.blocks() {
            if (self.family.stop)() {
                return Err(Stopped);
            }
            let count = samples.len();
            if run.advance(count, &mut outputs, (!groups.is_empty()).then_some(&mut tape)) < count {
                return Ok(false);
            }
            follow(groups, &tape, &mut slopes);
            finish(Block { samples, outputs: &outputs, slopes: &mut slopes });
        }
        Ok(true)
    }

    /// Turns each block into the rows of its scored samples. The `finer` run keeps pace with it.
    fn scored_rows<'s>(
        &'s self,
        index: usize,
        mut finer: Option<Run<'s>>,
        take: &'s mut dyn FnMut(Rows),
    ) -> impl FnMut(Block) {
        let segment = &self.segments[index];
        let sensors = segment.measured.len();
        let (mut residuals, mut step_errors, mut fine) = (Vec::new(), Vec::new(), Vec::new());
        move |Block { samples, outputs, slopes }| {
            let count = samples.len();
            let fine_count = finer.as_mut().map_or(0, |run| {
                fine.resize(count * sensors, 0.0);
                run.advance(count, &mut fine, None)
            });
            let scored = samples.start.max(segment.unscored)..samples.end;
            let skipped = scored.start - samples.start;
            for sensor in 0..if scored.is_empty() { 0 } else { sensors } {
                let of_sensor = |outputs, count| column(outputs, sensors, sensor, skipped..count);
                let both = of_sensor(outputs, count).zip(&segment.measured[sensor][scored.clone()]);
                residuals.clear();
                residuals.extend(both.map(|(model, measured)| model - measured));
                let both = of_sensor(&fine, fine_count).zip(of_sensor(outputs, count));
                step_errors.clear();
                step_errors.extend(both.map(|(fine, coarse)| fine - coarse));
                take(Rows {
                    channel: sensor,
                    first: scored.start - segment.unscored,
                    residuals: &mut residuals,
                    slopes,
                    offset: sensor * count + skipped,
                    step_errors: &mut step_errors,
                });
            }
        }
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
    type Tape = Record;

    fn parts(&self) -> &[Part] {
        &self.parts
    }

    fn run(
        &self,
        point: &DVector<f64>,
        part: usize,
        take: &mut dyn FnMut(Rows),
    ) -> Result<Option<Record>, Stopped> {
        let Setting { excitation, gain, .. } = &self.settings[part];
        let Ok(model) = self.model(point, part, &[]) else { return Ok(None) };
        let mut run = Run::new(&model, excitation, self.filter(part, gain.as_ref())).recording();
        let is_whole = self.pass(part, &mut run, &mut [], self.scored_rows(part, None, take))?;
        Ok(is_whole.then(|| Record { forces: run.into_forces(), blocks: OnceLock::new() }))
    }

    fn replay(
        &self,
        point: &DVector<f64>,
        part: usize,
        record: &Record,
        detail: Detail,
        take: &mut dyn FnMut(Rows),
    ) -> Result<bool, Stopped> {
        let Setting { excitation, gain, finer } = &self.settings[part];
        let Ok(model) = self.model(point, part, &[]) else { return Ok(false) };
        let filter = self.filter(part, gain.as_ref());
        let finer = match finer {
            Some(finer) if detail == Detail::StepErrors => Some(Run::new(&model, finer, filter)),
            _ => None,
        };
        let mut finish = self.scored_rows(part, finer, take);
        if let Some(blocks) = record.blocks.get() {
            for KeptBlock { samples, outputs, slopes } in blocks {
                if (self.family.stop)() {
                    return Err(Stopped);
                }
                let slopes =
                    &mut if detail == Detail::Residuals { Vec::new() } else { slopes.clone() };
                finish(Block { samples: samples.clone(), outputs, slopes });
            }
            return Ok(true);
        }
        if detail == Detail::Residuals {
            let mut run = Run::new(&model, excitation, filter).replaying(&record.forces);
            return self.pass(part, &mut run, &mut [], finish);
        }

        let Some((run, mut groups)) = self.with_tangents(point, part, &model) else {
            return Ok(false);
        };
        let size = excitation.samples * model.sensors.len() * self.parts[part].unknowns.len();
        // Only the minimum of a free run is passed over again.
        let mut kept = (size <= MOST_KEPT && filter.is_none()).then(Vec::new);
        let is_whole =
            self.pass(part, &mut run.replaying(&record.forces), &mut groups, |block| {
                if let Some(kept) = &mut kept {
                    let (outputs, slopes) = (block.outputs.into(), block.slopes.into());
                    kept.push(KeptBlock { samples: block.samples.clone(), outputs, slopes });
                }
                finish(block);
            })?;
        if is_whole && let Some(kept) = kept {
            record.blocks.get_or_init(|| kept);
        }
        Ok(is_whole)
    }
}
