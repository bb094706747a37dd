//! `featrec plan`: volumes, masses, times and costs, and a whole enquiry in one table.

use std::f64::consts::PI;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::RowAccessor;
use serde_json::Value;

use crate::support::{Scratch, featrec};

const SPACER: &str = "rules/process/examples/spacer.step";
const SHAFT: &str = "fixtures/keyed-shaft.step";

fn planned(arguments: &[&str]) -> Value {
    featrec([&["plan", "--format", "json"], arguments].concat()).json()["bodies"][0].take()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

fn of_operations(body: &Value, key: &str) -> f64 {
    items(&body["setups"]).flat_map(|setup| items(&setup["operations"])).map(|it| number(&it[key])).sum()
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, slack: f64) {
    assert!((found - wanted).abs() <= slack, "{found} is not {wanted}");
}

#[test]
fn masses_follow_from_the_sizes_and_the_density() {
    // Ø20 × 12 with a bore of Ø8, from Ø22 × 17 of bar.
    let (part, stock) = (PI * (100.0 - 16.0) * 12.0, PI * 121.0 * 17.0);
    for (material, density) in
        [("steel", 7.85), ("Aluminum", 2.7), ("stainless", 7.9), ("brass", 8.5), ("pom", 1.41)]
    {
        let body = planned(&[SPACER, "--material", material]);
        assert_near(number(&body["volume"]), part, 0.01);
        assert_near(number(&body["mass"]), part * density / 1e6, 1e-6);
        assert_near(number(&body["stock"]["mass"]), stock * density / 1e6, 1e-6);
    }
}

#[test]
fn the_operations_remove_the_stock_less_the_part() {
    for line in featrec(["plan", "rules/process", SHAFT, "fixtures/report", "--format", "jsonl"]).ok().lines()
    {
        let plan: Value = serde_json::from_str(line).unwrap();
        let body = &plan["bodies"][0];
        let share =
            of_operations(body, "volume") / (number(&body["stock"]["volume"]) - number(&body["volume"]));
        assert!((share - 1.0).abs() < 0.02, "{}: {share}", plan["file"]);
    }
}

#[test]
fn the_terms_add_up_and_a_lot_shares_its_setups() {
    let [one, lot] =
        ["1", "40"].map(|quantity| planned(&["fixtures/toleranced-shaft.arctec", "--quantity", quantity]));
    for (body, quantity) in [(&one, 1.0), (&lot, 40.0)] {
        let term = |name: &str| number(&body["estimate"][name]);
        let setups = |of: &dyn Fn(&Value) -> f64| items(&body["setups"]).map(of).sum::<f64>();
        let costs =
            ["material", "cycle", "setup", "left_over", "outside"].map(|name| term(&format!("{name}_cost")));
        assert_near(costs.iter().sum(), term("cost"), 1e-6);
        assert_near(term("material_cost"), number(&body["stock"]["mass"]) * term("price"), 0.005);
        let clamping = setups(&|setup| number(&setup["clamping_minutes"]));
        assert_near(of_operations(body, "minutes") + clamping, term("cycle_minutes"), 1e-6);
        let minutes = |setup: &Value| number(&setup["minutes"]) + number(&setup["setup_minutes"]) / quantity;
        assert_near(setups(&minutes) + term("left_over_minutes"), term("minutes"), 0.001);
        let hours = setups(&|setup| minutes(setup) * number(&setup["rate"]) / 60.0);
        assert_near(hours, term("cycle_cost") + term("setup_cost"), 0.1);
        assert!(term("outside_cost") > 0.0, "it is hardened");
    }
    assert_eq!(one["estimate"]["cycle_minutes"], lot["estimate"]["cycle_minutes"]);
}

#[test]
fn a_drill_takes_the_time_of_its_speed_and_feed() {
    // Ø8 through 12 of steel at 25 m/min and 0.16 a turn, with 0.3 D for the point, 0.02 to get
    // there and 0.1 for the turret.
    let turns = 25_000.0 / (PI * 8.0);
    let body = planned(&[SPACER]);
    let drill = items(&body["setups"][0]["operations"]).find(|it| it["name"] == "drill").unwrap();
    assert_near(number(&drill["minutes"]), (12.0 + 2.4) / (0.16 * turns) + 0.02 + 0.1, 0.001);
}

#[test]
fn a_shop_has_its_own_materials_rates_and_limits() {
    let scratch = Scratch::new();
    let shop = scratch.write(
        "shop.rules",
        r#"replace let chosen_material = "titanium"
        extend table materials(name: Text, density: Number, price: Number, hss: Number, carbide: Number,
            feed: Number, roughing: Number, laser: Number) { "titanium", 4.43, 40, 8, 40, 0.04, 6, 6 }
        extend table machines(name: Text, hourly: Number, setup: Number, programming: Number, clamping: Number,
            tool_change: Number) { "lathe", 95, 12, 0, 0.4, 0.05 }
        extend table limits(caution: Text, limit: Number) { "deep_hole", 1 }"#,
    );
    let body = planned(&[SPACER, "--rules", &shop]);
    assert_eq!((&body["material"], number(&body["estimate"]["price"])), (&"titanium".into(), 40.0));
    assert_eq!(["rate", "setup_minutes"].map(|key| number(&body["setups"][0][key])), [95.0, 12.0]);
    let caution = &body["cautions"][0];
    assert_eq!(
        (&caution["rule"], ["ratio", "limit"].map(|key| number(&caution["params"][key]))),
        (&"deep_hole".into(), [1.5, 1.0])
    );
    assert_eq!(planned(&[SPACER, "--rules", &shop, "--material", "brass"])["material"], "brass");

    let slip = scratch
        .write("slip.rules", r#"extend table limits(caution: Text, limit: Number) { "deep_hoel", 1 }"#);
    assert!(featrec(["plan", SPACER, "--rules", &slip]).refused().contains("did you mean `deep_hole`"));
}

#[test]
fn an_unknown_material_or_an_empty_lot_is_wrong_usage() {
    let run = featrec(["plan", SPACER, "--material", "cheese"]);
    assert!(run.status == 2 && run.stderr.contains("aluminium, brass"), "{run:?}");
    assert_eq!(featrec(["plan", SPACER, "--quantity", "0"]).status, 2);
}

#[test]
fn what_no_operation_removes_is_told_and_work_that_cuts_the_part_is_left_out() {
    let scratch = Scratch::new();
    let too_wide = scratch.write(
        "shop.rules",
        r#"replace operation drill {
            h: hole; features = {h}; machine = "lathe"
            solids = rod(h.origin, h.origin + h.direction * h.depth, 5 mm)
        }"#,
    );
    let body = planned(&[SPACER, "--rules", &too_wide]);
    let rules: Vec<_> = items(&body["cautions"]).map(|caution| &caution["rule"]).collect();
    assert_eq!(rules, ["cuts_part", "left_over"]);
    assert_near(number(&body["cautions"][1]["params"]["volume"]), PI * 16.0 * 12.0, 1.0);
    assert!(number(&body["estimate"]["left_over_cost"]) > 0.0);

    let on_no_feature =
        scratch.write("more.rules", r#"operation skim { machine = "lathe"; solids = box() }"#);
    assert_eq!(planned(&[SPACER, "--rules", &on_no_feature])["cautions"][0]["rule"], "cuts_part");
}

#[test]
fn a_folder_is_priced_in_one_table() {
    let scratch = Scratch::new();
    let spacer = std::fs::read_to_string(crate::support::project_path(SPACER)).unwrap();
    scratch.write("enquiry/a.step", spacer.replace("'spacer'", "'=1+1'"));
    scratch.write("enquiry/b.step", "no part");
    let [csv, parquet] = ["prices.csv", "prices.parquet"].map(|name| {
        let out = scratch.path(name);
        featrec(["plan", &scratch.path("enquiry"), "--quantity", "5", "-o", &out]).refused();
        std::fs::File::open(out).unwrap()
    });
    let cost = number(&planned(&[SPACER, "--quantity", "5"])["estimate"]["cost"]);

    let rows: Vec<std::collections::BTreeMap<String, String>> =
        csv::Reader::from_reader(csv).deserialize().map(Result::unwrap).collect();
    assert_eq!((rows.len(), rows[0]["cost"].parse(), &*rows[0]["stock"]), (2, Ok(cost), "bar Ø22 × 17 mm"));
    assert!(!rows[0]["body_name"].starts_with('=') && rows[0]["error"].is_empty());
    assert!(rows[1]["cost"].is_empty() && !rows[1]["error"].is_empty());

    let reader = SerializedFileReader::new(parquet).unwrap();
    let rows: Vec<_> = reader.get_row_iter(None).unwrap().map(Result::unwrap).collect();
    let place = rows[0].get_column_iter().position(|(name, _)| name == "cost").unwrap();
    assert_eq!((rows.len(), rows[0].get_double(place).unwrap()), (2, cost));
}
