//! The `Locate` study: the few members whose stiffness has changed (Renker 1989, appendix C).
//!
//! One sensor cannot fix all stiffnesses at once. Renker halves the structure by hand; here each
//! member is tried alone, and then beside the best so far.

use super::contest::{Candidate, Contest};
use super::ranking::{self, Term, describe};
use crate::dynamics::Trace;
use crate::experiment::warning::{Warning, WarningKind};
use crate::experiment::{Compare, Experiment};
use crate::identify::Models;
use crate::math::statistics::{deviation, rms_difference};
use crate::outcome::{Axis, Figure, Outcome, Role, Series, Tone};
use crate::progress::{Progress, Reporter};
use crate::project::document::{Sensor, Supplement};
use crate::project::number::Parameter;
use crate::project::searches::Locate;
use crate::project::{Document, Named, Number, Project, ValidationError};
use crate::signal::field::steps;
use crate::signal::notation::percent;
use crate::structure::Port;
use rayon::prelude::*;

const USUAL_MOST: usize = 3;
/// Where the stiffness is searched from, if no change does not lead to a good fit.
const FAR_START: f64 = -0.4;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Change {
    member: usize,
    parameter: String,
}

impl Term for Change {
    fn describe(&self) -> String {
        format!("a change of member {}", self.member)
    }

    fn place(&self) -> Port {
        Port::Strain { member: self.member, at: 0.5, y: 0.0, z: 0.0 }
    }
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Locate,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    let (mut document, windows) =
        (project.document.clone(), project.document.main_windows(&project.document.studies[name]));
    let (changes, most) = (changes(&mut document), settings.most.unwrap_or(USUAL_MOST));
    let invalid = |message: &str| ValidationError::new(steps!["studies", name], message);
    if changes.is_empty()
        || windows.is_empty()
        || document.inputs.values().any(|input| input.unknown)
    {
        return Err(invalid(
            "it needs a frame with members, and a measurement whose inputs are known",
        ));
    }
    let contest = Contest {
        project,
        windows: &windows,
        resolution: settings.resolution,
        most_samples: 1 << 15,
        held_out: 0.0,
        least_gain: 0.01,
        stop: &|| reporter.is_stopped(),
    };
    let search = |contest: &Contest, document: &Document<Number>| {
        contest.experiment(&contest.with(document.clone()))?;
        let found = Some(explore(contest, document, &changes, most, reporter))
            .filter(|candidates| !candidates.is_empty());
        if found.is_none() && !reporter.is_stopped() {
            Err(invalid("the model to start from diverges"))
        } else {
            Ok(found)
        }
    };
    if !settings.baseline.is_empty() {
        let intact = Contest { windows: &settings.baseline.iter().collect::<Vec<_>>(), ..contest };
        let Some(candidates) = search(&intact, &document)? else {
            return Ok(Outcome::of(&document, &[], &[]));
        };
        document = settled(&intact.winner(&candidates).document, &changes);
    }
    let Some(candidates) = search(&contest, &document)? else {
        return Ok(Outcome::of(&document, &[], &[]));
    };
    let (winner, rivals) = (contest.winner(&candidates), ranking::rivals(&contest, &candidates));
    let mut outcome = contest.final_fit(winner.document.clone(), name, &[], reporter)?;
    let (mut found, value) = (winner.document.clone(), |outcome: &Outcome, change: &Change| {
        outcome.parameter(&change.parameter).map_or(0.0, |own| own.value)
    });
    outcome
        .parameters
        .iter()
        .for_each(|own| found.parameters[&own.name].set_within_bounds(own.value));
    (outcome.proposal, outcome.path) =
        (Some(ranking::proposal(&contest, found)), Default::default());
    let listed: Vec<String> = winner
        .terms
        .iter()
        .map(|own| {
            format!(
                "member {} has changed its stiffness by {}",
                own.member,
                percent(value(&outcome, own))
            )
        })
        .collect();
    outcome.findings.push(if listed.is_empty() {
        "no member's stiffness has changed, as far as the data can tell".into()
    } else {
        listed.join(", and ")
    });
    outcome.typed_warnings.extend(rivals.iter().take(3).map(|rival| {
        Warning::new(
            WarningKind::Ambiguous,
            format!("the data cannot tell this from {}", describe(&rival.terms)),
        )
    }));
    outcome.findings.extend(
        rivals
            .first()
            .and_then(|rival| telling_sensor(&contest, [&winner.document, &rival.document]))
            .map(|port| format!("one more sensor, on {port}, would best settle the tie")),
    );
    let bars = Series::boxes(
        "change",
        Tone::Model,
        changes.iter().map(|own| {
            [[-0.4, 0.4].map(|side| own.member as f64 + side), [0.0, value(&outcome, own)]]
        }),
    );
    outcome.figures.push(Figure::new(
        Role::Changes,
        "members",
        [Axis::new("member", ""), Axis::new("change of stiffness", "").over(-0.05, 0.05)],
        vec![bars],
    ));
    ranking::add(&contest, &candidates, &mut outcome);
    Ok(outcome)
}

/// The free corrections of stiffness, or else a new one for each member. All are held at zero.
fn changes(document: &mut Document<Number>) -> Vec<Change> {
    let given = |supplement: &Supplement<Number>| match supplement {
        Supplement::Stiffness { member, change: Number::Named(name) }
            if document.parameters[name].free =>
        {
            Some(Change { member: *member, parameter: name.clone() })
        }
        _ => None,
    };
    let mut changes: Vec<Change> = document.supplements.values().filter_map(given).collect();
    for member in 1..=document
        .structure
        .frame()
        .filter(|_| changes.is_empty())
        .map_or(0, |frame| frame.members.len())
    {
        let parameter = document.unused(Named::Parameter, &format!("dk{member}"));
        document.supplements.insert(
            document.unused(Named::Supplement, &format!("member{member}")),
            Supplement::Stiffness { member, change: Number::Named(parameter.clone()) },
        );
        document.parameters.insert(parameter.clone(), Parameter::default());
        changes.push(Change { member, parameter });
    }
    changes.iter().for_each(|own| {
        (document.parameters[&own.parameter].value, document.parameters[&own.parameter].free) =
            (0.0, false)
    });
    changes
}

/// With what the baseline needed made part of the model, and all that bears on stiffness and mass held.
fn settled(fitted: &Document<Number>, changes: &[Change]) -> Document<Number> {
    let mut document = fitted.clone();
    for Change { member, parameter } in
        changes.iter().filter(|own| fitted.parameters[&own.parameter].value != 0.0)
    {
        let change = std::mem::take(&mut document.parameters[parameter].value).into();
        document.supplements.insert(
            document.unused(Named::Supplement, &format!("baseline{member}")),
            Supplement::Stiffness { member: *member, change },
        );
    }
    for (name, usage) in fitted.usages() {
        let is_damping = |place: &Vec<_>| place.contains(&"damping".into());
        document.parameters[&name].free &= usage.places.iter().all(is_damping)
            || usage.places.iter().all(|place| place[0] == "measurements".into());
    }
    document
}

fn explore(
    contest: &Contest,
    first: &Document<Number>,
    changes: &[Change],
    most: usize,
    reporter: &Reporter,
) -> Vec<Candidate<Change>> {
    let (mut candidates, mut visited) =
        (Vec::from_iter(contest.enter(first.clone(), Vec::new())), Vec::new());
    while let Some(best) = (!candidates.is_empty())
        .then(|| contest.winner(&candidates).clone())
        .filter(|best| !visited.contains(&best.terms) && visited.len() < 2 * most + 2)
    {
        visited.push(best.terms.clone());
        // One more member, one fewer, or another in the stead of one.
        let kept = (0..best.terms.len())
            .map(|dropped| [&best.terms[..dropped], &best.terms[dropped + 1..]].concat())
            .chain((best.terms.len() < most).then(|| best.terms.clone()));
        let mut sets: Vec<Vec<Change>> = kept
            .flat_map(|kept| {
                changes.iter().map(move |other| {
                    std::collections::BTreeSet::from_iter(kept.iter().chain([other]).cloned())
                        .into_iter()
                        .collect()
                })
            })
            .collect();
        sets.sort();
        sets.dedup();
        sets.retain(|set| candidates.iter().all(|known| known.terms != *set));
        for batch in sets.chunks(4) {
            candidates.extend(
                batch
                    .par_iter()
                    .filter_map(|set| enter(contest, first, &best, set))
                    .collect::<Vec<_>>(),
            );
            reporter.reached(
                Progress::new((best.terms.len() + 1).min(most + 1), most + 1, candidates.len()),
                || {
                    let mut outcome = Outcome::default();
                    ranking::add(contest, &candidates, &mut outcome);
                    Some(outcome)
                },
            );
        }
    }
    candidates
}

fn enter(
    contest: &Contest,
    first: &Document<Number>,
    best: &Candidate<Change>,
    set: &[Change],
) -> Option<Candidate<Change>> {
    let from = |start: f64| {
        let mut document = first.clone();
        for own in set {
            document.parameters[&own.parameter].free = true;
            document.parameters[&own.parameter].set_within_bounds(if best.terms.contains(own) {
                best.document.parameters[&own.parameter].value
            } else {
                start
            });
        }
        contest.enter(document, set.into())
    };
    let near = from(0.0);
    let far = near
        .as_ref()
        .is_none_or(|own| own.error > 0.3 && set.len() == 1)
        .then(|| from(FAR_START))
        .flatten();
    near.into_iter().chain(far).min_by(|a, b| a.error.total_cmp(&b.error))
}

/// Where a sensor like the first would see two models differ most, against the size of its signal.
fn telling_sensor(contest: &Contest, models: [&Document<Number>; 2]) -> Option<Port> {
    let (frame, like) = (models[0].structure.frame()?, models[0].sensors.first()?.1);
    let along = |node: usize| {
        if let Port::Node(_, direction) = like.on {
            direction
        } else {
            models[0].handy_direction(node)
        }
    };
    let ports: Vec<Port> = (0..frame.nodes.len())
        .filter(|&node| !frame.held_directions(node).contains(&along(node)))
        .map(|node| Port::Node(node, along(node)))
        .filter(|port| models[0].sensors.values().all(|sensor| sensor.on != *port))
        .collect();
    let [first, second] = models.map(|model| {
        let mut project = contest.with(model.clone());
        ports.iter().for_each(|port| {
            _ = project.document.sensors.insert(
                project.document.unused(Named::Sensor, "a sensor to come"),
                Sensor::new(like.reads, port.clone()),
            )
        });
        let experiment = Experiment::new(
            &project,
            &contest.windows[..1],
            contest.resolution,
            Compare::WherePossible,
        )
        .ok()?;
        let (model, segment) =
            (experiment.build(&experiment.start_values(), 0).ok()?, &experiment.windows[0].segment);
        let excitation = segment.excitation(model.least_substeps(segment.step));
        let mut outputs = Trace::of_sensors(model, &excitation, None, contest.stop).ok()?.outputs;
        Some(outputs.split_off(outputs.len() - ports.len()))
    });
    let differences = first?
        .into_iter()
        .zip(second?)
        .map(|(own, other)| rms_difference(&own, &other) / deviation(&own));
    ports
        .into_iter()
        .zip(differences)
        .filter(|entry| entry.1.is_normal())
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|best| best.0)
}
