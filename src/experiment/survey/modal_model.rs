//! The project whose linear model is the modes that were found in its records.
//!
//! A response fixes only the product of a mode's shapes at the load and at the sensor. So a mode's mass is one more
//! unknown, which only a law can tell, unless a sensor sits at the load. One mode sets the scale for all.

use super::Survey;
use super::roles::InputRole;
use crate::dynamics::Quantity;
use crate::identify::modal::Pole;
use crate::identify::pole_residue::{EstimatedMode, InputKind, ModalEstimate};
use crate::laws::{Law, Viscous};
use crate::math::prior::Prior;
use crate::project::document::{Action, Input, Sensor, Supplement};
use crate::project::modal_units::ModalUnits;
use crate::project::number::Parameter;
use crate::project::{Document, Named, Number};
use crate::structure::{Direction, Port, ResidualTerm, Structure, TypedMode};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// With more modes, their masses are held.
const MOST_MASSES: usize = 6;
/// So many modes whose residues have one sign show that a sensor sits at the load.
const CONVINCING: usize = 3;
/// The search tries so many modes, points, and pairs of points.
const MOST_PLACES: usize = 4;
/// A free mass and its dashpot stay below this multiple of what their equation of motion gave.
const RIGID_REACH: f64 = 4.0;

/// A mode that explains less than this share of the energy stays nearer to its own frequency than to its neighbours'.
const FAINT: f64 = 1e-3;
/// A known mass is the one at the load if the record gives it to within this factor.
const SAME_MASS: f64 = 1.25;

/// What the laws' forces are referred to.
#[derive(Clone, Debug, PartialEq)]
pub enum Scale {
    /// This response is at the load, as the signs of its residues show.
    DrivingPoint(String),
    /// The strongest mode is taken to move as much at the load as at this response.
    Assumed(String),
    /// The mass is the user's, or else 1 where nothing measured fixes it.
    Mass(Option<f64>),
}

pub struct ModalModel {
    pub document: Document<Number>,
    pub scale: Scale,
    /// Where to look for laws.
    pub places: Vec<Port>,
}

struct Builder<'a> {
    document: Document<Number>,
    survey: &'a Survey,
    estimate: &'a ModalEstimate,
    mass: Option<f64>,
    driving_point: Option<usize>,
    /// In hertz.
    nyquist: f64,
    /// The size of each response's shapes, so that other units compare.
    sizes: Vec<f64>,
}

/// A pole's frequency and damping ratio as free parameters, with bounds that keep it the mode that it was found as.
/// The frequency may fall by the factor `reach`, and rise to `highest` at most.
pub fn bounded(Pole { frequency, damping }: Pole, reach: f64, highest: f64) -> [Parameter; 2] {
    let most = (frequency * reach.min(1.5)).min(highest).max(1.0001 * frequency);
    [
        Parameter {
            min: Some(frequency / reach),
            max: Some(most),
            ..Parameter::free_from(frequency)
        },
        Parameter {
            max: Some((3.0 * damping).clamp(0.3, 1.0).max(1.5 * damping)),
            ..Parameter::free_from(damping)
        },
    ]
}

/// The only response whose residues are all positive and nearly real.
fn driving_point(estimate: &ModalEstimate, survey: &Survey) -> Option<usize> {
    let [InputRole { is_force: true, .. }] = survey.roles.inputs[..] else { return None };
    let is_at_load = |&output: &usize| {
        survey.roles.responses[output].motion == Some(survey.roles.motion())
            && estimate
                .modes
                .iter()
                .filter(|mode| !mode.is_residual)
                .all(|mode| mode.shape[output].re > 0.5 * mode.shape[output].norm())
    };
    match (0..survey.roles.responses.len()).filter(is_at_load).collect::<Vec<_>>()[..] {
        [only] if estimate.modes.len() >= CONVINCING => Some(only),
        _ => None,
    }
}

impl ModalModel {
    /// The records last for `duration` seconds, and have this `step`.
    pub fn new(
        survey: &Survey,
        estimate: &ModalEstimate,
        derivatives: &[i32],
        mass: Option<f64>,
        [step, duration]: [f64; 2],
    ) -> Self {
        let (old, roles) = (&survey.project.document, &survey.roles);
        let units =
            ModalUnits { motion: roles.motion(), per_mass: !roles.fixes_scale() && mass.is_none() };
        let document = Document {
            title: old.title.clone(),
            description: old.description.clone(),
            measurements: old.measurements.clone(),
            units,
            ..Document::default()
        };
        let sizes = roles
            .responses
            .iter()
            .map(|response| f64::from(response.motion == Some(units.motion)))
            .collect();
        let mut builder = Builder {
            document,
            survey,
            estimate,
            mass,
            driving_point: driving_point(estimate, survey),
            nyquist: 0.5 / step,
            sizes,
        };
        builder.add_channels(derivatives);
        let modes = (0..estimate.modes.len()).map(|index| builder.mode(index, duration)).collect();
        builder.document.structure = Structure::Modes(modes);
        builder.add_residual_terms();
        let name = |output: usize| roles.responses[output].name.clone();
        let scale = match builder.driving_point {
            _ if !roles.fixes_scale() || builder.lone_mass().is_some() => Scale::Mass(mass),
            Some(output) => Scale::DrivingPoint(name(output)),
            None => Scale::Assumed(name(builder.reference(&estimate.modes[estimate.strongest()]))),
        };
        let mut places = builder.places();
        places.extend(builder.add_actuators());
        Self { places, document: builder.document, scale }
    }
}

impl ModalModel {
    /// One frequency cannot tell a mode's share in the base's motion, and a linear fit to it would lose the frequency.
    pub fn hold_for_sine(&mut self) {
        if self.document.parameters.contains_key("participation1") {
            self.document.remove(Named::Parameter, "participation1");
        }
        if let Some(frequency) = self.document.parameters.get_mut("frequency1") {
            frequency.prior = Some(Prior::LogNormal { median: frequency.value, factor: 1.1 });
        }
    }
}

impl Builder<'_> {
    fn parameter(&mut self, wanted: &str, parameter: Parameter) -> Number {
        let name = self.document.unused(Named::Parameter, wanted);
        self.document.parameters.insert(name.clone(), parameter);
        Number::Named(name)
    }

    /// Its prior is so wide that it only holds what the data leave open.
    fn signed(&mut self, wanted: &str, value: f64, size: f64) -> Number {
        let prior = Some(Prior::Normal { mean: value, deviation: size })
            .filter(|prior| prior.check().is_ok());
        self.parameter(wanted, Parameter { prior, ..Parameter::free_from(value) })
    }

    fn positive(&mut self, wanted: &str, value: f64, factor: f64) -> Number {
        let prior = Some(Prior::LogNormal { median: value, factor });
        self.parameter(wanted, Parameter { prior, ..Parameter::free_from(value) })
    }

    fn add_channels(&mut self, derivatives: &[i32]) {
        let Survey { roles, noise, offsets, project, .. } = self.survey;
        let recording = project
            .document
            .measurements
            .keys()
            .next()
            .and_then(|name| project.recording(name).ok());
        // A gain says that another unit than the model's is meant.
        let units = self.document.units;
        let gain = |name: &String, wanted| {
            let found = recording.as_ref().and_then(|recording| recording.channels[name].dimension);
            Number::from(
                if found
                    .is_some_and(|found| found.is_mechanical() && found != units.of_channel(wanted))
                {
                    1.0 + f64::EPSILON
                } else {
                    1.0
                },
            )
        };
        for InputRole { name, kind, .. } in &roles.inputs {
            let acts = match kind {
                InputKind::Load => Action::Load(Port::Point(name.clone())),
                InputKind::Base(0) => Action::BaseDisplacement(Direction::X),
                InputKind::Base(_) => Action::BaseAcceleration(Direction::X),
            };
            self.document.inputs.insert(
                name.clone(),
                Input { gain: gain(name, acts.dimension()), ..Input::new(acts) },
            );
        }
        for (output, response) in roles.responses.iter().enumerate() {
            let reads = [Quantity::Displacement, Quantity::Velocity, Quantity::Acceleration]
                [derivatives[output] as usize];
            let mut sensor = Sensor::new(reads, Port::Point(response.name.clone()));
            sensor.gain = gain(&response.name, sensor.dimension());
            sensor.relative = self.estimate.is_relative[output];
            sensor.noise = noise.get(output).copied();
            if roles.inputs.is_empty() {
                sensor.offset = offsets[output].into();
            }
            self.document.sensors.insert(response.name.clone(), sensor);
        }
    }

    /// The response at which a mode's shape is held.
    fn reference(&self, mode: &EstimatedMode) -> usize {
        let size = |&output: &usize| (self.sizes[output], mode.shape[output].re.abs());
        let largest = (0..mode.shape.len())
            .max_by(|a, b| size(a).partial_cmp(&size(b)).unwrap_or(std::cmp::Ordering::Equal));
        self.driving_point.or(largest).unwrap_or(0)
    }

    fn mode(&mut self, index: usize, duration: f64) -> TypedMode<Number> {
        let (found, roles, number) = (&self.estimate.modes[index], &self.survey.roles, index + 1);
        let reference = self.reference(found);
        let anchor = found.shape[reference];
        // The real part of a shape that is mostly imaginary may have to change its sign.
        let is_anchored = anchor.re.abs() > 0.5 * anchor.norm();
        let size = if is_anchored { anchor.re.abs() } else { anchor.norm() }.max(f64::MIN_POSITIVE);
        let mut mode =
            TypedMode { residual: found.is_residual, ..self.pole(found, number, duration) };
        for (output, (response, entry)) in roles.responses.iter().zip(&found.shape).enumerate() {
            let is_held = output == reference && is_anchored;
            let spread = if self.sizes[output] > 0.0 { 3.0 } else { 10.0 * entry.norm() / size };
            self.add_point(
                &mut mode,
                (&response.name, number),
                entry / size,
                is_held.then_some(roles.inputs.is_empty()),
                spread,
            );
        }
        let mass = self.add_mass(&mut mode, index, size, is_anchored);
        let first = found.loads.iter().position(|load| (load - 1.0).norm() < 1e-9);
        for (input, (role, load)) in roles.inputs.iter().zip(&found.loads).enumerate() {
            if role.kind != InputKind::Load {
                let value = load.re * size;
                mode.participation = if is_anchored {
                    self.signed(&format!("participation{number}"), value, 1.0_f64.max(value.abs()))
                } else {
                    value.into()
                };
                continue;
            }
            let motion = load * size * mass;
            let is_at_load = (SAME_MASS.recip()..SAME_MASS).contains(&motion.re);
            if first != Some(input) {
                self.add_point(&mut mode, (&role.name, number), motion, None, 3.0 * size * mass);
            } else if self.lone_mass().is_some() && is_at_load {
                mode.shape.insert(role.name.clone(), 1.0.into());
            } else if !is_anchored
                || (roles.fixes_scale()
                    && self.lone_mass().is_none()
                    && self.has_known_mass(index, is_anchored))
            {
                mode.shape.insert(role.name.clone(), motion.re.into());
            } else {
                let free = self.positive(&format!("{}_{number}", role.name), motion.re, 4.0);
                mode.shape.insert(role.name.clone(), free);
            }
        }
        mode
    }

    /// The user's mass, where it is that of the only mode under a measured force. Of several modes it tells nothing.
    fn lone_mass(&self) -> Option<f64> {
        self.mass.filter(|_| self.survey.roles.fixes_scale() && self.estimate.modes.len() == 1)
    }

    /// Whether the load is taken to move as the mode's reference does.
    fn has_known_mass(&self, index: usize, is_anchored: bool) -> bool {
        self.driving_point.is_some()
            || index == self.estimate.strongest()
            || self.estimate.modes.len() > MOST_MASSES
            || !is_anchored
    }

    /// Gives its value. `size` is the residue at the reference.
    fn add_mass(
        &mut self,
        mode: &mut TypedMode<Number>,
        index: usize,
        size: f64,
        is_anchored: bool,
    ) -> f64 {
        let (modes, strongest, name) =
            (&self.estimate.modes, self.estimate.strongest(), format!("mass{}", index + 1));
        let is_held = self.has_known_mass(index, is_anchored);
        if let Some(mass) = self.lone_mass() {
            mode.mass = mass.into();
            return mass;
        }
        if self.survey.roles.fixes_scale() {
            mode.mass = if is_anchored {
                self.positive(&name, size.recip(), 4.0)
            } else {
                size.recip().into()
            };
            return size.recip();
        }
        // As if each sensor sat on an equal mass.
        let spread = |mode: &EstimatedMode| {
            let squares =
                mode.shape.iter().zip(&self.sizes).map(|(entry, weight)| weight * entry.norm_sqr());
            (squares.sum::<f64>() / mode.shape[self.reference(mode)].norm_sqr()).max(1.0)
        };
        let mass = self.mass.unwrap_or(1.0) * spread(&modes[index]) / spread(&modes[strongest]);
        mode.mass = if is_held { mass.into() } else { self.positive(&name, mass, 4.0) };
        mass
    }

    /// A stiff slider may hold the frequency well above the structure's own.
    fn pole(&mut self, found: &EstimatedMode, number: usize, duration: f64) -> TypedMode<Number> {
        let hertz = found.pole.frequency;
        if hertz * duration < 0.7 && !self.survey.roles.inputs.is_empty() {
            return TypedMode::new(0.0.into(), 0.0.into());
        }
        let reach = if self.estimate.modes.len() > MOST_MASSES { 1.1 } else { 2.5 };
        let [mut frequency, damping] = bounded(found.pole, reach, 0.999 * self.nyquist);
        frequency.prior = Some(Prior::LogNormal { median: hertz, factor: 1.5 });
        if found.share < FAINT {
            // It would move into a strong neighbour, and stand in for the law there.
            let halfway = |index: usize| {
                Some((hertz * self.estimate.modes.get(index)?.pole.frequency).sqrt())
            };
            let below = number.checked_sub(2).and_then(halfway);
            frequency.min = frequency.min.map(|min| min.max(below.unwrap_or(min)));
            frequency.max = frequency.max.map(|max| max.min(halfway(number).unwrap_or(max)));
        }
        TypedMode::new(
            self.parameter(&format!("frequency{number}"), frequency),
            self.parameter(&format!("damping{number}"), damping),
        )
    }

    /// The real part of a `held` point is no parameter, and if that is true, neither is its imaginary part.
    fn add_point(
        &mut self,
        mode: &mut TypedMode<Number>,
        (point, number): (&String, usize),
        motion: Complex<f64>,
        held: Option<bool>,
        spread: f64,
    ) {
        let real = if held.is_some() {
            motion.re.into()
        } else {
            self.signed(&format!("{point}_{number}"), motion.re, spread)
        };
        mode.shape.insert(point.clone(), real);
        if self.estimate.is_complex && held != Some(true) && mode.frequency != 0.0.into() {
            let imaginary = self.signed(&format!("{point}_{number}i"), motion.im, spread);
            mode.quadrature.insert(point.clone(), imaginary);
        }
    }

    fn add_residual_terms(&mut self) {
        let roles = &self.survey.roles;
        for (response, residuals) in roles.responses.iter().zip(&self.estimate.residuals) {
            for (input, residual) in roles.inputs.iter().zip(residuals) {
                let mut number = |what: &str, value: f64| match value {
                    0.0 => value.into(),
                    _ => self.parameter(
                        &format!("{}_{}_{what}", response.name, input.name),
                        Parameter::free_from(value),
                    ),
                };
                let (flexibility, accelerance) = (
                    number("flexibility", residual.flexibility),
                    number("accelerance", residual.accelerance),
                );
                if residual.flexibility != 0.0 || residual.accelerance != 0.0 {
                    let from = (input.kind == InputKind::Load).then(|| input.name.clone());
                    self.document.residual_terms.push(ResidualTerm {
                        at: response.name.clone(),
                        from,
                        flexibility,
                        accelerance,
                    });
                }
            }
        }
        let Structure::Modes(modes) = self.document.structure.clone() else { return };
        for ((number, mode), found) in (1..)
            .zip(modes)
            .zip(&self.estimate.modes)
            .filter(|entry| entry.0.1.frequency == 0.0.into())
        {
            let rate = 2.0 * found.pole.damping * TAU * found.pole.frequency;
            // Without its friction, a free mass drifts so far that a fit would rather hold it still.
            let value = rate * self.document.value(&mode.mass);
            let max = (value > 0.0).then_some(RIGID_REACH * value);
            let damping =
                self.parameter("viscous_damping", Parameter { max, ..Parameter::free_from(value) });
            if let Number::Named(name) = &mode.mass {
                self.document.parameters[name].max =
                    Some(RIGID_REACH * self.document.value(&mode.mass));
            }
            let law = Supplement::Law {
                on: Port::Mode(number),
                law: Law::Viscous(Viscous { damping }),
                absolute: false,
            };
            self.document
                .supplements
                .insert(self.document.unused(Named::Supplement, "viscous"), law);
        }
    }

    /// An input that is no force has an actuator behind it. That one's port feels the input less the law's own
    /// force, which makes sliders on it the Maxwell-slip model of a piezo stack.
    fn add_actuators(&mut self) -> Vec<Port> {
        let mut ports = Vec::new();
        for input in self
            .survey
            .roles
            .inputs
            .iter()
            .filter(|input| input.kind == InputKind::Load && !input.is_force)
        {
            let (reads, pushes) = (format!("{} actuator", input.name), input.name.clone());
            if let Structure::Modes(modes) = &mut self.document.structure {
                modes[0].shape.insert(reads.clone(), 0.0.into());
            }
            self.document.residual_terms.push(ResidualTerm {
                at: reads.clone(),
                from: Some(pushes.clone()),
                flexibility: 1.0.into(),
                accelerance: 0.0.into(),
            });
            ports.push(Port::Actuator { reads, pushes });
        }
        ports
    }

    /// With one mode, each point is that mode again.
    fn places(&self) -> Vec<Port> {
        let (modes, responses) = (&self.estimate.modes, &self.survey.roles.responses);
        let point = |output: usize| responses[output].name.clone();
        if let [only] = &modes[..] {
            return vec![Port::Point(point(self.reference(only)))];
        }
        let mut strongest: Vec<usize> = (0..modes.len()).collect();
        strongest.sort_by(|&a, &b| modes[b].share.total_cmp(&modes[a].share));
        let points: Vec<usize> = (0..responses.len())
            .filter(|&output| self.sizes[output] > 0.0)
            .take(2 * MOST_PLACES)
            .collect();
        let pairs =
            points.iter().flat_map(|&first| points.iter().map(move |&second| [first, second]));
        let is_tried = |&[first, second]: &[usize; 2]| {
            second == first + 1 || (second > first && points.len() <= MOST_PLACES)
        };
        let mut places: Vec<Port> =
            points.iter().map(|&output| Port::Point(point(output))).collect();
        places.extend(
            pairs.filter(is_tried).map(|[first, second]| Port::Across(point(first), point(second))),
        );
        places.extend(
            strongest
                .into_iter()
                .filter(|&index| !modes[index].is_residual)
                .take(MOST_PLACES)
                .map(|index| Port::Mode(index + 1)),
        );
        places
    }
}
