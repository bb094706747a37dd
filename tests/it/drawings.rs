//! A plan says what its model's annotations say: composite frames, tolerances per unit, datum
//! targets, and points and alignments that determine what they are for.

use nalgebra::Vector3;
use serde_json::Value;

use crate::inspect::elements;
use crate::plans::{assert_is_qif, dmis_statements};
use crate::support::{Run, Scratch, featrec, featrec_with_input, project_path, shared};

/// 80 × 50 × 10, with Ø6.6 holes 10 from its corners.
const PLATE: &str = "fixtures/plans/plate.step";

/// The plate, and the annotations that are added to its file.
struct Annotated {
    added: Vec<String>,
    unit: String,
}

impl Annotated {
    fn new() -> Self {
        let mut model = Self { added: Vec::new(), unit: String::new() };
        model.unit = model.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))");
        model
    }

    fn add(&mut self, instance: impl Into<String>) -> String {
        let name = format!("#{}", 90000 + self.added.len());
        self.added.push(format!("{name}={};\n", instance.into()));
        name
    }

    fn length(&mut self, value: f64) -> String {
        self.add(format!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({value:?}),{})", self.unit))
    }

    /// The faces of the plate that have about this area.
    fn aspect(&mut self, area: f64) -> String {
        let (graph, aspect) =
            (featrec(["graph", PLATE, "--format", "json"]).json(), self.add("SHAPE_ASPECT('','',$,.T.)"));
        let nodes = graph["bodies"][0]["nodes"].as_array().unwrap().iter();
        let nodes = nodes.filter(|node| (node["area"].as_f64().unwrap() - area).abs() < 1.0);
        for node in nodes.take(if area > 400.0 { 1 } else { 4 }) {
            self.add(format!("GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{aspect},$,#{})", node["faces"][0]));
        }
        aspect
    }

    fn datum(&mut self, label: &str, features: &[String]) -> String {
        let datum = self.add(format!("DATUM('','',$,.F.,'{label}')"));
        for feature in features {
            self.add(format!("SHAPE_ASPECT_RELATIONSHIP('','',{feature},{datum})"));
        }
        self.add(format!("DATUM_REFERENCE_COMPARTMENT('','',$,.F.,{datum},$)"))
    }

    fn targets(&mut self, label: &str, places: &[[f64; 3]]) -> String {
        let context = self.add(format!("(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT(({}))REPRESENTATION_CONTEXT('',''))", self.unit));
        let target = |(number, [x, y, z]): (usize, &[f64; 3])| {
            let target = self.add(format!("PLACED_DATUM_TARGET_FEATURE('','point',$,.T.,'{number}')"));
            let point = self.add(format!("CARTESIAN_POINT('',({x:?},{y:?},{z:?}))"));
            let place = self.add(format!("AXIS2_PLACEMENT_3D('',{point},$,$)"));
            let shape = self.add(format!("SHAPE_REPRESENTATION_WITH_PARAMETERS('',({place}),{context})"));
            let property = self.add(format!("PROPERTY_DEFINITION('','',{target})"));
            self.add(format!("SHAPE_DEFINITION_REPRESENTATION({property},{shape})"));
            target
        };
        let targets: Vec<_> = (1..).zip(places).map(target).collect();
        self.datum(label, &targets)
    }

    fn position(&mut self, value: f64, on: &str, datums: &[&str]) -> String {
        let (value, system) =
            (self.length(value), self.add(format!("DATUM_SYSTEM('','',$,.F.,({}))", datums.join(","))));
        self.add(format!("(GEOMETRIC_TOLERANCE('','',{value},{on})GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({system}))POSITION_TOLERANCE())"))
    }

    fn inspect(&self, format: &str) -> Run {
        let file = std::fs::read_to_string(project_path(PLATE)).unwrap();
        let (data, end) = file.split_at(file.rfind("ENDSEC;").unwrap());
        featrec_with_input(
            ["inspect", "-", "--format", format],
            format!("{data}{}{end}", self.added.concat()).as_bytes(),
        )
    }
}

const HOLE: f64 = 66.0 * std::f64::consts::PI;
const TOP: f64 = 4000.0 - (4.0 * 6.6 * 6.6 + 25.0 + 5.1 * 5.1) * std::f64::consts::FRAC_PI_4;

fn flat(document: &str) -> String {
    document.lines().map(str::trim).collect()
}

fn vector(value: &Value) -> Vector3<f64> {
    [0, 1, 2].map(|at| value[at].as_f64().unwrap()).into()
}

#[test]
fn a_lower_segment_and_a_tolerance_per_unit_are_no_limits_of_their_own() {
    let mut model = Annotated::new();
    let [holes, top, side, end] = [HOLE, TOP, 800.0, 500.0].map(|area| model.aspect(area));
    let [a, b, c] = [("A", &top), ("B", &side), ("C", &end)]
        .map(|(label, face)| model.datum(label, std::slice::from_ref(face)));
    let (upper, lower) = (model.position(1.5, &holes, &[&a, &b, &c]), model.position(0.25, &holes, &[&a]));
    model.add(format!("GEOMETRIC_TOLERANCE_RELATIONSHIP('composite','',{upper},{lower})"));
    let [zone, patch] = [0.03, 25.0].map(|value| model.length(value));
    model.add(format!(
        "(FLATNESS_TOLERANCE()GEOMETRIC_TOLERANCE('','',{zone},{top})\
         GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT(.SQUARE.,$)GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT({patch}))"
    ));
    let qif = model.inspect("qif").ok();
    assert_is_qif(std::slice::from_ref(&qif));
    let qif = flat(&qif);
    let (_, position) = qif.split_once("<PositionCharacteristicDefinition").unwrap();
    let (own, segment) = position.split_once("<SecondCompositeSegmentPositionDefinition>").unwrap();
    assert!(
        own.contains("<ToleranceValue>1.5<")
            && segment.contains("</DatumReferenceFrameId><ToleranceValue>0.25<")
    );
    assert!(
        !position.contains("<PositionCharacteristicDefinition") && qif.contains("<FeatureItemIds n=\"4\">")
    );
    assert!(qif.contains(
        "</Description><ToleranceZonePerUnitArea><ToleranceValuePerUnit>0.03</ToleranceValuePerUnit>"
    ));
    assert!(qif.contains("<RectangularUnitAreaWidth>25<"));

    let (dmis, caq) = (model.inspect("dmis"), model.inspect("caq"));
    let statements = dmis_statements(&dmis.stdout);
    let judged: Vec<_> = statements.iter().filter_map(|own| Some(own.split_once("=TOL/")?.1)).collect();
    assert_eq!(judged, ["POS,3D,1.5000,RFS,DAT(A),DAT(B),DAT(C)"; 4]);
    let rows: Vec<_> = caq.stdout.lines().filter(|row| row.starts_with("TOL,")).collect();
    assert_eq!(rows, ["TOL,TOL1,3,0.0000,1.5000,ABC"]);
    for run in [dmis, caq] {
        assert!(
            run.stderr.contains("cannot hold the lower segment")
                && run.stderr.contains("cannot hold flatness per unit"),
            "{run:?}"
        );
        assert!(run.stdout.contains("position 0.25 to A"));
    }
}

#[test]
fn targets_on_opposite_walls_give_their_middle() {
    let mut model = Annotated::new();
    let a = model.targets("A", &[[20.0, 10.0, 0.0], [60.0, 10.0, 0.0], [40.0, 45.0, 0.0]]);
    let b = model.targets("B", &[[10.0, 0.0, 5.0], [70.0, 0.0, 3.0], [10.0, 50.0, 5.0], [70.0, 50.0, 3.0]]);
    let (c, holes) = (model.targets("C", &[[80.0, 20.0, 5.0]]), model.aspect(HOLE));
    model.position(0.5, &holes, &[&a, &b, &c]);
    let run = model.inspect("dmis");
    let statements = dmis_statements(&run.stdout);
    let moves: Vec<_> = statements.iter().filter_map(|own| Some(own.split_once("=TRANS/")?.1)).collect();
    assert_eq!((&*run.stderr, moves[1]), ("", "XORIG,-80.0000,YORIG,-25.0000,ZORIG,0.0000"));
}

#[test]
fn a_target_fixes_no_axis_across_its_normal() {
    let mut model = Annotated::new();
    let (top, holes) = (model.aspect(TOP), model.aspect(HOLE));
    let (a, b) = (model.datum("A", &[top]), model.targets("B", &[[10.0, 0.0, 5.0]]));
    model.position(0.5, &holes, &[&a, &b]);
    let program = model.inspect("dmis").ok();
    assert!(program.contains("YORIG,FA(TARGET1)") && !program.contains("XORIG,FA(TARGET1)"), "{program}");
}

#[test]
fn dmis_gets_labels_and_distances_that_it_can_use() {
    let scratch = Scratch::new();
    let drawing = "general ISO 2768-m\nØ35 datum A\nØ30 datum B\nØ44 datum C\nØ28 ↗ 0.02 A-B-C\n110 ±0.2";
    let drawing = scratch.write("shaft.tol", drawing);
    let program =
        featrec(["inspect", "fixtures/keyed-shaft.step", "--tolerances", &drawing, "-f", "dmis"]).ok();
    assert!(
        program.contains("$$ Datum D stands for A-B-C")
            && program.contains("CRNOUT,0.0200,DAT(D)")
            && !program.contains("DAT(A-B-C)")
    );
    assert!(program.contains("DISTB,NOMINL,110.0000,-0.2000,0.2000,ZAXIS,AVG") && !program.contains("PT2PT"));

    // Two of the hexagon's three widths lie along no axis.
    let program =
        featrec(["inspect", "fixtures/plans/spindle.step", "--general", "ISO2768-m", "-f", "dmis"]).ok();
    let statements = dmis_statements(&program);
    let place = |label: &str| -> Vector3<f64> {
        let start = format!("{}=FEAT/", label.replacen("FA(", "F(", 1));
        let numbers = statements
            .iter()
            .find_map(|own| own.strip_prefix(&start))
            .unwrap()
            .split(',')
            .filter_map(|word| word.parse().ok());
        Vector3::from_iterator(numbers)
    };
    let between = statements.windows(2).filter(|pair| pair[0].ends_with("PT2PT")).map(|pair| {
        let ends: Vec<_> = pair[1].split([',', '/']).collect();
        ((place(ends[1]) - place(ends[2])).norm() * 1e3).round()
    });
    assert_eq!(between.collect::<Vec<_>>(), [30e3; 2]);
}

#[test]
fn qif_names_both_ends_and_the_part_of_a_turn() {
    let qif = featrec(["inspect", "fixtures/plans/spindle.step", "-f", "qif"]).ok();
    assert_is_qif(std::slice::from_ref(&qif));
    let qif = flat(&qif);
    let distances = qif.matches("<DistanceBetweenCharacteristicNominal ").count();
    assert!(distances > 5 && qif.matches("<FeatureNominalPairs n=\"1\">").count() == distances);
    // The keyway's end is the half towards −z, about an axis that runs along −x.
    let (_, end) = qif.split_once("<Name>KEY1_CYL</Name>").unwrap();
    let (end, _) = end.split_once("</CylinderFeatureNominal>").unwrap();
    assert!(end.ends_with("<Direction>-1 0 0</Direction></Axis><Sweep><DirBeg>0 1 0</DirBeg><DomainAngle>0 180</DomainAngle></Sweep>"), "{end}");
}

/// A cylinder's or cone's points lie on three of its straight lines and at two heights, and a plane's
/// on no one line. The alignment fixes the part.
#[track_caller]
fn assert_is_determined(plan: &Value) {
    let warnings = plan["warnings"].to_string();
    assert!(
        !warnings.contains("no room") && !warnings.contains("fix only") && !warnings.contains("bodies"),
        "{warnings}"
    );
    for element in elements(&plan["items"]).into_iter().filter(|element| element["points"].is_array()) {
        let points = element["points"].as_array().unwrap();
        let distinct = |of: &dyn Fn(&Value) -> Vector3<f64>| {
            (0..points.len())
                .filter(|&at| points[..at].iter().all(|other| (of(other) - of(&points[at])).norm() > 1e-3))
                .count()
        };
        let from_first = |point: &Value| vector(&point["position"]) - vector(&points[0]["position"]);
        let holds = match element["shape"].as_str().unwrap() {
            "cylinder" | "cone" => {
                let axis = vector(&element["direction"]);
                distinct(&|point| vector(&point["normal"])) >= 3
                    && distinct(&|point| axis * from_first(point).dot(&axis)) >= 2
            }
            "plane" => {
                points.iter().any(|point| from_first(point).cross(&from_first(&points[1])).norm() > 1e-6)
            }
            _ => true,
        };
        assert!(holds, "{element}");
    }
}

#[test]
fn points_determine_their_elements() {
    for part in ["fixtures/plans/slanted.step", "fixtures/awkward-block.step", "fixtures/report/cover.step"] {
        assert_is_determined(&featrec(["inspect", part, "--format", "json"]).json());
    }
}

#[test]
fn a_hexagon_is_fixed_by_a_slanting_side() {
    let program = featrec(["inspect", "fixtures/plans/hexagon.step", "-f", "dmis"]).ok();
    let statements = dmis_statements(&program);
    let origin = statements.iter().find(|own| own.contains("=TRANS/")).unwrap();
    assert!(origin.matches("ORIG,FA(").count() == 3 && origin.contains("CORNER1"), "{origin}");
}

#[test]
fn the_nist_model_with_composite_frames_keeps_its_meaning() {
    let Some(part) = shared("parts/real/pmi/nist_ftc_07_ap242.stp") else { return };
    let (options, rules) = (featrec::Options::default(), featrec::Rules::builtin());
    let part = featrec::Part::read(part, &options).unwrap();
    let plan = featrec::inspect(&part, &rules, &options, &featrec::InspectOptions::default()).unwrap();
    assert_is_determined(&serde_json::to_value(&plan).unwrap());
    let (qif, _) = plan.write(featrec::PlanFormat::Qif);
    assert_eq!(
        ["<SecondCompositeSegment", "<CircularUnitAreaDiameter>25.4<"].map(|tag| qif.matches(tag).count()),
        [6, 1]
    );
    assert_is_qif(&[qif]);
}
