//! Typed-in modes have no geometry. They are drawn as oscillators, or as the points that they move.

use crate::experiment::search::fitted_port::shape_at;
use crate::math::statistics::peak;
use crate::project::document::Action;
use crate::project::{Document, Number};
use crate::structure::{Direction, Port, TypedMode};
use indexmap::IndexSet;
use nalgebra::Vector3;

pub enum ModesDrawing {
    /// One for each mode. The points of a single mode all move with its mass.
    Oscillators,
    /// A point moves with several modes, so it belongs to no one oscillator.
    Row(Vec<Seat>),
}

/// A node of the row: a named point, or a mode that something acts on directly.
pub struct Seat {
    pub port: Port,
    /// Its motion for a unit coordinate of each mode. The largest of all seats is 1.
    shape: Vec<f64>,
}

impl ModesDrawing {
    pub fn of(modes: &[TypedMode<Number>], document: &Document<Number>) -> Self {
        let loaded = document.inputs.values().filter_map(|input| match &input.acts {
            Action::Load(port) => Some(port),
            _ => None,
        });
        let sensed = document.sensors.values().map(|sensor| &sensor.on);
        let with_laws = document.supplements.values().filter_map(|supplement| supplement.port());
        let ports: Vec<&Port> = sensed.chain(loaded).chain(with_laws).collect();
        let pushed: Vec<Port> = ports.iter().filter_map(|port| port.pushed()).collect();
        let ends = ports.iter().copied().chain(&pushed).flat_map(Port::points);
        let mut points: IndexSet<&String> = ends.map(|(point, _)| point).collect();
        // The shapes are most likely typed in along the structure.
        points.sort_by_cached_key(|&point| modes.first()?.shape.get_index_of(point));
        if modes.len() < 2 || points.is_empty() {
            return Self::Oscillators;
        }
        let seat = |port| Seat { shape: shape_at(document, &port), port };
        let mut seats = Vec::from_iter(points.into_iter().cloned().map(Port::Point).map(seat));
        for (share, mode) in seats.iter_mut().flat_map(|seat| seat.shape.iter_mut().zip(modes)) {
            if mode.residual {
                *share = 0.0;
            }
        }
        let largest = seats.iter().map(|seat| peak(&seat.shape)).fold(f64::MIN_POSITIVE, f64::max);
        seats.iter_mut().flat_map(|seat| &mut seat.shape).for_each(|share| *share /= largest);
        let used = (1..=modes.len()).map(Port::Mode).filter(|mode| ports.contains(&mode));
        seats.extend(used.map(seat));
        Self::Row(seats)
    }

    /// A port of the modes as one of the picture's nodes. `None` if it is not drawn.
    pub fn seat(&self, port: &Port) -> Option<Port> {
        let Self::Row(seats) = self else {
            let mode = if let Port::Mode(mode) = *port { mode } else { 1 };
            return Some(Port::Node((2 * mode).checked_sub(1)?, Direction::X));
        };
        let node = |port: &Port| seats.iter().position(|seat| seat.port == *port);
        let of_point = |point: &String| node(&Port::Point(point.clone()));
        Some(match port {
            Port::Across(first, second) => {
                Port::Between(of_point(first)?, of_point(second)?, Direction::Y)
            }
            Port::Actuator { pushes, .. } => Port::Node(of_point(pushes)?, Direction::Y),
            _ => Port::Node(node(port)?, Direction::Y),
        })
    }

    /// On an oscillator, a law lies beside the spring.
    pub fn seat_of_law(&self, port: &Port) -> Option<Port> {
        match (self, self.seat(port)?) {
            (Self::Oscillators, Port::Node(mass, along)) => {
                Some(Port::Between(mass - 1, mass, along))
            }
            (_, seat) => Some(seat),
        }
    }

    /// Of each node, for these modal `coordinates`.
    pub fn motions(&self, coordinates: &[f64]) -> Vec<Vector3<f64>> {
        let of_oscillator = |coordinate: &f64| [Vector3::zeros(), Vector3::x() * 2.0 * *coordinate];
        let of_seat = |seat: &Seat| {
            let parts = seat.shape.iter().zip(coordinates).map(|(share, size)| share * size);
            Vector3::y() * parts.sum::<f64>()
        };
        match self {
            Self::Oscillators => coordinates.iter().flat_map(of_oscillator).collect(),
            Self::Row(seats) => seats.iter().map(of_seat).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::project::Project;
    use crate::sketch::Picture;

    #[test]
    fn a_law_at_a_point_of_two_modes_is_drawn_at_that_point_which_moves_with_both() {
        let text = r#"Project(
            version: 1,
            structure: Modes([
                (frequency: 10, shape: {"mid": 1, "tip": 2}),
                (frequency: 60, shape: {"mid": -1, "tip": 1}),
            ]),
            sensors: {"a": (on: Point("mid")), "b": (on: Point("tip"))},
            supplements: {"damper": Law(on: Point("tip"), law: Viscous(damping: 1))},
        )"#;
        let picture = Picture::of(&Project::parse("modes", text).unwrap().document);
        let place =
            |label: &str| &picture.marks.iter().find(|mark| mark.label == label).unwrap().on;
        assert_eq!(place("damper"), place("b"));
        assert_ne!(place("damper"), place("a"));
        let motions = picture.deflection(None, [1.0, 3.0].into_iter(), 1.0).unwrap().motions;
        assert!((motions[0].y / motions[1].y - (1.0 - 3.0) / (2.0 + 3.0)).abs() < 1e-12);
    }
}
