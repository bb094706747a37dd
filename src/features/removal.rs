//! The blank, the metal that each feature removes from it, and how well that gives back the part.

use std::cmp::Reverse;

use super::listing::rounded;
use super::propose::merit;
use super::{SolidBlank, Study};
use crate::engine::{FeatureId, Value};
use crate::error::Result;
use crate::language::program::Rule;
use crate::solid::{Solid, Sweep};

#[derive(Clone, Default)]
pub struct Removal {
    /// The blank's form, if a rule names one.
    pub form: Option<String>,
    /// Empty for a sheet.
    pub blank: Solid,
    /// By feature of the result.
    pub solids: Vec<Solid>,
}

impl Study<'_> {
    /// Worked out on first use. Records that read `solids` want it before they run, since it
    /// tells the cuts how far the blank reaches.
    pub fn removal(&mut self) -> Result<Removal> {
        if self.removal.is_none() {
            self.engine.enter_stage(self.engine.program.stages.len());
            let (form, blank) = self.blank()?.map(|(form, solid, _)| (form, solid)).unzip();
            let blank = blank.unwrap_or_default();
            self.engine.cut_from(&blank);
            let solids = self.listing.order.iter().map(|id| self.engine.solid(*id)).collect::<Result<_>>()?;
            self.removal = Some(Removal { form, blank, solids });
        }
        Ok(self.removal.clone().unwrap_or_default())
    }

    /// Of the stock that names a `form`: that of the highest merit, and then the smallest.
    pub(super) fn blank(&mut self) -> Result<Option<(String, Solid, FeatureId)>> {
        let (program, engine) = (self.engine.program, &mut self.engine);
        let offer = |id: FeatureId| {
            let entry = engine.ledger.entry(id);
            let clause = entry.clause(program);
            let stands = entry.lost.is_none() && program.rule(entry.rule).type_name() == Rule::STOCK;
            let (_, slot) =
                clause.params.iter().find(|(name, _)| stands && engine.pools.text(*name) == "form")?;
            let Value::Text(form) = entry.frame[usize::from(*slot)] else { return None };
            Some((Reverse(merit(clause, &entry.frame)), engine.pools.text(form).to_owned(), id))
        };
        let mut offers: Vec<_> = engine.ledger.ids().filter_map(offer).collect();
        offers.sort();
        let Some(best) = offers.chunk_by(|a, b| a.0 == b.0).next() else { return Ok(None) };
        let blanks = best.iter().map(|(_, form, id)| Ok((form.clone(), engine.solid(*id)?, *id)));
        let size = |solid: &Solid| Value::coarse(solid.iter().map(Sweep::volume).sum::<f64>().cbrt());
        Ok(blanks.collect::<Result<Vec<_>>>()?.into_iter().min_by_key(|(_, solid, _)| size(solid)))
    }

    /// Writes the solids and the verdict into the result.
    pub(super) fn state_solids(&mut self) -> Result<()> {
        let Removal { form, blank, solids } = self.removal()?;
        for (feature, solid) in self.found.features.iter_mut().zip(&solids) {
            feature.solids = Some(solid.iter().map(super::Solid::of).collect());
        }
        self.found.blank = form.map(|form| SolidBlank { form, solid: blank.first().map(super::Solid::of) });
        self.found.volume = self.graph.volume().map(rounded);
        let sweeps: Vec<_> = solids.iter().flat_map(|solid| solid.iter()).collect();
        let share = blank.first().map(|blank| self.graph.accounted(blank, &sweeps));
        self.found.accounted = share.map(|share| (share * 1e3).round() / 1e3);
        Ok(())
    }
}
