//! Free runs of an experiment at many values of its parameters, for chains, Sobol rows and maps.

use super::Experiment;
use crate::dynamics::{Batch, Excitation, FeedbackModel, LANES, Start, StopSignal};
use crate::identify::Models;
use std::sync::{Mutex, PoisonError};

/// Records with more values than this run one set at a time, to bound the memory.
const MOST_IN_LANES: usize = 1 << 19;

/// What all runs share for one window.
pub struct Prepared {
    pub excitation: Excitation,
    /// It takes the place of the model's own.
    pub start: Option<Start<f64>>,
    /// How many samples at the start are left out of the outputs.
    pub unscored: usize,
}

pub struct Ensemble<'a> {
    pub experiment: Experiment<'a>,
    pub windows: Vec<Prepared>,
    /// Each thread takes one, and leaves it for the next runs.
    idle: Mutex<Vec<Workspace>>,
}

#[derive(Default)]
struct Workspace {
    batch: Batch,
    /// By window, then by lane.
    models: Vec<[FeedbackModel<f64>; LANES]>,
    outputs: [Vec<f64>; LANES],
    channel: Vec<f64>,
}

impl<'a> Ensemble<'a> {
    pub fn new(experiment: Experiment<'a>, windows: Vec<Prepared>) -> Self {
        Self { experiment, windows, idle: Mutex::default() }
    }

    /// Runs each of the `sets` of values. `adjust(set, window, start)` may change a start, and
    /// `take(set, channel, output)` sees each sensor of each window in turn.
    ///
    /// Says of each set whether all its runs were completed. They are not where there is no model,
    /// where it diverges, and once stopped.
    pub fn run(
        &self,
        sets: &[impl AsRef<[f64]>],
        stop: StopSignal,
        adjust: impl Fn(usize, usize, &mut Start<f64>),
        mut take: impl FnMut(usize, usize, &[f64]),
    ) -> Vec<bool> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut workspace = idle().pop().unwrap_or_default();
        workspace.models.resize_with(self.windows.len(), Default::default);
        let Workspace { batch, models, outputs, channel } = &mut workspace;
        let mut is_whole = vec![true; sets.len()];
        let mut first_channel = 0;
        for (index, (window, models)) in self.windows.iter().zip(models).enumerate() {
            let sensors = self.experiment.windows[index].wiring.sensors.len();
            let width = if window.excitation.samples * sensors > MOST_IN_LANES { 1 } else { LANES };
            let mut next = 0;
            while next < sets.len() {
                let (mut in_lane, mut count) = ([0; LANES], 0);
                while count < width && next < sets.len() {
                    let model = &mut models[count];
                    is_whole[next] = is_whole[next] && self.bind(sets[next].as_ref(), index, model);
                    if is_whole[next] {
                        adjust(next, index, &mut model.start);
                        in_lane[count] = next;
                        count += 1;
                    }
                    next += 1;
                }
                batch.run(&mut models[..count], &window.excitation, outputs, stop);
                for (&set, outputs) in in_lane[..count].iter().zip(&*outputs) {
                    is_whole[set] = !outputs.is_empty();
                    let scored = outputs.get(window.unscored * sensors..).unwrap_or_default();
                    for sensor in 0..if is_whole[set] { sensors } else { 0 } {
                        take(set, first_channel + sensor, column(scored, sensors, sensor, channel));
                    }
                }
            }
            first_channel += sensors;
        }
        idle().push(workspace);
        is_whole
    }

    /// False if there is no model at these values.
    fn bind(&self, values: &[f64], window: usize, model: &mut FeedbackModel<f64>) -> bool {
        let is_bound = self.experiment.bind(values, window, model).is_ok();
        if let Some(Start::Moving { modes, preloads }) = &self.windows[window].start {
            let lists = model.start.clear();
            lists.0.extend(modes);
            lists.1.extend(preloads);
        }
        is_bound
    }
}

/// One sensor of `outputs`, which are by sample and then by sensor.
fn column<'a>(
    outputs: &'a [f64],
    sensors: usize,
    sensor: usize,
    room: &'a mut Vec<f64>,
) -> &'a [f64] {
    if sensors == 1 {
        return outputs;
    }
    room.clear();
    room.extend(outputs.chunks_exact(sensors).map(|sample| sample[sensor]));
    room
}
