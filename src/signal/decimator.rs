//! Filters for rows of values that come one at a time. They keep no more than their taps reach.

pub struct Decimator {
    /// Of one length, oldest row first.
    filters: Vec<Vec<f64>>,
    stride: usize,
    width: usize,
    /// The latest rows, going round.
    rows: Vec<f64>,
    count: usize,
    output: Vec<f64>,
}

impl Decimator {
    pub fn new(filters: Vec<Vec<f64>>, stride: usize, width: usize) -> Self {
        Self {
            rows: vec![0.0; width * filters[0].len()],
            output: vec![0.0; width * filters.len()],
            filters,
            stride,
            width,
            count: 0,
        }
    }

    /// A row for each filter, one after the other, once the taps are full and then at every stride.
    pub fn push(&mut self, row: &[f64]) -> Option<&[f64]> {
        let taps = self.filters[0].len();
        self.rows[self.count % taps * self.width..][..self.width].copy_from_slice(row);
        self.count += 1;
        if self.count.checked_sub(taps)? % self.stride != 0 {
            return None;
        }
        let (newer, older) = self.rows.split_at(self.count % taps * self.width);
        self.output.fill(0.0);
        for (filter, sums) in self.filters.iter().zip(self.output.chunks_mut(self.width)) {
            for (weight, row) in
                filter.iter().zip(older.chunks(self.width).chain(newer.chunks(self.width)))
            {
                sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += weight * x);
            }
        }
        Some(&self.output)
    }
}
