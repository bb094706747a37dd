//! A class of general tolerances, put on all that has no limits of its own.

use super::limits::characteristic;
use super::{Draft, General};
use crate::inspection::{Characteristic, Control, Element, GeneralTolerance, Shape};
use crate::part::Tolerance;

impl Draft<'_> {
    /// Gives every size without limits, and with a class of form every plane and turned face, what
    /// the standard allows it.
    pub(super) fn apply_general(&mut self, general: &GeneralTolerance) {
        for entry in 0..self.entries.len() {
            if self.entries[entry].nodes.first().is_some_and(|node| self.gauged.contains(node)) {
                continue;
            }
            let source = |kind: &str| Tolerance {
                kind: kind.into(),
                details: [("standard".into(), general.to_string())].into(),
                ..Tolerance::default()
            };
            let element = self.element(entry);
            let length = element
                .length
                .filter(|_| element.shape.is_figure())
                .and_then(|length| general.length(length));
            let sizes = [
                (Control::Size, general_limits(general, element, self.entries[entry].general)),
                (Control::Length, length.map(|by| [-by, by])),
            ];
            let kind = if matches!(element.shape, Shape::Cone | Shape::Angle) { "angle" } else { "size" };
            for (controls, limits) in sizes {
                if let Some([lower, upper]) =
                    limits.filter(|_| !self.is_judged(entry, controls)).map(|limits| limits.map(Some))
                {
                    self.judge(
                        entry,
                        characteristic(controls, [lower, upper], &Tolerance { lower, upper, ..source(kind) }),
                    );
                }
            }
            // Any other zone on a face bounds its form too.
            let has_zone = self.entries[entry].judged.iter().any(|known| {
                known.source.as_ref().is_some_and(|source| Control::geometric(&source.kind).is_some())
                    && !known.is_per_unit()
            });
            if has_zone || !self.element(entry).is_measured() || self.entries[entry].general == General::Edge
            {
                continue;
            }
            if self.element(entry).shape == Shape::Plane && general.runout().is_some() {
                let value = general.flatness(self.extent(entry));
                value.inspect(|_| {
                    self.judge(
                        entry,
                        characteristic(
                            Control::Flatness,
                            [Some(0.0), value],
                            &Tolerance { value, ..source("flatness") },
                        ),
                    )
                });
            } else if let Some((value, (system, label))) =
                general.runout().and_then(|value| Some((Some(value), self.axis_datum_of(entry)?)))
            {
                let runout = characteristic(
                    Control::CircularRunout,
                    [Some(0.0), value],
                    &Tolerance { value, datums: vec![label], ..source("circular_runout") },
                );
                self.judge(entry, Characteristic { reference_system: Some(system), ..runout });
            }
        }
    }
}

/// The general limits of an element's `size`.
fn general_limits(general: &GeneralTolerance, element: &Element, kind: General) -> Option<[f64; 2]> {
    let size = element.size?;
    let by = match (kind, element.shape) {
        (General::None, _) => None,
        (General::Symmetry(length), _) => return Some([0.0, general.symmetry(length)? / 2.0]),
        (General::Angle(leg), _) => general.angle(leg),
        // The tolerance is on the included angle, and the leg is the cone's slant.
        (_, Shape::Cone) => {
            Some(general.angle((element.length? - element.start?) / size.to_radians().cos())? / 2.0)
        }
        (General::Edge, _) => Some(2.0 * general.edge(size / 2.0)?),
        (General::Size, _) => general.length(size),
    }?;
    Some([-by, by])
}
