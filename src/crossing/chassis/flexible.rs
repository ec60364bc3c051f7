//! A frame as a vehicle (Lutzenberger 2002, 8.2).
//!
//! It is reduced to its free modes, and to Ritz vectors for what the others do under the wheels, the suspension
//! and its weight. Its statics are exact in that basis, so a very stiff frame needs no short step.

use super::{Chassis, ChassisError, ChassisLink, ChassisWheel, Parts};
use crate::crossing::GRAVITY;
use crate::crossing::railway::Tyre;
use crate::crossing::vehicle::FlexibleVehicle;
use crate::math::eigen::descending;
use crate::math::sparse::Form;
use crate::structure::{Analysis, Direction, Frame, ModeCount, Port, Probe, RitzBasis};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// Modes are kept up to this frequency, in hertz.
const BAND: f64 = 100.0;
const MOST_MODES: usize = 60;
/// With so many asked for, a usual frame is solved in full, and none of its many rigid motions can be missed.
const SOLVED_MODES: usize = 200;
/// No vector of the basis is scaled to be stiffer than a tyre, in N/m, which keeps the matrices well conditioned.
const STIFFEST: f64 = 1e6;

/// The frame's motion as a mix of vectors, in which its mass and its stiffness are diagonal.
struct Basis {
    analysis: Analysis,
    /// A row for each vector. The modes come first.
    vectors: DMatrix<f64>,
    modes: usize,
    mass: Vec<f64>,
    stiffness: Vec<f64>,
    damping: Vec<f64>,
}

impl Basis {
    /// `pushed` are all the probes that forces act on, and the first `held` of them those that can hold it.
    fn new(
        frame: &Frame<f64>,
        pushed: &[Probe],
        held: usize,
        read: &[Probe],
    ) -> Result<Self, ChassisError> {
        let mut analysis = Analysis::new(frame, &[], ModeCount::Lowest(SOLVED_MODES))?;
        analysis.check_probes(&[pushed, read].concat())?;
        let loose = analysis.loose_modes();
        let below = analysis.modes.values.partition_point(|&value| value < (TAU * BAND).powi(2));
        analysis.keep_lowest(below.min(loose + MOST_MODES).max(loose + 1));
        let ritz = RitzBasis::new(&analysis, &analysis.loads(&analysis.gauges(pushed)))?;
        let rigid = felt_motions(&ritz, loose, held)?;
        let mut basis = Self {
            modes: rigid.len(),
            vectors: DMatrix::default(),
            mass: Vec::new(),
            stiffness: Vec::new(),
            damping: Vec::new(),
            analysis,
        };
        let mut rows = Vec::new();
        let mut add = |vector: DVector<f64>, index: usize, mass: f64, stiffness: f64| {
            let square = if stiffness > STIFFEST || index >= basis.analysis.modes.values.len() {
                STIFFEST / stiffness
            } else {
                1.0
            };
            let frequency = (stiffness / mass.max(1e-18)).sqrt();
            rows.push(vector.transpose() * square.sqrt());
            basis.mass.push(mass * square);
            basis.stiffness.push(stiffness * square);
            basis
                .damping
                .push(frame.damping.of_mode(index, frequency, |&value| value) * mass * square);
        };
        rigid.into_iter().for_each(|vector| add(vector, 0, 1.0, 0.0));
        let values = basis.analysis.modes.values.clone();
        let elastic = values[loose..].iter().map(|&value| [1.0, value]);
        let residual = ritz.residual_masses.iter().map(|&mass| [mass.max(0.0), 1.0]);
        for (index, [mass, stiffness]) in (loose..).zip(elastic.chain(residual)) {
            add(ritz.vectors.row(index).transpose(), index, mass, stiffness);
        }
        basis.modes += values.len() - loose;
        basis.vectors = DMatrix::from_rows(&rows);
        Ok(basis)
    }

    fn of_form(&self, form: &Form) -> DVector<f64> {
        &self.vectors * self.analysis.on_free(form).dense(self.analysis.size())
    }

    fn at(&self, port: &Port) -> DVector<f64> {
        self.of_form(&self.analysis.mesh.port(port))
    }
}

/// The mixes of the `loose` modes that the first `held` probes feel. Nothing moves it in the others, such as sideways.
/// The probe after those is its weight.
fn felt_motions(
    ritz: &RitzBasis,
    loose: usize,
    held: usize,
) -> Result<Vec<DVector<f64>>, ChassisError> {
    let felt = ritz.readings.view((0, 0), (loose, held));
    let (sizes, mixes) = descending(&(felt * felt.transpose()))
        .filter(|_| loose > 0)
        .ok_or(ChassisError::Grounded)?;
    let count = sizes.partition_point(|&size| size > 1e-10 * sizes[0]);
    let weights = mixes.tr_mul(&ritz.readings.view((0, held), (loose, 1)));
    if weights.rows(count, loose - count).norm() > 1e-4 * weights.norm() {
        return Err(ChassisError::LooseFrame);
    }
    Ok((0..count).map(|mix| ritz.vectors.rows(0, loose).tr_mul(&mixes.column(mix))).collect())
}

/// Vertical forces with the moment that a unit forward acceleration has about the road, spread as the mass is.
fn pitching_load(analysis: &Analysis) -> Form {
    let mesh = &analysis.mesh;
    let place = |index: usize| mesh.points[index / 6].unwrap_or_default();
    let [forwards, upwards] =
        [Direction::X, Direction::Y].map(|along| mesh.gauge(&Probe::Inertia(along)).form);
    let moment: f64 = forwards
        .terms()
        .filter(|(index, _)| index % 6 == 0)
        .map(|(index, mass)| mass * place(index).y)
        .sum();
    let masses = || upwards.terms().filter(|(index, _)| index % 6 == 1);
    let centre = masses().map(|(index, mass)| mass * place(index).x).sum::<f64>()
        / masses().map(|(_, mass)| mass).sum::<f64>();
    let inertia: f64 = masses().map(|(index, mass)| mass * (place(index).x - centre).powi(2)).sum();
    let force = |sum: Form, (index, mass): (usize, f64)| {
        sum.plus(moment * mass * (place(index).x - centre) / inertia, &Form::unit(index))
    };
    if inertia > 0.0 { masses().fold(Form::default(), force) } else { Form::default() }
}

impl Chassis {
    /// Its references must have been checked. It gives what the `sensors` read, after its freedoms.
    pub fn of_frame(
        vehicle: &FlexibleVehicle<f64>,
        track: Option<Tyre>,
        sensors: &[Port],
    ) -> Result<Self, ChassisError> {
        let FlexibleVehicle { frame, wheels, laws } = vehicle;
        let hubs = wheels.values().map(|wheel| Port::Node(wheel.node, Direction::Y));
        let joints = laws
            .values()
            .map(|joint| joint.on.clone())
            .chain(frame.dashpots.iter().map(|dashpot| dashpot.on.clone()));
        let mut pushed: Vec<Probe> = hubs.chain(joints).map(Probe::Port).collect();
        let held = pushed.len();
        pushed.push(Probe::Inertia(Direction::Y));
        let basis = Basis::new(
            frame,
            &pushed,
            held,
            &Vec::from_iter(sensors.iter().cloned().map(Probe::Port)),
        )?;
        let mut parts = Parts::of_masses(basis.mass.clone().into());
        parts.stiffness.set_diagonal(&basis.stiffness.clone().into());
        parts.damping.set_diagonal(&basis.damping.clone().into());
        parts.weight = basis.of_form(&basis.analysis.mesh.gauge(&pushed[held]).form) * GRAVITY;
        parts.surge = basis.of_form(&pitching_load(&basis.analysis));
        for dashpot in &frame.dashpots {
            let form = basis.at(&dashpot.on);
            parts.damping.ger(dashpot.damping, &form, &form, 1.0);
        }
        for (name, joint) in laws {
            let (name, laws) = (name.clone(), vec![joint.law.clone()]);
            parts.links.push((
                basis.at(&joint.on),
                ChassisLink { name, units: joint.on.units(), stiffness: 0.0, damping: 0.0, laws },
            ));
        }
        let mut wheel_hop: f64 = 0.0;
        for (name, wheel) in wheels {
            let hub = basis.at(&Port::Node(wheel.node, Direction::Y));
            let tyre = Tyre { stiffness: wheel.stiffness, damping: wheel.damping }
                .on(track, frame.nodes[wheel.node].z != 0.0);
            let slow = (0..basis.modes).filter(|&mode| basis.mass[mode] == 1.0);
            wheel_hop = wheel_hop
                .max((tyre.stiffness * slow.map(|mode| hub[mode] * hub[mode]).sum::<f64>()).sqrt());
            parts.wheels.push(ChassisWheel { name: name.clone(), hub, tyre });
        }
        let chassis = parts.assemble(|_| Some(ChassisError::LooseFrame))?;
        let heights = (0..frame.nodes.len()).map(|node| Port::Node(node, Direction::Y));
        let rows: Vec<_> = sensors
            .iter()
            .cloned()
            .chain(heights)
            .map(|port| basis.at(&port).transpose())
            .collect();
        let first_height = chassis.mass.len() + sensors.len();
        Ok(Self {
            gauges: DMatrix::from_rows(&rows),
            moving_freedoms: basis.modes,
            bodies: (0..frame.nodes.len())
                .map(|node| [Some(first_height + node), None, None])
                .collect(),
            wheel_hop,
            ..chassis
        })
    }
}
