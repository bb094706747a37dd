//! The first-article sheet, as a spreadsheet reads it.

use std::io::{Cursor, Read, Write};
use std::process::Command;

use calamine::{Data, Reader, Xlsx};

use crate::support::{Scratch, featrec};

const PLANNED: [&str; 4] =
    ["inspect", "fixtures/keyed-shaft.step", "--tolerances", "fixtures/keyed-shaft.tol"];

fn workbook(flags: &[&str]) -> Vec<u8> {
    let scratch = Scratch::new();
    let path = scratch.path("sheet.xlsx");
    featrec([&PLANNED[..], &["-o", &path], flags].concat()).ok();
    std::fs::read(path).unwrap()
}

fn rows(book: &[u8]) -> Vec<Vec<Data>> {
    let sheet = Xlsx::new(Cursor::new(book)).unwrap().worksheet_range("Form 3").unwrap();
    sheet.rows().map(Vec::from).collect()
}

#[track_caller]
fn place(rows: &[Vec<Data>], requirement: &str) -> usize {
    let places: Vec<_> = (0..rows.len()).filter(|&at| rows[at][3] == requirement).collect();
    assert_eq!(
        places.len(),
        1,
        "{requirement}: {:#?}",
        rows.iter().map(|row| row[3].to_string()).collect::<Vec<_>>()
    );
    places[0]
}

#[test]
fn each_characteristic_has_one_row_with_its_limits() {
    let book = workbook(&[]);
    let rows = rows(&book);
    assert_eq!([0, 3, 8].map(|at| rows[4][at].to_string()), ["5. Char. No.", "8. Requirement", "9. Results"]);
    let expected = [
        ("Ø35 k6 (+0.018/+0.002)", "35|35.002|35.018|mm|"),
        ("Ø6 H7 (+0.012/0)", "6|6|6.012|mm|"),
        ("width 8 P9 (-0.015/-0.051)", "8|7.949|7.985|mm|"),
        ("depth 4 +0.2/0", "4|4|4.2|mm|"),
        ("circular runout 0.02 | A-B", "|0|0.02|mm|"),
        ("Ø44 ±0.3", "44|43.7|44.3|mm|"),
        ("R1 ±0.2", "1|0.8|1.2|mm|"),
    ];
    for (requirement, cells) in expected {
        let row = &rows[place(&rows, requirement)];
        assert_eq!(row[4..9].iter().map(Data::to_string).collect::<Vec<_>>().join("|"), cells);
    }
    assert_eq!(book, workbook(&[]));
    place(&self::rows(&workbook(&["--units", "inch"])), "depth 0.15748 +0.00787/0");
}

#[test]
fn the_numbers_are_those_of_qif() {
    let qif = featrec([&PLANNED[..], &["--format", "qif"]].concat()).ok();
    let flat: String = qif.lines().map(str::trim).collect();
    let rows = rows(&workbook(&[]));
    assert_eq!(flat.matches("<CharacteristicDesignator>").count(), rows.len() - 5);
    for (number, row) in (1..).zip(&rows[5..]) {
        let (before, _) =
            flat.split_once(&format!("</Name><CharacteristicDesignator><Designator>{number}<")).unwrap();
        let element = row[1].to_string().rsplit(' ').next().unwrap().to_owned();
        assert!(
            row[0] == f64::from(number) && before.rsplit('>').next().unwrap().starts_with(&element),
            "{row:?}"
        );
    }
}

#[test]
fn a_name_stays_text() {
    let book = workbook(&["--model", "=1+1"]);
    let formulas = Xlsx::new(Cursor::new(&book)).unwrap().worksheet_formula("Form 3").unwrap();
    assert_eq!((&rows(&book)[2][3], formulas.start()), (&Data::String("=1+1".into()), Some((5, 10))));
}

/// The workbook with numbers in empty cells, and no stored results.
fn typed_into(book: &[u8], results: &[(String, f64)]) -> Vec<u8> {
    let (mut archive, mut copy) =
        (zip::ZipArchive::new(Cursor::new(book)).unwrap(), zip::ZipWriter::new(Cursor::new(Vec::new())));
    for name in
        (0..archive.len()).map(|at| archive.by_index_raw(at).unwrap().name_raw().to_vec()).collect::<Vec<_>>()
    {
        let (name, mut text) = (String::from_utf8(name).unwrap(), String::new());
        archive.by_name(&name).unwrap().read_to_string(&mut text).unwrap();
        for (cell, value) in results {
            if let Some(end) =
                text.find(&format!("<c r=\"{cell}\"")).and_then(|at| Some(at + text[at..].find("/>")?))
            {
                text.replace_range(end..end + 2, &format!("><v>{value}</v></c>"));
            }
        }
        copy.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        copy.write_all(text.replace("<v></v>", "").as_bytes()).unwrap();
    }
    copy.finish().unwrap().into_inner()
}

/// Runs where LibreOffice is installed.
#[test]
fn libreoffice_judges_a_typed_result() {
    let (book, scratch) = (workbook(&[]), Scratch::new());
    let rows = rows(&book);
    let typed = [("Ø35 k6 (+0.018/+0.002)", 35.018), ("Ø6 H7 (+0.012/0)", 5.999), ("depth 4 +0.2/0", 4.21)];
    let places = typed.map(|(requirement, _)| place(&rows, requirement));
    let results = [0, 1, 2].map(|at| (format!("I{}", places[at] + 1), typed[at].1));
    let file = scratch.write("typed.xlsx", typed_into(&book, &results));
    let profile = format!("-env:UserInstallation=file://{}", scratch.path("profile"));
    let arguments =
        [&profile, "--headless", "--convert-to", "xlsx", "--outdir", &scratch.path("judged"), &file];
    if Command::new("soffice").args(arguments).output().is_err() {
        return;
    }
    let judged = self::rows(&std::fs::read(scratch.path("judged/typed.xlsx")).unwrap());
    assert_eq!(places.map(|at| judged[at][10].to_string()), ["OK", "NOT OK", "NOT OK"]);
    assert_eq!(judged[5..].iter().filter(|row| !row[10].to_string().is_empty()).count(), 3);
}
