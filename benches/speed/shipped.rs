//! The built-in rules on a shaft with steps, grooves and three kinds of keyway, beside a VF2 that
//! only looks for the bare patterns of those five.

use std::cell::{Cell, LazyCell};

use featrec::internals::{Subject, sort_bits};
use featrec::{Options, Part, Rules};

use crate::peers::{Labelled, by_vf2};
use crate::{Bench, matcher, milliseconds, ratio, shaft};

/// The types of feature that get a column.
const TYPES: [&str; 3] = ["keyway", "shaft_step", "groove"];

fn patterns() -> [Labelled; 5] {
    let pattern = |sorts: &[&str], edges: &[(u32, u32, &'static str)]| {
        Labelled::new(sorts.iter().map(|name| sort_bits(name).unwrap()).collect(), edges.to_vec())
    };
    // The host, two walls and a floor.
    let channel = [(0, 1, "convex"), (0, 2, "convex"), (1, 3, "concave"), (2, 3, "concave")];
    let round_end = [(1, 4, "smooth"), (2, 4, "smooth"), (3, 4, "concave"), (3, 5, "convex")];
    [
        pattern(&matcher::SORTS, &matcher::pattern()),
        pattern(
            &["OuterCylinder", "Plane", "Plane", "Plane", "InnerCylinder", "Plane"],
            &[channel, round_end].concat(),
        ),
        pattern(&["OuterCylinder", "Plane", "Plane", "InnerCylinder"], &channel),
        pattern(&["OuterCylinder", "Plane"], &[(0, 1, "concave")]),
        pattern(&["OuterCylinder", "Plane", "Plane"], &[(0, 1, "concave"), (0, 2, "concave")]),
    ]
}

pub fn run(bench: &mut Bench) {
    let (rules, patterns, mut rows) = (Rules::builtin(), patterns(), Vec::new());
    for faces in [100, 1_000, 10_000] {
        let part =
            LazyCell::new(|| Part::from_bytes(shaft::varied(faces).as_bytes(), &Options::default()).unwrap());
        let subject = LazyCell::new(|| Subject::of(&part).unwrap());
        let Some(all) = bench.time("shipped", &format!("featrec/{faces}"), || subject.features(&rules))
        else {
            continue;
        };
        let found = subject.features(&rules).unwrap().features;
        let count = |name: &str, kind: Option<&str>| {
            found
                .iter()
                .filter(|it| it.type_name == name && kind.is_none_or(|_| it.kind.as_deref() == kind))
                .count()
        };
        let keyways = ["closed", "open", "woodruff"].map(|kind| count("keyway", Some(kind)));
        assert_eq!(keyways, [shaft::rounds(faces); 3]);
        assert_eq!(
            [count("groove", None), count("shaft_step", None)],
            [1, 4].map(|each| each * shaft::rounds(faces))
        );

        let (data, tried) = (Labelled::new(subject.sorts(), subject.edges()), Cell::new(0));
        let search = || patterns.each_ref().map(|query| by_vf2(query, &data, &tried));
        let peer = bench.time("shipped", &format!("vf2/{faces}"), search);
        assert!(search().iter().all(|matches| matches.len() >= shaft::rounds(faces)));

        let runs: Vec<_> = (0..5).map(|_| subject.costs(&rules).unwrap()).collect();
        let cells = TYPES.map(|name| {
            let of_type = runs.iter().map(|costs| {
                let own = costs.iter().filter(|(rule, ..)| rule.split(['.', '/']).next() == Some(name));
                own.fold((0.0, 0), |sum, (_, time, tried)| (sum.0 + time.as_secs_f64(), sum.1 + tried))
            });
            let (time, tried) = of_type.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            format!("{} ({tried})", milliseconds(Some(time)))
        });
        let totals = [milliseconds(Some(all)), milliseconds(peer), ratio(peer, Some(all))];
        rows.push([faces.to_string()].into_iter().chain(cells).chain(totals).collect());
    }
    let heads = [&["Faces"], &TYPES[..], &["all rules", "vf2, five patterns", "vf2 / all rules"]].concat();
    bench.table("The built-in rules: milliseconds (candidates)", &heads, rows);
}
