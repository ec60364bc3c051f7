//! A wheel on a plate or a shell. It takes the element's shapes, averaged over the tyre's patch.

use super::path::{Leg, Path};
use super::piece::Footing;
use crate::math::sparse::Form;
use crate::structure::mesh::Mesh;
use crate::structure::surface::SurfaceElement;
use nalgebra::Vector3;

/// A surface that is steeper than 60° carries no wheel. This is the least upward part of its normal.
const STEEPEST: f64 = 0.5;
/// A patch is cut into at most so many strips each way, with two Gauss points across each.
const MOST_STRIPS: usize = 10;

pub struct Deck<'a> {
    mesh: &'a Mesh,
    path: &'a Path<'a>,
    patch: f64,
    /// By leg: the elements at its level that the patch may touch.
    near: Vec<Vec<usize>>,
    /// By leg: those under the wheel's centre, each with the distances between which it is.
    under: Vec<Vec<(usize, [f64; 2])>>,
}

impl<'a> Deck<'a> {
    pub fn new(mesh: &'a Mesh, path: &'a Path<'a>, patch: f64) -> Self {
        let near_leg = |leg: &Leg| {
            let is_near = |&index: &usize| {
                let surface = &mesh.surfaces[index];
                let sides =
                    surface.outline.corners.map(|corner| (corner - leg.ends[0]).dot(&leg.right));
                let reach = 0.5 * patch + mesh.tolerance;
                surface.top().y > STEEPEST
                    && sides.iter().any(|&side| side > -reach)
                    && sides.iter().any(|&side| side < reach)
            };
            (0..mesh.surfaces.len()).filter(is_near).collect()
        };
        let near: Vec<Vec<usize>> = path.legs.iter().map(near_leg).collect();
        let under_leg = |(leg, near): (&Leg, &Vec<usize>)| {
            let span = |&index: &usize| {
                let SurfaceElement { outline, sheet, .. } = &mesh.surfaces[index];
                let span = outline
                    .clip(leg.ends, &Vector3::y(), mesh.tolerance)?
                    .map(|share| leg.along(share));
                let middle = leg.point(0.5 * (span[0] + span[1]));
                let below = outline.point(outline.locate(&middle, &Vector3::y()));
                leg.is_level(&below, sheet.thickness).then_some((index, span))
            };
            near.iter().filter_map(span).collect()
        };
        let under = path.legs.iter().zip(&near).map(under_leg).collect();
        Self { mesh, path, patch, near, under }
    }

    pub fn breaks(&self, leg: usize) -> impl Iterator<Item = f64> {
        self.under[leg].iter().flat_map(|(_, span)| *span)
    }

    pub fn element(&self, leg: usize, along: f64) -> Option<usize> {
        let covering =
            self.under[leg].iter().find(|(_, [start, end])| (start..=end).contains(&&along));
        covering.map(|(index, _)| *index)
    }

    /// The upward motion under a point, if the deck is there.
    fn lift(&self, near: &[&SurfaceElement], point: &Vector3<f64>) -> Option<Form> {
        near.iter().find_map(|surface| {
            let outline = &surface.outline;
            if !outline.is_near([*point; 2], surface.sheet.thickness.max(0.2 * self.patch)) {
                return None;
            }
            let at = outline.locate(point, &Vector3::y());
            let miss = outline.point(at) - point;
            (miss.x.hypot(miss.z) < 1e-9).then(|| surface.lift(at))
        })
    }

    pub fn footing(&self, leg: usize, index: usize, along: f64) -> Footing {
        let surface = &self.mesh.surfaces[index];
        let at = surface.outline.locate(&self.path.legs[leg].point(along), &Vector3::y());
        let mut lifts = Vec::new();
        if self.patch > 0.0 {
            lifts = self.over_the_patch(leg, &surface.outline.point(at));
        }
        let form = if lifts.is_empty() { surface.lift(at) } else { Form::mean(&lifts) };
        Footing { form, bearers: Vec::new() }
    }

    /// At the deck's edge, a point is left out with its mirror image, so that the load keeps its centre.
    fn over_the_patch(&self, leg: usize, centre: &Vector3<f64>) -> Vec<Form> {
        let surfaces = self.near[leg].iter().map(|&index| &self.mesh.surfaces[index]);
        let near: Vec<_> =
            surfaces.filter(|surface| surface.outline.is_near([*centre; 2], self.patch)).collect();
        let finest =
            near.iter().flat_map(|surface| surface.outline.sizes()).fold(f64::INFINITY, f64::min);
        let strips = ((2.0 * self.patch / finest - 1e-6).ceil() as usize).clamp(2, MOST_STRIPS);
        let gauss = 0.5 / 3.0_f64.sqrt();
        let steps: Vec<f64> = (0..strips)
            .flat_map(|strip| {
                [0.5 - gauss, 0.5 + gauss].map(|at| (strip as f64 + at) / strips as f64)
            })
            .map(|share| self.patch * (share - 0.5))
            .collect();
        let Leg { heading, right, .. } = self.path.legs[leg];
        let mut lifts = Vec::new();
        for &ahead in &steps[..strips] {
            for &aside in &steps {
                let step = heading * ahead + right * aside;
                if let [Some(first), Some(second)] =
                    [centre + step, centre - step].map(|point| self.lift(&near, &point))
                {
                    lifts.extend([first, second]);
                }
            }
        }
        lifts
    }
}
