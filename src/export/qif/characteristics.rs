//! Each check's definition, nominal and item, and the datum frames that they are judged in.

use rustc_hash::FxHashMap;

use super::Ids;
use super::xml::{Node, ids, list, node, number, text, unit_vector};
use crate::geometry::{Frame, Vec3};
use crate::inspection::steps::{Check, Program, Step};
use crate::inspection::{Characteristic, Control, Material, Shape};

/// The frames and the characteristics.
pub fn write(program: &Program, known: &mut Ids) -> (Option<Node>, Option<Node>) {
    let mut frames = Frames { program, written: FxHashMap::default(), nodes: Vec::new() };
    let (mut definitions, mut nominals, mut items) = (Vec::new(), Vec::new(), Vec::new());
    for step in &program.steps {
        let Step::Judge(check) = step else { continue };
        let frame =
            check.frame.zip(check.characteristic).map(|(frame, limits)| frames.id(frame, limits, known));
        let geometric = || geometric(program, check, frame);
        let Content { kind, definition, nominal } =
            dimension(check).or_else(geometric).unwrap_or_else(|| in_words(check));
        let [definition_id, nominal_id, item_id] = [(); 3].map(|()| known.fresh());
        let description =
            check.characteristic.filter(|limits| limits.source.is_some()).map(Characteristic::callout);
        definitions.push(
            node(format!("{kind}CharacteristicDefinition"))
                .id(definition_id)
                .with(description.map(|callout| text("Description", callout)))
                .with_all(definition),
        );
        nominals.push(
            node(format!("{kind}CharacteristicNominal"))
                .id(nominal_id)
                .with(text("CharacteristicDefinitionId", definition_id))
                .with(ids("FeatureNominalIds", check.features.iter().map(|&feature| known.nominal(feature))))
                .with_all(nominal),
        );
        let name = check.characteristic.map_or("VALUE", |characteristic| &characteristic.name);
        items.push(
            node(format!("{kind}CharacteristicItem"))
                .id(item_id)
                .with(text("Name", format!("{}_{name}", check.element.name)))
                .with(ids("FeatureItemIds", check.features.iter().map(|&feature| known.item(feature))))
                .with(text("CharacteristicNominalId", nominal_id)),
        );
    }
    let characteristics = list("CharacteristicDefinitions", definitions).map(|definitions| {
        let all = node("Characteristics").with(text("FormalStandardId", Ids::STANDARD)).with(definitions);
        all.with(list("CharacteristicNominals", nominals)).with(list("CharacteristicItems", items))
    });
    (list("DatumReferenceFrames", frames.nodes), characteristics)
}

/// QIF puts a datum's modifier in the frame, so one reference system may need several.
struct Frames<'a> {
    program: &'a Program<'a>,
    written: FxHashMap<(usize, Vec<&'static str>), usize>,
    nodes: Vec<Node>,
}

impl Frames<'_> {
    fn id(&mut self, frame: usize, characteristic: &Characteristic, ids: &mut Ids) -> usize {
        let own = &self.program.frames[frame];
        let modifiers =
            own.datums.iter().map(|(_, label)| material(characteristic.datum_material(label))).collect();
        *self.written.entry((frame, modifiers)).or_insert_with_key(|(_, modifiers)| {
            let id = ids.fresh();
            let simple = |datum: usize, modifier: &str| {
                let simple = node("SimpleDatum").with(text("DatumDefinitionId", ids.datum(datum)));
                simple.with(text("MaterialModifier", modifier)).with(text("ReferencedComponent", "ACTUAL"))
            };
            let datums = own.datums.iter().zip(modifiers).zip(["PRIMARY", "SECONDARY", "TERTIARY"]);
            let datums = datums.map(|((&(datum, _), modifier), precedence)| {
                let parts = &self.program.datums[datum].parts;
                let part = |(n, &part): (usize, &usize)| {
                    node("Datum").with(simple(part, modifier)).with(text("SequenceNumber", n))
                };
                let compound = list("CompoundDatum", (1..).zip(parts).map(part)).filter(|_| parts.len() > 1);
                let precedence = node("Precedence").with(text("PrecedenceEnum", precedence));
                node("Datum").with(compound.unwrap_or_else(|| simple(datum, modifier))).with(precedence)
            });
            self.nodes.push(
                node("DatumReferenceFrame").id(id).with(list("Datums", datums)).with(text("Name", &own.name)),
            );
            id
        })
    }
}

fn material(material: Material) -> &'static str {
    match material {
        Material::Regardless => "NONE",
        Material::Maximum => "MAXIMUM",
        Material::Least => "LEAST",
    }
}

/// A type of characteristic, and what is particular to it.
struct Content {
    kind: &'static str,
    definition: Vec<Node>,
    nominal: Vec<Node>,
}

fn dimension(check: &Check) -> Option<Content> {
    let element = check.element;
    let in_space = || Some(text("AnalysisMode", "THREEDIMENSIONAL"));
    let (kind, target, more) = match (check.controls(), element.shape) {
        (Control::Size, Shape::Distance) => ("DistanceBetween", element.size, in_space()),
        (Control::Size, Shape::Angle) => ("AngleBetween", element.size, in_space()),
        (_, Shape::Distance | Shape::Angle) => return None,
        (Control::Size, Shape::Circle | Shape::Cylinder) => ("Diameter", element.size, None),
        (Control::Size, Shape::Sphere) => ("SphericalDiameter", element.size, None),
        (Control::Size, Shape::Cone) => ("Angle", element.size.map(|half| 2.0 * half), None),
        (Control::Size, shape) if shape.is_figure() => ("Width", element.size, None),
        (Control::Length, shape) if shape.has_side() => ("Length", element.length, None),
        (Control::Coordinate(axis), _) => {
            let direction = text("Direction", ["XAXIS", "YAXIS", "ZAXIS"][axis]);
            ("LinearCoordinate", Some(element.position[axis]), Some(direction))
        }
        _ => return None,
    };
    let limits = match check.limits() {
        [None, None] => text("NonTolerance", "MEASURED"),
        [lower, upper] => node("Tolerance")
            .with(upper.map(|upper| number("MaxValue", upper)))
            .with(lower.map(|lower| number("MinValue", lower)))
            .with(text("DefinedAsLimit", false)),
    };
    let nominal = target.map(|target| number("TargetValue", target)).into_iter().chain(more).collect();
    Some(Content { kind, definition: vec![limits], nominal })
}

fn geometric(program: &Program, check: &Check, frame: Option<usize>) -> Option<Content> {
    let (characteristic, element) = (check.characteristic?, check.element);
    if !element.shape.is_geometry() {
        return None;
    }
    let stated = characteristic.zone_form();
    let round = stated
        .map_or(characteristic.source.is_none() && element.shape.has_side(), |form| form.contains("cylind"));
    let zone = |otherwise: &str| {
        Some(node("ZoneShape").with(node(if round { "DiametricalZone" } else { otherwise })))
    };
    let ball =
        stated.filter(|form| form.contains("spher")).map(|_| node("ZoneShape").with(node("SphericalZone")));
    let condition = || Some(text("MaterialCondition", material(characteristic.material())));
    let projected = characteristic.detail("projected_length").and_then(|length| length.parse().ok());
    let projected = projected.map(|length| number("ProjectedToleranceZoneValue", length));
    let frame = frame.map(|id| text("DatumReferenceFrameId", id));
    let uneven = characteristic.upper.filter(|upper| (2.0 * upper - characteristic.zone()).abs() > 1e-9);
    let uneven = uneven.map(|upper| number("OuterDisposition", upper));
    let is_point = matches!(element.shape, Shape::Point | Shape::EdgePoint);
    let mut nominal = None;
    let (kind, rest) = match characteristic.controls {
        Control::Position => {
            ("Position", vec![frame, condition(), ball.or(zone("NonDiametricalZone")), projected])
        }
        Control::SurfaceProfile | Control::LineProfile if is_point => ("PointProfile", vec![uneven, frame]),
        Control::SurfaceProfile => ("SurfaceProfile", vec![uneven, frame]),
        Control::LineProfile => {
            // The normal of the planes that the profile is cut in.
            let own =
                Frame::new(element.position, element.unit_direction().unwrap_or(Vec3::z()), element.along)?;
            let across = if matches!(element.shape, Shape::Plane | Shape::Line) { own.y } else { own.z };
            nominal = Some(unit_vector("Vector", across));
            ("LineProfile", vec![uneven, frame])
        }
        Control::Straightness => ("Straightness", vec![condition(), zone("NonDiametricalZone")]),
        Control::Flatness => ("Flatness", vec![condition()]),
        Control::Roundness => ("Circularity", vec![]),
        Control::Cylindricity => ("Cylindricity", vec![]),
        Control::Parallelism => ("Parallelism", vec![frame, condition(), zone("PlanarZone"), projected]),
        Control::Perpendicularity => {
            ("Perpendicularity", vec![frame, condition(), zone("PlanarZone"), projected])
        }
        Control::Angularity => {
            nominal = program.angle_to_datum(check).map(|angle| number("Angle", angle));
            ("Angularity", vec![frame, condition(), zone("PlanarZone"), projected])
        }
        Control::Concentricity => ("Concentricity", vec![frame, ball.or(zone("DiametricalZone"))]),
        Control::Coaxiality => ("Coaxiality", vec![frame, zone("DiametricalZone")]),
        Control::Symmetry => ("Symmetry", vec![frame]),
        Control::CircularRunout => ("CircularRunout", vec![frame]),
        Control::TotalRunout => ("TotalRunout", vec![frame]),
        Control::Size | Control::Length | Control::Coordinate(_) | Control::Note | Control::Other(_) => {
            return None;
        }
    };
    let definition =
        [number("ToleranceValue", characteristic.zone())].into_iter().chain(rest.into_iter().flatten());
    Some(Content { kind, definition: definition.collect(), nominal: nominal.into_iter().collect() })
}

/// A requirement that somebody passes or fails by other means.
fn in_words(check: &Check) -> Content {
    let callout = check.characteristic.map(Characteristic::callout).unwrap_or_default();
    Content {
        kind: "UserDefinedAttribute",
        definition: vec![text("WhatToMeasure", callout)],
        nominal: Vec::new(),
    }
}
