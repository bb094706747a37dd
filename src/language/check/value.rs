//! Expressions, with their sorts and units.

use super::scope::Checker;
use super::{Barrier, Checked, Progress, Stop};
use crate::language::parse::unescape;
use crate::language::program::{self, Action, ExprId, Field, Fold, Gather, Margin, Pick, Slots, Special};
use crate::language::source::Diagnostic;
use crate::language::syntax::{Comparison, Expr, ExprKind, Line, LineKind, Operator, Piece};
use crate::language::types::{Selection, Ty, product};
use crate::terms::Dimension;

#[derive(Clone, Copy)]
pub struct Typed {
    pub id: ExprId,
    pub ty: Ty,
    pub reads: Slots,
    pub costly: bool,
}

const FOLDS: [(&str, Fold); 9] = [
    ("", Fold::Set),
    ("count", Fold::Count),
    ("sum", Fold::Sum),
    ("mean", Fold::Mean),
    ("min", Fold::Least),
    ("max", Fold::Greatest),
    ("least", Fold::Least),
    ("greatest", Fold::Greatest),
    ("the", Fold::The),
];

impl<'a> Checker<'a, '_, '_> {
    pub fn push(&mut self, expr: program::Expr, text: &str, ty: Ty) -> ExprId {
        let span = self.span(text);
        self.compiler.program.add_expr(expr, span, ty)
    }

    /// An expression that reads what its `parts` read.
    pub fn combine(&mut self, expr: program::Expr, text: &str, ty: Ty, parts: &[Typed]) -> Typed {
        let reads = parts.iter().fold(Slots::default(), |all, part| all | part.reads);
        Typed { id: self.push(expr, text, ty), ty, reads, costly: parts.iter().any(|part| part.costly) }
    }

    /// A value outside any body: in a table or an example.
    pub fn constant(&mut self, expr: &'a Expr<'a>) -> Checked<Typed> {
        let value = self.behind(Barrier::Call, |checker| checker.value(expr))?;
        if !self.types.is_empty() || !self.uses.is_empty() {
            return self.error(
                expr.text,
                "this is not a plain value",
                "write a number, a text, or a sum or product of them",
            );
        }
        Ok(value)
    }

    pub fn flag(&mut self, expr: &'a Expr<'a>) -> Checked<Typed> {
        let value = self.value(expr)?;
        if value.ty != Ty::Flag {
            let title = format!("expected a condition, found {}", value.ty.describe());
            return self.error(expr.text, title, "compare it with something, or name it with `name = …`");
        }
        Ok(value)
    }

    pub fn values(&mut self, exprs: &'a [Expr<'a>]) -> Checked<Vec<Typed>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    pub fn value(&mut self, expr: &'a Expr<'a>) -> Checked<Typed> {
        use program::Expr as E;
        let text = expr.text;
        match &expr.kind {
            ExprKind::Number(number, unit) => {
                Ok(self.combine(E::Number(*number), text, unit.map_or(Ty::Bare, Ty::Number), &[]))
            }
            ExprKind::Flag(flag) => Ok(self.combine(E::Flag(*flag), text, Ty::Flag, &[])),
            ExprKind::Text(pieces) => self.text(text, pieces),
            ExprKind::Anything => self.error(
                text,
                "`_` has no value",
                "it stands for any face in an edge, or anything in a relation",
            ),
            ExprKind::Name(name) => match self.slot(name) {
                Some(slot) => {
                    let ty = self.type_of(slot, name)?;
                    Ok(Typed { reads: Slots::of([slot]), ..self.combine(E::Slot(slot), text, ty, &[]) })
                }
                None => self.call(text, name, &[]),
            },
            ExprKind::Field(of, name) => self.field(text, of, name),
            ExprKind::Call(name, arguments) if !self.is_relational(name, arguments) => {
                self.call(text, name, arguments)
            }
            ExprKind::Call(..) | ExprKind::HasSort(..) | ExprKind::Path(..) => self.exists(text, |checker| {
                let mut goals = Vec::new();
                checker.condition(expr, &mut goals).map(|()| goals)
            }),
            ExprKind::Some(lines) => {
                self.exists(text, |checker| checker.open(lines, &[]).and_then(|()| checker.lines(lines)))
            }
            ExprKind::Negate(inner) => match self.value(inner)? {
                value if value.ty.dimension().is_some() => {
                    Ok(self.combine(E::Negate(value.id), text, value.ty, &[value]))
                }
                value => self.clash(inner.text, value.ty, Ty::NUMBER),
            },
            ExprKind::Not(inner) => {
                let value = self.behind(Barrier::Negation, |checker| checker.flag(inner))?;
                Ok(self.combine(E::Not(value.id), text, Ty::Flag, &[value]))
            }
            ExprKind::Binary(operator, sides) => self.binary(text, *operator, sides),
            ExprKind::Compare(comparison, sides, within) => {
                self.compare(text, *comparison, sides, within.as_deref())
            }
            ExprKind::If(parts) => {
                let (condition, yes, no) =
                    (self.flag(&parts[0])?, self.value(&parts[1])?, self.value(&parts[2])?);
                let Some(ty) = yes.ty.join(no.ty) else { return self.clash(parts[2].text, no.ty, yes.ty) };
                Ok(self.combine(E::If(condition.id, yes.id, no.id), text, ty, &[condition, yes, no]))
            }
            ExprKind::Set(items) => {
                let (values, mut ty) = (self.values(items)?, Ty::EmptySet);
                for (item, value) in items.iter().zip(&values) {
                    let Some(both) = ty.join(value.ty) else {
                        return self.clash(item.text, value.ty, ty.member().unwrap_or(Ty::FACE));
                    };
                    ty = both;
                }
                Ok(self.combine(E::Set(ids(&values)), text, ty, &values))
            }
            ExprKind::Gather { name, value, key, lines } => {
                self.gather(text, name, value, key.as_deref(), lines)
            }
        }
    }

    fn text(&mut self, text: &str, pieces: &'a [Piece<'a>]) -> Checked<Typed> {
        let mut parts = Vec::new();
        for piece in pieces {
            parts.push(match piece {
                Piece::Value(value) => self.value(value)?,
                Piece::Literal(literal) => {
                    let id = self.compiler.text(&unescape(literal));
                    self.combine(program::Expr::Text(id), text, Ty::Text, &[])
                }
            });
        }
        Ok(if let [only] = parts[..] {
            only
        } else {
            self.combine(program::Expr::Format(ids(&parts)), text, Ty::Text, &parts)
        })
    }

    fn exists(
        &mut self,
        text: &str,
        lower: impl FnOnce(&mut Self) -> Checked<Vec<program::Goal>>,
    ) -> Checked<Typed> {
        let mut costly = false;
        let nested = self.behind(Barrier::Block, |checker| {
            checker.nested(|checker| {
                let goals = lower(checker)?;
                costly = goals.iter().any(|goal| goal.costly);
                Ok((goals, Slots::default()))
            })
        })?;
        costly |= nested
            .planned
            .steps
            .iter()
            .any(|step| !matches!(step.action, Action::Check(_) | Action::Assign(..)));
        let id = self.push(program::Expr::Exists(nested.planned.steps), text, Ty::Flag);
        Ok(Typed { id, ty: Ty::Flag, reads: nested.reads, costly })
    }

    fn gather(
        &mut self,
        text: &str,
        name: &str,
        value: &'a Expr<'a>,
        key: Option<&'a Expr<'a>>,
        lines: &'a [Line<'a>],
    ) -> Checked<Typed> {
        let Some(&(_, fold)) = FOLDS.iter().find(|(known, _)| *known == name) else {
            let help = "`count`, `sum`, `mean`, `min`, `max`, `the`, `least` and `greatest` take a `where`";
            return Err(Diagnostic::unknown(
                self.span(name),
                "way to gather",
                name,
                FOLDS.map(|(name, _)| name),
                help,
            )
            .into());
        };
        let mut parts = None;
        let nested = self.behind(Barrier::Count, |checker| {
            checker.nested(|checker| {
                checker.open(lines, &[value, key.unwrap_or(value)])?;
                let (goals, value) = (checker.lines(lines)?, checker.value(value)?);
                let key = key.map(|key| checker.value(key)).transpose()?.unwrap_or(value);
                parts = Some((value, key));
                Ok((goals, value.reads | key.reads))
            })
        })?;
        let (found, by) = parts.ok_or(Stop::Said)?;
        let ty = match fold {
            Fold::Least | Fold::Greatest if by.ty.is_number() => found.ty,
            Fold::Least | Fold::Greatest => return self.clash(key.unwrap_or(value).text, by.ty, Ty::NUMBER),
            _ if key.is_some() => {
                return self.error(text, "only `least` and `greatest` take `by`", "leave it out");
            }
            Fold::Set => found.ty.as_set().map_or_else(|| self.clash(value.text, found.ty, Ty::FACE), Ok)?,
            Fold::Count => Ty::NUMBER,
            Fold::Sum if found.ty == Ty::Solid => Ty::Solid,
            Fold::Sum | Fold::Mean if found.ty.dimension().is_none() => {
                return self.clash(value.text, found.ty, Ty::NUMBER);
            }
            Fold::Sum | Fold::Mean | Fold::The => found.ty,
        };
        let gather = Gather {
            fold,
            plan: nested.planned.steps,
            value: found.id,
            key: by.id,
            locals: nested.locals,
            reads: nested.reads,
        };
        Ok(Typed {
            id: self.push(program::Expr::Gather(Box::new(gather)), text, ty),
            ty,
            reads: nested.reads,
            costly: true,
        })
    }

    fn binary(&mut self, text: &str, operator: Operator, sides: &'a [Expr<'a>; 2]) -> Checked<Typed> {
        let logical = matches!(operator, Operator::And | Operator::Or);
        let mut side = |at: usize| if logical { self.flag(&sides[at]) } else { self.value(&sides[at]) };
        let (left, right) = (side(0)?, side(1)?);
        let both = left.ty.join(right.ty);
        let (ty, verb) = match operator {
            Operator::And | Operator::Or => (Some(Ty::Flag), ""),
            Operator::In => (both.and_then(Ty::as_set).map(|_| Ty::Flag), "sought in"),
            Operator::Otherwise => (both, "replaced by"),
            Operator::Add if both == Some(Ty::Solid) => (both, ""),
            Operator::Add | Operator::Subtract => {
                let kept = both.and_then(|ty| ty.as_set().or(ty.dimension().map(|_| ty)));
                (kept, if operator == Operator::Add { "added to" } else { "reduced by" })
            }
            Operator::Multiply => (scaled(left.ty, right.ty, 1), "multiplied by"),
            Operator::Divide => (scaled(left.ty, right.ty, -1), "divided by"),
        };
        let Some(ty) = ty else { return self.mismatch(text, left.ty, verb, right.ty) };
        Ok(self.combine(program::Expr::Binary(operator, left.id, right.id), text, ty, &[left, right]))
    }

    fn mismatch<T>(&self, text: &str, left: Ty, verb: &str, right: Ty) -> Checked<T> {
        let help = match (left, right) {
            (Ty::Number(_), Ty::Number(_)) => {
                "both sides need the same unit; a number takes one as in `2 mm` or `30 deg`"
            }
            (Ty::Vector(_), Ty::Vector(_)) => {
                "a direction times a length can be added to a point; `dot` and `cross` multiply vectors"
            }
            _ => "both sides need the same type",
        };
        self.error(text, format!("{} cannot be {verb} {}", left.describe(), right.describe()), help)
    }

    fn compare(
        &mut self,
        text: &str,
        comparison: Comparison,
        sides: &'a [Expr<'a>; 2],
        within: Option<&'a Expr<'a>>,
    ) -> Checked<Typed> {
        let (left, right) = (self.value(&sides[0])?, self.value(&sides[1])?);
        let Some(ty) = left.ty.join(right.ty) else {
            return self.mismatch(text, left.ty, "compared with", right.ty);
        };
        if !matches!(comparison, Comparison::Equal | Comparison::Unequal) && !ty.is_number() {
            return self.error(
                text,
                format!("{} is not larger or smaller than another", ty.describe()),
                "compare them with `==` or `!=`",
            );
        }
        let dimension = ty.dimension().unwrap_or(Dimension::NONE);
        let (margin, last) = match within {
            None => (Margin::Of(dimension), right),
            Some(within) => {
                let (margin, wanted) =
                    (self.value(within)?, if ty.is_number() { ty } else { Ty::Number(dimension) });
                if margin.ty.join(wanted).is_none() {
                    return self.clash(within.text, margin.ty, wanted);
                }
                (Margin::Within(margin.id), margin)
            }
        };
        Ok(self.combine(
            program::Expr::Compare(comparison, left.id, right.id, margin),
            text,
            Ty::Flag,
            &[left, right, last],
        ))
    }

    fn field(&mut self, text: &str, of: &'a Expr<'a>, name: &'a str) -> Checked<Typed> {
        let owner = self.value(of)?;
        let any = Selection::ANY;
        let (field, ty) = match (owner.ty, name, Special::named(name)) {
            (Ty::Feature(_) | Ty::Features(_), "faces", _) => (Field::Faces, Ty::Faces),
            (Ty::Feature(_) | Ty::Features(_), "solids", _) => (Field::Solids, Ty::Solid),
            (Ty::Feature(_), "type", _) => (Field::Type, Ty::Text),
            (Ty::Feature(_), "rule", _) => (Field::Rule, Ty::Text),
            (Ty::Feature(_), _, Some(special @ Special::Kind)) => (Field::Special(special), Ty::Text),
            (Ty::Feature(_), _, Some(special @ Special::Origin)) => (Field::Special(special), Ty::POINT),
            (Ty::Feature(_), _, Some(special @ Special::Direction)) => {
                (Field::Special(special), Ty::DIRECTION)
            }
            (Ty::Feature(_), _, Some(special @ Special::Parent)) => {
                (Field::Special(special), Ty::Feature(any))
            }
            (Ty::Feature(_), _, Some(special @ Special::Children)) => {
                (Field::Special(special), Ty::Features(any))
            }
            (Ty::Feature(selection), ..) => {
                (Field::Param(self.compiler.text(name)), self.param_type(selection, name)?)
            }
            (ty, ..) => {
                let title = format!("{} has no `.{name}`", ty.describe());
                return self.error(
                    text,
                    title,
                    format!("only a feature has; for a face, write `{name}({})`", of.text),
                );
            }
        };
        Ok(self.combine(program::Expr::Field(owner.id, field), text, ty, &[owner]))
    }

    /// The selected rules, and those whose features they refine.
    fn with_refined(&mut self, selection: Selection) -> Checked<Vec<Pick>> {
        let library = self.compiler.library;
        let mut picks = self.compiler.program.selection(selection).to_vec();
        if selection == Selection::ANY {
            let refinements = library.features().filter(|(_, rule)| rule.refines());
            picks.extend(refinements.map(|(rule, _)| Pick { rule, kind: None }));
            return Ok(picks);
        }
        let mut next = 0;
        while let Some(pick) = picks.get(next) {
            for body in &library.rules[pick.rule.index()].bodies {
                let [Line { kind: LineKind::Refines { types, .. }, .. }, ..] = body.lines else { continue };
                let Ty::Feature(refined) = self.compiler.named_type(body.file, types)? else {
                    return Err(Stop::Said);
                };
                let new =
                    self.compiler.program.selection(refined).iter().filter(|pick| !picks.contains(pick));
                picks.extend(new.copied().collect::<Vec<_>>());
            }
            next += 1;
        }
        Ok(picks)
    }

    /// The type that the selected rules give their parameter `name`.
    fn param_type(&mut self, selection: Selection, name: &'a str) -> Checked<Ty> {
        let (library, wanted) = (self.compiler.library, self.compiler.text(name));
        let picks = self.with_refined(selection)?;
        let mut refused = false;
        let mut found = None;
        for pick in picks.iter().filter(|pick| library.rules[pick.rule.index()].assigns(name)) {
            self.may_wait(name)?;
            self.compiler.check_rule(pick.rule);
            let clauses = &self.compiler.program.rule(pick.rule).clauses;
            refused |= self.compiler.rules[pick.rule.index()] != Progress::Underway;
            let types = clauses.iter().flat_map(|clause| {
                let slots = clause.params.iter().filter(|(param, _)| *param == wanted);
                slots.map(|(_, slot)| clause.variables[usize::from(*slot)].ty)
            });
            found = found.into_iter().chain(types).reduce(|a, b| a.join(b).unwrap_or(a));
            if found.is_some_and(|ty| ty != Ty::Bare) {
                break;
            }
        }
        match found {
            Some(ty) => Ok(ty),
            None if refused || picks.is_empty() => Err(Stop::Said),
            None => {
                let bodies = picks.iter().flat_map(|pick| &library.rules[pick.rule.index()].bodies);
                let known = bodies.flat_map(|body| body.lines).filter_map(|line| match line.kind {
                    LineKind::Assign { private: false, name, .. } => Some(name),
                    _ => None,
                });
                let unknown = Diagnostic::unknown(
                    self.span(name),
                    "parameter",
                    name,
                    known,
                    "none of these features has it",
                );
                Err(Diagnostic { is_error: !library.is_module(self.file), ..unknown }.into())
            }
        }
    }
}

pub fn ids(values: &[Typed]) -> program::Few<ExprId> {
    values.iter().map(|value| value.id).collect::<Vec<_>>().into()
}

/// The type of a product, or with `power` -1 of a quotient.
fn scaled(left: Ty, right: Ty, power: i8) -> Option<Ty> {
    let dimension = product(left.dimension()?, right.dimension()?, power);
    match (left, right) {
        (Ty::Bare, Ty::Bare) => Some(Ty::Bare),
        (_, Ty::Vector(_)) if power < 0 || !left.is_number() => None,
        (Ty::Vector(_), _) | (_, Ty::Vector(_)) => Some(Ty::Vector(dimension)),
        _ => Some(Ty::Number(dimension)),
    }
}
