//! The bridge of a scene: its modes, its tracks and its gauges.

use super::scene::{Detail, Line, Station, way};
use crate::crossing::Bridge;
use crate::experiment::assembly::place_of;
use crate::project::document::Supplement;
use crate::project::{Document, ValidationError};
use crate::signal::field::steps;
use crate::structure::track::Piece;
use crate::structure::{Analysis, Direction, Frame, Gauge, ModeCount, Port, Probe};
use std::f64::consts::TAU;
use std::sync::Arc;

const USUAL_MODES: ModeCount = ModeCount::Below { hertz: 200.0, at_least: 8, at_most: 40 };
const MOST_STATIONS: usize = 120;

pub(super) struct Builder<'a> {
    pub document: &'a Document<f64>,
    pub name: &'a String,
    pub lines: &'a [Line],
    /// The laws' ports, then the sensors on the bridge.
    pub probes: &'a [Probe],
    pub ports: usize,
    pub detail: Detail,
}

impl Builder<'_> {
    pub fn build(
        &self,
        known: Option<Arc<Analysis>>,
    ) -> Result<(Arc<Bridge>, Vec<Station>), ValidationError> {
        let frame =
            self.document.structure.frame().ok_or_else(|| {
                ValidationError::new(steps!["structure"], "a crossing needs a frame")
            })?;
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

    fn analyse(
        &self,
        frame: &Frame<f64>,
        count: ModeCount,
    ) -> Result<Arc<Analysis>, ValidationError> {
        let restraints: Vec<Port> =
            self.document.supplements.values().filter_map(Supplement::port).cloned().collect();
        let checked =
            Analysis::new(frame, &self.document.corrections(), count).and_then(|analysis| {
                analysis.check(frame, &restraints, self.probes).map(|()| Arc::new(analysis))
            });
        checked.map_err(|error| ValidationError::new(place_of(self.document, &error), error))
    }

    fn tracks(&self, analysis: &Analysis) -> Result<Vec<Vec<Piece>>, ValidationError> {
        let track = |line: &Line| {
            analysis
                .mesh
                .track(&self.document.lanes[&line.lane].nodes, line.offset)
                .map_err(|cause| ValidationError::new(steps!["lanes", &line.lane], cause))
        };
        self.lines.iter().map(track).collect()
    }

    /// EN 1990, A2.4.4.2.1: up to 30 Hz, 1.5 times the first frequency, or the third, whichever is highest.
    fn rail_modes(&self, frame: &Frame<f64>) -> Result<ModeCount, ValidationError> {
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
            let mut here = [Some(Gauge::of(piece.forms[third - 3 * index].clone())), None, None];
            if let Some(bearer) =
                piece.bearers.iter().max_by(|a, b| a.share.abs().total_cmp(&b.share.abs()))
            {
                let (member, count) =
                    (bearer.member, analysis.mesh.members[bearer.member - 1].len() as f64);
                let at =
                    (bearer.element as f64 + bearer.place(share).clamp(1e-9, 1.0 - 1e-9)) / count;
                [here[1], here[2]] = [Port::Moment { member, at }, Port::Shear { member, at }]
                    .map(|port| Some(analysis.gauge(&Probe::Port(port))));
            } else if !analysis.mesh.plates.is_empty() {
                here[1] = Some(Gauge::of(
                    analysis
                        .mesh
                        .plate_moment(&way.point(along, self.lines[0].offset), Direction::Rz),
                ));
            }
            let add = |gauge: Option<Gauge>| {
                gauges.push(gauge?);
                Some(gauges.len() - 1)
            };
            Station { along, gauges: here.map(add) }
        };
        (0..last).step_by(stride).chain([last]).map(station).collect()
    }
}
