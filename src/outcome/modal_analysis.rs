//! The tables and the pictures of a frame's modes.

use super::mode_shapes::{self, ModeShape};
use super::{Animation, Cell, Outcome, Table};
use crate::project::{Document, Number};
use crate::signal::notation::engineering;
use crate::structure::{Analysis, Direction, Frame, Port, Probe, Shapes};
use std::f64::consts::TAU;
use std::sync::Arc;

/// A plot of more shapes than this could not be read.
const PLOTTED: usize = 6;

fn frequencies(analysis: &Analysis) -> Vec<f64> {
    analysis.modes.values.iter().map(|value| value.sqrt() / TAU).collect()
}

pub fn add(outcome: &mut Outcome, frame: &Frame<f64>, analysis: &Analysis) {
    let frequencies = frequencies(analysis);
    let mut table = Table::new("Modes", &["mode", "frequency", "damping"]);
    for (index, &hertz) in frequencies.iter().enumerate() {
        let number = index + 1;
        let mut row = vec![Cell::Text(number.to_string()), "rigid".into(), "".into()];
        outcome.metrics.insert(format!("frequency.{number}"), hertz);
        if hertz > 0.0 {
            let ratio =
                frame.damping.of_mode(index, TAU * hertz, |&value| value) / (2.0 * TAU * hertz);
            outcome.metrics.insert(format!("damping.{number}"), ratio);
            row[1..].clone_from_slice(&[Cell::quantity(hertz, "Hz"), Cell::Fraction(ratio)]);
        }
        table.rows.push(row);
    }
    add_effective_masses(outcome, &mut table, analysis);
    outcome.tables.push(table);
    outcome.exports.push(nodal_shapes(frame, analysis));
    let shapes = Arc::new(Shapes::new(frame, analysis));
    for (index, &hertz) in frequencies.iter().enumerate() {
        let mut coordinates = vec![Vec::new(); frequencies.len()];
        coordinates[index] = vec![1.0];
        let name = format!("{}: {}", index + 1, engineering(hertz, "Hz", 4));
        outcome
            .animations
            .insert(name, Arc::new(Animation::new(0.0, 1.0, coordinates, Some(shapes.clone()))));
    }
    let rigid = analysis.loose_modes();
    let range = [frequencies.get(rigid), frequencies.last()]
        .map(|hertz| engineering(*hertz.unwrap_or(&0.0), "Hz", 4));
    let elastic = match frequencies.len() - rigid {
        0 => "it has no elastic mode".into(),
        1 => format!("its lowest natural frequency is {}", range[0]),
        count => {
            format!("its lowest {count} natural frequencies run from {} to {}", range[0], range[1])
        }
    };
    outcome.gist = Some(if rigid > 0 {
        format!("{elastic}, after {rigid} rigid-body modes")
    } else {
        elastic
    });
}

/// Two columns for each axis along which it has mass: each mode's effective mass, and the sum of their shares.
fn add_effective_masses(outcome: &mut Outcome, table: &mut Table, analysis: &Analysis) {
    for direction in [Direction::X, Direction::Y, Direction::Z] {
        let Some((masses, whole)) = analysis.effective_masses(direction) else { continue };
        if masses.iter().all(|&mass| mass == 0.0) {
            continue;
        }
        table.columns.extend([format!("effective mass in {direction}"), "sum".into()]);
        let mut sum = 0.0;
        for ((number, row), mass) in (1..).zip(&mut table.rows).zip(masses) {
            // A mode that is symmetric against this axis would show its rounding.
            let mass = if mass < 1e-9 * whole { 0.0 } else { mass };
            sum += mass;
            row.extend([
                Cell::quantity(mass, "kg"),
                Cell::Text(format!("{:.1} %", 100.0 * sum / whole)),
            ]);
            outcome.metrics.insert(format!("effective_mass.{number}.{direction}"), mass);
        }
        outcome.metrics.insert(format!("mass.{direction}"), whole);
    }
}

fn nodal_shapes(frame: &Frame<f64>, analysis: &Analysis) -> Table {
    let mut table = Table::new("Shapes at the nodes", &["mode", "node"]);
    table.columns.extend(Direction::ALL.map(|direction| direction.to_string()));
    for mode in 0..analysis.modes.values.len() {
        let shape = analysis.shape(mode);
        for (node, motion) in shape.chunks(6).take(frame.nodes.len()).enumerate() {
            let numbers = [mode + 1, node].map(|number| Cell::Text(number.to_string()));
            table.rows.push(
                numbers
                    .into_iter()
                    .chain(motion.iter().map(|&value| Cell::quantity(value, "")))
                    .collect(),
            );
        }
    }
    table
}

/// What these sensors read of each mode, for a unit modal mass.
pub fn add_sensors(
    outcome: &mut Outcome,
    document: &Document<Number>,
    analysis: &Analysis,
    sensors: &[&String],
) {
    let port = |name: &String| &document.sensors[name].on;
    let by_sensor: Vec<Vec<f64>> = (sensors.iter())
        .map(|name| analysis.modal_shape(&analysis.gauge(&Probe::Port(port(name).clone())).form))
        .collect();
    let mut table = Table::new("Shapes at the sensors, for a modal mass of 1 kg", &["mode"]);
    table.columns.extend(sensors.iter().map(|&name| name.clone()));
    for mode in (0..analysis.modes.values.len()).filter(|_| !sensors.is_empty()) {
        let mut row = vec![Cell::Text((mode + 1).to_string())];
        for (name, shape) in sensors.iter().zip(&by_sensor) {
            outcome.metrics.insert(format!("shape.{}.{name}", mode + 1), shape[mode]);
            row.push(Cell::quantity(shape[mode], &port(name).units().displacement.to_string()));
        }
        table.rows.push(row);
    }
    outcome.tables.extend(Some(table).filter(|table| !table.rows.is_empty()));
    let is_translation = |index: &usize| matches!(port(sensors[*index]), Port::Node(_, along) if !along.is_rotation());
    let plotted: Vec<usize> = (0..sensors.len()).filter(is_translation).collect();
    let shape = |(mode, hertz): (usize, f64)| ModeShape {
        hertz,
        motions: plotted.iter().map(|&index| by_sensor[index][mode]).collect(),
    };
    let elastic = frequencies(analysis).into_iter().enumerate().skip(analysis.loose_modes());
    if plotted.len() > 1 {
        let names = plotted.iter().map(|&index| sensors[index].clone()).collect();
        outcome.figures.push(mode_shapes::figure(
            document,
            names,
            &Vec::from_iter(elastic.take(PLOTTED).map(shape)),
        ));
    }
}
