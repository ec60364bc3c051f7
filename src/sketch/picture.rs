//! What there is to draw of a document.

use super::faces::Stresses;
use super::symbols::Link;
use super::typed_modes::{ModesDrawing, Seat};
use crate::laws::{self, KINDS, Law};
use crate::outcome::{Tone, signal_tone};
use crate::project::document::{Action, Supplement};
use crate::project::{Document, Number};
use crate::structure::frame::Member;
use crate::structure::plate::Edge;
use crate::structure::shell::Shell;
use crate::structure::{Direction, Frame, Geometry, Port, Shapes, Structure, TypedMode, Way};
use nalgebra::Vector3;

const MOST_OSCILLATORS: usize = 6;

pub struct Picture {
    pub nodes: Vec<Vector3<f64>>,
    pub members: Vec<Member>,
    /// And the shells.
    pub(super) plates: Vec<Slab>,
    /// The nodes of imported matrices, in order.
    pub(super) guide: Vec<usize>,
    pub(super) lanes: Vec<Way>,
    pub is_spatial: bool,
    pub is_level: bool,
    /// Masses and springs have no true size, so they are not blown up to fill the view.
    pub most_scale: f64,
    pub(super) marks: Vec<Mark>,
    /// `None` for a frame.
    modes: Option<ModesDrawing>,
    pub(super) caption: &'static str,
    /// Places, each with how likely a search finds it, from 0 to 1.
    pub likely_places: Vec<(Port, f64)>,
}

pub struct Slab {
    /// Round it, so that side `k` runs from corner `k` to the next: start, right, end, left.
    pub corners: [Vector3<f64>; 4],
    pub held: [bool; 4],
}

#[derive(Clone, Debug, PartialEq)]
pub enum Symbol {
    Support(Vec<Direction>),
    Mass,
    /// A named point of typed-in modes.
    Point,
    Link(Link),
    Load,
    BaseMotion,
    Sensor,
    Correction,
}

pub struct Mark {
    pub symbol: Symbol,
    pub on: Port,
    pub label: String,
    /// `None` for the linear model's own parts.
    pub tone: Option<Tone>,
}

/// The motion of each point of `shapes`, or without them of each node, as it is to be drawn.
pub struct Deflection<'a> {
    pub shapes: Option<&'a Shapes>,
    pub motions: Vec<Vector3<f64>>,
    pub stresses: Option<Stresses<'a>>,
}

impl Picture {
    pub fn of(document: &Document<Number>) -> Self {
        let mut picture = Self {
            nodes: Vec::new(),
            members: Vec::new(),
            plates: Vec::new(),
            guide: Vec::new(),
            lanes: Vec::new(),
            is_spatial: false,
            is_level: false,
            most_scale: f64::INFINITY,
            marks: Vec::new(),
            modes: None,
            caption: "",
            likely_places: Vec::new(),
        };
        match &document.structure {
            Structure::Frame(frame) => picture.add_frame(frame, document),
            Structure::Modes(modes) => picture.add_modes(modes, document),
        }
        if picture.members.is_empty()
            && picture.plates.is_empty()
            && picture.guide.is_empty()
            && let Some(span) =
                picture.nodes.windows(2).map(|pair| (pair[1] - pair[0]).norm()).reduce(f64::min)
        {
            picture.most_scale = 190.0 / span.max(1e-9);
        }
        picture.add_supplements(document);
        picture.add_inputs(document);
        for (name, sensor) in &document.sensors {
            let on = picture.seat(&sensor.on);
            picture.add_mark(Symbol::Sensor, on, name, signal_tone(document, name));
        }
        picture
    }

    /// Where a port of the document is in the picture. `None` if it is not drawn.
    pub(super) fn seat(&self, port: &Port) -> Option<Port> {
        self.modes.as_ref().map_or(Some(port.clone()), |modes| modes.seat(port))
    }

    /// Whether it is of masses and springs, which have no true size.
    pub(super) fn is_lumped(&self) -> bool {
        self.most_scale.is_finite() && !matches!(self.modes, Some(ModesDrawing::Row(_)))
    }

    fn add_supplements(&mut self, document: &Document<Number>) {
        for (name, supplement) in &document.supplements {
            let (symbol, on) = match (supplement, &self.modes) {
                (Supplement::Law { on, law, .. }, Some(modes)) => {
                    (Symbol::Link(link_of(law)), modes.seat_of_law(on))
                }
                (Supplement::Law { on, law, .. }, None) => {
                    (Symbol::Link(link_of(law)), Some(on.clone()))
                }
                _ => {
                    let middle = |member| Port::Strain { member, at: 0.5, y: 0.0, z: 0.0 };
                    (Symbol::Correction, supplement.member().map(middle))
                }
            };
            self.add_mark(symbol, on, name, Some(Tone::Model));
        }
    }

    fn add_inputs(&mut self, document: &Document<Number>) {
        let support = self.marks.iter().find(|mark| matches!(mark.symbol, Symbol::Support(_)));
        let base = support.and_then(|mark| mark.on.nodes().pop()).unwrap_or(0);
        for (name, input) in &document.inputs {
            let (symbol, on) = match input.acts {
                Action::Load(ref port) => (Symbol::Load, self.seat(port)),
                Action::BaseDisplacement(along) | Action::BaseAcceleration(along) => {
                    (Symbol::BaseMotion, Some(Port::Node(base, along)))
                }
            };
            let tone = signal_tone(document, input.channel.as_ref().unwrap_or(name));
            self.add_mark(symbol, on, name, tone);
        }
    }

    fn add_mark(&mut self, symbol: Symbol, on: Option<Port>, name: &str, tone: Option<Tone>) {
        self.marks.extend(on.map(|on| Mark { symbol, on, label: name.into(), tone }));
    }

    /// Without the other sensors, which would crowd a deck.
    pub fn with_sensor_alone(mut self, name: &str) -> Self {
        self.marks.retain(|mark| mark.symbol != Symbol::Sensor || mark.label == name);
        self
    }

    /// Without labels. Symbols keep their size, so a space frame loses those too, or they would bury it.
    pub fn in_miniature(mut self) -> Self {
        if self.is_spatial && !self.is_level {
            self.marks.clear();
        }
        self.marks.iter_mut().for_each(|mark| mark.label.clear());
        self.caption = "";
        self
    }

    fn add_plain(&mut self, symbol: Symbol, on: Port) {
        self.add_named(symbol, on, String::new());
    }

    fn add_named(&mut self, symbol: Symbol, on: Port, label: String) {
        self.marks.push(Mark { symbol, on, label, tone: None });
    }

    fn add_frame(&mut self, frame: &Frame<Number>, document: &Document<Number>) {
        self.nodes = (0..frame.nodes.len())
            .filter_map(|node| document.position(node))
            .map(|at| at.map(|x| if x.is_finite() { x } else { 0.0 }))
            .collect();
        (self.members, self.is_spatial) = (frame.members.clone(), frame.geometry.has_depth());
        self.is_level = frame.geometry == Geometry::Grillage;
        self.add_deck(frame, document);
        frame
            .springs
            .iter()
            .for_each(|spring| self.add_plain(Symbol::Link(Link::Spring), spring.on.clone()));
        frame
            .dashpots
            .iter()
            .for_each(|dashpot| self.add_plain(Symbol::Link(Link::Dashpot), dashpot.on.clone()));
        for support in frame.supports.iter().filter(|support| !support.fixed.is_empty()) {
            let fixed = if frame.geometry == Geometry::Line {
                Direction::ALL.into()
            } else {
                support.fixed.clone()
            };
            self.add_plain(Symbol::Support(fixed), Port::Node(support.node, Direction::X));
        }
        frame
            .masses
            .iter()
            .for_each(|mass| self.add_plain(Symbol::Mass, Port::Node(mass.node, Direction::X)));
    }

    fn add_deck(&mut self, frame: &Frame<Number>, document: &Document<Number>) {
        let slab = |plate: &crate::structure::plate::Plate<Number>| {
            let from = self.nodes.get(plate.from)?;
            let to = self.nodes.get(plate.to)?;
            let low = from.inf(to);
            let high = from.sup(to);
            Some(Slab {
                corners: [
                    low,
                    Vector3::new(low.x, 0.0, high.z),
                    high,
                    Vector3::new(high.x, 0.0, low.z),
                ],
                held: [Edge::Start, Edge::Right, Edge::End, Edge::Left]
                    .map(|edge| plate.pinned.contains(&edge) || plate.clamped.contains(&edge)),
            })
        };
        let of_shell = |shell: &Shell<Number>| {
            let [a, b, c, d] = shell.corners.map(|corner| self.nodes.get(corner).copied());
            let is_held = |edge| shell.held_directions(edge).contains(&Direction::Y);
            Some(Slab {
                corners: [a?, d?, c?, b?],
                held: [Edge::Start, Edge::Right, Edge::End, Edge::Left].map(is_held),
            })
        };
        self.plates = frame
            .plates
            .iter()
            .filter_map(slab)
            .chain(frame.shells.iter().filter_map(of_shell))
            .collect();
        self.guide = frame
            .matrices
            .iter()
            .flat_map(|matrices| &matrices.lane)
            .map(|entry| entry.node)
            .filter(|&node| node < self.nodes.len())
            .collect();
        let lanes = document.lanes.values().map(|lane| {
            let nodes = lane.nodes.iter().filter_map(|&node| self.nodes.get(node).copied());
            Way::new(
                nodes.collect(),
                if self.is_spatial { document.value(&lane.offset) } else { 0.0 },
            )
        });
        self.lanes = lanes.collect();
    }

    fn add_modes(&mut self, modes: &[TypedMode<Number>], document: &Document<Number>) {
        let drawing = ModesDrawing::of(modes, document);
        match &drawing {
            ModesDrawing::Oscillators => {
                for index in 0..modes.len().min(MOST_OSCILLATORS) {
                    let name =
                        if modes.len() > 1 { format!("mode {}", index + 1) } else { String::new() };
                    self.add_oscillator(name);
                }
            }
            ModesDrawing::Row(seats) => {
                self.add_row(seats, document);
                self.caption = "Points of the modes, not at their true places";
            }
        }
        self.modes = Some(drawing);
    }

    fn add_oscillator(&mut self, name: String) {
        let [wall, mass] = [0, 1].map(|offset| self.nodes.len() + offset);
        self.nodes.extend([0.0, 1.0].map(|x| Vector3::new(x, -0.3 * wall as f64, 0.0)));
        self.add_named(
            Symbol::Support(Direction::ALL.into()),
            Port::Node(wall, Direction::X),
            name,
        );
        self.add_plain(Symbol::Link(Link::Spring), Port::Between(wall, mass, Direction::X));
        self.add_plain(Symbol::Mass, Port::Node(mass, Direction::X));
    }

    fn add_row(&mut self, seats: &[Seat], document: &Document<Number>) {
        for (node, Seat { port, .. }) in seats.iter().enumerate() {
            let name = match port {
                // A sensor's or an input's own label names it already.
                Port::Point(point)
                    if document.sensors.contains_key(point)
                        || document.inputs.contains_key(point) =>
                {
                    String::new()
                }
                Port::Point(point) => point.clone(),
                _ => port.to_string(),
            };
            self.nodes.push(Vector3::x() * node as f64);
            let on = Port::Node(node, Direction::Y);
            if let Port::Mode(_) = port {
                self.add_plain(Symbol::Link(Link::Spring), on.clone());
                self.add_named(Symbol::Mass, on, name);
            } else {
                self.add_named(Symbol::Point, on, name);
            }
        }
        if document.has_base_motion() {
            self.add_plain(
                Symbol::Support(Direction::ALL.into()),
                Port::Node(seats.len(), Direction::X),
            );
            self.nodes.push(Vector3::x() * seats.len() as f64);
        }
    }

    /// The length of the diagonal of the box around it.
    pub fn extent(&self) -> f64 {
        let corner = |pick: fn(&Vector3<f64>, &Vector3<f64>) -> Vector3<f64>| {
            self.nodes.iter().copied().reduce(|a, b| pick(&a, &b)).unwrap_or_default()
        };
        Some((corner(Vector3::sup) - corner(Vector3::inf)).norm())
            .filter(|extent| *extent > 0.0)
            .unwrap_or(1.0)
    }

    /// Modal `coordinates`, magnified so that a motion of `reach` is well seen.
    pub fn deflection<'a>(
        &self,
        shapes: Option<&'a Shapes>,
        coordinates: impl Iterator<Item = f64>,
        reach: f64,
    ) -> Option<Deflection<'a>> {
        // A deck of shells is long, and its section would be lost in a deflection as large as a beam's.
        let share = if self.is_level || self.plates.is_empty() { 0.1 } else { 0.04 };
        let gain = share * self.extent() / reach;
        let scaled = coordinates.map(|coordinate| coordinate * gain);
        let motions = match shapes {
            // Shapes of an earlier structure would put the lines in the wrong places.
            Some(shapes)
                if shapes.members.len() != self.members.len()
                    || !shapes.points.starts_with(&self.nodes) =>
            {
                return None;
            }
            Some(shapes) => shapes.deflection(scaled),
            None => self.modes.as_ref()?.motions(&Vec::from_iter(scaled)),
        };
        gain.is_normal().then_some(Deflection { shapes, motions, stresses: None })
    }
}

fn link_of(law: &Law<Number>) -> Link {
    match KINDS[law.kind()].symbol {
        laws::Symbol::Spring => Link::Nonlinear,
        laws::Symbol::Dashpot => Link::Dashpot,
        laws::Symbol::Slider => Link::Friction,
    }
}
