//! One straight bar or beam element, written in its natural deformations (Argyris).
//!
//! Stiffness is a sum over stretch, twist, and the symmetric and antisymmetric bending of each
//! plane. Mass is the Gauss quadrature of the same shape functions, which makes it consistent.

use super::Direction;
use super::frame::MemberKind;
use super::freedom::component;
use super::section::Properties;
use crate::math::sparse::{Form, SumOfSquares};
use nalgebra::Vector3;

/// Four points on 0 to 1 with their weights: exact for the square of a cubic.
pub const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_92),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_05),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_05),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_92),
];

/// The motion of one end, along and about the element's own axes.
#[derive(Clone, Debug)]
pub struct EndMotion {
    pub translation: [Form; 3],
    pub rotation: [Form; 3],
}

#[derive(Clone, Debug)]
pub struct Element {
    pub kind: MemberKind,
    pub origin: Vector3<f64>,
    pub length: f64,
    pub axes: [Vector3<f64>; 3],
    pub ends: [EndMotion; 2],
    pub section: Properties,
    pub modulus: f64,
    pub shear_modulus: f64,
    pub density: f64,
}

/// A section through an element, and what a gauge there shows of a unit moment and a unit shear.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub member: usize,
    pub element: usize,
    pub at: f64,
    pub by_moment: f64,
    pub by_shear: f64,
}

/// Bending in the x–y plane (0) or the x–z plane (1).
struct Bending {
    slopes: [Form; 2],
    symmetric: Form,
    antisymmetric: Form,
    /// The share of the antisymmetric deformation that is bending and not shear.
    share: f64,
}

fn between(ends: [&Form; 2], at: f64) -> Form {
    Form::combination([(1.0 - at, ends[0]), (at, ends[1])])
}

impl EndMotion {
    pub fn of(point: usize, axes: &[Vector3<f64>; 3]) -> Self {
        let [translation, rotation] = [Direction::X, Direction::Rx]
            .map(|first| axes.each_ref().map(|axis| component(point, first, axis)));
        Self { translation, rotation }
    }
}

impl Element {
    fn growth(&self, of: impl Fn(&EndMotion) -> &Form) -> Form {
        of(&self.ends[1]).clone().plus(-1.0, of(&self.ends[0]))
    }

    fn bending(&self, plane: usize) -> Bending {
        let (axis, sign) = if plane == 0 { (2, 1.0) } else { (1, -1.0) };
        let slopes =
            self.ends.each_ref().map(|end| Form::default().plus(sign, &end.rotation[axis]));
        let rise = self.growth(|end| &end.translation[plane + 1]);
        let shear = 12.0 * self.modulus * self.section.second_moments[plane]
            / (self.shear_modulus * self.section.shear_areas[plane] * self.length.powi(2));
        Bending {
            symmetric: slopes[1].clone().plus(-1.0, &slopes[0]),
            antisymmetric: slopes[1].clone().plus(1.0, &slopes[0]).plus(-2.0 / self.length, &rise),
            slopes,
            share: if self.kind == MemberKind::ShearBeam { (1.0 + shear).recip() } else { 1.0 },
        }
    }

    /// Each natural deformation with its stiffness: stretch, then bending in x–y, then the rest.
    pub fn deformations(&self) -> Vec<(f64, Form)> {
        let stretch = self.growth(|end| &end.translation[0]);
        let mut all = vec![(self.modulus * self.section.area / self.length, stretch)];
        if self.kind != MemberKind::Bar {
            for plane in 0..2 {
                let Bending { symmetric, antisymmetric, share, .. } = self.bending(plane);
                let stiffness = self.modulus * self.section.second_moments[plane] / self.length;
                all.extend([(stiffness, symmetric), (3.0 * share * stiffness, antisymmetric)]);
            }
            let twist = self.growth(|end| &end.rotation[0]);
            all.push((self.shear_modulus * self.section.torsion / self.length, twist));
        }
        all
    }

    /// The translation along one of the element's axes, at a fraction `at` of its length.
    pub fn translation(&self, axis: usize, at: f64) -> Form {
        self.translations(axis)(at)
    }

    /// The same, for many places.
    fn translations(&self, axis: usize) -> impl Fn(f64) -> Form {
        let bending = (axis > 0 && self.kind != MemberKind::Bar).then(|| self.bending(axis - 1));
        move |at| {
            let chord = between(self.ends.each_ref().map(|end| &end.translation[axis]), at);
            let Some(bending) = &bending else { return chord };
            let bulge = self.length * at * (1.0 - at) / 2.0;
            chord
                .plus(-bulge, &bending.symmetric)
                .plus(bulge * bending.share * (1.0 - 2.0 * at), &bending.antisymmetric)
        }
    }

    /// The upward motion of a point on a rigid `arm` from the axis.
    pub fn lift(&self, at: f64, arm: &Vector3<f64>) -> Form {
        let twist = between(self.ends.each_ref().map(|end| &end.rotation[0]), at)
            .scaled(self.axes[0].cross(arm).y);
        (0..3).fold(twist, |sum, axis| sum.plus(self.axes[axis].y, &self.translation(axis, at)))
    }

    /// Against bending in its own x–y plane.
    pub fn rigidity(&self) -> f64 {
        self.modulus * self.section.second_moments[0]
    }

    /// The bending moment in its own x–y plane, sagging positive.
    pub fn moment(&self, at: f64) -> Form {
        self.strain(at, [-1.0, 0.0]).plus(-1.0, &self.strain(at, [0.0; 2])).scaled(self.rigidity())
    }

    /// The slope of that moment.
    pub fn shear(&self) -> Form {
        self.moment(1.0).plus(-1.0, &self.moment(0.0)).scaled(self.length.recip())
    }

    pub fn add_mass(&self, mass: &mut SumOfSquares) {
        let translations = [0, 1, 2].map(|axis| self.translations(axis));
        for (at, weight) in GAUSS {
            let slice = self.density * self.length * weight;
            translations.iter().for_each(|along| mass.add(slice * self.section.area, along(at)));
            if self.kind != MemberKind::Bar {
                let polar: f64 = self.section.second_moments.iter().sum();
                mass.add(
                    slice * polar,
                    between(self.ends.each_ref().map(|end| &end.rotation[0]), at),
                );
            }
            for plane in (0..2).filter(|_| self.kind == MemberKind::ShearBeam) {
                let Bending { slopes, antisymmetric, share, .. } = self.bending(plane);
                let tilt = between(slopes.each_ref(), at)
                    .plus(-3.0 * share * at * (1.0 - at), &antisymmetric);
                mass.add(slice * self.section.second_moments[plane], tilt);
            }
        }
    }

    /// The strain of the fibre at `[y, z]` from the axis.
    pub fn strain(&self, at: f64, fibre: [f64; 2]) -> Form {
        let mut strain =
            Form::default().plus(self.length.recip(), &self.growth(|end| &end.translation[0]));
        for plane in (0..2).filter(|_| self.kind != MemberKind::Bar) {
            let Bending { symmetric, antisymmetric, share, .. } = self.bending(plane);
            let turn = symmetric.plus(3.0 * share * (2.0 * at - 1.0), &antisymmetric);
            strain = strain.plus(-fibre[plane] / self.length, &turn);
        }
        strain
    }
}
