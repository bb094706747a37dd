//! Which reading beats which, and from that the order in which the feature rules run.

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::library::Library;
use super::parse::FEATURE;
use super::program::{Program, RuleId, answers_to};
use super::source::Diagnostic;
use super::strata::FeatureRead;
use super::syntax::ItemKind;
use super::types::Selection;

pub struct Rivalry {
    /// For each rule.
    pub tiers: Vec<Option<usize>>,
    /// For each rule, those that it is preferred over.
    pub beats: Vec<Vec<RuleId>>,
}

/// One line of a `precedence` block.
struct Tier<'a> {
    file: usize,
    names: &'a [&'a str],
    opens_block: bool,
    level: usize,
}

impl Rivalry {
    pub fn declared(library: &Library, remarks: &mut Vec<Diagnostic>) -> Self {
        let mut rivalry =
            Self { tiers: vec![None; library.rules.len()], beats: vec![Vec::new(); library.rules.len()] };
        let named = |file: usize, names: &[&str], remarks: &mut Vec<Diagnostic>| {
            let mut rules = Vec::new();
            for name in names {
                let before = rules.len();
                rules.extend(answering(library, name));
                if rules.len() == before {
                    remarks.push(library.unknown_rule(file, FEATURE, name));
                    let successors = library.successors(FEATURE, name).unwrap_or_default();
                    rules.extend(successors.iter().flat_map(|successor| answering(library, successor)));
                }
            }
            rules
        };
        let mut tiers = Vec::new();
        for (file, item) in library.items() {
            match &item.kind {
                ItemKind::Precedence { tiers: lines } => {
                    tiers.extend(lines.iter().enumerate().map(|(level, names)| Tier {
                        file,
                        names,
                        opens_block: level == 0,
                        level,
                    }));
                }
                ItemKind::Prefer { winners, losers } => {
                    let beaten = named(file, losers, remarks);
                    for (winner, _) in named(file, winners, remarks) {
                        // In `prefer a.b over a`, the winner is not its own loser.
                        let loses = |loser: RuleId| {
                            !winners.iter().any(|name| answers_to(library.rules[loser.index()].name, name))
                        };
                        rivalry.beats[winner.index()]
                            .extend(beaten.iter().map(|(loser, _)| *loser).filter(|loser| loses(*loser)));
                    }
                    if rivalry.has_mutual_preference() {
                        let title = "two rules are each preferred over the other";
                        remarks.push(Diagnostic::error(
                            library.span(file, winners[0]),
                            title,
                            "remove one `prefer` line",
                        ));
                        rivalry.beats.iter_mut().for_each(Vec::clear);
                    }
                }
                _ => {}
            }
        }
        if let Some(at) = align(&mut tiers) {
            let span = library.span(tiers[at].file, tiers[at].names[0]);
            remarks.push(Diagnostic::error(
                span,
                "the tiers contradict each other",
                "name each rule in one tier only",
            ));
        }
        let mut exactness = vec![0; library.rules.len()];
        for tier in &tiers {
            for (rule, length) in named(tier.file, tier.names, remarks) {
                if length > exactness[rule.index()] {
                    (exactness[rule.index()], rivalry.tiers[rule.index()]) = (length, Some(tier.level));
                }
            }
        }
        rivalry.inherit_victories();
        rivalry
    }

    /// A rule without a tier that beats one with a tier also beats the later tiers. Else they would
    /// take the faces that the loser no longer holds.
    fn inherit_victories(&mut self) {
        for winner in 0..self.beats.len() {
            let first = self.beats[winner].iter().filter_map(|loser| self.tiers[loser.index()]).min();
            if self.tiers[winner].is_none() && first.is_some() {
                let yields = |other: &usize| {
                    self.tiers[*other] > first && !self.beats[*other].contains(&RuleId(winner as u32))
                };
                let later: Vec<_> =
                    (0..self.tiers.len()).filter(yields).map(|other| RuleId(other as u32)).collect();
                self.beats[winner].extend(later);
            }
            self.beats[winner].sort();
        }
    }

    fn has_mutual_preference(&self) -> bool {
        let returned =
            |winner: usize, loser: &RuleId| self.beats[loser.index()].contains(&RuleId(winner as u32));
        self.beats
            .iter()
            .enumerate()
            .any(|(winner, losers)| losers.iter().any(|loser| returned(winner, loser)))
    }

    /// Puts each tier in a stage, and each other rule in one after the features that it reads.
    pub fn stage(&self, program: &mut Program, reads: &[Vec<FeatureRead>], remarks: &mut Vec<Diagnostic>) {
        let runs = |id: RuleId| program.rule(id).enabled && program.rule(id).class == FEATURE;
        let picked = |read: &FeatureRead| {
            program.selection(read.selection).iter().map(|pick| pick.rule).filter(|id| runs(*id))
        };
        let last_tier = self.tiers.iter().flatten().max().map_or(0, |tier| tier + 1);
        // A rule's place is its tier, then how many rules without a tier lie between that and it.
        let mut places: Vec<_> = self.tiers.iter().map(|tier| (tier.map_or(0, |tier| tier + 1), 0)).collect();
        let mut waits = DiGraph::<(), ()>::new();
        for id in program.rule_ids() {
            waits.add_node(());
            if self.tiers[id.index()].is_none()
                && reads[id.index()].iter().any(|read| read.selection == Selection::ANY)
            {
                places[id.index()] = (last_tier + 1, 0);
            }
        }
        for id in program.rule_ids().filter(|id| runs(*id) && self.tiers[id.index()].is_none()) {
            for other in
                reads[id.index()].iter().filter(|read| read.selection != Selection::ANY).flat_map(picked)
            {
                waits.update_edge(NodeIndex::new(id.index()), NodeIndex::new(other.index()), ());
            }
        }
        for group in tarjan_scc(&waits) {
            let outside =
                group.iter().flat_map(|rule| waits.neighbors(*rule)).filter(|other| !group.contains(other));
            let after = outside.map(|other| (places[other.index()].0, places[other.index()].1 + 1));
            let place = after.chain(group.iter().map(|rule| places[rule.index()])).max().unwrap_or_default();
            group.iter().for_each(|rule| places[rule.index()] = place);
        }
        for id in program.rule_ids().filter(|id| runs(*id)) {
            for read in
                reads[id.index()].iter().filter(|read| read.direct && read.selection != Selection::ANY)
            {
                if picked(read).next().is_some()
                    && picked(read).all(|other| places[other.index()] >= places[id.index()])
                {
                    let title = format!(
                        "`{}` runs before these features are found, so it sees none",
                        program.rule(id).name
                    );
                    remarks.push(Diagnostic::warning(read.span, title, "put it in a later tier than theirs"));
                }
            }
        }
        let mut order: Vec<_> = program.rule_ids().filter(|id| runs(*id)).collect();
        order.sort_by_key(|id| places[id.index()]);
        program.stages =
            order.chunk_by(|a, b| places[a.index()] == places[b.index()]).map(<[_]>::to_vec).collect();
        for rule in &mut program.rules {
            rule.stage = program.stages.len();
        }
        for (stage, rules) in program.stages.iter().enumerate() {
            rules.iter().for_each(|id| program.rules[id.index()].stage = stage);
        }
    }
}

/// The rules that answer to `name`, each with how exactly it is named.
fn answering(library: &Library, name: &str) -> Vec<(RuleId, usize)> {
    library
        .features()
        .filter(|(_, rule)| answers_to(rule.name, name))
        .map(|(id, _)| (id, name.len()))
        .collect()
}

/// Merges the blocks into one order, in which lines that share a name are one tier. Gives a line
/// that has no place in it, if the blocks contradict each other.
fn align(tiers: &mut [Tier]) -> Option<usize> {
    let mut names: Vec<_> = tiers
        .iter()
        .enumerate()
        .flat_map(|(at, tier)| tier.names.iter().map(move |name| (*name, at)))
        .collect();
    names.sort_unstable();
    let twins = names.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| (pair[0].1, pair[1].1));
    let mut bounds: Vec<_> = twins.flat_map(|(a, b)| [(a, b, 0), (b, a, 0)]).collect();
    bounds.extend((1..tiers.len()).filter(|at| !tiers[*at].opens_block).map(|at| (at - 1, at, 1)));
    while let Some(&(before, after, gap)) =
        bounds.iter().find(|(before, after, gap)| tiers[*after].level < tiers[*before].level + gap)
    {
        tiers[after].level = tiers[before].level + gap;
        if tiers[after].level > tiers.len() {
            return Some(after);
        }
    }
    None
}
