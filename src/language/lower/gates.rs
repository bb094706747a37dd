//! What each rule and relation needs of a part before it is worth starting.

use crate::language::Form;
use crate::language::program::{Clause, Definition, Gate, GoalKind, Program};
use crate::terms::Sorts;

const ANY: Sorts = Sorts(u64::MAX);

pub fn gates(program: &Program) -> Vec<Gate> {
    let of_definition = |it: &Definition| match it.form {
        Form::Relation if it.rows.is_empty() && it.stratum.is_none() => gate(&it.clauses),
        _ => Gate { sorts: [ANY; 2], relations: [None; 2] },
    };
    program
        .rules
        .iter()
        .map(|rule| gate(&rule.clauses))
        .chain(program.definitions.iter().map(of_definition))
        .collect()
}

fn gate(clauses: &[Clause]) -> Gate {
    // Planes are on nearly every part.
    let rare = |clause: &Clause, at: usize| {
        let mut needs = clause.needs.clone();
        needs.sort_by_key(|sorts| (!(*sorts & Sorts::PLANE).is_empty(), sorts.0.count_ones()));
        needs.get(at).copied().unwrap_or(ANY)
    };
    let relations = |clause: &Clause| {
        let atoms = clause.goals.iter().filter_map(|goal| match &goal.kind {
            GoalKind::Holds(atom) => Some(atom.relation),
            _ => None,
        });
        atoms.collect::<Vec<_>>()
    };
    let mut common = clauses.first().map(relations).unwrap_or_default();
    common.retain(|relation| clauses.iter().all(|clause| relations(clause).contains(relation)));
    common.dedup();
    Gate {
        sorts: [0, 1].map(|at| clauses.iter().fold(Sorts(0), |all, clause| all.or(rare(clause, at)))),
        relations: [0, 1].map(|at| common.get(at).copied()),
    }
}
