//! Seeded damage to a file of each format gives a result or a refusal, and never a panic.

use featrec::{Options, Part};

use crate::mutate::{
    WORKBOOK_PARTS, damaged_job, mutate, whole_assembly, whole_job, whole_plan, whole_rules,
    whole_tolerances, workbook,
};
use crate::support::project_path;

fn survives(file: &str, cases: u64, job: impl Fn(&[u8]) -> bool + std::panic::RefUnwindSafe) {
    text_survives(file, &std::fs::read(project_path(file)).unwrap(), cases, job);
}

fn text_survives(
    file: &str,
    original: &[u8],
    cases: u64,
    job: impl Fn(&[u8]) -> bool + std::panic::RefUnwindSafe,
) {
    assert!(job(original), "{file}");
    let accepted = (0..cases).filter(|seed| {
        let (mut rng, mut text) = (fastrand::Rng::with_seed(*seed), original.to_vec());
        (0..rng.u8(1..=3))
            .for_each(|_| mutate(&mut text, rng.u8(..), rng.usize(..1 << 20), rng.usize(..1 << 20)));
        std::panic::catch_unwind(|| job(&text)).unwrap_or_else(|_| panic!("{file}, seed {seed}"))
    });
    let accepted = accepted.count() as u64;
    assert!(0 < accepted && accepted < cases, "{file}: {accepted} of {cases} were accepted");
}

#[test]
fn step() {
    survives("fixtures/tutorial/jig.step", 40, whole_job);
    survives("fixtures/awkward-block.step", 40, whole_job);
}

/// What the fuzz target does, on fixed bytes.
#[test]
fn each_stage_of_the_job() {
    let done = (0..400).filter(|seed| {
        let mut rng = fastrand::Rng::with_seed(*seed);
        let bytes: Vec<u8> = (0..rng.usize(7..18)).map(|_| rng.u8(..)).collect();
        std::panic::catch_unwind(|| damaged_job(&bytes)).unwrap_or_else(|_| panic!("{bytes:?}"))
    });
    assert!((100..400).contains(&done.count()));
}

#[test]
fn step_of_1990() {
    survives("fixtures/bush-1990.step", 40, whole_job);
}

#[test]
fn arctec() {
    survives("fixtures/toleranced-shaft.arctec", 40, whole_job);
}

#[test]
fn geo() {
    survives("rules/sheet/examples/notches.geo", 40, whole_job);
}

#[test]
fn vdafs() {
    survives("fixtures/drilled-block.vda", 30, whole_job);
}

#[test]
fn caq() {
    survives("fixtures/plans/every-row.csv", 100, whole_plan);
}

#[test]
fn tolerances() {
    let part = Part::read(project_path("fixtures/keyed-shaft.step"), &Options::default()).unwrap();
    let part = std::panic::AssertUnwindSafe(part);
    survives("fixtures/keyed-shaft.tol", 20, |text| whole_tolerances(text, &part));
    survives("fixtures/plans/drawing.csv", 20, |text| whole_tolerances(text, &part));
}

#[test]
fn workbooks() {
    let part = Part::read(project_path("fixtures/keyed-shaft.step"), &Options::default()).unwrap();
    let (part, file) = (std::panic::AssertUnwindSafe(part), "fixtures/plans/drawing.xlsx");
    let mut book = zip::ZipArchive::new(std::fs::File::open(project_path(file)).unwrap()).unwrap();
    let xml = WORKBOOK_PARTS.map(|name| std::io::read_to_string(book.by_name(name).unwrap()).unwrap());
    text_survives(file, xml.join("\0").as_bytes(), 30, |xml| whole_tolerances(&workbook(xml), &part));
}

#[test]
fn assemblies_in_several_files() {
    survives("fixtures/referring.step", 60, whole_assembly);
}

#[test]
fn rules() {
    let part = Part::read(project_path("fixtures/tutorial/jig.step"), &Options::default()).unwrap();
    let part = std::panic::AssertUnwindSafe(part);
    survives("fixtures/frozen/language.rules", 100, |text| whole_rules(text, &part));
}
