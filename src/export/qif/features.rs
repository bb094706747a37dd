//! Each feature's definition, nominal and item, and its probing points.

use super::Ids;
use super::xml::{Node, list, node, number, point, text, unit_vector};
use crate::geometry::{Frame, Vec3};
use crate::inspection::steps::{Making, Program, Source};
use crate::inspection::{Element, Shape, Side, Style};

pub fn write(program: &Program, ids: &mut Ids) -> Option<Node> {
    let (mut definitions, mut nominals, mut items, mut point_sets) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (at, feature) in program.features.iter().enumerate() {
        let element = &*feature.element;
        let (kind, sizes, place) = geometry(element);
        let mut points = None;
        if !element.points.is_empty() {
            let id = ids.fresh();
            let probes = element.points.iter().map(|probe| {
                node("MeasurePoint")
                    .id(ids.fresh())
                    .with(point("Point", probe.position))
                    .with(unit_vector("Normal", probe.normal))
            });
            point_sets.extend(list("NominalPointSet", probes).map(|set| set.id(id)));
            points = list("PointList", [text("WholePointSetId", id)]);
        }
        let constructed = |id: fn(&Ids, usize) -> usize| match &feature.source {
            Source::Made(making, from) => {
                Some(node("Constructed").with(method(program, element, *making, from, |f| id(ids, f))))
            }
            _ => None,
        };
        definitions.push(node(format!("{kind}FeatureDefinition")).id(ids.definition(at)).with_all(sizes));
        nominals.push(
            node(format!("{kind}FeatureNominal"))
                .id(ids.nominal(at))
                .with(text("Name", &element.name))
                .with(text("FeatureDefinitionId", ids.definition(at)))
                .with(points)
                .with_all(place)
                .with(element.sweep.map(|sweep| {
                    let range = text("DomainAngle", format!("0 {}", sweep.angle));
                    node("Sweep").with(unit_vector("DirBeg", sweep.start)).with(range)
                }))
                .with(constructed(Ids::nominal)),
        );
        let mode = match feature.source {
            Source::Nominal => node("Set"),
            _ => node("Checked")
                .with(node("CheckDetails").with(constructed(Ids::item).unwrap_or_else(|| node("Measured")))),
        };
        let thickness = element
            .sheet
            .thickness
            .filter(|&thickness| thickness > 0.0)
            .map(|t| ("Thickness", t.to_string()));
        let notes = feature.notes.iter().map(|note| ("Comment", note.clone())).chain(thickness);
        let notes =
            notes.map(|(name, value)| node("AttributeStr").attribute("name", name).attribute("value", value));
        items.push(
            node(format!("{kind}FeatureItem"))
                .id(ids.item(at))
                .with(list("Attributes", notes))
                .with(text("FeatureNominalId", ids.nominal(at)))
                .with(text("FeatureName", &element.name))
                .with(node("DeterminationMode").with(mode)),
        );
    }
    let features = node("Features")
        .with(list("FeatureDefinitions", definitions)?)
        .with(list("FeatureNominals", nominals));
    Some(features.with(list("FeatureItems", items)).with(list("NominalPointSets", point_sets)))
}

/// The type of a feature, the content of its definition, and that of its nominal.
fn geometry(element: &Element) -> (&'static str, Vec<Node>, Vec<Node>) {
    let direction = element.unit_direction().unwrap_or(Vec3::z());
    let along = Frame::new(element.position, direction, element.along).map_or(Vec3::x(), |frame| frame.x);
    let (location, normal) = (point("Location", element.position), unit_vector("Normal", direction));
    let axis = |direction| {
        node("Axis").with(point("AxisPoint", element.position)).with(unit_vector("Direction", direction))
    };
    let side = text(
        "InternalExternal",
        match element.side {
            Some(Side::Inner) => "INTERNAL",
            Some(Side::Outer) => "EXTERNAL",
            None => "NOT_APPLICABLE",
        },
    );
    let (size, length) = (element.size.unwrap_or(0.0), element.length.filter(|&length| length > 0.0));
    let diameter = number("Diameter", size);
    let some = |nodes: Vec<Option<Node>>| nodes.into_iter().flatten().collect();
    match element.shape {
        Shape::Plane => ("Plane", vec![], vec![location, normal]),
        Shape::Line => ("Line", vec![], vec![location, unit_vector("Direction", direction)]),
        Shape::Circle => ("Circle", vec![side, diameter], vec![location, normal]),
        Shape::Sphere => ("Sphere", vec![side, diameter], vec![location]),
        Shape::Cylinder => (
            "Cylinder",
            some(vec![Some(side), Some(diameter), length.map(|l| number("Length", l))]),
            vec![axis(direction)],
        ),
        Shape::Cone => {
            let mut sizes = vec![side, number("Diameter", 0.0), number("FullAngle", 2.0 * size)];
            sizes.extend(length.map(|wide| number("LargeEndDistance", wide)));
            sizes.extend(length.and(element.start).map(|narrow| number("SmallEndDistance", narrow)));
            ("Cone", sizes, vec![axis(direction)])
        }
        Shape::Ellipse => {
            let length = length.unwrap_or(size);
            let major = if length >= size { along } else { direction.cross(&along) };
            let sizes = vec![
                side,
                number("MajorDiameter", length.max(size)),
                number("MinorDiameter", length.min(size)),
            ];
            ("Ellipse", sizes, vec![axis(major), normal])
        }
        Shape::Slot | Shape::Hexagon | Shape::Outline => {
            let ends = node("EndType").with(match (element.shape, element.style) {
                (Shape::Hexagon, _) => text("OtherSlotEnd", "HEXAGON"),
                (Shape::Outline, _) => text("SlotEndEnum", "UNDEFINED"),
                (_, Some(Style::Flat)) => text("SlotEndEnum", "FLAT"),
                _ => text("SlotEndEnum", "ROUND"),
            });
            let sizes = some(vec![
                Some(side),
                Some(number("Width", size)),
                length.map(|l| number("Length", l)),
                Some(ends),
            ]);
            let centre = node("CenterLine")
                .with(point("StartPoint", element.position))
                .with(unit_vector("Vector", along));
            ("OppositeParallelLines", sizes, vec![centre, normal])
        }
        Shape::EdgePoint => {
            let beside = element.surface_normal.map(|normal| unit_vector("AdjacentNormal", normal));
            ("EdgePoint", vec![side], some(vec![Some(location), Some(normal), beside]))
        }
        _ => ("Point", vec![], some(vec![Some(location), element.unit_direction().map(|_| normal)])),
    }
}

/// A feature as the input of a construction or an alignment.
pub fn reference(name: &str, program: &Program, feature: usize, id: usize) -> Node {
    let component =
        if matches!(program.features[feature].source, Source::Nominal) { "NOMINAL" } else { "ACTUAL" };
    node(name).with(text("ReferencedComponent", component)).with(text("FeatureId", id))
}

fn method(
    program: &Program,
    result: &Element,
    making: Making,
    from: &[usize],
    id: impl Fn(usize) -> usize,
) -> Node {
    let input = |name: &str, at: usize| reference(name, program, from[at], id(from[at]));
    let in_order = |name: &'static str| {
        (0..from.len()).map(move |at| input(name, at).with(text("SequenceNumber", at + 1)))
    };
    match making {
        Making::Middle if result.shape == Shape::Plane => node("Midplane").with_all(in_order("BasePlane")),
        Making::Middle => node("MidPoint").with_all(in_order("BaseFeature")),
        Making::Projection => {
            node("Projection").with(input("ProjectionPlane", 1)).with(input("ProjectionFeature", 0))
        }
        Making::Intersection => node("Intersection").with_all(in_order("IntersectionFeature")),
        Making::Move(offset) => node("MovePoint").with(input("BaseFeature", 0)).with(point("Offset", offset)),
        Making::BestFit => node("BestFit").attribute("n", from.len()).with_all(in_order("BaseFeature")),
        Making::Parallel => node("Parallel").with(input("ParallelFeature", 0)).with(input("PointFeature", 1)),
    }
}
