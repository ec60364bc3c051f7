//! What the view of a study keeps from one frame to the next.

use super::layout::Tile;
use crate::app::workspace::RunEvent;
use crate::outcome::{Figure, Outcome, ParameterValue, Role};
use std::collections::{HashMap, HashSet};

/// What the user has chosen to look at. A name that is not in the outcome stands for its first.
#[derive(Default)]
pub struct Viewer {
    pub(super) window: String,
    pub(super) sensor: String,
    pub(super) supplement: String,
    /// Of the tiles that have a list of their own.
    pub(super) subjects: HashMap<Role, String>,
    /// The time that the structure and the dot on the loop show.
    pub(super) playhead: Option<f64>,
    pub(super) playing: bool,
    /// Playback is this many powers of ten slower than the test was.
    pub(super) slowness: Option<i32>,
    pub(super) snapshots: Vec<Snapshot>,
    pub(super) maximised: Option<Tile>,
    pub(super) logarithmic: HashSet<Role>,
    /// The time range in view, which the loop follows.
    pub(super) time_range: Option<[f64; 2]>,
    pub(super) map_axes: [String; 2],
    /// The frequency at which the stabilisation diagram was clicked.
    pub(super) picked: Option<f64>,
    /// A tile to bring to the front.
    pub(super) wanted: Option<Tile>,
    /// Raised to reset every plot's zoom.
    pub(super) resets: u64,
}

/// The model's curves at some earlier values.
pub struct Snapshot {
    pub(super) name: String,
    pub(super) parameters: Vec<ParameterValue>,
    pub(super) figures: Vec<Figure>,
}

impl Viewer {
    /// Playback yields to a run that starts, and a map that is done comes to the front.
    pub fn follow(&mut self, event: RunEvent, outcome: Option<&Outcome>) {
        match event {
            RunEvent::Started => {
                self.playhead = None;
                self.playing = false;
            }
            RunEvent::Finished => {
                let mut figures = outcome.iter().flat_map(|outcome| &outcome.figures);
                if figures.any(|figure| figure.role == Role::Map) {
                    self.wanted = Some(Tile::Figure(Role::Map));
                }
            }
        }
    }

    pub fn show_numbers(&mut self) {
        self.wanted = Some(Tile::Numbers);
    }

    pub(super) fn window<'a>(&self, outcome: &'a Outcome) -> Option<&'a String> {
        outcome.windows().find(|name| **name == self.window).or(outcome.windows().next())
    }

    /// The figures of a role in the chosen window.
    pub(super) fn candidates<'a>(
        &self,
        outcome: &'a Outcome,
        role: Role,
    ) -> impl Iterator<Item = &'a Figure> + use<'a> {
        let window = self.window(outcome);
        outcome.figures.iter().filter(move |figure| {
            figure.role == role && figure.window.as_ref().is_none_or(|name| Some(name) == window)
        })
    }

    pub(super) fn figure<'a>(&self, outcome: &'a Outcome, role: Role) -> Option<&'a Figure> {
        let subject = if role == Role::Loop {
            &self.supplement
        } else {
            self.subjects
                .get(&role)
                .filter(|_| role != Role::Response || outcome.windows().next().is_none())
                .unwrap_or(&self.sensor)
        };
        self.candidates(outcome, role)
            .find(|figure| figure.subject == *subject)
            .or(self.candidates(outcome, role).next())
    }
}
