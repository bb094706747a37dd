//! The instances that exporters spell in their usual way. They are found with vector instructions,
//! and in a large file on all cores. The index reads whatever stands between them itself.

use rayon::prelude::*;

use super::decimal::digits;
use super::kind::{GLOSSARY, Glossary, Kind};
use super::tokens::{after_stock_name, marks};

/// A core searches this many bytes at a time.
const STRETCH: usize = 256 << 10;
/// So many of those are searched ahead of the index.
const AHEAD: usize = 16;

/// A short instance of a type in the glossary, with single blanks, no comment and no string but a stock name.
#[derive(Clone, Copy)]
pub struct Plain {
    pub id: u32,
    pub kind: Kind,
    /// The place of its opening bracket.
    pub open: u8,
    pub length: u16,
}

impl Plain {
    /// The one that `text` starts with, after a line break. Within a window of fixed size, no step needs a check.
    #[inline(always)]
    pub fn at(text: &[u8], glossary: &Glossary) -> Option<Self> {
        let window: &[u8; 256] = text.first_chunk()?;
        let number = match window {
            [b'\n', b'#', ..] => 2,
            [b'\r', b'\n', b'#', ..] => 3,
            _ => return None,
        };
        let (length @ 1..8, id) = digits(window[number..].first_chunk()?) else { return None };
        let name = match window[number + length..] {
            [b' ', b'=', b' ', ..] => number + length + 3,
            [b'=', ..] => number + length + 1,
            _ => return None,
        };
        let (kind, length) = glossary.kind_at(window[name..].first_chunk()?)?;
        let (open, inside) = match window[name + length..] {
            [b'(', ..] => (name + length, name + length + 1),
            [b' ', b'(', b' ', ..] => (name + length + 1, name + length + 3),
            _ => return None,
        };
        let mut at = 256 - after_stock_name(&window[inside..])?.len();
        for _ in 0..3 {
            let [first, second] = window[at..].first_chunk::<64>()?.as_chunks().0 else { return None };
            let found = u64::from(marks(first, b";'/")) | u64::from(marks(second, b";'/")) << 32;
            at += found.trailing_zeros() as usize;
            if found != 0 {
                return (window[at] == b';').then_some(Self {
                    id: id as u32,
                    kind,
                    open: open as u8,
                    length: at as u16 + 1,
                });
            }
        }
        None
    }
}

/// Plain instances with the lengths of the text from each on, which fall.
pub type Found = Vec<(u32, Plain)>;

/// What starts in the next stretches of `text`, if that is worth several cores, and the length of what
/// follows them. A stretch may start within a comment, so only what the index arrives at is an instance.
pub fn found_ahead(text: &[u8]) -> Option<(Found, usize)> {
    let stretches = Some(AHEAD.min(text.len() / STRETCH))
        .filter(|count| *count > 3 && rayon::current_num_threads() > 1)?;
    let search = |stretch: usize| {
        let (mut at, end, mut found) = (stretch * STRETCH, (stretch + 1) * STRETCH, Found::new());
        while at < end {
            if let Some(plain) = Plain::at(&text[at..], &GLOSSARY) {
                found.push(((text.len() - at) as u32, plain));
                at += usize::from(plain.length);
            } else {
                at += 1 + memchr::memchr(b';', &text[at..end]).unwrap_or(end - at);
            }
        }
        found
    };
    let found: Vec<_> = (0..stretches).into_par_iter().map(search).collect();
    Some((found.concat(), text.len() - stretches * STRETCH))
}
