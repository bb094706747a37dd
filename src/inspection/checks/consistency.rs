//! Whether a plan hangs together: its names lead somewhere, and its constructions compute.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Remark;
use crate::geometry::{Axis, Vec3};
use crate::inspection::elements::construct::{Computed, compute, foot_on_plane};
use crate::inspection::{Alignment, Element, Index, InspectionPlan, Item, Method, Shape, Target};
use crate::text::short_number;

/// Every breach, in the order of the plan.
pub fn audit(plan: &InspectionPlan) -> Vec<Remark> {
    let mut audit = Audit { index: Index::new(plan), slack: length_slack(plan), ..Audit::default() };
    plan.all().for_each(|item| audit.item(item));
    for element in circular(plan, &audit.index) {
        audit.breach(element.line, format!("{} is constructed from itself", element.name));
    }
    audit.breaches
}

/// How far rounding may have moved a plan's points, judged by the decimals that it uses.
pub fn length_slack(plan: &InspectionPlan) -> f64 {
    let finer = |decimals| plan.elements().any(|element| has_more_decimals(&element.position, decimals));
    if finer(3) {
        0.002
    } else if finer(2) {
        0.004
    } else {
        0.02
    }
}

/// The same for a direction, in radians.
pub fn angle_slack(element: &Element) -> f64 {
    match element.direction {
        Some(direction) if !has_more_decimals(&direction, 0) => 0.0,
        Some(direction) if has_more_decimals(&direction, 3) => 1e-4,
        _ => 2e-3,
    }
}

fn has_more_decimals(vector: &Vec3, decimals: i32) -> bool {
    vector
        .iter()
        .map(|value| value * 10f64.powi(decimals))
        .any(|scaled| (scaled - scaled.round()).abs() > 1e-4)
}

#[derive(Default)]
struct Audit<'a> {
    index: Index<'a>,
    slack: f64,
    defined: FxHashSet<(&'static str, &'a str)>,
    breaches: Vec<Remark>,
}

impl<'a> Audit<'a> {
    fn breach(&mut self, line: Option<usize>, text: String) {
        self.breaches.push(Remark { line, text });
    }

    fn define(&mut self, kind: &'static str, name: &'a str, line: Option<usize>) {
        if !self.defined.insert((kind, name)) {
            self.breach(line, format!("there is another {kind} named {name}"));
        }
    }

    /// Reports each name that `user` gives and that is no such thing.
    fn expect<'n>(
        &mut self,
        (user, line): (&str, Option<usize>),
        kind: &str,
        names: impl IntoIterator<Item = &'n String>,
        exists: impl Fn(&Index, &str) -> bool,
    ) {
        for name in names {
            if !exists(&self.index, name) {
                self.breach(line, format!("{user} names the {kind} {name}, which is not in the plan"));
            }
        }
    }

    fn item(&mut self, item: &'a Item) {
        match item {
            Item::Element(element) => self.element(element),
            Item::Characteristic(limits) => {
                let user = (&*limits.name, limits.line);
                self.define("tolerance", &limits.name, limits.line);
                self.expect(user, "reference system", &limits.reference_system, is_system);
                self.expect(user, "tolerance", &limits.linked, is_tolerance);
                if limits.lower.zip(limits.upper).is_some_and(|(lower, upper)| lower > upper) {
                    self.breach(
                        limits.line,
                        format!("the lower limit of {} is above its upper", limits.name),
                    );
                }
            }
            Item::Group(group) => {
                self.define("tolerance", &group.name, group.line);
                self.expect((&group.name, group.line), "tolerance", &group.members, is_tolerance);
            }
            Item::Link(link) => self.expect(("a link", link.line), "tolerance", [&link.name], is_tolerance),
            Item::Strategy(strategy) => self.define("strategy", &strategy.name, strategy.line),
            Item::Text(text) => self.define("text", &text.name, text.line),
            Item::ReferenceSystem(system) => {
                self.define("reference system", &system.name, system.line);
                self.expect((&system.name, system.line), "element", &system.elements, is_reference);
                system.targets.iter().for_each(|target| self.target(target));
            }
            Item::Target(target) => self.target(target),
            Item::Alignment(alignment) => self.alignment(alignment),
            Item::Set(_) | Item::Comment { .. } => {}
        }
    }

    fn target(&mut self, target: &Target) {
        self.expect((&target.name, target.line), "element", &target.element, is_element);
    }

    fn alignment(&mut self, alignment: &Alignment) {
        let name = &alignment.reference_system;
        self.expect(("an alignment", alignment.line), "reference system", [name], is_system);
        for reference in &alignment.references {
            self.expect(("an alignment", reference.line), "element", [&reference.name], is_reference);
            let is_axis = |word: &String| matches!(&*word.to_ascii_uppercase(), "X" | "Y" | "Z");
            if alignment.method == Method::ReferencePoints && !reference.members.first().is_some_and(is_axis)
            {
                self.breach(
                    reference.line,
                    format!("{} needs an effect direction, X, Y or Z", reference.name),
                );
            }
        }
        if let Method::Other(method) = &alignment.method {
            self.breach(alignment.line, format!("the alignment of {name} has the unknown type {method}"));
        }
    }

    fn element(&mut self, element: &'a Element) {
        let user = (&*element.name, element.line);
        self.define("element", &element.name, element.line);
        self.expect(user, "tolerance", &element.tolerance, is_tolerance);
        self.expect(user, "text", &element.text, |index, name| index.texts.contains_key(name));
        self.expect(user, "strategy", &element.strategy, |index, name| index.strategies.contains_key(name));
        let inputs = element.construction.iter().flat_map(|construction| &construction.inputs);
        self.expect(user, "element", inputs, is_element);
        for fault in own_faults(element) {
            self.breach(element.line, format!("{} {fault}", element.name));
        }
        let Some(inputs) = self.index.inputs(element) else { return };
        let fault = match compute(element, &inputs) {
            Ok(computed) => misfit(element, &inputs, computed, self.slack),
            Err(cause) => Some(format!("cannot be constructed: {cause}")),
        };
        if let Some(fault) = fault {
            self.breach(element.line, format!("{} {fault}", element.name));
        }
    }
}

fn is_element(index: &Index, name: &str) -> bool {
    index.elements.contains_key(name)
}

fn is_reference(index: &Index, name: &str) -> bool {
    is_element(index, name) || index.targets.contains_key(name)
}

fn is_system(index: &Index, name: &str) -> bool {
    index.systems.contains_key(name)
}

fn is_tolerance(index: &Index, name: &str) -> bool {
    index.characteristics.contains_key(name) || index.groups.contains_key(name)
}

/// What is wrong with an element taken alone.
fn own_faults(element: &Element) -> impl Iterator<Item = &'static str> {
    let geometry = element.shape.is_geometry();
    let oblong = element.shape.is_figure() && element.shape != Shape::Circle;
    let not_unit =
        |vector: Option<Vec3>| vector.is_some_and(|v| v.norm() > 0.0 && (v.norm() - 1.0).abs() > 0.01);
    let positive = |size: Option<f64>| size.is_some_and(|size| size > 0.0);
    let directionless = matches!(element.shape, Shape::Point | Shape::Sphere);
    let askew = element.direction.zip(element.along).is_some_and(|(a, b)| a.dot(&b).abs() > 0.01);
    [
        (geometry && !directionless && element.unit_direction().is_none(), "has no direction"),
        (
            geometry && (not_unit(element.direction) || not_unit(element.along)),
            "has a vector that is not of unit length",
        ),
        (element.shape.has_side() && !positive(element.size), "has no size above 0"),
        (oblong && !positive(element.length), "has no length above 0"),
        (oblong && askew, "has a length that does not lie in its plane"),
    ]
    .into_iter()
    .filter_map(|(wrong, fault)| wrong.then_some(fault))
}

/// How a stated result differs from the computed one, if by more than rounding explains.
fn misfit(stated: &Element, inputs: &[&Element], computed: Computed, slack: f64) -> Option<String> {
    let lever = inputs.iter().map(|input| (input.position - stated.position).norm()).fold(0.0, f64::max);
    let turn = inputs.iter().map(|input| angle_slack(input)).fold(angle_slack(stated), f64::max);
    let number = |value: f64| short_number(value, 4);
    let value = |computed: f64, slack: f64| match stated.size {
        Some(size) if (size - computed).abs() <= slack => None,
        size => {
            Some(format!("computes to {}, not {}", number(computed), size.map_or("nothing".into(), number)))
        }
    };
    let place = |computed: Vec3, slack: f64| {
        let (gap, [x, y, z]) = ((computed - stated.position).norm(), [0, 1, 2].map(|i| number(computed[i])));
        (gap > slack)
            .then(|| format!("computes to ({x}, {y}, {z}), {} mm from where it is stated", number(gap)))
    };
    let heading = |computed: &Axis| {
        let sine = stated.unit_direction()?.cross(&computed.direction).norm().min(1.0);
        (sine > angle_slack(stated) + 2.0 * slack / lever).then(|| {
            format!("computes to a direction {}° from the stated one", number(sine.asin().to_degrees()))
        })
    };
    let follows_vectors =
        !stated.construction.as_ref().is_some_and(|made| made.operation.reads_only_positions());
    let loose = if follows_vectors { slack + turn * lever } else { slack };
    match computed {
        Computed::Point(point) => place(point, loose),
        Computed::Line(line) => place(line.foot(&stated.position), slack).or_else(|| heading(&line)),
        Computed::Plane(plane) => {
            place(foot_on_plane(&stated.position, &plane), slack).or_else(|| heading(&plane))
        }
        Computed::Circle { plane, diameter } => place(plane.origin, 2.0 * slack)
            .or_else(|| value(diameter, 2.0 * slack))
            .or_else(|| heading(&plane)),
        Computed::Distance(distance) => value(distance, loose),
        // Lines have no sense, so each of the four angles between them is theirs.
        Computed::Angle(angle) => {
            let slack = 0.01 + (2.0 * turn).to_degrees();
            let others = [180.0 - angle, 180.0 + angle, 360.0 - angle];
            value(angle, slack).filter(|_| others.iter().all(|&other| value(other, slack).is_some()))
        }
        Computed::Undefined => None,
    }
}

/// The constructions that can never be done, since they need their own result.
fn circular<'a>(plan: &'a InspectionPlan, index: &Index<'a>) -> Vec<&'a Element> {
    let mut needs = petgraph::graph::DiGraph::<&Element, ()>::new();
    let constructed = plan.elements().filter(|element| element.construction.is_some());
    let nodes: FxHashMap<&str, _> =
        constructed.map(|element| (&*element.name, needs.add_node(element))).collect();
    for node in needs.node_indices() {
        for input in index.inputs(needs[node]).unwrap_or_default() {
            nodes.get(&*input.name).map(|&needed| needs.add_edge(node, needed, ()));
        }
    }
    let mut rings = petgraph::algo::kosaraju_scc(&needs);
    rings.retain(|ring| ring.len() > 1 || needs.contains_edge(ring[0], ring[0]));
    rings.iter().map(|ring| needs[ring[0]]).collect()
}
