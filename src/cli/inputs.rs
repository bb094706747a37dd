//! From the paths on the command line to inputs: files, the parts in folders, and standard input.

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::memory::Share;
use crate::error::{Error, ErrorKind, Result};
use crate::import;
use crate::options::Options;
use crate::part::Part;

/// What a folder is searched for, in any letter case, and also with `.gz` or `.zip` added.
const EXTENSIONS: [&str; 12] =
    ["step", "stp", "p21", "stpz", "step1990", "stp1990", "arctec", "arc", "geo", "vda", "vdafs", "vdf"];

/// One thing to read.
pub struct Input {
    path: PathBuf,
    /// Why a folder gave no parts.
    fault: Option<Error>,
    /// Its share of the memory, while others are read beside it.
    pub share: Option<Share>,
}

impl Input {
    /// A file, or standard input for `-`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), fault: None, share: None }
    }

    /// The path as it was given.
    pub fn name(&self) -> String {
        self.path.to_string_lossy().into_owned()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The content, within `--max-file-size`.
    pub fn bytes(&self, options: &Options) -> Result<Vec<u8>> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let loaded = match self.path == Path::new("-") {
            true => import::load_stream(io::stdin(), 0, options),
            false => import::load(&self.path, &|bytes| self.room(bytes), options),
        };
        loaded.map_err(|error| error.in_file(self.name()))
    }

    /// The workpiece in it. An error names the file.
    pub fn part(&self, options: &Options) -> Result<Part> {
        self.part_in(&self.bytes(options)?, options)
    }

    /// The same, where the content has been read already.
    pub fn part_in(&self, bytes: &[u8], options: &Options) -> Result<Part> {
        let path = Some(self.path.as_path()).filter(|path| *path != "-");
        let part = import::read_from(bytes, path, &|bytes| self.room(bytes), options);
        part.map_err(|error| error.in_file(self.name()))
    }

    /// Whether it can be read a second time, as a pipe cannot.
    pub fn is_file(&self) -> bool {
        self.path != Path::new("-") && self.path.is_file()
    }

    fn room(&self, bytes: u64) -> Result<()> {
        self.share.as_ref().map_or(Ok(()), |share| share.take(bytes))
    }
}

/// Whether the paths may stand for more than one input.
pub fn several(paths: &[PathBuf]) -> bool {
    paths.len() > 1 || paths.iter().any(|path| is_folder(path))
}

/// Whether a search of the folders among `paths` would come to `place`, which need not exist yet.
pub fn lies_in(place: &Path, paths: &[PathBuf]) -> bool {
    let place = std::path::absolute(place).unwrap_or_default();
    let Some(place) = place.ancestors().find_map(|it| it.canonicalize().ok()) else { return false };
    paths
        .iter()
        .filter(|path| is_folder(path))
        .flat_map(|path| path.canonicalize())
        .any(|it| place.starts_with(it))
}

fn is_folder(path: &Path) -> bool {
    path != Path::new("-") && path.is_dir()
}

/// Whether a search of a folder takes a file of this name.
pub fn is_part_name(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_ascii_lowercase();
    let unpacked = name.strip_suffix(".gz").or_else(|| name.strip_suffix(".zip")).unwrap_or(&name);
    // macOS leaves `._name` beside each file that it copies to a foreign disk.
    !name.starts_with("._") && unpacked.rsplit_once('.').is_some_and(|(_, end)| EXTENSIONS.contains(&end))
}

/// The inputs in order: the paths as given, and each folder's parts by name, depth first.
pub fn expand(paths: &[PathBuf]) -> impl Iterator<Item = Input> + '_ {
    paths.iter().flat_map(|path| -> Box<dyn Iterator<Item = Input>> {
        if !is_folder(path) {
            return Box::new(std::iter::once(Input::new(path)));
        }
        let mut parts = search(path.clone()).peekable();
        if parts.peek().is_some() {
            return Box::new(parts);
        }
        let cause = format!("the folder holds no part files (.{})", EXTENSIONS.join(", ."));
        let fault = Error::new(ErrorKind::Io, cause).in_file(path.to_string_lossy());
        Box::new(std::iter::once(Input { fault: Some(fault), ..Input::new(path) }))
    })
}

/// Holds only the names in the folders that are open. Links to folders are not followed, since
/// they can form a cycle.
fn search(folder: PathBuf) -> Box<dyn Iterator<Item = Input>> {
    match entries(&folder) {
        Ok(entries) => Box::new(entries.into_iter().flat_map(move |(name, is_folder)| {
            let path = folder.join(&*name);
            if is_folder { search(path) } else { Box::new(std::iter::once(Input::new(path))) }
        })),
        Err(error) => Box::new(std::iter::once(Input {
            fault: Some(Error::io(&folder, &error)),
            ..Input::new(&folder)
        })),
    }
}

/// The sorted names of a folder's parts and folders, and whether each is a folder.
fn entries(folder: &Path) -> io::Result<Vec<(Box<OsStr>, bool)>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (name, kind) = (entry.file_name(), entry.file_type()?);
        // A pipe or a device would wait for ever. A broken link is kept, to be reported.
        let readable =
            || kind.is_file() || fs::metadata(entry.path()).map_or(true, |target| target.is_file());
        if kind.is_dir() || (is_part_name(&name) && readable()) {
            entries.push((name.into_boxed_os_str(), kind.is_dir()));
        }
    }
    entries.sort_unstable();
    Ok(entries)
}
