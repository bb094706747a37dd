//! Datums as elements, the reference systems that tolerances name, and the alignment.

use std::collections::BTreeMap;

use super::{Draft, EntryId, Owner};
use crate::graph::{NodeId, Sorts};
use crate::inspection::elements::construct::directed;
use crate::inspection::elements::probing::probe_at;
use crate::inspection::elements::shapes::{area, by_surface, centre, surface_element};
use crate::inspection::steps::letters;
use crate::inspection::{
    Alignment, Element, Item, List, Method, Operation, ReferenceSystem, Setting, Shape, Target,
};

/// The largest faces that are tried for an alignment.
const TRIED: usize = 64;
/// A shorter cylinder, as a share of its diameter, gives no reliable direction.
const SLENDER: f64 = 0.5;
/// The best fit's terminating condition, in millimetres.
const EPSILON: &str = "0.001";

#[derive(Default)]
pub struct Datums {
    elements: BTreeMap<String, Vec<EntryId>>,
    /// Each system's name, by its labels.
    names: BTreeMap<Vec<String>, String>,
    /// The elements that align the part.
    aligning: Vec<EntryId>,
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

    /// The point, line or plane of targets that lie level and face one way.
    fn through_targets(&mut self, points: &[EntryId]) -> Option<EntryId> {
        let plane = directed(self.element(*points.first()?)).ok()?;
        let is_level = |point: &Element| {
            let same_way = point.direction.is_some_and(|normal| normal.dot(&plane.direction) > 0.9999);
            same_way
                && (point.position - plane.origin).dot(&plane.direction).abs()
                    <= self.graph.body.precision.length
        };
        if !points.iter().all(|&point| is_level(self.element(point))) {
            return None;
        }
        match points {
            [point] => Some(*point),
            [_, _] => self.operate(Operation::Line, points, Owner::Stock, None),
            _ => self.operate(Operation::Plane, points, Owner::Stock, None),
        }
    }

    fn define_datum(&mut self, label: &str, entries: Vec<EntryId>, targets: Vec<Target>) {
        self.add_system(&[label.into()], &entries, targets);
        self.datums.elements.insert(label.into(), entries);
    }

    fn add_system(&mut self, labels: &[String], entries: &[EntryId], targets: Vec<Target>) -> String {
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

    fn line_through(&mut self, rounds: &[EntryId], role: Option<&str>) -> Option<EntryId> {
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

    /// The labels of the fullest reference system that tolerances use, the most used of equals; then
    /// all the other datums.
    fn precedence(&self) -> Vec<String> {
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
            .cloned()
            .collect()
    }

    fn held(&self, chosen: &[EntryId], more: Option<&Element>) -> usize {
        let elements: Vec<_> = chosen.iter().map(|&entry| self.element(entry)).chain(more).collect();
        Setting::of(&elements).map_or(0, |setting| setting.held())
    }

    /// The chosen axis beside which `other` would stop the part from turning.
    fn pivot(&self, chosen: &[EntryId], other: &Element) -> Option<EntryId> {
        let elements: Vec<_> = chosen.iter().map(|&entry| self.element(entry)).collect();
        let level =
            Setting::of(&elements).filter(|setting| setting.turn.is_none()).and(elements[0].direction)?;
        let is_upright = |element: &Element| {
            element.shape.is_axial() && element.direction.is_some_and(|axis| axis.cross(&level).norm() < 1e-3)
        };
        let pivot = chosen.iter().copied().find(|&entry| is_upright(self.element(entry)))?;
        let apart = directed(self.element(pivot)).ok()?.distance(&centre(other));
        (is_upright(other) && apart > 1.0).then_some(pivot)
    }

    fn helps(&self, chosen: &[EntryId], element: &Element) -> bool {
        self.held(chosen, Some(element)) > self.held(chosen, None)
            || (!chosen.is_empty() && self.pivot(chosen, element).is_some())
    }

    /// Adds an element that helps. A second parallel axis does so by the line from the first to it.
    fn choose(&mut self, chosen: &mut Vec<EntryId>, entry: EntryId) {
        match self.held(chosen, Some(self.element(entry))) > self.held(chosen, None) {
            true => chosen.push(entry),
            false => {
                let Some(pivot) = self.pivot(chosen, self.element(entry)) else { return };
                let at = centre(self.element(entry));
                let ends = [pivot, entry].map(|round| self.point_on(round, at, self.entries[round].owner));
                chosen.extend(self.operate(Operation::Line, &ends, Owner::Dimensions, Some("CLOCK")));
            }
        }
    }

    /// The planes and full cylinders that could hold the part, the best first: the largest that can
    /// level it, then the stock, then the other cylinders and planes by size.
    fn holding_faces(&self) -> Vec<(Vec<NodeId>, Element)> {
        let graph = self.graph;
        let mut nodes: Vec<_> = graph
            .node_ids()
            .filter(|&node| graph.is(node, Sorts::PLANE.or(Sorts::CYLINDER.and(Sorts::FULL))))
            .collect();
        nodes.sort_by_key(|&node| std::cmp::Reverse((graph.node(node).area * 100.0).round() as u64));
        nodes.truncate(TRIED);
        // The faces of one element stay together, and others on the same surface apart.
        let group = |node: NodeId| {
            self.surfaces[node.index()].first().map_or(vec![node], |&entry| self.entries[entry].nodes.clone())
        };
        let groups = nodes.into_iter().flat_map(|node| by_surface(graph, &group(node)));
        let mut faces: Vec<_> = groups
            .filter_map(|group| surface_element(graph, &group, None).map(|element| (group, element)))
            .collect();
        // A cylinder counts by its outline, and a half more since it holds four freedoms.
        let worth = |(group, element): &(Vec<NodeId>, Element)| match element.size.zip(element.length) {
            Some((diameter, length)) if length < SLENDER * diameter => 0.0,
            Some((diameter, length)) => 1.5 * diameter * length,
            None => area(graph, group),
        };
        let first = (0..faces.len()).rev().max_by_key(|&at| (worth(&faces[at]) * 100.0).round() as u64);
        if let Some(first) = first {
            faces[..=first].rotate_right(1);
            faces[1..].sort_by_key(|(group, element)| {
                (self.owners[group[0].index()] != Owner::Stock, element.shape == Shape::Plane)
            });
        }
        faces
    }

    /// Aligns on the datums as far as they go, and on the largest faces for the rest.
    pub(super) fn align(&mut self) {
        let (mut chosen, mut labels) = (Vec::new(), Vec::new());
        for label in self.precedence() {
            let before = chosen.len();
            for entry in self.datums.elements[&label].clone() {
                if self.helps(&chosen, self.element(entry)) {
                    self.choose(&mut chosen, entry);
                }
            }
            labels.extend((chosen.len() > before).then_some(label));
        }
        let by_datums = chosen.len();
        for (group, element) in if self.held(&chosen, None) < 6 { self.holding_faces() } else { Vec::new() } {
            if self.helps(&chosen, &element)
                && let Some(&entry) = self.surface(&group).first()
            {
                self.choose(&mut chosen, entry);
            }
        }
        if chosen.is_empty() {
            return self.warn(format!("{} has no plane or cylinder to align on", self.title()));
        }
        let names: Vec<_> = chosen.iter().map(|&entry| self.element(entry).name.clone()).collect();
        let reference_system = match self.system_of(&labels).filter(|_| chosen.len() == by_datums) {
            Some(name) => name,
            None => {
                let (title, picked) = (self.title(), names[by_datums..].join(" + "));
                let text = match &labels[..] {
                    [] => format!("{title} has no datums; it is aligned on {picked}"),
                    _ => format!(
                        "the datums of {title} leave it free to move; the alignment also uses {picked}"
                    ),
                };
                self.datums.items.push(Item::Comment { text: text.clone() });
                self.warn(text);
                self.add_system(&[], &chosen, Vec::new())
            }
        };
        let (method, parameters) = if chosen.len() == 3 {
            (Method::ThreeTwoOne, Vec::new())
        } else {
            (Method::BestFit, vec![EPSILON.into()])
        };
        let references = names.into_iter().map(|name| List { name, ..List::default() }).collect();
        self.datums.items.push(Item::Alignment(Alignment {
            reference_system,
            method,
            parameters,
            references,
            line: None,
        }));
        self.datums.aligning = chosen;
    }
}
