//! The stretch of a record that is in view, which all plots of that record share.

use crate::outcome::Series;
use crate::signal::cycles::Busiest;
use crate::signal::envelope::Extremes;
use egui::Id;

const CYCLES: f64 = 10.0;
/// A zoom ends at this share of the record, or at a few samples.
const NARROWEST: f64 = 1e-9;
const FEWEST_SAMPLES: f64 = 6.0;

#[derive(Clone, Default)]
pub struct TimeView {
    /// `None` is the whole record, however that grows.
    span: Option<[f64; 2]>,
    whole: Extremes,
    step: f64,
    /// The time under the pointer, and the plot that it is over.
    pub(super) cursor: Option<(Id, f64)>,
}

impl TimeView {
    /// Takes the record as it now is. A view that has lost it shows all of it again.
    pub fn follow(&mut self, whole: Extremes, signal: &Series) {
        self.whole = whole;
        self.step = if signal.y.len() > 1 { signal.x_at(1) - signal.x_at(0) } else { 0.0 };
        self.span.take_if(|[from, to]| *to <= whole.min || *from >= whole.max);
    }

    pub fn whole(&self) -> [f64; 2] {
        if self.whole.is_empty() { [0.0, 1.0] } else { [self.whole.min, self.whole.max] }
    }

    pub fn span(&self) -> [f64; 2] {
        self.span.unwrap_or(self.whole())
    }

    pub fn show_all(&mut self) {
        self.span = None;
    }

    /// Shows ten cycles where the signal moves most.
    pub fn show_busiest(&mut self, signal: &Series) {
        let cycles = Busiest::of(&signal.y).cycles(CYCLES, signal.y.len());
        match cycles.len() {
            // A little more than ten cycles needs no navigation.
            length if 3 * length >= 2 * signal.y.len() => self.show_all(),
            _ => self.show([cycles.start, cycles.end - 1].map(|sample| signal.x_at(sample))),
        }
    }

    /// Keeps the span's length, and shifts it into the record.
    pub fn show(&mut self, [from, to]: [f64; 2]) {
        let [first, last] = self.whole();
        let length = (to - from).max(self.narrowest());
        let from = from.min(last - length).max(first);
        self.span = (length < last - first).then_some([from, from + length]);
    }

    pub fn shift(&mut self, seconds: f64) {
        self.show(self.span().map(|time| time + seconds));
    }

    pub fn centre_on(&mut self, time: f64) {
        let [from, to] = self.span();
        self.shift(time - from.midpoint(to));
    }

    /// The time `about` stays where it is on the screen.
    pub fn zoom(&mut self, factor: f64, about: f64) {
        let [from, to] = self.span();
        let factor = factor.min((to - from) / self.narrowest());
        self.show([from, to].map(|time| about + (time - about) / factor));
    }

    fn narrowest(&self) -> f64 {
        let [first, last] = self.whole();
        (FEWEST_SAMPLES * self.step).max(NARROWEST * (last - first))
    }
}
