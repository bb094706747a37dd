//! Rule files, places in them, and the messages that point at those places.

use std::borrow::Cow;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub struct Source {
    pub name: Cow<'static, str>,
    pub text: Cow<'static, str>,
    pub built_in: bool,
}

/// A stretch of one of a program's sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of `part`, which is a slice of the file's `text`.
    pub fn of(file: usize, text: &str, part: &str) -> Self {
        let start = part.as_ptr() as usize - text.as_ptr() as usize;
        Self { file: file as u32, start: start as u32, end: (start + part.len()) as u32 }
    }

    pub fn text(self, sources: &[Source]) -> &str {
        &sources[self.file as usize].text[self.start as usize..self.end as usize]
    }

    pub fn line(self, sources: &[Source]) -> usize {
        let before = &sources[self.file as usize].text.as_bytes()[..self.start as usize];
        1 + memchr::memchr_iter(b'\n', before).count()
    }

    /// The `///` comment that ends this stretch, on one line.
    pub fn doc(self, sources: &[Source]) -> String {
        let lines = self.text(sources).trim_end_matches([' ', '\t']).lines().rev();
        let mut doc: Vec<_> =
            lines.map_while(|line| line.trim().strip_prefix("///")).map(str::trim).collect();
        doc.reverse();
        doc.join(" ")
    }

    /// As `file:line`.
    pub fn place(self, sources: &[Source]) -> String {
        format!("{}:{}", sources[self.file as usize].name, self.line(sources))
    }
}

/// An error or a warning about a rule file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Diagnostic {
    pub span: Span,
    pub is_error: bool,
    pub title: String,
    /// The next step.
    pub help: String,
}

impl Diagnostic {
    pub fn error(span: Span, title: impl Into<String>, help: impl Into<String>) -> Self {
        Self { span, is_error: true, title: title.into(), help: help.into() }
    }

    pub fn warning(span: Span, title: impl Into<String>, help: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(span, title, help) }
    }

    /// An error for a name that is none of the `known` ones.
    pub fn unknown<'k>(
        span: Span,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'k str>,
        otherwise: &str,
    ) -> Self {
        let help = nearest(name, known).map_or(otherwise.into(), |near| format!("did you mean `{near}`?"));
        Self::error(span, format!("unknown {what} `{name}`"), help)
    }

    pub fn render(&self, sources: &[Source]) -> String {
        let source = &sources[self.span.file as usize];
        let marked = self.span.text(sources).lines().next().unwrap_or_default();
        let start = self.span.start as usize;
        let snippet = Snippet::source(&*source.text)
            .path(&*source.name)
            .annotation(AnnotationKind::Primary.span(start..start + marked.len()));
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let report =
            level.primary_title(&self.title).element(snippet).element(Level::HELP.message(&self.help));
        Renderer::plain().render(&[report])
    }
}

/// The known name that `name` is most likely a slip for.
pub fn nearest<'k>(name: &str, known: impl IntoIterator<Item = &'k str>) -> Option<&'k str> {
    let lower = name.to_lowercase();
    let distance = |other: &str| strsim::damerau_levenshtein(&lower, &other.to_lowercase());
    let scored = known.into_iter().filter(|other| *other != name).map(|other| (distance(other), other));
    scored.filter(|(distance, _)| *distance <= name.len() / 3).min().map(|(_, other)| other)
}
