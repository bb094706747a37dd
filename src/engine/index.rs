//! Some columns of a relation, sorted and packed for searching.

use std::cmp::Ordering;
use std::ops::Range;

use super::value::Value;
use crate::language::program::COLUMNS;

#[derive(Clone)]
pub struct Index {
    /// The rows one after the other, each filled up to `stride` cells.
    cells: Vec<u32>,
    stride: usize,
    count: u32,
    /// Where the rows start with faces, and are many beside the body's: where those of each face begin.
    starts: Vec<u32>,
}

impl Index {
    /// Takes `columns` of rows that are `width` wide. Rows that agree in them become one.
    pub fn new(rows: &[u32], width: usize, columns: &[usize], nodes: usize) -> Self {
        match columns.len() {
            0 | 1 => Self::of::<1>(rows, width, columns, nodes),
            2 => Self::of::<2>(rows, width, columns, nodes),
            3 => Self::of::<3>(rows, width, columns, nodes),
            4 => Self::of::<4>(rows, width, columns, nodes),
            _ => Self::of::<COLUMNS>(rows, width, columns, nodes),
        }
    }

    fn of<const N: usize>(rows: &[u32], width: usize, columns: &[usize], nodes: usize) -> Self {
        let picked = |row: &[u32]| std::array::from_fn(|at| columns.get(at).map_or(0, |column| row[*column]));
        let mut rows: Vec<[u32; N]> = rows.chunks_exact(width).map(picked).collect();
        let by_face =
            rows.len() >= (nodes / 32).max(3) && rows.iter().all(|row| Value::face_in(row[0]).is_some());
        let face = |row: &[u32; N]| Value::face_in(row[0]).unwrap_or_default();
        let mut starts =
            if by_face { crate::graph::starts(nodes, rows.iter().map(face)) } else { Vec::new() };
        if !rows.is_sorted_by(precedes) {
            if by_face && !rows.is_sorted_by_key(|row| row[0]) {
                let dealt = rows.clone();
                for row in &dealt {
                    let place = &mut starts[face(row)];
                    rows[*place as usize] = *row;
                    *place += 1;
                }
                // Each start has moved on to the next.
                starts.rotate_right(1);
                starts[0] = 0;
            }
            for run in rows.chunk_by_mut(|a, b| !by_face || a[0] == b[0]) {
                run.sort_unstable_by(in_order);
            }
            let count = rows.len();
            rows.dedup();
            if by_face && rows.len() < count {
                starts = crate::graph::starts(nodes, rows.iter().map(face));
            }
        }
        Self { count: rows.len() as u32, cells: rows.into_flattened(), stride: N, starts }
    }

    /// Orders the rows that have one key by `order`, from the column `keyed` on.
    pub fn order_by(&mut self, keyed: usize, order: impl Fn(u32, u32) -> Ordering) {
        let compare = |a: &&[u32], b: &&[u32]| match a.iter().zip(*b).position(|(a, b)| a != b) {
            Some(column) if column < keyed => a[column].cmp(&b[column]),
            Some(column) => order(a[column], b[column]),
            None => Ordering::Equal,
        };
        if !self.cells.chunks_exact(self.stride).is_sorted_by(|a, b| compare(a, b).is_le()) {
            let mut rows: Vec<_> = self.cells.chunks_exact(self.stride).collect();
            rows.sort_by(compare);
            self.cells = rows.concat();
        }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.cells[row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn cell(&self, row: usize, column: usize) -> u32 {
        self.cells[row * self.stride + column]
    }

    /// The rows that start with the cells of `key`.
    #[inline(always)]
    pub fn rows_with(&self, key: impl Iterator<Item = u32>) -> Range<u32> {
        let mut rows = 0..self.count;
        for (column, wanted) in key.enumerate() {
            rows = match Value::face_in(wanted) {
                Some(face) if column == 0 && !self.starts.is_empty() => {
                    self.starts[face]..self.starts[face + 1]
                }
                _ => {
                    let start = self.first_from(rows.clone(), column, wanted);
                    start..self.first_from(start..rows.end, column, wanted + 1)
                }
            };
        }
        rows
    }

    /// The first of some rows whose cell is at least `least`.
    #[inline(always)]
    fn first_from(&self, Range { mut start, mut end }: Range<u32>, column: usize, least: u32) -> u32 {
        while start < end {
            let middle = start.midpoint(end);
            (start, end) = match self.cells[middle as usize * self.stride + column] < least {
                true => (middle + 1, end),
                false => (start, middle),
            };
        }
        start
    }
}

#[inline(always)]
fn in_order<const N: usize>(a: &[u32; N], b: &[u32; N]) -> Ordering {
    let number = |row: &[u32; N]| row.iter().fold(0, |all, cell| all << 32 | u128::from(*cell));
    if N <= 4 { number(a).cmp(&number(b)) } else { a.cmp(b) }
}

#[inline(always)]
fn precedes<const N: usize>(a: &[u32; N], b: &[u32; N]) -> bool {
    in_order(a, b).is_lt()
}
