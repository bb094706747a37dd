//! `--resume`: which files an earlier run finished, told from the output that it left.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::export::rows;

/// The sound beginning of an earlier output.
#[derive(Debug, Default)]
pub struct Finished {
    /// Hashes, since the names of a million files would take a hundred megabytes.
    files: HashSet<u64>,
    pub refused: usize,
    /// The last folder that was named, and its real path. Names come folder by folder.
    folder: (PathBuf, PathBuf),
    /// The bytes to keep. What follows may have been cut short.
    pub length: u64,
}

impl Finished {
    pub fn has(&mut self, file: &str) -> bool {
        !self.files.is_empty() && {
            let key = self.key(file);
            self.files.contains(&key)
        }
    }

    /// The same for each spelling of a file's folder: `batch`, `./batch/` or its whole path.
    fn key(&mut self, file: &str) -> u64 {
        let (file, here) = (Path::new(file), Path::new("."));
        let folder = file.parent().filter(|folder| !folder.is_empty()).unwrap_or(here);
        if folder != self.folder.0 {
            let real = folder.canonicalize().or_else(|_| std::path::absolute(folder));
            self.folder = (folder.into(), real.unwrap_or_else(|_| folder.into()));
        }
        let mut hasher = DefaultHasher::new();
        (&self.folder.1, file.file_name()).hash(&mut hasher);
        hasher.finish()
    }

    pub fn count(&self) -> usize {
        self.files.len()
    }

    fn add(&mut self, file: &[u8], refused: bool, end: u64) {
        let key = self.key(&String::from_utf8_lossy(file));
        self.files.insert(key);
        self.refused += usize::from(refused);
        self.length = end;
    }

    /// Keeps the lines up to the first that is not whole.
    pub fn in_json_lines(earlier: impl Read) -> io::Result<Self> {
        #[derive(Deserialize)]
        struct Line {
            file: String,
            error: Option<IgnoredAny>,
        }
        let (mut reader, mut line, mut finished) = (BufReader::new(earlier), Vec::new(), Self::default());
        while reader.read_until(b'\n', &mut line)? > 0 {
            if finished.length == 0
                && ![&br#"{"schema":"featrec/1""#[..], br#"{"file":"#].iter().any(|start| agree(start, &line))
            {
                return Err(foreign());
            }
            match serde_json::from_slice(&line) {
                Ok(Line { file, error }) if line.ends_with(b"\n") => {
                    finished.add(file.as_bytes(), error.is_some(), finished.length + line.len() as u64);
                }
                _ => break,
            }
            line.clear();
        }
        Ok(finished)
    }

    /// Keeps a file's rows only if another file's follow, since nothing else shows that they are
    /// all there.
    pub fn in_csv(earlier: impl Read) -> io::Result<Self> {
        let heading = rows::heading();
        let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(earlier);
        if !agree(heading.as_slice().as_bytes(), reader.byte_headers()?.as_slice()) {
            return Err(foreign());
        }
        let (mut finished, mut last) = (Self::default(), None::<csv::ByteRecord>);
        for row in reader.byte_records() {
            let row = row?;
            let Some(start) = row.position().filter(|_| row.len() == heading.len()) else { break };
            if let Some(last) = last.filter(|last| last[0] != row[0]) {
                finished.add(&last[0], !last[heading.len() - 1].is_empty(), start.byte());
            }
            last = Some(row);
        }
        Ok(finished)
    }
}

/// Whether two texts are the same as far as both go.
fn agree(a: &[u8], b: &[u8]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

fn foreign() -> io::Error {
    io::Error::other("it holds something else than this format's results, so there is nothing to resume")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_anywhere_keeps_only_whole_lines() {
        let lines = ["{\"schema\":\"featrec/1\",\"file\":\"a\"}\n", "{\"file\":\"b\",\"error\":\"no\"}\n"];
        let text = lines.concat();
        for cut in 0..=text.len() {
            let mut finished = Finished::in_json_lines(&text.as_bytes()[..cut]).unwrap();
            assert_eq!(finished.length as usize, text[..cut].rfind('\n').map_or(0, |end| end + 1));
            assert_eq!([finished.has("a"), finished.has("b")], [cut >= lines[0].len(), cut == text.len()]);
            assert_eq!(finished.refused, usize::from(cut == text.len()));
        }
    }

    #[test]
    fn a_cut_anywhere_keeps_all_of_a_files_rows_or_none() {
        let csv = |files: &[&str]| {
            let mut text = Vec::new();
            let rows = files.iter().map(|file| rows::of_refusal(file, "one,\n\"two\""));
            rows::write_csv(&mut text, [rows::heading()].into_iter().chain(rows), true).unwrap();
            text
        };
        let text = csv(&["ab", "ab", "a\nb", "a\nb", "c"]);
        let sound = [Vec::new(), csv(&["ab", "ab"]), csv(&["ab", "ab", "a\nb", "a\nb"])];
        for cut in 0..=text.len() {
            let finished = Finished::in_csv(&text[..cut]).unwrap();
            assert_eq!(text[..finished.length as usize], sound[finished.count()], "cut at {cut}");
        }
        assert!(Finished::in_csv(&text[..]).unwrap().has(&crate::text::inert_cell("a\nb")));
    }

    #[test]
    fn other_content_is_refused() {
        assert!(Finished::in_csv(&b"name,price\n"[..]).is_err());
        assert!(Finished::in_json_lines(&b"file,body\n"[..]).is_err());
    }
}
