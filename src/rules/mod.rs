//! The rules of one job: the built-in files and a user's own, compiled together.

pub(crate) mod reference;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::error::{Error, ErrorKind, Result};
use crate::language::names::WHOLE_LIBRARY;
use crate::language::{Program, Refusal, Source, compile, module_of};
use crate::text::decode;

/// The name and text of each file of `rules/`.
static FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/files.rs"));
/// Those files, compiled by `build.rs`.
static WHOLE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/whole.bin"));
/// The same without what only plans and explanations need.
static LEAN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/lean.bin"));

/// No rule file is anywhere near this size.
const LARGEST_FILE: u64 = 16 << 20;

/// Compiled rules. They are cheap to clone, and can be shared between threads.
#[derive(Clone)]
pub struct Rules {
    /// None for the built-in rules as they are.
    own: Option<Arc<Program>>,
}

/// Chooses the files of a [`Rules`].
///
/// ```
/// let seat = "feature seat { faces wall: InnerCylinder, floor: Disc; wall -concave- floor }";
/// let rules = featrec::Rules::builder().text("seat.rules", seat).build()?;
/// # Ok::<(), featrec::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct RulesBuilder {
    default_rules: bool,
    paths: Vec<PathBuf>,
    texts: Vec<(String, String)>,
}

impl Rules {
    /// The built-in rules.
    pub fn builtin() -> Self {
        Self { own: None }
    }

    pub(crate) fn compile(sources: Vec<Source>, default_rules: bool) -> Result<Self> {
        let _span = tracing::info_span!("compile", files = sources.len()).entered();
        let program = compile(sources, default_rules).map_err(|Refusal { file, line, message }| {
            Error::new(ErrorKind::Rules, message).in_file(file).at_line(line)
        })?;
        Ok(Self { own: Some(Arc::new(program)) })
    }

    /// Starts from the built-in rules.
    pub fn builder() -> RulesBuilder {
        RulesBuilder { default_rules: true, paths: Vec::new(), texts: Vec::new() }
    }

    /// What compiled in the added files but is probably a mistake, each as a message of several lines.
    pub fn warnings(&self) -> Vec<String> {
        let Program { warnings, sources, .. } = self.program();
        let own = warnings.iter().filter(|warning| !sources[warning.span.file as usize].built_in);
        let empty = self.own_files().filter(|(_, text)| text.trim().is_empty());
        let empty = empty.map(|(name, _)| format!("warning: {name}: the file is empty"));
        own.map(|warning| warning.render(sources)).chain(empty).collect()
    }

    /// The name and text of each added file.
    pub fn own_files(&self) -> impl Iterator<Item = (&str, &str)> {
        let sources = self.own.iter().flat_map(|program| &program.sources);
        sources.filter(|source| !source.built_in).map(|source| (&*source.name, &*source.text))
    }

    /// Enough to find features with.
    pub(crate) fn program(&self) -> &Program {
        static LOADED: OnceLock<Program> = OnceLock::new();
        self.own.as_deref().unwrap_or_else(|| LOADED.get_or_init(|| load(LEAN)))
    }

    /// Enough for plans and explanations too.
    pub(crate) fn whole_program(&self) -> &Program {
        static LOADED: OnceLock<Program> = OnceLock::new();
        self.own.as_deref().unwrap_or_else(|| LOADED.get_or_init(|| load(WHOLE)))
    }
}

impl std::fmt::Debug for Rules {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let files: Vec<_> = self.own_files().map(|(name, _)| name).collect();
        f.debug_struct("Rules").field("own_files", &files).finish_non_exhaustive()
    }
}

impl RulesBuilder {
    /// Whether the built-in features are found. The built-in relations can be used either way.
    pub fn default_rules(self, default_rules: bool) -> Self {
        Self { default_rules, ..self }
    }

    /// Adds a rule file, or every `.rules` file in and below a folder.
    pub fn path(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.push(path.into());
        self
    }

    /// Adds rules from memory. Messages call them `name`.
    pub fn text(mut self, name: impl Into<String>, source: impl Into<String>) -> Self {
        self.texts.push((name.into(), decode(source.into().as_bytes())));
        self
    }

    /// Reads and compiles the files. An error quotes each faulty line.
    pub fn build(mut self) -> Result<Rules> {
        let mut read = Vec::new();
        for path in &self.paths {
            for file in rule_files(path)? {
                // A file that is named twice, as by its folder and by itself, is one file.
                let real = file.canonicalize().unwrap_or_else(|_| file.clone());
                if !read.contains(&real) {
                    self.texts.push((file.display().to_string(), read_text(&file)?));
                    read.push(real);
                }
            }
        }
        if self.texts.is_empty() && self.default_rules {
            return Ok(Rules::builtin());
        }
        self.texts.sort();
        let own: Vec<_> = self
            .texts
            .into_iter()
            .map(|(name, text)| Source { name: name.into(), text: text.into(), built_in: false })
            .collect();
        let is_library = own.iter().any(|source| module_of(&source.text) == Some(WHOLE_LIBRARY));
        let mut sources = if is_library { Vec::new() } else { built_in() };
        sources.extend(own);
        Rules::compile(sources, self.default_rules)
    }
}

fn built_in() -> Vec<Source> {
    FILES
        .iter()
        .map(|&(name, text)| Source { name: name.into(), text: text.into(), built_in: true })
        .collect()
}

fn load(compiled: &'static [u8]) -> Program {
    let program = postcard::from_bytes(compiled).expect("build.rs wrote it from the same types");
    Program { sources: built_in(), ..program }
}

fn rule_files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name() {
        let entry = entry.map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?;
        let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if !hidden
            && entry.file_type().is_file()
            && entry.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rules"))
        {
            files.push(entry.into_path());
        }
    }
    if files.is_empty() {
        return Err(
            Error::new(ErrorKind::Io, "the folder has no `.rules` file").in_file(path.display().to_string())
        );
    }
    Ok(files)
}

fn read_text(path: &Path) -> Result<String> {
    use std::io::Read;
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::io(path, &error))?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(
            Error::limit("a rule file has at most 16 MiB; split it").in_file(path.display().to_string())
        );
    }
    Ok(decode(&bytes))
}
