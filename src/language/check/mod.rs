//! Checks names, sorts and units, and lowers each body to goals and plans.
//!
//! A test, measure or rule is checked when another first needs its type, so the order of items
//! means nothing.

mod block;
mod call;
mod clause;
mod condition;
mod scope;
mod uses;
mod value;

use rustc_hash::FxHashMap;

use super::library::{Library, Written};
use super::parse::{FEATURE, unescape};
use super::program::*;
use super::rivalry::Rivalry;
use super::slips::Mentions;
use super::source::{Diagnostic, Span};
use super::syntax::{Expected, Form, ItemKind, Reach};
use super::types::{Selection, Ty};
use super::words::{SIGNATURES, Signature};
use crate::terms::{SORTS, Sorts};
use clause::Head;
use scope::Checker;
pub use uses::{Barrier, Target, Use, Uses};

/// How many tests, measures and rules may wait for each other's types.
const MOST_WAITING: usize = 48;

/// Why a line could not be lowered.
pub enum Stop {
    /// The variable has no type yet. Another line may give it one.
    Wait(Slot, Span),
    Say(Box<Diagnostic>),
    /// Something that it uses was refused, and that has been said.
    Said,
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Say(Box::new(diagnostic))
    }
}

type Checked<T> = Result<T, Stop>;

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Untouched,
    Underway,
    /// With the type of a measure's or constant's value.
    Done(Option<Ty>),
}

struct Compiler<'a, 'r> {
    library: &'r Library<'a>,
    rivalry: &'r Rivalry,
    remarks: &'r mut Vec<Diagnostic>,
    program: Program,
    uses: Uses,
    mentions: Mentions,
    definitions: Vec<Progress>,
    rules: Vec<Progress>,
    waiting: usize,
    texts: FxHashMap<String, TextId>,
    selections: FxHashMap<Vec<&'a str>, Selection>,
    /// The vocabulary, sorted by name.
    words: Vec<(WordId, &'static Signature)>,
}

pub fn check(
    library: &Library,
    rivalry: &Rivalry,
    remarks: &mut Vec<Diagnostic>,
) -> (Program, Uses, Mentions) {
    let mut words: Vec<_> =
        SIGNATURES.iter().enumerate().map(|(index, word)| (WordId(index as u32), word)).collect();
    words.sort_by_key(|(_, word)| word.name);
    let mut compiler = Compiler {
        library,
        rivalry,
        remarks,
        program: Program::default(),
        uses: Uses {
            definitions: vec![Vec::new(); library.definitions.len()],
            rules: vec![Vec::new(); library.rules.len()],
        },
        definitions: vec![Progress::Untouched; library.definitions.len()],
        rules: vec![Progress::Untouched; library.rules.len()],
        mentions: Mentions::default(),
        waiting: 0,
        texts: FxHashMap::default(),
        selections: FxHashMap::default(),
        words,
    };
    compiler.declare();
    if !compiler.remarks.iter().any(|remark| remark.is_error) {
        for (index, definition) in library.definitions.iter().enumerate() {
            if definition.bodies.iter().any(|body| !library.standings[body.file].is_dormant()) {
                compiler.check_definition(DefinitionId(index as u32));
            }
        }
        (0..library.rules.len()).for_each(|index| compiler.check_rule(RuleId(index as u32)));
        compiler.check_what_is_used();
        compiler.labels_and_examples();
    }
    (compiler.program, compiler.uses, compiler.mentions)
}

impl<'a> Compiler<'a, '_> {
    /// Enters every rule and definition with its columns, but without its bodies.
    fn declare(&mut self) {
        let library = self.library;
        let features =
            library.features().filter(|(_, rule)| type_of(rule.name) != Rule::STOCK && !rule.refines());
        self.program.selections.push(features.map(|(rule, _)| Pick { rule, kind: None }).collect());
        let places = |bodies: &[Written]| {
            let documented = bodies.iter().find(|body| body.preamble.contains("///")).unwrap_or(&bodies[0]);
            (library.span(bodies[0].file, bodies[0].name), library.span(documented.file, documented.preamble))
        };
        for (index, rule) in library.rules.iter().enumerate() {
            let (span, preamble) = places(&rule.bodies);
            self.program.rules.push(Rule {
                class: rule.class.into(),
                name: rule.name.into(),
                span,
                preamble,
                clauses: Vec::new(),
                enabled: rule.enabled,
                without: rule.without.iter().map(|kind| kind.to_string()).collect(),
                refines: rule.refines(),
                tier: self.rivalry.tiers[index].map(|(_, span)| span),
                beats: self.rivalry.beats[index].clone(),
                stage: 0,
                labels: Vec::new(),
            });
        }
        for definition in &library.definitions {
            let (span, preamble) = places(&definition.bodies);
            let columns = self.columns(&definition.bodies);
            let columns = self.reported(columns).unwrap_or_default();
            self.program.definitions.push(Definition {
                form: definition.form,
                name: definition.bodies[0].name.into(),
                span,
                preamble,
                offered: definition.reach == Reach::Offered && !definition.retired,
                users: library.standings[span.file as usize].is_users(),
                columns,
                clauses: Vec::new(),
                rows: Vec::new(),
                routine: Default::default(),
                costly: false,
                reads_features: false,
                stratum: None,
            });
        }
    }

    /// The types that hold each body's columns.
    fn columns(&mut self, bodies: &[Written<'a>]) -> Checked<Vec<Ty>> {
        let mut all: Vec<Ty> = Vec::new();
        for body in bodies {
            if body.columns.len() > COLUMNS {
                let title = format!("`{}` has more than {COLUMNS} arguments", body.name);
                return Err(Diagnostic::error(
                    self.library.span(body.file, body.name),
                    title,
                    "split it in two",
                )
                .into());
            }
            for (at, column) in body.columns.iter().enumerate() {
                let ty = self.named_type(body.file, &column.types)?;
                let Some(known) = all.get_mut(at) else {
                    all.push(ty);
                    continue;
                };
                let title =
                    || format!("this is {} here, but {} in another body", ty.describe(), known.describe());
                let span = self.library.span(body.file, column.name);
                *known = known
                    .join(ty)
                    .ok_or_else(|| Diagnostic::error(span, title(), "give it one type in all bodies"))?;
            }
        }
        Ok(all)
    }

    /// The type that a list of sorts, of features, or one type's name stands for.
    fn named_type(&mut self, file: usize, names: &[&'a str]) -> Checked<Ty> {
        if let [name] = names
            && let Some((_, ty)) = Ty::NAMED.iter().find(|(known, _)| known == name)
        {
            return Ok(*ty);
        }
        let is_rule =
            |name: &str| self.library.features().any(|(_, rule)| type_of(rule.name) == type_of(name));
        let misspelt_sort =
            |name: &str| SORTS.iter().any(|sort| sort.name.eq_ignore_ascii_case(name)) && !is_rule(name);
        if Sorts::named(names[0]).is_none()
            && (names[0].starts_with(char::is_lowercase) || is_rule(names[0]))
            && !misspelt_sort(names[0])
        {
            return self.selection(file, names).map(Ty::Feature);
        }
        let known = || SORTS.iter().map(|sort| sort.name).chain(Ty::NAMED.map(|(name, _)| name));
        let help = "docs/vocabulary.md lists the sorts";
        let unknown = |name| Diagnostic::unknown(self.library.span(file, name), "sort", name, known(), help);
        let sorts = names.iter().map(|name| Sorts::named(name).ok_or_else(|| unknown(name)));
        Ok(Ty::Face(sorts.into_iter().try_fold(Sorts(0), |all, sorts| sorts.map(|sorts| all | sorts))?))
    }

    /// The features that answer to one of the `names`.
    fn selection(&mut self, file: usize, names: &[&'a str]) -> Checked<Selection> {
        let with_kinds =
            names.iter().filter(|name| kind_of(name).is_some() && !self.library.sources[file].built_in);
        let answered = with_kinds.filter(|name| !self.library.named(name).is_empty());
        self.mentions.kinds.extend(answered.map(|name| self.library.span(file, name)));
        if let Some(known) = self.selections.get(names) {
            return Ok(*known);
        }
        let (library, mut picks, mut all_known) = (self.library, Vec::new(), true);
        for name in names {
            let before = picks.len();
            self.pick(name, &mut picks);
            if picks.len() == before {
                let unknown = library.unknown_rule(file, FEATURE, name);
                if unknown.is_error {
                    return Err(unknown.into());
                }
                self.remarks.push(unknown);
                all_known = false;
                for successor in library.successors(FEATURE, name).unwrap_or_default() {
                    self.pick(successor, &mut picks);
                }
            }
        }
        picks.sort();
        picks.dedup();
        let selection = Selection(self.program.selections.len() as u32);
        self.program.selections.push(picks);
        if all_known {
            self.selections.insert(names.to_vec(), selection);
        }
        Ok(selection)
    }

    /// Adds the rules that answer to `name`.
    fn pick(&mut self, name: &str, picks: &mut Vec<Pick>) {
        for (rule, kind) in self.library.named(name) {
            picks.push(Pick { rule, kind: kind.map(|kind| self.text(kind)) });
        }
    }

    fn text(&mut self, text: &str) -> TextId {
        if let Some(id) = self.texts.get(text) {
            return *id;
        }
        let id = TextId(self.program.texts.len() as u32);
        self.program.texts.push(text.into());
        self.texts.insert(text.into(), id);
        id
    }

    fn words_named(&self, name: &str) -> &[(WordId, &'static Signature)] {
        let from = &self.words[self.words.partition_point(|(_, word)| word.name < name)..];
        &from[..from.iter().take_while(|(_, word)| word.name == name).count()]
    }

    fn reported<T>(&mut self, checked: Checked<T>) -> Option<T> {
        match checked {
            Ok(value) => return Some(value),
            Err(Stop::Wait(_, span)) => self.remarks.push(unbound(self.library, span)),
            Err(Stop::Say(diagnostic)) => self.remarks.push(*diagnostic),
            Err(Stop::Said) => {}
        }
        None
    }

    /// Checks the dormant relations that something else has turned out to need.
    fn check_what_is_used(&mut self) {
        loop {
            let used =
                self.uses.definitions.iter().chain(&self.uses.rules).flatten().filter_map(Use::definition);
            let waiting: Vec<_> =
                used.filter(|id| self.definitions[id.index()] == Progress::Untouched).collect();
            if waiting.is_empty() {
                return;
            }
            waiting.into_iter().for_each(|id| self.check_definition(id));
        }
    }

    fn check_definition(&mut self, id: DefinitionId) {
        if self.definitions[id.index()] != Progress::Untouched {
            return;
        }
        self.definitions[id.index()] = Progress::Underway;
        self.waiting += 1;
        let (text, mut value) = (&self.library.definitions[id.index()], None);
        for body in &text.bodies {
            let mut checker = Checker::new(self, body.file, Head::Definition(id));
            if text.form == Form::Table {
                let rows = checker.table_rows(id, body.rows);
                let rows = self.reported(rows).unwrap_or_default();
                self.program.definitions[id.index()].rows.extend(rows);
                continue;
            }
            let clause = checker.definition_clause(text.form, body, &mut value);
            let uses = checker.uses;
            let Some(clause) = self.reported(clause) else { continue };
            self.uses.definitions[id.index()].extend(uses);
            let definition = &mut self.program.definitions[id.index()];
            let searches = |(_, plan): &(Sorts, Plan)| {
                plan.iter().any(|step| !matches!(step.action, Action::Check(_) | Action::Assign(..)))
            };
            definition.costly |=
                clause.goals.iter().any(|goal| goal.costly) || clause.plans.iter().any(searches);
            definition.clauses.push(clause);
        }
        self.waiting -= 1;
        self.definitions[id.index()] = Progress::Done(value);
    }

    fn check_rule(&mut self, id: RuleId) {
        if self.rules[id.index()] != Progress::Untouched {
            return;
        }
        self.rules[id.index()] = Progress::Underway;
        self.waiting += 1;
        let text = &self.library.rules[id.index()];
        for body in &text.bodies {
            let mut checker = Checker::new(
                self,
                body.file,
                if text.class == FEATURE { Head::Feature } else { Head::Record },
            );
            let clause = checker.rule_clause(id, body);
            let uses = checker.uses;
            let Some(clause) = self.reported(clause) else { continue };
            self.uses.rules[id.index()].extend(uses);
            self.program.rules[id.index()].clauses.push(clause);
        }
        self.waiting -= 1;
        self.rules[id.index()] = Progress::Done(None);
    }

    fn labels_and_examples(&mut self) {
        let library = self.library;
        // The user's labels come first, and so hide the library's.
        let mut items: Vec<_> = library.items().collect();
        items.sort_by_key(|(file, _)| library.is_module(*file));
        for (file, item) in items {
            match &item.kind {
                ItemKind::Label { name, template } => {
                    let rules = self
                        .program
                        .rules
                        .iter_mut()
                        .filter(|rule| rule.class == FEATURE && rule.type_name() == type_of(name));
                    let labelled = rules.map(|rule| {
                        rule.labels.push((kind_of(name).unwrap_or_default().into(), unescape(template)))
                    });
                    if labelled.count() == 0 {
                        self.remarks.push(library.unknown_rule(file, FEATURE, name));
                    } else if !library.sources[file].built_in {
                        self.mentions.labels.push([name, template].map(|part| library.span(file, part)));
                    }
                }
                ItemKind::Example { part, expected } => {
                    let expected = expected.iter().map(|expected| self.expectation(file, expected)).collect();
                    let example = self.reported(expected).map(|expected| Example {
                        span: library.span(file, part),
                        part: unescape(part),
                        expected,
                    });
                    self.program.examples.extend(example);
                }
                _ => {}
            }
        }
    }

    fn expectation(&mut self, file: usize, expected: &'a Expected<'a>) -> Checked<Expectation> {
        let Expected { count, class, rule, .. } = *expected;
        let is_named =
            |known: &super::library::RuleText| known.class == class && answers_to(known.name, rule);
        if class != FEATURE && !self.library.rules.iter().any(is_named) {
            let unknown = self.library.unknown_rule(file, class, rule);
            if unknown.is_error {
                return Err(unknown.into());
            }
            self.remarks.push(unknown);
        }
        let selection =
            self.selection(file, if class == FEATURE { std::slice::from_ref(&rule) } else { &[] })?;
        let span = self.library.span(file, expected.rule);
        let mut checker = Checker::new(self, file, Head::Record);
        let params =
            expected.params.iter().map(|(name, value)| Ok((name.to_string(), checker.constant(value)?.id)));
        let params = params.collect::<Checked<_>>()?;
        Ok(Expectation { span, count, class: class.into(), rule: rule.into(), selection, params })
    }
}

/// The error for the variable at `span`, to which no line gives a value.
fn unbound(library: &Library, span: Span) -> Diagnostic {
    let name = library.text(span);
    let help =
        format!("declare it, as in `context {name}: Face`, or give it a value, as in `let {name} = …`");
    Diagnostic::error(span, format!("unbound variable `{name}`"), help)
}
