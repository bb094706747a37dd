//! A file's lines to a plan: the header, the rows, and how rows belong together.

use rustc_hash::FxHashMap;

use super::cells::{Notation, delimiter_after_keyword};
use super::layout::{HEADER_LINES, Keyword, METHODS, NAME, VAR1};
use super::row::Row;
use super::{header, repair};
use crate::error::{Error, Remark, Result};
use crate::inspection::{
    Alignment, Construction, Dialect, Index, InspectionPlan, Item, Method, ReferenceSystem, Set,
};
use crate::options::Limits;
use crate::text;

/// Whether a file's first lines are those of a plan.
pub fn is_plan(bytes: &[u8]) -> bool {
    let start = text::decode(&bytes[..bytes.len().min(4096)]);
    let is_ours = |line: &&str| {
        header::line_of(line.trim_start_matches([' ', '"', ',', ';', '\t'])).is_some_and(|line| line < 4)
            || delimiter_after_keyword(line).is_some()
            || is_shifted(line)
    };
    let foreign = start.trim_start().starts_with("ISO-10303") || start.contains("HEADER");
    !foreign && start.lines().filter(is_ours).count() >= 2
}

/// Whether a row starts in the second column, after an empty cell or a row's number.
fn is_shifted(line: &str) -> bool {
    let rest = line.trim_start_matches(|c: char| c.is_ascii_digit() || c == '"');
    rest.strip_prefix([',', ';', '\t']).and_then(delimiter_after_keyword).is_some()
}

/// The plan, and where its file breaks the format in ways that can be read past.
pub fn read(bytes: &[u8], limits: &Limits) -> Result<(InspectionPlan, Vec<Remark>)> {
    let text = text::decode(bytes);
    let lines: Vec<&str> = text.trim_end_matches(['\u{1a}', '\0']).lines().collect();
    let notation =
        Notation::of(&lines).ok_or_else(|| match lines.iter().position(|line| is_shifted(line)) {
            Some(at) => {
                Error::malformed("the rows start in the second column; delete the first").at_line(at + 1)
            }
            None => Error::malformed("the plan has no rows after its header"),
        })?;
    let mut remarks = Vec::new();
    let hint = usize::from(lines[0].trim_start_matches('"').starts_with("sep="));
    let is_row = |line: &&str| notation.cells(line).first().and_then(|word| Keyword::of(word)).is_some();
    let first_row = lines.iter().position(is_row).unwrap_or(lines.len());
    if first_row < hint + HEADER_LINES {
        remarks.push(Remark::at(
            first_row + 1,
            format!("the data begin before the {HEADER_LINES} lines of the header end"),
        ));
    }
    let last_key =
        lines[..first_row].iter().rposition(|line| header::line_of(&notation.text(line)).is_some());
    let data = first_row.min(last_key.map_or(0, |line| line + 1).max(hint + HEADER_LINES));
    let (header, dialect) = header::read(lines[hint..data].iter().map(|line| notation.text(line)));

    let entries = entries(&lines, data, notation, &mut remarks)?;
    let mut reader = Reader {
        plan: InspectionPlan::new(dialect, header, Vec::new(), foreign_lines(&lines, hint..data, notation)),
        ends: ends(&entries),
        version: 1,
        nesting: limits.nesting,
        open: Vec::new(),
        seen: Count::default(),
        operation: None,
        announced: None,
        remarks,
    };
    for entry in entries {
        match entry {
            Entry::Comment(text) => reader.items().push(Item::Comment { text }),
            Entry::Row(row, lines) => reader.row(&row, lines)?,
        }
    }
    Ok(reader.finish())
}

/// Warnings for lines that break no rule of the format, but that another program may have added or spoilt.
fn foreign_lines(lines: &[&str], header: std::ops::Range<usize>, notation: Notation) -> Vec<String> {
    let kept_as = |(at, line): (usize, &&str)| {
        let what = match header.contains(&at) {
            true => Some(notation.text(line))
                .filter(|text| !text.is_empty() && header::line_of(text).is_none())
                .map(|_| "has no key of the header, and is kept as a remark"),
            false => line
                .trim_start_matches([' ', '"'])
                .starts_with('#')
                .then_some("starts with #, and is kept as text"),
        };
        Some(Remark::at(at + 1, format!("the line {}", what.or_else(|| text::garbling(line))?)).to_string())
    };
    lines.iter().enumerate().filter_map(kept_as).take(100).collect()
}

enum Entry {
    Comment(String),
    /// With the lines of text that belong to it.
    Row(Row, Vec<String>),
}

fn entries(
    lines: &[&str],
    first: usize,
    notation: Notation,
    remarks: &mut Vec<Remark>,
) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut rest = (1..).zip(lines).skip(first);
    while let Some((line, content)) = rest.next() {
        let mut cells = notation.cells(content);
        let Some(word) = cells.first() else { continue };
        if word.starts_with("$$") || word.starts_with('#') {
            entries.push(Entry::Comment(notation.text(content).trim_start_matches(['$', '#']).trim().into()));
            continue;
        }
        let Some(keyword) = Keyword::of(word) else {
            let start: String = word.chars().take(20).collect();
            remarks.push(Remark::at(line, format!("the line is ignored: `{start}` is no keyword")));
            continue;
        };
        if cells.iter().any(|cell| cell.starts_with('"')) && !content.matches('"').count().is_multiple_of(2) {
            return Err(Error::malformed("a cell's quotes are not closed; a row cannot hold a line break")
                .at_line(line));
        }
        if let Keyword::Element { shape, .. } = keyword
            && repair::realign(&mut cells, shape)
        {
            remarks.push(Remark::at(
                line,
                format!("the cells of {} are shifted, and were moved to their columns", cells[NAME]),
            ));
        }
        let row = Row { keyword, cells, line, notation };
        if row.cell(NAME).is_empty() && keyword != Keyword::End {
            remarks.push(Remark::at(line, format!("the line is ignored: {} has no name", row.cell(0))));
            continue;
        }
        let count = if keyword == Keyword::Text { row.count(VAR1)?.unwrap_or(0) } else { 0 };
        let mut text = Vec::new();
        for (line, content) in rest.by_ref().take(count) {
            if delimiter_after_keyword(content).is_some() && notation.cells(content).len() > 2 {
                remarks.push(Remark::at(
                    line,
                    format!("this looks like a row, but {} counts it as text", row.name()),
                ));
            }
            text.push(notation.text(content));
        }
        if text.len() < count {
            remarks.push(Remark::at(
                line,
                format!("{} announces {count} lines, but has {}", row.name(), text.len()),
            ));
        }
        entries.push(Entry::Row(row, text));
    }
    Ok(entries)
}

/// The line of the END of each set that has one, by the set's own line.
fn ends(entries: &[Entry]) -> FxHashMap<usize, usize> {
    let mut ends = FxHashMap::default();
    let mut by_name: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    let mut unended = Vec::new();
    for entry in entries {
        let Entry::Row(row, _) = entry else { continue };
        let start = match (row.keyword, row.cell(NAME)) {
            (Keyword::Set, name) => {
                by_name.entry(name).or_default().push(row.line);
                unended.push(row.line);
                continue;
            }
            (Keyword::End, "") => unended.last().copied(),
            (Keyword::End, name) => by_name.get_mut(name).and_then(Vec::pop),
            _ => continue,
        };
        if let Some(at) = start.and_then(|start| unended.binary_search(&start).ok()) {
            ends.insert(unended[at], row.line);
            unended.truncate(at);
        }
    }
    ends
}

/// Rows so far, by the two ways in which sets count them.
#[derive(Clone, Copy, Default)]
struct Count {
    rows: usize,
    /// Audi's way, up to version 3.
    features: usize,
}

struct OpenSet {
    set: Set,
    line: usize,
    announced: Option<usize>,
    start: Count,
    end: Option<usize>,
}

struct Reader {
    plan: InspectionPlan,
    ends: FxHashMap<usize, usize>,
    version: usize,
    nesting: usize,
    open: Vec<OpenSet>,
    seen: Count,
    /// An operation whose result should be the next row: its line, its name and itself.
    operation: Option<(usize, String, Construction)>,
    /// How many rows the last reference system or alignment says will follow it.
    announced: Option<usize>,
    remarks: Vec<Remark>,
}

impl Reader {
    fn items(&mut self) -> &mut Vec<Item> {
        self.open.last_mut().map_or(&mut self.plan.items, |open| &mut open.set.items)
    }

    /// The last item that is no comment.
    fn last(&mut self) -> Option<&mut Item> {
        self.items().iter_mut().rfind(|item| !matches!(item, Item::Comment { .. }))
    }

    fn remark(&mut self, line: usize, text: String) {
        self.remarks.push(Remark::at(line, text));
    }

    /// Holds the count in a column against what it may count.
    fn expect_count(&mut self, row: &Row, column: usize, what: &str, found: &[usize]) -> Result<()> {
        if let Some(count) = row.count(column)?.filter(|count| !found.contains(count)) {
            self.remark(row.line, format!("{} announces {count} {what}, but has {}", row.name(), found[0]));
        }
        Ok(())
    }

    fn row(&mut self, row: &Row, lines: Vec<String>) -> Result<()> {
        if !matches!(row.keyword, Keyword::Element { constructed: true, .. }) {
            self.drop_operation();
        }
        if !matches!(row.keyword, Keyword::Target | Keyword::Reference) {
            self.count_followers();
            if self.operation.is_none() {
                self.close_sets(row);
            }
        }
        self.seen.rows += 1;
        if matches!(row.keyword, Keyword::Element { .. } | Keyword::System | Keyword::Alignment) {
            self.seen.features += 1;
        }
        if let Some(item) = self.item(row, lines)? {
            self.items().push(item);
        }
        Ok(())
    }

    fn item(&mut self, row: &Row, lines: Vec<String>) -> Result<Option<Item>> {
        let line = Some(row.line);
        match row.keyword {
            Keyword::Element { shape, constructed } => {
                let Some(mut element) = row.element(shape)? else {
                    self.remark(row.line, format!("the line is ignored: {} has no position", row.name()));
                    return Ok(None);
                };
                element.construction = if constructed { self.construction_of(row) } else { None };
                return Ok(Some(Item::Element(Box::new(element))));
            }
            Keyword::Tolerance => return Ok(Some(Item::Characteristic(Box::new(row.characteristic()?)))),
            Keyword::Text => return Ok(Some(Item::Text(row.text(lines)?))),
            Keyword::Link => return Ok(Some(Item::Link(row.list(row.names(2))))),
            Keyword::Group => {
                self.expect_count(row, 2, "tolerances", &[row.names(3).len()])?;
                return Ok(Some(Item::Group(row.list(row.names(3)))));
            }
            Keyword::Strategy => {
                self.expect_count(row, 2, "parameters", &[row.parameters(3).len()])?;
                return Ok(Some(Item::Strategy(row.list(row.parameters(3)))));
            }
            Keyword::System => {
                self.announced = row.count(2)?;
                let system =
                    ReferenceSystem { name: row.name(), elements: row.names(3), line, ..Default::default() };
                return Ok(Some(Item::ReferenceSystem(system)));
            }
            Keyword::Alignment => {
                self.announced = row.count(3)?;
                let method =
                    METHODS.meaning(row.cell(2)).unwrap_or_else(|| Method::Other(row.cell(2).into()));
                let (reference_system, parameters) = (row.name(), row.parameters(4));
                let alignment =
                    Alignment { reference_system, method, parameters, references: Vec::new(), line };
                return Ok(Some(Item::Alignment(alignment)));
            }
            Keyword::Target => match self.last() {
                Some(Item::ReferenceSystem(system)) => system.targets.push(row.target()?),
                _ => return Ok(Some(Item::Target(row.target()?))),
            },
            Keyword::Reference => match self.last() {
                Some(Item::Alignment(alignment)) => alignment.references.push(row.list(row.parameters(2))),
                _ => self.remark(row.line, format!("the line is ignored: RFT {} follows no ALG", row.name())),
            },
            Keyword::Operation => {
                let construction = row.construction()?;
                let pairs = Some(construction.roles.len()).filter(|&pairs| pairs > 0);
                let given = row.names(4).len();
                self.expect_count(row, 3, "parameters", &[pairs.unwrap_or(given), given])?;
                self.operation = Some((row.line, row.name(), construction));
            }
            Keyword::Version => self.version(row)?,
            Keyword::Set => self.open_set(row)?,
            Keyword::End => self.end_set(row),
        }
        Ok(None)
    }

    fn version(&mut self, row: &Row) -> Result<()> {
        self.version = row.count(NAME)?.unwrap_or(1);
        if !(1..=4).contains(&self.version) {
            self.remark(row.line, format!("version {} is unknown, and is read as version 4", self.version));
        }
        if row.cells.len() > 2 {
            self.plan.header.generator = row.parameters(2);
            self.plan.dialect = Dialect::Audi;
        }
        Ok(())
    }

    fn construction_of(&mut self, result: &Row) -> Option<Construction> {
        let Some((_, name, construction)) = self.operation.take() else {
            self.remark(result.line, format!("{} follows no OPR, and is taken as measured", result.name()));
            return None;
        };
        if name != result.cell(NAME) {
            self.remark(result.line, format!("the result of OPR {name} is named {}", result.name()));
        }
        Some(construction)
    }

    fn drop_operation(&mut self) {
        if let Some((line, name, _)) = self.operation.take() {
            self.remark(line, format!("the line is ignored: no constructed element follows OPR {name}"));
        }
    }

    /// Holds a reference system or alignment that is now complete against its count.
    fn count_followers(&mut self) {
        let Some(count) = self.announced.take() else { return };
        let (line, name, what, found) = match self.last() {
            // The description counts a system's elements in one place, and not in another.
            Some(Item::ReferenceSystem(s)) if count != s.targets.len() + s.elements.len() => {
                (s.line, s.name.clone(), "reference points", s.targets.len())
            }
            Some(Item::Alignment(a)) => {
                (a.line, a.reference_system.clone(), "reference features", a.references.len())
            }
            _ => return,
        };
        if count != found {
            self.remarks
                .push(Remark { line, text: format!("{name} announces {count} {what}, but has {found}") });
        }
    }

    fn open_set(&mut self, row: &Row) -> Result<()> {
        if self.open.len() >= self.nesting {
            let cause =
                format!("sets are nested more than {} deep; raise --max-nesting to go on", self.nesting);
            return Err(Error::limit(cause).at_line(row.line));
        }
        let (set, end) = (Set { name: row.name(), ..Set::default() }, self.ends.get(&row.line).copied());
        self.open.push(OpenSet { set, line: row.line, announced: row.count(2)?, start: self.seen, end });
        Ok(())
    }

    fn end_set(&mut self, row: &Row) {
        if self.open.last().is_some_and(|open| open.end == Some(row.line)) {
            self.close_set(1);
        } else {
            self.remark(row.line, format!("END {} ends no set", row.name()));
        }
    }

    /// Closes the sets without an END that have their rows, or that cannot go on past `next`.
    fn close_sets(&mut self, next: &Row) {
        while let Some(open) = self.open.last().filter(|open| open.end.is_none()) {
            let by_features = self.plan.dialect == Dialect::Audi && self.version < 4;
            let found = if by_features {
                self.seen.features - open.start.features
            } else {
                self.seen.rows - open.start.rows
            };
            // Only sets with an END can hold others.
            let cut_short =
                next.keyword == Keyword::Set || self.open.iter().any(|open| open.end == Some(next.line));
            if !cut_short && open.announced.is_none_or(|count| found < count) {
                break;
            }
            self.close_set(0);
        }
    }

    /// `closing` is the number of rows seen that end the set and are not in it.
    fn close_set(&mut self, closing: usize) {
        let Some(OpenSet { set, line, announced, start, end }) = self.open.pop() else { return };
        let (rows, features) = (self.seen.rows - start.rows - closing, self.seen.features - start.features);
        match announced {
            None if end.is_none() => {
                self.remark(line, format!("the set {} has neither a count nor an END", set.name))
            }
            // With an END the count may be left at 0.
            Some(0) if end.is_some() => {}
            Some(count)
                if ![rows, features].contains(&count) && (end.is_none() || count != set.items.len()) =>
            {
                self.remark(line, format!("the set {} announces {count} rows, but has {rows}", set.name));
            }
            _ => {}
        }
        self.items().push(Item::Set(set));
    }

    fn finish(mut self) -> (InspectionPlan, Vec<Remark>) {
        self.drop_operation();
        self.count_followers();
        while !self.open.is_empty() {
            self.close_set(0);
        }
        let index = Index::new(&self.plan);
        let is_text = |name: &&&str| !index.strategies.contains_key(**name);
        let texts: rustc_hash::FxHashSet<String> =
            index.texts.keys().filter(is_text).map(|&name| name.into()).collect();
        let is_audi = self.plan.dialect == Dialect::Audi;
        self.plan.each_element(|element| {
            element.mirrored = is_audi && element.layer == Some(1);
            if element.text.is_none() && element.strategy.as_ref().is_some_and(|name| texts.contains(name)) {
                element.text = element.strategy.take();
                let text =
                    format!("the text of {} stands in the strategy's column, and was moved", element.name);
                self.remarks.push(Remark { line: element.line, text });
            }
        });
        self.remarks.sort_by_key(|remark| remark.line);
        (self.plan, self.remarks)
    }
}
