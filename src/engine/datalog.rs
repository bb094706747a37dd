//! The relations of one body: each is worked out when first asked for, and indexed as it is searched.

use std::rc::Rc;

use datafrog::Relation;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::Payer;
use super::index::Index;
use super::value::{Members, Row, Value, distinct};
use super::{Engine, Flow, GO_ON, SetId};
use crate::language::program::{COLUMNS, Cell, Clause, Definition, DefinitionId, Lookup, Slot};
use crate::language::{Program, Ty};

pub type Rows = Rc<Relation<Row>>;

#[derive(Clone, Default)]
struct Known {
    rows: Option<Rows>,
    /// By the columns that they are keyed by, and those that they keep.
    indexes: SmallVec<[([u8; 2], Rc<Index>); 4]>,
    /// Each face's or feature's connected set.
    chains: Option<Rc<FxHashMap<u32, SetId>>>,
}

pub struct Store {
    relations: Vec<Option<Box<Known>>>,
    /// Those that are worked out.
    kept: Vec<DefinitionId>,
    /// While explaining: the round in which each row of a recursive relation first appeared.
    pub births: Option<FxHashMap<(DefinitionId, Row), usize>>,
}

impl Store {
    pub fn new(program: &Program) -> Self {
        Self { relations: vec![None; program.definitions.len()], kept: Vec::new(), births: None }
    }

    pub fn forget(&mut self, program: &Program, outdated: impl Fn(&Definition) -> bool) {
        for id in self.kept.extract_if(.., |id| outdated(program.definition(*id))) {
            self.relations[id.index()] = None;
        }
    }

    pub fn keep(&mut self, id: DefinitionId, mut rows: Relation<Row>) {
        if rows.len() > 1024 {
            rows.elements.shrink_to_fit();
        }
        self.known(id).rows = Some(Rc::new(rows));
        self.kept.push(id);
    }

    fn known(&mut self, id: DefinitionId) -> &mut Known {
        self.relations[id.index()].get_or_insert_default()
    }
}

impl<'a> Engine<'a> {
    /// All rows of a relation or table.
    pub(super) fn rows(&mut self, id: DefinitionId) -> Rows {
        if self.store.known(id).rows.is_none() && self.may_descend() {
            let definition = self.program.definition(id);
            self.metered(Payer::Relation(id), |engine| match definition.stratum {
                Some(stratum) => engine.reach_fixed_point(&engine.program.strata[stratum]),
                None => {
                    let mut rows = Vec::new();
                    for cells in &definition.rows {
                        let values = engine.evaluate_all(cells);
                        rows.push(engine.pools.row(&values));
                    }
                    definition.clauses.iter().for_each(|clause| engine.derive(definition, clause, &mut rows));
                    engine.store.keep(id, distinct(rows, definition.columns.len()));
                }
            });
        }
        self.store.known(id).rows.clone().unwrap_or_else(|| Rc::new(Vec::new().into()))
    }

    /// Adds a row for each match of a body that is not recursive.
    pub(super) fn derive(&mut self, definition: &Definition, clause: &'a Clause, rows: &mut Vec<Row>) {
        self.search(clause, &mut |engine| engine.add_head(definition, rows));
    }

    pub(super) fn add_head(&mut self, definition: &Definition, rows: &mut Vec<Row>) -> Flow {
        let mut row = Row::default();
        for (column, ty) in definition.columns.iter().enumerate() {
            let mut value = self.get(column as Slot);
            if matches!(ty, Ty::Faces | Ty::Features(_)) {
                value = Value::set(self.pools.as_set(value), value.is_of_features());
            }
            row[column] = self.pools.pack(value);
        }
        if rows.last() == Some(&row) {
            return GO_ON;
        }
        rows.push(row);
        self.count_match()
    }

    /// The rows with the keyed columns first. Columns that are `_` are dropped, so that rows which
    /// differ only there are tried once.
    #[inline]
    fn index(&mut self, lookup: &Lookup) -> Rc<Index> {
        let mut made = self.store.relations[lookup.relation.index()].iter().flat_map(|known| &known.indexes);
        match made.find(|(of, _)| *of == [lookup.keyed, lookup.used]) {
            Some((_, index)) => index.clone(),
            None => self.new_index(lookup),
        }
    }

    #[inline(never)]
    fn new_index(&mut self, &Lookup { relation, keyed, used, .. }: &Lookup) -> Rc<Index> {
        let having = |bits: u8| (0..COLUMNS).filter(move |column| bits >> column & 1 == 1);
        let order: SmallVec<[usize; COLUMNS]> = having(keyed).chain(having(used & !keyed)).collect();
        let index = Rc::new(Index::new(&self.rows(relation), &order));
        self.store.known(relation).indexes.push(([keyed, used], index.clone()));
        index
    }

    /// Binds the variables of `lookup` to each row that agrees with those already bound.
    #[inline]
    pub(super) fn each_row(&mut self, lookup: &Lookup, mut sink: impl FnMut(&mut Self) -> Flow) -> Flow {
        let index = self.index(lookup);
        if index.is_empty() {
            return GO_ON;
        }
        let (mut key, width) = (Row::default(), lookup.key.len());
        key.iter_mut().zip(&*lookup.key).for_each(|(cell, slot)| *cell = self.pools.pack(self.get(*slot)));
        for row in index.rows_with(&key, width) {
            self.tick()?;
            let agrees = lookup.rest.iter().zip(width..).all(|(use_of, column)| {
                let value = self.pools.unpack(index.cell(row, column));
                match *use_of {
                    Cell::Compare(slot, dimension) => self.same(self.get(slot), value, dimension),
                    Cell::Bind(slot) => {
                        self.set(slot, value);
                        true
                    }
                }
            });
            if agrees {
                sink(self)?;
            }
        }
        GO_ON
    }

    /// `start`, and all that a relation joins to it in either direction.
    pub(super) fn chain(&mut self, start: Value, relation: DefinitionId) -> Value {
        let chains = self.store.known(relation).chains.clone().unwrap_or_else(|| self.find_chains(relation));
        let features = start.is_of_features();
        let of = |member: &u32| {
            chains.get(member).map_or(Value::member(*member, features), |set| Value::set(*set, features))
        };
        let mut parts: SmallVec<[Value; 4]> = self.pools.members(&start).iter().map(of).collect();
        parts.dedup();
        match parts[..] {
            _ if start.is_none() => Value::None,
            [whole @ (Value::Faces(_) | Value::Features(_))] => whole,
            _ => self.union(&parts),
        }
    }

    fn find_chains(&mut self, relation: DefinitionId) -> Rc<FxHashMap<u32, SetId>> {
        let rows = self.rows(relation);
        let id = |cell: u32| self.pools.members(&self.pools.unpack(cell)).first().copied();
        let links: Vec<_> = rows.iter().filter_map(|row| Some([id(row[0])?, id(row[1])?])).collect();
        let mut joined =
            UnionFind::<u32>::new(links.iter().flatten().max().map_or(0, |last| *last as usize + 1));
        for [a, b] in &links {
            joined.union(*a, *b);
        }
        let mut members: Vec<_> =
            links.iter().flatten().map(|member| (joined.find_mut(*member), *member)).collect();
        members.sort_unstable();
        members.dedup();
        let mut chains = FxHashMap::default();
        for group in members.chunk_by(|a, b| a.0 == b.0) {
            let set = self.pools.set_of(&mut group.iter().map(|(_, member)| *member).collect::<Members>());
            chains.extend(group.iter().map(|(_, member)| (*member, set)));
        }
        self.store.known(relation).chains.insert(Rc::new(chains)).clone()
    }
}
