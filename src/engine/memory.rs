//! The answers that are remembered, by what was asked and of which values.

use rustc_hash::FxHashMap;

use super::value::{Pools, Row, Value};
use crate::geometry::Vec3;

#[derive(Clone, Copy)]
pub enum Key {
    /// Nearly all questions have at most three arguments, and fit into two words.
    Short([u64; 2]),
    Long(u32, Row),
}

impl Key {
    #[inline]
    pub fn new(pools: &mut Pools, asked: u32, arguments: &[Value]) -> Self {
        if arguments.len() > 3 {
            return Self::Long(asked, pools.row(arguments));
        }
        let mut cell = |at: usize| arguments.get(at).map_or(0, |value| u64::from(pools.pack(*value)));
        Self::Short([u64::from(asked) << 32 | cell(0), cell(1) << 32 | cell(2)])
    }
}

/// A value in half the room: a large body has a few hundred thousand answers.
#[derive(Clone, Copy)]
enum Answer {
    Number(f64),
    /// A place among the vectors.
    Vector(usize),
    /// As a row's cell, which holds all other values exactly.
    Cell(u32),
}

#[derive(Default)]
pub struct Memory {
    short: FxHashMap<(u64, u64), Answer>,
    long: FxHashMap<(u32, Row), Answer>,
    vectors: Vec<Vec3>,
}

impl Memory {
    #[inline]
    pub fn get(&self, pools: &Pools, key: &Key) -> Option<Value> {
        let answer = match *key {
            Key::Short([a, b]) => self.short.get(&(a, b)),
            Key::Long(asked, row) => self.long.get(&(asked, row)),
        };
        Some(match *answer? {
            Answer::Number(number) => Value::Number(number),
            Answer::Vector(at) => Value::Vector(self.vectors[at]),
            Answer::Cell(cell) => pools.unpack(cell),
        })
    }

    pub fn insert(&mut self, pools: &mut Pools, key: Key, value: Value) {
        let answer = match value {
            Value::Number(number) => Answer::Number(number),
            Value::Vector(vector) => {
                self.vectors.push(vector);
                Answer::Vector(self.vectors.len() - 1)
            }
            _ => Answer::Cell(pools.pack(value)),
        };
        if self.short.capacity() == 0 {
            // Even a small body has this many, and growing to it would take longer.
            self.short.reserve(400);
        }
        match key {
            Key::Short([a, b]) => self.short.insert((a, b), answer),
            Key::Long(asked, row) => self.long.insert((asked, row), answer),
        };
    }

    pub fn clear(&mut self) {
        self.short.clear();
        self.long.clear();
        self.vectors.clear();
    }
}
