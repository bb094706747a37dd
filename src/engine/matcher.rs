//! The sort-pruned search for embeddings: the candidates of each kind of loop but [walks](super::walks),
//! and the tests on faces.

use super::sets::holds;
use super::value::{Cursor, Value};
use super::{Engine, FeatureId, SetId};
use crate::graph::vocabulary::{Meaning, Type};
use crate::graph::{NodeId, Sorts};
use crate::language::Selection;
use crate::language::program::WordId;

/// What a loop over members notes of them.
const FEATURES: u32 = 1;
const LONE: u32 = 2;

impl Engine<'_> {
    /// The cursor notes the two halves of the sorts.
    pub(super) fn open_scan(&self, sorts: Sorts) -> Cursor {
        Cursor {
            of: sorts.0 as u32,
            note: (sorts.0 >> 32) as u32,
            ..self.graph.adjacency.places_of(sorts).into()
        }
    }

    #[inline(always)]
    pub(super) fn next_of_sort(&self, cursor: &mut Cursor) -> Option<Value> {
        let sorts = Sorts(u64::from(cursor.note) << 32 | u64::from(cursor.of));
        self.graph.adjacency.next_of(sorts, &mut cursor.at, cursor.end).map(Value::Face)
    }

    #[inline(always)]
    pub(super) fn open_members(&self, set: &Value) -> Cursor {
        let note = if set.is_of_features() { FEATURES } else { 0 };
        match *set {
            Value::Face(NodeId(of)) | Value::Feature(FeatureId(of)) => {
                Cursor { at: 0, end: 1, of, note: note | LONE }
            }
            Value::Faces(id) | Value::Features(id) => {
                Cursor { at: 0, end: self.pools.set(id).len() as u32, of: id.0, note }
            }
            _ => Cursor::default(),
        }
    }

    pub(super) fn open_faces(&self, feature: &Value) -> Cursor {
        let Value::Feature(id) = *feature else { return Cursor::default() };
        self.open_members(&Value::Faces(self.ledger.entry(id).faces))
    }

    #[inline(always)]
    pub(super) fn next_member(&self, cursor: &mut Cursor) -> Option<Value> {
        let at = cursor.next()?;
        let member = if cursor.note & LONE == 0 { self.pools.set(SetId(cursor.of))[at] } else { cursor.of };
        Some(Value::member(member, cursor.note & FEATURES != 0))
    }

    fn partners(&self, word: WordId, face: NodeId) -> &[NodeId] {
        match self.words[word.index()].meaning {
            Meaning::Pair { candidates, .. } => candidates(self.graph, face),
            _ => &[],
        }
    }

    #[inline(never)]
    pub(super) fn open_partners(&self, face: Option<NodeId>, word: WordId) -> Cursor {
        let Some(face) = face.filter(|face| self.takes(word, *face)) else { return Cursor::default() };
        Cursor { of: face.0, ..(0..self.partners(word, face).len() as u32).into() }
    }

    #[inline(never)]
    pub(super) fn next_partner(&self, cursor: &mut Cursor, word: WordId) -> Option<Value> {
        let face = NodeId(cursor.of);
        let mut partners = cursor.by_ref().map(|at| self.partners(word, face)[at]);
        partners.find(|partner| self.paired(word, face, *partner)).map(Value::Face)
    }

    /// The places count through the features of each selected rule in turn.
    #[inline(never)]
    pub(super) fn open_features(&self, selection: Selection) -> Cursor {
        let counts =
            self.program.selection(selection).iter().map(|pick| self.ledger.of_rule(pick.rule).len());
        (0..counts.sum::<usize>() as u32).into()
    }

    /// The cursor notes the rule that it has come to, and the place of that rule's first feature.
    #[inline(never)]
    pub(super) fn next_feature(&self, cursor: &mut Cursor, selection: Selection) -> Option<Value> {
        let picks = self.program.selection(selection);
        while cursor.at < cursor.end {
            let pick = &picks[cursor.of as usize];
            let features = self.ledger.of_rule(pick.rule);
            let Some(&id) = features.get((cursor.at - cursor.note) as usize) else {
                (cursor.of, cursor.note) = (cursor.of + 1, cursor.note + features.len() as u32);
                continue;
            };
            cursor.at += 1;
            if self.ledger.is_seen(id) && self.ledger.entry(id).is_among(std::slice::from_ref(pick)) {
                return Some(Value::Feature(id));
            }
        }
        None
    }

    pub(super) fn open_listers(&self, face: Option<NodeId>) -> Cursor {
        let Some(face) = face else { return Cursor::default() };
        Cursor { of: face.0, ..(0..self.ledger.on_face(face).len() as u32).into() }
    }

    #[inline(never)]
    pub(super) fn next_lister(&self, cursor: &mut Cursor) -> Option<Value> {
        let face = NodeId(cursor.of);
        let mut listers = cursor.by_ref().map(|at| self.ledger.on_face(face)[at]);
        listers.find(|id| self.ledger.is_seen(*id) && self.lists(*id, face)).map(Value::Feature)
    }

    /// Whether a word of two faces is defined on this one.
    #[inline]
    fn takes(&self, word: WordId, face: NodeId) -> bool {
        matches!(self.words[word.index()].arguments, [(_, Type::Face(sorts)), ..] if self.graph.is(face, *sorts))
    }

    #[inline(never)]
    pub(super) fn paired(&self, word: WordId, a: NodeId, b: NodeId) -> bool {
        let Meaning::Pair { holds, .. } = self.words[word.index()].meaning else { return false };
        self.takes(word, a) && self.takes(word, b) && holds(self.graph, a, b)
    }

    pub(super) fn lists(&self, feature: FeatureId, face: NodeId) -> bool {
        holds(self.pools.set(self.ledger.entry(feature).faces), face.0)
    }

    #[inline(never)]
    pub(super) fn is_selected(&self, value: Value, selection: Selection) -> bool {
        matches!(value, Value::Feature(id) if self.ledger.entry(id).is_among(self.program.selection(selection)))
    }

    /// A feature of an earlier tier that owns one of the faces.
    pub fn owner(&self, faces: Value) -> Option<FeatureId> {
        self.owner_of(&faces)
    }

    #[inline(always)]
    pub(super) fn is_taken(&self, faces: &Value) -> bool {
        !matches!(faces, Value::Face(face) if self.ledger.on_face(*face).is_empty())
            && self.owner_of(faces).is_some()
    }

    #[inline(never)]
    fn owner_of(&self, faces: &Value) -> Option<FeatureId> {
        let ledger = &*self.ledger;
        for &face in if faces.is_of_features() { &[] } else { self.pools.members(faces) } {
            for &id in ledger.on_face(NodeId(face)) {
                if ledger.is_seen(id) && ledger.holds(id) && holds(self.pools.set(ledger.entry(id).own), face)
                {
                    return Some(id);
                }
            }
        }
        None
    }
}
