//! The channels of a first look as they were measured.

use crate::experiment::first_look::{Channel, Observed};
use crate::outcome::{Abscissa, Axis, Figure, Outcome, Role, Series, Status, Tone};

/// An outcome with the warnings about these windows' data.
pub fn of_windows(windows: &[Observed]) -> Outcome {
    let warnings = windows.iter().flat_map(|observed| observed.warnings.clone());
    Outcome { status: Status::Done, ..Outcome::default() }.with_warnings(warnings)
}

pub fn axis(channel: &Channel) -> Axis {
    Axis::new(&channel.name, channel.dimension.unwrap_or_default())
}

pub fn tone(channel: &Channel) -> Tone {
    Tone::Item(channel.place)
}

pub fn history(observed: &Observed, channel: &Channel) -> Figure {
    let time = Abscissa::Even { first: observed.time(0), step: observed.step };
    let series = Series::new("measured", tone(channel), time, channel.values.clone());
    Figure::new(Role::Response, &channel.name, [Axis::time(), axis(channel)], vec![series])
}
