//! The answers that are remembered, by what was asked and of which values.
//!
//! Values are keyed by their exact bits. So an answer is the same whether it is remembered or worked
//! out anew, and no result depends on which core asked first.

use hashbrown::HashTable;

use super::machine::Registers;
use super::value::Value;
use crate::geometry::Vec3;
use crate::language::code::Register;

#[inline]
pub fn hash_of(words: &[u32]) -> u32 {
    const ODD: u64 = 0xF135_7AEA_2E62_A9C5;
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
pub fn same_words(a: &[u32], b: &[u32]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b)
}

/// Where a question's words start, and their hash.
#[derive(Clone, Copy)]
pub struct Question(u32, u32);

/// A value in a quarter of the room: a large body has a few hundred thousand answers. It is a
/// number's bits, or else its upper half is one of two patterns that no finite number has.
#[derive(Clone, Copy)]
struct Answer(u64);

const CELL: u64 = 0xFFFF_FFFF;
const VECTOR: u64 = 0xFFFF_FFFE;

#[derive(Default)]
pub struct Memory {
    answers: HashTable<(Question, Answer)>,
    /// All questions, one after the other.
    words: Vec<u32>,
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
        let (start, hash) = (self.words.len(), self.put_question(asked, registers, of));
        let words = &self.words[start..];
        let known = match self.find(words, hash) {
            Some(answer) => Some(self.value_of(answer)),
            None => below.and_then(|below| Some(below.value_of(below.find(words, hash)?))),
        };
        known.inspect(|_| self.words.truncate(start)).ok_or(Question(start as u32, hash))
    }

    /// Gives its hash.
    #[inline(never)]
    fn put_question(&mut self, asked: u32, registers: &[Value], of: &[Register]) -> u32 {
        let start = self.words.len();
        self.words.push(asked);
        of.iter().for_each(|register| registers.at(*register).spell(f64::to_bits, &mut self.words));
        hash_of(&self.words[start..])
    }

    #[inline(never)]
    fn find(&self, words: &[u32], hash: u32) -> Option<Answer> {
        // What was asked tells how many values follow, so no question is the start of another.
        let is_it = |&(Question(start, its), _): &(Question, Answer)| {
            its == hash
                && self.words[start as usize..].get(..words.len()).is_some_and(|its| same_words(its, words))
        };
        self.answers.find(spread(hash), is_it).map(|(_, answer)| *answer)
    }

    #[inline(always)]
    fn value_of(&self, Answer(bits): Answer) -> Value {
        match bits >> 32 {
            CELL => Value::of_cell(bits as u32),
            VECTOR => Value::Vector(self.vectors[bits as u32 as usize]),
            _ => Value::Number(f64::from_bits(bits)),
        }
    }

    /// Takes back the latest question.
    pub fn withdraw(&mut self, Question(start, _): Question) {
        self.words.truncate(start as usize);
    }

    pub fn answer(&mut self, question: Question, value: &Value) {
        let answer = Answer(match *value {
            Value::Number(number) => number.to_bits(),
            Value::Vector(vector) => {
                self.vectors.push(vector);
                VECTOR << 32 | (self.vectors.len() - 1) as u64
            }
            _ => CELL << 32 | u64::from(value.cell()),
        });
        let hash = |(Question(_, hash), _): &(Question, Answer)| spread(*hash);
        if self.answers.capacity() == 0 {
            // Even a small body has this many, and growing to it would take longer.
            self.answers.reserve(400, hash);
            self.words.reserve(2000);
        }
        self.answers.insert_unique(spread(question.1), (question, answer), hash);
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Keeps its room, unless that is large.
    pub fn clear(&mut self) {
        if self.answers.capacity() > 4096 {
            *self = Self::default();
        } else if !self.is_empty() {
            self.answers.clear();
            self.words.clear();
            self.vectors.clear();
        }
    }
}
