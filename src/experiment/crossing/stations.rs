//! The places along the first track at which envelopes are taken.

use super::scene::Line;
use crate::math::sparse::Form;
use crate::structure::track::{Bearer, Piece, cubics};
use crate::structure::{Analysis, Gauge, Port, Probe};

const MOST_STATIONS: usize = 120;

#[derive(Clone)]
pub struct Station {
    pub along: f64,
    /// Deflection, moment and shear.
    pub gauges: [Option<usize>; 3],
}

/// The girder that takes most of the wheel. Of two alike it is the left one.
fn main_girder(piece: &Piece) -> Option<&Bearer> {
    let girders = piece.bearers.iter().filter(|bearer| bearer.places[0] != bearer.places[3]);
    let share = |bearer: &Bearer| bearer.shares[1] + bearer.shares[2];
    girders.reduce(|left, right| if share(right) > share(left) + 0.02 { right } else { left })
}

/// Each is a piece and a number of thirds along it. Where one member ends and the next starts, the shear
/// and the moment may jump, so both sides get a station.
fn places(analysis: &Analysis, track: &[Piece], restrained: &[usize]) -> Vec<(usize, usize)> {
    let stride =
        if 3 * track.len() <= MOST_STATIONS { 1 } else { 3 * track.len().div_ceil(MOST_STATIONS) };
    let mut places: Vec<_> =
        (0..3 * track.len()).step_by(stride).map(|third| (third / 3, third % 3)).collect();
    let member = |index: usize| main_girder(&track[index]).map(|girder| girder.element.member);
    let mut joints: Vec<usize> =
        (1..track.len()).filter(|&index| member(index - 1) != member(index)).collect();
    if joints.len() > MOST_STATIONS {
        let is_restrained = |member: Option<usize>| {
            let nodes =
                member.into_iter().flat_map(|member| analysis.mesh.member_nodes[member - 1]);
            nodes.into_iter().any(|node| restrained.contains(&node))
        };
        joints.retain(|&index| is_restrained(member(index - 1)) && is_restrained(member(index)));
    }
    places.extend(joints.into_iter().flat_map(|index| [(index - 1, 3), (index, 0)]));
    places.push((track.len() - 1, 3));
    places.sort_unstable();
    places.dedup();
    places
}

/// Adds their gauges. `restrained` are the nodes that supports, springs or laws act on.
pub(super) fn stations(
    analysis: &Analysis,
    (line, track): (&Line, &[Piece]),
    restrained: &[usize],
    gauges: &mut Vec<Gauge>,
) -> Vec<Station> {
    let mesh = &analysis.mesh;
    let station = |(index, third): (usize, usize)| {
        let piece = &track[index];
        let along = piece.start + piece.length * third as f64 / 3.0;
        let weights = cubics(third as f64 / 3.0, 0);
        let sags = piece.bearers.iter().map(|bearer| bearer.sag(&weights)).collect();
        let mut here = [Some(mesh.gauge_with_cuts(piece.forms[third].clone(), sags)), None, None];
        if let Some(girder) = main_girder(piece) {
            let (member, [start, end]) = (girder.element.member, mesh.element(girder.element).span);
            let at = start + (end - start) * girder.place(&weights).clamp(1e-8, 1.0 - 1e-8);
            [here[1], here[2]] = [Port::Moment { member, at }, Port::Shear { member, at }]
                .map(|port| Some(analysis.gauge(&Probe::Port(port))));
        } else {
            let [point, ahead] =
                [along, along + 1e-3].map(|along| line.way.point(along, line.lateral));
            let moment = mesh.slab_moment(&point, &(ahead - point));
            here[1] = (moment != Form::default()).then(|| Gauge::of(moment));
        }
        let add = |gauge: Option<Gauge>| {
            gauges.push(gauge?);
            Some(gauges.len() - 1)
        };
        Station { along, gauges: here.map(add) }
    };
    places(analysis, track, restrained).into_iter().map(station).collect()
}
