//! One axis of a chart: its scale, its marks and its title.

use crate::outcome::Axis;
use crate::signal::axis::Labels;
use crate::signal::envelope::Extremes;
use crate::signal::notation::engineering;
use egui::RichText;
use egui_plot::{AxisHints, GridInput, GridMark};
use std::ops::RangeInclusive;

/// Of the small type, on average.
const LETTER_WIDTH: f32 = 5.6;
/// Beyond this a value would overflow the screen's coordinates.
const HUGE: f64 = 1e30;

/// How values map to one direction of the plot.
#[derive(Clone)]
pub struct Ruler {
    pub axis: Axis,
    /// Of the data. A fresh or reset plot shows this.
    pub range: Extremes,
    pub logarithmic: bool,
}

impl Ruler {
    pub fn new(axis: &Axis, range: Extremes) -> Self {
        Self { axis: axis.clone(), range: range.join(axis.range), logarithmic: false }
            .log_if(axis.logarithmic, 12.0)
    }

    /// A log scale shows magnitudes, over `decades` at most.
    pub fn log_if(self, logarithmic: bool, decades: f64) -> Self {
        let max = self.range.max.abs().max(self.range.min.abs());
        let range = Extremes { min: self.range.min.max(max * 10f64.powf(-decades)), max };
        if logarithmic && max.is_normal() { Self { range, logarithmic, ..self } } else { self }
    }

    pub fn place(&self, value: f64) -> f64 {
        if self.logarithmic {
            value.abs().max(0.5 * self.range.min).log10()
        } else {
            value.clamp(-HUGE, HUGE)
        }
    }

    /// Its range on the plot, with a share of that to spare at each end. A constant gets some room too.
    pub(super) fn places(&self, margin: f64) -> RangeInclusive<f64> {
        let ends =
            if self.range.is_empty() { [0.0, 1.0] } else { [self.range.min, self.range.max] };
        let [from, to] = ends.map(|value| self.place(value));
        let spare = if to > from {
            margin * (to - from)
        } else if from == 0.0 {
            1.0
        } else {
            0.1 * from.abs()
        };
        from - spare..=to + spare
    }

    pub fn value(&self, place: f64) -> f64 {
        if self.logarithmic { 10f64.powf(place) } else { place }
    }

    fn labels(&self) -> Labels {
        Labels::new(&self.axis.name, &self.axis.unit, self.range, self.logarithmic)
            .named(&self.axis.names)
    }

    /// A title that is longer than `room` points loses its first words, and keeps its unit.
    pub(super) fn hints(&self, hints: AxisHints<'static>, room: f32) -> AxisHints<'static> {
        let labels = self.labels();
        let mut title = labels.title.as_str();
        while let Some((_, rest)) =
            title.split_once(' ').filter(|_| LETTER_WIDTH * title.chars().count() as f32 > room)
        {
            title = rest.trim_start_matches("of ").trim_start_matches("at ");
        }
        hints
            .label(RichText::new(title).small())
            .formatter(move |mark: GridMark, _: &_| labels.mark(mark.value, mark.step_size))
            .label_spacing(1.0..=2.0)
            .tick_label_font(egui::FontId::proportional(11.0))
    }

    pub(super) fn marks(
        &self,
        room: f32,
        is_across: bool,
    ) -> impl Fn(GridInput) -> Vec<GridMark> + use<> {
        let labels = self.labels();
        let count =
            f64::from(room) / labels.spacing(if is_across { 70.0 } else { 34.0 }, is_across);
        move |GridInput { bounds: (from, to), .. }| {
            let (values, step_size) = labels.marks(from, to, count);
            values.into_iter().map(|value| GridMark { value, step_size }).collect()
        }
    }

    pub(super) fn readout(&self, place: f64) -> String {
        format!("{}  {}", self.axis.name, engineering(self.value(place), &self.axis.unit, 4))
    }
}
