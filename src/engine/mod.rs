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
mod frames;
mod gather;
mod index;
mod ledger;
mod machine;
mod matcher;
mod memory;
mod miss;
mod pools;
mod question;
mod sets;
mod share;
mod solids;
#[cfg(test)]
mod tests;
mod value;
mod walks;
mod words;

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};

use crate::error::Result;
use crate::graph::Graph;
use crate::graph::vocabulary::Word;
use crate::language::code::Routine;
use crate::language::program::{Clause, Definition, DefinitionId, Gate, RuleId};
use crate::language::{Form, Program};
use crate::options::Limits;
use crate::parallel::is_worth_sharing;
pub use budget::RuleStats;
use budget::{Budget, Payer};
use datalog::Store;
pub use derivation::Derivation;
pub use ledger::{Entry, FeatureId, Ledger};
use memory::Memory;
pub use miss::Miss;
pub use pools::Pools;
pub use sets::SetId;
use share::Sharing;
pub use value::Value;

/// Whether a search goes on.
type Flow = ControlFlow<()>;
const GO_ON: Flow = ControlFlow::Continue(());
const STOP: Flow = ControlFlow::Break(());

/// Is told the variables of each match.
type Sink<'s, 'a> = &'s mut dyn FnMut(&mut Engine<'a>, &[Value]) -> Flow;

pub struct Engine<'a> {
    pub program: &'a Program,
    pub graph: &'a Graph<'a>,
    pub pools: Pools<'a>,
    /// A helper borrows this and the store, and changes neither.
    pub ledger: Cow<'a, Ledger>,
    store: Cow<'a, Store>,
    words: &'static [&'static Word],
    /// Answers that hold for good, and those that hold for this stage.
    memory: [Memory; 2],
    /// In a helper: those of the engine that it helps.
    memory_below: Option<&'a [Memory; 2]>,
    /// For the searches under way: the values with which each `Novel` check has been passed.
    passed: Memory,
    /// Their instructions are numbered on from one to the next: where the innermost's start, and all end.
    searches: Range<u32>,
    spare_registers: Vec<Vec<Value>>,
    collected: gather::Collected,
    budget: Budget,
    sharing: Option<Sharing>,
    /// While explaining: the body in hand, and the searches that are left for a miss.
    frame: frames::Frame<'a>,
    effort: usize,
}

impl<'a> Engine<'a> {
    pub fn new(program: &'a Program, graph: &'a Graph<'a>, limits: &Limits) -> Self {
        let nodes = graph.adjacency.node_count();
        let (ledger, store) = (Ledger::new(nodes), Store::new(program));
        let (pools, budget) = (Pools::new(program, graph.askew(), None), Budget::new(limits));
        let sharing = is_worth_sharing(nodes).then(Sharing::default);
        Self { sharing, ..Self::with(program, graph, pools, (Cow::Owned(ledger), Cow::Owned(store)), budget) }
    }

    /// An engine that takes a part of this one's current search.
    fn helper(&self) -> Engine<'_> {
        let pools = Pools::new(self.program, self.graph.askew(), Some(&self.pools));
        let known = (Cow::Borrowed(&*self.ledger), Cow::Borrowed(&*self.store));
        let helper = Engine::with(self.program, self.graph, pools, known, self.budget.for_helper());
        Engine { memory_below: Some(&self.memory), ..helper }
    }

    fn with(
        program: &'a Program,
        graph: &'a Graph<'a>,
        pools: Pools<'a>,
        (ledger, store): (Cow<'a, Ledger>, Cow<'a, Store>),
        budget: Budget,
    ) -> Self {
        Self {
            program,
            graph,
            pools,
            ledger,
            store,
            words: &words::WORDS,
            memory: Default::default(),
            memory_below: None,
            passed: Memory::default(),
            searches: 0..0,
            spare_registers: Vec::new(),
            collected: Default::default(),
            budget,
            sharing: None,
            frame: Default::default(),
            effort: 0,
        }
    }

    /// From now on, rules see the features that were accepted before `stage`.
    pub fn enter_stage(&mut self, stage: usize) {
        if self.ledger.to_mut().advance(stage) {
            self.memory[1].clear();
            self.store.to_mut().solids.clear();
            self.store.to_mut().forget(self.program, |definition| definition.reads_features);
        }
    }

    /// Frees the relations and the remembered answers. Any that is asked for is worked out anew.
    pub fn release(&mut self) {
        (self.memory, self.passed) = Default::default();
        self.store.to_mut().forget(self.program, |_| true);
    }

    /// Gives the built-in constant `name` another value, before any rule has asked for it.
    pub fn preset(&mut self, name: &str, value: Value) {
        let is_it = |known: &Definition| known.name == name && known.form == Form::Constant;
        if let Some(id) = self.program.definitions.iter().position(is_it) {
            self.store.to_mut().keep_constant(DefinitionId(id as u32), value);
        }
    }

    /// Calls `found` with the index of the body and its variables, for each match of a rule.
    pub fn each_match(
        &mut self,
        rule: RuleId,
        mut found: impl FnMut(&mut Self, usize, &[Value]),
    ) -> Result<()> {
        if self.passes(&self.program.gates[rule.index()]) {
            self.metered(Payer::Rule(rule), |engine| {
                for (index, clause) in engine.program.rule(rule).clauses.iter().enumerate() {
                    engine.search(clause, &mut |engine, frame| {
                        found(engine, index, frame);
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

    /// No relation is worked out for this.
    #[inline(always)]
    fn passes(&self, gate: &Gate) -> bool {
        let present = self.graph.adjacency.present();
        gate.sorts.iter().all(|sorts| sorts.0 == u64::MAX || !(*sorts & present).is_empty())
            && !gate.relations.iter().flatten().any(|relation| self.store.is_empty(*relation))
    }

    fn may_hold(&self, clause: &Clause) -> bool {
        let present = self.graph.adjacency.present();
        clause.needs.iter().all(|sorts| !(*sorts & present).is_empty())
    }

    /// Finds all matches of a body, starting from the sort that is rarest on this part.
    fn search(&mut self, clause: &'a Clause, sink: Sink<'_, 'a>) {
        let search = match &clause.searches[..] {
            _ if !self.may_hold(clause) => None,
            [only] => Some(only),
            all => all.iter().min_by_key(|(sorts, _)| self.graph.adjacency.count_of(*sorts)),
        };
        let Some((_, routine)) = search else { return };
        let routine: &Routine = routine;
        let (outer, is_first) = (self.searches.clone(), self.passed.is_empty());
        self.searches = outer.end..outer.end + routine.code.len() as u32;
        let _ = self.with_registers(routine, |engine, registers| {
            registers[..routine.variables].fill(Value::None);
            engine.execute(routine, 0, registers, sink)
        });
        self.searches.start = outer.start;
        if is_first {
            self.passed.clear();
            self.searches = outer;
        }
    }
}
