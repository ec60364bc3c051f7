//! The `Covariance` study (Schiehlen and Krause): equivalent linear parameters at each level of a
//! random excitation, then the laws of those that change, from all levels together.

use super::{Failure, conclude, solve, validated};
use crate::experiment::assembly::law_ports;
use crate::experiment::observation::Observation;
use crate::identify::equation_error::{Level, characteristic};
use crate::math::statistics::{deviation, mean};
use crate::outcome::{Axis, Cell, Figure, Outcome, Proposal, Role, Series, Style, Table, Tone};
use crate::progress::{Progress, Reporter};
use crate::project::first_look::Levels;
use crate::project::studies::{Fit, Study};
use crate::project::{Document, Named, Number, Project, ValidationError};
use crate::signal::envelope::Extremes;
use crate::signal::field::steps;
use crate::signal::notation::percent;
use crate::structure::Port;
use crate::study::simulate::Haste;

/// An element is flagged if its values span more than this share, and more than their deviations explain.
const CHANGING: f64 = 0.06;

/// A spring or a dashpot with a free parameter.
struct Element {
    name: String,
    port: Port,
    is_dashpot: bool,
    levels: Vec<Level>,
    deviations: Vec<f64>,
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &Levels,
    reporter: &Reporter,
) -> Result<Outcome, ValidationError> {
    try_run(project, name, settings, reporter).or_else(|failure| failure.ending(project))
}

fn try_run(
    project: &Project,
    name: &String,
    settings: &Levels,
    reporter: &Reporter,
) -> Result<Outcome, Failure> {
    let (document, stop) = (&project.document, &|| reporter.is_stopped());
    let (windows, mut elements) =
        (document.main_windows(&document.studies[name]), elements(document));
    if windows.len() < 3 || elements.is_empty() {
        return Err(ValidationError::new(steps!["studies", name], "it takes three windows or more, each at its own level, and springs or dashpots with free parameters").into());
    }
    for (index, &window) in windows.iter().enumerate() {
        let (solution, _) = solve(project, name, &[window], settings.up_to, false, stop)?;
        let (deviations, motions) = (
            solution.uncertainty(f64::INFINITY).deviations,
            motions(project, name, window, &elements, settings.up_to)?,
        );
        for (element, motion) in elements.iter_mut().zip(motions) {
            let place =
                document.free_names().iter().position(|&own| *own == element.name).unwrap_or(0);
            element.levels.push(Level { motion, equivalent: solution.values[place] });
            element.deviations.push(deviations[place]);
        }
        reporter.reached(Progress::share(index + 1, windows.len() + 1), || {
            Some(Outcome { figures: figures(&elements), ..Outcome::of(document, &[], &[]) })
        });
    }
    let (mut model, mut table, mut flagged) = (
        project.clone(),
        Table::new("Elements", &["element", "spread over the levels", "is"]),
        Vec::new(),
    );
    for element in &elements {
        let found = element.changes().then(|| characteristic(&element.levels, element.is_dashpot));
        let kind = found.as_ref().map_or("linear", |found| {
            found.as_ref().map_or("nonlinear, of no known kind", |found| found.kind)
        });
        table.rows.push(vec![
            element.name.as_str().into(),
            Cell::Fraction(element.spread()),
            kind.into(),
        ]);
        flagged.extend(found.is_some().then(|| format!("`{}` ({kind})", element.name)));
        if let Some(found) = found.flatten() {
            model.document.parameters[&element.name].set_within_bounds(found.linear);
            model.document.add_law(&element.name, element.port.clone(), &found.law);
        }
    }
    let (solution, warnings) = solve(&model, name, &windows, settings.up_to, false, stop)?;
    let mut outcome = validated(
        &model,
        name,
        &solution.values,
        reporter,
        Some(Haste { starts: &Default::default(), coarse: true }),
    )?;
    outcome.typed_warnings.extend(warnings);
    outcome.figures.extend(figures(&elements));
    outcome.tables.insert(0, table);
    conclude(
        &mut outcome,
        &model.document,
        &solution.values,
        solution.uncertainty(f64::INFINITY),
        solution.converged,
    );
    outcome.metrics.extend(elements.iter().flat_map(|own| {
        [
            (format!("spread.{}", own.name), own.spread()),
            (format!("nonlinear.{}", own.name), f64::from(own.changes())),
        ]
    }));
    outcome.findings.push(if flagged.is_empty() {
        format!("no element changes by more than {} over the levels", percent(CHANGING))
    } else {
        format!("these elements change with the level: {}", flagged.join(", "))
    });
    outcome
        .parameters
        .iter()
        .for_each(|own| model.document.parameters[&own.name].set_within_bounds(own.value));
    model.document.studies.shift_insert(
        0,
        model.document.unused(Named::Study, "fit"),
        Study::Fit(Fit::default()),
    );
    outcome.proposal = (!flagged.is_empty()).then(|| {
        Proposal { action: "Add these laws to the model", document: model.document }.into()
    });
    Ok(outcome)
}

fn elements(document: &Document<Number>) -> Vec<Element> {
    let springs = document
        .structure
        .frame()
        .into_iter()
        .flat_map(|frame| &frame.springs)
        .map(|spring| (&spring.stiffness, &spring.on, false));
    let dashpots = document
        .structure
        .frame()
        .into_iter()
        .flat_map(|frame| &frame.dashpots)
        .map(|dashpot| (&dashpot.damping, &dashpot.on, true));
    let usages = document.usages();
    let element = |(number, port, is_dashpot): (&Number, &Port, bool)| match number {
        Number::Named(name) if document.parameters[name].free && usages[name].places.len() == 1 => {
            Some(Element {
                name: name.clone(),
                port: port.clone(),
                is_dashpot,
                levels: Vec::new(),
                deviations: Vec::new(),
            })
        }
        _ => None,
    };
    springs.chain(dashpots).filter_map(element).collect()
}

/// How far each element moves in a window: a spring's stretch, and a dashpot's rate.
fn motions(
    project: &Project,
    study: &String,
    window: &str,
    elements: &[Element],
    up_to: Option<f64>,
) -> Result<Vec<f64>, Failure> {
    let mut document = project.document.clone();
    for element in elements {
        document.supplements.insert(
            document.unused(Named::Supplement, "probe"),
            crate::project::document::Supplement::idle(element.port.clone()),
        );
    }
    let (owner, span) = project
        .document
        .window(window)
        .map(|(owner, own)| (owner, own.span))
        .ok_or(Failure::Stopped)?;
    let recording = project.recording(owner)?;
    let observation = Observation::new(&document, owner, recording.step)?;
    let channels = recording
        .range(span)
        .and_then(|range| observation.channels(&recording, range))
        .map_err(|cause| ValidationError::new(steps!["measurements", owner], cause))?;
    let values: Vec<f64> =
        document.free_names().iter().map(|&name| document.parameters[name].value).collect();
    let (histories, ports) = (
        observation
            .equations()
            .port_motions(&values, observation.band(&channels, up_to), &channels)
            .map_err(Failure::of(study))?,
        law_ports(&document.resolved()),
    );
    let motion = |element: &Element| {
        let port = ports
            .iter()
            .position(|port| port.0.probe == crate::structure::Probe::Port(element.port.clone()))
            .unwrap_or(0);
        deviation(&histories[port][usize::from(element.is_dashpot)])
    };
    Ok(elements.iter().map(motion).collect())
}

impl Element {
    fn values(&self) -> Vec<f64> {
        self.levels.iter().map(|level| level.equivalent).collect()
    }

    /// From the least to the greatest, as a share of their mean.
    fn spread(&self) -> f64 {
        let Extremes { min, max } = Extremes::of(&self.values());
        (max - min) / mean(&self.values())
    }

    fn changes(&self) -> bool {
        self.spread() > CHANGING.max(6.0 * mean(&self.deviations) / mean(&self.values()))
    }
}

fn figures(elements: &[Element]) -> Vec<Figure> {
    let figure = |(index, element): (usize, &Element)| {
        let (units, mut levels) = (element.port.units(), element.levels.clone());
        levels.sort_by(|a, b| a.motion.total_cmp(&b.motion));
        let [across, up] = if element.is_dashpot {
            [units.velocity(), units.damping()]
        } else {
            [units.displacement, units.stiffness()]
        };
        let (points, centre) = (
            || levels.iter().map(|level| [level.motion, level.equivalent]),
            mean(&element.values()),
        );
        let series = vec![
            Series::through("equivalent", Tone::Item(index), points()),
            Series::through("levels", Tone::Item(index), points()).styled(Style::Dots),
        ];
        Figure::new(
            Role::Trend,
            &element.name,
            [
                Axis::new("rms motion", across),
                Axis::new(&element.name, up).over(0.8 * centre, 1.2 * centre),
            ],
            series,
        )
    };
    elements.iter().enumerate().map(figure).collect()
}
