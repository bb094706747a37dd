//! The blocks of a GEO file to a [`Drawing`].

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::drawing::{Bend, Contour, Drawing, Element, FlatPart, Position, Process, Stated};
use super::lines::{Fields, Line, Lines};
use super::ring::Segment;
use crate::error::{Error, Remark, Result};
use crate::geometry::{Vec2, Vec3};
use crate::options::{Deadline, Limits};
use crate::part::{IN_PLACE, Placement};

const INCH: f64 = 25.4;
const SECTION_END: &str = "##~~";
const ENTRY_END: &str = "|~";
const OPEN_CONTOUR: i64 = 25;

pub fn parse<'a>(text: &'a str, limits: &Limits, deadline: &Deadline) -> Result<Drawing<'a>> {
    let mut lines = Lines::new(text);
    let mut parser = Parser { scale: 1.0, ..Parser::default() };
    let (mut last, mut placed) = ("", 0);
    while let Some(head) = lines.filled() {
        deadline.check()?;
        last = head.keyword();
        if last == "#~EOF" {
            let more = lines.filled().map(|line| Remark::at(line.number, "what follows #~EOF is not read"));
            parser.drawing.warnings.extend(more);
            break;
        }
        parser.block(head, &mut lines)?;
        placed += usize::from(matches!(last, "#~3" | "#~34"));
        if placed > limits.occurrences {
            let cause = format!("more than {} placed parts; raise --max-occurrences", limits.occurrences);
            return Err(Error::limit(cause).at_line(head.number));
        }
    }
    let mut drawing = parser.drawing;
    if last != "#~EOF" {
        let all_parts = drawing.declared_parts.is_some_and(|count| count as usize == drawing.parts.len());
        if last != "#~END" || !all_parts {
            return Err(
                Error::malformed("the file ends without #~EOF; it is cut short").at_line(lines.number)
            );
        }
        drawing.warnings.push(Remark::at(lines.number, "the file ends without #~EOF"));
    }
    if drawing.parts.len() == 1 {
        drawing.parts[0].is_raw_sheet = false;
    }
    Ok(drawing)
}

#[derive(Default)]
struct Parser<'a> {
    drawing: Drawing<'a>,
    /// Millimetres in the file's unit.
    scale: f64,
    /// Those of the part or subpart that is being read.
    points: FxHashMap<i64, Vec3>,
    /// The height of the part's contours.
    level: Option<f64>,
    /// The points of the part, while one of its subparts is read.
    outer_points: Option<FxHashMap<i64, Vec3>>,
}

impl<'a> Parser<'a> {
    fn block(&mut self, head: Line<'a>, lines: &mut Lines<'a>) -> Result<()> {
        match head.keyword() {
            "#~1" => self.header(&lines.fields(head, SECTION_END)?)?,
            "#~11" => self.information(&lines.fields(head, SECTION_END)?)?,
            "#~3" => self.part_header(&lines.fields(head, SECTION_END)?)?,
            "#~30" => {
                let texts = lines.fields(head, "#~TTINFO")?;
                let value = |key: &str| texts.lines.iter().find_map(|line| line.text.strip_prefix(key));
                let part = self.part(head);
                let names = [Some(part.name), value("IDENT@"), value("BEZCH@")];
                part.name = names.into_iter().flatten().find(|name| !name.is_empty()).unwrap_or("");
            }
            "#~31" => self.point_table(head, lines)?,
            "#~33" => self.contour(&lines.fields(head, SECTION_END)?)?,
            "#~331" => {
                let elements = self.elements(head, lines)?;
                let contour = self.part(head).contours.last_mut();
                contour.ok_or_else(|| head.fault("#~331 belongs to no contour"))?.elements.extend(elements);
            }
            // Loose elements and tool paths: sound, but no part of the shape.
            "#~32" | "#~332" => drop(self.elements(head, lines)?),
            "#~34" => {
                let placement = self.placement(&lines.fields(head, SECTION_END)?, 2)?;
                self.part(head).placements.push(placement);
            }
            "#~35" => {
                lines.fields(head, SECTION_END)?;
                self.part(head).subparts += 1;
                let points = std::mem::take(&mut self.points);
                self.outer_points.get_or_insert(points);
            }
            "#~SUB_END" => self.points = self.outer_points.take().unwrap_or_default(),
            "#~36" => self.attributes(head, lines)?,
            "#~37" => self.bend(&lines.fields(head, SECTION_END)?)?,
            "#~371" => {
                let elements = self.elements(head, lines)?;
                let bend = self.part(head).bends.last_mut();
                bend.ok_or_else(|| head.fault("#~371 belongs to no bend"))?.elements.extend(elements);
            }
            "#~38" => {
                while let Some(entry) = lines.entry(head)? {
                    lines.fields(entry, ENTRY_END)?;
                }
            }
            "#~333" | "#~334" | "#~TEXTINFO" => lines.skip_block(),
            marker if marker == SECTION_END || (marker.starts_with("#~") && marker.ends_with("END")) => {}
            marker if marker.starts_with("#~") => {
                self.warn(head, format!("the unknown block {marker:.20} is passed over"));
                lines.skip_block();
            }
            _ => return Err(head.unexpected("a block marker such as #~33")),
        }
        Ok(())
    }

    fn warn(&mut self, line: Line, text: String) {
        self.drawing.warnings.push(Remark::at(line.number, text));
    }

    /// The part that is being read. Some writers give their only part no block of its own.
    fn part(&mut self, head: Line) -> &mut FlatPart<'a> {
        if self.drawing.parts.is_empty() {
            let stated = Stated { line: head.number, ..Stated::default() };
            self.drawing.parts.push(FlatPart { stated, placements: vec![IN_PLACE], ..FlatPart::default() });
        }
        let last = self.drawing.parts.len() - 1;
        &mut self.drawing.parts[last]
    }

    fn stated(&self, fields: &Fields, bounds: usize, area: usize) -> Stated {
        let corner = |index: usize| fields.stated::<2>(index).map(|xy| Vec2::from(xy) * self.scale);
        Stated {
            line: fields.head.number,
            bounds: corner(bounds).zip(corner(bounds + 1)).map(Into::into),
            area: fields.stated(area).map(|[area]| area * self.scale * self.scale),
        }
    }

    fn header(&mut self, fields: &Fields) -> Result<()> {
        if self.drawing.stated.line != 0 {
            return Err(fields.head.fault("a second drawing starts before #~EOF"));
        }
        match fields.integers(6, "the unit, 1 for millimetres or 2 for inches")? {
            [0] => self.warn(fields.lines[6], "the file states no unit; millimetres are assumed".into()),
            [1] => {}
            [2] => (self.scale, self.drawing.inches) = (INCH, true),
            [unit] => return Err(fields.fault(6, format!("unit {unit} is neither 1 (mm) nor 2 (inch)"))),
        }
        self.drawing.stated = self.stated(fields, 3, 5);
        self.drawing.accuracy = fields.stated(7).map_or(0.0, |[accuracy]| accuracy * self.scale);
        self.drawing.declared_parts = fields.stated(9).map(|[count]| count);
        Ok(())
    }

    fn information(&mut self, fields: &Fields<'a, '_>) -> Result<()> {
        self.drawing.name = fields.text(usize::from(fields.text(0).is_empty()));
        if !fields.text(6).is_empty() {
            let [thickness] = fields.reals(6, "the sheet's thickness")?;
            if thickness < 0.0 {
                return Err(fields.fault(6, "the sheet's thickness is negative"));
            }
            self.drawing.thickness = (thickness > 0.0).then_some(thickness * self.scale);
        }
        Ok(())
    }

    fn part_header(&mut self, fields: &Fields<'a, '_>) -> Result<()> {
        (self.level, self.outer_points) = (None, None);
        self.points = FxHashMap::default();
        self.drawing.parts.push(FlatPart {
            stated: self.stated(fields, 8, 11),
            name: fields.text(0),
            is_raw_sheet: fields.text(0) == "*TAFEL*",
            is_old: fields.lines.len() < 17,
            placements: vec![self.placement(fields, 4)?],
            declared: [12, 13, 14].map(|index| fields.stated(index).map(|[count]| count)),
            ..FlatPart::default()
        });
        Ok(())
    }

    /// The file's matrices act on row vectors, so its rows are our columns.
    fn placement(&self, fields: &Fields, first: usize) -> Result<Placement> {
        let mut placement = IN_PLACE;
        for column in 0..4 {
            let values: [f64; 3] = fields.reals(first + column, "a row of the part's matrix")?;
            for (row, value) in values.into_iter().enumerate() {
                placement[4 * row + column] = value * if column == 3 { self.scale } else { 1.0 } + 0.0;
            }
        }
        Ok(placement)
    }

    fn point_table(&mut self, head: Line<'a>, lines: &mut Lines<'a>) -> Result<()> {
        while let Some(entry) = lines.entry(head)? {
            if entry.keyword() != "P" {
                return Err(entry.unexpected("a point, P"));
            }
            let fields = lines.fields(entry, ENTRY_END)?;
            let [number] = fields.integers(0, "a point's number")?;
            let point = Vec3::from(fields.reals::<3>(1, "a point's x, y and z")?) * self.scale;
            if self.points.insert(number, point).is_some_and(|before| before != point) {
                return Err(fields.fault(0, format!("point {number} is defined twice")));
            }
        }
        Ok(())
    }

    fn attributes(&mut self, head: Line<'a>, lines: &mut Lines<'a>) -> Result<()> {
        const MARKING: i64 = 7;
        const TAG: i64 = 18;
        while let Some(entry) = lines.entry(head)? {
            let fields = lines.fields(entry, ENTRY_END)?;
            let [number] = fields.integers(0, "an attribute's number")?;
            let process = match (fields.integers(1, "an attribute's type")?, fields.text(2), fields.text(3)) {
                ([TAG], "CUT", "PROCESS_TYPE") => Process::Cut,
                ([TAG], _, "PROCESS_TYPE") | ([MARKING], ..) => Process::Uncut,
                _ => Process::Unstated,
            };
            self.part(head).attributes.insert(number, process);
        }
        Ok(())
    }

    fn contour(&mut self, fields: &Fields) -> Result<()> {
        let [number, kind, position] = fields.integers(1, "a contour's number, type and position")?;
        let contour = Contour {
            stated: self.stated(fields, 4, 7),
            number,
            closed: kind != OPEN_CONTOUR,
            position: match position {
                0 => Position::Outer,
                1 => Position::Inner,
                _ => Position::Unknown,
            },
            in_subpart: self.outer_points.is_some(),
            elements: Vec::new(),
        };
        self.part(fields.head).contours.push(contour);
        Ok(())
    }

    fn bend(&mut self, fields: &Fields) -> Result<()> {
        let [opening] = fields.reals(1, "a bend's angle")?;
        let [designed, from_table] = fields.reals(2, "a bend's two radii")?;
        if opening.abs() > 180.0 {
            return Err(fields.fault(1, "a bend's opening angle is more than 180°"));
        }
        let radius = if designed > 0.0 { designed } else { from_table.max(0.0) } * self.scale;
        self.part(fields.head).bends.push(Bend {
            line: fields.head.number,
            opening,
            radius,
            elements: Vec::new(),
        });
        Ok(())
    }

    /// The lines and arcs of a list of elements.
    fn elements(&mut self, head: Line<'a>, lines: &mut Lines<'a>) -> Result<Vec<Element>> {
        let is_shape = head.keyword() == "#~331";
        let mut elements = Vec::new();
        while let Some(entry) = lines.entry(head)? {
            let fields = lines.fields(entry, ENTRY_END)?;
            let Some((segments, length)) = self.segments(&fields, is_shape)? else {
                let cause = format!("the element {:.20} is unknown", entry.keyword());
                if is_shape {
                    return Err(entry.fault(cause));
                }
                self.warn(entry, cause);
                continue;
            };
            let [colour, style] = fields.integers(0, "an element's colour and line type")?;
            let listed = fields.lines.iter().skip(length).filter(|line| !line.text.is_empty()).skip(1);
            let attributes: SmallVec<_, _> = listed.filter_map(|line| line.text.parse().ok()).collect();
            let known = &self.part(head).attributes;
            if let Some(id) = attributes.iter().find(|id| !known.contains_key(id)) {
                let slip = format!("{} cites attribute {id}, which is not defined", entry.keyword());
                self.drawing.slips.push(Remark::at(entry.number, slip));
            }
            let element =
                |segment| Element { segment, colour, dashed: style == 1, attributes: attributes.clone() };
            elements.extend(segments.into_iter().map(element));
        }
        Ok(elements)
    }

    /// What an element draws, and how many lines come before its list of attributes.
    fn segments(&mut self, fields: &Fields, is_shape: bool) -> Result<Option<(SmallVec<Segment, 1>, usize)>> {
        let marker = |parser: &mut Self, length: usize| {
            parser.cited::<1>(fields, false).map(|_| (SmallVec::new(), length))
        };
        Ok(Some(match fields.head.keyword() {
            "LIN" | "CHA" => {
                let [start, end] = self.cited(fields, is_shape)?;
                (SmallVec::from([Segment::line(start, end)]), 2)
            }
            "ARC" | "FIL" => {
                let [centre, start, end] = self.cited(fields, is_shape)?;
                let [sense] = fields.integers(2, "an arc's direction, 1 or -1")?;
                if sense != 1 && sense != -1 {
                    return Err(fields.fault(2, format!("an arc's direction is {sense}, not 1 or -1")));
                }
                (SmallVec::from([Segment::arc(centre, start, end, sense > 0)]), 3)
            }
            "CIR" => {
                let ([centre], [radius]) =
                    (self.cited(fields, is_shape)?, fields.reals(2, "a circle's radius")?);
                if radius <= 0.0 && is_shape {
                    return Err(fields.fault(2, "a circle's radius is not positive"));
                }
                let start = centre + Vec2::x() * radius * self.scale;
                (SmallVec::from([Segment::arc(centre, start, start, true)]), 3)
            }
            "QUAD" => {
                let corners: [Vec2; 4] = self.cited(fields, is_shape)?;
                ((0..4).map(|i| Segment::line(corners[i], corners[(i + 1) % 4])).collect(), 3)
            }
            "PKT" => marker(self, 2)?,
            "LED" | "CLIN" | "CCIR" => marker(self, 3)?,
            "TXT" => {
                let [_, _, count] =
                    fields.integers(4, "a text's alignment, direction and number of lines")?;
                marker(self, usize::try_from(count).unwrap_or(0).saturating_add(5))?
            }
            _ => return Ok(None),
        }))
    }

    /// The points whose numbers an element gives. Those of a contour must lie in the sheet's plane.
    fn cited<const N: usize>(&mut self, fields: &Fields, is_shape: bool) -> Result<[Vec2; N]> {
        let mut points = [Vec2::zeros(); N];
        for (point, number) in points.iter_mut().zip(fields.integers::<N>(1, "an element's point numbers")?) {
            let undefined = || fields.fault(1, format!("point {number} is not defined"));
            let found = self.points.get(&number).ok_or_else(undefined)?;
            if is_shape && (found.z - *self.level.get_or_insert(found.z)).abs() > 0.01 {
                let cause = format!("point {number} is off the sheet's plane; only flat GEO parts are read");
                return Err(Error::unsupported(cause).at_line(fields.head.number));
            }
            *point = found.xy();
        }
        Ok(points)
    }
}
