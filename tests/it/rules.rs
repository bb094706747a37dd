//! The rule language as a shop uses it: its own files, the commands, and the docs' examples.

use featrec::{Feature, Options, Part, Rules};

use crate::support::{Scratch, featrec, project_path};

const JIG: &str = "fixtures/tutorial/jig.step";
const MAGNET: &str = "fixtures/tutorial/magnet.rules";

fn found(rules: &Rules) -> Vec<Feature> {
    let options = Options::default();
    let part = Part::read(project_path(JIG), &options).unwrap();
    featrec::recognize(&part, rules, &options).unwrap().bodies.remove(0).features
}

fn with(text: &str) -> Vec<Feature> {
    found(&Rules::builder().text("shop.rules", text).build().unwrap())
}

/// A parameter of each feature of a type, in rising order.
fn sizes(features: &[Feature], type_name: &str, param: &str) -> Vec<f64> {
    let mut sizes: Vec<_> = features
        .iter()
        .filter(|feature| feature.type_name == type_name)
        .map(|feature| feature.params[param].number().unwrap())
        .collect();
    sizes.sort_by(f64::total_cmp);
    sizes
}

const SEAT: &str = "feature seat {
    faces wall: InnerCylinder, floor: Disc
    context top: Plane
    top -convex- wall -concave- floor
    diameter = 2 * radius(wall)
    depth = distance(top, floor)
    diameter >= 10
}";

#[test]
fn a_users_rule_stands_beside_the_built_in_ones() {
    let features = with(SEAT);
    assert_eq!(sizes(&features, "seat", "depth"), [3.0, 5.0, 9.0]);
    assert_eq!(sizes(&features, "hole", "diameter"), [6.0, 10.0, 10.0, 10.0, 15.0]);
}

#[test]
fn without_the_default_rules_only_the_users_features_are_found() {
    let bare = Rules::builder().default_rules(false);
    assert_eq!(found(&bare.clone().build().unwrap()), []);
    let land = "relation flows(a: Face, b: Face) { a -smooth- b }
        relation flows(a: Face, c: Face) { flows(a, b); b -smooth- c }
        relation has_inner_corner(f: Face) { f -concave- _ }
        feature land.plain { faces f: Plane; not has_inner_corner(f); not flows(f, _); size = area(f) }";
    let features = found(&bare.text("land.rules", land).build().unwrap());
    assert_eq!(
        (features.len(), &sizes(&features, "land", "size")[..4]),
        (6, &[750.0, 750.0, 1500.0, 1500.0][..])
    );
}

#[test]
fn a_built_in_rule_can_be_beaten_switched_off_or_replaced() {
    for precedence in ["prefer seat over hole", "precedence { seat; hole }"] {
        let features = with(&format!("{SEAT}\n{precedence}"));
        assert!(features.iter().all(|feature| feature.type_name != "pocket"), "{precedence}");
        assert_eq!(sizes(&features, "hole", "diameter"), [6.0, 10.0], "{precedence}");
    }
    assert!(with("disable hole").iter().all(|feature| feature.type_name != "hole"));
    let replaced = with("replace feature hole { faces wall: FullInnerCylinder; r = radius(wall); r > 6 }");
    assert_eq!(sizes(&replaced, "hole", "r"), [7.5]);
}

#[test]
fn a_users_name_hides_a_built_in_one_from_the_user_only() {
    assert_eq!(with("relation meets(f: Ring) { f -- _ }"), found(&Rules::builtin()));
}

#[test]
fn features_are_built_from_features() {
    let features = with(
        "feature deep { h: hole; h.depth > 2 * h.diameter; children = {h}; parent = h; ratio = h.depth / h.diameter }",
    );
    assert_eq!(sizes(&features, "deep", "ratio"), [2.5]);
    let deep = features.iter().find(|feature| feature.type_name == "deep").unwrap();
    let hole = features.iter().find(|feature| Some(&feature.id) == deep.parent.as_ref()).unwrap();
    assert_eq!(
        (&deep.children[..], hole.params["diameter"].number()),
        (std::slice::from_ref(&hole.id), Some(6.0))
    );
}

#[test]
fn the_order_of_files_changes_nothing() {
    let files =
        walkdir::WalkDir::new(project_path("rules")).into_iter().map(|entry| entry.unwrap().into_path());
    let mut texts: Vec<_> = files
        .filter(|path| path.extension().is_some_and(|end| end == "rules"))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    fastrand::Rng::with_seed(4).shuffle(&mut texts);
    let shuffled = texts
        .iter()
        .enumerate()
        .fold(Rules::builder(), |builder, (at, text)| builder.text(format!("{at:03}"), text))
        .build()
        .unwrap();
    for file in [
        "fixtures/keyed-shaft.step",
        "rules/milling/examples/crossing.step",
        "rules/common/examples/patterns.step",
    ] {
        let (part, options) =
            (Part::read(project_path(file), &Options::default()).unwrap(), Options::default());
        assert_eq!(
            featrec::recognize(&part, &shuffled, &options),
            featrec::recognize(&part, &Rules::builtin(), &options),
            "{file}"
        );
    }
}

#[test]
fn every_built_in_rule_has_examples_that_pass() {
    let run = featrec(["rules", "test", "--strict", "rules"]);
    assert!(run.status == 0 && run.stderr.is_empty(), "{}{}", run.stdout, run.stderr);
}

#[test]
fn the_three_kinds_of_fault_are_told_apart() {
    let jig = project_path(JIG).display().to_string().replace('\\', "/");
    let examples = format!(
        "{SEAT}\nexample \"{jig}\" {{ 4 seat }}\nexample \"{jig}\" {{ no seat }}\nexample \"{jig}\" {{ 3 seat {{ diameter = 10 }} }}"
    );
    let scratch = Scratch::new();
    let run = featrec(["rules", "test", &scratch.write("seat.rules", examples)]);
    assert_eq!(run.status, 1);
    assert!(run.stdout.contains("diameter is 15 mm, not 10 mm"), "{}", run.stdout);
    assert!(run.stdout.ends_with("3 examples: 1 missed, 3 spurious, 1 wrongly measured\n"), "{}", run.stdout);
}

#[test]
fn a_rule_file_is_read_as_windows_saves_it() {
    let text = format!("// Maß\n{SEAT}\nlabel seat \"Ø{{diameter}}\"").replace('\n', "\r\n");
    let utf16: Vec<u8> = [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let scratch = Scratch::new();
    for bytes in [utf16, text.chars().map(|c| c as u8).collect(), format!("\u{feff}{text}").into_bytes()] {
        scratch.write("Größen 1/Seat.RULES", bytes);
        assert!(
            featrec(["recognize", JIG, "--no-default-rules", "--rules", &scratch.path("Größen 1")])
                .ok()
                .contains("Ø15")
        );
    }
}

#[test]
fn a_derivation_goes_down_to_faces_and_values() {
    let page = featrec(["explain", JIG, "magnet_seat-1", "--rules", MAGNET]).ok();
    for part in [
        "feature magnet_seat  (fixtures/tutorial/magnet.rules:8)",
        "feature hole",
        "diameter = 15 mm",
        "relation meets(",
        "table magnets(\"M-155\"",
    ] {
        assert!(page.contains(part), "{part}\n{page}");
    }
    assert!(featrec(["explain", JIG, "keyway-9"]).refused().contains("there is no feature `keyway-9`"));
}

#[test]
fn why_not_shows_the_line_that_failed_with_its_numbers() {
    let features = found(&Rules::builtin());
    let deep = features
        .iter()
        .find(|feature| feature.params.get("depth").and_then(|depth| depth.number()) == Some(9.0))
        .unwrap();
    let page = featrec([
        "explain",
        JIG,
        "--face",
        &deep.faces[0].to_string(),
        "--why-not",
        "magnet_seat",
        "--rules",
        MAGNET,
    ])
    .ok();
    assert!(
        page.contains("fails: magnets(stocked, h.diameter, h.depth)  (line 12)")
            && page.contains("depth = 9 mm"),
        "{page}"
    );
}

#[test]
fn the_vocabulary_page_is_the_programs_own() {
    let page = std::fs::read_to_string(project_path("docs/vocabulary.md")).unwrap().replace("\r\n", "\n");
    assert!(
        page == featrec(["rules", "vocabulary"]).ok(),
        "run `featrec rules vocabulary > docs/vocabulary.md`"
    );
}
