//! What limits the trust in a scene before it has run.

use super::bridge::{MODE_LIMITS, VIBRATION_BAND, reads_vibration};
use super::inputs::inputs_of;
use super::scene::{Line, Scene};
use crate::crossing::{Basis, Index};
use crate::experiment::bearings::moved_modes;
use crate::experiment::modal_analysis::untied_member;
use crate::experiment::warning::{Warning, WarningKind};
use crate::signal::notation::{engineering, percent};
use crate::structure::Direction;
use crate::structure::surface::SurfaceElement;
use nalgebra::Vector3;

/// The share of a wheel's load that the static reactions may leave over.
const IMBALANCE: f64 = 1e-3;
/// A static deflection beyond this share of the lane's length is not small.
const LARGE_DEFLECTION: f64 = 0.02;
/// Modes that move less than this share of the mass do not show how the deck vibrates.
const LITTLE_MASS: f64 = 0.5;
/// A shell that is less than this above a lane, in metres, leaves no room for traffic.
const HEADROOM: f64 = 3.5;

fn assumption(sentence: String) -> Warning {
    Warning::new(WarningKind::Assumption, sentence)
}

impl Scene {
    pub fn warnings(&self) -> Vec<Warning> {
        let analysis = &self.problem.bridge.analysis;
        let mut warnings = Vec::from_iter(self.imbalance_warning());
        warnings.extend(self.large_deflection());
        warnings.extend(moved_modes(&self.document, analysis, &self.built.bearings));
        warnings.extend(untied_member(analysis));
        warnings.extend(self.too_few_modes());
        warnings.extend(self.under_a_roof());
        warnings.extend(self.local_stresses());
        warnings.extend(self.beyond_profiles());
        warnings.extend(self.rigid_wheels_on_the_deck());
        for (name, _) in
            inputs_of(&self.document, &self.name).filter(|(_, input)| input.signal.is_none())
        {
            let sentence =
                format!("input `{name}` has no `signal`, so it is zero in this crossing");
            warnings.push(Warning::new(WarningKind::Incomplete, sentence));
        }
        warnings
    }

    /// What the static reactions leave of a wheel's load, where they are all known.
    pub fn imbalance(&self) -> Option<f64> {
        self.built.imbalance
    }

    fn imbalance_warning(&self) -> Option<Warning> {
        let left_over = self.imbalance().filter(|&share| share > IMBALANCE)?;
        let sentence = format!(
            "the static reactions miss a wheel's load by {}. Look for a part that nothing holds, \
             or for stiffnesses or elements of very different size",
            percent(left_over)
        );
        Some(Warning::new(WarningKind::Unbalanced, sentence))
    }

    fn large_deflection(&self) -> Option<Warning> {
        let deflection = self.problem.static_reach();
        let lengths = self.problem.moving_vehicles.iter().map(|vehicle| vehicle.lane_length);
        (deflection > LARGE_DEFLECTION * lengths.fold(0.0, f64::max)).then(|| {
            assumption(format!(
                "the loads at rest bend the bridge by {}, and the model holds only for small motions. \
                 Check the units and the supports",
                engineering(deflection, "m", 3)
            ))
        })
    }

    fn too_few_modes(&self) -> Option<Warning> {
        let analysis = &self.problem.bridge.analysis;
        let (count, share) = (analysis.modes.values.len(), analysis.mass_share(Direction::Y));
        let highest = self.frequency(count - 1);
        let is_modal = self.crossing().numerics.basis == Basis::Modal && !self.crossing().rail;
        if !is_modal || highest >= VIBRATION_BAND {
            return None;
        }
        let is_cut_off = self.crossing().numerics.modes.is_none() && count >= MODE_LIMITS[3];
        let lack = if share < LITTLE_MASS {
            format!("move only {} of the mass up and down", percent(share))
        } else if is_cut_off && reads_vibration(&self.document) {
            "leave out faster vibrations, so velocities and accelerations are too low".into()
        } else {
            return None;
        };
        let highest = engineering(highest, "Hz", 3);
        Some(assumption(format!(
            "the {count} modes up to {highest} {lack}. Take more `modes`, or the direct bridge"
        )))
    }

    /// A lane that was given by a box's lower nodes runs inside the box.
    fn under_a_roof(&self) -> Option<Warning> {
        let surfaces = &self.problem.bridge.analysis.mesh.surfaces;
        self.lines.iter().find_map(|Line { lane, way, lateral, .. }| {
            let wheel = way.point(0.5 * way.length(), *lateral);
            let roof = surfaces.iter().find(|SurfaceElement { outline, sheet, .. }| {
                let above = outline.point(outline.locate(&wheel, &Vector3::y())) - wheel;
                let crossfall = 0.1 * (way.offset() + lateral).abs();
                above.xz().norm() < 1e-6 && outline.normal().y.abs() > 0.5 && (sheet.thickness + crossfall..HEADROOM).contains(&above.y)
            })?;
            let words = format!("lane `{lane}` runs under shell {}. To drive on that, give the lane nodes at its level", roof.number);
            Some(assumption(words))
        })
    }

    /// A plate's moment under a point load has no limit, and one under a patch needs elements as small as that.
    fn local_stresses(&self) -> Vec<Warning> {
        let mesh = &self.problem.bridge.analysis.mesh;
        let doubt = |(name, node): (&String, usize)| {
            let point = mesh.points[node]?;
            let around = mesh.surfaces_at(&point);
            around.iter().find(|(surface, _)| surface.top().y > 0.5)?;
            let sizes =
                around.iter().flat_map(|(SurfaceElement { outline, .. }, _)| outline.sizes());
            let size = sizes.fold(0.0, f64::max);
            let passes = |line: &&Line| {
                line.way.distance_to(&point, line.lateral) < 0.5 * (size + line.patch)
            };
            let patch = self.lines.iter().filter(passes).map(|line| line.patch).reduce(f64::min)?;
            let cause = match patch {
                0.0 => "as a point, so the reading grows with a finer mesh. Give the lane a road with a `patch`".into(),
                _ if size > 1.01 * patch => format!(
                    "on elements of {}, which are larger than its patch. The reading needs a finer mesh there",
                    engineering(size, "m", 2)
                ),
                _ => return None,
            };
            Some(assumption(format!("a wheel passes over `{name}` {cause}")))
        };
        let sensors = self.document.sensors.iter();
        sensors
            .filter_map(|(name, sensor)| Some((name, sensor.on.surface_node()?)))
            .filter_map(doubt)
            .collect()
    }

    fn rigid_wheels_on_the_deck(&self) -> Option<Warning> {
        let mut chassis =
            self.problem.moving_vehicles.iter().filter_map(|vehicle| vehicle.chassis.as_ref());
        let is_bare = chassis.any(|chassis| chassis.indices.contains(&Index::Three));
        let words = "rigid wheels run on the bare deck, so each kink at a bearing is an impact on them and on it. \
            Give the lane a `track`";
        (is_bare && self.crossing().rail).then(|| assumption(words.into()))
    }

    fn beyond_profiles(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (vehicle, trip) in self.problem.moving_vehicles.iter().zip(&self.crossing().traffic) {
            let Some([from, to]) = vehicle.road.measured().map(|profile| profile.extent()) else {
                continue;
            };
            let mut places = [0.0, self.duration()].into_iter().flat_map(|time| {
                vehicle
                    .wheels
                    .iter()
                    .map(move |wheel| vehicle.place(wheel, vehicle.travel.at(time)).distance)
            });
            if places.any(|place| place < from - 0.1 || place > to + 0.1) {
                warnings.push(assumption(format!(
                    "`{}` runs beyond its measured profile ({from} to {to} m). The road is taken as level there",
                    trip.vehicle
                )));
            }
        }
        warnings
    }
}
