//! Flat patterns as DXF in release 12, which every cutter's software reads.

use std::fmt::{Display, Write};

use crate::geometry::Vec2;
use crate::text::short_number;
use crate::unfold::model::whole_circle;
use crate::unfold::{BendLine, FlatPattern};

/// Each layer with its colour and line type.
const LAYERS: [(&str, u8, &str); 6] = [
    ("0", 7, "CONTINUOUS"),
    ("CUT", 7, "CONTINUOUS"),
    ("BEND_UP", 3, "DASHED"),
    ("BEND_DOWN", 1, "DASHDOT"),
    ("MARK", 5, "CONTINUOUS"),
    ("NOTES", 8, "CONTINUOUS"),
];
const LINE_TYPES: [(&str, &[f64]); 3] =
    [("CONTINUOUS", &[]), ("DASHED", &[4.0, -2.0]), ("DASHDOT", &[4.0, -1.0, 0.0, -1.0])];
const APPLICATION: &str = "FEATREC";

impl FlatPattern {
    /// A DXF file in millimetres, with the layers `CUT`, `BEND_UP`, `BEND_DOWN`, `MARK` and `NOTES`.
    pub fn to_dxf(&self) -> String {
        let mut file = Groups::default();
        file.section("HEADER", |file| {
            file.add(9, "$ACADVER")
                .add(1, "AC1009")
                .add(9, "$INSUNITS")
                .add(70, 4)
                .add(9, "$MEASUREMENT")
                .add(70, 1);
            let [low, high] = self.bounds();
            file.add(9, "$EXTMIN").point(0, low).add(9, "$EXTMAX").point(0, high);
        });
        file.section("TABLES", Groups::tables);
        file.section("ENTITIES", |file| {
            // Openings first: once the outline is cut, the part lies loose.
            self.contours.iter().skip(1).chain(self.contours.first()).for_each(|it| file.contour("CUT", it));
            self.marks.iter().for_each(|it| file.contour("MARK", it));
            self.traces.iter().for_each(|it| file.polyline("MARK", it, false));
            self.bends.iter().for_each(|bend| file.bend(bend, (self.length / 100.0).clamp(1.0, 5.0)));
        });
        file.add(0, "EOF");
        file.0
    }
}

/// A file's pairs of a code and a value.
#[derive(Default)]
struct Groups(String);

impl Groups {
    fn add(&mut self, code: u16, value: impl Display) -> &mut Self {
        let _ = write!(self.0, "{code:>3}\r\n{value}\r\n");
        self
    }

    fn real(&mut self, code: u16, value: f64) -> &mut Self {
        self.add(code, short_number(value, 9))
    }

    fn point(&mut self, which: u16, point: Vec2) -> &mut Self {
        self.real(10 + which, point.x).real(20 + which, point.y).real(30 + which, 0.0)
    }

    fn entity(&mut self, name: &str, layer: &str) -> &mut Self {
        self.add(0, name).add(8, layer)
    }

    fn section(&mut self, name: &str, fill: impl FnOnce(&mut Self)) {
        fill(self.add(0, "SECTION").add(2, name));
        self.add(0, "ENDSEC");
    }

    fn tables(&mut self) {
        self.add(0, "TABLE").add(2, "LTYPE").add(70, LINE_TYPES.len());
        for (name, dashes) in LINE_TYPES {
            self.add(0, "LTYPE").add(2, name).add(70, 0).add(3, name).add(72, 65).add(73, dashes.len());
            self.real(40, dashes.iter().map(|it| it.abs()).sum());
            dashes.iter().for_each(|dash| _ = self.real(49, *dash));
        }
        self.add(0, "ENDTAB").add(0, "TABLE").add(2, "LAYER").add(70, LAYERS.len());
        for (name, colour, line_type) in LAYERS {
            self.add(0, "LAYER").add(2, name).add(70, 0).add(62, colour).add(6, line_type);
        }
        self.add(0, "ENDTAB").add(0, "TABLE").add(2, "APPID").add(70, 1);
        self.add(0, "APPID").add(2, APPLICATION).add(70, 0).add(0, "ENDTAB");
    }

    fn contour(&mut self, layer: &str, corners: &[[f64; 3]]) {
        if let Some((centre, radius)) = whole_circle(corners) {
            self.entity("CIRCLE", layer).point(0, centre).real(40, radius);
        } else {
            self.polyline(layer, corners, true);
        }
    }

    fn polyline(&mut self, layer: &str, corners: &[[f64; 3]], is_closed: bool) {
        self.entity("POLYLINE", layer).add(66, 1).point(0, Vec2::zeros()).add(70, u8::from(is_closed));
        for &[x, y, bulge] in corners {
            self.entity("VERTEX", layer).point(0, Vec2::new(x, y));
            if bulge != 0.0 {
                self.real(42, bulge);
            }
        }
        self.entity("SEQEND", layer);
    }

    /// The line with its figures as extended data, and a note along it.
    fn bend(&mut self, bend: &BendLine, letter_height: f64) {
        let [from, to] = bend.ends.map(Vec2::from);
        self.entity("LINE", if bend.up { "BEND_UP" } else { "BEND_DOWN" }).point(0, from).point(1, to);
        self.add(1001, APPLICATION);
        for (name, value) in [("angle", bend.angle), ("radius", bend.radius), ("k_factor", bend.k_factor)] {
            self.add(1000, name).real(1040, value);
        }
        let (middle, way) = ((from + to) / 2.0, to - from);
        self.entity("TEXT", "NOTES")
            .point(0, middle)
            .real(40, letter_height)
            .add(1, bend.note().replace('°', "%%d"));
        self.real(50, way.y.atan2(way.x).to_degrees()).add(72, 1).point(1, middle).add(73, 1);
    }
}
