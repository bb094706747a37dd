//! Sorts a part's contours into plates: each an outline with the openings inside it.

use super::crossing::crossings;
use super::drawing::{Contour, FlatPart, Position};
use super::ring::{Ring, chain};
use crate::error::{Error, Remark, Result};
use crate::geometry::{BoxTree, Vec2};
use crate::options::Deadline;
use crate::text::short_number;

/// A ring with less area than this, in square millimetres, is a cut that returns along itself.
const LEAST_AREA: f64 = 1e-6;

/// The outline runs anticlockwise and comes first; the openings run clockwise.
pub type Plate = Vec<Ring>;

pub struct Closed<'a> {
    pub contour: &'a Contour,
    pub ring: Ring,
}

/// A contour that should close and does not, with the reason.
pub type Broken<'a> = (&'a Contour, Remark);

fn place(point: Vec2) -> String {
    format!("({}, {}) mm", short_number(point.x, 3), short_number(point.y, 3))
}

/// The rings of the closed contours, and the contours that make none.
pub fn close<'a>(
    part: &'a FlatPart,
    tolerance: f64,
    deadline: &Deadline,
) -> Result<(Vec<Closed<'a>>, Vec<Broken<'a>>)> {
    let (mut closed, mut broken) = (Vec::new(), Vec::new());
    for contour in part.contours.iter().filter(|contour| contour.closed) {
        let segments = contour.elements.iter().map(|element| element.segment);
        let fault = match segments.clone().find(|segment| segment.eccentricity() > tolerance) {
            Some(arc) => format!(
                "has an arc at {} whose ends differ by {} mm in radius",
                place(arc.start),
                short_number(arc.eccentricity(), 3)
            ),
            None => match chain(segments, tolerance, deadline)? {
                Ok(rings) if rings.is_empty() => "has no lines or arcs".into(),
                Ok(rings) => {
                    closed.extend(rings.into_iter().map(|ring| Closed { contour, ring }));
                    continue;
                }
                Err(gap) => format!("has a gap of {} mm at {}", short_number(gap.width, 3), place(gap.at)),
            },
        };
        broken.push((
            contour,
            Remark::at(contour.stated.line, format!("closed contour {} {fault}", contour.number)),
        ));
    }
    Ok((closed, broken))
}

/// The plates of a part. A broken opening is left out with a warning; a broken outline is refused.
pub fn plates(
    part: &FlatPart,
    tolerance: f64,
    deadline: &Deadline,
    warnings: &mut Vec<Remark>,
) -> Result<Vec<Plate>> {
    let (closed, broken) = close(part, tolerance, deadline)?;
    let plates = nest(part, closed, deadline, warnings)?;
    for (contour, remark) in broken.into_iter().filter(|(contour, _)| part.cuts(contour)) {
        if plates.is_empty() && contour.position != Position::Inner {
            return Err(Error::malformed(remark.text).at_line(contour.stated.line));
        }
        warnings.push(Remark { text: remark.text + "; it is left out", ..remark });
    }
    Ok(plates)
}

#[derive(Clone, Copy)]
enum Role {
    /// Of the plate with this index.
    Outline(usize),
    Opening(usize),
    Scrap,
}

/// What lies within what decides, since some writers flag every contour as an outer one.
pub fn nest(
    part: &FlatPart,
    mut closed: Vec<Closed>,
    deadline: &Deadline,
    faults: &mut Vec<Remark>,
) -> Result<Vec<Plate>> {
    closed.retain(|each| part.cuts(each.contour) && each.ring.area.abs() > LEAST_AREA);
    let mut fault = |contour: &Contour, text: &str| {
        faults.push(Remark::at(contour.stated.line, format!("contour {} {text}", contour.number)));
    };
    let size = |index: usize| closed[index].ring.area.abs();
    let mut order: Vec<usize> = (0..closed.len()).collect();
    order.sort_by(|a, b| size(*b).total_cmp(&size(*a)));
    let tree = BoxTree::new(closed.iter().map(|each| each.ring.extent.grown(1e-3)));
    let (mut roles, mut count) = (vec![None; closed.len()], 0);
    for index in order {
        deadline.check()?;
        let Closed { contour, ring } = &closed[index];
        let point = ring.segments[0].middle();
        let mut around = Vec::new();
        tree.around(&point.push(0.0), &mut |other| around.extend(roles[other].map(|role| (other, role))));
        around.sort_by(|a, b| size(a.0).total_cmp(&size(b.0)).then(a.0.cmp(&b.0)));
        let repeats = |other: &Ring| {
            let apart =
                (other.extent.low - ring.extent.low).norm() + (other.extent.high - ring.extent.high).norm();
            apart < 1e-3 && other.area.abs() - ring.area.abs() < 1e-6 * ring.area.abs()
        };
        if let Some((other, _)) = around.iter().find(|(other, _)| repeats(&closed[*other].ring)) {
            fault(contour, &format!("repeats contour {}; it counts once", closed[*other].contour.number));
            continue;
        }
        let parent = around.iter().find(|(other, _)| closed[*other].ring.contains(&point));
        roles[index] = Some(match (parent.map(|parent| parent.1), contour.position) {
            (Some(Role::Outline(plate)), position) => {
                if position == Position::Outer {
                    fault(contour, "is flagged outer but lies within a plate; it is read as an opening");
                }
                Role::Opening(plate)
            }
            (_, Position::Inner) => {
                fault(contour, "is flagged inner but lies in no plate; it is left out");
                Role::Scrap
            }
            _ => {
                count += 1;
                Role::Outline(count - 1)
            }
        });
    }
    let mut members: Vec<Vec<Closed>> = (0..count).map(|_| Vec::new()).collect();
    for (Closed { contour, ring }, role) in closed.into_iter().zip(roles) {
        match role {
            Some(Role::Outline(plate)) => {
                members[plate].insert(0, Closed { contour, ring: ring.running(true) })
            }
            Some(Role::Opening(plate)) => members[plate].push(Closed { contour, ring: ring.running(false) }),
            _ => {}
        }
    }
    members.sort_by_key(|plate| plate[0].contour.stated.line);
    for plate in &members {
        let rings: Vec<&Ring> = plate.iter().map(|each| &each.ring).collect();
        for (index, crossed) in crossings(&rings, deadline)?.into_iter().enumerate() {
            let Some((other, point)) = crossed else { continue };
            let other = if other == index {
                "itself".into()
            } else {
                format!("contour {}", plate[other].contour.number)
            };
            fault(plate[index].contour, &format!("crosses {other} at {}", place(point)));
        }
    }
    Ok(members.into_iter().map(|plate| plate.into_iter().map(|each| each.ring).collect()).collect())
}
