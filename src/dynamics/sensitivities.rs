//! The derivatives of a free run's outputs by its parameters, kept sample by sample.

use super::{Excitation, FeedbackModel, Run, StopSignal, Stopped, Tangent, Tape};
use crate::math::Dual;

/// One tangent pass follows so many parameters.
pub const TANGENT_LANES: usize = 8;

/// By parameter, then by sensor and by sample. `None` if the run diverges.
///
/// Each of the `groups` is `model` with the slopes of the next few of the `parameters`.
pub fn sensitivities(
    model: &FeedbackModel<f64>,
    groups: &[FeedbackModel<Dual<TANGENT_LANES>>],
    parameters: usize,
    excitation: &Excitation,
    stop: StopSignal,
) -> Result<Option<Vec<Vec<f64>>>, Stopped> {
    let modes = model.observable_modes_with(groups.iter().map(FeedbackModel::observable_modes));
    let mut run = Run::of_modes(model, modes, excitation, None);
    let tangents = groups.iter().map(|group| Tangent::new(group, &run, excitation, None));
    let Some(mut tangents) = tangents.collect::<Option<Vec<_>>>() else { return Ok(None) };

    let (sensors, samples) = (model.sensors.len(), excitation.samples);
    let mut columns = vec![vec![0.0; sensors * samples]; parameters];
    let mut outputs = vec![0.0; excitation.block().min(samples) * sensors];
    let (mut tape, mut fours) = (Tape::default(), vec![Vec::new(); TANGENT_LANES / 4]);
    for block in excitation.blocks() {
        if stop() {
            return Err(Stopped);
        } else if run.advance(block.len(), &mut outputs, Some(&mut tape)) < block.len() {
            return Ok(None);
        }
        for (tangent, columns) in tangents.iter_mut().zip(columns.chunks_mut(TANGENT_LANES)) {
            tangent.follow(&tape, &mut fours);
            for (lane, column) in columns.iter_mut().enumerate() {
                let by_sensor = fours[lane / 4].chunks(block.len());
                for (rows, slopes) in column.chunks_mut(samples).zip(by_sensor) {
                    for (row, four) in rows[block.clone()].iter_mut().zip(slopes) {
                        *row = four.0[lane % 4];
                    }
                }
            }
        }
    }
    Ok(Some(columns))
}
