//! The bridge of a scene: its modes, its tracks and its gauges.

use super::scene::{Detail, Line};
use super::stations::{Station, stations};
use crate::crossing::{Bridge, imbalance};
use crate::dynamics::Quantity;
use crate::experiment::assembly::{LawSource, Place};
use crate::experiment::bearings::{self, Bearing};
use crate::experiment::modal_analysis::{analyse, bearings_of};
use crate::project::document::Supplement;
use crate::project::{Document, ValidationError};
use crate::signal::field::steps;
use crate::structure::track::{Piece, WheelLine};
use crate::structure::{Analysis, Direction, Frame, Gauge, ModeCount, Probe};
use std::f64::consts::TAU;
use std::sync::Arc;

/// In hertz.
const USUAL_BAND: f64 = 200.0;
/// The most modes that are kept at first, and at last.
pub(super) const MODE_LIMITS: [usize; 4] = [40, 80, 160, 320];
/// More modes are taken until they move this share of the mass up and down.
const ENOUGH_MASS: f64 = 0.7;
/// Velocities and accelerations need the modes up to this frequency, in hertz, as in EN 1990.
pub(super) const VIBRATION_BAND: f64 = 30.0;

/// Whether a sensor on the bridge reads what the static flexibility of the dropped modes cannot give.
pub(super) fn reads_vibration(document: &Document<f64>) -> bool {
    let mut sensors = document.sensors.values();
    sensors.any(|sensor| sensor.reads != Quantity::Displacement && sensor.on.vehicle().is_none())
}

/// A bridge that is ready for any vehicles on the same lines.
#[derive(Clone)]
pub(super) struct Built {
    pub bridge: Arc<Bridge>,
    pub bearings: Vec<Bearing>,
    pub stations: Vec<Station>,
    /// What the static reactions leave of a wheel's load. `None` where they are not all known.
    pub imbalance: Option<f64>,
}

pub(super) struct Builder<'a> {
    pub document: &'a Document<f64>,
    pub name: &'a String,
    pub lines: &'a [Line],
    pub law_ports: &'a [(Place, Vec<LawSource>)],
    /// Those of the steady inputs.
    pub loaded: &'a [Probe],
    /// Those of the sensors on the bridge.
    pub read: &'a [Probe],
    pub detail: Detail,
}

impl Builder<'_> {
    /// Takes the modes of a `known` bridge of the same structure.
    pub fn build(&self, known: Option<&Built>) -> Result<Built, ValidationError> {
        let frame =
            self.document.structure.frame().ok_or_else(|| {
                ValidationError::new(steps!["structure"], "a crossing needs a frame")
            })?;
        let (analysis, bearings) = match known {
            Some(known) => (known.bridge.analysis.clone(), known.bearings.clone()),
            None => self.supported(frame)?,
        };
        let tracks = self.tracks(&analysis)?;
        let mut gauges: Vec<Gauge> =
            self.probes().iter().map(|probe| analysis.gauge(probe)).collect();
        let stations = if self.detail == Detail::Envelopes {
            stations(&analysis, (&self.lines[0], &tracks[0]), &self.restrained(frame), &mut gauges)
        } else {
            Vec::new()
        };
        let left_over = |(line, track): (&Line, &Vec<Piece>)| {
            imbalance(&analysis, track, |along| line.way.point(along, line.lateral))
        };
        let imbalance = (frame.matrices.is_none())
            .then(|| self.lines.iter().zip(&tracks).map(left_over).fold(0.0, f64::max));
        let on_rail = |(line, deck): (&Line, Vec<Piece>)| match &line.rail {
            Some(rail) => rail.spread(&deck),
            None => deck,
        };
        let tracks = self.lines.iter().zip(tracks).map(on_rail).collect();
        let loaded = [self.law_ports.len(), self.loaded.len()];
        let bridge = Bridge::new(analysis, frame.damping.clone(), tracks, gauges, loaded);
        if bridge.is_adrift() {
            let message = "nothing holds it up at rest: it has no supports there, and its laws have no stiffness. \
                Add a support or a spring, or give those laws a stiffness";
            return Err(ValidationError::new(steps!["structure"], message));
        }
        Ok(Built { bridge: Arc::new(bridge), bearings, stations, imbalance })
    }

    fn probes(&self) -> Vec<Probe> {
        let of_laws = self.law_ports.iter().map(|(place, _)| &place.probe);
        of_laws.chain(self.loaded).chain(self.read).cloned().collect()
    }

    fn restrained(&self, frame: &Frame<f64>) -> Vec<usize> {
        let springs = frame.springs.iter().map(|spring| spring.on.clone());
        let laws = self.document.supplements.values().filter_map(Supplement::port).cloned();
        let sprung = springs.chain(laws).flat_map(|port| port.nodes());
        sprung.chain(frame.supports.iter().map(|support| support.node)).collect()
    }

    /// The modes of the frame on those laws that it cannot stand without.
    fn supported(
        &self,
        frame: &Frame<f64>,
    ) -> Result<(Arc<Analysis>, Vec<Bearing>), ValidationError> {
        let bearings = bearings_of(self.document, frame)?;
        let frame = &bearings::supported(frame, &bearings);
        let crossing = &self.document.crossings[self.name];
        let analysis = match crossing.numerics.modes {
            Some(count) => self.analyse(frame, ModeCount::Lowest(count), &self.probes())?,
            None if crossing.rail => {
                self.analyse(frame, self.rail_modes(frame)?, &self.probes())?
            }
            None => self.usual_modes(frame)?,
        };
        Ok((analysis, bearings))
    }

    fn analyse(
        &self,
        frame: &Frame<f64>,
        count: ModeCount,
        probes: &[Probe],
    ) -> Result<Arc<Analysis>, ValidationError> {
        analyse(self.document, frame, count, probes).map(Arc::new)
    }

    fn tracks(&self, analysis: &Analysis) -> Result<Vec<Vec<Piece>>, ValidationError> {
        let track = |Line { lane, way, lateral, patch, .. }: &Line| {
            let nodes = &self.document.lanes[lane].nodes;
            let line = WheelLine { way, nodes, lateral: *lateral, patch: *patch };
            analysis
                .mesh
                .track(&line)
                .map_err(|cause| ValidationError::new(steps!["lanes", lane], cause))
        };
        self.lines.iter().map(track).collect()
    }

    /// Thin panels and long viaducts have so many low modes that the first forty may leave the deck at rest.
    fn usual_modes(&self, frame: &Frame<f64>) -> Result<Arc<Analysis>, ValidationError> {
        let with = |at_most| {
            self.analyse(
                frame,
                ModeCount::Below { hertz: USUAL_BAND, at_least: 8, at_most },
                &self.probes(),
            )
        };
        let mut analysis = with(MODE_LIMITS[0])?;
        let band = if reads_vibration(self.document) { VIBRATION_BAND } else { 0.0 };
        for limits in MODE_LIMITS.windows(2) {
            let values = &analysis.modes.values;
            if values.len() < limits[0]
                || (analysis.mass_share(Direction::Y) > ENOUGH_MASS
                    && values[values.len() - 1] >= (TAU * band).powi(2))
            {
                break;
            }
            analysis = with(limits[1])?;
        }
        Ok(analysis)
    }

    /// EN 1990, A2.4.4.2.1: up to 30 Hz, 1.5 times the first frequency, or the third, whichever is highest.
    fn rail_modes(&self, frame: &Frame<f64>) -> Result<ModeCount, ValidationError> {
        let analysis = self.analyse(
            frame,
            ModeCount::Below { hertz: VIBRATION_BAND, at_least: 20, at_most: 200 },
            &[],
        )?;
        let tracks = self.tracks(&analysis)?;
        let bridge = Bridge::new(analysis, frame.damping.clone(), tracks, Vec::new(), [0, 0]);
        let vertical: Vec<f64> = bridge
            .vertical_modes()
            .iter()
            .map(|&mode| bridge.eigenvalues()[mode].sqrt() / TAU)
            .collect();
        let third = vertical.get(2).or(vertical.last()).copied().unwrap_or_default();
        Ok(ModeCount::Below {
            hertz: third.max(1.5 * vertical.first().unwrap_or(&0.0)).max(VIBRATION_BAND)
                * (1.0 + 1e-6),
            at_least: 1,
            at_most: 200,
        })
    }
}
