//! Why a match holds: its lines, with the faces and values that met them, down through the
//! relations, tests and measures that it used.

use std::fmt;

use serde::Serialize;

use super::budget::Payer;
use super::value::{Row, Value};
use super::{Engine, Entry, FeatureId, GO_ON, STOP};
use crate::graph::NodeId;
use crate::graph::vocabulary::Dimension;
use crate::language::plan::plan;
use crate::language::program::*;
use crate::language::{Form, Span, Ty};
use crate::text::short_number;

/// Deeper steps than this are named, but not taken apart.
const DEEPEST: usize = 6;
/// Of a larger set, only so many members are shown.
const SHOWN: usize = 12;

/// One step of an explanation, and the steps that it rests on.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Derivation {
    /// A rule's name, or one of its lines.
    pub text: String,
    /// `file:line`.
    pub place: String,
    /// The values that the step found or tested.
    pub values: Vec<String>,
    pub because: Vec<Derivation>,
}

impl Derivation {
    fn write(&self, f: &mut fmt::Formatter<'_>, depth: usize, file: &str) -> fmt::Result {
        let (own_file, line) = self.place.rsplit_once(':').unwrap_or((file, ""));
        let place = match line {
            "" => String::new(),
            _ if own_file == file => format!("  (line {line})"),
            _ => format!("  ({})", self.place),
        };
        let indent = 2 * depth;
        writeln!(f, "{:indent$}{}{place}", "", self.text)?;
        self.values.iter().try_for_each(|value| writeln!(f, "{:indent$}  · {value}", ""))?;
        self.because.iter().try_for_each(|step| step.write(f, depth + 1, own_file))
    }
}

impl fmt::Display for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, 0, "")
    }
}

/// Where an explanation stands.
#[derive(Default)]
pub(super) struct Trail {
    depth: usize,
    /// The variables of the current body whose values have been shown.
    shown: Slots,
    /// What has been taken apart once is only named after that.
    told: Vec<(DefinitionId, Row)>,
}

impl Trail {
    /// For a remark in passing, which takes one body apart and only names what that uses.
    pub fn shallow() -> Self {
        Self { depth: DEEPEST - 1, ..Self::default() }
    }
}

impl<'a> Engine<'a> {
    /// A refinement's derivation ends in that of the feature that it refines.
    pub fn derivation(&mut self, id: FeatureId) -> Derivation {
        let entry = self.ledger.entry(id).clone();
        let first = self.derivation_of(&entry);
        entry.refinements.iter().fold(first, |refined, refinement| {
            let mut derivation = self.derivation_of(refinement);
            derivation.because.push(refined);
            derivation
        })
    }

    pub fn derivation_of(&mut self, entry: &Entry) -> Derivation {
        let (rule, clause) = (self.program.rule(entry.rule), entry.clause(self.program));
        let because = self.as_of(entry.rule, |engine| {
            engine.in_frame(clause, &entry.frame, |engine| {
                engine.lines(clause, &clause.goals, &mut Trail::default())
            })
        });
        Derivation { because, ..self.step(format!("{} {}", rule.class, rule.name), clause.span) }
    }

    /// Does `work` with the features that `rule` saw.
    pub(super) fn as_of<T>(&mut self, rule: RuleId, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.store.births.is_none() {
            self.store.to_mut().births = Some(Default::default());
            self.store.to_mut().forget(self.program, |definition| definition.stratum.is_some());
        }
        self.enter_stage(self.program.rule(rule).stage);
        self.metered(Payer::Rule(rule), work)
    }

    pub(super) fn step(&self, text: String, span: Span) -> Derivation {
        Derivation { text, place: span.place(&self.program.sources), ..Derivation::default() }
    }

    /// The text at `span`, on one line and without comments.
    pub(super) fn quote(&self, span: Span) -> String {
        let lines = span
            .text(&self.program.sources)
            .lines()
            .map(|line| line.split(" //").next().unwrap_or(line).trim());
        let mut text = String::new();
        for line in lines.filter(|line| !line.is_empty() && !line.starts_with("//")) {
            let goes_on = text.ends_with(['{', '(', ',', '+'])
                || text.ends_with("where")
                || line.starts_with(['}', ')']);
            let joined = goes_on
                || ["and ", "or ", "then ", "else ", "otherwise ", "where ", "has "]
                    .iter()
                    .any(|word| line.starts_with(word));
            text += if text.is_empty() {
                ""
            } else if joined {
                " "
            } else {
                "; "
            };
            text += line;
        }
        text
    }

    /// A step for each line of `goals`, which hold in the current frame.
    pub(super) fn lines(
        &mut self,
        clause: &'a Clause,
        goals: &'a [Goal],
        trail: &mut Trail,
    ) -> Vec<Derivation> {
        let mut steps: Vec<(Span, Derivation)> = Vec::new();
        for goal in goals {
            let branches = match &goal.kind {
                GoalKind::Distinct(..) | GoalKind::Ordered(..) | GoalKind::Free(_) => continue,
                GoalKind::Sort(..) | GoalKind::Accepted(..)
                    if clause.variables.iter().any(|variable| variable.span == goal.span) =>
                {
                    continue;
                }
                GoalKind::Either(branches) => &branches[..],
                GoalKind::Optional(goals) => std::slice::from_ref(goals),
                _ => {
                    // An argument's goal comes before that of the line around it.
                    let inner = |span: &Span| goal.span.start <= span.start && span.end <= goal.span.end;
                    let mut step = self.step(self.quote(goal.span), goal.span);
                    while let Some((_, part)) = steps.pop_if(|(span, _)| inner(span)) {
                        (step.values, step.because) =
                            ([part.values, step.values].concat(), [part.because, step.because].concat());
                    }
                    self.describe(clause, goal, &mut step, trail);
                    steps.push((goal.span, step));
                    continue;
                }
            };
            if let Some(taken) = branches.iter().find(|goals| self.still_hold(goals)) {
                steps
                    .extend(self.lines(clause, taken, trail).into_iter().map(|step| (Span::default(), step)));
            }
        }
        steps.into_iter().map(|(_, step)| step).collect()
    }

    /// Whether the goals hold for the variables as they stand.
    fn still_hold(&mut self, goals: &[Goal]) -> bool {
        goals.iter().all(|goal| match &goal.kind {
            GoalKind::Either(branches) => branches.iter().any(|goals| self.still_hold(goals)),
            GoalKind::Optional(_) => true,
            _ => plan(&self.program.definitions, std::slice::from_ref(goal), goal.reads | goal.binds)
                .is_ok_and(|planned| self.holds(&planned.steps)),
        })
    }

    fn describe(&mut self, clause: &Clause, goal: &'a Goal, step: &mut Derivation, trail: &mut Trail) {
        match goal.kind {
            GoalKind::Test(expr) | GoalKind::Assign(_, expr) | GoalKind::Member(_, expr) => {
                self.parts(expr, step, Some(trail))
            }
            GoalKind::Holds(ref atom) => step.because.extend(self.row_behind(atom, trail)),
            _ => {}
        }
        if !matches!(goal.kind, GoalKind::Test(_)) {
            self.variables(clause, goal.binds - trail.shown, step);
            trail.shown |= goal.binds;
        }
    }

    pub(super) fn variables(&self, clause: &Clause, slots: Slots, step: &mut Derivation) {
        for slot in slots.iter().filter(|slot| clause.variables[usize::from(*slot)].named) {
            let variable = clause.variables[usize::from(slot)];
            note(
                step,
                format!(
                    "{} = {}",
                    variable.span.text(&self.program.sources),
                    self.show(self.get(slot), variable.ty)
                ),
            );
        }
    }

    /// Notes the measured values within an expression, and with a `trail` the steps behind them.
    pub(super) fn parts(&mut self, id: ExprId, step: &mut Derivation, mut trail: Option<&mut Trail>) {
        let (expr, (span, ty)) = (self.program.expr(id), self.program.expr_notes[id.index()]);
        let inner = match *expr {
            Expr::Number(_) | Expr::Text(_) | Expr::Flag(_) | Expr::Exists(_) | Expr::Touches(..) => return,
            Expr::Slot(_) if ty.dimension().is_none() => return,
            Expr::Negate(inner) | Expr::Not(inner) => vec![inner],
            Expr::Binary(_, a, b) if self.program.expr_notes[a.index()].0 != span => vec![a, b],
            Expr::Compare(_, a, b, _) if self.program.expr_notes[a.index()].0 != span => vec![a, b],
            Expr::If(condition, yes, no) => {
                vec![condition, if self.evaluate(condition).is_true() { yes } else { no }]
            }
            Expr::Format(ref parts) | Expr::Set(ref parts) | Expr::Function(_, ref parts)
                if ty != Ty::Flag =>
            {
                parts.to_vec()
            }
            _ => Vec::new(),
        };
        inner.iter().for_each(|part| self.parts(*part, step, trail.as_deref_mut()));
        if !inner.is_empty() {
            return;
        }
        let value = self.evaluate(id);
        if let (Expr::Call(definition, arguments), Some(trail)) = (expr, trail) {
            let mut given = self.evaluate_all(arguments);
            if self.program.definition(*definition).form != Form::Test {
                given.push(value);
            }
            step.because.extend(self.body_behind(*definition, &given, trail));
        }
        let text = self.quote(span);
        if text != step.text && !step.text.ends_with(&format!("= {text}")) {
            note(step, format!("{text} = {}", self.show(value, ty)));
        }
    }

    pub(super) fn row_behind(&mut self, atom: &Atom, trail: &mut Trail) -> Option<Derivation> {
        let row = self.earliest_row(atom)?;
        let values: Vec<_> =
            row[..atom.arguments.len()].iter().map(|cell| self.pools.unpack(*cell)).collect();
        self.body_behind(atom.relation, &values, trail)
    }

    /// Of the rows that agree with the atom's variables, the one that was derived first.
    fn earliest_row(&mut self, atom: &Atom) -> Option<Row> {
        let (rows, columns) = (self.rows(atom.relation), &self.program.definition(atom.relation).columns);
        let mut key = Vec::new();
        for (argument, _) in atom
            .arguments
            .iter()
            .zip(columns)
            .take_while(|(slot, ty)| slot.is_some() && ty.as_set().is_some())
        {
            key.extend(argument.map(|slot| self.pools.pack(self.get(slot))));
        }
        let near = rows[rows.partition_point(|row| row[..key.len()] < key[..])..]
            .iter()
            .take_while(|row| row.starts_with(&key));
        let agrees = |row: &&Row| {
            atom.arguments.iter().zip(columns).zip(*row).all(|((slot, ty), cell)| {
                slot.is_none_or(|slot| {
                    self.same(
                        self.get(slot),
                        self.pools.unpack(*cell),
                        ty.dimension().unwrap_or(Dimension::NONE),
                    )
                })
            })
        };
        let by_cells = |a: &Row, b: &Row| {
            a.iter().zip(b).map(|(a, b)| self.pools.order_of_cells(*a, *b)).find(|order| order.is_ne())
        };
        let earlier = |a: &&Row, b: &&Row| {
            let by_birth = self.birth(atom.relation, a).cmp(&self.birth(atom.relation, b));
            by_birth.then_with(|| by_cells(a, b).unwrap_or(by_birth))
        };
        near.filter(agrees).min_by(earlier).copied()
    }

    fn birth(&self, relation: DefinitionId, row: &Row) -> usize {
        self.store.births.as_ref().and_then(|births| births.get(&(relation, *row))).copied().unwrap_or(0)
    }

    /// The step for a definition with these arguments, and after them a measure's value.
    pub(super) fn body_behind(
        &mut self,
        id: DefinitionId,
        given: &[Value],
        trail: &mut Trail,
    ) -> Option<Derivation> {
        let (definition, row) = (self.program.definition(id), self.pools.row(given));
        let shown: Vec<_> =
            given.iter().zip(&definition.columns).map(|(value, ty)| self.brief(*value, *ty)).collect();
        let title = match definition.form {
            Form::Constant => format!("let {}", definition.name),
            form => format!("{} {}({})", form.keyword(), definition.name, shown.join(", ")),
        };
        if definition.form == Form::Table {
            return Some(self.step(title, definition.span));
        }
        let (known, born) = (trail.told.contains(&(id, row)), self.birth(id, &row));
        trail.told.push((id, row));
        definition.clauses.iter().find_map(|clause| {
            let planned = plan(&self.program.definitions, &clause.goals, Slots::below(given.len())).ok()?;
            let mut found = None;
            let _ = self.in_frame(clause, given, |engine| {
                engine.run(&planned.steps, &mut |engine| {
                    // A row of a recursive relation must rest on earlier rows, or it would explain itself.
                    let circular = clause.goals.iter().any(|goal| match &goal.kind {
                        GoalKind::Holds(atom)
                            if born > 0
                                && engine.program.definition(atom.relation).stratum == definition.stratum =>
                        {
                            engine
                                .earliest_row(atom)
                                .is_none_or(|row| engine.birth(atom.relation, &row) >= born)
                        }
                        _ => false,
                    });
                    if circular {
                        return GO_ON;
                    }
                    let outer = std::mem::replace(&mut trail.shown, Slots::below(definition.columns.len()));
                    trail.depth += 1;
                    found = Some(if known || trail.depth > DEEPEST {
                        Vec::new()
                    } else {
                        engine.lines(clause, &clause.goals, trail)
                    });
                    (trail.depth, trail.shown) = (trail.depth - 1, outer);
                    STOP
                })
            });
            Some(Derivation { because: found?, ..self.step(title.clone(), clause.span) })
        })
    }

    /// A value for people. One face or feature is shown with its sort or rule.
    pub fn show(&self, value: Value, ty: Ty) -> String {
        match value {
            Value::Face(node) => {
                format!("{} {}", self.brief(value, ty), self.graph.adjacency.leaf(node).plain_name())
            }
            _ => self.brief(value, ty),
        }
    }

    pub(super) fn brief(&self, value: Value, ty: Ty) -> String {
        let unit = match ty.dimension() {
            Some(Dimension::LENGTH) => " mm",
            Some(Dimension::AREA) => " mm²",
            Some(Dimension::VOLUME) => " mm³",
            Some(Dimension::ANGLE) => "°",
            _ => "",
        };
        match value {
            Value::None | Value::Cursor(_) => "nothing".into(),
            Value::Flag(flag) => flag.to_string(),
            Value::Number(number) => short_number(number, 4) + unit,
            Value::Vector(vector) => {
                format!("({})", [vector.x, vector.y, vector.z].map(|part| short_number(part, 4)).join(", "))
            }
            Value::Solid(_) => {
                let volume = self.pools.sweeps(value).iter().map(crate::solid::Sweep::volume).sum();
                format!("a solid of {} mm³", short_number(volume, 1))
            }
            Value::Text(text) => format!("\"{}\"", self.pools.text(text)),
            Value::Face(node) => format!(
                "#{}",
                self.graph.numbers(node).map(|number| number.to_string()).collect::<Vec<_>>().join("+")
            ),
            Value::Feature(id) => {
                let entry = self.ledger.entry(id);
                let first = self
                    .pools
                    .set(entry.faces)
                    .first()
                    .map(|face| format!(" on {}", self.brief(Value::Face(NodeId(*face)), ty)));
                format!("{}{}", self.program.rule(entry.rule).name, first.unwrap_or_default())
            }
            Value::Faces(set) | Value::Features(set) => {
                let members = self.pools.set(set);
                let shown = members
                    .iter()
                    .take(SHOWN)
                    .map(|id| self.brief(Value::member(*id, value.is_of_features()), ty));
                let more = (members.len() > SHOWN).then(|| format!("and {} more", members.len() - SHOWN));
                format!("{{{}}}", shown.chain(more).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

fn note(step: &mut Derivation, value: String) {
    if !step.values.contains(&value) && !step.text.ends_with(&value) {
        step.values.push(value);
    }
}
