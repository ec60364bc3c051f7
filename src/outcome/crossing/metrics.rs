//! The numbers of a crossing: its extremes, how it was solved, and what to be wary of.

use crate::crossing::{Basis, Scheme};
use crate::dynamics::Quantity;
use crate::experiment::crossing::log::Log;
use crate::experiment::crossing::scene::{Reading, Scene, Source};
use crate::experiment::warning::{Warning, WarningKind};
use crate::outcome::{Axis, Cell, Outcome, Table};
use crate::signal::notation::{engineering, percent};
use crate::structure::frame::Damping;

/// EN 1990, A2.4.4.2.1, in m/s².
pub const DECK_LIMITS: [(&str, f64); 2] = [("ballasted track", 3.5), ("direct fastening", 5.0)];

impl Reading {
    pub fn axis(&self) -> Axis {
        Axis::new(&self.name, &self.unit)
    }

    pub fn is_deck_acceleration(&self) -> bool {
        matches!(self.source, Source::Gauge(_, Quantity::Acceleration)) && self.unit == "m/s²"
    }
}

pub fn add(outcome: &mut Outcome, log: &Log) {
    let scene = log.scene;
    let mut table =
        Table::new("Extremes", &["sensor", "least", "greatest", "static peak", "amplification"]);
    for (reading, [moving, at_rest]) in scene.readings.iter().zip(&log.readings) {
        let (mut row, name) =
            (outcome.add_extremes(&reading.axis(), moving.extremes), &reading.name);
        let mut gist =
            format!("`{name}` reaches {}", engineering(moving.extremes.peak(), &reading.unit, 4));
        if at_rest.extremes.peak() > 0.0 {
            let (peak, factor) =
                (at_rest.extremes.peak(), moving.extremes.peak() / at_rest.extremes.peak());
            outcome
                .metrics
                .extend([(format!("static.{name}"), peak), (format!("daf.{name}"), factor)]);
            row.extend([Cell::quantity(peak, &reading.unit), Cell::quantity(factor, "")]);
            gist += &format!(", which is {factor:.3} times its static peak");
        }
        outcome.gist.get_or_insert(gist);
        row.resize(table.columns.len(), "".into());
        table.rows.push(row);
        outcome.typed_warnings.extend(over_the_limit(scene, reading, moving.extremes.peak(), ""));
    }
    outcome.tables.push(table);
    add_wheels(outcome, log);
    add_method(outcome, scene, log.scheme);
}

pub fn over_the_limit(
    scene: &Scene,
    reading: &Reading,
    peak: f64,
    circumstances: &str,
) -> Option<Warning> {
    let (track, limit) = DECK_LIMITS
        .into_iter()
        .rfind(|limit| peak > limit.1)
        .filter(|_| scene.crossing().rail && reading.is_deck_acceleration())?;
    Some(Warning::new(
        WarningKind::DesignLimit,
        format!(
            "`{}` reaches {}{circumstances}, above EN 1990's {limit} m/s² for {track}",
            reading.name,
            engineering(peak, "m/s²", 3)
        ),
    ))
}

fn add_wheels(outcome: &mut Outcome, log: &Log) {
    let (scene, mut table) = (
        log.scene,
        Table::new(
            "Wheels",
            &["wheel", "least force", "greatest", "at rest", "index", "treatment", "drift"],
        ),
    );
    for (index, (moving_vehicle, trip)) in
        scene.problem.moving_vehicles.iter().zip(&scene.crossing().traffic).enumerate()
    {
        let Some((chassis, parts)) =
            moving_vehicle.chassis.as_ref().zip(scene.document.vehicles[&trip.vehicle].bodies())
        else {
            continue;
        };
        for (wheel, (name, logged)) in
            parts.wheels.keys().zip(&log.vehicles[index].wheels).enumerate()
        {
            let (name, kind) =
                (format!("{}.{name}", scene.vehicle_name(index)), chassis.indices[wheel]);
            let (treatment, drift) = (
                log.scheme.treatment.unwrap_or(kind.usual_treatment()),
                logged.drift.extremes.peak(),
            );
            let mut row = outcome.add_extremes(&Axis::new(&name, "N"), logged.force.extremes);
            let treated = format!("{} (index {} is left)", treatment.name(), kind.under(treatment));
            row.extend([
                Cell::quantity(moving_vehicle.wheels[wheel].load, "N"),
                Cell::quantity(f64::from(kind as u8), ""),
                Cell::Text(treated),
                Cell::quantity(drift, "m"),
            ]);
            table.rows.push(row);
            outcome.metrics.extend([
                (format!("index.{name}"), f64::from(kind as u8)),
                (format!("drift.{name}"), drift),
            ]);
            if logged.airborne_steps > 0 {
                outcome.warn(
                    WarningKind::LiftOff,
                    format!(
                        "wheel `{name}` is off the road for {}",
                        engineering(logged.airborne_steps as f64 * log.scheme.step, "s", 2)
                    ),
                );
            } else if logged.force.extremes.min < 0.0 {
                outcome.warn(
                    WarningKind::LiftOff,
                    format!("wheel `{name}` pulls on the road, because lift-off is turned off"),
                );
            }
            if drift
                > (0.1 * scene.problem.static_reach())
                    .max(0.1 * crate::math::statistics::peak(&logged.road))
                    .max(1e-5)
            {
                outcome.warn(WarningKind::TimeStep, format!("wheel `{name}` drifts {} from the road. Take a shorter step or another treatment", engineering(drift, "m", 2)));
            }
        }
        let [first, last] = [0.0, scene.duration()].map(|time| {
            moving_vehicle.wheels.iter().map(move |wheel| {
                moving_vehicle.place(wheel, moving_vehicle.travel.at(time)).distance
            })
        });
        if let Some([from, to]) = moving_vehicle.road.measured().map(|profile| profile.extent())
            && first.chain(last).any(|place| place < from - 0.1 || place > to + 0.1)
        {
            outcome.warn(WarningKind::Assumption, format!("`{}` runs beyond its measured profile ({from} to {to} m). The road is taken as level there", trip.vehicle));
        }
    }
    outcome.tables.extend(Some(table).filter(|table| !table.rows.is_empty()));
}

pub fn add_method(outcome: &mut Outcome, scene: &Scene, scheme: Scheme) {
    let bridge = &scene.problem.bridge;
    let modes = bridge.eigenvalues().len();
    let basis = match scheme.basis {
        Basis::Modal => format!(
            "{modes} modes up to {}, and the static flexibility of the rest",
            engineering(scene.frequency(modes - 1), "Hz", 3)
        ),
        Basis::Direct => format!("direct, with {} degrees of freedom", bridge.analysis.size()),
    };
    let stepping = if scene.problem.is_uncoupled(scheme.basis) {
        "exact for each mode".into()
    } else {
        format!("generalized-α with ρ∞ = {}", scheme.radius)
    };
    let mut rows = vec![
        ["bridge".into(), basis],
        [
            "steps".into(),
            format!("{} of {}, {stepping}", scheme.steps, engineering(scheme.step, "s", 3)),
        ],
    ];
    if let (Basis::Direct, Damping::Modal(ratios)) = (scheme.basis, &bridge.damping)
        && let Some(&ratio) = ratios.first().filter(|&&ratio| ratio > 0.0)
    {
        rows.push([
            "damping".into(),
            format!(
                "Rayleigh, through the ratios of the first ({}) and the third vertical mode",
                percent(ratio)
            ),
        ]);
    }
    outcome.metrics.extend([("step".into(), scheme.step), ("modes".into(), modes as f64)]);
    outcome.tables.push(Table {
        rows: rows.into_iter().map(|row| row.map(Cell::Text).into()).collect(),
        ..Table::new("Method", &["of", "used"])
    });
}
