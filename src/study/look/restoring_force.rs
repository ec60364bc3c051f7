//! The `RestoringForce` study: what holds one mass back, over its displacement and velocity (Masri and Caughey's surface).

use super::Observed;
use crate::identify::equation_error::{Differentiator, Passband, Sampling};
use crate::math::moments::regress;
use crate::math::statistics::{deviation, mean};
use crate::outcome::{Axis, Figure, Outcome, Role, Series, Shading, Style, Surface};
use crate::project::first_look::RestoringForce;
use crate::project::{Project, ValidationError};
use crate::signal::envelope::Extremes;
use crate::signal::field::steps;
use crate::signal::notation::{engineering, percent};
use nalgebra::DMatrix;

const CELLS: usize = 31;
/// A slice takes what lies within this share of a deviation from its plane.
const THICKNESS: f64 = 0.08;

/// Against the base, if that moves. The acceleration is against a fixed point.
struct State {
    motion: [f64; 2],
    acceleration: f64,
    force: f64,
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &RestoringForce,
) -> Result<Outcome, ValidationError> {
    let observed = Observed::first(project, name)?;
    let (output, mut outcome) = (
        &observed.outputs[observed.output(settings.channel.as_ref(), name)?],
        Observed::outcome(std::slice::from_ref(&observed)),
    );
    let states = states(&observed, output);
    if states.len() < 50 {
        return Err(ValidationError::new(
            steps!["studies", name],
            crate::identify::equation_error::Fault::TooShort,
        ));
    }
    let force = observed.inputs.first().filter(|input| !is_base(input));
    let mass = settings.mass.or(force.map(|_| mass_of(&states)));
    outcome.metrics.extend(mass.map(|mass| ("mass".into(), mass)));
    let restoring: Vec<f64> =
        states.iter().map(|state| state.force - mass.unwrap_or(1.0) * state.acceleration).collect();
    let unit = match (force, mass) {
        (Some(force), _) => force.axis().unit,
        (None, Some(_)) => "N".into(),
        (None, None) => output.integrated(output.derivative - 2).to_string(),
    };
    let [x, v] = [("displacement", 0), ("velocity", 1)]
        .map(|(name, order)| Axis::new(name, output.integrated(output.derivative - order)));
    let (surface, left) = binned(&states, &restoring, &unit);
    let estimated = mass
        .filter(|_| settings.mass.is_none())
        .map_or(String::new(), |mass| format!(", with a mass of {}", engineering(mass, "kg", 4)));
    let caution =
        if left > 0.3 { ". It has more than one mode, or a memory such as Masing's" } else { "" };
    outcome.findings.push(format!("displacement and velocity leave {} of the restoring force of `{}` unexplained{estimated}{caution}", percent(left), output.name));
    for (along, axis) in [&x, &v].into_iter().enumerate() {
        let reach = THICKNESS
            * deviation(&states.iter().map(|state| state.motion[1 - along]).collect::<Vec<_>>());
        let points = states
            .iter()
            .zip(&restoring)
            .filter(|entry| entry.0.motion[1 - along].abs() < reach)
            .map(|(state, &force)| [state.motion[along], force])
            .take(5000);
        let series = Series::through("measured", output.tone, points).styled(Style::Dots);
        outcome.figures.push(Figure::new(
            Role::Slices,
            ["stiffness", "damping"][along],
            [axis.clone(), Axis::new("restoring force", &unit)],
            vec![series],
        ));
    }
    outcome.figures.extend([
        Figure {
            surface: Some(surface),
            ..Figure::new(Role::Surface, &output.name, [x, v], Vec::new())
        },
        observed.history(output),
    ]);
    Ok(outcome)
}

fn is_base(input: &super::Channel) -> bool {
    input.dimension.is_some_and(|own| own.is_mechanical()) && !input.is_force()
}

fn states(observed: &Observed, output: &super::Channel) -> Vec<State> {
    let channels: Vec<_> = [output].into_iter().chain(observed.inputs.first()).collect();
    let sampling = Sampling {
        step: observed.step,
        derivatives: channels.iter().map(|channel| channel.derivative as usize).collect(),
    };
    let mut differentiator = Differentiator::new(
        &sampling,
        Passband::suiting(std::slice::from_ref(&output.values), &sampling.derivatives),
        1,
    );
    let (width, base) = (channels.len(), channels.get(1).is_some_and(|input| is_base(input)));
    let state = |sample: usize| {
        let motion = differentiator
            .push(&channels.iter().map(|channel| channel.values[sample]).collect::<Vec<_>>())
            .filter(|motion| motion[0].is_finite())?;
        let relative = |order: usize| {
            motion[order * width] - if base { motion[order * width + 1] } else { 0.0 }
        };
        Some(State {
            motion: [relative(0), relative(1)],
            acceleration: motion[2 * width],
            force: if width > 1 && !base { motion[1] } else { 0.0 },
        })
    };
    (0..observed.samples()).filter_map(state).collect()
}

/// From a regression with the usual nonlinear terms, so that they do not bias it.
fn mass_of(states: &[State]) -> f64 {
    let rows = states.iter().flat_map(|&State { motion: [x, v], acceleration, force }| {
        [acceleration, 1.0, x, x * x, x.powi(3), v, v * v.abs(), v.signum(), force]
    });
    regress(&DMatrix::from_row_iterator(states.len(), 9, rows)).0[0]
}

/// The mean in each cell, and the share of the force that the means leave.
fn binned(states: &[State], forces: &[f64], unit: &str) -> (Surface, f64) {
    let ranges = [0, 1].map(|axis| {
        Extremes::of(&states.iter().map(|state| state.motion[axis]).collect::<Vec<_>>())
    });
    let place = |state: &State, axis: usize| {
        ((state.motion[axis] - ranges[axis].min) / (ranges[axis].max - ranges[axis].min)
            * (CELLS - 1) as f64)
            .round() as usize
    };
    let mut cells = vec![Vec::new(); CELLS * CELLS];
    states
        .iter()
        .zip(forces)
        .for_each(|(state, &force)| cells[place(state, 1) * CELLS + place(state, 0)].push(force));
    let left = (cells.iter().map(|cell| cell.len() as f64 * deviation(cell).powi(2)).sum::<f64>()
        / forces.len() as f64)
        .sqrt()
        / deviation(forces);
    let lines = ranges.map(|Extremes { min, max }| {
        (0..CELLS).map(|index| min + (max - min) * index as f64 / (CELLS - 1) as f64).collect()
    });
    let values =
        cells.iter().map(|cell| if cell.is_empty() { f64::NAN } else { mean(cell) }).collect();
    (
        Surface {
            name: "restoring force".into(),
            unit: unit.into(),
            shading: Shading::Signed,
            lines,
            logarithmic: [false; 2],
            values,
        },
        left,
    )
}
