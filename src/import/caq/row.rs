//! One row of data, and the items that a single row gives.

use super::cells::Notation;
use super::layout::*;
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::inspection::{
    Characteristic, Construction, Element, List, Operation, Shape, Sheet, Style, Target, Text,
};

pub struct Row {
    pub keyword: Keyword,
    pub cells: Vec<String>,
    pub line: usize,
    pub notation: Notation,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn name(&self) -> String {
        self.cell(NAME).to_owned()
    }

    fn word(&self, column: usize) -> Option<String> {
        Some(self.cell(column)).filter(|cell| !cell.is_empty()).map(str::to_owned)
    }

    /// The cells from a column on, as names.
    pub fn names(&self, column: usize) -> Vec<String> {
        self.cells.iter().skip(column).filter(|cell| !cell.is_empty()).cloned().collect()
    }

    /// The cells from a column on, as parameters, whose places count.
    pub fn parameters(&self, column: usize) -> Vec<String> {
        self.cells.iter().skip(column).map(|cell| self.notation.parameter(cell)).collect()
    }

    fn refuse(&self, column: usize, fault: &str) -> Error {
        let (row, cell) = (format!("{} {}", self.cell(0), self.cell(NAME)), self.cell(column));
        let cell = if cell.is_empty() { String::new() } else { format!(", `{cell}`,") };
        Error::malformed(format!("column {} of {row}{cell} {fault}", column + 1)).at_line(self.line)
    }

    fn number(&self, column: usize) -> Result<Option<f64>> {
        match self.cell(column) {
            "" => Ok(None),
            cell => self.notation.number(cell).map(Some).map_err(|fault| self.refuse(column, fault)),
        }
    }

    fn whole(&self, column: usize) -> Result<Option<i32>> {
        let whole = |number: f64| (f64::from(number as i32) == number).then_some(number as i32);
        self.number(column)?
            .map(|n| whole(n).ok_or_else(|| self.refuse(column, "is not a whole number")))
            .transpose()
    }

    pub fn count(&self, column: usize) -> Result<Option<usize>> {
        self.whole(column)?
            .map(|n| usize::try_from(n).map_err(|_| self.refuse(column, "is below 0")))
            .transpose()
    }

    fn vector(&self, column: usize) -> Result<Option<Vec3>> {
        match [self.number(column)?, self.number(column + 1)?, self.number(column + 2)?] {
            [Some(x), Some(y), Some(z)] => Ok(Some(Vec3::new(x, y, z))),
            [None, None, None] => Ok(None),
            given => {
                let gap = given.iter().position(Option::is_none).unwrap_or(0);
                Err(self.refuse(column + gap, "is empty, though the rest of its vector is not"))
            }
        }
    }

    /// The meaning of a cell that is empty or one of a few words.
    fn choice<T: Clone + PartialEq>(
        &self,
        column: usize,
        words: &Words<T>,
        expected: &str,
    ) -> Result<Option<T>> {
        let meaning = |word: String| {
            words.meaning(&word).ok_or_else(|| self.refuse(column, &format!("is not {expected}")))
        };
        self.word(column).map(meaning).transpose()
    }

    pub fn list(&self, members: Vec<String>) -> List {
        List { name: self.name(), members, line: Some(self.line) }
    }

    /// `None` for a row without a position, which the format says to pass over.
    pub fn element(&self, shape: Shape) -> Result<Option<Element>> {
        let Some(position) = self.vector(POSITION)? else { return Ok(None) };
        let (first, second) = (self.vector(VECTOR)?, self.vector(SECOND_VECTOR)?);
        let mut element = Element {
            name: self.name(),
            size: self.number(VAR1)?,
            length: self.number(VAR2)?,
            along: second,
            surface_normal: self.vector(THIRD_VECTOR)?.map(|normal| -normal),
            corner_radius: self.number(RADIUS)?,
            sheet: Sheet {
                thickness: self.number(THICKNESS)?,
                flange_radius: self.number(FLANGE_RADIUS)?,
                flange_height: self.number(FLANGE_HEIGHT)?,
            },
            tolerance: self.word(TOLERANCE),
            text: self.word(TEXT),
            strategy: self.word(STRATEGY),
            layer: self.whole(LAYER)?,
            revision: self.whole(REVISION)?,
            line: Some(self.line),
            ..Element::new(shape, position, first.map(|vector| vector * sense(shape, None)))
        };
        match shape {
            Shape::Section => element.source = self.word(ATTRIBUTE),
            _ if shape.has_side() => element.side = self.choice(ORIENTATION, &SIDES, "INNER or OUTER")?,
            _ => element.source = self.word(ORIENTATION),
        }
        match shape {
            Shape::Cone => element.start = self.number(ATTRIBUTE)?,
            Shape::Distance => element.end = element.direction.take(),
            Shape::Slot => element.style = self.choice(ATTRIBUTE, &STYLES, "FLAT or ROUND")?,
            Shape::EdgePoint => {
                element.style = self.choice(ATTRIBUTE, &STYLES, "FLAT, ROUND or EXTR")?;
                element.direction = first.map(|vector| vector * sense(shape, element.style));
                element.surface_normal = element.along.take().map(|normal| -normal);
            }
            Shape::Angle if !self.cell(ATTRIBUTE).eq_ignore_ascii_case("DEG") => {
                element.style = self.choice(ATTRIBUTE, &STYLES, "DEG or RAD")?;
                if element.style == Some(Style::Radians) {
                    element.size = element.size.map(f64::to_degrees);
                }
            }
            _ if shape.has_side() && super::cells::is_numeric(self.cell(ATTRIBUTE)) => {
                return Err(self.refuse(ATTRIBUTE, "should be empty: the size belongs in column 10"));
            }
            _ => {}
        }
        Ok(Some(element))
    }

    pub fn construction(&self) -> Result<Construction> {
        let operation =
            OPERATIONS.meaning(self.cell(2)).unwrap_or_else(|| Operation::Other(self.cell(2).into()));
        let mut construction = Construction { inputs: self.names(4), ..Construction::of(operation) };
        match construction.operation {
            Operation::Move => {
                construction.inputs.truncate(1);
                construction.offset =
                    Some(self.vector(5)?.ok_or_else(|| self.refuse(5, "should say how far to move"))?);
            }
            Operation::Edge => {
                let pairs = std::mem::take(&mut construction.inputs);
                if !pairs.len().is_multiple_of(2) {
                    return Err(self.refuse(self.cells.len() - 1, "is a role without an element"));
                }
                (construction.roles, construction.inputs) =
                    pairs.chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())).unzip();
            }
            _ => {}
        }
        Ok(construction)
    }

    pub fn characteristic(&self) -> Result<Characteristic> {
        let kind = self.whole(2)?.ok_or_else(|| self.refuse(2, "should give the type of tolerance"))?;
        Ok(Characteristic {
            name: self.name(),
            controls: control_of_type(kind),
            lower: self.number(3)?,
            upper: self.number(4)?,
            reference_system: self.word(5),
            linked: self.word(6),
            reported: self.whole(7)?.map(|flag| flag != 0),
            line: Some(self.line),
            ..Characteristic::default()
        })
    }

    pub fn target(&self) -> Result<Target> {
        Ok(Target {
            name: self.name(),
            position: self.vector(POSITION)?.ok_or_else(|| self.refuse(POSITION, "should give the point"))?,
            shape: self
                .word(5)
                .map(|word| match Keyword::of(&word) {
                    Some(Keyword::Element { shape, .. }) => Ok(shape),
                    _ => Err(self.refuse(5, "is not a type of element")),
                })
                .transpose()?,
            element: self.word(6),
            line: Some(self.line),
        })
    }

    pub fn text(&self, lines: Vec<String>) -> Result<Text> {
        Ok(Text {
            name: self.name(),
            lines,
            offset: self.vector(POSITION)?.unwrap_or_default(),
            base: self.vector(VECTOR)?,
            up: self.vector(SECOND_VECTOR)?,
            colour: self.word(ATTRIBUTE),
            size: self.number(VAR2)?,
            line: Some(self.line),
        })
    }
}
