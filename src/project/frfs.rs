//! A measurement's FRFs, in SI and within its band.

use super::measurement::{ChannelSetup, Measurement};
use super::{Project, ValidationError, unknown_name};
use crate::signal::Record;
use crate::signal::field::steps;
use crate::signal::frf::Frf;
use crate::signal::units::{Dimension, Unit};
use realfft::num_complex::Complex64;
use std::f64::consts::TAU;

const FEWEST_LINES: usize = 4;
/// FRFs that turn the wrong way by more than this share have the other sign of the phase.
const ANTICLOCKWISE: f64 = 0.3;

/// Each `unit` is SI, unless it is not known.
pub struct FrfRecording {
    pub frfs: Vec<Frf>,
    pub warnings: Vec<String>,
}

/// The dimension of a prepared FRF, if it states one.
pub fn dimension_of(frf: &Frf) -> Option<Dimension> {
    Unit::parse(&frf.unit).filter(|_| !frf.unit.is_empty()).map(|unit| unit.dimension)
}

fn in_si(frf: &mut Frf, setup: &ChannelSetup, warnings: &mut Vec<String>) {
    let stated = setup.unit.clone().unwrap_or(frf.unit.clone());
    let unit = Unit::parse(&stated).filter(|_| !stated.is_empty());
    if unit.is_none() && !stated.is_empty() {
        warnings.push(format!(
            "the unit `{stated}` of `{}` is not known, so its numbers are taken for SI",
            frf.name()
        ));
    }
    let Unit { factor, mut dimension } = unit.unwrap_or(Unit::ONE);
    for (value, hertz) in frf.values.iter_mut().zip(&frf.hertz) {
        *value *= Complex64::from_polar(setup.scale * factor, TAU * hertz * setup.delay);
    }
    // A dynamic stiffness or an apparent mass is a force over a motion.
    if dimension.power_of_force() > 0 {
        frf.values.iter_mut().for_each(|value| *value = value.inv());
        dimension = dimension.pow(-1);
    }
    frf.unit = unit.map_or(String::new(), |_| {
        Some(dimension.to_string()).filter(|name| !name.is_empty()).unwrap_or("1".into())
    });
    if let Some(unit) = Unit::parse(&frf.level_unit) {
        frf.levels.iter_mut().for_each(|level| *level *= unit.factor);
        frf.level_unit = unit.dimension.to_string();
    }
    if let Some(name) = &setup.name {
        frf.response.name.clone_from(name);
    }
}

/// Those within a band. `None` if they are too few.
fn usable_lines(
    frf: &Frf,
    [from, to]: [Option<f64>; 2],
    warnings: &mut Vec<String>,
) -> Option<Frf> {
    let is_within = |&line: &usize| {
        frf.hertz[line] > 0.0
            && (from.unwrap_or(0.0)..=to.unwrap_or(f64::INFINITY)).contains(&frf.hertz[line])
    };
    // Analysers fill the lines that they have not measured with zeros.
    let is_measured = |&line: &usize| {
        frf.values[line].norm().is_normal()
            && frf.levels.get(line).is_none_or(|level| level.is_normal())
    };
    let within: Vec<usize> = (0..frf.hertz.len()).filter(is_within).collect();
    let lines: Vec<usize> = within.iter().copied().filter(is_measured).collect();
    if lines.len() < within.len() {
        warnings.push(format!(
            "`{}` has no usable number in {} of its lines, which are left out",
            frf.name(),
            within.len() - lines.len()
        ));
    }
    if lines.len() >= FEWEST_LINES {
        return Some(frf.at_lines(&lines));
    } else if !within.is_empty() {
        warnings.push(format!(
            "a sweep of `{}` has only {} lines, and is left out",
            frf.name(),
            lines.len()
        ));
    }
    None
}

fn prepare<N>(
    name: &String,
    record: &Record,
    setup: &Measurement<N>,
) -> Result<FrfRecording, ValidationError> {
    let mistake = |key: &str, message: String| {
        ValidationError::new(steps!["measurements", name, key], message)
    };
    let responses = || record.frfs.iter().map(|frf| &frf.response.name);
    if let Some(unknown) = setup.channels.keys().find(|&key| responses().all(|name| name != key)) {
        return Err(mistake("channels", unknown_name("response", unknown, responses())));
    }
    let (mut frfs, mut warnings) = (Vec::new(), record.warnings.clone());
    let band = setup.band.map_or([None; 2], |band| [band.from, band.to]);
    for stored in &record.frfs {
        if stored.values.iter().all(|value| value.im == 0.0) {
            return Err(mistake(
                "file",
                format!("`{}` has real values only. An FRF needs its phase too", stored.name()),
            ));
        }
        let mut frf = stored.clone();
        if let Some(level) = setup.level {
            (frf.levels, frf.level_unit) = (vec![level; frf.hertz.len()], String::new());
        }
        in_si(
            &mut frf,
            &setup.channels.get(&stored.response.name).cloned().unwrap_or_default(),
            &mut warnings,
        );
        frfs.extend(usable_lines(&frf, band, &mut warnings));
    }
    if frfs.is_empty() {
        let key = if setup.band.is_some() { "band" } else { "file" };
        return Err(mistake(
            key,
            format!(
                "no FRF has {FEWEST_LINES} usable lines{}",
                if setup.band.is_some() { " within the band" } else { "" }
            ),
        ));
    }
    if frfs.iter().map(Frf::clockwise).sum::<f64>() < -ANTICLOCKWISE * frfs.len() as f64 {
        frfs.iter_mut().flat_map(|frf| &mut frf.values).for_each(|value| *value = value.conj());
        warnings.push("the phase rises through the resonances, which no structure does. It is taken for a lag, and turned round".into());
    }
    Ok(FrfRecording { frfs, warnings })
}

impl Project {
    /// Whether a study's first window is of a file of FRFs.
    pub(crate) fn is_of_frfs(&self, study: &str) -> bool {
        let windows = self.document.main_windows(&self.document.studies[study]);
        let owner =
            windows.first().and_then(|window| self.document.window(window)).map(|found| found.0);
        owner.is_some_and(|owner| {
            self.recording(owner).is_err()
                && self.record(owner).is_ok_and(|record| !record.frfs.is_empty())
        })
    }

    pub(crate) fn frfs(&self, measurement: &String) -> Result<FrfRecording, ValidationError> {
        let record = self.record(measurement)?;
        if record.frfs.is_empty() {
            let message = "it is a time record, which one study cannot take together with FRFs";
            return Err(ValidationError::new(steps!["measurements", measurement, "file"], message));
        }
        prepare(measurement, &record, &self.document.measurements[measurement])
    }
}
