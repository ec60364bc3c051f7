//! The road's height: random roughness, a measured profile, bumps and steps, all added up.

use crate::math::seeded;
use crate::signal::field::defaults::{is_default, is_zero, zero};
use crate::signal::field::{Domain, Stored, Walk};
use crate::signal::linked::Linked;
use crate::signal::spectrum::inverse;
use crate::signal::units::Dimension;
use rand::RngExt;
use realfft::{RealFftPlanner, num_complex::Complex64};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use std::sync::Arc;

/// The band of ISO 8608, in cycles a metre.
pub const BAND: [f64; 2] = [0.011, 2.83];
/// A random road has this many points, this far apart, and then repeats.
const POINTS: usize = 1 << 17;
const SPACING: f64 = 0.01;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub struct Road<N> {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub roughness: Option<Roughness>,
    /// A table of distance and height, with a second height for the right track if it differs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile: Option<Linked<Profile>>,
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    pub obstacles: Vec<Obstacle<N>>,
    /// The length of the tyre's patch, over which the height is averaged.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub patch: N,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Roughness {
    pub class: Class,
    #[serde(default, skip_serializing_if = "is_default")]
    pub seed: u64,
    /// In metres. At `n` cycles a metre, the tracks' correlation is `exp(−n·parting)`.
    #[serde(default = "usual_parting")]
    pub parting: f64,
}

pub fn usual_parting() -> f64 {
    8.0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Class {
    A,
    B,
    C,
    D,
    E,
    F,
    G,
    H,
}

impl Class {
    pub const ALL: [Self; 8] =
        [Self::A, Self::B, Self::C, Self::D, Self::E, Self::F, Self::G, Self::H];

    /// The one-sided spectral density in m³, at the geometric mean of the class.
    pub fn density(self, cycles_a_metre: f64) -> f64 {
        16e-6 * 4f64.powi(self as i32) * (cycles_a_metre / 0.1).powi(-2)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub enum Obstacle<N> {
    /// One wave of a cosine.
    Bump { at: N, length: N, height: N },
    /// A straight rise to a new level. With no length it is a joint's step.
    Step {
        at: N,
        #[serde(default = "zero")]
        length: N,
        height: N,
    },
}

impl<N> Obstacle<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Obstacle<M> {
        let (Self::Bump { at, length, height } | Self::Step { at, length, height }) = self;
        let is_bump = matches!(self, Self::Bump { .. });
        let at = walk.number("at", at, Dimension::LENGTH, Domain::Any);
        let length = walk.number(
            "length",
            length,
            Dimension::LENGTH,
            if is_bump { Domain::Positive } else { Domain::NonNegative },
        );
        let height = walk.number("height", height, Dimension::LENGTH, Domain::Any);
        if is_bump {
            Obstacle::Bump { at, length, height }
        } else {
            Obstacle::Step { at, length, height }
        }
    }
}

impl<N: From<f64>> Default for Road<N> {
    fn default() -> Self {
        Self { roughness: None, profile: None, obstacles: Vec::new(), patch: zero() }
    }
}

impl<N> Road<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Road<M> {
        Road {
            roughness: self.roughness,
            profile: self.profile.clone(),
            obstacles: walk.list("obstacles", &self.obstacles, Obstacle::map),
            patch: walk.number("patch", &self.patch, Dimension::LENGTH, Domain::NonNegative),
        }
    }
}

/// A height, and the area under the road up to there.
#[derive(Clone, Copy, Default)]
struct Level {
    height: f64,
    area: f64,
}

impl Obstacle<f64> {
    fn level(&self, place: f64) -> Level {
        let (Self::Bump { at, length, height } | Self::Step { at, length, height }) = *self;
        let on = (place - at).clamp(0.0, length);
        let (shape, area) = match self {
            Self::Bump { .. } => (
                0.5 - 0.5 * (TAU * on / length).cos(),
                0.5 * (on - length / TAU * (TAU * on / length).sin()),
            ),
            _ if place >= at + length => (1.0, place - at - 0.5 * length),
            _ if place <= at => (0.0, 0.0),
            _ => (on / length, 0.5 * on * on / length),
        };
        Level { height: height * shape, area: height * area }
    }
}

/// The left and the right track at rising places, straight between them and level beyond.
#[derive(Debug, Default)]
pub struct Profile {
    places: Vec<f64>,
    heights: [Vec<f64>; 2],
    areas: [Vec<f64>; 2],
}

impl Profile {
    /// `None` unless there are two places or more, and they rise.
    pub fn new(places: Vec<f64>, heights: [Vec<f64>; 2]) -> Option<Self> {
        let areas = heights.each_ref().map(|heights| {
            let strips = places
                .windows(2)
                .zip(heights.windows(2))
                .map(|(x, h)| 0.5 * (x[1] - x[0]) * (h[0] + h[1]));
            let sums = strips.scan(0.0, |sum, strip| {
                *sum += strip;
                Some(*sum)
            });
            [0.0].into_iter().chain(sums).collect()
        });
        (places.len() > 1 && places.is_sorted_by(|a, b| a < b)).then_some(Self {
            places,
            heights,
            areas,
        })
    }

    pub fn extent(&self) -> [f64; 2] {
        [self.places[0], self.places[self.places.len() - 1]]
    }

    fn level(&self, track: usize, place: f64) -> Level {
        let (places, heights) = (&self.places, &self.heights[track]);
        let inside = place.clamp(self.extent()[0], self.extent()[1]);
        let index = places.partition_point(|&known| known <= inside).clamp(1, places.len() - 1) - 1;
        let on = inside - places[index];
        let height = heights[index]
            + (heights[index + 1] - heights[index]) * on / (places[index + 1] - places[index]);
        Level {
            height,
            area: self.areas[track][index]
                + 0.5 * on * (heights[index] + height)
                + (place - inside) * height,
        }
    }

    /// Each line has its class's amplitude and a random phase. The right track's differs from the
    /// left's by an angle whose mean cosine is their correlation, so both have the exact spectrum.
    fn random(Roughness { class, seed, parting }: Roughness) -> Self {
        let (mut random, line) = (seeded(seed), (POINTS as f64 * SPACING).recip());
        let [mut left, mut right] = [(); 2].map(|()| vec![Complex64::default(); POINTS / 2 + 1]);
        for bin in (BAND[0] / line).ceil() as usize..=(BAND[1] / line) as usize {
            let (cycles, phase) = (bin as f64 * line, random.random_range(0.0..TAU));
            let turn = (-cycles * parting).exp().acos() * if random.random() { 1.0 } else { -1.0 };
            let size = (0.5 * class.density(cycles) * line).sqrt();
            (left[bin], right[bin]) =
                (Complex64::from_polar(size, phase), Complex64::from_polar(size, phase + turn));
        }
        let mut planner = RealFftPlanner::new();
        let heights = [left, right].map(|mut spectrum| {
            let mut heights = inverse(&mut planner, &mut spectrum, POINTS);
            heights.push(heights[0]);
            heights
        });
        Self::new((0..=POINTS).map(|index| index as f64 * SPACING).collect(), heights)
            .unwrap_or_default()
    }
}

/// A road that is ready to be driven on.
#[derive(Clone, Debug, Default)]
pub struct Surface {
    road: Road<f64>,
    random: Option<Arc<Profile>>,
}

impl Surface {
    /// Takes the random part from an `earlier` surface that has the same.
    pub fn new(road: &Road<f64>, earlier: Option<&Self>) -> Self {
        let known = earlier
            .filter(|earlier| earlier.road.roughness == road.roughness)
            .and_then(|earlier| earlier.random.clone());
        Self {
            random: known.or_else(|| Some(Arc::new(Profile::random(road.roughness?)))),
            road: road.clone(),
        }
    }

    /// Of the left track (0) or the right one (1), as a tyre feels it.
    pub fn height(&self, track: usize, place: f64) -> f64 {
        let patch = self.road.patch;
        if patch > 1e-4 {
            (self.level(track, place + 0.5 * patch).area
                - self.level(track, place - 0.5 * patch).area)
                / patch
        } else {
            self.level(track, place).height
        }
    }

    fn level(&self, track: usize, place: f64) -> Level {
        let random = self
            .random
            .iter()
            .map(|random| random.level(track, place.rem_euclid(POINTS as f64 * SPACING)));
        let measured = self.measured().into_iter().map(|profile| profile.level(track, place));
        let parts = random
            .chain(measured)
            .chain(self.road.obstacles.iter().map(|obstacle| obstacle.level(place)));
        parts.fold(Level::default(), |sum, part| Level {
            height: sum.height + part.height,
            area: sum.area + part.area,
        })
    }

    pub fn measured(&self) -> Option<&Profile> {
        self.road.profile.as_ref()?.content.as_deref()
    }

    /// The shortest wave that a time step must resolve. A sharp step has none: it is an impact.
    pub fn shortest_wave(&self) -> f64 {
        let lengths = self.road.obstacles.iter().map(
            |(Obstacle::Bump { length, .. } | Obstacle::Step { length, .. })| {
                length + self.road.patch
            },
        );
        let rough = (self.random.is_some() || self.measured().is_some()).then_some(BAND[1].recip());
        lengths.filter(|&length| length > 0.0).chain(rough).fold(f64::INFINITY, f64::min)
    }
}
