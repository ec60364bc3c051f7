//! How far a vehicle has come. Its speed changes evenly from one given time to the next.

use crate::signal::field::{Domain, Walk};
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpeedAt<N> {
    pub time: N,
    pub speed: N,
}

impl<N> SpeedAt<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> SpeedAt<M> {
        SpeedAt {
            time: walk.number("time", &self.time, Dimension::TIME, Domain::Positive),
            speed: walk.number("speed", &self.speed, Dimension::VELOCITY, Domain::NonNegative),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub distance: f64,
    pub speed: f64,
    pub acceleration: f64,
}

/// The progress at the start of each phase, with its time.
#[derive(Clone, Debug)]
pub struct Travel(Vec<(f64, Progress)>);

impl Travel {
    /// `None` unless the times rise.
    pub fn new(start: f64, speed: f64, changes: &[SpeedAt<f64>]) -> Option<Self> {
        let mut phases = vec![(0.0, Progress { distance: start, speed, acceleration: 0.0 })];
        for &SpeedAt { time, speed } in changes {
            let (began, phase) = phases.last_mut().filter(|last| last.0 < time)?;
            phase.acceleration = (speed - phase.speed) / (time - *began);
            let distance = phase.distance + 0.5 * (speed + phase.speed) * (time - *began);
            phases.push((time, Progress { distance, speed, acceleration: 0.0 }));
        }
        Some(Self(phases))
    }

    /// Moves the whole trip ahead by a distance.
    pub fn shift(&mut self, distance: f64) {
        self.0.iter_mut().for_each(|(_, progress)| progress.distance += distance);
    }

    #[inline]
    pub fn at(&self, time: f64) -> Progress {
        let (began, Progress { distance, speed, acceleration }) =
            *self.0.iter().rfind(|phase| phase.0 <= time).unwrap_or(&self.0[0]);
        let time = time - began;
        Progress {
            distance: distance + time * (speed + 0.5 * acceleration * time),
            speed: speed + acceleration * time,
            acceleration,
        }
    }

    /// When it has come so far, or has stopped for good.
    pub fn time_to(&self, distance: f64) -> f64 {
        let (began, phase) =
            *self.0.iter().rfind(|phase| phase.1.distance < distance).unwrap_or(&self.0[0]);
        let way = (distance - phase.distance).max(0.0);
        let arriving = (phase.speed.powi(2) + 2.0 * phase.acceleration * way).max(0.0).sqrt();
        if phase.speed + arriving > 0.0 {
            began + 2.0 * way / (phase.speed + arriving)
        } else {
            began
        }
    }

    pub fn top_speed(&self) -> f64 {
        self.0.iter().map(|phase| phase.1.speed).fold(0.0, f64::max)
    }
}
