//! The examples in the README and in `docs/` are run, not only compiled.

use std::path::{Path, PathBuf};

use crate::support::{Scratch, command, project_path};

const JIG: &str = "fixtures/tutorial/jig.step";
const SHAFT: &str = "fixtures/keyed-shaft.step";

fn pages() -> Vec<PathBuf> {
    let docs = std::fs::read_dir(project_path("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.chain([project_path("README.md")])
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .collect()
}

/// Each fenced block's tag and text.
fn blocks(page: &Path) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(page).unwrap().replace("\r\n", "\n");
    let fenced = text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    fenced.map(|(tag, text)| (tag.into(), text.into())).collect()
}

/// The exit status, standard output and standard error of a command in the scratch folder.
fn run(scratch: &Scratch, arguments: &[&str]) -> (Option<i32>, String, String) {
    let output = command(arguments).current_dir(scratch.path("")).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    (output.status.code(), out, err)
}

fn copy(scratch: &Scratch, from: &str, to: &str) {
    scratch.write(to, std::fs::read(project_path(from)).unwrap());
}

#[test]
fn every_rule_in_the_docs_runs() {
    let (scratch, mut ran) = (Scratch::new(), 0);
    copy(&scratch, JIG, "jig.step");
    copy(&scratch, SHAFT, "shaft.step");
    for page in pages() {
        let mut text = String::new();
        for (tag, block) in blocks(&page).into_iter().filter(|(tag, _)| tag.starts_with("rules")) {
            text = if tag == "rules continued" { text + "\n" + &block } else { block };
            scratch.write("shop.rules", &text);
            // The report runs the rules for features and for both plans.
            let job = ["report", "shaft.step", "--rules", "shop.rules", "-o", "shaft.html"];
            let tested = run(&scratch, &["rules", "test", "shop.rules"]);
            assert!(tested.0 == Some(0) && tested.2.is_empty(), "{}: {tested:?}\n{text}", page.display());
            let reported = run(&scratch, &job);
            assert_eq!(reported.0, Some(0), "{}: {reported:?}\n{text}", page.display());
            ran += 1;
        }
    }
    assert!(ran >= 12);
}

/// A part that the docs only name gets a stand-in, so all that is held is that the command is used rightly.
#[test]
fn every_command_in_the_docs_is_taken() {
    let mut ran = 0;
    for page in pages() {
        let scratch = Scratch::new();
        let blocks = blocks(&page).into_iter().filter(|(tag, _)| tag == "sh");
        for line in blocks.map(|(_, text)| text).collect::<String>().lines() {
            let plain = line.split(['#', '|', '>']).next().unwrap();
            let Some(arguments) =
                plain.strip_prefix("featrec ").filter(|it| !it.contains(['\\', '$', '"', '\'', '*']))
            else {
                continue;
            };
            let arguments: Vec<_> = arguments.split_whitespace().collect();
            let mut real = true;
            for (at, name) in
                arguments.iter().enumerate().skip(1).filter(|(_, name)| name.contains(['.', '/']))
            {
                if name.starts_with("fixtures/") {
                    copy(&scratch, name, name);
                } else if arguments[at - 1] != "-o" {
                    real = false;
                    if name.ends_with(".step") && !Path::new(&scratch.path(name)).exists() {
                        copy(&scratch, SHAFT, name);
                    }
                }
            }
            let real = real && arguments.iter().any(|name| name.starts_with("fixtures/"));
            let (status, _, errors) = run(&scratch, &arguments);
            let refused = !real && status == Some(1) && !errors.contains("internal error");
            assert!(status == Some(0) || refused, "{}: {line}\n{errors}", page.display());
            ran += 1;
        }
    }
    assert!(ran >= 20);
}

#[test]
fn the_tutorial_shows_what_happens() {
    let (scratch, mut rules) = (Scratch::new(), String::new());
    copy(&scratch, JIG, "jig.step");
    let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    for (tag, text) in blocks(&project_path("docs/tutorial.md")) {
        if tag.starts_with("rules") {
            rules = if tag == "rules" { text } else { rules + "\n" + &text };
            scratch.write("magnet.rules", &rules);
            continue;
        }
        for (line, shown) in text.split("$ featrec ").filter_map(|session| session.split_once('\n')) {
            let (status, out, errors) = run(&scratch, &line.split(' ').collect::<Vec<_>>());
            assert_eq!(status, Some(0), "{line}\n{errors}");
            let said = squeezed(&(out + &errors));
            let mut rest = &*said;
            for piece in shown.split(['\n', '…']).map(squeezed) {
                rest =
                    rest.split_once(&piece).unwrap_or_else(|| panic!("`{line}` lacks `{piece}`:\n{said}")).1;
            }
        }
    }
    let finished = std::fs::read_to_string(project_path("fixtures/tutorial/magnet.rules")).unwrap();
    assert_eq!(rules, finished.replace("\r\n", "\n"));
}
