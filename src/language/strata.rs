//! Stratifies the relations, and plans each recursive clause as joins for datafrog.

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::check::{Target, Use, Uses};
use super::plan::{Unbound, plan};
use super::program::*;
use super::source::{Diagnostic, Span};
use super::syntax::Form;
use super::types::Selection;

/// Features that a rule reads.
#[derive(Clone, Copy)]
pub struct FeatureRead {
    pub selection: Selection,
    pub span: Span,
    /// In the rule's own text, not in something that it uses.
    pub direct: bool,
}

/// Fills in the strata, and gives the features that each rule reads.
pub fn stratify(program: &mut Program, uses: &Uses, remarks: &mut Vec<Diagnostic>) -> Vec<Vec<FeatureRead>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(uses.definitions.len(), 0);
    for _ in &uses.definitions {
        graph.add_node(());
    }
    for (user, used) in uses.definitions.iter().enumerate() {
        for id in used.iter().filter_map(Use::definition) {
            graph.add_edge(NodeIndex::new(user), NodeIndex::new(id.index()), ());
        }
    }
    let mut reads: Vec<Vec<FeatureRead>> = vec![Vec::new(); uses.definitions.len()];
    // What is used comes before its users.
    for group in tarjan_scc(&graph) {
        let mut members: Vec<_> = group.iter().map(|node| DefinitionId(node.index() as u32)).collect();
        members.sort();
        let used = || members.iter().flat_map(|id| &uses.definitions[id.index()]);
        let mut all = features_read(used(), &reads);
        all.iter_mut().for_each(|read| read.direct = false);
        for id in &members {
            program.definitions[id.index()].reads_features = !all.is_empty();
            reads[id.index()] = all.clone();
        }
        let mut cycle = used()
            .filter_map(|used| Some((used, used.definition().filter(|id| members.contains(id))?)))
            .peekable();
        if cycle.peek().is_none() {
            continue;
        }
        match cycle.find_map(|(used, id)| Some((used.span, used.barrier?, id))) {
            Some((span, barrier, id)) => remarks.push(barrier.in_cycle(span, &program.definition(id).name)),
            None => remarks.extend(add_stratum(program, members).err()),
        }
    }
    uses.rules.iter().map(|used| features_read(used, &reads)).collect()
}

fn features_read<'u>(
    uses: impl IntoIterator<Item = &'u Use>,
    of_definitions: &[Vec<FeatureRead>],
) -> Vec<FeatureRead> {
    let mut reads = Vec::new();
    for used in uses {
        match used.target {
            Target::Definition(id) => reads.extend(&of_definitions[id.index()]),
            Target::Features(selection) => {
                reads.push(FeatureRead { selection, span: used.span, direct: true })
            }
        }
    }
    reads.sort_by_key(|read| (read.selection, !read.direct));
    reads.dedup_by_key(|read| read.selection);
    reads
}

fn add_stratum(program: &mut Program, relations: Vec<DefinitionId>) -> Result<(), Diagnostic> {
    let mut recursions = Vec::new();
    for &head in &relations {
        program.definitions[head.index()].stratum = Some(program.strata.len());
        for clause in 0..program.definition(head).clauses.len() {
            recursions.extend(recursion(program, &relations, head, clause)?);
        }
    }
    program.strata.push(Stratum { relations, recursions });
    Ok(())
}

/// The plan of a clause, if it uses one of its stratum's `relations`.
fn recursion(
    program: &mut Program,
    relations: &[DefinitionId],
    head: DefinitionId,
    index: usize,
) -> Result<Option<Recursion>, Diagnostic> {
    let clause = &program.definition(head).clauses[index];
    let (span, mut goals) = (clause.span, clause.goals.clone());
    let too_wide = || {
        let title = format!("the recursive lines of this body have more than {COLUMNS} variables");
        Diagnostic::error(span, title, "move some of them into a relation of their own")
    };
    let (mut layout, mut joins) = (Vec::new(), Vec::new());
    let recursive =
        |goal: &Goal| matches!(&goal.kind, GoalKind::Holds(atom) if relations.contains(&atom.relation));
    loop {
        let known = Slots::of(layout.iter().copied());
        let linked = |goal: &Goal| !((goal.binds | goal.reads) & known).is_empty();
        let finished = |goal: &Goal| is_plain_join(program, goal, known) && linked(goal);
        let next = (goals.iter().position(|goal| recursive(goal) && linked(goal)))
            .or_else(|| {
                goals.iter().position(finished).filter(|at| {
                    Slots::of(layout.iter().copied()).iter().chain((goals[*at].binds - known).iter()).count()
                        <= COLUMNS / 2
                })
            })
            .or_else(|| goals.iter().position(recursive));
        let Some(goal) = next.map(|at| goals.remove(at)) else { break };
        let negated = matches!(goal.kind, GoalKind::Absent(_));
        let (GoalKind::Holds(mut atom) | GoalKind::Absent(mut atom)) = goal.kind else { break };
        let width = layout.len();
        for column in 0..atom.arguments.len() {
            let Some(mut slot) = atom.arguments[column] else { continue };
            // A join compares exactly and across atoms only; the rest is left to a condition.
            let measured = program.definition(atom.relation).columns[column].dimension().is_some();
            if atom.arguments[..column].contains(&Some(slot)) || (measured && layout.contains(&slot)) {
                let (twin, same) = twin(program, head, index, slot, goal.span).ok_or_else(too_wide)?;
                (slot, atom.arguments[column]) = (twin, Some(twin));
                goals.push(same);
            }
            if !layout.contains(&slot) {
                layout.push(slot);
            }
        }
        joins.push(Join { atom, negated, width });
    }
    if joins.is_empty() {
        return Ok(None);
    }
    if layout.len() > COLUMNS {
        return Err(too_wide());
    }
    let unbound =
        |Unbound(span, _)| Diagnostic::error(span, "a variable here has no value", "bind it in another line");
    let rest = plan(&program.definitions, &goals, Slots::of(layout.iter().copied())).map_err(unbound)?.steps;
    let (first, routine) = (joins.remove(0).atom, Default::default());
    Ok(Some(Recursion { head, clause: index, first, joins, layout, rest, routine }))
}

/// Whether datafrog can join or antijoin the goal's relation as it stands.
fn is_plain_join(program: &Program, goal: &Goal, known: Slots) -> bool {
    let (GoalKind::Holds(atom) | GoalKind::Absent(atom)) = &goal.kind else { return false };
    let relation = program.definition(atom.relation);
    let exact = atom
        .arguments
        .iter()
        .zip(&relation.columns)
        .all(|(slot, ty)| slot.is_none() || ty.as_set().is_some());
    let unrepeated = (goal.binds | goal.reads).iter().count() == atom.arguments.iter().flatten().count();
    relation.form == Form::Relation && exact && unrepeated && goal.reads.within(known)
}

/// A new variable, and the goal that it equals `slot`.
fn twin(
    program: &mut Program,
    head: DefinitionId,
    clause: usize,
    slot: Slot,
    span: Span,
) -> Option<(Slot, Goal)> {
    let variables = &mut program.definitions[head.index()].clauses[clause].variables;
    let (twin, original) = (
        Slot::try_from(variables.len()).ok().filter(|twin| usize::from(*twin) < Slots::CAPACITY)?,
        variables[usize::from(slot)],
    );
    variables.push(Variable { named: false, ..original });
    let kind = GoalKind::Assign(twin, program.add_expr(Expr::Slot(slot), span, original.ty));
    Some((twin, Goal { kind, span, reads: Slots::of([slot]), binds: Slots::of([twin]), costly: false }))
}
