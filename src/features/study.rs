//! The recognition of one body, which can then be asked for records and explanations.

use super::listing::{self, Listing};
use super::removal::Removal;
use super::{BodyFeatures, RuleStats, reconcile};
use crate::engine::Engine;
use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::options::Options;
use crate::rules::Rules;

/// What a study is for. What only plans and explanations need is not loaded for features alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Features,
    /// Also records and explanations.
    Plans,
}

pub struct Study<'a> {
    pub graph: &'a Graph<'a>,
    pub found: BodyFeatures,
    pub(super) engine: Engine<'a>,
    pub(super) listing: Listing,
    pub(super) removal: Option<Removal>,
}

impl<'a> Study<'a> {
    pub fn new(graph: &'a Graph<'a>, rules: &'a Rules, purpose: Purpose, options: &Options) -> Result<Self> {
        let program = if purpose == Purpose::Plans { rules.whole_program() } else { rules.program() };
        let mut engine = Engine::new(program, graph, &options.limits);
        tracing::info_span!("match").in_scope(|| reconcile::run_stages(&mut engine))?;
        let mut study = tracing::info_span!("list").in_scope(|| {
            let listing = listing::arrange(&mut engine);
            Self { graph, found: listing.result(&engine), engine, listing, removal: None }
        });
        if options.solids {
            tracing::info_span!("solids").in_scope(|| study.state_solids())?;
        }
        Ok(study)
    }

    /// The nodes of `found.features[feature]`.
    pub fn nodes(&self, feature: usize) -> Vec<NodeId> {
        let faces = self.engine.ledger.entry(self.listing.order[feature]).faces;
        self.engine.pools.nodes(faces).to_vec()
    }

    /// For questions to the rules that are no records.
    pub fn engine(&mut self) -> &mut Engine<'a> {
        &mut self.engine
    }

    /// The cost of each rule and relation so far.
    pub fn stats(&self) -> Vec<RuleStats> {
        self.engine.stats()
    }
}
