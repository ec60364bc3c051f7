//! A model as it once was, and bringing such a model into the project.

use super::studies::Study;
use super::{Document, Named, Number, is_same};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// It holds a whole model, so no later edit changes its curves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Snapshot {
    /// Its first study gives the curves.
    pub project: Box<Document<Number>>,
    /// Of its free run, as a share of the signal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub standard_errors: IndexMap<String, f64>,
}

impl Document<Number> {
    /// All that a study's result depends on: no notes, no snapshots, and only the studies that it runs.
    pub fn basis_of(&self, study: &str) -> Self {
        let mut studies: IndexMap<String, Study> = IndexMap::new();
        let mut wanted = vec![study.to_owned()];
        while let Some(name) = wanted.pop() {
            if let Some(mut study) = self.studies.get(&name).cloned()
                && !studies.contains_key(&name)
            {
                wanted.extend(study.inner_studies().into_iter().map(|inner| inner.clone()));
                studies.insert(name, study);
            }
        }
        let parameters = self.parameters.clone();
        Self { parameters, studies, ..self.map_model(|number, _| number.clone()) }
    }

    /// Takes the project that a study has made of the one it `ran_on`. Notes and snapshots stay,
    /// and so does all that was done since to studies which the proposal leaves alone.
    pub fn take_proposal(&mut self, proposed: &Self, ran_on: &Self) {
        let own = std::mem::replace(self, proposed.clone());
        let is_left_alone =
            |name: &String| is_same(&proposed.studies.get(name), &ran_on.studies.get(name));
        self.studies.retain(|name, _| own.studies.contains_key(name) || !is_left_alone(name));
        self.studies.extend(own.studies.into_iter().filter(|entry| is_left_alone(&entry.0)));
        if !own.title.is_empty() {
            self.title = own.title;
        }
        self.description = own.description;
        self.lesson = own.lesson;
        self.snapshots = own.snapshots;
        self.drop_unknown_references();
        self.put_laws_first();
    }

    /// Their few parameters are what was looked for, and the many of the linear model would bury them.
    fn put_laws_first(&mut self) {
        let usages = self.usages();
        let is_of_a_law = |name: &String| {
            usages[name].places.iter().any(|place| place.starts_with(&["supplements".into()]))
        };
        self.parameters.sort_by_cached_key(|name, _| !is_of_a_law(name));
    }

    /// Goes back to a snapshot's model. The measurements stay as they are, unless they lack its time windows.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        let mut model = (*snapshot.project).clone();
        for kind in [Named::Crossing, Named::Vehicle, Named::Input] {
            let kept = model.names(kind);
            self.names(kind)
                .iter()
                .filter(|name| !kept.contains(name))
                .for_each(|name| self.remove(kind, name));
        }
        if model.windows().all(|(name, ..)| self.window(name).is_some()) {
            model.measurements = self.measurements.clone();
        }
        let newer: Vec<String> = self
            .parameters
            .keys()
            .filter(|name| !model.parameters.contains_key(*name))
            .cloned()
            .collect();
        model
            .parameters
            .extend(newer.iter().map(|name| (name.clone(), self.parameters[name].clone())));
        let Self { title, description, studies, lesson, snapshots, .. } = std::mem::take(self);
        *self = Self { title, description, studies, lesson, snapshots, ..model };
        let usages = self.usages();
        newer
            .iter()
            .filter(|name| usages[*name].places.is_empty())
            .for_each(|name| self.remove(Named::Parameter, name));
        self.drop_unknown_references();
    }

    fn drop_unknown_references(&mut self) {
        let windows = self.names(Named::Window);
        for list in self.studies.values_mut().flat_map(Study::window_lists) {
            list.retain(|name| windows.contains(name));
        }
        for step in &mut self.lesson {
            step.set.retain(|name, _| self.parameters.contains_key(name));
            step.study.take_if(|name| !self.studies.contains_key(name));
        }
    }
}
