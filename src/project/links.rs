//! The files that a project refers to beside its measurements: matrices, axle lists, road profiles, tables.

use super::studies::Study;
use super::{Document, Number, Project, ValidationError};
use crate::crossing::road::Profile;
use crate::crossing::vehicle::{Axle, Vehicle};
use crate::formats::{self, FormatError, ReadOptions, freedom_table, matrix_market};
use crate::signal::field::{Step, steps};
use crate::signal::linked::Linked;
use crate::signal::units::{Dimension, Unit};
use crate::structure::Structure;
use crate::structure::imported::{Matrices, PartMatrix};
use std::sync::Arc;

/// An axle lighter than this, in a file with no units, was more likely meant in kN or t.
const LIGHTEST_AXLE: f64 = 2000.0;

/// A linked file cannot be used. `meaning` says what its columns should hold.
#[derive(Debug, thiserror::Error)]
enum LinkError {
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error("its columns must be {meaning}")]
    ColumnCount { meaning: &'static str },
    #[error("column `{column}` is in {unit}, but its columns must be {meaning}")]
    WrongUnit { column: String, unit: String, meaning: &'static str },
    #[error("column `{column}` has no number in data row {row}")]
    MissingNumber { column: String, row: usize },
    #[error("its distances must rise from row to row")]
    DistancesDoNotRise,
    #[error("a load is negative; give its size")]
    NegativeLoad,
    #[error(
        "its loads have no unit, and look too small for newtons. Head their column `load [kN]`, or `load [N]`"
    )]
    LoadsTooLight,
}

impl Document<Number> {
    /// The name of every file that it or one of its snapshots refers to.
    pub fn files_mut(&mut self) -> Vec<&mut String> {
        let mut files: Vec<_> = self
            .measurements
            .values_mut()
            .filter_map(|measurement| measurement.file.as_mut())
            .collect();
        if let Structure::Frame(frame) = &mut self.structure
            && let Some((matrices, tables)) = frame.matrices.as_mut().map(Matrices::links_mut)
        {
            files.extend(matrices.into_iter().map(|link| &mut link.file));
            files.extend(tables.into_iter().map(|link| &mut link.file));
        }
        files.extend(
            self.roads.values_mut().filter_map(|road| Some(&mut road.profile.as_mut()?.file)),
        );
        files.extend(self.vehicles.values_mut().filter_map(|vehicle| {
            if let Vehicle::AxleFile(list) = vehicle { Some(&mut list.file) } else { None }
        }));
        files.extend(self.studies.values_mut().flat_map(|study| match study {
            Study::Batch(batch) => batch.files.iter_mut().collect(),
            other => Vec::from_iter(other.table_mut().map(|table| &mut table.file)),
        }));
        files.extend(self.snapshots.values_mut().flat_map(|snapshot| snapshot.project.files_mut()));
        files
    }

    /// The frame's nodes in each part of its imported matrices. There are none unless those have been read.
    pub fn imported_parts(&self) -> Vec<Vec<usize>> {
        if self.structure.frame().is_none_or(|frame| frame.matrices.is_none()) {
            return Vec::new();
        }
        self.resolved()
            .structure
            .frame()
            .and_then(|frame| frame.imported_parts().ok())
            .unwrap_or_default()
    }

    /// A copy of the present model alone.
    pub fn without_snapshots(&self) -> Self {
        Self { snapshots: Default::default(), ..self.clone() }
    }
}

impl Project {
    /// A copy in which the structure's own files have been read.
    pub(crate) fn with_matrices(&self) -> Result<Self, ValidationError> {
        let mut project = self.clone();
        if let Some(matrices) =
            project.document.frame_mut().and_then(|frame| frame.matrices.as_mut())
        {
            let (matrices, tables) = matrices.links_mut();
            let path = || steps!["structure", "matrices"];
            for link in matrices {
                self.read_link(link, path(), |bytes| {
                    Ok(matrix_market::parse(&formats::decode(bytes)?)?)
                })?;
            }
            for link in tables {
                self.read_link(link, path(), |bytes| {
                    Ok(freedom_table::parse(&formats::decode(bytes)?)?)
                })?;
            }
        }
        Ok(project)
    }

    /// A copy in which all of them have been read.
    pub(crate) fn with_links(&self) -> Result<Self, ValidationError> {
        let mut project = self.with_matrices()?;
        for (name, road) in &mut project.document.roads {
            road.profile.iter_mut().try_for_each(|link| {
                self.read_link(link, steps!["roads", name, "profile"], profile)
            })?;
        }
        for (name, vehicle) in &mut project.document.vehicles {
            if let Vehicle::AxleFile(link) = vehicle {
                self.read_link(link, steps!["vehicles", name], axles)?;
            }
        }
        Ok(project)
    }

    /// Reads the tables of a study, and of those that it runs.
    pub(crate) fn read_tables(&mut self, name: &String) -> Result<(), ValidationError> {
        let mut study = self.document.studies[name].clone();
        study
            .table_mut()
            .into_iter()
            .try_for_each(|link| self.read_link(link, steps!["studies", name], table))?;
        study.inner_studies().into_iter().try_for_each(|inner| self.read_tables(inner))?;
        self.document.studies[name] = study;
        Ok(())
    }

    fn read_link<T>(
        &self,
        link: &mut Linked<T>,
        path: Vec<Step>,
        parse: impl Fn(&[u8]) -> Result<T, LinkError>,
    ) -> Result<(), ValidationError> {
        if link.file.is_empty() {
            return Err(ValidationError::new(path, "it has no file yet"));
        }
        let content =
            self.file_bytes(&link.file).map_err(LinkError::from).and_then(|bytes| parse(&bytes));
        link.content = Some(Arc::new(content.map_err(|cause| {
            ValidationError::new(path, format!("cannot read {}: {cause}", link.file))
        })?));
        Ok(())
    }
}

/// With no column taken for the time.
fn table(bytes: &[u8]) -> Result<crate::signal::Record, LinkError> {
    formats::parse_channels(
        bytes,
        &ReadOptions { time_column: Some("none".into()), ..ReadOptions::default() },
    )
    .map_err(LinkError::from)
}

struct Column {
    /// In SI.
    values: Vec<f64>,
    has_unit: bool,
}

/// Two columns or three, each of its own dimension. A load may be given as a mass.
fn columns(
    bytes: &[u8],
    dimensions: [Dimension; 3],
    meaning: &'static str,
) -> Result<Vec<Column>, LinkError> {
    let record = table(bytes)?;
    if !(2..=3).contains(&record.channels.len()) {
        return Err(LinkError::ColumnCount { meaning });
    }
    let column = |(channel, needed): (&crate::signal::Channel, Dimension)| {
        let factor = match Unit::parse(&channel.unit) {
            _ if channel.unit.is_empty() => 1.0,
            Some(unit) if unit.dimension == needed => unit.factor,
            Some(Unit { factor, dimension: Dimension::MASS }) if needed == Dimension::FORCE => {
                factor * crate::crossing::GRAVITY
            }
            _ => {
                return Err(LinkError::WrongUnit {
                    column: channel.name.clone(),
                    unit: channel.unit.clone(),
                    meaning,
                });
            }
        };
        match channel.values.iter().position(|value| !value.is_finite()) {
            Some(row) => {
                Err(LinkError::MissingNumber { column: channel.name.clone(), row: row + 1 })
            }
            None => Ok(Column {
                values: channel.values.iter().map(|value| value * factor).collect(),
                has_unit: !channel.unit.is_empty(),
            }),
        }
    };
    record.channels.iter().zip(dimensions).map(column).collect()
}

fn profile(bytes: &[u8]) -> Result<Profile, LinkError> {
    let columns = columns(
        bytes,
        [Dimension::LENGTH; 3],
        "a distance, a height, and perhaps the right track's height",
    )?;
    let heights = [1, columns.len() - 1].map(|index| columns[index].values.clone());
    Profile::new(columns[0].values.clone(), heights).ok_or(LinkError::DistancesDoNotRise)
}

fn axles(bytes: &[u8]) -> Result<Vec<Axle<f64>>, LinkError> {
    let columns = columns(
        bytes,
        [Dimension::LENGTH, Dimension::FORCE, Dimension::LENGTH],
        "a distance behind the front, a load, and perhaps a distance to the right",
    )?;
    let loads = &columns[1].values;
    if loads.iter().any(|&load| load < 0.0) {
        return Err(LinkError::NegativeLoad);
    }
    if !columns[1].has_unit && loads.iter().all(|&load| load < LIGHTEST_AXLE) {
        return Err(LinkError::LoadsTooLight);
    }
    Ok((0..loads.len())
        .map(|row| Axle {
            behind: columns[0].values[row],
            load: loads[row],
            z: columns.get(2).map_or(0.0, |z| z.values[row]),
        })
        .collect())
}

/// Which link a chosen file is for.
#[derive(Clone, Debug, PartialEq)]
pub enum LinkTarget {
    Mass,
    Stiffness,
    Freedoms,
    /// Of imported matrices. One beyond the last is a new one.
    Part(usize),
    Profile(String),
    Axles(String),
    /// Of this study.
    Table(String),
}

impl Document<Number> {
    pub fn set_link(&mut self, target: &LinkTarget, file: &str) -> Option<()> {
        match target {
            LinkTarget::Mass => self.frame_mut()?.matrices.as_mut()?.mass = Linked::to(file),
            LinkTarget::Stiffness => {
                self.frame_mut()?.matrices.as_mut()?.stiffness = Linked::to(file)
            }
            LinkTarget::Freedoms => {
                self.frame_mut()?.matrices.as_mut()?.freedoms = Some(Linked::to(file))
            }
            LinkTarget::Part(index) => {
                // CalculiX writes each matrix's table beside it.
                let freedoms =
                    file.strip_suffix(".sti").map(|stem| Linked::to(&format!("{stem}.dof")));
                let parts = &mut self.frame_mut()?.matrices.as_mut()?.parts;
                let replaced = (*index).min(parts.len())..(index + 1).min(parts.len());
                parts.splice(replaced, [PartMatrix { stiffness: Linked::to(file), freedoms }]);
            }
            LinkTarget::Profile(road) => self.roads.get_mut(road)?.profile = Some(Linked::to(file)),
            LinkTarget::Table(study) => {
                *self.studies.get_mut(study)?.table_mut()? = Linked::to(file)
            }
            LinkTarget::Axles(vehicle) => {
                *self.vehicles.get_mut(vehicle)? = Vehicle::AxleFile(Linked::to(file))
            }
        }
        Some(())
    }
}
