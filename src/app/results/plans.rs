//! Which tiles each kind of study has, and where they lie until the user moves them.

use super::tile::Tile::{self, Compare, Figure, Numbers, Structure};
use crate::outcome::Role::*;
use crate::project::studies::Study;
use Split::{Above, Beside, Tabs};

pub struct Plan {
    pub name: &'static str,
    pub split: Split,
    /// The two that a lecture begins with.
    pub leading: [Tile; 2],
}

/// The share is that of the first part.
pub enum Split {
    Tabs(&'static [Tile]),
    Beside(&'static Split, f32, &'static Split),
    Above(&'static Split, f32, &'static Split),
}

impl Split {
    fn tiles(&self) -> Vec<Tile> {
        match self {
            Tabs(tiles) => tiles.to_vec(),
            Beside(first, _, second) | Above(first, _, second) => {
                [first.tiles(), second.tiles()].concat()
            }
        }
    }
}

impl Plan {
    pub fn tiles(&self) -> Vec<Tile> {
        self.split.tiles()
    }
}

const RESPONSE: Split = Tabs(&[Figure(Response), Figure(Input), Numbers, Compare]);
const MISFIT: Split =
    Tabs(&[Figure(Residual), Figure(Envelopes), Figure(Spectrum), Figure(Frf), Figure(Checks)]);
const SEARCHED: Split =
    Tabs(&[Figure(Response), Figure(Residual), Figure(Envelopes), Figure(Spectrum), Figure(Frf)]);

const SIGNALS: Split = Beside(
    &Above(&RESPONSE, 0.6, &MISFIT),
    0.62,
    &Above(
        &Tabs(&[Figure(Loop), Figure(Strands)]),
        0.6,
        &Tabs(&[Figure(Convergence), Structure, Figure(Map)]),
    ),
);
const RIG: Split = Beside(
    &Above(&Tabs(&[Figure(Response)]), 0.65, &Tabs(&[Figure(Input), Numbers, Compare])),
    0.6,
    &Above(&Tabs(&[Figure(Loop)]), 0.65, &Tabs(&[Structure])),
);
const BATCH: Split = Above(&Tabs(&[Figure(Trend), Figure(Response)]), 0.55, &Tabs(&[Numbers]));
const CROSSING: Split = Above(
    &Beside(&Tabs(&[Structure]), 0.6, &Tabs(&[Figure(Envelope), Figure(Influence)])),
    0.42,
    &Beside(
        &Tabs(&[Figure(Response), Figure(Road), Figure(Drift)]),
        0.6,
        &Tabs(&[Figure(Wheels), Figure(Loop), Numbers, Compare]),
    ),
);
const SWEEP: Split = Above(
    &Tabs(&[Figure(Sweep), Figure(Amplification), Figure(Response)]),
    0.66,
    &Beside(&Tabs(&[Numbers]), 0.6, &Tabs(&[Structure])),
);
const MODAL: Split = Above(&Tabs(&[Structure, Figure(Shapes)]), 0.52, &Tabs(&[Numbers]));
const SPECTRA: Split = Above(
    &Beside(&Tabs(&[Figure(Spectrum)]), 0.5, &Tabs(&[Figure(Frf)])),
    0.5,
    &Beside(
        &Tabs(&[Figure(Spectrogram), Figure(Response), Numbers]),
        0.5,
        &Tabs(&[Figure(Coherence), Figure(Phase)]),
    ),
);
const MODES: Split = Above(
    &Tabs(&[Figure(Stabilisation), Figure(Response), Figure(Frf), Figure(Nyquist)]),
    0.55,
    &Beside(&Tabs(&[Numbers]), 0.58, &Tabs(&[Figure(Shapes), Figure(Order)])),
);
const AMPLITUDE: Split = Above(
    &Beside(&Tabs(&[Figure(Damping)]), 0.5, &Tabs(&[Figure(Frequency)])),
    0.52,
    &Tabs(&[Figure(Response), Numbers]),
);
const SURFACE: Split = Above(
    &Beside(&Tabs(&[Figure(Surface)]), 0.5, &Tabs(&[Figure(Slices)])),
    0.6,
    &Tabs(&[Figure(Response), Numbers]),
);
const LOOP: Split = Beside(
    &Above(
        &Tabs(&[Figure(Response), Figure(Residual)]),
        0.58,
        &Tabs(&[Figure(Convergence), Numbers, Compare]),
    ),
    0.5,
    &Tabs(&[Figure(Loop), Figure(Strands), Figure(Checks)]),
);
const ESTIMATES: Split = Above(
    &Beside(&Tabs(&[Figure(Trend)]), 0.6, &Tabs(&[Structure, Figure(Loop)])),
    0.48,
    &Beside(&SEARCHED, 0.6, &Tabs(&[Numbers, Figure(Input), Compare])),
);
const FOLLOW: Split = Above(
    &Tabs(&[Figure(Response)]),
    0.5,
    &Beside(&Tabs(&[Figure(Spectrum)]), 0.5, &Tabs(&[Figure(Trend), Numbers])),
);
const SEARCH: Split = Above(
    &Beside(
        &SEARCHED,
        0.6,
        &Tabs(&[Figure(Changes), Figure(Damping), Figure(Frequency), Figure(Loop)]),
    ),
    0.56,
    &Beside(
        &Tabs(&[Numbers, Compare, Figure(Ranking), Figure(Input), Figure(Checks)]),
        0.6,
        &Tabs(&[Figure(Shapes), Structure]),
    ),
);
const POSTERIOR: Split = Beside(
    &Tabs(&[Figure(Corner), Numbers, Compare]),
    0.52,
    &Above(
        &Tabs(&[Figure(Trace)]),
        0.45,
        &Tabs(&[Figure(Bands), Figure(Response), Figure(Residual)]),
    ),
);
const TESTS: Split = Above(
    &Beside(&Tabs(&[Figure(Corner), Numbers]), 0.5, &Tabs(&[Figure(Trace), Structure])),
    0.52,
    &Tabs(&[Figure(Discrepancy), Figure(Bands), Figure(Response)]),
);
const SOBOL: Split = Beside(
    &Tabs(&[Figure(Indices), Numbers]),
    0.5,
    &Above(&Tabs(&[Figure(Response)]), 0.55, &Tabs(&[Structure])),
);
const PREDICT: Split = Above(
    &Tabs(&[Figure(Bands), Figure(Response)]),
    0.62,
    &Beside(&Tabs(&[Numbers]), 0.6, &Tabs(&[Structure])),
);
const RESONANCE: Split = Beside(
    &Above(
        &Tabs(&[Figure(Resonance), Figure(Frf), Figure(Phase), Figure(Nyquist)]),
        0.64,
        &Tabs(&[Figure(Damping), Figure(Frequency), Numbers]),
    ),
    0.62,
    &Above(&Tabs(&[Figure(Loop)]), 0.55, &Tabs(&[Figure(Period), Structure])),
);
const FRFS: Split = Beside(
    &Above(
        &Tabs(&[Figure(Frf)]),
        0.58,
        &Tabs(&[Figure(Phase), Figure(Coherence), Numbers, Compare]),
    ),
    0.62,
    &Above(
        &Tabs(&[Figure(Nyquist)]),
        0.58,
        &Tabs(&[Figure(Convergence), Figure(Ranking), Figure(Shapes), Structure]),
    ),
);
const HAMMER: Split = Beside(
    &Above(
        &Tabs(&[Figure(Frf), Figure(Hits), Figure(Phase), Figure(Nyquist)]),
        0.6,
        &Tabs(&[Figure(Coherence), Figure(Response)]),
    ),
    0.58,
    &Above(&Tabs(&[Figure(Blows), Figure(Spectrum)]), 0.55, &Tabs(&[Numbers])),
);
const PERIODIC: Split = Above(
    &Tabs(&[Figure(Distortion)]),
    0.52,
    &Beside(&Tabs(&[Figure(Frf), Figure(Phase), Figure(Nyquist)]), 0.55, &Tabs(&[Numbers])),
);

pub fn for_study(study: Option<&Study>, is_of_frfs: bool) -> Plan {
    let (name, split, leading) = match study {
        _ if is_of_frfs => ("frfs", FRFS, [Figure(Frf), Figure(Nyquist)]),
        Some(Study::Hammer(_)) => ("hammer", HAMMER, [Figure(Frf), Figure(Blows)]),
        Some(Study::Periodic(_)) => ("periodic", PERIODIC, [Figure(Distortion), Figure(Frf)]),
        Some(Study::Crossing(_)) => ("crossing", CROSSING, [Structure, Figure(Response)]),
        Some(Study::Sweep(_)) => ("sweep", SWEEP, [Figure(Sweep), Structure]),
        Some(Study::ModalAnalysis(_)) => ("modal", MODAL, [Structure, Numbers]),
        Some(Study::FrequencyResponse(_)) => {
            ("resonance", RESONANCE, [Figure(Resonance), Figure(Loop)])
        }
        Some(Study::Rig(_)) => ("rig", RIG, [Figure(Response), Figure(Loop)]),
        Some(Study::Batch(_)) => ("batch", BATCH, [Figure(Trend), Numbers]),
        Some(Study::Spectra(_)) => ("spectra", SPECTRA, [Figure(Spectrum), Figure(Frf)]),
        Some(Study::Modes(_)) => ("modes", MODES, [Figure(Stabilisation), Figure(Shapes)]),
        Some(Study::Amplitude(_)) => ("amplitude", AMPLITUDE, [Figure(Damping), Figure(Frequency)]),
        Some(Study::RestoringForce(_)) => ("surface", SURFACE, [Figure(Surface), Figure(Slices)]),
        Some(Study::Loop(_)) => ("loop", LOOP, [Figure(Response), Figure(Loop)]),
        Some(Study::Direct(_) | Study::Covariance(_)) => {
            ("estimates", ESTIMATES, [Figure(Trend), Figure(Response)])
        }
        Some(Study::Discover(_) | Study::Identify(_) | Study::Locate(_)) => {
            ("search", SEARCH, [Figure(Response), Figure(Loop)])
        }
        Some(Study::Posterior(posterior)) if posterior.tests.is_some() => {
            ("tests", TESTS, [Figure(Corner), Figure(Discrepancy)])
        }
        Some(Study::Posterior(_)) => ("posterior", POSTERIOR, [Figure(Corner), Figure(Bands)]),
        Some(Study::Sobol(_)) => ("sobol", SOBOL, [Figure(Indices), Figure(Response)]),
        Some(Study::Predict(_)) => ("predict", PREDICT, [Figure(Bands), Structure]),
        Some(Study::Follow(_)) => ("follow", FOLLOW, [Figure(Response), Figure(Spectrum)]),
        _ => ("signals", SIGNALS, [Figure(Response), Figure(Loop)]),
    };
    Plan { name, split, leading }
}
