//! Structures to start from, and a short list of materials.

use super::Number;
use super::deck_templates::DeckSizes;
use crate::structure::Direction::{Rz, X, Y};
use crate::structure::frame::{Damping, Material, Member, MemberKind, PointMass, Spring, Support};
use crate::structure::plate::{Edge, Plate};
use crate::structure::section::Section;
use crate::structure::{Frame, Geometry, Port, Structure, TypedMode};
use nalgebra::Vector3;

/// Typical values. A real piece of concrete, timber or plastic can be far from them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stock {
    pub name: &'static str,
    modulus: f64,
    density: f64,
    poisson: f64,
}

pub const STEEL: Stock = Stock { name: "steel", modulus: 210e9, density: 7850.0, poisson: 0.3 };
pub const CONCRETE: Stock =
    Stock { name: "concrete", modulus: 30e9, density: 2500.0, poisson: 0.2 };

pub const STOCK: [Stock; 7] = [
    STEEL,
    Stock { name: "stainless steel", modulus: 193e9, density: 7900.0, poisson: 0.3 },
    Stock { name: "aluminium", modulus: 70e9, density: 2700.0, poisson: 0.33 },
    Stock { name: "titanium", modulus: 114e9, density: 4430.0, poisson: 0.34 },
    CONCRETE,
    Stock { name: "softwood", modulus: 11e9, density: 420.0, poisson: 0.3 },
    Stock { name: "acrylic", modulus: 3.2e9, density: 1190.0, poisson: 0.37 },
];

impl Stock {
    pub fn material(&self) -> Material<Number> {
        Material {
            modulus: self.modulus.into(),
            density: self.density.into(),
            poisson: self.poisson.into(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Oscillator,
    Chain,
    Cantilever,
    MultiSpan,
    Portal,
    Truss,
    Girder,
    Deck,
    SkewSlab,
    GirderDeck,
    BoxGirder,
    Modes,
    Empty,
}

/// Each shape reads the fields that it needs.
#[derive(Clone, Debug, PartialEq)]
pub struct Template {
    pub shape: Shape,
    /// Of the beam, of one span, or of one bay.
    pub length: f64,
    pub height: f64,
    /// Masses, elements, spans or bays.
    pub count: usize,
    pub material: Stock,
    pub section: Section<f64>,
    pub deck: DeckSizes,
    /// From the ground on. The last one stands for all that follow.
    pub storeys: Vec<Storey>,
    /// A cantilever's root is pinned and held by this rotation spring, if there is one.
    pub root_spring: Option<f64>,
    pub frequency: f64,
    pub damping: f64,
}

/// A mass of a chain, and the spring that holds it to the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Storey {
    pub mass: f64,
    pub stiffness: f64,
}

impl Shape {
    pub const ALL: [(Self, &str); 13] = [
        (Self::Oscillator, "Oscillator"),
        (Self::Chain, "Chain or storeys"),
        (Self::Cantilever, "Cantilever"),
        (Self::MultiSpan, "Multi-span beam"),
        (Self::Portal, "Portal frame"),
        (Self::Truss, "Truss"),
        (Self::Girder, "Girder bridge"),
        (Self::Deck, "Slab bridge"),
        (Self::SkewSlab, "Skew slab"),
        (Self::GirderDeck, "Slab on girders"),
        (Self::BoxGirder, "Box girder"),
        (Self::Modes, "Typed-in mode"),
        (Self::Empty, "Empty frame"),
    ];
}

impl Template {
    pub fn new(shape: Shape) -> Self {
        let (length, count, section) = match shape {
            Shape::MultiSpan => {
                (5.0, 2, Section::IBeam { width: 0.15, height: 0.3, flange: 0.0107, web: 0.0071 })
            }
            Shape::Girder => (25.0, 1, Section::Box { width: 5.0, height: 1.6, wall: 0.3 }),
            Shape::GirderDeck => {
                (24.0, 1, Section::IBeam { width: 0.45, height: 1.2, flange: 0.035, web: 0.014 })
            }
            Shape::BoxGirder => (45.0, 1, Section::Box { width: 5.0, height: 3.0, wall: 0.35 }),
            Shape::Deck | Shape::SkewSlab => {
                (16.0, 1, Section::Rectangle { width: 8.0, height: 0.8 })
            }
            Shape::Portal => (4.0, 1, Section::Box { width: 0.1, height: 0.1, wall: 0.005 }),
            Shape::Truss => (4.0, 4, Section::Tube { diameter: 0.1, wall: 0.005 }),
            _ => (
                1.0,
                if shape == Shape::Chain { 3 } else { 10 },
                Section::Rectangle { width: 0.03, height: 0.01 },
            ),
        };
        let usual = DeckSizes { width: 10.0, thickness: 0.25, skew: 0.0, girders: 4, wall: 0.35 };
        Self {
            shape,
            length,
            height: 3.0,
            count,
            material: if matches!(
                shape,
                Shape::Girder | Shape::Deck | Shape::SkewSlab | Shape::BoxGirder
            ) {
                CONCRETE
            } else {
                STEEL
            },
            section,
            deck: match shape {
                Shape::SkewSlab => DeckSizes { width: 8.0, thickness: 0.8, skew: 30.0, ..usual },
                _ => usual,
            },
            storeys: vec![Storey { mass: 1.0, stiffness: 4000.0 }],
            root_spring: None,
            frequency: 10.0,
            damping: 0.01,
        }
    }

    pub fn storey(&self, index: usize) -> Storey {
        self.storeys.get(index).or(self.storeys.last()).copied().unwrap_or_default()
    }

    /// `damping` takes the place of the template's own ratio, so that it can be a parameter.
    pub fn structure(&self, damping: Number) -> Structure<Number> {
        let count = self.count.max(1);
        let length = self.length;
        let mut frame =
            Frame { damping: Damping::Modal(vec![damping.clone()]), ..Frame::default() };
        let row = |count: usize, spacing: f64| {
            (0..=count).map(move |index| [index as f64 * spacing, 0.0])
        };
        let chain = |count: usize| (0..count).map(|index| [index, index + 1]);
        let support = |node, fixed: &[_]| Support { node, fixed: fixed.to_vec() };
        match self.shape {
            Shape::Modes => {
                return Structure::Modes(vec![TypedMode::new(self.frequency.into(), damping)]);
            }
            Shape::Empty => {}
            Shape::Oscillator | Shape::Chain => {
                let count = if self.shape == Shape::Chain { count } else { 1 };
                self.lay_out(&mut frame, row(count, 1.0), [], MemberKind::Bar, 1);
                (frame.geometry, frame.supports) = (Geometry::Line, vec![support(0, &[X])]);
                frame.masses = (1..=count)
                    .map(|node| PointMass {
                        node,
                        mass: self.storey(node - 1).mass.into(),
                        inertia: 0.0.into(),
                    })
                    .collect();
                frame.springs = chain(count)
                    .map(|[from, to]| Spring {
                        on: Port::Between(from, to, X),
                        stiffness: self.storey(from).stiffness.into(),
                    })
                    .collect();
            }
            Shape::Cantilever => {
                self.lay_out(
                    &mut frame,
                    row(count, length / count as f64),
                    chain(count),
                    MemberKind::Beam,
                    1,
                );
                frame.supports = vec![support(
                    0,
                    if self.root_spring.is_some() { &[X, Y] } else { &[X, Y, Rz] },
                )];
                frame.springs.extend(self.root_spring.map(|stiffness| Spring {
                    on: Port::Node(0, Rz),
                    stiffness: stiffness.into(),
                }));
            }
            Shape::Deck => self.lay_deck(&mut frame),
            Shape::SkewSlab => self.lay_skew_slab(&mut frame),
            Shape::GirderDeck => self.lay_girder_deck(&mut frame),
            Shape::BoxGirder => self.lay_box_girder(&mut frame),
            Shape::MultiSpan | Shape::Girder => {
                self.lay_out(
                    &mut frame,
                    row(2 * count, length / 2.0),
                    chain(2 * count),
                    MemberKind::Beam,
                    if self.shape == Shape::Girder { 10 } else { 4 },
                );
                frame.supports = (0..=count)
                    .map(|span| support(2 * span, if span == 0 { &[X, Y] } else { &[Y] }))
                    .collect();
            }
            Shape::Portal => {
                self.lay_out(
                    &mut frame,
                    [[0.0, 0.0], [0.0, self.height], [length, self.height], [length, 0.0]],
                    chain(3),
                    MemberKind::Beam,
                    6,
                );
                frame.supports = vec![support(0, &[X, Y, Rz]), support(3, &[X, Y, Rz])];
            }
            Shape::Truss => {
                let zigzag = (0..=2 * count)
                    .map(|index| [index as f64 * length / 2.0, (index % 2) as f64 * self.height]);
                let chords = (0..2 * count - 1).map(|index| [index, index + 2]);
                self.lay_out(
                    &mut frame,
                    zigzag,
                    chain(2 * count).chain(chords),
                    MemberKind::Bar,
                    1,
                );
                frame.supports = vec![support(0, &[X, Y]), support(2 * count, &[Y])];
            }
        }
        Structure::Frame(Box::new(frame))
    }

    /// A plate for each span, with nodes at its corners and in its middle.
    fn lay_deck(&self, frame: &mut Frame<Number>) {
        let (Section::Rectangle { width, height }
        | Section::Box { width, height, .. }
        | Section::IBeam { width, height, .. }) = self.section
        else {
            return;
        };
        let (spans, node) = (self.count.max(1), |span: f64, across: f64| {
            Vector3::new(span * self.length, 0.0, across * width).into()
        });
        frame.geometry = Geometry::Grillage;
        frame.materials.insert(self.material.name.into(), self.material.material());
        frame.nodes = (0..=spans)
            .flat_map(|span| [0.0, 1.0].map(|across| node(span as f64, across)))
            .chain((0..spans).map(|span| node(span as f64 + 0.5, 0.5)))
            .collect();
        let plate = |span: usize| Plate {
            from: 2 * span,
            to: 2 * span + 3,
            material: self.material.name.into(),
            thickness: height.into(),
            divisions: [12, 6],
            pinned: vec![Edge::Start, Edge::End],
            clamped: Vec::new(),
        };
        frame.plates = (0..spans).map(plate).collect();
    }

    fn lay_out(
        &self,
        frame: &mut Frame<Number>,
        points: impl IntoIterator<Item = [f64; 2]>,
        ends: impl IntoIterator<Item = [usize; 2]>,
        kind: MemberKind,
        divisions: usize,
    ) {
        frame.nodes = points.into_iter().map(|[x, y]| Vector3::new(x, y, 0.0).into()).collect();
        frame.members = ends
            .into_iter()
            .map(|[from, to]| Member {
                kind,
                divisions,
                ..Member::new(from, to, self.material.name, "main")
            })
            .collect();
        if !frame.members.is_empty() {
            frame.materials.insert(self.material.name.into(), self.material.material());
            frame.sections.insert(
                "main".into(),
                self.section
                    .map(&mut crate::signal::field::Walk::new(&mut |&value: &f64, _| value.into())),
            );
        }
    }
}
