//! The line that a lane follows in space.

use nalgebra::Vector3;

/// The corners of a lane's middle line.
#[derive(Clone, Debug)]
pub struct Way(pub Vec<Vector3<f64>>);

impl Way {
    pub fn length(&self) -> f64 {
        self.0.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum()
    }

    /// Beyond its ends it goes straight on.
    pub fn point(&self, mut along: f64, to_the_right: f64) -> Vector3<f64> {
        for (index, leg) in self.0.windows(2).enumerate() {
            let (length, heading) = (
                (leg[1] - leg[0]).norm(),
                (leg[1] - leg[0]).try_normalize(0.0).unwrap_or_default(),
            );
            if along <= length || index + 2 == self.0.len() {
                return leg[0]
                    + heading * along
                    + heading.cross(&Vector3::y()).try_normalize(0.0).unwrap_or_default()
                        * to_the_right;
            }
            along -= length;
        }
        Vector3::zeros()
    }
}
