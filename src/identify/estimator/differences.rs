//! A fit of any simulation, with slopes from central differences that are taken in parallel.
//!
//! There is no filter to widen the basin. In its place the stages may see ever more of the record,
//! so that a wrong frequency has had little time to run out of phase.

use super::descent::{Descent, Found, Method, Restarts};
use super::residuals::{Channel, Detail, Part, Residuals, Rows};
use super::unknowns::Unknowns;
use crate::dynamics::Stopped;
use crate::math::statistics::peak;
use crate::math::vector::Four;
use nalgebra::DVector;
use rayon::prelude::*;

/// The increment for a smooth simulation.
pub const FINE_INCREMENT: f64 = 1e-5;
/// The share of the record, from the onset of the response, that each early stage sees.
const HORIZONS: [f64; 3] = [0.15, 0.3, 0.55];

/// The model less the measurement, by channel and then by row.
type Errors = Vec<Vec<f64>>;

/// At values of all the unknowns. `None` where there is no model, or it diverges.
type Simulation<'a> = &'a (dyn Fn(&[f64]) -> Result<Option<Errors>, Stopped> + Sync);

pub struct Differences<'a> {
    simulate: Simulation<'a>,
    unknowns: &'a Unknowns,
    /// Its channels end where the present stage does.
    part: [Part; 1],
    /// The share by which each unknown is moved to each side. A rough simulation needs a large one.
    increment: f64,
    restarts: Restarts,
    /// The row at which each channel's response sets in. It is empty if there are no early stages.
    onsets: Vec<usize>,
}

impl<'a> Differences<'a> {
    pub fn new(
        simulate: Simulation<'a>,
        unknowns: &'a Unknowns,
        channels: Vec<Channel>,
        increment: f64,
        restarts: Restarts,
    ) -> Self {
        let part = [Part { channels, unknowns: (0..unknowns.count()).collect() }];
        Self { simulate, unknowns, part, increment, restarts, onsets: Vec::new() }
    }

    /// Begins with stages that see only the first part of each measured response.
    pub fn in_stages<'m>(self, measured: impl Iterator<Item = &'m [f64]>) -> Self {
        let onset = |values: &[f64]| {
            let threshold = 0.25 * peak(values);
            values.iter().position(|value| value.abs() >= threshold).unwrap_or(0)
        };
        Self { onsets: measured.map(onset).collect(), ..self }
    }

    fn errors(&self, point: &DVector<f64>) -> Result<Option<Errors>, Stopped> {
        (self.simulate)(&self.unknowns.values(point, &[]))
    }

    /// By unknown, the difference of the errors over that of its coordinate.
    fn slopes(&self, point: &DVector<f64>) -> Result<Option<Vec<Errors>>, Stopped> {
        let limits = self.unknowns.limits();
        let moved = |index: usize, sign: f64| {
            let mut moved = point.clone();
            let shift = sign * self.increment * self.unknowns.size(point, index);
            moved[index] = (point[index] + shift).clamp(limits[index].lower, limits[index].upper);
            moved
        };
        let slope = |index: usize| {
            let (above, below) = (moved(index, 1.0), moved(index, -1.0));
            let (high, low) = rayon::join(|| self.errors(&above), || self.errors(&below));
            let Some((mut high, low)) = high?.zip(low?) else { return Ok(None) };
            // Equal bounds leave it no room, and so no slope.
            let width = (above[index] - below[index]).max(f64::MIN_POSITIVE);
            for (high, low) in high.iter_mut().flatten().zip(low.iter().flatten()) {
                *high = (*high - low) / width;
            }
            Ok(Some(high))
        };
        let slopes: Vec<_> =
            (0..point.len()).into_par_iter().map(slope).collect::<Result<_, _>>()?;
        Ok(slopes.into_iter().collect())
    }

    fn hand_over(&self, errors: &Errors, slopes: &[Errors], take: &mut dyn FnMut(Rows)) {
        for (channel, (errors, seen)) in errors.iter().zip(&self.part[0].channels).enumerate() {
            let four = |four: &[Errors]| {
                let slope = |row, lane| four.get(lane).map_or(0.0, |by: &Errors| by[channel][row]);
                (0..seen.rows).map(|row: usize| Four::from_fn(|lane| slope(row, lane))).collect()
            };
            let mut slopes: Vec<Vec<Four>> = slopes.chunks(4).map(four).collect();
            take(Rows {
                slopes: &mut slopes,
                ..Rows::plain(channel, 0, &mut errors[..seen.rows].to_vec())
            });
        }
    }
}

/// A run's errors, and their slopes once those have been found.
pub struct Tape {
    errors: Errors,
    slopes: std::sync::OnceLock<Option<Vec<Errors>>>,
}

impl Residuals for Differences<'_> {
    type Tape = Tape;
    const ROUNDING: f64 = 1e-8;

    fn parts(&self) -> &[Part] {
        &self.part
    }

    fn run(
        &self,
        point: &DVector<f64>,
        _: usize,
        take: &mut dyn FnMut(Rows),
    ) -> Result<Option<Tape>, Stopped> {
        let Some(errors) = self.errors(point)? else { return Ok(None) };
        self.hand_over(&errors, &[], take);
        Ok(Some(Tape { errors, slopes: Default::default() }))
    }

    fn replay(
        &self,
        point: &DVector<f64>,
        _: usize,
        tape: &Tape,
        detail: Detail,
        take: &mut dyn FnMut(Rows),
    ) -> Result<bool, Stopped> {
        if detail == Detail::Residuals {
            self.hand_over(&tape.errors, &[], take);
            return Ok(true);
        }
        if tape.slopes.get().is_none() {
            _ = tape.slopes.set(self.slopes(point)?);
        }
        let Some(Some(slopes)) = tape.slopes.get() else { return Ok(false) };
        self.hand_over(&tape.errors, slopes, take);
        Ok(true)
    }
}

impl Method for Differences<'_> {
    fn restarts(&self) -> Restarts {
        self.restarts
    }

    fn stages(&self) -> usize {
        if self.onsets.is_empty() { 1 } else { HORIZONS.len() + 1 }
    }

    fn approach(&mut self, descent: &mut Descent) -> Result<Option<Found<Self>>, Stopped> {
        let (whole, rows) = (self.part[0].channels.clone(), self.rows());
        for (stage, horizon) in HORIZONS.into_iter().enumerate().take(self.stages() - 1) {
            descent.stage = stage + 1;
            for (channel, &onset) in self.part[0].channels.iter_mut().zip(&self.onsets) {
                channel.rows = onset + ((channel.rows - onset) as f64 * horizon).ceil() as usize;
            }
            let found = descent.descend_until(self, 1e-2 * rows * horizon);
            self.part[0].channels.clone_from(&whole);
            if found?.is_none() {
                return Ok(None);
            }
        }
        descent.stage = self.stages();
        descent.descend(self)
    }
}
