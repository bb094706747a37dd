//! STEP files with the features on their faces.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Scratch, featrec, featrec_with_input, project_path};

const SHAFT: &str = "fixtures/keyed-shaft.step";

/// The text of each instance, without blanks, by its `#12`.
fn instances(text: &str) -> BTreeMap<String, String> {
    let data = text.split_once("DATA;").unwrap().1.replace(['\n', ' '], "");
    data.split(';').filter_map(|it| it.split_once('=')).map(|(id, rest)| (id.into(), rest.into())).collect()
}

/// The colours that styled items give a face, each found by following first references.
fn colours(all: &BTreeMap<String, String>, face: &str) -> Vec<String> {
    let next = |text: &&String| {
        let digits = text.split('#').nth(1)?.split([',', ')']).next()?;
        all.get(&format!("#{digits}"))
    };
    let items = all.values().filter(|it| it.starts_with("STYLED_ITEM") && it.ends_with(&format!(",{face})")));
    items.map(|item| std::iter::successors(Some(item), next).last().unwrap().clone()).collect()
}

fn marked(text: &str) -> String {
    featrec_with_input(["recognize", "-", "--format", "step"], text.as_bytes()).ok()
}

fn bodies(text: &str) -> Value {
    featrec_with_input(["recognize", "-", "--format", "json"], text.as_bytes()).json()["bodies"].take()
}

#[test]
fn each_face_has_its_features_name_and_colour_and_nothing_else_changes() {
    let (scratch, original) = (Scratch::new(), std::fs::read_to_string(project_path(SHAFT)).unwrap());
    featrec(["recognize", SHAFT, "-o", &scratch.path("marked.STP")]).ok();
    let text = std::fs::read_to_string(scratch.path("marked.STP")).unwrap();
    let (before, after, found) = (instances(&original), instances(&text), bodies(&original));
    for (id, instance) in &before {
        let without_name = |it: &str| it.rsplit_once('\'').unwrap().1.to_owned();
        match instance.starts_with("ADVANCED_FACE") {
            true => {
                assert!(without_name(instance) == without_name(&after[id]) && colours(&after, id).len() == 1)
            }
            false => assert_eq!(instance, &after[id]),
        }
    }
    let keyway = found[0]["features"].as_array().unwrap().iter().find(|it| it["type"] == "keyway").unwrap();
    for face in keyway["faces"].as_array().unwrap().iter().map(|face| format!("#{face}")) {
        assert!(
            after[&face].starts_with(r"ADVANCED_FACE('keyway-1closed8\X2\00D7\X0\32"),
            "{}",
            after[&face]
        );
        assert!(colours(&after, &face)[0].starts_with("COLOUR_RGB('keyway',0.96"));
    }
    assert!(text.is_ascii() && bodies(&text) == found);
    featrec(["check", &scratch.path("marked.STP")]).ok();
}

#[test]
fn a_colour_that_a_face_had_gives_way() {
    let once = marked(&std::fs::read_to_string(project_path(SHAFT)).unwrap());
    let twice = instances(&marked(&once.replace("COLOUR_RGB('", "COLOUR_RGB('old ")));
    for face in twice.iter().filter(|it| it.1.starts_with("ADVANCED_FACE")).map(|it| it.0) {
        assert!(matches!(&colours(&twice, face)[..], [only] if !only.contains("old")));
    }
}

#[test]
fn line_breaks_within_tokens_do_no_harm() {
    let original = std::fs::read_to_string(project_path("fixtures/tutorial/jig.step")).unwrap();
    let text = marked(&original.replace("ADVANCED_FACE", "ADVANC\nED_FACE"));
    assert!(bodies(&text) == bodies(&original) && text.lines().all(|line| line.len() < 400));
}

#[test]
fn a_face_that_the_file_repeats_is_named_in_each_copy() {
    let original = std::fs::read_to_string(project_path("fixtures/tutorial/jig.step")).unwrap();
    let face = original.lines().find(|line| line.starts_with("#201=")).unwrap();
    let text = marked(&original.replace(face, &format!("{face}\n{face}")));
    assert!(bodies(&text) == bodies(&original) && text.matches("#201=ADVANCED_FACE('hole-1").count() == 2);
}

#[test]
fn only_one_step_file_with_faces_of_its_own_is_marked() {
    let said = |file: &str| featrec(["recognize", file, "--format", "step"]);
    assert!(said("fixtures/drilled-block.vda").refused().contains("only a STEP file"));
    assert!(said("fixtures/referring.step").refused().contains("mark each"));
    assert_eq!(said("fixtures/unfold").status, 2);
}
