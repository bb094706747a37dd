//! The lines of a block: declarations, assignments, alternatives and optional parts.

use super::clause::Head;
use super::scope::Checker;
use super::{Barrier, Checked, Stop};
use crate::language::program::{Expr, Goal, GoalKind, Slot, Slots, Special};
use crate::language::syntax::{self, ExprKind, Line, LineKind, Role};
use crate::language::types::{Selection, Ty};
use crate::terms::Sorts;

const MOST_ATTEMPTS: usize = 5_000;
/// A block is planned anew each time that the one around it is.
const MOST_BRANCHES: usize = 4;

impl<'a> Checker<'a, '_, '_> {
    /// The goals of the lines, in their order. A line that needs a variable's type waits for the
    /// line that gives it.
    pub fn lines(&mut self, lines: &'a [Line<'a>]) -> Checked<Vec<Goal>> {
        let declares = |at: &usize| match &lines[*at].kind {
            LineKind::Declare { sorts, .. } => !sorts.is_empty(),
            LineKind::Refines { .. } => true,
            LineKind::Condition(condition) => matches!(condition.kind, ExprKind::HasSort(..)),
            _ => false,
        };
        let mut pending: Vec<_> =
            (0..lines.len()).filter(declares).chain((0..lines.len()).filter(|at| !declares(at))).collect();
        let mut goals = Vec::with_capacity(2 * lines.len());
        while !pending.is_empty() {
            let (mut waits, count) = (Vec::new(), pending.len());
            for at in std::mem::take(&mut pending) {
                match self.attempt(&lines[at], &mut goals) {
                    Err(Stop::Wait(slot, span)) => {
                        waits.push((slot, span, &lines[at]));
                        pending.push(at);
                    }
                    other => other?,
                }
            }
            if pending.len() == count {
                // Blame a variable that no waiting line would have given a value.
                let given = |slot: Slot| waits.iter().any(|(_, _, line)| self.target(line) == Some(slot));
                let (slot, span, _) = waits.iter().find(|(slot, ..)| !given(*slot)).unwrap_or(&waits[0]);
                return Err(Stop::Wait(*slot, *span));
            }
        }
        goals.sort_by_key(|goal| lines.partition_point(|line| self.span(line.text).start <= goal.span.start));
        Ok(goals)
    }

    fn target(&self, line: &Line) -> Option<Slot> {
        match line.kind {
            LineKind::Assign { name, .. } | LineKind::Declare { name, .. } => self.slot(name),
            _ => None,
        }
    }

    /// Lowers a line, or leaves no trace of it.
    fn attempt(&mut self, line: &'a Line<'a>, goals: &mut Vec<Goal>) -> Checked<()> {
        self.attempts += 1;
        if self.attempts > MOST_ATTEMPTS {
            return self.error(
                line.text,
                "this body is too long to check",
                "move a part of it into a relation",
            );
        }
        let before = (
            goals.len(),
            self.types.len(),
            self.declared.len(),
            self.clause.faces.len(),
            self.clause.params.len(),
            self.clause.solids.len(),
        );
        self.line(line, goals).inspect_err(|stop| {
            if matches!(stop, Stop::Wait(..)) {
                goals.truncate(before.0);
                self.types.truncate(before.1);
                self.clause.variables.truncate(before.1);
                self.declared.truncate(before.2);
                self.clause.faces.truncate(before.3);
                self.clause.params.truncate(before.4);
                self.clause.solids.truncate(before.5);
            }
        })
    }

    fn line(&mut self, line: &'a Line<'a>, goals: &mut Vec<Goal>) -> Checked<()> {
        match &line.kind {
            LineKind::Condition(condition) => self.condition(condition, goals),
            LineKind::Declare { role, name, sorts, value } => {
                self.declare(line.text, *role, name, sorts, value.as_ref(), goals)
            }
            LineKind::Assign { private, name, value } => {
                let states_solids =
                    *name == "solids" && self.head == Head::Feature && !private && !self.nested;
                if states_solids && self.solids(line.text, value, goals)? {
                    return Ok(());
                }
                let slot = self.assign(line.text, name, value, goals)?;
                if *private || self.nested { Ok(()) } else { self.report(name, slot, value.text) }
            }
            LineKind::Either(branches) => {
                self.either(line.text, branches.len(), |checker, at| checker.lines(&branches[at]), goals)
            }
            LineKind::Optional(lines) => self.optional(line.text, lines, goals),
            LineKind::Refines { name, types } => {
                let (slot, ty) = (self.own_slot(name)?, self.compiler.named_type(self.file, types)?);
                let Ty::Feature(selection) = ty else {
                    let title = format!("`{}` is no type of feature", types[0]);
                    return self.error(types[0], title, "name one, as in `refines h: hole`");
                };
                self.clause.refines = Some((slot, selection));
                self.has_type(line.text, name, slot, ty, goals)
            }
        }
    }

    /// Sets a `solids` line aside, and tells whether its value is a solid. It is no condition, and
    /// is worked out after all stages, so what it uses does not place the rule.
    fn solids(&mut self, text: &str, value: &'a syntax::Expr<'a>, goals: &mut Vec<Goal>) -> Checked<bool> {
        let uses = self.uses.len();
        let value = self.value(value)?;
        if value.ty != Ty::Solid {
            return Ok(false);
        }
        self.uses.truncate(uses);
        let (passed, yes) = (self.temporary(text, Ty::Flag)?, self.push(Expr::Flag(true), text, Ty::Flag));
        goals.push(self.goal(GoalKind::Assign(passed, yes), text, value.reads, Slots::of([passed])));
        self.clause.solids.push((passed, value.id));
        Ok(true)
    }

    fn own_slot(&self, name: &str) -> Checked<Slot> {
        self.slot(name).ok_or(Stop::Said)
    }

    fn assign(
        &mut self,
        text: &str,
        name: &str,
        value: &'a syntax::Expr<'a>,
        goals: &mut Vec<Goal>,
    ) -> Checked<Slot> {
        let (slot, value) = (self.own_slot(name)?, self.value(value)?);
        self.narrow(slot, value.ty, name)?;
        goals.push(Goal {
            costly: value.costly,
            ..self.goal(GoalKind::Assign(slot, value.id), text, value.reads, Slots::of([slot]))
        });
        Ok(slot)
    }

    /// Makes a variable a parameter of the feature, or a field of the record.
    fn report(&mut self, name: &str, slot: Slot, text: &str) -> Checked<()> {
        let ty = self.type_of(slot, name)?;
        match (self.head, Special::named(name)) {
            (Head::Definition(_), _) => {}
            (Head::Feature, Some(special)) => {
                let features = Ty::Features(Selection::ANY);
                let wanted = match special {
                    Special::Kind => Ty::Text,
                    Special::Origin => Ty::POINT,
                    Special::Direction => Ty::DIRECTION,
                    Special::Parent if ty.fits(Ty::Faces) => Ty::Faces,
                    Special::Parent | Special::Children | Special::Absorbs => features,
                    Special::Merit if ty.is_number() => ty,
                    Special::Merit => Ty::NUMBER,
                };
                if !ty.fits(wanted) {
                    return self.clash(text, ty, wanted);
                }
                self.clause.specials[special as usize] = Some(slot);
            }
            (Head::Feature, None) if ty.as_set().is_some() || ty == Ty::Solid => {
                let title = format!("a parameter cannot be {}", ty.describe());
                return self.error(
                    name,
                    title,
                    format!("write `let {name} = …`, or `faces {name} = …` for the feature's own"),
                );
            }
            _ => {
                let name = self.compiler.text(name);
                if !self.clause.params.iter().any(|(known, _)| *known == name) {
                    self.clause.params.push((name, slot));
                }
            }
        }
        Ok(())
    }

    fn declare(
        &mut self,
        text: &'a str,
        role: Role,
        name: &'a str,
        sorts: &[&'a str],
        value: Option<&'a syntax::Expr<'a>>,
        goals: &mut Vec<Goal>,
    ) -> Checked<()> {
        if role != Role::Context && (self.nested || matches!(self.head, Head::Definition(_))) {
            return self.error(
                text,
                "only a feature's own lines can list faces",
                format!("write `{name}: Sort` here"),
            );
        }
        let slot = match value {
            Some(value) => self.assign(text, name, value, goals)?,
            None => self.own_slot(name)?,
        };
        let mut distinct = None;
        if !sorts.is_empty() {
            let ty = self.compiler.named_type(self.file, sorts)?;
            if role != Role::Context && !matches!(ty, Ty::Face(_)) {
                return self.error(
                    sorts[0],
                    format!("`{}` is not a sort of face", sorts[0]),
                    format!("write `{name}: {}` on a line of its own", sorts[0]),
                );
            }
            self.has_type(text, name, slot, ty, goals)?;
            distinct = if let Ty::Face(sorts) = ty { Some(sorts) } else { None };
        }
        let ty = self.type_of(slot, name)?;
        // In a branch the declaration holds only if that branch is taken, which its copy tells.
        let mut listed = slot;
        if self.branches > 0 {
            listed = self.temporary(name, ty)?;
            let copy = self.push(Expr::Slot(slot), name, ty);
            goals.push(self.goal(
                GoalKind::Assign(listed, copy),
                text,
                Slots::of([slot]),
                Slots::of([listed]),
            ));
        }
        if let Some(sorts) = distinct {
            self.distinguish(text, slot, sorts, goals);
            self.declared.push((listed, sorts));
        }
        if !self.nested {
            self.clause.faces.push((role, listed));
        }
        if role == Role::Own && self.prunes {
            goals.push(self.goal(GoalKind::Free(slot), text, Slots::of([slot]), Slots::default()));
        }
        if role == Role::Own && self.head == Head::Record { self.report(name, slot, name) } else { Ok(()) }
    }

    /// Makes a face differ from those declared before it.
    fn distinguish(&self, text: &str, slot: Slot, sorts: Sorts, goals: &mut Vec<Goal>) {
        let name = |slot: Slot| self.compiler.library.text(self.clause.variables[usize::from(slot)].span);
        for &(other, _) in
            self.declared.iter().filter(|(other, of)| !(*of & sorts).is_empty() && name(*other) != name(slot))
        {
            goals.push(self.goal(
                GoalKind::Distinct(other, slot),
                text,
                Slots::of([other, slot]),
                Slots::default(),
            ));
        }
    }

    /// Lowers one alternative or optional block, and gives the types that it leaves.
    fn branch(
        &mut self,
        text: &str,
        lower: impl FnOnce(&mut Self) -> Checked<Vec<Goal>>,
    ) -> Checked<(Vec<Goal>, Vec<Option<Ty>>)> {
        if self.branches == MOST_BRANCHES {
            let title = format!("`either` and `optional` nest more than {MOST_BRANCHES} deep");
            return self.error(text, title, "move the inner ones into a relation or test");
        }
        let before = self.types.clone();
        self.branches += 1;
        let goals = self.behind(Barrier::Block, lower);
        self.branches -= 1;
        let after = self.types.clone();
        self.types[..before.len()].copy_from_slice(&before);
        Ok((goals?, after))
    }

    pub fn either(
        &mut self,
        text: &str,
        count: usize,
        lower: impl Fn(&mut Self, usize) -> Checked<Vec<Goal>>,
        goals: &mut Vec<Goal>,
    ) -> Checked<()> {
        let (mut branches, mut declared, mut types) =
            (Vec::new(), Vec::new(), vec![None::<Ty>; self.types.len()]);
        for at in 0..count {
            // Faces outside are told apart afterwards, so that the branch need not wait for them.
            let outer = std::mem::take(&mut self.declared);
            let branch = self.branch(text, |checker| lower(checker, at));
            declared.extend(std::mem::replace(&mut self.declared, outer));
            let (branch, after) = branch?;
            for (slot, (known, found)) in types.iter_mut().zip(after).enumerate() {
                let Some(found) = found else { continue };
                let so_far = known.unwrap_or(found);
                *known = so_far.join(found);
                if known.is_none() {
                    let name = self.compiler.library.text(self.clause.variables[slot].span);
                    let title = format!(
                        "`{name}` is {} in one alternative and {} in another",
                        so_far.describe(),
                        found.describe()
                    );
                    return self.error(text, title, "give it one type in all");
                }
            }
            branches.push(branch);
        }
        self.types[..types.len()].copy_from_slice(&types);
        let (reads, binds) = branches
            .iter()
            .map(|goals| flow(goals))
            .fold(Default::default(), |all: (Slots, Slots), one| (all.0 | one.0, all.1 | one.1));
        goals.push(Goal { costly: true, ..self.goal(GoalKind::Either(branches), text, reads, binds) });
        declared.iter().for_each(|(slot, sorts)| self.distinguish(text, *slot, *sorts, goals));
        self.declared.extend(declared);
        Ok(())
    }

    fn optional(&mut self, text: &str, lines: &'a [Line<'a>], goals: &mut Vec<Goal>) -> Checked<()> {
        let (inner, after) = self.branch(text, |checker| checker.lines(lines))?;
        self.types.iter_mut().zip(after).for_each(|(known, found)| *known = known.or(found));
        let (reads, binds) = flow(&inner);
        goals.push(Goal { costly: true, ..self.goal(GoalKind::Optional(inner), text, reads, binds) });
        Ok(())
    }
}

/// What a block needs from outside, and what it can bind.
fn flow(goals: &[Goal]) -> (Slots, Slots) {
    let (reads, binds) = goals
        .iter()
        .fold(Default::default(), |all: (Slots, Slots), goal| (all.0 | goal.reads, all.1 | goal.binds));
    (reads - binds, binds)
}
