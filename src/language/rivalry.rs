//! Which reading beats which, and from that the order in which the feature rules run.

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::library::Library;
use super::parse::FEATURE;
use super::program::{Preference, Program, RuleId, answers_to};
use super::source::{Diagnostic, Span};
use super::strata::FeatureRead;
use super::syntax::ItemKind;
use super::types::Selection;

pub struct Rivalry {
    /// For each rule, its tier and the name by which it stands there.
    pub tiers: Vec<Option<(usize, Span)>>,
    /// For each rule, what it is preferred over.
    pub beats: Vec<Vec<Preference>>,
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
                    rivalry.prefer(library, file, [winners, losers], remarks);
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
            for written in tier.names {
                let mut known = false;
                for name in with_successors(library, written) {
                    for (id, rule) in library.features().filter(|(_, rule)| answers_to(rule.name, name)) {
                        known |= name == *written;
                        // A refinement contests no face, so it needs no tier.
                        if written.len() > exactness[id.index()] && !rule.refines() {
                            exactness[id.index()] = written.len();
                            rivalry.tiers[id.index()] = Some((tier.level, library.span(tier.file, written)));
                        }
                    }
                }
                if !known {
                    remarks.push(without_tier(library, tier.file, written));
                }
            }
        }
        rivalry.inherit_victories(library);
        rivalry
    }

    fn prefer(&mut self, library: &Library, file: usize, sides: [&[&str]; 2], remarks: &mut Vec<Diagnostic>) {
        let span = library.span(file, sides[0][0]);
        let [winners, losers] = sides.map(|names| {
            let unknown = names.iter().filter(|name| library.named(name).is_empty());
            remarks.extend(unknown.map(|name| library.unknown_rule(file, FEATURE, name)));
            let meant = names.iter().flat_map(|name| with_successors(library, name));
            meant
                .flat_map(|name| library.named(name))
                .map(|(id, kind)| (id, kind.map(String::from)))
                .collect::<Vec<_>>()
        });
        // In `prefer a.b over a`, the winner is not its own loser.
        let losers = losers.iter().filter(|(loser, _)| !winners.iter().any(|(winner, _)| winner == loser));
        for (loser, losing) in losers {
            for (winner, winning) in &winners {
                let kinds = [winning.clone(), losing.clone()];
                self.beats[winner.index()].push(Preference { loser: *loser, kinds, span });
            }
        }
    }

    fn level(&self, rule: usize) -> Option<usize> {
        self.tiers[rule].map(|(level, _)| level)
    }

    /// A rule without a tier that beats one with a tier also beats the later tiers. Else they would
    /// take the faces that the loser no longer holds.
    fn inherit_victories(&mut self, library: &Library) {
        for winner in 0..self.beats.len() {
            let victories =
                self.beats[winner].iter().filter_map(|won| Some((self.level(won.loser.index())?, won)));
            let first =
                victories.min().filter(|_| self.tiers[winner].is_none() && !library.rules[winner].refines());
            if let Some((level, won)) = first {
                let yields = |other: &usize| {
                    self.level(*other) > Some(level)
                        && self.beats[*other].iter().all(|it| it.loser.index() != winner)
                };
                let inherited = (0..self.tiers.len()).filter(yields).map(|other| Preference {
                    loser: RuleId(other as u32),
                    kinds: [won.kinds[0].clone(), None],
                    span: won.span,
                });
                let inherited: Vec<_> = inherited.collect();
                self.beats[winner].extend(inherited);
            }
            self.beats[winner].sort();
        }
    }

    fn has_mutual_preference(&self) -> bool {
        let overlap = |a: &Option<String>, b: &Option<String>| a.is_none() || b.is_none() || a == b;
        let returned = |winner: usize, won: &Preference| {
            self.beats[won.loser.index()].iter().any(|back| {
                back.loser.index() == winner
                    && overlap(&won.kinds[0], &back.kinds[1])
                    && overlap(&won.kinds[1], &back.kinds[0])
            })
        };
        self.beats.iter().enumerate().any(|(winner, all)| all.iter().any(|won| returned(winner, won)))
    }

    /// Puts each tier in a stage, and each other rule in one after the features that it reads.
    pub fn stage(&self, program: &mut Program, reads: &[Vec<FeatureRead>], remarks: &mut Vec<Diagnostic>) {
        let runs = |id: RuleId| program.rule(id).enabled && program.rule(id).class == FEATURE;
        let picked = |read: &FeatureRead| {
            program.selection(read.selection).iter().map(|pick| pick.rule).filter(|id| runs(*id))
        };
        let last_tier = self.tiers.iter().flatten().max().map_or(0, |(tier, _)| tier + 1);
        // A rule's place is its tier, then how many rules without a tier lie between that and it.
        let mut places: Vec<_> =
            self.tiers.iter().map(|tier| (tier.map_or(0, |(tier, _)| tier + 1), 0)).collect();
        let mut waits = DiGraph::<(), ()>::new();
        for id in program.rule_ids() {
            waits.add_node(());
            let reads_all = reads[id.index()].iter().any(|read| read.selection == Selection::ANY);
            if self.tiers[id.index()].is_none() && (reads_all || program.rule(id).refines) {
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

/// The name, or if no rule has it any more, those of the rules that have taken its place.
fn with_successors<'a>(library: &Library<'a>, name: &'a str) -> Vec<&'a str> {
    let successors = library.successors(FEATURE, name).filter(|_| library.named(name).is_empty());
    successors.map_or_else(|| vec![name], <[_]>::to_vec)
}

/// The error for a name in a `precedence` block that no rule has.
fn without_tier(library: &Library, file: usize, name: &str) -> Diagnostic {
    let unknown = library.unknown_rule(file, FEATURE, name);
    let Some(&(rule, _)) = library.named(name).first() else { return unknown };
    let title =
        format!("`{}` works out its kinds, so they all stand in one tier", library.rules[rule.index()].name);
    Diagnostic { title, help: format!("write `prefer … over {name}`, or leave out the kind"), ..unknown }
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
