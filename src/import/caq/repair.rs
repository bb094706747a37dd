//! Rows that have lost or gained empty cells, as the examples in the format's description have.

use super::cells::is_numeric;
use super::layout::{ATTRIBUTE, LAYER, ORIENTATION, REVISION, SECOND_VECTOR, SIDES, TOLERANCE, VAR1, VAR2};
use crate::inspection::Shape;

/// Moves the cells of an element's row to their columns, where only one way fits. Tells whether it
/// moved any. A row that stays wrong fails when its cells are read.
pub fn realign(cells: &mut Vec<String>, shape: Shape) -> bool {
    let lost = lost_attribute(cells, shape);
    if lost {
        cells.insert(ATTRIBUTE, String::new());
    }
    let Some((found, column)) = landmark(cells, shape).filter(|(found, column)| found != column) else {
        return lost;
    };
    if found < column {
        cells.splice(found..found, vec![String::new(); column - found]);
    } else if cells[column..found].iter().all(String::is_empty) {
        cells.drain(column..found);
    } else {
        return lost;
    }
    true
}

/// Whether the first size stands in the column of the attribute.
fn lost_attribute(cells: &[String], shape: Shape) -> bool {
    let number = |at: usize| cells.get(at).is_some_and(|cell| is_numeric(cell));
    number(ATTRIBUTE)
        && match shape {
            Shape::Cone => !number(VAR1),
            Shape::Section => number(VAR2) && number(SECOND_VECTOR + 1) && !number(SECOND_VECTOR + 2),
            Shape::Circle | Shape::Sphere | Shape::Distance | Shape::Angle | Shape::View => !number(VAR1),
            Shape::Cylinder => !number(VAR2),
            Shape::Slot | Shape::Hexagon | Shape::Ellipse | Shape::Outline => !number(SECOND_VECTOR + 2),
            Shape::Point | Shape::EdgePoint | Shape::Line | Shape::Plane => false,
        }
}

/// Where a cell stands whose column is beyond doubt, and that column.
fn landmark(cells: &[String], shape: Shape) -> Option<(usize, usize)> {
    let (found, word) = cells.iter().enumerate().skip(VAR2).find(|(_, c)| !c.is_empty() && !is_numeric(c))?;
    if shape.has_side() && SIDES.meaning(word).is_some() {
        return Some((found, ORIENTATION));
    }
    // A name among the numbers that follow the tolerance's column is the tolerance.
    let is_name =
        word.starts_with(char::is_alphabetic) && !word.contains([' ', '/']) && word.parse::<f64>().is_err();
    (is_name && (LAYER..=REVISION).contains(&found)).then_some((found, TOLERANCE))
}
