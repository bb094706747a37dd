//! Where a result goes: standard output, or a file that appears whole or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, IsTerminal, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::failure::{Failure, Outcome};
use super::{inputs, terminal};

/// A buffered writer whose errors name the destination. A file is written under another name, and
/// takes its place only in [`Output::finish`].
pub struct Output {
    writer: BufWriter<Sink>,
    name: String,
}

enum Sink {
    /// With whether it is a terminal.
    Standard(io::Stdout, bool),
    /// A device or a pipe, which cannot be replaced.
    Stream(File),
    Draft {
        file: File,
        draft: TempPath,
        target: PathBuf,
    },
    /// A draft that outlives a failure or a kill, for `--resume`.
    Journal {
        file: File,
        draft: PathBuf,
        target: PathBuf,
    },
}

impl Output {
    pub fn standard() -> Self {
        Self::new(Sink::Standard(io::stdout(), io::stdout().is_terminal()), "standard output".into())
    }

    fn new(sink: Sink, name: String) -> Self {
        Self { writer: BufWriter::with_capacity(1 << 16, sink), name }
    }

    /// Standard output for no path or `-`. Refuses a path that is one of `inputs`, or a part or
    /// rule file in a folder among them.
    pub fn create<P: AsRef<Path>>(path: Option<&Path>, inputs: impl IntoIterator<Item = P>) -> Outcome<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return Ok(Self::standard()) };
        let name = path.display().to_string();
        let failed = |error| cannot_write(&name, error);
        if !Self::is_file(path) {
            let file = File::options().write(true).open(path).map_err(failed)?;
            return Ok(Self::new(Sink::Stream(file), name));
        }
        let target = writable_target(path, inputs)?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".featrec-").suffix(".tmp");
        // Made by `File`, so that it gets the user's usual permissions.
        let made =
            builder.make_in(target.parent().unwrap_or(Path::new(".")), |draft| File::create_new(draft));
        let (file, draft) = made.map_err(failed)?.into_parts();
        copy_permissions(&target, &file).map_err(failed)?;
        Ok(Self::new(Sink::Draft { file, draft, target }, name))
    }

    /// Like [`Output::create`], but the draft is `PATH.partial` and stays if the run does not end.
    /// `kept` says how many bytes of an earlier draft to go on from. Where there is none,
    /// `from_finished` lets the file at `path` serve.
    pub fn journal<P: AsRef<Path>>(
        path: &Path,
        inputs: impl IntoIterator<Item = P> + Clone,
        from_finished: bool,
        kept: impl FnOnce(&File) -> io::Result<u64>,
    ) -> Outcome<Self> {
        let name = path.display().to_string();
        let target = writable_target(path, inputs.clone())?;
        let draft = target.with_added_extension("partial");
        writable_target(&draft, inputs)?;
        let open = || {
            let finished = File::open(&target).ok().filter(|_| from_finished && !draft.exists());
            let mut file =
                File::options().read(true).write(true).create(true).truncate(false).open(&draft)?;
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Err(io::Error::other("another run is writing it"));
            }
            copy_permissions(&target, &file)?;
            let length = match finished {
                Some(mut finished) => {
                    let length = kept(&finished).inspect_err(|_| drop(fs::remove_file(&draft)))?;
                    finished.rewind()?;
                    io::copy(&mut finished, &mut file)?;
                    length
                }
                None => kept(&file)?,
            };
            file.set_len(length)?;
            file.seek(SeekFrom::End(0))?;
            Ok(file)
        };
        let file = open().map_err(|error| cannot_write(&name, error))?;
        Ok(Self::new(Sink::Journal { file, draft, target }, name))
    }

    /// Whether a path stands for a file that can be replaced, and not for a stream or a device.
    pub fn is_file(path: &Path) -> bool {
        path != Path::new("-") && fs::metadata(path).ok().is_none_or(|found| found.is_file())
    }

    pub fn is_journal(&self) -> bool {
        matches!(self.writer.get_ref(), Sink::Journal { .. })
    }

    /// Whether a person reads this as it is written.
    pub fn is_terminal(&self) -> bool {
        matches!(self.writer.get_ref(), Sink::Standard(_, true))
    }

    pub fn takes_colour(&self) -> bool {
        matches!(self.writer.get_ref(), Sink::Standard(stream, _) if terminal::takes_colour(stream))
    }

    /// Writes a JSON document and a line end: on one line, or indented.
    pub fn json(&mut self, value: &impl serde::Serialize, indented: bool) -> Outcome {
        match indented {
            true => serde_json::to_writer_pretty(&mut *self, value)?,
            false => serde_json::to_writer(&mut *self, value)?,
        }
        Ok(self.write_all(b"\n")?)
    }

    /// Must be called: without it a file does not appear.
    pub fn finish(mut self) -> Outcome {
        self.flush()?;
        // Some file systems own up to being full only when they are made to write.
        let placed = match self.writer.into_parts().0 {
            Sink::Standard(..) | Sink::Stream(_) => Ok(()),
            Sink::Draft { file, draft, target } => file.sync_data().and_then(|()| Ok(draft.persist(target)?)),
            Sink::Journal { file, draft, target } => {
                file.sync_data().and_then(|()| fs::rename(draft, target))
            }
        };
        placed.map_err(|error| cannot_write(&self.name, error).into())
    }

    /// Ends a journal whose content has to be turned into another format to become the file.
    pub fn finish_converted(mut self, convert: impl FnOnce(&File, Self) -> io::Result<Self>) -> Outcome {
        self.flush()?;
        let Sink::Journal { file, draft, target } = self.writer.get_mut() else { return self.finish() };
        file.rewind()?;
        convert(file, Self::create(Some(target), [draft.as_path()])?)?.finish()?;
        Ok(fs::remove_file(draft)?)
    }
}

/// The format whose name is the file's extension, in any letter case.
pub fn format_of<F: clap::ValueEnum>(path: &Path) -> Option<F> {
    F::from_str(path.extension()?.to_str()?, true).ok()
}

/// Gives a draft the permissions of the file that it will replace, if there is one.
fn copy_permissions(target: &Path, draft: &File) -> io::Result<()> {
    fs::metadata(target).map_or(Ok(()), |existing| draft.set_permissions(existing.permissions()))
}

/// The file that `path` stands for, through any links, if it is no input.
fn writable_target<P: AsRef<Path>>(path: &Path, inputs: impl IntoIterator<Item = P>) -> Outcome<PathBuf> {
    let Ok(target) = path.canonicalize() else { return Ok(path.to_owned()) };
    let searched_for = |name: &Path| {
        name.file_name().is_some_and(inputs::is_part_name)
            || name.extension().is_some_and(|end| end.eq_ignore_ascii_case("rules"))
    };
    let is_read = |input: PathBuf| input == target || (target.starts_with(&input) && searched_for(&target));
    // Where the system has it, this link leads to the file behind `< part.step`.
    let real = |input: &Path| fs::canonicalize(if input == "-" { Path::new("/dev/stdin") } else { input });
    if inputs.into_iter().filter_map(|input| real(input.as_ref()).ok()).any(is_read) {
        return Err(Failure::usage(format!(
            "{} is an input; choose another name for the output",
            path.display()
        )));
    }
    Ok(target)
}

fn cannot_write(name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| cannot_write(&self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| cannot_write(&self.name, error))
    }
}

impl Sink {
    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Standard(stream, _) => stream,
            Self::Stream(file) | Self::Draft { file, .. } | Self::Journal { file, .. } => file,
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Standard(stream, true) => terminal::above_progress(|| stream.write(bytes)),
            _ => self.writer().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
