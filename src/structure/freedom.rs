//! The numbering of the degrees of freedom: six for each point, whether they can move or not.

use super::port::Direction;
use crate::math::sparse::Form;
use nalgebra::Vector3;

pub fn freedom(point: usize, direction: Direction) -> usize {
    6 * point + direction as usize
}

/// The translation (`X`) or the rotation (`Rx`) of a point, along `axis`.
pub fn component(point: usize, first: Direction, axis: &Vector3<f64>) -> Form {
    (0..3).fold(Form::default(), |sum, i| sum.plus(axis[i], &Form::unit(freedom(point, first) + i)))
}
