//! Bytes to a [`Part`]. The format is told from the content, never from the extension.
//!
//! Two readers give something else: [`tolerance_file`] a part's requirements, and [`caq`] a plan.

pub mod arctec;
pub mod caq;
mod findings;
mod foreign;
mod geo;
mod notation;
mod references;
mod step;
mod step1990;
pub mod tolerance_file;
mod unpack;
mod vdafs;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Remark, Result};
use crate::options::Options;
use crate::part::{Format, Part};
use crate::text::ascii_compatible;
pub use step::{Slots, statements};

/// Is asked before so many more bytes are held in memory, and may refuse.
pub type Room<'a> = &'a dyn Fn(u64) -> Result<()>;
pub const ANY_ROOM: Room = &|_| Ok(());

/// One format. Each function gets the bytes unpacked, without a byte-order mark, and not in UTF-16.
struct Reader {
    format: Format,
    detect: fn(&[u8]) -> bool,
    read: fn(&[u8], &Options) -> Result<Part>,
    check: fn(&[u8], &Options) -> Result<Vec<Remark>>,
}

/// The first that detects the content reads it.
#[rustfmt::skip]
const READERS: &[Reader] = &[
    Reader { format: Format::Geo, detect: geo::detect, read: geo::read, check: geo::check },
    Reader { format: Format::Step, detect: step::detect, read: step::read, check: step::check },
    Reader { format: Format::Vdafs, detect: vdafs::detect, read: vdafs::read, check: vdafs::check },
    Reader { format: Format::Arctec, detect: arctec::detect, read: arctec::read, check: arctec::check },
    Reader { format: Format::Step1990, detect: step1990::detect, read: step1990::read, check: step1990::check },
];

impl Part {
    /// Reads a file in any supported format, plain or compressed. See [`Options::follow_references`]
    /// for an assembly in several files.
    ///
    /// # Errors
    /// The error names the file, the cause and, where there is one, the line.
    pub fn read(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let path = path.as_ref();
        let part =
            load(path, ANY_ROOM, options).and_then(|bytes| read_from(&bytes, Some(path), ANY_ROOM, options));
        part.map_err(|error| error.in_file(path.display().to_string()))
    }

    /// Reads the content of a file in any supported format, plain or compressed.
    ///
    /// # Errors
    /// The error names the cause and, where there is one, the line.
    pub fn from_bytes(bytes: &[u8], options: &Options) -> Result<Self> {
        read(bytes, options)
    }
}

/// A file's content, within the limit on its size.
pub fn load(path: &Path, room: Room, options: &Options) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(|error| Error::os(&error))?;
    let size = file.metadata().map_err(|error| Error::os(&error))?.len();
    check_size(size, options).and_then(|()| room(size))?;
    #[cfg(unix)]
    if let Some(bytes) = load_in_parts(&file, size) {
        return Ok(bytes);
    }
    load_stream(file, size, options)
}

/// Reads a large file on all cores. One that fails, or is not of that size, is left to [`load_stream`].
#[cfg(unix)]
fn load_in_parts(file: &File, size: u64) -> Option<Vec<u8>> {
    use rayon::prelude::*;
    use std::os::unix::fs::FileExt;
    const PART: usize = 2 << 20;
    let size =
        usize::try_from(size).ok().filter(|size| *size > 2 * PART && rayon::current_num_threads() > 1)?;
    let _span = tracing::info_span!("load").entered();
    // Zeroed memory is only mapped when it is written to, but a failure to get it would abort.
    Vec::<u8>::new().try_reserve_exact(size).ok()?;
    let mut bytes = vec![0; size];
    let read = |(at, part): (usize, &mut [u8])| file.read_exact_at(part, (at * PART) as u64).is_ok();
    let is_whole = bytes.par_chunks_mut(PART).enumerate().all(read);
    (is_whole && file.read_at(&mut [0], size as u64).is_ok_and(|more| more == 0)).then_some(bytes)
}

/// Stops one byte past the limit, so that an endless stream is not read whole.
pub fn load_stream(stream: impl Read, expected: u64, options: &Options) -> Result<Vec<u8>> {
    let _span = tracing::info_span!("load").entered();
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected as usize + 1).map_err(|error| Error::os(&error.into()))?;
    stream
        .take(options.limits.file_size.saturating_add(1))
        .read_to_end(&mut bytes)
        .map_err(|error| Error::os(&error))?;
    check_size(bytes.len() as u64, options).map(|()| bytes)
}

fn check_size(size: u64, options: &Options) -> Result<()> {
    let allowed = options.limits.file_size;
    if size <= allowed {
        return Ok(());
    }
    Err(Error::limit(format!("the file is larger than {allowed} bytes; raise --max-file-size to read it")))
}

/// Reads a workpiece in any format, from bytes that have no folder.
pub fn read(bytes: &[u8], options: &Options) -> Result<Part> {
    read_from(bytes, None, ANY_ROOM, options)
}

/// Reads a workpiece in any format. The files that it may refer to lie beside its `path`.
pub fn read_from(bytes: &[u8], path: Option<&Path>, room: Room, options: &Options) -> Result<Part> {
    let _span = tracing::info_span!("read", bytes = bytes.len()).entered();
    // The names of standard input and of other open streams lie in no folder of parts.
    let is_stream = |folder: &Path| folder == "/dev" || folder == "/dev/fd" || folder.starts_with("/proc");
    let path = path.filter(|path| options.follow_references && !path.parent().is_some_and(is_stream));
    with_reader(bytes, room, options, |reader, content| match path {
        Some(path) if reader.format == Format::Step => references::read(content, path, room, options),
        _ => (reader.read)(content, options),
    })
}

/// Every breach of the format's own consistency conditions.
pub fn check(bytes: &[u8], options: &Options) -> Result<Vec<Remark>> {
    with_reader(bytes, ANY_ROOM, options, |reader, content| (reader.check)(content, options))
}

/// A STEP file's text, with the places of its faces' names and styles.
pub fn step_slots(bytes: &[u8], options: &Options) -> Result<Slots> {
    with_reader(bytes, ANY_ROOM, options, |reader, content| match reader.format {
        Format::Step => step::slots(content, options),
        _ => Err(Error::unsupported("only a STEP file can be written with its features marked")),
    })
}

fn with_reader<T>(
    bytes: &[u8],
    room: Room,
    options: &Options,
    job: impl Fn(&Reader, &[u8]) -> Result<T>,
) -> Result<T> {
    check_size(bytes.len() as u64, options)?;
    let unpacked = unpack::unpack(bytes, room, &options.limits)?;
    let content = ascii_compatible(&unpacked);
    match READERS.iter().find(|reader| (reader.detect)(&content)) {
        Some(reader) => job(reader, &content),
        None => Err(foreign::refusal(&content)),
    }
}
