//! Which kind of element makes a curve of equivalent linear parameters over the level (Schiehlen and Krause, section 2).
//!
//! Under Gaussian motion of standard deviation σ, the equivalent parameter is the mean of the law's tangent.

use crate::laws::{Backlash, Coulomb, Law, Polynomial, Prestress, Term};
use crate::math::moments::regress;
use crate::math::statistics::mean;
use nalgebra::DMatrix;
use std::f64::consts::{FRAC_2_PI, TAU};

/// A step of force is rounded over this share of the least motion.
const ROUNDING: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Level {
    /// The standard deviation of a spring's stretch, or of a dashpot's rate.
    pub motion: f64,
    pub equivalent: f64,
}

pub struct Characteristic {
    pub kind: &'static str,
    /// What is left of the linear element.
    pub linear: f64,
    pub law: Law<f64>,
    misfit: f64,
}

/// The share of Gaussian motion that lies beyond so many standard deviations.
fn beyond(deviations: f64) -> f64 {
    (0..400)
        .map(|index| deviations + 0.015 * (f64::from(index) + 0.5))
        .map(|x| 0.03 * (-0.5 * x * x).exp() / TAU.sqrt())
        .sum()
}

/// The kind that comes nearest to the levels. It takes three of them, and four to tell backlash.
pub fn characteristic(levels: &[Level], is_dashpot: bool) -> Option<Characteristic> {
    let through = |shape: &dyn Fn(f64) -> f64,
                   kind,
                   law: &dyn Fn(f64) -> Law<f64>,
                   numbers: usize| {
        let (found, left) = regress(&DMatrix::from_row_iterator(
            levels.len(),
            3,
            levels.iter().flat_map(|level| [1.0, shape(level.motion), level.equivalent]),
        ));
        // Each number that is fitted must earn its place.
        let misfit = left * 4f64.powi(numbers as i32);
        let size = mean(&levels.iter().map(|level| level.equivalent).collect::<Vec<_>>());
        (levels.len() > numbers && (found[1] > 0.0 || kind == "cubic")).then(|| Characteristic {
            kind,
            linear: found[0].max(0.05 * size),
            law: law(found[1]),
            misfit,
        })
    };
    let least = levels.iter().map(|level| level.motion).fold(f64::INFINITY, f64::min);
    let (transition, powers) = (ROUNDING * least, if is_dashpot { [0, 3] } else { [3, 0] });
    let cubic = through(
        &|size| 3.0 * size * size,
        "cubic",
        &|coefficient| {
            Law::Polynomial(Polynomial {
                terms: vec![Term { coefficient, x: powers[0], v: powers[1] }],
            })
        },
        2,
    );
    let step = match is_dashpot {
        true => through(
            &|size| FRAC_2_PI.sqrt() / size,
            "Coulomb friction",
            &|force| Law::Coulomb(Coulomb { force, transition }),
            2,
        ),
        false => through(
            &|size| FRAC_2_PI.sqrt() / size,
            "prestress",
            &|force| Law::Prestress(Prestress { force, transition }),
            2,
        ),
    };
    let gaps = (-20..30).map(|index| least * 1.08_f64.powi(index)).filter(|_| !is_dashpot);
    let backlash = gaps.filter_map(|gap| {
        through(
            &|size| beyond(gap / size),
            "backlash",
            &|stiffness| Law::Backlash(Backlash { centre: 0.0, stiffness, gap }),
            3,
        )
    });
    cubic.into_iter().chain(step).chain(backlash).min_by(|a, b| a.misfit.total_cmp(&b.misfit))
}
