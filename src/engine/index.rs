//! Some columns of a relation, sorted and packed for searching.

use super::value::{Row, distinct, lead, picked};

pub struct Index {
    /// The first two cells of each row, which are compared as one number. Few keys have more.
    leads: Vec<u64>,
    /// The other cells, `tail` for each row.
    tails: Vec<u32>,
    tail: usize,
}

impl Index {
    /// Rows that agree in `columns` become one.
    pub fn new(rows: &[Row], columns: &[usize]) -> Self {
        if columns.len() <= 2 {
            let cell = |row: &Row, at: usize| columns.get(at).map_or(0, |column| row[*column]);
            let mut leads: Vec<_> = rows.iter().map(|row| lead(&[cell(row, 0), cell(row, 1)])).collect();
            leads.sort_unstable();
            leads.dedup();
            return Self { leads, tails: Vec::new(), tail: 0 };
        }
        let rows = distinct(rows.iter().map(|row| picked(row, columns)).collect(), columns.len());
        let mut tails = Vec::with_capacity(rows.len() * (columns.len() - 2));
        rows.iter().for_each(|row| tails.extend_from_slice(&row[2..columns.len()]));
        Self { leads: rows.iter().map(|row| lead(row)).collect(), tails, tail: columns.len() - 2 }
    }

    pub fn is_empty(&self) -> bool {
        self.leads.is_empty()
    }

    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> u32 {
        match column {
            0 => (self.leads[row] >> 32) as u32,
            1 => self.leads[row] as u32,
            _ => self.tails[row * self.tail + column - 2],
        }
    }

    /// The rows that start with the first `width` cells of `key`. Its other cells are 0.
    #[inline]
    pub fn rows_with<'i>(&'i self, key: &'i Row, width: usize) -> impl Iterator<Item = usize> + 'i {
        let (wanted, mask) = (lead(key), [0, u64::MAX << 32, u64::MAX][width.min(2)]);
        let mut first = if width == 0 { 0 } else { self.leads.partition_point(|it| *it < wanted) };
        let tail = move |row: usize| &self.tails[row * self.tail..][..width - 2];
        if width > 2 {
            let mut end = first + self.leads[first..].partition_point(|it| *it == wanted);
            while first < end {
                let middle = first.midpoint(end);
                (first, end) =
                    if tail(middle) < &key[2..width] { (middle + 1, end) } else { (first, middle) };
            }
        }
        let has_key = move |row: &usize| {
            self.leads[*row] & mask == wanted && (width <= 2 || tail(*row) == &key[2..width])
        };
        (first..self.leads.len()).take_while(has_key)
    }
}
