//! A project's free parameters, as the methods take them.

use crate::identify::FreeParameter;
use crate::project::{Document, Number};

pub fn free_parameters(document: &Document<Number>) -> Vec<FreeParameter> {
    let usages = document.usages();
    let parameter = |name: &String| FreeParameter {
        start: document.parameters[name].value,
        lower: usages[name].lower,
        upper: usages[name].upper,
        logarithmic: usages[name].logarithmic,
        prior: None,
    };
    document.free_names().into_iter().map(parameter).collect()
}

/// The same, each with the prior that it states.
pub fn with_priors(document: &Document<Number>) -> Vec<FreeParameter> {
    let stated = document.free_names().into_iter().map(|name| document.parameters[name].prior);
    let each = free_parameters(document).into_iter().zip(stated);
    each.map(|(parameter, prior)| prior.map_or(parameter, |prior| parameter.with_prior(prior)))
        .collect()
}
