//! What the compiler says of each kind of mistake.

use super::{Source, compile};

/// The errors, or else the warnings.
fn said(text: &str) -> String {
    match compile(
        vec![Source { name: "shop.rules".into(), text: text.to_string().into(), built_in: false }],
        true,
    ) {
        Ok(program) => program
            .warnings
            .iter()
            .map(|warning| warning.render(&program.sources))
            .collect::<Vec<_>>()
            .join("\n\n"),
        Err(error) => error.message,
    }
}

macro_rules! snapshots {
    ($($name:ident: $text:expr,)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(stringify!($name), said($text));
            });
        }
    )*};
}

snapshots! {
    unknown_sort: "feature seat {\n    faces wall: InnerCylindre\n}",
    unknown_relation: "relation flows(a: Face, b: Face) { a -smooth- b }\nfeature land {\n    faces f: Plane\n    not flow(f, _)\n}",
    radius_of_a_plane: "feature seat {\n    faces floor: Plane\n    size = radius(floor)\n}",
    length_against_angle: "feature seat {\n    faces wall: Cylinder\n    radius(wall) > 30 deg\n}",
    unbound_variable: "feature seat {\n    faces wall: Cylinder\n    size = 2 * radius(wal)\n}",
    unbound_under_negation: "feature land {\n    faces f: Plane\n    not f -concave- g\n}",
    negation_in_a_cycle: "relation odd(f: Face) { f -- g; even(g) }\nrelation even(f: Face) { not odd(f) }",
    counting_in_a_cycle: "relation busy(f: Face) { count(g where f -- g; busy(g)) > 2 }",
    recursive_test: "test deep(f: Face) { f -- g; deep(g) }",
    unknown_parameter: "feature seat { faces f: Disc; size = area(f) }\nfeature big { s: seat; s.sise > 5; children = {s} }",
    missing_brace: "feature seat {\n    faces wall: Cylinder\n",
    single_equals: "feature seat {\n    faces wall: Cylinder\n    radius(wall) = 5\n}",
    contradicting_tiers: "feature a { faces f: Disc }\nfeature b { faces f: Disc }\nprecedence { a; b }\nprecedence { b; a }",
    not_connected: "feature pair {\n    faces a: Disc\n    faces b: Ring\n}",
    never_matches: "feature odd {\n    faces a: Plane, b: Face\n    a -convex- b\n    b -concave- a\n}\nfeature none {\n    faces a: Cylinder\n    r = radius(a)\n    r > 10\n    r < 5\n}",
}

#[test]
fn deep_nesting_is_refused() {
    let text = format!("let x = {}1{}", "(".repeat(100_000), ")".repeat(100_000));
    assert!(said(&text).contains("nests more than 64 deep"));
}
