//! Takes a part out of a gzip file or a zip archive such as `.stpZ`.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use super::Room;
use crate::error::{Error, Result};
use crate::options::Limits;

const PART_EXTENSIONS: &[&str] = &["stp", "step", "p21", "ste", "geo", "vda", "arc", "arctec"];

/// The content of a compressed file. Any other file comes back as it is.
pub fn unpack<'a>(bytes: &'a [u8], room: Room, limits: &Limits) -> Result<Cow<'a, [u8]>> {
    match bytes {
        [0x1F, 0x8B, ..] => {
            inflate(|take| take(&mut flate2::read::MultiGzDecoder::new(bytes)), room, limits).map(Cow::Owned)
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => unzip(bytes, room, limits).map(Cow::Owned),
        _ => Ok(Cow::Borrowed(bytes)),
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::malformed(format!("the compressed file cannot be unpacked: {cause}"))
}

/// Is handed a stream from its start.
type Take<'a> = &'a mut dyn FnMut(&mut dyn Read) -> Result<()>;

/// What really comes out counts, whatever size the archive declares. A large content is measured
/// before it is kept, so one that passes the limit takes no memory.
fn inflate(mut open: impl FnMut(Take) -> Result<()>, room: Room, limits: &Limits) -> Result<Vec<u8>> {
    const KEPT_AT_ONCE: u64 = 8 << 20;
    const CHUNK: u64 = 1 << 18;
    let (allowed, mut content, mut size) = (limits.unpacked_size, Vec::new(), 0);
    open(&mut |stream| {
        while size < KEPT_AT_ONCE {
            room(CHUNK)?;
            match stream.take(CHUNK).read_to_end(&mut content).map_err(damaged)? {
                0 => return Ok(()),
                more => size += more as u64,
            }
        }
        size += io::copy(&mut stream.take(allowed.saturating_add(1)), &mut io::sink()).map_err(damaged)?;
        Ok(())
    })?;
    if size > allowed {
        return Err(Error::limit(format!(
            "the file unpacks to more than {allowed} bytes; raise --max-unpacked-size to read it"
        )));
    }
    if size > content.len() as u64 {
        room(size - content.len() as u64)?;
        content.clear();
        content.try_reserve_exact(size as usize + 1).map_err(|error| Error::os(&error.into()))?;
        open(&mut |stream| stream.take(size).read_to_end(&mut content).map(drop).map_err(damaged))?;
    }
    Ok(content)
}

fn unzip(bytes: &[u8], room: Room, limits: &Limits) -> Result<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut files = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw()).to_lowercase();
        if !name.ends_with('/') && !name.starts_with("__macosx/") {
            files.push((index, name));
        }
    }
    let is_part = |name: &str| name.rsplit_once('.').is_some_and(|(_, end)| PART_EXTENSIONS.contains(&end));
    let parts: Vec<_> = files.iter().filter(|(_, name)| is_part(name)).collect();
    // ISO 10303-21 gives this name to the root of an archive.
    let root = files.iter().find(|(_, name)| name == "iso-10303.p21");
    let index = match (root, &parts[..], &files[..]) {
        (Some((index, _)), ..) | (_, [(index, _)], _) | (_, [], [(index, _)]) => *index,
        (_, [], _) => {
            return Err(Error::unsupported(
                "this zip archive holds no part file; if it is a CAD system's own document, export it as STEP",
            ));
        }
        _ => {
            return Err(Error::unsupported(format!(
                "this zip archive holds {} part files; unpack it and give the folder",
                parts.len()
            )));
        }
    };
    inflate(|take| take(&mut archive.by_index(index).map_err(damaged)?), room, limits)
}
