//! The air that some faces bound, as revolutions about their axis.

use std::f64::consts::TAU;

use super::traces::View;
use crate::geometry::{Axis, Frame, Surface, Vec2, Vec3};
use crate::graph::{Graph, NodeId};
use crate::solid::closing::{Closing, Ends};
use crate::solid::{Path, Sweep};

impl Graph<'_> {
    fn frame_on(&self, axis: &Axis) -> Option<Frame> {
        let across = self.envelope().axes().into_iter().find(|it| it.dot(&axis.direction).abs() < 0.7);
        Frame::new(axis.foot(&Vec3::zeros()), axis.direction, across)
    }

    /// The faces' profile, run on to a radius and two points of the axis. It may hold material.
    pub fn revolved(&self, faces: &[NodeId], axis: &Axis, radius: f64, ends: [Vec3; 2]) -> Vec<Sweep> {
        let Some(frame) = self.frame_on(axis) else { return Vec::new() };
        let [a, b] = ends.map(|end| frame.local(&end).z);
        let closing = Closing::new(self.traces(faces, View::Round(frame)), self.slack());
        let regions =
            closing.regions([Vec2::new(0.0, a.min(b)), Vec2::new(radius, a.max(b))], Ends::Straight);
        regions.into_iter().flatten().filter_map(|region| Sweep::revolution(frame, region)).collect()
    }

    /// The empty revolutions that the faces bound: out of the blank along the axis where they look
    /// inward and the way is free, and away from the axis where they look outward.
    pub fn turned(&self, faces: &[NodeId], axis: &Axis) -> Vec<Sweep> {
        let Some(frame) = self.frame_on(axis) else { return Vec::new() };
        let mut sweeps = self.swept_round(faces, frame, TAU, None, &[]).unwrap_or_default();
        for &face in faces.iter().filter(|_| faces.len() > 1 || !sweeps.is_empty()).collect::<Vec<_>>() {
            if !self.is_bared(face, &sweeps) {
                sweeps.extend(self.swept_round(&[face], frame, TAU, None, &[]).into_iter().flatten());
            }
        }
        sweeps
    }

    /// What a lathe takes off down to a radius, along some faces and on from their ends. It keeps
    /// outside the spun outline.
    pub fn spun_off(&self, faces: &[NodeId], about: NodeId, radius: f64) -> Option<Vec<Sweep>> {
        let spun = self.spun(about)?;
        let frame = self.frame_on(&spun.axis)?;
        let contours = spun.outside(self.reach(faces, &frame.z), [radius, self.blank_radius(&frame)]);
        Some(contours.into_iter().filter_map(|it| Sweep::revolution(frame, vec![it])).collect())
    }

    /// The air before a cone, torus or sphere, as far round as the face goes.
    pub(super) fn turned_front(&self, face: NodeId, way: Vec3, blends: &[NodeId]) -> Vec<Sweep> {
        let (surface, Some((_, trim))) = (self.surface(face), self.trims(face).next()) else {
            return Vec::new();
        };
        let Some(own) = surface.frame() else { return Vec::new() };
        let start = own.radial_and_tangent(trim.bounds[0].x).0;
        let is_one_piece = self.node(face).pieces.len() == 1 && !matches!(surface, Surface::Sphere { .. });
        let part = Frame::new(own.origin, own.z, Some(start)).filter(|_| is_one_piece);
        let part = part.map(|frame| (frame, (trim.bounds[1].x - trim.bounds[0].x).min(TAU)));
        let axis = if matches!(surface, Surface::Sphere { .. }) { way } else { own.z };
        let whole = Frame::new(own.origin, axis, None).map(|frame| (frame, TAU));
        let found = part.into_iter().chain(whole).find_map(|(frame, angle)| {
            let along = frame.z.dot(&way);
            self.swept_round(
                &[face],
                frame,
                angle,
                (along.abs() > 0.9).then(|| Vec2::y() * along.signum()),
                blends,
            )
        });
        found.unwrap_or_default()
    }

    fn swept_round(
        &self,
        faces: &[NodeId],
        frame: Frame,
        angle: f64,
        towards: Option<Vec2>,
        blends: &[NodeId],
    ) -> Option<Vec<Sweep>> {
        let traces = self.traces(faces, View::Round(frame));
        // The air is on the left, so a trace that rises has it towards the axis.
        let looks_in = traces.iter().flatten().any(|it| it.to.y > it.from.y + self.slack());
        let closing = Closing::new(traces, self.slack());
        let ([low, high], [own_low, own_high]) = (self.blank_box(&frame), closing.bounds());
        let outer = self.blank_radius(&frame);
        let within = |radius: f64, from: f64, to: f64| [Vec2::new(0.0, from), Vec2::new(radius, to)];
        let tight = within(own_high.x, own_low.y, own_high.y);
        let mut tries: Vec<_> = towards
            .iter()
            .flat_map(|way| [within(outer, low.z, high.z), tight].map(|it| (Ends::Towards(*way), it)))
            .collect();
        if looks_in {
            let spans = [[low.z, high.z], [own_low.y, high.z], [low.z, own_high.y], [own_low.y, own_high.y]];
            tries.extend(spans.map(|[from, to]| (Ends::Along(Vec2::y()), within(own_high.x, from, to))));
            tries.push((Ends::Towards(-Vec2::x()), tight));
        } else {
            tries.push((Ends::Towards(Vec2::x()), within(outer, own_low.y, own_high.y)));
            tries.push((Ends::Square, within(outer, low.z, high.z)));
        }
        tries.extend([(Ends::Straight, tight), (Ends::Chord, tight)]);
        let mut tried = Vec::new();
        tries.into_iter().find_map(|(ends, bounds)| {
            let regions = closing.regions(bounds, ends).filter(|it| !tried.contains(it))?;
            tried.push(regions.clone());
            let sweeps: Vec<_> = regions
                .into_iter()
                .filter_map(|it| Sweep::new(frame, Path::Revolution { angle }, it))
                .collect();
            let is_good = !sweeps.is_empty()
                && faces.iter().all(|face| self.is_bared(*face, &sweeps))
                && sweeps.iter().all(|it| self.is_empty(it, blends));
            is_good.then_some(sweeps)
        })
    }

    /// How far the blank reaches from a frame's axis, at most.
    pub(super) fn blank_radius(&self, frame: &Frame) -> f64 {
        let is_round = |it: &&Sweep| {
            matches!(it.path, Path::Revolution { .. }) && self.body.precision.parallel(&it.frame.z, &frame.z)
        };
        match self.metal.blank.get().and_then(|blank| blank.first()).filter(is_round) {
            Some(blank) => blank.local_box()[1].x + frame.axis().distance(&blank.frame.origin),
            None => {
                let [low, high] = self.blank_box(frame);
                low.abs().sup(&high.abs()).xy().norm()
            }
        }
    }
}
