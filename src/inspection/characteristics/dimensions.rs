//! Distances, angles and middles, as constructions on measured elements.

use super::{Draft, EntryId, General, Owner};
use crate::geometry::Vec3;
use crate::inspection::elements::construct::constructed;
use crate::inspection::elements::shapes::centre;
use crate::inspection::elements::spans::{Span, are_opposite, span_of, spans};
use crate::inspection::{Construction, Operation, Shape};

impl Draft<'_> {
    /// Adds what an operation computes. `None` if it cannot be done.
    pub(super) fn construct(
        &mut self,
        made: Construction,
        inputs: &[EntryId],
        owner: Owner,
        role: Option<&str>,
    ) -> Option<EntryId> {
        let from: Vec<_> = inputs.iter().map(|&input| self.element(input)).collect();
        let element = constructed(made, &from)?;
        let entry = self.add(element, owner, role, &[]);
        self.entries[entry].inputs = inputs.into();
        Some(entry)
    }

    pub(super) fn operate(
        &mut self,
        operation: Operation,
        inputs: &[EntryId],
        owner: Owner,
        role: Option<&str>,
    ) -> Option<EntryId> {
        self.construct(Construction::of(operation), inputs, owner, role)
    }

    /// What `make` gives, unless the same has been made between the same two elements.
    fn once(
        &mut self,
        shape: Shape,
        [a, b]: [EntryId; 2],
        value: f64,
        make: impl FnOnce(&mut Self) -> Option<EntryId>,
    ) -> Option<EntryId> {
        let key = (shape, [a.min(b), a.max(b)], (value * 1e3).round() as i64);
        let entry = self.made.get(&key).copied().or_else(|| make(self))?;
        self.made.insert(key, entry);
        Some(entry)
    }

    /// The set of two elements' own feature, or else `otherwise`.
    pub(super) fn common_owner(&self, [a, b]: [EntryId; 2], otherwise: Owner) -> Owner {
        match (self.entries[a].owner, self.entries[b].owner) {
            (first @ Owner::Feature(_), second) if first == second && otherwise == Owner::Dimensions => first,
            _ => otherwise,
        }
    }

    /// The middle plane of a width, or the middle between two parallel axes.
    pub(super) fn middle(&mut self, pair: [EntryId; 2], owner: Owner) -> Option<EntryId> {
        let ([a, b], precision) = (pair.map(|entry| self.element(entry)), &self.graph.body.precision);
        let ends_of_slot = a.shape == Shape::Cylinder
            && b.shape == Shape::Cylinder
            && precision.same_length(a.size?, b.size?)
            && precision.parallel(&a.direction?, &b.direction?);
        if !ends_of_slot && !are_opposite(a, b, precision) {
            return None;
        }
        let (owner, at) = (self.common_owner(pair, owner), centre(a));
        self.once(Shape::Plane, pair, 0.0, |draft| {
            let pair = pair.map(|entry| draft.point_on(entry, at, owner));
            draft.operate(Operation::Middle, &pair, owner, Some("MID"))
        })
    }

    /// What stands for an element where a point is needed: for a cylinder or cone, its section.
    pub(super) fn point_on(&mut self, entry: EntryId, near: Vec3, owner: Owner) -> EntryId {
        let count = self.entries.len();
        let point = self.section(entry, Some(near), owner, None).unwrap_or(entry);
        if point >= count {
            // Its diameter is judged on the whole face.
            self.entries[point].general = General::None;
        }
        point
    }

    pub(super) fn moved(&mut self, entry: EntryId, to: Vec3, owner: Owner) -> Option<EntryId> {
        let offset = to - self.element(entry).position;
        if offset.norm() < 1e-5 {
            return Some(entry);
        }
        self.construct(
            Construction { offset: Some(offset), ..Construction::of(Operation::Move) },
            &[entry],
            owner,
            None,
        )
    }

    /// How `nominal` can be read between two elements, or without it their plain distance. The two
    /// come back in the order that [`Draft::distance`] needs.
    pub(super) fn reading(
        &self,
        [a, b]: [EntryId; 2],
        nominal: Option<(f64, f64)>,
    ) -> Option<([EntryId; 2], Span)> {
        let pair = if self.element(a).shape == Shape::Plane && self.element(b).shape != Shape::Plane {
            [b, a]
        } else {
            [a, b]
        };
        let ([from, to], precision) = (pair.map(|entry| self.element(entry)), &self.graph.body.precision);
        let span = match nominal {
            Some((nominal, slack)) => span_of(from, to, nominal, slack, precision),
            None => spans(from, to, precision).first().copied(),
        };
        (a != b).then_some((pair, span?))
    }

    /// The CAQ CSV has distances between points only, so the far end is a foot or a moved point.
    pub(super) fn distance(
        &mut self,
        (pair, span): ([EntryId; 2], Span),
        owner: Owner,
        role: Option<&str>,
    ) -> Option<EntryId> {
        let owner = self.common_owner(pair, owner);
        self.once(Shape::Distance, pair, span.length(), |draft| {
            let [mut from, mut to] = pair;
            let (first, second) = (draft.element(from), draft.element(to));
            let onto_plane = second.shape == Shape::Plane;
            let mut ends = span.ends;
            if span.shifted || (ends[0] - first.position).norm() > 1e-5 {
                // Where the whole axis would do, measure beside the other element.
                let free = |axis: &Vec3| {
                    onto_plane
                        || (second.shape.is_axial()
                            && second.direction.is_some_and(|other| other.cross(axis).norm() < 1e-3))
                };
                if let Some(axis) = first.direction.filter(|axis| first.shape.is_axial() && free(axis)) {
                    let slide = axis * (centre(second) - ends[0]).dot(&axis);
                    ends = ends.map(|end| end + slide);
                }
                from = draft.point_on(from, ends[0], owner);
                from = draft.moved(from, ends[0], owner)?;
                to = draft.point_on(to, ends[1], owner);
            }
            to = match onto_plane {
                true => draft.operate(Operation::Project, &[from, to], owner, None)?,
                false => draft.moved(to, ends[1], owner)?,
            };
            draft.operate(Operation::Distance, &[from, to], owner, role)
        })
    }

    /// The angle between two planes or two axes: that which is nearest to `nominal`, or else the
    /// one between the faces.
    pub(super) fn angle_between(&self, pair: [EntryId; 2], nominal: Option<f64>) -> Option<f64> {
        let [a, b] = pair.map(|entry| self.element(entry));
        let alike = (a.shape == Shape::Plane && b.shape == Shape::Plane)
            || (a.shape.is_axial() && b.shape.is_axial());
        let between = a.direction?.angle(&b.direction?).to_degrees();
        let readings = [180.0 - between, between, 180.0 + between, 360.0 - between];
        let miss = |angle: &f64| nominal.map_or(0.0, |nominal| (angle - nominal).abs());
        readings
            .into_iter()
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))
            .filter(|_| alike && pair[0] != pair[1])
    }

    pub(super) fn angle(
        &mut self,
        pair: [EntryId; 2],
        value: f64,
        owner: Owner,
        role: Option<&str>,
    ) -> Option<EntryId> {
        let owner = self.common_owner(pair, owner);
        self.once(Shape::Angle, pair, value, |draft| {
            let entry = draft.operate(Operation::Angle, &pair, owner, role)?;
            let leg = pair.map(|entry| draft.extent(entry));
            let made = &mut draft.entries[entry];
            if (made.element.size? - value.min(360.0 - value)).abs() > 1e-6 {
                made.element.along = made.element.along.map(|leg| -leg);
            }
            (made.element.size, made.general) = (Some(value), General::Angle(leg[0].min(leg[1])));
            Some(entry)
        })
    }

    /// The longer side of an element's faces.
    pub(super) fn extent(&self, entry: EntryId) -> f64 {
        let (nodes, graph) = (&self.entries[entry].nodes, self.graph);
        let edges = nodes.iter().flat_map(|&node| graph.node(node).rims.first()).flatten().take(8);
        let tangents = edges.filter_map(|&edge| {
            let edge = graph.body.edge(edge);
            edge.curve.point_and_derivative(edge.range[0]).1.try_normalize(1e-12)
        });
        tangents
            .map(|direction| graph.reach(nodes, &direction))
            .map(|[low, high]| high - low)
            .fold(0.0, f64::max)
    }
}
