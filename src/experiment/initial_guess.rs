//! Start values for the parameters that the user has left open.

use crate::laws::catalogue::PortScale;
use crate::project::document::Supplement;
use crate::project::{Document, Number};
use crate::signal::field::Step;

/// With the open numbers of each law sized to the motion of its port.
pub fn with_suggestions(
    document: &Document<Number>,
    scale: impl Fn(&str) -> Option<PortScale>,
) -> Document<Number> {
    let mut own = document.clone();
    for (name, supplement) in &document.supplements {
        let is_in_it = |place: &Vec<Step>| place.starts_with(&["supplements".into(), name.into()]);
        let open: Vec<String> = own
            .usages()
            .into_iter()
            .filter(|(parameter, usage)| {
                own.parameters[parameter].open && usage.places.iter().any(is_in_it)
            })
            .map(|entry| entry.0)
            .collect();
        let Supplement::Law { law, .. } = supplement else { continue };
        let Some(scale) = (!open.is_empty()).then(|| scale(name)).flatten() else { continue };
        let mut suggested = own.clone();
        suggested.set_law_values(name, &law.suggested(scale));
        open.iter().for_each(|parameter| {
            own.parameters[parameter].set_within_bounds(suggested.parameters[parameter].value)
        });
    }
    own
}
