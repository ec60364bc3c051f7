//! What a program can read of an outcome, beside its public fields.

use crate::outcome::card::Card;
use crate::outcome::search::{AddedTerm, Verdict};
use crate::outcome::uncertain::samples::Samples;
use crate::outcome::{Figure, Outcome, ParameterValue, Table};
use crate::project::{Error, Project};
use crate::report;
use std::fmt;
use std::path::Path;

/// The covariance of the fitted parameters, in SI.
///
/// ```
/// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
/// let covariance = outcome.covariance().unwrap();
/// assert_eq!(covariance.names, ["k1", "mean_slip", "release"]);
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterCovariance {
    /// Of its rows, and of its columns.
    pub names: Vec<String>,
    /// By rows. Those of a parameter that the data do not fix are not finite.
    pub matrix: Vec<Vec<f64>>,
}

impl Outcome {
    /// What the study comes to, in the words of its result card. Read [`Self::warnings`] with it.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!(outcome.answer().starts_with("the fit gives k1 = "));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn answer(&self) -> String {
        let study = self.run_on.as_ref().and_then(|run| run.document.studies.get(&self.study));
        study.map_or(String::new(), |study| Card::of(self, study).answer)
    }

    /// How sure `identify`, or another search for the model, is of its answer.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("phone-ruler")?.run(None)?;
    /// assert_eq!(outcome.verdict(), Some(loopfit::Verdict::Identified));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn verdict(&self) -> Option<Verdict> {
        self.answer.as_ref().map(|answer| answer.verdict)
    }

    /// The laws that a search adds to the linear model.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("phone-ruler")?.run(None)?;
    /// assert_eq!(outcome.model()[0].law, "coulomb");
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn model(&self) -> &[AddedTerm] {
        self.added.as_deref().unwrap_or_default()
    }

    /// The models that the data cannot tell from [`Self::model`].
    ///
    /// ```
    /// assert!(loopfit::Project::example("phone-ruler")?.run(None)?.rivals().is_empty());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn rivals(&self) -> &[Vec<AddedTerm>] {
        self.answer.as_ref().map_or(&[], |answer| &answer.rivals)
    }

    /// What model updating has changed in the linear model, and found in the sensors.
    ///
    /// ```
    /// for update in loopfit::Project::example("phone-ruler")?.run(None)?.updates() {
    ///     println!("{} = {update}", update.name);
    /// }
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn updates(&self) -> &[ParameterValue] {
        &self.updates
    }

    /// What the study says of the data, in words.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("phone-ruler")?.run(None)?;
    /// assert!(outcome.findings()[0].starts_with("One mode at 3.2"));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn findings(&self) -> &[String] {
        &self.findings
    }

    /// Every [`Self::metric`], with its name.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!(outcome.metrics().any(|(name, _)| name == "rmse.train.y"));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn metrics(&self) -> impl Iterator<Item = (&str, f64)> {
        self.metrics.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// Of a fit or of a posterior. Its diagonal holds the squares of the standard errors.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// let error = outcome.covariance().unwrap().matrix[0][0].sqrt();
    /// assert!((error / outcome.parameters[0].deviation.unwrap() - 1.0).abs() < 1e-12);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn covariance(&self) -> Option<ParameterCovariance> {
        let with_error = |(index, name): (usize, &String)| {
            let mut all = self.parameters.iter().chain(&self.updates);
            Some((index, name.clone(), all.find(|found| found.name == *name)?.deviation?))
        };
        let known = Vec::from_iter(self.correlations.keys().enumerate().filter_map(with_error));
        let row = |&(row, _, first): &(usize, String, f64)| {
            let correlations = &self.correlations[row];
            known.iter().map(|(column, _, second)| correlations[*column] * first * second).collect()
        };
        let matrix = known.iter().map(row).collect();
        let names = Vec::from_iter(known.into_iter().map(|entry| entry.1));
        if names.is_empty() { None } else { Some(ParameterCovariance { names, matrix }) }
    }

    /// The MCMC samples of a posterior.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!(outcome.samples().is_none(), "a fit draws none");
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn samples(&self) -> Option<&Samples> {
        self.samples.as_deref()
    }

    /// The figures of the report, each with its curves.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!(outcome.figures().iter().any(|figure| figure.key() == "loop.train.friction"));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn figures(&self) -> Vec<Figure> {
        self.all_figures()
    }

    /// The figure with this [key](Figure::key).
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert_eq!(outcome.figure("response.train.y").unwrap().x.unit, "s");
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn figure(&self, key: &str) -> Option<Figure> {
        let has_key = |figure: &Figure| figure.key() == key;
        let kept = self.figures.iter().find(|figure| has_key(figure)).cloned();
        kept.or_else(|| self.all_figures().into_iter().find(has_key))
    }

    /// Its tables, with those that are too long for the report.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!(outcome.tables().any(|table| table.title == "Correlations"));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.tables.iter().chain(&self.exports)
    }

    /// The project with the values, or the model, that the study found.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert_eq!(outcome.project().parameters()[0].value, outcome.parameters[0].value);
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn project(&self) -> Project {
        self.project_as_run().with_values(self)
    }

    /// The report, as one HTML page that needs no other file.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!(outcome.report().contains("<h1>Masing decay</h1>"));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn report(&self) -> String {
        report::page(&self.project_as_run(), self)
    }

    /// The result card, the parameters and the first figures, as HTML for a notebook's cell.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!(outcome.to_html().contains("<svg"));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn to_html(&self) -> String {
        report::cell(&self.project_as_run(), self)
    }

    /// Writes what `--out` does: the result, its figures, tables and signals, and the fitted project.
    ///
    /// ```
    /// let folder = tempfile::tempdir().unwrap();
    /// loopfit::Project::example("masing-decay")?.run(None)?.save(folder.path())?;
    /// assert!(folder.path().join("result.json").is_file());
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        report::write_folder(folder, &self.project_as_run(), self)
    }

    fn project_as_run(&self) -> Project {
        self.run_on.as_ref().map_or_else(Project::default, |project| project.apart())
    }
}

/// What the command line prints, with the warnings.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let warnings: String =
            self.warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
        let text = if self.has_headline {
            report::answer(self) + &warnings + &report::details(self)
        } else {
            warnings + &report::summary(self)
        };
        f.write_str(text.trim_end())
    }
}
