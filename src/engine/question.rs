//! Questions that the program puts to the rules, where a shop's figure is needed in mid-computation.

use super::{Engine, Value};
use crate::error::{Error, ErrorKind, Result};
use crate::language::Form;

impl Engine<'_> {
    /// The answer of the built-in measure or test `name`, or of what replaces it, for some numbers.
    pub fn answer(&mut self, name: &str, numbers: &[f64]) -> Result<Value> {
        self.answer_for(name, &numbers.iter().map(|it| Value::number(*it)).collect::<Vec<_>>())
    }

    pub fn answer_for(&mut self, name: &str, arguments: &[Value]) -> Result<Value> {
        let asked = self.program.definitions.iter().find(|it| {
            it.name == name
                && matches!(it.form, Form::Measure | Form::Test)
                && it.columns.len() == arguments.len()
        });
        let missing = || format!("the rules define no `{name}` of {} arguments", arguments.len());
        let asked = asked.ok_or_else(|| Error::new(ErrorKind::Rules, missing()))?;
        let answer = self.call(asked, arguments.iter());
        self.budget.verdict().map(|()| answer)
    }
}
