//! The `Modes` study: a stabilisation diagram, the modes picked from it, and their likeness to the model's.

use super::{Modelled, Observed, proposal};
use crate::experiment::warning::WarningKind;
use crate::identify::modal::{Band, Column, Diagram, Periodogram, Pole, assurance};
use crate::outcome::{Axis, Cell, Figure, Outcome, Role, Series, Style, Table, Tone};
use crate::project::first_look::ModeSearch;
use crate::project::{Project, ValidationError};
use crate::signal::notation::{engineering, percent};
use std::f64::consts::TAU;

const USUAL_ORDER: usize = 40;

pub struct Search {
    diagram: Diagram,
    pub spectrum: Periodogram,
    /// From the lowest.
    pub picked: Vec<Column>,
}

impl Search {
    pub fn new(observed: &Observed, settings: &ModeSearch) -> Self {
        let (signals, is_decay) = (observed.ringing(), observed.decay.is_some());
        let (diagram, spectrum) = (
            Diagram::new(
                &signals,
                is_decay,
                settings.method,
                settings.order.unwrap_or(USUAL_ORDER),
            ),
            Periodogram::new(&signals, is_decay),
        );
        let mut picked: Vec<Column> = match &settings.picks {
            Some(picks) => {
                picks.iter().filter_map(|&frequency| diagram.column_at(frequency)).collect()
            }
            None => {
                diagram.columns().into_iter().filter(|column| spectrum.shows(column.pole)).collect()
            }
        };
        picked.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        picked.dedup_by_key(|column| column.pole.frequency);
        Self { diagram, spectrum, picked }
    }

    pub fn poles(&self) -> impl Iterator<Item = Pole> {
        self.picked.iter().map(|column| column.pole)
    }
}

pub fn run(
    project: &Project,
    name: &String,
    settings: &ModeSearch,
) -> Result<Outcome, ValidationError> {
    let observed = Observed::first(project, name)?;
    let (search, mut outcome) =
        (Search::new(&observed, settings), Observed::outcome(std::slice::from_ref(&observed)));
    let derivatives: Vec<i32> = observed.outputs.iter().map(|channel| channel.derivative).collect();
    let shapes: Vec<Vec<f64>> =
        search.poles().map(|pole| search.spectrum.shape(pole, &derivatives)).collect();
    let mut table = Table::new(
        "Modes",
        &["no.", "frequency", "damping", "scatter of frequency", "of damping", "orders"],
    );
    for (number, Column { pole, scatter, orders }) in (1..).zip(&search.picked) {
        outcome.metrics.extend([
            (format!("frequency.{number}"), pole.frequency),
            (format!("damping.{number}"), pole.damping),
        ]);
        let [own, spread] = [pole, scatter]
            .map(|pole| [Cell::quantity(pole.frequency, "Hz"), Cell::Fraction(pole.damping)]);
        table.rows.push(
            [Cell::Text(format!("{number}"))]
                .into_iter()
                .chain(own)
                .chain(spread)
                .chain([Cell::Text(orders.to_string())])
                .collect(),
        );
    }
    outcome.tables.push(table);
    if let Some(modelled) =
        observed.model(project).filter(|_| project.document.structure.frame().is_some())
    {
        compare(&modelled, &observed, &search, &shapes, &mut outcome);
    }
    let kind = match (observed.decay, observed.inputs.is_empty()) {
        (Some(start), _) => {
            format!("a free decay from {}", engineering(observed.time(start as f64), "s", 3))
        }
        (None, true) => "ambient vibration under a broad random force".into(),
        (None, false) => "driven by its inputs".into(),
    };
    let listed: Vec<String> = search
        .poles()
        .take(6)
        .map(|pole| format!("{} ({})", engineering(pole.frequency, "Hz", 4), percent(pole.damping)))
        .collect();
    outcome.findings.push(match search.picked.len() {
        0 => format!("window `{}` is taken as {kind}. No mode is picked: try another method or order, or click a pole", observed.window),
        count => format!("window `{}` is taken as {kind}. Its modes: {}{}", observed.window, listed.join(", "), if count > 6 { format!(" and {} more", count - 6) } else { String::new() }),
    });
    outcome.figures.push(stabilisation(&search));
    outcome.figures.extend(search.diagram.bands.iter().map(criteria));
    outcome.figures.push(shape_figure(&observed, &search, &shapes));
    outcome.figures.extend(observed.outputs.iter().map(|channel| observed.history(channel)));
    outcome.proposal = (!shapes.is_empty())
        .then(|| proposal::of_modes(&project.document, &observed, &search, &shapes).into());
    Ok(outcome)
}

fn stabilisation(Search { diagram, spectrum, picked }: &Search) -> Figure {
    let (top, lowest) =
        (diagram.highest as f64, diagram.bands.last().map_or(0.0, |band| band.range[0]));
    let from = picked.first().map_or(lowest, |column| (0.2 * column.pole.frequency).max(lowest));
    let poles = |is_stable: bool| {
        diagram
            .poles
            .iter()
            .filter(move |found| found.is_stable == is_stable && found.pole.frequency >= from)
            .map(|found| [found.pole.frequency, found.order as f64])
    };
    let powers: Vec<(f64, f64)> = (1..spectrum.outputs[0].len())
        .map(|line| {
            (
                line as f64 * spectrum.spacing,
                spectrum.outputs.iter().map(|lines| lines[line].norm_sqr()).sum(),
            )
        })
        .filter(|line| line.0 >= from)
        .collect();
    // Averaged over a three-hundredth of a decade.
    let means: Vec<[f64; 2]> = powers
        .chunk_by(|a, b| (300.0 * a.0.log10()).floor() == (300.0 * b.0.log10()).floor())
        .map(|run| {
            [
                run[run.len() / 2].0,
                (run.iter().map(|line| line.1).sum::<f64>() / run.len() as f64).log10(),
            ]
        })
        .collect();
    let greatest = means.iter().map(|point| point[1]).fold(f64::MIN, f64::max);
    let series = vec![
        Series::through(
            "spectrum",
            Tone::Item(4),
            means
                .iter()
                .map(|&[hertz, level]| [hertz, top * (1.0 + (level - greatest) / 8.0).max(0.0)]),
        ),
        Series::through("pole", Tone::Plain, poles(false)).styled(Style::Dots),
        Series::through("stable", Tone::Item(0), poles(true)).styled(Style::Dots),
        Series::through(
            "picked",
            Tone::Model,
            picked.iter().flat_map(|column| {
                [0.0, top + 2.0, f64::NAN].map(|order| [column.pole.frequency, order])
            }),
        ),
    ];
    Figure::new(
        Role::Stabilisation,
        "poles",
        [Axis::frequency().log(), Axis::new("order", "")],
        series,
    )
}

fn criteria(Band { range, criteria }: &Band) -> Figure {
    let subject =
        format!("{} to {}", engineering(range[0], "Hz", 2), engineering(range[1], "Hz", 2));
    let series = vec![
        Series::through(
            "AIC",
            Tone::Item(0),
            criteria.iter().map(|own| [own.order as f64, own.akaike]),
        ),
        Series::through(
            "BIC",
            Tone::Item(1),
            criteria.iter().map(|own| [own.order as f64, own.bayes]),
        ),
    ];
    Figure::new(Role::Order, &subject, [Axis::new("order", ""), Axis::new("criterion", "")], series)
}

fn shape_figure(observed: &Observed, search: &Search, shapes: &[Vec<f64>]) -> Figure {
    let series = |(index, (pole, shape)): (usize, (Pole, &Vec<f64>))| {
        let points = (1..).zip(shape).map(|(number, &motion)| [f64::from(number), motion]);
        Series::through(&engineering(pole.frequency, "Hz", 4), Tone::Item(index), points)
            .styled(if shape.len() > 1 { Style::Line } else { Style::Dots })
    };
    let axes = [
        Axis::new("response no.", "").over(0.5, observed.outputs.len() as f64 + 0.5),
        Axis::new("shape", "").over(-1.0, 1.0),
    ];
    Figure::new(
        Role::Shapes,
        "modes",
        axes,
        search.poles().zip(shapes).enumerate().map(series).collect(),
    )
}

/// Few sensors make many shapes alike, so the frequency has a say in which of the model's modes is the partner.
fn compare(
    modelled: &Modelled,
    observed: &Observed,
    search: &Search,
    shapes: &[Vec<f64>],
    outcome: &mut Outcome,
) {
    let (model, modes) = (&modelled.model, modelled.model.resolved_modes(observed.step));
    let shape = |mode: usize| {
        observed
            .outputs
            .iter()
            .map(|channel| {
                modelled.sensor(channel).map_or(0.0, |own| {
                    model.sensors[own].gain * model.sensors[own].reading.shape[mode]
                })
            })
            .collect::<Vec<_>>()
    };
    let hertz = |mode: usize| model.modes[mode].angular_frequency() / TAU;
    let mut table = Table::new("MAC against the model", &["measured", "partner", "off by"]);
    table.columns.extend(modes.iter().take(12).map(|&mode| engineering(hertz(mode), "Hz", 4)));
    for (number, (pole, own)) in (1..).zip(search.poles().zip(shapes)) {
        let likeness = |&mode: &usize| {
            assurance(own, &shape(mode)) - (hertz(mode) / pole.frequency).ln().abs()
        };
        let Some(partner) =
            modes.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        else {
            return;
        };
        outcome.metrics.insert(format!("mac.{number}"), assurance(own, &shape(partner)));
        let row = [
            Cell::quantity(pole.frequency, "Hz"),
            Cell::Text(format!("mode {}", partner + 1)),
            Cell::Fraction(hertz(partner) / pole.frequency - 1.0),
        ];
        table.rows.push(
            row.into_iter()
                .chain(
                    modes.iter().take(12).map(|&mode| Cell::Fraction(assurance(own, &shape(mode)))),
                )
                .collect(),
        );
    }
    if observed.outputs.len() == 1 {
        outcome.warn(
            WarningKind::Incomplete,
            "with one sensor all shapes are alike, so the MAC says nothing",
        );
    }
    outcome.tables.push(table);
}
