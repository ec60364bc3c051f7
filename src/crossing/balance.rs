//! The guard on every crossing: the static reactions must balance a wheel's load.

use crate::math::sparse::Form;
use crate::structure::track::{Piece, cubics};
use crate::structure::{Analysis, Role};
use nalgebra::{DMatrix, DVector, Vector3};

/// A unit load stands on this many pieces of each track.
const PLACES: usize = 12;

/// The largest force or moment that is left over, for a unit load and an arm as long as the track.
/// `point` gives the wheel's place in space at a distance along the lane.
pub fn imbalance(analysis: &Analysis, track: &[Piece], point: impl Fn(f64) -> Vector3<f64>) -> f64 {
    let mesh = &analysis.mesh;
    let (start, end) = (track[0].start, track[track.len() - 1].end());
    let weights = cubics(0.4, 0);
    let mut indices: Vec<usize> =
        (0..PLACES).map(|place| place * (track.len() - 1) / (PLACES - 1)).collect();
    indices.dedup();
    let loads: Vec<Form> = (indices.iter())
        .map(|&index| Form::combination(weights.into_iter().zip(&track[index].forms)))
        .collect();
    let columns: Vec<_> =
        loads.iter().map(|load| analysis.on_free(load).dense(analysis.size())).collect();
    let responses = analysis.static_response(&DMatrix::from_columns(&columns));
    let left_over = |((index, load), response): ((&usize, &Form), DVector<f64>)| {
        let motion = analysis.on_mesh(response.as_slice());
        let unbalanced = mesh.stiffness.apply(&motion) - load.dense(mesh.size());
        let of_springs = mesh.springs.apply(&motion);
        let wheel = point(track[*index].start + 0.4 * track[*index].length);
        let (mut force, mut moment) = (Vector3::y(), Vector3::zeros());
        for (freedom, role) in analysis.roles.iter().enumerate() {
            let Some(position) = mesh.points[freedom / 6] else { continue };
            let of_support = if let Role::Free(_) = role { 0.0 } else { unbalanced[freedom] };
            let reaction = Vector3::ith(freedom % 3, of_support - of_springs[freedom]);
            if freedom % 6 < 3 {
                force += reaction;
                moment += (position - wheel).cross(&reaction);
            } else {
                moment += reaction;
            }
        }
        force.amax().max(moment.amax() / (end - start))
    };
    let responses = responses.column_iter().map(|response| response.into_owned());
    indices.iter().zip(&loads).zip(responses).map(left_over).fold(0.0, f64::max)
}
