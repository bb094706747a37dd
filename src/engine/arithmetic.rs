//! Operators and functions on numbers, vectors and sets. An operand that is missing, or of a type
//! that the operation does not take, gives no value.

use super::machine::Registers;
use super::sets::holds;
use super::value::Value;
use super::{Engine, SetId};
use crate::geometry::Vec3;
use crate::graph::vocabulary::Dimension;
use crate::language::code::Register;
use crate::language::function::Function;
use crate::language::{Comparison, Operator};

impl Engine<'_> {
    /// How far another value of this dimension may lie from `value` and be equal to it.
    #[inline(always)]
    fn tolerance(&self, dimension: Dimension, value: &Value) -> f64 {
        let precision = self.graph.body.precision;
        match (dimension, value) {
            (Dimension::LENGTH, _) => precision.length,
            (Dimension::ANGLE, _) => precision.angle.to_degrees(),
            // An area or volume is as uncertain as its sides make it.
            (Dimension { length: power @ 2.., angle: 0 }, Value::Number(size)) => {
                let (power, size) = (f64::from(power), size.abs());
                let sides = if power == 2.0 { size.sqrt() } else { size.powf(1.0 - power.recip()) };
                power * precision.length * sides.max(precision.length)
            }
            _ => precision.angle,
        }
    }

    pub fn same(&self, a: Value, b: Value, dimension: Dimension) -> bool {
        self.compare_as(Comparison::Equal, &a, &b, dimension)
    }

    #[inline(always)]
    pub(super) fn compare_as(
        &self,
        comparison: Comparison,
        a: &Value,
        b: &Value,
        dimension: Dimension,
    ) -> bool {
        match (a, b) {
            (Value::Number(x), Value::Number(y)) if dimension.length < 2 => {
                admits(comparison, x - y, self.tolerance(dimension, &Value::None))
            }
            (Value::Face(a), Value::Face(b)) => (a == b) == (comparison == Comparison::Equal),
            _ => self.compare_others(comparison, a, b, dimension),
        }
    }

    #[inline(never)]
    fn compare_others(&self, comparison: Comparison, a: &Value, b: &Value, dimension: Dimension) -> bool {
        self.compare(comparison, a, b, self.tolerance(dimension, a))
    }

    #[inline(always)]
    pub(super) fn compare(&self, comparison: Comparison, a: &Value, b: &Value, margin: f64) -> bool {
        let is_equal = match (a, b) {
            (Value::Number(a), Value::Number(b)) => return admits(comparison, a - b, margin),
            (Value::None, _) | (_, Value::None) => return false,
            (Value::Vector(a), Value::Vector(b)) => return admits(comparison, (a - b).norm(), margin),
            (Value::Text(a), Value::Text(b)) => a == b,
            _ => self.are_equal(a, b),
        };
        comparison == if is_equal { Comparison::Equal } else { Comparison::Unequal }
    }

    #[inline(never)]
    fn are_equal(&self, a: &Value, b: &Value) -> bool {
        let sets = a.is_set_or_member() && b.is_set_or_member() && a.is_of_features() == b.is_of_features();
        a == b || (sets && self.pools.members(a) == self.pools.members(b))
    }

    /// Whether `set` holds the face or feature, or each member of a set.
    #[inline(never)]
    pub(super) fn is_within(&self, part: &Value, set: &Value) -> bool {
        let members = self.pools.members(set);
        match part {
            Value::Face(face) => holds(members, face.0),
            _ => !part.is_none() && self.pools.members(part).iter().all(|member| holds(members, *member)),
        }
    }

    #[inline(never)]
    pub fn union(&mut self, sets: &[Value]) -> Value {
        const EMPTY: Value = Value::Faces(SetId::EMPTY);
        if let [whole @ Value::Faces(_)]
        | [whole @ Value::Faces(_), EMPTY]
        | [EMPTY, whole @ Value::Faces(_)] = *sets
        {
            return whole;
        }
        let (start, features) = (self.collected.members.len(), sets.iter().any(Value::is_of_features));
        for set in sets.iter().filter(|set| set.is_of_features() == features) {
            self.collected.members.extend_from_slice(self.pools.members(set));
        }
        self.set_from(start, features)
    }

    /// The members of `a` that `b` has, or those that it lacks.
    #[inline(never)]
    fn sifted(&mut self, a: Value, b: Value, shared: bool) -> Value {
        let (start, members, other) =
            (self.collected.members.len(), self.pools.members(&a), self.pools.members(&b));
        if other.is_empty() && !shared && matches!(a, Value::Faces(_)) {
            return a;
        }
        self.collected.members.extend(members.iter().filter(|member| holds(other, **member) == shared));
        self.set_from(start, a.is_of_features())
    }

    /// Takes the members that were collected from `start` on, as a set.
    #[inline]
    pub(super) fn set_from(&mut self, start: usize, features: bool) -> Value {
        let members = &mut self.collected.members[start..];
        let (count, set) = (members.len(), self.pools.set_of(members));
        self.collected.members.truncate(start);
        let _ = self.charge(count as u64 / 4);
        Value::set(set, features)
    }

    #[inline(never)]
    pub(super) fn operate_in(
        &mut self,
        registers: &mut [Value],
        to: Register,
        operator: Operator,
        [a, b]: [Register; 2],
    ) {
        // A value that takes a detour through the stack is read back in other pieces than it was written in, which stalls.
        match (registers.at(a), registers.at(b)) {
            (Value::Number(a), Value::Number(b)) => registers.put_number(to, of_numbers(operator, *a, *b)),
            (a, b) if let Some(vector) = of_vectors(operator, a, b) => registers.put_vector(to, vector),
            (a, b) => registers.put(to, self.operate(operator, *a, *b)),
        }
    }

    pub(super) fn operate(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        use {Operator::*, Value::*};
        match (operator, left, right) {
            (_, Number(a), Number(b)) => Value::number(of_numbers(operator, a, b)),
            _ if let Some(vector) = of_vectors(operator, &left, &right) => Value::vector(vector),
            (Add, Solid(_), _) | (Add, _, Solid(_)) => self.joined(&[left, right]),
            _ if !left.is_set_or_member() && !right.is_set_or_member() => None,
            (Add, ..) => self.union(&[left, right]),
            (Subtract, ..) => self.sifted(left, right, false),
            _ => None,
        }
    }

    #[inline(never)]
    pub(super) fn apply_in(
        &mut self,
        registers: &mut [Value],
        to: Register,
        function: Function,
        count: u8,
        of: [Register; 3],
    ) {
        match (function, of.map(|register| registers.at(register))) {
            (Function::Vector, [Value::Number(x), Value::Number(y), Value::Number(z)]) => {
                registers.put_vector(to, Vec3::new(*x, *y, *z));
            }
            (Function::Cross, [Value::Vector(a), Value::Vector(b), _]) => {
                registers.put_vector(to, a.cross(b))
            }
            (Function::Unit, [Value::Vector(a), ..]) => {
                match a.try_normalize(self.graph.body.precision.angle) {
                    Some(unit) => registers.put_vector(to, unit),
                    None => registers.put(to, Value::None),
                }
            }
            (Function::Common, [a, b, _]) => registers.put(to, self.sifted(*a, *b, true)),
            (_, arguments) => registers.put_number(to, self.apply(function, count, arguments)),
        }
    }

    /// The last of `count` arguments is repeated to fill the list.
    #[inline(always)]
    fn apply(&self, function: Function, count: u8, arguments: [&Value; 3]) -> f64 {
        use Function::*;
        use Value::{Number as N, Vector as V};
        // Ratios and quotients arrive with rounding noise, which must not tip them over an edge.
        let slack = self.graph.body.precision.angle;
        let ratio = |x: f64| if x.abs() <= 1.0 + slack { x.clamp(-1.0, 1.0) } else { x };
        match (function, arguments) {
            (Abs, [N(x), ..]) => x.abs(),
            (Sqrt, [N(x), ..]) => (if *x > -slack { x.max(0.0) } else { *x }).sqrt(),
            (Round, [N(x), ..]) if count == 1 => x.round(),
            (Round, [N(x), N(step), ..]) => (x / step).round() * step,
            (Floor, [N(x), ..]) => (x + slack).floor(),
            (Ceil, [N(x), ..]) => (x - slack).ceil(),
            (Min, [N(a), N(b), N(c)]) => a.min(*b).min(*c),
            (Max, [N(a), N(b), N(c)]) => a.max(*b).max(*c),
            (Sin, [N(x), ..]) => x.to_radians().sin(),
            (Cos, [N(x), ..]) => x.to_radians().cos(),
            (Tan, [N(x), ..]) => x.to_radians().tan(),
            (Asin, [N(x), ..]) => ratio(*x).asin().to_degrees(),
            (Acos, [N(x), ..]) => ratio(*x).acos().to_degrees(),
            (Atan, [N(x), ..]) if count == 1 => x.atan().to_degrees(),
            (Atan, [N(rise), N(run), ..]) => rise.atan2(*run).to_degrees(),
            (Norm, [V(a), ..]) => a.norm(),
            _ => f64::NAN,
        }
    }
}

#[inline(always)]
fn of_numbers(operator: Operator, a: f64, b: f64) -> f64 {
    match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        _ => f64::NAN,
    }
}

#[inline(always)]
fn of_vectors(operator: Operator, left: &Value, right: &Value) -> Option<Vec3> {
    use {
        Operator::*,
        Value::{Number, Vector},
    };
    Some(match (operator, left, right) {
        (Add, Vector(a), Vector(b)) => a + b,
        (Subtract, Vector(a), Vector(b)) => a - b,
        (Multiply, Number(a), Vector(b)) | (Multiply, Vector(b), Number(a)) => b * *a,
        (Divide, Vector(a), Number(b)) => a / *b,
        _ => return None,
    })
}

/// Whether a comparison holds of sides that differ by `excess`. It takes no branch, as none could be foreseen.
#[inline(always)]
fn admits(comparison: Comparison, excess: f64, margin: f64) -> bool {
    // A bit each for sides that are equal, less and greater.
    let outcomes: u8 = match comparison {
        Comparison::Equal => 0b001,
        Comparison::Unequal => 0b110,
        Comparison::Less => 0b010,
        Comparison::AtMost => 0b011,
        Comparison::Greater => 0b100,
        Comparison::AtLeast => 0b101,
    };
    outcomes >> (u8::from(excess < -margin) + 2 * u8::from(excess > margin)) & 1 == 1
}
