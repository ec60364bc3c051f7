//! What a sketch is drawn on: the screen, or a page.

use crate::outcome::Tone;
use ecolor::Color32;
use emath::{Pos2, Rect, Vec2};

/// The size of a label's type.
pub const TYPE_SIZE: f32 = 11.5;

#[derive(Clone, Copy)]
pub struct Stroke {
    pub width: f32,
    pub colour: Color32,
}

impl Stroke {
    pub const NONE: Self = Self::new(0.0, Color32::TRANSPARENT);

    pub const fn new(width: f32, colour: Color32) -> Self {
        Self { width, colour }
    }
}

#[derive(Clone, Copy)]
pub struct Palette {
    pub ink: Color32,
    pub background: Color32,
    pub is_dark: bool,
    /// Of a plain line.
    pub line_width: f32,
}

impl Palette {
    pub fn colour(&self, tone: Tone) -> Color32 {
        let [_, red, green, blue] = tone.colour(self.is_dark).to_be_bytes();
        Color32::from_rgb(red, green, blue)
    }
}

pub trait Paper {
    /// Nothing shows outside it.
    fn rect(&self) -> Rect;
    fn palette(&self) -> Palette;
    fn line(&self, points: Vec<Pos2>, stroke: Stroke);
    /// In dashes of 7 and gaps of 5.
    fn dashes(&self, points: Vec<Pos2>, stroke: Stroke);
    /// It must be convex.
    fn polygon(&self, corners: Vec<Pos2>, fill: Color32, stroke: Stroke);
    fn circle(&self, centre: Pos2, radius: f32, fill: Color32, stroke: Stroke);
    fn text_size(&self, text: &str) -> Vec2;
    fn text(&self, place: Rect, text: &str, colour: Color32);
}
