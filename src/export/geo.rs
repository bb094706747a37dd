//! Flat patterns as TRUMPF GEO, version 1.03.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;

use encoding_rs::WINDOWS_1252;

use crate::geometry::Vec2;
use crate::solid::outline::{area, area_and_moment, bounds};
use crate::solid::{Contour, Segment};
use crate::text::fixed_number;
use crate::unfold::model::{open_segments, segments, whole_circle};
use crate::unfold::{BendLine, FlatPattern};

const CUT: &str = "1 0";
/// Yellow, which a laser marks.
const MARKED: &str = "3 0";

/// A line of the file, or points whose numbers are known only when all have been sorted.
enum Line {
    Text(String),
    Points(Vec<Vec2>),
}

#[derive(Default)]
struct Lines(Vec<Line>);

impl FlatPattern {
    /// A TRUMPF GEO file in millimetres, with its bends. Its text is Windows-1252.
    pub fn to_geo(&self) -> Vec<u8> {
        let contours: Vec<Contour> = self.contours.iter().map(|it| segments(it)).collect();
        let whole = contours.concat();
        let ([low, high], area) = (self.bounds().map(place), real(area(&whole)));
        let (name, count) = (plain(&self.name), self.contours.len() + self.marks.len() + self.traces.len());
        let mut head = Lines::default();
        head.add(["#~1", "1.03", "1", "", &low, &high, &area, "1", &real(0.001), "0", "1", "##~~"]);
        head.add(["#~11", &name, "", "", "", "", "", &real(self.thickness), "", "", ""]);
        head.add(["0"; 9]).add(["", "##~~", "#~END", "#~3", "", "", "", &reals(&[0.0, 0.0, 1.0])]);
        head.add([0, 1, 2, 3].map(|row| reals(&[0, 1, 2, 3].map(|column| f64::from(row == column)))));
        head.add([&low, &high, &place(centroid(&whole)), &area, &count.to_string()])
            .add(["0"; 4])
            .add(["##~~"]);
        head.add(["#~30", "ANSI_CODEPAGE@1252", &format!("IDENT@{name}"), "#~TTINFO_END"]);

        let mut body = Lines::default();
        let closed = self.contours.iter().chain(&self.marks).map(|it| (segments(it), whole_circle(it)));
        for (at, (contour, circle)) in
            closed.chain(self.traces.iter().map(|it| (open_segments(it), None))).enumerate()
        {
            body.contour(at, &contour, circle, self.contours.len());
        }
        self.bends.iter().for_each(|bend| body.bend(bend, self.thickness));
        body.add(["#~END", "#~EOF"]);

        // The format wants its points sorted by x and then by y.
        let key = |point: &Vec2| [point.x, point.y].map(|it| (it * 1e9).round() as i64);
        let cited =
            body.0.iter().flat_map(|line| if let Line::Points(points) = line { &points[..] } else { &[] });
        let mut points: BTreeMap<_, _> = cited.map(|point| (key(point), (0, *point))).collect();
        head.add(["#~31"]);
        for (number, entry) in (1..).zip(points.values_mut()) {
            entry.0 = number;
            head.add(["P", &number.to_string(), &place(entry.1), "|~"]);
        }
        head.add(["##~~"]);
        let text = head.0.into_iter().chain(body.0).map(|line| match line {
            Line::Text(text) => text + "\r\n",
            Line::Points(cited) => {
                cited.iter().map(|it| points[&key(it)].0.to_string()).collect::<Vec<_>>().join(" ") + "\r\n"
            }
        });
        WINDOWS_1252.encode(&text.collect::<String>()).0.into_owned()
    }
}

impl Lines {
    fn add<const N: usize>(&mut self, lines: [impl AsRef<str>; N]) -> &mut Self {
        self.0.extend(lines.map(|line| Line::Text(line.as_ref().into())));
        self
    }

    fn element(&mut self, name: &str, style: &str, points: Vec<Vec2>, more: Option<String>) {
        self.add([name, style]).0.push(Line::Points(points));
        self.0.extend(more.map(Line::Text));
        self.add(["|~"]);
    }

    /// The first of `cut` contours is the outline. Marks go as open contours, which enclose nothing.
    fn contour(&mut self, at: usize, contour: &[Segment], circle: Option<(Vec2, f64)>, cut: usize) {
        let is_cut = at < cut;
        let (kind, style, area) = if is_cut { (24, CUT, area(contour)) } else { (25, MARKED, 0.0) };
        let ([low, high], inner) = (bounds(contour).map(place), usize::from(at > 0));
        let held = if at == 0 { cut.saturating_sub(1) } else { 0 };
        let winding = reals(&[0.0, 0.0, if is_cut { area.signum() } else { 0.0 }]);
        self.add([
            "#~33",
            "",
            &format!("{} {kind} {inner}", at + 1),
            &held.to_string(),
            &winding,
            &low,
            &high,
        ]);
        self.add([&place(centroid(contour)), &real(area.abs()), &inner.to_string(), "##~~", "#~331"]);
        if let Some((centre, radius)) = circle {
            self.element("CIR", style, vec![centre], Some(real(radius)));
        } else {
            for it in contour {
                match it.circle() {
                    Some((centre, _)) => {
                        self.element(
                            "ARC",
                            style,
                            vec![centre, it.from, it.to],
                            Some(it.bulge.signum().to_string()),
                        );
                    }
                    None => self.element("LIN", style, vec![it.from, it.to], None),
                }
            }
        }
        self.add(["##~~", "#~KONT_END"]);
    }

    /// The file has the opening between the legs, negative downwards, and the deduction negated.
    fn bend(&mut self, bend: &BendLine, thickness: f64) {
        let turn = bend.angle.to_radians();
        let setback = (bend.radius + thickness) * (turn.min(FRAC_PI_2) / 2.0).tan();
        let deduction = 2.0 * setback - turn * (bend.radius + bend.k_factor * thickness);
        let opening = (180.0 - bend.angle).max(0.0) * if bend.up { 1.0 } else { -1.0 };
        self.add(["#~37", "0 0 0", &reals(&[opening, 0.0]), &reals(&[bend.radius; 2]), &real(-deduction)]);
        self.add(["", "", "##~~", "#~371"]);
        self.element("LIN", if bend.up { "4 0" } else { "4 1" }, bend.ends.map(Vec2::from).into(), None);
        self.add(["##~~", "#~BIEG_END"]);
    }
}

fn real(value: f64) -> String {
    fixed_number(value, 9)
}

fn reals(values: &[f64]) -> String {
    values.iter().copied().map(real).collect::<Vec<_>>().join(" ")
}

fn place(point: Vec2) -> String {
    reals(&[point.x, point.y, 0.0])
}

fn centroid(segments: &[Segment]) -> Vec2 {
    let turned = |point: Vec2| Vec2::new(point.y, -point.x);
    let on_side: Contour =
        segments.iter().map(|it| Segment { from: turned(it.from), to: turned(it.to), ..*it }).collect();
    let ((area, x), (_, y)) = (area_and_moment(segments), area_and_moment(&on_side));
    if area.abs() > 1e-12 {
        Vec2::new(x, y) / area
    } else {
        segments.first().map_or(Vec2::zeros(), |it| it.from)
    }
}

/// A name on one line, in the code page, that cannot be taken for one of the format's markers.
fn plain(name: &str) -> String {
    let fits =
        |letter: char| !letter.is_control() && letter != '~' && !WINDOWS_1252.encode(&letter.to_string()).2;
    name.trim().chars().take(80).map(|letter| if fits(letter) { letter } else { '_' }).collect()
}
