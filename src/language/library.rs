//! Gathers the items of all files under their names.

use std::collections::BTreeMap;

use super::names::{Names, Scope, Standing};
use super::parse::{FEATURE, MODULE};
use super::program::{DefinitionId, RuleId, answers_to, kind_of, type_of};
use super::source::{Diagnostic, Source, Span};
use super::syntax::{Column, Expr, File, Form, Item, ItemKind, Line, LineKind, Mode, Reach};

/// One body as it was written.
#[derive(Clone, Copy)]
pub struct Written<'a> {
    pub file: usize,
    pub preamble: &'a str,
    pub name: &'a str,
    pub columns: &'a [Column<'a>],
    pub lines: &'a [Line<'a>],
    pub rows: &'a [Vec<Expr<'a>>],
}

pub struct DefinitionText<'a> {
    pub form: Form,
    pub reach: Reach,
    pub retired: bool,
    pub bodies: Vec<Written<'a>>,
}

pub struct RuleText<'a> {
    pub class: &'a str,
    pub name: &'a str,
    pub enabled: bool,
    /// The kinds that it works out, but that are switched off.
    pub without: Vec<&'a str>,
    pub bodies: Vec<Written<'a>>,
}

impl RuleText<'_> {
    /// Whether a line of the rule gives `name` a value.
    pub fn assigns(&self, name: &str) -> bool {
        self.bodies.iter().any(|body| assigns(body.lines, name))
    }

    pub fn refines(&self) -> bool {
        self.bodies.iter().any(|body| matches!(body.lines, [Line { kind: LineKind::Refines { .. }, .. }, ..]))
    }

    /// The kind in `pattern`, if only a match of the rule can tell whether it has that.
    pub fn open_kind<'p>(&self, pattern: &'p str) -> Option<&'p str> {
        let open = || self.assigns("kind") || (self.refines() && kind_of(self.name).is_none());
        kind_of(pattern)
            .filter(|_| !pattern.contains('/') && type_of(self.name) == type_of(pattern) && open())
    }
}

pub fn assigns(lines: &[Line], wanted: &str) -> bool {
    lines.iter().any(|line| match &line.kind {
        LineKind::Assign { private: false, name, .. } => *name == wanted,
        LineKind::Either(branches) => branches.iter().any(|lines| assigns(lines, wanted)),
        LineKind::Optional(lines) => assigns(lines, wanted),
        _ => false,
    })
}

pub struct Library<'a> {
    pub(super) sources: &'a [Source],
    pub(super) files: &'a [File<'a>],
    /// For each file.
    pub standings: Vec<Standing>,
    pub definitions: Vec<DefinitionText<'a>>,
    /// By class and name.
    pub rules: Vec<RuleText<'a>>,
    pub names: Names<'a>,
}

impl<'a> Library<'a> {
    /// The class of a `retired` line that names definitions.
    pub const DEFINITION: &'static str = "";

    pub fn gather(
        sources: &'a [Source],
        files: &'a [File<'a>],
        default_rules: bool,
        remarks: &mut Vec<Diagnostic>,
    ) -> Self {
        let standings = Standing::of_each(sources, files);
        let names = Names::new(files, &standings);
        let mut library =
            Self { sources, files, standings, definitions: Vec::new(), rules: Vec::new(), names };
        library.gather_definitions(remarks);
        library.gather_rules(default_rules, remarks);
        library
    }

    /// The items that are in force.
    pub fn items(&self) -> impl Iterator<Item = (usize, &'a Item<'a>)> + '_ {
        let files = self.files.iter().enumerate().filter(|(index, _)| !self.standings[*index].is_dormant());
        files.flat_map(|(index, file)| file.items.iter().map(move |item| (index, item)))
    }

    pub fn span(&self, file: usize, part: &str) -> Span {
        Span::of(file, &self.sources[file].text, part)
    }

    pub fn text(&self, span: Span) -> &'a str {
        span.text(self.sources)
    }

    pub fn is_module(&self, file: usize) -> bool {
        self.files[file].module.is_some()
    }

    /// What `name` means in the library, whatever a user has defined.
    pub fn offered(&self, name: &str) -> Option<DefinitionId> {
        self.names.get(Scope::Offered, name)
    }

    /// What has taken the place of something that was released and is gone.
    pub fn successors(&self, class: &str, name: &str) -> Option<&'a [&'a str]> {
        self.files.iter().flat_map(|file| &file.items).find_map(|item| match &item.kind {
            ItemKind::Retired { class: of, names, successors } if *of == class && names.contains(&name) => {
                Some(&successors[..])
            }
            _ => None,
        })
    }

    /// The advice for a file that names something retired.
    pub fn succession(&self, class: &str, name: &str) -> String {
        match self.successors(class, name) {
            Some(successors) => format!("its successor is `{}`", successors.join("` and `")),
            None => "`featrec rules list --all` shows what can be changed".into(),
        }
    }

    pub fn features(&self) -> impl Iterator<Item = (RuleId, &RuleText<'a>)> {
        let rules = self.rules.iter().enumerate().map(|(index, rule)| (RuleId(index as u32), rule));
        rules.filter(|(_, rule)| rule.class == FEATURE)
    }

    /// Each `type.kind` that is switched off, replaced or preferred by name.
    pub fn kinds_named(&self) -> Vec<Span> {
        let named = self.items().flat_map(|(file, item)| {
            let names = match &item.kind {
                ItemKind::Disable { class: FEATURE, names } => names.clone(),
                ItemKind::Rule { class: FEATURE, name, .. } if item.mode == Mode::Replace => vec![*name],
                ItemKind::Prefer { winners, losers } => [&winners[..], losers].concat(),
                _ => Vec::new(),
            };
            names.into_iter().map(move |name| (file, name))
        });
        let open = named.filter(|(_, name)| self.features().any(|(_, rule)| rule.open_kind(name).is_some()));
        open.map(|(file, name)| self.span(file, name)).collect()
    }

    /// The rules that `pattern` names, each with the kind that a match of it must have as well. A
    /// special case that keeps its type's name is found through the feature that it refines.
    pub fn named<'p>(&self, pattern: &'p str) -> Vec<(RuleId, Option<&'p str>)> {
        let of_type = || self.features().filter(|(_, rule)| type_of(rule.name) == type_of(pattern));
        let plain = pattern == type_of(pattern) && of_type().any(|(_, rule)| !rule.refines());
        let each = of_type().filter(|(_, rule)| !(plain && rule.refines())).filter_map(|(id, rule)| {
            let kind = rule.open_kind(pattern);
            (kind.is_some() || answers_to(rule.name, pattern)).then_some((id, kind))
        });
        each.collect()
    }

    /// Says that no rule answers to `name`. A module may name what another module would have
    /// supplied, had it not been replaced, so there this is only a warning.
    pub fn unknown_rule(&self, file: usize, class: &str, name: &str) -> Diagnostic {
        if self.successors(class, name).is_some() {
            let title = format!("the built-in {class} `{name}` is retired");
            return Diagnostic::warning(self.span(file, name), title, self.succession(class, name));
        }
        let rules = self.rules.iter().filter(|rule| rule.class == class);
        let known = rules.flat_map(|rule| {
            let ends = rule.name.match_indices(['.', '/']).map(|(at, _)| &rule.name[..at]);
            ends.chain([rule.name])
        });
        let unknown = Diagnostic::unknown(
            self.span(file, name),
            class,
            name,
            known,
            "`featrec rules list` shows them all",
        );
        Diagnostic { is_error: !self.is_module(file), ..unknown }
    }

    fn gather_rules(&mut self, default_rules: bool, remarks: &mut Vec<Diagnostic>) {
        let mut switched_off = Vec::new();
        // A copy of a retired module stands for those that have its rules now.
        let mut outdated = Vec::new();
        for (file, module) in self.files.iter().enumerate().filter_map(|(at, file)| Some((at, file.module?)))
        {
            if self.successors(MODULE, module).is_some() {
                let title = format!("the built-in module `{module}` is retired");
                remarks.push(Diagnostic::warning(
                    self.span(file, module),
                    title,
                    self.succession(MODULE, module),
                ));
                outdated.extend(self.files[file].items.iter().filter_map(|item| match item.kind {
                    ItemKind::Rule { class, name, .. } => Some((class, name)),
                    _ => None,
                }));
            }
        }
        for (file, item) in self.items() {
            match &item.kind {
                ItemKind::Disable { class, names } => {
                    switched_off.extend(names.iter().map(|name| (file, *class, *name)))
                }
                ItemKind::Rule { class, name, .. } if item.mode == Mode::Replace => {
                    switched_off.push((file, class, name))
                }
                _ => {}
            }
        }
        let mut rules = BTreeMap::<_, Vec<_>>::new();
        for (file, item) in self.items() {
            let ItemKind::Rule { class, name, ref body } = item.kind else { continue };
            let named = switched_off.iter().any(|(_, of, pattern)| *of == class && answers_to(name, pattern));
            let off = (named && item.mode == Mode::Add && self.is_module(file))
                || (self.standings[file] == Standing::Library && outdated.contains(&(class, name)))
                || (!default_rules && class == FEATURE && self.sources[file].built_in);
            let body = Written { file, preamble: item.preamble, name, columns: &[], lines: body, rows: &[] };
            rules.entry((class, name, off)).or_default().push(body);
        }
        self.rules = rules
            .into_iter()
            .map(|((class, name, off), bodies)| RuleText {
                class,
                name,
                enabled: !off,
                without: Vec::new(),
                bodies,
            })
            .collect();
        for (file, class, pattern) in switched_off {
            let mut reached = false;
            for rule in self.rules.iter_mut().filter(|rule| rule.class == class) {
                let built_in = rule.bodies.iter().all(|body| self.files[body.file].module.is_some());
                let kind = rule.open_kind(pattern).filter(|_| class == FEATURE && built_in);
                rule.without.extend(kind);
                reached |= kind.is_some() || (!rule.enabled && answers_to(rule.name, pattern));
            }
            if !reached {
                let unknown = self.unknown_rule(file, class, pattern);
                let title = format!("no built-in {class} is named `{pattern}`, so this changes none");
                remarks.push(Diagnostic { title, ..unknown });
            }
        }
    }
}
