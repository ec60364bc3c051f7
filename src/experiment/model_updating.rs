//! A drawing whose stiffnesses, masses and damping may move within tolerances.
//!
//! Each becomes a free parameter with a prior. What is free already stays as it is, so a model that was
//! updated before gains nothing new. A held parameter counts as drawn, and keeps any prior that it states.

use crate::math::prior::Prior;
use crate::project::document::Supplement;
use crate::project::number::Parameter;
use crate::project::tolerances::Tolerances;
use crate::project::{Document, Named, Number};
use crate::structure::frame::Damping;
use crate::structure::{Frame, Structure, TypedMode};
use std::f64::consts::PI;

/// More members than this share their changes with their neighbours in the list.
const MOST_GROUPS: usize = 12;
/// The modes above share one damping ratio.
const MOST_DAMPED: usize = 12;
/// What is taken for the damping ratio of a mode that is drawn with none.
const UNDAMPED: Prior = Prior::LogNormal { median: 0.003, factor: 10.0 };

/// How the stiffness and the mass may differ from the drawing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drawing {
    Exact,
    /// Materials, springs and point masses may be off, but the members are alike.
    Uniform,
    ByMember,
}

/// A parameter that is free because of a tolerance.
#[derive(Clone, Debug)]
pub struct Update {
    pub name: String,
    pub drawn: f64,
    /// Nobody draws damping, so any value of it is to be expected.
    pub is_damping: bool,
}

struct Updating<'a> {
    document: &'a mut Document<Number>,
    tolerances: Tolerances,
    updates: Vec<Update>,
}

/// Frees them in the `document`. Its modes have these `angular_frequencies`, and its records this time `step`.
pub fn allow_updates(
    document: &mut Document<Number>,
    tolerances: Tolerances,
    drawing: Drawing,
    (angular_frequencies, step): (&[f64], f64),
) -> Vec<Update> {
    let mut structure = document.structure.clone();
    let mut updating = Updating { document, tolerances, updates: Vec::new() };
    match &mut structure {
        Structure::Modes(modes) => {
            (1..).zip(modes).for_each(|(number, mode)| updating.typed_mode(number, mode))
        }
        Structure::Frame(frame) => {
            if drawing != Drawing::Exact {
                updating.parts(frame, drawing);
            }
            updating.damping(frame, angular_frequencies, step);
        }
    }
    updating.document.structure = structure;
    updating.updates
}

/// Frees the gain of each input and sensor, for a fit that has no measuring chain.
pub fn allow_gains(document: &mut Document<Number>, tolerances: Tolerances) -> Vec<Update> {
    let (mut inputs, mut sensors) = (document.inputs.clone(), document.sensors.clone());
    let mut updating = Updating { document, tolerances, updates: Vec::new() };
    let measured = inputs.iter_mut().filter(|entry| entry.1.signal.is_none());
    let of_inputs = measured.map(|(name, input)| (name, &mut input.gain));
    let of_sensors = sensors.iter_mut().map(|(name, sensor)| (name, &mut sensor.gain));
    for (name, gain) in of_inputs.chain(of_sensors) {
        let mean = updating.document.value(gain);
        let prior = Prior::Normal { mean, deviation: tolerances.gain * mean.abs() };
        updating.free(gain, &format!("{name}_gain"), prior);
    }
    (updating.document.inputs, updating.document.sensors) = (inputs, sensors);
    updating.updates
}

impl Updating<'_> {
    fn is_free(&self, number: &Number) -> bool {
        matches!(number, Number::Named(name) if self.document.parameters[name].free)
    }

    fn add(&mut self, wanted: &str, drawn: f64, prior: Prior) -> Number {
        let name = self.document.unused(Named::Parameter, wanted);
        let start = if let Prior::LogNormal { median, .. } = prior { median } else { drawn };
        self.document
            .parameters
            .insert(name.clone(), Parameter { prior: Some(prior), ..Parameter::free_from(start) });
        self.updates.push(Update {
            name: name.clone(),
            drawn,
            is_damping: wanted.ends_with("damping"),
        });
        Number::Named(name)
    }

    fn free(&mut self, number: &mut Number, wanted: &str, prior: Prior) {
        match number {
            _ if self.is_free(number) || prior.check().is_err() => {}
            Number::Literal(drawn) => *number = self.add(wanted, *drawn, prior),
            Number::Named(name) => {
                let parameter = &mut self.document.parameters[&*name];
                self.updates.push(Update {
                    name: name.clone(),
                    drawn: parameter.value,
                    is_damping: wanted.ends_with("damping"),
                });
                parameter.free = true;
                if let Prior::LogNormal { median, .. } = *parameter.prior.get_or_insert(prior)
                    && parameter.value <= 0.0
                {
                    parameter.set_within_bounds(median);
                }
            }
        }
    }

    /// A number that is zero stays so.
    fn scale(&mut self, number: &mut Number, wanted: &str, tolerance: f64) {
        let prior =
            Prior::LogNormal { median: self.document.value(number), factor: 1.0 + tolerance };
        self.free(number, wanted, prior);
    }

    fn damping_prior(&self, drawn: f64) -> Prior {
        let factor = 1.0 + self.tolerances.damping;
        if drawn == 0.0 && factor > 1.0 {
            UNDAMPED
        } else {
            Prior::LogNormal { median: drawn, factor }
        }
    }

    fn typed_mode(&mut self, number: usize, mode: &mut TypedMode<Number>) {
        let Tolerances { stiffness, mass, .. } = self.tolerances;
        let name = |what: &str| format!("mode{number}_{what}");
        self.scale(&mut mode.frequency, &name("frequency"), stiffness);
        if self.document.value(&mode.frequency) > 0.0 {
            let prior = self.damping_prior(self.document.value(&mode.damping));
            self.free(&mut mode.damping, &name("damping"), prior);
        }
        // A free shape, or a free mass, has the mode's scale in it already.
        if mode.shape.values().any(|motion| self.is_free(motion)) {
            return;
        }
        if !self.document.inputs.is_empty() {
            self.scale(&mut mode.mass, &name("mass"), mass);
        }
        let largest =
            mode.shape.values().map(|motion| self.document.value(motion).abs()).fold(0.0, f64::max);
        for (point, motion) in mode.shape.iter_mut().skip(1) {
            let prior =
                Prior::Normal { mean: self.document.value(motion), deviation: stiffness * largest };
            self.free(motion, &name(point), prior);
        }
    }

    fn parts(&mut self, frame: &mut Frame<Number>, drawing: Drawing) {
        let Tolerances { stiffness, springs, mass, .. } = self.tolerances;
        for (number, spring) in (1..).zip(&mut frame.springs) {
            self.scale(&mut spring.stiffness, &format!("spring{number}_stiffness"), springs);
        }
        for point in &mut frame.masses {
            self.scale(&mut point.mass, &format!("node{}_mass", point.node), mass);
        }
        for (name, material) in &mut frame.materials {
            let has_sheet = frame.plates.iter().any(|plate| plate.material == *name)
                || frame.shells.iter().any(|shell| shell.material == *name);
            if has_sheet
                || frame.members.iter().filter(|member| member.material == *name).count() > 1
            {
                self.scale(&mut material.modulus, &format!("{name}_modulus"), 2.0 * stiffness);
            }
            if has_sheet {
                self.scale(&mut material.density, &format!("{name}_density"), mass);
            }
        }
        if let Some(matrices) = &mut frame.matrices {
            self.scale(&mut matrices.stiffness_factor, "matrices_stiffness", 2.0 * stiffness);
            self.scale(&mut matrices.mass_factor, "matrices_mass", mass);
        }
        if drawing == Drawing::ByMember {
            let first = frame.members.len() + 1;
            let parts: Vec<usize> = (first..first + self.document.imported_parts().len()).collect();
            for group in parts.chunks(parts.len().div_ceil(MOST_GROUPS).max(1)) {
                self.correct(group, "stiffness", stiffness, |member, change| {
                    Supplement::Stiffness { member, change }
                });
            }
            let members: Vec<usize> = (1..=frame.members.len()).collect();
            for group in members.chunks(members.len().div_ceil(MOST_GROUPS).max(1)) {
                self.correct(group, "stiffness", stiffness, |member, change| {
                    Supplement::Stiffness { member, change }
                });
                self.correct(group, "mass", mass, |member, change| Supplement::Mass {
                    member,
                    change,
                });
            }
        }
    }

    /// Gives these members one correction, but for those that have a free one of that kind.
    fn correct(
        &mut self,
        group: &[usize],
        what: &str,
        tolerance: f64,
        correction: fn(usize, Number) -> Supplement<Number>,
    ) {
        let is_corrected = |member: usize| {
            self.document.supplements.values().any(|supplement| match supplement {
                Supplement::Stiffness { change, .. } | Supplement::Mass { change, .. } => {
                    self.is_free(change) && *supplement == correction(member, change.clone())
                }
                _ => false,
            })
        };
        let members: Vec<usize> =
            group.iter().copied().filter(|&member| !is_corrected(member)).collect();
        let name = match members[..] {
            _ if tolerance == 0.0 => return,
            [] => return,
            [only] => format!("member{only}_{what}"),
            [first, .., last] => format!("members{first}to{last}_{what}"),
        };
        let change = self.add(&name, 0.0, Prior::Normal { mean: 0.0, deviation: tolerance });
        for member in members {
            let name = self.document.unused(Named::Supplement, &format!("member{member}_{what}"));
            self.document.supplements.insert(name, correction(member, change.clone()));
        }
    }

    /// Each mode that the samples can show gets a ratio of its own, and those above share one more.
    fn damping(&mut self, frame: &mut Frame<Number>, angular_frequencies: &[f64], step: f64) {
        if self.tolerances.damping == 0.0 {
            return;
        }
        for (number, dashpot) in (1..).zip(&mut frame.dashpots) {
            self.scale(
                &mut dashpot.damping,
                &format!("dashpot{number}_damping"),
                self.tolerances.damping,
            );
        }
        let mut ratios = match &frame.damping {
            Damping::Modal(ratios) => ratios.clone(),
            Damping::Rayleigh { mass: Number::Literal(_), stiffness: Number::Literal(_) } => {
                Vec::new()
            }
            // The user has asked for these two numbers.
            Damping::Rayleigh { .. } => return,
        };
        let sampled = angular_frequencies.iter().filter(|&frequency| frequency * step < PI).count();
        let count = angular_frequencies.len().min(sampled.min(MOST_DAMPED) + 1);
        for (index, &frequency) in angular_frequencies.iter().enumerate().take(count) {
            let drawn =
                frame.damping.of_mode(index, frequency, |number| self.document.value(number));
            let drawn = if frequency > 0.0 { 0.5 * drawn / frequency } else { 0.0 };
            if index == ratios.len() {
                ratios.push(drawn.into());
            } else if ratios[..index].contains(&ratios[index]) {
                ratios[index] = drawn.into();
            }
            if frequency > 0.0 {
                let prior = self.damping_prior(drawn);
                self.free(&mut ratios[index], &format!("mode{}_damping", index + 1), prior);
            }
        }
        frame.damping = Damping::Modal(ratios);
    }
}
