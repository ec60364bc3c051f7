//! From a place in the document back to its line in the RON text.

use super::syntax::{Value, parse};
use crate::signal::field::Step;

/// The line of the place at `path`, or of the nearest place above it that the text spells out.
pub fn line_of(text: &str, path: &[Step]) -> usize {
    let document = parse(text);
    let mut value = &document;
    for step in path {
        let Some(inner) = descend(value, step) else { break };
        value = inner;
    }
    1 + text[..value.offset].matches('\n').count()
}

fn descend<'t, 'a>(value: &'t Value<'a>, step: &Step) -> Option<&'t Value<'a>> {
    let group = value.group.as_ref()?;
    let item = match step {
        // A list inside a variant, as in `Modes([…])`.
        Step::Index(_) if group.bracket() == '(' => {
            return descend(&group.items.first()?.value, step);
        }
        Step::Index(index) => group.items.get(*index),
        Step::Key(key) => group.items.iter().find(|item| item.key() == Some(key)),
    };
    Some(&item?.value)
}
