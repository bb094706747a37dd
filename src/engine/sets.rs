//! Sets of faces or features, each stored once, so that a set is one number to compare or to key by.

use hashbrown::HashTable;

use super::memory::{hash_of, same_words, spread};
use crate::graph::NodeId;

/// A sorted set. Equal sets have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SetId(pub(super) u32);

impl SetId {
    pub const EMPTY: Self = Self(0);
}

/// Whether a sorted set has a member.
#[inline]
pub fn holds(set: &[u32], member: u32) -> bool {
    if set.len() <= 8 { set.contains(&member) } else { set.binary_search(&member).is_ok() }
}

pub struct Sets {
    /// The id of the first. Lower ones are those of the engine that this one helps.
    pub first: u32,
    /// All sets, one after the other; `starts` has where each begins.
    members: Vec<u32>,
    /// The same, in the type that the words of the vocabulary take.
    nodes: Vec<NodeId>,
    starts: Vec<u32>,
    /// By member: the set that has only it, or else the empty one.
    lone: Vec<SetId>,
    /// The others, each with its hash.
    known: HashTable<(SetId, u32)>,
}

impl Sets {
    pub fn starting_at(first: u32) -> Self {
        let mut starts = Vec::with_capacity(512);
        starts.resize(if first == 0 { 2 } else { 1 }, 0);
        let (members, nodes) = (Vec::with_capacity(1024), Vec::with_capacity(1024));
        Self { first, members, nodes, starts, lone: Vec::new(), known: HashTable::with_capacity(448) }
    }

    /// The id that the next will get.
    pub fn end(&self) -> u32 {
        self.first + self.starts.len() as u32 - 1
    }

    /// `members` rise.
    #[inline]
    pub fn id(&mut self, members: &[u32], below: Option<&Self>) -> SetId {
        match *members {
            [] => return SetId::EMPTY,
            [only] => {
                let known = self.known_lone(only).or_else(|| below?.known_lone(only));
                return known.unwrap_or_else(|| self.add_lone(only));
            }
            _ => {}
        }
        let hash = hash_of(members);
        let known = self.find(members, hash).or_else(|| below?.find(members, hash));
        known.unwrap_or_else(|| {
            let id = self.add(members);
            self.known.insert_unique(spread(hash), (id, hash), |it| spread(it.1));
            id
        })
    }

    #[inline(always)]
    pub fn known_lone(&self, member: u32) -> Option<SetId> {
        self.lone.get(member as usize).copied().filter(|id| *id != SetId::EMPTY)
    }

    fn add_lone(&mut self, member: u32) -> SetId {
        let (at, id) = (member as usize, self.add(&[member]));
        if at >= self.lone.len() {
            self.lone.resize(at + 64, SetId::EMPTY);
        }
        self.lone[at] = id;
        id
    }

    #[inline]
    fn find(&self, members: &[u32], hash: u32) -> Option<SetId> {
        let is_it = |&(id, its): &(SetId, u32)| its == hash && same_words(self.members(id), members);
        self.known.find(spread(hash), is_it).map(|found| found.0)
    }

    #[inline(always)]
    fn add(&mut self, members: &[u32]) -> SetId {
        let id = SetId(self.end());
        self.members.extend_from_slice(members);
        self.nodes.extend(members.iter().map(|member| NodeId(*member)));
        self.starts.push(self.members.len() as u32);
        id
    }

    #[inline(always)]
    fn range(&self, SetId(id): SetId) -> std::ops::Range<usize> {
        let at = (id - self.first) as usize;
        let end = self.starts[at + 1];
        self.starts[at] as usize..end as usize
    }

    #[inline(always)]
    pub fn members(&self, id: SetId) -> &[u32] {
        &self.members[self.range(id)]
    }

    #[inline(always)]
    pub fn nodes(&self, id: SetId) -> &[NodeId] {
        &self.nodes[self.range(id)]
    }
}
