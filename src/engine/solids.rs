//! Solids as values, and the `solids` lines of accepted features, which run only on request.

use super::budget::{Payer, STORED};
use super::{Engine, FeatureId, Value};
use crate::error::Result;
use crate::language::Form;
use crate::solid::{Solid, Sweep};

impl Engine<'_> {
    pub(super) fn new_solid(&mut self, sweeps: Vec<Sweep>) -> Value {
        let size: usize = sweeps.iter().flat_map(|sweep| &sweep.loops).map(Vec::len).sum();
        if self.charge(STORED * size as u64).is_break() {
            Value::None
        } else {
            self.pools.solid_of(sweeps.into())
        }
    }

    /// The union of solids. A missing one counts as empty.
    pub(super) fn joined(&mut self, solids: &[Value]) -> Value {
        let mut present = solids.iter().filter(|it| !self.pools.sweeps(**it).is_empty());
        if let (Some(only), None) = (present.next(), present.next()) {
            return *only;
        }
        let sweeps = solids.iter().flat_map(|solid| self.pools.sweeps(*solid)).cloned().collect();
        self.new_solid(sweeps)
    }

    /// What a feature, or a set of them, states.
    pub(super) fn solids_of(&mut self, features: Value) -> Value {
        let ids = self.pools.members(&features).iter().filter(|_| features.is_of_features());
        let ids: Vec<_> = ids.map(|id| FeatureId(*id)).collect();
        let solids: Vec<_> = ids.into_iter().map(|id| self.stated(id)).collect();
        self.joined(&solids)
    }

    fn stated(&mut self, id: FeatureId) -> Value {
        if let Some(known) = self.store.solids.get(&id) {
            return *known;
        }
        if !self.may_store() || !self.may_descend() {
            return Value::None;
        }
        // A line that leads back to its own feature finds nothing there.
        self.store.to_mut().solids.insert(id, Value::None);
        let entry = self.ledger.entry(id);
        let (clause, frame) = (entry.clause(self.program), entry.frame.clone());
        let solid = self.answer_of(&clause.stated, frame.iter());
        self.store.to_mut().solids.insert(id, solid);
        solid
    }

    /// A feature's solids, on its rule's account.
    pub fn solid(&mut self, id: FeatureId) -> Result<Solid> {
        let solid = self.metered(Payer::Rule(self.ledger.entry(id).rule), |engine| engine.stated(id));
        self.budget.verdict().map(|()| self.pools.solid(solid))
    }

    /// From now on, cuts that run out into the air go through this blank.
    pub fn cut_from(&mut self, blank: &Solid) {
        if self.graph.cut_from(blank) {
            self.memory.iter_mut().for_each(|memory| memory.clear());
            self.store.to_mut().forget(self.program, |definition| definition.form == Form::Constant);
            self.store.to_mut().solids.clear();
        }
    }
}
