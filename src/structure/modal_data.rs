//! What the solvers need to know of a structure.

/// Modes of unit mass, seen through probes.
#[derive(Clone, Debug)]
pub struct ModalData<T> {
    pub angular_frequencies: Vec<T>,
    /// `2ζω` of each mode.
    pub damping: Vec<T>,
    /// By probe, then by mode.
    pub shapes: Vec<Vec<T>>,
    /// The static flexibility between probes of all the modes that were left out.
    pub flexibility: Vec<Vec<T>>,
}
