//! What the user may have to say about a file.

use serde::{Deserialize, Serialize};

/// What settles a file that can be read in more ways than one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReadOptions {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    /// Of a time column that states none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<String>,
    /// By its name, or `none`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<String>,
    /// Of a workbook, the file in a zip, or `FRF` for those of a universal file that has time records too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// In hertz. A project keeps it beside these options.
    #[serde(skip)]
    pub rate: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Decimal {
    Point,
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
    pub fn answer(&mut self, setting: Setting, answer: &str) {
        match setting {
            Setting::Decimal => {
                self.decimal = Some(if answer == "comma" { Decimal::Comma } else { Decimal::Point })
            }
            Setting::TimeUnit => self.time_unit = Some(answer.into()),
            Setting::Sheet => self.sheet = Some(answer.into()),
        }
    }
}
