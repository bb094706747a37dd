//! Assemblies in several files. No file outside the assembly's own folder is opened.

use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use nalgebra::Matrix4;
use rustc_hash::FxHashMap;

use super::step::{self, Reference};
use super::{Room, load, unpack};
use crate::error::{Error, ErrorKind, Remark, Result};
use crate::options::{Deadline, Options};
use crate::part::{Body, Format, Part, Placement};
use crate::text::ascii_compatible;

/// Reads a STEP file, and the files that it refers to.
pub fn read(content: &[u8], path: &Path, room: Room, options: &Options) -> Result<Part> {
    let (part, references) = step::read_with_references(content, options)?;
    if references.is_empty() {
        return Ok(part);
    }
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let root = folder.canonicalize().map_err(|error| Error::io(folder, &error))?;
    let mut walk = Walk {
        open: path.canonicalize().into_iter().collect(),
        root: root.clone(),
        room,
        options,
        deadline: Deadline::start(&options.limits),
        bytes: content.len() as u64,
        placed: 0,
        done: FxHashMap::default(),
        whole: Part {
            format: Format::Step,
            source_unit: String::new(),
            bodies: Vec::new(),
            points: Vec::new(),
            warnings: Vec::new(),
        },
    };
    let placed = walk.take(part, references, &root, "")?;
    let mut whole = walk.whole;
    placed.into_iter().for_each(|(body, placement)| whole.bodies[body].placements.push(placement));
    if whole.bodies.is_empty() {
        let first = whole.warnings.iter().find(|it| it.text.contains(LEFT_OUT)).map_or("", |it| &it.text);
        return Err(Error::unsupported(format!(
            "the file holds only references to other files, and none can be read: {first}"
        )));
    }
    step::abridge(&mut whole.warnings);
    Ok(whole)
}

const LEFT_OUT: &str = "is left out";

/// Each occurrence in one file: the body's index in the whole, and its place in that file.
type Placed = Vec<(usize, Placement)>;

struct Walk<'a> {
    root: PathBuf,
    room: Room<'a>,
    options: &'a Options,
    deadline: Deadline,
    /// The files that are being read, outermost first.
    open: Vec<PathBuf>,
    /// Read and placed so far, in all files.
    bytes: u64,
    placed: usize,
    /// A file is read once, however many refer to it. One that was refused has its cause.
    done: FxHashMap<PathBuf, Result<Rc<Placed>, String>>,
    whole: Part,
}

impl Walk<'_> {
    /// Adds one file's own bodies to the whole, and follows its references from its `folder`.
    fn take(&mut self, part: Part, references: Vec<Reference>, folder: &Path, name: &str) -> Result<Placed> {
        let within =
            |text: String| Remark::new(if name.is_empty() { text } else { format!("in {name}, {text}") });
        self.whole.warnings.extend(
            part.warnings.into_iter().map(|it| if name.is_empty() { it } else { within(it.to_string()) }),
        );
        if self.whole.bodies.is_empty() {
            self.whole.source_unit = part.source_unit;
        }
        let mut placed = Placed::new();
        for body in part.bodies {
            self.count(placed.len(), body.placements.len())?;
            placed.extend(body.placements.iter().map(|placement| (self.whole.bodies.len(), *placement)));
            self.whole.bodies.push(Body { placements: Vec::new(), ..body });
        }
        for Reference { product, path, placements } in references {
            self.deadline.check()?;
            match self
                .find(folder, &path)
                .map_or_else(|cause| Ok(Err(cause.into())), |file| self.follow(file))?
            {
                Ok(below) => {
                    self.count(placed.len(), placements.len().saturating_mul(below.len()))?;
                    let each = placements.iter().flat_map(|outer| {
                        below.iter().map(move |(body, inner)| (*body, composed(outer, inner)))
                    });
                    placed.extend(each);
                }
                Err(cause) => self
                    .whole
                    .warnings
                    .push(within(format!("the product \"{product}\" {LEFT_OUT}: its file {path} {cause}"))),
            }
        }
        Ok(placed)
    }

    /// Sub-assemblies keep their own lists, so the sum over all files is bounded too.
    fn count(&mut self, in_file: usize, more: usize) -> Result<()> {
        let allowed = self.options.limits.occurrences;
        self.placed = self.placed.saturating_add(more);
        if in_file.saturating_add(more) <= allowed && self.placed <= allowed.saturating_mul(4) {
            return Ok(());
        }
        Err(Error::limit(format!(
            "the assembly places more than {allowed} bodies; raise --max-occurrences to read it"
        )))
    }

    /// The inner error costs only this part.
    fn follow(&mut self, file: PathBuf) -> Result<Result<Rc<Placed>, String>> {
        let name = file.strip_prefix(&self.root).unwrap_or(&file).display().to_string();
        let allowed = self.options.limits.assembly_depth;
        if let Some(done) = self.done.get(&file) {
            return Ok(done.clone());
        } else if self.open.contains(&file) {
            return Err(Error::malformed(format!(
                "the assembly contains itself: a reference leads back to {name}"
            )));
        } else if self.open.len() > allowed {
            let cause = format!(
                "at {name}, files refer to files more than {allowed} deep; raise --max-assembly-depth to read it"
            );
            return Err(Error::limit(cause));
        }
        let outcome = match self.part(&file) {
            Ok((part, references)) => {
                self.open.push(file.clone());
                let placed = self.take(part, references, file.parent().unwrap_or(&file), &name)?;
                self.open.pop();
                Ok(Rc::new(placed))
            }
            Err(error) if error.kind() == ErrorKind::Limit => {
                return Err(Error::limit(format!("in {name}, {error}")));
            }
            Err(error) => Err(format!("is refused: {error}")),
        };
        self.done.insert(file, outcome.clone());
        Ok(outcome)
    }

    fn part(&mut self, file: &Path) -> Result<(Part, Vec<Reference>)> {
        let bytes = load(file, self.room, self.options)?;
        let unpacked = unpack::unpack(&bytes, self.room, &self.options.limits)?;
        let allowed = self.options.limits.file_size;
        self.bytes += unpacked.len() as u64;
        if self.bytes > allowed {
            let cause = format!(
                "the assembly's files come to more than {allowed} bytes; raise --max-file-size to read it"
            );
            return Err(Error::limit(cause));
        }
        let content = ascii_compatible(&unpacked);
        if !step::detect(&content) {
            return Err(Error::unsupported("it is no STEP file"));
        }
        step::read_with_references(&content, self.options)
    }

    /// The file that a path means. Folders get moved and zipped, so a path that leads elsewhere
    /// or nowhere stands for the file of that name beside the assembly.
    fn find(&self, folder: &Path, path: &str) -> Result<PathBuf, &'static str> {
        const OUTSIDE: &str = "lies outside the assembly's folder";
        let steps: Vec<&str> =
            path.trim().split(['/', '\\']).filter(|step| !["", "."].contains(step)).collect();
        let is_absolute = path.trim().starts_with(['/', '\\']) || path.contains(':');
        let walked = |steps: &[&str]| {
            steps.iter().try_fold(folder.to_owned(), |place, step| {
                let next = match *step {
                    ".." => place.parent().map(Path::to_owned),
                    _ if step.contains(':') => None,
                    _ => entry(&place, step).and_then(|next| next.canonicalize().ok()),
                };
                let next = next.ok_or("is missing")?;
                if next.starts_with(&self.root) { Ok(next) } else { Err(OUTSIDE) }
            })
        };
        // A pipe or a device would wait for ever.
        let file = |steps: &[&str]| {
            walked(steps).and_then(|it| if it.is_file() { Ok(it) } else { Err("is no file") })
        };
        let stated = if is_absolute { Err(OUTSIDE) } else { file(&steps) };
        let beside =
            || file(&steps[steps.len().saturating_sub(1)..]).ok().filter(|it| !self.open.contains(it));
        stated.or_else(|cause| beside().ok_or(cause))
    }
}

/// A folder's entry of a name, in any letter case, since assemblies come from systems that ignore it.
fn entry(folder: &Path, name: &str) -> Option<PathBuf> {
    if folder.join(name).symlink_metadata().is_ok() {
        return Some(folder.join(name));
    }
    let (wanted, entries) = (name.to_lowercase(), fs::read_dir(folder).ok()?.flatten());
    entries.filter(|it| it.file_name().to_string_lossy().to_lowercase() == wanted).map(|it| it.path()).min()
}

fn composed(outer: &Placement, inner: &Placement) -> Placement {
    let matrix = |it: &Placement| Matrix4::from_row_iterator(it.iter().copied().chain([0.0, 0.0, 0.0, 1.0]));
    let product = matrix(outer) * matrix(inner);
    std::array::from_fn(|at| product[(at / 4, at % 4)] + 0.0)
}
