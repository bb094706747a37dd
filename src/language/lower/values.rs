//! Expressions, as values in registers and as jumps.

use super::{Fact, Lowering};
use crate::language::code::{Folding, Label, Literal, Op, Property, Register};
use crate::language::function::Function;
use crate::language::program::*;
use crate::language::{Form, Operator, SIGNATURES, Ty};
use crate::terms::Dimension;

impl Lowering<'_> {
    pub(super) fn type_of(&self, expr: ExprId) -> Ty {
        self.program.expr_notes[expr.index()].1
    }

    /// The register that has the expression's value.
    pub(super) fn value(&mut self, expr: ExprId) -> Register {
        self.value_for(expr, None)
    }

    pub(super) fn value_into(&mut self, expr: ExprId, to: Register) {
        let from = self.value_for(expr, Some(to));
        if from != to {
            self.emit(Op::Copy(to, from));
        }
    }

    fn values(&mut self, exprs: &[ExprId]) -> Vec<Register> {
        exprs.iter().map(|expr| self.value(*expr)).collect()
    }

    /// Emits an instruction, unless a register has its value already.
    fn once(&mut self, wished: Option<Register>, op: impl Fn(Register) -> Op) -> Register {
        let known = |fact: &Fact| match *fact {
            Fact::Holds(register, done) if done == op(0) => Some(register),
            _ => None,
        };
        self.recall(known).unwrap_or_else(|| {
            let to = wished.unwrap_or_else(|| self.register());
            self.emit(op(to));
            self.facts.push(Fact::Holds(to, op(0)));
            to
        })
    }

    fn fixed(&mut self, wished: Option<Register>, literal: Literal) -> Register {
        wished.is_none().then(|| self.literal(literal)).flatten().unwrap_or_else(|| {
            self.once(wished, |to| match literal {
                Literal::Number(number) => Op::Number(to, number),
                Literal::Text(text) => Op::Text(to, text),
            })
        })
    }

    /// A value that has yet to be worked out goes to the `wished` register.
    fn value_for(&mut self, expr: ExprId, wished: Option<Register>) -> Register {
        let program = self.program;
        match *program.expr(expr) {
            Expr::Slot(slot) => self.slot(slot),
            Expr::Number(number) => self.fixed(wished, Literal::Number(number)),
            Expr::Text(text) => self.fixed(wished, Literal::Text(text)),
            Expr::Flag(flag) => self.once(wished, |to| Op::Flag(to, flag)),
            Expr::Negate(inner) if let Expr::Number(number @ 1e-300..) = *program.expr(inner) => {
                self.fixed(wished, Literal::Number(-number))
            }
            Expr::Negate(inner) => {
                let sides = [self.fixed(None, Literal::Number(-1.0)), self.value(inner)];
                self.once(wished, |to| Op::Operate(to, Operator::Multiply, sides))
            }
            Expr::Binary(
                operator @ (Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide),
                left,
                right,
            ) => {
                let sides = [self.value(left), self.value(right)];
                self.once(wished, |to| Op::Operate(to, operator, sides))
            }
            Expr::Function(function, ref arguments)
                if arguments.len() <= 3 && !matches!(function, Function::Known | Function::Taken) =>
            {
                let of = self.values(arguments);
                let padded = std::array::from_fn(|at| of[at.min(of.len() - 1)]);
                self.once(wished, |to| match function {
                    Function::Dot => Op::Dot(to, [of[0], of[1]]),
                    Function::Count => Op::Count(to, of[0]),
                    _ => Op::Apply(to, function, of.len() as u8, padded),
                })
            }
            Expr::Word(word, ref arguments)
                if let [face] = arguments[..]
                    && let Ty::Face(_) = self.type_of(face)
                    && let Some(property) = Property::named(SIGNATURES[word.index()].name) =>
            {
                let face = self.value(face);
                self.once(wished, |to| Op::Read(to, property, face))
            }
            Expr::Word(word, ref arguments) => match self.values(arguments)[..] {
                [a] => self.once(wished, |to| Op::Ask1(to, word, [a])),
                [a, b] => self.once(wished, |to| Op::Ask2(to, word, [a, b])),
                [a, b, c] => self.once(wished, |to| Op::Ask3(to, word, [a, b, c])),
                ref any => {
                    let operands = self.operands(any);
                    self.once(wished, |to| Op::Ask(to, word, operands))
                }
            },
            Expr::Call(id, _) if program.definition(id).form == Form::Constant => {
                self.once(wished, |to| Op::Constant(to, id))
            }
            Expr::Call(id, ref arguments) => {
                let arguments = self.values(arguments);
                let (definition, operands) = (program.definition(id), self.operands(&arguments));
                let (length, is_short) = (self.ops.len(), self.is_short(definition));
                let to = self.once(wished, |to| Op::Call(to, id, operands));
                if is_short && self.ops.len() > length {
                    self.ops.pop();
                    // The register has no value until the bodies have run.
                    let fact = self.facts.pop();
                    self.answer_into(definition, &arguments, to);
                    self.facts.extend(fact);
                }
                to
            }
            Expr::Field(of, field) => {
                let of = self.value(of);
                self.once(wished, |to| Op::Field(to, of, field))
            }
            Expr::Chain(start, relation) => {
                let start = self.value(start);
                self.once(wished, |to| Op::Chain(to, start, relation))
            }
            _ => {
                let to = wished.unwrap_or_else(|| self.register());
                self.skippable(|it, end| it.compound(expr, to, end));
                to
            }
        }
    }

    /// An expression that takes several instructions, or jumps.
    fn compound(&mut self, expr: ExprId, to: Register, end: Label) {
        match *self.program.expr(expr) {
            Expr::Binary(Operator::Otherwise, left, right) => {
                self.scoped(|it| it.value_into(left, to));
                self.emit(Op::IsKnown(to, true, end));
                self.value_into(right, to);
            }
            Expr::If(condition, yes, no) => {
                self.skippable(|it, otherwise| {
                    it.branch(condition, false, otherwise);
                    it.value_into(yes, to);
                    it.emit(Op::Jump(end));
                });
                self.value_into(no, to);
            }
            Expr::Function(function @ (Function::Min | Function::Max), ref arguments) => {
                self.scoped(|it| it.value_into(arguments[0], to));
                for argument in &arguments[1..] {
                    let next = self.scoped(|it| it.value(*argument));
                    self.emit(Op::Apply(to, function, 2, [to, next, next]));
                }
            }
            Expr::Set(ref items) => self.listed(items, Op::CollectMembers, self.folding(expr), to),
            Expr::Format(ref parts) => self.listed(parts, Op::Collect, Folding::Text, to),
            Expr::Gather(ref gather) => {
                let needed = gather.plan.iter().find_map(|step| match &step.action {
                    Action::Rows(lookup) | Action::Check(Check::Row { lookup, present: true }) => {
                        Some(lookup.relation)
                    }
                    _ => None,
                });
                if let Some(relation) = needed {
                    self.emit(Op::FoldNothing(to, self.folding_of(expr, gather), relation, end));
                }
                let reads: Vec<_> = gather.reads.iter().map(|slot| self.slot(slot)).collect();
                let is_set =
                    |slot: Slot| matches!(self.variables[usize::from(slot)].ty, Ty::Faces | Ty::Features(_));
                if reads.len() > COLUMNS || !gather.reads.iter().any(is_set) {
                    return self.gather(expr, gather, to);
                }
                // Each member of a large set tends to ask the same about it.
                let (asked, reads) = (expr.index() as u32, self.operands(&reads));
                self.emit(Op::Recall(to, asked, reads, end));
                self.gather(expr, gather, to);
                self.emit(Op::Remember(to));
            }
            _ => {
                self.emit(Op::Flag(to, false));
                self.branch(expr, false, end);
                self.emit(Op::Flag(to, true));
            }
        }
    }

    fn folding(&self, set: ExprId) -> Folding {
        if matches!(self.type_of(set), Ty::Features(_)) { Folding::Features } else { Folding::Faces }
    }

    fn listed(&mut self, items: &[ExprId], collect: fn(Register) -> Op, folding: Folding, to: Register) {
        let mark = self.register();
        self.emit(Op::Begin(mark));
        for item in items {
            let item = self.scoped(|it| it.value(*item));
            self.emit(collect(item));
        }
        self.emit(Op::Fold(to, folding, mark));
    }

    /// Passes over the matches in which the value does not exist.
    fn each_value(&mut self, gather: &Gather, found: impl FnOnce(&mut Self, Register)) {
        self.skippable(|it, end| {
            let back = it.plan(&gather.plan, end);
            let value = it.value(gather.value);
            it.require_known(value, back);
            found(it, value);
            it.emit(Op::Jump(back));
        });
    }

    fn folding_of(&self, expr: ExprId, gather: &Gather) -> Folding {
        let dimension = self.type_of(gather.key).dimension().unwrap_or(Dimension::NONE);
        match gather.fold {
            Fold::Set => self.folding(expr),
            Fold::Sum if self.type_of(gather.value) == Ty::Solid => Folding::Solid,
            Fold::Sum => Folding::Sum,
            Fold::Mean => Folding::Mean,
            Fold::Count => Folding::Count(dimension),
            Fold::The => Folding::The(dimension),
            Fold::Least => Folding::Least(dimension),
            Fold::Greatest => Folding::Greatest(dimension),
        }
    }

    fn gather(&mut self, expr: ExprId, gather: &Gather, to: Register) {
        if matches!(gather.fold, Fold::Least | Fold::Greatest) && gather.key == gather.value {
            self.emit(Op::Nothing(to));
            let greatest = gather.fold == Fold::Greatest;
            return self.each_value(gather, |it, value| it.emit(Op::Extreme(to, value, greatest)));
        }
        // A sum has a term for each binding of the named variables.
        let may_repeat = matches!(gather.fold, Fold::Sum | Fold::Mean) && may_repeat(gather);
        let locals = if may_repeat { gather.locals } else { Slots::default() };
        let mark = self.register();
        self.emit(Op::Begin(mark));
        self.each_value(gather, |it, value| {
            let key = (gather.key != gather.value).then(|| it.value(gather.key));
            it.emit(if gather.fold == Fold::Set { Op::CollectMembers(value) } else { Op::Collect(value) });
            it.ops.extend(key.map(Op::Collect));
            locals.iter().for_each(|slot| it.emit(Op::Collect(it.slot(slot))));
        });
        if may_repeat {
            self.emit(Op::Distinguish(mark, locals.iter().count() as u8));
        }
        self.emit(Op::Fold(to, self.folding_of(expr, gather), mark));
    }

    /// Jumps if the condition's outcome is `when`. A missing value is not true.
    pub(super) fn branch(&mut self, condition: ExprId, when: bool, to: Label) {
        let program = self.program;
        let op = match *program.expr(condition) {
            Expr::Not(inner) => return self.branch(inner, !when, to),
            Expr::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
                if when == (operator == Operator::Or) {
                    self.branch(left, when, to);
                    return self.branch(right, when, to);
                }
                return self.skippable(|it, settled| {
                    it.branch(left, !when, settled);
                    it.branch(right, when, to);
                });
            }
            Expr::Exists(ref plan) => {
                return match plan[..] {
                    [Step { action: Action::Check(ref only), .. }] => self.check(only, when, to),
                    _ if !when => drop(self.scoped(|it| it.plan(plan, to))),
                    _ => self.skippable(|it, end| {
                        it.plan(plan, end);
                        it.emit(Op::Jump(to));
                    }),
                };
            }
            Expr::Call(id, ref arguments)
                if program.definition(id).form == Form::Test && self.is_short(program.definition(id)) =>
            {
                let arguments = self.values(arguments);
                return self.skippable(|it, end| {
                    let [holds, fails] = if when { [to, end] } else { [end, to] };
                    it.bodies(program.definition(id), &arguments, None, fails, |it, _| {
                        it.emit(Op::Jump(holds))
                    });
                    it.ops.extend((!when).then_some(Op::Jump(to)));
                });
            }
            Expr::Compare(comparison, left, right, margin) => {
                let [left, right] = [self.value(left), self.value(right)];
                match margin {
                    Margin::Of(dimension) => Op::Compare(comparison, [left, right], dimension, when, to),
                    Margin::Within(margin) => {
                        Op::CompareWithin(comparison, [left, right, self.value(margin)], when, to)
                    }
                }
            }
            Expr::Binary(Operator::In, left, right) => {
                Op::IsIn([self.value(left), self.value(right)], when, to)
            }
            Expr::Touches(face, kinds) => Op::Touches(self.value(face), kinds, when, to),
            Expr::Function(Function::Known, ref of) => Op::IsKnown(self.value(of[0]), when, to),
            Expr::Function(Function::Taken, ref of) => Op::IsTaken(self.value(of[0]), when, to),
            _ => Op::IsTrue(self.value(condition), when, to),
        };
        self.emit(op);
    }
}

/// Whether two matches can agree in all the named variables.
fn may_repeat(gather: &Gather) -> bool {
    gather.plan.iter().any(|step| match step.action {
        Action::Check(_) | Action::Assign(..) => false,
        Action::Either(_) | Action::Optional(..) => true,
        Action::Rows(ref lookup) if lookup.rest.iter().any(|cell| matches!(cell, Cell::Compare(..))) => true,
        ref action => !action.binds().within(gather.locals),
    })
}
