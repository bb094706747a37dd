//! The register machine that runs a routine's [code](crate::language::code).

use super::value::{Cursor, Value, is_finite};
use super::{Engine, Flow, GO_ON, Sink};
use crate::geometry::Vec3;
use crate::graph::NodeId;
use crate::language::code::{Guard, Literal, Op, Register, Routine};

pub(super) trait Registers {
    fn at(&self, register: Register) -> &Value;
    fn put(&mut self, register: Register, value: Value);
    fn cursor(&mut self, register: Register) -> &mut Cursor;

    #[inline(always)]
    fn put_number(&mut self, register: Register, number: f64) {
        if number.is_finite() {
            self.put(register, Value::Number(number))
        } else {
            self.put(register, Value::None)
        }
    }

    #[inline(always)]
    fn put_vector(&mut self, register: Register, vector: Vec3) {
        if is_finite(&vector) {
            self.put(register, Value::Vector(vector))
        } else {
            self.put(register, Value::None)
        }
    }

    #[inline(always)]
    fn face(&self, register: Register) -> Option<NodeId> {
        if let Value::Face(node) = *self.at(register) { Some(node) } else { None }
    }

    #[inline(always)]
    fn faces(&self, [a, b]: [Register; 2]) -> Option<(NodeId, NodeId)> {
        self.face(a).zip(self.face(b))
    }
}

impl Registers for [Value] {
    #[inline(always)]
    fn at(&self, register: Register) -> &Value {
        &self[usize::from(register)]
    }

    #[inline(always)]
    fn put(&mut self, register: Register, value: Value) {
        self[usize::from(register)] = value;
    }

    #[inline(always)]
    fn cursor(&mut self, register: Register) -> &mut Cursor {
        match &mut self[usize::from(register)] {
            Value::Cursor(cursor) => cursor,
            _ => unreachable!("a loop goes on that was not opened"),
        }
    }
}

impl<'a> Engine<'a> {
    /// Lends `work` the routine's registers. But for the literals, they hold whatever their last user left.
    #[inline(always)]
    pub(super) fn with_registers<T>(
        &mut self,
        routine: &Routine,
        work: impl FnOnce(&mut Self, &mut [Value]) -> T,
    ) -> T {
        let mut registers = self.spare_registers.pop().unwrap_or_default();
        if registers.len() < routine.registers {
            registers.resize(routine.registers.next_multiple_of(48), Value::None);
        }
        for &(register, literal) in &routine.literals {
            match literal {
                Literal::Number(number) => registers.put(register, Value::Number(number)),
                Literal::Text(text) => registers.put(register, Value::Text(text)),
            }
        }
        let result = work(self, &mut registers[..routine.registers]);
        self.spare_registers.push(registers);
        result
    }

    /// The answer of a routine whose first registers are `given`.
    #[inline(always)]
    pub(super) fn answer_of<'v>(
        &mut self,
        routine: &Routine,
        given: impl Iterator<Item = &'v Value>,
    ) -> Value {
        self.with_registers(routine, |engine, registers| {
            registers.iter_mut().zip(given).for_each(|(register, value)| *register = *value);
            match engine.execute(routine, 0, registers, &mut |_, _| GO_ON) {
                GO_ON => *registers.at(routine.answer),
                _ => Value::None,
            }
        })
    }

    /// Runs from the instruction `at` to the end, or until `sink` or the budget stops it.
    pub(super) fn execute(
        &mut self,
        routine: &Routine,
        mut at: usize,
        r: &mut [Value],
        sink: Sink<'_, 'a>,
    ) -> Flow {
        let (code, adjacency) = (&routine.code[..], &self.graph.adjacency);
        macro_rules! test {
            ($outcome:expr, $when:expr, $label:expr) => {
                if $outcome == $when {
                    at = $label as usize;
                    continue;
                }
            };
        }
        macro_rules! next {
            ($to:expr, $candidate:expr, $label:expr) => {
                match $candidate {
                    Some(value) => {
                        r.put($to, value);
                        self.tick()?;
                    }
                    None => {
                        at = $label as usize;
                        continue;
                    }
                }
            };
        }
        loop {
            let instruction = &code[at];
            match instruction.op {
                Op::Nothing(to) => r.put(to, Value::None),
                Op::Flag(to, flag) => r.put(to, Value::Flag(flag)),
                Op::Number(to, number) => r.put(to, Value::Number(number)),
                Op::Text(to, text) => r.put(to, Value::Text(text)),
                Op::Copy(to, from) => r.put(to, *r.at(from)),
                Op::Operate(to, operator, sides) => self.operate_in(r, to, operator, sides),
                Op::Dot(to, [a, b]) => match (r.at(a), r.at(b)) {
                    (Value::Vector(a), Value::Vector(b)) => r.put_number(to, a.dot(b)),
                    _ => r.put(to, Value::None),
                },
                Op::Count(to, of) => r.put(to, Value::Number(self.pools.members(r.at(of)).len() as f64)),
                Op::Apply(to, function, count, of) => self.apply_in(r, to, function, count, of),
                Op::Read(to, property, of) => self.read(r, to, property, of),
                Op::Ask1(to, word, of) => self.ask::<1>(r, to, word, &of),
                Op::Ask2(to, word, of) => self.ask::<2>(r, to, word, &of),
                Op::Ask3(to, word, of) => self.ask::<3>(r, to, word, &of),
                Op::Ask(to, word, of) => self.ask_any(r, to, word, of.of(routine)),
                Op::Call(to, id, of) => self.called(r, to, id, of.of(routine)),
                Op::Constant(to, id) => match self.store.constant(id) {
                    Some(value) => r.put(to, *value),
                    None => r.put(to, self.new_constant(id)),
                },
                Op::Field(to, of, field) => r.put(to, self.field(*r.at(of), field)),
                Op::Chain(to, start, relation) => r.put(to, self.chain(*r.at(start), relation)),

                Op::Begin(mark) => r.put(mark, Value::Cursor(self.collected.mark())),
                Op::CollectMembers(of) => self.collect_members(r.at(of))?,
                Op::Collect(of) => self.collect(r.at(of))?,
                Op::Distinguish(mark, others) => self.collected.distinguish(*r.cursor(mark), others.into()),
                Op::Fold(to, folding, mark) => {
                    let mark = *r.cursor(mark);
                    self.fold(&mut r[usize::from(to)], folding, mark);
                }
                Op::FoldNothing(to, folding, relation, label) => {
                    if self.store.is_empty(relation) {
                        self.fold(&mut r[usize::from(to)], folding, self.collected.mark());
                        at = label as usize;
                        continue;
                    }
                }
                Op::Extreme(to, of, greatest) => match (*r.at(to), *r.at(of)) {
                    (Value::Number(best), Value::Number(next)) => {
                        r.put(to, Value::Number(if greatest { best.max(next) } else { best.min(next) }));
                    }
                    (_, Value::Number(first)) => r.put(to, Value::number(first)),
                    _ => {}
                },
                Op::Least(to, of) => {
                    if r.at(to).is_none() || self.pools.precedence(*r.at(of), *r.at(to)).is_lt() {
                        r.put(to, *r.at(of));
                    }
                }
                Op::Recall(to, asked, of, label) => {
                    test!(self.recall(r, to, asked, of.of(routine)), true, label)
                }
                Op::Remember(answer) => self.remember(r.at(answer)),

                Op::IsTrue(of, when, label) => test!(r.at(of).is_true(), when, label),
                Op::IsKnown(of, when, label) => test!(!r.at(of).is_none(), when, label),
                Op::HasSort(of, sorts, when, label) => {
                    test!(r.face(of).is_some_and(|node| sorts.has(adjacency.leaf(node))), when, label)
                }
                Op::Compare(comparison, [a, b], dimension, when, label) => {
                    test!(self.compare_as(comparison, r.at(a), r.at(b), dimension), when, label)
                }
                Op::CompareWithin(comparison, [a, b, margin], when, label) => {
                    let holds = |margin: f64| self.compare(comparison, r.at(a), r.at(b), margin.abs());
                    test!(matches!(*r.at(margin), Value::Number(margin) if holds(margin)), when, label)
                }
                Op::IsIn([part, set], when, label) => {
                    test!(self.is_within(r.at(part), r.at(set)), when, label)
                }
                Op::IsTaken(of, when, label) => test!(self.is_taken(r.at(of)), when, label),
                Op::Touches(of, kinds, when, label) => {
                    test!(r.face(of).is_some_and(|node| adjacency.touches(node, kinds)), when, label)
                }
                Op::Meet(both, kinds, when, label) => {
                    test!(
                        r.faces(both).is_some_and(|(a, b)| adjacency.meet((a, adjacency.near(a)), b, kinds)),
                        when,
                        label
                    )
                }
                Op::ArePaired(both, word, when, label) => {
                    test!(r.faces(both).is_some_and(|(a, b)| self.paired(word, a, b)), when, label)
                }
                Op::HasRow(lookup, when, label) => {
                    test!(self.has_row(r, &routine.lookups[lookup as usize]), when, label)
                }
                Op::HasFace(of, relation, column, when, label) => {
                    test!(self.has_face(relation, column, r.face(of)), when, label)
                }
                Op::IsSelected(of, selection, when, label) => {
                    test!(self.is_selected(*r.at(of), selection), when, label)
                }
                Op::Lists([feature, face], when, label) => {
                    let lists = matches!((*r.at(feature), r.face(face)), (Value::Feature(id), Some(face)) if self.lists(id, face));
                    test!(lists, when, label)
                }
                Op::AreDistinct(both, when, label) => {
                    test!(r.faces(both).is_none_or(|(a, b)| a != b), when, label)
                }
                Op::AreOrdered(both, when, label) => {
                    test!(r.faces(both).is_none_or(|(a, b)| a < b), when, label)
                }
                Op::IsNovel(of, when, label) => {
                    test!(self.is_novel(r, at as u32, of.of(routine)), when, label)
                }

                Op::OpenScan(cursor, sorts) => r.put(cursor, Value::Cursor(self.open_scan(sorts))),
                Op::NextScan([cursor, to], label) => next!(to, self.next_of_sort(r.cursor(cursor)), label),
                Op::NextWalk(cursor, hops, opens, label) => {
                    let waiting = if opens { 0 } else { r.cursor(cursor).at };
                    test!(opens || waiting != 0, false, label);
                    let waiting = self.walk(r, hops.among(&routine.hops), waiting)?;
                    r.put(cursor, Value::Cursor(Cursor { at: waiting.unwrap_or(0), ..Cursor::default() }));
                    test!(waiting.is_some(), false, label)
                }
                Op::OpenMembers(cursor, set) => r.put(cursor, Value::Cursor(self.open_members(r.at(set)))),
                Op::OpenFaces(cursor, feature) => {
                    r.put(cursor, Value::Cursor(self.open_faces(r.at(feature))))
                }
                Op::NextMember([cursor, to], label) => next!(to, self.next_member(r.cursor(cursor)), label),
                Op::OpenRows(cursor, lookup) => self.open_rows(r, cursor, &routine.lookups[lookup as usize]),
                Op::NextRow(cursor, lookup, label) => {
                    test!(self.next_row(r, cursor, &routine.lookups[lookup as usize]), false, label);
                    self.tick()?;
                }
                Op::OpenPartners(cursor, of, word) => {
                    r.put(cursor, Value::Cursor(self.open_partners(r.face(of), word)))
                }
                Op::NextPartner([cursor, to], word, label) => {
                    next!(to, self.next_partner(r.cursor(cursor), word), label)
                }
                Op::OpenFeatures(cursor, selection) => {
                    r.put(cursor, Value::Cursor(self.open_features(selection)))
                }
                Op::NextFeature([cursor, to], selection, label) => {
                    next!(to, self.next_feature(r.cursor(cursor), selection), label)
                }
                Op::OpenListers(cursor, face) => {
                    r.put(cursor, Value::Cursor(self.open_listers(r.face(face))))
                }
                Op::NextLister([cursor, to], label) => next!(to, self.next_lister(r.cursor(cursor)), label),
                Op::Share(cursor) => {
                    if self.sharing.is_some() {
                        return self.share(routine, instruction.then as usize, cursor, r, sink);
                    }
                }

                Op::Jump(_) => {}
                Op::Leave(taken, back, _) => {
                    r.put(taken, Value::Cursor((back..back).into()));
                    self.tick()?;
                }
                Op::Resume(taken) => {
                    at = r.cursor(taken).at as usize;
                    continue;
                }
                Op::Yield => sink(self, &r[..routine.variables])?,
                Op::End => return GO_ON,
            }
            at = instruction.then as usize;
            match instruction.guard {
                Guard::Open => {}
                Guard::Known(of) => test!(r.at(of).is_none(), true, instruction.otherwise),
                Guard::True(of) => test!(r.at(of).is_true(), false, instruction.otherwise),
                Guard::Filled(of) => test!(r.cursor(of).is_spent(), true, instruction.otherwise),
                Guard::Sorted(of, sorts) => {
                    let sorts = routine.sorts[usize::from(sorts)];
                    test!(
                        r.face(of).is_some_and(|node| sorts.has(adjacency.leaf(node))),
                        false,
                        instruction.otherwise
                    )
                }
            }
        }
    }
}
