//! A measurement: what was read, what each channel is for, and where its windows and band lie.

use super::choosing::Purpose;
use super::editor::Editor;
use super::forms::channel_table;
use super::intent::Intent;
use super::selection::Place;
use super::theme;
use super::widgets::chart::{Chart, Curve, History, Navigation, Pen, Ruler, TimeView, overview};
use super::widgets::{hint, project_id, sentence};
use super::work::ChannelData;
use super::workspace::Workspace;
use crate::outcome::{Abscissa, Axis, Series, Tone, signal_tone};
use crate::project::Named;
use crate::project::measurement::{Span, Window};
use crate::project::recording::Recording;
use crate::signal::Record;
use crate::signal::envelope::Extremes;
use crate::signal::filter::Band;
use crate::signal::notation::engineering;
use egui::{Color32, Id, PointerButton, Ui};
use egui_plot::VLine;

/// What the view remembers for one measurement.
#[derive(Clone, Default)]
struct Choices {
    /// The channel that is plotted, by its place in the file.
    channel: usize,
    /// The window that a drag sets.
    window: String,
    log_frequency: bool,
    view: TimeView,
}

pub fn show(ui: &mut Ui, workspace: &mut Workspace, editor: &mut Editor, name: &String) {
    let record = match workspace.live.files.answer.as_ref().and_then(|files| files.get(name)) {
        Some(Ok(Ok(file))) => file.record.clone(),
        Some(Ok(Err(question))) => {
            ui.heading("How is this file meant?");
            ui.label(sentence(&question.doubt) + ".");
            ui.horizontal_wrapped(|ui| {
                ui.weak(sentence(&question.setting.name().replace('_', " ")));
                let options = &mut workspace.project.document.measurements[name].read;
                question
                    .answers
                    .iter()
                    .filter(|answer| ui.button(*answer).clicked())
                    .for_each(|answer| options.answer(question.setting, answer));
            });
            return;
        }
        Some(Err(error)) => {
            let measurement = &workspace.project.document.measurements[name];
            ui.label(if measurement.file.is_some() {
                sentence(&error.to_string())
            } else {
                sentence(&format!("this measurement has no file yet. {}", measurement.source))
            });
            if ui.button("Choose the file…").clicked() {
                workspace.intent = Some(Intent::Choose(Purpose::Data(name.clone())));
            }
            return;
        }
        None => return hint(ui, "Reading…"),
    };
    if !record.frfs.is_empty() {
        summary(ui, workspace, editor, name, &record);
        return super::frf_view::show(ui, workspace, name, &record);
    }
    let id = project_id(ui.ctx(), ("measurement", name));
    let mut choices: Choices = ui
        .data(|data| data.get_temp(id))
        .unwrap_or(Choices { channel: record.channels.len() - 1, ..Choices::default() });
    choices.channel = choices.channel.min(record.channels.len() - 1);
    summary(ui, workspace, editor, name, &record);
    egui::ScrollArea::both()
        .max_height(0.3 * ui.available_height())
        .auto_shrink([false, true])
        .show(ui, |ui| channel_table(ui, workspace, name, &record, &mut choices.channel));
    match workspace
        .live
        .recordings
        .answer
        .as_ref()
        .and_then(|recordings| recordings.get(name))
        .cloned()
    {
        Some(Ok(recording)) if choices.channel < recording.channels.len() => {
            let half = egui::vec2(ui.available_width(), 0.55 * ui.available_height());
            ui.allocate_ui(half, |ui| time_plot(ui, workspace, name, &recording, &mut choices));
            spectrum_plot(ui, workspace, name, &recording, &mut choices);
        }
        Some(Err(error)) => hint(ui, &error.to_string()),
        _ => hint(ui, "Working…"),
    }
    ui.data_mut(|data| data.insert_temp(id, choices));
}

fn summary(
    ui: &mut Ui,
    workspace: &mut Workspace,
    editor: &mut Editor,
    name: &str,
    record: &Record,
) {
    let file = workspace.project.document.measurements[name].file.clone().unwrap_or_default();
    ui.horizontal(|ui| {
        ui.strong(std::path::Path::new(&file).file_name().unwrap_or_default().to_string_lossy());
        let timing = workspace.live.recording(name).map(|recording| {
            format!(
                " at {}, {}",
                engineering(recording.file_step.recip(), "Hz", 6),
                engineering(recording.duration(), "s", 4)
            )
        });
        ui.weak(match record.frfs.len() {
            0 => format!("{} samples{}", record.samples(), timing.unwrap_or_default()),
            1 => "one FRF".into(),
            count => format!("{count} FRFs"),
        });
        let about = "Finds the modes and the nonlinear laws, with no model";
        if ui.add(egui::Button::new("Identify").selected(true)).on_hover_text(about).clicked() {
            workspace.identify();
        }
        if ui
            .button("First look")
            .on_hover_text("Spectra, modes and amplitude curves, with no model")
            .clicked()
        {
            let study = workspace.project.document.add_first_look();
            workspace.choose(study);
        }
        if workspace.project.document.handy_port().is_none()
            && ui.button("Build a structure").clicked()
        {
            workspace.place = Place::Structure;
            editor.offer_templates();
        }
    });
    let faults = workspace
        .live
        .recording(name)
        .into_iter()
        .flat_map(|recording| recording.channels.values())
        .flat_map(|channel| &channel.faults);
    egui::ScrollArea::vertical().id_salt("warnings").max_height(60.0).show(ui, |ui| {
        record.warnings.iter().chain(faults).for_each(|warning| {
            _ = ui.colored_label(ui.visuals().warn_fg_color, format!("⚠ {}", sentence(warning)))
        });
        record.notices().iter().for_each(|notice| _ = ui.weak(sentence(notice)));
    });
}

fn is_validated(workspace: &Workspace, window: &String) -> bool {
    workspace
        .project
        .document
        .studies
        .values()
        .any(|study| study.window_names().is_some_and(|[_, validate]| validate.contains(window)))
}

fn shade(pen: &mut Pen, label: &str, [from, to]: [f64; 2], colour: Color32) {
    let span = egui_plot::Span::new(label, pen.x.place(from)..=pen.x.place(to));
    pen.plot.span(
        span.fill(colour.gamma_multiply(0.07))
            .border_color(colour)
            .border_width(1.0)
            .label_align(egui::Align2::LEFT_TOP),
    );
}

/// A drag near an end of `range` moves that end; elsewhere it marks a new range. Gives the range so far.
fn drag_range(pen: &mut Pen, range: Option<[f64; 2]>, limit: f64) -> Option<[f64; 2]> {
    let response = pen.plot.response().clone();
    let context = pen.plot.ctx().clone();
    let value_at =
        |place: egui::Pos2| pen.x.value(pen.plot.plot_from_screen(place).x).clamp(0.0, limit);
    let other_end = |place: egui::Pos2| {
        let near = |end: f64| {
            (pen.plot.screen_from_plot([pen.x.place(end), 0.0].into()).x - place.x).abs() < 7.0
        };
        range.and_then(|[from, to]| if near(from) { Some(to) } else { near(to).then_some(from) })
    };
    if response.hover_pos().and_then(other_end).is_some() {
        context.set_cursor_icon(egui::CursorIcon::ResizeHorizontal);
    }
    if response.drag_started_by(PointerButton::Primary)
        && let Some(origin) = context.input(|input| input.pointer.press_origin())
    {
        let anchor = other_end(origin).unwrap_or_else(|| value_at(origin));
        context.data_mut(|data| data.insert_temp(response.id, anchor));
    }
    let anchor: f64 = context
        .data(|data| data.get_temp(response.id))
        .filter(|_| response.dragged_by(PointerButton::Primary))?;
    // Four digits of the part in view are as fine as a hand can drag.
    let [low, high] = pen.visible();
    let grain = 10f64.powf((high - low).log10().floor() - 3.0);
    let moving =
        format!("{:.12e}", (value_at(response.interact_pointer_pos()?) / grain).round() * grain)
            .parse()
            .unwrap_or(anchor)
            .min(limit);
    (moving != anchor).then(|| [anchor.min(moving), anchor.max(moving)])
}

fn plotted(workspace: &Workspace, recording: &Recording, index: usize) -> Option<(Axis, Tone)> {
    let (name, channel) = recording.channels.get_index(index)?;
    Some((
        Axis::new(name, channel.dimension.unwrap_or_default()),
        signal_tone(&workspace.project.document, name).unwrap_or(Tone::Item(4)),
    ))
}

fn time_plot(
    ui: &mut Ui,
    workspace: &mut Workspace,
    name: &String,
    recording: &Recording,
    choices: &mut Choices,
) {
    ui.horizontal(|ui| window_buttons(ui, workspace, name, recording, choices));
    let Some((axis, tone)) = plotted(workspace, recording, choices.channel) else { return };
    let series = Series::new(
        &axis.name,
        tone,
        Abscissa::Even { first: 0.0, step: recording.step },
        recording.channels[choices.channel].values.clone(),
    );
    let (colour, fitted, validated) =
        (theme::colour(ui, tone), theme::colour(ui, Tone::Model), theme::colour(ui, Tone::Item(2)));
    let windows = &workspace.project.document.measurements[name].windows;
    choices.view.follow(series.x_range(), &series);
    overview(ui, &mut choices.view, &series, colour);
    let curves = &[Curve { series: &series, colour, is_backdrop: true }];
    let id = Id::unique(("record", name));
    let history = History { id, y: &axis, curves, logarithmic: false, pans: false };
    let dragged = history.show(ui, &mut choices.view, |pen| {
        for (label, window) in windows {
            shade(
                pen,
                label,
                recording.times(window.span),
                if is_validated(workspace, label) { validated } else { fitted },
            );
        }
        drag_range(
            pen,
            windows.get(&choices.window).map(|window| recording.times(window.span)),
            recording.duration(),
        )
    });
    if let (Some([from, to]), Some(window)) = (
        dragged.inner,
        workspace.project.document.measurements[name].windows.get_mut(&choices.window),
    ) {
        window.span = Span::Seconds(from, to);
    }
}

fn window_buttons(
    ui: &mut Ui,
    workspace: &mut Workspace,
    name: &String,
    recording: &Recording,
    choices: &mut Choices,
) {
    let document = &mut workspace.project.document;
    let windows = &document.measurements[name].windows;
    if !windows.contains_key(&choices.window) {
        choices.window = windows.keys().next().cloned().unwrap_or_default();
    }
    ui.weak("Drag to set the time window");
    windows
        .keys()
        .for_each(|window| drop(ui.selectable_value(&mut choices.window, window.clone(), window)));
    let [fit, validation] =
        ["+ Fit window", "+ Validation window"].map(|label| ui.small_button(label).clicked());
    if fit || validation {
        choices.window = document.unused(Named::Window, if fit { "train" } else { "check" });
        let windows = &mut document.measurements[name].windows;
        let cut = (70.0 * recording.duration()).round() / 100.0;
        // Data that the fit has seen cannot validate it.
        windows
            .values_mut()
            .filter(|window| window.span == Span::All)
            .for_each(|window| window.span = Span::Seconds(0.0, cut));
        windows.insert(
            choices.window.clone(),
            Window { span: Span::Seconds(cut, recording.duration()), ..Window::default() },
        );
        for study in document.studies.values_mut() {
            match study.window_lists().as_mut_slice() {
                [_, validate] if validation => validate.push(choices.window.clone()),
                [on, _] if !on.is_empty() => on.push(choices.window.clone()),
                _ => {}
            }
        }
    }
}

fn spectrum_plot(
    ui: &mut Ui,
    workspace: &mut Workspace,
    name: &String,
    recording: &Recording,
    choices: &mut Choices,
) {
    let nyquist = 0.5 / recording.file_step;
    let Some((axis, tone)) = plotted(workspace, recording, choices.channel) else { return };
    let band = &mut workspace.project.document.measurements[name].band;
    ui.horizontal(|ui| {
        ui.weak("Drag to set the filter band. Dashes mark the linear model's modes.");
        ui.checkbox(&mut choices.log_frequency, "Log frequency");
        band.take_if(|_| ui.small_button("No filter").clicked());
    });
    let file = workspace
        .live
        .files
        .answer
        .as_ref()
        .and_then(|files| files.get(name)?.as_ref().ok()?.as_ref().ok());
    let Some(ChannelData { spacing, spectrum }) =
        file.and_then(|file| file.channels.get(choices.channel))
    else {
        return hint(ui, "Working…");
    };
    let series =
        Series::new("", tone, Abscissa::Even { first: 0.0, step: *spacing }, spectrum.clone());
    let frequency = Ruler::new(&Axis::frequency(), Extremes { min: *spacing, max: nyquist })
        .log_if(choices.log_frequency, 6.0);
    let density = Ruler::new(&Axis { logarithmic: false, ..axis.density() }, spectrum.extremes())
        .log_if(true, 6.0);
    let chart = Chart {
        navigation: Navigation::NoPanning,
        read: vec![&series],
        ..Chart::new(Id::unique(("spectrum", name, choices.channel)), frequency, density)
    };
    let (colour, model) = (theme::colour(ui, tone), theme::colour(ui, Tone::Model));
    let modes = workspace.live.valid_modes().map_or(&[][..], |modes| &modes.frequencies);
    let passed = theme::accent(ui);
    let edges = band.map(|band| [band.from.unwrap_or(0.0), band.to.unwrap_or(nyquist)]);
    let dragged = chart.show(ui, |pen| {
        pen.series(&axis.name, &series, colour, 1.0);
        for (index, &hertz) in
            modes.iter().enumerate().filter(|mode| (*spacing..nyquist).contains(mode.1))
        {
            pen.plot.vline(
                VLine::new(format!("mode {}", index + 1), pen.x.place(hertz))
                    .color(model)
                    .style(egui_plot::LineStyle::dashed_dense()),
            );
        }
        edges.into_iter().for_each(|edges| shade(pen, "band", edges, passed));
        drag_range(pen, edges, nyquist)
    });
    if let Some([from, to]) = dragged.inner {
        *band = Some(Band { from: (from > 0.0).then_some(from), to: (to < nyquist).then_some(to) });
    }
}
