//! Setting a project up for a first look at its data.

use super::first_look::{AmplitudeCurves, Follow, ModeSearch, RestoringForce, Spectra};
use super::measurement::{Span, Window};
use super::number::Parameter;
use super::studies::Study;
use super::{Document, Error, Named, Number, Project};
use crate::laws::DEFAULT_KIND;
use crate::laws::catalogue::PortScale;
use crate::structure::{Port, Structure, TypedMode};
use std::path::Path;

impl Document<Number> {
    pub fn has_model(&self) -> bool {
        self.structure.frame().is_none_or(|frame| !frame.nodes.is_empty())
    }

    /// A Masing law with open values. It needs a port, which a mode at rest gives it.
    pub(super) fn add_a_law_alone(&mut self) {
        self.structure = Structure::Modes(vec![TypedMode::new(0.0.into(), 0.0.into())]);
        self.add_law("law", Port::Mode(1), &(DEFAULT_KIND.suiting)(PortScale::GUESS));
        self.parameters.values_mut().for_each(Parameter::leave_open);
    }

    /// Gives a study of amplitude curves a time window of its own, and the channel that rings down there.
    pub fn select_decay(&mut self, study: &str, measurement: &str, span: Span, channel: &str) {
        let window = self.unused(Named::Window, "decay");
        // Studies of all windows would otherwise take the decay a second time.
        for name in self.names(Named::Study) {
            let main = self.main_windows(&self.studies[&name]).into_iter().cloned().collect();
            if let Some(on) = self.studies[&name].window_lists().into_iter().next() {
                *on = main;
            }
        }
        if let Some((Study::Amplitude(curves), owner)) =
            self.studies.get_mut(study).zip(self.measurements.get_mut(measurement))
        {
            owner.windows.insert(window.clone(), Window { span, ..Window::default() });
            curves.on = vec![window];
            curves.channel = Some(channel.into());
        }
    }

    /// Adds those of the first studies that it lacks, and gives the name of the very first.
    pub fn add_first_look(&mut self) -> String {
        let wanted = [
            ("spectra", Study::Spectra(Spectra::default())),
            ("modes", Study::Modes(ModeSearch::default())),
            ("amplitude", Study::Amplitude(AmplitudeCurves::default())),
        ];
        let [first, ..] = wanted.map(|(name, study)| {
            let known = self
                .studies
                .iter()
                .find(|entry| std::mem::discriminant(entry.1) == std::mem::discriminant(&study));
            let name =
                known.map_or_else(|| self.unused(Named::Study, name), |entry| entry.0.clone());
            self.studies.entry(name.clone()).or_insert(study);
            name
        });
        first
    }
}

impl Project {
    /// A project of one measurement, with every study that needs no model.
    pub(crate) fn of_measurement(file: &Path) -> Result<Self, Error> {
        let mut project = Self::default();
        project.document.add_first_look();
        project.document.add_study("surface", Study::RestoringForce(RestoringForce::default()));
        project.document.add_study("follow", Study::Follow(Follow::default()));
        project.document.add_study("hammer", Study::Hammer(Default::default()));
        project.document.add_study("periodic", Study::Periodic(Default::default()));
        let name = project.document.add_measurement("test", String::new());
        project.set_data(&name, file).map(|()| project)
    }
}
