//! The moments at which a wheel passes a jump or a corner of an influence line.
//!
//! A shear force is greatest just as a wheel passes its section. Even steps would miss that, on the unsafe side.

use super::bridge::{Bridge, Share};
use super::{CrossingProblem, Instant, Load, Scheme};
use crate::dynamics::Quantity;
use crate::signal::envelope::Extremes;

/// A wheel is put this far, in metres, to either side of such a place.
const BESIDE: f64 = 1e-6;
/// The loads at rest also stand at least at this many places along one lane's length, and three in each piece.
const STATIC_PLACES: usize = 200;

#[derive(Clone, Copy)]
struct Corner {
    time: f64,
    /// Its place in the list of gauges.
    index: usize,
    is_past: bool,
}

/// Gives the readings at the corners, each from the nearest step on the same side.
pub struct Corners<'a> {
    problem: &'a CrossingProblem,
    gauges: Vec<usize>,
    /// With their steps, the last first.
    ahead: Vec<(usize, Corner)>,
    loads: Vec<Load>,
}

impl Bridge {
    /// Where a gauge's influence line may jump on a track, and where it is greatest and least.
    fn critical_places(&self, gauge: usize, track: usize) -> Vec<f64> {
        let range = self.tracks[track].clone();
        let cuts = self.gauges[gauge].cuts.iter();
        let mut places: Vec<f64> = cuts
            .flat_map(|cut| self.pieces[range.clone()].iter().flat_map(|piece| piece.passing(cut)))
            .collect();
        places.extend(self.span(track));
        let by_influence =
            |a: &usize, b: &usize| self.influence(*a, gauge).total_cmp(&self.influence(*b, gauge));
        let forms = 4 * range.start..4 * range.end;
        for form in forms.clone().min_by(by_influence).into_iter().chain(forms.max_by(by_influence))
        {
            let piece = &self.pieces[form / 4];
            places.push(piece.start + piece.length * (form % 4) as f64 / 3.0);
        }
        places
    }
}

impl CrossingProblem {
    fn corners(&self, gauges: &[usize], duration: f64) -> Vec<Corner> {
        let mut corners = Vec::new();
        for (index, &gauge) in gauges.iter().enumerate() {
            let tracks = 0..self.bridge.tracks.len();
            let places: Vec<_> =
                tracks.map(|track| self.bridge.critical_places(gauge, track)).collect();
            for vehicle in &self.moving_vehicles {
                for wheel in &vehicle.wheels {
                    for distance in
                        places[wheel.track].iter().map(|&along| vehicle.distance_at(wheel, along))
                    {
                        corners.extend([-BESIDE, BESIDE].map(|shift| Corner {
                            time: vehicle.travel.time_to(distance + shift),
                            index,
                            is_past: shift > 0.0,
                        }));
                    }
                }
            }
        }
        corners.retain(|corner| (0.0..=duration).contains(&corner.time));
        corners
    }

    /// The extremes of these gauges, with the loads at rest wherever they come within `duration`.
    /// `None` if the laws find no equilibrium somewhere.
    pub fn static_extremes(&self, gauges: &[usize], duration: f64) -> Option<Vec<Extremes>> {
        let gaps = self.moving_vehicles.iter().map(|vehicle| {
            let pieces = self.bridge.tracks[vehicle.wheels[0].track].len();
            vehicle.lane_length / vehicle.travel.top_speed() / STATIC_PLACES.max(3 * pieces) as f64
        });
        let gap = gaps.fold(f64::INFINITY, f64::min);
        let even =
            (0..=(duration / gap) as usize).map(|place| (place as f64 * gap, 0..gauges.len()));
        let corners = self.corners(gauges, duration);
        let mut stops: Vec<_> = even
            .chain(corners.iter().map(|corner| (corner.time, corner.index..corner.index + 1)))
            .collect();
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut statics = self.statics();
        let mut extremes = vec![Extremes::NONE; gauges.len()];
        let mut loads = Vec::new();
        for (time, indices) in stops {
            self.add_static_loads(time, &mut loads);
            if !statics.carry(loads.drain(..)) {
                return None;
            }
            for index in indices {
                extremes[index] = extremes[index].with(statics.reading(gauges[index]));
            }
        }
        Some(extremes)
    }
}

impl<'a> Corners<'a> {
    pub fn new(problem: &'a CrossingProblem, gauges: Vec<usize>, scheme: Scheme) -> Self {
        let with_step = |corner: Corner| {
            let steps = corner.time / scheme.step;
            (if corner.is_past { steps.ceil() } else { steps.floor() } as usize, corner)
        };
        let corners = problem.corners(&gauges, scheme.step * scheme.steps as f64);
        let mut ahead: Vec<_> = corners.into_iter().map(with_step).collect();
        ahead.sort_by_key(|(step, _)| std::cmp::Reverse(*step));
        Self { problem, gauges, ahead, loads: Vec::new() }
    }

    fn at_rest(&mut self, gauge: usize, time: f64) -> f64 {
        self.loads.clear();
        self.problem.add_static_loads(time, &mut self.loads);
        self.problem.bridge.static_reading(Share::Whole, gauge, &self.loads)
    }

    /// The next corner beside this step: its place in the list of gauges, and the reading there.
    /// Only the static part changes that quickly.
    #[inline]
    pub fn next_at(&mut self, instant: &Instant) -> Option<(usize, f64)> {
        let (_, corner) = self.ahead.pop_if(|(step, _)| *step <= instant.step)?;
        let gauge = self.gauges[corner.index];
        let change = self.at_rest(gauge, corner.time) - self.at_rest(gauge, instant.time);
        Some((corner.index, instant.reading(gauge, Quantity::Displacement) + change))
    }
}
