//! A dimension's numbers as nominal and deviations. The model's size tells which is which:
//! `0.2/0` are deviations, `4 +0.2` is a size with one, and `34.98/35.02` are limits.

use super::{Outcome, ROUNDING};
use crate::import::tolerance_file::{Dimension, Figure, Sign, Unit};
use crate::part::{Tolerance, fit};
use crate::text::short_number;

/// A dimension, read for one size of the model.
pub struct Reading {
    /// The size with its limits.
    pub tolerance: Tolerance,
    /// How far the model is from the nominal or the limits, if the dimension states them.
    pub miss: Option<f64>,
}

fn shown(value: f64) -> String {
    short_number(value, 4)
}

fn tidy(value: f64) -> f64 {
    (value * 1e9).round() / 1e9 + 0.0
}

struct Scale<'a> {
    dimension: &'a Dimension,
    drawn: f64,
    is_angle: bool,
}

impl Scale<'_> {
    fn in_unit(&self, value: f64, unit: Option<Unit>) -> Outcome<f64> {
        let factor = match (self.is_angle, unit) {
            (true, None) => Ok(1.0),
            (true, Some(unit)) => unit
                .degrees()
                .ok_or_else(|| format!("{} is for lengths, and this is an angle", unit.symbol())),
            (false, unit) => (unit.or(self.dimension.unit).map_or(Some(1.0), Unit::millimetres))
                .ok_or_else(|| "degrees and minutes are for angles, and this is a length".into()),
        };
        Ok(tidy(value * factor?))
    }

    /// A nominal or a limit. Beside `±.005"` it may be in inches or not.
    fn size(&self, figure: &Figure) -> Outcome<f64> {
        let plain = self.in_unit(figure.value.abs(), figure.unit)?;
        let units = self.dimension.figures.iter().filter_map(|other| other.unit);
        let mut lent = units.filter(|unit| matches!(unit, Unit::Inch | Unit::Quote | Unit::Millimetre));
        let Some(unit) = lent.next().filter(|_| figure.unit.is_none() && !self.is_angle) else {
            return Ok(plain);
        };
        let other = self.in_unit(figure.value.abs(), Some(unit))?;
        Ok(if (other - self.drawn).abs() < (plain - self.drawn).abs() { other } else { plain })
    }

    /// The lower and the upper deviation. One without a unit has the other's, or else the nominal's.
    fn deviations(&self, figures: &[Figure], nominal: Option<&Figure>) -> Outcome<[f64; 2]> {
        let lent = figures.iter().chain(nominal).find_map(|figure| figure.unit);
        let value = |figure: &Figure| self.in_unit(figure.value, figure.unit.or(lent));
        let [a, b] = match figures {
            [both] if both.sign == Sign::Both => [-value(both)?, value(both)?],
            [one] if one.sign == Sign::One && nominal.is_some() => [0.0, value(one)?],
            [a, b] if a.sign != Sign::Both && b.sign != Sign::Both => [value(a)?, value(b)?],
            _ => return Err("give both deviations, as in ±0.1 or +0.2/0".into()),
        };
        Ok([a.min(b), a.max(b)])
    }

    /// Whether a number is as large as a size, and too large for a deviation.
    fn is_size(&self, figure: &Figure) -> bool {
        let is_fine =
            matches!(figure.unit, Some(Unit::Micrometre | Unit::Thou | Unit::Minute | Unit::Second));
        !is_fine && self.drawn > 0.0 && self.size(figure).is_ok_and(|size| size > self.drawn / 2.0)
    }

    /// The nominal that is stated; the deviations from it, or else from the model's size; and whether
    /// they come from two limits without a nominal.
    fn figures(&self) -> Outcome<(Option<f64>, Option<[f64; 2]>, bool)> {
        let (figures, is_marked) = (&self.dimension.figures[..], self.dimension.mark.is_some());
        let is_plain = |figure: &Figure| figure.sign == Sign::None;
        // In `34.98-35.02` the dash is no minus.
        let are_limits = |a: &Figure, b: &Figure| {
            is_plain(a)
                && b.sign != Sign::Both
                && self.is_size(a)
                && self.is_size(b)
                && (is_plain(b) || b.value < -a.value / 2.0)
        };
        let limits = |a: &Figure, b: &Figure, from: f64| -> Outcome<_> {
            let [a, b] = [self.size(a)?, self.size(b)?].map(|limit| tidy(limit - from));
            Ok(Some([a.min(b), a.max(b)]))
        };
        let has_nominal = match figures {
            [first, ..] if !is_plain(first) => false,
            [first, second] if self.dimension.fits.is_empty() => {
                let is_fine =
                    second.unit.is_some_and(|unit| unit.millimetres().is_some_and(|size| size < 1.0));
                // `4 +0.2` beside a width of 8 is another size, and no band of +4/+0.2.
                let dwarfs = second.sign == Sign::One
                    && second.unit.is_none()
                    && second.value != 0.0
                    && first.value > (0.15 * self.drawn).max(1.0).max(4.0 * second.value.abs());
                second.sign == Sign::Both
                    || is_marked
                    || dwarfs
                    || self.is_size(first) && !(is_fine && is_plain(second))
            }
            [_, _] => is_marked || self.is_size(&figures[0]),
            _ => !figures.is_empty(),
        };
        Ok(match figures {
            [] => (None, None, false),
            [a, b] if are_limits(a, b) => (None, limits(a, b, self.drawn)?, true),
            [nominal, a, b] if has_nominal && are_limits(a, b) => {
                let nominal = self.size(nominal)?;
                (Some(nominal), limits(a, b, nominal)?, false)
            }
            [nominal] if has_nominal => (Some(self.size(nominal)?), None, false),
            [nominal, rest @ ..] if has_nominal => {
                (Some(self.size(nominal)?), Some(self.deviations(rest, Some(nominal))?), false)
            }
            _ => (None, Some(self.deviations(figures, None)?), false),
        })
    }
}

/// The class that is for this size: of `H7/g6` the half that suits it.
fn class_for(fits: &[String], is_inner: Option<bool>) -> Outcome<Option<&String>> {
    let is_holes = |class: &&String| class.starts_with(char::is_uppercase);
    match (fits, is_inner) {
        ([], _) => Ok(None),
        ([class], Some(is_inner))
            if is_holes(&class) != is_inner && !class.to_lowercase().starts_with("js") =>
        {
            Err(match is_inner {
                true => format!(
                    "{class} is for a shaft, and this is an inner size; is {} meant?",
                    class.to_uppercase()
                ),
                false => format!(
                    "{class} is for a hole, and this is an outer size; is {} meant?",
                    class.to_lowercase()
                ),
            })
        }
        ([class], _) => Ok(Some(class)),
        (_, Some(is_inner)) => Ok(fits.iter().find(|class| is_holes(class) == is_inner)),
        (_, None) => {
            Err(format!("this size is neither a hole's nor a shaft's; give one half of {}", fits.join("/")))
        }
    }
}

/// Gives a size of the model the dimension's limits, or says why they cannot be for it.
pub fn read(dimension: &Dimension, size: &Tolerance, is_inner: Option<bool>) -> Outcome<Reading> {
    let (drawn, is_angle) = (size.nominal.unwrap_or_default(), size.kind == "angle");
    let (stated, given, are_limits) = Scale { dimension, drawn, is_angle }.figures()?;
    let nominal = stated.unwrap_or(drawn);
    let is_near = (nominal - drawn).abs() <= 0.1 * drawn + ROUNDING;
    let elsewhere = || {
        let is_inch = dimension.unit.is_none() && (25.4 * nominal - drawn).abs() <= 0.01 * drawn;
        let hint = if is_inch { "; mark inches with \", or start the file with `units inch`" } else { "" };
        format!("the model has {} here, not {}{hint}", shown(drawn), shown(nominal))
    };
    let class =
        class_for(&dimension.fits, is_inner).map_err(|cause| if is_near { cause } else { elsewhere() })?;
    let limits = match class {
        Some(class) if is_angle => return Err(format!("{class} is for lengths, and this is an angle")),
        Some(class) => {
            let (lower, upper) = fit::limits(class, nominal)
                .ok_or_else(|| format!("ISO 286 has no {class} at {} mm", shown(nominal)))?;
            // An inch drawing rounds them to a ten-thousandth.
            let slack = if dimension.unit == Some(Unit::Inch) { 2.6e-3 } else { 6e-4 };
            if given.is_some_and(|given| (given[0] - lower).abs().max((given[1] - upper).abs()) > slack) {
                return Err(format!(
                    "{class} is {:+}/{:+} at {} mm, and the line gives other limits beside it",
                    upper,
                    lower,
                    shown(nominal)
                ));
            }
            Some([lower, upper])
        }
        None => given,
    };
    let [lower, upper] = limits.unwrap_or_default();
    let miss = if are_limits { lower.max(-upper).max(0.0) } else { (drawn - nominal).abs() };
    let is_bound = matches!(dimension.modifier, Some("maximum" | "minimum"));
    if are_limits && miss > 0.01 * drawn + ROUNDING {
        return Err(format!(
            "the model has {} here, not {} to {}",
            shown(drawn),
            shown(drawn + lower),
            shown(drawn + upper)
        ));
    } else if !(lower.min(0.0) - ROUNDING..=upper.max(0.0) + ROUNDING).contains(&(drawn - nominal)) {
        return Err(elsewhere());
    } else if nominal > 0.0 && lower.abs().max(upper.abs()) > nominal / 2.0 {
        return Err(format!(
            "the limits are too wide for a size of {}; give both as deviations, as in +0.2/0",
            shown(nominal)
        ));
    } else if limits.is_some() && lower == upper {
        return Err("the two limits are the same; a deviation downwards needs its minus".into());
    } else if limits.is_some() && is_bound {
        return Err("a size has either limits, or `max` or `min`".into());
    }
    let tolerance = Tolerance {
        nominal: Some(nominal),
        lower: limits.map(|limits| limits[0]),
        upper: limits.map(|limits| limits[1]),
        fit: class.cloned(),
        modifiers: dimension.modifier.map(String::from).into_iter().collect(),
        ..size.clone()
    };
    Ok(Reading { tolerance, miss: (are_limits || stated.is_some()).then_some(miss) })
}

/// Whether the dimension's numbers can be for a size, whatever its class says; and if so, whether
/// they state that size.
pub fn allows(dimension: &Dimension, nominal: Option<f64>, is_angle: bool) -> Option<bool> {
    let size =
        Tolerance { kind: if is_angle { "angle" } else { "size" }.into(), nominal, ..Tolerance::default() };
    let by_class = [true, false].into_iter().find_map(|is_inner| read(dimension, &size, Some(is_inner)).ok());
    let without = || read(&Dimension { fits: Vec::new(), ..dimension.clone() }, &size, None).ok();
    by_class.or_else(without).map(|reading| reading.miss.is_some())
}
