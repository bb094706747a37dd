//! `featrec rules`: lists, checks and tests rule files.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::failure::{Failure, Outcome};
use super::flags::Common;
use super::output::Output;
use super::terminal;
use crate::error::Result;
use crate::export::grid::counted;
use crate::features::{Fault, Purpose, Study, try_example};
use crate::graph::Graph;
use crate::language::program::{Definition, Example, RuleId};
use crate::language::{FEATURE, Program, Span};
use crate::options::Options;
use crate::part::Part;
use crate::rules::{Rules, reference};
use crate::text::harmless;

#[derive(Args)]
pub struct Arguments {
    #[command(subcommand)]
    task: Task,
}

#[derive(Subcommand)]
enum Task {
    /// Show each feature rule, with its place and purpose
    List {
        /// Also the rules for plans, and the relations, tests, measures and tables that you can use
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        files: Files,
    },
    /// Compile rule files, and show their errors and warnings
    Check(Files),
    /// Run the examples in rule files
    Test {
        /// Also fail if a feature rule lacks an example that matches, or one that must not
        #[arg(long)]
        strict: bool,
        #[command(flatten)]
        files: Files,
    },
    /// Write the rule for the feature that some faces form
    Learn(super::learn::Arguments),
    /// Print the reference of every sort, word and function
    Vocabulary,
}

#[derive(Args)]
struct Files {
    /// Rule files or folders [default: those of --rules, or else the built-in rules]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
}

pub fn run(arguments: Arguments, common: &Common) -> Outcome {
    let mut output = Output::standard();
    let load = |files: Files| {
        let builder = Rules::builder().default_rules(!common.no_default_rules);
        common.rules.iter().chain(&files.paths).fold(builder, |builder, path| builder.path(path)).build()
    };
    let passed = match arguments.task {
        Task::List { all, files } => list(&mut output, load(files)?.whole_program(), all).map(|()| true)?,
        Task::Check(files) => check(&mut output, load(files)?.whole_program()).map(|()| true)?,
        Task::Test { strict, files } => test(&mut output, &load(files)?, &common.options(), strict)?,
        Task::Learn(arguments) => return super::learn::run(arguments, common),
        Task::Vocabulary => output.write_all(reference::vocabulary().as_bytes()).map(|()| true)?,
    };
    output.finish()?;
    if passed { Ok(()) } else { Err(Failure::Reported) }
}

/// Whether a place lies in the files that were named, or else among the built-in ones.
fn is_meant(program: &Program, span: Span) -> bool {
    !program.sources[span.file as usize].built_in || program.sources.iter().all(|source| source.built_in)
}

fn meant_rules(program: &Program) -> impl Iterator<Item = RuleId> {
    let meant = |id: &RuleId| {
        let rule = program.rule(*id);
        rule.enabled && rule.clauses.iter().any(|clause| is_meant(program, clause.span))
    };
    program.rule_ids().filter(meant)
}

/// The library's private definitions are nobody else's business.
fn meant_definitions(program: &Program) -> impl Iterator<Item = &Definition> {
    let public = program.definitions.iter().filter(|definition| definition.offered || definition.users);
    public.filter(|definition| is_meant(program, definition.span))
}

fn list(output: &mut Output, program: &Program, all: bool) -> Outcome {
    let rules = meant_rules(program).map(|id| program.rule(id)).filter(|rule| all || rule.class == FEATURE);
    let mut items: Vec<_> =
        rules.map(|rule| (format!("{} {}", rule.class, rule.name), rule.span, rule.preamble)).collect();
    let definitions = meant_definitions(program).filter(|_| all);
    items.extend(
        definitions.map(|definition| (definition.head(program), definition.span, definition.preamble)),
    );
    for (head, span, preamble) in items {
        writeln!(output, "{}", harmless(&format!("{head}  ({})", span.place(&program.sources))))?;
        match preamble.doc(&program.sources) {
            doc if doc.is_empty() => {}
            doc => writeln!(output, "    {}", harmless(&doc))?,
        }
    }
    Ok(())
}

fn check(output: &mut Output, program: &Program) -> Outcome {
    let warnings: Vec<_> =
        program.warnings.iter().filter(|warning| is_meant(program, warning.span)).collect();
    warnings.iter().for_each(|warning| terminal::note(warning.render(&program.sources) + "\n"));
    let counts = [
        counted(meant_rules(program).count(), "rule"),
        counted(meant_definitions(program).count(), "definition"),
        counted(warnings.len(), "warning"),
    ];
    Ok(writeln!(output, "ok: {}", counts.join(", "))?)
}

/// Tells whether all went well.
fn test(output: &mut Output, rules: &Rules, options: &Options, strict: bool) -> Outcome<bool> {
    // The parts of the built-in examples are at hand only in a checkout.
    if rules.own_files().next().is_none() && !Path::new("rules/common/examples").is_dir() {
        return Err(Failure::usage(
            "name the rule files to test; the parts of their examples lie beside them",
        ));
    }
    rules.warnings().into_iter().for_each(terminal::note);
    let program = rules.whole_program();
    let examples: Vec<_> =
        program.examples.iter().filter(|example| is_meant(program, example.span)).collect();
    let (mut faults, mut proven, mut unread) = (Vec::new(), Vec::new(), 0);
    for example in &examples {
        match run_example(rules, example, options) {
            Ok(trial) => {
                faults.extend(trial.faults.into_iter().map(|fault| (fault, &example.part)));
                proven.extend(trial.proven);
            }
            Err(error) => {
                unread += 1;
                terminal::error(format!("{}: {error}", example.span.place(&program.sources)));
            }
        }
    }
    let mut counts = Vec::new();
    for (kind, name) in
        [(Fault::Missed, "missed"), (Fault::Spurious, "spurious"), (Fault::Mismeasured, "wrongly measured")]
    {
        let of_kind: Vec<_> = faults.iter().filter(|((fault, ..), _)| *fault == kind).collect();
        for ((_, span, text), part) in &of_kind {
            writeln!(
                output,
                "{}",
                harmless(&format!("{}: {name} on {part}: {text}", span.place(&program.sources)))
            )?;
        }
        counts.push(format!("{} {name}", of_kind.len()));
    }
    let mut gaps = 0;
    for id in meant_rules(program).filter(|id| program.rule(*id).class == FEATURE) {
        let mut near_misses =
            examples.iter().flat_map(|example| &example.expected).filter(|expected| expected.count == 0);
        let excluded = near_misses
            .any(|expected| program.selection(expected.selection).iter().any(|pick| pick.rule == id));
        for (_, kind) in [(proven.contains(&id), "that it matches"), (excluded, "with `no` for it")]
            .into_iter()
            .filter(|(has, _)| !has)
        {
            gaps += 1;
            let rule = program.rule(id);
            writeln!(
                output,
                "{}: note: `{}` has no example {kind}",
                harmless(&rule.span.place(&program.sources)),
                rule.name
            )?;
        }
    }
    writeln!(output, "{}: {}", counted(examples.len(), "example"), counts.join(", "))?;
    Ok(faults.is_empty() && unread == 0 && !(strict && gaps > 0))
}

fn run_example(rules: &Rules, example: &Example, options: &Options) -> Result<crate::features::Trial> {
    let file = Path::new(&*rules.whole_program().sources[example.span.file as usize].name);
    let part = Part::read(file.with_file_name(&example.part), options)?;
    let graphs: Vec<_> = part.bodies.iter().map(Graph::build).collect();
    let studies = graphs.iter().map(|graph| Study::new(graph, rules, Purpose::Plans, options));
    let mut studies = studies.collect::<Result<Vec<_>>>()?;
    let mut trial = try_example(&mut studies, example);
    trial.faults.extend(crate::process::try_example(&mut studies, example, options)?);
    Ok(trial)
}
