//! Sets of faces or features, each stored once, so that a set is one number to compare or to key by.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::graph::NodeId;

/// A sorted set. Equal sets have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SetId(pub(super) u32);

impl SetId {
    pub const EMPTY: Self = Self(0);
}

pub struct Sets {
    /// All sets, one after the other; `starts` has where each begins.
    members: Vec<u32>,
    /// The same, in the type that the words of the vocabulary take.
    nodes: Vec<NodeId>,
    starts: Vec<usize>,
    /// Where two sets have one hash, the later is under the next number that is free.
    by_hash: FxHashMap<u64, SetId>,
    /// The sets of one, by their member. Those not made yet are `EMPTY`.
    lone: Vec<SetId>,
}

impl Sets {
    pub fn new() -> Self {
        let by_hash = FxHashMap::with_capacity_and_hasher(100, FxBuildHasher);
        let mut starts = Vec::with_capacity(128);
        starts.extend([0, 0]);
        Self {
            members: Vec::with_capacity(512),
            nodes: Vec::with_capacity(512),
            starts,
            by_hash,
            lone: Vec::new(),
        }
    }

    /// `members` rise.
    pub fn id(&mut self, members: &[u32]) -> SetId {
        match *members {
            [] => SetId::EMPTY,
            [only] => self.of_one(only as usize),
            _ => self.of_several(members),
        }
    }

    fn of_one(&mut self, member: usize) -> SetId {
        if member >= self.lone.len() {
            self.lone.resize((member + 1).next_power_of_two().max(64), SetId::EMPTY);
        }
        if self.lone[member] == SetId::EMPTY {
            self.lone[member] = self.add(&[member as u32]);
        }
        self.lone[member]
    }

    fn of_several(&mut self, members: &[u32]) -> SetId {
        let mut hash = FxBuildHasher.hash_one(members);
        while let Some(&known) = self.by_hash.get(&hash) {
            if self.members(known) == members {
                return known;
            }
            hash = hash.wrapping_add(1);
        }
        let id = self.add(members);
        self.by_hash.insert(hash, id);
        id
    }

    fn add(&mut self, members: &[u32]) -> SetId {
        let id = SetId(self.starts.len() as u32 - 1);
        self.members.extend_from_slice(members);
        self.nodes.extend(members.iter().map(|member| NodeId(*member)));
        self.starts.push(self.members.len());
        id
    }

    #[inline]
    pub fn members(&self, SetId(id): SetId) -> &[u32] {
        &self.members[self.starts[id as usize]..self.starts[id as usize + 1]]
    }

    #[inline]
    pub fn nodes(&self, SetId(id): SetId) -> &[NodeId] {
        &self.nodes[self.starts[id as usize]..self.starts[id as usize + 1]]
    }
}
