//! Timings of the window's own work, without a display. A frame is laid out and tessellated;
//! only handing it to the graphics card is left out.

use super::widgets::chart::{Curve, History, TimeView, overview};
use super::work::Pace;
use super::{App, Preferences};
use crate::outcome::{Abscissa, Axis, Series, Tone};
use crate::project::Project;
use egui::{Context, RawInput, Rect, Ui, vec2};
use std::time::{Duration, Instant};

fn frame(context: &Context, contents: impl FnMut(&mut Ui)) -> Duration {
    let began = Instant::now();
    let screen_rect = Some(Rect::from_min_size(egui::Pos2::ZERO, vec2(1920.0, 1080.0)));
    let mut output = context.run_ui(RawInput { screen_rect, ..RawInput::default() }, contents);
    output.textures_delta.clear();
    std::hint::black_box(context.tessellate(output.shapes, output.pixels_per_point));
    began.elapsed()
}

fn app_on(project: Project, context: &Context) -> App {
    let mut app = App::new(context, Preferences::default(), None);
    app.open(project, None, context);
    for _ in 0..20 {
        frame(context, |ui| app.show(ui));
        std::thread::sleep(Duration::from_millis(30));
    }
    app
}

/// From each change of a parameter until the window holds the curve for it.
pub fn slider(project: Project, parameter: &str, values: &[f64]) -> Vec<Duration> {
    let context = Context::default();
    let Some(mut workspace) = app_on(project, &context).workspace else { return Vec::new() };
    let drag = |&value: &f64| {
        let began = Instant::now();
        workspace.project.set(parameter, value).ok()?;
        workspace.settle(&context);
        while workspace.shown()?.parameter(parameter)?.value != value {
            std::thread::sleep(Duration::from_micros(100));
            workspace.receive();
        }
        Some(began.elapsed())
    };
    values.iter().filter_map(drag).collect()
}

/// Each frame while the project's first study runs at full speed.
pub fn frames_during_a_run(project: Project) -> Vec<Duration> {
    let context = Context::default();
    let mut app = app_on(project, &context);
    let mut frames = Vec::new();
    app.workspace.iter_mut().for_each(|workspace| workspace.start(Pace::Full, false));
    while app.workspace.as_ref().is_some_and(|workspace| workspace.run.is_some()) {
        let time = frame(&context, |ui| app.show(ui));
        frames.push(time);
        std::thread::sleep(Duration::from_millis(16).saturating_sub(time));
    }
    frames
}

/// Frames of a measurement and a model of `samples` each, under their overview, zooming in from all of them to a hundred.
pub fn long_plot(samples: usize) -> Vec<Duration> {
    let signal = |tone, seed| {
        let values = crate::math::normal_draws(&mut crate::math::seeded(seed), samples);
        Series::new("noise", tone, Abscissa::Even { first: 0.0, step: 1.0 }, values)
    };
    let signals = [signal(Tone::Item(0), 1), signal(Tone::Model, 2)];
    let colour = egui::Color32::WHITE;
    let curves = &signals.each_ref().map(|series| Curve {
        series,
        colour,
        is_backdrop: series.tone != Tone::Model,
    });
    let history = History {
        id: egui::Id::NULL,
        y: &Axis::new("noise", ""),
        curves,
        logarithmic: false,
        pans: true,
    };
    let mut view = TimeView::default();
    view.follow(signals[0].x_range(), &signals[0]);
    let context = Context::default();
    let widths = std::iter::successors(Some(samples as f64), |width| Some(0.9 * width))
        .take_while(|&width| width > 100.0);
    let zoomed = |width: f64| {
        view.show([0.0, width]);
        frame(&context, |ui| {
            overview(ui, &mut view, &signals[0], colour);
            history.show(ui, &mut view, |_| {});
        })
    };
    widths.map(zoomed).skip(1).collect()
}
