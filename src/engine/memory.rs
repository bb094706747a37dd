//! The answers that are remembered, by what was asked and of which values.

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::value::{Pools, Row, Value};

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

pub struct Memory {
    short: FxHashMap<(u64, u64), Value>,
    long: FxHashMap<(u32, Row), Value>,
}

impl Memory {
    pub fn with_room(answers: usize) -> Self {
        Self {
            short: FxHashMap::with_capacity_and_hasher(answers, FxBuildHasher),
            long: FxHashMap::default(),
        }
    }

    #[inline]
    pub fn get(&self, key: &Key) -> Option<&Value> {
        match *key {
            Key::Short([a, b]) => self.short.get(&(a, b)),
            Key::Long(asked, row) => self.long.get(&(asked, row)),
        }
    }

    pub fn insert(&mut self, key: Key, answer: Value) {
        match key {
            Key::Short([a, b]) => self.short.insert((a, b), answer),
            Key::Long(asked, row) => self.long.insert((asked, row), answer),
        };
    }

    pub fn clear(&mut self) {
        self.short.clear();
        self.long.clear();
    }
}
