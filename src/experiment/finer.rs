//! An experiment with as many modes and steps as can be afforded for a few runs.
//!
//! The modes that are left out answer statically. That is exact for slow forces, but friction and impacts are not slow.

use super::{Compare, Experiment, ExperimentWindow, Records};
use crate::dynamics::Excitation;
use crate::identify::measuring_chain::Finer;
use crate::identify::{Models, Segment};
use crate::project::studies::Resolution;

/// One run may take about this many steps of one mode.
const MOST_WORK: usize = 12_000_000;
const MOST_MODES: usize = 48;
/// With fewer sub-steps, the corner of a law is not passed cleanly.
const LEAST_SUBSTEPS: usize = 16;

pub struct FinerExperiment<'a> {
    pub experiment: Experiment<'a>,
    pub substeps: usize,
    /// Whether the structure has no more modes, or the user has set their number.
    pub has_all_modes: bool,
}

impl<'a> Experiment<'a> {
    pub fn mode_count(&self) -> usize {
        self.assembly.angular_frequencies().len()
    }

    /// The fewest with which its laws are stable in every window. The windows may have different rates.
    fn stable_substeps(&self, values: &[f64]) -> Option<usize> {
        let of_window = |window: &ExperimentWindow| {
            Some(self.build(values, window.segment.id).ok()?.least_substeps(window.segment.step))
        };
        self.windows.iter().map(of_window).max()?
    }

    /// The sub-steps of a descent that a finer model corrects, unless they are `given`.
    pub fn coarse_substeps(&self, given: Resolution, values: &[f64]) -> Option<usize> {
        let least = self.stable_substeps(values)?;
        Some(given.substeps.unwrap_or((2 * least).min(least.max(4))))
    }

    /// The same with so many modes, or with all if there are fewer.
    pub fn with_modes(&self, records: &Records, count: usize) -> Option<Self> {
        let modes = self.document.structure.frame().map(|_| count);
        Self::on_records(
            self.document,
            records,
            Resolution { modes, substeps: None },
            Compare::Always,
        )
        .ok()
    }

    /// For runs of so many `samples` at these `values`. What the user has `given` stays.
    pub fn finer(
        &self,
        records: &Records,
        given: Resolution,
        samples: usize,
        values: &[f64],
    ) -> Option<FinerExperiment<'a>> {
        let own = self.mode_count();
        let mut wanted = given.modes.unwrap_or((3 * own).max(own + 14).min(MOST_MODES).max(own));
        loop {
            let experiment = self.with_modes(records, wanted)?;
            let model = experiment.build(values, 0).ok()?;
            let least = experiment.stable_substeps(values)?;
            let affordable = (MOST_WORK / (samples * (model.observable_modes().len() + 4))).max(2);
            let count = experiment.mode_count();
            if least <= affordable || count <= own {
                let fewest =
                    if model.ports.is_empty() { LEAST_SUBSTEPS / 2 } else { LEAST_SUBSTEPS };
                let usual = fewest.max(2 * least).min(64).min(1 << affordable.ilog2());
                let substeps = given
                    .substeps
                    .unwrap_or(usual.max(least).min(Excitation::most_substeps(samples)));
                let has_all_modes = count < wanted || given.modes.is_some();
                return Some(FinerExperiment { experiment, substeps, has_all_modes });
            }
            wanted = (3 * count / 4).max(own);
        }
    }
}

impl<'a> FinerExperiment<'a> {
    /// `segments` are its own.
    pub fn of<'s>(&'s self, segments: &'s [Segment]) -> Finer<'s, Experiment<'a>> {
        Finer { models: &self.experiment, segments, substeps: self.substeps }
    }

    /// Another resolution, to see how far the result depends on this one: shorter steps, and fewer modes unless it has all.
    pub fn check(
        &self,
        records: &Records,
        coarse: &Experiment<'a>,
        given: Resolution,
    ) -> Option<Self> {
        let own = self.experiment.mode_count();
        let fewer = (own + coarse.mode_count()) / 2;
        // Where it could afford no more modes than the coarse one, one with more is the only check.
        let modes = if self.has_all_modes {
            own
        } else if fewer < own {
            fewer
        } else {
            own + own.div_ceil(2)
        };
        let experiment = coarse.with_modes(records, modes)?;
        Some(Self {
            experiment,
            substeps: given.substeps.unwrap_or(2 * self.substeps),
            has_all_modes: self.has_all_modes,
        })
    }
}
