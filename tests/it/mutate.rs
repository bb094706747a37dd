//! Damages a text file as cuts, slips and hostile edits do. The fuzz targets share this file.

use featrec::{InspectOptions, InspectionPlan, Limits, Options, Part, PlanFormat, Rules};

const NUMBERS: [&str; 12] =
    ["0", "0.", "-1", "1.", "-1.", "1E-9", "1E9", "1E300", "1E999", "NaN", "4294967296", "0.5"];

/// Where each run of digits, points and exponents lies.
fn numbers(text: &[u8]) -> Vec<std::ops::Range<usize>> {
    let mut start = 0;
    let runs = text.chunk_by(|a, b| [a, b].iter().all(|byte| byte.is_ascii_digit() || **byte == b'.'));
    let ranges = runs.map(|run| {
        start += run.len();
        start - run.len()..start
    });
    ranges.filter(|range| text[range.start].is_ascii_digit()).collect()
}

/// One change, of the `kind`th sort, at a place that `first` and `second` choose.
pub fn mutate(text: &mut Vec<u8>, kind: u8, first: usize, second: usize) {
    let spots = numbers(text);
    if spots.is_empty() {
        return;
    }
    let (spot, other) = (spots[first % spots.len()].clone(), spots[second % spots.len()].clone());
    let line = |at: usize| {
        let start = text[..at].iter().rposition(|byte| *byte == b'\n').map_or(0, |end| end + 1);
        start..text[at..].iter().position(|byte| *byte == b'\n').map_or(text.len(), |end| at + end + 1)
    };
    let (range, with) = match kind % 16 {
        0..=3 => (spot, NUMBERS[second % NUMBERS.len()].as_bytes().to_vec()),
        // A number from nearby is likely of the same kind, so the file still reads.
        4..=8 => (spot, text[spots[(first + second % 24) % spots.len()].clone()].to_vec()),
        9 => (spot, text[other].to_vec()),
        10 => (spot.start..spot.start, b"-".to_vec()),
        11 => match text[spot.start..].windows(3).position(|flag| flag == b".T." || flag == b".F.") {
            Some(at) => {
                (spot.start + at + 1..spot.start + at + 2, vec![b'T' + b'F' - text[spot.start + at + 1]])
            }
            None => return,
        },
        12 => (line(spot.start), Vec::new()),
        13 => (line(spot.start).start..line(spot.start).start, text[line(other.start)].to_vec()),
        14 => (spot.start..spot.start + 1, vec![second as u8]),
        _ => (spot.start..text.len(), Vec::new()),
    };
    text.splice(range, with);
}

/// Limits that let a run try many inputs.
pub fn options() -> Options {
    let (mut options, mut limits) = (Options::default(), Limits::default());
    (limits.unpacked_size, limits.rule_work) = (1 << 24, 200_000);
    options.limits = limits;
    options
}

/// Reads a part and does all that can be done with it. Tells whether it was recognised.
pub fn whole_job(bytes: &[u8]) -> bool {
    let (options, rules) = (options(), Rules::builtin());
    let _ = featrec::internals::breaches(bytes, &options);
    let Ok(part) = Part::from_bytes(bytes, &options) else { return false };
    let Ok(found) = featrec::recognize(&part, &rules, &options) else { return false };
    let faces =
        found.bodies.iter().map(|body| body.features.len() + body.stock.len() + body.unexplained.len());
    assert!(faces.into_iter().all(|count| count > 0), "a body's faces were dropped");
    if let Ok(plan) = featrec::inspect(&part, &rules, &options, &InspectOptions::default()) {
        written(&plan);
    }
    // The report holds the process plan, the mesh and every derivation.
    let _ = featrec::report(&part, &rules, &options, "part");
    true
}

fn written(plan: &InspectionPlan) {
    for format in [PlanFormat::Caq, PlanFormat::Qif, PlanFormat::Dmis, PlanFormat::Json] {
        assert!(!plan.write(format).0.is_empty());
    }
}

/// Reads and checks a CAQ CSV, and writes it in every format. Tells whether it was read.
pub fn whole_plan(bytes: &[u8]) -> bool {
    let _ = featrec::internals::plan_breaches(bytes, &options());
    InspectionPlan::from_caq(bytes, &options()).map(|plan| written(&plan)).is_ok()
}

/// Reads a tolerance file for a part, and plans and writes with it. Tells whether it was read.
pub fn whole_tolerances(bytes: &[u8], part: &Part) -> bool {
    let (options, rules, mut part) = (options(), Rules::builtin(), part.clone());
    let plan = |part: &Part| featrec::inspect(part, &rules, &options, &InspectOptions::default());
    part.add_tolerances(bytes, &rules, &options).and_then(|()| plan(&part)).map(|plan| written(&plan)).is_ok()
}

/// Compiles rules on their own, and runs and explains them on a part. Tells whether they compiled.
pub fn whole_rules(bytes: &[u8], part: &Part) -> bool {
    featrec::internals::alone(bytes)
        .map(|rules| featrec::internals::explain_all(part, &rules, &options()))
        .is_ok()
}
