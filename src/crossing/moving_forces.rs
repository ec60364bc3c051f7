//! Constant forces on a linear bridge. Each mode takes its exact step, so a resonance keeps its
//! frequency however long the train.

use super::problem::{Observer, VehicleState};
use super::{Basis, CrossingProblem, Fault, Instant, Scheme};
use crate::dynamics::{Mode, StepMatrices};

pub fn run(problem: &CrossingProblem, scheme: Scheme, observe: Observer) -> Result<(), Fault> {
    let bridge = &*problem.bridge;
    let modes: Vec<Mode<f64>> = (bridge.eigenvalues().iter().enumerate())
        .map(|(index, &stiffness)| Mode { stiffness, damping: bridge.modal_damping(index) })
        .collect();
    let matrices: Vec<_> = modes.iter().map(|mode| StepMatrices::new(mode, scheme.step)).collect();
    let (mut loads, vehicles) =
        (Vec::new(), vec![VehicleState::default(); problem.moving_vehicles.len()]);
    let [mut forces, mut last_forces] = [(); 2].map(|()| vec![0.0; modes.len()]);
    problem.add_static_loads(0.0, &mut loads);
    let mut motion = [bridge.static_coordinates(&loads), forces.clone(), forces.clone()];
    for step in 0..=scheme.steps {
        let time = step as f64 * scheme.step;
        loads.clear();
        problem.add_static_loads(time, &mut loads);
        std::mem::swap(&mut forces, &mut last_forces);
        bridge.modal_forces(&loads, &mut forces);
        for (i, (mode, matrices)) in modes.iter().zip(&matrices).enumerate().filter(|_| step > 0) {
            let [q, v] = matrices.advance([motion[0][i], motion[1][i]], last_forces[i], forces[i]);
            (motion[0][i], motion[1][i], motion[2][i]) =
                (q, v, forces[i] - mode.stiffness * q - mode.damping * v);
        }
        if observe(&Instant {
            bridge,
            basis: Basis::Modal,
            motion: &motion,
            step,
            time,
            loads: &loads,
            vehicles: &vehicles,
            law_forces: &[],
        })
        .is_break()
        {
            return Err(Fault::Stopped);
        }
    }
    Ok(())
}
