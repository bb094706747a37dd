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

    #[inline(never)]
    pub(super) fn compare_as(
        &self,
        comparison: Comparison,
        a: &Value,
        b: &Value,
        dimension: Dimension,
    ) -> bool {
        let is_equal = match (a, b) {
            (Value::Face(a), Value::Face(b)) => a == b,
            (Value::Text(a), Value::Text(b)) => a == b,
            _ => return self.compare(comparison, a, b, self.tolerance(dimension, a)),
        };
        comparison == if is_equal { Comparison::Equal } else { Comparison::Unequal }
    }

    #[inline(always)]
    pub(super) fn compare(&self, comparison: Comparison, a: &Value, b: &Value, margin: f64) -> bool {
        let excess = match (a, b) {
            (Value::None, _) | (_, Value::None) => return false,
            (Value::Number(a), Value::Number(b)) => a - b,
            (Value::Vector(a), Value::Vector(b)) => (a - b).norm(),
            _ => {
                return comparison
                    == if self.are_equal(a, b) { Comparison::Equal } else { Comparison::Unequal };
            }
        };
        match comparison {
            Comparison::Equal => excess.abs() <= margin,
            Comparison::Unequal => excess.abs() > margin,
            Comparison::Less => excess < -margin,
            Comparison::AtMost => excess <= margin,
            Comparison::Greater => excess > margin,
            Comparison::AtLeast => excess >= -margin,
        }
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
        let value = self.operated(operator, registers.at(a), registers.at(b));
        registers.put(to, value);
    }

    pub(super) fn operate(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        self.operated(operator, &left, &right)
    }

    #[inline(always)]
    fn operated(&mut self, operator: Operator, left: &Value, right: &Value) -> Value {
        use {Operator::*, Value::*};
        match (operator, left, right) {
            (Add, Number(a), Number(b)) => Value::number(a + b),
            (Subtract, Number(a), Number(b)) => Value::number(a - b),
            (Multiply, Number(a), Number(b)) => Value::number(a * b),
            (Divide, Number(a), Number(b)) => Value::number(a / b),
            (Add, Vector(a), Vector(b)) => Value::vector(a + b),
            (Subtract, Vector(a), Vector(b)) => Value::vector(a - b),
            (Multiply, Number(a), Vector(b)) | (Multiply, Vector(b), Number(a)) => Value::vector(b * *a),
            (Divide, Vector(a), Number(b)) => Value::vector(a / *b),
            (Add, Solid(_), _) | (Add, _, Solid(_)) => self.joined(&[*left, *right]),
            _ if !left.is_set_or_member() && !right.is_set_or_member() => None,
            (Add, ..) => self.union(&[*left, *right]),
            (Subtract, ..) => self.sifted(*left, *right, false),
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
        let value = self.apply(function, count, of.map(|register| registers.at(register)));
        registers.put(to, value);
    }

    /// The last of `count` arguments is repeated to fill the list.
    #[inline(always)]
    fn apply(&mut self, function: Function, count: u8, arguments: [&Value; 3]) -> Value {
        use Function::*;
        use Value::{Number as N, Vector as V};
        // Ratios and quotients arrive with rounding noise, which must not tip them over an edge.
        let slack = self.graph.body.precision.angle;
        let ratio = |x: f64| if x.abs() <= 1.0 + slack { x.clamp(-1.0, 1.0) } else { x };
        Value::number(match (function, arguments) {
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
            (Vector, [N(x), N(y), N(z)]) => return V(Vec3::new(*x, *y, *z)),
            (Cross, [V(a), V(b), ..]) => return Value::vector(a.cross(b)),
            (Unit, [V(a), ..]) => return a.try_normalize(slack).map_or(Value::None, Value::vector),
            (Common, [a, b, ..]) => return self.sifted(*a, *b, true),
            _ => f64::NAN,
        })
    }
}
