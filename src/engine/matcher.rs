//! The sort-pruned search for embeddings: runs a plan depth first, binding one variable a step.

use smallvec::SmallVec;

use super::budget::STORED;
use super::value::Value;
use super::{Engine, FeatureId, Flow, GO_ON, Sink};
use crate::graph::vocabulary::{Dimension, Meaning};
use crate::graph::{EdgeKinds, Neighbour, NodeId};
use crate::language::program::{Action, Check, ExprId, Lookup, Slot, Slots, Step, Walk, WordId};
use crate::language::{Selection, Ty};

/// Up to this many neighbours, reading them all is quicker than bisecting for a sort.
const FEW: usize = 16;

impl<'a> Engine<'a> {
    pub(super) fn run(&mut self, steps: &[Step], sink: Sink<'_, 'a>) -> Flow {
        for (at, step) in steps.iter().enumerate() {
            match step.action {
                Action::Check(ref check) if self.check(check) => {}
                Action::Check(_) => return GO_ON,
                Action::Assign(slot, value) => match self.evaluate(value) {
                    Value::None => return GO_ON,
                    value => self.set(slot, value),
                },
                Action::Walk(ref walk) => return self.walk(walk, &steps[at + 1..], sink),
                Action::Rows(ref lookup) => return self.look_up(lookup, &steps[at + 1..], sink),
                Action::Members(slot, set) => return self.members(slot, set, &steps[at + 1..], sink),
                ref action => return self.branch(action, &steps[at + 1..], sink),
            }
        }
        sink(self)
    }

    /// Whether the plan can be met at all.
    pub(super) fn holds(&mut self, steps: &[Step]) -> bool {
        self.run(steps, &mut |_| super::STOP).is_break()
    }

    #[inline]
    fn try_with(&mut self, slot: Slot, value: Value, rest: &[Step], sink: Sink<'_, 'a>) -> Flow {
        self.tick()?;
        self.set(slot, value);
        self.run(rest, sink)
    }

    #[inline(never)]
    fn look_up(&mut self, lookup: &Lookup, rest: &[Step], sink: Sink<'_, 'a>) -> Flow {
        self.each_row(lookup, |engine| engine.run(rest, sink))
    }

    #[inline(never)]
    fn has_row(&mut self, lookup: &Lookup) -> bool {
        self.each_row(lookup, |_| super::STOP).is_break()
    }

    #[inline(never)]
    fn members(&mut self, slot: Slot, set: ExprId, rest: &[Step], sink: Sink<'_, 'a>) -> Flow {
        let set = self.evaluate(set);
        self.each_member(slot, set, rest, sink)
    }

    /// Tries each way to meet a step that has several.
    #[inline(never)]
    fn branch(&mut self, action: &Action, rest: &[Step], sink: Sink<'_, 'a>) -> Flow {
        let graph = self.graph;
        match *action {
            Action::Scan(slot, sorts) => graph
                .adjacency
                .nodes_of(sorts)
                .try_for_each(|node| self.try_with(slot, Value::Face(node), rest, sink)),
            Action::Partners { word, from, to } => {
                let (Value::Face(face), Meaning::Pair { candidates, .. }) =
                    (self.get(from), &self.words[word.index()].meaning)
                else {
                    return GO_ON;
                };
                let mut partners = Vec::new();
                if self.takes(word, face) {
                    candidates(graph, face, &mut partners);
                }
                partners.into_iter().try_for_each(|partner| match self.paired(word, face, partner) {
                    true => self.try_with(to, Value::Face(partner), rest, sink),
                    false => self.tick(),
                })
            }
            Action::Features(slot, selection) => {
                self.program.selection(selection).iter().try_for_each(|pick| {
                    (0..self.ledger.of_rule(pick.rule).len()).try_for_each(|at| {
                        let id = self.ledger.of_rule(pick.rule)[at];
                        let wanted = self.ledger.is_seen(id)
                            && self.ledger.entry(id).is_among(std::slice::from_ref(pick));
                        if wanted { self.try_with(slot, Value::Feature(id), rest, sink) } else { GO_ON }
                    })
                })
            }
            Action::Listers { feature, face } => {
                let Value::Face(face) = self.get(face) else { return GO_ON };
                let listers = self
                    .ledger
                    .on_face(face)
                    .iter()
                    .filter(|id| self.ledger.is_seen(**id) && self.lists(**id, face));
                let listers: SmallVec<[FeatureId; 4]> = listers.copied().collect();
                listers.into_iter().try_for_each(|id| self.try_with(feature, Value::Feature(id), rest, sink))
            }
            Action::FacesOf { feature, face } => match self.get(feature) {
                Value::Feature(id) => {
                    self.each_member(face, Value::Faces(self.ledger.entry(id).faces), rest, sink)
                }
                _ => GO_ON,
            },
            Action::Either(ref branches) => branches.iter().try_for_each(|(plan, unbound)| {
                self.tick()?;
                self.clear(*unbound);
                self.run(plan, &mut |engine| engine.run(rest, sink))
            }),
            Action::Optional(ref plan, fresh) => {
                let mut met = false;
                self.run(plan, &mut |engine| {
                    met = true;
                    engine.run(rest, sink)
                })?;
                if met {
                    return GO_ON;
                }
                self.clear(fresh);
                self.run(rest, sink)
            }
            Action::Assign(..)
            | Action::Check(_)
            | Action::Walk(_)
            | Action::Rows(_)
            | Action::Members(..) => {
                unreachable!("`run` takes the commonest steps itself")
            }
        }
    }

    fn clear(&mut self, slots: Slots) {
        slots.iter().for_each(|slot| self.set(slot, Value::None));
    }

    #[inline]
    fn each_member(&mut self, slot: Slot, set: Value, rest: &[Step], sink: Sink<'_, 'a>) -> Flow {
        match set {
            Value::Face(_) | Value::Feature(_) => self.try_with(slot, set, rest, sink),
            Value::Faces(id) | Value::Features(id) => (0..self.pools.set(id).len()).try_for_each(|at| {
                self.try_with(slot, Value::member(self.pools.set(id)[at], set.is_of_features()), rest, sink)
            }),
            _ => GO_ON,
        }
    }

    /// Goes through the neighbours of the anchor that has the fewest, and only those of the right
    /// sort and edge kind.
    #[inline(never)]
    fn walk(&mut self, walk: &Walk, rest: &[Step], sink: Sink<'_, 'a>) -> Flow {
        let (adjacency, anchors) = (&self.graph.adjacency, &*walk.anchors);
        let (mut from, mut left): (usize, &[Neighbour]) = (0, &[]);
        for (at, (anchor, _)) in anchors.iter().enumerate() {
            let Value::Face(node) = self.get(*anchor) else { return GO_ON };
            let neighbours = adjacency.neighbours(node);
            if at == 0 || neighbours.len() < left.len() {
                (from, left) = (at, neighbours);
            }
        }
        let Some(&(_, kinds)) = anchors.get(from) else { return GO_ON };
        let mut held_back = None;
        while let Some((&Neighbour { leaf, kind, node }, after)) = left.split_first() {
            left = after;
            if !(walk.sorts.has(leaf) && kinds.has(kind)) {
                if left.len() > FEW {
                    left = &left[left.partition_point(|other| (other.leaf, other.kind) == (leaf, kind))..];
                }
                continue;
            }
            self.tick()?;
            let joined = |(at, &(anchor, wanted)): (usize, &(Slot, EdgeKinds))| {
                at == from
                    || matches!(self.get(anchor), Value::Face(end) if adjacency.edge(node, end).is_some_and(|kind| wanted.has(kind)))
            };
            if walk.onward.iter().any(|sorts| (*sorts & adjacency.around(node)).is_empty())
                || !anchors.iter().enumerate().all(joined)
            {
                continue;
            }
            let next = match walk.twin_is_higher {
                Some(higher) if held_back.is_none_or(|held| (node > held) == higher) => {
                    held_back.replace(node)
                }
                _ => Some(node),
            };
            if let Some(node) = next {
                self.set(walk.slot, Value::Face(node));
                self.run(rest, sink)?;
            }
        }
        GO_ON
    }

    /// Whether a word of two faces is defined on this one.
    fn takes(&self, word: WordId, face: NodeId) -> bool {
        let leaf = self.graph.adjacency.leaf(face);
        self.words[word.index()]
            .arguments
            .iter()
            .all(|(_, ty)| matches!(Ty::from(*ty), Ty::Face(sorts) if sorts.has(leaf)))
    }

    fn paired(&self, word: WordId, a: NodeId, b: NodeId) -> bool {
        let Meaning::Pair { holds, .. } = self.words[word.index()].meaning else { return false };
        self.takes(word, a) && self.takes(word, b) && holds(self.graph, a, b)
    }

    fn lists(&self, feature: FeatureId, face: NodeId) -> bool {
        self.pools.set(self.ledger.entry(feature).faces).binary_search(&face.0).is_ok()
    }

    pub(super) fn is_selected(&self, value: Value, selection: Selection) -> bool {
        matches!(value, Value::Feature(id) if self.ledger.entry(id).is_among(self.program.selection(selection)))
    }

    /// A feature of an earlier tier that owns one of the faces.
    pub fn owner(&self, faces: Value) -> Option<FeatureId> {
        self.pools.members(&faces).iter().filter(|_| !faces.is_of_features()).find_map(|face| {
            self.ledger.on_face(NodeId(*face)).iter().copied().find(|id| {
                let entry = self.ledger.entry(*id);
                self.ledger.is_seen(*id)
                    && self.ledger.holds(*id)
                    && self.pools.set(entry.own).binary_search(face).is_ok()
            })
        })
    }

    #[inline(always)]
    fn check(&mut self, check: &Check) -> bool {
        match *check {
            Check::Test(condition) => self.is_true(condition),
            Check::Sort(slot, sorts) => {
                matches!(self.get(slot), Value::Face(node) if sorts.has(self.graph.adjacency.leaf(node)))
            }
            Check::Row { ref lookup, present } => self.has_row(lookup) == present,
            Check::Distinct(a, b) => {
                !matches!((self.get(a), self.get(b)), (Value::Face(a), Value::Face(b)) if a == b)
            }
            Check::Ordered(a, b) => {
                !matches!((self.get(a), self.get(b)), (Value::Face(a), Value::Face(b)) if a >= b)
            }
            _ => self.check_rarer(check),
        }
    }

    #[inline(never)]
    fn check_rarer(&mut self, check: &Check) -> bool {
        let adjacency = &self.graph.adjacency;
        let faces = |engine: &Self, a: Slot, b: Slot| match (engine.get(a), engine.get(b)) {
            (Value::Face(a), Value::Face(b)) => Some((a, b)),
            _ => None,
        };
        match *check {
            Check::Test(_)
            | Check::Sort(..)
            | Check::Row { .. }
            | Check::Distinct(..)
            | Check::Ordered(..) => {
                unreachable!("`check` takes the commonest itself")
            }
            Check::Edge(a, b, kinds) => {
                faces(self, a, b).and_then(|(a, b)| adjacency.edge(a, b)).is_some_and(|kind| kinds.has(kind))
            }
            Check::Pair(word, a, b) => faces(self, a, b).is_some_and(|(a, b)| self.paired(word, a, b)),
            Check::Member(slot, set) => {
                let set = self.evaluate(set);
                self.is_within(self.get(slot), set)
            }
            Check::Selected(slot, selection) => self.is_selected(self.get(slot), selection),
            Check::Lists { feature, face } => {
                matches!((self.get(feature), self.get(face)), (Value::Feature(id), Value::Face(face)) if self.lists(id, face))
            }
            Check::Equal(slot, value) => {
                let dimension =
                    self.program.expr_notes[value.index()].1.dimension().unwrap_or(Dimension::NONE);
                let value = self.evaluate(value);
                self.same(self.get(slot), value, dimension)
            }
            Check::Novel(slots) => {
                let values: SmallVec<[Value; 8]> = slots.iter().map(|slot| self.get(slot)).collect();
                let passage = (std::ptr::from_ref(check).addr(), self.pools.row(&values));
                self.passed.insert(passage) && self.charge(STORED).is_continue()
            }
            Check::Free(slot) => self.owner(self.get(slot)).is_none(),
        }
    }
}
