//! `featrec plan`: what a turner or miller would expect of each part.

use std::fmt::Write;

use featrec::{BodyFeatures, BodyPlan, Operation, Options, Param, Part, Rules};

use crate::support::{Scratch, featrec, project_path, shared};

struct Planned {
    found: BodyFeatures,
    plan: BodyPlan,
}

impl Planned {
    fn of(part: &Part, rules: &Rules) -> Self {
        let found = featrec::recognize(part, rules, &Options::default()).unwrap().bodies.remove(0);
        Self { found, plan: featrec::plan(part, rules, &Options::default()).unwrap().bodies.remove(0) }
    }

    fn file(path: &str) -> Self {
        Self::of(&Part::read(project_path(path), &Options::default()).unwrap(), &Rules::builtin())
    }

    fn text(arctec: &str) -> Self {
        Self::of(&Part::from_bytes(arctec.as_bytes(), &Options::default()).unwrap(), &Rules::builtin())
    }

    fn machines(&self) -> Vec<&str> {
        self.plan.setups.iter().map(|setup| &*setup.machine).collect()
    }

    /// The id of the first feature of a type, or type and kind, that has these parameters.
    #[track_caller]
    fn feature(&self, name: &str, params: &[(&str, f64)]) -> &str {
        let found = self.found.features.iter().find(|feature| {
            let full = format!("{}.{}", feature.type_name, feature.kind.as_deref().unwrap_or_default());
            (feature.type_name == name || full == name)
                && params
                    .iter()
                    .all(|(name, value)| feature.params.get(*name).and_then(Param::number) == Some(*value))
        });
        &found.unwrap().id
    }

    fn operations(&self, id: &str) -> Vec<&Operation> {
        let all = self.plan.setups.iter().flat_map(|setup| &setup.operations);
        all.filter(|operation| operation.features.iter().any(|own| own == id)).collect()
    }

    fn names(&self, id: &str) -> Vec<&str> {
        self.operations(id).iter().map(|operation| &*operation.name).collect()
    }

    fn cautions(&self, id: &str) -> Vec<&str> {
        let about = self.plan.cautions.iter().filter(|caution| caution.features.iter().any(|own| own == id));
        about.map(|caution| &*caution.rule).collect()
    }
}

fn limit(operation: &Operation, name: &str) -> f64 {
    operation.tool_limits[name].number().unwrap()
}

/// A turned part in ARC-TEC, from the corners (z, radius) of its half section, clockwise with z to
/// the right. Face n ends at corner n.
fn turned(corners: &[(f64, f64)], technology: &[String]) -> String {
    let faces = corners.windows(2).map(|pair| {
        let [(z1, r1), (z2, r2)] = [pair[0], pair[1]];
        let side = |positive| format!("direction_of_material: {}", if positive { '+' } else { '-' });
        let (low, high) = if z1 < z2 { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
        let ends = format!("reference_point1: {}, reference_point2: {}", low.0, high.0);
        match (z1 == z2, r1.min(r2), r1.max(r2)) {
            (true, 0.0, outer) => format!("RSC(reference_point: {z1}, radius: {outer}, {})", side(r2 > r1)),
            (true, inner, outer) => {
                format!("RSR(reference_point: {z1}, radius1: {outer}, radius2: {inner}, {})", side(r2 > r1))
            }
            _ if r1 == r2 => format!("RSCJ({ends}, radius: {r1}, {})", side(z2 < z1)),
            _ => format!("RSEC({ends}, radius1: {}, radius2: {}, {})", low.1, high.1, side(z2 < z1)),
        }
    });
    let last = corners.len() - 1 + technology.len();
    let mut text = format!("@0 := WP(name: Test, min: 0, max: {last}, unit: mm, info: ?)\n");
    for (number, entity) in (1..).zip(faces.chain(technology.iter().cloned())) {
        writeln!(text, "@{number} := {entity}").unwrap();
    }
    text
}

fn fit(face: usize, class: &str) -> String {
    format!(
        "ISOF(surface_number: #{face}, tolerance_extent: {}, clearance_space: {})",
        &class[..1],
        &class[1..]
    )
}

fn finish(face: usize, ra: f64) -> String {
    format!("SF(surface_number: #{face}, surface_finish: Ra, value: {ra})")
}

/// The drive shaft of the ARC-TEC reports, without its two fillets.
fn drive_shaft() -> String {
    let lands = [
        (7.5, 28.9),
        (80.5, 29.0),
        (85.5, 28.9),
        (124.5, 30.0),
        (129.5, 28.9),
        (133.8, 37.0),
        (143.8, 46.6),
        (198.8, 32.5),
        (239.8, 43.65),
        (275.8, 32.5),
        (330.8, 25.0),
    ];
    let mut corners = vec![(0.0, 0.0), (0.0, 26.4)];
    let mut start = 2.5;
    for (end, radius) in lands {
        corners.extend([(start, radius), (end, radius)]);
        start = end;
    }
    corners.extend([(337.8, 18.0), (337.8, 0.0)]);
    let fits = [fit(5, "h6"), fit(9, "j6"), fit(19, "h9"), fit(23, "h6")];
    turned(&corners, &[&fits[..], &[5, 9, 19, 21, 23].map(|face| finish(face, 0.8))].concat())
}

#[test]
fn the_drive_shaft_is_turned_from_both_ends_and_ground_between_centres() {
    let original = shared("parts/examples/drive-shaft.arctec").map(|path| Planned::file(&path));
    for shaft in [Planned::text(&drive_shaft())].iter().chain(&original) {
        let stock = shaft.plan.stock.as_ref().unwrap();
        assert_eq!(
            (&*stock.form, ["diameter", "length"].map(|name| stock.size[name].number().unwrap())),
            ("bar", [100.0, 341.0])
        );
        assert_eq!(shaft.machines(), ["saw", "lathe", "lathe", "cylindrical grinder"]);
        let work = |towards: f64| {
            let setup = shaft.plan.setups.iter().find(|setup| setup.direction == Some([0.0, 0.0, towards]));
            let mut names: Vec<_> =
                setup.unwrap().operations.iter().map(|operation| &*operation.name).collect();
            names.dedup();
            names
        };
        assert_eq!(work(1.0), ["face", "centre_drill", "rough_turn", "finish_turn", "groove"]);
        assert_eq!(work(-1.0), ["face", "centre_drill", "rough_turn", "rough_neck", "finish_turn"]);
        for diameter in [50.0, 58.0, 60.0, 65.0, 87.3] {
            let seat = shaft.feature("shaft_step", &[("diameter", diameter)]);
            assert_eq!(shaft.names(seat), ["rough_turn", "finish_turn", "grind"]);
            assert_eq!(shaft.operations(seat)[1].params["leave"], Param::Length(0.3));
        }
        let collar = shaft.operations(shaft.feature("shaft_step", &[("diameter", 93.2)]));
        assert!(collar.len() == 2 && !collar[1].params.contains_key("leave"));
        assert!(shaft.plan.features.iter().all(|feature| !feature.operations.is_empty()));
        assert!(shaft.plan.cautions.iter().all(|caution| caution.rule == "tight_tolerance"));
    }
}

#[test]
fn seats_are_ground_after_hardening_and_each_step_has_its_reason() {
    let shaft = Planned::file("fixtures/toleranced-shaft.arctec");
    assert_eq!(
        shaft.machines(),
        ["saw", "lathe", "lathe", "machining centre", "furnace", "cylindrical grinder"]
    );
    assert_eq!(shaft.plan.setups[3].holding.as_deref(), Some("in a dividing head"));
    let seat = shaft.operations(shaft.feature("shaft_step", &[("diameter", 25.0)]));
    let [.., hardening, grinding] = seat[..] else { panic!() };
    assert_eq!([&hardening.name, &grinding.name], ["harden", "grind"]);
    assert!(
        grinding.after.iter().any(|why| why.operation == hardening.number && why.reason.contains("distorts"))
    );
    for operation in shaft.plan.setups.iter().flat_map(|setup| &setup.operations).skip(1) {
        assert!(
            !operation.after.is_empty() && operation.after.iter().all(|why| why.operation < operation.number)
        );
    }
    let keyway = shaft.operations(shaft.feature("keyway.closed", &[]))[0];
    assert_eq!((keyway.tool.as_deref(), limit(keyway, "max_diameter")), (Some("end mill"), 8.0));
}

#[test]
fn a_bore_is_drilled_reamed_or_bored_by_its_size_and_class() {
    for (radius, class, expected) in [
        (6.0, "H12", &["drill"][..]),
        (6.0, "H7", &["drill", "ream"]),
        (20.0, "H7", &["drill", "bore"]),
        (6.0, "H5", &["drill", "bore", "grind"]),
    ] {
        // The wall is too thick for tube, which would need no drill.
        let corners = [(0.0, radius), (0.0, 45.0), (40.0, 45.0), (40.0, radius), (0.0, radius)];
        let bush = Planned::text(&turned(&corners, &[fit(4, class)]));
        let hole = bush.feature("hole", &[]);
        assert_eq!(bush.names(hole), expected, "{class}");
        if expected.contains(&"ream") {
            assert_eq!(
                bush.operations(hole).iter().map(|work| limit(work, "diameter")).collect::<Vec<_>>(),
                [11.7, 12.0]
            );
        }
    }
}

#[test]
fn threads_and_fine_faces_get_their_own_operations() {
    let thread =
        "TH(surface_number: #4, reference_point1: (0, 0, 0), reference_point2: (0, 0, 20), thread_name: M12)";
    let corners = [(0.0, 5.1), (0.0, 15.0), (20.0, 15.0), (20.0, 5.1), (0.0, 5.1)];
    let nut = Planned::text(&turned(&corners, &[thread.into(), finish(1, 0.4)]));
    assert_eq!(nut.names(nut.feature("hole", &[])), ["drill", "tap"]);
    let last = &nut.plan.setups.last().unwrap().operations[0];
    assert_eq!((&last.rules[..], &last.faces[..]), (&["grind.shoulder".to_owned()][..], &[1][..]));

    // The upper side is open to a wheel, and a pocket's floor is not.
    let (rules, options) = (Rules::builtin(), Options::default());
    let mut part = Part::read(project_path("fixtures/awkward-block.step"), &options).unwrap();
    part.add_tolerances(b"face 75 Ra 0.4\nface 459 Ra 0.4\n", &rules, &options).unwrap();
    let block = Planned::of(&part, &rules);
    let last = block.plan.setups.last().unwrap();
    assert_eq!((&*last.machine, last.direction), ("surface grinder", Some([0.0, 0.0, -1.0])));
    assert!(block.plan.cautions.iter().any(|caution| caution.rule == "fine_but_enclosed"));
}

#[test]
fn a_gear_is_turned_before_it_is_hobbed() {
    // At 4 mm it is too short to grip, so it is parted off the bar.
    assert_eq!(Planned::file("rules/turning/examples/gear.step").machines(), ["lathe", "hobbing machine"]);
}

#[test]
fn a_hole_is_deep_beyond_ten_diameters() {
    for (length, expected) in [(39.0, &[][..]), (41.0, &["deep_hole"])] {
        let tube = Planned::text(&turned(
            &[(0.0, 2.0), (0.0, 10.0), (length, 10.0), (length, 2.0), (0.0, 2.0)],
            &[],
        ));
        assert_eq!(tube.cautions(tube.feature("hole", &[])), expected);
    }
}

#[test]
fn each_kind_of_keyway_has_its_own_tool() {
    let shaft = Planned::file("rules/turning/examples/keyways.step");
    let tool = |kind| shaft.operations(shaft.feature(kind, &[]))[0].tool.clone().unwrap();
    assert_eq!(["keyway.woodruff", "keyway.runout"].map(tool), ["Woodruff cutter", "side-and-face cutter"]);
    let hub = Planned::file("rules/turning/examples/pulley.step");
    assert_eq!(hub.names(hub.feature("keyway.internal", &[])), ["broach"]);
}

#[test]
fn a_block_takes_the_fewest_setups_and_owns_up_to_what_is_hard() {
    let block = Planned::file("fixtures/awkward-block.step");
    let stock = block.plan.stock.as_ref().unwrap();
    assert_eq!(
        ["length", "width", "height"].map(|name| stock.size[name].number().unwrap()),
        [103.0, 63.0, 33.0]
    );
    // The through hole and the step have two ways each, and only the lower side serves all.
    let ways: Vec<_> = block.plan.setups.iter().filter_map(|setup| setup.direction).collect();
    assert_eq!(ways, [[0.0, 0.0, 1.0]]);
    let planned = |id: &str| block.plan.features.iter().find(|feature| feature.id == id).unwrap();
    assert_eq!(planned(block.feature("hole", &[("diameter", 8.0)])).directions.len(), 2);
    assert_eq!(planned(block.feature("step", &[])).directions.len(), 2);

    assert_eq!(block.cautions(block.feature("pocket", &[("width", 16.0)])), ["sharp_corner"]);
    let rounded = block.feature("pocket", &[("width", 20.0)]);
    assert_eq!(block.cautions(rounded), ["small_corner"], "R3 is under a third of the depth, 10");
    assert_eq!(limit(block.operations(rounded)[0], "max_diameter"), 6.0);

    // It is drilled into a pocket's wall, facing the opposite wall.
    let hidden = block.feature("hole", &[("diameter", 4.0)]);
    assert_eq!(block.cautions(hidden), ["unreachable"]);
    assert!(
        planned(hidden).operations.is_empty() && planned(hidden).reason.as_ref().unwrap().contains("reaches")
    );
}

#[test]
fn a_sheet_is_cut_and_then_bent() {
    let sheet = Planned::file("rules/sheet/examples/cut-outs.geo");
    assert_eq!(sheet.plan.stock.as_ref().unwrap().size["thickness"], Param::Length(2.0));
    assert_eq!(sheet.machines(), ["laser", "press brake"]);
}

#[test]
fn every_feature_of_every_example_has_a_rule() {
    let lines = featrec(["plan", "rules", "--format", "jsonl"]).ok();
    assert!(lines.lines().count() > 20);
    for line in lines.lines() {
        assert!(
            !line.contains("No operation rule fits") && !line.contains("contradiction"),
            "{}",
            &line[..90]
        );
    }
}

#[test]
fn the_manual_shows_a_true_plan() {
    let page = std::fs::read_to_string(project_path("docs/process.md")).unwrap().replace("\r\n", "\n");
    let session = page.split("```console\n$ featrec ").nth(1).unwrap().split("```").next().unwrap();
    let (line, shown) = session.split_once('\n').unwrap();
    assert_eq!(featrec(line.split(' ').collect::<Vec<_>>()).ok().trim_end(), shown.trim_end());
}

#[test]
fn a_shop_replaces_operations_and_orders() {
    let scratch = Scratch::new();
    let plan = |rules: &str| {
        featrec(["plan", "fixtures/keyed-shaft.step", "--rules", &scratch.write("shop.rules", rules)])
    };
    let sheet = plan(
        "disable operation mill
        operation erode { k: keyway; features = {k}; machine = \"sinker\"; tool_width = k.width - 0.1 mm }
        /// Our sinker is at the end of the line.
        order erode_last { next = \"erode\" }",
    )
    .ok();
    let last = sheet
        .lines()
        .take_while(|line| !line.starts_with("Why"))
        .filter(|line| !line.is_empty())
        .last()
        .unwrap();
    assert!(last.contains("erode") && last.contains("keyway-1") && last.contains("width 7.9"), "{sheet}");
    assert!(
        sheet.contains("Our sinker is at the end of the line.") && !sheet.contains("end mill"),
        "{sheet}"
    );

    let circular = plan("order backwards { first = \"lathe\"; next = \"saw\" }").ok();
    assert!(circular.contains("backwards, blank_first contradict each other"), "{circular}");
    assert!(
        plan("operation polish { k: keyway; features = {k} }").refused().contains("`machine` must be given")
    );
}
