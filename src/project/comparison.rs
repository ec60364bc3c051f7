//! Telling whether a part of a project has changed.

use std::fmt::Debug;

/// This is `==`, but a NaN is the same as a NaN in its place.
///
/// A file may hold a NaN. By `==` its project would differ from itself, and so be edited in every frame.
pub fn is_same<T: PartialEq + Debug>(first: &T, second: &T) -> bool {
    let holds_nan = |value: &T| value.ne(value);
    // `Debug` writes each number with all its digits. Only a project with a NaN pays for the text.
    first == second
        || (holds_nan(first) && holds_nan(second) && format!("{first:?}") == format!("{second:?}"))
}
