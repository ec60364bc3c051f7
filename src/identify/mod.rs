//! System identification: the methods that find a model, or its parameters, from measurements.

pub mod backbone_curve;
pub mod best_linear_approximation;
pub mod causality;
pub mod damage_localisation;
pub mod equation_error;
pub mod equivalent_linearisation;
pub mod estimator;
pub mod free_decay;
pub mod frf_fit;
pub mod hammer;
pub mod hysteresis_loop;
pub mod innovations;
pub mod measuring_chain;
pub mod modal;
pub mod model_selection;
pub mod nonlinearity;
mod output_error;
pub mod output_only;
pub mod pole_residue;
mod problem;
pub mod residual;
pub mod restoring_force;
pub mod segmentation;
pub mod single_mode;

pub use estimator::{
    Ending, Estimate, FreeParameter, Iterate, MAX_ORDER, Norm, Observer, Options, Uncertainty,
};
pub use output_error::{InitialStates, identify, identify_from, screening};
pub use problem::{Held, ModelError, Models, Problem, Segment};
