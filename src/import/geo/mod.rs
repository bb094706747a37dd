//! TRUMPF GEO: flat sheet parts, drawn as contours of lines and arcs.

mod check;
mod crossing;
mod drawing;
mod layout;
mod lines;
mod parse;
mod ring;
mod solid;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use encoding_rs::Encoding;

use self::drawing::{Drawing, FlatPart};
use self::layout::Plate;
use crate::error::{Error, Remark, Result};
use crate::geometry::Precision;
use crate::options::{Deadline, Options};
use crate::part::{Body, Format, Part};
use crate::text::{decode_legacy, short_number};

/// In millimetres, where neither the file nor the user gives one.
const DEFAULT_THICKNESS: f64 = 1.0;

pub fn detect(bytes: &[u8]) -> bool {
    bytes
        .trim_ascii_start()
        .strip_prefix(b"#~1")
        .is_some_and(|rest| rest.first().is_none_or(u8::is_ascii_whitespace))
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Part> {
    let (text, deadline) = (decode(bytes), Deadline::start(&options.limits));
    let mut drawing = parse::parse(&text, &options.limits, &deadline)?;
    let mut warnings = std::mem::take(&mut drawing.warnings);
    let thickness = thickness(&drawing, options, &mut warnings)?;
    let (mut bodies, mut next_face, mut placed) = (Vec::new(), 1, 0usize);
    for part in drawing.parts.iter().filter(|part| !part.is_raw_sheet) {
        let plates = layout::plates(part, widest_gap(&drawing, options), &deadline, &mut warnings)?;
        placed = placed.saturating_add(plates.len().saturating_mul(part.placements.len()));
        if placed > options.limits.occurrences {
            let cause =
                format!("more than {} placed plates; raise --max-occurrences", options.limits.occurrences);
            return Err(Error::limit(cause).at_line(part.stated.line));
        }
        let first = bodies.len();
        for plate in &plates {
            let gap = plate.iter().map(|ring| ring.gap).fold(0.0, f64::max);
            let body = solid::extrude(plate, thickness, next_face);
            next_face += body.faces.len() as u64;
            bodies.push(Body {
                name: if part.name.is_empty() { drawing.name } else { part.name }.into(),
                placements: part.placements.clone(),
                precision: Precision::new(2.0 * gap, options.tolerance),
                ..body
            });
        }
        add_creases(part, &plates, &mut bodies[first..], &deadline, &mut warnings)?;
        add_traces(part, &plates, &mut bodies[first..], &deadline)?;
    }
    if bodies.is_empty() {
        warnings
            .push(Remark::new("the drawing has no closed outer contour that is cut, so it makes no plate"));
    }
    let source_unit = if drawing.inches { "inch" } else { "mm" }.into();
    Ok(Part { format: Format::Geo, source_unit, bodies, points: Vec::new(), warnings })
}

pub fn check(bytes: &[u8], options: &Options) -> Result<Vec<Remark>> {
    let (text, deadline) = (decode(bytes), Deadline::start(&options.limits));
    let drawing = parse::parse(&text, &options.limits, &deadline)?;
    check::breaches(&drawing, widest_gap(&drawing, options), &deadline)
}

/// A file may declare a code page and hold UTF-8 all the same, so the page is the second choice.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    const KEY: &[u8] = b"ANSI_CODEPAGE@";
    let page = memchr::memmem::find(bytes, KEY).and_then(|at| {
        let digits = bytes[at + KEY.len()..].split(|byte| !byte.is_ascii_digit()).next()?;
        match digits {
            b"932" => Some(encoding_rs::SHIFT_JIS),
            b"936" => Some(encoding_rs::GBK),
            b"949" => Some(encoding_rs::EUC_KR),
            b"950" => Some(encoding_rs::BIG5),
            _ => Encoding::for_label(&[b"windows-", digits].concat()),
        }
    });
    let text = decode_legacy(bytes, page);
    if text.trim_end().contains('\n') { text } else { Cow::Owned(text.replace('\r', "\n")) }
}

/// How far apart, in millimetres, the ends of two elements may lie and still be joined.
fn widest_gap(drawing: &Drawing, options: &Options) -> f64 {
    options.tolerance.unwrap_or(drawing.accuracy.clamp(0.02, 0.1))
}

fn thickness(drawing: &Drawing, options: &Options, warnings: &mut Vec<Remark>) -> Result<f64> {
    match (drawing.thickness, options.thickness) {
        (Some(own), given) => {
            if given.is_some_and(|given| (given - own).abs() > 1e-3) {
                let own = short_number(own, 3);
                warnings
                    .push(Remark::new(format!("the file's thickness of {own} mm is used, not --thickness")));
            }
            Ok(own)
        }
        (None, Some(given)) if given > 0.0 && given.is_finite() => Ok(given),
        (None, Some(given)) => Err(Error::unsupported(format!("a thickness of {given} mm makes no plate"))),
        (None, None) => {
            let text =
                format!("the file gives no thickness; {DEFAULT_THICKNESS} mm is assumed (set --thickness)");
            warnings.push(Remark::new(text));
            Ok(DEFAULT_THICKNESS)
        }
    }
}

/// Gives each contour that makes no wall to the smallest plate that it lies on.
fn add_traces(part: &FlatPart, plates: &[Plate], bodies: &mut [Body], deadline: &Deadline) -> Result<()> {
    for contour in part.contours.iter().filter(|contour| !contour.closed || !part.cuts(contour)) {
        deadline.check()?;
        let Some(point) = contour.elements.get(contour.elements.len() / 2).map(|it| it.segment.middle())
        else {
            continue;
        };
        let around = plates
            .iter()
            .zip(&mut *bodies)
            .filter(|(plate, _)| plates.len() == 1 || plate[0].contains(&point));
        if let Some(flat) =
            around.min_by(|a, b| a.0[0].area.total_cmp(&b.0[0].area)).and_then(|it| it.1.flat.as_mut())
        {
            flat.traces.extend(solid::traces(contour));
        }
    }
    Ok(())
}

/// Gives each bend to the plate that its line lies on.
fn add_creases(
    part: &FlatPart,
    plates: &[Plate],
    bodies: &mut [Body],
    deadline: &Deadline,
    warnings: &mut Vec<Remark>,
) -> Result<()> {
    for bend in &part.bends {
        deadline.check()?;
        let on =
            |plate: &&Plate| bend.elements.iter().any(|element| plate[0].contains(&element.segment.middle()));
        let smallest = plates
            .iter()
            .enumerate()
            .filter(|(_, plate)| on(plate))
            .min_by(|a, b| a.1[0].area.total_cmp(&b.1[0].area));
        let flat = smallest.and_then(|(index, _)| bodies[index].flat.as_mut());
        match flat.and_then(|flat| Some((solid::crease(bend, flat.thickness)?, flat))) {
            Some((crease, flat)) => flat.creases.push(crease),
            None => warnings.push(Remark::at(bend.line, "a bend has no line on a plate; it is left out")),
        }
    }
    Ok(())
}
