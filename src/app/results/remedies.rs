//! What a button beside a warning does.

use super::tile::Tile;
use super::viewer::Viewer;
use crate::app::selection::Place;
use crate::app::work::Pace;
use crate::app::workspace::Workspace;
use crate::experiment::warning::{Warning, WarningKind};
use crate::outcome::{Role, Status};
use crate::project::Remedy;
use crate::project::studies::Study;

#[derive(Clone)]
pub enum Action {
    /// The study is run again after it.
    Edit(Remedy),
    RunOn,
    ReturnToStart,
    SearchForLaws,
    Identify,
    Show(Tile),
    /// By its title.
    ShowTable(&'static str),
    GoTo(Place),
}

impl Action {
    /// The warning's own remedy, or else the next step for its kind. `has` tells which tiles there are.
    pub fn for_warning(
        warning: &Warning,
        workspace: &Workspace,
        has: impl Fn(Tile) -> bool,
    ) -> Self {
        use WarningKind::*;
        let document = &workspace.project.document;
        let study = workspace.study.as_deref().unwrap_or_default();
        let outcome = workspace.latest();
        // The edit that an old warning asks for may have been made since.
        let is_stale = outcome.is_some_and(|outcome| workspace.is_stale(outcome));
        if let Some(remedy) = warning.remedy.clone()
            && document.can_take(&remedy, study)
            && (!is_stale || matches!(remedy, Remedy::Inspect(_)))
        {
            return Self::Edit(remedy);
        }
        if let Some(title) = warning.table {
            return Self::ShowTable(title);
        }
        let is_fit = workspace.chosen_study().is_some_and(|study| {
            matches!(study, Study::Fit(_)) && document.crossing_of(study).is_none()
        });
        let can_go_on = outcome
            .is_some_and(|outcome| !outcome.path.is_empty() || outcome.status == Status::Stopped);
        let roles: &[Role] = match warning.kind {
            NotConverged if can_go_on => return Self::RunOn,
            Diverged if !workspace.trail.is_empty() => return Self::ReturnToStart,
            PoorFit | AboveNoise if is_fit => return Self::SearchForLaws,
            Data | Assumption | ReversedSign
                if let Some(name) = document.measurements.keys().next() =>
            {
                return Self::GoTo(Place::Measurement(name.clone()));
            }
            PoorFit | AboveNoise | Delay => &[Role::Spectrum, Role::Residual, Role::Bands],
            Ambiguous if workspace.chosen_study().is_some_and(Study::is_look) => {
                return Self::Identify;
            }
            Ambiguous if is_fit => &[Role::Map],
            Imprecise | AtBound => &[Role::Corner, Role::Indices],
            LiftOff => &[Role::Wheels],
            TimeStep => &[Role::Drift, Role::Response],
            DesignLimit => &[Role::Sweep, Role::Response],
            Diverged => &[Role::Response],
            _ => &[],
        };
        let mut tiles = roles.iter().map(|&role| Tile::Figure(role));
        Self::Show(tiles.find(|&tile| has(tile)).unwrap_or(Tile::Numbers))
    }

    pub fn label(&self) -> String {
        match self {
            Self::Edit(remedy) => remedy.label(),
            Self::RunOn => "Run on".into(),
            Self::ReturnToStart => "Back to the start values".into(),
            Self::SearchForLaws => "Search for the law".into(),
            Self::Identify => "Identify".into(),
            Self::Show(tile) => format!("Show the {}", tile.title().to_lowercase()),
            Self::ShowTable(_) => "Show the table".into(),
            Self::GoTo(_) => "Show the measurement".into(),
        }
    }

    pub fn take(self, workspace: &mut Workspace, viewer: &mut Viewer) {
        match self {
            Self::Edit(Remedy::Inspect(name)) => workspace.place = Place::Measurement(name),
            Self::Edit(remedy) => {
                let study = workspace.study.clone().unwrap_or_default();
                // Values that were fitted to a wrong sign are no place to start from.
                if matches!(remedy, Remedy::ReverseSign(_)) {
                    workspace.return_to_start();
                }
                workspace.project.document.take_remedy(&remedy, &study);
                workspace.start(Pace::Full, false);
            }
            Self::RunOn => workspace.start(Pace::Full, false),
            Self::ReturnToStart => workspace.return_to_start(),
            Self::SearchForLaws => {
                let study = workspace.study.clone().unwrap_or_default();
                let search = workspace.project.document.add_discover(&study);
                workspace.choose(search);
                workspace.start(Pace::Full, false);
            }
            Self::Identify => workspace.identify(),
            Self::Show(tile) => viewer.asked_for = Some(tile),
            Self::ShowTable(title) => {
                viewer.wanted = Some(Tile::Numbers);
                viewer.wanted_table = Some(title);
            }
            Self::GoTo(place) => workspace.place = place,
        }
    }
}
