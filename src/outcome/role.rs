//! The kinds of figure.

/// Which tile of the window a figure belongs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Role {
    Response,
    Input,
    Residual,
    Loop,
    Convergence,
    Map,
    Wheels,
    Road,
    Drift,
    Envelope,
    Influence,
    Sweep,
    Amplification,
    Trend,
    Spectrum,
    Spectrogram,
    Frf,
    Phase,
    Coherence,
    Stabilisation,
    Order,
    Shapes,
    Frequency,
    Damping,
    Surface,
    Slices,
    Strands,
    Checks,
    Ranking,
    Changes,
    Indices,
    Trace,
    Corner,
    Bands,
    Discrepancy,
    /// The amplitudes of measurement and model over time.
    Envelopes,
    Resonance,
    Nyquist,
    /// One period of a steady state.
    Period,
    /// The FRFs of single hammer hits.
    Hits,
    Blows,
    Distortion,
}

impl Role {
    pub fn title(self) -> String {
        match self {
            Self::Map => "Error map".into(),
            Self::Frf => "FRF".into(),
            _ => format!("{self:?}"),
        }
    }
}
