//! Rule text to a [`Program`]: parsed, checked against the sorts and the vocabulary, and planned as
//! typed subgraph patterns and Datalog strata, which are lowered to flat code. Nothing here knows any one part.

mod check;
pub mod code;
mod define;
mod few;
pub mod function;
mod library;
mod lint;
pub mod lower;
pub mod names;
mod parse;
pub mod plan;
pub mod program;
mod rivalry;
mod slips;
mod source;
mod strata;
mod syntax;
#[cfg(test)]
mod tests;
pub mod texts;
mod types;
mod words;

pub use parse::{FEATURE, module_of};
pub use program::Program;
pub use source::{Diagnostic, Source, Span, nearest};
pub use syntax::{Comparison, Form, Operator, Role};
pub use types::{Selection, Ty};
pub use words::{Gives, SIGNATURES, Signature};

/// So many errors are enough to go on with.
const ERRORS_SHOWN: usize = 10;

/// Why files did not compile, and the place of the first fault.
#[derive(Debug)]
pub struct Refusal {
    pub file: String,
    pub line: usize,
    /// Each error, with its line quoted.
    pub message: String,
}

/// Compiles the files as one program. Without `default_rules`, the built-in features are off.
pub fn compile(sources: Vec<Source>, default_rules: bool) -> Result<Program, Refusal> {
    let (program, mentions) = program(&sources, default_rules).map_err(|errors| refusal(&sources, errors))?;
    let (mut program, mut slips) = (Program { sources, ..program }, Vec::new());
    slips::check(&program, &mentions, &mut slips);
    program.warnings.append(&mut slips);
    program.warnings.sort();
    program.warnings.dedup();
    Ok(program)
}

fn program(sources: &[Source], default_rules: bool) -> Result<(Program, slips::Mentions), Vec<Diagnostic>> {
    let (mut files, mut errors) = (Vec::new(), Vec::new());
    for (index, source) in sources.iter().enumerate() {
        match parse::parse(index, &source.text) {
            Ok(file) => files.push(file),
            Err(error) => errors.push(error),
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut remarks = Vec::new();
    let library = library::Library::gather(sources, &files, default_rules, &mut remarks);
    let rivalry = rivalry::Rivalry::declared(&library, &mut remarks);
    let (mut program, uses, mut mentions) = check::check(&library, &rivalry, &mut remarks);
    mentions.kinds.extend(library.kinds_named());
    // Recursive bodies add a few more.
    if let Some((span, _)) = program.expr_notes.get(program::ExprId::CAPACITY / 2) {
        remarks.push(Diagnostic::error(
            *span,
            "the rules have too many expressions",
            "use fewer files at once",
        ));
    }
    if !remarks.iter().any(|remark| remark.is_error) {
        let reads = strata::stratify(&mut program, &uses, &mut remarks);
        rivalry.stage(&mut program, &reads, &mut remarks);
    }
    if !remarks.iter().any(|remark| remark.is_error) {
        remarks.extend(lower::lower(&mut program).err());
    }
    remarks.retain(|remark| remark.is_error || !library.standings[remark.span.file as usize].is_dormant());
    remarks.sort();
    remarks.dedup();
    let (errors, warnings): (Vec<_>, _) = remarks.into_iter().partition(|remark| remark.is_error);
    if errors.is_empty() { Ok((Program { warnings, ..program }, mentions)) } else { Err(errors) }
}

fn refusal(sources: &[Source], errors: Vec<Diagnostic>) -> Refusal {
    let mut shown: Vec<_> = errors.iter().take(ERRORS_SHOWN).map(|error| error.render(sources)).collect();
    if errors.len() > ERRORS_SHOWN {
        shown.push(format!("and {} more errors", errors.len() - ERRORS_SHOWN));
    }
    let first = errors[0].span;
    let file = sources[first.file as usize].name.to_string();
    Refusal { file, line: first.line(sources), message: shown.join("\n\n") }
}
