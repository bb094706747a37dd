//! Which definition a name means in which file.
//!
//! A file of the library sees its own definitions and those on its `use` lines. A user's file sees
//! what the library offers, and what an earlier release offered.

use rustc_hash::FxHashMap;

use super::program::DefinitionId;
use super::source::Source;
use super::syntax::File;

/// Files that have this module among them are a whole library, and need no built-in file.
pub const WHOLE_LIBRARY: &str = "library";
const RETIRED: &str = "retired";

/// What a file is to the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Library,
    /// A module whose place a user's copy has taken. It only supplies the names that the copy lacks.
    Displaced,
    /// Definitions that were released, and that the library has dropped since.
    Retired,
    /// A user's file with a `module` line.
    Copy,
    /// A user's file without one.
    Own,
}

impl Standing {
    pub fn of_each(sources: &[Source], files: &[File]) -> Vec<Self> {
        let whole = files.iter().any(|file| file.module == Some(WHOLE_LIBRARY));
        let modules = |built_in: bool| {
            let each = sources.iter().zip(files).filter(move |(source, _)| source.built_in == built_in);
            each.filter_map(|(_, file)| file.module)
        };
        let checkout = whole && modules(true).next().is_none();
        let standing = |(source, file): (&Source, &File)| match file.module {
            None => Self::Own,
            Some(module) if is_retired(module) => Self::Retired,
            Some(module) if source.built_in && modules(false).any(|copy| copy == module) => Self::Displaced,
            Some(_) if source.built_in || checkout => Self::Library,
            Some(_) => Self::Copy,
        };
        sources.iter().zip(files).map(standing).collect()
    }

    pub fn is_users(self) -> bool {
        matches!(self, Self::Copy | Self::Own)
    }

    /// Its definitions are compiled only if something else needs them.
    pub fn is_dormant(self) -> bool {
        matches!(self, Self::Displaced | Self::Retired)
    }
}

pub fn is_retired(module: &str) -> bool {
    folder(module) == RETIRED
}

pub fn folder(module: &str) -> &str {
    module.split('.').next().unwrap_or_default()
}

/// A set of names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Scope<'a> {
    /// Defined in a module of the library.
    Module(&'a str),
    Offered,
    Retired,
    /// On the `use` lines of a file.
    Used(usize),
    /// Defined in a user's module.
    Copy(&'a str),
    /// Defined in any of those.
    Copies,
    /// Defined in the user's other files.
    Own,
}

pub struct Names<'a> {
    /// For each file, where its names are sought: first where its own definitions go.
    paths: Vec<Vec<Scope<'a>>>,
    entries: FxHashMap<(Scope<'a>, &'a str), DefinitionId>,
}

impl<'a> Names<'a> {
    pub fn new(files: &[File<'a>], standings: &[Standing]) -> Self {
        use Scope::*;
        let path = |(index, file): (usize, &File<'a>)| {
            let module = file.module.unwrap_or_default();
            match standings[index] {
                Standing::Library | Standing::Displaced => vec![Module(module), Used(index)],
                Standing::Retired => vec![Retired, Offered],
                // The released files had no `use` lines, and saw every name of their day.
                Standing::Copy if file.uses.is_empty() => {
                    vec![Copy(module), Copies, Offered, Retired, Module(module)]
                }
                Standing::Copy => vec![Copy(module), Used(index), Module(module), Copies, Offered, Retired],
                Standing::Own => vec![Own, Used(index), Copies, Offered, Retired],
            }
        };
        Self { paths: files.iter().enumerate().map(path).collect(), entries: FxHashMap::default() }
    }

    /// Where the definitions of `file` go.
    pub fn home(&self, file: usize) -> Scope<'a> {
        self.paths[file][0]
    }

    pub fn get(&self, scope: Scope<'a>, name: &str) -> Option<DefinitionId> {
        self.entries.get(&(scope, name)).copied()
    }

    /// Gives what the name means there now, which is `id` unless the name was taken.
    pub fn enter(&mut self, scope: Scope<'a>, name: &'a str, id: DefinitionId) -> DefinitionId {
        *self.entries.entry((scope, name)).or_insert(id)
    }

    /// What `name` means in `file`.
    pub fn lookup(&self, file: usize, name: &str) -> Option<DefinitionId> {
        self.paths[file].iter().find_map(|scope| self.get(*scope, name))
    }

    /// What it would mean if the user's plain files did not hide it.
    pub fn behind_own(&self, file: usize, name: &str) -> Option<DefinitionId> {
        self.paths[file].iter().filter(|scope| **scope != Scope::Own).find_map(|scope| self.get(*scope, name))
    }

    /// The names that are worth suggesting in `file`.
    pub fn visible(&self, file: usize) -> impl Iterator<Item = &'a str> + '_ {
        let shown = move |scope: &Scope| *scope != Scope::Retired && self.paths[file].contains(scope);
        self.entries.keys().filter(move |(scope, _)| shown(scope)).map(|(_, name)| *name)
    }

    /// The modules of the library that define `name`, in order.
    pub fn definers(&self, name: &str) -> Vec<(&'a str, DefinitionId)> {
        let each = self.entries.iter().filter_map(|(key, id)| match *key {
            (Scope::Module(module), known) if known == name => Some((module, *id)),
            _ => None,
        });
        let mut all: Vec<_> = each.collect();
        all.sort();
        all
    }
}
