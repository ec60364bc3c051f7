//! What the structure editor keeps from one frame to the next.

use super::sheet::Sheet;
use crate::project::templates::{Shape, Template};
use crate::sketch::Camera;
use crate::structure::Direction;
use egui::Pos2;
use nalgebra::Vector3;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tab {
    #[default]
    Modes,
    Sheet(Sheet),
    Plates,
    Shells,
    Matrices,
    Materials,
    Sections,
}

#[derive(Default)]
pub struct Editor {
    pub(super) tool: Tool,
    /// `None` takes the direction that suits the node.
    pub(super) direction: Option<Direction>,
    /// The channel that the next load or sensor gets; `None` for the next one that suits.
    pub(super) channel: Option<String>,
    /// The kind of law that the next supplement gets.
    pub(super) law: usize,
    /// `None` until the user moves it, which keeps the whole structure in view.
    pub(super) camera: Option<Camera>,
    /// Where things were last drawn.
    pub shown_with: Option<Camera>,
    pub(super) gesture: Option<Gesture>,
    pub(super) copied: BTreeSet<usize>,
    /// `None` follows the zoom.
    pub(super) grid: Option<f64>,
    /// The mode that swings on the canvas, from 0.
    pub(super) swinging: Option<usize>,
    pub(super) tab: Tab,
    pub(super) template: Option<Template>,
}

impl Editor {
    pub fn offer_templates(&mut self) {
        self.template = Some(Template::new(Shape::Cantilever));
    }
}

#[derive(Clone)]
pub enum Gesture {
    Box(Pos2),
    /// The selected nodes where they were, the grabbed one first.
    Move(Vec<(usize, Vector3<f64>)>),
    /// A member or a link that starts at this node.
    Join(usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    Node,
    Member,
    Support,
    Mass,
    Spring,
    Dashpot,
    Load,
    Base,
    Sensor,
    Supplement,
}

impl Tool {
    pub const ALL: [Self; 11] = [
        Self::Select,
        Self::Node,
        Self::Member,
        Self::Support,
        Self::Mass,
        Self::Spring,
        Self::Dashpot,
        Self::Load,
        Self::Base,
        Self::Sensor,
        Self::Supplement,
    ];

    pub fn advice(self) -> &'static str {
        match self {
            Self::Select => "Click or drag a box to select; Shift adds. Drag to move.",
            Self::Node => "Click on the grid, or on a beam to cut it there.",
            Self::Member => "Drag from end to end, or click from node to node. Esc ends.",
            Self::Support => "Click a node: pinned, on rollers, clamped, free.",
            Self::Mass => "Click a node.",
            Self::Spring | Self::Dashpot | Self::Supplement => "Click a node, or drag between two.",
            Self::Base => "Click a support: the channel then shakes all supports.",
            Self::Load | Self::Sensor => "Click a node or a beam.",
        }
    }

    pub fn joins_nodes(self) -> bool {
        matches!(self, Self::Member | Self::Spring | Self::Dashpot | Self::Supplement)
    }
}
