//! From plans and expressions to [code](super::code).
//!
//! What has been worked out or tested on every way to an instruction is not done again, and a short
//! test or measure takes the place of its call.

mod gates;
mod link;
mod steps;
mod values;

use super::code::{Code, Folding, Label, Literal, Op, Operands, Register, Routine};
use super::program::*;
use super::source::{Diagnostic, Span};
use super::syntax::Form;
use super::types::Ty;
use crate::terms::Sorts;

/// So many of the latest facts are searched, which keeps the work on a long body linear.
const REMEMBERED: usize = 96;
const MOST_LITERALS: usize = 32;

/// Gives each body of the program its code.
pub fn lower(program: &mut Program) -> Result<(), Diagnostic> {
    let searches = |program: &Program, clause: &Clause, results: usize, shared: bool| -> Result<Vec<_>, _> {
        let search = |(sorts, plan): &(Sorts, Plan)| {
            let mut lowering = Lowering::new(program, &clause.variables);
            lowering.search(plan, shared);
            let bound = plan.iter().fold(Slots::default(), |all, step| all | step.action.binds());
            let results: Vec<_> = (bound & Slots::below(results)).iter().map(Register::from).collect();
            lowering.routine.results = lowering.operands(&results);
            Ok((*sorts, lowering.checked(clause.span)?))
        };
        clause.plans.iter().map(search).collect()
    };
    for rule in 0..program.rules.len() {
        for at in 0..program.rules[rule].clauses.len() {
            let clause = &program.rules[rule].clauses[at];
            let code = (searches(program, clause, Slots::CAPACITY, true)?, solids(program, clause)?);
            let clause = &mut program.rules[rule].clauses[at];
            (clause.searches, clause.stated) = code;
        }
    }
    for id in 0..program.definitions.len() {
        program.definitions[id].routine = definition(program, &program.definitions[id])?;
        if program.definitions[id].form == Form::Relation {
            // A solid is told from its like by its number, which another core would give anew.
            let columns = &program.definitions[id].columns;
            let (results, shared) = (columns.len(), !columns.contains(&Ty::Solid));
            for at in 0..program.definitions[id].clauses.len() {
                let code = searches(program, &program.definitions[id].clauses[at], results, shared)?;
                program.definitions[id].clauses[at].searches = code;
            }
        }
    }
    for stratum in 0..program.strata.len() {
        for at in 0..program.strata[stratum].recursions.len() {
            let recursion = &program.strata[stratum].recursions[at];
            let clause = &program.definition(recursion.head).clauses[recursion.clause];
            let mut lowering = Lowering::new(program, &clause.variables);
            lowering.search(&recursion.rest, false);
            program.strata[stratum].recursions[at].routine = lowering.checked(clause.span)?;
        }
    }
    program.gates = gates::gates(program);
    Ok(())
}

/// Yields each way to meet some steps of a body.
pub fn steps(program: &Program, variables: &[Variable], steps: &[Step]) -> Routine {
    let mut lowering = Lowering::new(program, variables);
    lowering.search(steps, false);
    lowering.finish()
}

/// Answers with the value of one expression of a body.
pub fn expression(program: &Program, variables: &[Variable], expr: ExprId) -> Routine {
    let mut lowering = Lowering::new(program, variables);
    lowering.routine.answer = lowering.value(expr);
    lowering.finish()
}

/// A test, measure or constant answers for the arguments in its first registers. A table yields its rows.
fn definition(program: &Program, definition: &Definition) -> Result<Code, Diagnostic> {
    let mut lowering = Lowering::new(program, &[]);
    let columns: Vec<_> = definition.columns.iter().map(|_| lowering.register()).collect();
    if matches!(definition.form, Form::Relation | Form::Table) {
        lowering.routine.variables = columns.len();
        for row in &definition.rows {
            lowering.scoped(|it| row.iter().zip(&columns).for_each(|(cell, to)| it.value_into(*cell, *to)));
            lowering.emit(Op::Yield);
        }
    } else {
        let answer = lowering.register();
        lowering.answer_into(definition, &columns, answer);
        lowering.routine.answer = answer;
    }
    lowering.checked(definition.span)
}

/// Answers with the solids of the lines that a finished match has passed.
fn solids(program: &Program, clause: &Clause) -> Result<Code, Diagnostic> {
    let mut lowering = Lowering::new(program, &clause.variables);
    let [answer, mark] = [(); 2].map(|()| lowering.register());
    lowering.emit(Op::Begin(mark));
    for (passed, line) in &clause.solids {
        lowering.skippable(|it, skip| {
            it.emit(Op::IsTrue(it.slot(*passed), false, skip));
            let solid = it.value(*line);
            it.emit(Op::Collect(solid));
        });
    }
    lowering.emit(Op::Fold(answer, Folding::Solid, mark));
    lowering.routine.answer = answer;
    lowering.checked(clause.span)
}

/// What holds on every way to the next instruction.
#[derive(Clone, Copy)]
enum Fact {
    /// The register has the value of this instruction, which is noted with register 0.
    Holds(Register, Op),
    Sorted(Register, Sorts),
    Known(Register),
}

struct Lowering<'p> {
    program: &'p Program,
    routine: Routine,
    ops: Vec<Op>,
    /// The place of each label. Instructions name labels by number until the end.
    places: Vec<Label>,
    /// The first register that is not in use.
    free: usize,
    facts: Vec<Fact>,
    /// The variables of the body in hand, and the register of each.
    variables: &'p [Variable],
    slots: Vec<Register>,
    /// How many calls that body stands in for.
    depth: usize,
}

impl<'p> Lowering<'p> {
    fn new(program: &'p Program, variables: &'p [Variable]) -> Self {
        Self {
            program,
            routine: Routine { registers: variables.len(), variables: variables.len(), ..Routine::default() },
            ops: Vec::new(),
            places: Vec::new(),
            free: variables.len(),
            facts: Vec::new(),
            variables,
            slots: (0..variables.len() as Register).collect(),
            depth: 0,
        }
    }

    fn checked(self, span: Span) -> Result<Code, Diagnostic> {
        if self.routine.registers > usize::from(Register::MAX) {
            return Err(Diagnostic::error(
                span,
                "this body is too long",
                "move a part of it into a relation",
            ));
        }
        Ok(self.finish().into())
    }

    fn finish(mut self) -> Routine {
        self.emit(Op::End);
        self.ops.iter_mut().for_each(|op| op.each_label(|label| *label = self.places[*label as usize]));
        self.routine.code = link::link(&self.ops, &mut self.routine.sorts);
        self.routine
    }

    fn emit(&mut self, op: Op) {
        self.ops.push(op);
    }

    fn label(&mut self) -> Label {
        self.places.push(0);
        self.places.len() as Label - 1
    }

    fn place(&mut self, label: Label) {
        self.places[label as usize] = self.ops.len() as Label;
    }

    fn register(&mut self) -> Register {
        while self.routine.literals.iter().any(|(taken, _)| usize::from(*taken) == self.free) {
            self.free += 1;
        }
        self.free += 1;
        self.routine.registers = self.routine.registers.max(self.free);
        (self.free - 1) as Register
    }

    /// A register that nothing else uses. Once there are many, each further one is set where it is needed.
    fn literal(&mut self, literal: Literal) -> Option<Register> {
        let Routine { literals, registers, .. } = &mut self.routine;
        literals.iter().find(|(_, known)| *known == literal).map(|(register, _)| *register).or_else(|| {
            let register = Register::try_from(*registers).ok().filter(|_| literals.len() < MOST_LITERALS)?;
            *registers += 1;
            literals.push((register, literal));
            Some(register)
        })
    }

    fn slot(&self, slot: Slot) -> Register {
        self.slots[usize::from(slot)]
    }

    /// Equal lists get one place, so that equal calls are equal instructions.
    fn operands(&mut self, registers: &[Register]) -> Operands {
        let all = &mut self.routine.operands;
        let recent = all.len().saturating_sub(REMEMBERED)..(all.len() + 1).saturating_sub(registers.len());
        let start = recent.into_iter().find(|at| all[*at..].starts_with(registers)).unwrap_or_else(|| {
            all.extend_from_slice(registers);
            all.len() - registers.len()
        });
        Operands::new(start, registers.len())
    }

    /// Code whose registers and facts nothing after it uses.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (free, facts) = (self.free, self.facts.len());
        let result = lower(self);
        self.free = free;
        self.facts.truncate(facts);
        result
    }

    /// The same, with a label for its end.
    fn skippable(&mut self, lower: impl FnOnce(&mut Self, Label)) {
        let end = self.label();
        self.scoped(|it| lower(it, end));
        self.place(end);
    }

    fn recall<T>(&self, fact: impl FnMut(&Fact) -> Option<T>) -> Option<T> {
        self.facts.iter().rev().take(REMEMBERED).find_map(fact)
    }

    fn require_known(&mut self, register: Register, fail: Label) {
        let shows = |fact: &Fact| matches!(*fact, Fact::Known(it) | Fact::Sorted(it, _) if it == register);
        if self.recall(|fact| shows(fact).then_some(())).is_none() {
            self.emit(Op::IsKnown(register, false, fail));
            self.facts.push(Fact::Known(register));
        }
    }

    fn require_sort(&mut self, register: Register, sorts: Sorts, fail: Label) {
        let shows =
            |fact: &Fact| matches!(*fact, Fact::Sorted(it, own) if it == register && own.within(sorts));
        if self.recall(|fact| shows(fact).then_some(())).is_none() {
            self.emit(Op::HasSort(register, sorts, false, fail));
            self.facts.push(Fact::Sorted(register, sorts));
        }
    }

    /// Lowers each body of a definition, with `matched` where one holds. That is told where the
    /// search goes on. A missing argument leads to `fail`, and so does the end of the last body.
    fn bodies(
        &mut self,
        definition: &'p Definition,
        arguments: &[Register],
        result: Option<Register>,
        fail: Label,
        matched: impl Fn(&mut Self, Label),
    ) {
        for (argument, ty) in arguments.iter().zip(&definition.columns) {
            match *ty {
                Ty::Face(sorts) => self.require_sort(*argument, sorts, fail),
                _ => self.require_known(*argument, fail),
            }
        }
        for clause in &definition.clauses {
            self.skippable(|it, next| {
                let mut slots = [arguments, result.as_slice()].concat();
                slots.resize_with(clause.variables.len(), || it.register());
                let outer = (
                    std::mem::replace(&mut it.variables, &clause.variables),
                    std::mem::replace(&mut it.slots, slots),
                );
                it.depth += 1;
                let back = it.plan(&clause.plans[0].1, next);
                matched(it, back);
                it.depth -= 1;
                (it.variables, it.slots) = outer;
            });
        }
    }

    /// Whether a test holds, or the least value that a measure has.
    fn answer_into(&mut self, definition: &'p Definition, arguments: &[Register], to: Register) {
        let is_test = definition.form == Form::Test;
        if let ([only], false) = (&definition.clauses[..], is_test)
            && only.plans[0].1.iter().all(|step| matches!(step.action, Action::Check(_) | Action::Assign(..)))
        {
            // Without a loop there is no second value to compare with.
            return self.skippable(|it, end| {
                it.skippable(|it, fail| {
                    it.bodies(definition, arguments, Some(to), fail, |it, _| it.emit(Op::Jump(end)))
                });
                it.emit(Op::Nothing(to));
            });
        }
        self.emit(if is_test { Op::Flag(to, false) } else { Op::Nothing(to) });
        self.skippable(|it, end| {
            it.bodies(definition, arguments, None, end, |it, back| {
                let value = || it.slot(arguments.len() as Slot);
                it.emit(if is_test { Op::Flag(to, true) } else { Op::Least(to, value()) });
                it.emit(Op::Jump(if is_test { end } else { back }));
            });
        });
    }

    /// Whether a measure only asks another, of some of its own arguments.
    fn passes_on(&self, definition: &Definition) -> bool {
        let is_slot = |argument: &ExprId| matches!(self.program.expr(*argument), Expr::Slot(_));
        let passes = |step: &Step| match step.action {
            Action::Assign(_, value) => {
                matches!(self.program.expr(value), Expr::Call(_, of) if of.iter().all(is_slot))
            }
            ref action => matches!(action, Action::Check(Check::Sort(..))),
        };
        matches!(&definition.clauses[..], [only] if only.plans[0].1.iter().all(passes))
    }

    /// Whether a definition's bodies may stand in for a call. A costly one is called, so that its
    /// answers are remembered, unless another's memory serves for it.
    fn is_short(&self, definition: &Definition) -> bool {
        let goals = definition.clauses.iter().flat_map(|clause| &clause.goals);
        let length: u32 = goals.map(|goal| goal.span.end - goal.span.start).sum();
        (!definition.costly || self.passes_on(definition))
            && length <= 200
            && self.depth < 4
            && self.ops.len() < 4000
    }
}
