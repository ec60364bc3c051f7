//! The generalized-α method (Chung and Hulbert 1993; Lutzenberger 2002, B.5).
//!
//! It is written with the equilibrium at the end of the step, after Arnold and Brüls, so that
//! accelerations and constraint forces are of second order too. A step is a prediction with no
//! acceleration at its end, then a correction by the change of displacement that equilibrium asks for.

#[derive(Clone, Copy, Debug)]
pub struct GeneralizedAlpha {
    pub step: f64,
    inertia_lag: f64,
    force_lag: f64,
    beta: f64,
    gamma: f64,
}

#[derive(Clone, Debug)]
pub struct State {
    /// Displacement, velocity and acceleration.
    pub motion: [Vec<f64>; 3],
    /// The method's own acceleration, which lags the true one.
    blended: Vec<f64>,
}

impl State {
    pub fn new(motion: [Vec<f64>; 3]) -> Self {
        Self { blended: motion[2].clone(), motion }
    }

    pub fn at_rest(displacement: Vec<f64>) -> Self {
        let still = vec![0.0; displacement.len()];
        Self::new([displacement, still.clone(), still])
    }
}

impl GeneralizedAlpha {
    /// `radius` is ρ∞: what one step leaves of a motion that is far too fast for it.
    pub fn new(step: f64, radius: f64) -> Self {
        let (inertia_lag, force_lag) =
            ((2.0 * radius - 1.0) / (radius + 1.0), radius / (radius + 1.0));
        let gamma = 0.5 - inertia_lag + force_lag;
        Self { step, inertia_lag, force_lag, beta: 0.25 * (gamma + 0.5).powi(2), gamma }
    }

    /// What a unit correction adds to displacement, velocity and acceleration.
    pub fn rates(&self) -> [f64; 3] {
        let Self { step, inertia_lag, force_lag, beta, gamma } = *self;
        [1.0, gamma / (step * beta), (1.0 - inertia_lag) / (step * step * beta * (1.0 - force_lag))]
    }

    pub fn predict(&self, state: &mut State) {
        let Self { step: h, inertia_lag, force_lag, beta, gamma } = *self;
        let (from_true, from_own) =
            (force_lag / (1.0 - inertia_lag), inertia_lag / (1.0 - inertia_lag));
        let [displacement, velocity, acceleration] = &mut state.motion;
        for (((q, v), a), blended) in
            displacement.iter_mut().zip(velocity).zip(acceleration).zip(&mut state.blended)
        {
            let next = from_true * *a - from_own * *blended;
            *q += h * *v + h * h * ((0.5 - beta) * *blended + beta * next);
            *v += h * ((1.0 - gamma) * *blended + gamma * next);
            (*a, *blended) = (0.0, next);
        }
    }

    /// Makes `factor` times a correction that was made an impact: it stays in the velocity, but
    /// leaves the accelerations. They would else push on in the next steps, as in a bounce.
    pub fn make_impact(&self, state: &mut State, change: &[f64], factor: f64) {
        for (values, rate) in [
            (&mut state.motion[2], self.rates()[2]),
            (&mut state.blended, (self.step * self.step * self.beta).recip()),
        ] {
            values
                .iter_mut()
                .zip(change)
                .for_each(|(value, change)| *value -= factor * rate * change);
        }
    }

    pub fn correct(&self, state: &mut State, change: &[f64]) {
        let blended = (&mut state.blended, (self.step * self.step * self.beta).recip());
        for (values, rate) in state.motion.iter_mut().zip(self.rates()).chain([blended]) {
            values.iter_mut().zip(change).for_each(|(value, change)| *value += rate * change);
        }
    }
}
