//! Why a feature was found, and why another was not.

use super::propose::merit;
use super::reconcile::preference;
use super::{Derivation, Study};
use crate::engine::{Entry, FeatureId, Miss, Value};
use crate::error::Result;
use crate::graph::NodeId;
use crate::language::Ty;
use crate::language::program::{Rule, RuleId, Special, kind_of};

/// So many misses are shown where no rule is named.
const NEAREST: usize = 3;

impl Study<'_> {
    /// The derivation of `found.features[feature]`.
    pub fn explain(&mut self, feature: usize) -> Derivation {
        self.engine.derivation(self.listing.order[feature])
    }

    /// The derivation of the stock that a face belongs to.
    pub fn explain_stock(&mut self, face: NodeId) -> Option<Derivation> {
        let stock = self
            .engine
            .ledger
            .on_face(face)
            .iter()
            .copied()
            .find(|id| self.stands(*id) && self.listing.place(*id).is_none())?;
        Some(self.engine.derivation(stock))
    }

    /// A verdict on a face under the `rules`, which `pattern` names, and the attempt that came nearest.
    pub fn why_not(
        &mut self,
        face: NodeId,
        pattern: &str,
        rules: &[RuleId],
    ) -> Result<(String, Option<Derivation>)> {
        if let Some(verdict) = self.fate(face, pattern, rules) {
            return Ok(verdict);
        }
        let misses = self.misses(face, rules)?;
        let Some((rule, miss)) = misses.into_iter().next() else {
            let sort = self.graph.adjacency.leaf(face).plain_name();
            return Ok((
                format!("No face of `{pattern}` can be a `{sort}` that lies as this one does."),
                None,
            ));
        };
        let holders = self.engine.ledger.on_face(face).iter().filter(|id| self.listing.place(**id).is_some());
        let held =
            holders.map(|id| format!("The face belongs to {}. ", self.name(*id))).next().unwrap_or_default();
        Ok((self.verdict(rule, &miss).unwrap_or(held + "The nearest miss:"), Some(miss.account)))
    }

    /// The few rules of other types that come nearest to a face, each with a line that says
    /// what stands in its way, if its shape fits.
    pub fn nearest_misses(&mut self, face: NodeId) -> Result<Vec<(String, Derivation)>> {
        let (program, ledger) = (self.engine.program, &self.engine.ledger);
        let standing = ledger.on_face(face).iter().filter(|id| self.stands(**id));
        let layers = standing.flat_map(|id| ledger.entry(*id).layers());
        let mut told: Vec<_> =
            layers.map(|entry| program.rule(entry.rule).type_name()).chain([Rule::STOCK]).collect();
        let rules =
            program.stages.iter().flatten().filter(|id| !told.contains(&program.rule(**id).type_name()));
        let mut nearest = Vec::new();
        for (id, miss) in self.misses(face, &rules.copied().collect::<Vec<_>>())? {
            let rule = program.rule(id);
            if nearest.len() < NEAREST && !told.contains(&rule.type_name()) {
                told.push(rule.type_name());
                let verdict = self
                    .fate(face, &rule.name, &[id])
                    .map(|(verdict, _)| verdict)
                    .or(self.verdict(id, &miss));
                nearest.push((
                    verdict.map(|verdict| format!("`{}`: {verdict}\n", rule.name)).unwrap_or_default(),
                    miss.account,
                ));
            }
        }
        Ok(nearest)
    }

    /// The nearest first.
    fn misses(&mut self, face: NodeId, rules: &[RuleId]) -> Result<Vec<(RuleId, Miss)>> {
        let each = rules.iter().filter_map(|rule| Some((*rule, self.engine.nearest_miss(*rule, face)?)));
        let mut misses: Vec<_> = each.collect();
        misses.sort_by(|a, b| b.1.nearness.total_cmp(&a.1.nearness));
        self.engine.verdict().map(|()| misses)
    }

    /// What stands in the way of a rule whose shape fits.
    fn verdict(&self, rule: RuleId, miss: &Miss) -> Option<String> {
        let rule = self.engine.program.rule(rule);
        miss.is_match.then(|| match miss.owner {
            Some(owner) => {
                let reason = self.by_tier(self.engine.ledger.entry(owner), rule);
                format!("It would match, but {} has one of its faces: {reason}.", self.name(owner))
            }
            None if !rule.without.is_empty() => {
                format!("It matches, but `{}` is switched off.", rule.without.join("`, `"))
            }
            None => {
                "It matches, but a better match of the rule has these faces, or one of its parts gave way."
                    .into()
            }
        })
    }

    /// What became of the rules' match on the face, if they had one.
    fn fate(
        &mut self,
        face: NodeId,
        pattern: &str,
        rules: &[RuleId],
    ) -> Option<(String, Option<Derivation>)> {
        let (ledger, pools, program) = (&self.engine.ledger, &self.engine.pools, self.engine.program);
        let kind = |entry: &Entry| entry.kind.map(|kind| pools.text(kind));
        let is_meant = |entry: &Entry| kind_of(pattern).is_none() || kind_of(pattern) == kind(entry);
        let entered = ledger
            .on_face(face)
            .iter()
            .flat_map(|id| ledger.entry(*id).layers().map(move |entry| (*id, entry)));
        let entered = entered.filter(|(_, entry)| rules.contains(&entry.rule));
        let entered = entered.max_by_key(|(id, entry)| (is_meant(entry), self.stands(*id)));
        let lists = |entry: &Entry| match entry.refined(program) {
            Some(id) => ledger.on_face(face).contains(&id),
            None => pools.set(entry.own).contains(&face.0),
        };
        let refused = ledger
            .refused
            .iter()
            .find(|(entry, _)| rules.contains(&entry.rule) && is_meant(entry) && lists(entry));
        let lost = |entry: &Entry, winner: FeatureId| {
            format!("It matched, but gave way to {}: {}.", self.name(winner), self.reason(winner, entry))
        };
        let (verdict, entry, only_kind) = match (entered, refused) {
            (Some((id, entry)), _) if is_meant(entry) => match ledger.entry(id).lost {
                None => (format!("It does match, as {}.", self.name(id)), entry, false),
                Some((_, winner)) => (lost(ledger.entry(id), winner), entry, false),
            },
            (_, Some((entry, winner))) => (lost(entry, *winner), entry, false),
            (Some((id, entry)), None) => (
                format!(
                    "It matches as {}, but its kind is `{}`.",
                    self.name(id),
                    kind(entry).unwrap_or_default()
                ),
                entry,
                true,
            ),
            (None, None) => return None,
        };
        let mut derivation = self.engine.derivation_of(&entry.clone());
        let names_kind =
            |step: &Derivation| step.text.starts_with("kind =") && !step.text.starts_with("kind = \"");
        if only_kind && derivation.because.iter().any(names_kind) {
            derivation.because.retain(names_kind);
        }
        Some((verdict, Some(derivation)))
    }

    /// Why a feature beat another match.
    fn reason(&self, winner: FeatureId, loser: &Entry) -> String {
        let (engine, program) = (&self.engine, self.engine.program);
        let won = engine.ledger.entry(winner);
        let won = if loser.refined(program).is_some() { won.shown() } else { won };
        let [ours, theirs] = [won, loser].map(|entry| program.rule(entry.rule));
        let merits = [won, loser].map(|entry| merit(entry.clause(program), &entry.frame));
        let counts = [won, loser].map(|entry| engine.pools.set(entry.own).len());
        if let Some(line) = preference(engine, won, loser) {
            format!("`{}` is preferred ({})", ours.name, line.span.place(&program.sources))
        } else if won.stage > loser.stage && !won.special(program, Special::Absorbs).is_none() {
            format!("`{}` absorbs it ({})", ours.name, ours.span.place(&program.sources))
        } else if won.stage > loser.stage {
            "that has beaten one of its parts".into()
        } else if won.stage < loser.stage && !theirs.refines {
            self.by_tier(won, theirs)
        } else if merits[0] > merits[1] {
            "they rank alike, and that has the higher `merit`".into()
        } else if theirs.refines {
            "a feature has one special case; `prefer` chooses which".into()
        } else if counts[0] > counts[1] {
            format!("they rank alike, and that has {} faces against {}", counts[0], counts[1])
        } else {
            "they rank alike, and that is at least as large".into()
        }
    }

    fn by_tier(&self, winner: &Entry, loser: &Rule) -> String {
        let (rule, sources) = (self.engine.program.rule(winner.rule), &self.engine.program.sources);
        match (rule.tier, loser.tier, rule.beats.first()) {
            (Some(ours), Some(theirs), _) => {
                format!(
                    "`{}` stands in an earlier tier than `{}` ({})",
                    ours.text(sources),
                    theirs.text(sources),
                    ours.place(sources)
                )
            }
            (None, _, Some(line)) => format!("`{}` is preferred ({})", rule.name, line.span.place(sources)),
            _ => format!("`{}` runs first ({})", rule.name, rule.span.place(sources)),
        }
    }

    pub(super) fn stands(&self, id: FeatureId) -> bool {
        self.engine.ledger.entry(id).lost.is_none()
    }

    pub(super) fn name(&self, id: FeatureId) -> String {
        self.listing.place(id).map_or_else(
            || self.engine.show(Value::Feature(id), Ty::FACE),
            |place| self.found.features[place].id.clone(),
        )
    }
}
