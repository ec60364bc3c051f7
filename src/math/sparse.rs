//! Sparse linear forms, and the symmetric matrices that are sums of their squares.

pub use super::cholesky::Cholesky;
use super::vector::{Four, Pack, four_columns_at_once, vectorised};
use faer::sparse::{SparseColMat, Triplet};
use nalgebra::{DMatrix, DVector};
use smallvec::{SmallVec, smallvec};

/// `Σ weight·x[index]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Form(SmallVec<[(usize, f64); 4]>);

impl Form {
    pub fn unit(index: usize) -> Self {
        Self(smallvec![(index, 1.0)])
    }

    pub fn from_dense(weights: &[f64]) -> Self {
        Self(weights.iter().copied().enumerate().collect())
    }

    pub fn plus(mut self, factor: f64, other: &Form) -> Self {
        for &(index, weight) in other.0.iter().filter(|_| factor != 0.0) {
            match self.0.iter_mut().find(|term| term.0 == index) {
                Some(term) => term.1 += factor * weight,
                None => self.0.push((index, factor * weight)),
            }
        }
        self
    }

    pub fn combination<'a>(parts: impl IntoIterator<Item = (f64, &'a Form)>) -> Self {
        parts.into_iter().fold(Self::default(), |sum, (factor, form)| sum.plus(factor, form))
    }

    /// Of none, it is empty.
    pub fn mean(forms: &[Self]) -> Self {
        Self::combination(forms.iter().map(|form| ((forms.len() as f64).recip(), form)))
    }

    pub fn of(&self, x: &[f64]) -> f64 {
        self.0.iter().map(|&(index, weight)| weight * x[index]).sum()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self(self.terms().map(|(index, weight)| (index, factor * weight)).collect())
    }

    pub fn weight_of(&self, wanted: usize) -> f64 {
        self.terms().find(|term| term.0 == wanted).map_or(0.0, |term| term.1)
    }

    pub fn terms(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.0.iter().copied().filter(|term| term.1 != 0.0)
    }

    /// The form on other indices. Terms that have none are dropped.
    pub fn renumbered(&self, numbers: &[Option<usize>]) -> Self {
        Self(self.terms().filter_map(|(index, weight)| Some((numbers[index]?, weight))).collect())
    }

    pub fn dense(&self, size: usize) -> DVector<f64> {
        let mut vector = DVector::zeros(size);
        self.terms().for_each(|(index, weight)| vector[index] += weight);
        vector
    }
}

/// The energy `Σ weight·form(x)²`. Kept in this shape, it is zero to the square of the rounding
/// error for a motion that strains nothing, which tells a mechanism from a soft mode.
#[derive(Clone, Debug, Default)]
pub struct SumOfSquares(Vec<(f64, Form)>);

impl SumOfSquares {
    pub fn add(&mut self, weight: f64, form: Form) {
        if weight != 0.0 {
            self.0.push((weight, form));
        }
    }

    pub fn of(&self, x: &[f64]) -> f64 {
        self.0.iter().map(|(weight, form)| weight * form.of(x).powi(2)).sum()
    }

    pub fn append(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    /// Each with its weight.
    pub fn squares(&self) -> impl Iterator<Item = &(f64, Form)> {
        self.0.iter()
    }

    pub fn diagonal(&self, size: usize) -> DVector<f64> {
        let mut diagonal = DVector::zeros(size);
        for (weight, form) in &self.0 {
            form.terms().for_each(|(index, x)| diagonal[index] += weight * x * x);
        }
        diagonal
    }

    /// The matrix times `x`.
    pub fn apply(&self, x: &[f64]) -> DVector<f64> {
        let mut product = DVector::zeros(x.len());
        for (weight, form) in &self.0 {
            let size = weight * form.of(x);
            form.terms().for_each(|(index, share)| product[index] += size * share);
        }
        product
    }

    pub fn renumbered(&self, numbers: &[Option<usize>]) -> Self {
        let renumbered = self.0.iter().map(|(weight, form)| (*weight, form.renumbered(numbers)));
        Self(renumbered.filter(|square| !square.1.0.is_empty()).collect())
    }

    pub fn assemble(&self, size: usize) -> Symmetric {
        let mut touching = vec![Vec::new(); size];
        for (weight, form) in &self.0 {
            form.terms().for_each(|(row, share)| touching[row].push((weight * share, form)));
        }
        Symmetric::from_rows(size, |row, add| {
            for (factor, form) in &touching[row] {
                form.terms().for_each(|(column, share)| add(column, factor * share));
            }
        })
    }
}

/// The entries of a symmetric matrix on and below its diagonal. Those at one place add up.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LowerTriangle {
    pub size: usize,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

impl SumOfSquares {
    /// Adds `factor·xᵀ·matrix·x`, where `forms` give each entry of `x`. Some weights are negative.
    pub fn add_matrix(&mut self, matrix: &LowerTriangle, forms: &[Form], factor: f64) {
        let mut diagonal = vec![0.0; matrix.size];
        for entry in matrix.entries.iter().filter(|entry| entry.row == entry.column) {
            diagonal[entry.row] += entry.value;
        }
        // Scaled, so that a soft row does not drown in the rounding of a stiff one.
        let scales: Vec<f64> =
            diagonal.iter().map(|&x| if x > 0.0 { x.sqrt() } else { 1.0 }).collect();
        for &Entry { row, column, value } in
            matrix.entries.iter().filter(|entry| entry.row != entry.column)
        {
            let weight = value / (scales[row] * scales[column]);
            self.add(
                factor * weight,
                Form::combination([row, column].map(|i| (scales[i], &forms[i]))),
            );
            [row, column].into_iter().for_each(|i| diagonal[i] -= weight * scales[i] * scales[i]);
        }
        diagonal.iter().zip(forms).for_each(|(&rest, form)| self.add(factor * rest, form.clone()));
    }
}

/// A sparse symmetric matrix, in compressed rows.
#[derive(Clone, Debug)]
pub struct Symmetric {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Symmetric {
    /// `fill` adds to the columns of one row, in any order and as often as it likes.
    fn from_rows(size: usize, fill: impl Fn(usize, &mut dyn FnMut(usize, f64))) -> Self {
        let mut matrix = Self { starts: vec![0], columns: Vec::new(), values: Vec::new() };
        let (mut sums, mut touched) = (vec![None; size], Vec::new());
        for row in 0..size {
            fill(row, &mut |column, value| {
                *sums[column].get_or_insert_with(|| {
                    touched.push(column);
                    0.0
                }) += value;
            });
            touched.sort_unstable();
            for column in touched.drain(..) {
                matrix.columns.push(column as u32);
                matrix.values.extend(sums[column].take());
            }
            matrix.starts.push(matrix.values.len());
        }
        matrix
    }

    pub fn from_diagonal(diagonal: &DVector<f64>) -> Self {
        Self::from_rows(diagonal.len(), |row, add| add(row, diagonal[row]))
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()]
            .iter()
            .zip(&self.values[range])
            .map(|(&column, &value)| (column as usize, value))
    }

    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        Self::from_rows(self.size(), |row, add| {
            self.row(row).for_each(|(column, value)| add(column, value));
            other.row(row).for_each(|(column, value)| add(column, factor * value));
        })
    }

    /// Writes the matrix times `x` into `product`.
    pub fn apply(&self, x: &[f64], product: &mut [f64]) {
        for (range, product) in self.starts.windows(2).zip(product) {
            let (columns, values) =
                (&self.columns[range[0]..range[1]], &self.values[range[0]..range[1]]);
            // Four sums, so that each addition need not wait for the one before.
            let ((column_runs, last_columns), (value_runs, last_values)) =
                (columns.as_chunks::<4>(), values.as_chunks::<4>());
            let mut sums = [0.0; 4];
            for (columns, values) in column_runs.iter().zip(value_runs) {
                (0..4).for_each(|k| sums[k] += values[k] * x[columns[k] as usize]);
            }
            let rest = last_columns
                .iter()
                .zip(last_values)
                .map(|(&column, value)| value * x[column as usize]);
            *product = (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest.sum::<f64>();
        }
    }

    pub fn times(&self, vectors: &DMatrix<f64>) -> DMatrix<f64> {
        let (mut products, mut sums) = (vectors.clone(), vec![Four::splat(0.0); self.size()]);
        four_columns_at_once(products.as_mut_slice(), self.size(), |rows| {
            vectorised(
                #[inline(always)]
                || {
                    for (row, sum) in sums.iter_mut().enumerate() {
                        let mut products = Four::splat(0.0);
                        for (column, value) in self.row(row) {
                            products = products + Four::splat(value) * rows[column];
                        }
                        *sum = products;
                    }
                },
            );
            std::mem::swap(rows, &mut sums);
        });
        products
    }

    pub fn dense(&self) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.size(), self.size());
        for row in 0..self.size() {
            self.row(row).for_each(|(column, value)| matrix[(column, row)] = value);
        }
        matrix
    }

    /// `None` unless the matrix is positive definite.
    pub fn cholesky(&self) -> Option<Cholesky> {
        let below = |column: usize| {
            self.row(column)
                .filter(move |&(row, _)| row >= column)
                .map(move |(row, value)| Triplet::new(row, column, value))
        };
        let lower: Vec<_> = (0..self.size()).flat_map(below).collect();
        Cholesky::new(&SparseColMat::try_new_from_triplets(self.size(), self.size(), &lower).ok()?)
    }
}
