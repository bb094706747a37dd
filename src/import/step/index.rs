//! One pass over a STEP file that notes where each instance starts and what kind it is.
//!
//! The index costs five bytes an instance. Attributes are decoded only when they are asked for.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

use super::entity::{Entity, tolerate};
use super::kind::{CONTEXT, Kind};
use super::plain::Heads;
use super::tokens::{after_blanks, after_statement, after_stock_name, instance_name, keyword};
use crate::error::{Error, Remark, Result};
use crate::options::{Deadline, Limits};

/// The number of an instance: 12 for `#12`.
pub type Id = u64;

/// An exchange structure with its index.
pub struct Exchange<'a> {
    pub bytes: &'a [u8],
    pub limits: &'a Limits,
    pub deadline: Deadline,
    /// By instance number: the offset of the opening bracket, and the kind.
    offsets: Vec<u32>,
    kinds: Vec<Kind>,
    /// Instances whose numbers are too high for the tables.
    sparse: FxHashMap<Id, (u32, Kind)>,
    /// The instances of listed kinds, sorted.
    listed: Vec<(Kind, Id)>,
    /// Breaches of the syntax that do not stop the reading.
    pub slips: Vec<Remark>,
    /// For each instance that is repeated word for word: how many bytes further on each copy stands.
    pub repeats: FxHashMap<Id, Vec<usize>>,
    /// Complex instances whose types cannot be told.
    pub unread: Vec<Remark>,
    line_ends: OnceLock<Vec<u32>>,
    bad_syntax: AtomicBool,
    /// Where the first DATA section starts.
    data: usize,
    /// Elements decoded so far.
    spent: AtomicUsize,
}

impl<'a> Exchange<'a> {
    /// `line_ends` are given where the line breaks were taken out of `bytes`.
    pub fn index(bytes: &'a [u8], line_ends: Option<Vec<u32>>, limits: &'a Limits) -> Result<Self> {
        let _span = tracing::debug_span!("index").entered();
        if u32::try_from(bytes.len()).is_err() {
            return Err(Error::unsupported("STEP files of 4 GiB and more are not read"));
        }
        let mut file = Self {
            bytes,
            limits,
            deadline: Deadline::start(limits),
            offsets: Vec::new(),
            kinds: Vec::new(),
            sparse: FxHashMap::default(),
            listed: Vec::new(),
            slips: Vec::new(),
            repeats: FxHashMap::default(),
            unread: Vec::new(),
            line_ends: line_ends.map_or_else(OnceLock::new, OnceLock::from),
            bad_syntax: AtomicBool::new(false),
            data: 0,
            spent: AtomicUsize::new(0),
        };
        file.data = data_start(bytes).ok_or_else(|| {
            Error::malformed("the file ends before its DATA section; it may have been cut short")
                .at_line(file.line(bytes.len() - 1))
        })?;
        file.scan(&bytes[file.data..])?;
        file.listed.sort_unstable();
        file.listed.dedup();
        Ok(file)
    }

    fn scan(&mut self, mut rest: &'a [u8]) -> Result<()> {
        let (mut in_section, mut heads) = (true, Heads::default());
        loop {
            let plain = self.plain_instances(rest, &mut heads);
            (in_section, rest) = (in_section || plain.len() < rest.len(), plain);
            let statement = after_blanks(rest);
            let mut inside = statement;
            if statement.first() == Some(&b'#') {
                inside = self.instance(statement)?;
                in_section = true;
            } else if let Ok((_, word)) = keyword(statement) {
                let is = |name: &[u8]| word.eq_ignore_ascii_case(name);
                if is(b"END-ISO-10303-21") {
                    return Ok(());
                } else if is(b"ENDSEC") || is(b"DATA") {
                    in_section = is(b"DATA");
                } else if in_section {
                    return Err(self.fault(statement, "an instance must start with its number, as in `#12=`"));
                }
            } else if in_section && !matches!(statement, [] | [b';', ..]) {
                return Err(self.fault(statement, "an instance must start with its number, as in `#12=`"));
            }
            rest = match after_statement(inside) {
                Some(rest) => rest,
                None if in_section => return Err(self.cut_short(statement)),
                None => {
                    self.slips.push(Remark::new("the closing END-ISO-10303-21; is missing"));
                    return Ok(());
                }
            };
        }
    }

    /// Notes instances for as long as they are plain, and gives what is left.
    #[inline(never)]
    fn plain_instances(&mut self, mut rest: &'a [u8], heads: &mut Heads<'a>) -> &'a [u8] {
        let (length, offsets) = (self.bytes.len(), &mut self.offsets[..self.kinds.len()]);
        while let Some(plain) = heads.instance_at(rest)
            && let Some(kind @ Kind::Absent) = self.kinds.get_mut(plain.id)
        {
            (*kind, offsets[plain.id]) = (plain.kind, (length - rest.len() + plain.open) as u32);
            if plain.kind.is_listed() {
                self.listed.push((plain.kind, plain.id as Id));
            }
            rest = &rest[plain.length..];
        }
        rest
    }

    /// Notes one instance, and gives the place from which to look for its end.
    #[inline]
    fn instance(&mut self, statement: &'a [u8]) -> Result<&'a [u8]> {
        let Some((id, kind, open)) = instance_head(statement) else {
            return Err(self.fault(statement, "an instance must have the form `#12=NAME(...);`"));
        };

        let offset = self.offset_of(open) as u32;
        if let Some((earlier, _)) = self.slot(id) {
            return self.redefined(id, earlier, open);
        }
        self.insert(id, offset, kind);
        if kind.is_listed() {
            self.listed.push((kind, id));
        } else if kind == Kind::Complex && !after_blanks(&open[1..]).starts_with(CONTEXT) {
            self.list_parts(id, offset)?;
        }
        // Most instances start with a name. Stepping over it here saves a search.
        Ok(after_stock_name(after_blanks(&open[1..])).unwrap_or(open))
    }

    #[inline]
    fn insert(&mut self, id: Id, offset: u32, kind: Kind) {
        // The tables never outgrow the file, whatever numbers it uses.
        let room = self.bytes.len() / 8;
        if id >= room as u64 {
            self.sparse.insert(id, (offset, kind));
            return;
        }
        let at = id as usize;
        if at >= self.offsets.len() {
            let length = (at + at / 4).max(self.bytes.len() / 48).clamp(at + 1, room);
            self.offsets.resize(length, 0);
            self.kinds.resize(length, Kind::Absent);
        }
        (self.offsets[at], self.kinds[at]) = (offset, kind);
    }

    fn list_parts(&mut self, id: Id, offset: u32) -> Result<()> {
        let (mut found, mut unread) = (Vec::new(), None);
        for part in (Entity { file: self, id, kind: Kind::Complex, offset }).parts() {
            let kind = match part {
                Ok(part) => part.kind,
                Err(fault) => {
                    unread = Some(tolerate(fault, "an instance is left out")?);
                    break;
                }
            };
            if matches!(
                kind,
                Kind::BoundedCurve | Kind::BoundedSurface | Kind::GeometricRepresentationContext
            ) {
                break;
            }
            found.extend(kind.is_listed().then_some((kind, id)));
        }
        self.listed.append(&mut found);
        self.unread.extend(unread);
        Ok(())
    }

    /// A repeated instance is harmless. Two different ones with one number leave the model in doubt.
    #[cold]
    fn redefined(&mut self, id: Id, earlier: u32, open: &'a [u8]) -> Result<&'a [u8]> {
        let length = open.len() - after_statement(open).ok_or_else(|| self.cut_short(open))?.len();
        let cause = format!("#{id} is defined twice, first in line {}", self.line(earlier as usize));
        if !self.bytes[earlier as usize..].starts_with(&open[..length]) {
            return Err(self.fault(open, &cause));
        }
        let further = self.offset_of(open) - earlier as usize;
        self.repeats.entry(id).or_default().push(further);
        if self.slips.len() < 100 {
            self.slips.push(Remark::at(self.line(self.offset_of(open)), cause));
        }
        Ok(open)
    }

    #[cold]
    fn fault(&self, at: &[u8], cause: &str) -> Error {
        if after_statement(at).is_none() {
            return self.cut_short(at);
        }
        Error::malformed(cause).at_line(self.line(self.offset_of(at)))
    }

    fn cut_short(&self, at: &[u8]) -> Error {
        let place = instance_name(at).map_or("its DATA section".into(), |(_, id)| format!("#{id}"));
        Error::malformed(format!("the file ends inside {place}; it was cut short, or a string is not closed"))
            .at_line(self.line(self.offset_of(at).min(self.bytes.len() - 1)))
    }

    /// Where a tail of the file starts.
    #[inline]
    pub fn offset_of(&self, tail: &[u8]) -> usize {
        self.bytes.len() - tail.len()
    }

    #[inline(always)]
    fn slot(&self, id: Id) -> Option<(u32, Kind)> {
        match usize::try_from(id).ok().and_then(|at| Some((at, *self.kinds.get(at)?))) {
            Some((_, Kind::Absent)) => None,
            Some((at, kind)) => Some((self.offsets[at], kind)),
            None => self.sparse_slot(id),
        }
    }

    #[cold]
    fn sparse_slot(&self, id: Id) -> Option<(u32, Kind)> {
        self.sparse.get(&id).copied()
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> Option<Entity<'_>> {
        self.slot(id).map(|(offset, kind)| Entity { file: self, id, kind, offset })
    }

    /// The instances of a listed kind, by rising number.
    pub fn all(&self, kind: Kind) -> impl Iterator<Item = Entity<'_>> {
        let from = self.listed.partition_point(|&(listed, _)| listed < kind);
        self.listed[from..]
            .iter()
            .take_while(move |(listed, _)| *listed == kind)
            .filter_map(|&(_, id)| self.get(id))
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.all(kind).next().is_some()
    }

    /// Every instance, in no set order.
    pub fn instances(&self) -> impl Iterator<Item = Entity<'_>> {
        (0..self.kinds.len() as Id).chain(self.sparse.keys().copied()).filter_map(|id| self.get(id))
    }

    /// The line, from 1, of the byte at `offset`.
    pub fn line(&self, offset: usize) -> usize {
        let ends = self.line_ends.get_or_init(|| {
            let end = if memchr::memchr(b'\n', self.bytes).is_some() { b'\n' } else { b'\r' };
            memchr::memchr_iter(end, self.bytes).map(|at| at as u32).collect()
        });
        1 + ends.partition_point(|&end| (end as usize) < offset)
    }

    pub fn header(&self) -> &[u8] {
        &self.bytes[..self.data]
    }

    /// Counts decoded elements, and says whether that is still allowed. A file has fewer elements
    /// than bytes; only by using the same ones over and over can it make more.
    pub fn spend(&self, elements: usize) -> bool {
        let spent = self.spent.fetch_add(elements, Ordering::Relaxed).saturating_add(elements);
        spent <= self.limits.count.saturating_add(self.bytes.len())
    }

    pub fn note_bad_syntax(&self) {
        self.bad_syntax.store(true, Ordering::Relaxed);
    }

    /// Whether decoding has met something that is no token.
    pub fn met_bad_syntax(&self) -> bool {
        self.bad_syntax.load(Ordering::Relaxed)
    }
}

/// `#12 = NAME (`: the number, the kind, and the rest from the bracket.
#[inline(always)]
fn instance_head(statement: &[u8]) -> Option<(Id, Kind, &[u8])> {
    let (rest, id) = instance_name(statement).ok()?;
    let rest = after_blanks(after_blanks(rest).strip_prefix(b"=")?);
    let (rest, kind) = Kind::at(rest).unwrap_or((rest, Kind::Complex));
    let open = after_blanks(rest);
    (open.first() == Some(&b'(')).then_some((id, kind, open))
}

/// Where the first DATA section starts. The header is searched rather than parsed, because stray
/// apostrophes and missing semicolons are common there and nothing in it is needed.
fn data_start(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2_iter(b'D', b'd', bytes).find_map(|at| {
        if !bytes.get(at..at + 4)?.eq_ignore_ascii_case(b"DATA") {
            return None;
        }
        let before = bytes[..at].trim_ascii_end();
        let starts_statement =
            before.ends_with(b";") || before.ends_with(b"*/") || bytes[..at].ends_with(b"\n");
        let rest = &bytes[at + 4..];
        let near = &rest[..rest.len().min(1024)];
        let opens = matches!(after_blanks(near), [b';' | b'(', ..]);
        let first = after_blanks(after_statement(near).filter(|_| starts_statement && opens)?);
        matches!(first, [] | [b'#' | b'E' | b'e', ..]).then_some(at)
    })
}
