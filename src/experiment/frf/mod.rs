//! A project's model set against measured FRFs.

pub mod hammer;
pub mod modal_model;
pub mod periodic;
pub mod search;

use super::assembly::{Assembly, Wiring, with_slots};
use super::plan::Plan;
use super::resonance::{mode_count, shaking};
use super::warning::{Warning, WarningKind};
use crate::dynamics::FeedbackModel;
use crate::identify::frf_fit::Sweep;
use crate::identify::{ModelError, Models};
use crate::math::Real;
use crate::project::document::applies;
use crate::project::frfs::dimension_of;
use crate::project::{Document, Number, Project, ValidationError, unknown_name};
use crate::signal::field::steps;
use crate::signal::frf::Frf;
use crate::signal::names::plain;
use std::f64::consts::TAU;

/// The FRFs of one window. A window is the whole of its measurement.
#[derive(Clone)]
pub struct FrfWindow {
    pub name: String,
    pub measurement: String,
    pub frfs: Vec<Frf>,
    pub warnings: Vec<Warning>,
}

impl FrfWindow {
    pub fn all(project: &Project, names: &[&String]) -> Result<Vec<Self>, ValidationError> {
        let owners =
            names.iter().filter_map(|&name| Some((name, project.document.window(name)?.0)));
        let window = |(name, owner): (&String, &String)| {
            let recording = project.frfs(owner)?;
            let warnings =
                recording.warnings.iter().map(|fault| Warning::of_data(owner, fault)).collect();
            Ok(Self {
                name: name.clone(),
                measurement: owner.clone(),
                frfs: recording.frfs,
                warnings,
            })
        };
        owners.map(window).collect()
    }
}

/// Where the curves of one sweep come from.
pub struct SweepSource<'a> {
    /// The window's place in the list.
    pub window: usize,
    pub frfs: Vec<&'a Frf>,
}

pub struct FrfExperiment<'a> {
    pub document: &'a Document<Number>,
    pub windows: &'a [FrfWindow],
    pub assembly: Assembly,
    pub wiring: Wiring,
    pub free: Vec<&'a String>,
    /// In the order of the windows.
    pub sweeps: Vec<Sweep>,
    pub sources: Vec<SweepSource<'a>>,
    pub warnings: Vec<Warning>,
    plan: Plan,
}

/// The place of the entry that a name in a file means. One name and one entry belong together, whatever they are called.
fn entry_for(name: &str, is_only_name: bool, entries: &[(usize, &String)]) -> Option<usize> {
    let exact = entries.iter().find(|entry| entry.1 == name);
    let alike = || entries.iter().find(|entry| plain(entry.1) == plain(name));
    exact
        .or_else(alike)
        .or(entries.first().filter(|_| is_only_name && entries.len() == 1))
        .map(|entry| entry.0)
}

/// The input and the sensor of each of a window's FRFs, as places in the document. `None` for a response that has no sensor.
fn wire(
    document: &Document<Number>,
    window: &FrfWindow,
) -> Result<Vec<Option<[usize; 2]>>, ValidationError> {
    let owner = &window.measurement;
    let inputs = document
        .inputs
        .iter()
        .enumerate()
        .filter(|(_, (_, input))| applies(&input.only, owner) && input.signal.is_none());
    let inputs: Vec<(usize, &String)> = inputs
        .map(|(index, (name, input))| (index, input.channel.as_ref().unwrap_or(name)))
        .collect();
    let sensors =
        document.sensors.iter().enumerate().filter(|(_, (_, sensor))| applies(&sensor.only, owner));
    let sensors: Vec<(usize, &String)> = sensors.map(|(index, (name, _))| (index, name)).collect();
    let first = &window.frfs[0];
    let of_frf = |frf: &Frf| {
        let is_only = window.frfs.iter().all(|other| other.response == first.response);
        let Some(sensor) = entry_for(&frf.response.name, is_only, &sensors) else {
            return Ok(None);
        };
        let is_only = window.frfs.iter().all(|other| other.reference == first.reference);
        let input = entry_for(&frf.reference.name, is_only, &inputs).ok_or_else(|| {
            let cause =
                unknown_name("input", &frf.reference.name, inputs.iter().map(|entry| entry.1));
            ValidationError::new(
                steps!["inputs"],
                format!("`{}` of measurement `{owner}` needs its reference: {cause}", frf.name()),
            )
        })?;
        let (named, driven) = (&document.sensors[sensor], &document.inputs[input]);
        let needed = document.units.of_channel(named.dimension().over(driven.acts.dimension()));
        let has_gain = document.value(&named.gain) != 1.0 || document.value(&driven.gain) != 1.0;
        match dimension_of(frf) {
            Some(found)
                if found != needed
                    && !has_gain
                    && (found.is_mechanical() || document.structure.frame().is_some()) =>
            {
                let message = format!(
                    "`{}` of measurement `{owner}` is in {}, but this sensor over its input is in {needed}. Is it the right quantity?",
                    frf.name(),
                    frf.unit
                );
                Err(ValidationError::new(
                    steps!["sensors", &document.sensors.keys()[sensor]],
                    message,
                ))
            }
            _ => Ok(Some([input, sensor])),
        }
    };
    let wired: Vec<_> = window.frfs.iter().map(of_frf).collect::<Result<_, _>>()?;
    if wired.iter().all(Option::is_none) {
        let names = indexmap::IndexSet::<_>::from_iter(
            window.frfs.iter().map(|frf| format!("`{}`", frf.response.name)),
        );
        let message = format!(
            "no sensor is named like a response of measurement `{owner}`: {}",
            crate::signal::notation::listed(names.into_iter().take(12))
        );
        return Err(ValidationError::new(steps!["sensors"], message));
    }
    Ok(wired)
}

impl<'a> FrfExperiment<'a> {
    /// The document must have been checked. Its free parameters are left free.
    pub fn new(
        document: &'a Document<Number>,
        windows: &'a [FrfWindow],
        modes: Option<usize>,
    ) -> Result<Self, ValidationError> {
        let highest = windows
            .iter()
            .flat_map(|window| &window.frfs)
            .flat_map(|frf| &frf.hertz)
            .fold(0.0, |a: f64, &b| a.max(b));
        let assembly = Assembly::new(&document.resolved(), mode_count(modes, highest))?;
        let sensors = (0..document.sensors.len())
            .filter(|&index| document.sensors[index].on.vehicle().is_none())
            .collect();
        let wiring = assembly.wire(
            &with_slots(document, &[]),
            &Vec::from_iter(0..document.inputs.len()),
            sensors,
        );
        let free = document.free_names();
        let slots = &with_slots(document, &free);
        let plan = assembly.plan(slots, &assembly.basis(slots), &wiring, None);
        let mut experiment = Self {
            document,
            windows,
            assembly,
            wiring,
            free,
            sweeps: Vec::new(),
            sources: Vec::new(),
            warnings: Vec::new(),
            plan,
        };
        for (index, window) in windows.iter().enumerate() {
            experiment.warnings.extend(window.warnings.iter().cloned());
            for (frf, wired) in window.frfs.iter().zip(wire(document, window)?) {
                match wired {
                    Some(wired) => experiment.add(index, frf, wired),
                    None => experiment.warnings.push(Warning::new(
                        WarningKind::Incomplete,
                        format!("`{}` is left out: no sensor has that name", frf.response.name),
                    )),
                }
            }
        }
        Ok(experiment)
    }

    /// Curves with one input, the same lines and the same levels share a sweep.
    fn add(&mut self, window: usize, frf: &'a Frf, [input, sensor]: [usize; 2]) {
        let Some(sensor) = self.wiring.sensors.iter().position(|&wired| wired == sensor) else {
            return;
        };
        let shaking = shaking(self.document, &self.wiring, Some(input));
        let is_its = |(sweep, source): (&Sweep, &SweepSource)| {
            let known = source.frfs[0];
            source.window == window
                && sweep.shaking == shaking
                && !sweep.sensors.contains(&sensor)
                && known.hertz == frf.hertz
                && known.levels == frf.levels
        };
        let place =
            self.sweeps.iter().zip(&self.sources).position(is_its).unwrap_or(self.sweeps.len());
        if place == self.sweeps.len() {
            let angular_frequencies = frf.hertz.iter().map(|hertz| TAU * hertz).collect();
            self.sweeps.push(Sweep {
                shaking,
                angular_frequencies,
                levels: frf.levels.clone(),
                sensors: Vec::new(),
                measured: Vec::new(),
            });
            self.sources.push(SweepSource { window, frfs: Vec::new() });
        }
        self.sweeps[place].sensors.push(sensor);
        self.sweeps[place].measured.push(frf.values.clone());
        self.sources[place].frfs.push(frf);
    }

    /// Those of the first so many windows.
    pub fn sweeps_of(&self, windows: usize) -> &[Sweep] {
        &self.sweeps[..self.sources.partition_point(|source| source.window < windows)]
    }

    pub fn start_values(&self) -> Vec<f64> {
        self.free.iter().map(|&name| self.document.parameters[name].value).collect()
    }
}

impl Models for FrfExperiment<'_> {
    fn bind<T: Real>(
        &self,
        parameters: &[T],
        _: usize,
        model: &mut FeedbackModel<T>,
    ) -> Result<(), ModelError> {
        Ok(self.plan.bind(parameters, model)?)
    }
}
