//! Mode shapes over their sensors: at the sensors' places on a straight beam, or else at their names.

use super::{Axis, Figure, Role, Series, Style, Tone};
use crate::experiment::search::fitted_port::shape_at;
use crate::project::{Document, Number};
use crate::signal::notation::engineering;
use crate::structure::{Port, Structure, TypedMode};

/// One mode's motion at each sensor, at any scale.
pub struct ModeShape {
    pub hertz: f64,
    pub motions: Vec<f64>,
}

pub fn figure(document: &Document<Number>, sensors: Vec<String>, modes: &[ModeShape]) -> Figure {
    let (axis, places) = along_a_beam(document, &sensors).unwrap_or_else(|| {
        let places = (1..=sensors.len()).map(|number| number as f64).collect();
        (Axis::of_names("sensor", sensors), places)
    });
    let series = |(index, ModeShape { hertz, motions }): (usize, &ModeShape)| {
        // A shape's sign is arbitrary, so its largest entry is drawn upwards in every study.
        let signed = motions.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
        let largest = signed.filter(|&largest| largest != 0.0).unwrap_or(1.0);
        let mut points: Vec<[f64; 2]> =
            places.iter().zip(motions).map(|(&place, motion)| [place, motion / largest]).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let line = Series::through(&engineering(*hertz, "Hz", 4), Tone::Item(index), points);
        let dots = Series { name: String::new(), ..line.clone() }.styled(Style::Dots);
        [line, dots]
    };
    let axes = [axis, Axis::new("shape", "").over(-1.0, 1.0)];
    Figure::new(Role::Shapes, "modes", axes, modes.iter().enumerate().flat_map(series).collect())
}

/// Of typed-in modes that several sensors read.
pub fn of_typed_modes(document: &Document<Number>) -> Option<Figure> {
    let Structure::Modes(modes) = &document.structure else { return None };
    let by_sensor: Vec<Vec<f64>> =
        document.sensors.values().map(|sensor| shape_at(document, &sensor.on)).collect();
    let shape = |(index, mode): (usize, &TypedMode<Number>)| ModeShape {
        hertz: document.value(&mode.frequency),
        motions: by_sensor.iter().map(|shares| shares.get(index).copied().unwrap_or(0.0)).collect(),
    };
    let resonant = modes.iter().enumerate().filter(|entry| !entry.1.residual);
    let mut shapes: Vec<ModeShape> = resonant.map(shape).collect();
    shapes.sort_by(|a, b| a.hertz.total_cmp(&b.hertz));
    let sensors = document.sensors.keys().cloned().collect();
    (by_sensor.len() > 1).then(|| figure(document, sensors, &shapes))
}

/// `None` unless the structure lies along one axis, and each sensor reads a node of its own.
fn along_a_beam(document: &Document<Number>, sensors: &[String]) -> Option<(Axis, Vec<f64>)> {
    let frame = document.structure.frame().filter(|frame| !frame.members.is_empty())?;
    let nodes = (0..frame.nodes.len()).map(|node| document.position(node));
    let nodes: Vec<_> = nodes.collect::<Option<_>>()?;
    let low = nodes.iter().copied().reduce(|a, b| a.inf(&b))?;
    let high = nodes.iter().copied().reduce(|a, b| a.sup(&b))?;
    let (axis, length) = (high - low).argmax();
    if (high - low).sum() > 1.001 * length {
        return None;
    }
    let place = |name: &String| match document.sensors.get(name)?.on {
        Port::Node(node, direction) if !direction.is_rotation() => Some(nodes.get(node)?[axis]),
        _ => None,
    };
    let places: Vec<f64> = sensors.iter().map(place).collect::<Option<_>>()?;
    let are_apart = (0..places.len()).all(|index| !places[..index].contains(&places[index]));
    let name = format!("sensor's place in {}", ["X", "Y", "Z"][axis]);
    are_apart.then(|| (Axis::new(&name, "m").over(low[axis], high[axis]), places))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::Project;

    #[test]
    fn a_shape_stands_over_the_places_on_a_beam_and_else_over_the_names() {
        let beam = Project::example("jointed-beam").unwrap().document;
        let sensors = || vec!["acc_tip".to_owned(), "acc_mid".to_owned()];
        let modes = [ModeShape { hertz: 12.0, motions: vec![-4.0, 1.0] }];
        let on_beam = figure(&beam, sensors(), &modes);
        let line = &on_beam.series[0];
        assert_eq!([line.x_at(0), line.y[0], line.x_at(1), line.y[1]], [0.35, -0.25, 0.6, 1.0]);
        assert_eq!(figure(&Document::default(), sensors(), &modes).x.names, sensors());
    }
}
