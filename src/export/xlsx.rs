//! The first-article sheet: a row for each characteristic, with the columns of AS9102 Form 3.

use rust_xlsxwriter::utility::column_number_to_name;
use rust_xlsxwriter::{
    ConditionalFormatFormula, DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Workbook,
    Worksheet, XlsxError,
};

use crate::features::Units;
use crate::inspection::PlanHeader;
use crate::inspection::steps::{Balloon, Program};
use crate::text::harmless;

/// Each column's title and width. The numbers are those of the form's fields.
const COLUMNS: [(&str, f64); 14] = [
    ("5. Char. No.", 7.0),
    ("6. Reference Location", 28.0),
    ("7. Characteristic Designator", 14.0),
    ("8. Requirement", 42.0),
    ("Nominal", 10.0),
    ("Lower limit", 10.0),
    ("Upper limit", 10.0),
    ("Unit", 6.0),
    ("9. Results", 12.0),
    ("Bonus", 8.0),
    ("Verdict", 9.0),
    ("10. Designed / Qualified Tooling", 16.0),
    ("11. Nonconformance Number", 17.0),
    ("12. Additional Data / Comments", 40.0),
];
const NUMBER: u16 = 0;
const LOCATION: u16 = 1;
const REQUIREMENT: u16 = 3;
const NOMINAL: u16 = 4;
const LOWER: u16 = 5;
const UPPER: u16 = 6;
const UNIT: u16 = 7;
const RESULT: u16 = 8;
const BONUS: u16 = 9;
const VERDICT: u16 = 10;
const TOOLING: u16 = 11;
const COMMENTS: u16 = 13;
/// The row of the titles, from 0.
const TITLES: u32 = 4;
/// What a cell holds, with room to spare.
const LONGEST_TEXT: usize = 8000;

pub fn write(program: &Program, header: &PlanHeader, units: Units) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    // The same plan gives the same bytes.
    book.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
    let sheet = book.add_worksheet().set_name("Form 3")?;
    sheet.set_formula_result_default("");
    head(sheet, header)?;
    let balloons = program.balloons(units);
    for (row, balloon) in (TITLES + 1..).zip(&balloons) {
        characteristic(sheet, row, balloon)?;
    }
    let last = TITLES + balloons.len().max(1) as u32;
    for (verdict, ink, fill) in
        [("OK", 0x006100, 0xC6EFCE), ("NOT OK", 0x9C0006, 0xFFC7CE), ("?", 0x9C5700, 0xFFEB9C)]
    {
        let rule = format!("=${}{}=\"{verdict}\"", column_number_to_name(VERDICT), TITLES + 2);
        let colours = Format::new().set_font_color(ink).set_background_color(fill);
        let colouring = ConditionalFormatFormula::new().set_rule(&*rule).set_format(colours);
        for column in [RESULT, VERDICT] {
            sheet.add_conditional_format(TITLES + 1, column, last, column, &colouring)?;
        }
    }
    sheet
        .set_freeze_panes(TITLES + 1, 1)?
        .set_repeat_rows(TITLES, TITLES)?
        .set_landscape()
        .set_print_fit_to_pages(1, 0);
    book.save_to_buffer()
}

fn plain() -> Format {
    Format::new().set_border(FormatBorder::Thin).set_align(FormatAlign::VerticalCenter).set_text_wrap()
}

/// A text that stays text when its cell is edited, and when the sheet is saved as CSV and opened again.
fn text(sheet: &mut Worksheet, row: u32, column: u16, text: &str) -> Result<(), XlsxError> {
    let text: String = harmless(text).chars().take(LONGEST_TEXT).collect();
    let format = if text.starts_with(['=', '+', '-', '@']) { plain().set_quote_prefix() } else { plain() };
    sheet.write_string_with_format(row, column, text, &format).map(drop)
}

fn head(sheet: &mut Worksheet, header: &PlanHeader) -> Result<(), XlsxError> {
    let title = plain().set_bold().set_background_color(0xE7E6E6);
    let heading = "First Article Inspection, Form 3: Characteristic Accountability, Verification and Compatibility Evaluation";
    sheet.write_string_with_format(0, 0, heading, &Format::new().set_bold().set_font_size(13))?;
    let number = [&*header.part_number, &header.part_version].join(" ");
    let fields = [
        ("1. Part Number", number.trim(), 0, 2),
        ("2. Part Name", &header.model, 3, 4),
        ("3. Serial Number", "", 5, 8),
        ("4. FAIR Identifier", "", 9, 12),
    ];
    for (name, value, first, last) in fields {
        sheet.merge_range(1, first, 1, last, name, &title)?.merge_range(2, first, 2, last, "", &plain())?;
        text(sheet, 2, first, value)?;
    }
    for (column, (name, width)) in (0..).zip(COLUMNS) {
        sheet.set_column_width(column, width)?.write_string_with_format(TITLES, column, name, &title)?;
    }
    sheet.set_row_height(TITLES, 48).map(drop)
}

fn characteristic(sheet: &mut Worksheet, row: u32, balloon: &Balloon) -> Result<(), XlsxError> {
    for column in 0..COLUMNS.len() as u16 {
        let is_unused = column == BONUS && !balloon.has_bonus;
        sheet.write_blank(
            row,
            column,
            &if is_unused { plain().set_background_color(0xF2F2F2) } else { plain() },
        )?;
    }
    let is_overall =
        balloon.source.is_some_and(|source| source.modifiers.iter().any(|word| word == "all_over"));
    let location =
        if is_overall { "whole part".into() } else { format!("{} {}", balloon.set, balloon.element) };
    let is_thread = balloon.source.is_some_and(|source| source.kind == "thread");
    let standard = balloon.source.and_then(|source| source.details.get("standard"));
    let comment = match balloon.limits {
        _ if balloon.is_attribute => "Type OK or NOK",
        _ if balloon.has_bonus => "Enter the bonus that the actual size gives",
        [None, None] => "No limits are given",
        _ => standard.map_or("", String::as_str),
    };
    let tooling = if is_thread { "Thread gauge" } else { "" };
    for (column, words) in [
        (LOCATION, location.trim()),
        (REQUIREMENT, &balloon.requirement),
        (UNIT, balloon.unit),
        (TOOLING, tooling),
        (COMMENTS, comment),
    ] {
        text(sheet, row, column, words)?;
    }
    let numbers = [
        (NUMBER, Some(balloon.number as f64)),
        (NOMINAL, balloon.nominal),
        (LOWER, balloon.limits[0]),
        (UPPER, balloon.limits[1]),
    ];
    for (column, number) in numbers.into_iter().filter_map(|(column, number)| Some((column, number?))) {
        sheet.write_number_with_format(row, column, number, &plain())?;
    }
    sheet.write_formula_with_format(row, VERDICT, &*verdict(row, balloon), &plain()).map(drop)
}

/// It reads the limits from their cells, so that those which are typed in later count too.
fn verdict(row: u32, balloon: &Balloon) -> String {
    let [result, lower, upper, bonus] =
        [RESULT, LOWER, UPPER, BONUS].map(|column| format!("{}{}", column_number_to_name(column), row + 1));
    let is_among = |words: &[&str]| {
        format!(
            "OR({})",
            words.iter().map(|word| format!("TRIM({result})=\"{word}\"")).collect::<Vec<_>>().join(",")
        )
    };
    let by_word = || {
        let (passes, fails) = (
            is_among(&["OK", "PASS", "GO", "ACCEPT"]),
            is_among(&["NOK", "NOT OK", "FAIL", "NO GO", "REJECT"]),
        );
        format!("IF({passes},\"OK\",IF({fails},\"NOT OK\",\"?\"))")
    };
    let most = if balloon.has_bonus { format!("ROUND({upper}+N({bonus}),8)") } else { upper.clone() };
    let within = format!("AND(OR({lower}=\"\",{result}>={lower}),OR({upper}=\"\",{result}<={most}))");
    let by_number = format!(
        "IF(NOT(ISNUMBER({result})),\"?\",IF(COUNT({lower}:{upper})=0,\"\",IF({within},\"OK\",\"NOT OK\")))"
    );
    format!("=IF({result}=\"\",\"\",{})", if balloon.is_attribute { by_word() } else { by_number })
}
