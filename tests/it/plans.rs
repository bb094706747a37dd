//! Plans as files: the CAQ CSV read, checked and written again, and turned into QIF and DMIS.

use std::collections::HashSet;
use std::process::Command;

use quick_xml::events::Event;

use crate::support::{Run, Scratch, featrec, featrec_with_input, shared};

const PLAN: &str = include_str!("../../fixtures/plans/every-row.csv");

fn inspect(plan: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    featrec_with_input([&["inspect", "-"], flags].concat(), plan.as_ref())
}

/// What `check` says of the plan once a piece of it is replaced.
#[track_caller]
fn breaches(old: &str, new: &str) -> String {
    assert!(PLAN.contains(old), "{old}");
    let run = featrec_with_input(["check", "-"], PLAN.replacen(old, new, 1).as_bytes());
    assert_eq!(run.status, 1, "{new}: {run:?}");
    run.stdout + &run.stderr
}

fn with_header(rows: &str) -> String {
    format!("MAP:\nMODEL: test{}{rows}", "\n".repeat(9))
}

fn data(plan: &str) -> Vec<&str> {
    plan.lines().skip(11).collect()
}

#[test]
fn every_kind_of_row_is_written_as_it_was_read() {
    let run = inspect(PLAN, &[]);
    assert_eq!((&*run.stderr, &*run.stdout), ("", PLAN));
    assert_eq!(featrec(["check", "fixtures/plans/every-row.csv"]).ok(), "fixtures/plans/every-row.csv: ok\n");
}

/// The plan as a spreadsheet saves it: every row as wide as the widest, and numbers shortened.
fn saved(delimiter: &str, decimal_mark: &str) -> String {
    let cell = |cell: &str| {
        let number = cell.parse::<f64>().ok().filter(|_| cell.contains('.'));
        let cell = number.map_or(cell.into(), |number| number.to_string().replace('.', decimal_mark));
        if cell.contains('"') || cell.contains(delimiter) {
            format!("\"{}\"", cell.replace('"', "\"\""))
        } else {
            cell
        }
    };
    let row = |line: &str| {
        let mut cells: Vec<_> = line.split(',').map(cell).collect();
        cells.resize(27, String::new());
        cells.join(delimiter) + "\r\n"
    };
    PLAN.lines().map(row).collect()
}

#[test]
fn a_spreadsheet_changes_nothing() {
    let german = saved(";", ",");
    let utf16: Vec<u8> =
        format!("\u{feff}{}", saved("\t", ",")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files = [
        encoding_rs::WINDOWS_1252.encode(&german).0.into_owned(),
        format!("\u{feff}{german}").into_bytes(),
        format!("sep=;\r\n{}", german.replace("1200,5", "1.200,5")).into_bytes(),
        saved(",", ".").into_bytes(),
        saved(",", ",").into_bytes(),
        PLAN.replace('\n', "\r\r\n").into_bytes(),
        utf16,
    ];
    for (number, file) in files.iter().enumerate() {
        let run = inspect(file, &[]);
        assert_eq!((&*run.stderr, &*run.stdout), ("", PLAN), "file {number}");
    }
}

#[test]
fn a_number_that_could_be_two_is_refused() {
    let error = inspect(saved(";", ",").replace("1200,5", "1.200"), &[]).refused();
    assert!(error.contains("-:22: column 3 of BPT E3, `1.200`, has a point"), "{error}");
    for (old, new) in
        [("8.0000,20.0000", "8.0000,NaN"), ("ROUND,8", "RUND,8"), ("P3,0.0000,30.0000", "P3,0.0000,")]
    {
        assert!(inspect(PLAN.replace(old, new), &[]).refused().contains("column"), "{new}");
    }
    assert!(
        inspect(PLAN.replace(",NOTE,,", ",\"NO\nTE\",,"), &[]).refused().contains("-:25: a cell's quotes")
    );
}

#[test]
fn other_spellings_of_a_number_give_the_clean_plan() {
    let files = [
        PLAN.replace(",,,,-1\n", ",,,,(1)\n").replace("-6.0000", "6.0000-").replace("1.2500", "１．２５００"),
        saved(";", ".").replace(";1.25;", ";1,25;"),
    ];
    for file in files {
        let run = inspect(file, &[]);
        assert_eq!((&*run.stderr, &*run.stdout), ("", PLAN));
    }
    let spaced = inspect(PLAN.replace(',', ", "), &[]);
    assert_eq!((&*spaced.stderr, &*spaced.stdout), ("", PLAN));
}

#[test]
fn what_a_saving_has_spoilt_is_named() {
    let causes = [
        ("n/a", "missing value"),
        ("#DIV/0!", "formula that fails"),
        ("inf", "not finite"),
        ("about 1.25", "words beside"),
    ];
    for (cell, cause) in causes {
        let error = inspect(PLAN.replacen("1.2500", cell, 1), &[]).refused();
        assert!(error.contains("-:15: column 18") && error.contains(cause), "{error}");
    }
    let run = inspect(PLAN.replace("PT,P3,", "# Exported\nPT,P3,"), &[]);
    assert!(run.stderr.contains("line 17: the line starts with #"), "{run:?}");
    // "Wälle" after a round through Windows-1252, in Mac Roman, in code page 850, and lost.
    let names: [(&[u8], _); 4] = [
        ("WÃ¤lle".as_bytes(), "opened as Windows-1252"),
        (b"W\x8alle", "DOS or Mac"),
        (b"W\x84lle", "DOS or Mac"),
        ("W\u{fffd}lle".as_bytes(), "lost a letter"),
    ];
    for (name, cause) in names {
        let run =
            inspect([with_header("PT,").as_bytes(), name, b",0,0,0,0,0,1\nPT,B,0,0,0,0,0,1\n"].concat(), &[]);
        assert!(run.stderr.contains(cause), "{run:?}");
    }
    let numbered: String = PLAN.lines().enumerate().map(|(at, line)| format!("{at},{line}\n")).collect();
    assert!(inspect(numbered, &[]).refused().contains("the rows start in the second column"));
}

#[test]
fn no_separator_uncovers_a_formula() {
    let name = "x;=1+1|@A1,-2\t+3";
    let scratch = Scratch::new();
    let part = scratch.write(&format!("{name}.step"), include_str!("../../fixtures/plans/block.step"));
    let plan = with_header("PT,\"a;=1\",0,0,0,0,0,1\n$$ b|=2\n");
    let written = inspect(&plan, &["--model", name]).ok();
    assert_eq!(inspect(&written, &[]).ok(), written);
    for table in [written, featrec(["recognize", &part, "--format", "csv"]).ok()] {
        for separator in *b",;|\t" {
            let mut reader =
                csv::ReaderBuilder::new().delimiter(separator).flexible(true).from_reader(table.as_bytes());
            let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
            let is_formula = |cell: &&str| {
                cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err()
            };
            assert_eq!(rows.iter().flatten().find(is_formula), None);
        }
    }
}

#[test]
fn shifted_cells_go_back_to_their_columns() {
    let shifted = with_header(
        "CIR, C, 1, 2, 3, 0, 0, 1, 40., , , , , , , , , , INNER, T, 220, 1.5, 000\n\
         CYL, Y, 1, 2, 3, 0, 0, 1, 30, 25, , , , , , , , , , OUTER, T\n\
         PT, P, 1, 2, 3, .6, 0, .8, , , , , , , , , , T, 200,\n\
         TOL, T, 4, -.1, .1,\n",
    );
    let run = inspect(shifted, &[]);
    assert_eq!(run.stderr.matches("are shifted").count(), 3, "{}", run.stderr);
    let rows = [
        "CIR,C,1.0000,2.0000,3.0000,0.000000,0.000000,1.000000,,40.0000,,,,,INNER,T,220,1.5000,0",
        "CYL,Y,1.0000,2.0000,3.0000,0.000000,0.000000,1.000000,,30.0000,25.0000,,,,OUTER,T",
        "PT,P,1.0000,2.0000,3.0000,0.600000,0.000000,0.800000,,,,,,,,T,200",
        "TOL,T,4,-0.1000,0.1000",
    ];
    assert_eq!(data(&run.stdout), rows);
}

#[test]
fn a_set_without_an_end_goes_by_its_count() {
    let rows = "SET,S,2\nPT,A,0,0,0\nTOL,T,4,0,1\nPT,B,0,0,0\nPT,C,0,0,0\n";
    let inside = |version: &str| {
        let written = inspect(with_header(&format!("{version}\n{rows}")), &[]).ok();
        data(&written).iter().take_while(|row| !row.starts_with("END")).count() - 1
    };
    // Audi's older versions count only features.
    assert_eq!([inside("VER,3"), inside("VER,3,1.4,MTA,2")], [2, 3]);
    assert!(
        inspect(with_header(&"SET,S\n".repeat(99)) + &"END,S\n".repeat(99), &[])
            .refused()
            .contains("--max-nesting")
    );
}

#[test]
fn check_finds_dangling_names_and_wrong_counts() {
    let cases = [
        ("TOL,WIDTH,", "TOL,WIDE,", "NUT names the tolerance WIDTH, which is not in the plan"),
        ("SYM,2,P2,P3", "SYM,2,P2,P9", "MIDDLE names the element P9"),
        ("RSY,ABC,", "RSY,CBA,", "an alignment names the reference system ABC"),
        ("TXT,NOTE", "TXT,MEMO", "BÖRDEL names the text NOTE"),
        ("MST,OFFSET.1", "MST,OFFSET.2", "P1 names the strategy OFFSET.1"),
        ("PT,P3,", "PT,P2,", "-:17: there is another element named P2"),
        ("SET,HOLES,6", "SET,HOLES,5", "the set HOLES announces 5 rows, but has 6"),
        ("TG,XYZ,3", "TG,XYZ,2", "XYZ announces 2 tolerances, but has 3"),
        ("RSY,RPS,3", "RSY,RPS,6", "RPS announces 6 reference points, but has 3"),
        ("ALG,ABC,321,3", "ALG,ABC,321,4", "ABC announces 4 reference features, but has 3"),
        ("CIR,4,P1", "CIR,3,P1", "ROUND announces 3 parameters, but has 4"),
        ("green,2", "green,3", "this looks like a row, but NOTE counts it as text"),
        ("OPR,MOVED,MOVE,4,P2", "OPR,MOVED,MOVE,4,MOVED", "MOVED is constructed from itself"),
        ("PLN,3,P1,P2,E1", "PLN,3,P1,P2,MIRRORED", "the points lie on one line"),
        ("PT-C,FOOT", "PT,FOOT", "no constructed element follows OPR FOOT"),
        ("LN,RIDGE", "LM,RIDGE", "`LM` is no keyword"),
    ];
    for (old, new, expected) in cases {
        let found = breaches(old, new);
        assert!(found.contains(expected), "{expected}: {found}");
    }
}

#[test]
fn check_recomputes_every_operation() {
    let results = PLAN.lines().filter(|row| row.contains("-C,") && !row.contains("FOLD"));
    for row in results {
        let mut cells: Vec<String> = row.split(',').map(String::from).collect();
        let column = if matches!(&*cells[0], "DIST-C" | "ANG-C") { 9 } else { 3 };
        cells[column] = (cells[column].parse::<f64>().unwrap() + 0.3).to_string();
        let found = breaches(row, &cells.join(","));
        assert!(found.contains(&format!(" {} computes to", cells[1])), "{row}: {found}");
    }
}

#[test]
fn flags_set_the_dialect_and_fill_the_header() {
    let audi = inspect(PLAN, &["--dialect", "audi", "--project", "P 7", "--part-version", "4"]).ok();
    let header: Vec<_> = audi.lines().skip(3).take(8).collect();
    assert_eq!(header[..3], ["SNR: 4711-02   DZNR: 4", "PROJECT: P 7", "VARIANT:"]);
    assert!(header[7].starts_with("VER,4,1.4,featrec,"));
    assert_eq!(inspect(&audi, &[]).ok(), audi);
    assert_eq!(inspect(PLAN, &["--general", "ISO2768-m"]).status, 2);
}

#[test]
fn a_plans_text_stays_text() {
    let plan = with_header("PT,=1+1,0,0,0,0,0,1,,,,,,,,,,,,,N\nTXT,N,0,0,0,,,,,1\n@SUM(A1), -2 </x> $\n");
    let written = inspect(&plan, &["--model", "it's\nENDFIL"]).ok();
    assert!(written.contains("PT,'=1+1,") && written.contains("'@SUM(A1),' -2"), "{written}");
    assert_eq!(inspect(&written, &[]).ok(), written);
    assert_ids_and_lengths(&inspect(&plan, &["-f", "qif", "--model", "<\u{1}&"]).ok());
    let statements = dmis_statements(&inspect(&plan, &["-f", "dmis", "--model", "it's\nENDFIL"]).ok());
    assert_eq!(statements[0], "DMISMN/'it''s?ENDFIL',05.2");
}

/// Checks each document's ids and lists, and the schema where it and xmllint are at hand.
#[track_caller]
pub fn assert_is_qif(documents: &[String]) {
    documents.iter().for_each(|document| assert_ids_and_lengths(document));
    let scratch = Scratch::new();
    let files =
        documents.iter().enumerate().map(|(at, document)| scratch.write(&format!("{at}.qif"), document));
    let lint = |schema: String| {
        Command::new("xmllint").args(["--noout", "--nonet", "--schema", &schema]).args(files).output().ok()
    };
    if let Some(output) = shared("standards/qif/xsd/QIFApplications/QIFDocument.xsd").and_then(lint) {
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}

#[track_caller]
fn assert_ids_and_lengths(document: &str) {
    let mut reader = quick_xml::Reader::from_str(document);
    let (mut ids, mut open) = (HashSet::new(), vec![(None, 0)]);
    loop {
        let event = reader.read_event().unwrap();
        if let Event::Start(tag) | Event::Empty(tag) = &event {
            let number = |name| {
                tag.try_get_attribute(name)
                    .unwrap()
                    .map(|found| found.value.to_string().parse::<usize>().unwrap())
            };
            assert!(number("id").is_none_or(|id| ids.insert(id)));
            let counted = !["SequenceNumber", "DegreesOfFreedom"].contains(&tag.name().as_ref());
            open.last_mut().unwrap().1 += usize::from(counted);
            open.push((number("n"), 0));
        }
        match event {
            Event::End(_) | Event::Empty(_) => {
                assert!(open.pop().is_some_and(|(n, count)| n.is_none_or(|n| n == count)))
            }
            Event::Eof => break,
            _ => {}
        }
    }
    assert!(document.contains(&format!("idMax=\"{}\"", ids.iter().max().unwrap())));
}

/// The statements of a program, once it is sure that each label is defined once and before its use,
/// and that each measurement has all its points or none.
#[track_caller]
pub fn dmis_statements(program: &str) -> Vec<String> {
    assert!(program.is_ascii() && program.split("\r\n").all(|line| line.len() <= 80 && !line.contains('\n')));
    let joined = program.replace("$\r\n", "");
    let statements: Vec<_> = joined.lines().map(str::trim).filter(|line| !line.starts_with("$$")).collect();
    let mut known = HashSet::new();
    for (at, statement) in statements.iter().enumerate().filter(|(_, statement)| !statement.contains('\'')) {
        let mut labels: Vec<_> =
            statement.split([',', '/', '=']).filter(|word| word.ends_with(')')).collect();
        let defined = match statement.split_once(['/', '=']).map_or("", |parts| parts.0) {
            "MEAS" | "CONST" => Some(labels[0].replacen('F', "FA", 1)),
            "DATDEF" => labels.pop().map(String::from),
            label if label.starts_with("T(") => Some(labels.remove(0).replacen('T', "TA", 1)),
            label if label.ends_with(')') => Some(labels.remove(0).into()),
            _ => None,
        };
        assert!(labels.iter().all(|label| known.contains(*label)), "{statement}");
        assert!(defined.is_none_or(|label| known.insert(label)), "{statement}");
        if statement.starts_with("MEAS/") {
            let points = statements[at + 1..].iter().take_while(|next| next.starts_with("PTMEAS/")).count();
            assert!(points == 0 || statement.ends_with(&format!(",{points}")), "{statement}");
            assert_eq!(statements[at + 1 + points], "ENDMES");
        }
    }
    assert_eq!(statements.last(), Some(&"ENDFIL"));
    statements.into_iter().map(String::from).collect()
}

#[test]
fn a_plan_becomes_valid_qif() {
    let run = inspect(PLAN, &["--format", "qif"]);
    assert!(run.stderr.contains("FOLD is written as drawn"), "{}", run.stderr);
    assert_is_qif(std::slice::from_ref(&run.stdout));
    let flat: String = run.stdout.lines().map(str::trim).collect();
    // The CSV's vector passes through the material, and QIF's points out of it.
    assert!(flat.contains("<Location>20 20 5</Location><Normal>0 0 1</Normal>"));
    assert!(flat.contains("<FullAngle>60</FullAngle><LargeEndDistance>10</LargeEndDistance>"));
    assert!(flat.contains("<ToleranceValue>1</ToleranceValue><OuterDisposition>0.75</OuterDisposition>"));
}

#[test]
fn a_plan_becomes_a_dmis_program() {
    let statements = dmis_statements(&inspect(PLAN, &["--format", "dmis"]).ok());
    let expected = [
        "F(BACK)=FEAT/PLANE,CART,20.0000,20.0000,5.0000,0.000000,0.000000,1.000000",
        "F(SEAT)=FEAT/CONE,INNER,CART,120.0000,40.0000,10.0000,0.000000,0.000000,-1.000000,60.0000",
        "F(OVAL)=FEAT/ELLIPS,INNER,CART,146.0000,15.0000,0.0000,154.0000,15.0000,0.0000,MAJOR,0.000000,0.000000,-1.000000,10.0000",
        "T(OBROUND_LENGTH)=TOL/WIDTH,0.0000,0.5000,LONG",
        "T(P2_Y)=TOL/CORTOL,YAXIS,-0.3000,0.3000",
        "T(ACROSS_WIDTH)=TOL/DISTB,NOMINL,50.0000,-0.1000,0.2000,PT2PT",
        "OUTPUT/FA(P1),FA(P4),TA(ACROSS_WIDTH)",
        "CONST/POINT,F(CORNER4),INTOF,FA(CORNER4_1),FA(CORNER4_2)",
        "D(D_ABC)=DATSET/DAT(A),ZDIR,DAT(B),XDIR",
        "D(D_ABC2)=TRANS/XORIG,FA(E2),YORIG,FA(RIDGE),ZORIG,FA(BACK)",
        "D(D_ABC3)=TRANS/XORIG,0.0000,YORIG,-15.0000,ZORIG,-5.0000",
    ];
    for statement in expected {
        assert!(statements.iter().any(|own| own == statement), "{statement}: {statements:#?}");
    }
    assert!(
        !statements.iter().any(|own| own.starts_with("MEAS/POINT,F(P5)")),
        "a layer below 0 is not measured"
    );
}

#[test]
fn six_reference_points_are_an_alignment() {
    let points = "RPT,Z1,0,0,5\nRPT,Z2,40,0,5\nRPT,Z3,0,30,5\nRPT,Y4,10,2,0\nRPT,Y5,30,2,0\n";
    let statements = dmis_statements(
        &inspect(with_header(&format!("RSY,NET,6\n{points}RPT,X6,3,9,0\n")), &["-f", "dmis"]).ok(),
    );
    let expected = [
        "MEAS/POINT,F(X6),1",
        "CONST/PLANE,F(NET_PLANE),BF,FA(Z1),FA(Z2),FA(Z3)",
        "CONST/LINE,F(NET_LINE),BF,FA(Y4),FA(Y5)",
        "D(D_NET2)=TRANS/XORIG,FA(X6),YORIG,FA(NET_LINE),ZORIG,FA(NET_PLANE)",
        "D(D_NET3)=TRANS/XORIG,-3.0000,YORIG,-2.0000,ZORIG,-5.0000",
    ];
    assert!(expected.iter().all(|wanted| statements.iter().any(|own| own == wanted)), "{statements:#?}");
    assert!(
        inspect(with_header(&format!("RSY,NET,5\n{points}")), &["-f", "qif"])
            .stderr
            .contains("NET is no alignment")
    );
}

#[test]
fn an_alignment_that_leaves_the_part_free_gets_a_warning() {
    // P1 is touched along Z, as the plane is.
    let run = inspect(PLAN.replace("RFT,E2", "RFT,P1"), &["-f", "dmis"]);
    assert!(
        run.stderr.contains("ABC fixes only 5 of the six") && !run.stdout.contains("XORIG,FA(P1)"),
        "{run:?}"
    );
    assert!(!inspect(PLAN, &["-f", "dmis"]).stderr.contains("ABC fixes"));
}

#[test]
fn audis_layer_1_is_measured_on_both_sides() {
    let plan = with_header("VER,4,1.4,MTA,2\nPT,A,1,-20,3,0,0.6,0.8,,,,,,,,,1\nPT,B,1,-30,3,0,0,1\n");
    let touched = |plan: &str| -> Vec<_> {
        let statements = dmis_statements(&inspect(plan, &["-f", "dmis"]).ok());
        statements
            .iter()
            .filter_map(|own| Some(own.strip_prefix("PTMEAS/CART,1.0000,")?.to_owned()))
            .collect()
    };
    let both = ["-20.0000,3.0000,0.000000,-0.600000,-0.800000", "20.0000,3.0000,0.000000,0.600000,-0.800000"];
    assert_eq!((&touched(&plan)[..2], touched(&plan).len()), (&both.map(String::from)[..], 3));
    assert_eq!(touched(&inspect(&plan, &["--dialect", "daimler"]).ok()), touched(&plan));
    assert_eq!(data(&inspect(&plan, &[]).ok()).len(), 2);
}
