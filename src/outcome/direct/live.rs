//! The scrolling plots of a record that is being taken.

use crate::math::statistics::rms;
use crate::outcome::{Abscissa, Axis, Figure, Outcome, Role, Series, TimeAxis, Tone};
use crate::signal::spectrum::Spectrum;
use crate::signal::timeline::bridge_gaps;

/// The spectrum is that of so many of the latest samples.
const SPECTRUM_SAMPLES: usize = 1 << 14;

/// Adds a channel's latest values, their spectrum and `rms.CHANNEL`.
pub fn add_channel(
    outcome: &mut Outcome,
    axis: &Axis,
    tone: Tone,
    time: TimeAxis,
    mut values: Vec<f64>,
) {
    let name = &axis.name;
    outcome.metrics.insert(format!("rms.{name}"), rms(&values));
    let history = Series::new("measured", tone, time.into(), values.clone());
    outcome.figures.push(Figure::new(
        Role::Response,
        name,
        [Axis::time().over(time.first, time.at(values.len().saturating_sub(1))), axis.clone()],
        vec![history],
    ));
    bridge_gaps(&mut values);
    let Spectrum { spacing, density } =
        Spectrum::of(&values[values.len().saturating_sub(SPECTRUM_SAMPLES)..], time.step);
    let spectrum = Series::new(
        name,
        tone,
        Abscissa::Even { first: spacing, step: spacing },
        density[1..].to_vec(),
    );
    outcome.figures.push(Figure::new(
        Role::Spectrum,
        name,
        [Axis::frequency(), axis.density()],
        vec![spectrum],
    ));
}
