//! From a project's structure, inputs, sensors and supplements to a feedback model.
//!
//! Modal coordinates are relative to the base, so its motion acts as an inertia load.

use crate::dynamics::{self, Drive, FeedbackModel, LawPort, Mode, Reading, Start};
use crate::laws::{Law, Viscous};
use crate::math::Real;
use crate::project::document::{Action, Supplement};
use crate::project::measurement::InitialState;
use crate::project::{Document, ValidationError};
use crate::signal::field::{Step, steps};
use crate::structure::{ModalData, ModeCount, Port, Probe, Reduction, Shapes, StructureError};

/// Each step solves a dense system of this order.
pub const MOST_LAW_PORTS: usize = 200;

/// Where a law on a port comes from: an index among the supplements, or among the dashpots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LawSource {
    Supplement(usize),
    Dashpot(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub probe: Probe,
    /// Whether it is measured from a fixed point, not from the base.
    absolute: bool,
}

/// One time derivative of one input.
#[derive(Clone, Copy, Debug)]
pub struct DriveSource {
    pub input: usize,
    pub derivative: usize,
}

/// The inputs and sensors of one run, as indices into the document's lists.
#[derive(Clone, Debug)]
pub struct Wiring {
    pub drives: Vec<DriveSource>,
    pub sensors: Vec<usize>,
}

/// What stays the same while the parameters change.
pub struct Assembly {
    reduction: Reduction,
    probes: Vec<Probe>,
    law_ports: Vec<(Place, Vec<LawSource>)>,
    /// At the values that the assembly was made with.
    first: ModalData<f64>,
}

impl Assembly {
    pub fn new(document: &Document<f64>, count: ModeCount) -> Result<Self, ValidationError> {
        let law_ports = law_ports(document);
        if law_ports.len() > MOST_LAW_PORTS {
            let message = format!(
                "supplements and dashpots act on {} ports, and {MOST_LAW_PORTS} is the most",
                law_ports.len()
            );
            return Err(ValidationError::new(steps!["supplements"], message));
        }
        let mut probes = Vec::new();
        let wanted = (law_ports.iter().map(|(place, _)| place.probe.clone()))
            .chain(document.inputs.values().map(|input| probe_of(&input.acts)))
            .chain(used_ports(document).map(|(port, _)| Probe::Port(port.clone())));
        for probe in wanted {
            if !probes.contains(&probe) {
                probes.push(probe);
            }
        }
        let highest_mode = probes
            .iter()
            .filter_map(
                |probe| if let Probe::Port(Port::Mode(mode)) = probe { Some(*mode) } else { None },
            )
            .max();
        let count = match count {
            ModeCount::Below { hertz, at_least, at_most } => ModeCount::Below {
                hertz,
                at_least: at_least.max(highest_mode.unwrap_or(0).min(500)),
                at_most,
            },
            given => given,
        };
        let restraints: Vec<Port> =
            document.supplements.values().filter_map(Supplement::port).cloned().collect();
        let corrections = document.corrections();
        let located = |error| ValidationError::new(place_of(document, &error), error);
        let reduction =
            Reduction::new(&document.structure, &corrections, probes.clone(), &restraints, count)
                .map_err(located)?;
        let first = reduction.modal_data(&document.structure, &corrections).map_err(located)?;
        Ok(Self { reduction, probes, law_ports, first })
    }

    /// Of the modes, in rad/s, at the values that the assembly was made with.
    pub fn angular_frequencies(&self) -> &[f64] {
        &self.first.angular_frequencies
    }

    /// The static stiffness of the linear model at a supplement's port. Rigid modes count with
    /// their inertia at the angular frequency `rate`.
    pub fn stiffness_at(&self, port: &Port, rate: f64) -> f64 {
        let row = self.index(&Probe::Port(port.clone()));
        let give =
            |(share, &own): (&f64, &f64)| (share / if own > 0.0 { own } else { rate }).powi(2);
        (self.first.shapes[row].iter().zip(self.angular_frequencies()).map(give).sum::<f64>()
            + self.first.flexibility[row][row])
            .recip()
    }

    /// In the order of a trace's laws.
    pub fn law_sources(&self) -> impl Iterator<Item = LawSource> {
        self.law_ports.iter().flat_map(|(_, sources)| sources).copied()
    }

    pub fn shapes(&self, document: &Document<f64>) -> Option<Shapes> {
        self.reduction.shapes(&document.structure, &document.corrections())
    }

    /// Takes only the derivatives of the inputs that something depends on.
    pub fn wire(&self, document: &Document<f64>, inputs: &[usize], sensors: Vec<usize>) -> Wiring {
        let drives = inputs
            .iter()
            .flat_map(|&input| (0..3).map(move |derivative| DriveSource { input, derivative }));
        let all = Wiring { drives: drives.collect(), sensors };
        let model = self.assemble(document, &self.first, &all, None);
        let matters = |&(index, source): &(usize, &DriveSource)| {
            let by_port = |port: &LawPort<f64>| {
                port.displacement_by_drive[index] != 0.0
                    || (port.velocity_by_drive[index] != 0.0
                        && port.laws.iter().any(Law::feels_velocity))
            };
            source.derivative == load_derivative(&document.inputs[source.input].acts)
                || model.ports.iter().any(by_port)
                || model.sensors.iter().any(|sensor| sensor.by_drive[index] != 0.0)
        };
        Wiring {
            drives: all
                .drives
                .iter()
                .enumerate()
                .filter(matters)
                .map(|(_, source)| *source)
                .collect(),
            sensors: all.sensors,
        }
    }

    /// It starts at rest, unless `start` is a release.
    pub fn model<T: Real>(
        &self,
        document: &Document<T>,
        wiring: &Wiring,
        start: Option<&InitialState<T>>,
    ) -> Result<FeedbackModel<T>, StructureError> {
        let data = self.reduction.modal_data(&document.structure, &document.corrections())?;
        Ok(self.assemble(document, &data, wiring, start))
    }

    fn index(&self, probe: &Probe) -> usize {
        self.probes.iter().position(|known| known == probe).unwrap_or_default()
    }

    fn reading<T: Real>(&self, data: &ModalData<T>, probe: &Probe) -> Reading<T> {
        let row = self.index(probe);
        let flexibility =
            self.law_ports.iter().map(|(place, _)| data.flexibility[row][self.index(&place.probe)]);
        Reading { shape: data.shapes[row].clone(), flexibility: flexibility.collect() }
    }

    /// What each drive adds directly to a time derivative of a place's displacement: through the
    /// dropped modes, and by carrying it along with the base.
    fn by_drive<T: Real>(
        &self,
        document: &Document<T>,
        data: &ModalData<T>,
        wiring: &Wiring,
        place: &Place,
        derivative: usize,
    ) -> Vec<T> {
        let share = |source: &DriveSource| {
            let action = &document.inputs[source.input].acts;
            let flexibility = data.flexibility[self.index(&place.probe)]
                [self.index(&probe_of(action))]
                * load_sign(action);
            let dropped = if source.derivative == load_derivative(action) + derivative {
                flexibility
            } else {
                T::zero()
            };
            match (probe_of(action), &place.probe) {
                (Probe::Inertia(direction), Probe::Port(port))
                    if place.absolute
                        && source.derivative + 2 == load_derivative(action) + derivative =>
                {
                    dropped + port.share_of(direction)
                }
                _ => dropped,
            }
        };
        wiring.drives.iter().map(share).collect()
    }

    fn assemble<T: Real>(
        &self,
        document: &Document<T>,
        data: &ModalData<T>,
        wiring: &Wiring,
        start: Option<&InitialState<T>>,
    ) -> FeedbackModel<T> {
        let drive = |source: &DriveSource| {
            let input = &document.inputs[source.input];
            let sign = if source.derivative == load_derivative(&input.acts) {
                load_sign(&input.acts)
            } else {
                0.0
            };
            Drive {
                gain: input.gain,
                offset: if source.derivative == 0 { input.offset } else { T::zero() },
                load: data.shapes[self.index(&probe_of(&input.acts))]
                    .iter()
                    .map(|&share| share * sign)
                    .collect(),
            }
        };
        let port = |(place, sources): &(Place, Vec<LawSource>)| LawPort {
            reading: self.reading(data, &place.probe),
            displacement_by_drive: self.by_drive(document, data, wiring, place, 0),
            velocity_by_drive: self.by_drive(document, data, wiring, place, 1),
            laws: sources.iter().map(|&source| law(document, source)).collect(),
        };
        let sensor = |&index: &usize| {
            let sensor = &document.sensors[index];
            let place = Place { probe: Probe::Port(sensor.on.clone()), absolute: !sensor.relative };
            dynamics::Sensor {
                quantity: sensor.reads,
                reading: self.reading(data, &place.probe),
                by_drive: self.by_drive(document, data, wiring, &place, sensor.reads as usize),
                gain: sensor.gain,
                offset: sensor.offset,
            }
        };
        let start = match start {
            Some(InitialState::Released { on, displacement, velocity }) => {
                let probe = Probe::Port(on.clone());
                let held_flexibility = data.flexibility[self.index(&probe)][self.index(&probe)];
                Start::Released {
                    held: self.reading(data, &probe),
                    held_flexibility,
                    displacement: *displacement,
                    velocity: *velocity,
                }
            }
            _ => Start::at(Vec::new()),
        };
        FeedbackModel {
            modes: (data.angular_frequencies.iter().zip(&data.damping))
                .map(|(&rate, &damping)| Mode { stiffness: rate * rate, damping })
                .collect(),
            drives: wiring.drives.iter().map(drive).collect(),
            ports: self.law_ports.iter().map(port).collect(),
            sensors: wiring.sensors.iter().map(sensor).collect(),
            start,
        }
    }
}

fn probe_of(action: &Action) -> Probe {
    match action {
        Action::Load(port) => Probe::Port(port.clone()),
        Action::BaseDisplacement(direction) | Action::BaseAcceleration(direction) => {
            Probe::Inertia(*direction)
        }
    }
}

/// Which time derivative of the input is a load.
fn load_derivative(action: &Action) -> usize {
    if matches!(action, Action::BaseDisplacement(_)) { 2 } else { 0 }
}

fn load_sign(action: &Action) -> f64 {
    if matches!(action, Action::Load(_)) { 1.0 } else { -1.0 }
}

pub fn law<T: Real>(document: &Document<T>, source: LawSource) -> Law<T> {
    let damping = match source {
        LawSource::Supplement(index) => match &document.supplements[index] {
            Supplement::Law { law, .. } => return law.clone(),
            Supplement::Damping { coefficient, .. } => *coefficient,
            Supplement::Stiffness { .. } | Supplement::Mass { .. } => T::zero(),
        },
        LawSource::Dashpot(index) => {
            document.structure.frame().map_or(T::zero(), |frame| frame.dashpots[index].damping)
        }
    };
    Law::Viscous(Viscous { damping })
}

/// Dashpots are laws too, so that damping need not be proportional. Laws on one place share a port.
pub fn law_ports(document: &Document<f64>) -> Vec<(Place, Vec<LawSource>)> {
    let mut ports: Vec<(Place, Vec<LawSource>)> = Vec::new();
    let mut add = |probe, absolute, source| {
        let place = Place { probe, absolute };
        match ports.iter_mut().find(|port| port.0 == place) {
            Some(port) => port.1.push(source),
            None => ports.push((place, vec![source])),
        }
    };
    let frame = document.structure.frame();
    for (index, supplement) in document.supplements.values().enumerate() {
        match (supplement, frame) {
            (Supplement::Law { on, absolute, .. }, _) => {
                add(Probe::Port(on.clone()), *absolute, LawSource::Supplement(index))
            }
            (&Supplement::Damping { member, .. }, Some(frame)) => {
                for deformation in 0..frame.members[member - 1].deformations(frame.geometry) {
                    add(
                        Probe::Deformation { member, index: deformation },
                        false,
                        LawSource::Supplement(index),
                    );
                }
            }
            _ => {}
        }
    }
    for (index, dashpot) in frame.iter().flat_map(|frame| &frame.dashpots).enumerate() {
        add(Probe::Port(dashpot.on.clone()), false, LawSource::Dashpot(index));
    }
    ports
}

/// Every port outside the structure itself, with its place in the document.
fn used_ports(document: &Document<f64>) -> impl Iterator<Item = (&Port, Vec<Step>)> {
    let loads = document.inputs.iter().filter_map(|(name, input)| match &input.acts {
        Action::Load(port) => Some((port, steps!["inputs", name])),
        _ => None,
    });
    let sensors = document
        .sensors
        .iter()
        .filter(|entry| entry.1.on.vehicle().is_none())
        .map(|(name, sensor)| (&sensor.on, steps!["sensors", name]));
    let laws = document
        .supplements
        .iter()
        .filter_map(|(name, supplement)| Some((supplement.port()?, steps!["supplements", name])));
    let releases = document.windows().filter_map(|(name, owner, window)| match &window.start {
        InitialState::Released { on, .. } => {
            Some((on, steps!["measurements", owner, "windows", name]))
        }
        _ => None,
    });
    loads.chain(sensors).chain(laws).chain(releases)
}

pub fn place_of(document: &Document<f64>, error: &StructureError) -> Vec<Step> {
    let user_of = |wanted: &Port| {
        used_ports(document).find(|(port, _)| *port == wanted).map(|(_, path)| path)
    };
    let place = match error {
        StructureError::Immobile { port } => user_of(port),
        StructureError::NoSuchMode { mode, .. } => user_of(&Port::Mode(*mode)),
        _ => None,
    };
    place.unwrap_or_else(|| steps!["structure"])
}
