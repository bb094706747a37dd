//! Operators and functions on numbers, vectors and sets. An operand that is missing, or of a type
//! that the operation does not take, gives no value.

use super::value::{Members, Value};
use super::{Engine, SetId};
use crate::geometry::Vec3;
use crate::graph::vocabulary::Dimension;
use crate::language::function::Function;
use crate::language::{Comparison, Operator};

impl Engine<'_> {
    /// How far another value of this dimension may lie from `value` and be equal to it.
    #[inline]
    pub(super) fn tolerance(&self, dimension: Dimension, value: Value) -> f64 {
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
        self.compare(Comparison::Equal, a, b, self.tolerance(dimension, a))
    }

    #[inline]
    pub(super) fn compare(&self, comparison: Comparison, a: Value, b: Value, margin: f64) -> bool {
        let excess = match (a, b) {
            (Value::None, _) | (_, Value::None) => return false,
            (Value::Number(a), Value::Number(b)) => a - b,
            (Value::Vector(a), Value::Vector(b)) => (a - b).norm(),
            _ => {
                let sets =
                    a.is_set_or_member() && b.is_set_or_member() && a.is_of_features() == b.is_of_features();
                let equal = a == b || (sets && self.pools.members(&a) == self.pools.members(&b));
                return comparison == if equal { Comparison::Equal } else { Comparison::Unequal };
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

    /// Whether `set` holds the face or feature, or each member of a set.
    pub(super) fn is_within(&self, part: Value, set: Value) -> bool {
        let members = self.pools.members(&set);
        !part.is_none()
            && self.pools.members(&part).iter().all(|member| members.binary_search(member).is_ok())
    }

    pub fn union(&mut self, sets: &[Value]) -> Value {
        if let [whole @ Value::Faces(_)] | [whole @ Value::Faces(_), Value::Faces(SetId::EMPTY)] = *sets {
            return whole;
        }
        let features = sets.iter().any(|set| set.is_of_features());
        let mut members = Members::new();
        for set in sets.iter().filter(|set| set.is_of_features() == features) {
            members.extend_from_slice(self.pools.members(set));
        }
        self.collected(&mut members, features)
    }

    /// The members of `a` that `b` has, or those that it lacks.
    fn sifted(&mut self, a: Value, b: Value, shared: bool) -> Value {
        let other = self.pools.members(&b);
        if other.is_empty() && !shared && matches!(a, Value::Faces(_)) {
            return a;
        }
        let members = self
            .pools
            .members(&a)
            .iter()
            .copied()
            .filter(|member| other.binary_search(member).is_ok() == shared);
        self.collected(&mut members.collect(), a.is_of_features())
    }

    pub(super) fn collected(&mut self, members: &mut Members, features: bool) -> Value {
        let _ = self.charge(members.len() as u64 / 4);
        Value::set(self.pools.set_of(members), features)
    }

    pub(super) fn operate(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        use {Operator::*, Value::*};
        match (operator, left, right) {
            (Add, Number(a), Number(b)) => Value::number(a + b),
            (Subtract, Number(a), Number(b)) => Value::number(a - b),
            (Multiply, Number(a), Number(b)) => Value::number(a * b),
            (Divide, Number(a), Number(b)) => Value::number(a / b),
            (Add, Vector(a), Vector(b)) => Value::vector(a + b),
            (Subtract, Vector(a), Vector(b)) => Value::vector(a - b),
            (Multiply, Number(a), Vector(b)) | (Multiply, Vector(b), Number(a)) => Value::vector(b * a),
            (Divide, Vector(a), Number(b)) => Value::vector(a / b),
            (Add, Solid(_), _) | (Add, _, Solid(_)) => self.joined(&[left, right]),
            (In, ..) => Flag(self.is_within(left, right)),
            _ if !left.is_set_or_member() && !right.is_set_or_member() => None,
            (Add, ..) => self.union(&[left, right]),
            (Subtract, ..) => self.sifted(left, right, false),
            _ => None,
        }
    }

    pub(super) fn apply(&mut self, function: Function, arguments: &[Value]) -> Value {
        use Function::*;
        use Value::{Number as N, Vector as V};
        // Ratios and quotients arrive with rounding noise, which must not tip them over an edge.
        let slack = self.graph.body.precision.angle;
        let ratio = |x: f64| if x.abs() <= 1.0 + slack { x.clamp(-1.0, 1.0) } else { x };
        Value::number(match (function, arguments) {
            (Abs, [N(x)]) => x.abs(),
            (Sqrt, [N(x)]) => (if *x > -slack { x.max(0.0) } else { *x }).sqrt(),
            (Round, [N(x)]) => x.round(),
            (Round, [N(x), N(step)]) => (x / step).round() * step,
            (Floor, [N(x)]) => (x + slack).floor(),
            (Ceil, [N(x)]) => (x - slack).ceil(),
            (Min | Max, [N(first), rest @ ..]) => {
                let pick = if function == Min { f64::min } else { f64::max };
                rest.iter()
                    .try_fold(
                        *first,
                        |best, value| if let N(x) = value { Some(pick(best, *x)) } else { None },
                    )
                    .unwrap_or(f64::NAN)
            }
            (Sin, [N(x)]) => x.to_radians().sin(),
            (Cos, [N(x)]) => x.to_radians().cos(),
            (Tan, [N(x)]) => x.to_radians().tan(),
            (Asin, [N(x)]) => ratio(*x).asin().to_degrees(),
            (Acos, [N(x)]) => ratio(*x).acos().to_degrees(),
            (Atan, [N(x)]) => x.atan().to_degrees(),
            (Atan, [N(rise), N(run)]) => rise.atan2(*run).to_degrees(),
            (Dot, [V(a), V(b)]) => a.dot(b),
            (Norm, [V(a)]) => a.norm(),
            (Count, [set]) => self.pools.members(set).len() as f64,
            (Vector, [N(x), N(y), N(z)]) => return V(Vec3::new(*x, *y, *z)),
            (Cross, [V(a), V(b)]) => return Value::vector(a.cross(b)),
            (Unit, [V(a)]) => return a.try_normalize(slack).map_or(Value::None, Value::vector),
            (Common, [a, b]) => return self.sifted(*a, *b, true),
            (Taken, [faces]) => return Value::Flag(self.owner(*faces).is_some()),
            (Known, [value]) => return Value::Flag(!value.is_none()),
            _ => f64::NAN,
        })
    }
}
