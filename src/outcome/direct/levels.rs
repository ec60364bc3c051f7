//! Equivalent linear parameters over the level, and which elements they show to be nonlinear.

use crate::experiment::direct::elements::Element;
use crate::identify::equivalent_linearisation::{Behaviour, CHANGING};
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::signal::notation::percent;

pub fn figures(elements: &[Element]) -> Vec<Figure> {
    let figure = |(index, Element { parameter, port, curve }): (usize, &Element)| {
        let units = port.units();
        let [across, up] = if curve.is_dashpot {
            [units.velocity(), units.damping()]
        } else {
            [units.displacement, units.stiffness()]
        };
        let mut points: Vec<[f64; 2]> =
            curve.levels.iter().map(|level| [level.motion, level.equivalent]).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let series = vec![
            Series::through("equivalent", Tone::Item(index), points.clone()),
            Series::through("levels", Tone::Item(index), points).styled(Style::Dots),
        ];
        let y = Axis::new(parameter, up).over(0.8 * curve.mean(), 1.2 * curve.mean());
        Figure::new(Role::Trend, parameter, [Axis::new("rms motion", across), y], series)
    };
    elements.iter().enumerate().map(figure).collect()
}

pub fn add(elements: &[Element], behaviours: &[Behaviour], outcome: &mut Outcome) {
    let mut table = Table::new("Elements", &["element", "spread over the levels", "is"]);
    let mut changing = Vec::new();
    for (Element { parameter, curve, .. }, behaviour) in elements.iter().zip(behaviours) {
        let kind = match behaviour {
            Behaviour::Linear => "linear",
            Behaviour::Nonlinear(Some(found)) => found.kind,
            Behaviour::Nonlinear(None) => "nonlinear, of no known kind",
        };
        let is_nonlinear = matches!(behaviour, Behaviour::Nonlinear(_));
        if is_nonlinear {
            changing.push(format!("`{parameter}` ({kind})"));
        }
        table.rows.push(vec![
            parameter.as_str().into(),
            Cell::Fraction(curve.spread()),
            kind.into(),
        ]);
        outcome.metrics.insert(format!("spread.{parameter}"), curve.spread());
        outcome.metrics.insert(format!("nonlinear.{parameter}"), f64::from(is_nonlinear));
    }
    outcome.findings.push(if changing.is_empty() {
        format!("no element changes by more than {} over the levels", percent(CHANGING))
    } else {
        format!("these elements change with the level: {}", changing.join(", "))
    });
    outcome.figures.extend(figures(elements));
    outcome.tables.insert(0, table);
}
