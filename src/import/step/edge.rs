//! An edge's stretch of its curve, found from its two vertices.

use super::curve::curve;
use super::entity::{Attributes, Entity, Trail};
use super::kind::Kind;
use super::units::Units;
use crate::error::{Error, Result};
use crate::geometry::{Curve, Precision, Vec3, recover_curve, wrapped};
use crate::part::{Edge, VertexId};

/// Two distinct vertices this close, in millimetres, still close a curve.
const SAME_PLACE: f64 = 1e-7;
/// The ends of a spline may miss each other by this much where it is meant to be closed.
const LOOSE_CLOSURE: f64 = 0.05;

/// A vertex with its place.
pub type End = (VertexId, Vec3);

/// An edge that runs the way its curve does.
pub struct ReadEdge {
    pub edge: Edge,
    /// The file's edge runs the same way.
    pub forward: bool,
    /// Why a straight line stands in for the curve.
    pub fault: Option<Error>,
}

impl ReadEdge {
    pub fn straight(ends: [End; 2]) -> Self {
        let (origin, along) = (ends[0].1, ends[1].1 - ends[0].1);
        let curve = Curve::Line { origin, direction: along.try_normalize(0.0).unwrap_or(Vec3::x()) };
        let edge = Edge { curve, range: [0.0, along.norm()], vertices: ends.map(|end| end.0) };
        Self { edge, forward: true, fault: None }
    }
}

/// The place of a vertex, or of a polygon's corner.
pub fn place(entity: Entity, units: &Units) -> Result<Vec3> {
    match entity.kind {
        Kind::CartesianPoint => units.point(entity),
        _ => units.point(entity.expect(Kind::VertexPoint)?.entity()?),
    }
}

/// An edge's two vertices, and a cursor behind them.
pub fn ends(entity: Entity) -> Result<([Entity; 2], Attributes)> {
    let mut attributes = entity.declared(Kind::Edge, 1)?;
    Ok(([attributes.entity()?, attributes.entity()?], attributes))
}

pub fn edge(
    mut attributes: Attributes,
    mut ends: [End; 2],
    units: &Units,
    precision: &Precision,
) -> ReadEdge {
    let entity = attributes.owner;
    let mut geometry = || {
        let mut parent = entity;
        for _ in 0..entity.file.limits.nesting {
            if parent.kind != Kind::Subedge {
                break;
            }
            parent = parent.declared(Kind::Subedge, 3)?.entity()?;
        }
        if parent.id != entity.id || parent.kind != Kind::EdgeCurve {
            parent.expect(Kind::EdgeCurve)?;
            attributes = parent.declared(Kind::EdgeCurve, 3)?;
        }
        let traced = curve(attributes.entity()?, units, &ends.map(|end| end.1), &Trail::START)?;
        Ok((attributes.flag()? == traced.forward, traced.curve))
    };
    let (mut forward, mut curve) = match geometry() {
        Ok(geometry) => geometry,
        Err(fault) => return ReadEdge { fault: Some(fault), ..ReadEdge::straight(ends) },
    };
    if !forward {
        ends.swap(0, 1);
    }
    let mut range = range(&curve, ends);
    if range[0] > range[1]
        && let Some([low, high]) = loose_seam(&curve)
        && let Ok(Curve::Nurbs(joined)) =
            Curve::composite(&[(curve.clone(), [range[0], high]), (curve.clone(), [low, range[1]])])
    {
        (range, curve) = (joined.domain(), Curve::Nurbs(joined));
    } else if range[0] > range[1] {
        // Only one stretch of an open curve lies between two points, whatever the flag says.
        range.swap(0, 1);
        ends.swap(0, 1);
        forward = !forward;
    }
    let (curve, range) = recover_curve(&curve, range, precision.length).unwrap_or((curve, range));
    ReadEdge { edge: Edge { curve, range, vertices: ends.map(|end| end.0) }, forward, fault: None }
}

fn range(curve: &Curve, [(start_id, start), (end_id, end)]: [End; 2]) -> [f64; 2] {
    let closed = start_id == end_id || (start - end).norm_squared() <= SAME_PLACE * SAME_PLACE;
    let (from, to) = (curve.parameter(&start), curve.parameter(&end));
    if let Some(period) = curve.period() {
        let sweep = wrapped(to - from, period);
        return [from, from + if closed || sweep == 0.0 { period } else { sweep }];
    }
    let is_plain = !closed && from < to && (start - end).norm() > LOOSE_CLOSURE;
    let Some([low, high]) = (!is_plain).then(|| loose_seam(curve)).flatten() else { return [from, to] };
    let at = |t: f64, point: &Vec3| (curve.point(t) - point).norm() <= LOOSE_CLOSURE;
    [if at(low, &start) { low } else { from }, if at(high, &end) { high } else { to }]
}

/// The domain of a spline that goes round and just misses its own start.
fn loose_seam(curve: &Curve) -> Option<[f64; 2]> {
    let Curve::Nurbs(nurbs) = curve else { return None };
    let [low, high] = nurbs.domain();
    let at_end = |t: f64| (curve.point(t) - curve.point(high)).norm() <= LOOSE_CLOSURE;
    (at_end(low) && !at_end((low + high) / 2.0)).then_some([low, high])
}
