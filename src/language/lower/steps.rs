//! The steps of a plan, as loops and jumps.

use super::{Fact, Lowering};
use crate::language::code::{Hop, Label, Op, Operands, Register};
use crate::language::program::*;
use crate::language::{Comparison, Form, Ty};
use crate::terms::{Dimension, Sieve, Sorts};

impl Lowering<'_> {
    /// Yields each match. With `shared`, the outermost loop may go to several cores.
    pub(super) fn search(&mut self, plan: &[Step], shared: bool) {
        let end = self.label();
        let is_fixed = |step: &Step| matches!(step.action, Action::Assign(_, value) if matches!(self.program.expr(value), Expr::Text(_)));
        // A text need not be set anew for each candidate.
        let (fixed, others): (Vec<_>, Vec<_>) = plan.iter().cloned().partition(is_fixed);
        let back = self.steps(&[fixed, others].concat(), end, shared.then_some(end));
        self.emit(Op::Yield);
        self.emit(Op::Jump(back));
        self.place(end);
    }

    /// Goes on with each way to meet the plan, and to `fail` when there is none left. Gives the
    /// label that asks for the next way.
    pub(super) fn plan(&mut self, plan: &[Step], fail: Label) -> Label {
        self.steps(plan, fail, None)
    }

    /// The loop that ends at `outermost` is shared.
    fn steps(&mut self, plan: &[Step], mut fail: Label, outermost: Option<Label>) -> Label {
        // The steps that an earlier one has taken over.
        let mut settled = Vec::new();
        for (at, step) in plan.iter().enumerate() {
            let shared = outermost == Some(fail);
            fail = match step.action {
                _ if settled.contains(&at) => fail,
                Action::Check(ref check) => {
                    self.check(check, false, fail);
                    fail
                }
                Action::Assign(slot, value) => {
                    self.value_into(value, self.slot(slot));
                    self.require_known(self.slot(slot), fail);
                    fail
                }
                Action::Either(ref branches) => self.either(branches, fail),
                Action::Optional(ref plan, fresh) => self.optional(plan, fresh, fail),
                Action::Rows(ref lookup) => {
                    let (lookup, used) = self.narrowed(lookup, &plan[at + 1..]);
                    settled.extend(used.map(|later| at + 1 + later));
                    self.rows(&lookup, fail, shared)
                }
                Action::Walk(_) => {
                    let (again, steps) = self.walks(&plan[at..], fail);
                    settled.extend(at..at + steps);
                    again
                }
                ref action => self.candidates(action, fail, shared),
            };
        }
        fail
    }

    fn looped(&mut self, [open, next]: [Op; 2], shared: Option<Register>) -> Label {
        let again = self.label();
        self.emit(open);
        self.ops.extend(shared.map(Op::Share));
        self.place(again);
        self.emit(next);
        again
    }

    fn candidates(&mut self, action: &Action, fail: Label, shared: bool) -> Label {
        let (cursor, to) = (self.register(), self.slot(action.binds().iter().next().unwrap_or_default()));
        let (both, face) = ([cursor, to], Fact::Sorted(to, Sorts::FACE));
        let (ops, fact) = match *action {
            Action::Scan(_, sorts) => {
                ([Op::OpenScan(cursor, sorts), Op::NextScan(both, fail)], Fact::Sorted(to, sorts))
            }
            Action::Partners { word, from, .. } => {
                ([Op::OpenPartners(cursor, self.slot(from), word), Op::NextPartner(both, word, fail)], face)
            }
            Action::Members(_, set) => {
                let fact = if self.type_of(set).fits(Ty::Faces) { face } else { Fact::Known(to) };
                ([Op::OpenMembers(cursor, self.value(set)), Op::NextMember(both, fail)], fact)
            }
            Action::FacesOf { feature, .. } => {
                ([Op::OpenFaces(cursor, self.slot(feature)), Op::NextMember(both, fail)], face)
            }
            Action::Features(_, selection) => (
                [Op::OpenFeatures(cursor, selection), Op::NextFeature(both, selection, fail)],
                Fact::Known(to),
            ),
            Action::Listers { face, .. } => {
                ([Op::OpenListers(cursor, self.slot(face)), Op::NextLister(both, fail)], Fact::Known(to))
            }
            Action::Rows(_)
            | Action::Walk(_)
            | Action::Assign(..)
            | Action::Either(_)
            | Action::Optional(..)
            | Action::Check(_) => {
                unreachable!("`steps` lowers these itself")
            }
        };
        self.facts.push(fact);
        self.looped(ops, shared.then_some(cursor))
    }

    /// The walks that a plan starts with, and the checks of order among them. Also tells how many steps those are.
    /// A walk holds a face back from one candidate to the next, so it cannot be shared.
    fn walks(&mut self, plan: &[Step], fail: Label) -> (Label, usize) {
        let (first, mut rest) = (self.routine.hops.len(), plan);
        while let [Step { action: Action::Walk(walk), .. }, after @ ..] = rest
            && self.routine.hops.len() - first < u32::BITS as usize
        {
            let (twin, steps) = twin_of(walk.slot, after).unzip();
            let (cursor, to, sorts) = (self.register(), self.slot(walk.slot), walk.sorts);
            let placed = |&(at, kinds): &(Slot, _)| (self.slot(at), kinds);
            let hop = Hop {
                to,
                cursor,
                sorts,
                sieve: Sieve::new(sorts, walk.anchors[0].1),
                anchor: placed(&walk.anchors[0]),
                others: walk.anchors[1..].iter().map(placed).collect(),
                onward: [0, 1].map(|at| walk.onward.get(at).copied().unwrap_or(Sorts(u64::MAX))),
                twin_is_higher: walk.twin_is_higher,
                twin: twin.map(|(slot, is_higher)| (self.slot(slot), is_higher)),
            };
            self.routine.hops.push(hop);
            self.facts.push(Fact::Sorted(to, sorts));
            rest = &after[steps.unwrap_or(0)..];
        }
        let (cursor, hops) = (self.register(), Operands::new(first, self.routine.hops.len() - first));
        let [again, after] = [(); 2].map(|()| self.label());
        self.emit(Op::NextWalk(cursor, hops, true, fail));
        self.emit(Op::Jump(after));
        self.place(again);
        self.emit(Op::NextWalk(cursor, hops, false, fail));
        self.place(after);
        (again, plan.len() - rest.len())
    }

    /// The lookup in registers.
    fn placed(&self, lookup: &Lookup) -> Lookup<Register> {
        let key: Vec<_> = lookup.key.iter().map(|slot| self.slot(*slot)).collect();
        let rest = lookup.rest.iter().map(|cell| match *cell {
            Cell::Bind(slot) => Cell::Bind(self.slot(slot)),
            Cell::Compare(slot, dimension) => Cell::Compare(self.slot(slot), dimension),
        });
        let Lookup { relation, keyed, used, .. } = *lookup;
        Lookup { relation, keyed, used, key: key.into(), rest: rest.collect::<Vec<_>>().into() }
    }

    /// Where one of the next checks wants a certain text in the lookup's last column, as `a ~convex~ b`
    /// does, that text joins the key. Also gives the place of that check.
    fn narrowed(&mut self, lookup: &Lookup, later: &[Step]) -> (Lookup<Register>, Option<usize>) {
        let (program, placed) = (self.program, self.placed(lookup));
        let wanted = lookup.columns().last().and_then(|(column, slot, binds)| {
            let mut checks = later.iter().map_while(|step| match step.action {
                Action::Check(ref check) => Some(check),
                _ => None,
            });
            let mut text = None;
            let at = checks.position(|check| {
                if let Check::Test(test) = *check
                    && let Expr::Compare(Comparison::Equal, left, right, Margin::Of(_)) = *program.expr(test)
                    && let (&Expr::Slot(of), &Expr::Text(id)) = (program.expr(left), program.expr(right))
                {
                    text = (binds && of == slot).then_some(id);
                }
                text.is_some()
            })?;
            Some((column, self.slot(slot), text?, at))
        });
        let Some((column, register, text, at)) = wanted else { return (placed, None) };
        self.emit(Op::Text(register, text));
        let narrowed = Lookup {
            keyed: placed.keyed | 1 << column,
            key: [&placed.key[..], &[register]].concat().into(),
            rest: placed.rest[..placed.rest.len() - 1].to_vec().into(),
            ..placed
        };
        (narrowed, Some(at))
    }

    fn rows(&mut self, lookup: &Lookup<Register>, fail: Label, shared: bool) -> Label {
        let (relation, cursor) = (self.program.definition(lookup.relation), self.register());
        let open = (0..COLUMNS).filter(|column| (lookup.used & !lookup.keyed) >> column & 1 == 1);
        for (column, cell) in open.zip(&*lookup.rest).filter(|_| relation.form == Form::Relation) {
            if let (Cell::Bind(register), Ty::Face(sorts)) = (*cell, relation.columns[column]) {
                self.facts.push(Fact::Sorted(register, sorts));
            }
        }
        let id = self.routine.lookups.len() as u32;
        self.routine.lookups.push(lookup.clone());
        self.looped([Op::OpenRows(cursor, id), Op::NextRow(cursor, id, fail)], shared.then_some(cursor))
    }

    fn clear(&mut self, slots: Slots) {
        slots.iter().for_each(|slot| self.emit(Op::Nothing(self.slot(slot))));
    }

    /// The search comes back into an alternative for its next way, so its registers stay in use.
    fn alternative(&mut self, plan: &[Step], fail: Label) -> Label {
        let facts = self.facts.len();
        let back = self.plan(plan, fail);
        self.facts.truncate(facts);
        back
    }

    fn either(&mut self, branches: &[(Plan, Slots)], fail: Label) -> Label {
        let (taken, [again, after]) = (self.register(), [(); 2].map(|()| self.label()));
        for (plan, unbound) in branches {
            let next = self.label();
            self.clear(*unbound);
            let back = self.alternative(plan, next);
            self.emit(Op::Leave(taken, back, after));
            self.place(next);
        }
        self.emit(Op::Jump(fail));
        self.place(again);
        self.emit(Op::Resume(taken));
        self.place(after);
        again
    }

    fn optional(&mut self, plan: &[Step], fresh: Slots, fail: Label) -> Label {
        let [unmet, again, after] = [(); 3].map(|()| self.label());
        if plan.iter().all(|step| matches!(step.action, Action::Check(_) | Action::Assign(..))) {
            self.scoped(|it| it.plan(plan, unmet));
            self.emit(Op::Jump(after));
            self.place(unmet);
            self.clear(fresh);
            self.place(after);
            return fail;
        }
        let [is_met, taken] = [(); 2].map(|()| self.register());
        self.emit(Op::Flag(is_met, false));
        let back = self.alternative(plan, unmet);
        self.emit(Op::Flag(is_met, true));
        self.emit(Op::Leave(taken, back, after));
        self.place(unmet);
        self.emit(Op::IsTrue(is_met, true, fail));
        self.clear(fresh);
        self.emit(Op::Leave(taken, fail, after));
        self.place(again);
        self.emit(Op::Resume(taken));
        self.place(after);
        again
    }

    /// Jumps if the check's outcome is `when`.
    pub(super) fn check(&mut self, check: &Check, when: bool, to: Label) {
        let two = |it: &Self, a: Slot, b: Slot| [it.slot(a), it.slot(b)];
        let op = match *check {
            Check::Test(condition) => return self.branch(condition, when, to),
            Check::Sort(slot, sorts) if !when => return self.require_sort(self.slot(slot), sorts, to),
            Check::Sort(slot, sorts) => Op::HasSort(self.slot(slot), sorts, when, to),
            Check::Edge(a, b, kinds) => Op::Meet(two(self, a, b), kinds, when, to),
            Check::Pair(word, a, b) => Op::ArePaired(two(self, a, b), word, when, to),
            Check::Row { ref lookup, present }
                if let ([face], [], column) =
                    (&*lookup.key, &*lookup.rest, lookup.keyed.trailing_zeros())
                    && let Ty::Face(_) =
                        self.program.definition(lookup.relation).columns[column as usize] =>
            {
                Op::HasFace(self.slot(*face), lookup.relation, column as u8, when == present, to)
            }
            Check::Row { ref lookup, present } => {
                self.routine.lookups.push(self.placed(lookup));
                Op::HasRow(self.routine.lookups.len() as u32 - 1, when == present, to)
            }
            Check::Member(slot, set) => Op::IsIn([self.slot(slot), self.value(set)], when, to),
            Check::Selected(slot, selection) => Op::IsSelected(self.slot(slot), selection, when, to),
            Check::Lists { feature, face } => Op::Lists(two(self, feature, face), when, to),
            Check::Equal(slot, value) => {
                let dimension = self.type_of(value).dimension().unwrap_or(Dimension::NONE);
                Op::Compare(Comparison::Equal, [self.slot(slot), self.value(value)], dimension, when, to)
            }
            Check::Distinct(a, b) => Op::AreDistinct(two(self, a, b), when, to),
            Check::Ordered(a, b) => Op::AreOrdered(two(self, a, b), when, to),
            Check::Free(slot) => Op::IsTaken(self.slot(slot), !when, to),
            Check::Novel(slots) => {
                let registers: Vec<_> = slots.iter().map(|slot| self.slot(slot)).collect();
                Op::IsNovel(self.operands(&registers), when, to)
            }
        };
        self.emit(op);
    }
}

/// If the next steps order a slot against another: that one, whether it is the higher, and how many they are.
fn twin_of(slot: Slot, next: &[Step]) -> Option<((Slot, bool), usize)> {
    let check = |at: usize| if let Action::Check(check) = &next.get(at)?.action { Some(check) } else { None };
    let (low, high, steps) = match (check(0)?, check(1)) {
        (&Check::Ordered(low, high), _) => (low, high, 1),
        (&Check::Distinct(a, b), Some(&Check::Ordered(low, high))) if (a, b) == (low, high) => (low, high, 2),
        _ => return None,
    };
    [low, high].contains(&slot).then_some(((if low == slot { high } else { low }, low == slot), steps))
}
