//! Setting a project up for `identify`, from measurements and what the user knows of them.

use super::data::ARRAYS;
use super::measurement::{Span, Window};
use super::studies::Study;
use super::{Data, Document, Error, Named, Number, Project};
use crate::signal::filter::Band;
use std::collections::HashSet;

/// What [`identify`](crate::identify()) is told. It chooses whatever is left at its default.
///
/// ```
/// let mut options = loopfit::IdentifyOptions::default();
/// options.mass = Some(0.2);
/// options.windows = vec![[Some(1.0), None]];
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IdentifyOptions {
    /// A project that gives the structure. The data take the place of its measurements' files.
    pub project: Option<Project>,
    /// The channels that load the structure: forces, or actuators' voltages.
    pub inputs: Vec<String>,
    /// The channel of the base's acceleration or displacement.
    pub base: Option<String>,
    /// The channels to model. If any is named, the others are left out.
    pub responses: Vec<String>,
    /// The mass that moves, in kilograms, so that forces come in newtons where none was measured.
    pub mass: Option<f64>,
    /// Time windows, each from and to in seconds. An open end is that of the record.
    pub windows: Vec<[Option<f64>; 2]>,
    /// The band to filter to, in hertz. With both ends open, the record stays as it is.
    pub band: Option<[Option<f64>; 2]>,
    /// The rate to fit at, in hertz.
    pub resample: Option<f64>,
    /// How large an offset may be, as a share of its channel's size. At 0, none is fitted.
    pub offset: Option<f64>,
    /// Whether a force and a displacement are a hysteresis loop, or the input and the response of a mass.
    pub is_loop: Option<bool>,
}

impl Document<Number> {
    /// The name of its `Identify` study. One is added in the first place if it has none.
    pub fn add_identify(&mut self) -> String {
        if let Some(name) = self.first_study(|study| matches!(study, Study::Identify(_))) {
            return name;
        }
        let name = self.unused(Named::Study, "identify");
        self.studies.shift_insert(0, name.clone(), Study::Identify(Default::default()));
        name
    }
}

impl Project {
    /// The project, and the name of its `Identify` study.
    pub(crate) fn to_identify(
        data: &[Data],
        options: &IdentifyOptions,
    ) -> Result<(Self, String), Error> {
        let mut project = options.project.clone().unwrap_or_default();
        let study = project.document.add_identify();
        project.take_data(data)?;
        if project.document.measurements.is_empty() {
            return Err(Error::argument("there is no measurement to identify"));
        }
        if let Study::Identify(settings) = &mut project.document.studies[&study] {
            if !options.inputs.is_empty() || options.base.is_some() {
                (settings.inputs, settings.base) = (options.inputs.clone(), options.base.clone());
                settings.responses.retain(|name| {
                    !options.inputs.contains(name) && Some(name) != options.base.as_ref()
                });
            }
            if !options.responses.is_empty() {
                settings.responses.clone_from(&options.responses);
            }
            settings.mass = options.mass.or(settings.mass);
            settings.unfiltered |= options.band == Some([None, None]);
            settings.tolerances.offset = options.offset.unwrap_or(settings.tolerances.offset);
            settings.is_loop = options.is_loop.or(settings.is_loop);
        }
        for name in project.document.names(Named::Measurement) {
            let measurement = &mut project.document.measurements[&name];
            if let Some([from, to]) = options.band {
                measurement.band = Some(Band { from, to }).filter(|band| *band != Band::default());
            }
            measurement.resample = options.resample.or(measurement.resample);
            if !options.windows.is_empty() {
                project.set_windows(&name, &options.windows)?;
            }
        }
        Ok((project, study))
    }

    /// They take the place of its own measurements: by their names, or else in turn.
    fn take_data(&mut self, all: &[Data]) -> Result<(), Error> {
        let own = self.document.names(Named::Measurement);
        let names = HashSet::<String>::from_iter(all.iter().filter_map(Data::file_stem));
        let is_named = names.len() == all.len() && names.iter().all(|name| own.contains(name));
        // Those left over would be fitted along with the new ones.
        if !is_named && all.len() < own.len() {
            return Err(Error::argument(format!(
                "the project has the measurements `{}`. Give data for each, or name each file after the one that it replaces",
                own.join("`, `")
            )));
        }
        for (index, data) in all.iter().enumerate() {
            let given = data.file_stem().unwrap_or(ARRAYS.into());
            let wanted = if all.len() > 1 { &given } else { "test" };
            let known = if is_named { Some(&given) } else { own.get(index) }.cloned();
            let name =
                known.unwrap_or_else(|| self.document.add_measurement(wanted, String::new()));
            self.set_measurement(&name, data)?;
            if self.document.title.is_empty() {
                self.document.title = given;
            }
        }
        Ok(())
    }

    fn set_windows(
        &mut self,
        measurement: &String,
        spans: &[[Option<f64>; 2]],
    ) -> Result<(), Error> {
        let recording = self.document.check_data().and_then(|()| self.recording(measurement));
        let duration = recording.map_err(|error| self.explain(error))?.duration();
        let document = &mut self.document;
        for window in document.measurements[measurement].windows.clone().keys() {
            document.remove(Named::Window, window);
        }
        for [from, to] in spans {
            let name = document.unused(Named::Window, "window");
            let span = Span::Seconds(from.unwrap_or(0.0), to.unwrap_or(duration));
            let window = Window { span, ..Window::default() };
            document.measurements[measurement].windows.insert(name, window);
        }
        Ok(())
    }
}
