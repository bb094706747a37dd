//! The values that variables hold, and their packing into the fixed-size rows of a relation.

use std::cmp::Ordering;
use std::hash::Hash;
use std::rc::Rc;

use datafrog::Relation;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::ledger::FeatureId;
use super::sets::{SetId, Sets};
use crate::geometry::Vec3;
use crate::graph::NodeId;
use crate::language::Program;
use crate::language::program::{COLUMNS, TextId};
use crate::solid::{Solid, Sweep};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    None,
    Flag(bool),
    Number(f64),
    Vector(Vec3),
    Text(TextId),
    Face(NodeId),
    Faces(SetId),
    Feature(FeatureId),
    Features(SetId),
    /// A place among the pools' solids.
    Solid(u32),
}

/// Each cell has the kind of its value in its top bits, and the value or its index in the rest.
pub type Row = [u32; COLUMNS];
const PAYLOAD_BITS: u32 = 28;

/// A row of some of another's columns.
pub fn picked(row: &Row, columns: &[usize]) -> Row {
    std::array::from_fn(|at| columns.get(at).map_or(0, |column| row[*column]))
}

/// Rows keep numbers to a millionth of the finest tolerance, so that rounding noise makes no new row.
const GRAIN: f64 = 1e9;

/// The bits of a number, rounded to the grain. There is no negative zero.
fn grained(number: f64) -> u64 {
    // Like `round`, which is a call into the C library on most targets.
    let steps = (number * GRAIN + 0.499_999_999_999_999_94_f64.copysign(number)) as i64;
    if number.abs() < 1e6 { steps as f64 / GRAIN } else { number }.to_bits()
}

/// Sorts rows of which only the first `width` cells are used, and drops repeats.
pub fn distinct(mut rows: Vec<Row>, width: usize) -> Relation<Row> {
    if width <= 2 {
        rows.sort_unstable_by_key(|row| lead(row));
    } else if width <= 4 {
        rows.sort_unstable_by_key(|row| u128::from(lead(row)) << 64 | u128::from(lead(&row[2..])));
    } else {
        rows.sort_unstable();
    }
    rows.dedup();
    Relation { elements: rows }
}

/// The first two cells as one number, which sorts as they do.
#[inline]
pub fn lead(cells: &[u32]) -> u64 {
    u64::from(cells[0]) << 32 | u64::from(cells[1])
}

pub type Members = SmallVec<[u32; 16]>;

impl Value {
    /// What is not finite does not exist.
    pub fn number(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::None }
    }

    pub fn vector(vector: Vec3) -> Self {
        if vector.iter().all(|part| part.is_finite()) { Self::Vector(vector) } else { Self::None }
    }

    /// A number in steps of a ten-thousandth, for sorting. The odd offset keeps round sizes, in
    /// millimetres or inches, away from the edges of the steps.
    pub fn coarse(number: f64) -> i64 {
        (number * 1e4 + 0.437).floor() as i64
    }

    pub fn is_none(self) -> bool {
        matches!(self, Self::None)
    }

    pub fn is_true(self) -> bool {
        matches!(self, Self::Flag(true))
    }

    pub fn is_of_features(self) -> bool {
        matches!(self, Self::Feature(_) | Self::Features(_))
    }

    pub fn is_set_or_member(self) -> bool {
        self.is_of_features() || matches!(self, Self::Face(_) | Self::Faces(_))
    }

    pub fn member(id: u32, feature: bool) -> Self {
        if feature { Self::Feature(FeatureId(id)) } else { Self::Face(NodeId(id)) }
    }

    /// There is one empty set, for faces and features alike.
    pub fn set(id: SetId, features: bool) -> Self {
        if features && id != SetId::EMPTY { Self::Features(id) } else { Self::Faces(id) }
    }
}

/// Gives each distinct item a number.
struct Pool<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Pool<T> {
    fn new() -> Self {
        Self {
            items: Vec::with_capacity(56),
            numbers: FxHashMap::with_capacity_and_hasher(56, FxBuildHasher),
        }
    }

    fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}

/// What values refer to.
pub struct Pools<'a> {
    program: &'a Program,
    /// The texts that do not stand in the program.
    made: Vec<Rc<str>>,
    texts: FxHashMap<Rc<str>, TextId>,
    sets: Sets,
    numbers: Pool<u64>,
    vectors: Pool<[u64; 3]>,
    /// See [`Graph::askew`](crate::graph::Graph::askew).
    askew: Vec3,
    solids: Vec<Solid>,
}

impl<'a> Pools<'a> {
    pub fn new(program: &'a Program, askew: Vec3) -> Self {
        Self {
            askew,
            program,
            made: Vec::new(),
            texts: FxHashMap::default(),
            sets: Sets::new(),
            numbers: Pool::new(),
            vectors: Pool::new(),
            solids: Vec::new(),
        }
    }

    pub fn solid_of(&mut self, sweeps: Vec<Sweep>) -> Value {
        self.solids.push(sweeps.into());
        Value::Solid(self.solids.len() as u32 - 1)
    }

    /// A solid's sweeps. Anything else has none.
    pub fn sweeps(&self, value: Value) -> &[Sweep] {
        if let Value::Solid(id) = value { &self.solids[id as usize] } else { &[] }
    }

    pub fn solid(&self, value: Value) -> Solid {
        if let Value::Solid(id) = value { self.solids[id as usize].clone() } else { Solid::default() }
    }

    pub fn text(&self, id: TextId) -> &str {
        let written = &self.program.texts;
        written.get(id.index()).map_or_else(|| &*self.made[id.index() - written.len()], String::as_str)
    }

    pub fn text_id(&mut self, text: &str) -> TextId {
        self.program.text_id(text).or_else(|| self.texts.get(text).copied()).unwrap_or_else(|| {
            let (id, shared) = (TextId((self.program.texts.len() + self.made.len()) as u32), Rc::from(text));
            self.made.push(Rc::clone(&shared));
            self.texts.insert(shared, id);
            id
        })
    }

    /// The set of `members`, in any order.
    pub fn set_of(&mut self, members: &mut Members) -> SetId {
        if !members.is_sorted_by(|a, b| a < b) {
            members.sort_unstable();
            members.dedup();
        }
        self.sets.id(members)
    }

    #[inline]
    pub fn set(&self, id: SetId) -> &[u32] {
        self.sets.members(id)
    }

    #[inline]
    pub fn nodes(&self, id: SetId) -> &[NodeId] {
        self.sets.nodes(id)
    }

    /// A set's members. One face or feature is a set of one, and anything else is empty.
    #[inline]
    pub fn members<'v>(&'v self, value: &'v Value) -> &'v [u32] {
        match value {
            Value::Face(NodeId(id)) | Value::Feature(FeatureId(id)) => std::slice::from_ref(id),
            Value::Faces(set) | Value::Features(set) => self.set(*set),
            _ => &[],
        }
    }

    pub fn as_set(&mut self, value: Value) -> SetId {
        match value {
            Value::Faces(set) | Value::Features(set) => set,
            Value::Face(NodeId(id)) | Value::Feature(FeatureId(id)) => self.sets.id(&[id]),
            _ => SetId::EMPTY,
        }
    }

    #[inline]
    pub fn pack(&mut self, value: Value) -> u32 {
        match value {
            Value::Face(face) => 5 << PAYLOAD_BITS | face.0,
            Value::Faces(set) => 6 << PAYLOAD_BITS | set.0,
            _ => self.pack_any(value),
        }
    }

    fn pack_any(&mut self, value: Value) -> u32 {
        let (kind, payload) = match value {
            Value::None => (0, 0),
            Value::Flag(flag) => (1, u32::from(flag)),
            Value::Number(number) => (2, self.numbers.number(grained(number))),
            Value::Vector(vector) => (3, self.vectors.number([vector.x, vector.y, vector.z].map(grained))),
            Value::Text(text) => (4, text.0),
            Value::Face(face) => (5, face.0),
            Value::Faces(set) => (6, set.0),
            Value::Feature(feature) => (7, feature.0),
            Value::Features(set) => (8, set.0),
            Value::Solid(id) => (9, id),
        };
        kind << PAYLOAD_BITS | payload
    }

    #[inline]
    pub fn unpack(&self, cell: u32) -> Value {
        let payload = cell & ((1 << PAYLOAD_BITS) - 1);
        match cell >> PAYLOAD_BITS {
            1 => Value::Flag(payload == 1),
            2 => Value::Number(f64::from_bits(self.numbers.items[payload as usize])),
            3 => Value::Vector(self.vectors.items[payload as usize].map(f64::from_bits).into()),
            4 => Value::Text(TextId(payload)),
            5 => Value::Face(NodeId(payload)),
            6 => Value::Faces(SetId(payload)),
            7 => Value::Feature(FeatureId(payload)),
            8 => Value::Features(SetId(payload)),
            9 => Value::Solid(payload),
            _ => Value::None,
        }
    }

    pub fn row(&mut self, values: &[Value]) -> Row {
        let mut row = Row::default();
        row.iter_mut().zip(values).for_each(|(cell, value)| *cell = self.pack(*value));
        row
    }

    /// The order for choosing among equals. Unlike [`order`](Self::order), it turns with the body.
    pub fn precedence(&self, a: Value, b: Value) -> Ordering {
        let seen =
            |value| if let Value::Vector(it) = value { Value::Number(it.dot(&self.askew)) } else { value };
        self.order(seen(a), seen(b)).then_with(|| self.order(a, b))
    }

    /// A total order that does not depend on the order in which values were made, and that
    /// rounding noise rarely changes. What does not exist comes last.
    pub fn order(&self, a: Value, b: Value) -> Ordering {
        let rank = |value: Value| match value {
            Value::Flag(_) => 0,
            Value::Number(_) => 1,
            Value::Vector(_) => 2,
            Value::Text(_) => 3,
            Value::None => 5,
            _ => 4,
        };
        match (a, b) {
            (Value::Flag(a), Value::Flag(b)) => a.cmp(&b),
            (Value::Number(a), Value::Number(b)) => Value::coarse(a).cmp(&Value::coarse(b)),
            (Value::Vector(a), Value::Vector(b)) => {
                a.iter().map(|part| Value::coarse(*part)).cmp(b.iter().map(|part| Value::coarse(*part)))
            }
            (Value::Text(a), Value::Text(b)) => self.text(a).cmp(self.text(b)),
            (Value::Solid(_), Value::Solid(_)) => {
                let size = |it| Value::coarse(self.sweeps(it).iter().map(Sweep::volume).sum::<f64>().cbrt());
                size(a).cmp(&size(b))
            }
            _ => rank(a).cmp(&rank(b)).then_with(|| self.members(&a).cmp(self.members(&b))),
        }
    }
}
