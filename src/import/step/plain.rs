//! The instances that exporters spell in their usual way, which are found with vector instructions.
//! The index reads whatever stands between them itself.

use wide::u8x16;

use super::decimal::digits;
use super::kind::{CONTEXT, Kind};
use super::tokens::{after_blanks, after_statement, from_first, wide_marks};

/// An instance with single blanks round its `=`, and no comment before its bracket.
pub struct Plain {
    pub id: usize,
    pub kind: Kind,
    /// The place of its opening bracket.
    pub open: usize,
    pub length: usize,
}

/// How a file spells a type, up to its bracket.
#[derive(Clone, Copy)]
struct Head {
    text: [u8; 32],
    /// A bit for each byte that counts.
    bytes: u32,
    kind: Kind,
    open: u8,
}

/// The heads that were met last, by their first six bytes. They tell the kinds of most instances
/// without a branch on the name, which no processor could foresee.
pub struct Heads<'a> {
    by_start: [Head; 128],
    /// The last instance that was not simple, from its bracket to its end. Exporters repeat contexts word for word.
    intricate: &'a [u8],
}

impl Default for Heads<'_> {
    fn default() -> Self {
        // Zeros fall into the first slot, so no text starts with any of these.
        let mut heads = [Head { text: [0; 32], bytes: u32::MAX, kind: Kind::Other, open: 0 }; 128];
        heads[0].text = [u8::MAX; 32];
        Self { by_start: heads, intricate: &[] }
    }
}

impl<'a> Heads<'a> {
    /// The instance that `text` starts with, after a line break. Within a window of fixed size, no step needs a check.
    #[inline(always)]
    pub fn instance_at(&mut self, text: &'a [u8]) -> Option<Plain> {
        let window: &[u8; 128] = text.first_chunk()?;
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
        let ahead = window[name..].first_chunk()?;
        let head = &mut self.by_start[slot(ahead)];
        if !head.starts(ahead) {
            *head = Head::of(ahead)?;
        }
        let (kind, open) = (head.kind, name + usize::from(head.open));
        let length = simple_length(text, window).or_else(|| Some(open + self.any_length(&text[open..])?))?;
        Some(Plain { id: id as usize, kind, open, length })
    }

    #[inline(never)]
    fn any_length(&mut self, text: &'a [u8]) -> Option<usize> {
        if self.intricate.is_empty() || !text.starts_with(self.intricate) {
            self.intricate = &text[..text.len() - after_statement(text)?.len()];
        }
        Some(self.intricate.len())
    }
}

/// The factor keeps the frequent types apart, and drops the last two of eight bytes.
#[inline(always)]
fn slot(text: &[u8; 32]) -> usize {
    (u64::from_le_bytes(text.as_chunks().0[0]).wrapping_mul(0x2880_BE6C_6FE9_0000) >> 57) as usize
}

impl Head {
    /// Other complex instances have none, since the index must look at their parts.
    #[inline(never)]
    fn of(text: &[u8; 32]) -> Option<Self> {
        let (kind, open, length) = match text {
            [b'(', b' ', inside @ ..] | [b'(', inside @ .., _] if CONTEXT.starts_with(inside) => {
                (Kind::Complex, 0, 32)
            }
            _ => {
                let (rest, kind) = Kind::at(text)?;
                let open = text.len() - 1 - after_blanks(rest).strip_prefix(b"(")?.len();
                (kind, open, open + 1)
            }
        };
        Some(Self { text: *text, bytes: u32::MAX >> (32 - length), kind, open: open as u8 })
    }

    #[inline(always)]
    fn starts(&self, text: &[u8; 32]) -> bool {
        let half = |text: &[u8; 32], half: usize| u8x16::from(text.as_chunks::<16>().0[half]);
        let same = |at: usize| half(text, at).simd_eq(half(&self.text, at)).to_bitmask();
        self.bytes & !(same(0) | same(1) << 16) == 0
    }
}

/// The length of an instance without a comment, whose only string is a short one near its start.
/// It owes nothing to the instance's head, so the processor can go on to the next meanwhile.
#[inline(always)]
fn simple_length(text: &[u8], window: &[u8; 128]) -> Option<usize> {
    let block = window.first_chunk()?;
    let ends = wide_marks(block, b";");
    let odd = wide_marks(block, b"'/") & ends.wrapping_sub(1) & !ends;
    let second = odd & odd.wrapping_sub(1);
    let [opening, closing] = [odd, second].map(|marks| marks.trailing_zeros() as usize);
    let is_string = window[opening] == b'\'' && window[closing..].starts_with(b"',");
    if odd != 0 && !(second.is_power_of_two() && is_string) {
        return None;
    } else if ends != 0 {
        return Some(ends.trailing_zeros() as usize + 1);
    }
    from_first(&text[block.len()..], b";'/")?.strip_prefix(b";").map(|rest| text.len() - rest.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_frequent_types_do_not_displace_each_other() {
        let starts = "CARTES|DIRECT|ORIENT|EDGE_C|AXIS2_|VERTEX|VECTOR|LINE('|LINE (|EDGE_L|CIRCLE|ADVANC|FACE_B|FACE_O|PLANE(|PLANE |PCURVE|\
            DEFINI|SURFAC|( GEOM|CYLIND|B_SPLI|STYLED|PRESEN|FILL_A|COLOUR|CONICA|TOROID|ELLIPS|SEAM_C|COORDI|TESSEL|TRIMME|POLYLI|( BOUN";
        let of = |start: &str| slot(format!("{start:32}").as_bytes().first_chunk().unwrap());
        assert_eq!(
            starts.split('|').map(of).collect::<std::collections::BTreeSet<_>>().len(),
            starts.split('|').count()
        );
    }

    #[test]
    fn an_instance_ends_at_the_first_semicolon_outside_strings_and_comments() {
        let mut heads = Heads::default();
        for padding in 0..70 {
            let name = "x".repeat(padding);
            for (instance, kind) in [
                (format!("AXIS2_PLACEMENT_3D('{name}',#1,$,$);"), Kind::Axis2Placement3d),
                (format!("AXIS2_PLACEMENT_2D ( '{name};',#1,$);"), Kind::Axis2Placement2d),
                (format!("LINE('{name}',/* ; */#1,#2);"), Kind::Line),
                (format!("LINE('it''s;{name}',#1,#2);"), Kind::Line),
                (format!("LINE('{name}'s;',#1,#2);"), Kind::Line),
                (format!("LINES({name},'',';');"), Kind::Other),
                (format!("( GEOMETRIC_REPRESENTATION_CONTEXT(2) A{name}(';'));"), Kind::Complex),
            ] {
                let text = format!("\n#12={instance}\n#13=LINE('',#1,#2);{:128}", "");
                let text = &*text.leak();
                let plain = heads.instance_at(text.as_bytes()).unwrap();
                let wanted = (12, kind, text.find('(').unwrap(), 5 + instance.len());
                assert_eq!((plain.id, plain.kind, plain.open, plain.length), wanted, "{instance}");
            }
        }
        assert!(heads.instance_at(format!("\n#1={};", "\0".repeat(130)).leak().as_bytes()).is_none());
    }
}
