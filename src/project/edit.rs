//! Adding, renaming and removing a document's named entries, with everything that refers to them.

use super::document::Supplement;
use super::measurement::{InitialState, Measurement, Window};
use super::number::Parameter;
use super::studies::{Fit, Study, SweepRange};
use super::{Document, Number};
use crate::laws::Law;
use crate::signal::field::{Field, Walk};
use crate::structure::{Frame, Port, Structure};
use indexmap::IndexMap;

/// The kinds of entry that have a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Named {
    Parameter,
    Measurement,
    Window,
    Material,
    Section,
    Input,
    Sensor,
    Supplement,
    Vehicle,
    Road,
    Lane,
    Crossing,
    Study,
}

/// `wanted`, or that with the lowest number that is not taken.
pub fn unused_name(wanted: &str, taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{wanted}{number}"));
    [wanted.to_owned()].into_iter().chain(numbered).find(|name| !taken(name)).unwrap_or_default()
}

/// Renames an entry in its place, or removes it.
pub(super) fn rekey<V>(entries: &mut IndexMap<String, V>, old: &str, new: Option<&str>) {
    if let Some((index, _, entry)) = entries.shift_remove_full(old)
        && let Some(new) = new
    {
        entries.shift_insert(index, new.into(), entry);
    }
}

pub(super) fn relist(names: &mut Vec<String>, old: &str, new: Option<&str>) {
    *names = names
        .drain(..)
        .filter_map(|name| if name == old { new.map(Into::into) } else { Some(name) })
        .collect();
}

#[derive(Debug, thiserror::Error)]
pub enum RenameError {
    #[error("a name cannot be empty")]
    Empty,
    #[error("the name `{0}` is taken")]
    Taken(String),
}

impl Document<Number> {
    pub fn names(&self, kind: Named) -> Vec<String> {
        let frame = self.structure.frame();
        match kind {
            Named::Parameter => self.parameters.keys().cloned().collect(),
            Named::Measurement => self.measurements.keys().cloned().collect(),
            Named::Window => self.windows().map(|entry| entry.0.clone()).collect(),
            Named::Material => {
                frame.iter().flat_map(|frame| frame.materials.keys().cloned()).collect()
            }
            Named::Section => {
                frame.iter().flat_map(|frame| frame.sections.keys().cloned()).collect()
            }
            Named::Input => self.inputs.keys().cloned().collect(),
            Named::Sensor => self.sensors.keys().cloned().collect(),
            Named::Supplement => self.supplements.keys().cloned().collect(),
            Named::Vehicle => self.vehicles.keys().cloned().collect(),
            Named::Road => self.roads.keys().cloned().collect(),
            Named::Lane => self.lanes.keys().cloned().collect(),
            Named::Crossing => self.crossings.keys().cloned().collect(),
            Named::Study => self.studies.keys().cloned().collect(),
        }
    }

    pub fn unused(&self, kind: Named, wanted: &str) -> String {
        let names = self.names(kind);
        unused_name(wanted, |name| names.iter().any(|taken| taken == name))
    }

    pub fn frame_mut(&mut self) -> Option<&mut Frame<Number>> {
        if let Structure::Frame(frame) = &mut self.structure { Some(frame) } else { None }
    }

    pub fn rename(&mut self, kind: Named, old: &str, new: &str) -> Result<(), RenameError> {
        if new.trim().is_empty() {
            return Err(RenameError::Empty);
        }
        if self.unused(kind, new) != new {
            return Err(RenameError::Taken(new.into()));
        }
        self.refer(kind, old, Some(new));
        // A snapshot's curves are matched to the present ones by these names.
        for snapshot in self.snapshots.values_mut() {
            let _ = snapshot.project.rename(kind, old, new);
        }
        Ok(())
    }

    /// A parameter leaves its value behind. Whatever else cannot do without the entry goes with it.
    pub fn remove(&mut self, kind: Named, name: &str) {
        self.refer(kind, name, None);
    }

    fn refer(&mut self, kind: Named, old: &str, new: Option<&str>) {
        match kind {
            Named::Parameter => self.refer_to_parameter(old, new),
            Named::Measurement => self.refer_to_measurement(old, new),
            Named::Window => self.refer_to_window(old, new),
            Named::Material | Named::Section => self.refer_to_property(kind, old, new),
            Named::Input => {
                rekey(&mut self.inputs, old, new);
                for study in self.studies.values_mut() {
                    match study {
                        Study::Rig(rig) => rekey(&mut rig.signals, old, new),
                        Study::FrequencyResponse(settings)
                            if settings.input.as_deref() == Some(old) =>
                        {
                            settings.input = new.map(Into::into)
                        }
                        _ => {}
                    }
                }
            }
            Named::Sensor => rekey(&mut self.sensors, old, new),
            Named::Supplement => {
                self.dropping_orphans(|document| rekey(&mut document.supplements, old, new))
            }
            Named::Vehicle | Named::Road | Named::Lane | Named::Crossing => {
                self.dropping_orphans(|document| document.refer_to_traffic(kind, old, new))
            }
            Named::Study => {
                rekey(&mut self.studies, old, new);
                for name in self.names(Named::Study) {
                    // Resonance curves can do without their bands.
                    if let Some(Study::FrequencyResponse(settings)) = self.studies.get_mut(&name) {
                        settings.of.take_if(|of| of == old && new.is_none());
                    }
                    let inner =
                        self.studies.get_mut(&name).map_or(Vec::new(), Study::inner_studies);
                    match new {
                        Some(new) => inner
                            .into_iter()
                            .filter(|inner| *inner == old)
                            .for_each(|inner| *inner = new.into()),
                        None if inner.iter().any(|inner| *inner == old) => {
                            self.remove(Named::Study, &name)
                        }
                        None => {}
                    }
                }
                self.lesson
                    .iter_mut()
                    .filter(|step| step.study.as_deref() == Some(old))
                    .for_each(|step| step.study = new.map(Into::into));
            }
        }
    }

    fn refer_to_parameter(&mut self, old: &str, new: Option<&str>) {
        let value = self.value(&Number::Named(old.into()));
        let follow = |number: &Number| match number {
            Number::Named(name) if name == old => {
                new.map_or(value.into(), |new| Number::Named(new.into()))
            }
            other => other.clone(),
        };
        *self = self.map(|number, _| follow(number));
        for study in self.studies.values_mut() {
            if let Study::FrequencyResponse(settings) = study {
                settings.levels = settings.levels.iter().map(follow).collect();
            }
        }
        rekey(&mut self.parameters, old, new);
        self.lesson.iter_mut().for_each(|step| rekey(&mut step.set, old, new));
        for name in self.names(Named::Study) {
            if let Study::Sweep(sweep) = &mut self.studies[&name]
                && let Some(over) = sweep.over.take_if(|over| over.parameter == old)
            {
                sweep.over = new.map(|new| SweepRange { parameter: new.into(), ..over });
            }
            let Study::Map(map) = &mut self.studies[&name] else { continue };
            let axis = if map.x.parameter == old { &mut map.x } else { &mut map.y };
            match new {
                _ if axis.parameter != old => {}
                Some(new) => axis.parameter = new.into(),
                None => self.remove(Named::Study, &name),
            }
        }
    }

    fn refer_to_measurement(&mut self, old: &str, new: Option<&str>) {
        if new.is_none() {
            let windows: Vec<String> = self
                .measurements
                .get(old)
                .iter()
                .flat_map(|gone| gone.windows.keys().cloned())
                .collect();
            windows.iter().for_each(|window| self.refer_to_window(window, None));
        }
        rekey(&mut self.measurements, old, new);
        for measurement in self
            .studies
            .values_mut()
            .filter_map(Study::measurement_mut)
            .filter(|reference| reference.as_deref() == Some(old))
        {
            *measurement = new.map(Into::into);
        }
        let lists = self
            .inputs
            .values_mut()
            .map(|input| &mut input.only)
            .chain(self.sensors.values_mut().map(|sensor| &mut sensor.only));
        lists.for_each(|only| relist(only, old, new));
    }

    fn refer_to_window(&mut self, old: &str, new: Option<&str>) {
        for measurement in self.measurements.values_mut() {
            rekey(&mut measurement.windows, old, new);
            for window in measurement
                .windows
                .values_mut()
                .filter(|window| window.start == InitialState::After(old.into()))
            {
                window.start =
                    new.map_or(InitialState::Estimated, |new| InitialState::After(new.into()));
            }
        }
        self.studies
            .values_mut()
            .flat_map(Study::window_lists)
            .for_each(|list| relist(list, old, new));
    }

    /// Members whose material or section is removed take the first that is left. The last one stays.
    fn refer_to_property(&mut self, kind: Named, old: &str, new: Option<&str>) {
        let other = self.names(kind).into_iter().find(|name| name != old);
        let (Some(frame), Some(successor)) = (self.frame_mut(), new.map(String::from).or(other))
        else {
            return;
        };
        if kind == Named::Material {
            rekey(&mut frame.materials, old, new)
        } else {
            rekey(&mut frame.sections, old, new)
        }
        let uses = frame.members.iter_mut().map(|member| {
            if kind == Named::Material { &mut member.material } else { &mut member.section }
        });
        let plates = frame.plates.iter_mut().map(|plate| &mut plate.material);
        let shells = frame.shells.iter_mut().map(|shell| &mut shell.material);
        let sheets = plates.chain(shells).filter(|_| kind == Named::Material);
        uses.chain(sheets).filter(|name| *name == old).for_each(|name| name.clone_from(&successor));
    }

    /// Makes an edit, and removes the parameters that it left without a use.
    pub fn dropping_orphans(&mut self, edit: impl FnOnce(&mut Self)) {
        let before = self.usages();
        edit(self);
        for (name, usage) in self.usages() {
            if usage.places.is_empty()
                && before.get(&name).is_some_and(|earlier| !earlier.places.is_empty())
            {
                self.remove(Named::Parameter, &name);
            }
        }
    }

    /// Adds a supplement as [`Self::set_law`] makes it, and gives its name.
    pub fn add_law(&mut self, wanted: &str, on: Port, values: &Law<f64>) -> String {
        let name = self.unused(Named::Supplement, wanted);
        self.supplements.insert(name.clone(), Supplement::idle(on));
        self.set_law(&name, values);
        name
    }

    /// Gives a supplement this law, with a free parameter for each number that a fit can find.
    pub fn set_law(&mut self, supplement: &str, values: &Law<f64>) {
        let Some(Supplement::Law { on, .. }) = self.supplements.get(supplement) else { return };
        let units = on.units();
        let put = |document: &mut Self, new: Law<Number>| {
            if let Some(Supplement::Law { law, .. }) = document.supplements.get_mut(supplement) {
                *law = new;
            }
        };
        self.dropping_orphans(|document| {
            put(
                document,
                values.map(units, &mut Walk::new(&mut |&value: &f64, _: Field| value.into())),
            )
        });
        let mut name = |&value: &f64, field: Field| {
            // These only round a corner or set a scale, and data hardly ever fix them.
            if ["transition", "reference", "at", "hardening", "centre"].contains(&field.name()) {
                return value.into();
            }
            let name = self.unused(Named::Parameter, &format!("{supplement}_{}", field.name()));
            self.parameters.insert(name.clone(), Parameter::free_from(value));
            Number::Named(name)
        };
        let named = values.map(units, &mut Walk::new(&mut name));
        put(self, named);
    }

    /// Gives the numbers of a supplement's law these values, through their parameters where they have one.
    pub fn set_law_values(&mut self, supplement: &str, values: &Law<f64>) {
        let Some(Supplement::Law { on, law, .. }) = self.supplements.get_mut(supplement) else {
            return;
        };
        let mut list = Vec::new();
        values.map(on.units(), &mut Walk::new(&mut |&value: &f64, _: Field| list.push(value)));
        let mut list = list.into_iter();
        let mut set = |number: &Number, _: Field| match (number, list.next()) {
            (Number::Named(name), Some(value)) => {
                self.parameters.entry(name.clone()).or_default().set_within_bounds(value);
                number.clone()
            }
            (_, value) => value.map_or(number.clone(), Number::from),
        };
        *law = law.map(on.units(), &mut Walk::new(&mut set));
    }

    /// The name of the first study that `is_wanted`.
    pub fn first_study(&self, is_wanted: impl Fn(&Study) -> bool) -> Option<String> {
        self.studies.iter().find(|entry| is_wanted(entry.1)).map(|entry| entry.0.clone())
    }

    /// Adds a measurement with one window over all of it, and a fit if there is no study yet.
    pub fn add_measurement(&mut self, wanted: &str, file: String) -> String {
        let name = self.unused(Named::Measurement, wanted);
        let window =
            self.unused(Named::Window, if self.measurements.is_empty() { "train" } else { &name });
        let windows = [(window, Window::default())].into();
        self.measurements.insert(
            name.clone(),
            Measurement { file: Some(file), windows, ..Measurement::default() },
        );
        if self.studies.is_empty() {
            self.studies.insert("fit".into(), Study::Fit(Fit::of_real_rig()));
        }
        name
    }
}

impl Parameter {
    pub fn set_within_bounds(&mut self, value: f64) {
        self.open = false;
        self.value = value.max(self.min.unwrap_or(value)).min(self.max.unwrap_or(f64::INFINITY));
    }
}
