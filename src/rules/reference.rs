//! The reference of every sort, word and function, made from their one definition.

use std::fmt::Write;

use super::Rules;
use crate::graph::vocabulary::{CHAPTERS, Meaning, Word};
use crate::language::function::FUNCTIONS;
use crate::language::{Signature, Ty, module_of};
use crate::terms::{SORTS, Sort};

const PREFACE: &str = "\
# Vocabulary

What [rules](rule-language.md) can ask about a part. `featrec rules vocabulary` prints this page.
Its last table holds what the built-in rules define on top of the geometry and offer to yours.

A word has no answer for a face of another sort than it takes. Where it takes `Faces`, one face will
do. A *relation* can also find its second face from its first. A *costly* word is asked where the
rule's text puts it, and its answers are remembered.
";

/// The page, in Markdown.
pub fn vocabulary() -> String {
    let mut page = String::from(PREFACE);
    let mut table = |title: &str, heads: [&str; 3], rows: &mut dyn Iterator<Item = [String; 3]>| {
        let _ = write!(page, "\n## {title}\n\n| {} |\n|---|---|---|\n", heads.join(" | "));
        rows.for_each(|row| {
            page += &format!("| {} |\n", row.map(|cell| cell.replace('|', "\\|")).join(" | "))
        });
    };
    table(
        "Sorts",
        ["Sort", "Within", "Meaning"],
        &mut SORTS.iter().map(|sort| [format!("`{}`", sort.name), above(sort), sort.doc.into()]),
    );
    for chapter in CHAPTERS {
        let row = |word: &Word| [format!("`{}`", Signature::from(word)), answer(word), word.doc.into()];
        table(chapter.title, ["Word", "Gives", "Meaning"], &mut chapter.words.iter().map(row));
    }
    let mut functions = FUNCTIONS
        .iter()
        .map(|(_, name, arguments, doc)| [format!("`{name}`"), format!("`{arguments}`"), (*doc).into()]);
    table("Functions", ["Function", "Takes", "Gives"], &mut functions);
    let rules = Rules::builtin();
    let program = rules.whole_program();
    let mut offered = program.definitions.iter().filter(|definition| definition.offered).map(|definition| {
        let file = &program.sources[definition.span.file as usize];
        let module = module_of(&file.text).unwrap_or_default();
        let head = format!("`{}`", definition.head(program));
        [head, format!("[{module}](../{})", file.name), definition.preamble.doc(&program.sources)]
    });
    table("Offered by the built-in rules", ["Definition", "Module", "Meaning"], &mut offered);
    page
}

/// The narrowest sort that is wider than this one.
fn above(sort: &Sort) -> String {
    let wider = SORTS.iter().filter(|other| sort.sorts.within(other.sorts) && other.sorts != sort.sorts);
    wider
        .min_by_key(|other| other.sorts.0.count_ones())
        .map(|other| format!("`{}`", other.name))
        .unwrap_or_default()
}

fn answer(word: &Word) -> String {
    let answer = match word.meaning {
        Meaning::Test(_) => "test".into(),
        Meaning::Pair { .. } => "relation".into(),
        Meaning::Measure(ty, _) => format!("`{}`", Ty::from(ty)),
    };
    if word.costly { answer + ", costly" } else { answer }
}
