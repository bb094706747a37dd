//! The answers that are remembered, by what was asked and of which values.
//!
//! Values are keyed by their exact bits. So an answer is the same whether it is remembered or worked
//! out anew, and no result depends on which core asked first.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::machine::Registers;
use super::value::Value;
use crate::geometry::Vec3;
use crate::language::code::Register;

const ODD: u64 = 0xF135_7AEA_2E62_A9C5;

#[inline]
pub fn hash_of(words: &[u32]) -> u32 {
    let mixed = words.iter().fold(1, |hash: u64, word| hash.wrapping_add(u64::from(*word)).wrapping_mul(ODD));
    (mixed >> 32) as u32
}

/// The table reads both ends of a hash.
#[inline]
pub fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// For so few words, a loop is quicker than the C library's comparison.
#[inline]
pub fn same_words<T: PartialEq>(a: &[T], b: &[T]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b)
}

/// Where a question stands among a memory's words.
#[derive(Clone, Copy)]
pub struct Question(u32);

// A word is a number's bits, or else its upper half is a pattern that no finite number has.
const CELL: u64 = 0xFFFF_FFFF;
const VECTOR: u64 = 0xFFFF_FFFE;
const UNANSWERED: u64 = 0xFFFF_FFFD << 32;

#[derive(Default)]
pub struct Memory {
    questions: HashTable<Question>,
    /// For each question in turn: its answer, what was asked beside the hash, and the values.
    words: Vec<u64>,
    vectors: Vec<Vec3>,
}

impl Memory {
    /// The answer, here or `below`. If there is none, the question awaits [`Self::answer`].
    #[inline(always)]
    pub fn ask_of(
        &mut self,
        below: Option<&Self>,
        asked: u32,
        registers: &[Value],
        of: &[Register],
    ) -> Result<Value, Question> {
        let question = self.put_question(asked, registers, of);
        match (self.words[question.0 as usize], below) {
            (UNANSWERED, None) => Err(question),
            (UNANSWERED, Some(below)) => self.passed_down(question, below, registers, of).ok_or(question),
            (answer, _) => Ok(self.value_of(answer)),
        }
    }

    /// Notes a question, unless it is known. Most are new, so one search serves both ends.
    #[inline(never)]
    fn put_question(&mut self, asked: u32, registers: &[Value], of: &[Register]) -> Question {
        if self.words.capacity() == 0 {
            // Even a small body has this many, and growing to it would take longer.
            *self = Self {
                questions: HashTable::with_capacity(896),
                words: Vec::with_capacity(4096),
                vectors: Vec::new(),
            };
        }
        let (start, mut hash) = (self.words.len(), u64::from(asked));
        self.words.extend_from_slice(&[UNANSWERED, 0]);
        let mut put = |word: u64| {
            hash = (hash ^ word).wrapping_mul(ODD).rotate_left(29);
            self.words.push(word);
        };
        for register in of {
            match registers.at(*register) {
                Value::Number(number) => put(number.to_bits()),
                Value::Vector(vector) => {
                    [vector.x, vector.y, vector.z].into_iter().for_each(|it| put(it.to_bits()))
                }
                other => put(CELL << 32 | u64::from(other.cell())),
            }
        }
        let hash = (hash.wrapping_mul(ODD) >> 32) as u32;
        self.words[start + 1] = u64::from(asked) << 32 | u64::from(hash);
        let (words, new) = (&self.words, &self.words[start + 1..]);
        let rehash = |known: &Question| spread(words[known.0 as usize + 1] as u32);
        match self.questions.entry(spread(hash), |known| is_asked(words, *known, new), rehash) {
            Entry::Vacant(place) => *place.insert(Question(start as u32)).get(),
            Entry::Occupied(known) => {
                let known = *known.get();
                self.words.truncate(start);
                known
            }
        }
    }

    #[inline(never)]
    fn passed_down(
        &self,
        question: Question,
        below: &Self,
        registers: &[Value],
        of: &[Register],
    ) -> Option<Value> {
        let vectors =
            of.iter().filter(|register| matches!(registers.at(**register), Value::Vector(_))).count();
        let words = &self.words[question.0 as usize + 1..][..1 + of.len() + 2 * vectors];
        let known =
            below.questions.find(spread(words[0] as u32), |known| is_asked(&below.words, *known, words))?;
        Some(below.words[known.0 as usize])
            .filter(|answer| *answer != UNANSWERED)
            .map(|answer| below.value_of(answer))
    }

    #[inline(always)]
    fn value_of(&self, answer: u64) -> Value {
        match answer >> 32 {
            CELL => Value::of_cell(answer as u32),
            VECTOR => Value::Vector(self.vectors[answer as u32 as usize]),
            _ => Value::Number(f64::from_bits(answer)),
        }
    }

    #[inline(always)]
    pub fn answer(&mut self, question: Question, value: &Value) {
        self.words[question.0 as usize] = match *value {
            Value::Number(number) => number.to_bits(),
            Value::Vector(vector) => {
                self.vectors.push(vector);
                VECTOR << 32 | (self.vectors.len() - 1) as u64
            }
            _ => CELL << 32 | u64::from(value.cell()),
        };
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Keeps its room, unless that is large.
    pub fn clear(&mut self) {
        if self.questions.capacity() > 4096 {
            *self = Self::default();
        } else if !self.is_empty() {
            self.questions.clear();
            self.words.clear();
            self.vectors.clear();
        }
    }
}

/// What was asked tells how many values follow, so no question is the start of another.
#[inline(always)]
fn is_asked(words: &[u64], known: Question, new: &[u64]) -> bool {
    words[known.0 as usize + 1..].get(..new.len()).is_some_and(|its| same_words(its, new))
}
