//! Runs the feature rules stage by stage, and decides between rival proposals as the rules say.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::propose::{merit, propose};
use crate::engine::{Engine, Entry, FeatureId, SetId, Value};
use crate::error::Result;
use crate::graph::NodeId;
use crate::language::program::{Preference, Special};

pub fn run_stages(engine: &mut Engine) -> Result<()> {
    let (program, mut wholes) = (engine.program, Wholes::default());
    for (stage, rules) in program.stages.iter().enumerate() {
        engine.enter_stage(stage);
        let mut proposals = Vec::new();
        for rule in rules {
            propose(engine, *rule, &mut proposals)?;
        }
        proposals.sort_by_cached_key(|entry| {
            let own = SmallVec::<u32, 8>::from(engine.pools.set(entry.own));
            let area = own.iter().map(|face| engine.graph.node(NodeId(*face)).area).sum::<f64>();
            let children = engine.pools.set(entry.children).to_vec();
            let strength = (
                merit(entry.clause(program), &entry.frame),
                own.len(),
                children.len(),
                Value::coarse(area.sqrt()),
            );
            (Reverse(strength), entry.rule, own, children)
        });
        tracing::debug!(stage, proposals = proposals.len());
        for entry in proposals {
            let kind = entry.kind.map(|kind| engine.pools.text(kind));
            if program.rule(entry.rule).without.iter().any(|off| Some(&**off) == kind) {
                continue;
            }
            match entry.refined(program) {
                Some(id) => refine(engine, id, entry),
                None => decide(engine, &mut wholes, entry),
            }
        }
    }
    Ok(())
}

/// The `prefer` line by which one match beats another.
pub fn preference<'p>(engine: &Engine<'p>, winner: &Entry, loser: &Entry) -> Option<&'p Preference> {
    let kinds = [winner, loser].map(|entry| entry.kind.map(|kind| engine.pools.text(kind)));
    let meant = |won: &Preference| {
        won.kinds.iter().zip(kinds).all(|(one, kind)| one.is_none() || one.as_deref() == kind)
    };
    engine.program.rule(winner.rule).beats.iter().find(|won| won.loser == loser.rule && meant(won))
}

/// A feature has one special case, though that may have one of its own.
fn refine(engine: &mut Engine, id: FeatureId, entry: Entry) {
    let program = engine.program;
    let meant = entry.clause(program).refines.map_or(&[][..], |(_, selection)| program.selection(selection));
    let earlier = &engine.ledger.entry(id).refinements;
    let kept = earlier.iter().rposition(|layer| layer.is_picked(meant)).map_or(0, |at| at + 1);
    let is_repeat = earlier.iter().any(|layer| layer.rule == entry.rule);
    if is_repeat || earlier[kept..].iter().any(|rival| preference(engine, &entry, rival).is_none()) {
        return engine.ledger.to_mut().refused.push((entry, id));
    }
    let beaten = engine.ledger.to_mut().entry_mut(id).refinements.split_off(kept);
    engine.ledger.to_mut().refused.extend(beaten.into_iter().map(|loser| (loser, id)));
    engine.ledger.to_mut().refine(id, entry);
}

/// A feature without a tier keeps the faces that `absorbs` or `prefer` has given it, as the loser would have.
fn holds_from(engine: &Engine, entry: &Entry, losers: &[FeatureId]) -> Option<usize> {
    let rule = engine.program.rule(entry.rule);
    if rule.is_tiered() || losers.iter().any(|loser| engine.ledger.holds(*loser)) {
        return Some(0);
    }
    let kind = entry.kind.map(|kind| engine.pools.text(kind));
    let won = rule.beats.iter().filter(|won| won.kinds[0].is_none() || won.kinds[0].as_deref() == kind);
    let beaten =
        won.map(|won| engine.program.rule(won.loser)).filter(|loser| loser.enabled && loser.is_tiered());
    beaten.map(|loser| loser.stage + 1).min()
}

/// For each feature, those that have it as a child.
type Wholes = FxHashMap<FeatureId, SmallVec<FeatureId, 2>>;

fn decide(engine: &mut Engine, wholes: &mut Wholes, mut entry: Entry) {
    let (program, ledger, pools) = (engine.program, &engine.ledger, &engine.pools);
    let rule = program.rule(entry.rule);
    let children = pools.set(entry.children).to_vec();
    let absorbs = entry.special(program, Special::Absorbs);
    let mut losers: SmallVec<FeatureId, 4> =
        pools.members(&absorbs).iter().map(|id| FeatureId(*id)).collect();
    let absorbed = losers.len();
    let stands = |id: &FeatureId| ledger.entry(*id).lost.is_none();
    if !children.iter().all(|child| stands(&FeatureId(*child))) {
        return;
    }
    let owners = pools.set(entry.own).iter().flat_map(|face| {
        ledger
            .on_face(NodeId(*face))
            .iter()
            .filter(move |id| pools.set(ledger.entry(**id).own).binary_search(face).is_ok())
    });
    // Features without faces of their own contest their children instead.
    let groups = children
        .iter()
        .filter(|_| entry.own == SetId::EMPTY)
        .filter_map(|child| wholes.get(&FeatureId(*child)))
        .flatten();
    let mut victor = None;
    for id in owners.chain(groups.filter(|id| ledger.entry(**id).own == SetId::EMPTY)).copied().filter(stands)
    {
        let other = ledger.entry(id);
        let its_rule = program.rule(other.rule);
        let twin = (its_rule.type_name(), other.kind, other.own, other.children)
            == (rule.type_name(), entry.kind, entry.own, entry.children);
        if losers[..absorbed].binary_search(&id).is_ok() || children.binary_search(&id.0).is_ok() {
            continue;
        } else if preference(engine, &entry, other).is_some() {
            losers.push(id);
        } else if twin
            || (rule.is_tiered() && ledger.holds(id))
            || preference(engine, other, &entry).is_some()
        {
            victor = Some(id);
            break;
        }
    }
    if let Some(victor) = victor {
        return engine.ledger.to_mut().refused.push((entry, victor));
    }
    entry.holds_from = holds_from(engine, &entry, &losers);
    let listable = engine.union(&[entry.own, entry.shared, entry.spare].map(Value::Faces));
    let spare = engine.pools.set(entry.spare).iter().map(|face| Value::Face(NodeId(*face)));
    let mut faces: SmallVec<Value, 4> =
        spare.filter(|face| engine.owner(*face).is_none_or(|owner| losers.contains(&owner))).collect();
    faces.extend([entry.own, entry.shared].map(Value::Faces));
    let faces = if entry.spare == SetId::EMPTY { listable } else { engine.union(&faces) };
    entry.faces = engine.pools.as_set(faces);
    if let Value::Feature(parent) = entry.special(program, Special::Parent) {
        entry.parent = Some(parent);
    }
    let stage = entry.stage;
    let winner = engine.ledger.to_mut().enter(entry, engine.pools.members(&listable));
    while let Some(loser) = losers.pop() {
        if engine.ledger.entry(loser).lost.is_none() {
            engine.ledger.to_mut().entry_mut(loser).lost = Some((stage, winner));
            losers.extend(wholes.get(&loser).into_iter().flatten().copied());
        }
    }
    children.iter().for_each(|child| wholes.entry(FeatureId(*child)).or_default().push(winner));
}
