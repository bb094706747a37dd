//! How a command ends when it does not succeed: what is said, and the exit status.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::terminal;
use crate::error::{Error, ErrorKind};

/// What every subcommand returns.
pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// An input or a rule file was refused. Status 1.
    Refused(Error),
    /// The result could not be written. Status 1, or a quiet 0 if the reader has gone.
    Write(io::Error),
    /// The arguments do not go together. Status 2.
    Usage(String),
    /// The command has already said what is wrong. Status 1.
    Reported,
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    /// Tells the user, and gives the exit status.
    pub fn report(self) -> u8 {
        match self {
            Self::Write(error) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
            Self::Write(error) => terminal::error(error),
            Self::Refused(error) if error.kind() == ErrorKind::Rules => terminal::diagnostic(error),
            Self::Refused(error) => error.each().for_each(terminal::error),
            Self::Reported => {}
            Self::Usage(message) => {
                terminal::error(message);
                return 2;
            }
        }
        1
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self::Write(error.into())
    }
}

/// Turns a panic into an error, so that a fault of ours costs one part and not the batch.
pub fn without_panic<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Error::unsupported(format!("internal error ({message}); -v shows where, please report it"))
    })
}
