//! Ports and probes as forms on the mesh.

use super::Mesh;
use crate::math::sparse::Form;
use crate::structure::clamped::{Cut, ElementId, SectionState};
use crate::structure::element::Element;
use crate::structure::error::SpotError;
use crate::structure::freedom::{component, freedom, motion_of};
use crate::structure::gauge::{Gauge, GaugeKind};
use crate::structure::port::{Direction, End, Port, Probe, ShellSpot};
use crate::structure::surface::SurfaceElement;
use nalgebra::Vector3;

impl Mesh {
    pub fn element(&self, id: ElementId) -> &Element {
        &self.members[id.member - 1][id.index]
    }

    /// The element at a share of a member's length, and the share of its own.
    fn element_at(&self, member: usize, at: f64) -> (ElementId, f64) {
        let elements = &self.members[member - 1];
        let index = elements.partition_point(|element| element.span[0] <= at + 1e-12).max(1) - 1;
        let [start, end] = elements[index].span;
        (ElementId { member, index }, ((at - start) / (end - start)).clamp(0.0, 1.0))
    }

    /// What a port reads at a section of a member.
    fn section_gauge(&self, port: &Port, member: usize, at: f64) -> Gauge {
        let (id, at) = self.element_at(member, at);
        let element = self.element(id);
        let none = SectionState::default();
        let fibre = |y: f64, z: f64, factor: f64| {
            let compliances = element.clamped().compliances;
            let weights = SectionState {
                axial: factor / (element.modulus * element.section.area),
                moments: [-factor * y * compliances[0], -factor * z * compliances[1]],
                ..none
            };
            (element.strain(at, [y, z]).scaled(factor), weights)
        };
        let (form, weights) = match *port {
            Port::Strain { y, z, .. } => fibre(y, z, 1.0),
            Port::Stress { y, z, .. } => fibre(y, z, element.modulus),
            Port::Moment { .. } => {
                (element.moment(at), SectionState { moments: [1.0, 0.0], ..none })
            }
            Port::Axial { .. } => (element.axial_force(), SectionState { axial: 1.0, ..none }),
            Port::Torque { .. } => (element.torque(), SectionState { torque: 1.0, ..none }),
            _ => (element.shear(), SectionState { shear: 1.0, ..none }),
        };
        self.gauge_with_cuts(form, vec![Cut { element: id, at, weights }])
    }

    /// It also shows what the loads within those elements do there.
    pub fn gauge_with_cuts(&self, form: Form, cuts: Vec<Cut>) -> Gauge {
        let of_inertia = |axis: usize| {
            let each =
                |cut: &Cut| self.element(cut.element).under_inertia(axis, cut.at).dot(&cut.weights);
            cuts.iter().map(each).sum()
        };
        Gauge { kind: GaugeKind::InElement([0, 1, 2].map(of_inertia)), form, cuts }
    }

    /// The elements of plates or shells that meet at a point, each with the point's place on it.
    pub fn surfaces_at(&self, point: &Vector3<f64>) -> Vec<(&SurfaceElement, [f64; 2])> {
        let all = self.surfaces.iter();
        all.filter_map(|surface| Some((surface, surface.outline.place_of(point, self.tolerance)?)))
            .collect()
    }

    /// The mean of the level elements that meet there, for bending `along` a level direction.
    pub fn slab_moment(&self, point: &Vector3<f64>, along: &Vector3<f64>) -> Form {
        let moment = |(surface, at): (&SurfaceElement, [f64; 2])| {
            let along = surface.in_plane(along)?;
            (surface.top().y > 0.5).then(|| surface.moment(at, &along))
        };
        Form::mean(&Vec::from_iter(self.surfaces_at(point).into_iter().filter_map(moment)))
    }

    /// The mean of what the elements around a spot `read` at a height and along a direction.
    pub fn on_shell(
        &self,
        spot: &ShellSpot,
        read: impl Fn(&SurfaceElement, [f64; 2], f64, &Vector3<f64>) -> Form,
    ) -> Result<Form, SpotError> {
        let mut around = self.surfaces_at(&self.points[spot.node].unwrap_or_default());
        around.retain(|(surface, _)| spot.shell.is_none_or(|number| surface.number == number));
        let (first, _) =
            *around.first().ok_or(spot.shell.map_or(SpotError::OffSurface, SpotError::OffShell))?;
        let differs = |other: &SurfaceElement| {
            let [mine, theirs] =
                [first.sheet, other.sheet].map(|sheet| [sheet.thickness, sheet.modulus]);
            // The facets of a curved shell count as one.
            mine != theirs || first.top().dot(&other.top()) < 0.95
        };
        if let Some((other, _)) = around.iter().find(|(other, _)| differs(other)) {
            return Err(SpotError::Ambiguous(first.number, other.number));
        }
        let reading = |&(surface, at): &(&SurfaceElement, [f64; 2])| {
            let along = surface.in_plane(&spot.along.into()).ok_or(SpotError::Normal)?;
            Ok(read(surface, at, spot.face.height() * surface.sheet.thickness, &along))
        };
        Ok(Form::mean(&around.iter().map(reading).collect::<Result<Vec<_>, _>>()?))
    }

    /// Empty for a port that is not a form on the mesh: a mode, or a part of a vehicle.
    pub fn port(&self, port: &Port) -> Form {
        self.port_gauge(port).form
    }

    fn port_gauge(&self, port: &Port) -> Gauge {
        let node = |node, direction| Form::unit(freedom(node, direction));
        let position = |node: usize| self.points[node].unwrap_or_default();
        Gauge::of(match *port {
            Port::Node(at, direction) => node(at, direction),
            Port::Between(first, second, direction) => {
                node(second, direction).plus(-1.0, &node(first, direction))
            }
            Port::Along(first, second) => {
                let axis =
                    (position(second) - position(first)).try_normalize(0.0).unwrap_or_default();
                component(&motion_of(second)[0], &axis)
                    .plus(-1.0, &component(&motion_of(first)[0], &axis))
            }
            Port::Hinge { member, end, about } => {
                let side = usize::from(end == End::End);
                let element = self.element(self.element_at(member, side as f64).0);
                let [_, of_node] = motion_of(self.member_nodes[member - 1][side]);
                let held = component(&of_node, &element.axes[about.axis()]);
                element.ends[side].rotation[about.axis()].clone().plus(-1.0, &held)
            }
            Port::Strain { member, at, .. }
            | Port::Stress { member, at, .. }
            | Port::Moment { member, at }
            | Port::Shear { member, at }
            | Port::Axial { member, at }
            | Port::Torque { member, at } => return self.section_gauge(port, member, at),
            Port::ShellStrain(spot) => {
                self.on_shell(&spot, SurfaceElement::strain).unwrap_or_default()
            }
            Port::ShellStress(spot) => {
                self.on_shell(&spot, SurfaceElement::stress).unwrap_or_default()
            }
            Port::PlateMoment(at, about) => {
                let along = if about == Direction::Rx { Vector3::z() } else { Vector3::x() };
                self.slab_moment(&position(at), &along)
            }
            Port::Reaction(at, direction) => return self.reaction(freedom(at, direction)),
            Port::Mode(_)
            | Port::Point(_)
            | Port::Across(..)
            | Port::Actuator { .. }
            | Port::Body { .. }
            | Port::Wheel { .. }
            | Port::Vehicle { .. } => Form::default(),
        })
    }

    fn reaction(&self, freedom: usize) -> Gauge {
        if !self.held.contains(&freedom) {
            let grounded = Form::unit(freedom);
            let springs = self.springs.squares().filter(|(_, form)| *form == grounded);
            let form = grounded.scaled(-springs.map(|(stiffness, _)| stiffness).sum::<f64>());
            return Gauge { kind: GaugeKind::ElasticReaction(freedom), ..Gauge::of(form) };
        }
        let row = self.stiffness.apply(Form::unit(freedom).dense(self.size()).as_slice());
        let lost = self.imported.reactions.iter().find(|(held, _)| *held == freedom);
        let form = Form::from_dense(row.as_slice()).scaled(1.0);
        let form = lost
            .and_then(|(_, row)| row.as_ref())
            .into_iter()
            .fold(form, |sum, row| sum.plus(1.0, row));
        Gauge { kind: GaugeKind::Reaction(freedom), ..Gauge::of(form) }
    }

    /// The motion of all freedoms when the structure is carried one unit along an axis.
    pub fn carried_along(&self, direction: Direction) -> Vec<f64> {
        (0..self.size()).map(|index| f64::from(index % 6 == direction as usize)).collect()
    }

    pub fn gauge(&self, probe: &Probe) -> Gauge {
        match *probe {
            Probe::Port(ref port) => self.port_gauge(port),
            Probe::Bearing(node, direction) => {
                let freedom = freedom(node, direction);
                Gauge { kind: GaugeKind::Bearing(freedom), ..Gauge::of(Form::unit(freedom)) }
            }
            Probe::Inertia(direction) => {
                let inertia = self.mass.apply(&self.carried_along(direction));
                let form = Form::from_dense(inertia.as_slice());
                Gauge { kind: GaugeKind::Inertia(direction.axis()), ..Gauge::of(form) }
            }
            Probe::Deformation { member, index } => {
                let elements = &self.members[member - 1];
                let (stiffness, form) =
                    &elements[index % elements.len()].deformations()[index / elements.len()];
                Gauge::of(form.scaled(stiffness.sqrt()))
            }
        }
    }
}
