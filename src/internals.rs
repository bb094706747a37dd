//! The stages one by one, for the benchmarks and the fuzz targets. No promise covers this module.

use std::time::Duration;

use crate::engine::{Engine, Value};
use crate::features::{Purpose, Study};
use crate::graph::{Graph, Sorts};
use crate::language::Source;
use crate::learn::{Lesson, Pick, Sample, learn};
use crate::text::decode;
use crate::{BodyFeatures, Limits, Options, Part, Result, Rules};

/// The graph of a part's first body.
pub struct Subject<'a>(Graph<'a>);

/// What the feature rules matched, before any reconciling.
#[derive(Debug, Default)]
pub struct Search {
    /// The node of each variable that holds a face, match after match, and where each match ends.
    faces: Vec<u32>,
    ends: Vec<usize>,
    pub candidates: u64,
}

impl Search {
    pub fn matches(&self) -> impl Iterator<Item = &[u32]> {
        [0].iter().chain(&self.ends).zip(&self.ends).map(|(start, end)| &self.faces[*start..*end])
    }
}

impl<'a> Subject<'a> {
    pub fn of(part: &'a Part) -> Option<Self> {
        part.bodies.first().map(|body| Self(Graph::build(body)))
    }

    /// Each node's leaf sort, as one bit.
    pub fn sorts(&self) -> Vec<u64> {
        self.0.node_ids().map(|node| Sorts::of(self.0.adjacency.leaf(node)).0).collect()
    }

    pub fn edges(&self) -> Vec<(u32, u32, &'static str)> {
        self.0.links().map(|([a, b], link)| (a.0, b.0, link.convexity.name())).collect()
    }

    /// Counting the candidates reads the clock for each rule, so timed runs leave it out.
    pub fn search(&'a self, rules: &'a Rules, counts: bool) -> Result<Search> {
        let (program, limits) = (rules.program(), Limits { rule_work: u64::MAX, ..Limits::default() });
        let (mut engine, mut found) = (Engine::new(program, &self.0, &limits), Search::default());
        if counts {
            engine.keep_accounts();
        }
        for rule in program.stages.iter().flatten() {
            engine.each_match(*rule, |_, _, frame| {
                for value in frame {
                    if let Value::Face(face) = value {
                        found.faces.push(face.0);
                    }
                }
                found.ends.push(found.faces.len());
            })?;
        }
        Ok(Search { candidates: engine.stats().iter().map(|rule| rule.candidates).sum(), ..found })
    }

    pub fn features(&'a self, rules: &'a Rules) -> Result<BodyFeatures> {
        Study::new(&self.0, rules, Purpose::Features, &Options::default()).map(|study| study.found)
    }

    /// The name, time and candidates of each rule and relation that runs.
    pub fn costs(&'a self, rules: &'a Rules) -> Result<Vec<(String, Duration, u64)>> {
        let options = Options { keeps_accounts: true, ..Options::default() };
        let stats = Study::new(&self.0, rules, Purpose::Features, &options)?.stats();
        Ok(stats.into_iter().map(|rule| (rule.name, rule.time, rule.candidates)).collect())
    }
}

/// The leaves of a sort, one bit each.
pub fn sort_bits(name: &str) -> Option<u64> {
    Sorts::named(name).map(|sorts| sorts.0)
}

/// How many breaches `featrec check` finds in a part.
pub fn breaches(bytes: &[u8], options: &Options) -> Result<usize> {
    crate::import::check(bytes, options).map(|breaches| breaches.len())
}

/// How many it finds in a CAQ CSV.
pub fn plan_breaches(bytes: &[u8], options: &Options) -> Result<usize> {
    crate::inspection::check_caq(bytes, options).map(|(_, breaches)| breaches.len())
}

/// One rule file, without the built-in ones.
pub fn alone(bytes: &[u8]) -> Result<Rules> {
    let source = Source { name: "alone.rules".into(), text: decode(bytes).into(), built_in: false };
    Rules::compile(vec![source], true)
}

/// Explains each feature of a part, and why each rule misses its first face.
pub fn explain_all(part: &Part, rules: &Rules, options: &Options) -> Vec<String> {
    let mut pages = rules.warnings();
    for graph in part.bodies.iter().map(Graph::build) {
        let Ok(mut study) = Study::new(&graph, rules, Purpose::Plans, options) else { continue };
        pages.extend((0..study.found.features.len()).map(|feature| study.explain(feature).to_string()));
        let all = rules.program().stages.concat();
        pages.extend(
            graph
                .node_ids()
                .take(1)
                .map(|face| study.why_not(face, "", &all))
                .filter_map(|it| Some(it.ok()?.0)),
        );
    }
    pages
}

/// What `featrec rules learn` writes for one pick.
pub fn learned(part: &Part, faces: &[u64], options: &Options) -> Result<String> {
    let lesson = Lesson {
        name: "learned".into(),
        parts: vec![Sample { part: part.clone(), file: "part".into(), path: None }],
        picks: vec![Pick { part: 0, faces: faces.to_vec(), wanted: true }],
        refines: false,
    };
    learn(&lesson, &Rules::builder(), options).map(|learned| learned.text)
}

/// What `featrec recognize --format step` writes.
pub fn marked(bytes: &[u8], found: &crate::Recognition, options: &Options) -> Result<Vec<u8>> {
    crate::export::marked::write(&crate::import::step_slots(bytes, options)?, found)
}
