//! An instance in the file, and a cursor that decodes its attributes one after another.

use std::fmt::Display;

use super::index::{Exchange, Id};
use super::kind::Kind;
use super::strings;
use super::tokens::{self, Parsed, after_blanks};
use crate::error::{Error, ErrorKind, Remark, Result};

/// One instance, or one part of a complex instance.
#[derive(Clone, Copy)]
pub struct Entity<'a> {
    pub file: &'a Exchange<'a>,
    pub id: Id,
    pub kind: Kind,
    /// Of the opening bracket.
    pub offset: u32,
}

impl<'a> Entity<'a> {
    /// A cursor on the first attribute.
    #[inline(always)]
    pub fn attributes(self) -> Attributes<'a> {
        Attributes { owner: self, rest: after_blanks(&self.file.bytes[self.offset as usize + 1..]) }
    }

    /// The text after the name, if this is a simple `kind`. Nine tenths of all
    /// instances are read from here, and the rest, like any fault, through a cursor.
    #[inline(always)]
    pub fn plain(self, kind: Kind) -> Option<&'a [u8]> {
        let inside = self.file.bytes.get(self.offset as usize + 1..).filter(|_| self.kind == kind)?;
        tokens::after_name(after_blanks(inside)).map(after_blanks)
    }

    /// A cursor on the attributes that the type `declaring` adds. A simple instance writes
    /// `inherited` others before them; a complex one keeps them in a part of their own.
    #[inline(always)]
    pub fn declared(self, declaring: Kind, inherited: usize) -> Result<Attributes<'a>> {
        if self.kind == Kind::Complex {
            self.declared_in_part(declaring)
        } else {
            self.attributes().after(inherited)
        }
    }

    #[inline(never)]
    fn declared_in_part(self, declaring: Kind) -> Result<Attributes<'a>> {
        // Subtypes that are read alike have parts too, but empty ones.
        for part in self.parts() {
            let part = part?;
            if part.kind == declaring && part.attributes().more() {
                return Ok(part.attributes());
            }
        }
        Err(self.malformed(format!("has no {} part", declaring.name())))
    }

    /// The attributes after the name, of an instance that must be a `kind`.
    #[inline(always)]
    pub fn expect(self, kind: Kind) -> Result<Attributes<'a>> {
        if self.kind != kind && self.kind != Kind::Complex {
            return Err(self.misplaced(kind));
        }
        self.declared(kind, 1)
    }

    #[cold]
    fn misplaced(self, wanted: Kind) -> Error {
        self.malformed(format!("stands where a {} is needed", wanted.name()))
    }

    /// The parts of a complex instance. A simple instance is its own only part.
    pub fn parts(self) -> impl Iterator<Item = Result<Entity<'a>>> {
        let mut simple = (self.kind != Kind::Complex).then_some(self);
        let mut cursor = simple.is_none().then(|| self.attributes());
        let mut first = true;
        std::iter::from_fn(move || {
            let Some(attributes) = &mut cursor else { return simple.take().map(Ok) };
            let part = attributes.next_part(std::mem::take(&mut first)).transpose();
            if !matches!(part, Some(Ok(_))) {
                cursor = None;
            }
            part
        })
    }

    pub fn part(self, kind: Kind) -> Option<Entity<'a>> {
        self.parts().flatten().find(|part| part.kind == kind)
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.kind == kind || (self.kind == Kind::Complex && self.part(kind).is_some())
    }

    /// The kind of a simple instance; of a complex one, the first of `kinds` that it is.
    #[inline(always)]
    pub fn kind_among(self, kinds: &[Kind]) -> Kind {
        if self.kind == Kind::Complex { self.first_part_among(kinds) } else { self.kind }
    }

    #[inline(never)]
    fn first_part_among(self, kinds: &[Kind]) -> Kind {
        let mut first = kinds.len();
        for part in self.parts().flatten() {
            first = kinds[..first].iter().position(|kind| *kind == part.kind).unwrap_or(first);
            if first == 0 {
                break;
            }
        }
        kinds.get(first).copied().unwrap_or(Kind::Complex)
    }

    /// The type's name as the file writes it. It is empty for a complex instance.
    pub fn type_name(self) -> &'a str {
        let before = self.file.bytes[..self.offset as usize].trim_ascii_end();
        let length = before.iter().rev().take_while(|&&byte| tokens::in_keyword(byte)).count();
        std::str::from_utf8(&before[before.len() - length..]).unwrap_or_default()
    }

    pub fn line(self) -> usize {
        self.file.line(self.offset as usize)
    }

    fn says(self, what: impl Display) -> String {
        match self.type_name() {
            "" => format!("#{} {what}", self.id),
            name => format!("#{} ({name:.80}) {what}", self.id),
        }
    }

    /// An error that reads "#12 (CIRCLE) `what`", at this instance's line.
    #[cold]
    pub fn error(self, kind: ErrorKind, what: impl Display) -> Error {
        Error::new(kind, self.says(what)).at_line(self.line())
    }

    #[cold]
    pub fn malformed(self, what: impl Display) -> Error {
        self.error(ErrorKind::Malformed, what)
    }

    #[cold]
    pub fn dangling(self, id: Id) -> Error {
        self.malformed(format_args!("refers to #{id}, which is not in the file"))
    }

    pub fn remark(self, what: impl Display) -> Remark {
        Remark::at(self.line(), self.says(what))
    }

    /// Refuses a count that passes the limit.
    pub fn within_count(self, count: usize) -> Result<usize> {
        if count > self.file.limits.count { Err(self.too_many()) } else { Ok(count) }
    }

    /// Charges the file for what is kept of this instance, counted in points.
    pub fn spend(self, elements: usize) -> Result<()> {
        if self.file.spend(elements) { Ok(()) } else { Err(self.too_many()) }
    }

    pub fn spend_on_face(self) -> Result<()> {
        self.spend(32).and_then(|()| self.file.deadline.check())
    }

    #[cold]
    fn too_many(self) -> Error {
        let allowed = self.file.limits.count;
        self.error(
            ErrorKind::Limit,
            format!("needs more than {allowed} elements; raise --max-count to read it"),
        )
    }

    pub fn is_spline_surface(self) -> bool {
        (Kind::BSplineSurface..=Kind::RationalBSplineSurface).contains(&self.kind)
            || self.is(Kind::BSplineSurface)
    }
}

/// The instances that are being decoded, innermost first. It stops cycles and endless chains.
#[derive(Clone, Copy)]
pub struct Trail<'t> {
    outer: Option<(Id, &'t Trail<'t>)>,
    depth: usize,
}

const IN_A_CYCLE: &str = "is defined in terms of itself";

impl<'t> Trail<'t> {
    pub const START: Trail<'static> = Trail { outer: None, depth: 0 };

    pub fn enter(&'t self, entity: Entity) -> Result<Trail<'t>> {
        let mut outward = std::iter::successors(self.outer, |(_, trail)| trail.outer);
        if outward.any(|(id, _)| id == entity.id) {
            return Err(entity.malformed(IN_A_CYCLE));
        }
        if self.depth >= entity.file.limits.nesting {
            return Err(too_deep(entity));
        }
        Ok(Trail { outer: Some((entity.id, self)), depth: self.depth + 1 })
    }
}

fn too_deep(entity: Entity) -> Error {
    let allowed = entity.file.limits.nesting;
    entity.error(
        ErrorKind::Limit,
        format!("is nested more than {allowed} deep; raise --max-nesting to read it"),
    )
}

/// Turns a fault into a warning that starts with what it costs. Limits and cycles stay errors.
pub fn tolerate(error: Error, consequence: impl Display) -> Result<Remark> {
    if error.kind() == ErrorKind::Limit || error.cause().ends_with(IN_A_CYCLE) {
        return Err(error);
    }
    Ok(Remark { line: error.line(), text: format!("{consequence}: {}", error.cause()) })
}

/// A cursor in a list of attributes. Each call takes one value and the comma after it.
#[derive(Clone, Copy)]
pub struct Attributes<'a> {
    pub owner: Entity<'a>,
    rest: &'a [u8],
}

impl<'a> Attributes<'a> {
    #[inline(always)]
    pub fn peek(&self) -> u8 {
        self.rest.first().copied().unwrap_or(b';')
    }

    /// Whether the current list has a further value.
    #[inline(always)]
    pub fn more(&self) -> bool {
        self.peek() != b')'
    }

    #[inline(always)]
    fn take<T>(&mut self, token: impl Fn(&'a [u8]) -> Parsed<'a, T>, wanted: &str) -> Result<T> {
        match token(self.rest) {
            Ok((rest, value)) if self.end_value(rest) => Ok(value),
            _ => Err(self.unexpected(wanted)),
        }
    }

    /// Moves to the next value, if a comma or the closing bracket comes first in `rest`.
    #[inline(always)]
    fn end_value(&mut self, rest: &'a [u8]) -> bool {
        self.rest = match after_blanks(rest) {
            [b',', next @ ..] => after_blanks(next),
            end @ [b')', ..] => end,
            _ => return false,
        };
        true
    }

    #[cold]
    fn unexpected(self, wanted: &str) -> Error {
        self.owner.file.note_bad_syntax();
        let shown = self.rest.iter().take(24).take_while(|byte| !b",);".contains(byte));
        let found: String = shown
            .filter(|byte| byte.is_ascii_graphic() || **byte == b' ')
            .map(|&byte| char::from(byte))
            .collect();
        let found = if found.is_empty() { "nothing".into() } else { format!("`{found}`") };
        self.owner.malformed(format!("has {found} where {wanted} is needed"))
    }

    /// Takes `$` or `*`, if that comes next.
    #[inline(always)]
    pub fn omitted(&mut self) -> bool {
        matches!(self.peek(), b'$' | b'*') && self.end_value(&self.rest[1..])
    }

    #[inline(always)]
    pub fn id(&mut self) -> Result<Id> {
        self.take(tokens::instance_name, "a reference")
    }

    #[inline(always)]
    pub fn entity(&mut self) -> Result<Entity<'a>> {
        let id = self.id()?;
        self.resolve(id)
    }

    #[inline(always)]
    pub fn resolve(&self, id: Id) -> Result<Entity<'a>> {
        self.owner.file.get(id).ok_or_else(|| self.owner.dangling(id))
    }

    #[inline(always)]
    pub fn optional_entity(&mut self) -> Result<Option<Entity<'a>>> {
        if self.omitted() { Ok(None) } else { self.entity().map(Some) }
    }

    /// A number, bare or with its type: `2.5` or `LENGTH_MEASURE(2.5)`.
    #[inline(always)]
    pub fn real(&mut self) -> Result<f64> {
        if self.peek() < b'A' { self.take(tokens::real, "a finite number") } else { self.typed_real() }
    }

    #[inline(never)]
    fn typed_real(&mut self) -> Result<f64> {
        if self.open_typed().is_none() {
            return Err(self.unexpected("a finite number"));
        }
        let value = self.take(tokens::real, "a finite number")?;
        self.close().map(|()| value)
    }

    pub fn count(&mut self) -> Result<usize> {
        if let [digit @ b'0'..=b'9', rest @ ..] = self.rest
            && self.end_value(rest)
        {
            return Ok(usize::from(digit - b'0'));
        }
        let value = self.real()?;
        if value < 0.0 || value.fract() != 0.0 {
            return Err(self.owner.malformed(format!("has {value} where a count is needed")));
        }
        Ok(value as usize)
    }

    pub fn enumeration(&mut self) -> Result<&'a [u8]> {
        self.take(tokens::enumeration, "an enumeration value")
    }

    /// A logical. Only false is false: an unknown or omitted sense is read as agreeing.
    #[inline(always)]
    pub fn flag(&mut self) -> Result<bool> {
        let ahead = self.rest;
        match ahead {
            [b'.', letter @ (b'T' | b'F'), b'.', rest @ ..] if self.end_value(rest) => Ok(*letter == b'T'),
            _ if self.omitted() => Ok(true),
            _ => Ok(!matches!(self.enumeration()?, [b'F' | b'f', ..])),
        }
    }

    /// A string. An omitted one is empty.
    pub fn text(&mut self) -> Result<String> {
        // A name is copied for each body or tolerance that has it.
        const LONGEST: usize = 1024;
        if self.omitted() {
            return Ok(String::new());
        }
        let mut text = strings::decode(self.take(tokens::string, "a string")?);
        text.truncate(text.floor_char_boundary(LONGEST));
        text.shrink_to_fit();
        Ok(text)
    }

    /// Enters a list.
    #[inline(always)]
    pub fn open(&mut self) -> Result<()> {
        let Some(inside) = self.rest.strip_prefix(b"(") else { return Err(self.unexpected("a list")) };
        self.rest = after_blanks(inside);
        Ok(())
    }

    /// Enters a typed value such as `PARAMETER_VALUE(1.)`, if one comes next, and gives its type.
    pub fn open_typed(&mut self) -> Option<&'a [u8]> {
        let (rest, name) = tokens::keyword(self.rest).ok()?;
        self.rest = after_blanks(after_blanks(rest).strip_prefix(b"(")?);
        Some(name)
    }

    /// Leaves a list or a typed value.
    #[inline(always)]
    pub fn close(&mut self) -> Result<()> {
        let ahead = self.rest;
        match ahead {
            [b')', rest @ ..] if self.end_value(rest) => Ok(()),
            _ => Err(self.unexpected("the end of a list")),
        }
    }

    /// Calls `each` once for every element of a list.
    #[inline(always)]
    pub fn each(&mut self, mut each: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.open()?;
        while self.more() {
            each(self)?;
        }
        self.close()
    }

    pub fn list<T>(&mut self, mut element: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut list = Vec::with_capacity(16);
        if !self.omitted() {
            self.each(|attributes| element(attributes).map(|value| list.push(value)))?;
        }
        self.owner.within_count(list.len())?;
        Ok(list)
    }

    /// The cursor `count` values further on.
    #[inline(always)]
    pub fn after(mut self, count: usize) -> Result<Self> {
        for _ in 0..count {
            self.skip()?;
        }
        Ok(self)
    }

    /// Steps over one value, and gives where it stands in the file.
    pub fn span(&mut self) -> Result<std::ops::Range<usize>> {
        let start = self.owner.file.offset_of(self.rest);
        self.skip()?;
        let taken = self.owner.file.bytes[start..self.owner.file.offset_of(self.rest)].trim_ascii_end();
        // A comment may stand after the comma.
        let mut ends =
            memchr::memrchr_iter(b',', taken).filter(|at| after_blanks(&taken[at + 1..]).is_empty());
        Ok(start..start + ends.next_back().unwrap_or(taken.len()))
    }

    /// Steps over one value of any type.
    #[inline(always)]
    pub fn skip(&mut self) -> Result<()> {
        match self.rest {
            [b'*' | b'$', b',', rest @ ..] => self.rest = after_blanks(rest),
            ahead if let Some(rest) = tokens::after_stock_name(ahead) => self.rest = after_blanks(rest),
            _ => return self.skip_any(),
        }
        Ok(())
    }

    #[inline(never)]
    fn skip_any(&mut self) -> Result<()> {
        match self.peek() {
            b'\'' => self.take(tokens::string, "a string").map(drop),
            b'.' if tokens::enumeration(self.rest).is_ok_and(|(rest, _)| self.end_value(rest)) => Ok(()),
            _ => self.visit(|_| {}),
        }
    }

    /// Steps over one value, and shows `each` every token in it.
    pub fn visit(&mut self, mut each: impl FnMut(&'a [u8])) -> Result<()> {
        let mut depth = 0;
        loop {
            if self.open_typed().is_some() || (self.peek() == b'(' && self.open().is_ok()) {
                depth += 1;
                if depth >= self.owner.file.limits.nesting {
                    return Err(too_deep(self.owner));
                }
            } else if depth > 0 && !self.more() {
                self.close()?;
                depth -= 1;
            } else {
                let start = self.rest;
                self.take(tokens::simple_value, "a value")?;
                each(start);
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// In a complex instance: leaves the part that the cursor is in, and enters the next.
    fn next_part(&mut self, first: bool) -> Result<Option<Entity<'a>>> {
        if !first {
            self.rest = tokens::from_closing(self.rest).unwrap_or(self.rest);
            while self.more() {
                self.skip()?;
            }
            let rest = after_blanks(&self.rest[1..]);
            self.rest = rest.strip_prefix(b",").map_or(rest, after_blanks);
        }
        if !self.more() {
            return Ok(None);
        }
        let (rest, kind) = Kind::at(self.rest).ok_or_else(|| self.unexpected("a type's name"))?;
        self.rest = after_blanks(rest);
        let offset = self.owner.file.offset_of(self.rest) as u32;
        self.open()?;
        Ok(Some(Entity { kind, offset, ..self.owner }))
    }
}
