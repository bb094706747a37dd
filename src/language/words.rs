//! The words of the vocabulary as the compiler knows them: by their names and types alone.

use std::fmt;
use std::sync::LazyLock;

use super::types::Ty;
use crate::terms::{Sorts, WORDS};

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub name: &'static str,
    pub arguments: Vec<(&'static str, Ty)>,
    pub gives: Gives,
    pub costly: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gives {
    Test,
    /// It relates two faces, and can find either from the other.
    Pair,
    Measure(Ty),
}

/// Every word. A [`WordId`](super::program::WordId) is a place in this list.
pub static SIGNATURES: LazyLock<Vec<Signature>> = LazyLock::new(|| {
    let lines = WORDS.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//"));
    let read =
        |line| Signature::read(line).unwrap_or_else(|| panic!("src/terms/words.txt: cannot read `{line}`"));
    lines.map(read).collect()
});

impl Signature {
    fn read(line: &'static str) -> Option<Self> {
        let ty = |names: &str| match Ty::NAMED.iter().find(|(name, _)| *name == names.trim()) {
            Some((_, ty)) => Some(*ty),
            None => names
                .split('|')
                .try_fold(Sorts(0), |all, name| Some(all | Sorts::named(name.trim())?))
                .map(Ty::Face),
        };
        let (costly, line) = line.strip_prefix("costly ").map_or((false, line), |rest| (true, rest));
        let (form, rest) = line.split_once(' ')?;
        let (name, rest) = rest.split_once('(')?;
        let (arguments, answer) = rest.split_once(')')?;
        let arguments = arguments.split_terminator(',').map(|argument| {
            let (name, names) = argument.split_once(':')?;
            Some((name.trim(), ty(names)?))
        });
        let gives = match (form, answer) {
            ("test", "") => Gives::Test,
            ("relation", "") => Gives::Pair,
            ("measure", _) => Gives::Measure(ty(answer.strip_prefix(':')?)?),
            _ => return None,
        };
        Some(Self { name, arguments: arguments.collect::<Option<_>>()?, gives, costly })
    }

    /// Its line in `words.txt`.
    pub fn line(&self) -> String {
        let costly = if self.costly { "costly " } else { "" };
        match self.gives {
            Gives::Test => format!("{costly}test {self}"),
            Gives::Pair => format!("{costly}relation {self}"),
            Gives::Measure(ty) => format!("{costly}measure {self}: {ty}"),
        }
    }
}

/// The word with its arguments, as the reference and messages show it.
impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<_> = self.arguments.iter().map(|(name, ty)| format!("{name}: {ty}")).collect();
        write!(f, "{}({})", self.name, arguments.join(", "))
    }
}
