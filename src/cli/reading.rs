//! The options that say how to read a measurement's file.

use crate::formats::{ReadOptions, Setting};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Reading a file")]
pub struct Arguments {
    /// The sample rate, which overrides the file's own times
    #[arg(long, value_name = "HZ")]
    rate: Option<f64>,
    /// The decimal mark, where the numbers leave it open
    #[arg(long, value_parser = ["comma", "point"])]
    decimal: Option<String>,
    /// The unit of a time column that states none
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    /// The column that holds the time, or `none`
    #[arg(long, value_name = "NAME")]
    time_column: Option<String>,
    /// The encoding of a text, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The sheet of a workbook, or the file in a zip
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl Arguments {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions {
            decimal: None,
            time_unit: self.time_unit.clone(),
            time_column: self.time_column.clone(),
            encoding: self.encoding.clone(),
            sheet: self.sheet.clone(),
            rate: self.rate,
        };
        self.decimal.iter().for_each(|mark| options.answer(Setting::Decimal, mark));
        options
    }
}
