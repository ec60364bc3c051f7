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
    };
    document.free_names().into_iter().map(parameter).collect()
}
