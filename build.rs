//! Builds every `rules/**/*.rules` into the program, as text and already compiled: scripts start
//! the program once for each part, and compiling would take longer than recognising.

#[allow(dead_code, unused_imports, reason = "only the engine reads a compiled program")]
#[path = "src/language/mod.rs"]
mod language;
#[allow(dead_code, unused_imports, reason = "only graphs give a face its sort")]
#[path = "src/terms/mod.rs"]
mod terms;

use std::path::PathBuf;
use std::{env, fs};

use language::names::is_retired;
use language::{Program, Source, compile, module_of};

/// The modules that only plans need.
const FOR_PLANS: [&str; 2] = ["inspection.", "process."];

fn main() {
    println!("cargo::rerun-if-changed=rules");
    lay_out();
    if let Err(error) = embed() {
        error.to_string().lines().for_each(|line| println!("cargo::error={line}"));
    }
}

/// Not every linker reads such a script, so it is used only with the one that Rust brings along.
fn lay_out() {
    const SCRIPT: &str = "src/cli/layout.ld";
    let setting = |name: &str| env::var(name).unwrap_or_default();
    let is_usual = setting("RUSTC_LINKER").is_empty() && !setting("CARGO_ENCODED_RUSTFLAGS").contains("link");
    if is_usual && setting("TARGET") == "x86_64-unknown-linux-gnu" {
        println!("cargo::rerun-if-changed={SCRIPT}");
        println!("cargo::rustc-link-arg-bins=-T{}/{SCRIPT}", setting("CARGO_MANIFEST_DIR"));
    }
}

fn embed() -> Result<(), Box<dyn std::error::Error>> {
    let mut sources = Vec::new();
    for entry in walkdir::WalkDir::new("rules").sort_by_file_name() {
        let path = entry?.into_path();
        if path.extension().is_some_and(|extension| extension == "rules") {
            let name = path.to_string_lossy().replace('\\', "/");
            sources.push(Source {
                name: name.into(),
                text: fs::read_to_string(path)?.replace("\r\n", "\n").into(),
                built_in: true,
            });
        }
    }
    // With those last that a program does without, a file has the same number in all.
    let for_plans = |source: &Source| {
        module_of(&source.text).is_some_and(|module| FOR_PLANS.iter().any(|start| module.starts_with(start)))
    };
    let retired = |source: &Source| module_of(&source.text).is_some_and(is_retired);
    sources.sort_by_key(|source| (retired(source), for_plans(source)));
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    let files: Vec<_> = sources.iter().map(|source| (&source.name, &source.text)).collect();
    fs::write(folder.join("files.rs"), format!("&{files:?}"))?;
    sources.retain(|source| !retired(source));
    let compiled = |sources| compile(sources, true).map_err(|refusal| refusal.message);
    let packed = |program: &Program| postcard::to_vec(program).map_err(|error| error.to_string());
    fs::write(folder.join("whole.bin"), packed(&compiled(sources.clone())?)?)?;

    sources.retain(|source| !for_plans(source));
    let mut lean = compiled(sources)?;
    // Only examples, explanations and plans read anything but the code.
    lean.examples.clear();
    lean.exprs.clear();
    lean.expr_notes.clear();
    for definition in &mut lean.definitions {
        definition.rows.clear();
        definition.clauses.retain(|clause| !clause.searches.is_empty());
        definition.clauses.iter_mut().for_each(|clause| clause.variables.clear());
    }
    let rules = lean.rules.iter_mut().map(|rule| &mut rule.clauses);
    for clause in rules.chain(lean.definitions.iter_mut().map(|definition| &mut definition.clauses)).flatten()
    {
        clause.goals.clear();
        clause.plans.clear();
    }
    Ok(fs::write(folder.join("lean.bin"), packed(&lean)?)?)
}
