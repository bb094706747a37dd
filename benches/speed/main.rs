//! All benchmarks. Criterion times each case, and the tables at the end give the ratios within the run.
//!
//! `cargo bench --features peers` runs them; a word after `--` picks some, as in `-- matcher`.

mod datalog;
mod job;
mod matcher;
mod peers;
mod plot;
mod reader;
mod shaft;
mod shipped;
mod writer;

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

pub struct Bench {
    criterion: Criterion,
    tables: String,
}

impl Bench {
    /// The least mean time of `work` in any sample, in seconds: other load can only add to it.
    /// There is none if the case was not picked.
    fn time<T>(&mut self, group: &str, case: &str, mut work: impl FnMut() -> T) -> Option<f64> {
        let mut least = None;
        let mut group = self.criterion.benchmark_group(group);
        group.sampling_mode(SamplingMode::Flat).bench_function(case, |bencher| {
            bencher.iter_custom(|runs| {
                let start = Instant::now();
                (0..runs).for_each(|_| drop(black_box(work())));
                let time = start.elapsed();
                least = Some(least.unwrap_or(f64::MAX).min(time.as_secs_f64() / runs as f64));
                time
            });
        });
        least
    }

    fn table(&mut self, title: &str, heads: &[&str], rows: Vec<Vec<String>>) {
        if !rows.is_empty() {
            self.tables +=
                &format!("\n{title}\n\n| {} |\n|{}\n", heads.join(" | "), "---|".repeat(heads.len()));
            self.tables.extend(rows.iter().map(|row| format!("| {} |\n", row.join(" | "))));
        }
    }
}

/// Three significant digits.
fn figure(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize)
}

fn milliseconds(time: Option<f64>) -> String {
    time.map_or("–".into(), |time| figure(time * 1e3))
}

fn ratio(a: Option<f64>, b: Option<f64>) -> String {
    a.zip(b).map_or("–".into(), |(a, b)| format!("{} ×", figure(a / b)))
}

/// The result of `work`, and the most megabytes that it added to the heap at any moment.
fn with_peak<T>(work: impl FnOnce() -> T) -> (T, f64) {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    (work(), HEAP.peak_usage().saturating_sub(before) as f64 / 1e6)
}

fn main() {
    // One thread, so that each ratio compares like with like.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let quick = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(50));
    let criterion = quick.measurement_time(Duration::from_millis(400)).nresamples(1001).configure_from_args();
    let mut bench = Bench { criterion, tables: String::new() };
    matcher::run(&mut bench);
    shipped::run(&mut bench);
    datalog::run(&mut bench);
    reader::run(&mut bench);
    job::run(&mut bench);
    println!("{}", bench.tables);
}
