//! The figures and the animation of a crossing.

use crate::crossing::Load;
use crate::crossing::road::{BAND, Obstacle, Road, Surface};
use crate::experiment::assembly::LawSource;
use crate::experiment::crossing::log::{Log, WheelLog};
use crate::experiment::crossing::scene::{Scene, way};
use crate::laws::PortUnits;
use crate::outcome::histories::PortHistory;
use crate::outcome::{
    Abscissa, Animation, Axis, Comparison, Figure, Outcome, Ride, Role, Series, Style, TimeAxis,
    Tone,
};
use crate::signal::envelope::{Extremes, Samples};
use crate::signal::spectrum::Spectrum;
use crate::structure::Shapes;
use std::sync::Arc;

const INFLUENCE_POINTS: usize = 400;

fn hysteresis(name: &str, units: PortUnits, path: Samples, forces: &[f64]) -> Figure {
    let series = Series::new(name, Tone::Model, Abscissa::Values(path), forces.to_vec());
    Figure::new(Role::Loop, name, Axis::of_port(units), vec![series])
}

fn time_axis(log: &Log) -> TimeAxis {
    TimeAxis { first: 0.0, step: log.sample_step() }
}

/// It spans the whole crossing from the start, so that it holds still while the curves grow.
fn over_time(log: &Log, role: Role, subject: &str, y: Axis, series: Vec<Series>) -> Figure {
    let time = Axis::time().over(0.0, log.scheme.step * log.scheme.steps as f64);
    Figure::new(role, subject, [time, y], series).in_window(&log.scene.name)
}

/// Adds what the sensors read, and what the wheels met.
pub fn add_histories(outcome: &mut Outcome, log: &Log) {
    let scene = log.scene;
    let time = time_axis(log);
    for (reading, [moving, at_rest]) in scene.readings.iter().zip(&log.readings) {
        let model = Samples::from(moving.clone());
        let mut series = Vec::new();
        if reading.static_gauge().is_some() {
            series.push(
                Series::new("static", Tone::Plain, time.into(), at_rest.clone())
                    .styled(Style::Dashed),
            );
        }
        series.push(Series::new("model", Tone::Model, time.into(), model.clone()));
        outcome.figures.push(over_time(log, Role::Response, &reading.name, reading.axis(), series));
        outcome.comparisons.push(Comparison {
            window: scene.name.clone(),
            fitted: false,
            sensor: reading.axis(),
            tone: Tone::Item(reading.index),
            time,
            model,
            measured: Samples::default(),
            nyquist: None,
        });
    }
    for (index, (vehicle, moving)) in
        log.vehicles.iter().zip(&scene.problem.moving_vehicles).enumerate()
    {
        let Some(chassis) = &moving.chassis else { continue };
        let figure = |role, y: Axis, values: fn(&WheelLog) -> &Vec<f64>| {
            let wheels = chassis.wheel_names.iter().zip(&vehicle.wheels).enumerate();
            let series = wheels.map(|(place, (name, wheel))| {
                Series::new(name, Tone::Item(place), time.into(), values(wheel).clone())
            });
            over_time(log, role, &scene.vehicle_name(index), y, series.collect())
        };
        outcome.figures.extend([
            figure(Role::Wheels, Axis::new("contact force", "N"), |wheel| &wheel.force),
            figure(Role::Road, Axis::new("road height", "m"), |wheel| &wheel.road),
            figure(Role::Drift, Axis::new("drift", "m"), |wheel| &wheel.drift),
        ]);
    }
}

/// Adds the force–displacement loops of the bridge's supplements and of the vehicles' links.
pub fn add_loops(outcome: &mut Outcome, log: &Log, window: &str) {
    let scene = log.scene;
    for (&(source, _), [path, forces]) in scene.laws.iter().zip(&log.loops) {
        if let LawSource::Supplement(index) = source
            && let Some((name, supplement)) = scene.document.supplements.get_index(index)
            && let Some(port) = supplement.port()
        {
            let displacement = Samples::from(path.clone());
            outcome.figures.push(
                hysteresis(name, port.units(), displacement.clone(), forces).in_window(window),
            );
            outcome.ports.push(PortHistory {
                window: window.into(),
                supplement: name.clone(),
                step: log.sample_step(),
                displacement,
            });
        }
    }
    for (index, (vehicle, moving)) in
        log.vehicles.iter().zip(&scene.problem.moving_vehicles).enumerate()
    {
        let links = moving.chassis.iter().flat_map(|chassis| &chassis.links);
        for (link, [path, forces]) in links.zip(&vehicle.loops) {
            let name = format!("{}.{}", scene.vehicle_name(index), link.name);
            let figure = hysteresis(&name, link.units, path.clone().into(), forces);
            outcome.figures.push(figure.in_window(window));
        }
    }
}

fn along_the_lane() -> Axis {
    Axis::new("along the lane", "m")
}

/// `at_rest` has the static extremes of the stations' gauges, if there are any.
pub fn envelopes(log: &Log, at_rest: Option<&[Extremes]>) -> Vec<Figure> {
    let stations = log.scene.stations();
    let first_gauge = log.scene.station_gauges().next().unwrap_or_default();
    let both = |gauge: usize| {
        let (index, dead) = (gauge - first_gauge, log.scene.problem.dead_load.readings[gauge]);
        [log.envelopes[index], at_rest.map_or(Extremes::NONE, |all| all[index])]
            .map(|Extremes { min, max }| Extremes { min: min + dead, max: max + dead })
    };
    let on_plate = stations.iter().all(|station| station.gauges[2].is_none());
    let kinds =
        [("deflection", "m"), ("moment", if on_plate { "N·m/m" } else { "N·m" }), ("shear", "N")];
    let figure = |(kind, (name, unit)): (usize, (&str, &str))| {
        let known: Vec<(f64, [Extremes; 2])> = stations
            .iter()
            .filter_map(|station| Some((station.along, both(station.gauges[kind]?))))
            .collect();
        let side = |label: &str, tone, pick: fn(&[Extremes; 2]) -> f64| {
            Series::through(
                label,
                tone,
                known.iter().map(|(along, extremes)| [*along, pick(extremes)]),
            )
        };
        let series = vec![
            side("static least", Tone::Plain, |extremes| extremes[1].min).styled(Style::Dashed),
            side("static greatest", Tone::Plain, |extremes| extremes[1].max).styled(Style::Dashed),
            side("least", Tone::Item(0), |extremes| extremes[0].min),
            side("greatest", Tone::Model, |extremes| extremes[0].max),
        ];
        (!known.is_empty()).then(|| {
            Figure::new(Role::Envelope, name, [along_the_lane(), Axis::new(name, unit)], series)
        })
    };
    kinds.into_iter().enumerate().filter_map(figure).collect()
}

/// Under one newton on each track, with friction still stuck.
pub fn influence_lines(scene: &Scene) -> Vec<Figure> {
    let bridge = &scene.problem.bridge;
    let figure = |reading: &crate::experiment::crossing::scene::Reading| {
        let gauge = reading.static_gauge()?;
        let line = |track: usize| {
            let mut statics = scene.problem.statics();
            let point = |index: usize| {
                let [start, end] = bridge.span(track);
                let along = start + (end - start) * (index as f64 / INFLUENCE_POINTS as f64);
                statics.carry(bridge.spot(track, along).map(|spot| Load { spot, force: 1.0 }));
                [along, reading.gain * statics.reading(gauge)]
            };
            Series::through(
                &format!("track {}", track + 1),
                Tone::Item(track),
                (0..=INFLUENCE_POINTS).map(point),
            )
        };
        let y = Axis::new(&format!("{} under 1 N", reading.name), &reading.unit);
        Some(Figure::new(
            Role::Influence,
            &reading.name,
            [along_the_lane(), y],
            (0..bridge.tracks.len()).map(line).collect(),
        ))
    };
    scene.readings.iter().filter_map(figure).collect()
}

pub fn animation(log: &Log, shapes: Option<Arc<Shapes>>) -> Animation {
    let scene = log.scene;
    let ride = |((logged, moving_vehicle), trip): (
        (&crate::experiment::crossing::log::VehicleLog, &crate::crossing::MovingVehicle),
        &crate::project::traffic::Trip<f64>,
    )| {
        let way = way(&scene.document, &trip.lane);
        Ride {
            vehicle: scene.document.vehicles[&trip.vehicle].clone(),
            way: if trip.reversed { way.reversed() } else { way },
            travel: moving_vehicle.travel.clone(),
            bodies: logged.motion.clone(),
            airborne: logged.wheels.iter().map(|wheel| wheel.airborne.clone()).collect(),
        }
    };
    let mut animation = Animation::new(0.0, log.sample_step(), log.coordinates.clone(), shapes);
    // Known beforehand, so that the drawing's scale holds still while the first wheels come on.
    animation.reach = animation.reach.max(scene.problem.static_reach());
    animation.stresses = log.stresses();
    animation.rides = log
        .vehicles
        .iter()
        .zip(&scene.problem.moving_vehicles)
        .zip(&scene.crossing().traffic)
        .map(ride)
        .collect();
    animation
}

pub fn road_figures(road: &Road<f64>) -> Vec<Figure> {
    let surface = Surface::new(road, None);
    let features = road.obstacles.iter().flat_map(
        |&(Obstacle::Bump { at, length, .. } | Obstacle::Step { at, length, .. })| {
            [at - 5.0, at + length + 5.0]
        },
    );
    let shown = features
        .chain(surface.measured().map_or([0.0, 60.0], |profile| profile.extent()))
        .fold(Extremes::NONE, Extremes::with);
    let tracks = |first: f64, step: f64, count: usize| {
        [0, 1].map(|track| {
            (0..count)
                .map(|index| surface.height(track, first + index as f64 * step))
                .collect::<Vec<_>>()
        })
    };
    let (names, step) = (["left", "right"], (shown.max - shown.min) / 8000.0);
    let heights = tracks(shown.min, step, 8001).into_iter().enumerate().map(|(track, values)| {
        Series::new(
            names[track],
            Tone::Item(track),
            Abscissa::Even { first: shown.min, step },
            values,
        )
    });
    let mut figures = vec![Figure::new(
        Role::Road,
        "height",
        [along_the_lane(), Axis::new("height", "m")],
        heights.collect(),
    )];
    if let Some(roughness) = road.roughness {
        let density = |(track, values): (usize, Vec<f64>)| {
            let Spectrum { spacing, density } = Spectrum::of(&values, 0.08);
            let lines = density
                .iter()
                .enumerate()
                .map(|(bin, density)| [bin as f64 * spacing, density * density]);
            Series::through(
                names[track],
                Tone::Item(track),
                lines.filter(|line| (BAND[0]..BAND[1]).contains(&line[0])),
            )
        };
        let class = Series::through(
            &format!("class {:?}", roughness.class),
            Tone::Plain,
            BAND.map(|cycles| [cycles, roughness.class.density(cycles)]),
        )
        .styled(Style::Dashed);
        let axes =
            [Axis::new("waves a metre", "").log(), Axis::new("spectral density", "m³").log()];
        figures.push(Figure::new(
            Role::Road,
            "spectrum",
            axes,
            tracks(0.0, 0.08, 1 << 14)
                .into_iter()
                .enumerate()
                .map(density)
                .chain([class])
                .collect(),
        ));
    }
    figures
}
