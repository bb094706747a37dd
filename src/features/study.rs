//! The recognition of one body, which can then be asked for records and explanations.

use std::collections::BTreeMap;

use super::listing::{self, Listing};
use super::removal::Removal;
use super::{BodyFeatures, RuleStats, reconcile};
use crate::engine::{Engine, Value};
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
        if options.keeps_accounts {
            engine.keep_accounts();
        }
        tracing::info_span!("match").in_scope(|| {
            graph.prepare();
            reconcile::run_stages(&mut engine)
        })?;
        if purpose == Purpose::Features && !options.solids {
            engine.release();
        }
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

    /// The stage of a feature's rule, and the name by which it stands in a `precedence` block.
    pub fn tier(&self, feature: usize) -> Option<(usize, String)> {
        let program = self.engine.program;
        let rule = program.rule(self.engine.ledger.entry(self.listing.order[feature]).rule);
        Some((rule.stage, rule.tier?.text(&program.sources).into()))
    }

    /// Which body of its rule found a feature, and the face that each variable held.
    pub fn embedding(&self, feature: usize) -> (usize, BTreeMap<String, NodeId>) {
        let (program, entry) =
            (self.engine.program, self.engine.ledger.entry(self.listing.order[feature]).shown());
        let faces =
            entry.clause(program).variables.iter().zip(&entry.frame).filter_map(|(variable, value)| {
                match value {
                    Value::Face(face) if variable.named => {
                        Some((variable.span.text(&program.sources).into(), *face))
                    }
                    _ => None,
                }
            });
        (entry.clause, faces.collect())
    }

    /// The cost of each rule and relation so far, if the options asked for it.
    pub fn stats(&self) -> Vec<RuleStats> {
        self.engine.stats()
    }
}
