//! Counts each rule's work, and stops the one that runs away.

use std::time::{Duration, Instant};

use super::{Engine, Flow, GO_ON, STOP};
use crate::error::{Error, Result};
use crate::language::program::{DefinitionId, RuleId};
use crate::options::{Deadline, Limits};

/// How many candidates pass between two looks at the clock.
const AUDIT_EVERY: u64 = 1 << 14;
/// A stored row or match counts as so many candidates, which bounds memory along with time.
pub const STORED: u64 = 10;
/// Half of what a worker thread has.
const MOST_STACK: usize = 1 << 20;

/// What one rule or relation cost.
#[derive(Clone, Debug, Default)]
pub struct RuleStats {
    pub name: String,
    /// Without the time of the relations that it was first to ask for.
    pub time: Duration,
    pub candidates: u64,
    pub matches: u64,
}

#[derive(Clone, Copy)]
pub enum Payer {
    Rule(RuleId),
    Relation(DefinitionId),
}

#[derive(Clone, Copy, Default)]
struct Account {
    time: Duration,
    candidates: u64,
    matches: u64,
    /// What counts towards the limit besides the candidates.
    surcharge: u64,
}

pub struct Budget {
    limit: u64,
    deadline: Deadline,
    payer: Option<Payer>,
    /// The current payer's work, and the time that others took within it.
    open: Account,
    next_audit: u64,
    stack_top: usize,
    halt: Option<Error>,
    /// Rules first, then definitions. They are kept only on request, as the clock is slow to read.
    accounts: Vec<Account>,
    is_helper: bool,
}

/// Candidates, and what else counts towards the limit.
#[derive(Clone, Copy)]
pub struct Work(u64, u64);

impl Work {
    /// What has been done since `before`, less a part of the surcharge.
    pub fn since(self, before: Self, less: u64) -> Self {
        Self(self.0 - before.0, (self.1 - before.1).saturating_sub(less))
    }
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        Self {
            limit: limits.rule_work,
            deadline: Deadline::start(limits),
            payer: None,
            open: Account::default(),
            next_audit: 0,
            stack_top: 0,
            halt: None,
            accounts: Vec::new(),
            is_helper: false,
        }
    }

    /// A helper may do all that is left. It is made on its own thread, whose stack it watches.
    pub fn for_helper(&self) -> Self {
        let (limit, stack_top, open) = (self.left(), stack_position(), Account::default());
        Self {
            limit,
            open,
            next_audit: 0,
            stack_top,
            halt: None,
            accounts: Vec::new(),
            is_helper: true,
            ..*self
        }
    }

    pub fn work(&self) -> Work {
        Work(self.open.candidates, self.open.surcharge)
    }

    /// Counts a candidate that a loop turns down itself. The next one that it takes is audited.
    #[inline(always)]
    pub fn pass_over(&mut self) {
        self.open.candidates += 1;
    }

    pub fn verdict(&self) -> Result<()> {
        self.halt.clone().map_or(Ok(()), Err)
    }

    pub fn is_spent(&self) -> bool {
        self.halt.is_some()
    }

    pub fn left(&self) -> u64 {
        self.limit.saturating_sub(self.open.candidates.saturating_add(self.open.surcharge))
    }
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

impl Engine<'_> {
    /// Counts one candidate.
    #[inline(always)]
    pub(super) fn tick(&mut self) -> Flow {
        self.budget.open.candidates += 1;
        if self.budget.open.candidates < self.budget.next_audit { GO_ON } else { self.audit() }
    }

    pub(super) fn count_match(&mut self) -> Flow {
        self.budget.open.matches += 1;
        self.charge(STORED)
    }

    /// Takes a helper's work on the current account.
    pub(super) fn pay(&mut self, Work(candidates, surcharge): Work) -> Flow {
        self.budget.open.candidates += candidates;
        self.charge(surcharge)
    }

    #[inline(always)]
    pub(super) fn charge(&mut self, work: u64) -> Flow {
        self.budget.open.surcharge = self.budget.open.surcharge.saturating_add(work);
        self.budget.next_audit = self.budget.next_audit.saturating_sub(work);
        if self.budget.open.candidates < self.budget.next_audit { GO_ON } else { self.audit() }
    }

    #[cold]
    fn audit(&mut self) -> Flow {
        if self.budget.left() == 0 {
            let limit = self.budget.limit;
            self.halt(&format!(
                "tried more than {limit} candidates on one body; narrow it, or raise --max-rule-work"
            ));
        } else if let Err(late) = self.budget.deadline.check() {
            self.halt(&format!("was running when {}", late.cause()));
        }
        let step = if self.budget.is_spent() { 0 } else { AUDIT_EVERY.min(self.budget.left()) };
        self.budget.next_audit = self.budget.open.candidates + step;
        if self.budget.is_spent() { STOP } else { GO_ON }
    }

    /// Whether there is room to enter another body.
    #[inline]
    pub(super) fn may_descend(&mut self) -> bool {
        if self.budget.payer.is_some() && self.budget.stack_top.abs_diff(stack_position()) > MOST_STACK {
            self.halt("is at the end of too long a row of relations that each use the next");
        }
        !self.budget.is_spent()
    }

    /// Whether a relation or constant may be added. A helper stops instead, and nobody reads why.
    pub(super) fn may_store(&mut self) -> bool {
        if self.budget.is_helper {
            self.halt("needs what only the first core can work out");
        }
        !self.budget.is_helper
    }

    #[cold]
    fn halt(&mut self, cause: &str) {
        let (name, span) = match self.budget.payer {
            _ if self.budget.is_spent() => return,
            Some(Payer::Rule(id)) => {
                (format!("rule `{}`", self.program.rule(id).name), self.program.rule(id).span)
            }
            Some(Payer::Relation(id)) => {
                (format!("relation `{}`", self.program.definition(id).name), self.program.definition(id).span)
            }
            None => return,
        };
        self.budget.next_audit = 0;
        self.budget.halt =
            Some(Error::limit(format!("the {name} ({}) {cause}", span.place(&self.program.sources))));
    }

    /// Does `work` on the account of `payer`, with a budget of its own.
    pub(super) fn metered<T>(&mut self, payer: Payer, work: impl FnOnce(&mut Self) -> T) -> T {
        let budget = &mut self.budget;
        let outer = (budget.payer.replace(payer), std::mem::take(&mut budget.open), budget.next_audit);
        if outer.0.is_none() {
            budget.stack_top = stack_position();
        }
        budget.next_audit = if budget.is_spent() { 0 } else { AUDIT_EVERY.min(budget.limit) };
        let start = (!budget.accounts.is_empty()).then(Instant::now);
        let result = work(self);
        let (time, budget) = (start.map(|start| start.elapsed()).unwrap_or_default(), &mut self.budget);
        let place = match payer {
            Payer::Rule(id) => id.index(),
            Payer::Relation(id) => self.program.rules.len() + id.index(),
        };
        if let Some(account) = budget.accounts.get_mut(place) {
            account.time += time.saturating_sub(budget.open.time);
            account.candidates += budget.open.candidates;
            account.matches += budget.open.matches;
        }
        (budget.payer, budget.open) = (outer.0, outer.1);
        budget.open.time += time;
        budget.next_audit = if budget.is_spent() { 0 } else { outer.2 };
        result
    }

    /// From now on, notes the cost of each rule and relation.
    pub fn keep_accounts(&mut self) {
        self.budget
            .accounts
            .resize(self.program.rules.len() + self.program.definitions.len(), Account::default());
    }

    /// The cost of each rule and relation that has run since.
    pub fn stats(&self) -> Vec<RuleStats> {
        let rules = self.program.rules.iter().map(|rule| (rule.class.as_str(), &rule.name));
        let names = rules.chain(
            self.program.definitions.iter().map(|definition| (definition.form.keyword(), &definition.name)),
        );
        let ran = names.zip(&self.budget.accounts).filter(|(_, account)| !account.time.is_zero());
        ran.map(|((class, name), account)| RuleStats {
            name: if class == crate::language::FEATURE { name.clone() } else { format!("{class} {name}") },
            time: account.time,
            candidates: account.candidates,
            matches: account.matches,
        })
        .collect()
    }
}
