//! Poles over the order, and the modes among them (Renker 1989, 2.2.4).

use super::lscf::Held;
use super::pole::{Model, Orders};
use super::{Method, Pole, Signals, lscf};
use crate::dynamics::{StopSignal, Stopped};
use crate::math::statistics::quantile;
use crate::signal::frf::{Frf, band};
use rayon::prelude::*;

/// A pole is stable if the order below has one this near in frequency, and near in damping.
const NEAR: f64 = 0.01;
const MOST_DAMPING: f64 = 0.25;
/// A mode is stable at this share of the orders.
const LEAST_SHARE: f64 = 0.35;
/// A band reaches from this share of its rate to four times that.
const LOWEST: f64 = 0.075;
const MOST_SAMPLES: usize = 1 << 18;

pub struct Diagram {
    /// From the fastest.
    pub bands: Vec<Band>,
    pub poles: Vec<Found>,
    pub highest: usize,
}

pub struct Band {
    /// In hertz.
    pub range: [f64; 2],
    pub criteria: Vec<Criteria>,
}

/// Akaike's and Bayes's (Renker's eqs. 2.2.24 and 2.2.25).
pub struct Criteria {
    pub order: usize,
    pub akaike: f64,
    pub bayes: f64,
}

#[derive(Clone, Copy)]
pub struct Found {
    pub pole: Pole,
    pub order: usize,
    pub is_stable: bool,
}

/// The poles of one mode over the orders.
#[derive(Clone, Copy)]
pub struct Column {
    pub pole: Pole,
    /// Half the width of their middle two thirds.
    pub scatter: Pole,
    pub orders: usize,
}

impl Diagram {
    /// The record must have twelve samples or more.
    pub fn new(
        signals: &Signals,
        is_decay: bool,
        method: Method,
        highest: usize,
        stop: StopSignal,
    ) -> Result<Self, Stopped> {
        let (highest, fewest) =
            (highest.min(signals.samples() / 6), if is_decay { 6 * highest } else { 40 * highest });
        let slower = |faster: &Signals| {
            if stop() {
                return None;
            }
            Some(faster.at_a_quarter_of_the_rate())
                .filter(|slower| slower.samples() >= fewest.max(6 * highest))
        };
        let rates: Vec<Signals> = std::iter::successors(Some(signals.clone()), slower).collect();
        let band = |(index, resampled): (usize, &Signals)| {
            let range = [
                if index + 1 == rates.len() { 1.0 / resampled.samples() as f64 } else { LOWEST },
                if index == 0 { 0.48 } else { 4.0 * LOWEST },
            ];
            let resampled = resampled
                .map(resampled.step, |values| values[..values.len().min(MOST_SAMPLES)].into())
                .standardised(is_decay);
            in_band(
                &resampled,
                range.map(|share| share / resampled.step),
                method.models(&resampled, is_decay, Orders { highest, stop }),
            )
        };
        let (bands, poles): (Vec<_>, Vec<Vec<_>>) = rates.par_iter().enumerate().map(band).unzip();
        if stop() { Err(Stopped) } else { Ok(Self { bands, poles: poles.concat(), highest }) }
    }

    /// By LSCF. The FRFs must have three times as many lines as the highest order.
    pub fn of_frfs(frfs: &[&Frf], highest: usize, stop: StopSignal) -> Result<Self, Stopped> {
        let range = band(frfs);
        let [mut clear, full] = [Held::Lowest, Held::Highest].map(|held| Self {
            bands: vec![Band { range, criteria: Vec::new() }],
            poles: over_the_orders(range, lscf::poles(frfs, held, Orders { highest, stop })),
            highest,
        });
        // Of the full diagram, only the columns that the clear one lacks are taken over.
        let known = clear.columns(stop)?;
        let is_new = |column: &Column| known.iter().all(|other| !is_near(column.pole, other.pole));
        for column in full.columns(stop)?.into_iter().filter(is_new) {
            let members = around(&full.poles, column.pole);
            clear.poles.retain(|found| !is_near(found.pole, column.pole));
            clear.poles.extend(full.poles.iter().filter(|found| members.contains(&found.pole)));
        }
        if stop() { Err(Stopped) } else { Ok(clear) }
    }

    /// Those that are stable often enough, from the lowest.
    pub fn columns(&self, stop: StopSignal) -> Result<Vec<Column>, Stopped> {
        let mut left: Vec<Found> =
            self.poles.iter().filter(|found| found.is_stable).copied().collect();
        let mut columns = Vec::new();
        while let Some(members) =
            left.iter().map(|found| around(&left, found.pole)).max_by_key(Vec::len)
            && members.len() as f64 >= LEAST_SHARE * (self.highest / 2) as f64
        {
            if stop() {
                return Err(Stopped);
            }
            left.retain(|found| !members.contains(&found.pole));
            // A weaker column within a mode's half-power band is that mode, split by noise.
            let column = Column::of(&members);
            let hides = |other: &Column| {
                5 * column.orders < 4 * other.orders
                    && (column.pole.frequency / other.pole.frequency - 1.0).abs()
                        < column.pole.damping + other.pole.damping
            };
            columns.extend((!columns.iter().any(hides)).then_some(column));
        }
        columns.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        Ok(columns)
    }

    /// The one around the pole nearest to a frequency, stable or not. `columns` are the stable ones.
    pub fn column_at(&self, frequency: f64, columns: &[Column]) -> Option<Column> {
        let distance = |pole: Pole| (pole.frequency / frequency - 1.0).abs();
        let regular =
            columns.iter().copied().min_by(|a, b| distance(a.pole).total_cmp(&distance(b.pole)));
        regular.filter(|column| distance(column.pole) < NEAR).or_else(|| {
            let nearest = self
                .poles
                .iter()
                .map(|found| found.pole)
                .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
            (distance(nearest) < 10.0 * NEAR).then(|| Column::of(&around(&self.poles, nearest)))
        })
    }
}

fn in_band(signals: &Signals, range: [f64; 2], models: Vec<Model>) -> (Band, Vec<Found>) {
    let count = signals.samples() as f64;
    let criteria = |&Model { order, log_variance, .. }: &Model| Criteria {
        order,
        akaike: log_variance + 2.0 * order as f64 / count,
        bayes: log_variance + order as f64 * count.ln() / count,
    };
    let poles = |model: &Model| {
        (
            model.order,
            model.roots.iter().filter_map(|&root| Pole::of_root(root, signals.step)).collect(),
        )
    };
    (
        Band { range, criteria: models.iter().map(criteria).collect() },
        over_the_orders(range, models.iter().map(poles).collect()),
    )
}

/// The poles of each order within a range of frequencies, each held against those of the order below.
fn over_the_orders(range: [f64; 2], orders: Vec<(usize, Vec<Pole>)>) -> Vec<Found> {
    let (mut found, mut below) = (Vec::new(), Vec::<Pole>::new());
    for (order, mut poles) in orders {
        poles.retain(|pole| (-1e-3..MOST_DAMPING).contains(&pole.damping));
        let stays = |pole: &Pole| {
            below.iter().any(|other| {
                (other.frequency / pole.frequency - 1.0).abs() < NEAR
                    && (other.damping - pole.damping).abs() < 0.2 * pole.damping + 3e-4
            })
        };
        let within = poles.iter().filter(|pole| (range[0]..range[1]).contains(&pole.frequency));
        found.extend(within.map(|pole| Found { pole: *pole, order, is_stable: stays(pole) }));
        below = poles;
    }
    found
}

/// Whether two poles are of one peak.
fn is_near(first: Pole, second: Pole) -> bool {
    (first.frequency / second.frequency - 1.0).abs()
        < 0.1 * NEAR + first.damping.min(second.damping)
}

/// Of each order, the pole nearest to `centre`, if it is near.
fn around(poles: &[Found], centre: Pole) -> Vec<Pole> {
    let distance = |found: &Found| {
        (found.pole.frequency / centre.frequency - 1.0).hypot(found.pole.damping - centre.damping)
    };
    let mut near: Vec<&Found> = poles
        .iter()
        .filter(|found| distance(found) < 0.5 * NEAR + 0.3 * centre.damping.abs())
        .collect();
    near.sort_by(|a, b| a.order.cmp(&b.order).then(distance(a).total_cmp(&distance(b))));
    near.dedup_by_key(|found| found.order);
    near.iter().map(|found| found.pole).collect()
}

impl Column {
    fn of(poles: &[Pole]) -> Self {
        let at = |share: f64| {
            let [frequency, damping] = [|pole: &Pole| pole.frequency, |pole: &Pole| pole.damping]
                .map(|of| quantile(&poles.iter().map(of).collect::<Vec<_>>(), share));
            Pole { frequency, damping }
        };
        let (low, high) = (at(1.0 / 6.0), at(5.0 / 6.0));
        Self {
            pole: at(0.5),
            scatter: Pole {
                frequency: 0.5 * (high.frequency - low.frequency),
                damping: 0.5 * (high.damping - low.damping),
            },
            orders: poles.len(),
        }
    }
}
