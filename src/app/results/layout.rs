//! Which tiles each kind of study has, and where they lie until the user moves them.

use crate::outcome::Role::{self, *};
use crate::project::studies::Study;
use egui_tiles::{Linear, LinearDir, TileId, Tiles, Tree};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Tile {
    Figure(Role),
    Structure,
    Numbers,
}

/// By the name of the plan.
#[derive(Default, Serialize, Deserialize)]
pub struct Layout(HashMap<String, Tree<Tile>>);

/// The share is that of the first part.
enum Plan {
    Tabs(&'static [Tile]),
    Beside(&'static Plan, f32, &'static Plan),
    Above(&'static Plan, f32, &'static Plan),
}

use Plan::{Above, Beside, Tabs};
use Tile::{Figure, Numbers, Structure};

const SIGNALS: Plan = Above(
    &Beside(
        &Above(
            &Tabs(&[Figure(Response)]),
            0.58,
            &Tabs(&[Figure(Residual), Figure(Input), Figure(Checks)]),
        ),
        0.6,
        &Tabs(&[Figure(Loop), Figure(Strands)]),
    ),
    0.64,
    &Beside(&Tabs(&[Figure(Convergence), Figure(Map), Numbers]), 0.6, &Tabs(&[Structure])),
);

const RIG: Plan = Beside(
    &Above(&Tabs(&[Figure(Response)]), 0.6, &Tabs(&[Figure(Input), Numbers])),
    0.58,
    &Above(&Tabs(&[Figure(Loop)]), 0.6, &Tabs(&[Structure])),
);

const BATCH: Plan = Above(&Tabs(&[Figure(Trend), Figure(Response)]), 0.55, &Tabs(&[Numbers]));

const CROSSING: Plan = Above(
    &Beside(&Tabs(&[Structure]), 0.62, &Tabs(&[Figure(Envelope), Figure(Influence)])),
    0.38,
    &Beside(
        &Above(
            &Tabs(&[Figure(Response)]),
            0.5,
            &Tabs(&[Figure(Wheels), Figure(Road), Figure(Drift)]),
        ),
        0.62,
        &Tabs(&[Numbers, Figure(Loop)]),
    ),
);

const SWEEP: Plan = Above(
    &Tabs(&[Figure(Sweep), Figure(Amplification)]),
    0.6,
    &Beside(&Tabs(&[Numbers, Figure(Response)]), 0.6, &Tabs(&[Structure])),
);

const SPECTRA: Plan = Above(
    &Tabs(&[Figure(Spectrum), Figure(Frf)]),
    0.5,
    &Tabs(&[Figure(Spectrogram), Figure(Response), Numbers]),
);
const RESPONSES: Plan = Beside(
    &Above(
        &Tabs(&[Figure(Spectrum)]),
        0.5,
        &Tabs(&[Figure(Spectrogram), Figure(Response), Numbers]),
    ),
    0.5,
    &Above(&Tabs(&[Figure(Frf)]), 0.5, &Tabs(&[Figure(Coherence), Figure(Phase)])),
);
const MODES: Plan = Above(
    &Tabs(&[Figure(Stabilisation), Figure(Response)]),
    0.58,
    &Beside(&Tabs(&[Numbers]), 0.58, &Tabs(&[Figure(Shapes), Figure(Order)])),
);
const AMPLITUDE: Plan = Above(
    &Beside(&Tabs(&[Figure(Damping)]), 0.5, &Tabs(&[Figure(Frequency)])),
    0.6,
    &Tabs(&[Figure(Response), Numbers]),
);
const SURFACE: Plan = Above(
    &Beside(&Tabs(&[Figure(Surface)]), 0.5, &Tabs(&[Figure(Slices)])),
    0.66,
    &Tabs(&[Figure(Response), Numbers]),
);
const LOOP: Plan = Beside(
    &Above(
        &Tabs(&[Figure(Response), Figure(Residual)]),
        0.55,
        &Tabs(&[Figure(Convergence), Numbers]),
    ),
    0.5,
    &Tabs(&[Figure(Loop), Figure(Strands), Figure(Checks)]),
);
const ESTIMATES: Plan = Above(
    &Beside(&Tabs(&[Figure(Trend)]), 0.6, &Tabs(&[Structure, Figure(Loop)])),
    0.55,
    &Beside(&Tabs(&[Figure(Response), Figure(Residual), Figure(Input)]), 0.6, &Tabs(&[Numbers])),
);
const FOLLOW: Plan = Above(
    &Tabs(&[Figure(Response)]),
    0.5,
    &Beside(&Tabs(&[Figure(Spectrum)]), 0.5, &Tabs(&[Figure(Trend), Numbers])),
);

const DISCOVER: Plan = Above(
    &Beside(&Tabs(&[Figure(Ranking)]), 0.5, &Tabs(&[Structure, Figure(Loop)])),
    0.48,
    &Tabs(&[Numbers, Figure(Response), Figure(Residual), Figure(Checks)]),
);
const IDENTIFY: Plan = Above(
    &Beside(
        &Tabs(&[Figure(Response), Figure(Residual), Figure(Input)]),
        0.55,
        &Tabs(&[Figure(Damping), Figure(Frequency), Figure(Loop)]),
    ),
    0.58,
    &Tabs(&[Numbers, Figure(Ranking), Figure(Checks)]),
);
const IDENTIFY_LOOPS: Plan = Above(
    &Beside(
        &Tabs(&[Figure(Response), Figure(Residual), Figure(Input)]),
        0.55,
        &Tabs(&[Figure(Loop)]),
    ),
    0.58,
    &Tabs(&[Numbers, Figure(Ranking), Figure(Checks)]),
);
const LOCATE: Plan = Above(
    &Beside(&Tabs(&[Figure(Changes), Figure(Ranking)]), 0.5, &Tabs(&[Structure])),
    0.48,
    &Tabs(&[Numbers, Figure(Response), Figure(Residual), Figure(Checks)]),
);

const POSTERIOR: Plan = Beside(
    &Tabs(&[Figure(Corner), Numbers]),
    0.52,
    &Above(
        &Tabs(&[Figure(Trace)]),
        0.45,
        &Tabs(&[Figure(Bands), Figure(Response), Figure(Residual)]),
    ),
);
const TESTS: Plan = Above(
    &Beside(&Tabs(&[Figure(Corner), Numbers]), 0.5, &Tabs(&[Figure(Trace), Structure])),
    0.52,
    &Tabs(&[Figure(Discrepancy), Figure(Bands), Figure(Response)]),
);
const SOBOL: Plan = Beside(
    &Tabs(&[Figure(Indices), Numbers]),
    0.58,
    &Above(&Tabs(&[Figure(Response)]), 0.5, &Tabs(&[Structure])),
);
const PREDICT: Plan = Above(
    &Tabs(&[Figure(Bands), Figure(Response)]),
    0.62,
    &Beside(&Tabs(&[Numbers]), 0.6, &Tabs(&[Structure])),
);

impl Layout {
    pub fn for_study(
        &mut self,
        study: Option<&Study>,
        has: impl Fn(Role) -> bool,
    ) -> &mut Tree<Tile> {
        let (name, plan) = match study {
            Some(Study::Crossing(_)) => ("crossing", CROSSING),
            Some(Study::Sweep(_)) => ("sweep", SWEEP),
            Some(Study::Rig(_)) => ("rig", RIG),
            Some(Study::Batch(_)) => ("batch", BATCH),
            Some(Study::Spectra(_)) if has(Frf) => ("responses", RESPONSES),
            Some(Study::Spectra(_)) => ("spectra", SPECTRA),
            Some(Study::Modes(_)) => ("modes", MODES),
            Some(Study::Amplitude(_)) => ("amplitude", AMPLITUDE),
            Some(Study::RestoringForce(_)) => ("surface", SURFACE),
            Some(Study::Loop(_)) => ("loop", LOOP),
            Some(Study::Direct(_) | Study::Covariance(_)) => ("estimates", ESTIMATES),
            Some(Study::Discover(_)) => ("discover", DISCOVER),
            Some(Study::Identify(_)) if has(Damping) => ("identify", IDENTIFY),
            Some(Study::Identify(_)) => ("identify loops", IDENTIFY_LOOPS),
            Some(Study::Locate(_)) => ("locate", LOCATE),
            Some(Study::Posterior(posterior)) if posterior.tests.is_some() => ("tests", TESTS),
            Some(Study::Posterior(_)) => ("posterior", POSTERIOR),
            Some(Study::Sobol(_)) => ("sobol", SOBOL),
            Some(Study::Predict(_)) => ("predict", PREDICT),
            Some(Study::Follow(_)) => ("follow", FOLLOW),
            _ => ("signals", SIGNALS),
        };
        self.0.entry(name.into()).or_insert_with(|| {
            let mut tiles = Tiles::default();
            let root = plan.lay_out(&mut tiles);
            Tree::new(egui::Id::unique(("results", name)), root, tiles)
        })
    }
}

impl Plan {
    fn lay_out(&self, tiles: &mut Tiles<Tile>) -> TileId {
        match *self {
            Tabs(panes) => {
                let panes = panes.iter().map(|&pane| tiles.insert_pane(pane)).collect();
                tiles.insert_tab_tile(panes)
            }
            Beside(first, share, second) | Above(first, share, second) => {
                let direction = if matches!(self, Beside(..)) {
                    LinearDir::Horizontal
                } else {
                    LinearDir::Vertical
                };
                let parts = [first.lay_out(tiles), second.lay_out(tiles)];
                tiles.insert_container(Linear::new_binary(direction, parts, share))
            }
        }
    }
}

impl Tile {
    pub fn title(self) -> String {
        match self {
            Figure(role) => role.title(),
            other => format!("{other:?}"),
        }
    }
}
