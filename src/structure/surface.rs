//! An element of a plate or of a shell, as members, wheels and gauges see it.

use super::frame::Material;
use super::freedom::{Motion, carried};
use super::plate_element::PlateElement;
use super::quadrilateral::Quadrilateral;
use super::shell_element::ShellElement;
use crate::math::sparse::Form;
use nalgebra::Vector3;

#[derive(Clone, Debug)]
pub struct SurfaceElement {
    /// Of its plate or its shell, from 1.
    pub number: usize,
    pub outline: Quadrilateral,
    pub points: [usize; 4],
    pub sheet: Sheet,
    pub(super) shape: Shape,
}

#[derive(Clone, Copy, Debug)]
pub struct Sheet {
    pub thickness: f64,
    pub modulus: f64,
    pub poisson: f64,
    pub density: f64,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Plate(PlateElement),
    Shell(Box<ShellElement>),
}

impl Sheet {
    pub fn new(&Material { modulus, density, poisson }: &Material<f64>, thickness: f64) -> Self {
        Self { thickness, modulus, poisson, density }
    }

    /// The modulus of a strip that cannot contract sideways.
    pub fn plane_modulus(&self) -> f64 {
        self.modulus / (1.0 - self.poisson.powi(2))
    }

    /// Against bending, for a unit width.
    pub fn rigidity(&self) -> f64 {
        self.plane_modulus() * self.thickness.powi(3) / 12.0
    }
}

impl SurfaceElement {
    /// The motion of a point on it. One that is slightly off it hangs on a rigid arm.
    pub fn motion(&self, point: &Vector3<f64>) -> Motion {
        let at = self.outline.locate(point, &self.outline.normal());
        let motion = match &self.shape {
            Shape::Plate(plate) => plate.motion(at),
            Shape::Shell(shell) => shell.motion(at),
        };
        let arm = point - self.outline.point(at);
        if arm.norm() < 1e-12 { motion } else { carried(&motion, &arm) }
    }

    /// The upward motion.
    pub fn lift(&self, at: [f64; 2]) -> Form {
        match &self.shape {
            Shape::Plate(plate) => plate.deflection(at),
            Shape::Shell(shell) => shell.translation(at, &Vector3::y()),
        }
    }

    /// The normal on its top: the face that looks up, or else to the right, or else along X.
    pub fn top(&self) -> Vector3<f64> {
        let normal = self.outline.normal();
        let lean = [normal.y, normal.z, normal.x].into_iter().find(|lean| lean.abs() > 1e-3);
        normal * lean.map_or(1.0, f64::signum)
    }

    /// The unit direction in its plane that is nearest to another. `None` if that is about normal to it.
    pub fn in_plane(&self, direction: &Vector3<f64>) -> Option<Vector3<f64>> {
        let normal = self.outline.normal();
        (direction - normal * normal.dot(direction)).try_normalize(0.2 * direction.norm())
    }

    /// The strain along a unit direction in its plane, `height` above its middle surface.
    pub fn strain(&self, at: [f64; 2], height: f64, along: &Vector3<f64>) -> Form {
        match &self.shape {
            Shape::Plate(plate) => plate.curvature(at, along).scaled(-height),
            Shape::Shell(shell) => {
                shell.strain(at, height * self.top().dot(&self.outline.normal()), along)
            }
        }
    }

    /// The normal stress there.
    pub fn stress(&self, at: [f64; 2], height: f64, along: &Vector3<f64>) -> Form {
        let across = self.strain(at, height, &self.outline.normal().cross(along));
        let strain = self.strain(at, height, along).plus(self.sheet.poisson, &across);
        strain.scaled(self.sheet.plane_modulus())
    }

    /// The bending moment of those stresses for a unit width, sagging positive.
    pub fn moment(&self, at: [f64; 2], along: &Vector3<f64>) -> Form {
        let thickness = self.sheet.thickness;
        let [bottom, top] = [-0.5, 0.5].map(|side| self.stress(at, side * thickness, along));
        bottom.plus(-1.0, &top).scaled(thickness * thickness / 12.0)
    }
}
