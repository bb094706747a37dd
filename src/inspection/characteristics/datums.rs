//! Datums as elements, and the reference systems that tolerances name.

use std::collections::BTreeMap;

use super::{Draft, EntryId, Owner};
use crate::geometry::Vec3;
use crate::graph::Sorts;
use crate::inspection::elements::construct::directed;
use crate::inspection::elements::probing::probe_at;
use crate::inspection::elements::shapes::centre;
use crate::inspection::steps::letters;
use crate::inspection::{Element, Item, Operation, ReferenceSystem, Shape, Target};

/// Normals whose cosine is above this look the same way, but for draft or curvature.
const SAME_WAY: f64 = 0.9;

#[derive(Default)]
pub struct Datums {
    elements: BTreeMap<String, Vec<EntryId>>,
    /// Each system's name, by its labels.
    names: BTreeMap<Vec<String>, String>,
    /// The elements that align the part.
    pub aligning: Vec<EntryId>,
    pub items: Vec<Item>,
}

impl Draft<'_> {
    pub(super) fn define_datums(&mut self) {
        for datum in &self.graph.body.datums {
            let mut entries = self.surfaces_of(&self.nodes(&datum.faces));
            if let [a, b, ..] = entries[..]
                && self.element(a).shape == Shape::Plane
                && let Some(middle) = self.middle([a, b], Owner::Dimensions)
            {
                entries = vec![middle];
            }
            let target = |(name, position): &(String, _)| Target {
                name: self.shared.names.unique(name),
                position: *position,
                ..Target::default()
            };
            let mut targets: Vec<_> = datum.targets.iter().map(target).collect();
            let touched: Vec<_> = targets.iter_mut().filter_map(|target| self.touch(target)).collect();
            if touched.len() == targets.len() {
                entries = self.through_targets(&touched).map_or(entries, |entry| vec![entry]);
            }
            if entries.is_empty() {
                entries = touched;
            }
            if !self.datums.elements.contains_key(&datum.label)
                && (!entries.is_empty() || !targets.is_empty())
            {
                self.define_datum(&datum.label, entries, targets);
            }
        }
    }

    /// The point that is measured for a target, if it lies on a face.
    fn touch(&mut self, target: &mut Target) -> Option<EntryId> {
        let (graph, slack) = (self.graph, 10.0 * self.graph.body.precision.length);
        let (node, probe) = graph
            .node_ids()
            .find_map(|node| Some((node, probe_at(graph, node, &target.position, slack)?)))?;
        let point =
            Element { points: vec![probe], ..Element::new(Shape::Point, probe.position, Some(probe.normal)) };
        let entry = self.add(point, Owner::Stock, Some("TARGET"), &[node]);
        (target.shape, target.element) = (Some(Shape::Point), Some(self.element(entry).name.clone()));
        Some(entry)
    }

    /// The point, line or plane of a datum's targets. Those on two opposite sides give their middles.
    fn through_targets(&mut self, targets: &[EntryId]) -> Option<EntryId> {
        let normal = |entry: &EntryId| self.element(*entry).direction.unwrap_or_default();
        let way = normal(targets.first()?);
        let (near, far): (Vec<_>, Vec<_>) =
            targets.iter().partition(|target| normal(target).dot(&way) > SAME_WAY);
        let up = (near.iter().map(normal).sum::<Vec3>() - far.iter().map(normal).sum::<Vec3>())
            .try_normalize(1e-6)?;
        let mut points = near.clone();
        if !far.is_empty() {
            (far.len() == near.len() && far.iter().all(|target| normal(target).dot(&way) < -SAME_WAY))
                .then_some(())?;
            let mut left = far;
            for point in &mut points {
                let gap = |at: &usize| {
                    (self.element(left[*at]).position - self.element(*point).position).cross(&up).norm()
                };
                let opposite = (0..left.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
                *point =
                    self.operate(Operation::Middle, &[*point, left.remove(opposite)], Owner::Stock, None)?;
            }
        }
        // Targets on steps are brought to one height.
        let height = self.element(points[0]).position.dot(&up);
        for point in &mut points {
            let place = self.element(*point).position;
            if (height - place.dot(&up)).abs() > self.graph.body.precision.length {
                *point = self.moved(*point, place + up * (height - place.dot(&up)), Owner::Stock)?;
            }
        }
        let plane = (points.len() > 2).then(|| self.operate(Operation::Plane, &points, Owner::Stock, None));
        match points[..] {
            [point] => Some(point),
            _ => plane.flatten().or_else(|| self.operate(Operation::Line, &points, Owner::Stock, None)),
        }
    }

    fn define_datum(&mut self, label: &str, entries: Vec<EntryId>, targets: Vec<Target>) {
        self.add_system(&[label.into()], &entries, targets);
        self.datums.elements.insert(label.into(), entries);
    }

    pub(super) fn add_system(
        &mut self,
        labels: &[String],
        entries: &[EntryId],
        targets: Vec<Target>,
    ) -> String {
        let suffix = &self.shared.suffix;
        let suffixed = |label: &String| {
            label.split('-').map(|part| format!("{part}{suffix}")).collect::<Vec<_>>().join("-")
        };
        let datums: Vec<_> = labels.iter().map(suffixed).collect();
        let wish = datums.join(if labels.iter().all(|label| label.len() == 1) { "" } else { "_" });
        let name = self.shared.names.unique(if wish.is_empty() { "ALIGN" } else { &wish });
        let elements = entries.iter().map(|&entry| self.element(entry).name.clone()).collect();
        self.datums.items.push(Item::ReferenceSystem(ReferenceSystem {
            name: name.clone(),
            datums,
            elements,
            targets,
            line: None,
        }));
        self.datums.names.insert(labels.into(), name.clone());
        name
    }

    /// A datum's elements. A common datum of coaxial faces is the line through their middles.
    fn datum(&mut self, label: &str) -> Option<Vec<EntryId>> {
        if let Some(known) = self.datums.elements.get(label) {
            return Some(known.clone());
        }
        let parts = label.split('-').map(|part| self.datums.elements.get(part)?.first().copied());
        let mut parts: Vec<_> = parts.collect::<Option<_>>()?;
        if parts.iter().all(|&part| self.are_coaxial(parts[0], part)) {
            parts = self.line_through(&parts, Some("AXIS")).map_or(parts, |line| vec![line]);
        }
        self.define_datum(label, parts.clone(), Vec::new());
        Some(parts)
    }

    fn are_coaxial(&self, a: EntryId, b: EntryId) -> bool {
        let axis =
            |entry| directed(self.element(entry)).ok().filter(|_| self.element(entry).shape.is_axial());
        let precision = &self.graph.body.precision;
        axis(a).zip(axis(b)).is_some_and(|(own, other)| {
            precision.parallel(&own.direction, &other.direction)
                && own.distance(&centre(self.element(b))) <= 2.0 * precision.length
        })
    }

    pub(super) fn line_through(&mut self, rounds: &[EntryId], role: Option<&str>) -> Option<EntryId> {
        let middle =
            |&round: &EntryId| self.point_on(round, centre(self.element(round)), self.entries[round].owner);
        let points: Vec<_> = rounds.iter().map(middle).collect();
        self.operate(Operation::Line, &points, Owner::Dimensions, role)
    }

    /// The name of the reference system of these datums, if they all exist.
    pub(super) fn system_of(&mut self, labels: &[String]) -> Option<String> {
        let datums: Vec<_> = labels
            .iter()
            .map(|label| self.datum(label))
            .collect::<Option<_>>()
            .filter(|_| !labels.is_empty())?;
        let known = self.datums.names.get(labels).cloned();
        Some(known.unwrap_or_else(|| self.add_system(labels, &datums.concat(), Vec::new())))
    }

    /// For a full round face about the axis that levels the part: that axis as a reference system,
    /// and its label.
    pub(super) fn axis_datum_of(&mut self, entry: EntryId) -> Option<(String, String)> {
        let &axis = self.datums.aligning.iter().find(|&&aligning| self.element(aligning).shape.is_axial())?;
        let is_full = self.entries[entry].nodes.iter().any(|&node| self.graph.is(node, Sorts::FULL));
        if axis == entry || !is_full || !self.are_coaxial(axis, entry) {
            return None;
        }
        let known = self
            .datums
            .elements
            .iter()
            .find(|(_, entries)| entries[..] == [axis])
            .map(|(label, _)| label.clone());
        let label =
            known.or_else(|| (0..).map(letters).find(|label| !self.datums.elements.contains_key(label)))?;
        if !self.datums.elements.contains_key(&label) {
            self.define_datum(&label, vec![axis], Vec::new());
        }
        Some((self.system_of(std::slice::from_ref(&label))?, label))
    }

    /// The datums of the fullest reference system that tolerances use, the most used of equals; then
    /// all the other datums.
    pub(super) fn datums_in_order(&self) -> Vec<(String, Vec<EntryId>)> {
        let mut uses: BTreeMap<&[String], usize> = BTreeMap::new();
        let systems = self.graph.body.tolerances.iter().map(|tolerance| &tolerance.datums[..]);
        systems
            .filter(|labels| self.datums.names.contains_key(*labels))
            .for_each(|labels| *uses.entry(labels).or_default() += 1);
        let main = uses
            .into_iter()
            .rev()
            .max_by_key(|(labels, uses)| (labels.len(), *uses, labels.concat().len()))
            .map_or(&[][..], |main| main.0);
        main.iter()
            .chain(self.datums.elements.keys().filter(|label| !main.contains(label)))
            .map(|label| (label.clone(), self.datums.elements[label].clone()))
            .collect()
    }
}
