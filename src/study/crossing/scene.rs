//! From a project's structure, traffic and sensors to a passage that can be run.

use crate::crossing::road::Surface;
use crate::crossing::travel::Travel;
use crate::crossing::{Basis, Bridge, Chassis, Instant, Passage, Scheme, Traveller, WheelPath};
use crate::dynamics::Quantity;
use crate::project::document::{Sensor, Supplement};
use crate::project::traffic::{Crossing, Trip};
use crate::project::{Document, Mistake};
use crate::signal::field::steps;
use crate::structure::track::Piece;
use crate::structure::{Analysis, Direction, Frame, Gauge, ModeCount, Port, Probe};
use crate::study::assembly::{LawSource, MOST_LAW_PORTS, law, law_ports, place_of};
use crate::study::{Axis, Way};
use std::f64::consts::TAU;
use std::sync::Arc;

const USUAL_MODES: ModeCount = ModeCount::Below { hertz: 200.0, at_least: 8, at_most: 40 };
/// A modal bridge keeps the static flexibility between all pieces that coupled wheels touch.
const MOST_COUPLED_PIECES: usize = 1500;
const MOST_STATIONS: usize = 120;

pub struct Scene {
    pub document: Document<f64>,
    pub name: String,
    pub passage: Passage,
    pub readings: Vec<Reading>,
    /// Of each law on the bridge: where it comes from, and its port.
    pub laws: Vec<(LawSource, usize)>,
    pub stations: Vec<Station>,
    lines: Vec<Line>,
}

/// A track: a lane's nodes, and how far to their right it runs.
#[derive(Clone, PartialEq)]
struct Line {
    lane: String,
    offset: f64,
}

/// A place on the first track, with the gauges for its envelopes.
#[derive(Clone)]
pub struct Station {
    pub along: f64,
    /// Deflection, moment and shear.
    pub gauges: [Option<usize>; 3],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Sensors alone.
    Lean,
    Envelopes,
}

pub struct Reading {
    /// Its place among the document's sensors.
    pub index: usize,
    pub axis: Axis,
    pub source: Source,
    pub gain: f64,
    pub offset: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Gauge(usize, Quantity),
    Body { traveller: usize, freedom: usize, quantity: Quantity },
    Wheel { traveller: usize, wheel: usize },
}

impl Source {
    #[inline]
    pub fn at(self, instant: &Instant) -> f64 {
        match self {
            Self::Gauge(gauge, quantity) => instant.reading(gauge, quantity),
            Self::Body { traveller, freedom, quantity } => {
                instant.vehicles[traveller].motion[quantity as usize][freedom]
            }
            Self::Wheel { traveller, wheel } => instant.vehicles[traveller].wheels[wheel].force,
        }
    }
}

impl Reading {
    #[inline]
    pub fn at(&self, instant: &Instant) -> f64 {
        self.gain * self.source.at(instant) + self.offset
    }

    /// Its gauge, if it shows anything under a load at rest.
    pub fn static_gauge(&self) -> Option<usize> {
        if let Source::Gauge(gauge, Quantity::Displacement) = self.source {
            Some(gauge)
        } else {
            None
        }
    }
}

impl Scene {
    /// The document must have been checked. What an `earlier` scene of the same study and detail
    /// has computed is taken over, as far as it still holds.
    pub fn new(
        document: Document<f64>,
        name: &String,
        detail: Detail,
        earlier: Option<&Self>,
    ) -> Result<Self, Mistake> {
        let mut lines = Vec::new();
        let traveller = |(index, trip): (usize, &Trip<f64>)| {
            let road = earlier
                .and_then(|earlier| earlier.passage.travellers.get(index))
                .map(|known| &known.road);
            traveller(&document, trip, &mut lines, road, |cause| {
                Mistake::new(steps!["crossings", name, "traffic", index], cause)
            })
        };
        let travellers: Vec<_> = document.crossings[name]
            .traffic
            .iter()
            .enumerate()
            .map(traveller)
            .collect::<Result<_, _>>()?;
        let ports = law_ports(&document);
        let laws = ports
            .iter()
            .map(|(_, sources)| sources.iter().map(|&source| law(&document, source)).collect())
            .collect();
        let sensors = document
            .sensors
            .values()
            .filter(|sensor| sensor.on.vehicle().is_none())
            .map(|sensor| Probe::Port(sensor.on.clone()));
        let probes: Vec<Probe> =
            ports.iter().map(|(place, _)| place.probe.clone()).chain(sensors).collect();
        let same_modes = earlier.filter(|earlier| {
            earlier.document.structure == document.structure
                && earlier.document.corrections() == document.corrections()
                && earlier.name == *name
        });
        let (bridge, stations) = match same_modes {
            Some(earlier) if earlier.lines == lines => {
                (earlier.passage.bridge.clone(), earlier.stations.clone())
            }
            _ => Builder {
                document: &document,
                name,
                lines: &lines,
                probes: &probes,
                ports: ports.len(),
                detail,
            }
            .build(same_modes.map(|earlier| earlier.passage.bridge.analysis.clone()))?,
        };
        let laws_by_port = ports
            .iter()
            .enumerate()
            .flat_map(|(port, (_, sources))| sources.iter().map(move |&source| (source, port)))
            .collect();
        let mut scene = Self {
            name: name.clone(),
            passage: Passage { bridge, laws, travellers },
            readings: Vec::new(),
            laws: laws_by_port,
            stations,
            lines,
            document,
        };
        scene.readings = scene.find_readings()?;
        scene.check_size()?;
        Ok(scene)
    }

    pub fn crossing(&self) -> &Crossing<f64> {
        &self.document.crossings[&self.name]
    }

    pub fn mistake(&self, message: impl ToString) -> Mistake {
        Mistake::new(steps!["crossings", &self.name], message)
    }

    pub fn duration(&self) -> f64 {
        self.passage.travellers.iter().map(Traveller::duration).fold(0.0, f64::max)
            + self.crossing().linger
    }

    pub fn scheme(&self, step: f64, steps: usize) -> Scheme {
        let numerics = self.crossing().numerics;
        Scheme {
            basis: numerics.basis,
            step,
            steps,
            radius: numerics.radius,
            treatment: numerics.treatment,
            lift_off: numerics.lift_off,
        }
    }

    /// In hertz.
    pub fn frequency(&self, mode: usize) -> f64 {
        self.passage.bridge.eigenvalues()[mode].sqrt() / TAU
    }

    /// A vehicle that drives more than once is numbered.
    pub fn traveller_name(&self, index: usize) -> String {
        let traffic = &self.crossing().traffic;
        match traffic[..index]
            .iter()
            .filter(|other| other.vehicle == traffic[index].vehicle)
            .count()
        {
            0 => traffic[index].vehicle.clone(),
            earlier => format!("{}{}", traffic[index].vehicle, earlier + 1),
        }
    }

    fn check_size(&self) -> Result<(), Mistake> {
        let Passage { bridge, travellers, .. } = &self.passage;
        let chassis = || travellers.iter().filter_map(|traveller| traveller.chassis.as_ref());
        let joints = bridge.ports
            + chassis()
                .map(|own| {
                    own.indices.len() + own.laws.iter().filter(|laws| !laws.is_empty()).count()
                })
                .sum::<usize>();
        if joints > 2 * MOST_LAW_PORTS {
            return Err(self.mistake(format!(
                "its wheels and its laws make {joints} joints, and {} is the most",
                2 * MOST_LAW_PORTS
            )));
        }
        if chassis().next().is_some()
            && bridge.pieces.len() > MOST_COUPLED_PIECES
            && self.crossing().numerics.basis == Basis::Modal
        {
            return Err(self.mistake(format!("its wheels run over more than {MOST_COUPLED_PIECES} elements. Use a coarser mesh, or the direct bridge")));
        }
        if self.duration() > 0.0 {
            Ok(())
        } else {
            Err(self.mistake("every vehicle starts beyond the end of its lane"))
        }
    }

    /// A sensor on a vehicle that is not in the traffic is left out.
    fn find_readings(&self) -> Result<Vec<Reading>, Mistake> {
        let (mut readings, mut gauges) = (Vec::new(), self.passage.bridge.ports..);
        for (index, (name, sensor)) in self.document.sensors.iter().enumerate() {
            let source = match sensor.on.vehicle() {
                None => Source::Gauge(gauges.next().unwrap_or_default(), sensor.reads),
                Some(vehicle)
                    if let Some(traveller) = self
                        .crossing()
                        .traffic
                        .iter()
                        .position(|trip| trip.vehicle == *vehicle) =>
                {
                    self.on_vehicle(traveller, sensor).ok_or_else(|| {
                        Mistake::new(
                            steps!["sensors", name],
                            format!(
                                "{} has no inertia for that turn, so it does not make it",
                                sensor.on
                            ),
                        )
                    })?
                }
                Some(_) => continue,
            };
            readings.push(Reading {
                index,
                axis: Axis::new(name, sensor.dimension()),
                source,
                gain: sensor.gain,
                offset: sensor.offset,
            });
        }
        if readings.is_empty() {
            Err(Mistake::new(
                steps!["sensors"],
                "a crossing needs a sensor, on the bridge or on a vehicle",
            ))
        } else {
            Ok(readings)
        }
    }

    fn on_vehicle(&self, traveller: usize, sensor: &Sensor<f64>) -> Option<Source> {
        let (parts, chassis) = (
            self.document.vehicles[sensor.on.vehicle()?].bodies()?,
            self.passage.travellers[traveller].chassis.as_ref()?,
        );
        match &sensor.on {
            Port::Body { body, direction, .. } => {
                let motion = [Direction::Y, Direction::Rz, Direction::Rx]
                    .iter()
                    .position(|own| own == direction)?;
                Some(Source::Body {
                    traveller,
                    freedom: chassis.bodies[parts.bodies.get_index_of(body)?][motion]?,
                    quantity: sensor.reads,
                })
            }
            Port::Wheel { wheel, .. } => {
                Some(Source::Wheel { traveller, wheel: parts.wheels.get_index_of(wheel)? })
            }
            _ => None,
        }
    }
}

pub fn way(document: &Document<f64>, lane: &str) -> Way {
    Way(document
        .structure
        .frame()
        .iter()
        .flat_map(|frame| {
            document.lanes[lane].nodes.iter().map(|&node| frame.nodes[node].position())
        })
        .collect())
}

/// Adds the lines that its wheels follow, unless they are known.
fn traveller(
    document: &Document<f64>,
    trip: &Trip<f64>,
    lines: &mut Vec<Line>,
    known_road: Option<&Surface>,
    mistake: impl Fn(&str) -> Mistake,
) -> Result<Traveller, Mistake> {
    let (vehicle, lane) = (&document.vehicles[&trip.vehicle], &document.lanes[&trip.lane]);
    let chassis = vehicle
        .bodies()
        .map(Chassis::new)
        .transpose()
        .map_err(|cause| Mistake::new(steps!["vehicles", &trip.vehicle], cause))?;
    let loads = chassis.as_ref().map(|chassis| chassis.on_level_ground().wheel_loads);
    if let Some(wheel) = loads
        .iter()
        .flatten()
        .position(|&load| load < 0.0)
        .and_then(|wheel| vehicle.bodies()?.wheels.get_index(wheel))
    {
        return Err(Mistake::new(
            steps!["vehicles", &trip.vehicle],
            format!("it tips over: wheel `{}` would have to hold on to the road", wheel.0),
        ));
    }
    let has_depth = document.structure.frame().is_some_and(|frame| frame.geometry.has_depth());
    let path = |(index, axle): (usize, crate::crossing::vehicle::Axle<f64>)| {
        let lateral = if trip.reversed { -axle.z } else { axle.z };
        let offset = if has_depth { lane.offset + lateral } else { 0.0 };
        let track = lines
            .iter()
            .position(|line| line.lane == trip.lane && line.offset == offset)
            .unwrap_or_else(|| {
                lines.push(Line { lane: trip.lane.clone(), offset });
                lines.len() - 1
            });
        WheelPath {
            behind: axle.behind,
            track,
            side: usize::from(lateral > 0.0),
            load: loads.as_ref().map_or(axle.load, |loads| loads[index]),
        }
    };
    Ok(Traveller {
        wheels: vehicle.axles().into_iter().enumerate().map(path).collect(),
        travel: Travel::new(trip.start, trip.speed, &trip.then)
            .ok_or_else(|| mistake("the times of its speeds must rise"))?,
        lane_length: way(document, &trip.lane).length(),
        reversed: trip.reversed,
        road: lane
            .road
            .as_ref()
            .filter(|_| chassis.is_some())
            .map(|road| Surface::new(&document.roads[road], known_road))
            .unwrap_or_default(),
        chassis,
    })
}

struct Builder<'a> {
    document: &'a Document<f64>,
    name: &'a String,
    lines: &'a [Line],
    /// The laws' ports, then the sensors on the bridge.
    probes: &'a [Probe],
    ports: usize,
    detail: Detail,
}

impl Builder<'_> {
    fn build(&self, known: Option<Arc<Analysis>>) -> Result<(Arc<Bridge>, Vec<Station>), Mistake> {
        let frame = self
            .document
            .structure
            .frame()
            .ok_or_else(|| Mistake::new(steps!["structure"], "a crossing needs a frame"))?;
        let crossing = &self.document.crossings[self.name];
        let analysis = match (known, crossing.numerics.modes) {
            (Some(known), _) => known,
            (None, Some(count)) => self.analyse(frame, ModeCount::Lowest(count))?,
            (None, None) if crossing.rail => self.analyse(frame, self.rail_modes(frame)?)?,
            (None, None) => self.analyse(frame, USUAL_MODES)?,
        };
        let tracks = self.tracks(&analysis)?;
        let mut gauges: Vec<Gauge> =
            self.probes.iter().map(|probe| analysis.gauge(probe)).collect();
        let stations = if self.detail == Detail::Envelopes {
            self.stations(&analysis, &tracks[0], &mut gauges)
        } else {
            Vec::new()
        };
        Ok((
            Arc::new(Bridge::new(analysis, frame.damping.clone(), tracks, gauges, self.ports)),
            stations,
        ))
    }

    fn analyse(&self, frame: &Frame<f64>, count: ModeCount) -> Result<Arc<Analysis>, Mistake> {
        let restraints: Vec<Port> =
            self.document.supplements.values().filter_map(Supplement::port).cloned().collect();
        let checked =
            Analysis::new(frame, &self.document.corrections(), count).and_then(|analysis| {
                analysis.check(frame, &restraints, self.probes).map(|()| Arc::new(analysis))
            });
        checked.map_err(|error| Mistake::new(place_of(self.document, &error), error))
    }

    fn tracks(&self, analysis: &Analysis) -> Result<Vec<Vec<Piece>>, Mistake> {
        let track = |line: &Line| {
            analysis
                .mesh
                .track(&self.document.lanes[&line.lane].nodes, line.offset)
                .map_err(|cause| Mistake::new(steps!["lanes", &line.lane], cause))
        };
        self.lines.iter().map(track).collect()
    }

    /// EN 1990, A2.4.4.2.1: up to 30 Hz, 1.5 times the first frequency, or the third, whichever is highest.
    fn rail_modes(&self, frame: &Frame<f64>) -> Result<ModeCount, Mistake> {
        let analysis =
            self.analyse(frame, ModeCount::Below { hertz: 30.0, at_least: 20, at_most: 200 })?;
        let bridge = Bridge::new(
            analysis.clone(),
            frame.damping.clone(),
            self.tracks(&analysis)?,
            Vec::new(),
            0,
        );
        let vertical: Vec<f64> = bridge
            .vertical_modes()
            .iter()
            .map(|&mode| bridge.eigenvalues()[mode].sqrt() / TAU)
            .collect();
        let third = vertical.get(2).or(vertical.last()).copied().unwrap_or_default();
        Ok(ModeCount::Below {
            hertz: third.max(1.5 * vertical.first().unwrap_or(&0.0)).max(30.0) * (1.0 + 1e-6),
            at_least: 1,
            at_most: 200,
        })
    }

    fn stations(
        &self,
        analysis: &Analysis,
        track: &[Piece],
        gauges: &mut Vec<Gauge>,
    ) -> Vec<Station> {
        let (way, last) = (way(self.document, &self.lines[0].lane), 3 * track.len());
        let stride =
            if last <= MOST_STATIONS { 1 } else { 3 * track.len().div_ceil(MOST_STATIONS) };
        let station = |third: usize| {
            let index = (third / 3).min(track.len() - 1);
            let (piece, share) = (&track[index], (third - 3 * index) as f64 / 3.0);
            let along = piece.start + share * piece.length;
            let mut own = [Some(Gauge::of(piece.forms[third - 3 * index].clone())), None, None];
            if let Some(bearer) =
                piece.bearers.iter().max_by(|a, b| a.share.abs().total_cmp(&b.share.abs()))
            {
                let (member, count) =
                    (bearer.member, analysis.mesh.members[bearer.member - 1].len() as f64);
                let at =
                    (bearer.element as f64 + bearer.place(share).clamp(1e-9, 1.0 - 1e-9)) / count;
                [own[1], own[2]] = [Port::Moment { member, at }, Port::Shear { member, at }]
                    .map(|port| Some(analysis.gauge(&Probe::Port(port))));
            } else if !analysis.mesh.plates.is_empty() {
                own[1] = Some(Gauge::of(
                    analysis
                        .mesh
                        .plate_moment(&way.point(along, self.lines[0].offset), Direction::Rz),
                ));
            }
            let add = |gauge: Option<Gauge>| {
                gauges.push(gauge?);
                Some(gauges.len() - 1)
            };
            Station { along, gauges: own.map(add) }
        };
        (0..last).step_by(stride).chain([last]).map(station).collect()
    }
}
