//! The course of an output-error fit: stages with a weakening filter, then the free run.

use super::residuals::{Family, OutputError, Record, Setting};
use crate::dynamics::{Excitation, KalmanGain, Stopped, Trace};
use crate::identify::estimator::{
    Descent, Detail, Estimate, Found, Iterate, Method, Part, Residuals, Restarts, Rows,
};
use crate::identify::{Models, Problem, Segment};
use crate::math::statistics::rms_difference;
use nalgebra::DVector;

mod time_step;
mod warm_start;

/// The damping ratio that each stage's filter adds to the error of the best-seen mode.
const STRENGTHS: [f64; 4] = [0.5, 0.08, 0.012, 0.002];
/// Restarts get about this many time steps for one run of each, which bounds them to seconds.
pub const RESTART_STEPS: usize = 400_000;

pub struct OutputErrorFit<'a, M> {
    residuals: OutputError<'a, M>,
    problem: &'a Problem<'a, M>,
    substeps: usize,
    pub(super) redundancy: f64,
}

impl<'a, M: Models> OutputErrorFit<'a, M> {
    /// On these `segments`, which may be shorter than the problem's own.
    pub fn new(
        family: &'a Family<'a, M>,
        problem: &'a Problem<'a, M>,
        segments: &'a [Segment],
    ) -> Self {
        let residuals = OutputError::new(family, segments);
        let mut fit = Self { residuals, problem, substeps: 1, redundancy: 1.0 };
        let least = || fit.least_substeps(&family.unknowns.start());
        fit.substeps = problem.substeps.unwrap_or_else(least);
        fit
    }

    /// Through the stages to a minimum of the free run. `None` if that diverges.
    fn through_stages(&mut self, descent: &mut Descent) -> Result<Option<Found<Self>>, Stopped> {
        self.with_filters(descent, 0)?;
        descent.stage = self.stages();
        self.prepare(&descent.point, None)?;
        descent.descend(self)
    }

    /// Through the stages from the one at `first` on, until the free run follows the record.
    pub(super) fn with_filters(
        &mut self,
        descent: &mut Descent,
        first: usize,
    ) -> Result<(), Stopped> {
        for (index, &strength) in STRENGTHS.iter().enumerate().take(self.stages() - 1).skip(first) {
            descent.stage = index + 1;
            self.prepare(&descent.point, Some(strength))?;
            // A rough minimum is enough: the next stage moves it anyway.
            let found = descent.descend_until(self, 1e-3 * self.rows() / self.redundancy)?;
            if found.is_some() && self.follows_unaided(&descent.point)? {
                break;
            }
        }
        Ok(())
    }

    /// Sets the stage's filter, and steps that are fine enough to search with.
    fn prepare(&mut self, point: &DVector<f64>, strength: Option<f64>) -> Result<(), Stopped> {
        let gain = |(index, segment): (usize, &Segment)| {
            let model = self.residuals.model(point, index, &[]).ok()?;
            KalmanGain::design(
                &model,
                segment.step,
                segment.range.len(),
                &self.scales(index),
                strength?,
            )
        };
        let gains: Vec<_> = self.residuals.segments.iter().enumerate().map(gain).collect();
        if self.problem.substeps.is_none() {
            self.settle_for_search(point, &gains)?;
        }
        self.set_substeps(self.substeps);
        self.residuals
            .settings
            .iter_mut()
            .zip(gains)
            .for_each(|(setting, gain)| setting.gain = gain);
        Ok(())
    }

    /// For a free run.
    fn set_substeps(&mut self, substeps: usize) {
        let setting = |index: usize| Setting {
            excitation: self.excitation(index, substeps),
            gain: None,
            finer: None,
        };
        self.residuals.settings = (0..self.residuals.segments.len()).map(setting).collect();
        self.substeps = substeps;
    }

    /// Interpolation costs as much as a run, so one that is at hand is used again.
    fn excitation(&self, segment: usize, substeps: usize) -> Excitation {
        let setting = self.residuals.settings.get(segment);
        let mut at_hand = setting.into_iter().flat_map(|s| s.finer.iter().chain([&s.excitation]));
        match at_hand.find(|excitation| excitation.substeps == substeps) {
            Some(excitation) => excitation.clone(),
            None => self.residuals.segments[segment].excitation(substeps),
        }
    }

    fn scales(&self, segment: usize) -> Vec<f64> {
        self.parts()[segment].channels.iter().map(|channel| channel.scale).collect()
    }

    /// Whether the free run is already about as good as the filtered one.
    fn follows_unaided(&self, point: &DVector<f64>) -> Result<bool, Stopped> {
        for (index, Setting { excitation, gain, .. }) in self.residuals.settings.iter().enumerate()
        {
            let run = |gain| self.trace(point, index, excitation, gain);
            let (free, aided) =
                rayon::join(|| run(None), || gain.as_ref().map(|gain| run(Some(gain))));
            let (free, aided) = (free?, aided.transpose()?);
            let lags = |(sensor, scale): (usize, f64)| {
                let error = |trace: &Trace| self.error(index, sensor, &trace.outputs[sensor]);
                let allowed = (1.5 * error(aided.as_ref().unwrap_or(&free))).max(0.1 * scale);
                error(&free) > allowed.min(0.3 * scale)
            };
            if free.diverged.is_some() || self.scales(index).into_iter().enumerate().any(lags) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// It is thinned.
    fn trace(
        &self,
        point: &DVector<f64>,
        index: usize,
        excitation: &Excitation,
        gain: Option<&KalmanGain>,
    ) -> Result<Trace, Stopped> {
        let Ok(model) = self.residuals.model(point, index, &[]) else {
            return Ok(Trace { diverged: Some(0), ..Trace::default() });
        };
        let filter = self.residuals.filter(index, gain);
        Trace::thinned(&model, excitation, filter, self.residuals.family.stop)
    }

    /// The rms error of one sensor's thinned output, over the samples that are compared.
    fn error(&self, index: usize, sensor: usize, output: &[f64]) -> f64 {
        let segment = &self.residuals.segments[index];
        let stride = Trace::stride(segment.range.len());
        let skipped = segment.unscored.div_ceil(stride);
        let measured = segment.measured[sensor].iter().step_by(stride).skip(skipped);
        rms_difference(
            output.get(skipped..).unwrap_or_default(),
            &measured.copied().collect::<Vec<_>>(),
        )
    }

    fn samples(&self) -> usize {
        self.residuals.segments.iter().map(|segment| segment.range.len()).sum()
    }
}

impl<M: Models> Residuals for OutputErrorFit<'_, M> {
    type Tape = Record;

    fn parts(&self) -> &[Part] {
        self.residuals.parts()
    }

    fn redundancy(&self) -> f64 {
        self.redundancy
    }

    fn run(
        &self,
        point: &DVector<f64>,
        part: usize,
        take: &mut dyn FnMut(Rows),
    ) -> Result<Option<Record>, Stopped> {
        self.residuals.run(point, part, take)
    }

    fn replay(
        &self,
        point: &DVector<f64>,
        part: usize,
        forces: &Record,
        detail: Detail,
        take: &mut dyn FnMut(Rows),
    ) -> Result<bool, Stopped> {
        self.residuals.replay(point, part, forces, detail, take)
    }
}

impl<M: Models> Method for OutputErrorFit<'_, M> {
    /// The filter has already done what a start further off could do.
    fn restarts(&self) -> Restarts {
        Restarts { if_poor: false, if_rugged: RESTART_STEPS / (self.samples() * self.substeps) }
    }

    fn stages(&self) -> usize {
        if self.problem.filtered { STRENGTHS.len() + 1 } else { 1 }
    }

    fn describe(&self, iterate: &mut Iterate) {
        iterate.starts = self.residuals.family.states.starts(&iterate.nuisances);
        iterate.substeps = self.substeps;
    }

    fn approach(&mut self, descent: &mut Descent) -> Result<Option<Found<Self>>, Stopped> {
        match self.warm_start(descent)? {
            Some(found) => Ok(Some(found)),
            None => self.through_stages(descent),
        }
    }

    fn conclude(
        &mut self,
        descent: &mut Descent,
        minimum: Found<Self>,
    ) -> Result<Estimate, Stopped> {
        self.refine(descent, minimum)
    }
}
