//! What the view of a study keeps from one frame to the next.

use super::tile::Tile;
use crate::app::widgets::chart::TimeView;
use crate::app::workspace::RunEvent;
use crate::outcome::{Figure, Outcome, Role};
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
    /// Of playback, as a multiple of the true speed. `None` suits the stretch in view.
    pub(super) speed: Option<f64>,
    pub(super) is_card_unfolded: bool,
    pub(super) maximised: Option<Tile>,
    pub(super) logarithmic: HashSet<Role>,
    /// By time window. A look at the data has figures without one.
    time_views: HashMap<Option<String>, OpenedView>,
    pub(super) map_axes: [String; 2],
    /// The frequency at which the stabilisation diagram was clicked.
    pub(super) picked: Option<f64>,
    pub(super) click: Option<super::period::Click>,
    /// A tile to bring to the front.
    pub(super) wanted: Option<Tile>,
    /// Another, if that hides no plot of a lecture.
    pub(super) wanted_beside: Option<Tile>,
    /// A tile that the user has asked to see. It is maximised if it is in front already.
    pub(super) asked_for: Option<Tile>,
    /// The title of a table to scroll to.
    pub(super) wanted_table: Option<&'static str>,
    /// Raised to reset every plot's zoom.
    pub(super) resets: u64,
}

struct OpenedView {
    view: TimeView,
    /// The start of the record that it was opened on.
    start: f64,
}

impl Viewer {
    /// Playback yields to a run that starts, and a map that is done comes to the front.
    pub fn follow(&mut self, event: RunEvent, outcome: Option<&Outcome>) {
        match event {
            RunEvent::Started => {
                self.playhead = None;
                self.playing = false;
                self.wanted_beside = Some(Tile::Figure(Role::Convergence));
            }
            RunEvent::Finished => {
                let mut figures = outcome.iter().flat_map(|outcome| &outcome.figures);
                if figures.any(|figure| figure.role == Role::Map) {
                    self.wanted = Some(Tile::Figure(Role::Map));
                }
            }
        }
    }

    /// The stretch in view of a `response`. It opens on ten cycles, unless the record is still to grow.
    pub(super) fn time_view(&mut self, response: &Figure) -> &mut TimeView {
        let signal = &response.series[0];
        let whole = signal.x_range().join(response.x.range);
        let opened = self.time_views.entry(response.window.clone());
        let opened = opened.or_insert(OpenedView { view: TimeView::default(), start: f64::NAN });
        opened.view.follow(whole, signal);
        if opened.start != whole.min {
            opened.start = whole.min;
            if response.x.range.is_empty() {
                opened.view.show_busiest(signal);
            }
        }
        &mut opened.view
    }

    pub(super) fn reset_zoom(&mut self) {
        self.resets += 1;
        self.time_views.clear();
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
        let subject = if role == Role::Loop && outcome.resonances.is_none() {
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
