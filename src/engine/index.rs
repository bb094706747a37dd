//! Some columns of a relation, sorted and packed for searching.

use std::cmp::Ordering;
use std::ops::Range;

use super::value::{Cursor, Value};
use crate::language::program::COLUMNS;

/// All the indexes of a body, one after the other. A loop over rows then needs no more than its cursor.
#[derive(Clone, Default)]
pub struct Indexes(Vec<u32>);

/// Where one lies among those.
#[derive(Clone, Copy)]
pub struct Index {
    /// The rows begin at `first`, and each is filled up to `stride` cells.
    first: u32,
    stride: u32,
    count: u32,
    /// If the rows start with faces, and are many beside the body's: the list of each face's first row.
    starts: Option<u32>,
}

/// A bit for each face, which tells whether a column has it.
#[derive(Clone, Copy)]
pub struct Marks(u32);

impl Indexes {
    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// So many more cells, all zero.
    fn room(&mut self, cells: usize) -> &mut [u32] {
        let start = self.0.len();
        // Even a small body has this many, and growing to it would take longer.
        self.0.reserve(cells.max(if start == 0 { 4096 } else { 0 }));
        self.0.resize(start + cells, 0);
        &mut self.0[start..]
    }

    pub fn mark(&mut self, column: impl Iterator<Item = u32>, nodes: usize) -> Marks {
        let (marks, bits) = (Marks(self.0.len() as u32), self.room(nodes.div_ceil(32)));
        column.filter_map(Value::face_in).for_each(|face| bits[face / 32] |= 1 << (face % 32));
        marks
    }

    #[inline(always)]
    pub fn has(&self, Marks(first): Marks, face: usize) -> bool {
        self.0[first as usize + face / 32] >> (face % 32) & 1 == 1
    }

    /// Takes `columns` of rows that are `width` wide. Rows that agree in them become one.
    pub fn add(&mut self, rows: &[u32], width: usize, columns: &[usize], nodes: usize) -> Index {
        match columns.len() {
            0 => Index { first: 0, stride: 0, count: u32::from(!rows.is_empty()), starts: None },
            1 => self.add_of::<1>(rows, width, columns, nodes),
            2 => self.add_of::<2>(rows, width, columns, nodes),
            3 => self.add_of::<3>(rows, width, columns, nodes),
            4 => self.add_of::<4>(rows, width, columns, nodes),
            _ => self.add_of::<COLUMNS>(rows, width, columns, nodes),
        }
    }

    fn add_of<const N: usize>(
        &mut self,
        rows: &[u32],
        width: usize,
        columns: &[usize],
        nodes: usize,
    ) -> Index {
        let columns: [usize; N] = std::array::from_fn(|at| columns[at.min(columns.len() - 1)]);
        let leading = rows.chunks_exact(width).map(|row| Value::face_in(row[columns[0]]));
        let (rows, before) =
            (rows.chunks_exact(width).map(|row| std::array::from_fn(|at| row[columns[at]])), self.0.len());
        let by_face = rows.len() >= (nodes / 32).max(3) && leading.clone().all(|face| face.is_some());
        let listed = if by_face { nodes + 2 } else { 0 };
        let (starts, sorted) = self.room(listed + rows.len() * N).split_at_mut(listed);
        let (sorted, face) =
            (sorted.as_chunks_mut::<N>().0, |row: &[u32; N]| Value::face_in(row[0]).unwrap_or_default());
        if by_face {
            // Each start stands one place late, and moves on to the next as its rows are dealt.
            count_up(&mut starts[1..], leading.flatten());
            for row in rows {
                let place = &mut starts[face(&row) + 1];
                sorted[*place as usize] = row;
                *place += 1;
            }
        } else {
            sorted.iter_mut().zip(rows).for_each(|(place, row)| *place = row);
        }
        let mut count = sorted.len();
        if !sorted.is_sorted_by(|a, b| in_order(a, b).is_lt()) {
            // Each body gives its rows nearly in order, and this sort only merges those.
            sorted.chunk_by_mut(|a, b| !by_face || a[0] == b[0]).for_each(|run| run.sort_by(in_order));
            count = 1;
            for at in 1..sorted.len() {
                sorted[count] = sorted[at];
                count += usize::from(in_order(&sorted[count], &sorted[count - 1]).is_ne());
            }
            if by_face && count < sorted.len() {
                starts.fill(0);
                count_up(starts, sorted[..count].iter().map(face));
            }
        }
        self.0.truncate(before + listed + count * N);
        Index {
            first: (before + listed) as u32,
            stride: N as u32,
            count: count as u32,
            starts: by_face.then_some(before as u32),
        }
    }

    /// Orders the rows that have one key by `order`, from the column `keyed` on.
    pub fn order_by(&mut self, index: &Index, keyed: usize, order: impl Fn(u32, u32) -> Ordering) {
        let compare = |a: &&[u32], b: &&[u32]| match a.iter().zip(*b).position(|(a, b)| a != b) {
            Some(column) if column < keyed => a[column].cmp(&b[column]),
            Some(column) => order(a[column], b[column]),
            None => Ordering::Equal,
        };
        let stride = index.stride as usize;
        let cells = &mut self.0[index.first as usize..][..index.count as usize * stride];
        if !cells.chunks_exact(stride).is_sorted_by(|a, b| compare(a, b).is_le()) {
            let mut rows: Vec<_> = cells.chunks_exact(stride).collect();
            rows.sort_by(compare);
            let sorted = rows.concat();
            cells.copy_from_slice(&sorted);
        }
    }

    /// The cells that follow the key, in one of a cursor's rows. More than the row's own may follow.
    #[inline(always)]
    pub fn rest(&self, cursor: &Cursor, row: u32) -> &[u32] {
        &self.0[cursor.of as usize + row as usize * cursor.note as usize..]
    }

    /// The rows that start with the cells of `key`. The cursor notes the first cell after the first
    /// row's key, and the stride.
    #[inline(always)]
    pub fn rows_with(&self, index: &Index, key: impl Iterator<Item = u32>) -> Cursor {
        let (mut rows, mut column) = (0..index.count, index.first);
        for wanted in key {
            rows = match (Value::face_in(wanted), index.starts) {
                (Some(face), Some(starts)) if column == index.first => {
                    let end = self.0[starts as usize + face + 1];
                    self.0[starts as usize + face]..end
                }
                _ => {
                    let start = self.first_from(rows.clone(), column, index.stride, wanted);
                    start..self.first_from(start..rows.end, column, index.stride, wanted + 1)
                }
            };
            column += 1;
        }
        Cursor { of: column, note: index.stride, ..rows.into() }
    }

    /// The first of some rows whose cell is at least `least`.
    #[inline(always)]
    fn first_from(
        &self,
        Range { mut start, mut end }: Range<u32>,
        column: u32,
        stride: u32,
        least: u32,
    ) -> u32 {
        while start < end {
            let middle = start.midpoint(end);
            (start, end) = match self.0[column as usize + middle as usize * stride as usize] < least {
                true => (middle + 1, end),
                false => (start, middle),
            };
        }
        start
    }
}

/// Fills zeros with the number of faces that are less than each place.
fn count_up(starts: &mut [u32], faces: impl Iterator<Item = usize>) {
    faces.for_each(|face| starts[face + 1] += 1);
    starts.iter_mut().fold(0, |sum, start| {
        *start += sum;
        *start
    });
}

#[inline(always)]
fn in_order<const N: usize>(a: &[u32; N], b: &[u32; N]) -> Ordering {
    let number = |row: &[u32; N]| row.iter().fold(0, |all, cell| all << 32 | u128::from(*cell));
    if N <= 4 { number(a).cmp(&number(b)) } else { a.cmp(b) }
}
