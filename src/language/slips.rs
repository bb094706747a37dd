//! Warnings about names that compile, but then mean nothing: a kind that no rule gives, a text that
//! names no parameter or operation, a field that is one slip from one with a meaning.

use std::collections::BTreeSet;

use super::parse::FEATURE;
use super::program::*;
use super::source::{Diagnostic, Span, nearest};
use super::syntax::Comparison;
use super::types::{Selection, Ty};

type Known<'p> = BTreeSet<&'p str>;

/// Fields that the plans read, whether or not a built-in rule gives them.
const FIELDS: [(&str, &[&str]); 6] = [
    (FEATURE, &["solids"]),
    ("element", &["feature", "name", "points", "request", "on", "from", "of", "at", "entry", "along", "fit"]),
    ("operation", &["machine", "feature", "features", "direction", "tool"]),
    ("order", &["first", "next", "first_features", "next_features", "scope"]),
    ("blank", &["merit"]),
    ("caution", &["feature", "features"]),
];

/// So many names are listed where none is near.
const LISTED: usize = 12;

/// The names in users' files that can be checked only once all rules are known.
#[derive(Default)]
pub struct Mentions {
    /// Each `type.kind` that only a rule which works out its kind could answer to.
    pub kinds: Vec<Span>,
    /// The name and the template of each label.
    pub labels: Vec<[Span; 2]>,
}

pub fn check(program: &Program, mentions: &Mentions, remarks: &mut Vec<Diagnostic>) {
    if program.sources.iter().all(|source| source.built_in) {
        return;
    }
    let mut slips = Slips { program, remarks };
    mentions.kinds.iter().for_each(|span| slips.kind(*span));
    mentions.labels.iter().for_each(|label| slips.label(*label));
    program.exprs.iter().for_each(|expr| slips.comparison(expr));
    slips.rated_machines();
    for rule in program.rules.iter().filter(|rule| rule.enabled) {
        for clause in rule.clauses.iter().filter(|clause| !is_built_in(program, clause.span)) {
            slips.fields(rule, clause);
            slips.texts(rule, clause);
        }
    }
}

fn is_built_in(program: &Program, span: Span) -> bool {
    program.sources[span.file as usize].built_in
}

struct Slips<'p, 'r> {
    program: &'p Program,
    remarks: &'r mut Vec<Diagnostic>,
}

impl<'p> Slips<'p, '_> {
    /// Warns unless `name` is among the `known` ones, or those cannot be told.
    fn expect(&mut self, span: Span, name: &str, known: Option<Known>, title: impl FnOnce() -> String) {
        let Some(known) = known.filter(|known| !known.contains(name) && !is_built_in(self.program, span))
        else {
            return;
        };
        let help = match nearest(name, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if known.is_empty() || known.len() > LISTED => {
                "`featrec rules list --all` shows the rules".into()
            }
            None => format!("there are `{}`", known.into_iter().collect::<Vec<_>>().join("`, `")),
        };
        self.remarks.push(Diagnostic::warning(span, title(), help));
    }

    fn of_class(&self, class: &'p str) -> impl Iterator<Item = &'p Rule> + use<'p> {
        self.program.rules.iter().filter(move |rule| rule.class == class)
    }

    /// The rules that a feature of the selection may come from, and those that they refine.
    fn selected(&self, selection: Selection) -> Vec<&'p Rule> {
        let program = self.program;
        if selection == Selection::ANY {
            return self.of_class(FEATURE).collect();
        }
        self.with_refined(program.selection(selection).iter().map(|pick| program.rule(pick.rule)))
    }

    fn of_type(&self, name: &str) -> Vec<&'p Rule> {
        self.with_refined(self.of_class(FEATURE).filter(|rule| rule.type_name() == name))
    }

    fn with_refined(&self, rules: impl Iterator<Item = &'p Rule>) -> Vec<&'p Rule> {
        let (mut all, mut next): (Vec<_>, _) = (rules.collect(), 0);
        while let Some(&rule) = all.get(next) {
            let refined = rule.clauses.iter().filter_map(|clause| Some(clause.refines?.1));
            for pick in refined.flat_map(|selection| self.program.selection(selection)) {
                let other = self.program.rule(pick.rule);
                if !all.iter().any(|known| std::ptr::eq(*known, other)) {
                    all.push(other);
                }
            }
            next += 1;
        }
        all
    }

    fn kinds(&self, rules: &[&'p Rule]) -> Option<Known<'p>> {
        let mut kinds: Known = rules.iter().filter_map(|rule| rule.kind()).collect();
        for clause in rules.iter().flat_map(|rule| &rule.clauses) {
            if let Some(slot) = clause.specials[Special::Kind as usize] {
                kinds.extend(self.program.texts_in(clause, slot)?.iter().map(|(text, _)| text));
            }
        }
        Some(kinds)
    }

    fn params(&self, rules: &[&'p Rule]) -> Known<'p> {
        let clauses = rules.iter().flat_map(|rule| &rule.clauses);
        clauses
            .flat_map(|clause| &clause.params)
            .map(|(name, _)| &*self.program.texts[name.index()])
            .collect()
    }

    /// The texts that a field has in those bodies in which they can be told.
    fn told(&self, clauses: impl Iterator<Item = &'p Clause>, field: &str) -> Known<'p> {
        clauses
            .filter_map(|clause| self.program.texts_of_field(clause, field))
            .flatten()
            .map(|(text, _)| text)
            .collect()
    }

    fn kind(&mut self, span: Span) {
        let name = span.text(&self.program.sources);
        let (of, Some(kind)) = (type_of(name), kind_of(name)) else { return };
        self.expect(span, kind, self.kinds(&self.of_type(of)), || format!("no `{of}` has the kind `{kind}`"));
    }

    fn label(&mut self, [name, template]: [Span; 2]) {
        self.kind(name);
        let sources = &self.program.sources;
        let of = type_of(name.text(sources));
        let params = self.params(&self.of_type(of));
        for param in template.text(sources).split(['{', '}']).skip(1).step_by(2) {
            let span = Span::of(template.file as usize, &sources[template.file as usize].text, param);
            self.expect(span, param, Some(params.clone()), || {
                format!("no `{of}` has the parameter `{param}`")
            });
        }
    }

    /// `h.kind == "blnd"` and its kin.
    fn comparison(&mut self, expr: &Expr) {
        let program = self.program;
        let &Expr::Compare(Comparison::Equal | Comparison::Unequal, a, b, _) = expr else { return };
        for (field, text) in [(a, b), (b, a)] {
            let (&Expr::Field(of, read), Expr::Text(id)) = (program.expr(field), program.expr(text)) else {
                continue;
            };
            let (span, Ty::Feature(selection)) =
                (program.expr_notes[text.index()].0, program.expr_notes[of.index()].1)
            else {
                continue;
            };
            if is_built_in(program, span) {
                continue;
            }
            let mut rules = self.selected(selection);
            let refinements = rules.extract_if(.., |rule| rule.refines).collect::<Vec<_>>();
            let known = match read {
                Field::Special(Special::Kind) => self.kinds(&rules),
                Field::Type => Some(rules.iter().map(|rule| rule.type_name()).collect()),
                Field::Rule => Some(rules.iter().map(|rule| &*rule.name).collect()),
                Field::Param(name) => {
                    let clauses = rules.iter().chain(&refinements).flat_map(|rule| &rule.clauses);
                    let each =
                        clauses.map(|clause| program.texts_of_field(clause, &program.texts[name.index()]));
                    each.collect::<Option<Vec<_>>>()
                        .map(|all| all.iter().flatten().map(|(text, _)| *text).collect())
                }
                _ => None,
            };
            let (text, field) =
                (&program.texts[id.index()], program.expr_notes[field.index()].0.text(&program.sources));
            self.expect(span, text, known, || format!("`{field}` is never \"{text}\""));
        }
    }

    /// Any name may be a parameter, so only one that is very near to one with a meaning is suspect.
    fn fields(&mut self, rule: &'p Rule, clause: &'p Clause) {
        let program = self.program;
        let built_in = self.of_class(&rule.class).filter(|rule| is_built_in(program, rule.span));
        let mut meant = self.params(&built_in.collect::<Vec<_>>());
        meant.extend(FIELDS.iter().filter(|(class, _)| *class == rule.class).flat_map(|(_, names)| *names));
        meant.extend(Special::ALL.iter().filter(|_| rule.class == FEATURE).map(|(name, _)| name));
        for (name, slot) in &clause.params {
            let name = &*program.texts[name.index()];
            let slipped =
                |other: &&&str| is_one_slip(name, other) && program.slot_of_field(clause, other).is_none();
            let nearest = meant
                .iter()
                .filter(slipped)
                .max_by_key(|other| other.ends_with(name.chars().last().unwrap_or_default()));
            if let Some(near) = nearest.filter(|_| !meant.contains(name)) {
                let title = format!("`{name}` has no meaning of its own, but is one slip from `{near}`");
                let span = clause.variables[usize::from(*slot)].span;
                self.remarks.push(Diagnostic::warning(span, title, format!("did you mean `{near}`?")));
            }
        }
    }

    /// A shop's rates stand in tables, which a built-in rule reads.
    fn rated_machines(&mut self) {
        let program = self.program;
        let known = self.told(self.of_class("operation").flat_map(|rule| &rule.clauses), "machine");
        let rates =
            self.of_class("rate").filter(|rule| rule.type_name() == "machine").flat_map(|rule| &rule.clauses);
        for (text, span) in rates.filter_map(|clause| program.texts_of_field(clause, "name")).flatten() {
            let near = nearest(text, known.iter().copied()).map(|_| known.clone());
            self.expect(span, text, near, || format!("no operation runs on the machine `{text}`"));
        }
    }

    /// The texts in a record that name something.
    fn texts(&mut self, rule: &'p Rule, clause: &'p Clause) {
        let program = self.program;
        let given = |field| program.texts_of_field(clause, field).unwrap_or_default();
        let operations = || self.program.rules.iter().filter(|rule| rule.class == "operation");
        let bodies = || operations().flat_map(|rule| &rule.clauses);
        let steps = |slips: &Self| {
            let mut known = slips.told(bodies(), "machine");
            for name in operations().map(|rule| &*rule.name) {
                known.extend(name.match_indices(['.', '/']).map(|(at, _)| &name[..at]).chain([name]));
            }
            known
        };
        match &*rule.class {
            FEATURE => {}
            "element" => {
                let feature = program
                    .slot_of_field(clause, "feature")
                    .map(|slot| clause.variables[usize::from(slot)].ty);
                let selection =
                    if let Some(Ty::Feature(selection)) = feature { selection } else { Selection::ANY };
                for (text, span) in given("of") {
                    let params = self.params(&self.selected(selection));
                    self.expect(span, text, Some(params), || {
                        format!("this feature has no parameter `{text}`")
                    });
                }
            }
            "order" => {
                for (text, span) in [given("first"), given("next")].concat() {
                    for name in text.split(',').map(str::trim) {
                        self.expect(span, name, Some(steps(self)), || {
                            format!("no operation or machine is named `{name}`")
                        });
                    }
                }
                for (text, span) in given("scope") {
                    let scopes = ["part", "setup", "feature"].into();
                    self.expect(span, text, Some(scopes), || format!("there is no scope `{text}`"));
                }
            }
            // A shop may have machines of its own, so only a near miss is taken for a slip.
            "operation" => {
                for (text, span) in given("machine") {
                    let known =
                        self.told(bodies().filter(|other| is_built_in(program, other.span)), "machine");
                    let near = nearest(text, known.iter().copied()).map(|_| known);
                    self.expect(span, text, near, || format!("no built-in rule knows the machine `{text}`"));
                }
            }
            _ => {
                for (text, span) in given("machine") {
                    let known = self.told(bodies(), "machine");
                    self.expect(span, text, Some(known), || {
                        format!("no operation runs on the machine `{text}`")
                    });
                }
            }
        }
    }
}

/// `weight` is no slip for `height`, nor `cone2_angle` for `cone_angle`.
fn is_one_slip(name: &str, other: &str) -> bool {
    name.len().max(other.len()) > 3
        && name.chars().next() == other.chars().next()
        && !name.contains(|c: char| c.is_ascii_digit())
        && strsim::damerau_levenshtein(name, other) == 1
}
