//! Why one step of an attempt fails: its measured values, down through the relations, tests,
//! measures and blocks in it to the condition that is at fault.

use super::Engine;
use super::derivation::{Derivation, Trail};
use super::miss::{Attempt, Probe, nearest};
use super::value::Value;
use crate::graph::NodeId;
use crate::language::function::Function;
use crate::language::program::*;
use crate::language::texts::givers_of;
use crate::language::{Form, Operator, Ty};

/// How many relations, tests and blocks deep a failure is followed.
const DEEPEST: usize = 7;
/// So many rows of a table are shown that all but fit.
const ROWS_SHOWN: usize = 3;
/// With more failed conditions than this, the later ones only follow from the first.
const MOST_CAUSES: usize = 3;

/// How many conditions fail at the ends of a fault's account.
fn causes(step: &Derivation) -> usize {
    step.because.iter().map(causes).sum::<usize>().max(step.text.starts_with("fails").into())
}

#[derive(Default)]
pub(super) struct Fault {
    pub account: Derivation,
    /// How near what lies behind the step came to holding.
    pub nearness: f64,
    pub blame: f64,
    /// The variables as they would be, had the step held.
    pub onward: Option<Vec<Value>>,
}

impl<'a> Engine<'a> {
    /// A step that shows the faces of an attempt, but for those `known` already, and its faults.
    pub(super) fn account(
        &mut self,
        title: String,
        clause: &'a Clause,
        known: Slots,
        attempt: Attempt,
    ) -> Derivation {
        let mut account = self.step(title, clause.span);
        self.show_faces(clause, &attempt.frame, attempt.bound - known, &mut account);
        let mut faults = attempt.faults;
        if faults.iter().map(causes).sum::<usize>() > MOST_CAUSES {
            faults.truncate(1);
        }
        Derivation { because: faults, ..account }
    }

    fn show_faces(&mut self, clause: &'a Clause, frame: &[Value], slots: Slots, step: &mut Derivation) {
        let faces = slots.iter().filter(|slot| frame[usize::from(*slot)].is_set_or_member());
        let faces = faces.filter(|slot| clause.specials[Special::Parent as usize] != Some(*slot));
        self.in_frame(clause, frame, |engine| engine.variables(clause, Slots::of(faces), step));
    }

    pub(super) fn fault(&mut self, probe: Probe<'a>, failed: &Step, at: &Attempt) -> Fault {
        let mut fault =
            Fault { account: self.step(self.quote(failed.span), failed.span), ..Fault::default() };
        self.in_frame(probe.clause, &at.frame, |engine| {
            engine.examine(probe, &failed.action, at, &mut fault)
        });
        let is_branch = matches!(failed.action, Action::Either(_));
        let text =
            if is_branch { "either … or …, of which the nearest".into() } else { fault.account.text };
        fault.account.text = format!("fails: {text}");
        fault.blame = fault.blame.max(1.0 - 0.5 * fault.nearness);
        fault
    }

    fn examine(&mut self, probe: Probe<'a>, action: &Action, at: &Attempt, fault: &mut Fault) {
        let clause = probe.clause;
        let name = |slot: Slot| clause.variables[usize::from(slot)].span.text(&self.program.sources);
        let shown = |engine: &Self, slot: Slot| {
            format!("{} = {}", name(slot), engine.show(engine.get(slot), Ty::FACE))
        };
        let values = &mut fault.account.values;
        match *action {
            Action::Either(ref branches) if probe.depth < DEEPEST => {
                let deeper = Probe { depth: probe.depth + 1, ..probe };
                let tried =
                    branches.iter().filter_map(|(steps, _)| self.attempt(deeper, steps, &at.frame, at.bound));
                if let Some(best) = nearest(tried.collect::<Vec<_>>()) {
                    fault.onward = best.is_complete().then(|| best.frame.clone());
                    self.adopt(clause, at.bound, best, fault);
                }
            }
            Action::Walk(ref walk) => {
                values.push(format!(
                    "no face of sort `{}` serves as {}",
                    walk.sorts.describe(),
                    name(walk.slot)
                ));
                values.extend(
                    walk.anchors
                        .iter()
                        .filter_map(|(slot, _)| self.surroundings(name(*slot), self.get(*slot))),
                );
            }
            Action::Scan(slot, sorts) => {
                values.push(format!("no face of sort `{}` serves as {}", sorts.describe(), name(slot)))
            }
            Action::Partners { from, .. } => {
                values.push(format!("no face stands so to {}", shown(self, from)))
            }
            Action::Features(..) | Action::Listers { .. } => values.push("there is no such feature".into()),
            Action::Check(Check::Sort(slot, sorts)) => {
                values.push(shown(self, slot));
                fault.account.text = format!("{}: {}", name(slot), sorts.describe());
                // A face of another sort is another shape, however much else fits.
                fault.blame = 3.0;
            }
            Action::Check(Check::Selected(slot, _)) => values.push(shown(self, slot)),
            Action::Check(Check::Edge(a, b, _)) => {
                if let (Value::Face(a), Value::Face(b)) = (self.get(a), self.get(b)) {
                    let kind = self.graph.adjacency.edge(a, b);
                    values.push(kind.map_or("they share no edge".into(), |kind| {
                        format!("their edge is {}", kind.name())
                    }));
                }
            }
            Action::Check(Check::Pair(_, a, b)) => values.extend([shown(self, a), shown(self, b)]),
            Action::Check(Check::Distinct(a, b)) => {
                values.push(format!("{} and {} would be the same face", name(a), name(b)))
            }
            Action::Check(Check::Test(expr)) => self.why(probe, expr, false, at, fault),
            Action::Check(Check::Equal(slot, expr) | Check::Member(slot, expr)) => {
                let value = self.evaluate(expr);
                let (text, ty) = self.program.expr_notes[expr.index()];
                fault.account.values.push(format!("{} is {}", self.quote(text), self.show(value, ty)));
                self.variables(clause, Slots::of([slot]), &mut fault.account);
                self.why_missing(probe, expr, at, fault);
                // The variable was given on trial, so a misfit speaks against the trial.
                fault.blame = 2.0;
            }
            Action::Assign(slot, expr) => {
                if let Some(value) = self.why_missing(probe, expr, at, fault) {
                    let mut frame = at.frame.clone();
                    frame[usize::from(slot)] = value;
                    fault.onward = Some(frame);
                }
            }
            Action::Members(_, expr) => {
                self.parts(expr, &mut fault.account, None);
                self.why_missing(probe, expr, at, fault);
            }
            Action::Rows(ref lookup) | Action::Check(Check::Row { ref lookup, present: true }) => {
                self.why_no_row(probe, lookup, at, fault)
            }
            Action::Check(Check::Row { ref lookup, present: false }) => {
                let mut arguments = vec![None; self.program.definition(lookup.relation).columns.len()];
                lookup.columns().for_each(|(column, slot, _)| arguments[column] = Some(slot));
                let atom = Atom { relation: lookup.relation, arguments };
                fault.account.because.extend(self.row_behind(&atom, &mut Trail::shallow()));
            }
            _ => {}
        }
    }

    /// What a face does meet.
    fn surroundings(&self, name: &str, face: Value) -> Option<String> {
        let Value::Face(node) = face else { return None };
        let all = self.graph.adjacency.neighbours(node);
        let each = all
            .iter()
            .take(6)
            .map(|next| format!("-{}- {}", next.kind.name(), self.show(Value::Face(next.node), Ty::FACE)));
        let more = (all.len() > 6).then(|| "…".into());
        Some(format!("{name} has {}", each.chain(more).collect::<Vec<_>>().join(", ")))
    }

    /// Takes the faults of a block within the step for the step's own.
    fn adopt(&mut self, clause: &'a Clause, known: Slots, inner: Attempt, fault: &mut Fault) {
        self.show_faces(clause, &inner.frame, inner.bound - known, &mut fault.account);
        (fault.nearness, fault.blame) = (inner.nearness(), inner.blame);
        for step in inner.faults {
            match step.text.strip_prefix("fails: ") == Some(&fault.account.text) {
                true => fault.account = Derivation { text: std::mem::take(&mut fault.account.text), ..step },
                false => fault.account.because.push(step),
            }
        }
    }

    /// Why a condition has the value that it `is`.
    fn why(&mut self, probe: Probe<'a>, id: ExprId, is: bool, at: &Attempt, fault: &mut Fault) {
        match *self.program.expr(id) {
            Expr::Not(inner) => self.why(probe, inner, !is, at, fault),
            Expr::Binary(Operator::And | Operator::Or, a, b) => {
                for side in [a, b] {
                    if self.is_true(side) == is {
                        self.why(probe, side, is, at, fault);
                    }
                }
            }
            Expr::Exists(ref steps) if is => {
                let bound = steps.iter().fold(Slots::default(), |all, step| all | step.action.binds());
                for frame in self.ways(Probe { about: None, ..probe }, steps, &at.frame, at.bound, 1) {
                    self.in_frame(probe.clause, &frame, |engine| {
                        engine.variables(probe.clause, bound, &mut fault.account);
                        for step in steps {
                            if let Action::Check(Check::Test(test)) = step.action {
                                engine.parts(test, &mut fault.account, None);
                            }
                        }
                    });
                }
            }
            Expr::Exists(ref steps) => drop(self.block(probe, steps, at, fault)),
            Expr::Call(called, ref arguments) if self.program.definition(called).form == Form::Test => {
                let given = self.evaluate_all(arguments);
                match is {
                    true => {
                        fault.account.because.extend(self.body_behind(called, &given, &mut Trail::shallow()))
                    }
                    false => drop(self.why_no_answer(probe, id, at, fault)),
                }
            }
            Expr::Function(Function::Taken, ref faces) => {
                let faces = self.evaluate(faces[0]);
                let owner = self.owner(faces).map(|id| self.show(Value::Feature(id), Ty::FACE));
                fault.account.values.extend(owner.map(|owner| format!("{owner} owns it")));
            }
            Expr::Function(Function::Known, ref value) => {
                self.parts(value[0], &mut fault.account, None);
                self.why_missing(probe, value[0], at, fault);
            }
            Expr::Compare(_, a, b, _) => {
                self.parts(id, &mut fault.account, None);
                for side in [a, b] {
                    self.why_missing(probe, side, at, fault);
                    self.why_so_much(side, fault);
                }
                if let (Value::Number(a), Value::Number(b)) = (self.evaluate(a), self.evaluate(b)) {
                    fault.nearness = 1.0 - ((a - b).abs() / a.abs().max(b.abs()).max(1e-9)).min(1.0);
                }
            }
            Expr::Word(_, ref arguments) => {
                arguments.iter().for_each(|argument| self.parts(*argument, &mut fault.account, None))
            }
            _ => self.parts(id, &mut fault.account, None),
        }
    }

    /// How a measure in a failed comparison came by its value.
    fn why_so_much(&mut self, id: ExprId, fault: &mut Fault) {
        let Expr::Call(called, arguments) = self.program.expr(id) else { return };
        let (mut given, value) = (self.evaluate_all(arguments), self.evaluate(id));
        if self.program.definition(*called).form == Form::Measure && !value.is_none() {
            given.push(value);
            fault.account.because.extend(self.body_behind(*called, &given, &mut Trail::shallow()));
        }
    }

    /// Says why an expression has no value, if it has none. Gives the value that it all but has.
    fn why_missing(
        &mut self,
        probe: Probe<'a>,
        id: ExprId,
        at: &Attempt,
        fault: &mut Fault,
    ) -> Option<Value> {
        if !self.evaluate(id).is_none() {
            return None;
        }
        let parts = match *self.program.expr(id) {
            Expr::Call(..) => return self.why_no_answer(probe, id, at, fault),
            Expr::Gather(ref gather) => {
                let frame = self.block(probe, &gather.plan, at, fault)?;
                let value = self.in_frame(probe.clause, &frame, |engine| engine.evaluate(gather.value));
                return Some(value).filter(|value| !value.is_none());
            }
            Expr::If(condition, yes, no) => vec![if self.is_true(condition) { yes } else { no }],
            Expr::Binary(_, a, b) => vec![a, b],
            Expr::Negate(inner) | Expr::Field(inner, _) | Expr::Chain(inner, _) => vec![inner],
            Expr::Word(_, ref parts) | Expr::Function(_, ref parts) | Expr::Format(ref parts) => {
                parts.to_vec()
            }
            _ => Vec::new(),
        };
        match parts.into_iter().find(|part| self.evaluate(*part).is_none()) {
            Some(part) => drop(self.why_missing(probe, part, at, fault)),
            None => {
                let text = self.quote(self.program.expr_notes[id.index()].0);
                fault.account.values.retain(|value| *value != format!("{text} = nothing"));
                fault.account.values.push(format!("{text} has no value"));
            }
        }
        None
    }

    /// Follows a block that does not hold. Gives its variables if it all but does.
    fn block(
        &mut self,
        probe: Probe<'a>,
        steps: &[Step],
        at: &Attempt,
        fault: &mut Fault,
    ) -> Option<Vec<Value>> {
        let deeper = Probe { depth: probe.depth + 1, about: None, ..probe };
        let inner = (probe.depth < DEEPEST).then(|| self.attempt(deeper, steps, &at.frame, at.bound))??;
        let frame = inner.is_complete().then(|| inner.frame.clone());
        self.adopt(probe.clause, at.bound, inner, fault);
        frame
    }

    /// Follows the call of a test that fails, or of a measure that has no value.
    fn why_no_answer(
        &mut self,
        probe: Probe<'a>,
        id: ExprId,
        at: &Attempt,
        fault: &mut Fault,
    ) -> Option<Value> {
        let Expr::Call(called, arguments) = self.program.expr(id) else { return None };
        let given = self.evaluate_all(arguments);
        if let Some(missing) = given.iter().position(|value| value.is_none()) {
            self.why_missing(probe, arguments[missing], at, fault);
            return None;
        }
        self.follow(*called, &given, None, probe.depth, fault)?.get(given.len()).copied()
    }

    fn why_no_row(&mut self, probe: Probe<'a>, lookup: &Lookup, at: &Attempt, fault: &mut Fault) {
        let definition = self.program.definition(lookup.relation);
        let mut given = vec![Value::None; definition.columns.len()];
        let (sought, known): (Vec<_>, Vec<_>) = lookup.columns().partition(|(_, _, binds)| *binds);
        known.iter().for_each(|(column, slot, _)| given[*column] = self.get(*slot));
        if definition.form == Form::Table {
            for (column, slot, _) in known {
                let (name, ty) = (probe.clause.variables[usize::from(slot)].span, definition.columns[column]);
                fault.account.values.push(format!("{} = {}", self.quote(name), self.show(given[column], ty)));
            }
            return self.nearest_rows(lookup.relation, &given, fault);
        }
        let wanted = probe.about.and_then(|(face, slots)| {
            let columns =
                sought.iter().filter(|(_, slot, _)| slots.has(*slot)).map(|(column, ..)| *column as Slot);
            Some((face, Slots::of(columns))).filter(|(_, columns)| !columns.is_empty())
        });
        if let Some(row) = self.follow(lookup.relation, &given, wanted, probe.depth, fault) {
            let mut frame = at.frame.clone();
            sought.iter().for_each(|(column, slot, _)| frame[usize::from(*slot)] = row[*column]);
            fault.onward = Some(frame);
        }
    }

    fn nearest_rows(&mut self, table: DefinitionId, given: &[Value], fault: &mut Fault) {
        let (rows, columns) = (self.rows(table), &self.program.definition(table).columns);
        let gap = |(cell, wanted): (&u32, &Value)| match (self.pools.unpack(*cell), *wanted) {
            (Value::Number(a), Value::Number(b)) => (a - b).abs() / a.abs().max(b.abs()).max(1e-9),
            (cell, wanted) => f64::from(!wanted.is_none() && cell != wanted),
        };
        let mut rows: Vec<_> =
            rows.iter().map(|row| (row.iter().zip(given).map(gap).sum::<f64>(), row)).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        fault.nearness = rows.first().map_or(0.0, |(gap, _)| 1.0 / (1.0 + gap));
        let shown = rows.iter().take(ROWS_SHOWN).map(|(_, row)| {
            let cells = row.iter().zip(columns).map(|(cell, ty)| self.show(self.pools.unpack(*cell), *ty));
            format!("({})", cells.collect::<Vec<_>>().join(", "))
        });
        fault.account.values.push(format!("the nearest rows: {}", shown.collect::<Vec<_>>().join(", ")));
    }

    /// Adds the nearest miss of a definition, for those of its arguments that have a value. Gives
    /// its variables if it all but holds.
    fn follow(
        &mut self,
        id: DefinitionId,
        given: &[Value],
        wanted: Option<(NodeId, Slots)>,
        depth: usize,
        fault: &mut Fault,
    ) -> Option<Vec<Value>> {
        let definition = self.program.definition(id);
        // A recursive relation fails where its plain bodies do.
        let is_circular = |clause: &Clause| {
            let calls = |goal: &Goal| matches!(&goal.kind, GoalKind::Holds(atom) if atom.relation == id);
            clause.goals.iter().any(calls)
        };
        let mut attempts = Vec::new();
        for clause in definition.clauses.iter().filter(|clause| depth < DEEPEST && !is_circular(clause)) {
            let attempt = match wanted {
                Some(wanted) => self.approach(clause, given, wanted, depth + 1),
                None => self.afresh(Probe { clause, depth: depth + 1, about: None }, given.to_vec()),
            };
            attempts.extend(attempt.map(|attempt| (clause, attempt)));
        }
        let (clause, best) = attempts.into_iter().min_by(|a, b| b.1.nearness().total_cmp(&a.1.nearness()))?;
        (fault.nearness, fault.blame) = (best.nearness(), best.blame);
        let frame = best.is_complete().then(|| best.frame.clone());
        let arguments = given.iter().zip(&definition.columns).map(|(value, ty)| match value {
            Value::None => "_".into(),
            _ => self.brief(*value, *ty),
        });
        let title = match definition.form {
            Form::Constant => format!("let {}", definition.name),
            form => format!(
                "{} {}({})",
                form.keyword(),
                definition.name,
                arguments.collect::<Vec<_>>().join(", ")
            ),
        };
        let account = self.account(title, clause, Slots::default(), best);
        fault.account.because.push(account);
        frame
    }

    /// Why none of a match's sets holds the face.
    pub(super) fn left_out(
        &mut self,
        probe: Probe<'a>,
        at: &Attempt,
        (face, slots): (NodeId, Slots),
    ) -> Option<Derivation> {
        let sets =
            Slots::of(slots.iter().filter(|slot| probe.clause.variables[usize::from(*slot)].ty == Ty::Faces));
        let mut gathers = Vec::new();
        sets.iter().for_each(|slot| self.gathers_behind(probe.clause, &Expr::Slot(slot), 0, &mut gathers));
        let span = probe.clause.variables[usize::from(sets.iter().next()?)].span;
        let mut account = self
            .step(format!("fails: the match leaves {} out", self.brief(Value::Face(face), Ty::FACE)), span);
        let tried = gathers.into_iter().filter_map(|gather| {
            let Expr::Slot(member) = *self.program.expr(gather.value) else { return None };
            let about = Some((face, Slots::of([member])));
            let inner = self.attempt(
                Probe { depth: probe.depth + 1, about, ..probe },
                &gather.plan,
                &at.frame,
                at.bound,
            )?;
            (inner.bound.has(member) && !inner.faults.is_empty()).then_some(inner)
        });
        account.because = nearest(tried.collect::<Vec<_>>()).map(|inner| inner.faults).unwrap_or_default();
        Some(account)
    }

    /// The `{f where …}` from which a set has its members.
    fn gathers_behind(&self, clause: &'a Clause, set: &Expr, depth: usize, gathers: &mut Vec<&'a Gather>) {
        let mut parts = Vec::new();
        match *set {
            Expr::Slot(slot) if depth < DEEPEST => {
                let mut givers = Vec::new();
                givers_of(&clause.plans[0].1, slot, &mut givers);
                parts.extend(
                    givers.iter().filter_map(|action| {
                        if let Action::Assign(_, id) = action { Some(*id) } else { None }
                    }),
                );
            }
            Expr::Binary(Operator::Add, a, b) => parts.extend([a, b]),
            Expr::Binary(Operator::Subtract, a, _) => parts.push(a),
            _ => {}
        }
        for part in parts {
            match self.program.expr(part) {
                Expr::Gather(gather) => gathers.push(gather),
                other => self.gathers_behind(clause, other, depth + 1, gathers),
            }
        }
    }
}
