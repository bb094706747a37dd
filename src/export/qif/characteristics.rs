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
        let lower =
            check.segments.iter().map(|&(own, frame)| (own, frame.map(|frame| frames.id(frame, own, known))));
        let segments: Vec<_> = lower.collect();
        let geometric = || geometric(program, check, frame, &segments);
        let Content { kind, definition, mut nominal } =
            dimension(check).or_else(geometric).unwrap_or_else(|| in_words(check));
        if let (true, &[first, second]) = (kind.ends_with("Between"), &check.features[..]) {
            let pair = node("FeaturePair")
                .with(text("FirstFeature", known.nominal(first)))
                .with(text("SecondFeature", known.nominal(second)));
            // The pair stands before the mode of analysis, which is last.
            nominal.splice(nominal.len() - 1..nominal.len() - 1, list("FeatureNominalPairs", [pair]));
        }
        let [definition_id, nominal_id, item_id] = [(); 3].map(|()| known.fresh());
        let description = check
            .characteristic
            .filter(|limits| limits.source.is_some())
            .map(|own| own.callouts().collect::<Vec<_>>().join("; "));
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
        let unlimited = if check.controls == Control::Length { "LENGTH" } else { "VALUE" };
        let name = check.characteristic.map_or(unlimited, |characteristic| &characteristic.name);
        items.push(
            node(format!("{kind}CharacteristicItem"))
                .id(item_id)
                .with(text("Name", format!("{}_{name}", check.element.name)))
                .with(designator(check.number))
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

/// A balloon's number.
fn designator(number: usize) -> Node {
    node("CharacteristicDesignator").with(text("Designator", number))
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
    let (kind, target, more) = match (check.controls, element.shape) {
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

fn position_zone(characteristic: &Characteristic, has_side: bool) -> Node {
    node("ZoneShape").with(node(match characteristic.zone_form() {
        Some(form) if form.contains("spher") => "SphericalZone",
        Some(form) if form.contains("cylind") => "DiametricalZone",
        None if characteristic.source.is_none() && has_side => "DiametricalZone",
        _ => "NonDiametricalZone",
    }))
}

fn outer_disposition(characteristic: &Characteristic) -> Option<Node> {
    let uneven = characteristic.upper.filter(|upper| (2.0 * upper - characteristic.zone()).abs() > 1e-9);
    uneven.map(|upper| number("OuterDisposition", upper))
}

fn length_of(characteristic: &Characteristic, detail: &str, name: &str) -> Option<Node> {
    characteristic.detail(detail)?.parse().ok().map(|length| number(name, length))
}

/// The lower segments of a composite frame, if QIF has them all.
fn lower_segments(check: &Check, segments: &[(&Characteristic, Option<usize>)]) -> Option<Vec<Option<Node>>> {
    let (kind, most) = match check.controls {
        Control::Position => ("Position", 3),
        Control::SurfaceProfile | Control::LineProfile => ("Profile", 3),
        Control::Symmetry => ("Symmetry", 2),
        _ => ("", 0),
    };
    let segment =
        |((&(own, frame), ordinal), balloon): ((&(&Characteristic, Option<usize>), &str), usize)| {
            let segment = node(format!("{ordinal}CompositeSegment{kind}Definition"))
                .with(frame.map(|id| text("DatumReferenceFrameId", id)))
                .with(number("ToleranceValue", own.zone()))
                .with(designator(balloon));
            Some(match kind {
                "Position" => (segment.with(text("MaterialCondition", material(own.material()))))
                    .with(position_zone(own, false))
                    .with(length_of(own, "projected_length", "ProjectedToleranceZone")),
                "Profile" => segment.with(outer_disposition(own)),
                _ => segment,
            })
        };
    let numbered = segments.iter().zip(["Second", "Third", "Fourth"]).zip(check.number + 1..);
    (segments.len() <= most).then(|| numbered.map(segment).collect())
}

/// The zone's width, for the whole feature or for each stretch or patch of it.
fn tolerance_value(own: &Characteristic) -> Option<Node> {
    let Some(along) = own.detail("unit_length") else { return Some(number("ToleranceValue", own.zone())) };
    let per_unit = |name: &str| node(name).with(number("ToleranceValuePerUnit", own.zone()));
    let area = match (own.controls, own.detail("unit_area")) {
        (Control::Straightness, None) => {
            return Some(per_unit("ToleranceZonePerUnitLength").with(text("UnitLength", along)));
        }
        (Control::Flatness, Some("circular")) => {
            node("CircularUnitArea").with(text("CircularUnitAreaDiameter", along))
        }
        (Control::Flatness, _) => node("RectangularUnitArea")
            .with(text("RectangularUnitAreaLength", along))
            .with(text("RectangularUnitAreaWidth", own.detail("unit_width").unwrap_or(along))),
        _ => return None,
    };
    Some(per_unit("ToleranceZonePerUnitArea").with(area))
}

fn geometric(
    program: &Program,
    check: &Check,
    frame: Option<usize>,
    segments: &[(&Characteristic, Option<usize>)],
) -> Option<Content> {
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
    let projected = length_of(characteristic, "projected_length", "ProjectedToleranceZoneValue");
    let frame = frame.map(|id| text("DatumReferenceFrameId", id));
    let lower = lower_segments(check, segments)?;
    let profile = |frame, lower| [vec![outer_disposition(characteristic)], lower, vec![frame]].concat();
    let is_point = check
        .features
        .iter()
        .all(|&own| matches!(program.element(own).shape, Shape::Point | Shape::EdgePoint));
    let mut nominal = None;
    let (kind, rest) = match characteristic.controls {
        Control::Position => {
            let zone = Some(position_zone(characteristic, element.shape.has_side()));
            ("Position", [vec![frame, condition(), zone, projected], lower].concat())
        }
        Control::SurfaceProfile | Control::LineProfile if is_point => ("PointProfile", profile(frame, lower)),
        Control::SurfaceProfile => ("SurfaceProfile", profile(frame, lower)),
        Control::LineProfile => {
            // The normal of the planes that the profile is cut in.
            let own =
                Frame::new(element.position, element.unit_direction().unwrap_or(Vec3::z()), element.along)?;
            let across = if matches!(element.shape, Shape::Plane | Shape::Line) { own.y } else { own.z };
            nominal = Some(unit_vector("Vector", across));
            ("LineProfile", profile(frame, lower))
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
        Control::Symmetry => ("Symmetry", [vec![frame], lower].concat()),
        Control::CircularRunout => ("CircularRunout", vec![frame]),
        Control::TotalRunout => ("TotalRunout", vec![frame]),
        Control::Size | Control::Length | Control::Coordinate(_) | Control::Note | Control::Other(_) => {
            return None;
        }
    };
    let definition = [tolerance_value(characteristic)?].into_iter().chain(rest.into_iter().flatten());
    Some(Content { kind, definition: definition.collect(), nominal: nominal.into_iter().collect() })
}

/// A requirement that somebody passes or fails by other means.
fn in_words(check: &Check) -> Content {
    let callout = check.characteristic.iter().flat_map(|own| own.callouts()).collect::<Vec<_>>().join("; ");
    Content {
        kind: "UserDefinedAttribute",
        definition: vec![text("WhatToMeasure", callout)],
        nominal: Vec::new(),
    }
}
