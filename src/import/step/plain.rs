//! The instances that exporters spell in their usual way, which are found with vector instructions.
//! The index reads whatever stands between them itself.

use super::decimal::digits;
use super::kind::{Glossary, Kind};
use super::tokens::{after_stock_name, from_first};

/// A short instance of a type in the glossary, with single blanks, no comment and no string but a stock name.
pub struct Plain {
    pub id: usize,
    pub kind: Kind,
    /// The place of its opening bracket.
    pub open: usize,
    pub length: usize,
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
        let end = from_first(after_stock_name(&window[inside..])?, b";'/")?.strip_prefix(b";")?;
        Some(Self { id: id as usize, kind, open, length: window.len() - end.len() })
    }
}
