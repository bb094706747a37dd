//! The `element` records of the rules, carried out. A rule's type says what it makes.

use super::{Draft, EntryId, General, Owner};
use crate::error::{Error, ErrorKind, Result};
use crate::features::{Fields, Record};
use crate::geometry::Vec3;
use crate::graph::NodeId;
use crate::inspection::elements::construct::directed;
use crate::inspection::elements::probing::probe_at;
use crate::inspection::elements::shapes::{self, by_surface, centre};
use crate::inspection::elements::sizes;
use crate::inspection::{Element, Operation, Shape, Sheet, Style};
use crate::options::Deadline;
use crate::part::{Tolerance, fit};

/// What a record can make, in the order in which it is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Thickness,
    Slot,
    Rectangle,
    Hexagon,
    Ellipse,
    Outline,
    Circle,
    Surfaces,
    /// Those among them that are mainly another feature's.
    SharedSurfaces,
    Points,
    EdgePoints,
    Size,
    Distance,
    Angle,
    Symmetry,
    PitchCircle,
    PitchLine,
    Pitch,
    Gauge,
    Align,
    Clock,
    Avoid,
}

const KINDS: [(&str, Kind); 21] = [
    ("surfaces", Kind::Surfaces),
    ("points", Kind::Points),
    ("edge_points", Kind::EdgePoints),
    ("circle", Kind::Circle),
    ("slot", Kind::Slot),
    ("rectangle", Kind::Rectangle),
    ("hexagon", Kind::Hexagon),
    ("ellipse", Kind::Ellipse),
    ("outline", Kind::Outline),
    ("size", Kind::Size),
    ("distance", Kind::Distance),
    ("angle", Kind::Angle),
    ("symmetry", Kind::Symmetry),
    ("pitch_circle", Kind::PitchCircle),
    ("pitch_line", Kind::PitchLine),
    ("pitch", Kind::Pitch),
    ("thickness", Kind::Thickness),
    ("gauge", Kind::Gauge),
    ("align", Kind::Align),
    ("clock", Kind::Clock),
    ("avoid", Kind::Avoid),
];

/// No machine is asked for more points on one element.
const MOST_POINTS: f64 = 1000.0;

/// One record. Its fields are described in `docs/inspection.md`.
#[derive(Clone)]
struct Order {
    kind: Kind,
    owner: Owner,
    name: Option<String>,
    on: Vec<NodeId>,
    from: Vec<NodeId>,
    members: Vec<usize>,
    of: Option<String>,
    text: Option<String>,
    at: Option<Vec3>,
    direction: Option<Vec3>,
    along: Option<Vec3>,
    points: Option<usize>,
    corner_radius: Option<f64>,
    sheet: Sheet,
    breaks_edge: bool,
    limits: Tolerance,
    request: Option<String>,
}

impl Order {
    fn read(record: Record) -> Result<Self> {
        let mut fields = Fields::new("element", record);
        let refuse =
            |rule: &str, fault: String| Error::new(ErrorKind::Rules, format!("in `element {rule}`, {fault}"));
        let Some(&(_, kind)) = KINDS.iter().find(|known| known.0 == fields.name()) else {
            let names = KINDS.map(|known| known.0).join(", ");
            return Err(refuse(&fields.rule, format!("the name must start with what it makes: {names}")));
        };
        let order = Self {
            kind,
            owner: fields
                .features("feature")?
                .and_then(|found| found.first().copied())
                .map_or(Owner::Stock, Owner::Feature),
            name: fields.text("name")?,
            on: fields.nodes("on")?.unwrap_or_default(),
            from: fields.nodes("from")?.unwrap_or_default(),
            members: fields.features("members")?.unwrap_or_default(),
            of: fields.text("of")?,
            text: fields.text("text")?,
            at: fields.point("at")?,
            direction: fields.direction("entry")?,
            along: fields.direction("along")?,
            points: fields.number("points")?.map(|count| count.clamp(1.0, MOST_POINTS) as usize),
            corner_radius: fields.number("corner_radius")?,
            sheet: Sheet {
                thickness: fields.number("thickness")?,
                flange_radius: fields.number("flange_radius")?,
                flange_height: fields.number("flange_height")?,
            },
            breaks_edge: fields.flag("edge_break")?.unwrap_or(false),
            limits: Tolerance {
                nominal: fields.number("nominal")?,
                fit: fields.text("fit")?,
                lower: fields.number("lower")?,
                upper: fields.number("upper")?,
                ..Tolerance::default()
            },
            request: fields.text("request")?,
        };
        if order.limits.fit.as_deref().is_some_and(|class| fit::Class::parse(class).is_none()) {
            return Err(fields.wrong("fit", "an ISO 286 class"));
        }
        if kind == Kind::Size && (order.of.is_none() || order.owner == Owner::Stock) {
            return Err(refuse(&fields.rule, "a size needs `feature` and `of`".into()));
        }
        fields.left_over().map_or(Ok(order), |stray| {
            Err(refuse(&fields.rule, format!("`{stray}` is no field; put `let` before it")))
        })
    }
}

impl Draft<'_> {
    /// Makes the records' elements. Gives back the limits that they ask for, which yield to the
    /// part's own, each with its set and name.
    pub(super) fn follow(
        &mut self,
        records: Vec<Record>,
        requests: &[String],
        deadline: &Deadline,
    ) -> Result<Vec<(Tolerance, Owner, String)>> {
        let mut orders = records.into_iter().map(Order::read).collect::<Result<Vec<_>>>()?;
        for request in requests {
            if !orders.iter().any(|order| order.request.as_ref() == Some(request)) {
                self.warn(format!("the request `{request}` applies to nothing on {}", self.title()));
            }
        }
        orders.retain(|order| order.request.as_ref().is_none_or(|request| requests.contains(request)));
        let mut shared = Vec::new();
        for order in
            orders.iter_mut().filter(|order| order.kind == Kind::Surfaces && order.owner != Owner::Stock)
        {
            let on: Vec<_> =
                order.on.extract_if(.., |node| self.owners[node.index()] != order.owner).collect();
            shared.extend((!on.is_empty()).then(|| Order {
                kind: Kind::SharedSurfaces,
                on,
                ..order.clone()
            }));
        }
        orders.append(&mut shared);
        // A named surface keeps its name, so it comes before the rule that covers all faces.
        orders.sort_by_key(|order| {
            (order.kind, order.name.is_none() && order.points.is_none() && !order.breaks_edge)
        });
        let mut limits = Vec::new();
        for order in &orders {
            deadline.check()?;
            if order.kind == Kind::Size {
                limits.extend(self.size(order));
                continue;
            }
            for entry in self.carry_out(order).unwrap_or_default() {
                let entry = &mut self.entries[entry];
                entry.points = entry.points.or(order.points);
                entry.element.corner_radius = entry.element.corner_radius.or(order.corner_radius);
                if order.sheet != Sheet::default() {
                    entry.element.sheet = order.sheet;
                }
                if order.breaks_edge {
                    entry.general = General::Edge;
                }
            }
        }
        Ok(limits)
    }

    pub(super) fn title(&self) -> &str {
        Some(&*self.graph.body.name).filter(|name| !name.is_empty()).unwrap_or("the part")
    }

    fn size(&mut self, order: &Order) -> Option<(Tolerance, Owner, String)> {
        let (Owner::Feature(feature), Some(of)) = (order.owner, &order.of) else { return None };
        let place = sizes::locate(self.graph, &self.features[feature], &self.own_nodes[feature], of)?;
        let role = order.name.as_ref().unwrap_or(of);
        self.require(&place, order.owner, Some(role));
        let Tolerance { fit, lower, upper, .. } = order.limits.clone();
        let (lower, upper) = fit
            .as_ref()
            .map_or((lower, upper), |class| place.nominal.and_then(|size| fit::limits(class, size)).unzip());
        lower.or(upper).map(|_| {
            let details = order.request.iter().map(|request| ("standard".into(), request.clone())).collect();
            (Tolerance { fit, lower, upper, details, ..place }, order.owner, role.clone())
        })
    }

    /// The elements of one record. Faces that cannot give what it asks for give nothing.
    fn carry_out(&mut self, order: &Order) -> Option<Vec<EntryId>> {
        let (owner, role) = (order.owner, order.name.as_deref());
        let entry = order.direction.or(self.way(owner));
        let groups = by_surface(self.graph, &order.on);
        let mut figure = |shape, style| {
            let figure = shapes::figure(self.graph, shape, &order.on, entry?, order.at, order.along)?;
            Some(self.figure(Element { style, ..figure }, owner, role, &order.on))
        };
        let made = match order.kind {
            Kind::Slot => figure(Shape::Slot, Some(Style::Round)),
            Kind::Rectangle => figure(Shape::Slot, Some(Style::Flat)),
            Kind::Hexagon => figure(Shape::Hexagon, None),
            Kind::Ellipse => figure(Shape::Ellipse, None),
            Kind::Outline => figure(Shape::Outline, None),
            Kind::Surfaces => {
                return Some(
                    groups
                        .iter()
                        .flat_map(|group| self.surface_in(None, group, role, order.points))
                        .collect(),
                );
            }
            Kind::SharedSurfaces => {
                return Some(
                    groups
                        .iter()
                        .flat_map(|group| self.shared_surface(owner, group, role, order.points))
                        .collect(),
                );
            }
            Kind::Points => {
                return Some(
                    groups.iter().flat_map(|group| self.points(group, owner, role, order.points)).collect(),
                );
            }
            Kind::EdgePoints => {
                return Some(order.on.iter().flat_map(|&wall| self.edge_points(wall, order)).collect());
            }
            Kind::Circle => {
                let circle = |group: &Vec<NodeId>| {
                    let round = shapes::surface_element(self.graph, group, entry)?;
                    let mut circle = shapes::section(&round, order.at)?;
                    // A flanged hole is given where its sheet is, above the cylinder.
                    if let (Shape::Cylinder, Some(at), Ok(axis)) = (round.shape, order.at, directed(&round)) {
                        circle.position = axis.foot(&at);
                    }
                    Some(self.figure(circle, owner, role, group))
                };
                return Some(groups.iter().filter_map(circle).collect());
            }
            Kind::Distance => {
                let pair = [self.anchor(&order.from, owner)?, self.anchor(&order.on, owner)?];
                let sought =
                    order.limits.nominal.map(|nominal| (nominal, 2.0 * self.graph.body.precision.length));
                self.distance(self.reading(pair, sought)?, owner, role)
            }
            Kind::Angle => {
                let pair = [self.anchor(&order.from, owner)?, self.anchor(&order.on, owner)?];
                self.angle(pair, self.angle_between(pair, None)?, owner, role)
            }
            Kind::Symmetry => self.symmetry(order),
            Kind::PitchCircle | Kind::PitchLine | Kind::Pitch => return self.pattern(order),
            Kind::Thickness => {
                self.thickness = order.sheet.thickness;
                None
            }
            Kind::Size => None,
            Kind::Gauge | Kind::Align | Kind::Clock | Kind::Avoid => {
                self.take_note(order);
                None
            }
        };
        made.map(|entry| vec![entry])
    }

    /// The records that make no element of their own.
    fn take_note(&mut self, order: &Order) {
        let is_stated = |own: &Tolerance| {
            own.kind == "thread" && self.nodes(&own.faces).iter().any(|node| order.on.contains(node))
        };
        match order.kind {
            Kind::Align => self.proposals.holding.push(order.on.clone()),
            Kind::Clock => self.proposals.clocking.push(order.on.clone()),
            Kind::Gauge if self.graph.body.tolerances.iter().any(is_stated) => self.gauged.extend(&order.on),
            Kind::Gauge => {
                let details = order.text.iter().map(|text| ("designation".into(), text.clone())).collect();
                self.gauge(&Tolerance { kind: "thread".into(), details, ..Tolerance::default() }, &order.on);
            }
            _ => self.proposals.avoided.extend(&order.on),
        }
    }

    /// The one element that stands for faces: the middle of two opposite ones, or the largest.
    pub(super) fn anchor(&mut self, nodes: &[NodeId], owner: Owner) -> Option<EntryId> {
        let entries = self.surfaces_of(nodes);
        <[EntryId; 2]>::try_from(&entries[..])
            .ok()
            .and_then(|pair| self.middle(pair, owner))
            .or(entries.first().copied())
    }

    /// How far the middle of two walls lies from an axis or another middle.
    fn symmetry(&mut self, order: &Order) -> Option<EntryId> {
        let (middle, reference) =
            (self.anchor(&order.on, order.owner)?, self.anchor(&order.from, order.owner)?);
        let wall = *self.entries[middle].inputs.first()?;
        let reference = self.point_on(reference, self.element(middle).position, order.owner);
        let offset = self.distance(
            self.reading([reference, middle], None)?,
            order.owner,
            order.name.as_deref().or(Some("SYM")),
        )?;
        self.entries[offset].element.role = Some(order.name.clone().unwrap_or("offset of the middle".into()));
        self.entries[offset].general = General::Symmetry(self.extent(wall));
        Some(offset)
    }

    /// Points on the edge between a wall and the faces `from`. They are touched half way down it.
    fn edge_points(&mut self, wall: NodeId, order: &Order) -> Vec<EntryId> {
        let graph = self.graph;
        let mut entries = Vec::new();
        let Some((skin, link)) = order.from.iter().find_map(|&skin| Some((skin, graph.link(wall, skin)?)))
        else {
            return entries;
        };
        let edges = link.edges.iter().map(|&edge| graph.body.edge(edge));
        let Some(edge) = edges.max_by(|a, b| a.length().total_cmp(&b.length())) else { return entries };
        let count = order.points.unwrap_or(1);
        for position in (0..count).map(|step| edge.point_at((step as f64 + 0.5) / count as f64)) {
            let normal_of =
                |node: NodeId| graph.face(node).normal(graph.surface(node).parameters(&position, None));
            let (normal, beside) = (normal_of(wall), normal_of(skin));
            let depth = order.sheet.thickness.or(self.thickness).unwrap_or(0.0) / 2.0;
            let on_wall = probe_at(graph, wall, &(position - beside * depth), depth).filter(|_| depth > 0.0);
            let point = Element {
                style: Some(Style::Flat),
                surface_normal: Some(beside),
                points: on_wall.into_iter().collect(),
                ..Element::new(Shape::EdgePoint, position, Some(normal))
            };
            entries.push(self.add(point, order.owner, order.name.as_deref(), &[wall]));
        }
        entries
    }

    /// A circle or line through the members' centres, or the distances from the first member to its
    /// nearest and its furthest.
    fn pattern(&mut self, order: &Order) -> Option<Vec<EntryId>> {
        let (owner, role) = (order.owner, order.name.as_deref());
        let centres: Vec<_> =
            order.members.iter().map(|&member| self.centre_of(member)).collect::<Option<_>>()?;
        let (&first, others) = centres.split_first()?;
        Some(match order.kind {
            Kind::PitchCircle => vec![self.operate(Operation::Circle, &centres, owner, role)?],
            Kind::PitchLine => vec![self.operate(Operation::Line, &centres, owner, role)?],
            _ => {
                let gap = |other: &&EntryId| {
                    ((self.element(**other).position - self.element(first).position).norm() * 1e3).round()
                        as i64
                };
                let pairs = [others.iter().min_by_key(gap)?, others.iter().max_by_key(gap)?]
                    .map(|&other| [first, other]);
                let roles = [role.unwrap_or("PITCH"), "SPAN"];
                let distance = |(pair, role)| self.distance(self.reading(pair, None)?, owner, Some(role));
                pairs.into_iter().zip(roles).filter_map(distance).collect()
            }
        })
    }

    /// The element whose position is a feature's centre: its figure, or its largest round face's.
    fn centre_of(&mut self, feature: usize) -> Option<EntryId> {
        let (owner, nodes) = (Owner::Feature(feature), &self.own_nodes[feature]);
        let figures = nodes.iter().filter_map(|node| self.figures.get(node)).flatten();
        figures.copied().filter(|&entry| self.entries[entry].owner == owner).min().or_else(|| {
            let mut surfaces =
                self.own_nodes[feature].iter().flat_map(|node| &self.surfaces[node.index()]).copied();
            let round = surfaces.find(|&entry| {
                matches!(self.element(entry).shape, Shape::Cylinder | Shape::Cone | Shape::Sphere)
            })?;
            Some(self.point_on(round, centre(self.element(round)), owner))
        })
    }
}
