//! The modes of a plan, as far as its parameters change them.

use super::BearingPlan;
use crate::dynamics::Mode;
use crate::math::Real;
use crate::signal::field::{Field, Walk};
use crate::structure::frame::{Damping, Spring};
use crate::structure::{
    Correction, Frame, ModalData, Port, Probe, Reduction, ResidualTerm, Structure, StructureError,
    TypedMode,
};
use indexmap::IndexMap;
use std::f64::consts::TAU;
use std::sync::Arc;

/// A number of a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot {
    Fixed(f64),
    /// The parameter at this place among those that are bound.
    Free(usize),
}

impl From<f64> for Slot {
    fn from(value: f64) -> Self {
        Self::Fixed(value)
    }
}

impl Slot {
    #[inline]
    pub fn of<T: Real>(self, values: &[T]) -> T {
        match self {
            Self::Fixed(value) => T::from(value),
            Self::Free(index) => values[index],
        }
    }
}

pub enum Basis {
    Typed(Vec<TypedPlan>, Vec<ResidualPlan>),
    /// A frame of which the parameters change the damping at most.
    Fixed(ModalData<f64>, Damping<Slot>),
    Mesh(Structure<Slot>, Vec<Correction<Slot>>, Vec<BearingPlan>, Arc<Reduction>),
}

pub struct TypedPlan {
    mode: TypedMode<Slot>,
    /// By probe: the signed terms of its motion for a unit modal coordinate. `None` stands for the base's inertia.
    motions: Vec<Option<Vec<(Slot, f64)>>>,
    /// By probe: those of the imaginary part.
    quadratures: Vec<Vec<(Slot, f64)>>,
}

/// A residual term between two probes.
pub struct ResidualPlan {
    read: usize,
    pushed: usize,
    sign: f64,
    flexibility: Slot,
    accelerance: Slot,
}

/// A basis at some values of the parameters.
pub enum Modal<'a, T> {
    Typed(&'a [TypedPlan], &'a [ResidualPlan], &'a [T]),
    Fixed(&'a ModalData<f64>, &'a Damping<Slot>, &'a [T]),
    Solved(ModalData<T>),
}

/// Whether a parameter changes anything of the frame but its damping and its dashpots.
fn has_mesh_parameter(frame: &Frame<Slot>, corrections: &[Correction<Slot>]) -> bool {
    let is_free = |slot: &Slot| matches!(slot, Slot::Free(_));
    let mut any =
        corrections.iter().any(|change| is_free(&change.stiffness) || is_free(&change.mass));
    let undamped =
        Frame { dashpots: Vec::new(), damping: Damping::Modal(Vec::new()), ..frame.clone() };
    undamped.map(&mut Walk::new(&mut |slot: &Slot, _: Field| any |= is_free(slot)));
    any
}

impl Basis {
    /// `first` is the structure's modal data at its present values, as `reduction` gives it for `probes`.
    pub fn new(
        (structure, residual_terms): (&Structure<Slot>, &[ResidualTerm<Slot>]),
        (corrections, bearings): (Vec<Correction<Slot>>, Vec<BearingPlan>),
        (reduction, probes): (&Arc<Reduction>, &[Probe]),
        first: &ModalData<f64>,
    ) -> Self {
        match structure {
            Structure::Modes(modes) => {
                let plan = |(index, mode)| TypedPlan::new(mode, index, probes);
                Self::Typed(
                    modes.iter().enumerate().map(plan).collect(),
                    ResidualPlan::all(residual_terms, probes),
                )
            }
            Structure::Frame(frame)
                if has_mesh_parameter(frame, &corrections)
                    || bearings.iter().any(BearingPlan::is_free) =>
            {
                Self::Mesh(structure.clone(), corrections, bearings, reduction.clone())
            }
            Structure::Frame(frame) => Self::Fixed(first.clone(), frame.damping.clone()),
        }
    }

    pub(super) fn at<'a, T: Real>(
        &'a self,
        values: &'a [T],
    ) -> Result<Modal<'a, T>, StructureError> {
        Ok(match self {
            Self::Typed(modes, residuals) => Modal::Typed(modes, residuals, values),
            Self::Fixed(data, damping) => Modal::Fixed(data, damping, values),
            Self::Mesh(structure, corrections, bearings, reduction) => {
                let mut structure =
                    structure.map(&mut Walk::new(&mut |slot: &Slot, _: Field| slot.of(values)));
                if let Structure::Frame(frame) = &mut structure {
                    frame.springs.extend(bearings.iter().map(|plan| Spring {
                        on: plan.bearing.on.clone(),
                        stiffness: plan.stiffness(values),
                    }));
                }
                let correction = |change: &Correction<Slot>| Correction {
                    member: change.member,
                    stiffness: change.stiffness.of(values),
                    mass: change.mass.of(values),
                };
                let corrections: Vec<_> = corrections.iter().map(correction).collect();
                Modal::Solved(reduction.modal_data(&structure, &corrections)?)
            }
        })
    }
}

impl ResidualPlan {
    fn all(terms: &[ResidualTerm<Slot>], probes: &[Probe]) -> Vec<Self> {
        let mut plans = Vec::new();
        for term @ &ResidualTerm { flexibility, accelerance, .. } in terms {
            for read in 0..probes.len() {
                for pushed in 0..probes.len() {
                    let sign = term.share(&probes[read], &probes[pushed]);
                    if sign != 0.0 {
                        plans.push(Self { read, pushed, sign, flexibility, accelerance });
                    }
                }
            }
        }
        plans
    }
}

fn sum<T: Real>(terms: &[(Slot, f64)], values: &[T]) -> T {
    terms.iter().fold(T::zero(), |sum, &(slot, sign)| sum + slot.of(values) * sign)
}

impl TypedPlan {
    fn new(mode: &TypedMode<Slot>, index: usize, probes: &[Probe]) -> Self {
        let terms = |probe: &Probe, motions: &IndexMap<String, Slot>| match probe {
            Probe::Port(port) => {
                let points = port.points().into_iter();
                points.filter_map(|(point, sign)| Some((*motions.get(point)?, sign))).collect()
            }
            Probe::Inertia(_) | Probe::Deformation { .. } | Probe::Bearing(..) => Vec::new(),
        };
        let motion = |probe: &Probe| match probe {
            Probe::Port(Port::Mode(number)) => {
                Some(vec![(f64::from(*number == index + 1).into(), 1.0)])
            }
            Probe::Inertia(_) => None,
            _ => Some(terms(probe, &mode.shape)),
        };
        Self {
            mode: mode.clone(),
            motions: probes.iter().map(motion).collect(),
            quadratures: probes.iter().map(|probe| terms(probe, &mode.quadrature)).collect(),
        }
    }

    fn share<T: Real>(&self, probe: usize, values: &[T]) -> T {
        let motion = match &self.motions[probe] {
            Some(terms) => sum(terms, values),
            None => self.mode.participation.of(values) * self.mode.mass.of(values),
        };
        self.for_unit_mass(motion, values)
    }

    fn for_unit_mass<T: Real>(&self, motion: T, values: &[T]) -> T {
        if self.mode.mass == Slot::Fixed(1.0) {
            motion
        } else {
            motion / self.mode.mass.of(values).sqrt()
        }
    }
}

impl<T: Real> Modal<'_, T> {
    pub fn count(&self) -> usize {
        match self {
            Self::Typed(modes, ..) => modes.len(),
            Self::Fixed(data, ..) => data.angular_frequencies.len(),
            Self::Solved(data) => data.angular_frequencies.len(),
        }
    }

    pub fn mode(&self, index: usize) -> Mode<T> {
        let (angular_frequency, damping) = match self {
            Self::Typed(modes, _, values) => {
                let TypedMode { frequency, damping, .. } = modes[index].mode;
                let angular_frequency = frequency.of(values) * TAU;
                (angular_frequency, damping.of(values) * angular_frequency * 2.0)
            }
            Self::Fixed(data, damping, values) => {
                let angular_frequency = T::from(data.angular_frequencies[index]);
                (
                    angular_frequency,
                    damping.of_mode(index, angular_frequency, |slot| slot.of(values)),
                )
            }
            Self::Solved(data) => (data.angular_frequencies[index], data.damping[index]),
        };
        Mode { stiffness: angular_frequency * angular_frequency, damping }
    }

    /// Each mode's motion at a probe.
    pub fn shape(&self, probe: usize) -> impl Iterator<Item = T> {
        (0..self.count()).map(move |mode| match self {
            Self::Typed(modes, _, values) => modes[mode].share(probe, values),
            Self::Fixed(data, ..) => T::from(data.shapes[probe][mode]),
            Self::Solved(data) => data.shapes[probe][mode],
        })
    }

    /// The imaginary part of that. It has no entries where all modes are real there.
    pub fn quadrature(&self, probe: usize) -> impl Iterator<Item = T> {
        let (modes, values) = match *self {
            Self::Typed(modes, _, values)
                if modes.iter().any(|mode| !mode.quadratures[probe].is_empty()) =>
            {
                (modes, values)
            }
            _ => (&[][..], &[][..]),
        };
        modes
            .iter()
            .map(move |mode| mode.for_unit_mass(sum(&mode.quadratures[probe], values), values))
    }

    fn residual(&self, probes: [usize; 2], part: fn(&ResidualPlan) -> Slot) -> T {
        let Self::Typed(_, residuals, values) = self else { return T::zero() };
        let between = residuals.iter().filter(|term| [term.read, term.pushed] == probes);
        between.fold(T::zero(), |sum, term| sum + part(term).of(values) * term.sign)
    }

    /// That of the modes below the band, at one probe under a force on another.
    pub fn accelerance(&self, read: usize, pushed: usize) -> T {
        self.residual([read, pushed], |term| term.accelerance)
    }

    /// That of the modes which were left out, at one probe under a force on another.
    pub fn flexibility(&self, first: usize, second: usize) -> T {
        match self {
            Self::Typed(..) => self.residual([first, second], |term| term.flexibility),
            Self::Fixed(data, ..) => T::from(data.flexibility[first][second]),
            Self::Solved(data) => data.flexibility[first][second],
        }
    }
}
