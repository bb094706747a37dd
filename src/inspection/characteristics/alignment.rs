//! What the part is aligned on: its datums, then what the rules propose, then its largest faces.

use super::{Draft, EntryId, Owner};
use crate::graph::{NodeId, Sorts};
use crate::inspection::elements::construct::directed;
use crate::inspection::elements::shapes::{area, by_surface, centre, surface_element};
use crate::inspection::{Alignment, Element, Item, List, Method, Operation, Setting, Shape};

/// The largest faces that are tried, and those that are if they do not do.
const TRIED: [usize; 2] = [64, 1024];
/// A shorter cylinder, as a share of its diameter, gives no reliable direction.
const SLENDER: f64 = 0.5;

/// What the rules say of the alignment.
#[derive(Default)]
pub struct Proposals {
    /// Coaxial faces that give the axis, or a plane that stops the part along it.
    pub holding: Vec<Vec<NodeId>>,
    /// Faces that stop the turn about that axis.
    pub clocking: Vec<Vec<NodeId>>,
    /// Faces that must not align the part, such as a thread's crest.
    pub avoided: rustc_hash::FxHashSet<NodeId>,
}

type Candidate = (Vec<NodeId>, Element);

impl Draft<'_> {
    fn setting(&self, chosen: &[EntryId], more: Option<&Element>) -> Option<Setting> {
        Setting::of(&chosen.iter().map(|&entry| self.element(entry)).chain(more).collect::<Vec<_>>())
    }

    fn held(&self, chosen: &[EntryId], more: Option<&Element>) -> usize {
        self.setting(chosen, more).map_or(0, |setting| setting.held())
    }

    /// The chosen axis beside which `other` would stop the part from turning.
    fn pivot(&self, chosen: &[EntryId], other: &Element) -> Option<EntryId> {
        let setting = self.setting(chosen, None).filter(|setting| setting.turn.is_none())?;
        let level = setting.axes[setting.level.axis];
        let is_upright = |element: &Element| {
            element.shape.is_axial() && element.direction.is_some_and(|axis| axis.cross(&level).norm() < 1e-3)
        };
        let pivot = chosen.iter().copied().find(|&entry| is_upright(self.element(entry)))?;
        let apart = directed(self.element(pivot)).ok()?.distance(&centre(other));
        (is_upright(other) && apart > 1.0).then_some(pivot)
    }

    fn helps(&self, chosen: &[EntryId], element: &Element) -> bool {
        self.held(chosen, Some(element)) > self.held(chosen, None) || self.pivot(chosen, element).is_some()
    }

    /// Adds an element if it helps. A second parallel axis does so by the line from the first to it.
    fn choose(&mut self, chosen: &mut Vec<EntryId>, entry: EntryId) {
        if self.held(chosen, Some(self.element(entry))) > self.held(chosen, None) {
            chosen.push(entry);
        } else if let Some(pivot) = self.pivot(chosen, self.element(entry)) {
            let at = centre(self.element(entry));
            let ends = [pivot, entry].map(|round| self.point_on(round, at, self.entries[round].owner));
            chosen.extend(self.operate(Operation::Line, &ends, Owner::Dimensions, Some("CLOCK")));
        }
    }

    /// The surfaces among these faces that may align the part, the largest first.
    fn candidates_among(&self, nodes: &[NodeId]) -> Vec<Candidate> {
        let nodes: Vec<_> =
            nodes.iter().copied().filter(|node| !self.proposals.avoided.contains(node)).collect();
        let element =
            |group: Vec<NodeId>| surface_element(self.graph, &group, None).map(|element| (group, element));
        by_surface(self.graph, &nodes).into_iter().filter_map(element).collect()
    }

    /// The same in the order given. The faces of one element stay together, and others on the same
    /// surface apart.
    fn as_measured(&self, nodes: &[NodeId]) -> Vec<Candidate> {
        let group = |node: &NodeId| {
            self.surfaces[node.index()]
                .first()
                .map_or(vec![*node], |&entry| self.entries[entry].nodes.clone())
        };
        nodes.iter().flat_map(|node| self.candidates_among(&group(node))).collect()
    }

    /// The faces of these sorts that could hold the part, the best first: the largest that can level
    /// it, then the stock, then the other cylinders and planes by size.
    fn holding_faces(&self, sorts: Sorts, most: usize) -> Vec<Candidate> {
        let graph = self.graph;
        let mut nodes: Vec<_> = graph.node_ids().filter(|&node| graph.is(node, sorts)).collect();
        nodes.sort_by_key(|&node| std::cmp::Reverse((graph.node(node).area * 100.0).round() as u64));
        nodes.truncate(most);
        let mut faces = self.as_measured(&nodes);
        // A cylinder counts by its outline, and a half more since it holds four freedoms.
        let worth = |(group, element): &Candidate| match element.size.zip(element.length) {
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

    fn choose_among(&mut self, chosen: &mut Vec<EntryId>, candidates: &[Candidate], may_turn: bool) {
        for (group, element) in candidates {
            let turns = || {
                self.setting(chosen, Some(element)).is_some_and(|own| own.turn.is_some())
                    || self.pivot(chosen, element).is_some()
            };
            if self.held(chosen, None) < 6
                && self.helps(chosen, element)
                && (may_turn || !turns())
                && let Some(&entry) = self.surface(group).first()
            {
                self.choose(chosen, entry);
            }
        }
    }

    /// Two seats give the line through their middles. One must be long enough to level the part.
    fn choose_proposed(&mut self, chosen: &mut Vec<EntryId>, nodes: &[NodeId]) -> Option<()> {
        let mut seats = self.as_measured(&by_surface(self.graph, nodes).concat());
        let (largest, first) = seats.first().cloned().filter(|(_, first)| self.helps(chosen, first))?;
        let axis = directed(&first).ok()?;
        seats.retain(|(_, seat)| {
            seat.shape == Shape::Cylinder
                && axis.distance(&centre(seat)) <= 2.0 * self.graph.body.precision.length
        });
        let height = |seat: &Candidate| centre(&seat.1).dot(&axis.direction);
        seats.sort_by(|a, b| height(a).total_cmp(&height(b)));
        let entry = match &seats[..] {
            [a, .., b] if (centre(&a.1) - centre(&b.1)).norm() >= SLENDER * first.size? => {
                let ends = [*self.surface(&a.0).first()?, *self.surface(&b.0).first()?];
                self.line_through(&ends, Some("AXIS"))?
            }
            _ if chosen.is_empty() && first.length? < SLENDER * first.size? => return None,
            _ => *self.surface(&largest).first()?,
        };
        self.choose(chosen, entry);
        Some(())
    }

    /// Where only a slanting face can hold the last shift, as on a hexagon: the point at which it
    /// meets the line that the others leave free.
    fn corner(&mut self, chosen: &[EntryId], candidates: &[Candidate]) -> Option<EntryId> {
        let (setting, owner) =
            (self.setting(chosen, None).filter(|setting| setting.held() == 5)?, Owner::Dimensions);
        let free = setting.axes[setting.origins.iter().position(Option::is_none)?];
        let slope = |(_, element): &&Candidate| {
            element
                .direction
                .filter(|_| element.shape == Shape::Plane)
                .map_or(0.0, |normal| normal.dot(&free).abs())
        };
        let (group, _) = candidates
            .iter()
            .find(|face| slope(face) > 0.4)
            .or_else(|| candidates.iter().find(|face| slope(face) > 0.02))?;
        let line = match chosen.iter().find(|&&entry| self.element(entry).shape.is_axial()) {
            Some(&axis) => axis,
            None => {
                let (level, turn) = (chosen[0], chosen[setting.turn?.0]);
                let aside = self.moved(level, self.element(level).position + free * 10.0, owner)?;
                let ends =
                    [level, aside].map(|end| self.operate(Operation::Project, &[end, turn], owner, None));
                self.operate(Operation::Line, &[ends[0]?, ends[1]?], owner, None)?
            }
        };
        let plane = *self.surface(group).first()?;
        self.operate(Operation::Cut, &[line, plane], owner, Some("CORNER"))
    }

    /// Fixes what the datums leave free.
    fn complete(&mut self, chosen: &mut Vec<EntryId>) {
        let mut holding = std::mem::take(&mut self.proposals.holding);
        holding.sort_by_key(|nodes| nodes.iter().all(|&node| self.graph.is(node, Sorts::PLANE)));
        for nodes in &holding {
            self.choose_proposed(chosen, nodes);
        }
        let faces = self.holding_faces(Sorts::PLANE.or(Sorts::CYLINDER.and(Sorts::FULL)), TRIED[0]);
        let mut clocking = std::mem::take(&mut self.proposals.clocking);
        clocking.sort_by_key(|nodes| std::cmp::Reverse((area(self.graph, nodes) * 100.0).round() as u64));
        if !clocking.is_empty() {
            self.choose_among(chosen, &faces, false);
        }
        for nodes in &clocking {
            let helps =
                self.candidates_among(nodes).first().is_some_and(|(_, first)| self.helps(chosen, first));
            if let Some(entry) = (self.held(chosen, None) == 5 && helps)
                .then(|| self.anchor(nodes, Owner::Dimensions))
                .flatten()
            {
                self.choose(chosen, entry);
            }
        }
        self.choose_among(chosen, &faces, true);
        if self.held(chosen, None) < 6 {
            chosen.extend(self.corner(chosen, &faces));
        }
        if self.held(chosen, None) < 6 {
            let more = self
                .holding_faces(Sorts::PLANE.or(Sorts::CYLINDER).or(Sorts::CONE).or(Sorts::SPHERE), TRIED[1]);
            self.choose_among(chosen, &more, true);
            chosen.extend(self.corner(chosen, &more));
        }
    }

    pub(super) fn align(&mut self) {
        let (mut chosen, mut labels) = (Vec::new(), Vec::new());
        for (label, entries) in self.datums_in_order() {
            let before = chosen.len();
            entries.into_iter().for_each(|entry| self.choose(&mut chosen, entry));
            labels.extend((chosen.len() > before).then_some(label));
        }
        let by_datums = chosen.len();
        if self.held(&chosen, None) < 6 {
            self.complete(&mut chosen);
        }
        let title = self.title().to_owned();
        let Some(setting) = self.setting(&chosen, None) else {
            return self.warn(format!("{title} has no plane or cylinder to align on"));
        };
        // A part that is round all over needs nothing to stop its turn.
        if setting.origins.contains(&None) {
            self.warn(format!(
                "the faces of {title} fix only {} of its six degrees of freedom",
                setting.held()
            ));
        }
        let names: Vec<_> = chosen.iter().map(|&entry| self.element(entry).name.clone()).collect();
        let reference_system =
            self.system_of(&labels).filter(|_| chosen.len() == by_datums).unwrap_or_else(|| {
                let picked = names[by_datums..].join(" + ");
                let text = match &labels[..] {
                    [] => format!("{title} has no datums; it is aligned on {picked}"),
                    _ => format!(
                        "the datums of {title} leave it free to move; the alignment also uses {picked}"
                    ),
                };
                self.datums.items.push(Item::Comment { text: text.clone() });
                self.warn(text);
                self.add_system(&[], &chosen, Vec::new())
            });
        let references = names.into_iter().map(|name| List { name, ..List::default() }).collect();
        let method = Method::ThreeTwoOne;
        self.datums.items.push(Item::Alignment(Alignment {
            reference_system,
            method,
            parameters: Vec::new(),
            references,
            line: None,
        }));
        self.datums.aligning = chosen;
    }
}
