//! Many inputs at once, with results in input order and memory that does not grow with their number.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::failure::{Failure, Outcome, without_panic};
use super::flags::Common;
use super::inputs::{self, Input};
use super::memory::Allowance;
use super::terminal::{self, Progress};
use crate::error::Result;

/// How far each thread may run ahead of the oldest unfinished part.
const LEAD: usize = 32;
/// As much as a main thread gets, so that a part reads the same alone and in a batch.
const STACK_SIZE: usize = 8 << 20;

/// What stands in a batch's JSON for a file that was refused.
#[derive(Debug, Serialize)]
pub struct Refusal {
    pub file: String,
    pub error: String,
}

/// How a batch went.
pub struct Tally {
    pub read: usize,
    pub refused: usize,
    pub time: Duration,
}

impl Tally {
    /// A refused file fails the command, once the rest is written.
    pub fn outcome(&self) -> Outcome {
        if self.refused == 0 { Ok(()) } else { Err(Failure::Reported) }
    }
}

/// Runs `work` on each input, in parallel, and hands each result to `emit` in input order. A
/// refusal is told on standard error and goes to `emit` as well, except that a lone file's refusal
/// ends the command.
pub fn run<T: Send>(
    paths: &[PathBuf],
    common: &Common,
    work: impl Fn(&Input) -> Result<T> + Sync,
    emit: impl FnMut(Result<T, Refusal>) -> Outcome,
) -> Outcome<Tally> {
    run_only(paths, |_| true, common, work, emit)
}

/// Like [`run`], on the inputs that `wanted` picks.
pub fn run_only<T: Send>(
    paths: &[PathBuf],
    mut wanted: impl FnMut(&Input) -> bool,
    common: &Common,
    work: impl Fn(&Input) -> Result<T> + Sync,
    mut emit: impl FnMut(Result<T, Refusal>) -> Outcome,
) -> Outcome<Tally> {
    let start = Instant::now();
    let several = inputs::several(paths);
    let progress = Progress::start(several && common.verbose == 0, || inputs::expand(paths).count());
    let attempt = |input: &Input| {
        let _span = tracing::info_span!("part", file = ?input.name()).entered();
        let result = without_panic(|| work(input)).flatten();
        (input.name(), result.map_err(|error| error.in_file(input.name())))
    };
    let (mut read, mut refused) = (0, 0);
    let mut deliver = |(file, result): (String, Result<T>)| {
        progress.advance();
        match result {
            Ok(value) => {
                read += 1;
                emit(Ok(value))
            }
            Err(error) if several => {
                refused += 1;
                error.each().for_each(terminal::error);
                emit(Err(Refusal { error: error.within(&file), file }))
            }
            Err(error) => Err(error.into()),
        }
    };
    let inputs = inputs::expand(paths).filter(|input| {
        let wanted = wanted(input);
        if !wanted {
            progress.skip();
        }
        wanted
    });
    let outcome = match if several { common.jobs() } else { 1 } {
        1 => inputs.map(|input| attempt(&input)).try_for_each(&mut deliver),
        jobs => {
            let allowance = Allowance::default();
            let side_by_side = |mut input: Input| {
                input.share = input.is_file().then(|| allowance.share());
                let result = attempt(&input);
                if input.share.take().is_some_and(|share| share.fell_short()) {
                    Err(input)
                } else {
                    Ok(result)
                }
            };
            in_order(inputs, jobs, side_by_side, |result| {
                deliver(result.unwrap_or_else(|input| attempt(&input)))
            })
        }
    };
    outcome.map(|()| Tally { read, refused, time: start.elapsed() })
}

/// A parallel map that keeps order, with at most `LEAD` items for each thread under way.
fn in_order<I: Send, T: Send>(
    mut items: impl Iterator<Item = I>,
    jobs: usize,
    work: impl Fn(I) -> T + Sync,
    mut deliver: impl FnMut(T) -> Outcome,
) -> Outcome {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(STACK_SIZE).build();
    let pool = pool.map_err(|error| Failure::usage(format!("cannot start {jobs} threads: {error}")))?;
    let (work, abandoned) = (&work, &AtomicBool::new(false));
    pool.in_place_scope_fifo(|scope| {
        let mut under_way: VecDeque<Receiver<T>> = VecDeque::new();
        loop {
            for item in items.by_ref().take(LEAD * jobs - under_way.len()) {
                let (sender, receiver) = mpsc::sync_channel(1);
                under_way.push_back(receiver);
                scope.spawn_fifo(move |_| {
                    if !abandoned.load(Ordering::Relaxed) {
                        let _ = sender.send(work(item));
                    }
                });
            }
            let Some(Ok(result)) = under_way.pop_front().map(|oldest| oldest.recv()) else { return Ok(()) };
            deliver(result).inspect_err(|_| abandoned.store(true, Ordering::Relaxed))?;
        }
    })
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use clap::Parser;

    use super::*;

    #[test]
    fn results_keep_their_order_and_few_wait() {
        let (taken, mut results) = (Cell::new(0), Vec::new());
        let items = (0..1000).inspect(|_| taken.set(taken.get() + 1));
        let work = |n: usize| {
            std::thread::sleep(Duration::from_micros(if n.is_multiple_of(100) { 2000 } else { 0 }));
            n
        };
        let deliver = |n| {
            assert!(taken.get() - n <= 3 * LEAD);
            results.push(n);
            Ok(())
        };
        in_order(items, 3, work, deliver).unwrap();
        assert_eq!(results, (0..1000).collect::<Vec<_>>());
    }

    #[test]
    fn a_panic_costs_one_part() {
        let common = crate::cli::CommandLine::parse_from(["featrec", "man", "--jobs", "2"]).common;
        let work = |input: &Input| if input.name() == "b" { panic!("oh") } else { Ok(input.name()) };
        let mut lines = Vec::new();
        let tally = run(&["a", "b", "c"].map(PathBuf::from), &common, work, |result| {
            lines.push(result.unwrap_or_else(|refusal| refusal.error[..19].to_owned()));
            Ok(())
        });
        assert!(tally.unwrap().outcome().is_err());
        assert_eq!(lines, ["a", "internal error (oh)", "c"]);
    }
}
