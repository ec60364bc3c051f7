//! A symmetric matrix in tiles of 4 × 4, and vectors in packs of four, for vector instructions.

use crate::math::vector::{Four, Pack, vectorised};

pub const ZERO: Four = Four([0.0; 4]);

/// Four columns.
pub type Tile = [Four; 4];

/// Runs `work` on `packs`. It is compiled once for each small count, so that its loops unroll.
#[inline(always)]
pub fn unrolled<R>(packs: usize, work: impl FnOnce(usize) -> R) -> R {
    vectorised(
        #[inline(always)]
        || match packs {
            1 => work(1),
            2 => work(2),
            3 => work(3),
            4 => work(4),
            5 => work(5),
            6 => work(6),
            _ => work(packs),
        },
    )
}

#[inline(always)]
pub fn entry(vector: &[Four], index: usize) -> f64 {
    vector[index / 4].0[index % 4]
}

#[inline(always)]
pub fn dot(first: &[Four], second: &[Four]) -> f64 {
    let mut sum = first[0] * second[0];
    for index in 1..first.len() {
        sum = sum + first[index] * second[index];
    }
    sum.sum()
}

#[inline(always)]
pub fn add_scaled(sum: &mut [Four], factor: f64, vector: &[Four]) {
    for index in 0..sum.len() {
        sum[index] = sum[index] + Four::splat(factor) * vector[index];
    }
}

/// Adds `left·rightᵀ` to a tile.
#[inline(always)]
fn add_outer(tile: &mut Tile, left: Four, right: &Four) {
    for (column, &factor) in tile.iter_mut().zip(&right.0) {
        *column = *column + left * Four::splat(factor);
    }
}

#[inline(always)]
fn transposed(tile: &Tile) -> Tile {
    let [Four(a), Four(b), Four(c), Four(d)] = *tile;
    [
        Four([a[0], b[0], c[0], d[0]]),
        Four([a[1], b[1], c[1], d[1]]),
        Four([a[2], b[2], c[2], d[2]]),
        Four([a[3], b[3], c[3], d[3]]),
    ]
}

/// Its rows and columns are filled up with zeros to whole packs.
///
/// The methods take the count of packs from their arguments, where [`unrolled`] makes it a constant.
pub struct Covariance {
    /// By column of tiles, then by row.
    tiles: Vec<Tile>,
}

impl Covariance {
    pub fn from_fn(packs: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let tile = |index: usize| {
            let (row, column) = (4 * (index % packs), 4 * (index / packs));
            std::array::from_fn(|j| Four::from_fn(|i| entry(row + i, column + j)))
        };
        Self { tiles: (0..packs * packs).map(tile).collect() }
    }

    #[inline(always)]
    pub fn tile(&self, packs: usize, row: usize, column: usize) -> &Tile {
        &self.tiles[..packs * packs][column * packs + row]
    }

    #[inline(always)]
    pub fn tile_mut(&mut self, packs: usize, row: usize, column: usize) -> &mut Tile {
        &mut self.tiles[..packs * packs][column * packs + row]
    }

    #[inline(always)]
    pub fn read_column(&self, index: usize, column: &mut [Four]) {
        let packs = column.len();
        for (row, entries) in column.iter_mut().enumerate() {
            *entries = self.tile(packs, row, index / 4)[index % 4];
        }
    }

    /// Writes the matrix times `vector` into `product`.
    #[inline(always)]
    pub fn apply(&self, vector: &[Four], product: &mut [Four]) {
        let packs = product.len();
        for (column, Four(factors)) in vector[..packs].iter().enumerate() {
            let [a, b, c, d] = *factors;
            for (row, sum) in product.iter_mut().enumerate() {
                let tile = self.tile(packs, row, column);
                let term = (tile[0] * Four::splat(a) + tile[1] * Four::splat(b))
                    + (tile[2] * Four::splat(c) + tile[3] * Four::splat(d));
                *sum = if column == 0 { term } else { *sum + term };
            }
        }
    }

    /// Takes `left·rightᵀ` off, for two vectors of one direction.
    #[inline(always)]
    pub fn downdate(&mut self, left: &[Four], right: &[Four]) {
        let packs = left.len();
        let tiles = &mut self.tiles[..packs * packs];
        for (column, right) in right[..packs].iter().enumerate() {
            for (row, &left) in left.iter().enumerate() {
                add_outer(&mut tiles[column * packs + row], ZERO - left, right);
            }
        }
    }

    /// Copies the lower triangle onto the upper one.
    #[inline(always)]
    pub fn mirror(&mut self, packs: usize) {
        let tiles = &mut self.tiles[..packs * packs];
        for column in 0..packs {
            let tile = &mut tiles[column * packs + column];
            for (i, j) in [(1, 0), (2, 0), (3, 0), (2, 1), (3, 1), (3, 2)] {
                tile[i].0[j] = tile[j].0[i];
            }
            for row in column + 1..packs {
                tiles[row * packs + column] = transposed(&tiles[column * packs + row]);
            }
        }
    }
}
