//! A wheel on a deck of members.
//!
//! The two nearest girders share it by the lever rule, along a line that turns from one cross girder's direction
//! to the next one's. What a cross girder sags beyond that is added, fading to the next. This is a Coons patch:
//! it is continuous, exact on each member, and carries a rigid motion exactly, so forces and moments balance.

use super::path::{Path, meeting};
use super::piece::Footing;
use super::ribs::{Beam, Rib, SAME_PLACE, level_beams, ribs};
use crate::structure::mesh::Mesh;
use nalgebra::Vector3;

/// A deck may overhang its outer girder by this share of their spacing.
const OVERHANG: f64 = 0.5;
/// Between ribs, a line across may miss a girder's end by this share of its own length.
const GRAZING: f64 = 0.05;

pub struct Grillage<'a> {
    path: &'a Path<'a>,
    /// By leg.
    girders: Vec<Vec<Beam<'a>>>,
    /// Bay `k` lies before rib `k`.
    ribs: Vec<Rib<'a>>,
    /// Whether two girders share the wheel anywhere between ribs.
    is_wide: bool,
    /// By bay: how far the cross girders at its start and at its end sag beyond the lever rule.
    sags: Vec<[Footing; 2]>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Carriers {
    bay: usize,
    /// An index among the leg's girders. If it is alone, a wheel beside it twists it.
    first: usize,
    second: Option<usize>,
}

/// Where the line across the deck meets a girder.
#[derive(Clone, Copy)]
struct Hit {
    girder: usize,
    /// To the right of the wheel.
    lateral: f64,
    /// Of the element's length.
    at: f64,
}

impl<'a> Grillage<'a> {
    pub fn new(mesh: &'a Mesh, path: &'a Path<'a>) -> Self {
        let (mut girders, mut all) = (Vec::new(), Vec::new());
        for leg in &path.legs {
            let (along, across) = level_beams(mesh, leg);
            all.extend(ribs(path, leg, &along, &across));
            girders.push(along);
        }
        all.sort_by(|a, b| a.along.total_cmp(&b.along));
        all.dedup_by(|later, earlier| {
            let is_same = later.along - earlier.along < 10.0 * SAME_PLACE;
            if is_same && earlier.carrier.is_none() && later.carrier.is_some() {
                std::mem::swap(later, earlier);
            }
            is_same
        });
        let mut grillage = Self { path, girders, ribs: all, is_wide: false, sags: Vec::new() };
        grillage.is_wide = grillage.ribs.windows(2).any(|ribs| {
            let middle = 0.5 * (ribs[0].along + ribs[1].along);
            grillage.hits(path.leg_at(middle), middle).len() > 1
        });
        grillage.sags = (0..=grillage.ribs.len())
            .map(|bay| [0, 1].map(|side| grillage.sag(bay, side).unwrap_or_default()))
            .collect();
        grillage
    }

    fn bay_at(&self, along: f64) -> usize {
        self.ribs.partition_point(|rib| rib.along <= along)
    }

    fn bounding_rib(&self, bay: usize, side: usize) -> Option<&Rib<'a>> {
        self.ribs.get((bay + side).checked_sub(1)?)
    }

    fn span(&self, bay: usize) -> [f64; 2] {
        [0, 1].map(|side| {
            self.bounding_rib(bay, side).map_or(self.path.span()[side], |rib| rib.along)
        })
    }

    fn share_of_bay(&self, bay: usize, along: f64) -> f64 {
        let [start, end] = self.span(bay);
        (along - start) / (end - start).max(SAME_PLACE)
    }

    /// The wheel's place, and the step to the right along which the lever rule works.
    fn across(&self, leg: usize, bay: usize, along: f64) -> [Vector3<f64>; 2] {
        let skew = match [0, 1].map(|side| self.bounding_rib(bay, side)) {
            [Some(last), Some(next)] => {
                last.skew + (next.skew - last.skew) * self.share_of_bay(bay, along)
            }
            [last, next] => last.or(next).map_or(0.0, |rib| rib.skew),
        };
        let right = self.path.way.across(along);
        [self.path.legs[leg].point(along), right + Vector3::y().cross(&right) * skew]
    }

    fn hit(&self, leg: usize, girder: usize, across: [Vector3<f64>; 2]) -> Option<Hit> {
        let [lateral, at] = meeting(across, self.girders[leg][girder].line())?;
        Some(Hit { girder, lateral, at })
    }

    /// From left to right, with one for each girder. Of two above each other, it is the nearer to the lane's level.
    fn hits(&self, leg: usize, along: f64) -> Vec<Hit> {
        let (bay, girders) = (self.bay_at(along), &self.girders[leg]);
        let across = self.across(leg, bay, along);
        let miss = |hit: &Hit| {
            (hit.at - hit.at.clamp(0.0, 1.0)).abs() * girders[hit.girder].element.length
        };
        let grazing = if (1..self.ribs.len()).contains(&bay) { GRAZING } else { 0.0 };
        let (mut hits, grazed): (Vec<Hit>, Vec<Hit>) = (0..girders.len())
            .filter_map(|girder| self.hit(leg, girder, across))
            .filter(|hit| miss(hit) <= 1e-9 + grazing * hit.lateral.abs())
            .partition(|hit| miss(hit) <= 1e-9);
        for hit in grazed {
            if hits
                .iter()
                .all(|known| (known.lateral - hit.lateral).abs() > 0.2 * hit.lateral.abs())
            {
                hits.push(hit);
            }
        }
        let height = |hit: &Hit| self.path.legs[leg].height(&girders[hit.girder].ends()[0]).abs();
        hits.sort_by(|a, b| a.lateral.total_cmp(&b.lateral));
        hits.dedup_by(|later, earlier| {
            let is_same = later.lateral - earlier.lateral < SAME_PLACE;
            if is_same && (height(later) + 1e-9, later.girder) < (height(earlier), earlier.girder) {
                std::mem::swap(later, earlier);
            }
            is_same
        });
        hits
    }

    /// Wherever the wheel passes a rib or a girder, or its line across passes the end of an element.
    pub fn breaks(&self, leg: usize) -> Vec<f64> {
        let wheel = &self.path.legs[leg];
        let line = [wheel.ends[0], wheel.ends[1] - wheel.ends[0]];
        let crossed = self.girders[leg].iter().filter_map(|girder| meeting(line, girder.line()));
        let mut breaks: Vec<f64> = crossed
            .filter(|[_, at]| (0.0..=1.0).contains(at))
            .map(|[at, _]| wheel.along(at))
            .collect();
        for bay in self.bay_at(wheel.span[0])..=self.bay_at(wheel.span[1]) {
            let span = self.span(bay).map(|along| along.clamp(wheel.span[0], wheel.span[1]));
            breaks.extend(span);
            for end in self.girders[leg].iter().flat_map(Beam::ends) {
                breaks.extend(root(span, |along| {
                    let [from, step] = self.across(leg, bay, along);
                    step.cross(&(end - from)).y
                }));
            }
        }
        breaks
    }

    pub fn carriers(&self, leg: usize, along: f64) -> Option<Carriers> {
        let (bay, hits) = (self.bay_at(along), self.hits(leg, along));
        let alone = |hit: &Hit| Carriers { bay, first: hit.girder, second: None };
        if let Some(under) = hits.iter().find(|hit| hit.lateral.abs() < SAME_PLACE) {
            return Some(alone(under));
        }
        if let [only] = &hits[..] {
            // Beyond the last rib of a wide deck, that girder only reaches further than the others.
            let is_on_deck = !self.is_wide || (1..self.ribs.len()).contains(&bay);
            return is_on_deck.then(|| alone(only));
        }
        let next =
            hits.partition_point(|hit| hit.lateral < 0.0).min(hits.len().checked_sub(1)?).max(1);
        let (left, right) = (hits[next - 1], hits[next]);
        let share = left.lateral / (left.lateral - right.lateral);
        let carriers = Carriers { bay, first: left.girder, second: Some(right.girder) };
        ((share - 0.5).abs() <= 0.5 + OVERHANG + 1e-9).then_some(carriers)
    }

    fn on_girders(
        &self,
        leg: usize,
        Carriers { bay, first, second }: Carriers,
        along: f64,
    ) -> Footing {
        let across = self.across(leg, bay, along);
        let hit =
            |girder| self.hit(leg, girder, across).unwrap_or(Hit { girder, lateral: 0.0, at: 0.5 });
        let on =
            |hit: Hit, arm: f64| self.girders[leg][hit.girder].footing(hit.at, &(across[1] * arm));
        let left = hit(first);
        let Some(right) = second.map(hit) else { return on(left, -left.lateral) };
        let share = -left.lateral / (right.lateral - left.lateral).max(1e-12);
        Footing::default().plus(1.0 - share, &on(left, 0.0)).plus(share, &on(right, 0.0))
    }

    fn sag(&self, bay: usize, side: usize) -> Option<Footing> {
        let rib = self.bounding_rib(bay, side)?;
        let (beam, at) = rib.carrier?;
        let inside = rib.along + [5.0, -5.0][side] * SAME_PLACE;
        let leg = self.path.leg_at(inside);
        let carriers = self.carriers(leg, inside)?;
        // The girders take this part at their joints with the cross girder, not between their nodes.
        let chord = Footing { bearers: Vec::new(), ..self.on_girders(leg, carriers, rib.along) };
        let is_on_girder = self.hits(leg, inside).iter().any(|hit| hit.lateral.abs() < SAME_PLACE);
        (!is_on_girder).then(|| beam.footing(at, &Vector3::zeros()).plus(-1.0, &chord))
    }

    pub fn footing(&self, leg: usize, carriers: Carriers, along: f64) -> Footing {
        let share = self.share_of_bay(carriers.bay, along);
        let [last, next] = &self.sags[carriers.bay];
        self.on_girders(leg, carriers, along).plus(1.0 - share, last).plus(share, next)
    }
}

/// A zero between two places at which a function differs in sign, by bisection.
fn root([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> Option<f64> {
    let at_low = function(low);
    if at_low * function(high) >= 0.0 {
        return None;
    }
    for _ in 0..56 {
        let middle = 0.5 * (low + high);
        *(if function(middle) * at_low > 0.0 { &mut low } else { &mut high }) = middle;
    }
    Some(0.5 * (low + high))
}
