//! Expressions and conditions, by precedence climbing.

use nom::Parser;
use nom::character::complete::char;

use super::body::{block, line, sorts};
use super::token::*;
use crate::language::syntax::{Comparison, Expr, ExprKind, Line, LineKind, Link, Operator, Piece};
use crate::terms::Dimension;
use crate::terms::{Convexity, EdgeKinds};

/// How deep the tree is so far. Bounding it here bounds every later recursion over the tree.
#[derive(Clone, Copy, Default)]
pub struct Depth(u8);

impl Depth {
    pub fn deeper(self, at: &str) -> Parsed<'_, Self> {
        if self.0 >= 64 {
            fail(at, "a simpler line: this one nests more than 64 deep")
        } else {
            Ok((at, Self(self.0 + 1)))
        }
    }
}

/// How tightly each level binds.
const OR: u8 = 1;
const AND: u8 = 2;
const COMPARE: u8 = 3;
const OTHERWISE: u8 = 4;
const SUM: u8 = 5;
const PRODUCT: u8 = 6;

enum Infix {
    Operator(Operator),
    Compare(Comparison),
    Sort,
    Path,
}

pub fn expression(input: &str, depth: Depth) -> Parsed<'_, Expr<'_>> {
    binding_at_least(input, OR, depth)
}

fn finish<'a>(input: &'a str, rest: &'a str, kind: ExprKind<'a>) -> Parsed<'a, Expr<'a>> {
    Ok((rest, Expr { text: between(input, rest), kind }))
}

fn binding_at_least(input: &str, least: u8, depth: Depth) -> Parsed<'_, Expr<'_>> {
    let (_, mut depth) = depth.deeper(input)?;
    let (mut rest, mut left) = operand(input, depth)?;
    while let Some((after, level, infix)) = infix(rest)?.1.filter(|(_, level, _)| *level >= least) {
        depth = depth.deeper(rest)?.1;
        let right = || binding_at_least(gap(after), level + 1, depth);
        let (after, kind) = match infix {
            Infix::Operator(operator) => {
                let (after, right) = right()?;
                (after, ExprKind::Binary(operator, Box::new([left, right])))
            }
            Infix::Compare(comparison) => {
                let (after, right) = right()?;
                let (after, within) =
                    clause("within", after, |input| binding_at_least(input, OTHERWISE, depth))?;
                (after, ExprKind::Compare(comparison, Box::new([left, right]), within.map(Box::new)))
            }
            Infix::Sort => {
                sorts(after).map(|(after, sorts)| (after, ExprKind::HasSort(Box::new(left), sorts)))?
            }
            Infix::Path => {
                let (mut after, mut steps) = (rest, Vec::new());
                while let (next, Some(link)) = link(after)? {
                    let (next, face) = operand(gap(next), depth)?;
                    steps.push((link, face));
                    after = next;
                }
                (after, ExprKind::Path(Box::new(left), steps))
            }
        };
        (rest, left) = finish(input, after, kind)?;
    }
    Ok((rest, left))
}

/// `word` and what follows it, on this line or the next.
fn clause<'a, T>(
    word: &'static str,
    input: &'a str,
    parser: impl FnOnce(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Option<T>> {
    match keyword(word)(gap(input)) {
        Ok((rest, _)) => parser(gap(rest)).map(|(rest, found)| (rest, Some(found))),
        Err(_) => Ok((input, None)),
    }
}

fn infix(input: &str) -> Parsed<'_, Option<(&str, u8, Infix)>> {
    let here = blanks(input);
    let operator = |length: usize, level, operator| Some((&here[length..], level, Infix::Operator(operator)));
    let compare = |length: usize, comparison| Some((&here[length..], COMPARE, Infix::Compare(comparison)));
    let found = match here.as_bytes() {
        [b'-' | b'~', ..] if link(here)?.1.is_some() => Some((here, COMPARE, Infix::Path)),
        [b'+', ..] => operator(1, SUM, Operator::Add),
        [b'-', ..] => operator(1, SUM, Operator::Subtract),
        [b'*', ..] => operator(1, PRODUCT, Operator::Multiply),
        [b'/', ..] => operator(1, PRODUCT, Operator::Divide),
        [b'=', b'=', ..] => compare(2, Comparison::Equal),
        [b'!', b'=', ..] => compare(2, Comparison::Unequal),
        [b'<', b'=', ..] => compare(2, Comparison::AtMost),
        [b'>', b'=', ..] => compare(2, Comparison::AtLeast),
        [b'<', ..] => compare(1, Comparison::Less),
        [b'>', ..] => compare(1, Comparison::Greater),
        [b':', ..] => Some((&here[1..], COMPARE, Infix::Sort)),
        // A line that starts with one of these words goes on from the line before.
        [b'\n' | b'a' | b'o' | b'i', ..] => match word(gap(here)) {
            Ok((rest, "or")) => Some((rest, OR, Infix::Operator(Operator::Or))),
            Ok((rest, "and")) => Some((rest, AND, Infix::Operator(Operator::And))),
            Ok((rest, "in")) => Some((rest, COMPARE, Infix::Operator(Operator::In))),
            Ok((rest, "otherwise")) => Some((rest, OTHERWISE, Infix::Operator(Operator::Otherwise))),
            _ => None,
        },
        _ => None,
    };
    Ok((input, found))
}

/// `--`, `-convex|smooth-`, or the same with `~`.
fn link(input: &str) -> Parsed<'_, Option<Link>> {
    let here = blanks(input);
    let Some(mark) = here.chars().next().filter(|c| matches!(c, '-' | '~')) else { return Ok((input, None)) };
    let inner = &here[1..];
    let (names, after) =
        inner.split_at(inner.find(|c: char| !c.is_ascii_alphabetic() && c != '|').unwrap_or(inner.len()));
    let Some(rest) = after.strip_prefix(mark) else { return Ok((input, None)) };
    let mut kinds = if names.is_empty() { EdgeKinds::ANY } else { EdgeKinds(0) };
    for name in names.split_terminator('|') {
        match Convexity::ALL.into_iter().find(|kind| kind.name() == name) {
            Some(kind) => kinds.0 |= EdgeKinds::of(kind).0,
            // Without a blank after it, this is arithmetic such as `a-b-c`.
            None if !rest.starts_with(' ') => return Ok((input, None)),
            None => return fail(inner, "`convex`, `concave`, `smooth` or `mixed`"),
        }
    }
    Ok((rest, Some(Link { kinds, over_blends: mark == '~' })))
}

fn operand(input: &str, mut depth: Depth) -> Parsed<'_, Expr<'_>> {
    let here = blanks(input);
    let (mut rest, mut value) = match here.as_bytes().first() {
        Some(b'0'..=b'9') => quantity(here).and_then(|(rest, kind)| finish(here, rest, kind))?,
        Some(b'"') => text(here, depth).and_then(|(rest, kind)| finish(here, rest, kind))?,
        Some(b'{') => {
            gathered("", "}", &here[1..], depth).and_then(|(rest, kind)| finish(here, rest, kind))?
        }
        Some(b'-') => {
            let (rest, value) = operand(&here[1..], depth.deeper(here)?.1)?;
            finish(here, rest, ExprKind::Negate(Box::new(value)))?
        }
        Some(b'(') => {
            let (rest, inner) = expression(gap(&here[1..]), depth)?;
            (expect("the closing `)`", sign(")"))(gap(rest))?.0, inner)
        }
        _ => worded(here, depth).and_then(|(rest, kind)| finish(here, rest, kind))?,
    };
    while let Ok((after, (_, field))) = (char('.'), word).parse(rest) {
        depth = depth.deeper(rest)?.1;
        (rest, value) = finish(here, after, ExprKind::Field(Box::new(value), field))?;
    }
    Ok((rest, value))
}

fn worded(input: &str, depth: Depth) -> Parsed<'_, ExprKind<'_>> {
    let (rest, first) = expect("a value or a condition", word)(input)?;
    let opens_block = blanks(rest).starts_with('{');
    let none_of = |text, lines| ExprKind::Not(Box::new(Expr { text, kind: ExprKind::Some(lines) }));
    match first {
        "true" | "false" => Ok((rest, ExprKind::Flag(first == "true"))),
        "_" => Ok((rest, ExprKind::Anything)),
        "not" if opens_block => {
            block(rest, depth).map(|(after, lines)| (after, none_of(between(rest, after), lines)))
        }
        "not" => {
            binding_at_least(rest, COMPARE, depth).map(|(rest, inner)| (rest, ExprKind::Not(Box::new(inner))))
        }
        "some" if opens_block => block(rest, depth).map(|(rest, lines)| (rest, ExprKind::Some(lines))),
        "every" if opens_block => {
            let (after, mut cases) = block(rest, depth)?;
            let (start, _) = expect("`has`", keyword("has"))(gap(after))?;
            let (after, required) = block(start, depth)?;
            let text = between(start, after);
            cases
                .push(Line { text, kind: LineKind::Condition(Expr { text, kind: none_of(text, required) }) });
            Ok((after, none_of(between(input, after), cases)))
        }
        "if" => {
            let (rest, condition) = expression(rest, depth)?;
            let (rest, Some(yes)) = clause("then", rest, |input| expression(input, depth))? else {
                return fail(rest, "`then`");
            };
            let (rest, Some(no)) = clause("else", rest, |input| expression(input, depth))? else {
                return fail(rest, "`else`");
            };
            Ok((rest, ExprKind::If(Box::new([condition, yes, no]))))
        }
        _ if rest.starts_with('(') => gathered(first, ")", &rest[1..], depth),
        _ => expect("a value or a condition", name)(input).map(|(rest, name)| (rest, ExprKind::Name(name))),
    }
}

/// What stands in a call's brackets or a set's braces: a list, or one value and a `where`.
fn gathered<'a>(
    name: &'a str,
    close: &'static str,
    input: &'a str,
    depth: Depth,
) -> Parsed<'a, ExprKind<'a>> {
    let listed = |items| if name.is_empty() { ExprKind::Set(items) } else { ExprKind::Call(name, items) };
    if let Ok((rest, _)) = sign(close)(gap(input)) {
        return Ok((rest, listed(Vec::new())));
    }
    let (rest, mut items) = list(",", |input| expression(input, depth))(gap(input))?;
    let (rest, key) = clause("by", rest, |input| expression(input, depth))?;
    let conditions = |input| lines_until(close, input, |input, lines| line(input, depth, lines));
    match clause("where", rest, conditions)? {
        (rest, Some(lines)) if items.len() == 1 => Ok((
            rest,
            ExprKind::Gather { name, value: Box::new(items.remove(0)), key: key.map(Box::new), lines },
        )),
        (_, Some(_)) => fail(input, "one value before `where`"),
        (rest, None) if key.is_some() => fail(rest, "`where`"),
        (rest, None) => {
            let expected = if close == "}" { "`,` or the closing `}`" } else { "`,` or the closing `)`" };
            Ok((expect(expected, sign(close))(gap(rest))?.0, listed(items)))
        }
    }
}

fn quantity(input: &str) -> Parsed<'_, ExprKind<'_>> {
    let (rest, value) = expect("a number within range", number)(input)?;
    let (after, unit) = word(rest).or_else(|_| sign("°")(rest)).unwrap_or((rest, ""));
    let (scale, dimension) = match unit {
        "mm" => (1.0, Dimension::LENGTH),
        "cm" => (10.0, Dimension::LENGTH),
        "m" => (1000.0, Dimension::LENGTH),
        "um" | "µm" => (0.001, Dimension::LENGTH),
        "inch" => (25.4, Dimension::LENGTH),
        "mm2" => (1.0, Dimension::AREA),
        "mm3" => (1.0, Dimension::VOLUME),
        "deg" | "°" => (1.0, Dimension::ANGLE),
        "rad" => (1f64.to_degrees(), Dimension::ANGLE),
        _ => return Ok((rest, ExprKind::Number(value, None))),
    };
    Ok((after, ExprKind::Number(value * scale, Some(dimension))))
}

/// A quoted text, with a value for each `{…}` in it.
fn text(input: &str, depth: Depth) -> Parsed<'_, ExprKind<'_>> {
    let (rest, mut inner) = quoted(input)?;
    let mut pieces = Vec::new();
    while let Some(open) = inner.match_indices('{').map(|(at, _)| at).find(|&at| !inner[..at].ends_with('\\'))
    {
        let (after, value) = expression(&inner[open + 1..], depth)?;
        pieces.extend([Piece::Literal(&inner[..open]), Piece::Value(value)]);
        inner = expect("the closing `}`", sign("}"))(after)?.0;
    }
    pieces.push(Piece::Literal(inner));
    Ok((rest, ExprKind::Text(pieces)))
}
