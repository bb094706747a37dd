//! Assemblies in several files.

use featrec::{Options, Part};
use serde_json::{Value, json};

use crate::support::{Scratch, featrec, featrec_with_input, project_path};

const ASSEMBLY: &str = "fixtures/referring.step";

fn text(file: &str) -> String {
    std::fs::read_to_string(project_path(file)).unwrap()
}

/// The assembly with other paths for its sheets and its jig.
fn referring(sheet: &str, jig: &str) -> String {
    text(ASSEMBLY).replace("'unfold'", "''").replace("tabs.step", sheet).replace(r"tutorial\\jig.step", jig)
}

fn recognized(path: &str) -> Value {
    featrec(["recognize", path, "--format", "json"]).json()
}

#[test]
fn parts_come_from_their_files_with_their_places() {
    let found = recognized(ASSEMBLY);
    let (still, moved) = (
        json!([1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1., 0.]),
        json!([0., -1., 0., 100., 1., 0., 0., 0., 0., 0., 1., 0.]),
    );
    assert_eq!(found["bodies"][0]["placements"], json!([still, moved]));
    assert_eq!(found["bodies"][1]["placements"], json!([moved]));
    assert_eq!(
        found["bodies"][1]["features"],
        recognized("fixtures/tutorial/jig.step")["bodies"][0]["features"]
    );
    assert_eq!((&found["source_unit"], &found["warnings"]), (&json!("mm"), &json!([])));
}

#[test]
fn places_compose_through_sub_assemblies_and_a_file_is_read_once() {
    let scratch = Scratch::new();
    scratch.write("jig.step", text("fixtures/tutorial/jig.step"));
    scratch.write("sub/sub.step", referring("../jig.step", "gone.step"));
    let found = recognized(&scratch.write("top.step", referring("SUB/Sub.STEP", r"C:\\old\\jig.step")));
    let [body] = &found["bodies"].as_array().unwrap()[..] else { panic!("{found}") };
    assert_eq!(body["placements"].as_array().unwrap().len(), 5);
    assert_eq!(body["placements"][3], json!([-1., 0., 0., 100., 0., -1., 0., 100., 0., 0., 1., 0.]));
    let warning = "in sub/sub.step, the product \"jig\" is left out: its file gone.step is missing";
    assert_eq!(found["warnings"], json!([warning]));
}

#[test]
fn nothing_outside_the_folder_is_read() {
    let scratch = Scratch::new();
    let outside = scratch.write("theirs/jig.step", text("fixtures/tutorial/jig.step"));
    scratch.write("ours/other.step", "");
    let mut paths = vec!["../theirs/jig.step", &outside];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&outside, scratch.path("ours/link.step")).unwrap();
        paths.push("link.step");
    }
    for path in paths {
        let said = featrec(["recognize", &scratch.write("ours/top.step", referring(path, path))]).refused();
        assert!(said.contains(&format!("{path} lies outside")), "{said}");
    }
}

#[test]
fn references_are_followed_only_when_asked() {
    let refusals = [
        featrec(["recognize", ASSEMBLY, "--no-references"]).refused(),
        featrec_with_input(["recognize", "-"], referring("fixtures/keyed-shaft.step", "").as_bytes())
            .refused(),
        Part::read(project_path(ASSEMBLY), &Options::default()).unwrap_err().to_string(),
    ];
    assert!(refusals.iter().all(|said| said.contains("not followed")), "{refusals:#?}");
    let mut options = Options::default();
    options.follow_references = true;
    assert!(Part::read(project_path(ASSEMBLY), &options).is_ok());
    assert!(Part::from_bytes(text(ASSEMBLY).as_bytes(), &options).is_err());
}

#[test]
fn cycles_and_limits_are_refused() {
    let scratch = Scratch::new();
    scratch.write("b.step", referring("a.step", "a.step"));
    let said = featrec(["recognize", &scratch.write("a.step", referring("b.step", "b.step"))]).refused();
    assert!(said.contains("contains itself") && said.contains("a.step"), "{said}");

    // Each level holds three of the next.
    scratch.write("20.step", text("fixtures/tutorial/jig.step"));
    for level in 0..20 {
        let next = format!("{}.step", level + 1);
        scratch.write(&format!("{level}.step"), referring(&next, &next));
    }
    for (flag, value) in
        [("--max-occurrences", "1000"), ("--max-assembly-depth", "8"), ("--max-file-size", "30k")]
    {
        let said = featrec(["recognize", &scratch.path("0.step"), flag, value]).refused();
        assert!(said.contains(flag), "{said}");
    }
}
