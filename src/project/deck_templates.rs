//! Bridge decks of shells to start from: a skew slab, a slab on girders, and a box girder.

use super::Number;
use super::templates::{CONCRETE, Template};
use crate::signal::field::Walk;
use crate::structure::Direction::{self, X, Y, Z};
use crate::structure::frame::{Member, Support};
use crate::structure::plate::Edge;
use crate::structure::section::Section;
use crate::structure::shell::{EdgeSupport, Shell};
use crate::structure::{Frame, Geometry};
use nalgebra::Vector3;

/// An element's length in metres. A wheel would feel longer ones as ripples in a slab.
const ELEMENT: f64 = 1.25;
/// The share of a box girder's deck that overhangs on each side.
const OVERHANG: f64 = 0.22;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DeckSizes {
    pub width: f64,
    pub thickness: f64,
    /// Of the lines of support against the square, in degrees.
    pub skew: f64,
    pub girders: usize,
    /// Of a box's webs, floor and diaphragms.
    pub wall: f64,
}

/// Adds nodes by their place on the deck, and each place once.
struct Layout<'a> {
    template: &'a Template,
    frame: &'a mut Frame<Number>,
    places: Vec<[f64; 3]>,
}

impl Layout<'_> {
    /// So many spans ahead, so far down, and this share of the width to the right.
    fn node(&mut self, place @ [spans, down, across]: [f64; 3]) -> usize {
        if let Some(known) = self.places.iter().position(|known| *known == place) {
            return known;
        }
        let Template { length, deck, .. } = self.template;
        let z = across * deck.width;
        let x = spans * length + z * deck.skew.to_radians().tan();
        self.frame
            .nodes
            .push(Vector3::new(x, -down, z).map(|value| (value * 1e6).round() / 1e6 + 0.0).into());
        self.places.push(place);
        self.places.len() - 1
    }

    fn shell(
        &mut self,
        corners: [[f64; 3]; 4],
        material: &str,
        thickness: f64,
        divisions: [usize; 2],
    ) {
        let corners = corners.map(|place| self.node(place));
        let (material, thickness) = (material.into(), thickness.into());
        self.frame.shells.push(Shell {
            corners,
            material,
            thickness,
            divisions,
            supports: Vec::new(),
        });
    }

    /// One for each span, between two lines along the bridge. Each is given by its depth and its share of the width.
    fn strip(
        &mut self,
        [left, right]: [[f64; 2]; 2],
        material: &str,
        thickness: f64,
        across: usize,
    ) {
        let along = (self.template.length / ELEMENT).round().clamp(16.0, 40.0) as usize;
        for span in (0..self.template.count.max(1)).map(|span| span as f64) {
            let place = |ahead: f64, [down, across]: [f64; 2]| [span + ahead, down, across];
            let corners =
                [place(0.0, left), place(1.0, left), place(1.0, right), place(0.0, right)];
            self.shell(corners, material, thickness, [along, across]);
        }
    }

    /// With a node in the middle of each span, for a sensor.
    fn slab(&mut self, material: &str, across: usize) {
        self.strip([[0.0, 0.0], [0.0, 1.0]], material, self.template.deck.thickness, across);
        for span in 0..self.template.count.max(1) {
            self.node([span as f64 + 0.5, 0.0, 0.5]);
        }
    }

    /// Holds up the shells so far along each line of support.
    fn hold_ends(&mut self) {
        for shell in &mut self.frame.shells {
            shell.supports =
                [Edge::Start, Edge::End].map(|edge| EdgeSupport { edge, fixed: vec![Y] }).into();
        }
    }

    /// A bearing on each line of support. The first row is guided along X, and fixed at its start.
    fn bearings(&mut self, [down, across]: [f64; 2], is_guided: bool) {
        for line in 0..=self.template.count.max(1) {
            let fixed: &[Direction] = match (is_guided, line) {
                (false, _) => &[Y],
                (true, 0) => &[X, Y, Z],
                (true, _) => &[Y, Z],
            };
            let node = self.node([line as f64, down, across]);
            self.frame.supports.push(Support { node, fixed: fixed.into() });
        }
    }
}

impl Template {
    fn layout<'a>(&'a self, frame: &'a mut Frame<Number>) -> Layout<'a> {
        frame.geometry = Geometry::Space;
        frame.materials.insert(self.material.name.into(), self.material.material());
        Layout { template: self, frame, places: Vec::new() }
    }

    pub(super) fn lay_skew_slab(&self, frame: &mut Frame<Number>) {
        let mut layout = self.layout(frame);
        layout.slab(self.material.name, 8);
        layout.bearings([0.0, 0.0], true);
        layout.hold_ends();
    }

    /// The slab is of concrete, and the girders hang under it. Its ends rest on rigid cross girders.
    pub(super) fn lay_girder_deck(&self, frame: &mut Frame<Number>) {
        let girders = self.deck.girders.max(1);
        let section = self.section.map(&mut Walk::new(&mut |&value: &f64, _| value.into()));
        let offset = [0.0, -0.5 * (self.deck.thickness + depth(&self.section)), 0.0];
        let mut layout = self.layout(frame);
        layout.frame.materials.insert(CONCRETE.name.into(), CONCRETE.material());
        layout.frame.sections.insert("girder".into(), section);
        layout.slab(CONCRETE.name, 4 * girders);
        layout.hold_ends();
        for girder in 0..girders {
            let across = (girder as f64 + 0.5) / girders as f64;
            for span in 0..self.count.max(1) {
                let [from, to] =
                    [span, span + 1].map(|line| layout.node([line as f64, 0.0, across]));
                layout
                    .frame
                    .members
                    .push(Member { offset, ..Member::new(from, to, self.material.name, "girder") });
            }
            layout.bearings([0.0, across], girder == 0);
        }
    }

    /// The slab is of concrete. A diaphragm closes the box on each line of support.
    pub(super) fn lay_box_girder(&self, frame: &mut Frame<Number>) {
        let (material, wall) = (self.material.name, self.deck.wall);
        let section = [
            [0.0, OVERHANG],
            [0.0, 1.0 - OVERHANG],
            [self.height, 1.0 - OVERHANG],
            [self.height, OVERHANG],
        ];
        let mut layout = self.layout(frame);
        layout.frame.materials.insert(CONCRETE.name.into(), CONCRETE.material());
        layout.slab(CONCRETE.name, 8);
        for (side, across) in [(1, 3), (2, 4), (3, 3)] {
            layout.strip([section[side], section[(side + 1) % 4]], material, wall, across);
        }
        for line in 0..=self.count.max(1) {
            layout.shell(
                section.map(|[down, across]| [line as f64, down, across]),
                material,
                2.0 * wall,
                [4, 3],
            );
        }
        layout.bearings(section[3], true);
        layout.bearings(section[2], false);
    }
}

/// For a section that is given by its properties, that of the like rectangle.
fn depth(section: &Section<f64>) -> f64 {
    match *section {
        Section::Rectangle { height, .. }
        | Section::Box { height, .. }
        | Section::IBeam { height, .. } => height,
        Section::Circle { diameter } | Section::Tube { diameter, .. } => diameter,
        Section::Custom { area, iz, .. } => (12.0 * iz / area).sqrt(),
    }
}
