//! What the compiler says of each kind of mistake.

use super::{Source, compile};

/// The errors, or else the warnings.
fn said(text: &str) -> String {
    said_of(&[(text, false)])
}

/// Each text comes with whether it is built in.
fn said_of(files: &[(&str, bool)]) -> String {
    let source = |&(text, built_in): &(&str, bool)| Source {
        name: "shop.rules".into(),
        text: text.to_string().into(),
        built_in,
    };
    match compile(files.iter().map(source).collect(), true) {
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
    refinement_with_faces: "feature seat { faces f: Disc }\nfeature big refines s: seat {\n    faces wall: Cylinder\n    wall -- f; f in s.faces\n}",
    not_connected: "feature pair {\n    faces a: Disc\n    faces b: Ring\n}",
    never_matches: "feature odd {\n    faces a: Plane, b: Face\n    a -convex- b\n    b -concave- a\n}\nfeature none {\n    faces a: Cylinder\n    r = radius(a)\n    r > 10\n    r < 5\n}",
}

/// The same, for a file beside a small library.
macro_rules! slips {
    ($($name:ident: $text:expr,)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(stringify!($name), said_of(&[(LIBRARY, true), ($text, false)]));
            });
        }
    )*};
}

const LIBRARY: &str = r#"module shop
feature hole {
    faces wall: InnerCylinder
    diameter = 2 * radius(wall)
    kind = if diameter > 10 then "wide" else "narrow"
    either { wall -concave- _; bottom = "flat" } or { bottom = "none" }
}
operation drill { h: hole; features = {h}; machine = "lathe" }
operation deburr { h: hole; features = {h}; machine = "bench" }"#;

slips! {
    slip_in_a_kind: "feature deep { h: hole.blind; children = {h} }",
    slip_in_a_compared_kind: "feature deep { h: hole; h.kind == \"narow\"; children = {h} }",
    slip_in_a_compared_text: "feature deep { h: hole; h.bottom == \"flatt\"; children = {h} }",
    slip_in_a_disabled_kind: "disable hole.wid",
    slip_in_a_size: "element size.ours { h: hole; feature = h; of = \"diamter\" }",
    slip_in_a_label: "label hole \"Ø{diamter}\"",
    slip_in_an_operation: "order ours { first = \"lathe, drill\"; next = \"debur\" }",
    slip_in_a_machine: "operation ream { h: hole; features = {h}; machine = \"lath\" }",
    slip_in_a_scope: "order ours { first = \"drill\"; scope = \"set-up\" }",
    slip_in_a_features_field: "feature seat { faces f: Disc; orgin = centre(f) }",
    slip_in_a_records_field: "operation ream { h: hole; featurs = {h}; machine = \"lathe\" }",
}

#[test]
fn a_shops_own_names_are_no_slips() {
    let own = r#"feature small refines h: hole.narrow { weight = 3; diameter2 = h.diameter }
        operation polish { s: small; features = {s}; machine = "polishing wheel" }
        order last { first = "drill"; next = "polish, polishing wheel" }
        element size.small { s: small; feature = s; of = "diameter" }
        label small "{diameter} {weight}""#;
    assert_eq!(said_of(&[(LIBRARY, true), (own, false)]), "");
}

#[test]
fn deep_nesting_is_refused() {
    let text = format!("let x = {}1{}", "(".repeat(100_000), ")".repeat(100_000));
    assert!(said(&text).contains("nests more than 64 deep"));
}
