//! What `where` gathers: sets, counts, sums and extremes. None depends on the order of matching.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Engine;
use super::value::{Members, Value};
use crate::graph::vocabulary::Dimension;
use crate::language::program::{Fold, Gather};
use crate::language::{Operator, Ty};

impl Engine<'_> {
    pub(super) fn gather(&mut self, gather: &Gather) -> Value {
        let dimension = self.program.expr_notes[gather.key.index()].1.dimension().unwrap_or(Dimension::NONE);
        match gather.fold {
            Fold::Set => {
                let (mut members, mut features) = (Members::new(), false);
                self.each_value(gather, |engine, value| {
                    features |= value.is_of_features();
                    match engine.pools.members(&value) {
                        [only] => members.push(*only),
                        several => members.extend_from_slice(several),
                    }
                });
                self.collected(&mut members, features)
            }
            Fold::Sum if self.program.expr_notes[gather.value.index()].1 == Ty::Solid => {
                let mut solids = Vec::new();
                self.each_binding(gather, |_, solid| solids.push(solid));
                self.joined(&solids)
            }
            Fold::Sum | Fold::Mean => self.sum(gather),
            Fold::Least | Fold::Greatest => self.extreme(gather, dimension),
            Fold::Count | Fold::The => {
                let mut values = SmallVec::<[Value; 8]>::new();
                self.each_value(gather, |_, value| values.push(value));
                values.sort_by(|a, b| self.pools.order(*a, *b));
                values.dedup_by(|a, b| self.same(*a, *b, dimension));
                match values[..] {
                    _ if gather.fold == Fold::Count => Value::Number(values.len() as f64),
                    [only] => only,
                    _ => Value::None,
                }
            }
        }
    }

    /// Passes over the matches in which the value does not exist.
    fn each_value(&mut self, gather: &Gather, mut found: impl FnMut(&mut Self, Value)) {
        let _ = self.run(&gather.plan, &mut |engine| {
            let value = engine.evaluate(gather.value);
            if !value.is_none() {
                found(engine, value);
            }
            engine.charge(2 + engine.pools.members(&value).len() as u64 / 4)
        });
    }

    /// Like [`Self::each_value`], but once for each binding of the named variables. Gives their number.
    fn each_binding(&mut self, gather: &Gather, mut found: impl FnMut(&mut Self, Value)) -> usize {
        let mut bindings = FxHashSet::<Members>::default();
        self.each_value(gather, |engine, value| {
            if bindings.insert(gather.locals.iter().map(|slot| engine.pools.pack(engine.get(slot))).collect())
            {
                found(engine, value);
            }
        });
        bindings.len()
    }

    fn sum(&mut self, gather: &Gather) -> Value {
        let mut sum = None;
        let count = self.each_binding(gather, |engine, value| {
            sum = Some(sum.map_or(value, |sum| engine.operate(Operator::Add, sum, value)));
        });
        let parts = if gather.fold == Fold::Sum { 1 } else { count };
        self.operate(Operator::Divide, sum.unwrap_or(Value::Number(0.0)), Value::Number(parts as f64))
    }

    fn extreme(&mut self, gather: &Gather, dimension: Dimension) -> Value {
        let pick = if gather.fold == Fold::Least { f64::min } else { f64::max };
        let (mut best, mut keyed) = (f64::NAN, SmallVec::<[(f64, Value); 8]>::new());
        self.each_value(gather, |engine, value| {
            let plain = gather.key == gather.value;
            if let Value::Number(key) = if plain { value } else { engine.evaluate(gather.key) } {
                best = pick(best, key);
                if !plain {
                    keyed.push((key, value));
                }
            }
        });
        // Rounding noise must not choose among equals.
        let tied =
            keyed.iter().filter(|(key, _)| self.same(Value::Number(*key), Value::Number(best), dimension));
        tied.map(|(_, value)| *value)
            .min_by(|a, b| self.pools.precedence(*a, *b))
            .unwrap_or(Value::number(best))
    }
}
