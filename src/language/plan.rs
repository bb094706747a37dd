//! Orders a body's goals into steps.
//!
//! Cheap conditions run as soon as their variables are bound. Otherwise the next step is the first
//! goal in the text that can start from what is bound, and only where there is none does the plan
//! scan a whole sort or relation. A pattern is walked depth first, so that a face with thousands
//! of neighbours is reached from one of them and not the other way.

use super::program::*;
use super::source::Span;
use super::syntax::Form;
use crate::terms::Dimension;
use crate::terms::{EdgeKinds, Sorts};

pub struct Planned {
    pub steps: Plan,
    pub bound: Slots,
    /// The steps that scan a whole sort or relation.
    pub scans: Vec<usize>,
}

/// Nothing gives this variable a value before this goal needs it.
pub struct Unbound(pub Span, pub Slot);

/// Plans `goals` for a frame in which `bound` have values.
pub fn plan(definitions: &[Definition], goals: &[Goal], bound: Slots) -> Result<Planned, Unbound> {
    Planner::new(definitions, goals, bound).finish()
}

/// Plans the search for all matches of a whole body, of which only `results` are wanted. It scans
/// for `start` first, if given.
pub fn plan_search(
    definitions: &[Definition],
    goals: &[Goal],
    results: Slots,
    start: Option<Slot>,
) -> Result<Planned, Unbound> {
    let mut planner =
        Planner { results: Some(results), ..Planner::new(definitions, goals, Slots::default()) };
    start.into_iter().for_each(|slot| planner.scan_faces(slot));
    planner.finish()
}

/// The variables that a pattern could equally start from: those that its opening edges join to
/// `slot`, with their sorts, leaving out any whose sort includes another's.
pub fn starts(goals: &[Goal], slot: Slot) -> Vec<(Slot, Sorts)> {
    let opening = goals.iter().take_while(|goal| !goal.costly);
    let edges: Vec<_> =
        opening.filter(|goal| matches!(goal.kind, GoalKind::Edge(..))).map(|goal| goal.binds).collect();
    let mut joined = Slots::of([slot]);
    while let Some(ends) = edges.iter().find(|ends| !(**ends & joined).is_empty() && !ends.within(joined)) {
        joined |= *ends;
    }
    let mut starts: Vec<(Slot, Sorts)> = Vec::new();
    for slot in std::iter::once(slot).chain(joined.iter()) {
        let sorts = sorts_of(goals, slot);
        if !starts.iter().any(|(_, other)| other.within(sorts)) {
            starts.retain(|(_, other)| !sorts.within(*other));
            starts.push((slot, sorts));
        }
    }
    starts
}

pub fn sorts_of<'g>(goals: impl IntoIterator<Item = &'g Goal>, slot: Slot) -> Sorts {
    goals.into_iter().fold(Sorts::FACE, |all, goal| match goal.kind {
        GoalKind::Sort(of, sorts) if of == slot => all & sorts,
        _ => all,
    })
}

struct Planner<'p> {
    definitions: &'p [Definition],
    pending: Vec<&'p Goal>,
    done: Planned,
    /// The pattern's variables, in the order in which they were bound.
    walked: Vec<Slot>,
    results: Option<Slots>,
    /// The variables that take several values, and by which matches are still told apart.
    varying: Slots,
}

impl<'p> Planner<'p> {
    fn new(definitions: &'p [Definition], goals: &'p [Goal], bound: Slots) -> Self {
        let done = Planned { steps: Vec::with_capacity(goals.len()), bound, scans: Vec::new() };
        Self {
            definitions,
            pending: goals.iter().collect(),
            done,
            walked: Vec::new(),
            results: None,
            varying: Slots::default(),
        }
    }

    fn finish(mut self) -> Result<Planned, Unbound> {
        loop {
            self.cheap_checks();
            let Some(first) = self.pending.first().copied() else { return Ok(self.done) };
            if !(self.follow() || self.scan()?) {
                let unbound = |goal: &Goal, slots| Some(Unbound(goal.span, self.open(slots).iter().next()?));
                let stuck = self.pending.iter().find_map(|goal| unbound(goal, goal.reads));
                return Err(stuck.or(unbound(first, first.binds)).unwrap_or(Unbound(first.span, 0)));
            }
        }
    }

    /// Before costly work, drops the partial matches that differ from an earlier one only in
    /// variables that nothing needs any more.
    fn drop_repeats(&mut self, span: Span) {
        let Some(results) = self.results else { return };
        let needed =
            self.pending.iter().fold(results, |all, goal| all | goal.reads | goal.binds) & self.done.bound;
        if !self.varying.within(needed) && needed.iter().count() < COLUMNS {
            self.varying = self.varying & needed;
            self.push(Action::Check(Check::Novel(needed)), span, Slots::default());
        }
    }

    fn open(&self, slots: Slots) -> Slots {
        slots - self.done.bound
    }

    fn is_bound(&self, slot: Slot) -> bool {
        self.done.bound.has(slot)
    }

    fn push(&mut self, action: Action, span: Span, binds: Slots) {
        if !matches!(action, Action::Assign(..) | Action::Check(_)) {
            self.varying |= self.open(binds);
        }
        self.done.steps.push(Step { action, span });
        self.done.bound |= binds;
    }

    /// Makes the pending goal `at` into `action`.
    fn settle(&mut self, at: usize, action: Action) {
        if self.pending[at].costly {
            self.drop_repeats(self.pending[at].span);
        }
        let goal = self.pending.remove(at);
        self.push(action, goal.span, goal.binds);
    }

    /// The goal as a check, once all its variables are bound.
    fn as_check(&self, goal: &Goal) -> Option<Check> {
        if !self.open(goal.reads | goal.binds).is_empty() {
            return None;
        }
        Some(match goal.kind {
            GoalKind::Sort(slot, sorts) => Check::Sort(slot, sorts),
            GoalKind::Edge(a, b, kinds) => Check::Edge(a, b, kinds),
            GoalKind::Pair(word, a, b) => Check::Pair(word, a, b),
            GoalKind::Holds(ref atom) => Check::Row { lookup: self.lookup(atom), present: true },
            GoalKind::Absent(ref atom) => Check::Row { lookup: self.lookup(atom), present: false },
            GoalKind::Member(slot, set) => Check::Member(slot, set),
            GoalKind::Accepted(slot, selection) => Check::Selected(slot, selection),
            GoalKind::Lists { feature, face } => Check::Lists { feature, face },
            GoalKind::Assign(slot, value) => Check::Equal(slot, value),
            GoalKind::Test(condition) => Check::Test(condition),
            GoalKind::Distinct(a, b) => Check::Distinct(a, b),
            GoalKind::Ordered(a, b) => Check::Ordered(a, b),
            GoalKind::Free(slot) => Check::Free(slot),
            GoalKind::Either(_) | GoalKind::Optional(_) => return None,
        })
    }

    /// Emits every cheap check that is ready, or that only waits for cheap assignments.
    fn cheap_checks(&mut self) {
        let mut at = 0;
        while let Some(&goal) = self.pending.get(at) {
            if goal.costly {
                at += 1;
            } else if let Some(check) = self.as_check(goal) {
                self.settle(at, Action::Check(check));
            } else if let Some((at_assign, action)) = self.assignment_for(goal) {
                self.settle(at_assign, action);
                at = 0;
            } else {
                at += 1;
            }
        }
    }

    /// The next assignment that a test waits for, if cheap ones alone can make it ready.
    fn assignment_for(&self, test: &Goal) -> Option<(usize, Action)> {
        if !matches!(test.kind, GoalKind::Test(_)) {
            return None;
        }
        let (mut wanted, mut seen, mut next) = (self.open(test.reads), Slots::default(), None);
        while let Some(slot) = (wanted - seen).iter().next() {
            seen |= Slots::of([slot]);
            let (at, value) = self.pending.iter().enumerate().find_map(|(at, goal)| match goal.kind {
                GoalKind::Assign(to, value) if to == slot && !goal.costly => Some((at, value)),
                _ => None,
            })?;
            let reads = self.open(self.pending[at].reads);
            wanted |= reads;
            next = next.or(reads.is_empty().then_some((at, Action::Assign(slot, value))));
        }
        next
    }

    /// Emits the first goal that can start from what is bound.
    fn follow(&mut self) -> bool {
        for at in 0..self.pending.len() {
            let goal = self.pending[at];
            let anchored = !(goal.binds & self.done.bound).is_empty();
            if self.follow_goal(at, goal, anchored) {
                return true;
            }
            // With nothing bound yet, scan before a later line does costly work that may not be needed.
            if self.done.bound.is_empty()
                && !goal.binds.is_empty()
                && !matches!(goal.kind, GoalKind::Sort(..))
            {
                return false;
            }
        }
        false
    }

    fn follow_goal(&mut self, at: usize, goal: &'p Goal, anchored: bool) -> bool {
        if let Some(check) = self.as_check(goal) {
            self.settle(at, Action::Check(check));
            return true;
        }
        if !self.open(goal.reads).is_empty() {
            return false;
        }
        let action = match goal.kind {
            GoalKind::Assign(slot, value) => Action::Assign(slot, value),
            GoalKind::Member(slot, set) => Action::Members(slot, set),
            GoalKind::Either(ref branches) => return self.either(at, branches, false).unwrap_or(false),
            GoalKind::Optional(ref goals) => return self.optional(at, goals).unwrap_or(false),
            _ if !anchored => return false,
            GoalKind::Edge(..) => return self.walk(at),
            GoalKind::Pair(word, a, b) if self.is_bound(a) => Action::Partners { word, from: a, to: b },
            GoalKind::Pair(word, a, b) => Action::Partners { word, from: b, to: a },
            GoalKind::Lists { feature, face } if self.is_bound(face) => Action::Listers { feature, face },
            GoalKind::Lists { feature, face } => Action::FacesOf { feature, face },
            GoalKind::Holds(ref atom) => {
                let lookup = self.lookup(atom);
                // A constant alone is no key: the faces of the row would be unrelated to those bound.
                let keyed_by_face =
                    atom.arguments.iter().zip(&self.definitions[atom.relation.index()].columns).any(
                        |(slot, ty)| slot.is_some_and(|slot| self.is_bound(slot)) && ty.as_set().is_some(),
                    );
                if !keyed_by_face
                    && self.definitions[atom.relation.index()].columns.iter().any(|ty| ty.as_set().is_some())
                {
                    return false;
                }
                Action::Rows(lookup)
            }
            _ => return false,
        };
        self.settle(at, action);
        true
    }

    /// Binds the best next variable of the run of edges that starts at `first`.
    fn walk(&mut self, first: usize) -> bool {
        let in_pattern = |goal: &&&Goal| {
            matches!(goal.kind, GoalKind::Edge(..) | GoalKind::Sort(..)) || goal.binds.is_empty()
        };
        let mut best = None;
        for goal in self.pending[first..].iter().take_while(in_pattern) {
            let GoalKind::Edge(a, b, _) = goal.kind else { continue };
            let (anchor, slot) = if self.is_bound(a) { (a, b) } else { (b, a) };
            if self.is_bound(anchor) && !self.is_bound(slot) {
                let rank =
                    (self.anchors(slot).count(), self.walked.iter().position(|walked| *walked == anchor));
                if best.is_none_or(|(other, _, _)| rank > other) {
                    best = Some((rank, slot, goal.span));
                }
            }
        }
        let Some((_, slot, span)) = best else { return false };
        let anchors: Vec<_> = self.anchors(slot).collect();
        let known = self.done.bound | Slots::of([slot]);
        let touched = Slots::of(anchors.iter().map(|(anchor, _)| *anchor).chain([slot]));
        self.pending.retain(|goal| match goal.kind {
            GoalKind::Edge(a, b, _) => a == b || !goal.binds.has(slot) || !goal.binds.within(known),
            // Neighbours are distinct anyway.
            GoalKind::Distinct(..) => !goal.reads.has(slot) || !goal.reads.within(touched),
            _ => true,
        });
        let mut walk = Walk {
            slot,
            sorts: self.take_sorts(slot),
            anchors: anchors.into(),
            onward: Vec::new(),
            twin_is_higher: None,
        };
        // An explanation wants to see the step that really fails, so only a search looks ahead.
        for goal in self.pending.iter().filter(|_| self.results.is_some()) {
            match goal.kind {
                GoalKind::Edge(a, b, _) if goal.binds.has(slot) => {
                    let sorts = sorts_of(self.pending.iter().copied(), if a == slot { b } else { a });
                    if sorts != Sorts::FACE && !walk.onward.contains(&sorts) {
                        walk.onward.push(sorts);
                    }
                }
                GoalKind::Ordered(a, _) if goal.reads.has(slot) && !goal.reads.within(known) => {
                    walk.twin_is_higher = Some(a == slot)
                }
                _ => {}
            }
        }
        self.push(Action::Walk(walk), span, Slots::of([slot]));
        true
    }

    fn anchors(&self, slot: Slot) -> impl Iterator<Item = (Slot, EdgeKinds)> + '_ {
        self.pending.iter().filter_map(move |goal| match goal.kind {
            GoalKind::Edge(a, b, kinds) if a == slot && self.is_bound(b) => Some((b, kinds)),
            GoalKind::Edge(a, b, kinds) if b == slot && self.is_bound(a) => Some((a, kinds)),
            _ => None,
        })
    }

    fn take_sorts(&mut self, slot: Slot) -> Sorts {
        let sorts = sorts_of(self.pending.iter().copied(), slot);
        self.pending.retain(|goal| !matches!(goal.kind, GoalKind::Sort(of, _) if of == slot));
        self.walked.push(slot);
        sorts
    }

    fn scan_faces(&mut self, slot: Slot) {
        let span =
            self.pending.iter().find(|goal| goal.binds.has(slot)).map_or(Span::default(), |goal| goal.span);
        let sorts = self.take_sorts(slot);
        self.done.scans.push(self.done.steps.len());
        self.push(Action::Scan(slot, sorts), span, Slots::of([slot]));
    }

    /// Starts from a whole sort or relation: the first that the text names.
    fn scan(&mut self) -> Result<bool, Unbound> {
        let is_value = |goal: &&&Goal| matches!(goal.kind, GoalKind::Assign(..) | GoalKind::Member(..));
        let computed =
            self.pending.iter().filter(is_value).fold(Slots::default(), |all, goal| all | goal.binds);
        let leads = |goal: &&Goal| {
            !matches!(
                goal.kind,
                GoalKind::Sort(..) | GoalKind::Distinct(..) | GoalKind::Free(_) | GoalKind::Ordered(..)
            ) && !matches!(goal.kind, GoalKind::Assign(..) if !goal.costly)
        };
        let opener = self
            .pending
            .iter()
            .position(leads)
            .filter(|&at| matches!(self.pending[at].kind, GoalKind::Holds(_)));
        for avoided in [computed, Slots::default()] {
            for at in opener.into_iter().chain(0..self.pending.len()) {
                let goal = self.pending[at];
                let free = (self.open(goal.binds) - avoided).iter().next();
                let action = match (&goal.kind, free) {
                    (GoalKind::Either(branches), _)
                        if self.open(goal.reads).is_empty() && self.either(at, branches, true)? =>
                    {
                        return Ok(true);
                    }
                    (GoalKind::Sort(..) | GoalKind::Edge(..) | GoalKind::Pair(..), Some(slot)) => {
                        self.scan_faces(slot);
                        return Ok(true);
                    }
                    (GoalKind::Holds(atom), Some(_)) => Action::Rows(self.lookup(atom)),
                    (GoalKind::Accepted(slot, selection), Some(_)) => Action::Features(*slot, *selection),
                    (GoalKind::Lists { face, .. }, Some(_)) if !avoided.has(*face) => {
                        self.scan_faces(*face);
                        return Ok(true);
                    }
                    _ => continue,
                };
                self.done.scans.push(self.done.steps.len());
                self.settle(at, action);
                return Ok(true);
            }
        }
        match self.pending.iter().enumerate().find(|(_, goal)| matches!(goal.kind, GoalKind::Optional(_))) {
            Some((at, &Goal { kind: GoalKind::Optional(goals), .. })) => self.optional(at, goals),
            _ => Ok(false),
        }
    }

    /// What the goals other than `at` will bind for certain, or in an earlier line.
    fn bound_by_others(&self, at: usize) -> Slots {
        let counts = |(index, goal): &(usize, &&Goal)| {
            *index < at || (*index > at && !matches!(goal.kind, GoalKind::Optional(_) | GoalKind::Either(_)))
        };
        self.pending
            .iter()
            .enumerate()
            .filter(counts)
            .fold(Slots::default(), |all, (_, goal)| all | goal.binds)
    }

    fn either(&mut self, at: usize, branches: &[Vec<Goal>], may_scan: bool) -> Result<bool, Unbound> {
        let everywhere =
            branches.iter().map(|goals| goals.iter().fold(Slots::default(), |all, goal| all | goal.binds));
        let partly = self.open(self.pending[at].binds - everywhere.reduce(|a, b| a & b).unwrap_or_default());
        if !(partly & self.bound_by_others(at)).is_empty() {
            return Ok(false);
        }
        let mut plans = Vec::new();
        for goals in branches {
            let planned = plan(self.definitions, goals, self.done.bound)?;
            if !planned.scans.is_empty() && !may_scan {
                return Ok(false);
            }
            plans.push((planned.steps, self.pending[at].binds - planned.bound));
        }
        if may_scan {
            self.done.scans.push(self.done.steps.len());
        }
        self.settle(at, Action::Either(plans));
        Ok(true)
    }

    fn optional(&mut self, at: usize, goals: &[Goal]) -> Result<bool, Unbound> {
        let fresh = self.open(self.pending[at].binds);
        if !(fresh & self.bound_by_others(at)).is_empty() {
            return Ok(false);
        }
        let planned = plan(self.definitions, goals, self.done.bound)?;
        self.settle(at, Action::Optional(planned.steps, fresh));
        Ok(true)
    }

    fn lookup(&self, atom: &Atom) -> Lookup {
        let relation = &self.definitions[atom.relation.index()];
        let (mut keyed, mut used, mut key, mut rest) = (0, 0, Vec::new(), Vec::new());
        let mut known = self.done.bound;
        for (column, (argument, ty)) in atom.arguments.iter().zip(&relation.columns).enumerate() {
            used |= u8::from(argument.is_some()) << column;
            match *argument {
                None => {}
                Some(slot)
                    if self.is_bound(slot) && ty.dimension().is_none() && relation.form != Form::Table =>
                {
                    keyed |= 1 << column;
                    key.push(slot);
                }
                Some(slot) if known.has(slot) => {
                    rest.push(Cell::Compare(slot, ty.dimension().unwrap_or(Dimension::NONE)));
                }
                Some(slot) => {
                    known |= Slots::of([slot]);
                    rest.push(Cell::Bind(slot));
                }
            }
        }
        Lookup { relation: atom.relation, keyed, used, key: key.into(), rest: rest.into() }
    }
}
