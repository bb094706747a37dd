//! Damages a text file as cuts, slips and hostile edits do. The fuzz targets share this file.

use std::io::{Cursor, Write};

use featrec::{InspectOptions, InspectionPlan, Limits, Options, Part, PlanFormat, Rules, UnfoldOptions};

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

/// Small parts of each format and trade, since a run's time goes with the number of faces.
const PARTS: [&[u8]; 12] = [
    include_bytes!("../../fixtures/tutorial/jig.step"),
    include_bytes!("../../fixtures/keyed-shaft.step"),
    include_bytes!("../../fixtures/awkward-block.step"),
    include_bytes!("../../fixtures/plans/collar.step"),
    include_bytes!("../../fixtures/unfold/tabs.step"),
    include_bytes!("../../fixtures/unfold/formed.step"),
    include_bytes!("../../fixtures/unfold/bevelled.step"),
    include_bytes!("../../rules/sheet/examples/beaded.step"),
    include_bytes!("../../fixtures/bush-1990.step"),
    include_bytes!("../../fixtures/toleranced-shaft.arctec"),
    include_bytes!("../../fixtures/drilled-block.vda"),
    include_bytes!("../../rules/sheet/examples/notches.geo"),
];

type Stage = fn(&[u8], &Part, &Options) -> featrec::Result<()>;

/// The last two are picked seldom, since each takes longer than all the rest: learning compiles the
/// library several times, and the report holds both plans, the mesh and every derivation.
const STAGES: [Stage; 8] = [checked, with_solids, planned, inspected, unfolded, marked, reported, taught];

/// One stage on a damaged part. The first byte picks the part, the second the stage, and each five
/// more are one change. Tells whether the stage gave a result.
pub fn damaged_job(bytes: &[u8]) -> bool {
    let [part, stage, changes @ ..] = bytes else { return false };
    let mut text = PARTS[usize::from(*part) % PARTS.len()].to_vec();
    for &[kind, a, b, c, d] in changes.as_chunks().0.iter().take(6) {
        mutate(&mut text, kind, u16::from_le_bytes([a, b]).into(), u16::from_le_bytes([c, d]).into());
    }
    let stage = match stage {
        252.. => reported,
        251 => taught,
        _ => STAGES[usize::from(*stage) % (STAGES.len() - 2)],
    };
    Part::from_bytes(&text, &options()).and_then(|part| stage(&text, &part, &options())).is_ok()
}

/// Reads a part and does all that can be done with it, but learning. Tells whether it was read.
pub fn whole_job(bytes: &[u8]) -> bool {
    let options = options();
    let Ok(part) = Part::from_bytes(bytes, &options) else {
        let _ = featrec::internals::breaches(bytes, &options);
        return false;
    };
    STAGES[..STAGES.len() - 1].iter().for_each(|stage| drop(stage(bytes, &part, &options)));
    true
}

fn checked(bytes: &[u8], _: &Part, options: &Options) -> featrec::Result<()> {
    featrec::internals::breaches(bytes, options).map(drop)
}

fn with_solids(_: &[u8], part: &Part, options: &Options) -> featrec::Result<()> {
    let mut options = options.clone();
    options.solids = true;
    for body in featrec::recognize(part, &Rules::builtin(), &options)?.bodies {
        assert!(
            body.features.len() + body.stock.len() + body.unexplained.len() > 0,
            "a body's faces were dropped"
        );
    }
    Ok(())
}

fn planned(_: &[u8], part: &Part, options: &Options) -> featrec::Result<()> {
    featrec::plan(part, &Rules::builtin(), options).map(drop)
}

fn inspected(_: &[u8], part: &Part, options: &Options) -> featrec::Result<()> {
    featrec::inspect(part, &Rules::builtin(), options, &InspectOptions::default()).map(|plan| written(&plan))
}

fn unfolded(_: &[u8], part: &Part, options: &Options) -> featrec::Result<()> {
    for pattern in featrec::unfold(part, &Rules::builtin(), options, &UnfoldOptions::default())?.patterns {
        let dxf = pattern.to_dxf() + &pattern.to_svg();
        assert!(!dxf.contains("NaN") && !dxf.contains("inf"), "a pattern has a number that is none");
        let _ = Part::from_bytes(&pattern.to_geo(), options);
    }
    Ok(())
}

fn marked(bytes: &[u8], part: &Part, options: &Options) -> featrec::Result<()> {
    let found = featrec::recognize(part, &Rules::builtin(), options)?;
    let text = featrec::internals::marked(bytes, &found, options)?;
    assert!(Part::from_bytes(&text, options).is_ok(), "a marked file does not read back");
    Ok(())
}

fn taught(_: &[u8], part: &Part, options: &Options) -> featrec::Result<()> {
    let found = featrec::recognize(part, &Rules::builtin(), options)?;
    let first = found.bodies.iter().flat_map(|body| &body.features).max_by_key(|it| it.faces.len());
    first.map_or(Ok(()), |feature| featrec::internals::learned(part, &feature.faces, options).map(drop))
}

fn reported(_: &[u8], part: &Part, options: &Options) -> featrec::Result<()> {
    featrec::report(part, &Rules::builtin(), options, "part").map(drop)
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

/// A workbook round the XML of a sheet, which that of its texts follows after a zero byte. Damage
/// to the packed file would only break a checksum.
pub fn workbook(xml: &[u8]) -> Vec<u8> {
    let original = include_bytes!("../../fixtures/plans/drawing.xlsx");
    let mut original = zip::ZipArchive::new(Cursor::new(original)).unwrap();
    let mut book = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, text) in WORKBOOK_PARTS.iter().zip(xml.splitn(2, |byte| *byte == 0)) {
        book.start_file(*name, stored).unwrap();
        book.write_all(text).unwrap();
    }
    for name in ["_rels/.rels", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"] {
        book.raw_copy_file(original.by_name(name).unwrap()).unwrap();
    }
    book.finish().unwrap().into_inner()
}

pub const WORKBOOK_PARTS: [&str; 2] = ["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"];

/// Reads an assembly in a folder of its own, with one of the two parts that it refers to. Tells whether it was read.
pub fn whole_assembly(bytes: &[u8]) -> bool {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), options());
    options.follow_references = true;
    for (name, text) in [("top.step", bytes), ("jig.step", PARTS[3])] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Part::read(folder.path().join("top.step"), &options).is_ok()
}

/// Compiles rules on their own, and runs and explains them on a part. Tells whether they compiled.
pub fn whole_rules(bytes: &[u8], part: &Part) -> bool {
    featrec::internals::alone(bytes)
        .map(|rules| featrec::internals::explain_all(part, &rules, &options()))
        .is_ok()
}
