//! What is said and shown of FRFs: measured, estimated from time records, or beside a model's.

pub mod comparison;
pub mod hammer;
pub mod modes;
pub mod periodic;

use super::{Axis, Figure, Role, Series, Style, Tone};
use crate::dynamics::Phasor;
use crate::signal::frf::Frf;
use crate::signal::notation::engineering;
use indexmap::IndexMap;

/// A curve of fewer lines is drawn as dots.
const FEW_LINES: usize = 250;

/// An FRF as it is drawn.
#[derive(Clone)]
pub struct FrfTrace {
    pub name: String,
    pub tone: Tone,
    pub style: Style,
    pub frf: Frf,
}

impl FrfTrace {
    /// A stepped sine is named by its level, and any other FRF by `name`.
    pub fn measured(frf: &Frf, name: &str, tone: Tone) -> Self {
        let way = if frf.hertz.first() > frf.hertz.last() { ", down" } else { "" };
        let name =
            frf.level().map_or(name.into(), |level| engineering(level, &frf.level_unit, 2) + way);
        Self {
            name,
            tone,
            style: if frf.hertz.len() < FEW_LINES { Style::Dots } else { Style::Line },
            frf: frf.clone(),
        }
    }

    pub fn line(frf: Frf, name: &str, tone: Tone) -> Self {
        Self { name: name.into(), tone, style: Style::Line, frf }
    }

    fn series(&self, place: impl Fn(f64, Phasor) -> [f64; 2]) -> Series {
        let points =
            self.frf.hertz.iter().zip(&self.frf.values).map(|(&hertz, &value)| place(hertz, value));
        Series::through(&self.name, self.tone, points).styled(self.style)
    }

    pub fn magnitudes(&self) -> Series {
        self.series(|hertz, value| [hertz, value.norm()])
    }

    /// From −180° to 180°, with the line broken where it wraps.
    fn phases(&self) -> Series {
        let lines = self.frf.hertz.iter().zip(&self.frf.values);
        let mut points: Vec<[f64; 2]> = Vec::new();
        for (&hertz, angle) in lines.map(|(hertz, value)| (hertz, value.arg().to_degrees())) {
            points.extend(
                points
                    .last()
                    .filter(|last| self.style != Style::Dots && (last[1] - angle).abs() > 180.0)
                    .map(|last| [last[0], f64::NAN]),
            );
            points.push([hertz, angle]);
        }
        Series::through(&self.name, self.tone, points).styled(self.style)
    }
}

/// Measured FRFs, each in the colour of its place among those of its name. `name` is that of their window.
pub fn measured_traces<'a>(frfs: impl Iterator<Item = (&'a str, &'a Frf)>) -> Vec<FrfTrace> {
    let mut counts: IndexMap<String, usize> = IndexMap::new();
    let trace = |(name, frf): (&str, &Frf)| {
        let count = counts.entry(frf.name()).or_default();
        *count += 1;
        FrfTrace::measured(frf, name, Tone::Item(*count - 1))
    };
    frfs.map(trace).collect()
}

pub fn magnitude_axes(frf: &Frf) -> [Axis; 2] {
    [Axis::frequency(), Axis::new(&frf.name(), &frf.unit).log()]
}

/// For each pair of a response and a reference: Bode's two plots, Nyquist's, and any coherence.
pub fn figures(traces: &[FrfTrace]) -> Vec<Figure> {
    let mut by_name: IndexMap<String, Vec<&FrfTrace>> = IndexMap::new();
    traces.iter().for_each(|trace| by_name.entry(trace.frf.name()).or_default().push(trace));
    let of_pair = |(name, traces): (&String, &Vec<&FrfTrace>)| {
        let (first, each) = (&traces[0].frf, |of: fn(&FrfTrace) -> Series| {
            traces.iter().map(|trace| of(trace)).collect()
        });
        let coherences =
            traces.iter().filter(|trace| !trace.frf.coherence.is_empty()).map(|trace| {
                Series::through(
                    &trace.name,
                    trace.tone,
                    trace
                        .frf
                        .hertz
                        .iter()
                        .zip(&trace.frf.coherence)
                        .map(|(&hertz, &share)| [hertz, share]),
                )
            });
        let parts = [Axis::new("real part", &first.unit), Axis::new("imaginary part", &first.unit)];
        [
            Figure::new(Role::Frf, name, magnitude_axes(first), each(FrfTrace::magnitudes)),
            Figure::new(
                Role::Phase,
                name,
                [Axis::frequency(), Axis::new("phase", "°").over(-180.0, 180.0)],
                each(FrfTrace::phases),
            ),
            Figure::new(
                Role::Nyquist,
                name,
                parts,
                each(|trace| trace.series(|_, value| [value.re, value.im])),
            ),
            Figure::new(
                Role::Coherence,
                name,
                [Axis::frequency(), Axis::new("coherence", "").over(0.0, 1.0)],
                coherences.collect(),
            ),
        ]
    };
    by_name.iter().flat_map(of_pair).filter(|figure| !figure.series.is_empty()).collect()
}
