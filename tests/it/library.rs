//! The built-in rules as a library: what it offers, what it hides, and what it has retired.

use std::collections::BTreeSet;
use std::io::Read;

use featrec::{Options, Part, Rules};

use crate::support::{Scratch, featrec, project_path};

const JIG: &str = "fixtures/tutorial/jig.step";
const FORMS: [&str; 5] = ["relation", "test", "measure", "table", "let"];

/// The name and text of each rule file of the first release.
fn released() -> Vec<(String, String)> {
    let file = std::fs::File::open(project_path("fixtures/frozen/first-rules.zip")).unwrap();
    let mut archive = zip::ZipArchive::new(file).unwrap();
    let each = (0..archive.len()).map(|at| {
        let (mut entry, mut text) = (archive.by_index(at).unwrap(), String::new());
        entry.read_to_string(&mut text).unwrap();
        (entry.enclosed_name().unwrap().display().to_string(), text)
    });
    each.filter(|(name, _)| name.ends_with(".rules")).collect()
}

/// The texts of today's files: the retired ones, or the others.
fn todays(retired: bool) -> Vec<String> {
    let files =
        walkdir::WalkDir::new(project_path("rules")).into_iter().map(|entry| entry.unwrap().into_path());
    files
        .filter(|path| path.extension().is_some_and(|end| end == "rules"))
        .filter(|path| path.parent().unwrap().ends_with("retired") == retired)
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect()
}

/// The form, name and number of arguments of each definition.
fn heads(text: &str) -> Vec<(&str, &str, usize)> {
    let starts = text.match_indices('\n').map(|(at, _)| &text[at + 1..]);
    let each = starts.filter_map(|rest| {
        let (form, rest) =
            rest.trim_start_matches("offered ").trim_start_matches("shared ").split_once(' ')?;
        let (name, columns) = rest.split_at(rest.find(['(', ' '])?);
        let count = if form == "let" { 0 } else { columns.split(')').next()?.matches(':').count() };
        FORMS.contains(&form).then_some((form, name, count))
    });
    each.collect()
}

/// What the `retired` lines name: `feature slot/old`, `module milling.old`, or a definition's bare name.
fn succeeded() -> BTreeSet<String> {
    let text = todays(true).concat().replace(",\n", ",");
    let lines = text.lines().filter_map(|line| line.strip_prefix("retired ")?.split(" for ").next());
    let each = lines.flat_map(|line| {
        let (class, names) = match line.split_once(' ') {
            Some((class, names)) if !class.ends_with(',') => (format!("{class} "), names),
            _ => (String::new(), line),
        };
        names.split(',').map(move |name| format!("{class}{}", name.trim()))
    });
    each.collect()
}

/// The released names that no reference shows, as `rule-names.txt` has them. The tests below hold that they work.
pub fn retired_names() -> Vec<String> {
    let entry = |(form, name, count)| {
        if form == "let" { format!("let {name}") } else { format!("{form} {name}/{count}") }
    };
    let released = released();
    let rules = succeeded().into_iter().filter(|name| name.contains(' ') && !name.starts_with("module "));
    released.iter().flat_map(|(_, text)| heads(text)).map(entry).chain(rules).collect()
}

fn said(text: &str) -> String {
    match Rules::builder().text("shop.rules", text).build() {
        Ok(rules) => rules.warnings().join("\n"),
        Err(error) => error.to_string(),
    }
}

#[test]
fn at_most_a_hundred_definitions_are_offered_and_each_is_explained() {
    let list = featrec(["rules", "list", "--all"]).ok();
    let lines: Vec<_> = list.lines().chain([""]).collect();
    let is_definition = |line: &str| FORMS.contains(&line.split(' ').next().unwrap());
    let offered: Vec<_> = lines.windows(2).filter(|pair| is_definition(pair[0])).collect();
    assert!((1..=100).contains(&offered.len()), "{} are offered", offered.len());
    let bare: Vec<_> = offered.iter().filter(|pair| !pair[1].starts_with(' ')).map(|pair| pair[0]).collect();
    assert!(bare.is_empty(), "these need a `///` comment: {bare:#?}");
    assert!(!list.contains("retired/"));
}

#[test]
fn each_released_file_compiles_as_a_users_own() {
    let released = released();
    assert!(released.len() > 40);
    let copies = released.iter().map(|(name, text)| Rules::builder().text(name, text).build());
    let all =
        released.iter().fold(Rules::builder(), |builder, (name, text)| builder.text(name, text)).build();
    let refusals: Vec<_> = copies.chain([all]).filter_map(|built| Some(built.err()?.to_string())).collect();
    assert!(refusals.is_empty(), "{}", refusals.join("\n\n"));
}

#[test]
fn each_released_definition_can_be_called() {
    let mut calls = String::new();
    for (_, text) in released() {
        for (form, name, count) in heads(&text) {
            let head = &text[text.find(&format!("\n{form} {name}")).unwrap()..];
            let head = text.split(&format!("\n{form} {name}(")).nth(1).unwrap_or(head);
            let columns = if count == 0 { "" } else { head.split(')').next().unwrap() };
            let names: Vec<_> = columns.split_terminator(',').filter_map(|it| it.split(':').next()).collect();
            let call = if form == "let" { name.into() } else { format!("{name}({})", names.join(",")) };
            let line = if matches!(form, "let" | "measure") { format!("known({call})") } else { call };
            calls += &format!("test calls_{name}({columns}) {{ {line} }}\n");
        }
    }
    assert!(calls.lines().count() > 264);
    if let Err(error) = Rules::builder().text("calls.rules", calls).build() {
        panic!("{error}");
    }
}

#[test]
fn whatever_is_gone_has_a_successor() {
    let (today, succeeded, released) = (todays(false).concat(), succeeded(), released());
    let live = heads(&today);
    let mut gone = BTreeSet::new();
    for (_, text) in &released {
        gone.extend(
            heads(text).into_iter().filter(|head| !live.contains(head)).map(|head| head.1.to_string()),
        );
        let module = text.lines().next().unwrap();
        gone.extend((!today.lines().any(|line| line == module)).then(|| module.to_string()));
    }
    let missing: Vec<_> = gone.difference(&succeeded).collect();
    assert!(missing.is_empty(), "rules/retired/successors.rules lacks {missing:?}");
}

#[test]
fn a_name_that_a_copy_lacks_comes_from_the_built_in_module() {
    let found = |rules: &Rules| {
        let part = Part::read(project_path(JIG), &Options::default()).unwrap();
        featrec::recognize(&part, rules, &Options::default()).unwrap()
    };
    let emptied = Rules::builder().text("blends.rules", "module common.blends").build().unwrap();
    assert_eq!(found(&emptied), found(&Rules::builtin()));
}

/// What `rules check` says of a small library, with a user's file beside it.
fn checked(files: &[&str]) -> String {
    let scratch = Scratch::new();
    let library = [
        "module library",
        "module a.one\ntest hidden(f: Face) { f: Disc }\nshared test lent(f: Face) { f: Ring }\n\
         offered test open(f: Face) { f: Plane }\nfeature land { faces f: Face; open(f) }",
        "module retired.a\ntest old(f: Face) { f: Cone }\ntest broken(f: Face) { nothing(f) }\n\
         retired old for open\nretired feature field for land",
    ];
    for (at, text) in library.iter().chain(files).enumerate() {
        scratch.write(&format!("rules/{at}.rules"), text);
    }
    let run = featrec(["rules", "check", &scratch.path("rules")]);
    run.stderr + &run.stdout
}

#[test]
fn a_definition_reaches_as_far_as_it_is_marked() {
    let call = |head: &str, name: &str| checked(&[&format!("{head}\ntest t(f: Face) {{ {name}(f) }}")]);
    assert!(call("module a.two\nuse a.one: hidden", "hidden").starts_with("ok"));
    assert!(call("module a.two", "hidden").contains("add `use a.one: hidden`"));
    assert!(call("module b.one\nuse a.one: hidden", "hidden").contains("private to the folder `a`"));
    assert!(call("module b.one\nuse a.one: lent", "lent").starts_with("ok"));
    assert!(call("module b.one\nuse a.one: lent, open", "lent").contains("`open` is not used"));
    assert!(call("", "lent").contains("`lent` is not offered"));
    assert!(call("", "open").starts_with("ok"));
    assert!(call("module b.one", "old").contains("unknown relation or measure `old`"));
}

#[test]
fn a_retired_name_works_and_is_compiled_only_when_needed() {
    assert!(checked(&["test t(f: Face) { old(f) }"]).starts_with("ok"));
    assert!(checked(&["test t(f: Face) { broken(f) }"]).contains("`nothing`"));
    for (change, successor) in [
        ("replace test old(f: Face) { f: Disc }", "open"),
        ("extend test old(f: Face) { f: Disc }", "open"),
        ("disable field", "land"),
        ("feature big { l: field; children = {l} }", "land"),
    ] {
        let said = checked(&[change]);
        assert!(said.contains(&format!("its successor is `{successor}`")) && said.contains("ok: "), "{said}");
    }
}

#[test]
fn an_offered_name_can_be_replaced() {
    assert_eq!(said("replace let largest_drill = 20 mm"), "");
}
