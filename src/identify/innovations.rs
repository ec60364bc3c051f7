//! The likelihood of a record that random forces have a part in, from a Kalman filter's innovations (Renker 1989, 4.2.3).

use super::direct::Fault;
use super::{Models, Segment};
use crate::dynamics::{Excitation, FeedbackModel, Innovation, Noise, StopSignal, Tracker};
use crate::math::statistics::mean;
use rayon::prelude::*;

/// The noise levels are found from this many samples at most.
const ENOUGH: usize = 2000;

pub struct Disturbed<'a, M> {
    pub models: &'a M,
    pub segment: &'a Segment,
    /// The drives whose places the random forces act at. With none, one acts on each mode.
    pub places: Vec<usize>,
    pub substeps: usize,
    pub stop: StopSignal<'a>,
}

impl<M: Models> Disturbed<'_, M> {
    /// For forces of these sizes, and noise of these shares of each sensor's signal where it is not stated.
    pub fn noise(&self, model: &FeedbackModel<f64>, force: f64, share: f64) -> Noise {
        let count = model.modes.len();
        let on_each_mode = (0..count)
            .filter(|_| self.places.is_empty())
            .map(|mode| (0..count).map(|other| force * f64::from(other == mode)).collect());
        let at_places = self
            .places
            .iter()
            .map(|&drive| model.drives[drive].load.iter().map(|push| force * push).collect());
        let sensors = self
            .segment
            .noise
            .iter()
            .zip(self.segment.scales())
            .map(|(stated, size)| stated.unwrap_or(share * size));
        Noise { forces: on_each_mode.chain(at_places).collect(), sensors: sensors.collect() }
    }

    /// By sensor, then by sample. `None` if the filter diverges or is stopped.
    pub fn innovations(
        &self,
        model: FeedbackModel<f64>,
        excitation: &Excitation,
        noise: Noise,
    ) -> Option<Vec<Vec<Innovation<f64>>>> {
        let sizes = self.segment.scales();
        let (mut tracker, mut latest) = (
            Tracker::new(model, excitation, noise, &sizes),
            vec![Innovation::default(); sizes.len()],
        );
        let mut all = vec![Vec::with_capacity(excitation.samples); sizes.len()];
        for sample in 0..excitation.samples {
            (tracker.next_sample(|sensor| self.segment.measured[sensor][sample], &mut latest)
                && !(self.stop)())
            .then_some(())?;
            all.iter_mut().zip(&latest).for_each(|(own, innovation)| own.push(*innovation));
        }
        Some(all)
    }

    /// A search over decades. Only the ratio of force to noise shapes the filter; their common size follows from the innovations.
    pub fn likeliest_noise(&self, values: &[f64]) -> Result<Noise, Fault> {
        let model = self.models.build(values, self.segment.id).map_err(Fault::NoModel)?;
        let excitation =
            self.segment.beginning(self.segment.range.len().min(ENOUGH)).excitation(self.substeps);
        let judged = |force: f64, share: f64| {
            let all =
                self.innovations(model.clone(), &excitation, self.noise(&model, force, share))?;
            let settled = || all.iter().flat_map(|own| &own[own.len() / 10..]);
            let square =
                mean(&settled().map(|own| own.value.powi(2) / own.variance).collect::<Vec<_>>());
            let cost =
                square.ln() + mean(&settled().map(|own| own.variance.ln()).collect::<Vec<_>>());
            cost.is_finite().then_some((cost, force * square.sqrt(), share * square.sqrt()))
        };
        let best = |trials: Vec<[f64; 2]>| {
            trials
                .par_iter()
                .filter_map(|&[force, share]| judged(force, share))
                .min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let found = best((-12..=12).map(|decade| [10f64.powi(decade), 1e-3]).collect());
        let found = found.and_then(|(_, force, share)| {
            best(
                (-4..=4).map(|fifth| [force, share * 10f64.powf(0.2 * f64::from(fifth))]).collect(),
            )
        });
        found.map(|(_, force, share)| self.noise(&model, force, share)).ok_or(if (self.stop)() {
            Fault::Stopped
        } else {
            Fault::Diverged
        })
    }
}
