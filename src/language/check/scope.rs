//! The variables of one body: which block each name belongs to, and what is known of its type.

use super::clause::Head;
use super::{Barrier, Checked, Compiler, Stop, Target, Use};
use crate::language::plan::{Planned, Unbound, plan};
use crate::language::program::{Clause, Goal, GoalKind, Slot, Slots, Variable};
use crate::language::source::{Diagnostic, Span, nearest};
use crate::language::syntax::{Expr, ExprKind, Form, Line, LineKind, Piece};
use crate::language::types::Ty;
use crate::terms::Sorts;

pub struct Checker<'a, 'r, 'c> {
    pub(super) compiler: &'c mut Compiler<'a, 'r>,
    pub file: usize,
    pub head: Head,
    pub clause: Clause,
    pub uses: Vec<Use>,
    /// The names in scope, innermost last.
    pub names: Vec<(&'a str, Slot)>,
    /// Each variable's type at this point of the body. Sorts narrow as conditions are met.
    pub types: Vec<Option<Ty>>,
    /// The faces that a new declaration must differ from.
    pub declared: Vec<(Slot, Sorts)>,
    pub barrier: Option<Barrier>,
    /// How many `either` and `optional` blocks lie around this point.
    pub branches: usize,
    /// Inside a block with variables of its own.
    pub nested: bool,
    /// Whether to check early that no earlier tier owns a face.
    pub prunes: bool,
    /// Bounds the retries of lines that wait for a type.
    pub attempts: usize,
}

/// A block with variables of its own, planned for the moment when those around it are bound.
pub struct Nested {
    pub planned: Planned,
    pub reads: Slots,
    pub locals: Slots,
}

impl<'a, 'r, 'c> Checker<'a, 'r, 'c> {
    pub(super) fn new(compiler: &'c mut Compiler<'a, 'r>, file: usize, head: Head) -> Self {
        Self {
            compiler,
            file,
            head,
            clause: Clause::default(),
            uses: Vec::new(),
            names: Vec::new(),
            types: Vec::new(),
            declared: Vec::new(),
            barrier: None,
            branches: 0,
            nested: false,
            prunes: false,
            attempts: 0,
        }
    }

    pub fn span(&self, text: &str) -> Span {
        self.compiler.library.span(self.file, text)
    }

    pub fn error<T>(&self, text: &str, title: impl Into<String>, help: impl Into<String>) -> Checked<T> {
        Err(Diagnostic::error(self.span(text), title, help).into())
    }

    pub fn goal(&self, kind: GoalKind, text: &str, reads: Slots, binds: Slots) -> Goal {
        Goal { kind, span: self.span(text), reads, binds, costly: false }
    }

    pub fn depend(&mut self, target: Target, text: &str, barrier: Option<Barrier>) {
        self.uses.push(Use { target, span: self.span(text), barrier: barrier.max(self.barrier) });
    }

    pub fn behind<T>(&mut self, barrier: Barrier, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.barrier;
        self.barrier = outer.max(Some(barrier));
        let result = work(self);
        self.barrier = outer;
        result
    }

    fn allocate(&mut self, text: &str, named: bool) -> Checked<Slot> {
        if self.types.len() == Slots::CAPACITY {
            let title = format!("this body has more than {} variables and arguments", Slots::CAPACITY);
            return self.error(text, title, "move a part of it into a test, measure or relation");
        }
        self.clause.variables.push(Variable { span: self.span(text), named, ty: Ty::Bare });
        self.types.push(None);
        Ok((self.types.len() - 1) as Slot)
    }

    pub fn variable(&mut self, name: &'a str) -> Checked<Slot> {
        let slot = self.allocate(name, true)?;
        self.names.push((name, slot));
        Ok(slot)
    }

    /// A variable for a value that has no name.
    pub fn temporary(&mut self, text: &str, ty: Ty) -> Checked<Slot> {
        let slot = self.allocate(text, false)?;
        self.types[usize::from(slot)] = Some(ty);
        self.clause.variables[usize::from(slot)].ty = ty;
        Ok(slot)
    }

    pub fn slot(&self, name: &str) -> Option<Slot> {
        self.names.iter().rev().find(|(known, _)| *known == name).map(|(_, slot)| *slot)
    }

    pub fn slot_of(&self, expr: &Expr) -> Option<Slot> {
        if let ExprKind::Name(name) = expr.kind { self.slot(name) } else { None }
    }

    pub fn type_of(&self, slot: Slot, text: &str) -> Checked<Ty> {
        self.types[usize::from(slot)].ok_or_else(|| Stop::Wait(slot, self.span(text)))
    }

    /// Notes that the variable at `text` holds a `ty`, as well as whatever was known of it.
    pub fn narrow(&mut self, slot: Slot, ty: Ty, text: &str) -> Checked<()> {
        let narrowed = match (self.types[usize::from(slot)], ty) {
            (None, _) => ty,
            (Some(Ty::Face(known)), Ty::Face(sorts)) => {
                Ty::Face(if (known & sorts).is_empty() { known } else { known & sorts })
            }
            (Some(known @ Ty::Feature(_)), Ty::Feature(selection)) => {
                if selection == crate::language::Selection::ANY { known } else { ty }
            }
            (Some(known), _) if ty.fits(known) || known.fits(ty) => known.join(ty).unwrap_or(known),
            (Some(known), _) => return self.clash(text, known, ty),
        };
        self.types[usize::from(slot)] = Some(narrowed);
        Ok(())
    }

    pub fn clash<T>(&self, text: &str, known: Ty, wanted: Ty) -> Checked<T> {
        let title = format!("`{text}` is {}, but must be {} here", known.describe(), wanted.describe());
        let sets = known.as_set().is_some() && wanted.as_set().is_some();
        self.error(
            text,
            title,
            if sets {
                "take one member of a set with `x in set`"
            } else {
                "use another value, or give this one another name"
            },
        )
    }

    /// Enters the names that belong to this block: those that it mentions outside its inner blocks,
    /// and that no block around it has.
    pub fn open(&mut self, lines: &'a [Line<'a>], values: &[&'a Expr<'a>]) -> Checked<()> {
        let mut mentions = Vec::new();
        mentioned_in(lines, &mut mentions);
        values.iter().for_each(|value| mentioned(value, &mut mentions));
        for (name, given) in mentions {
            if self.slot(name).is_none() && (given || !self.is_constant(name)) {
                self.variable(name)?;
            }
        }
        Ok(())
    }

    fn is_constant(&self, name: &str) -> bool {
        let id = self.compiler.library.names.lookup(self.file, name);
        id.is_some_and(|id| self.compiler.program.definition(id).form == Form::Constant)
    }

    /// Records the final types of the variables from `first` on.
    pub fn settle_types(&mut self, first: usize) {
        for (variable, ty) in self.clause.variables[first..].iter_mut().zip(&self.types[first..]) {
            variable.ty = ty.unwrap_or(variable.ty);
        }
    }

    /// Lowers a block with variables of its own. `lower` gives its goals, and what else it reads.
    pub fn nested(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Checked<(Vec<Goal>, Slots)>,
    ) -> Checked<Nested> {
        let first = self.types.len();
        let outer = (self.types.clone(), self.names.len(), self.declared.len(), self.nested, self.branches);
        (self.nested, self.branches) = (true, 0);
        let lowered = lower(self).map_err(|stop| match stop {
            Stop::Wait(slot, span) if usize::from(slot) >= first => self.unbound(slot, span).into(),
            stop => stop,
        });
        let nested = lowered.and_then(|(goals, also)| {
            let all = goals.iter().fold(also, |all, goal| all | goal.reads | goal.binds);
            let reads = all & Slots::below(first);
            let planned = self.planned(plan(&self.compiler.program.definitions, &goals, reads))?;
            self.require(also, &planned)?;
            let named = (all - reads).iter().filter(|slot| self.clause.variables[usize::from(*slot)].named);
            Ok(Nested { planned, reads, locals: Slots::of(named) })
        });
        self.settle_types(first);
        self.types[..first].copy_from_slice(&outer.0);
        self.names.truncate(outer.1);
        self.declared.truncate(outer.2);
        (self.nested, self.branches) = (outer.3, outer.4);
        nested
    }

    pub fn planned(&self, planned: Result<Planned, Unbound>) -> Checked<Planned> {
        planned.map_err(|Unbound(span, slot)| self.unbound(slot, span).into())
    }

    /// Refuses a plan that leaves one of `slots` unbound.
    pub fn require(&self, slots: Slots, planned: &Planned) -> Checked<()> {
        match (slots - planned.bound).iter().next() {
            Some(slot) => Err(self.unbound(slot, self.clause.variables[usize::from(slot)].span).into()),
            None => Ok(()),
        }
    }

    /// The error for a variable that is needed within `place` and never bound.
    pub fn unbound(&self, slot: Slot, place: Span) -> Diagnostic {
        let library = self.compiler.library;
        let variable = self.clause.variables[usize::from(slot)];
        let (name, line) = (library.text(variable.span), library.text(place));
        let mention = line.split(|c: char| !c.is_alphanumeric() && c != '_').find(|word| *word == name);
        let error = super::unbound(library, mention.map_or(variable.span, |mention| self.span(mention)));
        if let Some(hidden) = library.out_of_sight(self.file, name).filter(|_| library.defines_constant(name))
        {
            return hidden;
        }
        let typed = self
            .names
            .iter()
            .filter(|(_, slot)| self.types[usize::from(*slot)].is_some())
            .map(|(name, _)| *name);
        match nearest(
            name,
            typed.chain(library.names.visible(self.file).filter(|name| self.is_constant(name))),
        ) {
            Some(near) => Diagnostic { help: format!("did you mean `{near}`?"), ..error },
            None if line.starts_with("not ") => Diagnostic {
                help: "write `_` for anything, or `not { … }` for variables of its own".into(),
                ..error
            },
            None => error,
        }
    }
}

/// Each name, and whether the line gives it its value or sort.
fn mentioned_in<'a>(lines: &'a [Line<'a>], names: &mut Vec<(&'a str, bool)>) {
    for line in lines {
        match &line.kind {
            LineKind::Declare { name, value, .. } => {
                names.push((name, true));
                value.iter().for_each(|value| mentioned(value, names));
            }
            LineKind::Assign { name, value, .. } => {
                names.push((name, true));
                mentioned(value, names);
            }
            LineKind::Refines { name, .. } => names.push((name, true)),
            LineKind::Either(branches) => branches.iter().for_each(|lines| mentioned_in(lines, names)),
            LineKind::Optional(lines) => mentioned_in(lines, names),
            LineKind::Condition(condition) => mentioned(condition, names),
        }
    }
}

fn mentioned<'a>(expr: &'a Expr<'a>, names: &mut Vec<(&'a str, bool)>) {
    let mut each = |exprs: &'a [Expr<'a>]| exprs.iter().for_each(|expr| mentioned(expr, names));
    match &expr.kind {
        ExprKind::Name(name) => names.push((name, false)),
        ExprKind::HasSort(inner, _) => match inner.kind {
            ExprKind::Name(name) => names.push((name, true)),
            _ => mentioned(inner, names),
        },
        ExprKind::Call("chain", arguments) if arguments.len() == 2 => each(&arguments[..1]),
        ExprKind::Call(_, items) | ExprKind::Set(items) => each(items),
        ExprKind::Field(inner, _) | ExprKind::Negate(inner) | ExprKind::Not(inner) => mentioned(inner, names),
        ExprKind::Binary(_, sides) => each(&sides[..]),
        ExprKind::If(parts) => each(&parts[..]),
        ExprKind::Compare(_, sides, within) => {
            each(&sides[..]);
            within.iter().for_each(|within| mentioned(within, names));
        }
        ExprKind::Path(first, steps) => {
            mentioned(first, names);
            steps.iter().for_each(|(_, face)| mentioned(face, names));
        }
        ExprKind::Text(pieces) => pieces.iter().for_each(|piece| {
            if let Piece::Value(value) = piece {
                mentioned(value, names);
            }
        }),
        ExprKind::Number(..)
        | ExprKind::Flag(_)
        | ExprKind::Anything
        | ExprKind::Some(_)
        | ExprKind::Gather { .. } => {}
    }
}
