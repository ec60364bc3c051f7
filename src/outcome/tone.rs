//! The colours of series.

use crate::project::{Document, Number};

/// What a series stands for, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    /// The signal, supplement or parameter at this place in its list.
    Item(usize),
    Model,
    /// Something to compare with: a limit, a static curve.
    Plain,
}

impl Tone {
    /// As 0xRRGGBB. The first six and the model's are Okabe and Ito's, which colour-blind people can tell apart.
    pub fn colour(self, on_dark: bool) -> u32 {
        const ITEMS: [[u32; 2]; 10] = [
            [0x0072b2, 0x56b4e9],
            [0x009e73, 0x2fc79c],
            [0xb8558c, 0xe094bf],
            [0x8f7d00, 0xf0e442],
            [0x3c3c46, 0xd8dae0],
            [0x6a52c2, 0xa898f0],
            [0x882255, 0xee6677],
            [0x44aa99, 0x99ddff],
            [0x7a5230, 0xc9a27a],
            [0x117733, 0xbbcc33],
        ];
        let shades = match self {
            Self::Item(index) => ITEMS[index % ITEMS.len()],
            Self::Model => [0xd55e00, 0xf5a031],
            Self::Plain => [0x666c78, 0x9298a5],
        };
        shades[usize::from(on_dark)]
    }
}

/// Sensors take the palette first, then inputs, so that a signal has one colour everywhere.
pub fn signal_tone(document: &Document<Number>, channel: &str) -> Option<Tone> {
    let as_input = || {
        Some(document.sensors.len() + document.inputs.get_index_of(document.input_of(channel)?)?)
    };
    document.sensors.get_index_of(channel).or_else(as_input).map(Tone::Item)
}
