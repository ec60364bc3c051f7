//! Sparse linear forms, and the symmetric matrices that are sums of their squares.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet, linalg::solvers::Llt};
use nalgebra::{DMatrix, DVector};

/// `Σ weight·x[index]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Form(Vec<(usize, f64)>);

impl Form {
    pub fn unit(index: usize) -> Self {
        Self(vec![(index, 1.0)])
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

    pub fn of(&self, x: &[f64]) -> f64 {
        self.terms().map(|(index, weight)| weight * x[index]).sum()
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
        Self(self.0.iter().map(|(weight, form)| (*weight, form.renumbered(numbers))).collect())
    }

    pub fn assemble(&self, size: usize) -> Symmetric {
        let mut columns = vec![Form::default(); size];
        for (weight, form) in &self.0 {
            for (column, share) in form.terms() {
                columns[column] = std::mem::take(&mut columns[column]).plus(weight * share, form);
            }
        }
        Symmetric { columns }
    }
}

/// A sparse symmetric matrix.
#[derive(Clone, Debug)]
pub struct Symmetric {
    columns: Vec<Form>,
}

impl Symmetric {
    pub fn from_diagonal(diagonal: &DVector<f64>) -> Self {
        let columns = diagonal.iter().enumerate().map(|(i, &x)| Form(vec![(i, x)])).collect();
        Self { columns }
    }

    pub fn size(&self) -> usize {
        self.columns.len()
    }

    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let pairs = self.columns.iter().zip(&other.columns);
        Self { columns: pairs.map(|(own, added)| own.clone().plus(factor, added)).collect() }
    }

    pub fn times(&self, vectors: &DMatrix<f64>) -> DMatrix<f64> {
        let size = self.size();
        DMatrix::from_fn(size, vectors.ncols(), |row, column| {
            self.columns[row].of(&vectors.as_slice()[column * size..][..size])
        })
    }

    pub fn dense(&self) -> DMatrix<f64> {
        self.times(&DMatrix::identity(self.size(), self.size()))
    }

    /// `None` unless the matrix is positive definite.
    pub fn cholesky(&self) -> Option<Cholesky> {
        let lower: Vec<_> = (self.columns.iter().enumerate())
            .flat_map(|(column, form)| {
                let below = form.terms().filter(move |&(row, _)| row >= column);
                below.map(move |(row, value)| Triplet::new(row, column, value))
            })
            .collect();
        let matrix = SparseColMat::try_new_from_triplets(self.size(), self.size(), &lower).ok()?;
        matrix.sp_cholesky(faer::Side::Lower).ok().map(Cholesky)
    }
}

pub struct Cholesky(Llt<usize, f64>);

impl Cholesky {
    pub fn solve(&self, mut right: DMatrix<f64>) -> DMatrix<f64> {
        let (rows, columns) = right.shape();
        let view = faer::MatMut::from_column_major_slice_mut(right.as_mut_slice(), rows, columns);
        self.0.solve_in_place(view);
        right
    }
}
