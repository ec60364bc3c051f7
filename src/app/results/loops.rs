//! A hysteresis loop: the cycles that are in view, over a faint rest.

use crate::app::widgets::chart::Pen;
use crate::outcome::{Abscissa, Series};
use crate::signal::envelope::Extremes;
use egui::Color32;
use std::ops::Range;

/// A loop is drawn sample by sample, so only this many of those in view are shown.
const MOST_IN_VIEW: usize = 4000;
/// The rest of a long record is shown by so many stretches of so many samples.
const STRETCHES: usize = 12;
const STRETCH: usize = 700;

pub struct Loops<'a> {
    /// The model's, or the only one, comes last.
    pub curves: &'a [(&'a Series, Color32)],
    pub in_view: Range<usize>,
    /// The samples of a curve at the times of these samples of the last.
    pub in_step: &'a dyn Fn(&Series, Range<usize>) -> Range<usize>,
    /// The sample at the playhead.
    pub now: Option<usize>,
    pub ink: Color32,
}

fn points(series: &Series, samples: Range<usize>) -> impl Iterator<Item = [f64; 2]> {
    (samples.start..samples.end.min(series.y.len()))
        .map(|index| [series.x_at(index), series.y[index]])
}

impl Loops<'_> {
    pub fn draw(&self, pen: &mut Pen) {
        let Some(&(last, _)) = self.curves.last() else { return };
        let shown = self.stretch(last);
        let count = last.y.len();
        if shown.len() < count {
            let stride = count.div_ceil(STRETCHES).max(STRETCH);
            for first in (0..count).step_by(stride) {
                pen.line(
                    "",
                    points(last, first..first + STRETCH + 1),
                    self.ink.gamma_multiply(0.07),
                    0.8,
                );
            }
        }
        let strength = if shown.len() > 1500 || self.now.is_some() { 0.6 } else { 1.0 };
        for &(series, colour) in self.curves {
            pen.line(
                &series.name,
                points(series, (self.in_step)(series, shown.clone())),
                colour.gamma_multiply(strength),
                1.2,
            );
        }
        if let Some(now) = self.now.filter(|&now| now < count) {
            pen.line("", points(last, now.saturating_sub(24)..now + 1), self.ink, 1.3);
            pen.dots(points(last, now..now + 1), self.ink, 4.5);
        }
    }

    /// All samples in view; or of too many, those around the playhead, or else those that move most.
    fn stretch(&self, series: &Series) -> Range<usize> {
        let Abscissa::Values(path) = &series.x else { return 0..0 };
        let end = self.in_view.end.min(series.y.len());
        let start = self.in_view.start.min(end);
        let last_start = end.saturating_sub(MOST_IN_VIEW).max(start);
        let swing = |from: usize| {
            let Extremes { min, max } = path.extremes_in(from..(from + MOST_IN_VIEW).min(end));
            max - min
        };
        let starts =
            (start..last_start).step_by(MOST_IN_VIEW.max((end - start) / 200)).chain([last_start]);
        let widest = || starts.max_by(|&a, &b| swing(a).total_cmp(&swing(b))).unwrap_or(start);
        let around = |now: usize| now.saturating_sub(MOST_IN_VIEW / 2).clamp(start, last_start);
        let from = self.now.map_or_else(widest, around);
        from..(from + MOST_IN_VIEW).min(end)
    }
}
