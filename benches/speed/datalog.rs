//! Rules that are read at run time, beside the same rules compiled on datafrog.

use datafrog::{Iteration, Relation};
use featrec::internals::Subject;
use featrec::{Options, Part, Rules};

use crate::{Bench, milliseconds, ratio, shaft};

/// A recursion and a negation: the faces that a run of hollow edges joins, but no tangent one.
const RULES: &str = "
relation hollow(a: Face, b: Face) { a -concave|smooth- b }
relation hollow(a: Face, c: Face) { hollow(a, b); b -concave|smooth- c }
relation tangent(a: Face, b: Face) { a -smooth- b }
feature found { hollow(a, b); not tangent(a, b); faces own = a }";

fn directly(edges: &[(u32, u32, &str)]) -> Relation<(u32, u32)> {
    let of_kinds = |kinds: &[&str]| -> Relation<(u32, u32)> {
        edges.iter().filter(|edge| kinds.contains(&edge.2)).flat_map(|&(a, b, _)| [(a, b), (b, a)]).collect()
    };
    let (steps, tangent) = (of_kinds(&["concave", "smooth"]), of_kinds(&["smooth"]));
    let mut iteration = Iteration::new();
    let by_end = iteration.variable::<(u32, u32)>("hollow");
    by_end.extend(steps.iter());
    while iteration.changed() {
        by_end.from_join(&by_end, &steps, |_, &start, &next| (next, start));
    }
    by_end
        .complete()
        .iter()
        .map(|&(b, a)| (a, b))
        .filter(|pair| tangent.binary_search(pair).is_err())
        .collect()
}

pub fn run(bench: &mut Bench) {
    let (rules, mut rows) =
        (Rules::builder().default_rules(false).text("hollow.rules", RULES).build().unwrap(), Vec::new());
    for faces in [100, 1_000, 10_000] {
        let part = Part::from_bytes(shaft::step(faces).as_bytes(), &Options::default()).unwrap();
        let subject = Subject::of(&part).unwrap();
        let edges = subject.edges();
        let mut found: Vec<_> =
            subject.search(&rules, false).unwrap().matches().map(|faces| (faces[0], faces[1])).collect();
        found.sort_unstable();
        assert_eq!(found, directly(&edges).elements, "the engines disagree on {faces} faces");
        let ours = bench.time("datalog", &format!("featrec/{faces}"), || subject.search(&rules, false));
        let theirs = bench.time("datalog", &format!("datafrog/{faces}"), || directly(&edges));
        if ours.is_some() {
            rows.push(vec![
                faces.to_string(),
                found.len().to_string(),
                milliseconds(ours),
                milliseconds(theirs),
                ratio(ours, theirs),
            ]);
        }
    }
    bench.table(
        "Datalog: milliseconds",
        &["Faces", "Rows", "featrec", "datafrog directly", "featrec / datafrog"],
        rows,
    );
}
