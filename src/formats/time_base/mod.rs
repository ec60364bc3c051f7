//! From the columns that a reader found to channels that each have their own time base.
//!
//! Every format comes through here. What the user says wins, then a column of times, then the
//! step that a header states.

mod pieced;
mod recognise;
mod serving;
mod time_column;

pub use recognise::{counts_up, is_time_name, rises_evenly, seconds_in, words};

use super::{FormatError, ReadOptions};
use crate::signal::notation::engineering;
use crate::signal::{Channel, Record, Timing};
use indexmap::IndexSet;
use recognise::Role;
use time_column::TimeColumn;

/// A series of numbers, which may be a signal, a time or a count of the rows.
#[derive(Default)]
pub struct Column {
    /// Its timing is the one that a header states.
    pub channel: Channel,
    /// Its name without that of its group.
    pub label: String,
    /// The structs or the group that it lies in, the outermost first.
    pub group: Vec<String>,
    /// Whether it holds dates or times of day, as seconds from an origin that the file's clocks share.
    pub is_clock: bool,
    pub step_source: StepSource,
}

#[derive(Clone, Default, PartialEq)]
pub enum StepSource {
    /// A field that the format has for it.
    #[default]
    Header,
    /// LabVIEW's step of 1, which it writes where none is set.
    Placeholder,
    /// A number whose name suggests it.
    Variable(String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arrangement {
    /// The columns share their rows, and their order has a meaning.
    Table,
    Arrays,
}

impl From<Channel> for Column {
    fn from(channel: Channel) -> Self {
        Self { label: channel.name.clone(), channel, ..Self::default() }
    }
}

impl Column {
    /// The step that the file states in earnest.
    fn stated_step(&self) -> Option<f64> {
        self.channel.timing.step().filter(|_| self.step_source != StepSource::Placeholder)
    }
}

/// Adds the signals among the columns to `record`, which holds the reader's warnings.
pub fn resolve(
    mut columns: Vec<Column>,
    arrangement: Arrangement,
    mut record: Record,
    options: &ReadOptions,
) -> Result<Record, FormatError> {
    super::within_limits(columns.len(), 0)?;
    for empty in
        columns.extract_if(.., |column| column.channel.values.iter().all(|value| value.is_nan()))
    {
        record.left_out.name(&empty.channel.name, "no numbers");
    }
    if options.time_column.is_none() && super::frf_table::read(&columns, &mut record)? {
        return Ok(record);
    }
    if arrangement == Arrangement::Table {
        pieced::join_fractions(&mut columns, &mut record);
        pieced::time_by_count(&mut columns, options);
    }
    let roles = recognise::roles(&columns, options, &mut record.warnings)?;
    let (mut times, mut signals) = (Vec::new(), Vec::new());
    for (place, (column, role)) in columns.into_iter().zip(roles).enumerate() {
        match role {
            Role::Time => times.push(TimeColumn::new(column, place)),
            Role::Counter => record.left_out.name(&column.channel.name, "a count of the rows"),
            Role::Signal => signals.push((place, column)),
        }
    }
    time_column::settle_units(&mut times, options)?;
    let serving = serving::find(&times, &signals, arrangement, options, &mut record.warnings);
    let mut signals: Vec<Column> = signals.into_iter().map(|entry| entry.1).collect();
    let is_sole = IndexSet::<_>::from_iter(serving.iter().flatten()).len() == 1;
    let steps: Vec<f64> = times.iter().map(TimeColumn::mean_step).collect();
    for (index, time) in times.into_iter().enumerate() {
        if !serving.contains(&Some(index)) {
            record.left_out.name(time.name(), "a time that no channel needs");
            continue;
        }
        let served = signals.iter_mut().zip(&serving).filter(|entry| *entry.1 == Some(index));
        let base =
            time.into_base(&steps, options.rate.map(f64::recip), is_sole, &mut record.warnings)?;
        served.for_each(|(signal, _)| base.serve(signal, arrangement, &mut record.warnings));
    }
    doubt_stated_steps(&mut signals, options, &mut record.warnings);
    record.channels.extend(signals.into_iter().map(|signal| signal.channel));
    record.warnings = Vec::from_iter(IndexSet::<_>::from_iter(record.warnings));
    Ok(record)
}

/// Says where a step rests on a guess. A placeholder yields to the step of the channels beside it.
fn doubt_stated_steps(signals: &mut [Column], options: &ReadOptions, warnings: &mut Vec<String>) {
    for index in 0..signals.len() {
        let signal = &signals[index];
        let Some(step) = signal.channel.timing.step() else { continue };
        match &signal.step_source {
            StepSource::Variable(name) if options.rate.is_none() => warnings.push(format!(
                "the rate of {} is taken from `{name}`",
                engineering(step.recip(), "Hz", 6)
            )),
            StepSource::Header | StepSource::Variable(_) => {}
            StepSource::Placeholder => {
                let beside = signals.iter().find(|other| {
                    other.stated_step().is_some()
                        && other.channel.values.len() == signal.channel.values.len()
                        && other.group == signal.group
                });
                let doubt = "a step of 1 s, which is what LabVIEW writes where none is set";
                if let Some(Column { channel: other, .. }) = beside {
                    let name = &signal.channel.name;
                    warnings.push(format!(
                        "`{name}` has {doubt}. It takes the times of `{}`",
                        other.name
                    ));
                    signals[index].channel.timing = other.timing.clone();
                } else if options.rate.is_some() {
                    signals[index].channel.timing = Timing::Unknown;
                } else {
                    warnings
                        .push(format!("the file states {doubt}. If that is wrong, give the rate"));
                }
            }
        }
    }
}
