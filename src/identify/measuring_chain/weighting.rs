//! The filters on a residual and its slopes, which let each frequency count by what it can tell.

use super::sensor_filter::weighted;
use crate::math::vector::{Four, Pack, vectorised};
use crate::math::whitening_filter::WhiteningFilter;
use crate::signal::filter::Biquad;

/// Of four series of each channel.
#[derive(Clone)]
pub struct Weighting<'a> {
    channels: usize,
    /// The band that the record was filtered to. The model's harmonics outside it must not count.
    sections: &'a [Biquad],
    /// By channel, then by section.
    states: Vec<[Four; 2]>,
    whitening: Option<&'a WhiteningFilter>,
    /// The latest samples, as far back as the whitening reaches. By sample, then by channel.
    past: Vec<Four>,
}

impl<'a> Weighting<'a> {
    pub fn new(
        channels: usize,
        sections: &'a [Biquad],
        whitening: Option<&'a WhiteningFilter>,
    ) -> Self {
        let reach = whitening.map_or(0, |filter| filter.weights[0].len() - channels);
        let states = vec![Default::default(); channels * sections.len()];
        Self { channels, sections, states, whitening, past: vec![Four::default(); reach] }
    }

    /// On the next samples, which are by channel and then by sample.
    pub fn apply(&mut self, series: &mut [Four]) {
        let count = series.len() / self.channels;
        vectorised(
            #[inline(always)]
            || {
                for (index, state) in self.states.iter_mut().enumerate() {
                    let (channel, section) =
                        (index / self.sections.len(), index % self.sections.len());
                    pass_through(
                        self.sections[section],
                        state,
                        &mut series[channel * count..][..count],
                    );
                }
                let Some(filter) = self.whitening else { return };
                for sample in 0..count {
                    self.past
                        .extend((0..self.channels).map(|channel| series[channel * count + sample]));
                }
                for (channel, weights) in filter.weights.iter().enumerate() {
                    for sample in 0..count {
                        series[channel * count + sample] =
                            weighted(&self.past[sample * self.channels..], weights);
                    }
                }
                self.past.drain(..series.len());
            },
        );
    }
}

#[inline(always)]
fn pass_through(section: Biquad, state: &mut [Four; 2], series: &mut [Four]) {
    let [now, last, older] = section.forward.map(Four::splat);
    let [last_out, older_out] = section.backward.map(Four::splat);
    for value in series {
        let out = *value * now + state[0];
        *state = [*value * last - out * last_out + state[1], *value * older - out * older_out];
        *value = out;
    }
}
