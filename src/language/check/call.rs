//! Calls of tests, measures, constants, functions and the words of the vocabulary.

use super::scope::Checker;
use super::value::{Typed, ids};
use super::{Barrier, Checked, MOST_WAITING, Progress, Stop, Target};
use crate::language::function::{FUNCTIONS, Function};
use crate::language::program::{self, DefinitionId};
use crate::language::source::Diagnostic;
use crate::language::syntax::{Expr, ExprKind, Form, Operator};
use crate::language::types::{Selection, Ty};
use crate::language::words::{Gives, Signature};

impl<'a> Checker<'a, '_, '_> {
    /// The definition of that name, if it takes so many arguments.
    pub fn definition(&self, name: &str, arity: usize) -> Option<DefinitionId> {
        let id = self.compiler.library.names.lookup(self.file, name)?;
        (self.compiler.program.definition(id).columns.len() == arity).then_some(id)
    }

    pub fn may_wait(&self, text: &str) -> Checked<()> {
        if self.compiler.waiting < MOST_WAITING {
            return Ok(());
        }
        self.error(
            text,
            format!("more than {MOST_WAITING} tests, measures and rules use each other in a row"),
            "make one of them a relation",
        )
    }

    pub fn call(&mut self, text: &str, name: &'a str, arguments: &'a [Expr<'a>]) -> Checked<Typed> {
        if let Some(id) = self.definition(name, arguments.len()) {
            return self.call_definition(text, id, arguments);
        }
        if let ("chain", [start, relation]) = (name, arguments) {
            return self.chain(text, start, relation);
        }
        let (function, defined) =
            (Function::named(name), self.compiler.library.names.lookup(self.file, name));
        if function.is_none() && defined.is_none() && self.compiler.words_named(name).is_empty() {
            if let Some(hidden) = self.compiler.library.out_of_sight(self.file, name) {
                return Err(hidden.into());
            }
            let words = self.compiler.words.iter().map(|(_, word)| word.name);
            let known = words
                .chain(FUNCTIONS.iter().map(|entry| entry.1))
                .chain(self.compiler.library.names.visible(self.file))
                .chain(["chain"]);
            let help = "docs/vocabulary.md lists them; define your own with `relation`, `test` or `measure`";
            return Err(Diagnostic::unknown(self.span(name), "relation or measure", name, known, help).into());
        }
        let values = self.values(arguments)?;
        if let Some(value) = self.call_word(text, name, &values) {
            return Ok(value);
        }
        let types: Vec<_> = values.iter().map(|value| value.ty).collect();
        if let Some((function, ty)) = function.and_then(|function| Some((function, function.result(&types)?)))
        {
            if function == Function::Taken {
                self.depend(Target::Features(Selection::ANY), text, None);
            }
            return Ok(self.combine(program::Expr::Function(function, ids(&values)), text, ty, &values));
        }
        let words = self.compiler.words_named(name).iter().map(|(_, word)| format!("`{word}`"));
        let usages = words.chain(function.map(Function::usage)).chain(defined.map(|id| self.usage(id)));
        self.misuse(text, name, &types, usages.collect())
    }

    fn usage(&self, id: DefinitionId) -> String {
        let definition = self.compiler.program.definition(id);
        let columns: Vec<_> = definition.columns.iter().map(Ty::to_string).collect();
        format!("`{}({})`", definition.name, columns.join(", "))
    }

    fn misuse<T>(&self, text: &str, name: &str, types: &[Ty], usages: Vec<String>) -> Checked<T> {
        let given: Vec<_> = types.iter().map(|ty| ty.describe()).collect();
        let given = if given.is_empty() { "nothing".into() } else { given.join(" and ") };
        self.error(
            text,
            format!("there is no `{name}` of {given}"),
            format!("it is used as {}", usages.join(" or ")),
        )
    }

    /// The first word of that name that takes such values. Where the faces' sorts leave the choice
    /// open, the next serves if the first has no answer.
    fn call_word(&mut self, text: &str, name: &str, values: &[Typed]) -> Option<Typed> {
        let suits = |word: &Signature, fits: fn(Ty, Ty) -> bool| {
            word.arguments.len() == values.len()
                && word.arguments.iter().zip(values).all(|((_, wanted), value)| fits(value.ty, *wanted))
        };
        let mut words = self
            .compiler
            .words_named(name)
            .iter()
            .filter(|(_, word)| suits(word, Ty::fits))
            .copied()
            .collect::<smallvec::SmallVec<_, 2>>();
        words.sort_by_key(|(_, word)| !suits(word, |ty, wanted| !ty.is_member_of(wanted)));
        let mut all: Option<Typed> = None;
        for (id, word) in words {
            let ty = if let Gives::Measure(ty) = word.gives { ty } else { Ty::Flag };
            let mut one = self.combine(program::Expr::Word(id, ids(values)), text, ty, values);
            one.costly |= word.costly;
            all = match all.map(|all| (all, all.ty.join(ty))) {
                None => Some(one),
                Some((all, None)) => Some(all),
                Some((all, Some(ty))) => {
                    let operator = if ty == Ty::Flag { Operator::Or } else { Operator::Otherwise };
                    Some(self.combine(program::Expr::Binary(operator, all.id, one.id), text, ty, &[all, one]))
                }
            };
            let certain = suits(
                word,
                |ty, wanted| !matches!((ty, wanted), (Ty::Face(have), Ty::Face(sorts)) if !have.within(sorts)),
            );
            if certain {
                break;
            }
        }
        all
    }

    fn call_definition(&mut self, text: &str, id: DefinitionId, arguments: &'a [Expr<'a>]) -> Checked<Typed> {
        let definition = self.compiler.program.definition(id);
        let (form, name) = (definition.form, self.compiler.library.text(definition.span));
        if let Some(wild) = arguments.iter().find(|argument| matches!(argument.kind, ExprKind::Anything)) {
            let title = format!("`{name}` is a {}, which needs a value for each argument", form.keyword());
            return self.error(wild.text, title, "only a `relation` can be searched with `_`");
        }
        let values = self.values(arguments)?;
        let types: Vec<_> = values.iter().map(|value| value.ty).collect();
        if !types
            .iter()
            .zip(&self.compiler.program.definition(id).columns)
            .all(|(ty, wanted)| ty.fits(*wanted))
        {
            return self
                .call_word(text, name, &values)
                .map_or_else(|| self.misuse(text, name, &types, vec![self.usage(id)]), Ok);
        }
        self.may_wait(text)?;
        self.compiler.check_definition(id);
        let ty = match self.compiler.definitions[id.index()] {
            Progress::Done(_) if form == Form::Test => Ty::Flag,
            Progress::Done(ty) => ty.ok_or(Stop::Said)?,
            _ => {
                return self
                    .call_word(text, name, &values)
                    .ok_or_else(|| Barrier::Call.in_cycle(self.span(text), name).into());
            }
        };
        self.depend(Target::Definition(id), text, Some(Barrier::Call));
        let mut call = self.combine(program::Expr::Call(id, ids(&values)), text, ty, &values);
        call.costly |= self.compiler.program.definition(id).costly;
        Ok(call)
    }

    fn chain(&mut self, text: &str, start: &'a Expr<'a>, relation: &Expr) -> Checked<Typed> {
        let start = self.value(start)?;
        let id = self
            .definition(relation.text, 2)
            .filter(|id| self.compiler.program.definition(*id).form == Form::Relation);
        let joined = id.and_then(|id| {
            let columns = &self.compiler.program.definition(id).columns;
            let ty = columns[0].join(columns[1]).filter(|ty| matches!(ty, Ty::Face(_) | Ty::Feature(_)))?;
            Some((id, ty.join(start.ty)?.as_set()?))
        });
        let Some((id, ty)) = joined else {
            let title = format!(
                "`{}` is no relation between two faces, or two features, like the first argument",
                relation.text
            );
            return self.error(
                relation.text,
                title,
                "define one, as in `relation next(a: Face, b: Face) { a -smooth- b }`",
            );
        };
        self.depend(Target::Definition(id), text, Some(Barrier::Count));
        Ok(Typed { costly: true, ..self.combine(program::Expr::Chain(start.id, id), text, ty, &[start]) })
    }
}
