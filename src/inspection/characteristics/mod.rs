//! Stage 2: one body's elements and what is judged on each, from the rules' records, the tolerances
//! and the datums. A [`Draft`] is the plan while it is made.

mod alignment;
mod datums;
mod dimensions;
mod finish;
mod frames;
mod general;
mod limits;
mod records;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Result;
use crate::features::{Feature, Study};
use crate::geometry::Vec3;
use crate::graph::{Graph, NodeId, Sorts};
use crate::inspection::elements::probing;
use crate::inspection::elements::shapes::{self, by_surface, surface_element};
use crate::inspection::{
    Characteristic, Element, GeneralTolerance, InspectOptions, Item, Names, Probe, Shape,
};
use crate::options::Deadline;
use crate::part::FaceNumber;

/// What the bodies of one plan have in common.
pub struct Shared {
    pub names: Names,
    pub warnings: Vec<String>,
    /// How many features of each type the earlier bodies had.
    earlier: FxHashMap<String, usize>,
    /// Added to the labels of datums, to keep each body's apart.
    pub suffix: String,
}

impl Shared {
    pub fn new(names: Names) -> Self {
        Self { names, warnings: Vec::new(), earlier: FxHashMap::default(), suffix: String::new() }
    }
}

/// The items of one body. The study must have been made for plans.
pub fn plan_body(
    study: &mut Study,
    wishes: &InspectOptions,
    shared: &mut Shared,
    deadline: &Deadline,
) -> Result<Vec<Item>> {
    let _span = tracing::info_span!("inspect").entered();
    let records = study.records("element")?;
    let mut draft = Draft::new(study, shared);
    let requested = draft.follow(records, &wishes.requests, deadline)?;
    draft.define_datums();
    for tolerance in &study.graph.body.tolerances {
        deadline.check()?;
        draft.require(tolerance, Owner::Dimensions, None);
    }
    for (tolerance, owner, role) in requested {
        draft.suggest(&tolerance, owner, &role);
    }
    draft.align();
    let stated = study
        .graph
        .body
        .tolerances
        .iter()
        .find_map(|tolerance| tolerance.method.as_ref().filter(|_| tolerance.kind == "general"));
    if let Some(general) = wishes.general.or_else(|| stated?.parse::<GeneralTolerance>().ok()) {
        draft.apply_general(&general);
    }
    draft.finish(deadline)
}

/// The set that an element goes into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Owner {
    /// Faces of no feature.
    Stock,
    Feature(usize),
    /// What lies between features.
    Dimensions,
}

/// An index into [`Draft::entries`].
type EntryId = usize;

struct Entry {
    element: Element,
    owner: Owner,
    nodes: Vec<NodeId>,
    inputs: Vec<EntryId>,
    judged: Vec<Characteristic>,
    /// How many points the rules ask for.
    points: Option<usize>,
    general: General,
    /// The element of the same faces in their main feature's set, whose tolerances it has.
    twin_of: Option<EntryId>,
}

/// Which general tolerance is for an element's size.
#[derive(Clone, Copy, Debug, PartialEq)]
enum General {
    Size,
    /// A radius or chamfer that breaks an edge.
    Edge,
    /// The offset of a middle plane of this length.
    Symmetry(f64),
    /// An angle whose shorter leg is this long.
    Angle(f64),
    None,
}

struct Draft<'a> {
    graph: &'a Graph<'a>,
    features: &'a [Feature],
    /// By feature.
    own_nodes: Vec<Vec<NodeId>>,
    shared: &'a mut Shared,
    entries: Vec<Entry>,
    by_number: FxHashMap<FaceNumber, NodeId>,
    /// By node: the first feature that lists it.
    owners: Vec<Owner>,
    /// By node: the elements that stand for its whole surface.
    surfaces: Vec<Vec<EntryId>>,
    /// The sections and figures that each node is part of.
    figures: FxHashMap<NodeId, Vec<EntryId>>,
    /// Constructions, by what they are and what they lie between.
    made: FxHashMap<(Shape, [EntryId; 2], i64), EntryId>,
    twins: FxHashMap<(Owner, EntryId), EntryId>,
    datums: datums::Datums,
    proposals: alignment::Proposals,
    /// The faces that a gauge judges, and no general tolerance.
    gauged: FxHashSet<NodeId>,
    /// Requirements that no element can carry.
    loose: Vec<Characteristic>,
    thickness: Option<f64>,
}

impl<'a> Draft<'a> {
    fn new(study: &'a Study, shared: &'a mut Shared) -> Self {
        let (graph, features) = (study.graph, &study.found.features[..]);
        let own_nodes: Vec<_> = (0..features.len()).map(|feature| study.nodes(feature)).collect();
        let mut owners = vec![Owner::Stock; graph.node_ids().count()];
        for (feature, nodes) in own_nodes.iter().enumerate().rev() {
            nodes.iter().for_each(|node| owners[node.index()] = Owner::Feature(feature));
        }
        Self {
            graph,
            features,
            own_nodes,
            shared,
            entries: Vec::new(),
            by_number: shapes::nodes_by_number(graph),
            surfaces: vec![Vec::new(); owners.len()],
            owners,
            figures: FxHashMap::default(),
            made: FxHashMap::default(),
            twins: FxHashMap::default(),
            datums: datums::Datums::default(),
            proposals: alignment::Proposals::default(),
            gauged: FxHashSet::default(),
            loose: Vec::new(),
            thickness: None,
        }
    }

    fn warn(&mut self, warning: String) {
        self.shared.warnings.push(warning);
    }

    fn element(&self, entry: EntryId) -> &Element {
        &self.entries[entry].element
    }

    fn nodes(&self, faces: &[FaceNumber]) -> Vec<NodeId> {
        let mut nodes: Vec<_> =
            faces.iter().filter_map(|number| self.by_number.get(number).copied()).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// A feature's number among those of its type, counted on through the bodies.
    fn number_of(&self, feature: &Feature) -> usize {
        let own = feature.id.rsplit('-').next().and_then(|number| number.parse().ok()).unwrap_or(0);
        own + self.shared.earlier.get(&feature.type_name).unwrap_or(&0)
    }

    /// Such as `KEY1_WIDTH`, or `SS2_CYL` for the second `shaft_step`.
    fn name(&mut self, owner: Owner, role: &str) -> String {
        let Owner::Feature(feature) = owner else {
            return self
                .shared
                .names
                .numbered(&role.to_ascii_uppercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
        };
        let feature = &self.features[feature];
        let room = self.shared.names.longest().saturating_sub(7);
        let stem: String = match feature.type_name.contains('_') && feature.type_name.len() > room {
            true => feature.type_name.split('_').filter_map(|word| word.chars().next()).take(room).collect(),
            false => feature.type_name.chars().take(room).collect(),
        };
        let wish = format!("{stem}{}_{role}", self.number_of(feature));
        self.shared.names.unique(&wish)
    }

    fn add(&mut self, mut element: Element, owner: Owner, role: Option<&str>, nodes: &[NodeId]) -> EntryId {
        element.name = self.name(owner, role.unwrap_or(abbreviation(element.shape)));
        element.role = role.map(String::from);
        element.faces = shapes::numbers(self.graph, nodes);
        let (nodes, general) = (nodes.to_vec(), General::Size);
        self.entries.push(Entry {
            element,
            owner,
            nodes,
            inputs: Vec::new(),
            judged: Vec::new(),
            points: None,
            twin_of: None,
            general,
        });
        self.entries.len() - 1
    }

    /// The way in which a set's cylinders run.
    fn way(&self, owner: Owner) -> Option<Vec3> {
        if let Owner::Feature(feature) = owner {
            self.features[feature].direction.map(Vec3::from)
        } else {
            None
        }
    }

    /// The elements for faces on one surface, which are made unless the faces have theirs. A surface
    /// of no simple kind gets points.
    fn surface(&mut self, group: &[NodeId]) -> Vec<EntryId> {
        self.surface_in(None, group, None, None)
    }

    /// The same, with new ones in the set of `owner` and not of the faces' main feature.
    fn surface_in(
        &mut self,
        owner: Option<Owner>,
        group: &[NodeId],
        role: Option<&str>,
        points: Option<usize>,
    ) -> Vec<EntryId> {
        let bare: Vec<_> =
            group.iter().copied().filter(|node| self.surfaces[node.index()].is_empty()).collect();
        if let Some(first) = bare.first() {
            let owner = owner.unwrap_or(self.owners[first.index()]);
            let made = match surface_element(self.graph, &bare, self.way(owner)) {
                Some(element) => vec![self.add(element, owner, role, &bare)],
                None => self.points(&bare, owner, role, points),
            };
            made.iter().for_each(|&entry| self.entries[entry].points = points);
            bare.iter().for_each(|node| self.surfaces[node.index()].clone_from(&made));
        }
        let mut entries: Vec<_> =
            group.iter().flat_map(|node| &self.surfaces[node.index()]).copied().collect();
        entries.sort_unstable();
        entries.dedup();
        entries
    }

    /// A feature's own elements for faces that are mainly another's.
    fn shared_surface(
        &mut self,
        owner: Owner,
        group: &[NodeId],
        role: Option<&str>,
        points: Option<usize>,
    ) -> Vec<EntryId> {
        let mut entries = self.surface_in(Some(owner), group, role, points);
        for entry in &mut entries {
            let main = *entry;
            if self.entries[main].owner != owner {
                *entry = self.twins.get(&(owner, main)).copied().unwrap_or_else(|| {
                    let twin =
                        self.add(self.element(main).clone(), owner, role, &self.entries[main].nodes.clone());
                    (self.entries[twin].twin_of, self.entries[twin].general) = (Some(main), General::None);
                    twin
                });
                self.twins.insert((owner, main), *entry);
            }
        }
        entries
    }

    /// The elements for faces on any surfaces, the largest first.
    fn surfaces_of(&mut self, nodes: &[NodeId]) -> Vec<EntryId> {
        by_surface(self.graph, nodes).iter().flat_map(|group| self.surface(group)).collect()
    }

    fn points(
        &mut self,
        nodes: &[NodeId],
        owner: Owner,
        role: Option<&str>,
        count: Option<usize>,
    ) -> Vec<EntryId> {
        let known: Vec<_> =
            nodes.iter().copied().filter(|&node| !self.graph.is(node, Sorts::UNKNOWN)).collect();
        let probes = probing::scattered(self.graph, &known, count.unwrap_or(5));
        let point = |probe: Probe| {
            let point = Element::new(Shape::Point, probe.position, Some(probe.normal));
            self.add(Element { points: vec![probe], ..point }, owner, role, nodes)
        };
        probes.into_iter().map(point).collect()
    }

    /// The circle of a cylinder or cone, at its start or at the height of a point.
    fn section(
        &mut self,
        round: EntryId,
        at: Option<Vec3>,
        owner: Owner,
        role: Option<&str>,
    ) -> Option<EntryId> {
        let (circle, nodes) = (shapes::section(self.element(round), at)?, self.entries[round].nodes.clone());
        let is_it = |entry: &&EntryId| {
            let known = self.element(**entry);
            known.shape == Shape::Circle
                && self.graph.body.precision.same_point(&known.position, &circle.position)
        };
        // A bore that hosts thousands of features has as many sections.
        let known = self.figures.get(&nodes[0]).and_then(|figures| figures.iter().rev().take(16).find(is_it));
        Some(known.copied().unwrap_or_else(|| self.figure(circle, owner, role, &nodes)))
    }

    fn figure(&mut self, figure: Element, owner: Owner, role: Option<&str>, nodes: &[NodeId]) -> EntryId {
        let entry = self.add(figure, owner, role, nodes);
        nodes.iter().for_each(|&node| self.figures.entry(node).or_default().push(entry));
        entry
    }
}

fn abbreviation(shape: Shape) -> &'static str {
    match shape {
        Shape::Point => "PT",
        Shape::EdgePoint => "EDGE",
        Shape::Line => "LN",
        Shape::Circle => "CIR",
        Shape::Slot => "SLT",
        Shape::Hexagon => "HEX",
        Shape::Ellipse => "ELL",
        Shape::Outline => "BOX",
        Shape::Plane => "PLN",
        Shape::Cylinder => "CYL",
        Shape::Sphere => "SPH",
        Shape::Cone => "CON",
        Shape::Angle => "ANG",
        Shape::Distance | Shape::View | Shape::Section => "DIST",
    }
}
