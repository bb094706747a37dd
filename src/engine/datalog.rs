//! The relations of one body: each is worked out when first asked for, and indexed as it is searched.

use std::sync::Arc;

use datafrog::Relation;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::Payer;
use super::index::{Index, Indexes, Marks};
use super::machine::Registers;
use super::value::{Cursor, Row, Value};
use super::{Engine, FeatureId, Flow, GO_ON, Pools, SetId};
use crate::graph::NodeId;
use crate::language::code::Register;
use crate::language::program::{COLUMNS, Cell, Clause, Definition, DefinitionId, Lookup};
use crate::language::{Form, Program, Ty};

const NOWHERE: u32 = u32::MAX;
/// The place of all the relations that have no rows.
const EMPTY: u32 = 0;

#[derive(Clone, Default)]
struct Known {
    /// The rows as they were derived, one after the other. Some may be repeated.
    cells: Vec<u32>,
    /// By the columns that they are keyed by, and those that they keep.
    indexes: SmallVec<([u8; 2], Index), 2>,
    /// By column, for those that are only asked whether they have a face.
    marks: [Option<Marks>; COLUMNS],
    /// By face or feature: its connected set, or the empty one.
    chains: Option<Vec<SetId>>,
    /// As datafrog and explanations read them.
    rows: Option<Arc<Relation<Row>>>,
    /// The room that its indexes and marks take.
    indexed: usize,
}

#[derive(Clone)]
pub struct Store {
    /// By definition: its place among the relations or the constants, if it has one.
    places: Vec<u32>,
    relations: Vec<Known>,
    indexes: Indexes,
    /// How much of that the relations had that have been forgotten.
    waste: usize,
    constants: Vec<Value>,
    /// The relations and constants that are worked out.
    kept: Vec<DefinitionId>,
    /// The solids of the features that have been asked for in this stage.
    pub solids: FxHashMap<FeatureId, Value>,
    /// While explaining: the round in which each row of a recursive relation first appeared.
    pub births: Option<FxHashMap<(DefinitionId, Row), usize>>,
}

impl Store {
    pub fn new(program: &Program) -> Self {
        let mut relations = Vec::with_capacity(32);
        relations.push(Known::default());
        Self {
            places: vec![NOWHERE; program.definitions.len()],
            relations,
            indexes: Indexes::default(),
            waste: 0,
            constants: Vec::with_capacity(32),
            kept: Vec::with_capacity(128),
            solids: FxHashMap::default(),
            births: None,
        }
    }

    pub fn forget(&mut self, program: &Program, outdated: impl Fn(&Definition) -> bool) {
        for id in self.kept.extract_if(.., |id| outdated(program.definition(*id))) {
            let place = std::mem::replace(&mut self.places[id.index()], NOWHERE) as usize;
            if place != EMPTY as usize
                && program.definition(id).form != Form::Constant
                && let Some(known) = self.relations.get_mut(place)
            {
                self.waste += std::mem::take(known).indexed;
            }
        }
        if 2 * self.waste > self.indexes.size().max(1 << 16) {
            // Those that are still needed are made anew.
            (self.indexes, self.waste) = Default::default();
            for known in &mut self.relations {
                (known.indexes, known.marks, known.indexed) = Default::default();
            }
        }
    }

    pub fn keep(&mut self, id: DefinitionId, mut cells: Vec<u32>) {
        self.kept.push(id);
        if cells.is_empty() {
            self.places[id.index()] = EMPTY;
            return;
        } else if cells.len() > 4096 {
            cells.shrink_to_fit();
        }
        self.places[id.index()] = self.relations.len() as u32;
        self.relations.push(Known { cells, ..Known::default() });
    }

    /// Whether a relation is known to have no rows.
    #[inline(always)]
    pub fn is_empty(&self, id: DefinitionId) -> bool {
        self.places[id.index()] == EMPTY
    }

    /// How many relations and constants it has.
    pub fn count(&self) -> usize {
        self.kept.len()
    }

    #[inline(always)]
    pub fn constant(&self, id: DefinitionId) -> Option<&Value> {
        self.constants.get(self.places[id.index()] as usize)
    }

    pub fn keep_constant(&mut self, id: DefinitionId, value: Value) {
        self.places[id.index()] = self.constants.len() as u32;
        self.constants.push(value);
        self.kept.push(id);
    }

    #[inline(always)]
    fn known(&self, id: DefinitionId) -> Option<&Known> {
        self.relations.get(self.places[id.index()] as usize)
    }
}

/// How many cells a stored row has. One without columns still needs to be counted.
pub fn width(definition: &Definition) -> usize {
    definition.columns.len().max(1)
}

pub fn rows_of(cells: &[u32], definition: &Definition) -> Relation<Row> {
    let row = |cells: &[u32]| std::array::from_fn(|at| cells.get(at).copied().unwrap_or_default());
    cells.chunks_exact(width(definition)).map(row).collect()
}

impl<'a> Engine<'a> {
    /// Works a relation or table out, and adds to what is known of it. There is no answer once the
    /// engine has been stopped.
    fn extend<T>(
        &mut self,
        id: DefinitionId,
        add: impl FnOnce(&mut Pools<'a>, &mut Known, &mut Indexes) -> T,
    ) -> Option<T> {
        self.settle(id)?;
        let store = self.store.to_mut();
        let (known, before) =
            (store.relations.get_mut(store.places[id.index()] as usize)?, store.indexes.size());
        let added = add(&mut self.pools, known, &mut store.indexes);
        known.indexed += store.indexes.size() - before;
        Some(added)
    }

    #[inline(never)]
    fn settle(&mut self, id: DefinitionId) -> Option<()> {
        if !self.may_store() {
            return None;
        } else if self.store.known(id).is_some() {
            return Some(());
        } else if !self.passes(&self.program.gates[self.program.rules.len() + id.index()]) {
            self.store.to_mut().keep(id, Vec::new());
        } else if self.may_descend() {
            self.metered(Payer::Relation(id), |engine| engine.work_out(id));
        }
        self.store.known(id).map(drop)
    }

    fn work_out(&mut self, id: DefinitionId) {
        let (definition, mut cells) = (self.program.definition(id), Vec::new());
        if let Some(stratum) = definition.stratum {
            return self.reach_fixed_point(&self.program.strata[stratum]);
        }
        if definition.routine.code.len() > 1 {
            let _ = self.with_registers(&definition.routine, |engine, registers| {
                engine.execute(&definition.routine, 0, registers, &mut |engine, row| {
                    cells.extend(row.iter().map(|value| engine.pools.pack(*value)));
                    cells.extend(row.is_empty().then_some(0));
                    GO_ON
                })
            });
        }
        definition.clauses.iter().for_each(|clause| self.derive(definition, clause, &mut cells));
        self.store.to_mut().keep(id, cells);
    }

    /// All rows of a relation or table.
    pub(super) fn rows(&mut self, id: DefinitionId) -> Arc<Relation<Row>> {
        let definition = self.program.definition(id);
        let rows = self.extend(id, |_, known, _| {
            known.rows.get_or_insert_with(|| rows_of(&known.cells, definition).into()).clone()
        });
        rows.unwrap_or_else(|| Arc::new(Vec::new().into()))
    }

    /// Adds a row for each match of a body that is not recursive.
    pub(super) fn derive(&mut self, definition: &Definition, clause: &'a Clause, cells: &mut Vec<u32>) {
        self.search(clause, &mut |engine, frame| engine.add_head(definition, frame, cells));
    }

    #[inline]
    pub(super) fn add_head(
        &mut self,
        definition: &Definition,
        frame: &[Value],
        cells: &mut Vec<u32>,
    ) -> Flow {
        if cells.capacity() == 0 {
            cells.reserve(64);
        }
        cells.extend(frame.iter().zip(&definition.columns).map(|(value, ty)| match (value, ty) {
            (Value::Face(_), Ty::Face(_)) | (Value::Text(_), _) => value.cell(),
            _ => self.cell_for(value, ty),
        }));
        if definition.columns.is_empty() {
            cells.push(0);
        }
        self.count_match()
    }

    #[inline(never)]
    fn cell_for(&mut self, value: &Value, column: &Ty) -> u32 {
        match column {
            Ty::Faces | Ty::Features(_) => {
                Value::set(self.pools.as_set(*value), value.is_of_features()).cell()
            }
            _ => self.pools.pack(*value),
        }
    }

    /// Whether a relation has a face in one column.
    #[inline(always)]
    pub(super) fn has_face(&mut self, relation: DefinitionId, column: u8, face: Option<NodeId>) -> bool {
        let column = usize::from(column) % COLUMNS;
        let marks = self.store.known(relation).and_then(|known| known.marks[column]);
        let marks = marks.or_else(|| self.add_marks(relation, column));
        marks.zip(face).is_some_and(|(marks, face)| self.store.indexes.has(marks, face.index()))
    }

    #[cold]
    fn add_marks(&mut self, relation: DefinitionId, column: usize) -> Option<Marks> {
        let (width, nodes) = (width(self.program.definition(relation)), self.graph.adjacency.node_count());
        self.extend(relation, |_, known, indexes| {
            *known.marks[column]
                .insert(indexes.mark(known.cells.chunks_exact(width).map(|row| row[column]), nodes))
        })
    }

    /// The rows with the keyed columns first. Columns that are `_` are dropped, so that rows which
    /// differ only there are tried once.
    #[cold]
    fn add_index(&mut self, &Lookup { relation, keyed, used, .. }: &Lookup<Register>) -> Option<()> {
        let having = |bits: u8| (0..COLUMNS).filter(move |column| bits >> column & 1 == 1);
        let (definition, nodes) = (self.program.definition(relation), self.graph.adjacency.node_count());
        self.extend(relation, |pools, known, indexes| {
            let order: SmallVec<usize, COLUMNS> = having(keyed).chain(having(used & !keyed)).collect();
            let index = indexes.add(&known.cells, width(definition), &order, nodes);
            // The ids of sets and texts depend on the order of work, and that of the rows must not.
            let is_pooled =
                |column: usize| matches!(definition.columns[column], Ty::Faces | Ty::Features(_) | Ty::Text);
            if having(used & !keyed).any(is_pooled) {
                indexes.order_by(&index, keyed.count_ones() as usize, |a, b| pools.order_of_cells(a, b));
            }
            known.indexes.push(([keyed, used], index));
        })
    }

    #[inline(never)]
    pub(super) fn open_rows(&mut self, registers: &mut [Value], cursor: Register, lookup: &Lookup<Register>) {
        let rows = self.rows_for(registers, lookup);
        registers.put(cursor, Value::Cursor(rows));
    }

    /// The rows that agree with the lookup's key.
    #[inline(always)]
    fn rows_for(&mut self, registers: &[Value], lookup: &Lookup<Register>) -> Cursor {
        loop {
            let added = match self.store.known(lookup.relation) {
                _ if self.store.is_empty(lookup.relation) => None,
                None => self.settle(lookup.relation),
                Some(known) => {
                    match known.indexes.iter().find(|(of, _)| *of == [lookup.keyed, lookup.used]) {
                        Some((_, index)) => {
                            let key = lookup.key.iter().map(|key| registers.at(*key).cell());
                            return self.store.indexes.rows_with(index, key);
                        }
                        None => self.add_index(lookup),
                    }
                }
            };
            if added.is_none() {
                return Cursor::default();
            }
        }
    }

    /// Binds the lookup's variables to the next row that agrees with those already bound.
    #[inline(always)]
    pub(super) fn next_row(
        &mut self,
        registers: &mut [Value],
        cursor: Register,
        lookup: &Lookup<Register>,
    ) -> bool {
        let rows = *registers.cursor(cursor);
        let after = match *lookup.rest {
            _ if rows.is_spent() => None,
            // Most lookups bind one variable, and so take any row.
            [Cell::Bind(register)] => {
                registers.put(register, self.pools.unpack(self.store.indexes.rest(&rows, rows.at)[0]));
                Some(rows.at + 1)
            }
            _ => self.take_row(registers, &rows, lookup),
        };
        after.map(|after| registers.cursor(cursor).at = after).is_some()
    }

    /// Gives the place after the row that it takes.
    #[inline(never)]
    fn take_row(&mut self, registers: &mut [Value], rows: &Cursor, lookup: &Lookup<Register>) -> Option<u32> {
        for row in rows.at..rows.end {
            let cells = self.store.indexes.rest(rows, row);
            let agrees = lookup.rest.iter().zip(cells).all(|(use_of, cell)| match *use_of {
                Cell::Compare(register, dimension) => {
                    self.same(*registers.at(register), self.pools.unpack(*cell), dimension)
                }
                Cell::Bind(register) => {
                    registers.put(register, self.pools.unpack(*cell));
                    true
                }
            });
            if agrees {
                return Some(row + 1);
            }
            self.budget.pass_over();
        }
        None
    }

    #[inline(never)]
    pub(super) fn has_row(&mut self, registers: &mut [Value], lookup: &Lookup<Register>) -> bool {
        let rows = self.rows_for(registers, lookup);
        !rows.is_spent() && (lookup.rest.is_empty() || self.take_row(registers, &rows, lookup).is_some())
    }

    /// `start`, and all that a relation joins to it in either direction.
    #[inline(never)]
    pub(super) fn chain(&mut self, start: Value, relation: DefinitionId) -> Value {
        if self.store.known(relation).is_none_or(|known| known.chains.is_none()) {
            self.extend(relation, |pools, known, _| {
                known.chains = Some(Self::find_chains(pools, &known.cells))
            });
        }
        let chains = self.store.known(relation).and_then(|known| known.chains.as_deref()).unwrap_or_default();
        let features = start.is_of_features();
        let of = |member: &u32| match chains.get(*member as usize) {
            Some(&set) if set != SetId::EMPTY => Value::set(set, features),
            _ => Value::member(*member, features),
        };
        let mut parts: SmallVec<Value, 4> = self.pools.members(&start).iter().map(of).collect();
        parts.dedup();
        match parts[..] {
            _ if start.is_none() => Value::None,
            [whole @ (Value::Faces(_) | Value::Features(_))] => whole,
            _ => self.union(&parts),
        }
    }

    fn find_chains(pools: &mut Pools, cells: &[u32]) -> Vec<SetId> {
        let id = |cell: u32| pools.members(&Value::of_cell(cell)).first().copied();
        let links: Vec<_> =
            cells.as_chunks::<2>().0.iter().filter_map(|row| Some([id(row[0])?, id(row[1])?])).collect();
        let count = links.iter().flatten().max().map_or(0, |last| *last as usize + 1);
        let (mut joined, mut is_linked) = (UnionFind::<u32>::new(count), vec![false; count]);
        for &[a, b] in &links {
            joined.union(a, b);
            (is_linked[a as usize], is_linked[b as usize]) = (true, true);
        }
        let roots = joined.into_labeling();
        let mut members: Vec<u32> = (0..count as u32).filter(|member| is_linked[*member as usize]).collect();
        members.sort_by_key(|member| roots[*member as usize]);
        let mut chains = vec![SetId::EMPTY; count];
        for group in members.chunk_by(|a, b| roots[*a as usize] == roots[*b as usize]) {
            let set = pools.set_of_sorted(group);
            group.iter().for_each(|member| chains[*member as usize] = set);
        }
        chains
    }
}
