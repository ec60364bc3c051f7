//! Spectral densities, spectrograms, and frequency response functions at each level.

use super::channels::{axis, history, tone};
use crate::experiment::first_look::{Channel, Level, Modelled, Observed};
use crate::math::statistics::peak;
use crate::outcome::{Abscissa, Axis, Figure, Role, Series, Shading, Style, Surface, Tone};
use crate::signal::envelope::Extremes;
use crate::signal::spectrogram::Spectrogram;
use crate::signal::spectrum::Spectrum;
use crate::signal::transfer::{Line, Transfer};

/// One channel of the first window, and its levels in all `windows`.
pub struct ChannelSpectra<'a> {
    pub windows: &'a [Observed],
    pub channel: &'a Channel,
    pub levels: &'a [Level<'a>],
}

impl ChannelSpectra<'_> {
    /// Its history, its densities and its spectrogram.
    pub fn figures(&self) -> [Figure; 3] {
        [history(&self.windows[0], self.channel), self.densities(), self.spectrogram()]
    }

    fn tone(&self, level: &Level) -> Tone {
        if self.windows.len() > 1 { Tone::Item(level.index) } else { tone(level.channel) }
    }

    fn densities(&self) -> Figure {
        let series = |level: &Level| {
            let Spectrum { spacing, ref density } = level.spectrum;
            let floor = 1e-7 * peak(density);
            let shown: Vec<f64> = density[1..].iter().map(|x| x.max(floor)).collect();
            Series::new(
                &level.observed.window,
                self.tone(level),
                Abscissa::Even { first: spacing, step: spacing },
                shown,
            )
        };
        let axes = [Axis::frequency(), axis(self.channel).density()];
        Figure::new(
            Role::Spectrum,
            &self.channel.name,
            axes,
            self.levels.iter().map(series).collect(),
        )
    }

    fn spectrogram(&self) -> Figure {
        let observed = &self.windows[0];
        let Spectrogram { centres, frequencies, densities } =
            Spectrogram::of(&self.channel.values, observed.step);
        let surface = Surface {
            name: "density".into(),
            unit: axis(self.channel).density().unit,
            shading: Shading::Magnitude,
            values: (0..frequencies.len())
                .flat_map(|bin| densities.iter().map(move |column| column[bin]))
                .collect(),
            lines: [centres.into_iter().map(|sample| observed.time(sample)).collect(), frequencies],
            logarithmic: [false; 2],
        };
        let axes = [Axis::time(), Axis::frequency()];
        Figure {
            surface: Some(surface),
            ..Figure::new(Role::Spectrogram, &self.channel.name, axes, Vec::new())
        }
    }

    /// The size, the phase and the coherence of its frequency response function from an input.
    pub fn responses(&self, input: &Channel, modelled: Option<&Modelled>) -> [Figure; 3] {
        let points = |level: &Level, of: fn(&Line) -> f64| -> Vec<[f64; 2]> {
            level
                .transfer
                .iter()
                .flat_map(Transfer::excited)
                .map(|(hertz, line)| [hertz, of(line)])
                .collect()
        };
        let each = |name: &str, of: fn(&Line) -> f64| -> Vec<Series> {
            let curve = |level: &Level| {
                let name = if self.levels.len() > 1 { &level.observed.window } else { name };
                Series::through(name, self.tone(level), points(level, of))
            };
            self.levels.iter().map(curve).collect()
        };
        let first = &self.levels[0];
        let mut sizes = each("H1", |line| line.h1().norm());
        let mut phases = each("H1", |line| line.h1().arg().to_degrees());
        // Near ±180° noise flips a phase from line to line, and lines would fill the plot.
        phases.iter_mut().for_each(|phase| phase.style = Style::Dots);
        let mut coherences = Vec::new();
        if first.transfer.as_ref().is_some_and(|transfer| transfer.averages > 1) {
            sizes.push(
                Series::through("H2", Tone::Plain, points(first, |line| line.h2().norm()))
                    .styled(Style::Dashed),
            );
            coherences = each("coherence", Line::coherence);
        }
        let excited = first.transfer.iter().flat_map(Transfer::excited);
        let band = excited.map(|(hertz, _)| hertz).fold(Extremes::NONE, Extremes::with);
        if let Some(response) =
            modelled.and_then(|modelled| modelled.frequency_response(input, self.channel, band))
        {
            let size = response.iter().map(|(hertz, value)| [*hertz, value.norm()]);
            let phase = response.iter().map(|(hertz, value)| [*hertz, value.arg().to_degrees()]);
            sizes.push(Series::through("linear model", Tone::Model, size));
            phases.push(Series::through("linear model", Tone::Model, phase));
        }
        let Channel { name, dimension, .. } = self.channel;
        let unit = dimension.unwrap_or_default().over(input.dimension.unwrap_or_default());
        let figure = |role, y, series| Figure::new(role, name, [Axis::frequency(), y], series);
        [
            figure(Role::Frf, Axis::new(&format!("{name} / {}", input.name), unit).log(), sizes),
            figure(Role::Phase, Axis::new("phase", "°").over(-180.0, 180.0), phases),
            figure(Role::Coherence, Axis::new("coherence", "").over(0.0, 1.0), coherences),
        ]
    }
}
