//! A rail on evenly spaced elastic supports. It spreads a wheel's load over the sleepers, and gives way under it.
//!
//! The rail is solved at rest, as a continuous beam. Each sleeper's share is then a cubic within one bay.

use super::piece::{Footing, Piece, cubics};
use crate::math::real::dot;
use crate::structure::plate_element::hermite;
use nalgebra::{DMatrix, DVector, Matrix4, Vector4};
use std::f64::consts::PI;

/// The load dies away as `exp(−βx)`, and is followed up to this `βx`.
const REACH: f64 = 2.5 * PI;
const MOST_SLEEPERS: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub struct Rail {
    spacing: f64,
    /// For each sleeper around a bay, its share of a load at 0, ⅓, ⅔ and 1 of that.
    shares: Vec<[f64; 4]>,
    /// Under a wheel, as its mean over a bay.
    pub stiffness: f64,
    /// The share of the strain energy that the supports hold, and so damp.
    pub in_supports: f64,
}

impl Rail {
    /// Each support is a spring of this `stiffness`. `None` if the load would spread over too many.
    pub fn new(rigidity: f64, spacing: f64, stiffness: f64) -> Option<Self> {
        let decay = (stiffness / spacing / (4.0 * rigidity)).powf(0.25);
        let each_side = ((REACH / (decay * spacing)).ceil() as usize).max(4);
        if each_side > MOST_SLEEPERS / 2 {
            return None;
        }
        // Slopes are multiplied by the spacing, and stiffnesses divided by that of a support.
        let bending = rigidity / spacing.powi(3) / stiffness;
        let bay = Matrix4::new(
            12.0, 6.0, -12.0, 6.0, 6.0, 4.0, -6.0, 2.0, -12.0, -6.0, 12.0, -6.0, 6.0, 2.0, -6.0,
            4.0,
        );
        let sleepers = 2 * each_side;
        let mut matrix = DMatrix::from_fn(2 * sleepers, 2 * sleepers, |row, column| {
            f64::from(row == column && row % 2 == 0)
        });
        for first in (0..sleepers - 1).map(|sleeper| 2 * sleeper) {
            let mut block = matrix.fixed_view_mut::<4, 4>(first, first);
            block += bay * bending;
        }
        let factors = matrix.cholesky()?;
        let under = |at: f64| {
            let shapes = Vector4::from(hermite(at, 1.0, 0));
            let mut load = DVector::zeros(2 * sleepers);
            load.fixed_rows_mut::<4>(sleepers - 2).copy_from(&shapes);
            let motion = factors.solve(&load);
            let within_the_bay = (at * (1.0 - at)).powi(3) / (3.0 * bending);
            (Vec::from_iter(motion.iter().step_by(2).copied()), motion.dot(&load) + within_the_bay)
        };
        let thirds = [0.0, 1.0, 2.0, 3.0].map(|third| under(third / 3.0));
        let bay_samples = &thirds[..3];
        let compliance: f64 = bay_samples.iter().map(|(_, sag)| sag / 3.0).sum();
        let in_supports: f64 =
            bay_samples.iter().map(|(shares, _)| dot(shares, shares) / 3.0).sum();
        Some(Self {
            spacing,
            shares: (0..sleepers)
                .map(|sleeper| thirds.each_ref().map(|(shares, _)| shares[sleeper]))
                .collect(),
            stiffness: stiffness / compliance,
            in_supports: in_supports / compliance,
        })
    }

    /// A piece for each bay in which a wheel loads the `deck`. The sleepers lie evenly about its middle,
    /// and those beyond its ends on rigid ground.
    pub fn spread(&self, deck: &[Piece]) -> Vec<Piece> {
        let (start, end) = (deck[0].start, deck[deck.len() - 1].end());
        let on_deck = ((end - start) / self.spacing + 1e-6).floor() as usize + 1;
        let first = 0.5 * (start + end - (on_deck - 1) as f64 * self.spacing);
        let footing = |sleeper: usize| {
            let along = first + sleeper as f64 * self.spacing;
            let piece = &deck[deck.partition_point(|piece| piece.start <= along).max(1) - 1];
            piece.footing(&cubics((along - piece.start) / piece.length, 0))
        };
        let footings: Vec<Footing> = (0..on_deck).map(footing).collect();
        let reach = self.shares.len();
        // The last sleeper around bay `index` is the deck's sleeper `index`.
        let bay = |index: usize| {
            let start = first + (index as f64 - 0.5 * reach as f64) * self.spacing;
            Piece::through([start, start + self.spacing], |along| {
                let weights = cubics((along - start) / self.spacing, 0);
                let loaded = (0..reach)
                    .filter_map(|back| Some((back, footings.get(index.checked_sub(back)?)?)));
                loaded.fold(Footing::default(), |sum, (back, footing)| {
                    sum.plus(dot(&weights, &self.shares[reach - 1 - back]), footing)
                })
            })
        };
        (0..on_deck + reach - 1).map(bay).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_close_sleepers_it_is_winklers_beam() {
        let (rigidity, spacing, bedding) = (12.8e6, 0.2, 1e8);
        let rail = Rail::new(rigidity, spacing, bedding * spacing).unwrap();
        let decay = (bedding / (4.0 * rigidity)).powf(0.25);
        assert!((rail.stiffness * decay / (2.0 * bedding) - 1.0).abs() < 1e-4);
        assert!((rail.in_supports - 0.75).abs() < 1e-4);
        for (ahead, shares) in rail.shares[rail.shares.len() / 2 - 1..].iter().enumerate() {
            let phase = decay * spacing * ahead as f64;
            let winkler = 0.5 * decay * spacing * (-phase).exp() * (phase.cos() + phase.sin());
            assert!((shares[0] - winkler).abs() < 2e-4);
        }
    }
}
