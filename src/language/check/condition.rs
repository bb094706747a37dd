//! Conditions as goals: those that can bind a variable, and plain tests.

use super::scope::Checker;
use super::value::Typed;
use super::{Barrier, Checked, Target};
use crate::language::program::{self, Atom, DefinitionId, Goal, GoalKind, Margin, Slot, Slots, WordId};
use crate::language::syntax::{Comparison, Expr, ExprKind, Form, Link, Operator};
use crate::language::types::Ty;
use crate::language::words::Gives;
use crate::terms::{Convexity, EdgeKinds};

/// The relation of the library that `~convex~` and its kin stand for.
const OVER_BLENDS: &str = "meets";

impl<'a> Checker<'a, '_, '_> {
    pub fn condition(&mut self, expr: &'a Expr<'a>, goals: &mut Vec<Goal>) -> Checked<()> {
        let none = Slots::default();
        match &expr.kind {
            ExprKind::Binary(Operator::And, sides) => {
                return sides.iter().try_for_each(|side| self.condition(side, goals));
            }
            ExprKind::Binary(Operator::Or, sides) if self.links_variables(expr) => {
                let side = |checker: &mut Self, at: usize| {
                    let mut goals = Vec::new();
                    checker.condition(&sides[at], &mut goals).map(|()| goals)
                };
                return self.either(expr.text, 2, side, goals);
            }
            ExprKind::Binary(Operator::In, sides) if self.slot_of(&sides[0]).is_some() => {
                return self.membership(expr.text, &sides[0], &sides[1], goals);
            }
            ExprKind::HasSort(subject, names) => {
                let ty = self.compiler.named_type(self.file, names)?;
                let slot = match self.slot_of(subject) {
                    Some(slot) => slot,
                    None => self.argument(subject, ty, goals)?,
                };
                return self.has_type(expr.text, subject.text, slot, ty, goals);
            }
            ExprKind::Path(first, steps) => return self.path(expr.text, first, steps, goals),
            ExprKind::Call(name, arguments) => {
                if let Some(relation) = self.relation(name, arguments.len()) {
                    let (atom, slots) = self.atom(expr.text, relation, arguments, goals)?;
                    goals.push(self.goal(GoalKind::Holds(atom), expr.text, none, slots));
                    return Ok(());
                }
                if let Some((word, sorts)) = self.pair_word(name, arguments) {
                    let (a, b) = (
                        self.argument(&arguments[0], sorts[0], goals)?,
                        self.argument(&arguments[1], sorts[1], goals)?,
                    );
                    goals.push(self.goal(GoalKind::Pair(word, a, b), expr.text, none, Slots::of([a, b])));
                    return Ok(());
                }
            }
            ExprKind::Not(inner) => {
                if let ExprKind::Call(name, arguments) = &inner.kind
                    && let Some(relation) = self.relation(name, arguments.len())
                    && arguments.iter().all(|argument| {
                        matches!(argument.kind, ExprKind::Anything) || self.slot_of(argument).is_some()
                    })
                {
                    let types = self.types.clone();
                    let (atom, slots) = self.behind(Barrier::Negation, |checker| {
                        checker.atom(inner.text, relation, arguments, goals)
                    })?;
                    self.types[..types.len()].copy_from_slice(&types);
                    goals.push(self.goal(GoalKind::Absent(atom), expr.text, slots, none));
                    return Ok(());
                }
            }
            _ => {}
        }
        let test = self.flag(expr)?;
        goals.push(self.test(expr.text, test));
        Ok(())
    }

    fn test(&self, text: &str, test: Typed) -> Goal {
        Goal { costly: test.costly, ..self.goal(GoalKind::Test(test.id), text, test.reads, Slots::default()) }
    }

    /// Whether the condition can find one of its variables from another.
    fn links_variables(&self, expr: &Expr) -> bool {
        let named = |expr: &&Expr| self.slot_of(expr).is_some();
        match &expr.kind {
            ExprKind::Binary(Operator::And | Operator::Or, sides) => {
                sides.iter().any(|side| self.links_variables(side))
            }
            ExprKind::Binary(Operator::In, sides) => named(&&sides[0]),
            ExprKind::Path(first, steps) => {
                steps.iter().map(|(_, face)| face).chain([&**first]).filter(named).count() > 1
            }
            ExprKind::Call(name, arguments) => {
                let untyped = |expr: &Expr| {
                    self.slot_of(expr).is_some_and(|slot| self.types[usize::from(slot)].is_none())
                };
                (arguments.iter().filter(named).count() > 1 || arguments.iter().any(untyped))
                    && self.is_relational(name, arguments)
            }
            _ => false,
        }
    }

    pub fn is_relational(&self, name: &str, arguments: &[Expr]) -> bool {
        self.relation(name, arguments.len()).is_some() || self.pair_word(name, arguments).is_some()
    }

    fn relation(&self, name: &str, arity: usize) -> Option<DefinitionId> {
        let id = self.definition(name, arity)?;
        matches!(self.compiler.program.definition(id).form, Form::Relation | Form::Table).then_some(id)
    }

    /// The word of that name that relates two faces, unless the arguments are something else.
    fn pair_word(&self, name: &str, arguments: &[Expr]) -> Option<(WordId, [Ty; 2])> {
        let words = self.compiler.words_named(name);
        let (id, word) = words.iter().find(|(_, word)| word.gives == Gives::Pair)?;
        let face = |expr: &Expr| match self.slot_of(expr) {
            Some(slot) => matches!(self.types[usize::from(slot)], None | Some(Ty::Face(_))),
            None => words.len() == 1 || matches!(expr.kind, ExprKind::Anything),
        };
        let fits = arguments.len() == 2 && arguments.iter().all(face) && self.definition(name, 2).is_none();
        fits.then(|| (*id, [0, 1].map(|at| word.arguments[at].1)))
    }

    /// The goal that the variable `name` is a face of some sorts, or a feature of some rules.
    pub fn has_type(
        &mut self,
        text: &str,
        name: &str,
        slot: Slot,
        ty: Ty,
        goals: &mut Vec<Goal>,
    ) -> Checked<()> {
        let kind = match ty {
            Ty::Face(sorts) => GoalKind::Sort(slot, sorts),
            Ty::Feature(selection) => GoalKind::Accepted(slot, selection),
            _ => {
                return self.error(
                    text,
                    format!("`{ty}` is neither a sort nor a feature"),
                    "a value takes its type from `name = …`",
                );
            }
        };
        if let Some(known) = self.types[usize::from(slot)]
            .filter(|known| std::mem::discriminant(known) != std::mem::discriminant(&ty))
        {
            return self.clash(name, known, ty);
        }
        if let Ty::Feature(selection) = ty {
            self.depend(Target::Features(selection), text, None);
        }
        self.narrow(slot, ty, name)?;
        goals.push(self.goal(kind, text, Slots::default(), Slots::of([slot])));
        Ok(())
    }

    /// A variable that holds the argument: itself, or a new one.
    fn argument(&mut self, expr: &'a Expr<'a>, wanted: Ty, goals: &mut Vec<Goal>) -> Checked<Slot> {
        if matches!(expr.kind, ExprKind::Anything) {
            return self.temporary(expr.text, wanted);
        }
        if let Some(slot) = self.slot_of(expr) {
            let known = self.types[usize::from(slot)];
            if let Some(known) = known.filter(|known| !known.fits(wanted)) {
                return self.clash(expr.text, known, wanted);
            }
            if !known.is_some_and(|known| known.is_member_of(wanted)) {
                return self.narrow(slot, wanted, expr.text).map(|()| slot);
            }
        }
        let mut value = self.value(expr)?;
        if !value.ty.fits(wanted) && !matches!((value.ty, wanted), (Ty::Face(_), Ty::Face(_))) {
            return self.clash(expr.text, value.ty, wanted);
        }
        if value.ty.is_member_of(wanted) {
            value = self.combine(program::Expr::Set(vec![value.id].into()), expr.text, wanted, &[value]);
        }
        self.held(expr.text, value, goals)
    }

    fn held(&mut self, text: &str, value: Typed, goals: &mut Vec<Goal>) -> Checked<Slot> {
        let slot = self.temporary(text, value.ty)?;
        goals.push(Goal {
            costly: value.costly,
            ..self.goal(GoalKind::Assign(slot, value.id), text, value.reads, Slots::of([slot]))
        });
        Ok(slot)
    }

    fn atom(
        &mut self,
        text: &str,
        relation: DefinitionId,
        arguments: &'a [Expr<'a>],
        goals: &mut Vec<Goal>,
    ) -> Checked<(Atom, Slots)> {
        self.depend(Target::Definition(relation), text, None);
        let mut slots = Vec::with_capacity(arguments.len());
        for (column, argument) in arguments.iter().enumerate() {
            let wanted = self.compiler.program.definition(relation).columns[column];
            let wild = matches!(argument.kind, ExprKind::Anything);
            slots.push(if wild { None } else { Some(self.argument(argument, wanted, goals)?) });
        }
        let named = Slots::of(slots.iter().flatten().copied());
        Ok((Atom { relation, arguments: slots }, named))
    }

    fn path(
        &mut self,
        text: &str,
        first: &'a Expr<'a>,
        steps: &'a [(Link, Expr<'a>)],
        goals: &mut Vec<Goal>,
    ) -> Checked<()> {
        let faces = std::iter::once(first).chain(steps.iter().map(|(_, face)| face));
        let mut slots: Vec<Option<Slot>> = Vec::new();
        for (at, face) in faces.enumerate() {
            let at_end = at == 0 || (at == steps.len() && slots[at - 1].is_some());
            let open = at_end && matches!(face.kind, ExprKind::Anything);
            slots.push(if open { None } else { Some(self.argument(face, Ty::FACE, goals)?) });
        }
        for (ends, (link, _)) in slots.windows(2).zip(steps) {
            let named = Slots::of(ends.iter().flatten().copied());
            match (ends[0], ends[1]) {
                _ if link.over_blends => self.over_blends(text, [ends[0], ends[1]], link.kinds, goals)?,
                (Some(a), Some(b)) => {
                    goals.push(self.goal(GoalKind::Edge(a, b, link.kinds), text, Slots::default(), named))
                }
                (Some(slot), None) | (None, Some(slot)) => {
                    let face = self.push(program::Expr::Slot(slot), text, Ty::FACE);
                    let touches = self.push(program::Expr::Touches(face, link.kinds), text, Ty::Flag);
                    goals.push(self.goal(
                        GoalKind::Sort(slot, crate::terms::Sorts::FACE),
                        text,
                        Slots::default(),
                        named,
                    ));
                    goals.push(self.goal(GoalKind::Test(touches), text, named, Slots::default()));
                }
                (None, None) => {}
            }
        }
        Ok(())
    }

    fn over_blends(
        &mut self,
        text: &str,
        ends: [Option<Slot>; 2],
        kinds: EdgeKinds,
        goals: &mut Vec<Goal>,
    ) -> Checked<()> {
        let suits = |id: &DefinitionId| {
            let meets = self.compiler.program.definition(*id);
            meets.form == Form::Relation && matches!(meets.columns[..], [Ty::Face(_), Ty::Face(_), Ty::Text])
        };
        let Some(relation) = self.compiler.library.offered(OVER_BLENDS).filter(suits) else {
            let title =
                format!("`~` needs the library's `relation {OVER_BLENDS}(a: Face, b: Face, edge: Text)`");
            return self.error(text, title, "write the edge with `-`");
        };
        self.depend(Target::Definition(relation), text, None);
        let edge = (kinds != EdgeKinds::ANY).then(|| self.temporary(text, Ty::Text)).transpose()?;
        let arguments = vec![ends[0], ends[1], edge];
        let binds = Slots::of(arguments.iter().flatten().copied());
        goals.push(self.goal(GoalKind::Holds(Atom { relation, arguments }), text, Slots::default(), binds));
        let Some(edge) = edge else { return Ok(()) };
        let (found, mut any) = (self.push(program::Expr::Slot(edge), text, Ty::Text), None);
        for kind in Convexity::ALL.into_iter().filter(|kind| kinds.has(*kind)) {
            let name = self.compiler.text(kind.name());
            let name = self.push(program::Expr::Text(name), text, Ty::Text);
            let margin = Margin::Of(crate::terms::Dimension::NONE);
            let is =
                self.push(program::Expr::Compare(Comparison::Equal, found, name, margin), text, Ty::Flag);
            any = Some(any.map_or(is, |other| {
                self.push(program::Expr::Binary(Operator::Or, other, is), text, Ty::Flag)
            }));
        }
        goals
            .extend(any.map(|any| self.goal(GoalKind::Test(any), text, Slots::of([edge]), Slots::default())));
        Ok(())
    }

    fn membership(
        &mut self,
        text: &str,
        member: &'a Expr<'a>,
        set: &'a Expr<'a>,
        goals: &mut Vec<Goal>,
    ) -> Checked<()> {
        let value = self.value(set)?;
        let Some(ty) = value.ty.member() else { return self.clash(set.text, value.ty, Ty::Faces) };
        let slot = self.argument(member, if let Ty::Face(_) = ty { Ty::FACE } else { ty }, goals)?;
        if let ExprKind::Field(of, "faces") = &set.kind
            && let Some(feature) =
                self.slot_of(of).filter(|slot| matches!(self.types[usize::from(*slot)], Some(Ty::Feature(_))))
        {
            goals.push(self.goal(
                GoalKind::Lists { feature, face: slot },
                text,
                Slots::default(),
                Slots::of([feature, slot]),
            ));
        } else {
            goals.push(Goal {
                costly: value.costly,
                ..self.goal(GoalKind::Member(slot, value.id), text, value.reads, Slots::of([slot]))
            });
        }
        Ok(())
    }
}
