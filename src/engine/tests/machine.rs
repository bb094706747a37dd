//! The machine's short cuts change no answer: shared searches, properties and literals.

use std::time::Duration;

use super::*;
use crate::engine::share::Sharing;
use crate::engine::words::WORDS;
use crate::language::Ty;
use crate::language::code::Property;
use crate::language::program::{RuleId, WordId};

/// Helpers make sets and texts, and only the last rings need the relation `far` and the constant.
const RULES: &str = "
    let rings = {f where f: Ring}
    relation far(a: Face, b: Face) { a -smooth- m; m -smooth- b; a != b }
    measure around(f: Face) = {g where f -- g}
    relation crowd(f: Face, set: Faces, name: Text) {
        f: Face; set = around(f) - {g where f -convex- g}; name = \"{count(set)} of {count(around(f))}\"
    }
    feature found {
        crowd(f, set, name)
        not f: Ring or some { far(f, other); other in rings }
        faces own = set
        kind = name
    }";

fn matches(sample: &Sample, limits: &Limits, sharing: Option<Sharing>) -> crate::Result<Vec<Vec<String>>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.install(|| {
        sample.with_engine(RULES, limits, |engine| {
            let mut found = Vec::new();
            engine.sharing = sharing;
            let told = |engine: &Engine, value: &Value| match *value {
                Value::Text(text) => engine.pools.text(text).to_string(),
                _ => format!("{:?}", engine.pools.members(value)),
            };
            let rule = engine.program.rule(RuleId(0));
            let named = |at: &usize| rule.clauses[0].variables[*at].named && *at < 3;
            engine.each_match(RuleId(0), |engine, _, frame| {
                found.push((0..frame.len()).filter(named).map(|at| told(engine, &frame[at])).collect());
            })?;
            Ok(found)
        })
    })
}

const AT_ONCE: Option<Sharing> = Some(Sharing { trial: Duration::ZERO, worth: Duration::ZERO });

#[test]
fn a_shared_search_gives_the_matches_of_one_core_in_their_order() {
    for seed in 0..8 {
        let sample = Sample::random(&mut fastrand::Rng::with_seed(seed), 120, 0.06);
        let alone = matches(&sample, &Limits::default(), None).unwrap();
        assert!(alone.len() > 60 && alone.len() < 120, "{}", alone.len());
        assert_eq!(matches(&sample, &Limits::default(), AT_ONCE).unwrap(), alone);
    }
}

#[test]
fn helpers_do_not_get_round_the_limit_on_work() {
    let sample = Sample::random(&mut fastrand::Rng::with_seed(1), 120, 0.06);
    let limits = Limits { rule_work: 2000, ..Limits::default() };
    for sharing in [None, AT_ONCE] {
        assert!(matches(&sample, &limits, sharing).unwrap_err().cause().contains("--max-rule-work"));
    }
}

#[test]
fn a_property_is_what_its_word_answers() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/keyed-shaft.step");
    let part = crate::import::read(&std::fs::read(file).unwrap(), &Default::default()).unwrap();
    let (program, graph) = (program(""), Graph::build(&part.bodies[0]));
    let mut engine = Engine::new(&program, &graph, &Limits::default());
    let of_one = WORDS.iter().enumerate().filter(|(_, word)| word.arguments.len() == 1);
    let properties: Vec<_> =
        of_one.filter_map(|(at, word)| Some((at, Property::named(word.name)?))).collect();
    assert_eq!(properties.len(), 7);
    for (word, property) in properties {
        for face in graph.node_ids().map(Value::Face).chain([Value::None]) {
            let mut registers = [face, Value::None, Value::None];
            engine.read(&mut registers, 1, property, 0);
            engine.ask(&mut registers, 2, WordId(word as u32), &[0]);
            match (registers[1], registers[2]) {
                (Value::Vector(read), Value::Vector(asked)) => assert!((read - asked).norm() < 1e-12),
                (read, asked) => assert_eq!(read, asked, "{property:?} of {}", engine.show(face, Ty::FACE)),
            }
        }
    }
}

#[test]
fn a_body_may_have_any_number_of_literals() {
    let terms = (1..=100).map(|term| format!("(if f: Ring then {term} + 0 else 0 - -{term} * 2)"));
    let sums: Vec<_> = Vec::from_iter(terms).chunks(10).map(|ten| format!("({})", ten.join(" + "))).collect();
    let rules = format!("relation r(n: Number) {{ f: Face; n = {} }}", sums.join(" + "));
    let sample = Sample::random(&mut fastrand::Rng::with_seed(1), 30, 0.1);
    let found = sample.with_engine(&rules, &Limits::default(), |engine| rows(engine, "r"));
    assert_eq!(found, [vec![5050], vec![10100]].into());
}
