//! Why an input was refused, and what was tolerated in one that was read.

use std::fmt;

/// The broad reason for a refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// The input breaks its format.
    Malformed,
    /// The input is valid, but holds nothing that featrec can reason on.
    Unsupported,
    /// A rule file was refused.
    Rules,
    /// One of the [`Limits`](crate::Limits) was passed.
    Limit,
}

/// A refusal, with its place and cause. It prints as `file:line: cause`, and with one such line
/// for each further fault of a tolerance file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error(Box<Refusal>);

/// Boxed, so that a `Result` stays small on the paths that succeed.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Refusal {
    kind: ErrorKind,
    file: Option<String>,
    line: Option<usize>,
    cause: String,
    os_code: Option<i32>,
    /// The file's other faults, where a reader goes on after the first.
    further: Vec<Remark>,
}

/// The result of every fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Refusal {
            kind,
            file: None,
            line: None,
            cause: cause.into(),
            os_code: None,
            further: Vec::new(),
        }))
    }

    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, cause)
    }

    /// One refusal for all the faults of a file, if it has any. Its line and cause are the first's.
    pub(crate) fn of_lines(mut faults: Vec<Remark>) -> Option<Self> {
        const MOST: usize = 200;
        faults.sort();
        faults.dedup();
        if faults.len() > MOST {
            let more = faults.drain(MOST..).count();
            faults.push(Remark::new(format!("{more} more lines are refused")));
        }
        let mut faults = faults.into_iter();
        let Remark { line, text } = faults.next()?;
        let mut error = Self::malformed(text);
        (error.0.line, error.0.further) = (line, faults.collect());
        Some(error)
    }

    /// Each fault as a refusal of its own.
    pub(crate) fn each(&self) -> impl Iterator<Item = Self> {
        let first = Remark { line: self.0.line, text: self.0.cause.clone() };
        [first].into_iter().chain(self.0.further.clone()).map(|Remark { line, text }| {
            let mut error = Self::new(self.0.kind, text);
            (error.0.file, error.0.line) = (self.0.file.clone(), line);
            error
        })
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, cause)
    }

    pub(crate) fn limit(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, cause)
    }

    pub(crate) fn io(path: &std::path::Path, error: &std::io::Error) -> Self {
        Self::os(error).in_file(path.display().to_string())
    }

    pub(crate) fn os(error: &std::io::Error) -> Self {
        let mut refusal = Self::new(ErrorKind::Io, error.to_string());
        refusal.0.os_code = error.raw_os_error();
        refusal
    }

    /// Sets the line, unless a more specific place has set it already.
    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Sets the file, unless a more specific place has set it already.
    pub(crate) fn in_file(mut self, file: impl Into<String>) -> Self {
        self.0.file.get_or_insert_with(|| file.into());
        self
    }

    /// The broad reason.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The refused file, where the input had a name.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line of the fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The cause, without the place.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The operating system's code, where a file could not be read or written.
    pub fn os_code(&self) -> Option<i32> {
        self.0.os_code
    }

    /// The message for a place that names `file` already.
    pub(crate) fn within(&self, file: &str) -> String {
        let elsewhere = self.0.file.clone().filter(|named| named != file);
        Self(Box::new(Refusal { file: elsewhere, ..Refusal::clone(&self.0) })).to_string()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.file, self.0.line) {
            // A compiler's message quotes its own places.
            _ if self.0.kind == ErrorKind::Rules => {}
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.0.cause)?;
        self.each().skip(1).try_for_each(|further| write!(f, "\n{further}"))
    }
}

/// A warning from a reader, or a breach that `check` reports.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Remark {
    pub line: Option<usize>,
    pub text: String,
}

impl Remark {
    pub fn new(text: impl Into<String>) -> Self {
        Self { line: None, text: text.into() }
    }

    pub fn at(line: usize, text: impl Into<String>) -> Self {
        Self { line: Some(line), text: text.into() }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.text),
            None => f.write_str(&self.text),
        }
    }
}
