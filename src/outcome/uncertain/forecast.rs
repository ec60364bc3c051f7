//! The features that a calibration on tests predicts for the project's own conditions, with the discrepancy.

use crate::calibrate::test_results::{Spread, interval};
use crate::experiment::warning::WarningKind;
use crate::math::statistics::{deviation, mean};
use crate::outcome::{Axis, Cell, Comparison, Outcome, Role, Series, Table, Tone};
use crate::signal::feature::Feature;
use crate::signal::notation::engineering;

#[derive(Debug)]
pub struct Forecast {
    /// The study that simulates a test.
    pub study: String,
    pub features: Vec<FeatureForecast>,
    /// The conditions that lie outside all the tests.
    pub untested: Vec<String>,
}

#[derive(Debug)]
pub struct FeatureForecast {
    /// Its name is the feature's and the signal's.
    pub axis: Axis,
    pub signal: String,
    pub feature: Feature,
    pub spread: Spread,
}

impl Forecast {
    pub fn sentence(&self) -> String {
        let range = |FeatureForecast { axis, spread, .. }: &FeatureForecast| {
            let [low, high] =
                interval(&spread.with_discrepancy).map(|end| engineering(end, &axis.unit, 3));
            format!("`{}` from {low} to {high}", axis.name)
        };
        let ranges: Vec<String> = self.features.iter().map(range).collect();
        format!("with what the model lacks, the 95 % intervals are {}", ranges.join(", "))
    }

    /// Its intervals take the place of those that only know the parameters. `signals` gives each signal's nominal run.
    pub fn add_to<'a>(
        &self,
        outcome: &mut Outcome,
        signals: impl Fn(&str) -> Option<&'a Comparison>,
    ) {
        let columns = [
            "feature",
            "mean",
            "2.5 %",
            "97.5 %",
            "from the parameters alone",
            "in one test, with its noise",
        ];
        let mut table = Table::new("Features, with the discrepancy", &columns);
        for forecast @ FeatureForecast { axis: Axis { name, unit, .. }, spread, .. } in
            &self.features
        {
            let truths = &spread.with_discrepancy;
            let [low, high] = interval(truths);
            let summary =
                [("mean", mean(truths)), ("std", deviation(truths)), ("low", low), ("high", high)];
            outcome.metrics.extend(summary.map(|(key, value)| (format!("{key}.{name}"), value)));
            let mut row = vec![name.as_str().into()];
            row.extend([mean(truths), low, high].map(|value| Cell::quantity(value, unit)));
            for (key, values) in [("parameters", &spread.parameters), ("noisy", &spread.with_noise)]
            {
                let [low, high] = interval(values);
                outcome.metrics.extend([
                    (format!("low.{key}.{name}"), low),
                    (format!("high.{key}.{name}"), high),
                ]);
                row.push(Cell::Text(format!(
                    "{} to {}",
                    engineering(low, unit, 4),
                    engineering(high, unit, 4)
                )));
            }
            table.rows.push(row);
            let is_its_band = |figure: &&mut crate::outcome::Figure| {
                figure.role == Role::Bands && figure.subject == forecast.signal
            };
            if let Some(figure) = outcome.figures.iter_mut().find(is_its_band) {
                figure
                    .series
                    .extend(signals(&forecast.signal).and_then(|signal| forecast.mark(signal)));
            }
        }
        outcome.tables.insert(0, table);
        for name in &self.untested {
            let sentence = format!(
                "`{name}` lies outside the range of the tests, where the discrepancy is only a guess"
            );
            outcome.warn(WarningKind::Assumption, sentence);
        }
    }
}

impl FeatureForecast {
    /// A box over the stretch of the signal that has the feature, if it is a level of that.
    fn mark(&self, signal: &Comparison) -> Option<Series> {
        let (values, ends) = (&signal.model, interval(&self.spread.with_discrepancy));
        let [first, last] = [0, values.len() - 1].map(|sample| signal.time.at(sample));
        let (times, ends) = match self.feature {
            Feature::Static => ([last - 0.1 * (last - first), last], ends),
            Feature::Peak => {
                let sample = (0..values.len())
                    .max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()))?;
                let times =
                    [-0.02, 0.02].map(|side| signal.time.at(sample) + side * (last - first));
                (times, if values[sample] < 0.0 { [-ends[1], -ends[0]] } else { ends })
            }
            Feature::Rms | Feature::Frequency => return None,
        };
        let name = format!("{}, with the discrepancy", self.feature.name());
        Some(Series::boxes(
            &name,
            Tone::Item(1 + self.feature as usize),
            [[times, ends]].into_iter(),
        ))
    }
}
