//! Tolerance files as people type them. The shaft has Ø28, Ø35, Ø44 and Ø30, a Ø6 cross hole, and a
//! keyway 8 × 32 × 4.

use featrec::{Error, Options, Part, Recognition, Rules, Tolerance};
use rust_xlsxwriter::Workbook;

use crate::support::{Scratch, featrec, project_path};

const SHAFT: &str = "fixtures/keyed-shaft.step";
/// A plate with four Ø6.6 holes in a grid, and two of Ø5 and Ø5.1 for threads.
const PLATE: &str = "fixtures/plans/plate.step";

fn on(part: &str, file: impl AsRef<[u8]>) -> Result<Recognition, Error> {
    let (options, rules) = (Options::default(), Rules::builtin());
    let mut part = Part::read(project_path(part), &options)?;
    part.add_tolerances(file.as_ref(), &rules, &options)?;
    featrec::recognize(&part, &rules, &options)
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Vec<Tolerance> {
    let mut found = on(SHAFT, file).unwrap();
    assert_eq!(found.warnings, [""; 0]);
    found.bodies.remove(0).tolerances
}

fn limits(tolerance: &Tolerance) -> [f64; 3] {
    [tolerance.nominal, tolerance.lower, tolerance.upper].map(|value| (value.unwrap() * 1e5).round() / 1e5)
}

#[track_caller]
fn assert_limits(cases: &[(&str, [f64; 3])]) {
    for (line, wanted) in cases {
        assert_eq!(read(line).iter().map(limits).collect::<Vec<_>>(), [*wanted], "{line}");
    }
}

#[track_caller]
fn assert_refused(part: &str, cases: &[(&str, &str)]) {
    for (file, cause) in cases {
        let error = on(part, file).err().unwrap_or_else(|| panic!("{file} is read"));
        assert!(
            error.cause().contains(cause) && error.line() == Some(file.lines().count()),
            "{file}: {error}"
        );
    }
}

#[test]
fn units_are_read() {
    assert_limits(&[
        ("hole-1 ±.005\"", [6.0, -0.127, 0.127]),
        ("\"hole-1\",\"6 ±.005\"\"\"", [6.0, -0.127, 0.127]),
        ("shaft_step-2 1.378″ ±.001", [35.0012, -0.0254, 0.0254]),
        ("All dimensions in inches\nØ1.378 +.002/-.001", [35.0012, -0.0254, 0.0508]),
        ("units inch\nhole-1 ±1/64", [6.0, -0.39688, 0.39688]),
        ("Ø35 +18/+2 µm", [35.0, 0.002, 0.018]),
        ("chamfer-1 ±15'", [45.0, -0.25, 0.25]),
        ("chamfer-1 45° ±36\"", [45.0, -0.01, 0.01]),
        ("chamfer-1 +1°30'/-0°0'18\"", [45.0, -0.005, 1.5]),
    ]);
    assert_refused(
        SHAFT,
        &[
            ("hole-1 ±15'", "for angles"),
            ("hole-1 .2362 ±.001", "mark inches"),
            ("hole-1 ±10 mikron", "no requirement"),
        ],
    );
}

#[test]
fn sizes_are_read_as_a_drawing_has_them() {
    // ISO 286: k6 is +2/+18 µm at 35, g6 −20/−7 at 30, H7 0/+12 at 6, and P9 −51/−15 at 8.
    assert_limits(&[
        ("Ø35k6", [35.0, 0.002, 0.018]),
        ("3. ⌀ 35 k6 (+0.018/+0.002)", [35.0, 0.002, 0.018]),
        ("- <MOD-DIAM>35 k6 (E)", [35.0, 0.002, 0.018]),
        ("35±0,1", [35.0, -0.1, 0.1]),
        ("34.98/35.02", [35.0, -0.02, 0.02]),
        ("shaft_step-2 34.95-34.975", [35.0, -0.05, -0.025]),
        ("Ø6 H7/g6", [6.0, 0.0, 0.012]),
        ("Ø30 H7/g6", [30.0, -0.02, -0.007]),
        ("8 P9", [8.0, -0.051, -0.015]),
        ("keyway-1 4 +0.2", [4.0, 0.0, 0.2]),
        ("110 0/-0.2", [110.0, -0.2, 0.0]),
        ("R1 ±0.2", [1.0, -0.2, 0.2]),
        ("hole-1,6,0.1,0", [6.0, 0.0, 0.1]),
        ("shaft_step-2    k6    bearing 6207", [35.0, 0.002, 0.018]),
    ]);
}

#[test]
fn stored_spellings_keep_their_meaning() {
    let lines = [
        "hole-1 Ø6 +0.2/-0.1",
        "hole-1;6;0,2;−0,1;;",
        "#330\t⌀ 6\t-0.1 +0.2 # bore",
        "\"face 330\",\"6\",\"0,2\",-0.1",
        "hole-1 0.2 -0.1",
        "HOLE-1.diameter (+0,2/-0,1)",
        "hole-1 \"+0.2/-0.1\"",
        "sep=;\nhole-1|2e-1|-1e-1",
    ];
    assert_limits(&lines.map(|line| (line, [6.0, -0.1, 0.2])));
    assert_limits(&[
        ("face 384 to face 734 +/- 0,5", [110.0, -0.5, 0.5]),
        ("hole-1 R7", [6.0, -0.023, -0.011]),
    ]);
    assert_eq!(read("# none yet"), []);
    assert_eq!(on(SHAFT, "\r\n").unwrap_err().cause(), "the file is empty");
}

#[test]
fn one_line_says_what_several_do() {
    let one = read(
        "Ø35 k6 Ra0.8 58 HRC datum A\nhole-1 H7 ⌖ ⌀0.1 Ⓜ A (M)\nkeyway-1 8 P9, 4 +0.2, 32 +0.3/0\nØ28 m6\n  |↗|0,02|A|",
    );
    let several = read(
        "shaft_step-2 k6\nshaft_step-2.diameter Ra 0.8\nshaft_step-2.diameter HRC 58\nshaft_step-2 datum A\n\
         hole-1 H7\nhole-1 position Ø0.1 MMC A MMC\nkeyway-1 P9\nkeyway-1.depth +0.2/0\nkeyway-1.length +0.3/0\n\
         shaft_step-4 m6\nshaft_step-4 runout 0.02 A",
    );
    assert_eq!((one.len(), &one), (10, &several));
    let position = &one[4];
    assert_eq!((position.value, position.zone.as_deref()), (Some(0.1), Some("cylindrical")));
    assert_eq!([one[1].value, one[2].value], [Some(0.8), Some(58.0)]);
    assert_eq!(position.modifiers, ["maximum_material_requirement"]);
}

#[test]
fn a_roughness_without_a_subject_is_for_the_rest_of_the_part() {
    let found = read("Ra 3.2\nØ35 Ra 0.8");
    assert!(found[0].faces.len() == 28 && found[1].faces.iter().all(|face| !found[0].faces.contains(face)));
}

#[test]
fn a_title_blocks_words_are_read() {
    assert_eq!(read("hardened 58-62 HRC"), read("HRC 58-62"));
    assert_eq!(read("DIN ISO 2768-1 mittel"), read("ISO 2768-m"));
    assert_eq!(read("ISO 2768-m (medium)"), read("ISO 2768-m"));
    let doubt = on(SHAFT, "35 k66\nhole-1 H7").unwrap();
    assert!(doubt.warnings[0].contains("`35 k66` is taken as a remark"), "{:?}", doubt.warnings);
}

#[test]
fn each_doubt_is_named() {
    assert_refused(
        SHAFT,
        &[
            ("hole-1 M6", "may be a thread or a fit"),
            ("shaft_step-2 H6", "H6 is for a hole"),
            ("Ø35 H6", "is h6 meant?"),
            ("hole-1 h7", "h7 is for a shaft"),
            ("hole-1 H7\nØ6 H8", "line 1 gives this size 6 H7"),
            ("Ø35 k6 +0.02/0", "k6 is +0.018/+0.002"),
            ("hole-1 M6x1-6g", "is for a bolt"),
            ("hole-1 M12x1.5", "needs a diameter from 10.16 to 12"),
            ("30 ±0.1", "shaft_step-3.diameter, shaft_step-3.length"),
            ("Ø99 h6", "nothing on the part has this size"),
            ("hole-1 H7\nØ35 k66", "`k66` is no requirement"),
            ("hole-1 H7\nØ35 IT7", "`IT7` is no requirement"),
            ("Ø35 k6 N6", "N6"),
            ("hole-1", "expected a fit"),
            ("hole-1 +0.2", "both deviations"),
            ("hole-1;6;0,1", "both deviations"),
            ("hole-1 i7", "no requirement"),
            ("hole 1 H7", "no requirement"),
            ("hole-1 Ra", "no requirement"),
            ("hole-1 H7; flatnes 0.1", "is flatness meant?"),
            ("hole-1 flatness 0", "above 0"),
            ("hole1;Ra 0.8", "does not say what it is for"),
            ("hole-1;#DIV/0!", "format it as text"),
            ("Feature;Upper;Lower\nhole-1;0,1;0,1", "needs its minus"),
            ("a letter to nobody", "has no requirement"),
            ("body 0", "from 1"),
        ],
    );
    let fit = on(SHAFT, "hole-1 Ø6 M6").unwrap();
    assert!(fit.warnings[0].contains("for the thread, write M6×1"), "{:?}", fit.warnings);
    assert_eq!(limits(&fit.bodies[0].tolerances[0]), [6.0, -0.009, -0.001]);
}

#[test]
fn a_callout_goes_to_as_many_features_as_it_counts() {
    let found = on(PLATE, "4× Ø6.6 H13\nM6x1-6H\nØ5.1 1/4-20 UNC").unwrap();
    let of = |diameter: f64| -> Vec<_> {
        let holes = found.bodies[0].features.iter().filter(|feature| feature.type_name == "hole");
        let holes = holes.filter(|hole| hole.params["diameter"].number() == Some(diameter));
        holes.flat_map(|hole| hole.tolerances.clone()).collect()
    };
    // H13 is 0/+220 µm from 6 to 10 mm.
    assert_eq!(of(6.6).iter().map(limits).collect::<Vec<_>>(), [[6.6, 0.0, 0.22]; 4]);
    assert_eq!([5.0, 5.1].map(|size| of(size)[0].details["designation"].clone()), ["M6x1-6H", "1/4-20 UNC"]);
    assert_refused(
        PLATE,
        &[
            ("Ø6.6 H13", "or with 4× for all"),
            ("3x Ø6.6 H13", "the line says 3×, but the part has this size 4×: hole-"),
        ],
    );
}

#[test]
fn a_table_reads_the_same_as_csv_and_as_workbook() {
    let [csv, book] = ["csv", "xlsx"]
        .map(|end| read(std::fs::read(project_path(&format!("fixtures/plans/drawing.{end}"))).unwrap()));
    assert_eq!((csv.len(), &csv), (13, &book));
    assert_eq!(
        [&csv[8], &csv[11], &csv[3]].map(limits),
        [[6.0, 0.0, 0.012], [45.0, -0.5, 0.5], [30.0, -0.013, 0.0]]
    );
    assert_limits(&[
        ("Nennmaß;unteres Abmaß [µm];oberes Abmaß [µm];Bemerkung\n35;2;18;Lager #1", [35.0, 0.002, 0.018]),
        ("Size,+Tol,-Tol\n44,0.1,0.2", [44.0, -0.2, 0.1]),
        ("| Size | ± |\n|---|---|\n| 44 | 0.1 |", [44.0, -0.1, 0.1]),
        ("Nominal\tMin\tMax\n44\t43.9\t44.2", [44.0, -0.1, 0.2]),
    ]);
}

#[test]
fn what_a_spreadsheet_makes_of_typed_limits_is_read_back() {
    let mut book = Workbook::new();
    book.add_worksheet().write(2, 1, "hole-1").unwrap().write_formula(2, 2, "=+0.2/-0.1").unwrap();
    let bytes = book.save_to_buffer().unwrap();
    assert_eq!(limits(&read(&bytes)[0]), [6.0, -0.1, 0.2]);
    assert!(on(SHAFT, &bytes[..bytes.len() / 2]).unwrap_err().cause().contains("workbook cannot be read"));
    let scratch = Scratch::new();
    let file = scratch.write("book.xlsx", &bytes);
    assert!(
        featrec(["inspect", SHAFT, "--tolerances", &file, "--max-unpacked-size", "1K"])
            .refused()
            .contains("unpacks to more")
    );
}

#[test]
fn every_bad_line_is_told_in_one_run() {
    let scratch = Scratch::new();
    let file = scratch.write("shaft.tol", "hole-9 H7\nØ35 k6\nhole-1 ±\nØ30 H6\n");
    for command in ["inspect", "recognize"] {
        let errors = featrec([command, SHAFT, "--tolerances", &file]).refused();
        let lines: Vec<_> =
            errors.lines().filter_map(|line| line.strip_prefix("error: ")?.split(':').nth(1)).collect();
        assert_eq!(lines, ["1", "3", "4"], "{errors}");
    }
}
