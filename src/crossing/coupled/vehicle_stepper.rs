//! A vehicle's own share of a step. It moves about the equilibrium that it started in.

use crate::crossing::Chassis;
use crate::crossing::problem::VehicleState;
use crate::dynamics::generalized_alpha::{GeneralizedAlpha, State};
use crate::math::real::dot;
use nalgebra::{DMatrix, DVector, DVectorView, DVectorViewMut};

pub struct VehicleStepper<'a> {
    pub chassis: &'a Chassis,
    alpha: GeneralizedAlpha,
    state: State,
    change: DVector<f64>,
    forces: DVector<f64>,
    inverse: DMatrix<f64>,
    /// A column for each wheel, downwards, then one for each link.
    forms: DMatrix<f64>,
    responses: DMatrix<f64>,
    compliances: DMatrix<f64>,
    /// Of its wheels at the start.
    heights: DVector<f64>,
    /// What the wheels carried at the start, as forces on the freedoms.
    carried: DVector<f64>,
    /// Of the start, from the position on level ground.
    offset: DVector<f64>,
}

impl<'a> VehicleStepper<'a> {
    /// At rest but for its wheels, which have these heights and rates. Also gives their forces.
    pub fn new(
        chassis: &'a Chassis,
        alpha: GeneralizedAlpha,
        heights: DVector<f64>,
        rates: &DVector<f64>,
    ) -> Option<(Self, DVector<f64>)> {
        let ([_, by_velocity, by_acceleration], size, wheels) =
            (alpha.rates(), chassis.mass.len(), heights.len());
        let inverse = (DMatrix::from_diagonal(&chassis.mass) * by_acceleration
            + &chassis.damping * by_velocity
            + &chassis.stiffness)
            .try_inverse()?;
        let forms = DMatrix::from_fn(size, wheels + chassis.links.len(), |freedom, row| {
            if row < wheels {
                -chassis.contacts[(row, freedom)]
            } else {
                chassis.extensions[(row - wheels, freedom)]
            }
        });
        let (responses, at_rest) = (&inverse * &forms, chassis.equilibrium(&heights));
        let [velocity, _] = chassis.impulse(rates);
        // The dampers resist that velocity, and the road takes up what would accelerate the wheels.
        let lightest = 1e-9 * chassis.mass.max();
        let unheld = (-&chassis.damping * &velocity)
            .zip_map(&chassis.mass, |force, mass| force / mass.max(lightest));
        let [held, extra_forces] = chassis.impulse(&(-&chassis.contacts * &unheld));
        let acceleration =
            (unheld + held).zip_map(
                &chassis.mass,
                |acceleration, mass| if mass > 0.0 { acceleration } else { 0.0 },
            );
        let vehicle_stepper = Self {
            state: State::new([
                vec![0.0; size],
                velocity.as_slice().into(),
                acceleration.as_slice().into(),
            ]),
            change: DVector::zeros(size),
            forces: DVector::zeros(size),
            compliances: forms.tr_mul(&responses),
            carried: chassis.contacts.tr_mul(&at_rest.wheel_loads),
            offset: at_rest.position - chassis.on_level_ground().position,
            chassis,
            alpha,
            inverse,
            forms,
            responses,
            heights,
        };
        Some((vehicle_stepper, at_rest.wheel_loads + extra_forces))
    }

    /// Begins a step, as if its wheels and laws had no force at the end.
    pub fn predict(&mut self, forward_acceleration: f64) {
        self.alpha.predict(&mut self.state);
        let [displacement, velocity] = [0, 1]
            .map(|order| DVectorView::from_slice(&self.state.motion[order], self.forces.len()));
        self.forces.copy_from(&self.carried);
        self.forces.axpy(forward_acceleration, &self.chassis.surge, -1.0);
        self.forces.gemv(-1.0, &self.chassis.stiffness, &displacement, 1.0);
        self.forces.gemv(-1.0, &self.chassis.damping, &velocity, 1.0);
        self.change.gemv(1.0, &self.inverse, &self.forces, 0.0);
    }

    pub fn free_motion(&self, row: usize, derivative: usize) -> f64 {
        let form = self.forms.column(row);
        let start =
            if derivative == 0 { self.heights.get(row).map_or(0.0, |height| -height) } else { 0.0 };
        start
            + dot(form.as_slice(), &self.state.motion[derivative])
            + self.alpha.rates()[derivative] * form.dot(&self.change)
    }

    pub fn compliance(&self, row: usize, column: usize) -> f64 {
        self.compliances[(row, column)]
    }

    pub fn push(&mut self, row: usize, force: f64) {
        self.change.axpy(-force, &self.responses.column(row), 1.0);
    }

    pub fn make_impact(&mut self, row: usize, force: f64) {
        self.alpha.make_impact(&mut self.state, self.responses.column(row).as_slice(), -force);
    }

    pub fn finish(&mut self) {
        self.alpha.correct(&mut self.state, self.change.as_slice());
    }

    /// Writes its motion, and makes room for its forces.
    pub fn describe(&self, state: &mut VehicleState) {
        state
            .motion
            .iter_mut()
            .zip(&self.state.motion)
            .for_each(|(shown, stepped)| shown.clone_from(stepped));
        state.motion[0].iter_mut().zip(&self.offset).for_each(|(shown, offset)| *shown += offset);
        let gauges = &self.chassis.gauges;
        for (order, shown) in state.motion.iter_mut().enumerate().filter(|_| gauges.nrows() > 0) {
            let (size, counted) = (
                shown.len(),
                if order == 0 { gauges.ncols() } else { self.chassis.moving_freedoms },
            );
            shown.resize(size + gauges.nrows(), 0.0);
            let (freedoms, readings) = shown.split_at_mut(size);
            let freedoms = DVectorView::from_slice(freedoms, counted);
            DVectorViewMut::from_slice(readings, gauges.nrows()).gemv(
                1.0,
                &gauges.columns(0, counted),
                &freedoms,
                0.0,
            );
        }
        state.wheels.resize(self.heights.len(), Default::default());
        state.link_forces.resize(self.chassis.links.len(), 0.0);
    }
}
