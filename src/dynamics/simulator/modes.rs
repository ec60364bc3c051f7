//! The simulated modes, in packs that are stepped at once.

use crate::dynamics::FeedbackModel;
use crate::dynamics::step_matrices::StepMatrices;
use crate::math::Real;
use crate::math::vector::{Pack, packed};

struct Group<P> {
    matrices: StepMatrices<P>,
    state: [P; 2],
    /// From the drives and the ports, at the end of the last step.
    force: P,
}

/// A number for each simulated mode.
pub struct Shape<T: Real>(Vec<T::Pack>);

impl<T: Real> Shape<T> {
    pub fn new(shares: impl Iterator<Item = T>) -> Self {
        Self(packed(shares))
    }

    pub fn at(&self, mode: usize) -> T {
        self.0[mode / T::Pack::WIDTH].lane(mode % T::Pack::WIDTH)
    }

    pub fn dot(&self, other: &Self) -> T {
        self.0
            .iter()
            .zip(&other.0)
            .fold(T::zero(), |sum, (&pack, &other)| sum + (pack * other).sum())
    }
}

pub struct Modes<T: Real> {
    /// Of each in the model's list.
    pub indices: Vec<usize>,
    /// Each one's own, where it is needed apart from the others.
    pub matrices: Vec<StepMatrices<T>>,
    groups: Vec<Group<T::Pack>>,
    /// The drives that push on any mode.
    loads: Vec<(usize, Shape<T>)>,
}

impl<T: Real> Modes<T> {
    /// Those that something feels, at rest.
    pub fn new(model: &FeedbackModel<T>, step: f64) -> Self {
        let (indices, zero) = (model.observable_modes(), T::Pack::splat(T::zero()));
        let matrices: Vec<_> =
            indices.iter().map(|&index| StepMatrices::new(&model.modes[index], step)).collect();
        let group = |of_pack: &[StepMatrices<T>]| {
            let pack = |entry: &dyn Fn(&StepMatrices<T>) -> T| {
                let mut pack = zero;
                of_pack
                    .iter()
                    .enumerate()
                    .for_each(|(lane, matrices)| *pack.lane_mut(lane) = entry(matrices));
                pack
            };
            let matrices = StepMatrices {
                transition: [0, 1]
                    .map(|i| [0, 1].map(|j| pack(&|of_mode| of_mode.transition[i][j]))),
                from_start: [0, 1].map(|i| pack(&|of_mode| of_mode.from_start[i])),
                from_end: [0, 1].map(|i| pack(&|of_mode| of_mode.from_end[i])),
            };
            Group { matrices, state: [zero; 2], force: zero }
        };
        let groups = matrices.chunks(T::Pack::WIDTH).map(group).collect();
        let mut modes = Self { indices, matrices, groups, loads: Vec::new() };
        let pushing = model
            .drives
            .iter()
            .enumerate()
            .filter(|drive| !drive.1.load.iter().all(|share| share.is_zero()));
        modes.loads =
            pushing.map(|(index, drive)| (index, modes.shape(|mode| drive.load[mode]))).collect();
        modes
    }

    pub fn count(&self) -> usize {
        self.indices.len()
    }

    /// `share` takes an index in the model's list.
    pub fn shape(&self, share: impl Fn(usize) -> T) -> Shape<T> {
        Shape::new(self.indices.iter().map(|&index| share(index)))
    }

    /// Displacement, velocity and force.
    pub fn of_mode(&mut self, mode: usize) -> [&mut T; 3] {
        let Group { state: [displacement, velocity], force, .. } =
            &mut self.groups[mode / T::Pack::WIDTH];
        [displacement, velocity, force].map(|pack| pack.lane_mut(mode % T::Pack::WIDTH))
    }

    /// The shape's displacement, or its velocity for a `derivative` of one.
    #[inline(always)]
    pub fn read(&self, shape: &Shape<T>, derivative: usize) -> T {
        let mut each = self.groups.iter().zip(&shape.0);
        let Some((first, &share)) = each.next() else { return T::zero() };
        let mut sum = share * first.state[derivative];
        for (group, &share) in each {
            sum = sum + share * group.state[derivative];
        }
        sum.sum()
    }

    #[inline(always)]
    fn load(loads: &[(usize, Shape<T>)], group: usize, drives: &[T]) -> T::Pack {
        let mut sum = T::Pack::splat(T::zero());
        for (drive, shape) in loads {
            sum = sum + shape.0[group] * T::Pack::splat(drives[*drive]);
        }
        sum
    }

    /// A step at whose end the drives have these values, and the ports no force.
    #[inline(always)]
    pub fn advance(&mut self, drives: &[T]) {
        for (index, group) in self.groups.iter_mut().enumerate() {
            let load = Self::load(&self.loads, index, drives);
            (group.state, group.force) =
                (group.matrices.advance(group.state, group.force, load), load);
        }
    }

    /// Adds a port's force at the end of the step that was just taken.
    #[inline(always)]
    pub fn resist(&mut self, shape: &Shape<T>, force: T) {
        for (group, &share) in self.groups.iter_mut().zip(&shape.0) {
            let (modal_force, from_end) = (share * T::Pack::splat(force), &group.matrices.from_end);
            group.state = [
                group.state[0] - from_end[0] * modal_force,
                group.state[1] - from_end[1] * modal_force,
            ];
            group.force = group.force - modal_force;
        }
    }

    /// Sets the forces that the next step starts from.
    pub fn set_forces<'a>(
        &mut self,
        drives: &[T],
        ports: impl Iterator<Item = (&'a Shape<T>, T)> + Clone,
    ) {
        for (index, group) in self.groups.iter_mut().enumerate() {
            let load = Self::load(&self.loads, index, drives);
            group.force = ports
                .clone()
                .fold(load, |sum, (shape, force)| sum - shape.0[index] * T::Pack::splat(force));
        }
    }

    /// Moves the displacements and the velocities by `size` times their shapes.
    #[inline(always)]
    pub fn add_scaled(&mut self, shapes: &[Shape<T>; 2], size: T) {
        for (group, (&by_displacement, &by_velocity)) in
            self.groups.iter_mut().zip(shapes[0].0.iter().zip(&shapes[1].0))
        {
            let size = T::Pack::splat(size);
            group.state =
                [group.state[0] + by_displacement * size, group.state[1] + by_velocity * size];
        }
    }
}
