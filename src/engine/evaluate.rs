//! Expressions: conditions, words, tests and measures, and the fields of features.

use smallvec::SmallVec;

use super::memory::Key;
use super::value::Value;
use super::{Engine, FeatureId, GO_ON};
use crate::graph::NodeId;
use crate::graph::vocabulary::{Answer, Argument, Call, Meaning, Nodes, Type, Word};
use crate::language::function::Function;
use crate::language::program::*;
use crate::language::{Form, Operator};
use crate::text::short_number;

const FEW: usize = 4;
type Values = SmallVec<[Value; FEW]>;

/// These keep the remembered answers of words and of `where` apart from those of definitions.
const WORD: u32 = 1 << 31;
const GATHER: u32 = 1 << 30;

impl<'a> Engine<'a> {
    #[inline(always)]
    pub fn evaluate(&mut self, id: ExprId) -> Value {
        match id.slot() {
            Some(slot) => self.get(slot),
            None => self.compute(id),
        }
    }

    /// Each arm is a call of its own, so that this function needs next to no frame.
    #[inline(never)]
    fn compute(&mut self, id: ExprId) -> Value {
        match *self.program.expr(id) {
            Expr::Number(number) => Value::Number(number),
            Expr::Text(text) => Value::Text(text),
            Expr::Word(word, ref arguments) => match **arguments {
                [a] => self.word(word, [a]),
                [a, b] => self.word(word, [a, b]),
                [a, b, c] => self.word(word, [a, b, c]),
                _ => self.word_of_any(word, arguments),
            },
            Expr::Call(id, ref arguments) => self.called(id, arguments),
            Expr::Function(function, ref arguments) => self.applied(function, arguments),
            Expr::Binary(operator, left, right) if !matches!(operator, Operator::And | Operator::Or) => {
                self.binary(operator, left, right)
            }
            _ => self.compute_rarer(id),
        }
    }

    #[inline(never)]
    fn compute_rarer(&mut self, id: ExprId) -> Value {
        match *self.program.expr(id) {
            Expr::Slot(_)
            | Expr::Number(_)
            | Expr::Text(_)
            | Expr::Word(..)
            | Expr::Call(..)
            | Expr::Function(..) => self.evaluate(id),
            Expr::Flag(flag) => Value::Flag(flag),
            Expr::Not(_) | Expr::Binary(..) | Expr::Compare(..) | Expr::Touches(..) | Expr::Exists(_) => {
                Value::Flag(self.is_true(id))
            }
            Expr::Format(ref parts) => self.format(parts),
            Expr::Negate(inner) => {
                let inner = self.evaluate(inner);
                self.operate(Operator::Multiply, Value::Number(-1.0), inner)
            }
            Expr::If(condition, yes, no) => {
                let chosen = if self.is_true(condition) { yes } else { no };
                self.evaluate(chosen)
            }
            Expr::Set(ref items) => self.with(items, Self::union),
            Expr::Field(of, field) => {
                let of = self.evaluate(of);
                self.field(of, field)
            }
            Expr::Chain(start, relation) => {
                let start = self.evaluate(start);
                self.chain(start, relation)
            }
            Expr::Gather(ref gather) if gather.reads.iter().any(|slot| self.is_large(self.get(slot))) => {
                match gather.reads.iter().map(|slot| self.get(slot)).collect::<Values>() {
                    reads if reads.len() > COLUMNS => self.gather(gather),
                    reads => self
                        .remembered(GATHER | id.index() as u32, true, &reads, |engine| engine.gather(gather)),
                }
            }
            Expr::Gather(ref gather) => self.gather(gather),
        }
    }

    #[inline(never)]
    fn binary(&mut self, operator: Operator, left: ExprId, right: ExprId) -> Value {
        let left = self.evaluate(left);
        if operator == Operator::Otherwise {
            return if left.is_none() { self.evaluate(right) } else { left };
        }
        let right = self.evaluate(right);
        self.operate(operator, left, right)
    }

    #[inline(never)]
    fn applied(&mut self, function: Function, arguments: &[ExprId]) -> Value {
        self.with(arguments, |engine, arguments| engine.apply(function, arguments))
    }

    #[inline(never)]
    fn called(&mut self, id: DefinitionId, arguments: &[ExprId]) -> Value {
        self.with(arguments, |engine, arguments| {
            let definition = engine.program.definition(id);
            if !definition.costly && definition.form != Form::Constant {
                return engine.call(definition, arguments);
            }
            let changes = definition.reads_features || arguments.iter().any(|value| value.is_of_features());
            engine.remembered(id.0, changes, arguments, |engine| engine.call(definition, arguments))
        })
    }

    #[inline(never)]
    fn word<const N: usize>(&mut self, word: WordId, arguments: [ExprId; N]) -> Value {
        let mut values = [Value::None; N];
        for at in 0..N {
            values[at] = self.evaluate(arguments[at]);
        }
        self.answered::<N>(word, &values)
    }

    #[inline(never)]
    fn word_of_any(&mut self, word: WordId, arguments: &[ExprId]) -> Value {
        self.with(arguments, |engine, values| engine.answered::<COLUMNS>(word, values))
    }

    /// `N` is at least the number of values.
    #[inline(always)]
    fn answered<const N: usize>(&mut self, id: WordId, values: &[Value]) -> Value {
        let word = self.words[id.index()];
        if word.costly || values.iter().any(|value| self.is_large(*value)) {
            return self.recalled(id, values);
        }
        self.ask::<N>(word, values)
    }

    #[inline(never)]
    fn recalled(&mut self, id: WordId, values: &[Value]) -> Value {
        self.remembered(WORD | id.0, false, values, |engine| {
            engine.ask::<COLUMNS>(engine.words[id.index()], values)
        })
    }

    /// Each member of a large set tends to ask the same about it, so such answers are remembered.
    #[inline(always)]
    fn is_large(&self, value: Value) -> bool {
        matches!(value, Value::Faces(set) | Value::Features(set) if self.pools.set(set).len() > 24)
    }

    pub(super) fn is_true(&mut self, id: ExprId) -> bool {
        match *self.program.expr(id) {
            Expr::Not(inner) => !self.is_true(inner),
            Expr::Binary(Operator::And, left, right) => self.is_true(left) && self.is_true(right),
            Expr::Binary(Operator::Or, left, right) => self.is_true(left) || self.is_true(right),
            Expr::Compare(comparison, left, right, margin) => {
                let (left, right) = (self.evaluate(left), self.evaluate(right));
                let margin = match margin {
                    Margin::Of(dimension) => self.tolerance(dimension, left),
                    Margin::Within(margin) => match self.evaluate(margin) {
                        Value::Number(margin) => margin.abs(),
                        _ => return false,
                    },
                };
                self.compare(comparison, left, right, margin)
            }
            Expr::Touches(face, kinds) => {
                let Value::Face(node) = self.evaluate(face) else { return false };
                let mut left = self.graph.adjacency.neighbours(node);
                while let Some(first) = left.first().filter(|first| !kinds.has(first.kind)) {
                    left = &left[left
                        .partition_point(|other| (other.leaf, other.kind) == (first.leaf, first.kind))..];
                }
                !left.is_empty()
            }
            Expr::Exists(ref plan) => self.holds(plan),
            _ => self.evaluate(id).is_true(),
        }
    }

    /// Does `work` on the values of `exprs`. The few that most calls have stay on the stack.
    #[inline(always)]
    fn with(&mut self, exprs: &[ExprId], work: impl FnOnce(&mut Self, &[Value]) -> Value) -> Value {
        let (one, two, three, many);
        let values = match *exprs {
            [] => &[][..],
            [a] => {
                one = [self.evaluate(a)];
                &one
            }
            [a, b] => {
                two = [self.evaluate(a), self.evaluate(b)];
                &two
            }
            [a, b, c] => {
                three = [self.evaluate(a), self.evaluate(b), self.evaluate(c)];
                &three
            }
            _ => {
                many = self.evaluate_all(exprs);
                &many[..]
            }
        };
        work(self, values)
    }

    pub(super) fn evaluate_all(&mut self, exprs: &[ExprId]) -> Values {
        let mut values = Values::new();
        for expr in exprs {
            values.push(self.evaluate(*expr));
        }
        values
    }

    fn remembered(
        &mut self,
        asked: u32,
        changes: bool,
        arguments: &[Value],
        work: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let key = Key::new(&mut self.pools, asked, arguments);
        if let Some(answer) = self.memory[usize::from(changes)].get(&self.pools, &key) {
            return answer;
        }
        let answer = work(self);
        let _ = self.charge(super::budget::STORED);
        self.memory[usize::from(changes)].insert(&mut self.pools, key, answer);
        answer
    }

    /// A word has no answer for a value that is missing, or for a face of another sort.
    #[inline(always)]
    fn ask<const N: usize>(&mut self, word: &Word, values: &[Value]) -> Value {
        let graph = self.graph;
        let mut arguments = [Argument::Number(0.0); N];
        for ((argument, value), (_, wanted)) in arguments.iter_mut().zip(values).zip(word.arguments) {
            *argument = match (*value, *wanted) {
                (Value::Face(node), Type::Face(sorts)) if sorts.has(graph.adjacency.leaf(node)) => {
                    Argument::Face(node)
                }
                (Value::Face(node), Type::Faces) => Argument::Face(node),
                (Value::Faces(set), Type::Faces) => Argument::Faces(self.pools.nodes(set)),
                (Value::Number(number), Type::Number(_)) => Argument::Number(number),
                (Value::Vector(vector), Type::Vector(_)) => Argument::Vector(vector),
                (Value::Text(text), Type::Text) => Argument::Text(self.pools.text(text)),
                (Value::Solid(_), Type::Solid) => Argument::Solid(self.pools.sweeps(*value)),
                _ if matches!(word.meaning, Meaning::Measure(..)) => return Value::None,
                _ => return Value::Flag(false),
            };
        }
        let call = Call { graph, arguments: &arguments[..values.len()] };
        let answer = match word.meaning {
            Meaning::Test(test) => return Value::Flag(test(&call)),
            Meaning::Pair { holds, .. } => return Value::Flag(holds(graph, call.face(0), call.face(1))),
            Meaning::Measure(_, measure) => measure(&call),
        };
        match answer {
            Answer::None => Value::None,
            Answer::Face(node) => Value::Face(node),
            Answer::Number(number) => Value::number(number),
            Answer::Vector(vector) => Value::vector(vector),
            Answer::Faces(nodes) => self.faces(nodes),
            Answer::Text(text) => Value::Text(self.pools.text_id(&text)),
            Answer::Solid(sweeps) => self.new_solid(sweeps),
        }
    }

    #[inline(never)]
    fn faces(&mut self, nodes: Nodes) -> Value {
        Value::Faces(match nodes[..] {
            [only] => self.pools.as_set(Value::Face(only)),
            _ => self.pools.set_of(&mut nodes.iter().map(|node| node.0).collect()),
        })
    }

    /// Whether a test holds, or the least value that a measure has.
    pub(super) fn call(&mut self, definition: &'a Definition, arguments: &[Value]) -> Value {
        let answerable =
            !arguments.iter().any(|value| value.is_none()) && self.tick().is_continue() && self.may_descend();
        let mut clauses = definition.clauses.iter().filter(|_| answerable);
        if definition.form == Form::Test {
            return Value::Flag(
                clauses.any(|clause| {
                    self.in_frame(clause, arguments, |engine| engine.holds(&clause.plans[0].1))
                }),
            );
        }
        let mut least = Value::None;
        for clause in clauses {
            let _ = self.in_frame(clause, arguments, |engine| {
                engine.run(&clause.plans[0].1, &mut |engine| {
                    let value = engine.get(arguments.len() as Slot);
                    if least.is_none() || engine.pools.precedence(value, least).is_lt() {
                        least = value;
                    }
                    GO_ON
                })
            });
        }
        least
    }

    fn format(&mut self, parts: &[ExprId]) -> Value {
        let mut text = String::new();
        for part in parts {
            match self.evaluate(*part) {
                Value::None => return Value::None,
                Value::Text(id) => text += self.pools.text(id),
                Value::Number(number) => text += &short_number(number, 3),
                other => text += &self.show(other, self.program.expr_notes[part.index()].1),
            }
        }
        // Texts that grow from round to round must meet the limit before they fill the memory.
        if self.charge(text.len() as u64).is_break() {
            Value::None
        } else {
            Value::Text(self.pools.text_id(&text))
        }
    }

    /// Parents are settled after the last stage. Until then, the owner of the largest named face serves.
    fn parent_so_far(&self, id: FeatureId) -> Option<FeatureId> {
        let named = self.ledger.entry(id).special(self.program, Special::Parent);
        let unsettled = self.ledger.stage() < self.program.stages.len() && !named.is_of_features();
        let faces = self.pools.members(&named).iter().filter(|_| unsettled).map(|face| NodeId(*face));
        let owners =
            faces.filter_map(|face| Some((self.graph.node(face).area, self.owner(Value::Face(face))?)));
        owners.filter(|(_, owner)| *owner != id).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, owner)| owner)
    }

    fn field(&mut self, of: Value, field: Field) -> Value {
        if let (Value::Features(_) | Value::Faces(_), Field::Faces) = (of, field) {
            let ids = self.pools.members(&of).iter().filter(|_| of.is_of_features());
            let sets: Values = ids.map(|id| Value::Faces(self.ledger.entry(FeatureId(*id)).faces)).collect();
            return self.union(&sets);
        }
        if let Field::Solids = field {
            return self.solids_of(of);
        }
        let Value::Feature(id) = of else { return Value::None };
        let (entry, program) = (self.ledger.entry(id), self.program);
        match field {
            Field::Param(name) => entry.param(program, name).map_or(Value::None, |(value, _)| value),
            Field::Faces => Value::Faces(entry.faces),
            Field::Solids => Value::None,
            Field::Type => Value::Text(self.pools.text_id(program.rule(entry.rule).type_name())),
            Field::Rule => Value::Text(self.pools.text_id(&program.rule(entry.rule).name)),
            Field::Special(Special::Kind) => entry.kind.map_or(Value::None, Value::Text),
            Field::Special(Special::Parent) => {
                entry.parent.or_else(|| self.parent_so_far(id)).map_or(Value::None, Value::Feature)
            }
            Field::Special(Special::Children) => Value::set(entry.children, true),
            Field::Special(special) => entry.special(program, special),
        }
    }
}
