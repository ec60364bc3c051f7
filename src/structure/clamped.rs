//! A beam element that is clamped at both ends, under loads between them.
//!
//! The motion of its nodes does not show this part of the response (Lutzenberger 2002, 2.7.3).
//! The end moments are the loads' work on the element's own shapes, so they hold with shear too.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ElementId {
    pub member: usize,
    pub index: usize,
}

/// What acts across a section and how far that moves, in the element's own axes.
/// The pairs are for bending in x–y, then in x–z.
#[derive(Clone, Copy, Debug, Default)]
pub struct SectionState {
    pub axial: f64,
    pub torque: f64,
    /// The slope of the first moment.
    pub shear: f64,
    pub moments: [f64; 2],
    pub deflections: [f64; 2],
}

/// A section through an element, and what a gauge there shows of a unit of each quantity.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub element: ElementId,
    pub at: f64,
    pub weights: SectionState,
}

#[derive(Clone, Copy, Debug)]
pub struct ClampedBeam {
    pub length: f64,
    /// The inverse of each bending rigidity; zero where there is none.
    pub compliances: [f64; 2],
    /// The share of the antisymmetric deformation that is bending and not shear.
    pub bending_shares: [f64; 2],
}

impl SectionState {
    pub fn dot(&self, other: &Self) -> f64 {
        let bending = |plane: usize| {
            self.moments[plane] * other.moments[plane]
                + self.deflections[plane] * other.deflections[plane]
        };
        self.axial * other.axial
            + self.torque * other.torque
            + self.shear * other.shear
            + bending(0)
            + bending(1)
    }
}

impl ClampedBeam {
    /// The state at the share `at` of the length, under a `force` and a `torque` at the share `load`.
    pub fn under_force(&self, force: [f64; 3], torque: f64, load: f64, at: f64) -> SectionState {
        let length = self.length;
        let (near, far) = (at.min(load), at.max(load));
        let step = if at <= load { 1.0 - load } else { -load };
        let [bulge_here, bulge] = [at, load].map(|share| 0.5 * length * share * (1.0 - share));
        let [tilt_here, tilt] = [at, load].map(|share| 1.0 - 2.0 * share);
        let moment = |plane: usize| {
            let of_the_ends = bulge * (1.0 + self.bending_shares[plane] * tilt * tilt_here);
            force[plane + 1] * (of_the_ends - length * near * (1.0 - far))
        };
        let deflection = |plane: usize| {
            let share = self.bending_shares[plane];
            let by_bending = (2.0 * far - far * far - near * near) / 6.0;
            let by_shear = (share.recip() - 1.0) / 12.0;
            let simply_supported = length.powi(3) * near * (1.0 - far) * (by_bending + by_shear);
            let of_the_ends = length * bulge * bulge_here * (1.0 + share * tilt * tilt_here / 3.0);
            force[plane + 1] * self.compliances[plane] * (simply_supported - of_the_ends)
        };
        SectionState {
            axial: force[0] * step,
            torque: torque * step,
            shear: -force[1] * (step + 2.0 * bulge * self.bending_shares[0] * tilt / length),
            moments: [0, 1].map(moment),
            deflections: [0, 1].map(deflection),
        }
    }

    /// The same, under an even `load` for a unit length.
    pub fn under_even_load(&self, load: [f64; 3], at: f64) -> SectionState {
        let length = self.length;
        let arch = at * (1.0 - at);
        let deflection = |plane: usize| {
            let shape = arch * (arch + self.bending_shares[plane].recip() - 1.0);
            load[plane + 1] * self.compliances[plane] * length.powi(4) / 24.0 * shape
        };
        SectionState {
            axial: load[0] * length * (0.5 - at),
            torque: 0.0,
            shear: load[1] * length * (at - 0.5),
            moments: [1, 2].map(|axis| load[axis] * length * length * (1.0 / 12.0 - 0.5 * arch)),
            deflections: [0, 1].map(deflection),
        }
    }
}
