//! Results as files: one figure in any format, or everything in a folder.

use super::{jenkins, svg, tables};
use crate::formats::{write_frfs, write_mat, write_modes, write_uff};
use crate::outcome::{Abscissa, Axis, Figure, Outcome, Role, Series};
use crate::project::{Error, Project, write_atomically};
use crate::signal::{Channel, Timing};
use rayon::prelude::*;
use std::collections::HashSet;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Export {
    Csv,
    Svg,
    Png,
    Uff,
    Mat,
}

impl Export {
    pub const ALL: [Self; 5] = [Self::Csv, Self::Svg, Self::Png, Self::Uff, Self::Mat];

    pub fn extension(self) -> &'static str {
        ["csv", "svg", "png", "uff", "mat"][self as usize]
    }

    /// UFF and MAT hold signals in time.
    pub fn suits(self, figure: &Figure) -> bool {
        !matches!(self, Self::Uff | Self::Mat) || is_in_time(figure)
    }

    pub fn of(self, figure: &Figure) -> std::io::Result<Vec<u8>> {
        match self {
            Self::Csv => tables::of_figure(figure, b','),
            Self::Svg => Ok(svg::draw(figure).into_bytes()),
            Self::Png => svg::raster(figure)?.encode_png().map_err(std::io::Error::other),
            Self::Uff | Self::Mat => Ok(self.of_signals(&[figure])),
        }
    }

    fn of_signals(self, figures: &[&Figure]) -> Vec<u8> {
        let channels = figures.iter().flat_map(|figure| {
            let name = |series: &str| {
                if ["measured", "input"].contains(&series) {
                    figure.subject.clone()
                } else {
                    format!("{}_{series}", figure.subject)
                }
            };
            figure.series.iter().map(move |series| Channel {
                timing: timing_of(series),
                ..Channel::new(&name(&series.name), &figure.y.unit, series.y.to_vec())
            })
        });
        let write = if self == Self::Uff { write_uff } else { write_mat };
        write(&channels.collect::<Vec<_>>())
    }
}

fn timing_of(series: &Series) -> Timing {
    match series.x {
        Abscissa::Even { first, step } => Timing::starting_at(first, step),
        _ => Timing::Unknown,
    }
}

fn is_in_time(figure: &Figure) -> bool {
    let is_even = figure.series.first().is_some_and(|series| timing_of(series) != Timing::Unknown);
    is_even && figure.x.name == Axis::time().name
}

pub fn write_file(path: &Path, bytes: std::io::Result<Vec<u8>>) -> Result<(), Error> {
    bytes
        .and_then(|bytes| write_atomically(path, &bytes))
        .map_err(|error| Error::unwritable(path, &error))
}

pub fn write_folder(folder: &Path, project: &Project, outcome: &Outcome) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(|error| Error::unwritable(folder, &error))?;
    write_file(&folder.join("result.json"), Ok((outcome.to_json() + "\n").into()))?;
    let mut fitted = project.with_values(outcome);
    fitted.save(&folder.join("result.ron"))?;
    outcome.recorded.iter().try_for_each(|recorded| {
        write_file(&folder.join("measurement.csv"), Ok(recorded.to_vec()))
    })?;
    outcome
        .samples
        .iter()
        .try_for_each(|samples| write_file(&folder.join("samples.csv"), samples.to_csv()))?;
    if !outcome.frfs.is_empty() {
        write_file(&folder.join("frfs.uff"), Ok(write_frfs(&outcome.frfs)))?;
    }
    outcome
        .mode_set
        .iter()
        .try_for_each(|set| write_file(&folder.join("modes.uff"), Ok(write_modes(set))))?;
    let mut taken = HashSet::new();
    let mut place = |key: String| {
        let mut stem = file_stem(&key);
        while !taken.insert(stem.to_lowercase()) {
            stem.push('_');
        }
        move |export: Export| folder.join(format!("{stem}.{}", export.extension()))
    };
    for table in outcome.tables.iter().chain(&outcome.exports).chain(&jenkins::tables(&fitted)) {
        write_file(
            &place(format!("table.{}", table.title.to_lowercase()))(Export::Csv),
            tables::of_table(table),
        )?;
    }
    for window in outcome.windows() {
        let is_signal = |figure: &&Figure| {
            figure.window.as_ref() == Some(window)
                && matches!(figure.role, Role::Input | Role::Response | Role::Wheels)
        };
        let (figures, path) = (
            Vec::from_iter(outcome.figures.iter().filter(is_signal)),
            place(format!("signals.{window}")),
        );
        [Export::Uff, Export::Mat]
            .into_iter()
            .filter(|_| !figures.is_empty())
            .try_for_each(|export| write_file(&path(export), Ok(export.of_signals(&figures))))?;
    }
    let figures = outcome.all_figures();
    let paths: Vec<_> = figures.iter().map(|figure| place(figure.key())).collect();
    figures.par_iter().zip(paths).try_for_each(|(figure, path)| {
        Export::ALL[..3].iter().try_for_each(|&export| write_file(&path(export), export.of(figure)))
    })
}

/// The user's names cannot steer the path, nor make it too long.
pub fn file_stem(key: &str) -> String {
    key.chars()
        .take(60)
        .map(|c| if c.is_alphanumeric() || "._-".contains(c) { c } else { '_' })
        .collect()
}
