//! A STEP file with each face named after its feature and coloured by its type.
//!
//! It is the file that was read, with names and styles changed in place and new instances at the
//! end. So its geometry, structure, tolerances and face numbers stay as they were.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use memchr::memmem;

use crate::error::{Error, Result};
use crate::features::{Recognition, Units};
use crate::import::{Slots, statements};

const STOCK: &str = "stock";
const UNEXPLAINED: &str = "unexplained";

/// The report's colours. CAM systems pick faces by colour, so these never change.
#[rustfmt::skip]
const COLOURS: &[(&str, u32)] = &[
    (STOCK, 0xc3c9d1), (UNEXPLAINED, 0xf0264f), ("shaft_step", 0x86a9d4), ("keyway", 0xf59a23),
    ("groove", 0x35b39a), ("taper", 0xa58bdc), ("undercut", 0xc2743f), ("centre_hole", 0x3fc0dc),
    ("thread", 0x8d9c3c), ("spline", 0xd383c4), ("flat", 0x9ccb5a), ("hole", 0x2f7fe0),
    ("pocket", 0x4fb562), ("slot", 0xec8547), ("step", 0x9a7fd6), ("boss", 0xc9a071),
    ("chamfer", 0xf0cb45), ("fillet", 0x7fd0d0), ("bend", 0xf2a93b), ("face", 0xa9c2b3),
    ("profile", 0xc5b3dd), ("contour", 0xc79be0), ("ball", 0xe0a0c8), ("gear", 0xc97bb5),
    ("polygon", 0x74b98a), ("rib", 0xb98f5e), ("gusset", 0xa8843c), ("text", 0x5d6675),
    ("flange", 0x9dbbe0), ("outline", 0x8794a8), ("notch", 0xa67be0), ("form", 0x36b3a8),
];

/// A shop's own type gets a colour from its name.
fn colour(type_name: &str) -> [u8; 3] {
    let hash = type_name
        .bytes()
        .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    let known = COLOURS.iter().find(|(name, _)| *name == type_name);
    let [_, red, green, blue] = known.map_or((hash & 0x7f_7f7f) + 0x50_5050, |it| it.1).to_be_bytes();
    [red, green, blue]
}

pub fn write(file: &Slots, recognition: &Recognition) -> Result<Vec<u8>> {
    // The type and the name of each face. Where two features list one, the first is the main one.
    let mut marks: BTreeMap<u64, (&str, String)> = BTreeMap::new();
    for body in &recognition.bodies {
        let features = body.features.iter().map(|it| {
            let words =
                [it.id.as_str(), it.kind.as_deref().unwrap_or_default(), &it.summary(Units::Millimetres)]
                    .map(str::to_owned);
            (
                &it.faces,
                it.type_name.as_str(),
                words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "),
            )
        });
        let rest = [(&body.stock, STOCK), (&body.unexplained, UNEXPLAINED)]
            .map(|(faces, word)| (faces, word, word.into()));
        for (faces, type_name, name) in features.chain(rest) {
            faces.iter().for_each(|face| _ = marks.entry(*face).or_insert_with(|| (type_name, name.clone())));
        }
    }
    if file.highest > u64::MAX / 2 {
        return Err(Error::unsupported("the file's instance numbers leave no room for colours"));
    }

    let line_end =
        if memmem::find(&file.text[file.header.clone()], b"\r\n").is_some() { "\r\n" } else { "\n" };
    let mut added = Added { text: String::new(), last: file.highest, line_end };
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    let (mut styles, mut styled) = (BTreeMap::new(), BTreeMap::<Option<u64>, Vec<String>>::new());
    for (face, (type_name, name)) in marks {
        let Some(slots) = file.faces.get(&face) else { continue };
        let style = styles.entry(type_name).or_insert_with(|| added.style(type_name));
        edits.extend(slots.names.iter().map(|slot| (slot.clone(), quoted(&name))));
        edits.extend(slots.styles.iter().map(|list| (list.clone(), format!("({style})"))));
        if slots.styles.is_empty() {
            styled
                .entry(slots.context)
                .or_default()
                .push(added.add(format!("STYLED_ITEM('color',({style}),#{face})")));
        }
    }
    for (context, items) in styled {
        let context = context.map_or_else(
            || added.add("GEOMETRIC_REPRESENTATION_CONTEXT('','',3)".into()),
            |id| format!("#{id}"),
        );
        let items =
            items.chunks(8).map(|line| line.join(",")).collect::<Vec<_>>().join(&format!(",{line_end}"));
        added.add(format!("MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',({items}),{context})"));
    }
    edits.push((file.end..file.end, added.text));
    edits.extend(schema_with_colours(&file.text[file.header.clone()]));
    edits.sort_by_key(|(range, _)| range.start);

    let (mut text, mut done) = (Vec::with_capacity(file.text.len()), 0);
    for (range, with) in edits {
        // In a damaged file, one instance's attributes may run on into the next.
        let Some(kept) = file.text.get(done..range.start) else { continue };
        text.extend_from_slice(kept);
        text.extend_from_slice(with.as_bytes());
        done = range.end;
    }
    text.extend_from_slice(&file.text[done..]);
    Ok(if file.is_joined {
        statements(&text).flat_map(|it| [it.trim_ascii_start(), b"\n"]).flatten().copied().collect()
    } else {
        text
    })
}

/// The first edition of AP203 has no colours of its own, and names a second schema for them.
fn schema_with_colours(header: &[u8]) -> Option<(Range<usize>, String)> {
    const AP203: &[u8] = b"'CONFIG_CONTROL_DESIGN'";
    let start = memmem::find(header, b"FILE_SCHEMA")?;
    let end = start + memmem::find(&header[start..], AP203)? + AP203.len();
    let is_named = memmem::find(&header[start..], b"SHAPE_APPEARANCE_LAYER").is_some();
    (!is_named).then(|| (end..end, ",'SHAPE_APPEARANCE_LAYER_MIM'".into()))
}

/// New instances, numbered after the file's own.
struct Added {
    text: String,
    last: u64,
    line_end: &'static str,
}

impl Added {
    /// Gives the reference to it.
    fn add(&mut self, instance: String) -> String {
        self.last += 1;
        let _ = write!(self.text, "{}#{}={instance};", self.line_end, self.last);
        format!("#{}", self.last)
    }

    fn style(&mut self, type_name: &str) -> String {
        let [red, green, blue] = colour(type_name).map(|part| f64::from(part) / 255.0);
        let mut last = self.add(format!("COLOUR_RGB({},{red:.9},{green:.9},{blue:.9})", quoted(type_name)));
        for (before, after) in [
            ("FILL_AREA_STYLE_COLOUR('',", ")"),
            ("FILL_AREA_STYLE('',(", "))"),
            ("SURFACE_STYLE_FILL_AREA(", ")"),
            ("SURFACE_SIDE_STYLE('',(", "))"),
            ("SURFACE_STYLE_USAGE(.BOTH.,", ")"),
            ("PRESENTATION_STYLE_ASSIGNMENT((", "))"),
        ] {
            last = self.add(format!("{before}{last}{after}"));
        }
        last
    }
}

/// A string of ISO 10303-21, in printable ASCII.
fn quoted(text: &str) -> String {
    const LONGEST: usize = 200;
    let letters = text.chars().take(LONGEST).map(|letter| match letter {
        '\'' | '\\' => format!("{letter}{letter}"),
        ' '..='~' => letter.to_string(),
        ..='\u{ffff}' => format!("\\X2\\{:04X}\\X0\\", u32::from(letter)),
        _ => format!("\\X4\\{:08X}\\X0\\", u32::from(letter)),
    });
    format!("'{}'", letters.collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_escaped() {
        assert_eq!(quoted("it's \\ Ø\n😀"), r"'it''s \\ \X2\00D8\X0\\X2\000A\X0\\X4\0001F600\X0\'");
    }

    #[test]
    fn each_type_has_its_own_colour_and_the_report_has_the_same() {
        let palette = include_str!("../../web/src/palette.js");
        for (at, (name, colour)) in COLOURS.iter().enumerate() {
            assert!(COLOURS[..at].iter().all(|other| other.1 != *colour), "{name}");
            let is_it =
                |line: &str| line.to_lowercase().contains(name) && line.contains(&format!("#{colour:06x}"));
            assert!(palette.lines().any(is_it), "{name}");
        }
    }
}
