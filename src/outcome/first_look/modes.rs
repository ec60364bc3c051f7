//! A stabilisation diagram, the modes that were picked from it, and their likeness to the model's.

use super::channels::{history, of_windows};
use crate::experiment::first_look::Observed;
use crate::experiment::warning::WarningKind;
use crate::identify::modal::{
    Band, Column, Diagram, ModelMode, Periodogram, PickedModes, Pole, assurance, partner,
};
use crate::outcome::mode_shapes::{self, ModeShape};
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::project::{Document, Number};
use crate::signal::frf::{MeasuredMode, ModeSet, Site};
use crate::signal::notation::{engineering, listed, percent};

const MOST_LISTED: usize = 6;
const MOST_MAC_COLUMNS: usize = 12;

/// Adds its metrics, and gives the first cells of its row in a table of modes.
pub fn add_pole(outcome: &mut Outcome, number: usize, pole: Pole) -> Vec<Cell> {
    outcome.metrics.insert(format!("frequency.{number}"), pole.frequency);
    outcome.metrics.insert(format!("damping.{number}"), pole.damping);
    vec![
        Cell::Text(format!("{number}")),
        Cell::quantity(pole.frequency, "Hz"),
        Cell::Fraction(pole.damping),
    ]
}

/// `shapes` are those of the picked modes.
pub fn outcome(
    document: &Document<Number>,
    observed: &Observed,
    modes: &PickedModes,
    shapes: &[Vec<f64>],
) -> Outcome {
    let mut outcome = of_windows(std::slice::from_ref(observed));
    add_columns(&modes.picked, &mut outcome);
    outcome.findings.push(finding(observed, modes));
    outcome.figures.push(stabilisation(
        &modes.diagram,
        &modes.picked,
        &log_powers(&modes.spectrum),
    ));
    outcome.figures.extend(modes.diagram.bands.iter().map(criteria));
    let sensors = observed.outputs.iter().map(|channel| channel.name.clone()).collect();
    let shape = |(pole, motions): (Pole, &Vec<f64>)| ModeShape {
        hertz: pole.frequency,
        motions: motions.clone(),
    };
    let shapes: Vec<ModeShape> = modes.poles().zip(shapes).map(shape).collect();
    outcome.figures.push(mode_shapes::figure(document, sensors, &shapes));
    outcome.figures.extend(observed.outputs.iter().map(|channel| history(observed, channel)));
    let mode = |(pole, shape): (Pole, &ModeShape)| MeasuredMode {
        hertz: pole.frequency,
        damping: pole.damping,
        shape: shape.motions.iter().map(|&motion| motion.into()).collect(),
    };
    let sites = observed.outputs.iter().map(|channel| Site::named(&channel.name)).collect();
    let set =
        ModeSet { sites, modes: modes.poles().zip(&shapes).map(mode).collect(), is_scaled: false };
    Outcome { mode_set: (!set.modes.is_empty()).then(|| set.into()), ..outcome }
}

/// Adds the table and the metrics of the picked modes.
pub fn add_columns(picked: &[Column], outcome: &mut Outcome) {
    let mut table = Table::new(
        "Modes",
        &["no.", "frequency", "damping", "scatter of frequency", "of damping", "orders"],
    );
    for (number, Column { pole, scatter, orders }) in (1..).zip(picked) {
        outcome.natural_frequencies.push(pole.frequency);
        let mut row = add_pole(outcome, number, *pole);
        row.extend([
            Cell::quantity(scatter.frequency, "Hz"),
            Cell::Fraction(scatter.damping),
            Cell::Text(orders.to_string()),
        ]);
        table.rows.push(row);
    }
    outcome.tables.push(table);
}

pub fn warn_of_doubles(doubles: &[Pole], outcome: &mut Outcome) {
    if !doubles.is_empty() {
        let poles = listed(doubles.iter().copied().map(describe));
        let sentence = format!(
            "a second, broad pole at {poles} is left out. Either the damping changes with the amplitude, and these damping ratios hold for this level alone, or two modes overlap there"
        );
        outcome.warn(WarningKind::Ambiguous, sentence);
    }
}

fn describe(pole: Pole) -> String {
    format!("{} ({})", engineering(pole.frequency, "Hz", 4), percent(pole.damping))
}

fn finding(observed: &Observed, modes: &PickedModes) -> String {
    let kind = match observed.decay {
        Some(start) => format!("a free decay from {}", engineering(observed.time(start), "s", 3)),
        None if observed.inputs.is_empty() => "ambient vibration under a broad random force".into(),
        None => "driven by its inputs".into(),
    };
    format!("window `{}` is taken as {kind}. {}", observed.window, in_words(&modes.picked))
}

pub fn in_words(picked: &[Column]) -> String {
    let listed = picked
        .iter()
        .take(MOST_LISTED)
        .map(|column| describe(column.pole))
        .collect::<Vec<_>>()
        .join(", ");
    match picked.len() {
        0 => "No mode is picked: try another method or order, or click a pole".into(),
        1..=MOST_LISTED => format!("Its modes, with their damping ratios: {listed}"),
        count => format!(
            "Its modes, with their damping ratios: {listed} and {} more",
            count - MOST_LISTED
        ),
    }
}

/// `levels` are the decades of the power at each frequency.
pub fn stabilisation(diagram: &Diagram, picked: &[Column], levels: &[[f64; 2]]) -> Figure {
    let top = diagram.highest as f64;
    let lowest = diagram.bands.last().map_or(0.0, |band| band.range[0]);
    let from = picked.first().map_or(lowest, |column| (0.2 * column.pole.frequency).max(lowest));
    let poles = |is_stable: bool| {
        let shown = diagram
            .poles
            .iter()
            .filter(move |found| found.is_stable == is_stable && found.pole.frequency >= from);
        shown.map(|found| [found.pole.frequency, found.order as f64])
    };
    let levels = &levels[levels.partition_point(|point| point[0] < from)..];
    let greatest = levels.iter().map(|point| point[1]).fold(f64::MIN, f64::max);
    // Eight decades of power span the orders.
    let backdrop = levels
        .iter()
        .map(|&[hertz, level]| [hertz, top * (1.0 + (level - greatest) / 8.0).max(0.0)]);
    let marks = picked
        .iter()
        .flat_map(|column| [0.0, top + 2.0, f64::NAN].map(|order| [column.pole.frequency, order]));
    let series = vec![
        Series::through("spectrum", Tone::Item(4), backdrop),
        Series::through("pole", Tone::Plain, poles(false)).styled(Style::Dots),
        Series::through("stable", Tone::Item(0), poles(true)).styled(Style::Dots),
        Series::through("picked", Tone::Model, marks),
    ];
    Figure::new(
        Role::Stabilisation,
        "poles",
        [Axis::frequency().log(), Axis::new("order", "")],
        series,
    )
}

/// The decades of all outputs' power, averaged over a three-hundredth of a decade.
fn log_powers(spectrum: &Periodogram) -> Vec<[f64; 2]> {
    let power = |line: usize| spectrum.outputs.iter().map(|lines| lines[line].norm_sqr()).sum();
    let powers: Vec<(f64, f64)> = (1..spectrum.outputs[0].len())
        .map(|line| (line as f64 * spectrum.spacing, power(line)))
        .collect();
    let bin = |hertz: f64| (300.0 * hertz.log10()).floor();
    let level = |run: &[(f64, f64)]| {
        (run.iter().map(|line| line.1).sum::<f64>() / run.len() as f64).log10()
    };
    powers
        .chunk_by(|a, b| bin(a.0) == bin(b.0))
        .map(|run| [run[run.len() / 2].0, level(run)])
        .collect()
}

fn criteria(Band { range, criteria }: &Band) -> Figure {
    let subject =
        format!("{} to {}", engineering(range[0], "Hz", 2), engineering(range[1], "Hz", 2));
    let series = vec![
        Series::through(
            "AIC",
            Tone::Item(0),
            criteria.iter().map(|at| [at.order as f64, at.akaike]),
        ),
        Series::through(
            "BIC",
            Tone::Item(1),
            criteria.iter().map(|at| [at.order as f64, at.bayes]),
        ),
    ];
    Figure::new(Role::Order, &subject, [Axis::new("order", ""), Axis::new("criterion", "")], series)
}

/// Adds the modal assurance criterion of each picked mode with the model's, and `mac.NUMBER` with its partner.
pub fn add_assurance(
    modes: &PickedModes,
    shapes: &[Vec<f64>],
    of_model: &[ModelMode],
    outcome: &mut Outcome,
) {
    let shown = &of_model[..of_model.len().min(MOST_MAC_COLUMNS)];
    let mut table = Table::new("MAC against the model", &["measured", "partner", "off by"]);
    table.columns.extend(shown.iter().map(|mode| engineering(mode.frequency, "Hz", 4)));
    for (number, (pole, shape)) in (1..).zip(modes.poles().zip(shapes)) {
        let Some(partner) = partner(pole, shape, of_model) else { return };
        outcome.metrics.insert(format!("mac.{number}"), assurance(shape, &partner.shape));
        let mut row = vec![
            Cell::quantity(pole.frequency, "Hz"),
            Cell::Text(format!("mode {}", partner.index + 1)),
            Cell::Fraction(partner.frequency / pole.frequency - 1.0),
        ];
        row.extend(shown.iter().map(|mode| Cell::Fraction(assurance(shape, &mode.shape))));
        table.rows.push(row);
    }
    if modes.spectrum.outputs.len() == 1 {
        outcome.warn(
            WarningKind::Incomplete,
            "with one sensor all shapes are alike, so the MAC says nothing",
        );
    }
    outcome.tables.push(table);
}
