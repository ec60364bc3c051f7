//! The bridge as a crossing sees it: its modes and its static flexibility along the wheels'
//! tracks, at its laws' ports and at its gauges.

use crate::math::dense::inner;
use crate::math::real::dot;
use crate::math::sparse::Form;
use crate::structure::frame::Damping;
use crate::structure::track::{Bearer, Piece};
use crate::structure::{Analysis, Gauge};
use nalgebra::DMatrix;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Static responses are solved for this many loads at a time, which bounds the memory.
const BATCH: usize = 64;

pub struct Bridge {
    pub analysis: Arc<Analysis>,
    pub damping: Damping<f64>,
    /// The pieces of each track.
    pub tracks: Vec<Range<usize>>,
    pub pieces: Vec<Piece>,
    /// Those of the laws' ports come first.
    gauges: Vec<Gauge>,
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

/// Lagrange's cubics through 0, ⅓, ⅔ and 1, or their derivatives.
#[inline]
fn cubics(at: f64, derivative: usize) -> [f64; 4] {
    let [one, x, square, cube] = match derivative {
        0 => [1.0, at, at * at, at * at * at],
        1 => [0.0, 1.0, 2.0 * at, 3.0 * at * at],
        _ => [0.0, 0.0, 2.0, 6.0 * at],
    };
    [
        one - 5.5 * x + 9.0 * square - 4.5 * cube,
        9.0 * x - 22.5 * square + 13.5 * cube,
        -4.5 * x + 18.0 * square - 13.5 * cube,
        x - 4.5 * square + 4.5 * cube,
    ]
}

impl Bridge {
    /// The first `ports` of the gauges are the places where laws act.
    pub fn new(
        analysis: Arc<Analysis>,
        damping: Damping<f64>,
        tracks: Vec<Vec<Piece>>,
        gauges: Vec<Gauge>,
        ports: usize,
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
        let (vectors, loaded) = (&analysis.modes.vectors, 4 * pieces.len() + ports);
        let mut bridge = Self {
            shapes: DMatrix::from_fn(vectors.ncols(), forms.len(), |mode, form| {
                forms[form].of(vectors.column(mode).as_slice())
            }),
            direct: DMatrix::from_fn(loaded, gauges.len(), |load, gauge| {
                gauges[gauge].direct(on_mesh[load])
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
            for response in self.analysis.residual_response(&self.inertia, &loads).column_iter() {
                table.extend(self.forms[..rows].iter().map(|form| form.of(response.as_slice())));
            }
        }
        DMatrix::from_vec(rows, columns.len(), table)
    }

    pub fn eigenvalues(&self) -> &[f64] {
        &self.analysis.modes.values
    }

    /// A mode that only laws hold gets a spring too weak to matter, so that it can be inverted.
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

    pub fn length(&self, track: usize) -> f64 {
        let last = &self.pieces[self.tracks[track].end - 1];
        last.start + last.length
    }

    /// `None` off the bridge.
    #[inline]
    pub fn spot(&self, track: usize, along: f64) -> Option<Spot> {
        if !(0.0..=self.length(track)).contains(&along) {
            return None;
        }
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

    /// How far one spot gives way at once under a unit force on another, beyond what the coordinates show.
    pub(super) fn sag(&self, share: Share, spot: &Spot, loaded: &Spot) -> f64 {
        let pairs = self
            .bearers(spot)
            .iter()
            .flat_map(|bearer| self.bearers(loaded).iter().map(move |other| (bearer, other)));
        let in_element: f64 =
            pairs.map(|(bearer, other)| bearer.own_flexibility(spot.at, other, loaded.at)).sum();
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
            let in_element = self.gauges[gauge].cut.map_or(0.0, |cut| {
                self.bearers(spot).iter().map(|bearer| bearer.own_reading(spot.at, &cut)).sum()
            });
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
