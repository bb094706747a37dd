//! Bytes to a [`Part`]. The format is told from the content, never from the extension.
//!
//! Two readers give something else: [`tolerance_file`] a part's requirements, and [`caq`] a plan.

pub mod arctec;
pub mod caq;
mod findings;
mod foreign;
mod geo;
mod notation;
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
use crate::part::Part;
use crate::text::ascii_compatible;

/// One format. Each function gets the bytes unpacked, without a byte-order mark, and not in UTF-16.
struct Reader {
    detect: fn(&[u8]) -> bool,
    read: fn(&[u8], &Options) -> Result<Part>,
    check: fn(&[u8], &Options) -> Result<Vec<Remark>>,
}

/// The first that detects the content reads it.
#[rustfmt::skip]
const READERS: &[Reader] = &[
    Reader { detect: geo::detect, read: geo::read, check: geo::check },
    Reader { detect: step::detect, read: step::read, check: step::check },
    Reader { detect: vdafs::detect, read: vdafs::read, check: vdafs::check },
    Reader { detect: arctec::detect, read: arctec::read, check: arctec::check },
    Reader { detect: step1990::detect, read: step1990::read, check: step1990::check },
];

impl Part {
    /// Reads a file in any supported format, plain or compressed.
    ///
    /// # Errors
    /// The error names the file, the cause and, where there is one, the line.
    pub fn read(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let path = path.as_ref();
        let part = load(path, options).and_then(|bytes| read(&bytes, options));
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
pub fn load(path: &Path, options: &Options) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(|error| Error::os(&error))?;
    let size = file.metadata().map_err(|error| Error::os(&error))?.len();
    load_stream(file, size, options)
}

/// Stops one byte past the limit, so that an endless stream is not read whole.
pub fn load_stream(stream: impl Read, expected: u64, options: &Options) -> Result<Vec<u8>> {
    let _span = tracing::info_span!("load").entered();
    check_size(expected, options)?;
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

/// Reads a workpiece in any format.
pub fn read(bytes: &[u8], options: &Options) -> Result<Part> {
    let _span = tracing::info_span!("read", bytes = bytes.len()).entered();
    with_reader(bytes, options, |reader, content| (reader.read)(content, options))
}

/// Every breach of the format's own consistency conditions.
pub fn check(bytes: &[u8], options: &Options) -> Result<Vec<Remark>> {
    with_reader(bytes, options, |reader, content| (reader.check)(content, options))
}

fn with_reader<T>(bytes: &[u8], options: &Options, job: impl Fn(&Reader, &[u8]) -> Result<T>) -> Result<T> {
    check_size(bytes.len() as u64, options)?;
    let unpacked = unpack::unpack(bytes, &options.limits)?;
    let content = ascii_compatible(&unpacked);
    match READERS.iter().find(|reader| (reader.detect)(&content)) {
        Some(reader) => job(reader, &content),
        None => Err(foreign::refusal(&content)),
    }
}
