//! Joins the words that rules were compiled against to the geometry that answers them.

use std::sync::LazyLock;

use crate::graph::vocabulary::{self, Meaning, Type, Word};
use crate::language::{Gives, SIGNATURES, Signature, Ty};

/// The word behind each of [`SIGNATURES`].
pub static WORDS: LazyLock<Vec<&'static Word>> = LazyLock::new(|| {
    let answer = |listed: &Signature| {
        let named = || vocabulary::words().filter(|word| word.name == listed.name);
        named().find(|word| Signature::from(*word) == *listed).unwrap_or_else(|| {
            let known: Vec<_> = named().map(|word| Signature::from(word).line()).collect();
            panic!("src/terms/words.txt has `{}`, but the vocabulary has {known:?}", listed.line())
        })
    };
    SIGNATURES.iter().map(answer).collect()
});

impl From<&Word> for Signature {
    fn from(word: &Word) -> Self {
        let gives = match word.meaning {
            Meaning::Test(_) => Gives::Test,
            Meaning::Pair { .. } => Gives::Pair,
            Meaning::Measure(ty, _) => Gives::Measure(ty.into()),
        };
        let arguments = word.arguments.iter().map(|(name, ty)| (*name, (*ty).into())).collect();
        Self { name: word.name, arguments, gives, costly: word.costly }
    }
}

impl From<Type> for Ty {
    fn from(declared: Type) -> Self {
        match declared {
            Type::Face(sorts) => Self::Face(sorts),
            Type::Faces => Self::Faces,
            Type::Number(dimension) => Self::Number(dimension),
            Type::Vector(dimension) => Self::Vector(dimension),
            Type::Text => Self::Text,
            Type::Solid => Self::Solid,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_compiler_knows_each_word_once() {
        let unlisted = vocabulary::words().map(Signature::from).filter(|word| !SIGNATURES.contains(word));
        let lines: Vec<_> = unlisted.map(|word| word.line()).collect();
        assert!(lines.is_empty(), "add to src/terms/words.txt:\n{}", lines.join("\n"));
        assert_eq!(WORDS.len(), vocabulary::words().count(), "src/terms/words.txt has a line twice");
    }
}
