//! Rule text to a syntax tree, on nom. This file has the items; it stops at a file's first fault.

mod body;
mod expression;
mod token;

use nom::Parser;
use nom::character::complete::usize as count;
use nom::combinator::opt;

use super::source::{Diagnostic, Span, nearest};
use super::syntax::{Column, Expected, File, Form, Item, ItemKind, Line, LineKind, Mode, Reach, UseLine};
use body::{block, equals, sorts};
use expression::{Depth, expression};
pub use token::unescape;
use token::*;

pub const FEATURE: &str = "feature";
pub const MODULE: &str = "module";
/// The keywords of rules whose matches are records for a plan, not features.
pub const RECORDS: [&str; 7] = ["element", "operation", "order", "blank", "caution", "holding", "rate"];

const AN_ITEM: &str = "an item, such as `feature` or `relation`";

pub fn parse(index: usize, text: &str) -> Result<File<'_>, Diagnostic> {
    let fault = match file(text) {
        Ok((_, file)) => return Ok(file),
        Err(nom::Err::Error(fault) | nom::Err::Failure(fault)) => fault,
        Err(nom::Err::Incomplete(_)) => Fault { at: &text[text.len()..], expected: "more" },
    };
    let first_character = &fault.at[..fault.at.chars().next().map_or(0, char::len_utf8)];
    let found = word(fault.at).map_or(first_character, |(_, word)| word);
    let described = match found {
        "" => "the end of the text".into(),
        "\n" => "the end of the line".into(),
        _ => format!("`{}`", found.escape_debug()),
    };
    let keywords = [
        "feature",
        "refines",
        "relation",
        "measure",
        "table",
        "label",
        "prefer",
        "precedence",
        "disable",
        "example",
    ];
    let edges = ["convex", "concave", "smooth", "mixed"];
    let help = match nearest(found, keywords.into_iter().chain(edges).chain(RECORDS)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("write {} here", fault.expected),
    };
    Err(Diagnostic::error(
        Span::of(index, text, found),
        format!("expected {}, found {described}", fault.expected),
        help,
    ))
}

/// The name on a file's `module` line.
pub fn module_of(text: &str) -> Option<&str> {
    module(text).ok().map(|(_, name)| name)
}

fn module(text: &str) -> Parsed<'_, &str> {
    (keyword(MODULE), expect("the module's name", rule_name)).map(|(_, name)| name).parse(gap(text))
}

fn file(text: &str) -> Parsed<'_, File<'_>> {
    let (mut rest, module) = opt(module).parse(text)?;
    let (mut uses, mut items) = (Vec::new(), Vec::new());
    loop {
        let start = gap(rest);
        if start.is_empty() {
            return Ok((start, File { module, uses, items }));
        }
        if let Ok((after, _)) = keyword("use")(start) {
            let names = list(",", expect("a name", name));
            let line =
                (expect("a module's name", rule_name), expect("`:` and the names to use", sign(":")), names);
            let (after, line) = line.map(|(module, _, names)| UseLine { module, names }).parse(after)?;
            uses.push(line);
            rest = after;
            continue;
        }
        let preamble = &rest[..rest.len() - start.len()];
        let (start, reach) = match word(start) {
            Ok((after, "offered")) => (after, Reach::Offered),
            Ok((after, "shared")) => (after, Reach::Shared),
            _ => (start, Reach::Folder),
        };
        let (start, mode) = match word(start) {
            Ok((after, "replace")) => (after, Mode::Replace),
            Ok((after, "extend")) => (after, Mode::Extend),
            _ => (start, Mode::Add),
        };
        let (after, kind) = item(start)?;
        if reach != Reach::Folder && !matches!(kind, ItemKind::Definition { .. } | ItemKind::Table { .. }) {
            return fail(start, "a relation, test, measure, table or `let`");
        }
        items.push(Item { preamble, mode, reach, kind });
        rest = after;
    }
}

fn rule_names(input: &str) -> Parsed<'_, Vec<&str>> {
    list(",", expect("a rule's name", rule_name))(input)
}

fn item(input: &str) -> Parsed<'_, ItemKind<'_>> {
    let (rest, first) = expect(AN_ITEM, word)(input)?;
    match first {
        "relation" => definition(Form::Relation, rest),
        "test" => definition(Form::Test, rest),
        "measure" => definition(Form::Measure, rest),
        "let" => definition(Form::Constant, rest),
        "table" => {
            let (rest, (name, columns)) = (expect("a name", name), columns).parse(rest)?;
            let row = |input| list(",", |input| expression(input, Depth::default()))(input);
            let (rest, rows) =
                braced(rest, |input, rows| row(input).map(|(rest, row)| (rest, rows.push(row))))?;
            Ok((rest, ItemKind::Table { name, columns, rows }))
        }
        "label" => (expect("a feature's type", rule_name), expect("a text in quotes", quoted))
            .map(|(name, template)| ItemKind::Label { name, template })
            .parse(rest),
        "precedence" => {
            braced(rest, |input, tiers| rule_names(input).map(|(rest, tier)| (rest, tiers.push(tier))))
                .map(|(rest, tiers)| (rest, ItemKind::Precedence { tiers }))
        }
        "prefer" => (rule_names, expect("`over`", keyword("over")), rule_names)
            .map(|(winners, _, losers)| ItemKind::Prefer { winners, losers })
            .parse(rest),
        "disable" => {
            let (rest, class) = classed(rest);
            rule_names(rest).map(|(rest, names)| (rest, ItemKind::Disable { class, names }))
        }
        "retired" => {
            let classed = word(rest).ok().filter(|(after, class)| {
                (is_class(class) || *class == MODULE) && rule_name(after).is_ok_and(|(_, next)| next != "for")
            });
            let (rest, class) = classed.unwrap_or((rest, ""));
            (rule_names, expect("`for`", keyword("for")), rule_names)
                .map(|(names, _, successors)| ItemKind::Retired { class, names, successors })
                .parse(rest)
        }
        "example" => {
            let (rest, part) = expect("a part's file name in quotes", quoted)(rest)?;
            braced(rest, expectation).map(|(rest, expected)| (rest, ItemKind::Example { part, expected }))
        }
        class if is_class(class) => {
            let (rest, name) = expect("the rule's name", rule_name)(rest)?;
            let (rest, head) = if class == FEATURE { opt(refines).parse(rest)? } else { (rest, None) };
            let (rest, lines) = block(rest, Depth::default())?;
            Ok((rest, ItemKind::Rule { class, name, body: head.into_iter().chain(lines).collect() }))
        }
        _ => fail(input, AN_ITEM),
    }
}

/// The class that stands before a rule's name. Without one, the name is a feature's.
fn classed(input: &str) -> (&str, &str) {
    let given = word(input).ok().filter(|(after, class)| is_class(class) && rule_name(after).is_ok());
    given.unwrap_or((input, FEATURE))
}

fn refines(input: &str) -> Parsed<'_, Line<'_>> {
    const WANTED: &str = "a name and a type of feature, as in `refines h: hole`";
    let (after, _) = keyword("refines")(gap(input))?;
    let (rest, (name, _)) = expect(WANTED, (name, sign(":")))(after)?;
    let (rest, types) = list("|", expect("a type of feature, such as `hole`", rule_name))(rest)?;
    Ok((rest, Line { text: between(gap(input), rest), kind: LineKind::Refines { name, types } }))
}

fn is_class(word: &str) -> bool {
    word == FEATURE || RECORDS.contains(&word)
}

fn columns(input: &str) -> Parsed<'_, Vec<Column<'_>>> {
    let (rest, _) = expect("`(`", sign("("))(input)?;
    if let Ok((rest, _)) = sign(")")(rest) {
        return Ok((rest, Vec::new()));
    }
    let column = |input| {
        (expect("a name", name), expect("`:` and a type", sign(":")), sorts)
            .map(|(name, _, types)| Column { name, types })
            .parse(input)
    };
    let (rest, columns) = list(",", column)(gap(rest))?;
    Ok((expect("`,` or the closing `)`", sign(")"))(gap(rest))?.0, columns))
}

fn definition(form: Form, input: &str) -> Parsed<'_, ItemKind<'_>> {
    let (rest, name) = expect("a name", name)(input)?;
    let (rest, columns) = if form == Form::Constant { (rest, Vec::new()) } else { columns(rest)? };
    let (rest, body) = match (form, equals(rest)) {
        (Form::Measure | Form::Constant, Some(rest)) => {
            let (rest, value) = expression(rest, Depth::default())?;
            (rest, vec![Line { text: value.text, kind: LineKind::Assign { private: false, name, value } }])
        }
        (Form::Constant, None) => return fail(rest, "`=`"),
        _ => block(rest, Depth::default())?,
    };
    Ok((rest, ItemKind::Definition { form, name, columns, body }))
}

fn expectation<'a>(input: &'a str, all: &mut Vec<Expected<'a>>) -> Parsed<'a, ()> {
    if let Ok((rest, _)) = keyword("no")(input) {
        let (rest, class) = classed(rest);
        let (rest, rules) = rule_names(rest)?;
        all.extend(rules.into_iter().map(|rule| Expected { count: 0, class, rule, params: Vec::new() }));
        return Ok((rest, ()));
    }
    let (rest, times) = opt(count).parse(input)?;
    let (rest, class) = classed(rest);
    let (rest, rule) = expect("a rule's name", rule_name)(rest)?;
    let param = |input: &'a str, params: &mut Vec<_>| {
        let (rest, name) = expect("a parameter's name", name)(input)?;
        let Some(rest) = equals(rest) else { return fail(rest, "`=`") };
        expression(rest, Depth::default()).map(|(rest, value)| (rest, params.push((name, value))))
    };
    let (rest, params) =
        if blanks(rest).starts_with('{') { braced(rest, param)? } else { (rest, Vec::new()) };
    all.push(Expected { count: times.unwrap_or(1), class, rule, params });
    Ok((rest, ()))
}
