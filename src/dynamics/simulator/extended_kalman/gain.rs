//! The part of the filter that does not carry derivatives: its covariance, and the gains from that.

use super::covariance::{Covariance, dot, unrolled};
use super::layout::Layout;
use super::transition::Transition;
use crate::math::vector::{Four, Pack};

/// How the filter weighs one sensor at the latest sample.
pub struct SensorGain {
    /// What the sensor reads of each entry of the state.
    pub observation: Vec<Four>,
    pub noise_variance: f64,
    pub is_missing: bool,
    /// Of its innovation, given the sensors before it.
    pub variance: f64,
    /// What a unit innovation adds to the state.
    pub gain: Vec<Four>,
}

/// How well the filter knows the velocity of a port whose laws depend on it.
pub struct VelocityVariance {
    pub port: usize,
    /// What the velocity has of each entry of the state.
    pub observation: Vec<Four>,
    /// Before the latest sample was seen.
    pub predicted: f64,
    pub corrected: f64,
}

pub struct Gains {
    pub layout: Layout,
    pub transition: Transition,
    pub covariance: Covariance,
    pub sensors: Vec<SensorGain>,
    pub velocities: Vec<VelocityVariance>,
    pub scratch: Vec<Four>,
}

impl Gains {
    /// Goes on with this covariance.
    pub fn set_covariance(&mut self, covariance: Covariance) {
        self.covariance = covariance;
        for velocity in &mut self.velocities {
            self.covariance.apply(&velocity.observation, &mut self.scratch);
            velocity.corrected = dot(&velocity.observation, &self.scratch).max(0.0);
        }
    }

    /// Takes the sensors one by one, after the transition over the recorded sub-steps if `has_stepped`.
    #[inline(never)]
    pub fn update(&mut self, has_stepped: bool) {
        unrolled(
            self.layout.packs(),
            #[inline(always)]
            |packs| {
                if has_stepped {
                    self.transition.propagate(packs, &mut self.covariance);
                }
                self.observe(packs);
            },
        );
    }

    #[inline(always)]
    fn observe(&mut self, packs: usize) {
        let shared = &mut self.scratch[..packs];
        for velocity in &mut self.velocities {
            self.covariance.apply(&velocity.observation, shared);
            velocity.predicted = dot(shared, &velocity.observation).max(0.0);
            velocity.corrected = velocity.predicted;
        }
        for sensor in &mut self.sensors {
            self.covariance.apply(&sensor.observation, shared);
            sensor.variance = dot(shared, &sensor.observation).max(0.0) + sensor.noise_variance;
            if sensor.is_missing {
                continue;
            }
            let inverse = sensor.variance.recip();
            for velocity in &mut self.velocities {
                let explained = dot(shared, &velocity.observation).powi(2) * inverse;
                velocity.corrected = (velocity.corrected - explained).max(0.0);
            }
            let gain = &mut sensor.gain[..packs];
            for (gain, &shared) in gain.iter_mut().zip(&*shared) {
                *gain = shared * Four::splat(inverse);
            }
            self.covariance.downdate(gain, shared);
        }
    }
}
