//! Holds the counts, areas and boxes that a GEO file states against its own geometry.

use super::drawing::{Drawing, FlatPart, Position, Stated};
use super::layout::{self, Closed};
use crate::error::{Remark, Result};
use crate::geometry::Extent;
use crate::options::Deadline;
use crate::text::short_number;

/// The share by which a stated area may be off.
const EXACT: f64 = 1e-5;
/// The same for old files, whose writers took arcs as polygons.
const POLYGONAL: f64 = 5e-3;

pub fn breaches(drawing: &Drawing, tolerance: f64, deadline: &Deadline) -> Result<Vec<Remark>> {
    let found = [&drawing.warnings[..], &drawing.slips[..]].concat();
    let mut checker = Checker { inches: drawing.inches, tolerance, found };
    checker.count(drawing.stated.line, drawing.declared_parts, drawing.parts.len(), "parts");
    let (mut total, mut loosest) = (Some(0.0), EXACT);
    for part in &drawing.parts {
        let area = checker.part(part, deadline)?;
        if !part.is_raw_sheet {
            total = total.zip(area).map(|(total, area)| total + area * part.placements.len() as f64);
            loosest = loosest.max(allowance(part));
        }
    }
    if let Some(total) = total {
        checker.area("the drawing", &drawing.stated, total, loosest);
    }
    checker.found.sort();
    Ok(checker.found)
}

fn allowance(part: &FlatPart) -> f64 {
    let mut elements = part.contours.iter().flat_map(|contour| &contour.elements);
    if part.is_old && elements.any(|element| element.segment.arc.is_some()) { POLYGONAL } else { EXACT }
}

struct Checker {
    inches: bool,
    tolerance: f64,
    found: Vec<Remark>,
}

impl Checker {
    /// Checks a part, and gives its area if all its contours close.
    fn part(&mut self, part: &FlatPart, deadline: &Deadline) -> Result<Option<f64>> {
        let own = part.contours.iter().filter(|contour| !contour.in_subpart).count();
        let counts = [(own, "contours"), (part.placements.len() - 1, "copies"), (part.subparts, "subparts")];
        for (declared, (count, what)) in part.declared.into_iter().zip(counts) {
            // The description leaves open whether a part counts its subparts' contours.
            if what != "contours" || declared != Some(part.contours.len() as f64) {
                self.count(part.stated.line, declared, count, what);
            }
        }
        let (closed, broken) = layout::close(part, self.tolerance, deadline)?;
        for rings in closed.chunk_by(|a, b| std::ptr::eq(a.contour, b.contour)) {
            let (contour, area) = (rings[0].contour, rings.iter().map(|each| each.ring.area.abs()).sum());
            let name = format!("contour {}", contour.number);
            self.area(&name, &contour.stated, area, allowance(part));
            self.bounds(&name, &contour.stated, rings);
        }
        self.bounds("the part", &part.stated, &closed);
        // Closed contours count in the stated area even where they are only marked.
        let signed = |each: &Closed| {
            each.ring.area.abs() * if each.contour.position == Position::Outer { 1.0 } else { -1.0 }
        };
        let area = broken.is_empty().then(|| closed.iter().map(signed).sum());
        if let Some(area) = area {
            self.area("the part", &part.stated, area, allowance(part));
        }
        self.found.extend(broken.into_iter().map(|(_, remark)| remark));
        layout::nest(part, closed, deadline, &mut self.found)?;
        let unlined = part.bends.iter().filter(|bend| bend.elements.is_empty());
        self.found.extend(unlined.map(|bend| Remark::at(bend.line, "a bend has no line")));
        Ok(area)
    }

    fn count(&mut self, line: usize, declared: Option<f64>, count: usize, what: &str) {
        if let Some(declared) = declared.filter(|declared| *declared != count as f64) {
            self.found.push(Remark::at(
                line,
                format!("the number of {what} is stated as {declared}, but is {count}"),
            ));
        }
    }

    fn area(&mut self, name: &str, stated: &Stated, computed: f64, share: f64) {
        let (scale, unit) = if self.inches { (25.4 * 25.4, "in²") } else { (1.0, "mm²") };
        if let Some(area) = stated.area.filter(|area| (area - computed).abs() > share * computed.abs() + 1e-3)
        {
            let [area, computed] = [area, computed].map(|area| short_number(area / scale, 6));
            let text =
                format!("{name} states an area of {area} {unit}, but its elements enclose {computed} {unit}");
            self.found.push(Remark::at(stated.line, text));
        }
    }

    /// A stated box may be larger than the contours, since texts and lead-ins widen it.
    fn bounds(&mut self, name: &str, stated: &Stated, rings: &[Closed]) {
        let Some([low, high]) = stated.bounds else { return };
        let reached = Extent::of(rings.iter().flat_map(|each| [each.ring.extent.low, each.ring.extent.high]));
        let beyond = (low - reached.low.xy()).sup(&(reached.high.xy() - high)).max();
        if beyond > self.tolerance {
            let text = format!("{name} reaches {} mm beyond its stated box", short_number(beyond, 3));
            self.found.push(Remark::at(stated.line, text));
        }
    }
}
