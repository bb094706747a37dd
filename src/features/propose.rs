//! A rule's matches as proposals. Matches with the same faces are one proposal: the best of them.

use std::cmp::Ordering;
use std::collections::hash_map::Entry as Slot;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::{Engine, Entry, FeatureId, SetId, Value};
use crate::error::Result;
use crate::language::Role;
use crate::language::program::{Clause, RuleId, Special};

/// What makes two matches of a rule the same feature.
#[derive(PartialEq, Eq, Hash)]
pub enum Identity {
    Parts(SetId, SetId),
    Refines(FeatureId),
    /// Of a feature without faces or children of its own: what it lists, and where it is.
    Place(SetId, SetId, Option<[i64; 3]>),
}

impl Identity {
    fn of(entry: &Entry, origin: Value) -> Option<Self> {
        let origin =
            if let Value::Vector(at) = origin { Some([at.x, at.y, at.z].map(Value::coarse)) } else { None };
        match (entry.own, entry.children, entry.shared, entry.spare, origin) {
            (SetId::EMPTY, SetId::EMPTY, SetId::EMPTY, SetId::EMPTY, None) => None,
            (SetId::EMPTY, SetId::EMPTY, shared, spare, origin) => Some(Self::Place(shared, spare, origin)),
            (own, children, ..) => Some(Self::Parts(own, children)),
        }
    }
}

pub fn propose(engine: &mut Engine, id: RuleId, proposals: &mut Vec<Entry>) -> Result<()> {
    let mut known = FxHashMap::default();
    engine.each_match(id, |engine, clause, frame| {
        let mut entry = entry(engine, id, clause, frame);
        let clause = entry.clause(engine.program);
        let identity = match clause.refines.map(|(slot, _)| frame[usize::from(slot)]) {
            Some(Value::Feature(refined)) => {
                entry.kind = entry.kind.or(engine.ledger.entry(refined).shown().kind);
                Some(Identity::Refines(refined))
            }
            _ => Identity::of(&entry, special(clause, frame, Special::Origin)),
        };
        let Some(identity) = identity else { return };
        match known.entry(identity) {
            Slot::Vacant(place) => {
                place.insert(proposals.len());
                entry.frame = frame.into();
                proposals.push(entry);
            }
            Slot::Occupied(place) if rank(engine, (&entry, frame), &proposals[*place.get()]).is_lt() => {
                entry.frame = frame.into();
                proposals[*place.get()] = entry;
            }
            Slot::Occupied(_) => {}
        }
    })
}

fn special(clause: &Clause, frame: &[Value], special: Special) -> Value {
    clause.specials[special as usize].map_or(Value::None, |slot| frame[usize::from(slot)])
}

/// The current match, as yet without its frame.
fn entry(engine: &mut Engine, id: RuleId, index: usize, frame: &[Value]) -> Entry {
    let rule = engine.program.rule(id);
    let clause = &rule.clauses[index];
    let [own, shared, spare] = [Role::Own, Role::Shared, Role::Spare].map(|role| {
        let slots = clause.faces.iter().filter(|(of, _)| *of == role);
        let faces: SmallVec<Value, 8> = slots.map(|(_, slot)| frame[usize::from(*slot)]).collect();
        let faces = if faces.is_empty() { Value::Faces(SetId::EMPTY) } else { engine.union(&faces) };
        engine.pools.as_set(faces)
    });
    let children = engine.pools.as_set(special(clause, frame, Special::Children));
    let kind = match special(clause, frame, Special::Kind) {
        Value::Text(kind) => Some(kind),
        _ => rule.kind().map(|kind| engine.pools.text_id(kind)),
    };
    Entry {
        rule: id,
        clause: index,
        frame: Box::default(),
        kind,
        own,
        shared,
        spare,
        children,
        faces: own,
        parent: None,
        stage: rule.stage,
        lost: None,
        holds_from: None,
        refinements: Vec::new(),
    }
}

/// A number that grows with the proposal's `merit`.
pub fn merit(clause: &Clause, frame: &[Value]) -> i64 {
    Value::coarse(if let Value::Number(merit) = special(clause, frame, Special::Merit) { merit } else { 0.0 })
}

/// Which of two matches with the same faces stands for both. The choice must not depend on the
/// order of matching, and as little as can be on how the part lies.
fn rank(engine: &Engine, (new, frame): (&Entry, &[Value]), old: &Entry) -> Ordering {
    let (program, pools) = (engine.program, &engine.pools);
    let sides = [(new, frame), (old, &old.frame[..])];
    let [a, b] = sides.map(|(entry, frame)| {
        let params = entry
            .clause(program)
            .params
            .iter()
            .map(|(name, slot)| (pools.text(*name), frame[usize::from(*slot)]));
        let mut params: SmallVec<_, 8> = params.filter(|(_, value)| !value.is_none()).collect();
        params.sort_by_key(|(name, _)| *name);
        params
    });
    let larger = |key: &dyn Fn(&Entry, &[Value]) -> i64| key(old, &old.frame).cmp(&key(new, frame));
    let by_special = |which| {
        let [a, b] = sides.map(|(entry, frame)| special(entry.clause(program), frame, which));
        pools.precedence(a, b)
    };
    larger(&|entry, frame| merit(entry.clause(program), frame))
        .then_with(|| b.len().cmp(&a.len()))
        .then_with(|| {
            a.iter()
                .zip(&b)
                .map(|(a, b)| a.0.cmp(b.0).then(pools.precedence(a.1, b.1)))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal)
        })
        .then_with(|| {
            larger(&|entry, _| (pools.set(entry.shared).len() + pools.set(entry.spare).len()) as i64)
        })
        .then_with(|| by_special(Special::Kind))
        .then_with(|| by_special(Special::Parent))
        .then_with(|| pools.set(new.shared).cmp(pools.set(old.shared)))
        .then_with(|| by_special(Special::Direction))
        .then_with(|| by_special(Special::Origin))
}
