//! Vehicles: parked, or riding on the deflected deck. Lengths along the road are true, heights are not.

use super::Camera;
use super::paper::{Paper, Stroke};
use super::picture::Deflection;
use super::symbols::{Link, Stylus};
use crate::crossing::vehicle::{Bodies, FlexibleVehicle, Vehicle};
use crate::outcome::{Ride, Tone};
use crate::signal::envelope::Extremes;
use emath::{Pos2, Vec2};
use nalgebra::Vector3;

/// How a vehicle stands.
struct Pose<'a> {
    /// The screen's point for one on the road, given behind the first wheel and to the right.
    ground: &'a dyn Fn(f64, f64) -> Pos2,
    /// A wheel's diameter.
    size: f32,

    /// A body's heave, pitch and roll, scaled so that a point's rise is in wheel diameters.
    motion: &'a dyn Fn(usize) -> [f64; 3],
    is_airborne: &'a dyn Fn(usize) -> bool,
}

pub fn paint_parked(paper: &dyn Paper, vehicle: &Vehicle<f64>) {
    let rect = paper.rect();
    let axles = vehicle.axles();
    let length = axles.iter().map(|axle| axle.behind).fold(0.0, f64::max);
    let scale =
        (0.8 * f64::from(rect.width()) / (length + 2.0)).min(0.2 * f64::from(rect.height()));
    let ground = |behind: f64, right: f64| {
        Pos2::new(rect.center().x, rect.top() + 0.85 * rect.height())
            + Vec2::new((0.5 * length - behind - 0.3 * right) as f32, 0.25 * right as f32)
                * scale as f32
    };
    let size = (0.9 * scale as f32).max(if vehicle.wheel_names().is_empty() { 16.0 } else { 4.0 });
    paint(
        paper,
        vehicle,
        &Pose { ground: &ground, size, motion: &|_| [0.0; 3], is_airborne: &|_| false },
    );
}

pub fn paint_ride(
    paper: &dyn Paper,
    camera: &Camera,
    deflection: Option<&Deflection>,
    ride: &Ride,
    sample: usize,
    time: f64,
) {
    let first = ride.travel.at(time).distance;
    let length = ride.way.length();
    let ground = |behind: f64, right: f64| {
        let point = ride.way.point(first - behind, right);
        let on_deck = deflection.filter(|_| (0.0..length).contains(&(first - behind)));
        camera.to_screen(
            point + on_deck.map_or(Vector3::zeros(), |deflection| deflection.near(point)),
        ) + Vec2::UP * 1.5
    };
    // The body that moves most rises by a third of a wheel.
    let reach = ride
        .bodies
        .iter()
        .flat_map(|body| &body[0])
        .fold(1e-9, |reach, heave| heave.abs().max(reach));
    let motion = |body: usize| {
        ride.bodies.get(body).map_or([0.0; 3], |motions| {
            motions.each_ref().map(|history| {
                history.get(sample).map_or(0.0, |value| f64::from(0.3 * value / reach))
            })
        })
    };
    let is_airborne = |wheel: usize| {
        ride.airborne
            .get(wheel)
            .and_then(|history| history.get(sample))
            .is_some_and(|&airborne| airborne)
    };
    // A frame has so many parts that it needs nearly its true size.
    let wheel = if ride.vehicle.flexible().is_some() { 1.5 } else { length / 26.0 };
    let size = ((wheel * camera.scale) as f32).clamp(5.0, 0.13 * paper.rect().height().max(40.0));
    paint(
        paper,
        &ride.vehicle,
        &Pose { ground: &ground, size, motion: &motion, is_airborne: &is_airborne },
    );
}

impl Deflection<'_> {
    /// The upward motion between the drawn points, weighted steeply by their nearness.
    fn near(&self, place: Vector3<f64>) -> Vector3<f64> {
        let points = self.shapes.iter().flat_map(|shapes| &shapes.points).zip(&self.motions);
        let (sum, weights) = points.fold((0.0, 0.0), |(sum, weights), (point, motion)| {
            let weight = ((point - place).norm_squared() + 1e-12).powi(-2);
            (sum + weight * motion.y, weights + weight)
        });
        Vector3::y() * sum / weights.max(f64::MIN_POSITIVE)
    }
}

fn paint(paper: &dyn Paper, vehicle: &Vehicle<f64>, pose: &Pose) {
    let palette = paper.palette();
    let stroke = Stroke::new(1.2 * palette.line_width, palette.colour(Tone::Model));
    let stylus = Stylus { paper, stroke, size: 0.35 * pose.size, background: palette.background };
    if let Some(flexible) = vehicle.flexible() {
        return paint_frame(stylus, flexible, pose);
    }
    let Some(parts) = vehicle.bodies() else {
        let feet = vehicle.axles().into_iter().map(|axle| (pose.ground)(axle.behind, axle.z));
        return feet.for_each(|foot| {
            Stylus { size: 0.6 * pose.size, ..stylus }
                .arrow(foot + Vec2::UP * 2.0 * pose.size, foot)
        });
    };
    let front = parts.wheels.values().map(|wheel| wheel.x).fold(f64::NEG_INFINITY, f64::max);
    let levels = levels(parts);
    let feet: Vec<Pos2> =
        parts.wheels.values().map(|wheel| (pose.ground)(front - wheel.x, wheel.z)).collect();
    let point = |body: &str, x: f64, z: f64, above: f32| {
        let Some((index, _, mounting)) = parts.bodies.get_full(body) else { return Pos2::ZERO };
        let [heave, pitch, roll] = (pose.motion)(index);
        let rise =
            (heave + pitch * (x - mounting.x) - roll * (z - mounting.z)).clamp(-0.5, 0.5) as f32;
        (pose.ground)(front - x, z)
            + Vec2::UP
                * pose.size
                * (0.5 + 1.1 * levels[index] + above + if levels[index] > 0.0 { rise } else { 0.0 })
    };
    for (index, (wheel, foot)) in parts.wheels.values().zip(&feet).enumerate() {
        let hub = *foot + Vec2::UP * pose.size * if (pose.is_airborne)(index) { 0.85 } else { 0.5 };
        let is_sprung =
            parts.bodies.get_index_of(&wheel.body).is_some_and(|body| levels[body] > 0.0);
        if is_sprung {
            stylus.link(Link::Spring, hub, point(&wheel.body, wheel.x, wheel.z, 0.0));
        }
        paper.circle(hub, if is_sprung { 0.3 } else { 0.5 } * pose.size, stylus.background, stroke);
    }
    for link in parts.links.values() {
        let kind =
            if link.laws.iter().any(|law| law.remembers()) { Link::Friction } else { Link::Spring };
        stylus.link(
            kind,
            point(&link.lower, link.x, link.z, 0.0),
            point(&link.upper, link.x, link.z, 0.0),
        );
    }
    for (index, (name, body)) in parts.bodies.iter().enumerate() {
        let links = parts
            .links
            .values()
            .filter(|link| [&link.upper, &link.lower].contains(&name))
            .map(|link| [link.x, link.z]);
        let anchors: Vec<[f64; 2]> = links
            .chain(
                parts
                    .wheels
                    .values()
                    .filter(|wheel| wheel.body == *name)
                    .map(|wheel| [wheel.x, wheel.z]),
            )
            .chain([[body.x, body.z]])
            .collect();
        let [x, z] = [0, 1]
            .map(|axis| anchors.iter().fold(Extremes::NONE, |all, anchor| all.with(anchor[axis])));
        if levels[index] == 0.0 {
            stylus.line([z.min, z.max].map(|z| point(name, body.x, z, 0.0)));
            continue;
        }
        let height = if parts.links.values().any(|link| link.lower == *name) { 0.3 } else { 1.0 };
        let wide = if z.max > z.min { 0.6 } else { 0.0 };
        let forward =
            ((pose.ground)(1e3, 0.0) - (pose.ground)(1001.0, 0.0)).normalized() * 0.7 * pose.size;
        let corner = |bits: usize| {
            point(
                name,
                [x.min, x.max][bits & 1],
                [z.min - wide, z.max + wide][bits >> 1 & 1],
                [0.0, height][bits >> 2],
            ) + [-forward, forward][bits & 1]
        };
        for face in [[0, 1, 5, 4], [0, 2, 6, 4], [1, 3, 7, 5], [2, 3, 7, 6], [4, 5, 7, 6]]
            .into_iter()
            .take(if wide > 0.0 { 5 } else { 1 })
        {
            let corners = face.map(corner);
            if (corners[1] - corners[0]).rot90().dot(corners[3] - corners[0]).abs() > 4.0 {
                paper.polygon(
                    corners.into(),
                    stylus.background.lerp_to_gamma(stroke.colour, 0.25),
                    stroke,
                );
            }
        }
    }
}

/// A node's height is drawn with one metre as a wheel's diameter, and at least at the hub.
fn paint_frame(
    stylus: Stylus,
    FlexibleVehicle { frame, wheels, laws }: &FlexibleVehicle<f64>,
    pose: &Pose,
) {
    let hubs = || wheels.values().filter_map(|wheel| frame.nodes.get(wheel.node));
    let front = hubs().map(|hub| hub.x).fold(f64::NEG_INFINITY, f64::max);
    let place = |index: usize| {
        let node = frame.nodes.get(index)?;
        let height = node.y.max(0.5) + (pose.motion)(index)[0].clamp(-0.5, 0.5);
        Some((pose.ground)(front - node.x, node.z) + Vec2::UP * pose.size * height as f32)
    };
    for (index, hub) in hubs().enumerate() {
        let height = if (pose.is_airborne)(index) { 0.85 } else { 0.5 };
        let centre = (pose.ground)(front - hub.x, hub.z) + Vec2::UP * pose.size * height;
        stylus.paper.circle(centre, 0.5 * pose.size, stylus.background, stylus.stroke);
    }
    let sides = frame
        .shells
        .iter()
        .flat_map(|shell| (0..4).map(|side| [shell.corners[side], shell.corners[(side + 1) % 4]]));
    for [from, to] in frame.members.iter().map(|member| [member.from, member.to]).chain(sides) {
        place(from).zip(place(to)).into_iter().for_each(|(from, to)| stylus.line([from, to]));
    }
    for port in
        frame.springs.iter().map(|spring| &spring.on).chain(laws.values().map(|joint| &joint.on))
    {
        if let [Some(from), Some(to)] = Vec::from_iter(port.nodes().into_iter().map(place))[..] {
            stylus.link(Link::Spring, from, to);
        }
    }
    let heaviest = frame.masses.iter().map(|point| point.mass).fold(0.0, f64::max);
    for (centre, mass) in
        frame.masses.iter().filter_map(|point| Some((place(point.node)?, point.mass)))
    {
        let radius = 0.3 * pose.size * (mass / heaviest).cbrt() as f32;
        stylus.paper.circle(
            centre,
            radius,
            stylus.background.lerp_to_gamma(stylus.stroke.colour, 0.4),
            stylus.stroke,
        );
    }
}

/// How many springs lie under each body. One that stands on a tyre with nothing above it is drawn on that spring.
fn levels(parts: &Bodies<f64>) -> Vec<f32> {
    let mut levels: Vec<f32> = parts
        .bodies
        .keys()
        .map(|name| f32::from(parts.links.values().all(|link| link.lower != *name)))
        .collect();
    for link in parts.links.values().cycle().take(3 * parts.links.len()) {
        if let (Some(upper), Some(lower)) =
            (parts.bodies.get_index_of(&link.upper), parts.bodies.get_index_of(&link.lower))
        {
            levels[upper] = levels[upper].max(levels[lower] + 1.0).min(3.0);
        }
    }
    levels
}
