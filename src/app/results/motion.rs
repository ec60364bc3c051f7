//! The model at the playhead: its deflected shape, and which strands of a Masing law stick.

use super::viewer::Viewer;
use crate::app::screen::Screen;
use crate::app::theme;
use crate::app::workspace::Workspace;
use crate::laws::Strand;
use crate::outcome::{Abscissa, Animation, Figure, Role, Tone};
use crate::project::document::Supplement;
use crate::signal::field::{Field, Walk};
use crate::signal::notation::engineering;
use crate::sketch::{Camera, Deflection, Picture, Stresses, paint_ride};
use egui::{Align2, FontId, Rect, Sense, Ui, pos2, vec2};

const STRANDS: usize = 24;
/// A strand's state is followed over this many samples back. Older motion is forgotten anyway.
const HISTORY: usize = 10_000;

pub fn structure(ui: &mut Ui, workspace: &Workspace, viewer: &Viewer) {
    let (rect, _) = ui.allocate_exact_size(ui.available_size() - vec2(0.0, 4.0), Sense::hover());
    ui.painter().rect_filled(rect, 2, ui.visuals().extreme_bg_color);
    let found = workspace
        .shown()
        .filter(|outcome| outcome.is_of_another_model())
        .and_then(|outcome| outcome.proposal.as_ref());
    let mut picture =
        Picture::of(found.map_or(&workspace.project.document, |proposal| &proposal.document));
    picture.likely_places =
        workspace.latest().map(|outcome| outcome.likely_places.clone()).unwrap_or_default();
    let animation =
        workspace.shown().and_then(|outcome| outcome.animations.get(viewer.window(outcome)?));
    let sample = animation.map(|animation| {
        viewer.playhead.map_or(animation.widest, |time| animation.sample_at(time))
    });
    let deflection = animation.zip(sample).and_then(|(animation, sample)| {
        let shapes = animation.shapes.as_deref();
        let bent = picture.deflection(shapes, animation.at(sample), animation.reach)?;
        let values = animation.stresses.at(animation.step * sample as f64);
        Some(Deflection {
            stresses: values.map(|values| Stresses { values, peak: animation.stresses.peak }),
            ..bent
        })
    });
    let rides = animation.map_or(&[][..], |animation| &animation.rides);
    let sensor = workspace
        .shown()
        .and_then(|outcome| viewer.figure(outcome, Role::Response))
        .filter(|_| !rides.is_empty());
    let picture = if let Some(figure) = sensor {
        picture.with_sensor_alone(&figure.subject)
    } else {
        picture
    };
    // Vehicles need room above the deck.
    let stage =
        if rides.is_empty() { rect } else { rect.with_min_y(rect.top() + 0.15 * rect.height()) };
    let camera = Camera::showing(&picture, stage, (0.2 * stage.size().min_elem()).min(60.0));
    let screen = &Screen::new(ui, rect);
    let labels = picture.paint(screen, &camera, deflection.as_ref());
    if let Some((animation, sample)) = animation.zip(sample) {
        rides.iter().for_each(|ride| {
            paint_ride(
                screen,
                &camera,
                deflection.as_ref(),
                ride,
                sample,
                animation.first + animation.step * sample as f64,
            )
        });
    }
    if let Some((animation, sample)) =
        animation.zip(sample).filter(|(animation, _)| deflection.is_some() && !animation.is_still())
    {
        let caption = format!(
            "{}at {}, not to scale",
            if viewer.playhead.is_none() { "widest " } else { "" },
            engineering(animation.first + animation.step * sample as f64, "s", 4)
        );
        paint_caption(ui, rect.shrink2(vec2(5.0, 3.0)), caption, &labels);
    }
}

/// In the first corner of the `frame` that the `labels` leave free.
fn paint_caption(ui: &Ui, frame: Rect, caption: String, labels: &[Rect]) {
    let ink = ui.visuals().weak_text_color();
    let text = ui.painter().layout_no_wrap(caption, FontId::proportional(10.5), ink);
    let corners = [Align2::RIGHT_BOTTOM, Align2::LEFT_BOTTOM, Align2::RIGHT_TOP, Align2::LEFT_TOP];
    let places = corners.map(|corner| corner.align_size_within_rect(text.size(), frame));
    let is_free = |place: &Rect| !labels.iter().any(|label| label.intersects(*place));
    if let Some(place) = places.into_iter().find(is_free) {
        ui.painter().galley(place.min, text, ink);
    }
}

/// A bar for each strand, weakest first: how far its spring is stretched towards slipping.
pub fn strands(
    ui: &mut Ui,
    workspace: &Workspace,
    viewer: &Viewer,
    figure: &Figure,
    animation: &Animation,
) {
    let found = workspace.shown().and_then(|outcome| outcome.proposal.as_ref());
    let document = found.map_or(&workspace.project.document, |proposal| &proposal.document);
    let (Some(time), Some(Supplement::Law { on, law, .. })) =
        (viewer.playhead, document.supplements.get(&figure.subject))
    else {
        return;
    };
    let mut value = |number: &_, _: Field| match (number, workspace.shown()) {
        (crate::project::Number::Named(name), Some(outcome)) => {
            outcome.parameter(name).map_or(f64::NAN, |parameter| parameter.value)
        }
        _ => document.value(number),
    };
    let strands = law.map(on.units(), &mut Walk::new(&mut value)).strands(STRANDS);
    let Some(Abscissa::Values(path)) =
        figure.series.first().map(|series| &series.x).filter(|_| !strands.is_empty())
    else {
        return;
    };
    let end = (animation.sample_at(time) + 1).min(path.len());
    let load = |strand: &Strand<f64>| {
        strand.stretch_after(0.0, path[end.saturating_sub(HISTORY)..end].iter().copied())
            / strand.slip()
    };
    let loads: Vec<f64> = strands.iter().map(load).collect();
    let slips = |load: f64| load.abs() >= 1.0 - 1e-9;
    let stick = theme::accent(ui);
    let slip = theme::colour(ui, Tone::Model);
    egui::Panel::bottom("strands").frame(egui::Frame::NONE).show_separator_line(false).resizable(false).exact_size(62.0).show(ui, |ui| {
        ui.horizontal(|ui| {
            let slipping = loads.iter().filter(|&&load| slips(load)).count();
            ui.label(egui::RichText::new("Strands:").small().weak());
            ui.label(egui::RichText::new(format!("{slipping} slip")).small().color(slip));
            ui.label(egui::RichText::new(format!("{} stick", loads.len() - slipping)).small().color(stick));
        });
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 32.0), Sense::hover());
        response.on_hover_text("One bar a strand, weakest first. Its height is its force, as a share of the force at which it slips");
        ui.painter().rect_filled(rect, 2, ui.visuals().extreme_bg_color);
        let width = rect.width() / loads.len() as f32;
        for (index, &load) in loads.iter().enumerate().filter(|entry| entry.1.is_finite()) {
            let left = rect.left() + width * index as f32;
            let middle = rect.center().y;
            let bar = Rect::from_two_pos(pos2(left + 1.0, middle), pos2(left + width - 1.0, middle - 15.0 * load as f32));
            ui.painter().rect_filled(bar.expand2(vec2(0.0, 0.5)), 0, if slips(load) { slip } else { stick });
        }
    });
}
