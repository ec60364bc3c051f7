//! The `Spectra` study: densities, spectrograms, and frequency responses at each level.

use super::{Channel, Modelled, Observed, linearity};
use crate::dynamics::Shaker;
use crate::experiment::warning::WarningKind;
use crate::outcome::{
    Abscissa, Axis, Figure, Outcome, Role, Series, Shading, Style, Surface, Tone,
};
use crate::project::first_look::Spectra;
use crate::project::{Project, ValidationError};
use crate::signal::spectrum::{Spectrum, segments};
use crate::signal::transfer::{Line, Transfer};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// One output in one window.
pub struct Level<'a> {
    pub observed: &'a Observed,
    pub output: &'a Channel,
    pub tone: Tone,
    /// From the first input.
    pub transfer: Option<Transfer>,
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Spectra,
) -> Result<Outcome, ValidationError> {
    let all = Observed::all(project, name)?;
    let shortest = all.iter().map(Observed::samples).min().unwrap_or_default();
    let length = settings
        .length
        .unwrap_or((shortest / 8).next_power_of_two().clamp(128, 1 << 14))
        .min(shortest);
    let (mut outcome, first) = (Observed::outcome(&all), &all[0]);
    if first.inputs.len() > 1 {
        outcome.warn(
            WarningKind::Assumption,
            format!(
                "the frequency responses are from `{}` alone. The other inputs count as noise",
                first.inputs[0].name
            ),
        );
    }
    let modelled = first.model(project);
    for channel in first.outputs.iter().chain(&first.inputs) {
        let levels: Vec<Level> = all
            .iter()
            .enumerate()
            .filter_map(|(index, observed)| {
                Level::new(observed, &channel.name, (all.len() > 1).then_some(index), length)
            })
            .collect();
        outcome.figures.extend([
            first.history(channel),
            densities(channel, &levels, length),
            spectrogram(first, channel),
        ]);
        if first.outputs.iter().any(|output| output.name == channel.name) {
            outcome.figures.extend(
                first
                    .inputs
                    .first()
                    .into_iter()
                    .flat_map(|input| responses(input, channel, &levels, modelled.as_ref())),
            );
            linearity::judge(&levels, &mut outcome);
        }
    }
    Ok(outcome)
}

impl<'a> Level<'a> {
    fn new(
        observed: &'a Observed,
        name: &str,
        index: Option<usize>,
        length: usize,
    ) -> Option<Self> {
        let output =
            observed.outputs.iter().chain(&observed.inputs).find(|channel| channel.name == name)?;
        let transfer = observed.inputs.first().map(|input| match observed.decay {
            Some(_) => Transfer::of_transient([&input.values, &output.values], observed.step),
            None => Transfer::welch([&input.values, &output.values], observed.step, length),
        });
        Some(Self { observed, output, tone: index.map_or(output.tone, Tone::Item), transfer })
    }
}

fn densities(channel: &Channel, levels: &[Level], length: usize) -> Figure {
    let series = |level: &Level| {
        // The taper would hide the start of a decay, which holds most of it.
        let rest = vec![
            crate::math::statistics::mean(&level.output.values);
            if level.observed.decay.is_some() { length / 2 } else { 0 }
        ];
        let Spectrum { spacing, density } = Spectrum::welch(
            &[&rest[..], &level.output.values].concat(),
            level.observed.step,
            length,
        );
        let floor = 1e-7 * crate::math::statistics::peak(&density);
        Series::new(
            &level.observed.window,
            level.tone,
            Abscissa::Even { first: spacing, step: spacing },
            density[1..].iter().map(|x| x.max(floor)).collect::<Vec<_>>(),
        )
    };
    Figure::new(
        Role::Spectrum,
        &channel.name,
        [Axis::frequency(), channel.axis().density()],
        levels.iter().map(series).collect(),
    )
}

fn spectrogram(observed: &Observed, channel: &Channel) -> Figure {
    let count = observed.samples();
    let length = (count / 24).next_power_of_two().clamp(16, 256);
    let (hop, mut columns) = ((count - length).div_ceil(100), Vec::new());
    // Each column averages all segments that begin within it.
    for first in (0..=count - length).step_by(hop) {
        let all: Vec<_> = segments(
            &channel.values[first..(first + hop - 1 + length).min(count)],
            length,
            length / 2,
        )
        .collect();
        let density = |bin: usize| {
            (all.iter().map(|bins| bins[bin].norm_sqr()).sum::<f64>() * observed.step
                / all.len() as f64)
                .sqrt()
        };
        columns.push((
            observed.time((first + length / 2) as f64),
            (1..=length / 2).map(density).collect::<Vec<f64>>(),
        ));
    }
    let surface = Surface {
        name: "density".into(),
        unit: channel.axis().density().unit,
        shading: Shading::Magnitude,
        lines: [
            columns.iter().map(|column| column.0).collect(),
            (1..=length / 2).map(|bin| bin as f64 / (length as f64 * observed.step)).collect(),
        ],
        logarithmic: [false; 2],
        values: (0..length / 2)
            .flat_map(|bin| columns.iter().map(move |column| column.1[bin]))
            .collect(),
    };
    Figure {
        surface: Some(surface),
        ..Figure::new(
            Role::Spectrogram,
            &channel.name,
            [Axis::time(), Axis::frequency()],
            Vec::new(),
        )
    }
}

fn responses(
    input: &Channel,
    output: &Channel,
    levels: &[Level],
    modelled: Option<&Modelled>,
) -> [Figure; 3] {
    let curve = |level: &Level, name: &str, of: fn(&Line) -> f64| {
        let name = if levels.len() > 1 { &level.observed.window } else { name };
        Series::through(
            name,
            level.tone,
            level
                .transfer
                .iter()
                .flat_map(Transfer::excited)
                .map(|(hertz, line)| [hertz, of(line)]),
        )
    };
    let each = |name: &str, of: fn(&Line) -> f64| {
        levels.iter().map(|level| curve(level, name, of)).collect::<Vec<_>>()
    };
    let (mut sizes, mut phases) =
        (each("H1", |line| line.h1().norm()), each("H1", |line| line.h1().arg().to_degrees()));
    let averaged = levels[0].transfer.as_ref().is_some_and(|transfer| transfer.averages > 1);
    sizes.extend(averaged.then(|| {
        Series {
            name: "H2".into(),
            tone: Tone::Plain,
            ..curve(&levels[0], "", |line| line.h2().norm())
        }
        .styled(Style::Dashed)
    }));
    if let Some(response) =
        modelled.and_then(|modelled| modelled.response(input, output, &sizes[0]))
    {
        sizes.push(Series::through(
            "linear model",
            Tone::Model,
            response.iter().map(|(hertz, own)| [*hertz, own.norm()]),
        ));
        phases.push(Series::through(
            "linear model",
            Tone::Model,
            response.iter().map(|(hertz, own)| [*hertz, own.arg().to_degrees()]),
        ));
    }
    let unit = output.dimension.unwrap_or_default().over(input.dimension.unwrap_or_default());
    let figure =
        |role, axis, series| Figure::new(role, &output.name, [Axis::frequency(), axis], series);
    [
        figure(
            Role::Frf,
            Axis::new(&format!("{} / {}", output.name, input.name), unit).log(),
            sizes,
        ),
        figure(Role::Phase, Axis::new("phase", "°").over(-180.0, 180.0), phases),
        figure(
            Role::Coherence,
            Axis::new("coherence", "").over(0.0, 1.0),
            if averaged { each("coherence", Line::coherence) } else { Vec::new() },
        ),
    ]
}

impl Modelled<'_> {
    /// Over the frequencies of a measured curve.
    fn response(
        &self,
        input: &Channel,
        output: &Channel,
        measured: &Series,
    ) -> Option<Vec<(f64, Complex<f64>)>> {
        let (sensor, range) = (self.sensor(output)?, measured.x_range());
        let index = self
            .experiment
            .document
            .inputs
            .iter()
            .position(|(name, own)| *own.channel.as_ref().unwrap_or(name) == input.name)?;
        let at = |point: i32| {
            let hertz = range.min + (range.max - range.min) * f64::from(point) / 1500.0;
            let drives = self.experiment.windows[0].wiring.drives.iter().map(|drive| {
                Complex::new(0.0, TAU * hertz).powi(drive.derivative as i32)
                    * f64::from(drive.input == index)
            });
            (
                hertz,
                self.model.frequency_response(
                    TAU * hertz,
                    &self.model.dashpots(),
                    Shaker::Drives(&drives.collect::<Vec<_>>()),
                )[sensor],
            )
        };
        Some((0..=1500).map(at).collect())
    }
}
