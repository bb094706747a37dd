//! Enters each definition under its name, follows `use` lines, and applies `replace` and `extend`.

use super::library::{DefinitionText, Library, Written};
use super::names::{Scope, Standing, folder};
use super::program::DefinitionId;
use super::source::Diagnostic;
use super::syntax::{Column, Form, Item, ItemKind, Mode, Reach, UseLine};
use super::types::Ty;
use crate::terms::Sorts;

type Done = Result<(), Diagnostic>;

impl<'a> Library<'a> {
    pub(super) fn gather_definitions(&mut self, remarks: &mut Vec<Diagnostic>) {
        let files = self.files;
        let items = files.iter().enumerate().flat_map(|(at, file)| file.items.iter().map(move |it| (at, it)));
        let mut written: Vec<_> =
            items.filter_map(|(file, item)| Some((item, written(file, item)?))).collect();
        // The library's come first, for a user's to take their places.
        written.sort_by_key(|(_, (_, body))| self.standings[body.file].is_users());
        let of_mode = |mode: Mode| written.iter().filter(move |(item, _)| item.mode == mode);
        for &(item, (form, body)) in of_mode(Mode::Add) {
            let refused = self.define(form, item.reach, body, remarks).err();
            remarks.extend(refused);
        }
        for (file, lines) in files.iter().map(|file| &file.uses).enumerate() {
            for line in lines {
                remarks.extend(line.names.iter().filter_map(|name| self.import(file, line, name).err()));
            }
        }
        let mut replaced = Vec::new();
        for &(item, (form, body)) in of_mode(Mode::Replace).chain(of_mode(Mode::Extend)) {
            if self.standings[body.file] != Standing::Displaced {
                remarks.extend(self.change(item.mode, form, body, &mut replaced).err());
            }
        }
    }

    fn define(&mut self, form: Form, reach: Reach, body: Written<'a>, remarks: &mut Vec<Diagnostic>) -> Done {
        let Written { file, name, .. } = body;
        let home = self.names.home(file);
        let id = match self.names.get(home, name) {
            Some(id) => {
                self.agrees(id, form, &body)?;
                let first = self.definitions[id.index()].bodies[0];
                if form == Form::Constant || (home != Scope::Own && first.file != file) {
                    return Err(self.taken(id, &body));
                }
                id
            }
            None => self.displace(form, &body, remarks).unwrap_or_else(|| {
                let retired = home == Scope::Retired;
                self.definitions.push(DefinitionText { form, reach, retired, bodies: Vec::new() });
                DefinitionId(self.definitions.len() as u32 - 1)
            }),
        };
        let definition = &mut self.definitions[id.index()];
        definition.bodies.push(body);
        definition.reach = definition.reach.max(reach);
        self.names.enter(home, name, id);
        if let Scope::Copy(_) = home {
            self.names.enter(Scope::Copies, name, id);
        } else if reach == Reach::Offered && matches!(home, Scope::Module(_)) {
            let holder = self.names.enter(Scope::Offered, name, id);
            if holder != id {
                return Err(self.taken(holder, &body));
            }
        }
        Ok(())
    }

    /// Empties the library's definition whose place one in a user's copy of its module takes.
    fn displace(
        &mut self,
        form: Form,
        body: &Written,
        remarks: &mut Vec<Diagnostic>,
    ) -> Option<DefinitionId> {
        let Scope::Copy(module) = self.names.home(body.file) else { return None };
        let original = self.names.get(Scope::Module(module), body.name);
        let moved =
            || self.successor_in_library(form, body).filter(|_| self.files[body.file].uses.is_empty());
        let id = original.or_else(moved)?;
        if !self.definitions[id.index()].is_like(form, body.columns) {
            remarks.push(Diagnostic::warning(
                self.span(body.file, body.name),
                format!("the built-in rules keep their own `{}`, which has other arguments", body.name),
                format!("compare it with {}", self.place(id)),
            ));
            return None;
        }
        let bodies = &mut self.definitions[id.index()].bodies;
        (!self.standings[bodies[0].file].is_users()).then(|| bodies.clear()).map(|()| id)
    }

    /// The library's definition that goes on under a released name, though it may be private now.
    fn successor_in_library(&self, form: Form, body: &Written) -> Option<DefinitionId> {
        if !self.is_released(body.name) {
            return None;
        }
        let mut all = self.names.definers(body.name).into_iter().map(|(_, id)| id);
        all.find(|id| self.definitions[id.index()].is_like(form, body.columns))
    }

    fn is_released(&self, name: &str) -> bool {
        let retired = (0..self.files.len()).filter(|file| self.standings[*file] == Standing::Retired);
        let mut kept = retired.flat_map(|file| &self.files[file].uses);
        [Scope::Offered, Scope::Retired].iter().any(|scope| self.names.get(*scope, name).is_some())
            || kept.any(|line| line.names.contains(&name))
    }

    fn import(&mut self, file: usize, line: &UseLine<'a>, name: &'a str) -> Done {
        let (standing, span, from) = (self.standings[file], self.span(file, name), line.module);
        let copied = self.names.get(Scope::Copy(from), name).filter(|_| standing.is_users());
        let Some(id) = copied.or_else(|| self.names.get(Scope::Module(from), name)) else {
            let help = match self.names.definers(name).first() {
                Some((module, _)) => format!("it is in `{module}`"),
                None => "take it off this line".into(),
            };
            let missing = Diagnostic::error(span, format!("`{from}` defines no `{name}`"), help);
            return Err(Diagnostic { is_error: !standing.is_users(), ..missing });
        };
        let scope = if standing == Standing::Retired { Scope::Retired } else { Scope::Used(file) };
        let own = self.names.get(self.names.home(file), name);
        let meant = own.unwrap_or_else(|| self.names.enter(scope, name, id));
        if meant != id {
            let title = format!("`{name}` is already defined at {}", self.place(meant));
            return Err(Diagnostic::error(span, title, "take it off this line, or rename one of the two"));
        }
        let reach = self.definitions[id.index()].reach;
        let near = self.files[file].module.is_some_and(|module| folder(module) == folder(from));
        match standing {
            Standing::Library if reach == Reach::Folder && !near => Err(Diagnostic::error(
                span,
                format!("`{name}` is private to the folder `{}`", folder(from)),
                format!("mark it `shared` at {}", self.place(id)),
            )),
            Standing::Own if reach != Reach::Offered && copied.is_none() => Err(Diagnostic::warning(
                span,
                format!("`{name}` is not offered, so the next release may change or drop it"),
                format!("copy it from {}", self.place(id)),
            )),
            Standing::Library if !self.sources[file].built_in && !self.mentions_twice(file, name) => {
                Err(Diagnostic::warning(span, format!("`{name}` is not used"), "take it off this line"))
            }
            _ => Ok(()),
        }
    }

    fn mentions_twice(&self, file: usize, name: &str) -> bool {
        let words = self.sources[file].text.split(|c: char| !c.is_alphanumeric() && c != '_');
        words.filter(|word| *word == name).nth(1).is_some()
    }

    fn change(
        &mut self,
        mode: Mode,
        form: Form,
        body: Written<'a>,
        replaced: &mut Vec<DefinitionId>,
    ) -> Done {
        let Written { file, name, .. } = body;
        let span = self.span(file, name);
        let Some(meant) = self.names.behind_own(file, name) else {
            let (known, help) = (self.names.visible(file), "leave out `replace` or `extend`");
            let unknown = || Diagnostic::unknown(span, "built-in name", name, known, help);
            return Err(self.out_of_sight(file, name).unwrap_or_else(unknown));
        };
        self.agrees(meant, form, &body)?;
        let like = |id: &DefinitionId| self.definitions[id.index()].is_like(form, body.columns);
        let retired = self.names.get(Scope::Retired, name).filter(like);
        let live = if self.definitions[meant.index()].retired {
            self.successor_in_library(form, &body)
        } else {
            Some(meant)
        };
        for id in [live, retired.filter(|id| Some(*id) != live)].into_iter().flatten() {
            let replaces = mode == Mode::Replace && !replaced.contains(&id);
            if form == Form::Constant && !replaces {
                return Err(self.taken(id, &body));
            }
            let bodies = &mut self.definitions[id.index()].bodies;
            if replaces {
                replaced.push(id);
                bodies.clear();
            }
            bodies.push(body);
        }
        if live.is_some() {
            return Ok(());
        }
        let title = format!("no built-in rule uses `{name}` any more, so this changes only your own");
        Err(Diagnostic::warning(span, title, self.succession(Self::DEFINITION, name)))
    }

    /// The error for a name that the library defines, but `file` cannot see.
    pub fn out_of_sight(&self, file: usize, name: &'a str) -> Option<Diagnostic> {
        let &(module, id) = self.names.definers(name).first()?;
        let span = self.span(file, name);
        Some(if self.standings[file] == Standing::Own {
            let help = format!("copy it from {}; `featrec rules list --all` shows what is", self.place(id));
            Diagnostic::error(span, format!("`{name}` is not offered by the built-in rules"), help)
        } else {
            let help = format!("add `use {module}: {name}` below the `module` line");
            Diagnostic::error(span, format!("`{name}` is defined in another module"), help)
        })
    }

    pub fn defines_constant(&self, name: &str) -> bool {
        self.names.definers(name).iter().any(|(_, id)| self.definitions[id.index()].form == Form::Constant)
    }

    fn agrees(&self, id: DefinitionId, form: Form, body: &Written) -> Done {
        let known = &self.definitions[id.index()];
        let count = known.bodies[0].columns.len();
        if known.form == form && count == body.columns.len() {
            return Ok(());
        }
        Err(Diagnostic::error(
            self.span(body.file, body.name),
            format!(
                "`{}` is a {} with {count} arguments at {}",
                body.name,
                known.form.keyword(),
                self.place(id)
            ),
            "give each body the same form and arguments, or another name",
        ))
    }

    fn taken(&self, id: DefinitionId, body: &Written) -> Diagnostic {
        let title = format!("`{}` is already defined at {}", body.name, self.place(id));
        Diagnostic::error(self.span(body.file, body.name), title, "choose another name")
    }

    fn place(&self, id: DefinitionId) -> String {
        let first = self.definitions[id.index()].bodies[0];
        self.span(first.file, first.name).place(self.sources)
    }
}

impl DefinitionText<'_> {
    /// Whether a definition of this form and with these columns could stand in for it.
    fn is_like(&self, form: Form, columns: &[Column]) -> bool {
        let class = |column: &Column| {
            let name = column.types[0];
            let named = Ty::NAMED.iter().find(|(known, _)| *known == name).map(|(known, _)| *known);
            named.unwrap_or(if Sorts::named(name).is_some() { "Face" } else { "Feature" })
        };
        self.form == form && self.bodies[0].columns.iter().map(class).eq(columns.iter().map(class))
    }
}

fn written<'a>(file: usize, item: &'a Item<'a>) -> Option<(Form, Written<'a>)> {
    let (form, name, columns, lines, rows) = match &item.kind {
        ItemKind::Definition { form, name, columns, body } => (*form, *name, columns, &body[..], &[][..]),
        ItemKind::Table { name, columns, rows } => (Form::Table, *name, columns, &[][..], &rows[..]),
        _ => return None,
    };
    Some((form, Written { file, preamble: item.preamble, name, columns, lines, rows }))
}
