//! The path that a fit's parameters took.

use crate::math::statistics::peak;
use crate::outcome::{Abscissa, Axis, Figure, Role, Series, Tone};

/// Parameters differ in unit and may start or end at zero, so each is drawn against its largest value.
pub fn convergence(names: &[&String], path: &[Vec<f64>]) -> Figure {
    let series = |(index, name): (usize, &&String)| {
        let values: Vec<f64> = path.iter().map(|point| point[index]).collect();
        let largest = peak(&values).max(f64::MIN_POSITIVE);
        let shares: Vec<f64> = values.iter().map(|value| value / largest).collect();
        Series::new(name, Tone::Item(index), Abscissa::Even { first: 0.0, step: 1.0 }, shares)
    };
    Figure {
        role: Role::Convergence,
        window: None,
        subject: "parameters".into(),
        x: Axis::new("iteration", ""),
        y: Axis::new("value / largest value", ""),
        series: names.iter().enumerate().map(series).collect(),
        surface: None,
    }
}
