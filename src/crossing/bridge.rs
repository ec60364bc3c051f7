//! The bridge as a crossing sees it: its modes and its static flexibility along the wheels'
//! tracks, at its laws' ports and at its gauges.

use crate::math::dense::inner;
use crate::math::real::dot;
use crate::math::sparse::Form;
use crate::structure::clamped::Cut;
use crate::structure::frame::Damping;
use crate::structure::track::{Bearer, Piece, cubics};
use crate::structure::{Analysis, Gauge};
use nalgebra::{DMatrix, DVector};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Static responses are solved for this many loads at a time, which bounds the memory.
const BATCH: usize = 64;
/// A wheel that is no further than this beyond an end, in metres, stands on it.
const ROUNDING: f64 = 1e-9;

pub struct Bridge {
    pub analysis: Arc<Analysis>,
    pub damping: Damping<f64>,
    /// The pieces of each track.
    pub tracks: Vec<Range<usize>>,
    pub pieces: Vec<Piece>,
    /// Those of the laws' ports come first, then those of the steady inputs.
    pub(super) gauges: Vec<Gauge>,
    pub ports: usize,
    /// Four for each piece, then one for each gauge, on the degrees of freedom that can move.
    pub(super) forms: Vec<Form>,
    /// A column for each form, a row for each mode.
    shapes: DMatrix<f64>,
    pub(super) inertia: DMatrix<f64>,
    /// A column for each gauge, a row for each form that can be loaded: what it shows at once,
    /// what the modes left out add to that, and its whole static response.
    direct: DMatrix<f64>,
    residual: DMatrix<f64>,
    influence: DMatrix<f64>,
    /// That of the modes left out, between the pieces' forms. Only wheels that couple need it.
    track_residual: OnceLock<DMatrix<f64>>,
}

/// A place on the bridge, as a mix of up to four forms that follow each other.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    first: usize,
    count: usize,
    pub weights: [f64; 4],
    /// The share of its piece's length.
    at: f64,
}

/// A downward force on a track, or a law's force on its port.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub spot: Spot,
    pub force: f64,
}

/// Which part of a gauge's static response to take.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Share {
    BeyondMesh,
    BeyondModes,
    Whole,
}

impl Spot {
    pub fn forms(&self) -> Range<usize> {
        self.first..self.first + self.count
    }

    /// The sum over its forms of their weight times `value`.
    #[inline]
    pub fn mix(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.forms().zip(self.weights).map(|(form, weight)| weight * value(form)).sum()
    }
}

impl Bridge {
    /// The first `ports` of the gauges are the places where laws act, and the next `inputs` those of dead loads.
    pub fn new(
        analysis: Arc<Analysis>,
        damping: Damping<f64>,
        tracks: Vec<Vec<Piece>>,
        gauges: Vec<Gauge>,
        [ports, inputs]: [usize; 2],
    ) -> Self {
        let mut pieces = Vec::new();
        let mut add = |track: Vec<Piece>| {
            let first = pieces.len();
            pieces.extend(track);
            first..pieces.len()
        };
        let tracks = tracks.into_iter().map(&mut add).collect();
        let on_mesh: Vec<&Form> = pieces
            .iter()
            .flat_map(|piece| &piece.forms)
            .chain(gauges.iter().map(|gauge| &gauge.form))
            .collect();
        let forms: Vec<Form> = on_mesh.iter().map(|form| analysis.on_free(form)).collect();
        let (vectors, loaded) = (&analysis.modes.vectors, 4 * pieces.len() + ports + inputs);
        let mut bridge = Self {
            shapes: DMatrix::from_fn(vectors.ncols(), forms.len(), |mode, form| {
                forms[form].of(vectors.column(mode).as_slice())
            }),
            direct: DMatrix::from_fn(loaded, gauges.len(), |load, gauge| {
                match load.checked_sub(4 * pieces.len()) {
                    Some(port) => gauges[gauge].direct(&gauges[port]),
                    None => gauges[gauge].on_support(on_mesh[load]),
                }
            }),
            inertia: analysis.inertia(),
            residual: DMatrix::default(),
            influence: DMatrix::default(),
            track_residual: OnceLock::new(),
            analysis,
            damping,
            tracks,
            pieces,
            gauges,
            ports,
            forms,
        };
        let gauges = bridge.form_of(0)..bridge.forms.len();
        bridge.residual = bridge.residual_between(gauges.clone(), loaded) + &bridge.direct;
        let compliance = bridge
            .shapes
            .columns_range(gauges)
            .into_owned()
            .map_with_location(|mode, _, shape| shape / bridge.static_stiffness(mode));
        bridge.influence =
            inner(&bridge.shapes.columns(0, loaded).into_owned(), &compliance) + &bridge.residual;
        bridge
    }

    /// A column for each of the forms `columns`, a row for each of the first `rows`.
    fn residual_between(&self, columns: Range<usize>, rows: usize) -> DMatrix<f64> {
        let (size, mut table) = (self.analysis.size(), Vec::with_capacity(rows * columns.len()));
        for batch in self.forms[columns.clone()].chunks(BATCH) {
            let loads = DMatrix::from_columns(
                &batch.iter().map(|form| form.dense(size)).collect::<Vec<_>>(),
            );
            for response in
                self.analysis.exact_residual_response(&self.inertia, &loads).column_iter()
            {
                table.extend(self.forms[..rows].iter().map(|form| form.of(response.as_slice())));
            }
        }
        DMatrix::from_vec(rows, columns.len(), table)
    }

    pub fn eigenvalues(&self) -> &[f64] {
        &self.analysis.modes.values
    }

    /// Whether a wheel or a dead load pushes on a mode that has no stiffness.
    pub fn is_adrift(&self) -> bool {
        let loose = self.analysis.loose_modes();
        let is_pushed = |forms: Range<usize>| {
            let shapes = self.shapes.columns_range(forms);
            !shapes.is_empty() && loose > 0 && shapes.rows(0, loose).amax() > 1e-5 * shapes.amax()
        };
        let mut inputs = self.form_of(self.ports)..self.influence.nrows();
        is_pushed(0..self.form_of(0)) || inputs.any(|form| is_pushed(form..form + 1))
    }

    /// A gauge's static reading under a unit force on a form, but for what the element under that adds.
    pub(super) fn influence(&self, form: usize, gauge: usize) -> f64 {
        self.influence[(form, gauge)]
    }

    /// A mode that only dashpots or dry friction hold gets a spring too weak to matter, so that it can be inverted.
    pub(super) fn static_stiffness(&self, mode: usize) -> f64 {
        self.eigenvalues()[mode]
            .max(1e-7 * self.eigenvalues().iter().find(|&&value| value > 0.0).unwrap_or(&1.0))
    }

    /// `2ζω`.
    pub(super) fn modal_damping(&self, mode: usize) -> f64 {
        self.damping.of_mode(mode, self.eigenvalues()[mode].sqrt(), |&number| number)
    }

    /// The elastic modes that move the tracks up and down.
    pub fn vertical_modes(&self) -> Vec<usize> {
        let lifts: Vec<f64> =
            self.shapes.columns(0, self.form_of(0)).row_iter().map(|row| row.amax()).collect();
        let largest = lifts.iter().copied().fold(0.0, f64::max);
        (0..lifts.len())
            .filter(|&mode| self.eigenvalues()[mode] > 0.0 && lifts[mode] > 1e-3 * largest)
            .collect()
    }

    pub(super) fn form_of(&self, gauge: usize) -> usize {
        4 * self.pieces.len() + gauge
    }

    #[inline]
    pub(super) fn shape(&self, form: usize) -> &[f64] {
        let modes = self.shapes.nrows();
        &self.shapes.as_slice()[form * modes..][..modes]
    }

    #[inline]
    pub(super) fn of_modes(&self, form: usize, coordinates: &[f64]) -> f64 {
        dot(self.shape(form), coordinates)
    }

    /// The distances along its lane between which a track is on the bridge.
    #[inline]
    pub fn span(&self, track: usize) -> [f64; 2] {
        let Range { start, end } = self.tracks[track];
        [self.pieces[start].start, self.pieces[end - 1].end()]
    }

    /// `None` off the bridge.
    #[inline(always)]
    pub fn spot(&self, track: usize, along: f64) -> Option<Spot> {
        let [start, end] = self.span(track);
        // Most of a train's wheels are off the bridge, and must cost no call.
        if (start - ROUNDING..=end + ROUNDING).contains(&along) {
            self.spot_within(track, along)
        } else {
            None
        }
    }

    fn spot_within(&self, track: usize, along: f64) -> Option<Spot> {
        let range = self.tracks[track].clone();
        let index = range.start
            + self.pieces[range].partition_point(|piece| piece.start <= along).max(1)
            - 1;
        let at = (along - self.pieces[index].start) / self.pieces[index].length;
        Some(Spot { first: 4 * index, count: 4, weights: cubics(at, 0), at })
    }

    pub(super) fn port_spot(&self, port: usize) -> Spot {
        Spot { first: self.form_of(port), count: 1, weights: [1.0, 0.0, 0.0, 0.0], at: 0.0 }
    }

    /// The weights of the track's slope (1) or curvature (2) at a spot.
    pub(super) fn along_track(&self, spot: &Spot, derivative: usize) -> [f64; 4] {
        let Some(piece) = self.pieces.get(spot.first / 4) else { return [0.0; 4] };
        cubics(spot.at, derivative).map(|weight| weight / piece.length.powi(derivative as i32))
    }

    fn bearers(&self, spot: &Spot) -> &[Bearer] {
        self.pieces.get(spot.first / 4).map_or(&[], |piece| &piece.bearers)
    }

    /// What a unit upward force on a spot adds at a section, by standing within its element.
    #[inline]
    fn in_element(&self, cut: &Cut, loaded: &Spot) -> f64 {
        self.bearers(loaded).iter().map(|bearer| bearer.reading(&loaded.weights, cut)).sum()
    }

    /// How far one spot gives way at once under a unit force on another, beyond what the coordinates show.
    pub(super) fn sag(&self, share: Share, spot: &Spot, loaded: &Spot) -> f64 {
        let sags = self.bearers(spot).iter().map(|bearer| bearer.sag(&spot.weights));
        let in_element: f64 = sags.map(|cut| self.in_element(&cut, loaded)).sum();
        if share == Share::BeyondMesh {
            return in_element;
        }
        let tracks = self.form_of(0);
        let residual = |a: usize, b: usize| match a.max(b).checked_sub(tracks) {
            Some(port) => self.residual[(a.min(b), port)],
            None => {
                self.track_residual.get_or_init(|| self.residual_between(0..tracks, tracks))[(a, b)]
            }
        };
        in_element + spot.mix(|a| loaded.mix(|b| residual(a, b)))
    }

    /// A part of a gauge's static reading under these loads.
    #[inline]
    pub(super) fn static_reading(&self, share: Share, gauge: usize, loads: &[Load]) -> f64 {
        let table = match share {
            Share::BeyondMesh => &self.direct,
            Share::BeyondModes => &self.residual,
            Share::Whole => &self.influence,
        };
        let each = |Load { spot, force }: &Load| {
            let cuts = &self.gauges[gauge].cuts;
            let in_element: f64 = cuts.iter().map(|cut| self.in_element(cut, spot)).sum();
            -force * (spot.mix(|form| table[(form, gauge)]) + in_element)
        };
        loads.iter().map(each).sum()
    }

    /// Writes the force on each mode.
    #[inline]
    pub(super) fn modal_forces(&self, loads: &[Load], forces: &mut [f64]) {
        forces.fill(0.0);
        for Load { spot, force } in loads {
            for (form, weight) in spot.forms().zip(spot.weights) {
                forces
                    .iter_mut()
                    .zip(self.shape(form))
                    .for_each(|(sum, shape)| *sum -= force * weight * shape);
            }
        }
    }

    /// Those of the modes, and the static response of the rest to these loads.
    pub(super) fn displacements(&self, coordinates: &[f64], loads: &[Load]) -> Vec<f64> {
        let mut forces = DMatrix::zeros(self.analysis.size(), 1);
        for Load { spot, force } in loads {
            for (form, weight) in spot.forms().zip(spot.weights) {
                self.forms[form]
                    .terms()
                    .for_each(|(row, share)| forces[row] -= force * weight * share);
            }
        }
        let of_modes = &self.analysis.modes.vectors * DVector::from_column_slice(coordinates);
        (self.analysis.exact_residual_response(&self.inertia, &forces) + of_modes).as_slice().into()
    }

    /// The modal coordinates at rest under these loads.
    pub(super) fn static_coordinates(&self, loads: &[Load]) -> Vec<f64> {
        let mut coordinates = vec![0.0; self.eigenvalues().len()];
        self.modal_forces(loads, &mut coordinates);
        coordinates
            .iter_mut()
            .enumerate()
            .for_each(|(mode, force)| *force /= self.static_stiffness(mode));
        coordinates
    }
}
