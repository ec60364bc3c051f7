//! The shell's action in its plane: the bilinear quadrilateral with Wilson's incompatible modes, in the form of
//! Taylor, Beresford and Wilson (1976) that passes the patch test. It bends exactly in its plane.
//!
//! The drilling rotation follows that of the material by the penalty of Hughes and Brezzi (1989).

use super::{Flat, GAUSS_2X2, Row, interpolated, plane_stress, triangle};
use crate::structure::surface::Sheet;
use nalgebra::{SMatrix, SVector, Vector2};

/// The penalty, as a share of the shear modulus. A large one would stiffen a web that shears between its flanges.
const DRILLING: f64 = 0.01;

/// The weights of the four incompatible modes, then of the corners' freedoms.
type FullRow = SVector<f64, 16>;

#[derive(Clone, Debug)]
pub(super) struct Membrane {
    /// The incompatible modes that leave the least energy, for each of the corners' freedoms.
    inner: SMatrix<f64, 4, 12>,
}

/// The gradients of the translations along x and y, each by x and by y.
fn gradients(flat: &Flat, at: [f64; 2]) -> [[FullRow; 2]; 2] {
    let centre = flat.inverse([0.5; 2]) * (flat.area([0.5; 2]) / flat.area(at));
    let bubbles = [0, 1].map(|mode| centre * Vector2::ith(mode, 1.0 - 2.0 * at[mode]));
    let corners = flat.gradients(at);
    [0, 1].map(|along| {
        [0, 1].map(|by| {
            let mut row = FullRow::zeros();
            (0..2).for_each(|mode| row[2 * along + mode] = bubbles[mode][by]);
            (0..4).for_each(|corner| row[4 + 3 * corner + along] = corners[corner][by]);
            row
        })
    })
}

fn full_strains(flat: &Flat, at: [f64; 2]) -> [FullRow; 3] {
    let [[xx, xy], [yx, yy]] = gradients(flat, at);
    [xx, yy, xy + yx]
}

fn full_energy_rows(flat: &Flat, sheet: &Sheet) -> Vec<FullRow> {
    let mut rows = Vec::new();
    for at in GAUSS_2X2 {
        let root = (0.25 * flat.area(at) * sheet.plane_modulus() * sheet.thickness).sqrt();
        rows.extend(plane_stress(full_strains(flat, at), sheet.poisson).map(|row| row * root));
        let [[_, xy], [yx, _]] = gradients(flat, at);
        let mut slip = (yx - xy) * 0.5;
        slip.fixed_rows_mut::<12>(4).axpy(-1.0, &interpolated(2, at), 1.0);
        rows.push(slip * (root * (DRILLING * 0.5 * (1.0 - sheet.poisson)).sqrt()));
    }
    rows
}

impl Membrane {
    pub fn new(flat: &Flat, sheet: &Sheet) -> Self {
        let triangle = triangle(&full_energy_rows(flat, sheet));
        let own = triangle.fixed_view::<4, 4>(0, 0);
        let inner = own.solve_upper_triangular(&triangle.fixed_view::<4, 12>(0, 4));
        Self { inner: -inner.unwrap_or_else(SMatrix::zeros) }
    }

    fn condensed(&self, row: &FullRow) -> Row {
        row.fixed_rows::<12>(4) + self.inner.tr_mul(&row.fixed_rows::<4>(0))
    }

    /// Their squares add up to twice the strain energy.
    pub fn energy_rows(&self, flat: &Flat, sheet: &Sheet) -> Vec<Row> {
        full_energy_rows(flat, sheet).iter().map(|row| self.condensed(row)).collect()
    }

    /// Along x, along y, and the shear angle.
    pub fn strains(&self, flat: &Flat, at: [f64; 2]) -> [Row; 3] {
        full_strains(flat, at).map(|row| self.condensed(&row))
    }
}
