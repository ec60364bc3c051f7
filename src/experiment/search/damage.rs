//! A project's frame as members whose stiffness may have changed.

use super::fitter::{CandidateFitter, FittedModel};
use crate::dynamics::Trace;
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
use crate::identify::damage_localisation::{Damaged, Members, most_telling};
use crate::project::document::{Sensor, Supplement};
use crate::project::number::Parameter;
use crate::project::{Document, Named, Number};
use crate::signal::envelope::Samples;
use crate::structure::Port;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StiffnessChange {
    pub member: usize,
    pub parameter: String,
}

pub struct SuspectMembers<'a> {
    pub fitter: CandidateFitter<'a>,
    /// All changes are held at zero in it.
    pub intact: &'a Document<Number>,
    pub changes: &'a [StiffnessChange],
}

impl Members for SuspectMembers<'_> {
    type Member = StiffnessChange;
    type Model = FittedModel;

    fn members(&self) -> &[StiffnessChange] {
        self.changes
    }

    fn fit(&self, members: &[StiffnessChange], starts: &[f64]) -> Option<Damaged<Self>> {
        let mut document = self.intact.clone();
        for (change, &start) in members.iter().zip(starts) {
            document.parameters[&change.parameter].free = true;
            document.parameters[&change.parameter].set_within_bounds(start);
        }
        self.fitter.fit(document, members.into())
    }

    fn change_of(&self, member: &StiffnessChange, model: &FittedModel) -> f64 {
        model.document.parameters[&member.parameter].value
    }
}

/// Takes the document's free corrections of stiffness, or else adds one for each member. All are held at zero.
pub fn hold_changes(document: &mut Document<Number>) -> Vec<StiffnessChange> {
    let given = |supplement: &Supplement<Number>| match supplement {
        Supplement::Stiffness { member, change: Number::Named(name) }
            if document.parameters[name].free =>
        {
            Some(StiffnessChange { member: *member, parameter: name.clone() })
        }
        _ => None,
    };
    let mut changes: Vec<StiffnessChange> =
        document.supplements.values().filter_map(given).collect();
    if changes.is_empty() {
        for member in 1..=document.structure.frame().map_or(0, |frame| frame.members.len()) {
            let parameter = document.unused(Named::Parameter, &format!("dk{member}"));
            document.supplements.insert(
                document.unused(Named::Supplement, &format!("member{member}")),
                Supplement::Stiffness { member, change: Number::Named(parameter.clone()) },
            );
            document.parameters.insert(parameter.clone(), Parameter::default());
            changes.push(StiffnessChange { member, parameter });
        }
    }
    for change in &changes {
        let parameter = &mut document.parameters[&change.parameter];
        parameter.value = 0.0;
        parameter.free = false;
    }
    changes
}

/// The model that was fitted to a baseline, with its changes made part of it, and all that bears on stiffness and mass held.
pub fn as_intact(fitted: &Document<Number>, changes: &[StiffnessChange]) -> Document<Number> {
    let mut document = fitted.clone();
    for StiffnessChange { member, parameter } in changes {
        let change = std::mem::take(&mut document.parameters[parameter].value);
        if change != 0.0 {
            document.supplements.insert(
                document.unused(Named::Supplement, &format!("baseline{member}")),
                Supplement::Stiffness { member: *member, change: change.into() },
            );
        }
    }
    for (name, usage) in fitted.usages() {
        let is_damping = usage.places.iter().all(|place| place.contains(&"damping".into()));
        let is_start = usage.places.iter().all(|place| place[0] == "measurements".into());
        document.parameters[&name].free &= is_damping || is_start;
    }
    document
}

/// Where a sensor like the first would see two models differ most.
pub fn telling_sensor(
    fitter: &CandidateFitter,
    [first, second]: [&Document<Number>; 2],
) -> Option<Port> {
    let frame = first.structure.frame()?;
    let (_, like) = first.sensors.first()?;
    let along = |node: usize| {
        if let Port::Node(_, direction) = like.on { direction } else { first.handy_direction(node) }
    };
    let ports: Vec<Port> = (0..frame.nodes.len())
        .filter(|&node| !frame.held_directions(node).contains(&along(node)))
        .map(|node| Port::Node(node, along(node)))
        .filter(|port| first.sensors.values().all(|sensor| sensor.on != *port))
        .collect();
    let signals = |document: &Document<Number>| {
        let mut project = fitter.project_with(document.clone());
        for port in &ports {
            let name = project.document.unused(Named::Sensor, "a sensor to come");
            project.document.sensors.insert(name, Sensor::new(like.reads, port.clone()));
        }
        let experiment = Experiment::new(
            &project,
            &fitter.windows[..1],
            fitter.resolution,
            Compare::WherePossible,
        )
        .ok()?;
        let model = experiment.build(&experiment.start_values(), 0).ok()?;
        let segment = &experiment.windows[0].segment;
        let excitation = segment.excitation(model.least_substeps(segment.step));
        let outputs = Trace::of_sensors(&model, &excitation, None, fitter.stop).ok()?.outputs;
        let scored = |output: &Samples| Some(output.get(segment.unscored..)?.to_vec());
        outputs[outputs.len() - ports.len()..].iter().map(scored).collect::<Option<Vec<_>>>()
    };
    ports.get(most_telling(&signals(first)?, &signals(second)?)?).cloned()
}
