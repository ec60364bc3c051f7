//! The form of a measurement and of its windows.

use super::port;
use super::rows::{folded, numbers, optional_positive};
use crate::app::choosing::Purpose;
use crate::app::intent::Intent;
use crate::app::widgets::{
    amount, choice, count, header, icon_button, optional_amount, row, text_field,
};
use crate::app::workspace::Workspace;
use crate::formats::Decimal;
use crate::project::Named;
use crate::project::measurement::{InitialState, Span};
use crate::signal::field::Domain;
use crate::signal::filter::{Band, Detrend};
use crate::structure::Port;
use egui::Ui;

pub fn show(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    row(ui, "File", |ui| {
        if ui.button("Choose…").clicked() {
            workspace.intent = Some(Intent::Choose(Purpose::Data(name.clone())));
        }
        if ui.button("Read again").clicked() {
            workspace.reload();
        }
    });
    let crossings = workspace.project.document.names(Named::Crossing);
    let holds_frfs = workspace.live.holds_frfs(name);
    let measurement = &mut workspace.project.document.measurements[name];
    if !crossings.is_empty() {
        super::rows::pick_or(
            ui,
            "Of the crossing",
            &mut measurement.crossing,
            "none: it has inputs",
            crossings,
        );
    }
    let hertz = |ui: &mut Ui, name, value: &mut _, hint, width| {
        optional_amount(ui, name, value, "Hz", Domain::Positive, hint, width)
    };
    if let Some(source) = row(ui, "Source", |ui| {
        text_field(ui, "Source", &measurement.source, "where it comes from", f32::INFINITY)
    }) {
        measurement.source = source;
    }
    let mut band = measurement.band.unwrap_or_default();
    row(ui, "Band", |ui| {
        let width = (ui.available_width() - 6.0) / 2.0;
        hertz(ui, "Band from", &mut band.from, "from zero", width);
        hertz(ui, "Band to", &mut band.to, "to the top", width);
    });
    measurement.band = Some(band).filter(|band| *band != Band::default());
    if holds_frfs {
        return optional_positive(ui, "Sine's level", &mut measurement.level, "", "as in the file");
    }
    row(ui, "Rate", |ui| {
        hertz(ui, "Rate", &mut measurement.rate, "from the file's times", f32::INFINITY)
    });
    row(ui, "Detrend", |ui| {
        choice(
            ui,
            "Detrend",
            f32::INFINITY,
            &mut measurement.detrend,
            [
                (Detrend::Off, "no"),
                (Detrend::Mean, "remove the mean"),
                (Detrend::Linear, "remove a line"),
            ],
        )
    });
    row(ui, "Resample", |ui| {
        hertz(ui, "Resample", &mut measurement.resample, "keep the rate", f32::INFINITY)
    });
    folded(ui, "How to read the file", |ui| {
        let read = &mut measurement.read;
        row(ui, "Decimal mark", |ui| {
            choice(
                ui,
                "Decimal mark",
                f32::INFINITY,
                &mut read.decimal,
                [
                    (None, "as found"),
                    (Some(Decimal::Point), "point"),
                    (Some(Decimal::Comma), "comma"),
                ],
            )
        });
        for (label, value) in [
            ("Time column", &mut read.time_column),
            ("Time unit", &mut read.time_unit),
            ("Encoding", &mut read.encoding),
            ("Sheet", &mut read.sheet),
        ] {
            if let Some(text) = row(ui, label, |ui| {
                text_field(
                    ui,
                    label,
                    value.as_deref().unwrap_or_default(),
                    "as found",
                    f32::INFINITY,
                )
            }) {
                *value = Some(text).filter(|text| !text.is_empty());
            }
        }
    });
    for window in measurement.windows.keys().cloned().collect::<Vec<_>>() {
        ui.push_id(&window, |ui| window_form(ui, workspace, name, &window));
    }
}

fn window_form(ui: &mut Ui, workspace: &mut Workspace, owner: &String, name: &String) {
    let mut removed = false;
    let several = workspace.project.document.measurements[owner].windows.len() > 1;
    header(ui, &format!("Time window {name}"), |ui| {
        removed = several && icon_button(ui, "✕", &format!("Remove window {name}"))
    });
    let recording = workspace.live.recording(owner).cloned();
    let document = &mut workspace.project.document;
    let handy = document.handy_port().unwrap_or(Port::Mode(1));
    let windows = &mut document.measurements[owner].windows;
    let earlier: Vec<String> = windows.keys().take_while(|other| *other != name).cloned().collect();
    let Some(window) = windows.get_mut(name) else { return };

    let ([from, to], step) = recording.map_or(([0.0, 1.0], 1e-3), |recording| {
        (recording.times(window.span), recording.file_step)
    });
    let as_samples =
        Span::Samples((from / step).round() as usize, (to / step).round() as usize + 1);
    let mut spans = [
        (Span::All, "all of it"),
        (Span::Seconds(from, to), "in seconds"),
        (as_samples, "in samples"),
    ];
    spans
        .iter_mut()
        .filter(|span| std::mem::discriminant(&span.0) == std::mem::discriminant(&window.span))
        .for_each(|span| span.0 = window.span);
    row(ui, "Span", |ui| choice(ui, "Span", f32::INFINITY, &mut window.span, spans));
    let width = |ui: &Ui| (ui.available_width() - 6.0) / 2.0;
    match &mut window.span {
        Span::All => {}
        Span::Seconds(from, to) => row(ui, "From, to", |ui| {
            _ = [("From", from, width(ui)), ("To", to, width(ui))]
                .map(|(name, time, width)| amount(ui, name, time, "s", Domain::NonNegative, width))
        }),
        Span::Samples(from, to) => row(ui, "From, to", |ui| {
            _ = [("From", from, width(ui)), ("To", to, width(ui))].map(|(name, sample, width)| {
                *sample = count(ui, name, Some(*sample), "", width).flatten().unwrap_or(*sample)
            })
        }),
    }

    let released = Some(window.start.clone())
        .filter(|start| matches!(start, InitialState::Released { .. }))
        .unwrap_or(InitialState::Released {
            on: handy,
            displacement: 1e-3.into(),
            velocity: 0.0.into(),
        });
    let starts = [
        (InitialState::Estimated, "in motion, estimated".into()),
        (InitialState::Rest, "at rest".into()),
        (released, "held, then released".into()),
    ];
    let after = earlier
        .into_iter()
        .map(|other| (InitialState::After(other.clone()), format!("running on from {other}")));
    row(ui, "Starts", |ui| {
        choice(
            ui,
            &format!("Start of {name}"),
            f32::INFINITY,
            &mut window.start,
            starts.into_iter().chain(after),
        )
    });
    if let InitialState::Released { on, displacement, velocity } = &mut window.start {
        port::show(ui, on, &document.structure);
        (*displacement, *velocity) = numbers(ui, &mut document.parameters, "release", |walk| {
            (
                walk.number("displacement", displacement, on.units().displacement, Domain::Any),
                walk.number("velocity", velocity, on.units().velocity(), Domain::Any),
            )
        });
    }
    let mut renamed = None;
    folded(ui, "More", |ui| {
        renamed = row(ui, "Name", |ui| text_field(ui, "Window name", name, "", f32::INFINITY));
        window.settle = row(ui, "Settling samples", |ui| {
            count(ui, "Settling samples", window.settle, "two periods", f32::INFINITY)
        })
        .unwrap_or(window.settle);
    });
    match renamed {
        Some(new) => workspace.rename(Named::Window, name, &new),
        None if removed => document.remove(Named::Window, name),
        None => {}
    }
}
