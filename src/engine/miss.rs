//! Why a rule does not match a face: the attempt that comes nearest.
//!
//! The face is tried as each variable that could hold it. An attempt goes on past a condition that
//! fails, and past a relation that all but has the row, so that it ends with the few real faults.

use super::derivation::Derivation;
use super::value::Value;
use super::{Engine, FeatureId, GO_ON, STOP};
use crate::graph::NodeId;
use crate::language::function::Function;
use crate::language::plan::plan;
use crate::language::program::*;
use crate::language::{Role, Ty};

/// An attempt goes on past so many failed conditions of one body.
const WAIVED: usize = 2;
/// So many ways to reach a failing step are followed into it.
const WITNESSES: usize = 3;
/// So many neighbours stand in for a face that a rule only gathers into a set.
const NEIGHBOURS: usize = 6;
/// So many searches are spent on one start.
const EFFORT: usize = 400;

/// How near a rule comes to a face.
pub struct Miss {
    /// 1 is a match.
    pub nearness: f64,
    /// A feature that owns one of the faces, where nothing else is at fault.
    pub owner: Option<FeatureId>,
    pub is_match: bool,
    pub account: Derivation,
}

/// How far a plan got.
#[derive(Clone)]
pub(super) struct Attempt {
    pub frame: Vec<Value>,
    pub bound: Slots,
    /// The share of the steps that were passed, if need be with faults.
    pub reach: f64,
    pub faults: Vec<Derivation>,
    /// Each fault adds up to 1, and less if it only just fails.
    pub blame: f64,
    pub owner: Option<FeatureId>,
}

impl Attempt {
    pub fn is_complete(&self) -> bool {
        self.reach >= 1.0
    }

    pub fn nearness(&self) -> f64 {
        self.reach / (1.0 + 0.3 * self.blame)
    }
}

/// One body, and where in it the search stands.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    pub clause: &'a Clause,
    pub depth: usize,
    /// A face that one of these variables must hold, once any has a value.
    pub about: Option<(NodeId, Slots)>,
}

pub(super) fn nearest(attempts: impl IntoIterator<Item = Attempt>) -> Option<Attempt> {
    attempts.into_iter().min_by(|a, b| b.nearness().total_cmp(&a.nearness()))
}

impl<'a> Engine<'a> {
    pub fn nearest_miss(&mut self, id: RuleId, face: NodeId) -> Option<Miss> {
        let rule = self.program.rule(id);
        // Who has the face now is a matter of precedence, and must not hide how well the shape fits.
        self.enter_stage(rule.stage);
        let holder = self.owner(Value::Face(face));
        self.ledger.to_mut().overlook(holder.into_iter().collect());
        let miss = self.as_of(id, |engine| {
            let attempts = rule.clauses.iter().filter_map(|clause| {
                let listed =
                    clause.faces.iter().filter(|(role, _)| *role != Role::Context).map(|(_, slot)| *slot);
                let parts = clause.specials[Special::Children as usize].into_iter();
                let listed = Slots::of(listed.chain(parts).chain(clause.refines.map(|(slot, _)| slot)));
                Some((clause, engine.approach(clause, &[], (face, listed), 0)?))
            });
            let attempts: Vec<_> = attempts.collect();
            let (clause, best) =
                attempts.into_iter().min_by(|a, b| b.1.nearness().total_cmp(&a.1.nearness()))?;
            let is_match = best.is_complete() && best.faults.is_empty();
            Some(Miss {
                nearness: best.nearness(),
                owner: holder.or(best.owner).filter(|_| is_match),
                is_match,
                account: engine.account(
                    format!("{} {}", rule.class, rule.name),
                    clause,
                    Slots::default(),
                    best,
                ),
            })
        });
        self.ledger.to_mut().overlook(Vec::new());
        miss
    }

    /// The nearest that a body comes to holding with the face in one of the `wanted` variables.
    pub(super) fn approach(
        &mut self,
        clause: &'a Clause,
        given: &[Value],
        wanted: (NodeId, Slots),
        depth: usize,
    ) -> Option<Attempt> {
        let (face, probe) = (wanted.0, Probe { clause, depth, about: None });
        let mut frame = given.to_vec();
        frame.resize(clause.variables.len(), Value::None);
        let mut attempts = Vec::new();
        let starts = self.starts(clause, &frame, wanted);
        for (slot, value, trust) in starts {
            let mut frame = frame.clone();
            frame[usize::from(slot)] = value;
            attempts.extend(
                self.afresh(probe, frame).and_then(|attempt| self.judged(probe, attempt, wanted, trust)),
            );
        }
        // A body that starts from a set of faces has no variable for one of them.
        if attempts.iter().all(|attempt| !attempt.is_complete()) {
            let sets = (0..frame.len()).filter(|slot| clause.variables[*slot].ty == Ty::Faces);
            let first = clause.goals.iter().find(|goal| !goal.binds.is_empty());
            let sets =
                Slots::of(sets.map(|slot| slot as Slot)) & first.map_or(Slots::default(), |goal| goal.binds);
            if !sets.is_empty() {
                let attempt = self.afresh(Probe { about: Some((face, sets)), ..probe }, frame);
                attempts.extend(attempt.and_then(|attempt| self.judged(probe, attempt, wanted, 0.9)));
            }
        }
        nearest(attempts)
    }

    /// Each variable with a value to start from, and how likely it is that this is what was meant.
    fn starts(
        &self,
        clause: &Clause,
        frame: &[Value],
        (face, wanted): (NodeId, Slots),
    ) -> Vec<(Slot, Value, f64)> {
        let name = |slot: Slot| clause.variables[usize::from(slot)].span.text(&self.program.sources);
        let bound = clause.goals.iter().fold(Slots::default(), |all, goal| all | goal.binds);
        let open = bound.iter().filter(|slot| clause.variables[usize::from(*slot)].named);
        let open = open.filter(|slot| frame[usize::from(*slot)].is_none());
        let open: Vec<_> =
            open.filter(|slot| clause.specials[Special::Parent as usize] != Some(*slot)).collect();
        let has_sets =
            wanted.iter().any(|slot| !matches!(clause.variables[usize::from(slot)].ty, Ty::Face(_)));
        let (adjacency, mut starts) = (&self.graph.adjacency, Vec::new());
        for &slot in &open {
            // A face that is declared in a branch is listed through an unnamed copy.
            let is_wanted = wanted.iter().any(|other| name(other) == name(slot));
            let is_context =
                clause.faces.iter().any(|(role, other)| *role == Role::Context && *other == slot);
            match clause.variables[usize::from(slot)].ty {
                Ty::Face(_) if is_wanted => starts.push((slot, Value::Face(face), 1.0)),
                Ty::Face(sorts) if has_sets && !is_context && sorts.has(adjacency.leaf(face)) => {
                    starts.push((slot, Value::Face(face), 0.9))
                }
                Ty::Feature(_) => {
                    let listers = self.ledger.on_face(face).iter().filter(|id| self.ledger.is_seen(**id));
                    starts.extend(listers.map(|id| (slot, Value::Feature(*id), 1.0)));
                }
                _ => {}
            }
        }
        let first = open.iter().find_map(|slot| match clause.variables[usize::from(*slot)].ty {
            Ty::Face(sorts) => Some((*slot, sorts)),
            _ => None,
        });
        if let Some((slot, sorts)) = first.filter(|_| has_sets) {
            let mut beside: Vec<_> =
                adjacency.neighbours(face).iter().filter(|next| sorts.has(next.leaf)).collect();
            beside.sort_by_key(|next| next.kind == crate::terms::Convexity::Convex);
            starts.extend(beside.iter().take(NEIGHBOURS).map(|next| (slot, Value::Face(next.node), 0.7)));
        }
        starts
    }

    /// Weighs an attempt by whether it is about the face at all.
    fn judged(
        &mut self,
        probe: Probe<'a>,
        mut attempt: Attempt,
        wanted: (NodeId, Slots),
        trust: f64,
    ) -> Option<Attempt> {
        let (face, slots) = wanted;
        if slots.iter().any(|slot| self.covers(attempt.frame[usize::from(slot)], face)) {
            return Some(attempt);
        }
        if !slots.within(attempt.bound) && !attempt.is_complete() {
            attempt.reach *= trust;
            return Some(attempt);
        }
        // It has become another feature, which leaves the face out.
        let fault = self.left_out(probe, &attempt, wanted).filter(|_| attempt.faults.is_empty())?;
        let has_cause = !fault.because.is_empty();
        attempt.faults.push(fault);
        Some(Attempt { reach: attempt.reach * if has_cause { 0.8 } else { 0.4 }, blame: 1.0, ..attempt })
    }

    /// Whether the value is the face, a set with it, or a feature with it.
    pub(super) fn covers(&self, value: Value, face: NodeId) -> bool {
        let members = self.pools.members(&value);
        match value.is_of_features() {
            true => self.ledger.on_face(face).iter().any(|id| members.contains(&id.0)),
            false => members.contains(&face.0),
        }
    }

    /// Plans the body for the variables that have a value, and attempts it.
    pub(super) fn afresh(&mut self, probe: Probe<'a>, mut frame: Vec<Value>) -> Option<Attempt> {
        if probe.depth == 0 {
            self.effort = EFFORT;
        }
        frame.resize(probe.clause.variables.len(), Value::None);
        let given = Slots::of((0..frame.len()).filter(|at| !frame[*at].is_none()).map(|at| at as Slot));
        // Which of two like faces comes first is no condition that a person has set.
        let goals = probe.clause.goals.iter().filter(|goal| !matches!(goal.kind, GoalKind::Ordered(..)));
        let steps = plan(&self.program.definitions, &goals.cloned().collect::<Vec<_>>(), given).ok()?.steps;
        self.attempt(probe, &steps, &frame, given)
    }

    pub(super) fn attempt(
        &mut self,
        probe: Probe<'a>,
        steps: &[Step],
        frame: &[Value],
        given: Slots,
    ) -> Option<Attempt> {
        let (mut kept, mut waived, mut held) = (steps.to_vec(), Vec::new(), 0);
        let ways = loop {
            let ways;
            (held, ways) = self.longest_start(probe, &kept, frame, given, held)?;
            match kept.get(held) {
                Some(step) if self.is_about_owners(step) => waived.push(kept.remove(held)),
                Some(Step { action: Action::Check(check), .. })
                    if !matches!(check, Check::Sort(..) | Check::Selected(..) | Check::Distinct(..))
                        && waived.iter().filter(|step| !self.is_about_owners(step)).count() < WAIVED =>
                {
                    waived.push(kept.remove(held))
                }
                _ => break ways,
            }
        };
        let bound = kept[..held].iter().fold(given, |all, step| all | step.action.binds());
        let passed = (held + waived.len()) as f64;
        let mut attempts = Vec::new();
        for frame in ways {
            let mut attempt =
                Attempt { frame, bound, reach: 1.0, faults: Vec::new(), blame: 0.0, owner: None };
            for step in &waived {
                self.waive(probe, step, &mut attempt);
            }
            if let Some(failed) = kept.get(held) {
                let (rest, fault) = (&kept[held + 1..], self.fault(probe, failed, &attempt));
                attempt.reach = (passed + 0.9 * fault.nearness) / steps.len() as f64;
                attempt.blame += fault.blame;
                attempt.faults.push(fault.account);
                let bound = bound | failed.action.binds();
                if let Some(after) = fault.onward.and_then(|frame| self.attempt(probe, rest, &frame, bound)) {
                    attempt = Attempt {
                        reach: (passed + 1.0 + after.reach * rest.len() as f64) / steps.len() as f64,
                        faults: [attempt.faults, after.faults].concat(),
                        blame: attempt.blame + after.blame,
                        owner: attempt.owner.or(after.owner),
                        ..after
                    };
                }
            }
            attempts.push(attempt);
        }
        nearest(attempts)
    }

    /// Whether the step only asks that no other feature has the faces. That is precedence, not shape.
    fn is_about_owners(&self, step: &Step) -> bool {
        matches!(step.action, Action::Check(Check::Free(_))) || self.must_be_free(step).is_some()
    }

    /// The faces in `not taken(faces)`.
    fn must_be_free(&self, step: &Step) -> Option<ExprId> {
        let Action::Check(Check::Test(test)) = step.action else { return None };
        let Expr::Not(inner) = self.program.expr(test) else { return None };
        if let Expr::Function(Function::Taken, faces) = self.program.expr(*inner) {
            faces.first().copied()
        } else {
            None
        }
    }

    fn waive(&mut self, probe: Probe<'a>, step: &Step, attempt: &mut Attempt) {
        if self.is_about_owners(step) {
            let owner = self.in_frame(probe.clause, &attempt.frame, |engine| {
                let faces = match step.action {
                    Action::Check(Check::Free(slot)) => engine.get(slot),
                    _ => engine.must_be_free(step).map_or(Value::None, |faces| engine.evaluate(faces)),
                };
                engine.owner(faces)
            });
            attempt.owner = attempt.owner.or(owner);
            return;
        }
        let fault = self.fault(probe, step, attempt);
        attempt.blame += fault.blame;
        attempt.faults.push(fault.account);
    }

    /// How many of the steps hold in a row, and a few ways in which they do. The first `least` do.
    fn longest_start(
        &mut self,
        probe: Probe<'a>,
        steps: &[Step],
        frame: &[Value],
        given: Slots,
        least: usize,
    ) -> Option<(usize, Vec<Vec<Value>>)> {
        self.effort = self.effort.checked_sub(1)?;
        let (mut holds, mut fails) = (least, steps.len() + 1);
        while fails - holds > 1 {
            let middle = (holds + fails) / 2;
            let is_met = !self.ways(probe, &steps[..middle], frame, given, 1).is_empty();
            *(if is_met { &mut holds } else { &mut fails }) = middle;
        }
        Some((holds, self.ways(probe, &steps[..holds], frame, given, WITNESSES)))
    }

    pub(super) fn ways(
        &mut self,
        probe: Probe<'a>,
        steps: &[Step],
        frame: &[Value],
        given: Slots,
        most: usize,
    ) -> Vec<Vec<Value>> {
        let bound = steps.iter().fold(given, |all, step| all | step.action.binds());
        let about = probe.about.filter(|(_, slots)| !(*slots & bound).is_empty());
        let mut ways = Vec::new();
        let _ = self.in_frame(probe.clause, frame, |engine| {
            engine.run(steps, &mut |engine| {
                let has = |(face, slots): (NodeId, Slots)| {
                    (slots & bound).iter().any(|slot| engine.covers(engine.get(slot), face))
                };
                if about.is_none_or(has) {
                    ways.push(engine.frame().to_vec());
                }
                if ways.len() < most { GO_ON } else { STOP }
            })
        });
        ways
    }
}
