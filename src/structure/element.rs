//! One straight bar or beam element, written in its natural deformations (Argyris).
//!
//! Stiffness is a sum over stretch, twist, and the symmetric and antisymmetric bending of each
//! plane. Mass is the Gauss quadrature of the same shape functions, which makes it consistent.

use super::clamped::{ClampedBeam, SectionState};
use super::frame::MemberKind;
use super::freedom::{Motion, component};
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
    /// The start of its axis, and how far that lies from the line of its member's nodes.
    pub origin: Vector3<f64>,
    pub offset: Vector3<f64>,
    pub length: f64,
    /// The shares of its member's length at which it starts and ends.
    pub span: [f64; 2],
    /// Whether it lies in a plate or a shell, and moves with that.
    pub is_tied: bool,
    pub axes: [Vector3<f64>; 3],
    pub ends: [EndMotion; 2],
    pub section: Properties,
    pub modulus: f64,
    pub shear_modulus: f64,
    pub density: f64,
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
    pub fn new(motion: &Motion, axes: &[Vector3<f64>; 3]) -> Self {
        let [translation, rotation] =
            motion.each_ref().map(|vector| axes.each_ref().map(|axis| component(vector, axis)));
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
        Bending {
            symmetric: slopes[1].clone().plus(-1.0, &slopes[0]),
            antisymmetric: slopes[1].clone().plus(1.0, &slopes[0]).plus(-2.0 / self.length, &rise),
            slopes,
            share: self.bending_share(plane),
        }
    }

    fn bending_share(&self, plane: usize) -> f64 {
        let shear = 12.0 * self.modulus * self.section.second_moments[plane]
            / (self.shear_modulus * self.section.shear_areas[plane] * self.length.powi(2));
        if self.kind == MemberKind::ShearBeam { (1.0 + shear).recip() } else { 1.0 }
    }

    pub fn clamped(&self) -> ClampedBeam {
        let compliance = |second_moment: f64| {
            let rigidity = self.modulus * second_moment;
            if rigidity > 0.0 && self.kind != MemberKind::Bar { rigidity.recip() } else { 0.0 }
        };
        ClampedBeam {
            length: self.length,
            compliances: self.section.second_moments.map(compliance),
            bending_shares: [0, 1].map(|plane| self.bending_share(plane)),
        }
    }

    /// Its state with both ends clamped, under its own mass as a load along a global axis.
    pub fn under_inertia(&self, axis: usize, at: f64) -> SectionState {
        let mut load = self.axes.map(|own| own[axis] * self.density * self.section.area);
        if self.kind == MemberKind::Bar {
            load[1..].fill(0.0);
        }
        self.clamped().under_even_load(load, at)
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

    /// The slope of the section's normal in one plane. A bar's is that of its chord.
    fn tilt(&self, plane: usize, at: f64) -> Form {
        if self.kind == MemberKind::Bar {
            return self.growth(|end| &end.translation[plane + 1]).scaled(self.length.recip());
        }
        let Bending { slopes, antisymmetric, share, .. } = self.bending(plane);
        between(slopes.each_ref(), at).plus(-3.0 * share * at * (1.0 - at), &antisymmetric)
    }

    /// The upward motion of a point on a rigid `arm` from the axis.
    pub fn lift(&self, at: f64, arm: &Vector3<f64>) -> Form {
        let swings = self.axes.map(|axis| axis.cross(arm).y);
        let mut lift =
            between(self.ends.each_ref().map(|end| &end.rotation[0]), at).scaled(swings[0]);
        for (plane, swing) in [swings[2], -swings[1]].into_iter().enumerate() {
            if swing.abs() > 1e-12 {
                lift = lift.plus(swing, &self.tilt(plane, at));
            }
        }
        (0..3).fold(lift, |sum, axis| sum.plus(self.axes[axis].y, &self.translation(axis, at)))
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

    pub fn axial_force(&self) -> Form {
        self.strain(0.5, [0.0; 2]).scaled(self.modulus * self.section.area)
    }

    pub fn torque(&self) -> Form {
        let rigidity = if self.kind == MemberKind::Bar {
            0.0
        } else {
            self.shear_modulus * self.section.torsion
        };
        self.growth(|end| &end.rotation[0]).scaled(rigidity / self.length)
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
                mass.add(slice * self.section.second_moments[plane], self.tilt(plane, at));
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
