//! An outcome's curves: signals in time, loops, and the course of a fit.

use super::motion;
use super::viewer::Viewer;
use crate::app::theme;
use crate::app::widgets::chart::{self, Chart, Pen, Ruler, legend};
use crate::app::widgets::{choice, hint};
use crate::app::workspace::Workspace;
use crate::outcome::{Abscissa, Animation, Figure, Outcome, Role, Series, Tone};
use crate::signal::envelope::Extremes;
use egui::{Color32, Id, Ui};
use std::ops::Range;

/// A loop is drawn sample by sample, so of a long one only this much is shown.
const LOOP_SAMPLES: usize = 4000;

pub fn show(ui: &mut Ui, workspace: &Workspace, viewer: &mut Viewer, role: Role) {
    let Some(outcome) = workspace.shown() else { return hint(ui, "Working…") };
    let Some(source) = source(workspace, viewer, role) else { return hint(ui, advice(role)) };
    if role == Role::Corner
        && (!viewer.subjects.contains_key(&role) || ui.small_button("Show all").clicked())
    {
        let clicked = super::corner::show(ui, &viewer.candidates(source, role).collect::<Vec<_>>());
        viewer.subjects.remove(&role);
        return viewer.subjects.extend(clicked.map(|figure| (role, figure.subject.clone())));
    }
    choose_subject(ui, viewer, source, role, outcome.windows().next().is_some());
    let Some(figure) = viewer.figure(source, role) else { return };
    if figure.series.is_empty() && figure.surface.is_none() {
        return hint(ui, advice(role));
    }
    if (figure.window.is_none() || (role == Role::Loop && outcome.animations.is_empty()))
        && role != Role::Convergence
    {
        let clicked = chart::figure(
            ui,
            Id::unique((figure.key(), &workspace.study, viewer.resets)),
            figure,
            viewer.logarithmic.contains(&role),
        );
        viewer.picked =
            clicked.filter(|_| role == Role::Stabilisation).map(|point| point[0]).or(viewer.picked);
        return;
    }
    let mut curves: Vec<(&str, &Series, Color32)> = figure
        .series
        .iter()
        .map(|series| (series.name.as_str(), series, theme::colour(ui, series.tone)))
        .collect();
    for (index, snapshot) in viewer
        .snapshots
        .iter()
        .enumerate()
        .filter(|_| matches!(role, Role::Response | Role::Residual | Role::Loop))
    {
        let kept = snapshot
            .figures
            .iter()
            .find(|kept| kept.key() == figure.key())
            .and_then(|kept| kept.series.last());
        curves.splice(
            curves.len() - 1..curves.len() - 1,
            kept.map(|series| (snapshot.name.as_str(), series, theme::snapshot_colour(ui, index))),
        );
    }
    let [x, y] = ranges(figure, &curves);
    let id = Id::unique((figure.key(), viewer.resets));
    let mut chart = Chart::new(
        id,
        Ruler::new(&figure.x, x),
        Ruler::new(&figure.y, y).log_if(viewer.logarithmic.contains(&role), 4.0),
    );
    if curves.len() > 1 || role == Role::Convergence {
        let hidden =
            legend(ui, Id::unique(("legend", role)), curves.iter().map(|curve| (curve.0, curve.2)));
        curves.retain(|curve| !hidden.iter().any(|name| name == curve.0));
    }
    let animation = figure.window.as_ref().and_then(|window| outcome.animations.get(window));
    let ink = ui.visuals().strong_text_color();
    match (role, animation) {
        (Role::Loop, Some(animation)) => {
            motion::strands(ui, workspace, viewer, figure, animation);
            chart.show(ui, |pen| loops(pen, &curves, viewer, animation, ink));
        }
        (Role::Convergence, _) => drop(chart.show(ui, |pen| {
            for (name, series, colour) in curves {
                pen.series(name, series, colour, 1.6);
                pen.dots(
                    series.y.last().map(|&last| [series.x_at(series.y.len() - 1), last]),
                    colour,
                    3.0,
                );
            }
        })),
        _ => {
            let covers_data =
                role == Role::Response && matches!(figure.series[0].tone, Tone::Item(_));
            chart.link = Some(Id::unique(("time", &figure.window, viewer.resets)));
            let shown = chart.show(ui, |pen| {
                for (index, &(name, series, colour)) in curves.iter().enumerate() {
                    if covers_data && index > 0 {
                        pen.outline(name, series, colour)
                    } else {
                        pen.draw(name, series, colour)
                    }
                }
                if let Some(time) = viewer.playhead {
                    pen.plot.vline(egui_plot::VLine::new("", time).color(ink).allow_hover(false));
                }
                (pen.visible(), pen.plot.pointer_coordinate())
            });
            let (visible, pointer) = shown.inner;
            viewer.time_range = Some(visible);
            if shown.response.clicked() {
                viewer.playhead = pointer.map(|point| point.x);
            }
        }
    }
}

/// The newest outcome that has such a figure.
fn source<'a>(workspace: &'a Workspace, viewer: &Viewer, role: Role) -> Option<&'a Outcome> {
    // The course of the last fit stays in view while the user goes on by hand.
    let earlier = workspace
        .finished
        .as_ref()
        .filter(|_| role == Role::Convergence)
        .map(|finished| &finished.outcome);
    let map = workspace.live.map.answer.as_ref().and_then(|answer| answer.as_ref().ok());
    [workspace.latest(), workspace.shown(), earlier, map]
        .into_iter()
        .flatten()
        .find(|source| viewer.figure(source, role).is_some())
}

pub fn find<'a>(workspace: &'a Workspace, viewer: &Viewer, role: Role) -> Option<&'a Figure> {
    viewer.figure(source(workspace, viewer, role)?, role)
}

/// What an empty tile says.
fn advice(role: Role) -> &'static str {
    match role {
        Role::Loop => "A law shows here its force against its motion.",
        Role::Residual => "A residual needs a measured channel to compare with.",
        Role::Input => "This model has no measured input.",
        Role::Convergence => "Run a fit to see its parameters settle.",
        Role::Response => "Add a sensor to see the model's response.",
        Role::Wheels | Role::Road | Role::Drift => {
            "Constant forces have no wheels. Take a vehicle with bodies to see them."
        }
        Role::Influence => "Add a sensor for a displacement, a force or a stress on the bridge.",
        Role::Amplification => {
            "Run the study. It needs a sensor with a static value, and is left out for a railway."
        }
        Role::Frf | Role::Phase => {
            "A frequency response needs an input. Give a channel that role in the measurement."
        }
        Role::Strands => "A Masing law shows here how its stiffness is spread over its strands.",
        Role::Coherence => "A coherence needs an input, and a record long enough to average over.",
        _ => "Run the study to see this.",
    }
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

/// A model that runs away does not get to squeeze the measurement out of view.
fn ranges(figure: &Figure, curves: &[(&str, &Series, Color32)]) -> [Extremes; 2] {
    let joined = |of: fn(&Series) -> Extremes| {
        curves.iter().map(|curve| of(curve.1)).fold(Extremes::NONE, Extremes::join)
    };
    let x = joined(Series::x_range);
    let mut y = joined(|series| series.y.extremes());
    if let [measured, model] = figure.series.as_slice()
        && model.tone == Tone::Model
        && measured.tone != Tone::Plain
        && !measured.y.extremes().is_empty()
    {
        let Extremes { min, max } = measured.y.extremes();
        y = Extremes { min: y.min.max(2.0 * min - max), max: y.max.min(2.0 * max - min) };
    }
    if figure.role == Role::Convergence {
        return [x.join(Extremes { min: 0.0, max: 4.0 }), y.join(Extremes { min: 0.0, max: 1.0 })];
    }
    [x, y]
}

fn loops(
    pen: &mut Pen,
    curves: &[(&str, &Series, Color32)],
    viewer: &Viewer,
    animation: &Animation,
    ink: Color32,
) {
    let now = viewer.playhead.map(|time| animation.sample_at(time));
    let in_view = viewer
        .time_range
        .map_or(0..usize::MAX, |[from, to]| animation.sample_at(from)..animation.sample_at(to) + 1);
    let point = |series: &Series, index: usize| [series.x_at(index), series.y[index]];
    let Some(&(_, series, _)) = curves.last() else { return };
    let stretch = stretch(series, in_view, now);
    for &(name, series, colour) in curves {
        let dense = stretch.len() > 1500 || now.is_some();
        let points = stretch
            .clone()
            .take_while(|&index| index < series.y.len())
            .map(|index| point(series, index));
        pen.line(name, points, if dense { colour.gamma_multiply(0.55) } else { colour }, 1.0);
    }
    if let Some(now) = now.filter(|&now| now < series.y.len()) {
        pen.line("", (now.saturating_sub(24)..=now).map(|index| point(series, index)), ink, 1.3);
        pen.dots([point(series, now)], ink, 4.5);
    }
}

/// All samples in view; or of too many, those around the playhead, or else those that move most.
fn stretch(series: &Series, in_view: Range<usize>, now: Option<usize>) -> Range<usize> {
    let (Abscissa::Values(path), end) = (&series.x, in_view.end.min(series.y.len())) else {
        return 0..0;
    };
    let start = in_view.start.min(end);
    let last_start = end.saturating_sub(LOOP_SAMPLES).max(start);
    let swing = |from: usize| {
        let Extremes { min, max } = path.extremes_in(from..(from + LOOP_SAMPLES).min(end));
        max - min
    };
    let starts =
        (start..last_start).step_by(LOOP_SAMPLES.max((end - start) / 200)).chain([last_start]);
    let widest = || starts.max_by(|&a, &b| swing(a).total_cmp(&swing(b))).unwrap_or(start);
    let from = now
        .map_or_else(widest, |now| now.saturating_sub(LOOP_SAMPLES / 2).clamp(start, last_start));
    from..(from + LOOP_SAMPLES).min(end)
}
