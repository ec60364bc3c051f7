//! The numbering of the degrees of freedom: six for each point, whether they can move or not.

use super::port::Direction;
use crate::math::sparse::Form;
use nalgebra::Vector3;

/// A place's translations along the global axes, then its rotations about them.
pub type Motion = [[Form; 3]; 2];

pub fn freedom(point: usize, direction: Direction) -> usize {
    6 * point + direction as usize
}

pub fn motion_of(point: usize) -> Motion {
    [0, 3].map(|first| [0, 1, 2].map(|axis| Form::unit(6 * point + first + axis)))
}

/// The part of a translation or a rotation that lies along `axis`.
pub fn component(vector: &[Form; 3], axis: &Vector3<f64>) -> Form {
    Form::combination(axis.iter().copied().zip(vector))
}

/// The motion at the end of a rigid arm.
pub fn carried([translation, rotation]: &Motion, arm: &Vector3<f64>) -> Motion {
    let moved = |axis: usize| {
        let swing = component(rotation, &arm.cross(&Vector3::ith(axis, 1.0)));
        translation[axis].clone().plus(1.0, &swing)
    };
    [[0, 1, 2].map(moved), rotation.clone()]
}
