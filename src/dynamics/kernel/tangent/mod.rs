//! The sensitivities of a run to `N` unknowns, from its tape.
//!
//! They follow the linearised model, so no equation is solved again:
//! `δz' = A·δz + G·δw + δA·z + δG·w`. Most of `δA` and `δG` is zero, and only the rest is kept. A mode
//! that nothing disturbs is left out, so unknowns that only touch the sensors need no stepping at all.

mod laws;
mod layers;
mod pass;
mod sources;

use super::run::Run;
use super::state_space::{Sizes, StateSpace, first_signals};
use crate::dynamics::start::Starter;
use crate::dynamics::{Excitation, FeedbackModel, Filter, PortSolver};
use crate::laws::Motion;
use crate::math::lanes::Lanes;
use crate::math::small_lu::SmallLu;
use crate::math::{Dual, Real};
use crate::signal::envelope::Samples;
use laws::Laws;
use layers::Layer;
use sources::{Sum, Term};

/// A mode that the unknowns disturb.
struct DisturbedMode<const N: usize> {
    state: [Lanes<N>; 2],
    /// By column.
    transition: [[f64; 2]; 2],
    /// What its displacement and velocity add to the first port, or with no port to the first sensor.
    first_shape: [f64; 2],
    sources: Vec<Term<[Lanes<N>; 2]>>,
}

/// The values of the tables, for the modes that are disturbed.
struct Linearised {
    /// By mode, then by input.
    inputs: Vec<[f64; 2]>,
    /// By port, then by mode.
    port_shapes: Vec<f64>,
    /// By sensor, then by mode.
    sensor_shapes: Vec<[f64; 2]>,
    /// Of each port's velocity, by each last force.
    released: Vec<f64>,
    compliance: Vec<Motion>,
    /// By sensor, then by last force and by force.
    sensor_direct: Vec<f64>,
}

pub struct Tangent<'a, const N: usize> {
    /// It has no ports where the unknowns cannot reach them.
    sizes: Sizes,
    values: Linearised,
    modes: Vec<DisturbedMode<N>>,
    /// Where there are these, they stand for the modes.
    layers: Option<Vec<Layer<N>>>,
    port_sources: Vec<[Sum<N>; 2]>,
    sensor_sources: Vec<Sum<N>>,
    laws: Laws<N>,
    remembers: bool,
    measured: &'a [Samples],
    /// The slopes of what drives the modes: the last forces, the forces, and a filter's innovations.
    inputs: Vec<Lanes<N>>,
    /// Of each port in this step: its motion if its force were fixed.
    motions: Vec<Motion<Lanes<N>>>,
    /// Each port's stiffness and damping in this step.
    tangents: Vec<Motion>,
    jacobian: SmallLu,
    duals: Vec<Dual<N>>,
}

fn values_of<const N: usize>(pair: &[Dual<N>; 2]) -> [f64; 2] {
    pair.map(Real::value)
}

impl Linearised {
    fn new<const N: usize>(space: &StateSpace<Dual<N>>, ports: usize, disturbed: &[usize]) -> Self {
        let (tables, count, sizes) = (&space.tables, space.indices.len(), space.sizes);
        let by_mode = |rows: usize| {
            (0..rows).flat_map(|row| disturbed.iter().map(move |mode| row * count + mode))
        };
        let forces = sizes.last_forces()..sizes.last_forces() + 2 * ports;
        let inputs = disturbed.iter().flat_map(|&mode| {
            let by_force = &tables.step[mode * (2 + sizes.signals()) + 2..][forces.clone()];
            let corrections = tables.kicks.iter().skip(sizes.drives * count + mode).step_by(count);
            by_force.iter().chain(corrections).map(values_of)
        });
        let released = tables.port_direct.chunks(sizes.signals()).flat_map(|row| {
            row[sizes.last_forces()..sizes.forces()].iter().map(|entry| entry.velocity.value())
        });
        let sensor_rows = tables.sensor_direct.chunks(sizes.signals() + sizes.sampled);
        Self {
            inputs: inputs.collect(),
            port_shapes: by_mode(ports).map(|at| tables.port_shapes[at].value()).collect(),
            sensor_shapes: by_mode(sizes.sensors)
                .map(|at| values_of(&tables.sensor_shapes[at]))
                .collect(),
            released: released.collect(),
            compliance: tables.compliance.iter().map(|entry| entry.value()).collect(),
            sensor_direct: sensor_rows
                .flat_map(|row| &row[forces.clone()])
                .map(|entry| entry.value())
                .collect(),
        }
    }

    fn first_shape(&self, mode: usize) -> [f64; 2] {
        match self.port_shapes.get(mode) {
            Some(&shape) => [shape; 2],
            None => self.sensor_shapes.get(mode).copied().unwrap_or_default(),
        }
    }
}

impl<'a, const N: usize> Tangent<'a, N> {
    /// For the tapes of `run`, whose model is the value of this one. `None` if that has no start.
    pub fn new(
        model: &FeedbackModel<Dual<N>>,
        run: &Run,
        excitation: &Excitation,
        filter: Option<Filter<'a>>,
    ) -> Option<Self> {
        let space = StateSpace::new(
            model,
            run.indices().into(),
            excitation,
            filter.map(|filter| filter.gain),
        );
        let mut solver = PortSolver::new(model.ports.iter().map(|port| &port.laws));
        let mut starter = Starter::default();
        if !starter.start(model, &excitation.first.drives, &mut solver) {
            return None;
        }
        solver.set_step(excitation.substep());
        let mut signals = Vec::new();
        first_signals(&excitation.first, &solver, &mut signals);

        let columns = run.columns();
        let is_held = excitation.first.stepped().iter().any(|drive| drive.held);
        let is_coupled = filter.is_some()
            || (space.sizes.ports > 0 && (0..N).any(|lane| model.moves_state(lane)));
        let (mut modes, mut disturbed) = (Vec::new(), Vec::new());
        for (mode, &index) in space.indices.iter().enumerate() {
            let state = space.state_of(mode, starter.modes[index], &signals).map(Lanes::slopes_of);
            let sources = sources::of_mode(&space, columns, mode, is_held);
            if is_coupled || !sources.is_empty() || !state.iter().all(Lanes::is_zero) {
                let row = &space.tables.step[mode * (2 + space.sizes.signals())..];
                let transition = [values_of(&row[0]), values_of(&row[1])];
                modes.push(DisturbedMode { state, transition, first_shape: [0.0; 2], sources });
                disturbed.push(mode);
            }
        }
        let ports = if is_coupled { space.sizes.ports } else { 0 };
        let values = Linearised::new(&space, ports, &disturbed);
        modes
            .iter_mut()
            .enumerate()
            .for_each(|(at, mode)| mode.first_shape = values.first_shape(at));

        let stacked = || layers::stack(&modes, &disturbed, &values.sensor_shapes, columns);
        let layers = if is_coupled { None } else { stacked() };

        let measured = filter.map_or(&[][..], |filter| filter.measured);
        let forces = &signals[space.sizes.last_forces()..][..2 * ports];
        let mut inputs: Vec<_> = forces.iter().map(|&force| Lanes::slopes_of(force)).collect();
        inputs.resize(2 * ports + measured.len(), Lanes::default());
        let laws = Laws::new(solver);
        Some(Self {
            sizes: Sizes { ports, ..space.sizes },
            values,
            modes,
            layers,
            port_sources: (0..ports).map(|port| sources::of_port(&space, columns, port)).collect(),
            sensor_sources: (0..space.sizes.sensors)
                .map(|at| sources::of_sensor(&space, columns, at))
                .collect(),
            remembers: laws.remember(),
            laws,
            measured,
            inputs,
            motions: vec![Motion::default(); ports],
            tangents: vec![Motion::default(); ports],
            jacobian: SmallLu::new(ports),
            duals: vec![Dual::zero(); ports],
        })
    }
}
