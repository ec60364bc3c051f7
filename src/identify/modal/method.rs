//! The choice among the ways from a record to the roots of a linear model, at each even order.

use super::pole::{Model, Orders};
use super::signals::Signals;
use super::{all_pole, arx, ibrahim, prony, ssi};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    /// Covariance-driven, with canonical weights. Measured inputs are projected out.
    #[default]
    Subspace,
    Prony,
    Ibrahim,
    /// Overdetermined, and without lag zero, which holds the noise.
    YuleWalker,
    Levinson,
    Lattice,
    Arx,
    /// By Hannan and Rissanen's two steps. Measured inputs make it ARMAX.
    Arma,
    /// On the FRFs from the measured input. A file of FRFs gets this whatever is chosen.
    Lscf,
}

impl Method {
    pub const ALL: [(Self, &str); 9] = [
        (Self::Subspace, "Subspace"),
        (Self::Prony, "Prony"),
        (Self::Ibrahim, "Ibrahim"),
        (Self::YuleWalker, "AR by Yule–Walker"),
        (Self::Levinson, "AR by Levinson"),
        (Self::Lattice, "AR by lattice"),
        (Self::Arx, "ARX"),
        (Self::Arma, "ARMA"),
        (Self::Lscf, "LSCF, on the FRFs"),
    ];

    /// The record must be six times as long as the highest order.
    pub(super) fn models(self, signals: &Signals, is_decay: bool, orders: Orders) -> Vec<Model> {
        match self {
            // LSCF has a diagram of its own, and sees no time record.
            Self::Lscf => Vec::new(),
            Self::Subspace => ssi::models(signals, orders),
            Self::Ibrahim => ibrahim::models(&signals.decays(is_decay, orders.highest), orders),
            Self::Prony => prony::models(signals.decays(is_decay, orders.highest), orders),
            Self::YuleWalker => prony::models(signals.correlations(orders.highest), orders),
            Self::Levinson => all_pole::levinson(&signals.outputs, orders),
            Self::Lattice => all_pole::lattice(&signals.outputs, is_decay, orders),
            Self::Arx => arx::models(signals, orders),
            Self::Arma => arx::moving_average_models(signals, orders),
        }
    }
}
