//! What values refer to: texts, sets and solids, and the numbers and vectors in rows.

use std::cmp::Ordering;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ledger::FeatureId;
use super::sets::{SetId, Sets};
use super::value::{NUMBER, Row, VECTOR, Value, grained, split};
use crate::geometry::Vec3;
use crate::graph::NodeId;
use crate::language::Program;
use crate::language::program::TextId;
use crate::solid::{Solid, Sweep};

/// Gives each distinct item a number.
#[derive(Default)]
struct Pool<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Pool<T> {
    fn number(&mut self, item: T) -> u32 {
        if self.items.capacity() == 0 {
            self.items.reserve(112);
            self.numbers.reserve(112);
        }
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}

/// What one engine has made. Each kind is numbered on from a first.
pub struct Made {
    first_text: usize,
    texts: Pool<Arc<str>>,
    sets: Sets,
    first_solid: usize,
    solids: Vec<Solid>,
}

impl Made {
    fn text_id(&self, text: &str) -> Option<TextId> {
        self.texts.numbers.get(text).map(|at| TextId(self.first_text as u32 + at))
    }
}

pub struct Pools<'a> {
    program: &'a Program,
    made: Made,
    /// In a helper: those of the engine that it helps.
    below: Option<&'a Pools<'a>>,
    numbers: Pool<u64>,
    vectors: Pool<[u64; 3]>,
    /// See [`Graph::askew`](crate::graph::Graph::askew).
    askew: Vec3,
}

impl<'a> Pools<'a> {
    pub fn new(program: &'a Program, askew: Vec3, below: Option<&'a Self>) -> Self {
        let earlier = below.map(|below| &below.made);
        let made = Made {
            first_text: program.texts.len() + earlier.map_or(0, |made| made.texts.items.len()),
            texts: Pool::default(),
            sets: Sets::starting_at(earlier.map_or(0, |made| made.sets.end())),
            first_solid: earlier.map_or(0, |made| made.solids.len()),
            solids: Vec::new(),
        };
        Self { program, made, below, numbers: Pool::default(), vectors: Pool::default(), askew }
    }

    pub(super) fn into_made(self) -> Made {
        self.made
    }

    /// A helper's value, as one of these pools'.
    #[inline]
    pub(super) fn adopt(&mut self, value: Value, made: &Made) -> Value {
        match value {
            Value::Faces(id) | Value::Features(id) if id.0 >= made.sets.first => {
                Value::set(self.set_of_sorted(made.sets.members(id)), value.is_of_features())
            }
            Value::Text(id) if id.index() >= made.first_text => {
                Value::Text(self.text_id(&made.texts.items[id.index() - made.first_text]))
            }
            Value::Solid(id) if id as usize >= made.first_solid => {
                self.solid_of(made.solids[id as usize - made.first_solid].clone())
            }
            _ => value,
        }
    }

    /// What was made here, or else `below`.
    #[inline(always)]
    fn maker(&self, is_own: bool) -> &Made {
        if is_own { &self.made } else { &self.below.unwrap_or(self).made }
    }

    pub fn solid_of(&mut self, solid: Solid) -> Value {
        self.made.solids.push(solid);
        Value::Solid((self.made.first_solid + self.made.solids.len()) as u32 - 1)
    }

    fn stored_solid(&self, value: Value) -> Option<&Solid> {
        let Value::Solid(id) = value else { return None };
        let made = self.maker(id as usize >= self.made.first_solid);
        Some(&made.solids[id as usize - made.first_solid])
    }

    /// A solid's sweeps. Anything else has none.
    pub fn sweeps(&self, value: Value) -> &[Sweep] {
        self.stored_solid(value).map_or(&[], |solid| solid)
    }

    pub fn solid(&self, value: Value) -> Solid {
        self.stored_solid(value).cloned().unwrap_or_default()
    }

    pub fn text(&self, id: TextId) -> &str {
        self.program.texts.get(id.index()).map(String::as_str).unwrap_or_else(|| {
            let made = self.maker(id.index() >= self.made.first_text);
            &made.texts.items[id.index() - made.first_text]
        })
    }

    pub fn text_id(&mut self, text: &str) -> TextId {
        let known = self.program.text_id(text).or_else(|| self.below?.made.text_id(text));
        let known = known.or_else(|| self.made.text_id(text));
        known.unwrap_or_else(|| TextId(self.made.first_text as u32 + self.made.texts.number(text.into())))
    }

    /// The set of `members`, in any order.
    #[inline]
    pub fn set_of(&mut self, members: &mut [u32]) -> SetId {
        let mut count = members.len();
        if !members.is_sorted_by(|a, b| a < b) {
            members.sort_unstable();
            count = 1;
            for at in 1..members.len() {
                let member = members[at];
                members[count] = member;
                count += usize::from(member != members[count - 1]);
            }
        }
        self.set_of_sorted(&members[..count])
    }

    #[inline(always)]
    pub fn set_of_one(&mut self, member: u32) -> SetId {
        self.made.sets.known_lone(member).unwrap_or_else(|| self.set_of_sorted(&[member]))
    }

    #[inline(never)]
    pub fn set_of_sorted(&mut self, members: &[u32]) -> SetId {
        self.made.sets.id(members, self.below.map(|below| &below.made.sets))
    }

    #[inline(always)]
    pub fn set(&self, id: SetId) -> &[u32] {
        self.maker(id.0 >= self.made.sets.first).sets.members(id)
    }

    #[inline(always)]
    pub fn nodes(&self, id: SetId) -> &[NodeId] {
        self.maker(id.0 >= self.made.sets.first).sets.nodes(id)
    }

    /// A set's members. One face or feature is a set of one, and anything else is empty.
    #[inline(always)]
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
            Value::Face(NodeId(id)) | Value::Feature(FeatureId(id)) => self.set_of_one(id),
            _ => SetId::EMPTY,
        }
    }

    /// No helper makes rows.
    #[inline(always)]
    pub fn pack(&mut self, value: Value) -> u32 {
        match value {
            Value::Number(number) => NUMBER | self.numbers.number(grained(number)),
            Value::Vector(vector) => {
                VECTOR | self.vectors.number([vector.x, vector.y, vector.z].map(grained))
            }
            _ => value.cell(),
        }
    }

    #[inline(always)]
    pub fn unpack(&self, cell: u32) -> Value {
        if let Some(node) = Value::face_in(cell) {
            return Value::Face(NodeId(node as u32));
        }
        let pools = self.below.unwrap_or(self);
        match split(cell) {
            (NUMBER, at) => Value::Number(f64::from_bits(pools.numbers.items[at as usize])),
            (VECTOR, at) => Value::Vector(pools.vectors.items[at as usize].map(f64::from_bits).into()),
            _ => Value::of_cell(cell),
        }
    }

    /// A total order of cells that is the same however many cores have made their sets and texts.
    /// Numbers and vectors keep the order in which they first came into a row.
    pub fn order_of_cells(&self, a: u32, b: u32) -> Ordering {
        let is_made = |text: TextId| text.index() >= self.program.texts.len();
        let exact = match (Value::of_cell(a), Value::of_cell(b)) {
            (Value::Text(a), Value::Text(b)) if is_made(a) && is_made(b) => self.text(a).cmp(self.text(b)),
            (Value::Faces(a), Value::Faces(b)) | (Value::Features(a), Value::Features(b)) => {
                self.set(a).cmp(self.set(b))
            }
            _ => Ordering::Equal,
        };
        exact.then(a.cmp(&b))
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
