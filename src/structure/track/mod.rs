//! The line that a wheel follows over a structure, as cubic pieces of the mesh's motion.
//!
//! A wheel is carried by what it stands on: a plate or a shell, or else the members around it.
//! Where its line runs depends on the lane, but what carries it there does not.

mod deck;
mod grillage;
mod path;
mod piece;
mod rail;
mod ribs;

pub use piece::{Bearer, Piece, cubics};
pub use rail::Rail;

use super::Way;
use super::error::LaneError;
use super::mesh::Mesh;
use deck::Deck;
use grillage::{Carriers, Grillage};
use path::{Leg, Path, SKEW_REACH};
use piece::Footing;

/// Breaks that are nearer than this, in metres, are one.
const SHORTEST_PIECE: f64 = 1e-5;
/// A wheel bridges a gap of this length between two decks.
const WIDEST_JOINT: f64 = 0.1;

/// One wheel's line along a lane.
pub struct WheelLine<'a> {
    pub way: &'a Way,
    /// Those of the way, to name them.
    pub nodes: &'a [usize],
    /// To the right of the lane's middle.
    pub lateral: f64,
    /// The side of the square over which a plate or a shell takes the wheel's load.
    pub patch: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Carrier {
    /// An index among the mesh's surfaces.
    Surface(usize),
    Members(Carriers),
}

/// A part of one leg with the same carrier all along.
struct Stretch {
    leg: usize,
    span: [f64; 2],
    carrier: Carrier,
}

impl Mesh {
    /// The pieces follow each other without a gap. On a skew deck they start and end where the wheel meets it.
    pub fn track(&self, line: &WheelLine) -> Result<Vec<Piece>, LaneError> {
        let path = Path::new(line)?;
        let (deck, grillage) = (Deck::new(self, &path, line.patch), Grillage::new(self, &path));
        let off_structure = |distance: f64| LaneError::OffStructure {
            distance: distance.max(0.0),
            offset: path.offset(),
        };
        let footing = |stretch: &Stretch, along: f64| match stretch.carrier {
            Carrier::Surface(index) => deck.footing(stretch.leg, index, along),
            Carrier::Members(carriers) => grillage.footing(stretch.leg, carriers, along),
        };
        let stretches = on_the_lane(stretches(&path, &deck, &grillage), &path);
        let mut pieces = Vec::new();
        for (index, stretch) in stretches.iter().enumerate() {
            if let Some(last) = stretches[..index].last()
                && last.span[1] < stretch.span[0]
            {
                let gap = [last.span[1], stretch.span[0]];
                if gap[1] - gap[0] > WIDEST_JOINT {
                    return Err(off_structure(gap[0]));
                }
                let [before, after] = [footing(last, gap[0]), footing(stretch, gap[1])];
                pieces.push(Piece::through(gap, |along| {
                    let share = (along - gap[0]) / (gap[1] - gap[0]);
                    Footing::default().plus(1.0 - share, &before).plus(share, &after)
                }));
            }
            pieces.push(Piece::through(stretch.span, |along| footing(stretch, along)));
        }
        let [lead_in, lead_out] =
            [0, path.legs.len() - 1].map(|leg| self.skew_lead(&path.legs[leg]));
        match (pieces.first(), pieces.last()) {
            (Some(first), Some(last)) if first.start <= lead_in => {
                let is_short = last.end() < line.way.length() - lead_out;
                if is_short { Err(off_structure(last.end())) } else { Ok(pieces) }
            }
            _ => Err(off_structure(0.0)),
        }
    }

    /// How far a lane may run before it meets a skew deck of this width.
    fn skew_lead(&self, leg: &Leg) -> f64 {
        let asides =
            self.points.iter().flatten().map(|point| (point - leg.ends[0]).dot(&leg.right).abs());
        SKEW_REACH * asides.fold(0.0, f64::max) + 10.0 * SHORTEST_PIECE
    }
}

fn stretches(path: &Path, deck: &Deck, grillage: &Grillage) -> Vec<Stretch> {
    let mut stretches: Vec<Stretch> = Vec::new();
    for leg in 0..path.legs.len() {
        let [start, end] = path.legs[leg].span;
        let inner = deck.breaks(leg).chain(grillage.breaks(leg));
        let inside = start + SHORTEST_PIECE..end - SHORTEST_PIECE;
        let mut breaks: Vec<f64> =
            inner.filter(|at| inside.contains(at)).chain([start, end]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|later, earlier| *later - *earlier < SHORTEST_PIECE);
        for ends in breaks.windows(2) {
            let middle = 0.5 * (ends[0] + ends[1]);
            let on_deck = deck.element(leg, middle).map(Carrier::Surface);
            let Some(carrier) =
                on_deck.or_else(|| grillage.carriers(leg, middle).map(Carrier::Members))
            else {
                continue;
            };
            match stretches.last_mut() {
                Some(last) if (last.leg, last.carrier, last.span[1]) == (leg, carrier, ends[0]) => {
                    last.span[1] = ends[1]
                }
                _ => stretches.push(Stretch { leg, span: [ends[0], ends[1]], carrier }),
            }
        }
    }
    stretches
}

/// Beyond an end of the lane, a wheel stays on the structure only as far as a skew end of that.
fn on_the_lane(mut stretches: Vec<Stretch>, path: &Path) -> Vec<Stretch> {
    let (mut ends, searched) = ([0.0, path.way.length()], path.span());
    let follows = |first: &Stretch, second: &Stretch| first.span[1] == second.span[0];
    for run in stretches.chunk_by(follows) {
        let span = [run[0].span[0], run[run.len() - 1].span[1]];
        for side in 0..2 {
            let is_across = span[0] < ends[side] && ends[side] < span[1];
            if is_across && span[side] != searched[side] {
                ends[side] = span[side];
            }
        }
    }
    stretches.retain_mut(|stretch| {
        stretch.span = stretch.span.map(|along| along.clamp(ends[0], ends[1]));
        stretch.span[1] - stretch.span[0] > 0.5 * SHORTEST_PIECE
    });
    stretches
}
