//! Shorthands for laws whose numbers are a plain list, and whose tangents are left to dual numbers.

/// A law's struct, its `map` with each number's unit and domain, and its `numbers_mut`.
macro_rules! numbers {
    ($(#[$about:meta])* $name:ident($units:ident) { $($(#[$note:meta])* $field:ident: $unit:expr => $domain:ident),* $(,)? }) => {
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        $(#[$about])*
        #[serde(deny_unknown_fields)]
        pub struct $name<N> {
            $($(#[$note])* pub $field: N),*
        }

        impl<N> $name<N> {
            pub fn map<M>(&self, $units: super::PortUnits, walk: &mut crate::signal::field::Walk<N, M>) -> $name<M> {
                $name { $($field: walk.number(stringify!($field), &self.$field, $unit, crate::signal::field::Domain::$domain)),* }
            }

            #[inline]
            pub fn numbers_mut(&mut self, visit: &mut dyn FnMut(&mut N)) {
                $(visit(&mut self.$field);)*
            }
        }
    };
}

/// `Rule::respond`, for a law with `fn force<S>(&self, &Memory<T>, Motion<S>, impl Fn(T) -> S) -> S`.
macro_rules! respond_by_force {
    () => {
        fn respond<S: Real>(
            &self,
            memory: &Memory<T>,
            motion: Motion,
            take: impl Fn(T) -> S,
        ) -> super::Response<S> {
            let seeded = |value: f64, seeded_lane: usize| {
                crate::math::Dual::<2>::with_slopes(value, |lane| f64::from(lane == seeded_lane))
            };
            let moved = Motion {
                displacement: seeded(motion.displacement, 0),
                velocity: seeded(motion.velocity, 1),
            };
            let plain = self.force(memory, moved, |number| number.value().into());
            let held = Motion {
                displacement: motion.displacement.into(),
                velocity: motion.velocity.into(),
            };
            let force =
                if S::LANES == 0 { plain.value().into() } else { self.force(memory, held, take) };
            super::Response { force, stiffness: plain.slope(0), damping: plain.slope(1) }
        }
    };
}

/// For a law whose one state is its force, held by a spring of its `stiffness`.
macro_rules! remembers_its_force {
    () => {
        fn remembers(&self) -> bool {
            true
        }

        fn commit(&self, memory: &mut Memory<T>, motion: Motion<T>, force: T) {
            memory.replace(motion.displacement, force);
        }

        fn stored_energy(&self, memory: &Memory<T>, _: f64) -> f64 {
            0.5 * memory.last().force.value().powi(2) / self.stiffness.value()
        }
    };
}
