//! Motion to be drawn: the structure's, and that of the vehicles on it.

use crate::crossing::travel::Travel;
use crate::crossing::vehicle::Vehicle;
use crate::experiment::crossing::stresses::StressFrames;
use crate::structure::{Shapes, Way};
use std::sync::Arc;

/// The modal coordinates over a window, with what is needed to draw them.
#[derive(Debug)]
pub struct Animation {
    /// The time of the first sample.
    pub first: f64,
    pub step: f64,
    /// By mode, then by sample. Empty for a mode that was not simulated.
    pub coordinates: Vec<Vec<f32>>,
    /// `None` for typed-in modes.
    pub shapes: Option<Arc<Shapes>>,
    /// About the largest translation of any point, or for typed-in modes the largest coordinate.
    pub reach: f64,
    /// The sample at which the mode that moves most is at its peak.
    pub widest: usize,
    pub rides: Vec<Ride>,
    pub stresses: StressFrames,
}

impl Animation {
    pub fn new(
        first: f64,
        step: f64,
        coordinates: Vec<Vec<f32>>,
        shapes: Option<Arc<Shapes>>,
    ) -> Self {
        let peak = |(mode, history): (usize, &Vec<f32>)| {
            let size = shapes.as_ref().map_or(1.0, |shapes| {
                shapes.modes[mode].iter().map(|motion| motion.norm()).fold(0.0, f64::max)
            });
            size * f64::from(history.iter().fold(0.0, |peak, x| x.abs().max(peak)))
        };
        let reach = coordinates.iter().enumerate().map(peak).fold(0.0, f64::hypot);
        let main = coordinates
            .iter()
            .enumerate()
            .max_by(|&a, &b| peak(a).total_cmp(&peak(b)))
            .map_or(&[][..], |main| main.1);
        let widest =
            (0..main.len()).max_by(|&a, &b| main[a].abs().total_cmp(&main[b].abs())).unwrap_or(0);
        Self {
            first,
            step,
            coordinates,
            shapes,
            reach,
            widest,
            rides: Vec::new(),
            stresses: StressFrames::default(),
        }
    }

    pub fn samples(&self) -> usize {
        self.coordinates.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Whether it is one shape, and no motion in time.
    pub fn is_still(&self) -> bool {
        self.samples() == 1 && self.rides.is_empty()
    }

    pub fn sample_at(&self, time: f64) -> usize {
        (((time - self.first) / self.step).round() as usize).min(self.samples().saturating_sub(1))
    }

    pub fn at(&self, sample: usize) -> impl Iterator<Item = f64> + '_ {
        self.coordinates.iter().map(move |history| history.get(sample).map_or(0.0, |&x| x.into()))
    }
}

/// One vehicle's part in an animation.
#[derive(Clone, Debug)]
pub struct Ride {
    pub vehicle: Vehicle<f64>,
    /// In the direction of travel.
    pub way: Way,
    pub travel: Travel,
    /// By body or by node of a frame, then heave, pitch and roll, then by sample. Empty for a motion that a body has not.
    pub bodies: Vec<[Vec<f32>; 3]>,
    /// By wheel, then by sample.
    pub airborne: Vec<Vec<bool>>,
}
