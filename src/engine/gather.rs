//! What `where` gathers: sets, counts, sums and extremes. None depends on the order of matching.

use rustc_hash::FxHashSet;

use super::memory::Question;
use super::value::{Cursor, Value};
use super::{Engine, Flow};
use crate::graph::vocabulary::Dimension;
use crate::language::Operator;
use crate::language::code::Folding;

/// The members and values of all that is being gathered, the innermost last.
#[derive(Default)]
pub(super) struct Collected {
    pub members: Vec<u32>,
    values: Vec<Value>,
    /// Those whose outcomes will be remembered have a question.
    pub questions: Vec<Option<Question>>,
}

impl Collected {
    /// Where the members begin that come next, and the values.
    #[inline(always)]
    pub fn mark(&self) -> Cursor {
        Cursor { at: self.members.len() as u32, of: self.values.len() as u32, ..Cursor::default() }
    }

    /// Each value is followed by `others`. Keeps the first value that each list of others has.
    #[inline(never)]
    pub fn distinguish(&mut self, mark: Cursor, others: usize) {
        let (all, mut seen) = (self.values.split_off(mark.of as usize), FxHashSet::default());
        for entry in all.chunks_exact(others + 1) {
            let mut binding = Vec::new();
            entry[1..].iter().for_each(|value| value.spell(&mut binding));
            self.values.extend(seen.insert(binding).then_some(entry[0]));
        }
    }
}

impl Engine<'_> {
    #[inline(always)]
    pub(super) fn collect_members(&mut self, value: &Value) -> Flow {
        let members = self.pools.members(value);
        match members {
            [only] => self.collected.members.push(*only),
            several => self.collected.members.extend_from_slice(several),
        }
        self.charge(2 + members.len() as u64 / 4)
    }

    #[inline(always)]
    pub(super) fn collect(&mut self, value: &Value) -> Flow {
        self.collected.values.push(*value);
        self.charge(2)
    }

    #[inline(never)]
    pub(super) fn fold(&mut self, to: &mut Value, folding: Folding, mark: Cursor) {
        if matches!(folding, Folding::Faces | Folding::Features) {
            *to = self.set_from(mark.at as usize, folding == Folding::Features);
            return;
        }
        let mut all = std::mem::take(&mut self.collected.values);
        *to = self.fold_values(folding, &mut all[mark.of as usize..]);
        all.truncate(mark.of as usize);
        self.collected.values = all;
    }

    fn fold_values(&mut self, folding: Folding, values: &mut [Value]) -> Value {
        match folding {
            Folding::Faces | Folding::Features => self.union(values),
            Folding::Text => self.format(values),
            Folding::Solid => self.joined(values),
            Folding::Sum | Folding::Mean => {
                let sum = values.iter().copied().reduce(|sum, value| self.operate(Operator::Add, sum, value));
                let parts = if folding == Folding::Sum { 1 } else { values.len() };
                self.operate(Operator::Divide, sum.unwrap_or(Value::Number(0.0)), Value::Number(parts as f64))
            }
            Folding::Count(dimension) => Value::Number(self.count_distinct(values, dimension) as f64),
            Folding::The(dimension) if self.count_distinct(values, dimension) == 1 => values[0],
            Folding::The(_) => Value::None,
            Folding::Least(dimension) => self.extreme(values, f64::min, dimension),
            Folding::Greatest(dimension) => self.extreme(values, f64::max, dimension),
        }
    }

    /// Sorts the values.
    fn count_distinct(&self, values: &mut [Value], dimension: Dimension) -> usize {
        values.sort_by(|a, b| self.pools.order(*a, *b));
        let mut kept: Option<Value> = None;
        let is_new = |value: &&Value| {
            let is_new = kept.is_none_or(|kept| !self.same(**value, kept, dimension));
            kept = if is_new { Some(**value) } else { kept };
            is_new
        };
        values.iter().filter(is_new).count()
    }

    /// Each value is followed by its key.
    fn extreme(&self, values: &[Value], pick: fn(f64, f64) -> f64, dimension: Dimension) -> Value {
        let keyed =
            || {
                values.as_chunks::<2>().0.iter().filter_map(|pair| {
                    if let Value::Number(key) = pair[1] { Some((key, pair[0])) } else { None }
                })
            };
        let best = keyed().map(|(key, _)| key).fold(f64::NAN, pick);
        // Rounding noise must not choose among equals.
        let tied = keyed().filter(|(key, _)| self.same(Value::Number(*key), Value::Number(best), dimension));
        tied.map(|(_, value)| value).min_by(|a, b| self.pools.precedence(*a, *b)).unwrap_or(Value::None)
    }
}
