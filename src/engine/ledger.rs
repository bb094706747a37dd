//! The features that were accepted, as later rules see them. Nothing is struck out, so that an
//! explanation can go back to any stage.

use smallvec::SmallVec;

use super::{SetId, Value};
use crate::graph::NodeId;
use crate::language::program::{Clause, Pick, RuleId, Special, TextId};
use crate::language::{Program, Ty};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FeatureId(pub u32);

/// One match of a feature rule.
#[derive(Clone, Debug)]
pub struct Entry {
    pub rule: RuleId,
    pub clause: usize,
    pub frame: Box<[Value]>,
    pub kind: Option<TextId>,
    pub own: SetId,
    pub shared: SetId,
    pub spare: SetId,
    pub children: SetId,
    /// All the faces that it lists.
    pub faces: SetId,
    pub parent: Option<FeatureId>,
    pub stage: usize,
    /// The stage in which it gave way, and to which feature.
    pub lost: Option<(usize, FeatureId)>,
    /// The stage from which no rule with a tier may take its own faces.
    pub holds_from: Option<usize>,
    /// The matches of the rules that refine it, each a special case of the one before.
    pub refinements: Vec<Entry>,
}

impl Entry {
    pub fn clause<'p>(&self, program: &'p Program) -> &'p Clause {
        &program.rule(self.rule).clauses[self.clause]
    }

    pub fn special(&self, program: &Program, special: Special) -> Value {
        self.clause(program).specials[special as usize]
            .map_or(Value::None, |slot| self.frame[usize::from(slot)])
    }

    /// Its own match and its refinements', the most special first.
    pub fn layers(&self) -> impl Iterator<Item = &Entry> {
        self.refinements.iter().rev().chain([self])
    }

    /// The match whose type and kind the result shows.
    pub fn shown(&self) -> &Entry {
        self.refinements.last().unwrap_or(self)
    }

    pub fn param(&self, program: &Program, name: TextId) -> Option<(Value, Ty)> {
        self.params(program)
            .find(|(known, value, _)| *known == name && !value.is_none())
            .map(|(_, value, ty)| (value, ty))
    }

    /// Where a name comes twice, the first value counts.
    pub fn params<'e>(&'e self, program: &'e Program) -> impl Iterator<Item = (TextId, Value, Ty)> + 'e {
        self.layers().flat_map(|layer| {
            let clause = layer.clause(program);
            let slots = clause.params.iter().map(|(name, slot)| (*name, usize::from(*slot)));
            slots.map(|(name, slot)| (name, layer.frame[slot], clause.variables[slot].ty))
        })
    }

    /// The feature that this match of a refinement is a special case of.
    pub fn refined(&self, program: &Program) -> Option<FeatureId> {
        let (slot, _) = self.clause(program).refines?;
        if let Value::Feature(id) = self.frame[usize::from(slot)] { Some(id) } else { None }
    }

    pub fn is_among(&self, picks: &[Pick]) -> bool {
        self.layers().any(|layer| layer.is_picked(picks))
    }

    pub fn is_picked(&self, picks: &[Pick]) -> bool {
        let of_rule = picks[picks.partition_point(|pick| pick.rule < self.rule)..]
            .iter()
            .take_while(|pick| pick.rule == self.rule);
        of_rule.into_iter().any(|pick| pick.kind.is_none() || pick.kind == self.kind)
    }
}

#[derive(Clone)]
pub struct Ledger {
    entries: Vec<Entry>,
    /// It ends with the last rule that has a feature.
    by_rule: Vec<SmallVec<FeatureId, 4>>,
    /// For each node, the features that ever listed it. It is made for the first feature.
    by_face: Vec<SmallVec<FeatureId, 2>>,
    nodes: usize,
    /// The matches that were not accepted, each with the feature that stood in its way.
    pub refused: Vec<(Entry, FeatureId)>,
    stage: usize,
    /// Whether anything was entered or changed since the stage began.
    changed: bool,
    last_entered: Option<usize>,
    overlooked: Vec<FeatureId>,
}

impl Ledger {
    pub fn new(nodes: usize) -> Self {
        Self {
            entries: Vec::new(),
            by_rule: Vec::new(),
            by_face: Vec::new(),
            nodes,
            refused: Vec::new(),
            stage: 0,
            changed: false,
            last_entered: None,
            overlooked: Vec::new(),
        }
    }

    /// Moves to a stage, and tells whether rules may see other features there.
    pub(super) fn advance(&mut self, stage: usize) -> bool {
        let stepped = std::mem::replace(&mut self.stage, stage);
        std::mem::take(&mut self.changed)
            || !(stepped == stage || (stepped < stage && self.is_quiet(stepped..stage)))
    }

    fn is_quiet(&self, stages: std::ops::Range<usize>) -> bool {
        self.last_entered.is_none_or(|stage| stage < stages.start)
    }

    pub fn enter(&mut self, entry: Entry, faces: &[u32]) -> FeatureId {
        let id = FeatureId(self.entries.len() as u32);
        self.note(entry.rule, id);
        self.by_face.resize_with(self.nodes, SmallVec::new);
        faces.iter().for_each(|face| self.by_face[*face as usize].push(id));
        self.last_entered = Some(entry.stage);
        self.entries.push(entry);
        id
    }

    pub fn refine(&mut self, id: FeatureId, refinement: Entry) {
        self.note(refinement.rule, id);
        self.last_entered = Some(refinement.stage);
        self.entry_mut(id).refinements.push(refinement);
    }

    fn note(&mut self, rule: RuleId, id: FeatureId) {
        self.by_rule.resize_with(self.by_rule.len().max(rule.index() + 1), SmallVec::new);
        self.by_rule[rule.index()].push(id);
    }

    pub fn stage(&self) -> usize {
        self.stage
    }

    /// Whether the feature keeps its own faces from the current stage's rules that have a tier.
    pub fn holds(&self, id: FeatureId) -> bool {
        self.entry(id).holds_from.is_some_and(|stage| stage <= self.stage) && !self.overlooked.contains(&id)
    }

    /// From the next stage that is entered, rules work as if these features held no faces.
    pub fn overlook(&mut self, features: Vec<FeatureId>) {
        self.changed |= self.overlooked != features;
        self.overlooked = features;
    }

    pub fn entry(&self, id: FeatureId) -> &Entry {
        &self.entries[id.0 as usize]
    }

    pub fn entry_mut(&mut self, id: FeatureId) -> &mut Entry {
        self.changed = true;
        &mut self.entries[id.0 as usize]
    }

    pub fn ids(&self) -> impl Iterator<Item = FeatureId> + use<> {
        (0..self.entries.len() as u32).map(FeatureId)
    }

    pub fn of_rule(&self, rule: RuleId) -> &[FeatureId] {
        self.by_rule.get(rule.index()).map_or(&[], SmallVec::as_slice)
    }

    pub fn on_face(&self, face: NodeId) -> &[FeatureId] {
        self.by_face.get(face.index()).map_or(&[], SmallVec::as_slice)
    }

    /// Whether the rules of the current stage see the feature.
    pub fn is_seen(&self, id: FeatureId) -> bool {
        let entry = self.entry(id);
        entry.stage < self.stage && entry.lost.is_none_or(|(stage, _)| stage >= self.stage)
    }
}
