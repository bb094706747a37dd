//! Words, tests, measures and constants, and the fields of features.

use smallvec::SmallVec;

use super::budget::STORED;
use super::machine::Registers;
use super::memory::Question;
use super::value::Value;
use super::{Engine, FeatureId};
use crate::graph::vocabulary::{Answer, Argument, Call, Meaning, Type};
use crate::graph::{NodeId, Sorts};
use crate::language::code::{Property, Register};
use crate::language::program::*;
use crate::language::{Form, Ty};
use crate::text::write_short_number;

/// These keep the remembered answers of words and of `where` apart from those of definitions.
const WORD: u32 = 1 << 31;
const GATHER: u32 = 1 << 30;

/// Each member of a set of more than this tends to ask the same about it, so such answers are remembered.
const LARGE: usize = 24;

impl<'a> Engine<'a> {
    #[inline(always)]
    pub(super) fn read(&mut self, registers: &mut [Value], to: Register, property: Property, of: Register) {
        let (graph, face) = (self.graph, registers.face(of));
        let to = &mut registers[usize::from(to)];
        let Some(face) = face else {
            *to = Value::None;
            return;
        };
        match property {
            Property::Normal if graph.is(face, Sorts::PLANE) => *to = Value::Vector(graph.way(face)),
            Property::Axis if graph.is(face, Sorts::AXIAL) => *to = Value::Vector(graph.way(face)),
            Property::Leader => *to = Value::Face(graph.leader(face)),
            Property::Whole => match graph.whole(face) {
                [only] => *to = Value::Faces(self.pools.set_of_one(only.0)),
                pieces => *to = self.pooled(pieces.into()),
            },
            Property::Area => *to = Value::number(graph.node(face).area),
            Property::Centroid if graph.node(face).area > 0.0 => {
                *to = Value::vector(graph.node(face).centroid)
            }
            Property::SpotNormal if let Some(normal) = graph.spot_normal(face) => *to = Value::vector(normal),
            _ => *to = Value::None,
        }
    }

    #[inline(never)]
    pub(super) fn ask<const N: usize>(
        &mut self,
        registers: &mut [Value],
        to: Register,
        id: WordId,
        of: &[Register; N],
    ) {
        self.asked::<N>(registers, to, id, of);
    }

    #[inline(never)]
    pub(super) fn ask_any(&mut self, registers: &mut [Value], to: Register, id: WordId, of: &[Register]) {
        self.asked::<COLUMNS>(registers, to, id, of);
    }

    /// A word has no answer for a value that is missing, or for a face of another sort. `N` is at
    /// least the number of arguments.
    #[inline(always)]
    fn asked<const N: usize>(&mut self, registers: &mut [Value], to: Register, id: WordId, of: &[Register]) {
        let (graph, word) = (self.graph, self.words[id.index()]);
        let (mut arguments, mut is_kept) = ([Argument::Number(0.0); N], word.costly);
        for (at, (_, wanted)) in word.arguments[..of.len()].iter().enumerate() {
            arguments[at] = match (registers.at(of[at]), wanted) {
                (&Value::Face(node), Type::Face(sorts)) if graph.is(node, *sorts) => Argument::Face(node),
                (&Value::Face(node), Type::Faces) => Argument::Face(node),
                (&Value::Vector(vector), Type::Vector(_)) => Argument::Vector(vector),
                (&Value::Faces(set), Type::Faces) => {
                    let nodes = self.pools.nodes(set);
                    is_kept |= nodes.len() > LARGE;
                    Argument::Faces(nodes)
                }
                (&Value::Number(number), Type::Number(_)) => Argument::Number(number),
                (&Value::Text(text), Type::Text) => Argument::Text(self.pools.text(text)),
                (&solid @ Value::Solid(_), Type::Solid) => Argument::Solid(self.pools.sweeps(solid)),
                _ if matches!(word.meaning, Meaning::Measure(..)) => return registers.put(to, Value::None),
                _ => return registers.put(to, Value::Flag(false)),
            };
        }
        let mut question = None;
        if is_kept {
            let below = self.memory_below.map(|below| &below[0]);
            match self.memory[0].ask_of(below, WORD | id.0, registers, of) {
                Ok(answer) => return registers.put(to, answer),
                Err(open) => question = Some(open),
            }
        }
        let call = Call { graph, arguments: &arguments[..of.len()] };
        match word.meaning {
            Meaning::Test(test) => registers.put(to, Value::Flag(test(&call))),
            Meaning::Pair { holds, .. } => {
                registers.put(to, Value::Flag(holds(graph, call.face(0), call.face(1))))
            }
            Meaning::Measure(_, measure) => match measure(&call) {
                Answer::None => registers.put(to, Value::None),
                Answer::Face(node) => registers.put(to, Value::Face(node)),
                Answer::Number(number) => registers.put_number(to, number),
                Answer::Vector(vector) => registers.put_vector(to, vector),
                pooled => registers.put(to, self.pooled(pooled)),
            },
        }
        if let Some(question) = question {
            self.keep(false, question, registers.at(to));
        }
    }

    #[inline(never)]
    fn pooled(&mut self, answer: Answer) -> Value {
        match answer {
            Answer::Faces(nodes) => {
                let start = self.collected.members.len();
                self.collected.members.extend(nodes.iter().map(|node| node.0));
                self.set_from(start, false)
            }
            Answer::Text(text) => Value::Text(self.pools.text_id(&text)),
            Answer::Solid(sweeps) => self.new_solid(sweeps),
            _ => Value::None,
        }
    }

    /// What is remembered for good, or with `changes` for this stage.
    #[inline(always)]
    fn recalled(
        &mut self,
        changes: bool,
        asked: u32,
        registers: &[Value],
        of: &[Register],
    ) -> Result<Value, Question> {
        let below = self.memory_below.map(|below| &below[usize::from(changes)]);
        self.memory[usize::from(changes)].ask_of(below, asked, registers, of)
    }

    #[inline(never)]
    fn keep(&mut self, changes: bool, question: Question, answer: &Value) {
        let _ = self.charge(STORED);
        self.memory[usize::from(changes)].answer(question, answer);
    }

    #[inline(always)]
    fn any_is_large(&self, registers: &[Value], of: &[Register]) -> bool {
        of.iter().any(|register| self.pools.members(registers.at(*register)).len() > LARGE)
    }

    /// Whether the value of a `where` over a large set is remembered, and so now in `to`.
    #[inline(never)]
    pub(super) fn recall(
        &mut self,
        registers: &mut [Value],
        to: Register,
        expr: u32,
        of: &[Register],
    ) -> bool {
        match self.any_is_large(registers, of).then(|| self.recalled(true, GATHER | expr, registers, of)) {
            Some(Ok(answer)) => {
                registers.put(to, answer);
                return true;
            }
            open => self.collected.questions.push(open.and_then(Result::err)),
        }
        false
    }

    #[inline(always)]
    pub(super) fn remember(&mut self, answer: &Value) {
        if let Some(Some(question)) = self.collected.questions.pop() {
            self.keep(true, question, answer);
        }
    }

    /// The search has not come to the instruction `at` with these values before.
    #[inline(never)]
    pub(super) fn is_novel(&mut self, registers: &[Value], at: u32, of: &[Register]) -> bool {
        let Err(question) = self.passed.ask_of(None, self.searches.start + at, registers, of) else {
            return false;
        };
        self.passed.answer(question, &Value::None);
        self.charge(STORED).is_continue()
    }

    #[inline(never)]
    pub(super) fn called(
        &mut self,
        registers: &mut [Value],
        to: Register,
        id: DefinitionId,
        of: &[Register],
    ) {
        let definition = self.program.definition(id);
        let changes = definition.reads_features || of.iter().any(|it| registers.at(*it).is_of_features());
        let mut open = None;
        if definition.costly {
            match self.recalled(changes, id.0, registers, of) {
                Ok(answer) => return registers.put(to, answer),
                Err(question) => open = Some(question),
            }
        }
        let answer = self.call(definition, of.iter().map(|register| registers.at(*register)));
        registers.put(to, answer);
        if let Some(question) = open {
            self.keep(changes, question, registers.at(to));
        }
    }

    /// Whether a test holds, or the least value that a measure has.
    #[inline(always)]
    pub(super) fn call<'v>(
        &mut self,
        definition: &Definition,
        arguments: impl Iterator<Item = &'v Value>,
    ) -> Value {
        match self.tick().is_continue() && self.may_descend() {
            true => self.answer_of(&definition.routine, arguments),
            false if definition.form == Form::Test => Value::Flag(false),
            false => Value::None,
        }
    }

    #[cold]
    pub(super) fn new_constant(&mut self, id: DefinitionId) -> Value {
        if !self.may_store() {
            return Value::None;
        }
        let value = self.call(self.program.definition(id), std::iter::empty());
        self.store.to_mut().keep_constant(id, value);
        value
    }

    pub(super) fn format(&mut self, parts: &[Value]) -> Value {
        let mut text = String::with_capacity(64);
        for part in parts {
            match *part {
                Value::None => return Value::None,
                Value::Text(id) => text += self.pools.text(id),
                Value::Number(number) => write_short_number(&mut text, number, 3),
                other => text += &self.show(other, Ty::Text),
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

    #[inline(never)]
    pub(super) fn field(&mut self, of: Value, field: Field) -> Value {
        if let (Value::Features(_) | Value::Faces(_), Field::Faces) = (of, field) {
            let ids = self.pools.members(&of).iter().filter(|_| of.is_of_features());
            let sets: SmallVec<Value, 4> =
                ids.map(|id| Value::Faces(self.ledger.entry(FeatureId(*id)).faces)).collect();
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
