//! An air spring about the height that its levelling valve holds: the gas follows `p·Vⁿ = const`.

use super::{Described, Kind, Law, Memory, Motion, Response, Rule, Symbol};
use crate::math::Real;
use crate::signal::units::Dimension;

/// Below this share of its volume the law goes on along its tangent, so that it stays finite.
const LEAST_VOLUME: f64 = 0.02;

numbers! {
    GasSpring(units) {
        /// At rest: the exponent times the static load, over the height.
        stiffness: units.stiffness() => Magnitude,
        /// The volume over the piston's area.
        height: units.displacement => Positive,
        exponent: Dimension::NONE => Positive,
    }
}

impl<N> Described<N> for GasSpring<N> {
    const KIND: Kind = Kind {
        name: "Air spring",
        formula: "F = k·h/n·(1 − (1 + x/h)⁻ⁿ)",
        explanation: "A column of gas of height h, with the stiffness k at rest. It hardens as it shortens. The exponent n is 1.4 for quick motion.",
        symbol: Symbol::Spring,
        suiting: |scale| {
            Law::GasSpring(GasSpring {
                stiffness: 0.5 * scale.stiffness,
                height: 5.0 * scale.amplitude,
                exponent: 1.4,
            })
        },
    };
}

impl<T: Real> Rule<T> for GasSpring<T> {
    fn respond<S: Real>(
        &self,
        _: &Memory<T>,
        motion: Motion,
        take: impl Fn(T) -> S,
    ) -> Response<S> {
        let stiffness = take(self.stiffness);
        let height = take(self.height);
        let exponent = take(self.exponent);
        let volume = S::from(motion.displacement) / height + 1.0;
        let held = if volume.value() < LEAST_VOLUME { S::from(LEAST_VOLUME) } else { volume };
        let pressure = (-held.ln() * exponent).exp();
        let tangent = stiffness * pressure / held;
        let force =
            stiffness * height / exponent * (-pressure + 1.0) + tangent * height * (volume - held);
        Response { force, stiffness: tangent.value(), damping: 0.0 }
    }

    fn dissipates(&self) -> bool {
        false
    }
}
