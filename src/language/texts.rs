//! The texts that a value can be, where the rules' own text tells.

use super::program::*;
use super::source::Span;

/// Relations that hand a text on are followed so far.
const DEEPEST: usize = 12;

/// Each text with its place. None if a text is put together, or comes from the part.
pub type Texts<'p> = Option<Vec<(&'p str, Span)>>;

impl Program {
    pub fn texts_in<'p>(&'p self, clause: &'p Clause, slot: Slot) -> Texts<'p> {
        let mut search = Search { program: self, found: Vec::new(), seen: Vec::new() };
        search.clause(clause, slot, 0).map(|()| search.found)
    }

    /// The texts that a body gives its parameter or field `name`.
    pub fn texts_of_field<'p>(&'p self, clause: &'p Clause, name: &str) -> Texts<'p> {
        self.slot_of_field(clause, name).map_or(Some(Vec::new()), |slot| self.texts_in(clause, slot))
    }

    pub fn slot_of_field(&self, clause: &Clause, name: &str) -> Option<Slot> {
        clause.params.iter().find(|(known, _)| self.texts[known.index()] == name).map(|(_, slot)| *slot)
    }
}

struct Search<'p> {
    program: &'p Program,
    found: Vec<(&'p str, Span)>,
    /// The definitions' columns and results that have been searched.
    seen: Vec<(DefinitionId, usize)>,
}

impl<'p> Search<'p> {
    fn clause(&mut self, clause: &'p Clause, slot: Slot, depth: usize) -> Option<()> {
        self.slot(&[&clause.plans.first()?.1], slot, depth)
    }

    /// `plans` are those of the block and of the blocks around it.
    fn slot(&mut self, plans: &[&'p Plan], slot: Slot, depth: usize) -> Option<()> {
        let mut givers = Vec::new();
        plans.iter().for_each(|plan| givers_of(plan, slot, &mut givers));
        if givers.is_empty() || depth > DEEPEST {
            return None;
        }
        givers.into_iter().try_for_each(|action| match action {
            Action::Assign(_, value) => self.expr(plans, *value, depth + 1),
            Action::Rows(lookup) => self.definition(lookup.relation, lookup.column_of(slot)?, depth + 1),
            _ => None,
        })
    }

    fn definition(&mut self, id: DefinitionId, column: usize, depth: usize) -> Option<()> {
        if self.seen.contains(&(id, column)) {
            return Some(());
        }
        self.seen.push((id, column));
        let definition = self.program.definition(id);
        definition.rows.iter().try_for_each(|row| self.expr(&[], row[column], depth))?;
        definition.clauses.iter().try_for_each(|clause| self.clause(clause, column as Slot, depth))
    }

    fn expr(&mut self, plans: &[&'p Plan], id: ExprId, depth: usize) -> Option<()> {
        let program = self.program;
        match program.expr(id) {
            Expr::Text(text) => {
                self.found.push((&program.texts[text.index()], program.expr_notes[id.index()].0))
            }
            Expr::If(_, a, b) | Expr::Binary(super::Operator::Otherwise, a, b) => {
                self.expr(plans, *a, depth)?;
                self.expr(plans, *b, depth)?;
            }
            Expr::Slot(slot) => self.slot(plans, *slot, depth)?,
            Expr::Call(called, arguments) => self.definition(*called, arguments.len(), depth)?,
            Expr::Gather(gather) => self.expr(&[plans, &[&gather.plan]].concat(), gather.value, depth)?,
            _ => return None,
        }
        Some(())
    }
}

/// The steps that give `slot` its value.
pub fn givers_of<'p>(plan: &'p [Step], slot: Slot, givers: &mut Vec<&'p Action>) {
    for step in plan {
        match &step.action {
            Action::Either(branches) => branches.iter().for_each(|(plan, _)| givers_of(plan, slot, givers)),
            Action::Optional(plan, _) => givers_of(plan, slot, givers),
            action if action.binds().has(slot) => givers.push(action),
            _ => {}
        }
    }
}

impl Action {
    pub fn binds(&self) -> Slots {
        match self {
            Self::Scan(slot, _)
            | Self::Walk(Walk { slot, .. })
            | Self::Members(slot, _)
            | Self::Features(slot, _)
            | Self::Assign(slot, _)
            | Self::Partners { to: slot, .. }
            | Self::Listers { feature: slot, .. }
            | Self::FacesOf { face: slot, .. } => Slots::of([*slot]),
            Self::Rows(lookup) => Slots::of(
                lookup
                    .rest
                    .iter()
                    .filter_map(|cell| if let Cell::Bind(slot) = cell { Some(*slot) } else { None }),
            ),
            Self::Either(branches) => {
                let steps = branches.iter().flat_map(|(plan, _)| plan);
                steps.fold(Slots::default(), |all, step| all | step.action.binds())
            }
            Self::Optional(_, fresh) => *fresh,
            Self::Check(_) => Slots::default(),
        }
    }
}

impl Lookup {
    /// Each column that is not `_`, with its variable, and whether the search binds that.
    pub fn columns(&self) -> impl Iterator<Item = (usize, Slot, bool)> + '_ {
        let (mut key, mut rest) = (self.key.iter(), self.rest.iter());
        (0..COLUMNS).filter(|column| self.used >> column & 1 == 1).filter_map(move |column| {
            if self.keyed >> column & 1 == 1 {
                return Some((column, *key.next()?, false));
            }
            Some(match *rest.next()? {
                Cell::Bind(slot) => (column, slot, true),
                Cell::Compare(slot, _) => (column, slot, false),
            })
        })
    }

    fn column_of(&self, wanted: Slot) -> Option<usize> {
        self.columns().find(|(_, slot, _)| *slot == wanted).map(|(column, ..)| column)
    }
}
