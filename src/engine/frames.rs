//! Single steps and expressions, run on the variables of one body. Explanations take a match apart
//! in this way, so its code is made as it is asked for.

use super::machine::Registers;
use super::{Engine, Flow, STOP, Value};
use crate::language::lower;
use crate::language::program::{Clause, ExprId, Slot, Step, Variable};

/// The body in hand, and the values of its variables.
#[derive(Default)]
pub(super) struct Frame<'a> {
    variables: &'a [Variable],
    values: Vec<Value>,
}

impl<'a> Engine<'a> {
    /// Does `work` in a new frame, whose first variables are `given`.
    pub(super) fn in_frame<T>(
        &mut self,
        clause: &'a Clause,
        given: &[Value],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut values = given.to_vec();
        values.resize(clause.variables.len(), Value::None);
        let outer = std::mem::replace(&mut self.frame, Frame { variables: &clause.variables, values });
        let result = work(self);
        self.frame = outer;
        result
    }

    pub(super) fn frame(&self) -> &[Value] {
        &self.frame.values
    }

    pub(super) fn get(&self, slot: Slot) -> Value {
        *self.frame().at(slot.into())
    }

    /// Calls `found` with each way to meet the steps in the frame.
    pub(super) fn run(&mut self, steps: &[Step], found: &mut dyn FnMut(&mut Self) -> Flow) -> Flow {
        let routine = lower::steps(self.program, self.frame.variables, steps);
        self.with_registers(&routine, |engine, registers| {
            registers[..routine.variables].copy_from_slice(engine.frame());
            engine.execute(&routine, 0, registers, &mut |engine, values| {
                engine.frame.values.copy_from_slice(values);
                found(engine)
            })
        })
    }

    /// Whether the steps can be met at all.
    pub(super) fn holds(&mut self, steps: &[Step]) -> bool {
        self.run(steps, &mut |_| STOP).is_break()
    }

    pub fn evaluate(&mut self, id: ExprId) -> Value {
        let routine = lower::expression(self.program, self.frame.variables, id);
        let given = self.frame().to_vec();
        self.answer_of(&routine, given.iter())
    }

    pub(super) fn evaluate_all(&mut self, exprs: &[ExprId]) -> Vec<Value> {
        exprs.iter().map(|expr| self.evaluate(*expr)).collect()
    }

    pub(super) fn is_true(&mut self, id: ExprId) -> bool {
        self.evaluate(id).is_true()
    }
}
