//! Tables as data, for the app, the terminal, the report and CSV files.

use super::Proposal;
use std::sync::Arc;

/// A table of an outcome.
///
/// ```
/// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
/// let table = outcome.tables().find(|table| table.title == "Correlations").unwrap();
/// assert_eq!(table.columns, ["", "k1", "mean_slip", "release"]);
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    /// As the report shows it.
    pub title: String,
    /// The headings.
    pub columns: Vec<String>,
    /// Each has a cell for each column.
    pub rows: Vec<Vec<Cell>>,
    /// The model of each row, where it can be adopted.
    pub(crate) choices: Vec<Arc<Proposal>>,
    /// Whether a short answer can do without it.
    pub(crate) is_detail: bool,
    /// Whether its last column has flags of the command line, which the window leaves out.
    pub(crate) ends_in_flags: bool,
}

/// One entry of a [`Table`].
///
/// ```
/// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
/// let table = outcome.tables().find(|table| table.title == "Correlations").unwrap();
/// assert!(matches!(table.rows[0][2], loopfit::Cell::Correlation(r) if r.abs() < 1.0));
/// # Ok::<(), loopfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// A name or a remark.
    Text(String),
    /// A number with its unit.
    Quantity {
        /// In SI.
        value: f64,
        /// It is empty for a plain number.
        unit: String,
    },
    /// A share, where 1 is 100 %.
    Fraction(f64),
    /// A correlation coefficient.
    Correlation(f64),
}

impl Table {
    pub(crate) fn new(title: &str, columns: &[&str]) -> Self {
        Self {
            title: title.into(),
            columns: columns.iter().map(|&column| column.into()).collect(),
            rows: Vec::new(),
            choices: Vec::new(),
            is_detail: false,
            ends_in_flags: false,
        }
    }

    pub(crate) fn detail(title: &str, columns: &[&str]) -> Self {
        Self { is_detail: true, ..Self::new(title, columns) }
    }
}

impl Cell {
    pub(crate) fn quantity(value: f64, unit: &str) -> Self {
        Self::Quantity { value, unit: unit.into() }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        use crate::signal::notation::{engineering, percent};
        f.pad(&match self {
            Self::Text(text) => text.clone(),
            Self::Quantity { value, unit } => engineering(*value, unit, 4),
            Self::Fraction(fraction) => percent(*fraction),
            Self::Correlation(value) => format!("{value:+.3}"),
        })
    }
}
