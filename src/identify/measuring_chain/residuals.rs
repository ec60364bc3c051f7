//! The weighted error of the model's channels, as the estimator takes it.

use super::calibration::Calibration;
use super::fit::State;
use super::flaws::{MeasuringChain, SensorFlaw};
use super::sensor_filter::{SensorFilter, Shown};
use super::weighting::Weighting;
use crate::dynamics::Stopped;
use crate::identify::estimator::{
    Channel, Descent, Detail, Estimate, Found, Iterate, Method, Part, Residuals, Restarts, Rows,
    Uncertainty,
};
use crate::identify::output_error::{OutputError, RESTART_STEPS, Record, Setting};
use crate::identify::{Models, Segment};
use crate::math::covariance::Covariance;
use crate::math::vector::Four;
use crate::signal::filter::Biquad;
use nalgebra::DVector;

/// What a channel shows in its first samples depends on the motion before them. After an estimated start, these do not count.
pub const UNSETTLED: usize = 4;

/// A model's own error counts as this many independent values.
const FEW_VALUES: f64 = 64.0;

pub struct ChainedError<'a, M> {
    /// Its segments have no measurement, so its residuals are the model's outputs.
    outputs: OutputError<'a, M>,
    segments: &'a [Segment],
    chain: &'a MeasuringChain,
    calibration: &'a Calibration,
    parts: Vec<Part>,
    /// By part and by channel: for each of its flaws, its place in [`SensorFlaw::ALL`] and among the part's unknowns.
    columns: Vec<Vec<Vec<(usize, usize)>>>,
    bands: Vec<Vec<Biquad>>,
    state: &'a State,
}

impl<'a, M: Models> ChainedError<'a, M> {
    pub fn new(
        mut outputs: OutputError<'a, M>,
        segments: &'a [Segment],
        (chain, calibration): (&'a MeasuringChain, &'a Calibration),
        state: &'a State,
    ) -> Self {
        let first_flaw = outputs.family.unknowns.parameter_count() - chain.flaws.len();
        let (mut parts, mut columns, mut bands) = (Vec::new(), Vec::new(), Vec::new());
        for (segment, inner) in segments.iter().zip(outputs.parts()) {
            let mut unknowns = inner.unknowns.clone();
            let mut of_channel = |channel: usize| {
                let mut places = Vec::new();
                for (place, kind) in SensorFlaw::ALL.into_iter().enumerate() {
                    if let Some(index) =
                        chain.flaws.get_index_of(&chain.of_channel(segment, channel, kind))
                    {
                        places.push((place, unknowns.len()));
                        unknowns.push(first_flaw + index);
                    }
                }
                places
            };
            columns.push((0..segment.measured.len()).map(&mut of_channel).collect());
            let channels = segment.measured.iter().zip(&segment.noise);
            let channels =
                channels.map(|(values, &noise)| Channel::of(&values[segment.unscored..], noise));
            parts.push(Part { channels: channels.collect(), unknowns });
            let band = chain.wirings[segment.id].band;
            bands.push(band.map_or(Vec::new(), |band| band.sections(segment.step)));
        }
        let setting = |driven: &Segment| {
            let excitation = driven.excitation(state.substeps.div_ceil(calibration.rate()));
            Setting { excitation, gain: None, finer: None }
        };
        outputs.settings = outputs.segments.iter().map(setting).collect();
        Self { outputs, segments, chain, calibration, parts, columns, bands, state }
    }

    fn samples(&self) -> usize {
        self.segments.iter().map(|segment| segment.range.len()).sum()
    }

    fn stream<'s>(&'s self, point: &DVector<f64>, part: usize, detail: Detail) -> Stream<'s> {
        let values: Vec<f64> = self.outputs.family.unknowns.parameters(point, &[]);
        let flaws = &values[values.len() - self.chain.flaws.len()..];
        let (segment, filter) = (&self.segments[part], self.calibration.filter);
        let channels = segment.measured.len();
        let fours = if detail == Detail::Residuals {
            0
        } else {
            self.parts[part].unknowns.len().div_ceil(4)
        };
        let noise = self.calibration.noises.get(segment.id);
        let weighting = Weighting::new(
            channels,
            &self.bands[part],
            noise.and_then(|noise| noise.whitening.as_ref()),
        );
        let sensor_filter =
            |channel| SensorFilter::new(self.chain, flaws, filter, (segment, channel));
        Stream {
            segment,
            hum: noise.map_or(&[], |noise| &noise.hum_values),
            filters: (0..channels).map(sensor_filter).collect(),
            columns: &self.columns[part],
            weightings: vec![weighting; fours + 1],
            slopes: vec![Vec::new(); fours],
            errors: Vec::new(),
            shown: Vec::new(),
            defects: (0..channels)
                .map(|channel| self.state.defects.of(self.calibration.rate(), part, channel))
                .collect(),
        }
    }
}

/// One pass over a segment.
struct Stream<'a> {
    segment: &'a Segment,
    /// By channel, over the scored samples. It may be empty.
    hum: &'a [Vec<f64>],
    filters: Vec<SensorFilter>,
    columns: &'a [Vec<(usize, usize)>],
    /// One for each list of `slopes`, and the last for the `errors`.
    weightings: Vec<Weighting<'a>>,
    /// For each four of the unknowns: by channel, then by sample.
    slopes: Vec<Vec<Four>>,
    /// The residuals likewise, in the first lane.
    errors: Vec<Four>,
    shown: Vec<Shown>,
    /// By channel.
    defects: Vec<&'a [f64]>,
}

impl Stream<'_> {
    /// Hands on whole blocks of all channels, because the whitening mixes them.
    fn push(&mut self, rows: Rows, take: &mut dyn FnMut(Rows)) {
        let defects = self.defects[rows.channel].get(rows.first..).unwrap_or_default();
        let slopes = rows.slopes.iter().map(|four| &four[rows.range()]);
        self.filters[rows.channel].push(rows.residuals, defects, slopes);
        if rows.channel + 1 < self.filters.len() {
            return;
        }
        let end = self.filters[0].reached().min(self.segment.range.len());
        let unscored = end.min(self.segment.unscored);
        if unscored > self.filters[0].next {
            self.filters
                .iter_mut()
                .for_each(|filter| filter.show(unscored, &mut self.shown, |_, _, _| {}));
        }
        let first = self.filters[0].next;
        if end > first {
            self.compare(first, end - first);
            let lists = self.slopes.iter_mut().chain([&mut self.errors]);
            lists.zip(&mut self.weightings).for_each(|(list, weighting)| weighting.apply(list));
            self.hand_over(first, end - first, take);
        }
    }

    fn counts(&self, channel: usize, sample: usize) -> bool {
        let is_settled = sample >= UNSETTLED || !self.segment.free_start;
        is_settled && !self.segment.measured[channel][sample].is_nan()
    }

    /// Fills the errors and their slopes. They are zero where a sample does not count.
    fn compare(&mut self, first: usize, count: usize) {
        for list in self.slopes.iter_mut().chain([&mut self.errors]) {
            list.clear();
            list.resize(count * self.filters.len(), Four::default());
        }
        for channel in 0..self.filters.len() {
            let (slopes, offset) = (&mut self.slopes, channel * count);
            let keep = |four: usize, index: usize, value| slopes[four][offset + index] = value;
            self.filters[channel].show(first + count, &mut self.shown, keep);
            for (index, shown) in self.shown.iter().enumerate() {
                let sample = first + index;
                if !self.counts(channel, sample) {
                    self.slopes.iter_mut().for_each(|list| list[offset + index] = Four::default());
                    continue;
                }
                let hum =
                    self.hum.get(channel).map_or(0.0, |hum| hum[sample - self.segment.unscored]);
                let residual = shown.value + hum - self.segment.measured[channel][sample];
                self.errors[offset + index] = Four([residual, 0.0, 0.0, 0.0]);
                if !self.slopes.is_empty() {
                    for &(flaw, column) in &self.columns[channel] {
                        self.slopes[column / 4][offset + index].0[column % 4] = shown.by_flaw[flaw];
                    }
                }
            }
        }
    }

    fn hand_over(&mut self, first: usize, count: usize, take: &mut dyn FnMut(Rows)) {
        for (channel, errors) in self.errors.chunks(count).enumerate() {
            let residual = |(index, error): (usize, &Four)| {
                if self.counts(channel, first + index) { error.0[0] } else { f64::NAN }
            };
            let mut residuals: Vec<f64> = errors.iter().enumerate().map(residual).collect();
            take(Rows {
                channel,
                first: first - self.segment.unscored,
                residuals: &mut residuals,
                slopes: &mut self.slopes,
                offset: channel * count,
                step_errors: &mut [],
            });
        }
    }
}

impl<M: Models> Residuals for ChainedError<'_, M> {
    type Tape = Record;

    fn parts(&self) -> &[Part] {
        &self.parts
    }

    fn redundancy(&self) -> f64 {
        self.calibration.redundancy
    }

    fn run(
        &self,
        point: &DVector<f64>,
        part: usize,
        take: &mut dyn FnMut(Rows),
    ) -> Result<Option<Record>, Stopped> {
        let mut stream = self.stream(point, part, Detail::Residuals);
        self.outputs.run(point, part, &mut |rows| stream.push(rows, take))
    }

    fn replay(
        &self,
        point: &DVector<f64>,
        part: usize,
        record: &Record,
        detail: Detail,
        take: &mut dyn FnMut(Rows),
    ) -> Result<bool, Stopped> {
        let mut stream = self.stream(point, part, detail);
        self.outputs.replay(point, part, record, detail, &mut |rows| stream.push(rows, take))
    }
}

impl<M: Models> Method for ChainedError<'_, M> {
    fn restarts(&self) -> Restarts {
        Restarts {
            if_poor: false,
            if_rugged: RESTART_STEPS / (4 * self.samples() * self.state.substeps),
        }
    }

    fn describe(&self, iterate: &mut Iterate) {
        iterate.starts = self.outputs.family.states.starts(&iterate.nuisances);
        iterate.substeps = self.state.substeps;
    }

    /// The errors are no smaller than those for white noise of as few independent values. What the model leaves
    /// above the noise floor does not average out, and adds to them as if it were a few values only.
    fn conclude(
        &mut self,
        descent: &mut Descent,
        minimum: Found<Self>,
    ) -> Result<Estimate, Stopped> {
        let mut uncertainty =
            descent.cost(self).appraise(&minimum)?.map(|appraisal| appraisal.uncertainty);
        let curvature = &minimum.quadratic.curvature;
        let rates = &descent.unknowns.rates(&descent.point);
        let noises = &self.calibration.noises;
        let unexplained =
            noises.iter().map(|noise| noise.unexplained).sum::<f64>() / noises.len().max(1) as f64;
        let of_data = curvature - descent.unknowns.prior(&descent.point).curvature;
        let factor = unexplained * (self.rows() / self.redundancy() / FEW_VALUES - 1.0).max(0.0);
        let plain = Uncertainty::new(
            &Covariance::sandwich(curvature, &(curvature + of_data * factor)),
            rates,
        );
        for (deviation, least) in
            uncertainty.iter_mut().flat_map(|all| &mut all.deviations).zip(plain.deviations)
        {
            *deviation = deviation.max(least);
        }
        Ok(Estimate { uncertainty, ..descent.estimate(self, minimum.termination.into()) })
    }
}
