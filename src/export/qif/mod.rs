//! The plan as a QIF 3.0 document.

mod characteristics;
mod features;
mod xml;

use crate::inspection::steps::{Aligning, Program, Step};
use crate::inspection::{Heading, InspectionPlan};
use xml::{Node, ids, list, node, point, text, unit_vector};

/// The ids of what others refer to, and the next free one.
struct Ids {
    first_feature: usize,
    first_datum: usize,
    last: usize,
}

impl Ids {
    const STANDARD: usize = 1;
    const PART: usize = 2;

    fn of(program: &Program) -> Self {
        let first_feature = Self::PART + 1;
        let first_datum = first_feature + 3 * program.features.len();
        Self { first_feature, first_datum, last: first_datum + program.datums.len() - 1 }
    }

    fn definition(&self, feature: usize) -> usize {
        self.first_feature + 3 * feature
    }

    fn nominal(&self, feature: usize) -> usize {
        self.definition(feature) + 1
    }

    fn item(&self, feature: usize) -> usize {
        self.definition(feature) + 2
    }

    fn datum(&self, datum: usize) -> usize {
        self.first_datum + datum
    }

    fn fresh(&mut self) -> usize {
        self.last += 1;
        self.last
    }
}

/// The document, and a warning for what it does not hold.
pub fn write(plan: &InspectionPlan) -> (String, Vec<String>) {
    let program = Program::of(plan);
    let mut ids = Ids::of(&program);
    let [datums, targets] = datums(&program, &mut ids);
    let sections = [
        Some(header()),
        list("StandardsDefinitions", [standard()]),
        Some(units()),
        datums,
        targets,
        coordinate_systems(&program, &mut ids),
    ];
    let features = features::write(&program, &mut ids);
    let (frames, characteristics) = characteristics::write(&program, &mut ids);
    let steps = node("UnorderedPlanRoot").with(list("Steps", [node("MeasureEvaluateAll")]));
    let rest = [frames, Some(product(plan)), features, characteristics, Some(node("Plan").with(steps))];
    let mut body = String::new();
    sections.iter().chain(&rest).flatten().for_each(|section| section.write(1, &mut body));
    let document = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <QIFDocument xmlns=\"http://qifstandards.org/xsd/qif3\" versionQIF=\"3.0.0\" idMax=\"{}\">\n  \
         <QPId>{}</QPId>\n{body}</QIFDocument>\n",
        ids.last,
        content_id(&body)
    );
    (document, program.warnings)
}

/// A UUID of version 8 from the FNV-1a hash of the content, so that the same plan gives the same bytes.
fn content_id(content: &str) -> String {
    let step = |hash: u128, byte: u8| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
    let hash = content.bytes().fold(0x6c62272e07bb014262b821756295c58d, step);
    let digits = format!("{:032x}", hash & !(0xf << 76 | 0x3 << 62) | 0x8 << 76 | 0x2 << 62);
    [0..8, 8..12, 12..16, 16..20, 20..32].map(|range| &digits[range]).join("-")
}

fn header() -> Node {
    node("Header")
        .with(node("Application").with(text("Name", "featrec")))
        .with(text("Description", "An inspection plan. No collision-free path is planned."))
}

fn standard() -> Node {
    let organization = node("Organization").with(text("StandardsOrganizationEnum", "ISO"));
    node("Standard").id(Ids::STANDARD).with(organization).with(text("Designator", "1101"))
}

fn units() -> Node {
    let unit = |kind: &str, base: &str, name: &str, factor: f64| {
        let conversion = node("UnitConversion").with(text("Factor", factor));
        node(kind).with(text("SIUnitName", base)).with(text("UnitName", name)).with(conversion)
    };
    let primary = [
        unit("AngularUnit", "radian", "degree", 1f64.to_radians()),
        unit("LinearUnit", "meter", "mm", 0.001),
    ];
    node("FileUnits").with(node("PrimaryUnits").with_all(primary))
}

fn product(plan: &InspectionPlan) -> Node {
    let given = |name: &str, value: &str| (!value.is_empty()).then(|| text(name, value));
    let header = &plan.header;
    let part = node("Part").id(Ids::PART).attribute("label", &header.model);
    let part =
        part.with(given("ModelNumber", &header.part_number)).with(given("Version", &header.part_version));
    node("Product").with(list("PartSet", [part])).with(node("RootPart").with(text("Id", Ids::PART)))
}

/// The definitions of the datums, and of their targets.
fn datums(program: &Program, known: &mut Ids) -> [Option<Node>; 2] {
    let (mut definitions, mut targets) = (Vec::new(), Vec::new());
    for (at, datum) in program.datums.iter().enumerate().filter(|(_, datum)| datum.parts.len() < 2) {
        let mut own = Vec::new();
        for (name, feature) in &datum.targets {
            let id = known.fresh();
            let target = node("DatumTarget").id(id).with(text("DatumTargetLabel", name));
            targets.push(target.with(text("FeatureNominalId", known.nominal(*feature))));
            own.push(id);
        }
        definitions.push(
            node("DatumDefinition")
                .id(known.datum(at))
                .with(text("DatumLabel", &datum.label))
                .with(ids("DatumTargetIds", own))
                .with(ids("FeatureNominalIds", datum.features.iter().map(|&feature| known.nominal(feature)))),
        );
    }
    [list("DatumDefinitions", definitions), list("DatumTargetDefinitions", targets)]
}

fn coordinate_systems(program: &Program, ids: &mut Ids) -> Option<Node> {
    let alignments = program
        .steps
        .iter()
        .filter_map(|step| if let Step::Align(aligning) = step { Some(aligning) } else { None });
    let system = |aligning: &Aligning| {
        let operations = list("AlignmentOperations", operations(program, aligning, ids));
        node("CoordinateSystem").id(ids.fresh()).with(text("Name", aligning.name)).with(operations)
    };
    list("CoordinateSystemDefinitions", alignments.map(system))
        .map(|systems| node("CoordinateSystems").with(systems))
}

/// They end in the model's coordinates, which every nominal is given in.
fn operations(program: &Program, aligning: &Aligning, ids: &Ids) -> Vec<Node> {
    let base = |feature: usize| features::reference("BaseFeature", program, feature, ids.nominal(feature));
    let Some((setting, _)) = &aligning.setting else {
        let freedoms = list(
            "DegreesOfFreedom",
            ["X", "Y", "Z", "U", "V", "W"].map(|name| text("DegreeOfFreedom", name)),
        );
        let fitted =
            (1..).zip(&aligning.features).map(|(n, &feature)| base(feature).with(text("SequenceNumber", n)));
        let fit = node("BestFit").attribute("n", aligning.features.len()).with(text("SequenceNumber", 1));
        return vec![fit.with(freedoms).with_all(fitted)];
    };
    let entity = |name: &str, at: usize| node(name).with(base(aligning.features[at]));
    let axis = |name: &str, heading: Heading| {
        unit_vector(name, setting.axes[heading.axis] * if heading.backwards { -1.0 } else { 1.0 })
    };
    let mut count = 0;
    let mut operation = |name: &str| {
        count += 1;
        node(name).with(text("SequenceNumber", count))
    };
    let mut operations = vec![
        operation("PrimaryAlignment")
            .with(entity("PrimaryEntity", 0))
            .with(axis("PrimaryAxis", setting.level)),
    ];
    operations.extend(setting.turn.map(|(at, heading)| {
        operation("SecondaryAlignment")
            .with(entity("SecondaryEntity", at))
            .with(axis("SecondaryAxis", heading))
    }));
    let origin = |(at, direction): (&Option<usize>, _)| {
        Some(
            node("Origin")
                .with(entity("OriginEntity", (*at)?))
                .with(unit_vector("OriginDirection", direction)),
        )
    };
    let origins: Vec<_> = setting.origins.iter().zip(setting.axes).filter_map(origin).collect();
    operations.push(operation("MeasurementOffset").attribute("n", origins.len()).with_all(origins));
    let offset = (0..3).map(|axis| setting.axes[axis] * setting.model_origin[axis]).sum();
    operations.push(operation("NominalOffset").with(point("Offset", offset)));
    operations
}
