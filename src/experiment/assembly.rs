//! From a project's structure, inputs, sensors and supplements to the plan of a feedback model.
//!
//! Modal coordinates are relative to the base, so its motion acts as an inertia load.

use super::bearings::{self, Bearing, Slack};
use super::plan::{
    Basis, BearingPlan, DrivePlan, Feedthrough, LawPlan, Plan, PortPlan, ReleasePlan, SensorPlan,
    Slot,
};
use crate::dynamics::LawPort;
use crate::laws::{Law, Viscous};
use crate::project::document::{Action, Supplement};
use crate::project::measurement::InitialState;
use crate::project::{Document, Number, ValidationError};
use crate::signal::field::{Step, steps};
use crate::structure::{
    ModalData, ModeCount, Port, Probe, Reduction, Shapes, Structure, StructureError,
};
use std::sync::Arc;

/// Each step solves a dense system of this order.
pub const MOST_LAW_PORTS: usize = 200;

/// Where a law on a port comes from: an index among the supplements, or among the dashpots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LawSource {
    Supplement(usize),
    Dashpot(usize),
    /// What takes a [`Bearing`]'s spring off its port again. It comes last there.
    Relief,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub probe: Probe,
    /// Whether it is measured from a fixed point, not from the base.
    absolute: bool,
}

impl Place {
    pub fn port(&self) -> Option<Port> {
        match self.probe {
            Probe::Port(ref port) => Some(port.clone()),
            Probe::Bearing(node, direction) => Some(Port::Node(node, direction)),
            Probe::Inertia(_) | Probe::Deformation { .. } => None,
        }
    }

    fn pushed(&self) -> Probe {
        match &self.probe {
            Probe::Port(port) if let Some(pushed) = port.pushed() => Probe::Port(pushed),
            same => same.clone(),
        }
    }
}

/// One time derivative of one input.
#[derive(Clone, Copy, Debug)]
pub struct DriveSource {
    pub input: usize,
    pub derivative: usize,
    /// Whether it acts on the modes or the laws, and not on the sensors alone.
    pub is_stepped: bool,
}

/// The inputs and sensors of one run, as indices into the document's lists.
#[derive(Clone, Debug)]
pub struct Wiring {
    /// Those that are stepped come first. Each input has one of them.
    pub drives: Vec<DriveSource>,
    pub sensors: Vec<usize>,
}

/// What stays the same while the parameters change.
pub struct Assembly {
    reduction: Arc<Reduction>,
    probes: Vec<Probe>,
    law_ports: Vec<(Place, Vec<LawSource>)>,
    bearings: Vec<Bearing>,
    /// At the values that the assembly was made with.
    first: ModalData<f64>,
}

impl Assembly {
    pub fn new(document: &Document<f64>, count: ModeCount) -> Result<Self, ValidationError> {
        let mut law_ports = law_ports(document);
        if law_ports.len() > MOST_LAW_PORTS {
            let message = format!(
                "supplements and dashpots act on {} ports, and {MOST_LAW_PORTS} is the most",
                law_ports.len()
            );
            return Err(ValidationError::new(steps!["supplements"], message));
        }
        let mut probes = Vec::new();
        let wanted = (law_ports.iter().map(|(place, _)| place.probe.clone()))
            .chain(law_ports.iter().map(|(place, _)| place.pushed()))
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
        let (mut reduction, mut first) = reduce(document, &document.structure, &probes, count)?;
        let mut bearings = Vec::new();
        // Any modes give the same motion, unless the damping goes by them.
        if let Some(frame) =
            document.structure.frame().filter(|frame| frame.damping.is_modal() && !frame.floating)
        {
            let loose = first.angular_frequencies.partition_point(|&frequency| frequency == 0.0);
            let shape = |port: usize| {
                let probe = probes.iter().position(|probe| *probe == law_ports[port].0.probe);
                first.shapes[probe.unwrap_or_default()].clone()
            };
            bearings = bearings::find(document, &law_ports, (loose, shape), Slack::LeaveOut);
            if !bearings.is_empty() {
                let supported = Structure::Frame(bearings::supported(frame, &bearings).into());
                (reduction, first) = reduce(document, &supported, &probes, count)?;
            }
        }
        bearings.iter().for_each(|bearing| law_ports[bearing.port].1.push(LawSource::Relief));
        Ok(Self { reduction: reduction.into(), probes, law_ports, bearings, first })
    }

    /// Of the modes, in rad/s, at the values that the assembly was made with.
    pub fn angular_frequencies(&self) -> &[f64] {
        &self.first.angular_frequencies
    }

    /// The static stiffness of the linear model at a supplement's port. Rigid modes count with
    /// their inertia at this angular frequency.
    pub fn stiffness_at(&self, port: &Port, angular_frequency: f64) -> f64 {
        let row = self.index(&Probe::Port(port.clone()));
        let compliance = |(share, &natural): (&f64, &f64)| {
            (share / if natural > 0.0 { natural } else { angular_frequency }).powi(2)
        };
        let modes = self.first.shapes[row].iter().zip(self.angular_frequencies());
        (modes.map(compliance).sum::<f64>() + self.first.flexibility[row][row]).recip()
    }

    /// In the order of a trace's laws.
    pub fn law_sources(&self) -> impl Iterator<Item = LawSource> {
        self.law_ports.iter().flat_map(|(_, sources)| sources).copied()
    }

    /// The index of the port that a law acts on.
    pub fn port_of(&self, law: LawSource) -> Option<usize> {
        self.law_ports.iter().position(|(_, sources)| sources.contains(&law))
    }

    pub fn shapes(&self, document: &Document<f64>) -> Option<Shapes> {
        let mut bearings = self.bearings.clone();
        for bearing in &mut bearings {
            bearing.stiffness = bearing.stiffness_of(&self.laws_on(document, bearing.port));
        }
        let frame = bearings::supported(document.structure.frame()?, &bearings);
        self.reduction.shapes(&Structure::Frame(frame.into()), &document.corrections())
    }

    /// The document's own laws on a port.
    fn laws_on<N: Copy + From<f64>>(&self, document: &Document<N>, port: usize) -> Vec<Law<N>> {
        let sources = self.law_ports[port].1.iter().filter(|&&source| source != LawSource::Relief);
        sources.map(|&source| law(document, source)).collect()
    }

    /// Takes only the derivatives of the inputs that something depends on. All numbers must be fixed.
    pub fn wire(&self, document: &Document<Slot>, inputs: &[usize], sensors: Vec<usize>) -> Wiring {
        let drives = inputs.iter().flat_map(|&input| {
            (0..3).map(move |derivative| DriveSource { input, derivative, is_stepped: true })
        });
        let all = Wiring { drives: drives.collect(), sensors };
        let Ok(model) = self.plan(document, &self.basis(document), &all, None).build::<f64>(&[])
        else {
            return all;
        };
        let mut drives = Vec::new();
        for (index, source) in all.drives.into_iter().enumerate() {
            let by_port = |port: &LawPort<f64>| {
                port.displacement_by_drive[index] != 0.0
                    || (port.velocity_by_drive[index] != 0.0
                        && port.laws.iter().any(Law::feels_velocity))
            };
            let is_stepped = source.derivative
                == load_derivative(&document.inputs[source.input].acts)
                || model.ports.iter().any(by_port);
            if is_stepped || model.sensors.iter().any(|sensor| sensor.by_drive[index] != 0.0) {
                drives.push(DriveSource { is_stepped, ..source });
            }
        }
        drives.sort_by_key(|source| !source.is_stepped);
        Wiring { drives, sensors: all.sensors }
    }

    /// The modes, which all plans of one document share.
    pub fn basis(&self, document: &Document<Slot>) -> Arc<Basis> {
        let reduced = (&self.reduction, &self.probes[..]);
        let bearing = |bearing: &Bearing| {
            BearingPlan::new(bearing.clone(), self.laws_on(document, bearing.port))
        };
        Basis::new(
            (&document.structure, &document.residual_terms),
            (document.corrections(), self.bearings.iter().map(bearing).collect()),
            reduced,
            &self.first,
        )
        .into()
    }

    /// It starts at rest, unless `start` is a release.
    pub fn plan(
        &self,
        document: &Document<Slot>,
        basis: &Arc<Basis>,
        wiring: &Wiring,
        start: Option<&InitialState<Slot>>,
    ) -> Plan {
        let drive = |source: &DriveSource| {
            let input = &document.inputs[source.input];
            let is_load = source.derivative == load_derivative(&input.acts);
            DrivePlan {
                gain: input.gain,
                offset: if source.derivative == 0 { input.offset } else { Slot::Fixed(0.0) },
                probe: self.index(&probe_of(&input.acts)),
                sign: if is_load { load_sign(&input.acts) } else { 0.0 },
            }
        };
        let port = |(index, (place, _)): (usize, &(Place, Vec<LawSource>))| PortPlan {
            probe: self.index(&place.probe),
            pushed: self.index(&place.pushed()),
            displacement: feedthrough(document, wiring, place, 0),
            velocity: feedthrough(document, wiring, place, 1),
            laws: self.laws_on(document, index).into_iter().map(LawPlan::new).collect(),
            bearing: (self.bearings.iter().find(|bearing| bearing.port == index))
                .map(|bearing| BearingPlan::new(bearing.clone(), self.laws_on(document, index))),
        };
        let sensor = |&index: &usize| {
            let sensor = &document.sensors[index];
            let place = Place { probe: Probe::Port(sensor.on.clone()), absolute: !sensor.relative };
            SensorPlan {
                quantity: sensor.reads,
                probe: self.index(&place.probe),
                by_drive: feedthrough(document, wiring, &place, sensor.reads as usize),
                gain: sensor.gain,
                offset: sensor.offset,
            }
        };
        let release = match start {
            Some(&InitialState::Released { ref on, displacement, velocity }) => Some(ReleasePlan {
                probe: self.index(&Probe::Port(on.clone())),
                displacement,
                velocity,
            }),
            _ => None,
        };
        Plan {
            basis: basis.clone(),
            drives: wiring.drives.iter().map(drive).collect(),
            ports: self.law_ports.iter().enumerate().map(port).collect(),
            sensors: wiring.sensors.iter().map(sensor).collect(),
            release,
        }
    }

    fn index(&self, probe: &Probe) -> usize {
        self.probes.iter().position(|known| known == probe).unwrap_or_default()
    }
}

/// The modes of the document's `structure`, or of that on its bearings.
fn reduce(
    document: &Document<f64>,
    structure: &Structure<f64>,
    probes: &[Probe],
    count: ModeCount,
) -> Result<(Reduction, ModalData<f64>), ValidationError> {
    let restraints: Vec<Port> =
        document.supplements.values().filter_map(Supplement::port).cloned().collect();
    let corrections = document.corrections();
    let located = |error| ValidationError::new(place_of(document, &error), error);
    let reduction = Reduction::new(structure, &corrections, probes.into(), &restraints, count)
        .map_err(located)?;
    let first = reduction.modal_data(structure, &corrections).map_err(located)?;
    Ok((reduction, first))
}

/// The document's model, with the parameters of these names left free, in this order.
pub fn with_slots(document: &Document<Number>, free: &[&String]) -> Document<Slot> {
    document.resolved_with(free, &(0..free.len()).map(Slot::Free).collect::<Vec<_>>())
}

/// What each drive adds directly to a time derivative of a place's displacement: through the
/// dropped modes, and by carrying it along with the base.
fn feedthrough(
    document: &Document<Slot>,
    wiring: &Wiring,
    place: &Place,
    derivative: usize,
) -> Vec<Feedthrough> {
    let share = |source: &DriveSource| {
        let action = &document.inputs[source.input].acts;
        let of_load = load_derivative(action) + derivative;
        let carried = match (probe_of(action), place.port()) {
            (Probe::Inertia(direction), Some(port))
                if place.absolute && source.derivative + 2 == of_load =>
            {
                port.share_of(direction)
            }
            _ => 0.0,
        };
        let flexibility = if source.derivative == of_load { load_sign(action) } else { 0.0 };
        let is_accelerated = derivative == 2 && source.derivative == load_derivative(action);
        let accelerance = if is_accelerated { load_sign(action) } else { 0.0 };
        Feedthrough { flexibility, accelerance, carried }
    };
    wiring.drives.iter().map(share).collect()
}

pub fn probe_of(action: &Action) -> Probe {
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

pub fn load_sign(action: &Action) -> f64 {
    if matches!(action, Action::Load(_)) { 1.0 } else { -1.0 }
}

pub fn law<N: Copy + From<f64>>(document: &Document<N>, source: LawSource) -> Law<N> {
    let damping = match source {
        LawSource::Supplement(index) => match &document.supplements[index] {
            Supplement::Law { law, .. } => return law.clone(),
            Supplement::Damping { coefficient, .. } => *coefficient,
            Supplement::Stiffness { .. } | Supplement::Mass { .. } => N::from(0.0),
        },
        LawSource::Relief => N::from(0.0),
        LawSource::Dashpot(index) => {
            document.structure.frame().map_or(N::from(0.0), |frame| frame.dashpots[index].damping)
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
    let probe = |on: &Port| match *on {
        Port::Node(node, direction)
            if document
                .sensors
                .values()
                .any(|sensor| sensor.on == Port::Reaction(node, direction)) =>
        {
            Probe::Bearing(node, direction)
        }
        _ => Probe::Port(on.clone()),
    };
    for (index, supplement) in document.supplements.values().enumerate() {
        match (supplement, frame) {
            (Supplement::Law { on, absolute, .. }, _) => {
                add(probe(on), *absolute, LawSource::Supplement(index))
            }
            (&Supplement::Damping { member, .. }, Some(frame)) => {
                for deformation in 0..frame.deformations(member) {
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
        add(probe(&dashpot.on), false, LawSource::Dashpot(index));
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
        StructureError::Immobile { port } | StructureError::Unreadable { port, .. } => {
            user_of(port)
        }
        StructureError::NoSuchMode { mode, .. } => user_of(&Port::Mode(*mode)),
        _ => None,
    };
    place.unwrap_or_else(|| steps!["structure"])
}
