//! The steps of a subgraph pattern, from faces that are bound to their neighbours.
//!
//! A search goes up and down such a run of steps many times, so the whole run is one instruction.

use std::ops::ControlFlow;

use super::Engine;
use super::machine::Registers;
use super::value::{Cursor, Value};
use crate::graph::{Neighbour, NodeId};
use crate::language::code::Hop;

/// A cursor's `of` is the anchor whose neighbours it goes through one by one, or else this. Then `at`
/// is the first anchor, and `end` has a bit for each neighbour that is left. Its `note` is one more
/// than a face that is held back.
const SIFTED: u32 = u32::MAX;

/// Up to this many neighbours, reading them all is quicker than bisecting for a sort.
const FEW: usize = 16;

impl Engine<'_> {
    /// Binds the next faces that fit all the hops, if there are any. `waiting` has a bit for each hop
    /// with candidates left, and is empty at the start.
    #[inline(never)]
    pub(super) fn walk(
        &mut self,
        r: &mut [Value],
        hops: &[Hop],
        mut waiting: u32,
    ) -> ControlFlow<(), Option<u32>> {
        let (mut depth, mut place) =
            (0, if waiting == 0 { self.open_hop(r, &hops[0]) } else { Cursor::default() });
        loop {
            let hop = &hops[depth];
            if let Some(node) = self.next_neighbour(r, &mut place, hop) {
                r.put(hop.to, Value::Face(node));
                self.tick()?;
                if place.end != 0 {
                    r.put(hop.cursor, Value::Cursor(place));
                    waiting |= 1 << depth;
                }
                depth += 1;
                let Some(next) = hops.get(depth) else { return ControlFlow::Continue(Some(waiting)) };
                place = self.open_hop(r, next);
            } else if let Some(latest) = waiting.checked_ilog2() {
                (depth, waiting) = (latest as usize, waiting ^ 1 << latest);
                place = *r.cursor(hops[depth].cursor);
            } else {
                return ControlFlow::Continue(None);
            }
        }
    }

    /// The neighbours of the first anchor if those are few, or else of the one that has the fewest.
    #[inline(always)]
    fn open_hop(&self, registers: &[Value], hop: &Hop) -> Cursor {
        match registers.face(hop.anchor.0).map(|anchor| (anchor, self.graph.adjacency.near(anchor))) {
            Some((anchor, near)) if near.is_whole() => {
                Cursor { at: anchor.0, end: near.sifted(&hop.sieve), of: SIFTED, note: 0 }
            }
            _ => self.open_among_many(registers, hop).unwrap_or_default(),
        }
    }

    #[inline(never)]
    fn open_among_many(&self, registers: &[Value], hop: &Hop) -> Option<Cursor> {
        let mut fewest: Option<Cursor> = None;
        for (at, (anchor, _)) in hop.anchors().enumerate() {
            let near = self.graph.adjacency.near(registers.face(anchor)?);
            if (near.around & hop.sorts).is_empty() {
                return None;
            } else if fewest.is_none_or(|it| near.arcs.end - near.arcs.start < it.end - it.at) {
                fewest = Some(Cursor { of: at as u32, ..near.arcs.clone().into() });
            }
        }
        fewest
    }

    /// The next of the right sort and edge kind that also meets the other anchors.
    #[inline(always)]
    fn next_neighbour(&mut self, registers: &[Value], place: &mut Cursor, hop: &Hop) -> Option<NodeId> {
        let adjacency = &self.graph.adjacency;
        while place.end != 0 {
            let node = if place.of == SIFTED {
                let (node, leaf) = adjacency.near(NodeId(place.at)).first_of(place.end);
                place.end &= place.end - 1;
                if !hop.sorts.has(leaf) {
                    continue;
                }
                node
            } else {
                let node;
                (node, place.at) = self.next_among_many(registers, *place, hop)?;
                node
            };
            let near = adjacency.near(node);
            let fits = hop.onward.iter().all(|sorts| !(*sorts & near.around).is_empty())
                && hop.others.iter().all(|&(other, kinds)| {
                    registers.face(other).is_some_and(|other| adjacency.meet((node, near), other, kinds))
                });
            let next = match hop.twin_is_higher {
                _ if !fits => None,
                Some(higher) if place.note == 0 || (node.0 >= place.note) == higher => {
                    std::mem::replace(&mut place.note, node.0 + 1).checked_sub(1).map(NodeId)
                }
                _ => Some(node),
            };
            let is_in_order = |node: NodeId| {
                hop.twin.is_none_or(|(twin, is_higher)| {
                    registers.face(twin).is_none_or(|twin| twin != node && (twin > node) == is_higher)
                })
            };
            if next.is_some_and(is_in_order) {
                return next;
            }
            self.budget.pass_over();
        }
        None
    }

    /// The next of the right sort that meets the first anchor too, and the place after it.
    #[inline(never)]
    fn next_among_many(&mut self, registers: &[Value], place: Cursor, hop: &Hop) -> Option<(NodeId, u32)> {
        let (adjacency, (_, kinds)) = (&self.graph.adjacency, hop.anchors().nth(place.of as usize)?);
        let (first, mut left) = (registers.face(hop.anchor.0)?, adjacency.arcs(place.at..place.end));
        while let Some((&Neighbour { leaf, kind, node }, after)) = left.split_first() {
            left = after;
            if hop.sorts.has(leaf) & kinds.has(kind) {
                if place.of == 0 || adjacency.meet((node, adjacency.near(node)), first, hop.anchor.1) {
                    return Some((node, place.end - left.len() as u32));
                }
                self.budget.pass_over();
            } else if left.len() > FEW {
                left = &left[left.partition_point(|other| (other.leaf, other.kind) == (leaf, kind))..];
            }
        }
        None
    }
}
