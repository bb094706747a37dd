//! One body of a rule or definition, from its head to its plans.

use super::scope::Checker;
use super::{Checked, Stop, Target};
use crate::language::library::{Written, assigns};
use crate::language::lint;
use crate::language::plan::{plan, plan_search, starts};
use crate::language::program::*;
use crate::language::syntax::{self, Form, Role};
use crate::language::types::Ty;
use crate::terms::Sorts;

/// The planner's work grows with the square of this.
const MOST_GOALS: usize = 600;

/// What a body belongs to.
#[derive(Clone, Copy, PartialEq)]
pub enum Head {
    Feature,
    Record,
    Definition(DefinitionId),
}

impl<'a> Checker<'a, '_, '_> {
    pub fn rule_clause(&mut self, id: RuleId, body: &Written<'a>) -> Checked<Clause> {
        let rule = self.compiler.program.rule(id);
        self.prunes = rule.is_tiered() && rule.beats.is_empty() && !assigns(body.lines, "absorbs");
        let mut goals = self.body(body)?;
        for &(_, slot) in &self.clause.faces {
            let variable = self.clause.variables[usize::from(slot)];
            if !variable.ty.fits(Ty::Faces) {
                return self.clash(self.compiler.library.text(variable.span), variable.ty, Ty::Faces);
            }
        }
        let lists_something = self.clause.faces.iter().any(|(role, _)| *role != Role::Context)
            || [Special::Children, Special::Origin]
                .iter()
                .any(|special| self.clause.specials[*special as usize].is_some());
        if self.compiler.program.rule(id).refines {
            self.only_refines(body)?;
        } else if self.head == Head::Feature && !lists_something {
            return self.error(
                body.name,
                format!("`{}` has no faces", body.name),
                "declare them, as in `faces wall: Cylinder`, or name its `children`",
            );
        }
        self.break_symmetries(&mut goals);
        let needed = Slots::of(self.clause.faces.iter().map(|(_, slot)| *slot));
        self.finish(body, goals, Slots::default(), needed)
    }

    /// A refinement adds to what is said of a feature, and changes nothing of its shape or place.
    fn only_refines(&self, body: &Written<'a>) -> Checked<()> {
        let named = |slot: Slot| self.compiler.library.text(self.clause.variables[usize::from(slot)].span);
        if self.clause.refines.is_none() {
            let title = format!("another body of `{}` refines a feature, and this one does not", body.name);
            return self.error(body.name, title, "give it another name");
        }
        if let Some((_, slot)) = self.clause.faces.iter().find(|(role, _)| *role != Role::Context) {
            let title = "a refinement has the faces of the feature that it refines";
            return self.error(named(*slot), title, "declare this with `context`");
        }
        if let Some((_, line)) = self.clause.solids.first() {
            let (span, title) = (
                self.compiler.program.expr_notes[line.index()].0,
                "a refinement has the solids of the feature that it refines",
            );
            return self.error(self.compiler.library.text(span), title, "leave this line out");
        }
        let fixed =
            Special::ALL.iter().filter(|(_, special)| !matches!(special, Special::Kind | Special::Merit));
        match fixed.filter_map(|(_, special)| self.clause.specials[*special as usize]).next().map(named) {
            Some(name) => {
                let title = format!("a refinement has the `{name}` of the feature that it refines");
                self.error(name, title, "leave this line out")
            }
            None => Ok(()),
        }
    }

    /// `value` is the type of a measure's value in the bodies so far.
    pub fn definition_clause(
        &mut self,
        form: Form,
        body: &Written<'a>,
        value: &mut Option<Ty>,
    ) -> Checked<Clause> {
        let mut typed = Vec::new();
        for column in body.columns {
            if self.slot(column.name).is_some() {
                return self.error(
                    column.name,
                    format!("two arguments are named `{}`", column.name),
                    "rename one",
                );
            }
            let (slot, ty) =
                (self.variable(column.name)?, self.compiler.named_type(self.file, &column.types)?);
            self.narrow(slot, ty, column.name)?;
            let kind = match ty {
                Ty::Face(sorts) => GoalKind::Sort(slot, sorts),
                Ty::Feature(selection) => {
                    // A test is handed its features; only a relation goes looking for them.
                    if form == Form::Relation {
                        self.depend(Target::Features(selection), column.name, None);
                    }
                    GoalKind::Accepted(slot, selection)
                }
                _ => continue,
            };
            typed.push(self.goal(kind, column.name, Slots::default(), Slots::of([slot])));
        }
        let columns = Slots::below(body.columns.len());
        let result =
            matches!(form, Form::Measure | Form::Constant).then(|| self.variable(body.name)).transpose()?;
        let lines = self.body(body)?;
        // A relation scans a column's sort only where its lines give no better start.
        let goals = if form == Form::Relation { [lines, typed] } else { [typed, lines] }.concat();
        if let Some(slot) = result {
            let Some(ty) = self.types[usize::from(slot)] else {
                return self.error(
                    body.name,
                    format!("this measure never sets `{}`", body.name),
                    format!("add a line `{} = …`", body.name),
                );
            };
            *value = match value.unwrap_or(ty).join(ty) {
                None => return self.clash(body.name, ty, value.unwrap_or(ty)),
                both => both,
            };
        }
        let given = if form == Form::Relation { Slots::default() } else { columns };
        self.finish(body, goals, given, columns | Slots::of(result))
    }

    pub fn table_rows(
        &mut self,
        id: DefinitionId,
        rows: &'a [Vec<syntax::Expr<'a>>],
    ) -> Checked<Vec<Vec<ExprId>>> {
        let columns = self.compiler.program.definition(id).columns.clone();
        let row = |row: &'a Vec<syntax::Expr<'a>>| {
            if row.len() != columns.len() {
                let title =
                    format!("this row has {} values, but the table has {} columns", row.len(), columns.len());
                return self.error(row[0].text, title, "give each column a value");
            }
            let cell = |(cell, ty): (&'a syntax::Expr<'a>, &Ty)| match self.constant(cell)? {
                value if value.ty.fits(*ty) => Ok(value.id),
                value => self.clash(cell.text, value.ty, *ty),
            };
            row.iter().zip(&columns).map(cell).collect()
        };
        rows.iter().map(row).collect()
    }

    fn body(&mut self, body: &Written<'a>) -> Checked<Vec<Goal>> {
        self.clause.span = self.span(body.name);
        self.open(body.lines, &[])?;
        let goals = self.lines(body.lines).map_err(|stop| match stop {
            Stop::Wait(slot, span) => self.unbound(slot, span).into(),
            stop => stop,
        })?;
        self.settle_types(0);
        Ok(goals)
    }

    fn finish(&mut self, body: &Written, goals: Vec<Goal>, given: Slots, needed: Slots) -> Checked<Clause> {
        if goals.len() > MOST_GOALS {
            return self.error(
                body.name,
                format!("this body has more than {MOST_GOALS} conditions"),
                "move a part of it into a relation",
            );
        }
        let reported = self
            .clause
            .params
            .iter()
            .map(|(_, slot)| *slot)
            .chain(self.clause.specials.into_iter().flatten())
            .chain(self.clause.solids.iter().map(|(passed, _)| *passed))
            .chain(self.clause.refines.map(|(slot, _)| slot));
        let listed =
            self.clause.faces.iter().filter(|(role, _)| *role != Role::Context).map(|(_, slot)| *slot);
        let results = Slots::of(reported.chain(listed)) | Slots::below(body.columns.len());
        let is_called = matches!(self.head, Head::Definition(id) if self.compiler.program.definition(id).form != Form::Relation);
        let search = |checker: &Self, start| {
            let definitions = &checker.compiler.program.definitions;
            checker.planned(if is_called {
                plan(definitions, &goals, given)
            } else {
                plan_search(definitions, &goals, results, start)
            })
        };
        let planned = search(self, None)?;
        self.require(needed, &planned)?;
        let warnings = [lint::contradiction(&self.compiler.program, &goals), lint::disconnected(&planned)];
        self.compiler.remarks.extend(warnings.into_iter().flatten());
        let opening =
            planned.steps.iter().find(|step| !matches!(step.action, Action::Check(_) | Action::Assign(..)));
        match opening.map(|step| &step.action) {
            Some(&Action::Scan(first, _)) if given.is_empty() => {
                let mut steps = Some(planned.steps);
                for (slot, sorts) in starts(&goals, first) {
                    let plan = match steps.take_if(|_| slot == first) {
                        Some(steps) => steps,
                        None => search(self, Some(slot))?.steps,
                    };
                    self.clause.plans.push((sorts, plan));
                }
            }
            _ => self.clause.plans.push((Sorts::FACE, planned.steps)),
        }
        for goal in &goals {
            match goal.kind {
                GoalKind::Sort(_, sorts) if sorts != Sorts::FACE && !self.clause.needs.contains(&sorts) => {
                    self.clause.needs.push(sorts)
                }
                _ => {}
            }
        }
        self.clause.goals = goals;
        Ok(std::mem::take(&mut self.clause))
    }

    /// Where two declared faces can swap places without changing the pattern, keeps one order.
    fn break_symmetries(&self, goals: &mut Vec<Goal>) {
        let is_shape = |goal: &&Goal| {
            matches!(
                goal.kind,
                GoalKind::Sort(..)
                    | GoalKind::Edge(..)
                    | GoalKind::Pair(..)
                    | GoalKind::Distinct(..)
                    | GoalKind::Free(_)
            )
        };
        let measured = goals
            .iter()
            .filter(|goal| !is_shape(goal))
            .fold(Slots::default(), |all, goal| all | goal.reads | goal.binds);
        let free: Vec<_> = self
            .clause
            .faces
            .iter()
            .filter(|(_, slot)| self.head == Head::Feature && !measured.has(*slot))
            .collect();
        let shape = |swap: [Slot; 2]| {
            let swapped =
                |slot: Slot| swap.iter().position(|known| *known == slot).map_or(slot, |at| swap[1 - at]);
            let ends = |a: Slot, b: Slot| (swapped(a).min(swapped(b)), swapped(a).max(swapped(b)));
            let keys = goals.iter().filter_map(|goal| match goal.kind {
                GoalKind::Sort(slot, sorts) => Some((0, sorts.0, ends(slot, slot))),
                GoalKind::Edge(a, b, kinds) => Some((1, u64::from(kinds.0), ends(a, b))),
                GoalKind::Pair(word, a, b) => Some((2, u64::from(word.0), ends(a, b))),
                GoalKind::Distinct(a, b) => Some((3, 0, ends(a, b))),
                _ => None,
            });
            keys.collect::<std::collections::BTreeSet<_>>()
        };
        let mut ordered = Vec::new();
        for (at, &&(role, a)) in free.iter().enumerate() {
            let swaps = |b: Slot| {
                shape([a, b]) == shape([a, a]) && shape([a, a]).contains(&(3, 0, (a.min(b), a.max(b))))
            };
            if let Some(&&(_, b)) = free[at + 1..].iter().find(|(other, b)| *other == role && swaps(*b)) {
                let span = self.clause.variables[usize::from(b)].span;
                ordered.push(Goal {
                    kind: GoalKind::Ordered(a, b),
                    span,
                    reads: Slots::of([a, b]),
                    binds: Slots::default(),
                    costly: false,
                });
            }
        }
        goals.extend(ordered);
    }
}
