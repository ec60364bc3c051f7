//! A project's frame as members whose stiffness may have changed.

use super::fitter::{Assessed, CandidateFitter, Course, FittedModel};
use crate::experiment::model_updating::{Drawing, Update};
use crate::identify::damage_localisation::{Damaged, Members};
use crate::identify::model_selection::{Candidate, Term};
use crate::math::prior::Prior;
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::{Document, Named, Number, Usage};

/// A model that must cost this much more than the best is not fitted.
const OUT_OF_REACH: f64 = 10.0;
/// Of ten members, one is often drawn two tolerances off. So each of several changes must be this many times the least.
const AMONG_SEVERAL: f64 = 1.5;
/// What is known of a change before the data. It decides what one more changed member costs.
const DAMAGE: Prior = Prior::Normal { mean: 0.0, deviation: 0.5 };

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StiffnessChange {
    pub member: usize,
    pub parameter: String,
    /// If it is a part of imported matrices: the frame's nodes in that.
    pub imported: Option<Vec<usize>>,
}

impl Term for StiffnessChange {}

/// One belief about how well the intact structure is drawn. All changes are held at zero in its model.
pub struct Intact {
    pub model: FittedModel,
    pub updates: Vec<Update>,
    /// No model that rests on it will come below this level, with what its freedom costs.
    least_level: f64,
    first_stage: usize,
}

impl Intact {
    /// The `document` of this `drawing`, with the chain and the damping that the `loosest` one has found.
    pub fn new(
        fitter: &CandidateFitter,
        (loosest, misfit): &Assessed,
        (mut document, updates): (Document<Number>, Vec<Update>),
        drawing: Drawing,
    ) -> Self {
        for (name, usage) in document.usages() {
            if let Some(found) = loosest.document.parameters.get(&name)
                && (drawing == Drawing::ByMember || is_damping(&usage))
            {
                document.parameters[&name].value = found.value;
            }
        }
        let is_loosest = drawing == Drawing::ByMember;
        // With a residual that is white already, damage can only take the strain off the priors.
        let is_bounded = is_loosest && !misfit.is_coloured;
        let strain = |update: &Update| {
            let parameter = &document.parameters[&update.name];
            0.5 * parameter.prior.map_or(0.0, |prior| prior.score(parameter.value)).powi(2)
        };
        let relief = loosest.occam - updates.iter().map(strain).sum::<f64>();
        let least_level = if is_bounded {
            misfit.level + relief / fitter.independent_rows()
        } else {
            f64::NEG_INFINITY
        };
        Self {
            model: loosest.with_document(document),
            updates,
            least_level,
            first_stage: usize::from(is_loosest),
        }
    }

    /// Sets the update of this member's stiffness to zero, and gives the change of the member alone that is like it.
    /// The update has taken up any damage there, and a descent would be slow to trade the one for the other.
    fn take_update(&self, member: usize, document: &mut Document<Number>) -> f64 {
        let updated = |supplement: &Supplement<Number>| match supplement {
            Supplement::Stiffness { member, change: Number::Named(name) } => {
                let update = self.updates.iter().find(|update| update.name == *name)?;
                Some((*member, update))
            }
            _ => None,
        };
        let all = Vec::from_iter(document.supplements.values().filter_map(updated));
        let Some(&(_, own)) = all.iter().find(|entry| entry.0 == member) else { return 0.0 };
        let sharing = all.iter().filter(|entry| entry.1.name == own.name).count();
        let found = std::mem::replace(&mut document.parameters[&own.name].value, own.drawn);
        (1.0 + found - own.drawn).powi(sharing as i32) - 1.0
    }
}

fn is_damping(usage: &Usage) -> bool {
    usage.places.iter().all(|place| place.contains(&"damping".into()))
}

#[derive(Clone)]
pub struct DamagedModel {
    pub fitted: FittedModel,
    /// Which belief about the drawing it rests on.
    pub intact: usize,
}

impl AsRef<FittedModel> for DamagedModel {
    fn as_ref(&self) -> &FittedModel {
        &self.fitted
    }
}

pub struct SuspectMembers<'a> {
    pub fitter: &'a CandidateFitter<'a>,
    pub intact: &'a [Intact],
    pub changes: &'a [StiffnessChange],
    /// A smaller change cannot be told from an error of the drawing.
    pub least_change: f64,
}

impl Members for SuspectMembers<'_> {
    type Member = StiffnessChange;
    type Model = DamagedModel;

    fn members(&self) -> &[StiffnessChange] {
        self.changes
    }

    /// Of the beliefs about the drawing, it takes the one with the largest marginal likelihood. So a structure that
    /// one changed member explains exactly is not blamed on twenty small errors.
    fn fit(
        &self,
        members: &[StiffnessChange],
        starts: &[f64],
        to_beat: f64,
    ) -> Option<Damaged<Self>> {
        let with_belief = |(intact, belief): (usize, &Intact)| {
            if belief.least_level > to_beat + OUT_OF_REACH / self.fitter.independent_rows() {
                return None;
            }
            let model = &belief.model;
            let mut document = model.document.clone();
            for (change, &start) in members.iter().zip(starts) {
                let absorbed = belief.take_update(change.member, &mut document);
                let parameter = &mut document.parameters[&change.parameter];
                parameter.free = true;
                parameter.prior.get_or_insert(DAMAGE);
                parameter.set_within_bounds(if start == 0.0 { absorbed } else { start });
            }
            let (fitted, mut misfit) = self.fitter.fit(
                model,
                document,
                Course { first_stage: belief.first_stage, useful_level: to_beat + 0.1 },
            )?;
            misfit.level += fitted.occam / self.fitter.independent_rows();
            let size = |change: &StiffnessChange| {
                fitted.document.parameters[&change.parameter].value.abs()
            };
            let least = self.least_change * if members.len() > 1 { AMONG_SEVERAL } else { 1.0 };
            let is_fixed = members.iter().all(|change| size(change) >= least);
            Some(Candidate {
                terms: members.into(),
                model: DamagedModel { fitted, intact },
                misfit,
                is_fixed,
            })
        };
        self.intact
            .iter()
            .enumerate()
            .filter_map(with_belief)
            .min_by(|a, b| a.misfit.level.total_cmp(&b.misfit.level))
    }

    fn change_of(&self, member: &StiffnessChange, model: &DamagedModel) -> f64 {
        model.fitted.document.parameters[&member.parameter].value
    }
}

/// Takes the document's free corrections of stiffness, or else adds one for each member. All are held at zero.
pub fn hold_changes(document: &mut Document<Number>) -> Vec<StiffnessChange> {
    let members = document.structure.frame().map_or(0, |frame| frame.members.len());
    let parts = document.imported_parts();
    let change_of = |member: usize, parameter: String| StiffnessChange {
        member,
        parameter,
        imported: parts.get(member.wrapping_sub(members + 1)).cloned(),
    };
    let given = |supplement: &Supplement<Number>| match supplement {
        Supplement::Stiffness { member, change: Number::Named(name) }
            if document.parameters[name].free =>
        {
            Some(change_of(*member, name.clone()))
        }
        _ => None,
    };
    let mut changes: Vec<StiffnessChange> =
        document.supplements.values().filter_map(given).collect();
    if changes.is_empty() {
        for member in 1..=members + parts.len() {
            let parameter = document.unused(Named::Parameter, &format!("dk{member}"));
            document.supplements.insert(
                document.unused(Named::Supplement, &format!("member{member}")),
                Supplement::Stiffness { member, change: Number::Named(parameter.clone()) },
            );
            document.parameters.insert(parameter.clone(), Parameter::default());
            changes.push(change_of(member, parameter));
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
    for StiffnessChange { member, parameter, .. } in changes {
        let change = std::mem::take(&mut document.parameters[parameter].value);
        if change != 0.0 {
            document.supplements.insert(
                document.unused(Named::Supplement, &format!("baseline{member}")),
                Supplement::Stiffness { member: *member, change: change.into() },
            );
        }
    }
    for (name, usage) in fitted.usages() {
        let is_start = usage.places.iter().all(|place| place[0] == "measurements".into());
        document.parameters[&name].free &= is_damping(&usage) || is_start;
    }
    document
}
