//! An outcome's curves: signals in time, loops, and the course of a fit.

use super::loops::Loops;
use super::viewer::Viewer;
use super::{motion, period};
use crate::app::theme;
use crate::app::widgets::chart::{self, Chart, Curve, History, Ruler, legend, overview};
use crate::app::widgets::{choice, hint};
use crate::app::workspace::Workspace;
use crate::outcome::fit::misfit::Misfit;
use crate::outcome::{Figure, Outcome, Role, Series, Tone};
use crate::signal::envelope::Extremes;
use egui::{Color32, Id, RichText, Ui};
use std::ops::Range;

/// A worker makes these from a comparison, while one of them is in view.
pub const MISFITS: [Role; 3] = [Role::Envelopes, Role::Spectrum, Role::Frf];
/// A tile lower than this leaves the overview to the response.
const ROOM_FOR_OVERVIEW: f32 = 300.0;

pub fn show(ui: &mut Ui, workspace: &Workspace, viewer: &mut Viewer, role: Role) {
    let Some((source, figure)) = find(workspace, viewer, role) else {
        return hint(ui, "Working…");
    };
    if workspace.is_stale(source)
        && !workspace.latest().is_some_and(|latest| workspace.is_stale(latest))
    {
        ui.label(
            RichText::new("Of the last run, before the project changed")
                .small()
                .color(ui.visuals().warn_fg_color),
        );
    }
    if role == Role::Corner
        && (!viewer.subjects.contains_key(&role) || ui.small_button("Show all").clicked())
    {
        let clicked = super::corner::show(ui, &viewer.candidates(source, role).collect::<Vec<_>>());
        viewer.subjects.remove(&role);
        return viewer.subjects.extend(clicked.map(|figure| (role, figure.subject.clone())));
    }
    let has_toolbar = workspace.shown().is_some_and(|shown| shown.windows().next().is_some());
    choose_subject(ui, viewer, source, role, has_toolbar);
    let has_backdrop = match figure.series.as_slice() {
        [only] => only.tone != Tone::Model,
        [first, .., last] => matches!(first.tone, Tone::Item(_)) && last.tone == Tone::Model,
        [] => false,
    };
    let figure = &with_snapshots(figure, workspace);
    let id = Id::unique((figure.key(), &workspace.study, viewer.resets));
    let clock = viewer.figure(source, Role::Response).filter(|response| response.is_history());
    match (role, clock) {
        (Role::Convergence, _) => convergence(ui, id, figure, viewer),
        (Role::Loop, Some(clock)) if clock.series[0].y.len() == figure.series[0].y.len() => {
            if let Some(animation) =
                figure.window.as_ref().and_then(|name| source.animations.get(name))
            {
                motion::strands(ui, workspace, viewer, figure, animation);
            }
            loops(ui, id, figure, workspace, viewer, clock)
        }
        (
            Role::Response | Role::Residual | Role::Input | Role::Wheels | Role::Road | Role::Drift,
            _,
        ) if figure.is_history() => {
            history(ui, id, figure, has_backdrop, viewer, clock.unwrap_or(figure))
        }
        (Role::Resonance, _) => {
            let marked = &period::marked(figure, source, viewer);
            if let Some(place) = chart::figure(ui, id, marked, viewer.logarithmic.contains(&role)) {
                viewer.click = Some(period::Click { sensor: figure.subject.clone(), place });
            }
        }
        _ => {
            let clicked = chart::figure(ui, id, figure, viewer.logarithmic.contains(&role));
            if let Some([place, _]) = clicked {
                match (role, clock) {
                    (Role::Stabilisation, _) => viewer.picked = Some(place),
                    (Role::Envelopes, Some(clock)) => viewer.time_view(clock).centre_on(place),
                    _ => {}
                }
            }
        }
    }
}

/// The named snapshot's own version of a figure.
fn in_snapshot<'a>(workspace: &'a Workspace, name: &str, figure: &Figure) -> Option<&'a Figure> {
    let figures = workspace.live.snapshots.answer.as_ref()?.get(name)?;
    figures.iter().find(|kept| kept.key() == figure.key())
}

/// Their curves go under the model's.
fn with_snapshots(figure: &Figure, workspace: &Workspace) -> Figure {
    let mut figure = figure.clone();
    let is_of_the_model = matches!(figure.role, Role::Response | Role::Residual | Role::Loop)
        || MISFITS.contains(&figure.role);
    if !is_of_the_model || figure.window.is_none() {
        return figure;
    }
    for (index, name) in workspace.project.document.snapshots.keys().enumerate() {
        let kept = in_snapshot(workspace, name, &figure);
        if let Some(series) = kept.and_then(|kept| kept.series.last()) {
            let series =
                Series { name: name.clone(), tone: theme::snapshot_tone(index), ..series.clone() };
            figure.series.insert((figure.series.len() - 1).max(1), series);
        }
    }
    figure
}

/// Shows the legend, and gives the series that it leaves on, each with its colour.
fn unhidden<'a>(ui: &mut Ui, figure: &'a Figure) -> Vec<(&'a Series, Color32)> {
    let mut curves: Vec<_> =
        figure.series.iter().map(|series| (series, theme::colour(ui, series.tone))).collect();
    if curves.len() > 1 || figure.role == Role::Convergence {
        let named =
            curves.iter().map(|(series, colour)| (series.name.as_str(), series.style, *colour));
        let hidden = legend(
            ui,
            Id::unique(("legend", figure.role)),
            named.filter(|entry| !entry.0.is_empty()),
        );
        curves.retain(|curve| !hidden.contains(&curve.0.name));
    }
    curves
}

fn ranges(figure: &Figure) -> [Extremes; 2] {
    let joined = |of: fn(&Series) -> Extremes| {
        figure.series.iter().map(of).fold(Extremes::NONE, Extremes::join)
    };
    [joined(Series::x_range), joined(|series| series.y.extremes())]
}

/// `clock` is the response, whose stretch in view it shares.
fn history(
    ui: &mut Ui,
    id: Id,
    figure: &Figure,
    has_backdrop: bool,
    viewer: &mut Viewer,
    clock: &Figure,
) {
    let curve = |(series, colour)| Curve {
        series,
        colour,
        is_backdrop: has_backdrop && std::ptr::eq(series, &figure.series[0]),
    };
    let curves = &Vec::from_iter(unhidden(ui, figure).into_iter().map(curve));
    let logarithmic = viewer.logarithmic.contains(&figure.role);
    let playhead = viewer.playhead;
    let view = viewer.time_view(clock);
    if figure.role == Role::Response || ui.available_height() > ROOM_FOR_OVERVIEW {
        let signal = &figure.series[0];
        overview(ui, view, signal, theme::colour(ui, signal.tone));
    }
    let ink = ui.visuals().strong_text_color();
    let shown =
        History { id, y: &figure.y, curves, logarithmic, pans: true }.show(ui, view, |pen| {
            if let Some(time) = playhead {
                pen.plot.vline(egui_plot::VLine::new("", time).color(ink));
            }
            pen.plot.pointer_coordinate()
        });
    if shown.response.clicked() {
        viewer.playhead =
            shown.inner.map(|point| point.x).filter(|_| !shown.response.double_clicked());
    }
}

fn loops(
    ui: &mut Ui,
    id: Id,
    figure: &Figure,
    workspace: &Workspace,
    viewer: &mut Viewer,
    clock: &Figure,
) {
    let mut curves = unhidden(ui, figure);
    curves.sort_by_key(|(series, _)| series.tone == Tone::Model);
    let curves = &curves;
    let signal = &clock.series[0];
    // A snapshot's run may leave out more samples at its start.
    let in_step =
        |series: &Series, samples: Range<usize>| match in_snapshot(workspace, &series.name, clock)
            .filter(|_| series.tone != Tone::Model)
        {
            Some(own) if !samples.is_empty() => own.series[0]
                .samples_within([samples.start, samples.end - 1].map(|sample| signal.x_at(sample))),
            _ => samples,
        };
    let loops = Loops {
        curves,
        in_step: &in_step,
        in_view: signal.samples_within(viewer.time_view(clock).span()),
        now: viewer.playhead.map(|time| signal.samples_within([time; 2]).start),
        ink: ui.visuals().strong_text_color(),
    };
    let [x, y] = ranges(figure);
    Chart::new(id, Ruler::new(&figure.x, x), Ruler::new(&figure.y, y))
        .show(ui, |pen| loops.draw(pen));
}

fn convergence(ui: &mut Ui, id: Id, figure: &Figure, viewer: &Viewer) {
    let curves = unhidden(ui, figure);
    let [x, y] = ranges(figure);
    let x = Ruler::new(&figure.x, x.join(Extremes { min: 0.0, max: 4.0 }));
    let y = Ruler::new(&figure.y, y.join(Extremes { min: 0.0, max: 1.0 }));
    let y = y.log_if(viewer.logarithmic.contains(&figure.role), 4.0);
    Chart::new(id, x, y).show(ui, |pen| {
        for (series, colour) in curves {
            pen.series(&series.name, series, colour, 1.6);
            let end = series.y.last().map(|&last| [series.x_at(series.y.len() - 1), last]);
            pen.dots(end, colour, 3.0);
        }
    });
}

/// The chosen channel against the model, in the chosen time window.
pub fn misfit(workspace: &Workspace, viewer: &Viewer) -> Option<Misfit> {
    let outcome = workspace.shown()?;
    let response = viewer.figure(outcome, Role::Response)?;
    outcome.misfits().find(|Misfit { comparison, .. }| {
        Some(&comparison.window) == response.window.as_ref()
            && comparison.sensor.name == response.subject
    })
}

/// A tile's figure, with the newest outcome that has it.
pub fn find<'a>(
    workspace: &'a Workspace,
    viewer: &Viewer,
    role: Role,
) -> Option<(&'a Outcome, &'a Figure)> {
    let shown = workspace.shown();
    let map = workspace.live.map.answer.as_ref().and_then(|answer| answer.as_ref().ok());
    // Curves in time all come from one outcome, and a look has no earlier one.
    let is_in_time = matches!(role, Role::Response | Role::Residual | Role::Input | Role::Loop);
    let is_look = workspace.chosen_study().is_some_and(|study| study.is_look());
    let others = [workspace.latest(), workspace.stale_result(), map]
        .map(|other| other.filter(|_| !is_in_time && !is_look));
    let [latest, stale, map] = others;
    let stored = [latest, shown, stale, map].into_iter().flatten().find_map(|source| {
        let figure = viewer.figure(source, role)?;
        let figure = period::of_click(workspace, viewer, figure).unwrap_or(figure);
        (!figure.series.is_empty() || figure.surface.is_some()).then_some((source, figure))
    });
    stored.or_else(|| {
        let response = viewer.figure(shown?, Role::Response)?;
        let is_wanted = |figure: &&Figure| {
            figure.role == role
                && figure.subject == response.subject
                && figure.window == response.window
        };
        shown.zip(workspace.live.misfit.answer.as_ref()?.iter().find(is_wanted))
    })
}

/// The toolbar chooses the channel and the law. A figure of anything else has a list of its own.
fn choose_subject(
    ui: &mut Ui,
    viewer: &mut Viewer,
    source: &Outcome,
    role: Role,
    has_toolbar: bool,
) {
    let subjects: Vec<&String> =
        viewer.candidates(source, role).map(|figure| &figure.subject).collect();
    let in_toolbar = has_toolbar
        && matches!(
            role,
            Role::Response
                | Role::Residual
                | Role::Input
                | Role::Loop
                | Role::Influence
                | Role::Sweep
                | Role::Amplification
        );
    let mut chosen = viewer.figure(source, role).map(|figure| &figure.subject);
    if subjects.len() > 1
        && !in_toolbar
        && choice(
            ui,
            &format!("Subject of {role:?}"),
            200.0,
            &mut chosen,
            subjects.into_iter().map(|subject| (Some(subject), subject)),
        )
    {
        // The other tiles follow, where they have the same subject.
        let alike = source.figures.iter().filter(|figure| {
            Some(&figure.subject) == chosen
                && (figure.role == role
                    || (figure.role != Role::Corner && (!has_toolbar || figure.window.is_none())))
        });
        viewer.subjects.extend(alike.map(|figure| (figure.role, figure.subject.clone())));
    }
}
