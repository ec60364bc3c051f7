//! What the user may have to say about a file.

use serde::{Deserialize, Serialize};

/// What settles a file that can be read in more ways than one.
///
/// ```
/// let mut options = loopfit::ReadOptions::default();
/// options.sheet = Some("Run 2".into());
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The decimal mark, where the numbers leave it open.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    /// The unit of a time column that states none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<String>,
    /// The column that holds the time, by its name, or `none`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_column: Option<String>,
    /// The encoding of a text, such as `windows-1250`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<String>,
    /// The sheet of a workbook, the file in a zip, or `FRF` for those of a universal file that has time records too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// The sample rate in hertz, which overrides the file's own times.
    // A project keeps it beside these options.
    #[serde(skip)]
    pub rate: Option<f64>,
}

/// The decimal mark of a text file.
///
/// ```
/// let mut options = loopfit::ReadOptions::default();
/// options.decimal = Some(loopfit::Decimal::Comma);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Decimal {
    /// As in 1.5.
    Point,
    /// As in 1,5.
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Decimal,
    TimeUnit,
    Sheet,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    pub doubt: String,
    pub setting: Setting,
    pub answers: Vec<String>,
}

impl Setting {
    /// Its field in a project. The command line writes it with a hyphen.
    pub fn name(self) -> &'static str {
        ["decimal", "time_unit", "sheet"][self as usize]
    }
}

impl ReadOptions {
    /// These options, and the `known` ones where these say nothing.
    pub(crate) fn over(&self, known: &Self) -> Self {
        let either =
            |given: &Option<String>, other: &Option<String>| given.clone().or(other.clone());
        Self {
            decimal: self.decimal.or(known.decimal),
            time_unit: either(&self.time_unit, &known.time_unit),
            time_column: either(&self.time_column, &known.time_column),
            encoding: either(&self.encoding, &known.encoding),
            sheet: either(&self.sheet, &known.sheet),
            rate: self.rate.or(known.rate),
        }
    }

    pub(crate) fn answer(&mut self, setting: Setting, answer: &str) {
        match setting {
            Setting::Decimal => {
                self.decimal = Some(if answer == "comma" { Decimal::Comma } else { Decimal::Point })
            }
            Setting::TimeUnit => self.time_unit = Some(answer.into()),
            Setting::Sheet => self.sheet = Some(answer.into()),
        }
    }
}
