//! Where in a STEP file's text its faces are named and styled, for a writer that changes only those.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::assembly::Shape;
use super::index::{Exchange, Id};
use super::kind::Kind;
use super::tokens::after_statement;
use super::{assembly, body, with_index};
use crate::error::Result;
use crate::options::Options;
use crate::part::FaceNumber;

pub struct Slots {
    /// The file, in an encoding that agrees with ASCII.
    pub text: Vec<u8>,
    /// Its line breaks were taken out, since some stood within tokens.
    pub is_joined: bool,
    pub faces: FxHashMap<FaceNumber, FaceSlots>,
    pub refers_to_others: bool,
    pub header: Range<usize>,
    /// The place after the last instance.
    pub end: usize,
    pub highest: Id,
}

pub struct FaceSlots {
    pub names: Vec<Range<usize>>,
    /// The list of styles in each instance that styles the face.
    pub styles: Vec<Range<usize>>,
    /// That of its body's representation.
    pub context: Option<Id>,
}

pub fn slots(bytes: &[u8], options: &Options) -> Result<Slots> {
    with_index(bytes, options, |file| {
        let mut shapes = assembly::shapes(file, &mut Vec::new())?;
        let refers_to_others = shapes.extract_if(.., |shape| shape.path.is_some()).count() > 0;
        let mut faces = faces(file, shapes, options)?;
        let (mut highest, mut last) = (0, 0);
        for instance in file.instances() {
            (highest, last) = (highest.max(instance.id), last.max(instance.offset as usize));
            if instance.kind == Kind::StyledItem {
                let styled = || {
                    let mut attributes = instance.attributes().after(1)?;
                    attributes.span().and_then(|styles| Ok((styles, attributes.id()?)))
                };
                if let Some((styles, face)) =
                    styled().ok().and_then(|(styles, id)| Some((styles, faces.get_mut(&id)?)))
                {
                    face.styles.extend(in_each_copy(file, instance.id, styles));
                }
            }
        }
        Ok(Slots {
            text: file.bytes.to_vec(),
            is_joined: file.bytes.len() != bytes.len(),
            faces,
            refers_to_others,
            header: 0..file.header().len(),
            end: after_statement(&file.bytes[last..]).map_or(file.bytes.len(), |rest| file.offset_of(rest)),
            highest,
        })
    })
}

/// The copies of a repeated instance must stay alike, or the file would define it in two ways.
fn in_each_copy(file: &Exchange, id: Id, slot: Range<usize>) -> Vec<Range<usize>> {
    let further = file.repeats.get(&id).into_iter().flatten();
    [0].iter().chain(further).map(|by| slot.start + by..slot.end + by).collect()
}

fn faces(file: &Exchange, shapes: Vec<Shape>, options: &Options) -> Result<FxHashMap<FaceNumber, FaceSlots>> {
    let mut faces = FxHashMap::default();
    for shape in shapes {
        let context = shape.units.context;
        let Some(body) = body(file, shape, options, super::Reading::AsMeant)?.0 else { continue };
        let numbers = body.faces.iter().flat_map(|face| face.aliases.iter().chain([&face.number]));
        for face in numbers.filter_map(|number| file.get(*number)) {
            let name = face.declared(Kind::RepresentationItem, 0)?.span()?;
            faces.insert(
                face.id,
                FaceSlots { names: in_each_copy(file, face.id, name), styles: Vec::new(), context },
            );
        }
    }
    Ok(faces)
}

/// The statements of a text, each with its semicolon, and then any rest.
pub fn statements(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = text.len() - after_statement(text).map_or(0, <[u8]>::len);
        text.split_off(..length).filter(|statement| !statement.is_empty())
    })
}
