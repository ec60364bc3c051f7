//! The stresses that the traffic makes in a deck's shells or plates, to colour them by.

use crate::crossing::{Instant, Scheme};
use crate::math::sparse::Form;
use crate::structure::Analysis;
use std::sync::Arc;

/// They are taken about this often in a crossing, and less often on a large mesh, where each takes long.
const FRAMES: usize = 200;
const MOST_VALUES: usize = 600_000;

/// In the middle of each element's bottom face, along its length.
#[derive(Clone, Debug, Default)]
pub struct StressFrames {
    /// In seconds.
    pub interval: f64,
    pub frames: Vec<Arc<[f32]>>,
    pub peak: f32,
}

pub(super) struct StressLog {
    /// On the freedoms that can move.
    forms: Vec<Form>,
    stride: usize,
    pub stresses: StressFrames,
}

impl StressLog {
    /// `None` for a bridge of members alone.
    pub fn new(analysis: &Analysis, scheme: Scheme) -> Option<Self> {
        let surfaces = &analysis.mesh.surfaces;
        let stride = scheme.steps.div_ceil(FRAMES.min(MOST_VALUES.checked_div(surfaces.len())?));
        let forms = surfaces.iter().map(|surface| {
            let along = surface.outline.tangents([0.5; 2])[0].normalize();
            analysis.on_free(&surface.stress([0.5; 2], -0.5 * surface.sheet.thickness, &along))
        });
        let stresses =
            StressFrames { interval: scheme.step * stride as f64, ..StressFrames::default() };
        Some(Self { forms: forms.collect(), stride, stresses })
    }

    pub fn add(&mut self, instant: &Instant) {
        if instant.step.is_multiple_of(self.stride) {
            let motion = instant.displacements();
            let frame: Arc<[f32]> = self.forms.iter().map(|form| form.of(&motion) as f32).collect();
            self.stresses.peak =
                frame.iter().fold(self.stresses.peak, |peak, stress| peak.max(stress.abs()));
            self.stresses.frames.push(frame);
        }
    }
}

impl StressFrames {
    /// The frame that is nearest to a time, if any has a stress.
    pub fn at(&self, time: f64) -> Option<&[f32]> {
        let index =
            ((time / self.interval).round() as usize).min(self.frames.len().checked_sub(1)?);
        (self.peak > 0.0).then(|| &self.frames[index][..])
    }
}
