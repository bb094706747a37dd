//! The search on a large body, on several cores.
//!
//! Helpers take runs of the outermost loop's candidates. Each is an engine that reads this one's
//! relations, features and answers, and keeps what it makes to itself. Their matches are then taken
//! in the order of the candidates, so the outcome is that of one core.
//!
//! A helper cannot add a relation or a constant. One that needs a new one gives its run back.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::budget::{STORED, Work};
use super::machine::Registers;
use super::pools::Made;
use super::value::{Cursor, Value};
use super::{Engine, Flow, GO_ON, Sink};
use crate::language::code::{Register, Routine};

/// So many runs for each core let them end at about the same time.
const RUNS: u32 = 16;

/// When a search is shared.
#[derive(Clone, Copy)]
pub struct Sharing {
    /// It runs on one core for this long first, and so works out the relations that it needs.
    pub trial: Duration,
    /// The rest must promise to take this long.
    pub worth: Duration,
}

impl Default for Sharing {
    fn default() -> Self {
        Self { trial: Duration::from_micros(20), worth: Duration::from_micros(250) }
    }
}

/// One loop of a search, with the registers as they stand before it.
#[derive(Clone, Copy)]
struct Loop<'r> {
    routine: &'r Routine,
    /// The instruction that takes its next candidate.
    next: usize,
    register: Register,
    opened: Cursor,
}

/// A run that a helper has finished.
struct Run {
    candidates: Range<u32>,
    /// The results of its matches, one after the other.
    found: Vec<Value>,
    matches: usize,
    work: Work,
}

impl<'a> Engine<'a> {
    #[inline(never)]
    pub(super) fn share(
        &mut self,
        routine: &Routine,
        next: usize,
        register: Register,
        registers: &mut [Value],
        sink: Sink<'_, 'a>,
    ) -> Flow {
        let (sharing, opened) = (self.sharing.unwrap_or_default(), *registers.cursor(register));
        let (search, mut at, mut stride) = (Loop { routine, next, register, opened }, opened.at, 1);
        while at < opened.end {
            let (run, start, stored) = (at..opened.end.min(at + stride), Instant::now(), self.store.count());
            self.take_run(search, run.clone(), registers, sink)?;
            let time = start.elapsed();
            at = run.end;
            if self.store.count() != stored {
                // That time was mostly the new relation's.
            } else if time >= sharing.trial
                && opened.end - at > 1
                && time * (opened.end - at) >= sharing.worth * stride
            {
                at = self.with_helpers(search, at..opened.end, registers, sink)?;
            } else {
                stride = stride.saturating_mul(2).min(opened.end);
            }
        }
        GO_ON
    }

    fn take_run(
        &mut self,
        search: Loop,
        run: Range<u32>,
        registers: &mut [Value],
        sink: Sink<'_, 'a>,
    ) -> Flow {
        registers
            .put(search.register, Value::Cursor(Cursor { at: run.start, end: run.end, ..search.opened }));
        self.execute(search.routine, search.next, registers, sink)
    }

    /// Gives the first candidate that is still to be tried.
    fn with_helpers(
        &mut self,
        search: Loop,
        candidates: Range<u32>,
        registers: &mut [Value],
        sink: Sink<'_, 'a>,
    ) -> std::ops::ControlFlow<(), u32> {
        let (cores, mut at) = (rayon::current_num_threads(), candidates.start);
        let length = (candidates.end - at).div_ceil(RUNS * cores as u32);
        let (next, has_failed) = (AtomicU32::new(at), AtomicBool::new(false));
        let runs = || {
            let start = next.fetch_add(length, Relaxed);
            (start < candidates.end && !has_failed.load(Relaxed))
                .then(|| start..candidates.end.min(start + length))
        };
        let help = || {
            let (runs, made, finished) = self.helper().help(search, registers.to_vec(), runs);
            has_failed.fetch_or(!finished, Relaxed);
            Some((runs, made))
        };
        let mut shares: Vec<Option<(Vec<Run>, Made)>> = (0..cores).map(|_| None).collect();
        rayon::in_place_scope(|scope| {
            let (own, others) = shares.split_at_mut(1);
            others.iter_mut().for_each(|share| scope.spawn(|_| *share = help()));
            own[0] = help();
        });

        let mut runs: Vec<_> = shares
            .iter()
            .flatten()
            .flat_map(|(runs, made)| runs.iter().map(move |run| (run, made)))
            .collect();
        runs.sort_by_key(|(run, _)| run.candidates.start);
        let results = search.routine.results.of(search.routine);
        // What a match does not give is left from whatever this core tried last.
        let mut frame = vec![Value::None; search.routine.variables];
        for (run, made) in runs {
            if run.candidates.start != at {
                break;
            }
            for found in 0..run.matches {
                for (register, value) in results.iter().zip(&run.found[found * results.len()..]) {
                    frame.put(*register, self.pools.adopt(*value, made));
                }
                sink(self, &frame)?;
            }
            self.pay(run.work)?;
            at = run.candidates.end;
        }
        let given_back = at..candidates.end.min(at + length);
        self.take_run(search, given_back.clone(), registers, sink)?;
        std::ops::ControlFlow::Continue(given_back.end)
    }

    /// Also tells whether it has finished all the runs that it took.
    fn help(
        mut self,
        search: Loop,
        mut registers: Vec<Value>,
        runs: impl FnMut() -> Option<Range<u32>>,
    ) -> (Vec<Run>, Made, bool) {
        let (results, mut done) = (search.routine.results.of(search.routine), Vec::new());
        for candidates in std::iter::from_fn(runs) {
            let (mut found, mut matches, before) = (Vec::new(), 0, self.budget.work());
            let _ = self.take_run(search, candidates.clone(), &mut registers, &mut |helper, frame| {
                found.extend(results.iter().map(|register| *frame.at(*register)));
                matches += 1;
                helper.charge(STORED)
            });
            if self.budget.is_spent() {
                break;
            }
            // The matches are paid for where they are taken.
            let work = self.budget.work().since(before, STORED * matches as u64);
            done.push(Run { candidates, found, matches, work });
        }
        (done, self.pools.into_made(), !self.budget.is_spent())
    }
}
