//! Moving a part, changing its unit or renumbering its entities changes no feature.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use fastrand::Rng;
use featrec::{Feature, Options, Param, Part, Rules};
use nalgebra::{Rotation3, Vector3};

use crate::support::project_path;

const MILLIMETRE: &str = "NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.)";

/// The instances of an example part, which has one in each line.
struct Model {
    header: String,
    instances: Vec<(u64, String)>,
}

impl Model {
    fn new(text: &str) -> Self {
        let (header, data) = text.split_once("DATA;\n").unwrap();
        let lines = data.lines().filter_map(|line| line.strip_prefix('#')?.split_once('='));
        let instances = lines.map(|(number, text)| (number.parse().unwrap(), text.into())).collect();
        Self { header: header.into(), instances }
    }

    fn text(&self) -> String {
        let data: String =
            self.instances.iter().map(|(number, text)| format!("#{number}={text}\n")).collect();
        format!("{}DATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n", self.header)
    }

    /// Changes the plain numbers of each instance of a type.
    fn change(&mut self, name: &str, change: impl Fn(&mut [f64])) {
        for (_, text) in self.instances.iter_mut().filter(|(_, text)| text.starts_with(&format!("{name}("))) {
            let pieces: Vec<_> =
                text.split_inclusive(['(', ',', ')']).map(|p| p.split_at(p.len() - 1)).collect();
            let mut numbers: Vec<f64> = pieces.iter().filter_map(|(token, _)| token.parse().ok()).collect();
            change(&mut numbers);
            let mut numbers = numbers.into_iter();
            let spell = |(token, end): &(&str, &str)| match token.parse::<f64>() {
                Ok(_) => format!("{:.15E}{end}", numbers.next().unwrap()),
                Err(_) => format!("{token}{end}"),
            };
            *text = pieces.iter().map(spell).collect();
        }
    }

    fn move_about(&mut self, rng: &mut Rng) {
        let turn = Rotation3::from_euler_angles(TAU * rng.f64(), TAU * rng.f64(), TAU * rng.f64());
        let shift = Vector3::from_fn(|_, _| 1000.0 * (rng.f64() - 0.5));
        for (name, shift) in [("CARTESIAN_POINT", shift), ("DIRECTION", Vector3::zeros())] {
            self.change(name, |xyz| {
                xyz.copy_from_slice((turn * Vector3::from_row_slice(xyz) + shift).as_slice())
            });
        }
    }

    /// Cuts all numbers to some decimals, and leaves the file's claim of its precision as it is.
    fn round(&mut self, decimals: i32) {
        let scale = 10f64.powi(decimals);
        for name in ["CARTESIAN_POINT", "DIRECTION", "CIRCLE", "CYLINDRICAL_SURFACE", "CONICAL_SURFACE"] {
            self.change(name, |numbers| {
                numbers.iter_mut().for_each(|it| *it = (*it * scale).round() / scale)
            });
        }
    }

    fn convert(&mut self, millimetres: f64) {
        let conics = ["CIRCLE", "ELLIPSE", "HYPERBOLA", "PARABOLA"];
        let surfaces = ["CYLINDRICAL_SURFACE", "SPHERICAL_SURFACE", "TOROIDAL_SURFACE"];
        for name in
            conics.into_iter().chain(surfaces).chain(["CARTESIAN_POINT", "UNCERTAINTY_MEASURE_WITH_UNIT"])
        {
            self.change(name, |lengths| lengths.iter_mut().for_each(|length| *length /= millimetres));
        }
        self.change("CONICAL_SURFACE", |radius_and_angle| radius_and_angle[0] /= millimetres);
        let free = self.instances.iter().map(|(number, _)| number + 1).max().unwrap();
        let (_, unit) = self.instances.iter_mut().find(|(_, text)| text.contains(MILLIMETRE)).unwrap();
        let converted = format!("(CONVERSION_BASED_UNIT('',#{})LENGTH_UNIT()NAMED_UNIT(*));", free + 1);
        let base = std::mem::replace(unit, converted);
        let measure = format!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({millimetres:?}),#{free});");
        self.instances.extend([(free, base), (free + 1, measure)]);
    }

    /// Also reorders the lines and each shell's faces. Gives each new number's old one.
    fn renumber(&mut self, rng: &mut Rng) -> BTreeMap<u64, u64> {
        rng.shuffle(&mut self.instances);
        let new: BTreeMap<u64, u64> =
            self.instances.iter().map(|(old, _)| *old).zip((5..).step_by(3)).collect();
        for (number, text) in &mut self.instances {
            let mut pieces = text.split('#');
            let head = pieces.next().unwrap().to_owned();
            let (mut references, tails): (Vec<u64>, Vec<_>) = pieces
                .map(|piece| piece.split_at(piece.find(|c: char| !c.is_ascii_digit()).unwrap()))
                .map(|(old, tail)| (new[&old.parse().unwrap()], tail))
                .unzip();
            if head.starts_with("CLOSED_SHELL") {
                rng.shuffle(&mut references);
            }
            *text =
                references.iter().zip(tails).fold(head, |text, (new, tail)| format!("{text}#{new}{tail}"));
            *number = new[number];
        }
        rng.shuffle(&mut self.instances);
        new.into_iter().map(|(old, new)| (new, old)).collect()
    }
}

/// Each feature's parameters, under its rule, its faces and its parent's faces.
type Findings = BTreeMap<(String, Vec<u64>, Vec<u64>), BTreeMap<String, Param>>;

fn findings(model: &Model, rules: &Rules, original: impl Fn(u64) -> u64) -> Findings {
    let options = Options::default();
    let part = Part::from_bytes(model.text().as_bytes(), &options).unwrap();
    let result = featrec::recognize(&part, rules, &options).unwrap();
    let features: Vec<&Feature> = result.bodies.iter().flat_map(|body| &body.features).collect();
    let faces = |feature: &Feature| {
        let children = features.iter().filter(|other| feature.children.contains(&other.id));
        let all = feature.faces.iter().chain(children.flat_map(|child| &child.faces));
        let mut faces: Vec<u64> = all.map(|&face| original(face)).collect();
        faces.sort_unstable();
        faces
    };
    let finding = |feature: &&Feature| {
        let parent = features.iter().find(|other| Some(&other.id) == feature.parent.as_ref());
        let key = (feature.rule.clone(), faces(feature), parent.map_or(Vec::new(), |parent| faces(parent)));
        (key, feature.params.clone())
    };
    features.iter().map(finding).collect()
}

fn alike(a: &Param, b: &Param) -> bool {
    use Param::{Angle, Area, Length, Number, Vector};
    match (a, b) {
        (Length(a), Length(b)) | (Area(a), Area(b)) | (Angle(a), Angle(b)) | (Number(a), Number(b)) => {
            (a - b).abs() < 1e-3
        }
        // These turn with the part.
        (Vector(_), Vector(_)) => true,
        _ => a == b,
    }
}

#[test]
fn features_do_not_depend_on_place_unit_or_numbering() {
    let (rules, mut differences, mut compared) = (Rules::builtin(), Vec::new(), 0);
    let files =
        ["fixtures", "rules"].into_iter().flat_map(|folder| walkdir::WalkDir::new(project_path(folder)));
    for file in files.flatten().filter(|file| file.path().extension().is_some_and(|end| end == "step")) {
        let (name, text) = (file.file_name().display(), std::fs::read_to_string(file.path()).unwrap());
        // The notation of 1990 goes under the same extension, and so do files that only refer to others.
        if !text.starts_with("ISO-10303-21") || !text.contains("_FACE(") {
            continue;
        }
        let (mut model, mut rng) = (Model::new(&text), Rng::with_seed(text.len() as u64));
        let before = findings(&model, &rules, |face| face);
        model.move_about(&mut rng);
        model.convert(rng.choice([25.4, 304.8, 1000.0, 0.001]).unwrap());
        let originals = model.renumber(&mut rng);
        let after = findings(&model, &rules, |face| originals[&face]);
        compared += before.len();
        for key in before.keys().chain(after.keys().filter(|key| !before.contains_key(key))) {
            let (was, is) = (before.get(key), after.get(key));
            let same = was.zip(is).is_some_and(|(was, is)| {
                was.keys().eq(is.keys()) && was.values().zip(is.values()).all(|(a, b)| alike(a, b))
            });
            differences.extend((!same).then(|| format!("{name} {key:?}: {was:?} became {is:?}")));
        }
    }
    assert!(compared > 100 && differences.is_empty(), "{compared} features:\n{}", differences.join("\n"));
}

#[test]
fn few_decimals_leave_blind_holes_blind() {
    let rules = Rules::builtin();
    for (part, decimals) in [("kinds", 5), ("kinds", 4), ("ends", 5), ("drillings", 5)] {
        let text = std::fs::read_to_string(project_path(&format!("rules/holes/examples/{part}.step")));
        let mut model = Model::new(&text.unwrap());
        let holes = |model: &Model| {
            let holes =
                findings(model, &rules, |face| face).into_iter().filter(|(key, _)| key.0.starts_with("hole"));
            holes
                .map(|(key, params)| (key.1, params["through"].clone(), params.get("bottom").cloned()))
                .collect::<Vec<_>>()
        };
        let before = holes(&model);
        model.move_about(&mut Rng::with_seed(7));
        model.round(decimals);
        assert!(before.iter().any(|hole| hole.2.is_some()));
        assert_eq!(holes(&model), before, "{part} to {decimals} decimals");
    }
}
