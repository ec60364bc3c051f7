//! Mode shapes as lines to draw.

use super::analysis::Analysis;
use super::frame::MemberKind;
use super::freedom::freedom;
use super::mesh::Mesh;
use super::{Direction, Frame};
use crate::math::sparse::Form;
use nalgebra::Vector3;
use std::collections::HashMap;
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub struct Shapes {
    /// The frame's nodes, then points along each member.
    pub points: Vec<Vector3<f64>>,
    /// The points of each member, from its start to its end.
    pub members: Vec<Range<usize>>,
    /// The points of each line that is drawn on a plate, or between the nodes of imported matrices.
    pub lines: Vec<Range<usize>>,
    /// The points at the corners of each element of the shells or the plates.
    pub faces: Vec<[usize; 4]>,
    /// For each mode, the translation of each point.
    pub modes: Vec<Vec<Vector3<f64>>>,
}

impl Shapes {
    pub fn new(frame: &Frame<f64>, analysis: &Analysis) -> Self {
        let along_axes = |node| {
            [Direction::X, Direction::Y, Direction::Z]
                .map(|direction| Form::unit(freedom(node, direction)))
        };
        let mut points: Vec<_> = frame.nodes.iter().map(|node| node.position()).collect();
        let mut motions: Vec<[Form; 3]> = (0..points.len()).map(along_axes).collect();
        let mut members = Vec::new();
        for (member, elements) in frame.members.iter().zip(&analysis.mesh.members) {
            let first = points.len();
            let pieces =
                if member.kind == MemberKind::Bar { 1 } else { 8_usize.div_ceil(elements.len()) };
            for index in 0..=pieces * elements.len() {
                let which = (index / pieces).min(elements.len() - 1);
                let (element, at) = (&elements[which], index as f64 / pieces as f64 - which as f64);
                let local = [0, 1, 2].map(|axis| element.translation(axis, at));
                points.push(element.origin + element.axes[0] * (at * element.length));
                motions.push([0, 1, 2].map(|i| {
                    Form::combination((0..3).map(|axis| (element.axes[axis][i], &local[axis])))
                }));
            }
            members.push(first..points.len());
        }
        let mut lines = Vec::new();
        for line in surface_lines(frame, &analysis.mesh) {
            lines.push(points.len()..points.len() + line.len());
            for (point, lift) in line {
                points.push(point);
                motions.push([Form::default(), lift, Form::default()]);
            }
        }
        let mut drawn = HashMap::new();
        let mut corner = |point: usize| {
            *drawn.entry(point).or_insert_with(|| {
                points.push(analysis.mesh.points[point].unwrap_or_default());
                motions.push(along_axes(point));
                points.len() - 1
            })
        };
        let faces =
            analysis.mesh.surfaces.iter().map(|surface| surface.points.map(&mut corner)).collect();
        let mode = |index| {
            let shape = analysis.shape(index);
            motions.iter().map(|forms| Vector3::from_fn(|i, _| forms[i].of(&shape))).collect()
        };
        Self {
            points,
            members,
            lines,
            faces,
            modes: (0..analysis.modes.values.len()).map(mode).collect(),
        }
    }

    /// The translation of each point for these modal coordinates.
    pub fn deflection(&self, coordinates: impl IntoIterator<Item = f64>) -> Vec<Vector3<f64>> {
        let mut deflection = vec![Vector3::zeros(); self.points.len()];
        for (mode, coordinate) in self.modes.iter().zip(coordinates) {
            deflection.iter_mut().zip(mode).for_each(|(sum, motion)| *sum += motion * coordinate);
        }
        deflection
    }
}

/// Lines of points, each with its upward motion.
fn surface_lines(frame: &Frame<f64>, mesh: &Mesh) -> Vec<Vec<(Vector3<f64>, Form)>> {
    let guide = |guide: &super::element::Element| {
        [0.0, 0.5, 1.0]
            .map(|at| {
                (
                    guide.origin + guide.axes[0] * guide.length * at,
                    guide.lift(at, &Vector3::zeros()),
                )
            })
            .into()
    };
    let mut lines: Vec<Vec<_>> = mesh.guides.iter().map(guide).collect();
    for plate in &frame.plates {
        let (from, to) = (frame.nodes[plate.from].position(), frame.nodes[plate.to].position());
        let size = (to - from).abs();
        let [long, wide] =
            [size.x, size.z].map(|side| (24.0 * side / size.max()).ceil().max(4.0) as usize);
        let point = |[i, k]: [usize; 2]| {
            let at = from
                + (to - from).component_mul(&Vector3::new(
                    i as f64 / long as f64,
                    0.0,
                    k as f64 / wide as f64,
                ));
            (
                at,
                mesh.surfaces_at(&at)
                    .first()
                    .map(|(element, at)| element.lift(*at))
                    .unwrap_or_default(),
            )
        };
        lines.extend((0..=long).map(|i| (0..=wide).map(|k| point([i, k])).collect()));
        lines.extend((0..=wide).map(|k| (0..=long).map(|i| point([i, k])).collect()));
    }
    lines
}
