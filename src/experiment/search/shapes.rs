//! The shapes that each kind of law is screened in, and the ranges that its numbers may take.

use crate::laws::{
    Backlash, Contact, Coulomb, ExponentialMasing, Jenkins, Law, Motion, Polynomial, Prestress,
    QuadraticDamping, Strand, Term, Viscous,
};
use crate::project::searches::LawKind;

/// How a port moves in the record.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    /// Half of the sum of squares lies beyond this displacement, so the quiet end of a decay does not count.
    pub amplitude: f64,
    pub peak: f64,
    /// The same two of the velocity.
    pub speed: f64,
    pub peak_speed: f64,
}

fn energy_median(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let mut sizes: Vec<f64> = values.map(f64::abs).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    let mut left = 0.5 * sizes.iter().map(|size| size * size).sum::<f64>();
    let median = sizes.iter().find(|&size| {
        left -= size * size;
        left <= 0.0
    });
    [median, sizes.last()].map(|size| size.copied().unwrap_or(0.0))
}

impl Stroke {
    /// For a law that has no shape.
    pub const ANY: Self = Self { amplitude: 1.0, peak: 1.0, speed: 1.0, peak_speed: 1.0 };

    /// `None` for a port that does not move.
    pub fn of(motions: &[Motion]) -> Option<Self> {
        let [amplitude, peak] = energy_median(motions.iter().map(|motion| motion.displacement));
        let [speed, peak_speed] = energy_median(motions.iter().map(|motion| motion.velocity));
        (amplitude.is_normal() && speed.is_normal()).then_some(Self {
            amplitude,
            peak,
            speed,
            peak_speed,
        })
    }

    /// The bounds of a law's number of this name, which starts at `value`.
    ///
    /// A gap stays within the motion. A rounding stays small, or dry friction would pass for a dashpot; and not
    /// too small, for a corner that grew ever sharper would take ever more steps.
    pub fn bounds(self, kind: LawKind, field: &str, value: f64) -> [Option<f64>; 2] {
        match (kind, field) {
            (LawKind::Coulomb, "transition") => [Some(value / 30.0), Some(0.2 * self.peak_speed)],
            (_, "transition") => [Some(value / 30.0), Some(0.05 * self.amplitude)],
            (_, "mean_slip") => [Some(0.005 * self.amplitude), Some(5.0 * self.peak)],
            (LawKind::Backlash, "gap") => [Some(0.03 * self.amplitude), Some(self.peak)],
            (LawKind::Contact, "gap") => [None, Some(self.peak)],
            _ => [None, None],
        }
    }
}

fn power(x: u8, v: u8) -> Term<f64> {
    Term { coefficient: 1.0, x, v }
}

impl LawKind {
    /// Each is of unit strength.
    pub fn shapes(self, Stroke { amplitude, peak, speed, .. }: Stroke) -> Vec<Law<f64>> {
        let polynomial = |x, v| vec![Law::Polynomial(Polynomial { terms: vec![power(x, v)] })];
        let masing = |share: f64| {
            Law::Masing(ExponentialMasing { stiffness: 1.0, mean_slip: share * amplitude })
        };
        let jenkins = |share: f64| {
            Law::Jenkins(Jenkins {
                elements: vec![Strand { stiffness: 1.0, slip_force: share * amplitude }],
            })
        };
        let backlash = |gap: f64| Law::Backlash(Backlash { stiffness: 1.0, gap, centre: 0.0 });
        let contact = |below| {
            Law::Contact(Contact { stiffness: 1.0, gap: 0.5 * amplitude, hardening: 0.0, below })
        };
        match self {
            Self::Spring => polynomial(1, 0),
            Self::Cubic => polynomial(3, 0),
            Self::Square => polynomial(2, 0),
            Self::VanDerPol => polynomial(2, 1),
            Self::Viscous => vec![Law::Viscous(Viscous { damping: 1.0 })],
            Self::QuadraticDamping => {
                vec![Law::QuadraticDamping(QuadraticDamping { coefficient: 1.0 })]
            }
            Self::Coulomb => vec![Law::Coulomb(Coulomb { force: 1.0, transition: 0.04 * speed })],
            Self::Prestress => {
                vec![Law::Prestress(Prestress { force: 1.0, transition: 0.025 * amplitude })]
            }
            Self::Masing => [0.1, 0.5].map(masing).into(),
            Self::Jenkins => [0.1, 0.45].map(jenkins).into(),
            Self::Backlash => [0.4 * amplitude, amplitude.min(0.8 * peak)].map(backlash).into(),
            Self::Contact => [false, true].map(contact).into(),
        }
    }

    pub fn may_be_negative(self) -> bool {
        matches!(self, Self::Spring | Self::Cubic | Self::Square | Self::VanDerPol)
    }

    /// Five for a number that shapes it, as an information criterion would ask, and five more for one that few rigs have.
    pub fn handicap(self) -> f64 {
        match self {
            Self::Spring | Self::Viscous | Self::Cubic | Self::Coulomb | Self::QuadraticDamping => {
                0.0
            }
            Self::Masing | Self::Jenkins | Self::Backlash => 5.0,
            Self::Square | Self::Prestress | Self::VanDerPol => 5.0,
            Self::Contact => 10.0,
        }
    }
}

/// Van der Pol's law with the negative damping that feeds its limit cycle.
pub fn self_excited(coefficient: f64, damping: f64) -> Law<f64> {
    let terms =
        vec![Term { coefficient, ..power(2, 1) }, Term { coefficient: damping, ..power(0, 1) }];
    Law::Polynomial(Polynomial { terms })
}
