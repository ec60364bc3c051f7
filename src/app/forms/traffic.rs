//! The forms of a road, a lane, a crossing and its studies.

use super::rows::{
    file_row, folded, kept, line, numbers, optional_count, optional_positive, pick, pick_or, seed,
    ticks, whole,
};
use crate::app::choosing::Purpose;
use crate::app::intent::Intent;
use crate::app::widgets::{choice, complain, row, text_field};
use crate::app::workspace::Workspace;
use crate::crossing::road::{Class, Obstacle, Roughness, usual_parting};
use crate::crossing::travel::SpeedAt;
use crate::crossing::{Basis, Treatment};
use crate::project::studies::{Drive, Sweep};
use crate::project::traffic::{Numerics, Trip};
use crate::project::{Document, LinkTarget, Named, Number};
use crate::signal::field::Domain;
use crate::signal::linked::Linked;
use crate::signal::units::Dimension;
use egui::Ui;

pub fn road(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    let document = &mut workspace.project.document;
    let road = &mut document.roads[name];
    let parameters = &mut document.parameters;
    let mut class = road.roughness.map(|roughness| roughness.class);
    let classes = [(None, "none".into())]
        .into_iter()
        .chain(Class::ALL.map(|class| (Some(class), format!("ISO 8608 class {class:?}"))));
    row(ui, "Roughness", |ui| choice(ui, "Roughness", f32::INFINITY, &mut class, classes));
    road.roughness = class.map(|class| {
        road.roughness.map_or(Roughness { class, seed: 0, parting: usual_parting() }, |known| {
            Roughness { class, ..known }
        })
    });
    if let Some(roughness) = &mut road.roughness {
        ui.weak(format!(
            "G₀ = {:.0}·10⁻⁶ m³, the class's geometric mean",
            1e6 * roughness.class.density(0.1)
        ));
        seed(ui, &mut roughness.seed);
        line(ui, "Tracks part at", &mut roughness.parting, "m", Domain::NonNegative);
    }
    let mut file = road.profile.as_ref().map_or(String::new(), |profile| profile.file.clone());
    if file_row(ui, "Profile", &mut file) {
        workspace.intent = Some(Intent::Choose(Purpose::Link(LinkTarget::Profile(name.clone()))));
    }
    road.profile = (!file.is_empty()).then(|| Linked::to(&file));
    road.patch = numbers(ui, parameters, name, |walk| {
        walk.number("tyre_patch", &road.patch, Dimension::LENGTH, Domain::NonNegative)
    });
    let mut number = 0;
    road.obstacles.retain_mut(|obstacle| {
        number += 1;
        let kind = if matches!(obstacle, Obstacle::Bump { .. }) { "bump" } else { "step" };
        (
            kept(ui, &format!("{kind} {number}")),
            *obstacle = numbers(ui, parameters, kind, |walk| obstacle.map(walk)),
        )
            .0
    });
    ui.horizontal(|ui| {
        let at = Number::from(5.0);
        let height = Number::from(0.01);
        road.obstacles.extend(ui.small_button("Add a bump").clicked().then(|| Obstacle::Bump {
            at: at.clone(),
            length: 0.5.into(),
            height: height.clone(),
        }));
        road.obstacles.extend(ui.small_button("Add a step").clicked().then(|| Obstacle::Step {
            at,
            length: 0.0.into(),
            height,
        }));
    });
}

pub fn lane(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    let document = &mut workspace.project.document;
    let roads = document.names(Named::Road);
    let lane = &mut document.lanes[name];
    let shown: Vec<String> = lane.nodes.iter().map(usize::to_string).collect();
    if let Some(text) = row(ui, "Through nodes", |ui| {
        text_field(ui, "Through nodes", &shown.join(" "), "", f32::INFINITY)
    }) {
        match text.split([' ', ',']).filter(|word| !word.is_empty()).map(str::parse).collect() {
            Ok(nodes) => lane.nodes = nodes,
            Err(_) => complain(ui.ctx(), "write the lane's nodes in order, as in `0 4`"),
        }
    }
    pick_or(ui, "Road", &mut lane.road, "smooth", roads);
    let mut has_track = lane.track.is_some();
    if ui.checkbox(&mut has_track, "Rails on sleepers").changed() {
        lane.track = has_track.then(Default::default);
    }
    *lane = numbers(ui, &mut document.parameters, name, |walk| lane.map(walk));
}

pub fn crossing(ui: &mut Ui, workspace: &mut Workspace, name: &String) {
    let document = &mut workspace.project.document;
    let mut crossing = document.crossings[name].clone();
    let mut number = 0;
    let several = crossing.traffic.len() > 1;
    crossing.traffic.retain_mut(|entry| {
        number += 1;
        ui.push_id(number, |ui| {
            (!several || kept(ui, &format!("Trip {number}")), trip(ui, entry, document)).0
        })
        .inner
    });
    if row(ui, "", |ui| ui.small_button("Add a vehicle").clicked())
        && let Some(last) = crossing.traffic.last().cloned()
    {
        crossing.traffic.push(Trip { start: (document.value(&last.start) - 25.0).into(), ..last });
    }
    crossing.linger = numbers(ui, &mut document.parameters, "", |walk| {
        walk.number("linger", &crossing.linger, Dimension::TIME, Domain::NonNegative)
    });
    ui.checkbox(&mut crossing.rail, "Railway: modes and limits of EN 1990");
    folded(ui, "Numerics", |ui| numerics(ui, &mut crossing.numerics));
    document.crossings[name] = crossing;
}

fn trip(ui: &mut Ui, trip: &mut Trip<Number>, document: &mut Document<Number>) {
    pick(ui, "Vehicle", &mut trip.vehicle, document.names(Named::Vehicle));
    pick(ui, "Lane", &mut trip.lane, document.names(Named::Lane));
    *trip = numbers(ui, &mut document.parameters, "", |walk| trip.map(walk));
    row(ui, "", |ui| {
        if ui
            .small_button("Change speed")
            .on_hover_text("The speed changes evenly to each later one, as in braking")
            .clicked()
        {
            let (time, speed) = trip
                .then
                .last()
                .map_or((0.0, &trip.speed), |last| (document.value(&last.time), &last.speed));
            trip.then.push(SpeedAt {
                time: (time + 1.0).into(),
                speed: (0.75 * document.value(speed)).into(),
            });
        }
        if !trip.then.is_empty() && ui.small_button("Drop").clicked() {
            trip.then.pop();
        }
    });
    ui.checkbox(&mut trip.reversed, "It enters at the lane's end");
}

fn numerics(ui: &mut Ui, numerics: &mut Numerics) {
    row(ui, "Bridge", |ui| {
        choice(
            ui,
            "Bridge",
            f32::INFINITY,
            &mut numerics.basis,
            [(Basis::Modal, "in modes"), (Basis::Direct, "direct, the whole mesh")],
        )
    });
    optional_count(ui, "Modes", &mut numerics.modes);
    optional_positive(ui, "Time step", &mut numerics.step, "s", "chosen for you");
    line(ui, "ρ∞", &mut numerics.radius, "", Domain::NonNegative);
    let treatments = [(None, "by each wheel's index")]
        .into_iter()
        .chain(Treatment::ALL.map(|treatment| (Some(treatment), treatment.name())));
    row(ui, "Contact", |ui| {
        choice(ui, "Contact", f32::INFINITY, &mut numerics.treatment, treatments)
    });
    ui.checkbox(&mut numerics.lift_off, "Wheels may lift off");
}

pub fn drive(ui: &mut Ui, drive: &mut Drive, document: &Document<Number>) {
    pick(ui, "Of", &mut drive.of, document.names(Named::Crossing));
    folded(ui, "To keep it as a measurement", |ui| {
        line(ui, "Noise share", &mut drive.noise, "", Domain::NonNegative);
        seed(ui, &mut drive.seed);
    });
}

pub fn sweep(ui: &mut Ui, sweep: &mut Sweep, document: &Document<Number>) {
    pick(ui, "Of", &mut sweep.of, document.names(Named::Crossing));
    let mut parameter = sweep.over.as_ref().map(|over| over.parameter.clone());
    pick_or(ui, "Over", &mut parameter, "no parameter", document.names(Named::Parameter));
    if parameter.as_ref() != sweep.over.as_ref().map(|over| &over.parameter) {
        sweep.over = parameter.map(|parameter| document.sweep_range(parameter));
    }
    if let Some(over) = &mut sweep.over {
        let unit = document
            .usages()
            .get(&over.parameter)
            .map_or(String::new(), |usage| usage.unit.clone());
        line(ui, "From", &mut over.from, &unit, Domain::Any);
        line(ui, "To", &mut over.to, &unit, Domain::Any);
        whole(ui, "Points", &mut over.points);
    }
    ticks(ui, "Vehicles in turn", &mut sweep.vehicles, &document.names(Named::Vehicle));
    whole(ui, "Random roads", &mut sweep.seeds);
    ui.separator();
}
