//! A recursive stratum's semi-naive iteration, on datafrog.
//!
//! datafrog fixes the type of a row at build time, but not the number of variables or joins. So
//! every relation is a variable of [`Row`]s, and each recursive clause a pipeline of re-keyings
//! and joins. A join cannot filter, so what else the clause says is matched on the joined rows.

use datafrog::{Iteration, Relation, Variable};

use super::datalog::{rows_of, width};
use super::machine::Registers;
use super::value::{Row, picked};
use super::{Engine, Flow, GO_ON};
use crate::language::program::{Atom, DefinitionId, Recursion, Slot, Stratum};

/// A round costs a pass over every variable, whatever it finds.
const ROUND: u64 = 100;

type Keyed = (Row, Row);

struct Pipeline<'a> {
    recursion: &'a Recursion,
    head: Variable<Row>,
    first: Variable<Row>,
    stages: Vec<Stage>,
}

struct Stage {
    /// The columns of the key: in the rows so far, and in the atom's.
    key: [Vec<usize>; 2],
    /// For each new column, the atom's column that fills it.
    added: Vec<usize>,
    width: usize,
    left: Variable<Keyed>,
    right: Right,
    joined: Variable<Row>,
}

enum Right {
    /// A relation of this stratum, and the same by its key.
    Growing(Variable<Row>, Variable<Keyed>),
    Finished(Relation<Keyed>),
    Absent(Relation<Row>),
}

/// Where the atom has each of the `slots` that it names.
fn columns_of(atom: &Atom, slots: &[Slot]) -> Vec<usize> {
    slots
        .iter()
        .filter_map(|slot| atom.arguments.iter().position(|argument| *argument == Some(*slot)))
        .collect()
}

impl<'a> Engine<'a> {
    pub(super) fn reach_fixed_point(&mut self, stratum: &'a Stratum) {
        let mut iteration = Iteration::new();
        let heads: Vec<_> =
            stratum.relations.iter().map(|id| (*id, iteration.variable::<Row>("head"))).collect();
        for (id, head) in &heads {
            let (definition, mut rows) = (self.program.definition(*id), Vec::new());
            for (index, clause) in definition.clauses.iter().enumerate() {
                if !stratum
                    .recursions
                    .iter()
                    .any(|recursion| (recursion.head, recursion.clause) == (*id, index))
                {
                    self.derive(definition, clause, &mut rows);
                }
            }
            head.insert(rows_of(&rows, definition));
        }
        let pipelines: Vec<_> = stratum
            .recursions
            .iter()
            .filter_map(|recursion| self.pipeline(recursion, &heads, &mut iteration))
            .collect();
        let mut round = 0;
        while iteration.changed() {
            round += 1;
            if let Some(births) = &mut self.store.to_mut().births {
                heads.iter().for_each(|(id, head)| {
                    births.extend(head.recent.borrow().iter().map(|row| ((*id, *row), round)))
                });
            }
            if self.charge(ROUND).is_break()
                || pipelines.iter().any(|pipeline| self.advance(pipeline).is_break())
            {
                return;
            }
        }
        drop(pipelines);
        for (id, head) in heads {
            let width = width(self.program.definition(id));
            self.store
                .to_mut()
                .keep(id, head.complete().iter().flat_map(|row| &row[..width]).copied().collect());
        }
    }

    fn pipeline(
        &mut self,
        recursion: &'a Recursion,
        heads: &[(DefinitionId, Variable<Row>)],
        iteration: &mut Iteration,
    ) -> Option<Pipeline<'a>> {
        let variable =
            |id: DefinitionId| heads.iter().find(|(known, _)| *known == id).map(|(_, head)| head.clone());
        let mut stages = Vec::new();
        for join in &recursion.joins {
            let (known, later) = recursion.layout.split_at(join.width);
            let left_key =
                (0..join.width).filter(|at| join.atom.arguments.contains(&Some(known[*at]))).collect();
            let right_key = columns_of(&join.atom, known);
            let right = match variable(join.atom.relation) {
                Some(head) => Right::Growing(head, iteration.variable_indistinct("right")),
                None if join.negated => {
                    Right::Absent(Relation::from_map(&self.rows(join.atom.relation), |row| {
                        picked(row, &right_key)
                    }))
                }
                None => Right::Finished(Relation::from_map(&self.rows(join.atom.relation), |row| {
                    (picked(row, &right_key), *row)
                })),
            };
            stages.push(Stage {
                key: [left_key, right_key],
                added: columns_of(&join.atom, later),
                width: join.width,
                left: iteration.variable_indistinct("left"),
                right,
                joined: iteration.variable_indistinct("joined"),
            });
        }
        Some(Pipeline {
            recursion,
            head: variable(recursion.head)?,
            first: variable(recursion.first.relation)?,
            stages,
        })
    }

    /// One round of one clause.
    fn advance(&mut self, pipeline: &Pipeline<'a>) -> Flow {
        let recursion = pipeline.recursion;
        let (mut source, mut columns) = (&pipeline.first, columns_of(&recursion.first, &recursion.layout));
        for stage in &pipeline.stages {
            stage.left.from_map(source, |row| {
                let row = picked(row, &columns);
                (picked(&row, &stage.key[0]), row)
            });
            self.join(stage)?;
            (source, columns) = (&stage.joined, (0..recursion.layout.len()).collect());
        }
        let definition = self.program.definition(recursion.head);
        let mut rows = Vec::new();
        self.with_registers(&recursion.routine, |engine, registers| {
            source.recent.borrow().iter().try_for_each(|row| {
                engine.tick()?;
                for (slot, column) in recursion.layout.iter().zip(&columns) {
                    registers.put((*slot).into(), engine.pools.unpack(row[*column]));
                }
                engine.execute(&recursion.routine, 0, registers, &mut |engine, frame| {
                    engine.add_head(definition, frame, &mut rows)
                })
            })
        })?;
        pipeline.head.insert(rows_of(&rows, definition));
        GO_ON
    }

    fn join(&mut self, stage: &Stage) -> Flow {
        let widened = |_: &Row, left: &Row, right: &Row| {
            let mut row = *left;
            row[stage.width..].iter_mut().zip(&stage.added).for_each(|(cell, column)| *cell = right[*column]);
            row
        };
        // A join cannot be interrupted, so its size is paid for beforehand.
        let (recent, stable) = (stage.left.recent.borrow(), stage.left.stable.borrow());
        match &stage.right {
            Right::Absent(keys) => stage.joined.from_antijoin(&stage.left, keys, |_, row| *row),
            Right::Finished(rows) => {
                self.charge(4 * pairs(&recent, rows))?;
                stage.joined.from_join(&stage.left, rows, widened);
            }
            Right::Growing(head, keyed) => {
                keyed.from_map(head, |row| (picked(row, &stage.key[1]), *row));
                let (fresh, old) = (keyed.recent.borrow(), keyed.stable.borrow());
                let with_old = old
                    .iter()
                    .map(|batch| pairs(&recent, batch))
                    .chain(stable.iter().map(|batch| pairs(&fresh, batch)));
                self.charge(4 * (pairs(&recent, &fresh) + with_old.sum::<u64>()))?;
                stage.joined.from_join(&stage.left, keyed, widened);
            }
        }
        GO_ON
    }
}

/// How many rows a join of the two has.
fn pairs(few: &[Keyed], mut many: &[Keyed]) -> u64 {
    let groups = few.chunk_by(|a, b| a.0 == b.0).map(|group| {
        many = &many[many.partition_point(|(key, _)| *key < group[0].0)..];
        group.len() as u64 * many.iter().take_while(|(key, _)| *key == group[0].0).count() as u64
    });
    groups.sum()
}
