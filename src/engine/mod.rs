//! Runs a compiled program on one body's graph: the subgraph matcher, Datalog on datafrog, and
//! derivations. Nothing here knows any one feature.
//!
//! Relations, tests and measures are worked out when first asked for, so a rule whose sorts the
//! body lacks costs nothing, and neither does what only it uses.

mod arithmetic;
mod budget;
mod datalog;
mod derivation;
mod evaluate;
mod fault;
mod fixpoint;
mod gather;
mod index;
mod ledger;
mod matcher;
mod memory;
mod miss;
mod question;
mod sets;
mod solids;
#[cfg(test)]
mod tests;
mod value;
mod words;

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Result;
use crate::graph::Graph;
use crate::graph::vocabulary::Word;
use crate::language::Program;
use crate::language::program::{Clause, RuleId, Slot};
use crate::options::Limits;
pub use budget::RuleStats;
use budget::{Budget, Payer};
use datalog::Store;
pub use derivation::Derivation;
pub use ledger::{Entry, FeatureId, Ledger};
use memory::{Key, Memory};
pub use miss::Miss;
pub use sets::SetId;
use value::Row;
pub use value::{Pools, Value};

/// Whether a search goes on.
type Flow = ControlFlow<()>;
const GO_ON: Flow = ControlFlow::Continue(());
const STOP: Flow = ControlFlow::Break(());

/// Is told of each match, which stands in the engine's current frame.
type Sink<'s, 'a> = &'s mut dyn FnMut(&mut Engine<'a>) -> Flow;

pub struct Engine<'a> {
    pub program: &'a Program,
    pub graph: &'a Graph<'a>,
    pub pools: Pools<'a>,
    pub ledger: Ledger,
    words: &'static [&'static Word],
    /// The variables of every body that is being matched; the innermost begins at `base`.
    frames: Vec<Value>,
    base: usize,
    store: Store,
    /// Answers that hold for good, and those that hold for this stage.
    memory: [Memory; 2],
    /// The solids of the features that have been asked for in this stage.
    solids: FxHashMap<FeatureId, Value>,
    /// For the current search: the values with which each `Novel` check has been passed.
    passed: FxHashSet<(usize, Row)>,
    budget: Budget,
    /// While explaining a miss: the searches that are left.
    effort: usize,
}

impl<'a> Engine<'a> {
    pub fn new(program: &'a Program, graph: &'a Graph<'a>, limits: &Limits) -> Self {
        Self {
            program,
            graph,
            pools: Pools::new(program, graph.askew()),
            ledger: Ledger::new(graph.adjacency.node_count(), program.rules.len()),
            words: &words::WORDS,
            frames: Vec::with_capacity(256),
            base: 0,
            store: Store::new(program),
            memory: Default::default(),
            solids: FxHashMap::default(),
            passed: FxHashSet::default(),
            budget: Budget::new(program, limits),
            effort: 0,
        }
    }

    /// From now on, rules see the features that were accepted before `stage`.
    pub fn enter_stage(&mut self, stage: usize) {
        if self.ledger.advance(stage) {
            self.memory[1].clear();
            self.solids.clear();
            self.store.forget(self.program, |definition| definition.reads_features);
        }
    }

    /// Frees the relations and the remembered answers. Any that is asked for is worked out anew.
    pub fn release(&mut self) {
        self.memory = Default::default();
        self.store.forget(self.program, |_| true);
    }

    /// Gives the built-in constant `name` another value, before any rule has asked for it.
    pub fn preset(&mut self, name: &str, value: Value) {
        if let Some(id) = self.program.definitions.iter().position(|known| known.name == name) {
            let key = Key::new(&mut self.pools, id as u32, &[]);
            self.memory[0].insert(&mut self.pools, key, value);
        }
    }

    /// Calls `found` with the index of the body, for each match of a rule. [`Self::frame`] has it.
    pub fn each_match(&mut self, rule: RuleId, mut found: impl FnMut(&mut Self, usize)) -> Result<()> {
        let clauses = &self.program.rule(rule).clauses;
        if clauses.iter().any(|clause| self.may_hold(clause)) {
            self.metered(Payer::Rule(rule), |engine| {
                for (index, clause) in clauses.iter().enumerate() {
                    engine.search(clause, &mut |engine| {
                        found(engine, index);
                        engine.count_match()
                    });
                }
            });
        }
        self.budget.verdict()
    }

    /// The error that has stopped the engine, if a limit has.
    pub fn verdict(&self) -> Result<()> {
        self.budget.verdict()
    }

    /// The variables of the current match.
    pub fn frame(&self) -> &[Value] {
        &self.frames[self.base..]
    }

    fn may_hold(&self, clause: &Clause) -> bool {
        let present = self.graph.adjacency.present();
        clause.needs.iter().all(|sorts| !(*sorts & present).is_empty())
    }

    /// Finds all matches of a body, starting from the sort that is rarest on this part.
    fn search(&mut self, clause: &'a Clause, sink: Sink<'_, 'a>) {
        let plan = match &clause.plans[..] {
            _ if !self.may_hold(clause) => None,
            [only] => Some(only),
            plans => plans.iter().min_by_key(|(sorts, _)| self.graph.adjacency.count_of(*sorts)),
        };
        if let Some((_, plan)) = plan {
            let outer = std::mem::take(&mut self.passed);
            let _ = self.in_frame(clause, &[], |engine| engine.run(plan, sink));
            self.passed = outer;
        }
    }

    /// Does `work` in a new frame, whose first variables are `given`.
    #[inline]
    fn in_frame<T>(&mut self, clause: &Clause, given: &[Value], work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.base, self.frames.len());
        self.frames.extend_from_slice(given);
        self.frames.resize(self.base + clause.variables.len(), Value::None);
        let result = work(self);
        self.frames.truncate(self.base);
        self.base = outer;
        result
    }

    #[inline]
    fn get(&self, slot: Slot) -> Value {
        self.frames[self.base + usize::from(slot)]
    }

    #[inline]
    fn set(&mut self, slot: Slot, value: Value) {
        self.frames[self.base + usize::from(slot)] = value;
    }
}
