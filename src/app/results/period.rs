//! The point of a resonance curve that the user has clicked, and its figures in time.

use super::viewer::Viewer;
use crate::app::workspace::Workspace;
use crate::outcome::{Figure, Outcome, Role};

/// A click in one sensor's figure. It picks the nearest point of whatever curves the sliders give.
pub struct Click {
    pub sensor: String,
    pub place: [f64; 2],
}

/// Asks a worker for the clicked point's period.
pub fn follow(workspace: &mut Workspace, viewer: &Viewer) {
    let resonances = workspace.latest().and_then(|outcome| outcome.resonances.clone());
    if let Some((resonances, click)) = resonances.zip(viewer.click.as_ref())
        && let Some(place) = resonances.nearest(&click.sensor, click.place)
    {
        workspace.live.follow_period(resonances, place);
    }
}

/// The clicked point's version of a figure.
pub fn of_click<'a>(
    workspace: &'a Workspace,
    viewer: &Viewer,
    figure: &Figure,
) -> Option<&'a Figure> {
    let is_wanted = matches!(figure.role, Role::Period | Role::Loop)
        && viewer.click.is_some()
        && workspace.latest()?.resonances.is_some();
    let figures = workspace.live.period.answer.as_ref().filter(|_| is_wanted)?;
    figures.iter().find(|clicked| clicked.key() == figure.key())
}

/// With a dot on the clicked point.
pub fn marked(figure: &Figure, source: &Outcome, viewer: &Viewer) -> Figure {
    let marker = || {
        let (resonances, click) = source.resonances.as_ref().zip(viewer.click.as_ref())?;
        resonances.marker(&figure.subject, resonances.nearest(&click.sensor, click.place)?)
    };
    let mut figure = figure.clone();
    figure.series.extend(marker());
    figure
}
