//! The `Crossing` study: one run, streamed as it goes.

use crate::crossing::{Basis, Fault, Scheme};
use crate::experiment::crossing::log::Log;
use crate::experiment::crossing::peaks::StaticPeaks;
use crate::experiment::crossing::scene::{Detail, Scene};
use crate::experiment::crossing::step::Care;
use crate::experiment::warning::WarningKind;
use crate::formats::write_csv;
use crate::math::seeded;
use crate::outcome::crossing::{figures, metrics};
use crate::outcome::recording::record;
use crate::outcome::{Animation, Outcome, Status};
use crate::progress::{Progress, Reporter};
use crate::project::studies::Drive;
use crate::project::{Project, ValidationError};
use crate::signal::notation::engineering;
use crate::structure::Shapes;
use crate::study::simulate::Haste;
use std::ops::ControlFlow;
use std::sync::Arc;

/// A run can be paused and stepped at this many places.
const FRAMES: usize = 240;

/// In haste, the bridge is always modal.
pub fn drive(
    project: &Project,
    settings: &Drive,
    reporter: &Reporter,
    haste: Option<Haste>,
) -> Result<Outcome, ValidationError> {
    let (scene, bare) = (
        Scene::new(project.document.resolved(), &settings.of, Detail::Envelopes, None)?,
        Outcome::of(&project.document, &[], &[]),
    );
    let is_coarse = haste.is_some_and(|haste| haste.coarse);
    let Ok(step) = scene
        .step(if is_coarse { Care::Glance } else { Care::Histories }, &|| reporter.is_stopped())?
    else {
        return Ok(bare);
    };
    let scheme = scene.scheme_for(step.seconds)?;
    let scheme = if haste.is_some() { Scheme { basis: Basis::Modal, ..scheme } } else { scheme };
    let (shapes, influence) = (shapes(&scene), figures::influence_lines(&scene));
    let (statics, warnings) = (StaticPeaks::of(&scene), scene.warnings());
    let envelopes =
        scene.problem.static_extremes(&Vec::from_iter(scene.station_gauges()), scene.duration());
    let outcome_of = |log: &Log| {
        let mut outcome = bare.clone().with_warnings(warnings.clone());
        figures::add_histories(&mut outcome, log);
        figures::add_loops(&mut outcome, log, &scene.name);
        outcome.figures.extend(figures::envelopes(log, envelopes.as_deref()));
        outcome.figures.extend(influence.clone());
        outcome
            .animations
            .insert(scene.name.clone(), Arc::new(figures::animation(log, shapes.clone())));
        metrics::add(&mut outcome, &scene, scheme, &log.meter.peaks(&statics));
        outcome
    };
    let (mut log, frame) = (Log::new(&scene, scheme), scheme.steps.div_ceil(FRAMES));
    let ended = scene.problem.run(scheme, &mut |instant| {
        log.add(instant);
        if instant.step % frame == 0 {
            reporter.reached(
                Progress::share(instant.step / frame, scheme.steps.div_ceil(frame)),
                || Some(steady(outcome_of(&log))),
            );
        }
        if reporter.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let mut outcome = outcome_of(&log);
    outcome.typed_warnings.extend(step.warning());
    match ended {
        Ok(()) if is_coarse => outcome.status = Status::Done,
        Ok(()) => {
            let channels = record(&mut outcome, settings.noise, &mut seeded(settings.seed));
            (outcome.status, outcome.recorded) =
                (Status::Done, Some(write_csv(&channels, log.sample_step()).into()));
        }
        Err(Fault::Stopped) => {}
        Err(Fault::Diverged(time)) => {
            outcome.status = Status::Diverged;
            outcome.warn(WarningKind::Diverged, format!("the crossing diverges at {}. Take a shorter step, a smaller ρ∞ (`radius`) or the usual treatment, and look for a negative stiffness", engineering(time, "s", 3)));
        }
    }
    Ok(outcome)
}

pub fn shapes(scene: &Scene) -> Option<Arc<Shapes>> {
    Some(Arc::new(Shapes::new(scene.document.structure.frame()?, &scene.problem.bridge.analysis)))
}

/// A snapshot shows its latest moment.
fn steady(mut outcome: Outcome) -> Outcome {
    for animation in outcome.animations.values_mut().filter_map(Arc::<Animation>::get_mut) {
        animation.widest = animation.samples().saturating_sub(1);
    }
    outcome
}
