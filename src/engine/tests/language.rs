//! What each construct means, on a graph small enough to work out by hand.

use super::*;
use crate::error::ErrorKind;
use crate::language::program::RuleId;

/// A disc (0) under three cylinders in a smooth row (1, 2, 3), the last of which meets a ring (4).
fn sample() -> Sample {
    let names = ["Disc", "FullInnerCylinder", "FullInnerCylinder", "FullOuterCylinder", "Ring"];
    let leaves = names.iter().map(|name| sorts(name).leaves().next().unwrap()).collect();
    use Convexity::*;
    Sample {
        leaves,
        edges: vec![
            (0, 1, Concave),
            (0, 2, Concave),
            (0, 3, Convex),
            (1, 2, Smooth),
            (2, 3, Smooth),
            (3, 4, Convex),
        ],
    }
}

#[track_caller]
fn gives<const N: usize>(rules: &str, expected: &[[u32; N]]) {
    let found = sample().with_engine(rules, &Limits::default(), |engine| rows(engine, "r"));
    assert_eq!(found, expected.iter().map(|row| row.to_vec()).collect(), "{rules}");
}

#[test]
fn alternatives_and_optional_parts() {
    gives("relation r(f: Face) { either { f: Ring } or { f -concave- _; f: Cylinder } }", &[[1], [2], [4]]);
    gives("relation r(a: Disc, b: Face) { a -concave- b or a -convex- b }", &[[0, 1], [0, 2], [0, 3]]);
    let optional = "relation r(f: Cylinder, n: Number) { optional { f -convex- g; g: Ring }; n = if known(g) then 1 else 0 }";
    gives(optional, &[[1, 0], [2, 0], [3, 1]]);
}

#[test]
fn an_optional_face_is_distinct_or_missing() {
    let rules = "relation r(f: Cylinder, n: Number) { context a: Disc; f -- a; optional { context b: Plane; f -- b }; n = count({a, b}) }";
    gives(rules, &[[1, 1], [2, 1], [3, 2]]);
}

#[test]
fn quantifiers() {
    gives("relation r(f: Face) { every { f -- g } has { g: Cylinder } }", &[[0], [4]]);
    gives("relation r(f: Cylinder) { not { f -smooth- g; g: OuterCylinder } }", &[[1], [3]]);
    gives("relation r(f: Plane) { some { f -- a -smooth- b -- f } }", &[[0]]);
}

#[test]
fn sets_and_counts() {
    let degree = "measure degree(f: Face) = count(g where f -- g)\n";
    gives(
        &format!("{degree}relation r(f: Plane, n: Number) {{ n = sum(degree(g) where f -- g) }}"),
        &[[0, 8], [4, 3]],
    );
    gives(
        &format!("{degree}relation r(f: Disc, g: Face) {{ g = least(h by degree(h) where f -- h) }}"),
        &[[0, 1]],
    );
    gives(
        &format!("{degree}relation r(f: Plane, n: Number) {{ n = the(degree(g) where f -- g) }}"),
        &[[4, 3]],
    );
    let flows = "relation flows(a: Face, b: Face) { a -smooth- b }\n";
    gives(
        &format!("{flows}relation r(f: OuterCylinder, g: Face) {{ g in chain(f, flows) - f }}"),
        &[[3, 1], [3, 2]],
    );
}

#[test]
fn costly_lines_run_once_for_matches_that_differ_only_in_what_is_no_longer_needed() {
    let mut matches = 0;
    let rule = "feature floor { faces f: Disc; f -- wall; wall: Cylinder; walls = count(g where f -- g) }";
    sample()
        .with_engine(rule, &Limits::default(), |engine| engine.each_match(RuleId(0), |_, _, _| matches += 1))
        .unwrap();
    assert_eq!(matches, 1);
}

#[test]
fn recursion_may_compute() {
    let rules = "relation r(f: Face, n: Number) { f: Ring; n = 0 }
                 relation r(f: Face, n: Number) { r(g, m); g -convex|smooth- f; n = m + 1; n <= 2 }";
    gives(rules, &[[4, 0], [3, 1], [0, 2], [2, 2], [4, 2]]);
}

#[test]
fn tables_and_units_compare_within_the_tolerance() {
    let table = "table sizes(size: Length, n: Number) { 25.4, 1; 2 inch, 2 }\n";
    gives(&format!("{table}relation r(n: Number) {{ sizes(1 inch + 0.4 um, n) }}"), &[[1]]);
    gives(&format!("{table}relation r(n: Number) {{ sizes(s, n); s == 5 cm within 1 mm }}"), &[[2]]);
    gives(&format!("{table}relation r(n: Number) {{ sizes(s, n); s > 25.3999 }}"), &[[2]]);
}

#[test]
fn a_runaway_is_stopped_and_named() {
    let rules = "relation up(n: Number) { n = 0 }\nrelation up(n: Number) { up(m); n = m + 1 }\nfeature f { faces a: Disc; up(_) }";
    let limits = Limits { rule_work: 10_000, ..Limits::default() };
    let error = sample()
        .with_engine(rules, &limits, |engine| engine.each_match(RuleId(0), |_, _, _| {}))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_eq!(
        error.cause(),
        "the relation `up` (test.rules:1) tried more than 10000 candidates on one body; narrow it, or raise --max-rule-work"
    );
}

#[test]
fn a_very_long_row_of_relations_is_refused_and_does_not_overflow_the_stack() {
    let links: String =
        (0..3000).map(|at| format!("relation r{at}(f: Face) {{ r{}(f) }}\n", at + 1)).collect();
    let rules = format!("{links}relation r3000(f: Face) {{ f: Disc }}\nfeature f {{ faces a; r0(a) }}");
    let error = sample()
        .with_engine(&rules, &Limits::default(), |engine| engine.each_match(RuleId(0), |_, _, _| {}))
        .unwrap_err();
    assert!(error.cause().contains("too long a row of relations"), "{error}");
}
