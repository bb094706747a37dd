//! The six-face pattern of a closed keyway, by our matcher, by the same without sorts, and by two VF2s.

use std::cell::Cell;
use std::collections::BTreeSet;

use featrec::internals::{Subject, sort_bits};
use featrec::{Options, Part, Rules};

use crate::peers::{Labelled, by_petgraph, by_vf2};
use crate::{Bench, milliseconds, plot, ratio, shaft};

pub const SORTS: [&str; 6] = ["OuterCylinder", "Plane", "InnerCylinder", "Plane", "InnerCylinder", "Plane"];

/// The host, four walls in a ring, and the floor. It has every edge among its faces, so induced
/// and non-induced searches agree.
pub fn pattern() -> Vec<(u32, u32, &'static str)> {
    (1..=4)
        .flat_map(|wall| [(0, wall, "convex"), (wall, wall % 4 + 1, "smooth"), (wall, 5, "concave")])
        .collect()
}

/// Without `pruning`, sorts and edge kinds are tested only on complete embeddings.
fn rules(pruning: bool) -> Rules {
    let joined = |parts: Vec<String>| parts.join(", ");
    let declared = |typed: bool| {
        joined(
            SORTS
                .iter()
                .enumerate()
                .map(|(at, sort)| format!("v{at}: {}", if typed { sort } else { "Face" }))
                .collect(),
        )
    };
    let edges = |typed: bool| {
        pattern()
            .iter()
            .map(|(a, b, kind)| format!("; v{a} -{}- v{b}", if typed { kind } else { "" }))
            .collect::<String>()
    };
    let text = format!(
        "test typed({}) {{ true{} }}\nfeature found {{ context {}{}; faces own = v5{} }}",
        declared(true),
        edges(true),
        declared(pruning),
        edges(pruning),
        if pruning { "" } else { "; typed(v0, v1, v2, v3, v4, v5)" },
    );
    Rules::builder().default_rules(false).text("keyway.rules", text).build().unwrap()
}

/// The face sets that were matched, and the candidates that were tried.
type Outcome = (BTreeSet<BTreeSet<u32>>, u64);

fn outcome(matches: impl IntoIterator<Item = Vec<usize>>, candidates: &Cell<u64>) -> Outcome {
    let matches = matches.into_iter().map(|faces| faces.into_iter().map(|face| face as u32).collect());
    (matches.collect(), candidates.get())
}

pub fn run(bench: &mut Bench) {
    const NAMES: [&str; 4] = ["featrec", "featrec without sorts", "vf2", "petgraph"];
    let query = Labelled::new(SORTS.iter().map(|name| sort_bits(name).unwrap()).collect(), pattern());
    let (ours, mut rows, mut curves) =
        ([true, false].map(rules), Vec::new(), NAMES.map(|name| (name, Vec::new())));
    for faces in [10, 100, 1_000, 10_000, 100_000] {
        let part = std::cell::LazyCell::new(|| {
            Part::from_bytes(shaft::step(faces).as_bytes(), &Options::default()).unwrap()
        });
        let subject = std::cell::LazyCell::new(|| Subject::of(&part).unwrap());
        let data = std::cell::LazyCell::new(|| Labelled::new(subject.sorts(), subject.edges()));
        // The peers are quadratic, and would take many minutes on the largest shaft.
        let results = [0, 1, 2, 3].map(|at| {
            let (case, tried) = (format!("{}/{faces}", NAMES[at]), Cell::new(0));
            if let Some(rules) = ours.get(at) {
                let time = bench.time("matcher", &case, || subject.search(rules, false))?;
                let search = subject.search(rules, true).unwrap();
                return Some((
                    time,
                    (
                        search.matches().map(|faces| faces.iter().copied().collect()).collect(),
                        search.candidates,
                    ),
                ));
            }
            let peer = [by_vf2, by_petgraph][at - 2];
            let time =
                (faces <= 10_000).then(|| bench.time("matcher", &case, || peer(&query, &data, &tried)))??;
            tried.set(0);
            Some((time, outcome(peer(&query, &data, &tried), &tried)))
        });
        let Some((_, (expected, _))) = results.iter().flatten().next() else { continue };
        assert_eq!(expected.len(), shaft::keyways(faces));
        assert!(
            results.iter().flatten().all(|(_, (found, _))| found == expected),
            "the matchers disagree on {faces} faces"
        );
        let times = results.each_ref().map(|result| result.as_ref().map(|(time, _)| *time));
        curves
            .iter_mut()
            .zip(times)
            .for_each(|((_, points), time)| points.extend(time.map(|time| (faces as f64, time * 1e3))));
        let cells = results.iter().map(|result| {
            result
                .as_ref()
                .map_or("–".into(), |(time, (_, tried))| format!("{} ({tried})", milliseconds(Some(*time))))
        });
        rows.push([faces.to_string()].into_iter().chain(cells).chain([ratio(times[2], times[0])]).collect());
    }
    if !rows.is_empty() {
        let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/matcher.svg");
        std::fs::write(path, plot::log_log(&curves)).unwrap();
        let heads = [&["Faces"], &NAMES[..], &["vf2 / featrec"]].concat();
        bench.table(&format!("The matcher: milliseconds (candidates). The plot is {path}"), &heads, rows);
    }
}
