//! STEP files (ISO 10303-21) with the shapes of AP203, AP214 and AP242.
//!
//! [`index`] notes where each instance starts. The other modules decode only what the bodies reach.

mod aids;
mod assembly;
mod body;
mod bounded;
mod check;
mod curve;
mod decimal;
mod edge;
mod entity;
mod external;
mod index;
mod kind;
mod plain;
mod pmi;
mod senses;
mod slots;
mod soundness;
mod spline;
mod strings;
mod structure;
mod surface;
#[cfg(test)]
mod tests;
mod tokens;
mod units;

use memchr::memmem;
use rayon::prelude::*;

use crate::error::{Error, ErrorKind, Remark, Result};
use crate::geometry::{Precision, Surface};
use crate::options::Options;
use crate::part::{Body, Format, Part};
use assembly::Shape;
use body::BodyReader;
use entity::tolerate;
pub use external::Reference;
use index::Exchange;
use kind::Kind;
pub use slots::{Slots, slots, statements};

/// A file with thousands of like faults needs no more than these to be understood.
const MOST_WARNINGS: usize = 100;

/// The bodies of a file with fewer bytes are not worth waking another thread for.
const SHARED_FROM: usize = 1 << 20;

pub fn detect(bytes: &[u8]) -> bool {
    let start = tokens::after_blanks(bytes);
    if start.starts_with(b"ISO-10303-21") {
        return true;
    }
    let mut head = start[..start.len().min(4096)].to_ascii_uppercase();
    let first_line = memmem::find(&head, b"\nISO-10303-21;");
    head.retain(|byte| !byte.is_ascii_whitespace());
    let has_schema = memmem::find(&head, b"FILE_SCHEMA").is_some();
    let opens = head.starts_with(b"ISO-10303-21") || (head.starts_with(b"HEADER") && has_schema);
    // Mail headers and the like may stand before the first line.
    opens || (!head.starts_with(b"<") && !head.starts_with(b"{") && first_line.is_some())
}

/// Reads this file alone. Products whose shapes are in other files are left out.
pub fn read(bytes: &[u8], options: &Options) -> Result<Part> {
    let (mut part, references) = read_with_references(bytes, options)?;
    let [Reference { product, path, .. }, more @ ..] = &references[..] else { return Ok(part) };
    if part.bodies.is_empty() {
        return Err(Error::unsupported(format!(
            "the file holds only references to other files, such as {path}, which are not followed here; {HOW_TO_FOLLOW}"
        )));
    }
    let more = if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
    let text = format!(
        "references to other files are not followed here, which leaves out the product \"{product}\" in {path}{more}"
    );
    part.warnings.push(Remark::new(text));
    Ok(part)
}

const HOW_TO_FOLLOW: &str = "give it by its path without --no-references (in a library, set `follow_references`), or export the assembly as one file";

/// The file's own bodies, which may be none, and those that it places from other files.
pub fn read_with_references(bytes: &[u8], options: &Options) -> Result<(Part, Vec<Reference>)> {
    with_index(bytes, options, |file| part(file, options))
}

pub fn check(bytes: &[u8], options: &Options) -> Result<Vec<Remark>> {
    with_index(bytes, options, |file| check::breaches(file, options))
}

/// A line break may fall anywhere, even inside a number. Few exporters put one there, so the
/// breaks are taken out only after the syntax has failed with them.
fn with_index<T>(bytes: &[u8], options: &Options, job: impl Fn(&Exchange) -> Result<T>) -> Result<T> {
    match Exchange::index(bytes, None, &options.limits) {
        Ok(file) => {
            let outcome = job(&file);
            if !file.met_bad_syntax() {
                return outcome;
            }
        }
        Err(error) if error.kind() != ErrorKind::Malformed => return Err(error),
        Err(_) => {}
    }
    let (mut joined, mut line_ends) = (Vec::with_capacity(bytes.len()), Vec::new());
    let mut from = 0;
    for end in memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&end| end > 0) {
        joined.extend_from_slice(&bytes[from..end]);
        from = end + 1;
        if bytes[end - 1..=end] != *b"\r\n" {
            line_ends.push(joined.len().saturating_sub(1) as u32);
        }
    }
    joined.extend_from_slice(&bytes[from..]);
    job(&Exchange::index(&joined, Some(line_ends), &options.limits)?)
}

fn part(file: &Exchange, options: &Options) -> Result<(Part, Vec<Reference>)> {
    let mut warnings = Vec::new();
    let (source_unit, bodies, references) = bodies(file, options, Reading::AsMeant, &mut warnings)?;
    abridge(&mut warnings);
    Ok((Part { format: Format::Step, source_unit, bodies, points: Vec::new(), warnings }, references))
}

pub fn abridge(warnings: &mut Vec<Remark>) {
    if warnings.len() > MOST_WARNINGS {
        let more = warnings.drain(MOST_WARNINGS..).count();
        warnings.push(Remark::new(format!("{more} more warnings are not shown")));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// With allowance for rounded numbers and roughly drawn circles.
    AsMeant,
    /// To the precision that the file states, so that `check` excuses nothing.
    AsWritten,
}

/// The name of the first body's unit, the bodies with their tolerances, and those in other files.
fn bodies(
    file: &Exchange,
    options: &Options,
    reading: Reading,
    warnings: &mut Vec<Remark>,
) -> Result<(String, Vec<Body>, Vec<Reference>)> {
    warnings.extend_from_slice(&file.unread);
    let mut shapes = assembly::shapes(file, warnings)?;
    let references: Vec<Reference> = (shapes.extract_if(.., |shape| shape.path.is_some()))
        .filter_map(|Shape { name, path, placements, .. }| {
            Some(Reference { product: name, path: path?, placements })
        })
        .collect();
    let source_unit = shapes.first().map(|shape| shape.units.name()).unwrap_or_default();
    if shapes.iter().any(|shape| !shape.units.stated) {
        warnings.push(Remark::new("the file names no unit of length; millimetres are assumed"));
    }
    let read = |shape| body(file, shape, options, reading);
    let outcomes: Vec<_> = if file.bytes.len() < SHARED_FROM || shapes.len() == 1 {
        shapes.into_iter().map(read).collect()
    } else {
        shapes.into_par_iter().map(read).collect()
    };
    let mut bodies = Vec::with_capacity(outcomes.len());
    for outcome in outcomes {
        let (body, mut remarks) = outcome?;
        bodies.extend(body);
        warnings.append(&mut remarks);
    }
    let has_faces =
        bodies.iter().flat_map(|body| &body.faces).any(|face| !matches!(face.surface, Surface::Unknown));
    if !has_faces && references.is_empty() {
        return Err(without_faces(file, warnings));
    }
    pmi::read(file, &mut bodies, warnings)?;
    Ok((source_unit, bodies, references))
}

fn body(
    file: &Exchange,
    shape: Shape,
    options: &Options,
    reading: Reading,
) -> Result<(Option<Body>, Vec<Remark>)> {
    let Shape { name, items, units, placements, .. } = shape;
    let _span = tracing::debug_span!("body", name).entered();
    let (precision, mut warnings) = (Precision::new(units.uncertainty, options.tolerance), Vec::new());
    let admits_rounding = reading == Reading::AsMeant && options.tolerance.is_none();
    let read = if items[0].kind == Kind::GeometricSet {
        bounded::body(&items, &units, precision, &mut warnings).and_then(|mut body| {
            soundness::mend(file, &mut body, &[], admits_rounding, &mut warnings).map(|()| body)
        })
    } else {
        BodyReader { file, units, precision, admits_rounding, warnings: &mut warnings }.read(&items)
    };
    match read {
        Ok(body) if body.faces.is_empty() => warnings.push(items[0].remark("has no faces")),
        Ok(mut body) => {
            if reading == Reading::AsMeant {
                soundness::round_out(file, &mut body, &mut warnings)?;
            }
            return Ok((Some(Body { name, placements, ..body }), warnings));
        }
        Err(fault) => warnings.push(tolerate(fault, "a body is missing")?),
    }
    Ok((None, warnings))
}

/// Says what a file holds in place of faces, and what to export instead.
fn without_faces(file: &Exchange, warnings: &[Remark]) -> Error {
    let bodies = [Kind::ManifoldSolidBrep, Kind::BrepWithVoids, Kind::ShellBasedSurfaceModel];
    let is_loss = |remark: &&Remark| {
        bodies.into_iter().any(|kind| file.has(kind)) || remark.text.starts_with("a shape")
    };
    let fault = warnings.iter().filter(is_loss).find_map(|remark| Some((remark.line?, &remark.text)));
    let cause = if let Some((line, text)) = fault {
        return Error::malformed(text.clone()).at_line(line);
    } else if file.has(Kind::TessellatedSolid) {
        "the file holds only a tessellated shape, which has triangles but no faces; export the exact solid (B-rep)"
    } else if file.has(Kind::CsgSolid) || file.has(Kind::SweptAreaSolid) {
        "the file holds only CSG or swept solids, which have no faces; export the solid as a B-rep"
    } else if file.has(Kind::DocumentFile) {
        "the file holds only references to other files, and none to a STEP file; export the assembly as one file"
    } else if file.has(Kind::GeometricCurveSet) || file.has(Kind::GeometricSet) {
        "the file holds only a wireframe of curves and points; export the solid (B-rep)"
    } else {
        "the file holds no solid and no faces; export the part with its geometry (B-rep)"
    };
    Error::unsupported(cause)
}
