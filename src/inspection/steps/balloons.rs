//! The numbered characteristics in a drawing's words, for the first-article sheet and the report.

use super::{Check, Program, Step};
use crate::features::Units;
use crate::inspection::{Characteristic, Control, Material, Probe, Shape};
use crate::part::Tolerance;
use crate::text::short_number;

pub struct Balloon<'a> {
    pub number: usize,
    /// The id of its feature, or the name of its set.
    pub set: &'a str,
    pub element: &'a str,
    /// Such as `Ø35 k6 (+0.018/+0.002)`.
    pub requirement: String,
    pub nominal: Option<f64>,
    /// The least and the greatest result that passes.
    pub limits: [Option<f64>; 2],
    pub unit: &'a str,
    /// Somebody passes or fails it without a number, as with a gauge.
    pub is_attribute: bool,
    /// Its zone grows as the feature leaves its limit of size.
    pub has_bonus: bool,
    pub source: Option<&'a Tolerance>,
    pub probes: Vec<Probe>,
}

/// Numbers in one unit.
#[derive(Clone, Copy)]
struct Wording {
    factor: f64,
    decimals: usize,
    unit: &'static str,
}

impl Wording {
    const DEGREES: Self = Self { factor: 1.0, decimals: 4, unit: "°" };

    fn lengths(units: Units) -> Self {
        match units {
            Units::Inches => Self { factor: 1.0 / 25.4, decimals: 5, unit: "in" },
            _ => Self { factor: 1.0, decimals: 4, unit: "mm" },
        }
    }

    /// Rounded as it is shown, so that a result typed at the limit passes.
    fn value(self, value: f64) -> f64 {
        short_number(value * self.factor, self.decimals).parse().unwrap_or(value)
    }

    fn text(self, value: f64) -> String {
        short_number(value * self.factor, self.decimals) + if self.unit == "°" { "°" } else { "" }
    }

    fn deviations(self, limits: [Option<f64>; 2]) -> String {
        let signed =
            |value: f64| format!("{}{}", if self.value(value) > 0.0 { "+" } else { "" }, self.text(value));
        match limits {
            [Some(lower), Some(upper)] if self.value(lower + upper) == 0.0 => {
                format!("±{}", self.text(upper))
            }
            [Some(lower), Some(upper)] => format!("{}/{}", signed(upper), signed(lower)),
            [Some(0.0), None] => "min".into(),
            [None, Some(0.0)] => "max".into(),
            [Some(lower), None] => format!("{} min", signed(lower)),
            [None, Some(upper)] => format!("{} max", signed(upper)),
            [None, None] => String::new(),
        }
    }
}

/// A dimension's class and limits, such as `k6 (+0.018/+0.002)`.
pub fn limits_in_words(tolerance: &Tolerance, units: Units) -> String {
    let wording = if tolerance.kind == "angle" { Wording::DEGREES } else { Wording::lengths(units) };
    match (&tolerance.fit, wording.deviations(tolerance.deviations())) {
        (Some(fit), limits) if limits.is_empty() => fit.clone(),
        (Some(fit), limits) => format!("{fit} ({limits})"),
        (None, limits) => limits,
    }
}

fn joined<const N: usize>(words: [String; N]) -> String {
    words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

fn symbol(material: Material) -> &'static str {
    match material {
        Material::Regardless => "",
        Material::Maximum => " Ⓜ",
        Material::Least => " Ⓛ",
    }
}

impl<'a> Balloon<'a> {
    fn dimension(&mut self, check: &Check, lengths: Wording, units: Units) -> Option<()> {
        let (element, stated) = (check.element, self.source.filter(|source| source.nominal.is_some()));
        let is_own = !matches!(check.controls, Control::Note);
        let is_angle = stated.map_or(check.is_angle(), |source| source.kind == "angle");
        let wording = if is_angle { Wording::DEGREES } else { lengths };
        let is_round = is_own
            && check.controls == Control::Size
            && matches!(element.shape, Shape::Circle | Shape::Cylinder | Shape::Sphere);
        // The plan has diameters only, and a drawing gives an arc by its radius.
        let (nominal, deviations, is_radius) = match stated {
            Some(source) => {
                (source.nominal?, source.deviations(), is_round && source.nominal? < 0.75 * element.size?)
            }
            None => {
                let is_radius = is_round && element.sweep.is_some_and(|sweep| sweep.angle < 181.0);
                let share = if is_radius { 0.5 } else { 1.0 };
                (check.nominal()? * share, check.limits().map(|limit| Some(limit? * share)), is_radius)
            }
        };
        let named = self.source.and_then(|source| source.details.get("name"));
        let name = match (check.controls, element.shape) {
            _ if is_round => String::new(),
            (Control::Coordinate(axis), _) => ["X", "Y", "Z"][axis].into(),
            (Control::Length, _) => "length".into(),
            (Control::Size, Shape::Cone) if nominal > 1.5 * element.size? => "included angle".into(),
            (Control::Size, Shape::Cone) => "angle to the axis".into(),
            (Control::Size, shape) if shape.is_figure() => "width".into(),
            _ => named
                .or(element.role.as_ref().filter(|_| is_own))
                .map_or(if is_angle { "angle" } else { "distance" }.into(), |name| {
                    name.replace('_', " ").to_lowercase()
                }),
        };
        let mark = if is_radius {
            "R"
        } else if is_round {
            "Ø"
        } else {
            ""
        };
        let limits =
            stated.map_or_else(|| wording.deviations(deviations), |source| limits_in_words(source, units));
        self.requirement = joined([name, format!("{mark}{}", wording.text(nominal)), limits]);
        (self.nominal, self.unit) = (Some(wording.value(nominal)), wording.unit);
        self.limits = deviations.map(|deviation| Some(wording.value(nominal + deviation?)));
        Some(())
    }

    /// The result is the width of the narrowest zone that holds the feature.
    fn zone(&mut self, own: &Characteristic, count: usize, lengths: Wording) -> Option<()> {
        let name = own
            .controls
            .geometric_name()
            .or(self.source.map(|source| &*source.kind).filter(|kind| Control::geometric(kind).is_some()))?;
        let width = if own.controls == Control::Note { self.source?.value? } else { own.zone() };
        let length = |key: &str| own.detail(key)?.parse().ok().map(|value| lengths.text(value));
        let per_unit =
            length("unit_length").map(|along| match (own.detail("unit_area"), length("unit_width")) {
                (Some("circular"), _) => format!("per Ø{along}"),
                (Some(_), across) => format!("per {along} × {}", across.as_ref().unwrap_or(&along)),
                (None, _) => format!("per {along}"),
            });
        let datums = self
            .source
            .iter()
            .flat_map(|source| &source.datums)
            .map(|label| format!("| {label}{}", symbol(own.datum_material(label))));
        let mark = if own.zone_form().is_some_and(|form| form.contains("cylind")) { "Ø" } else { "" };
        let said = ["material", "unit ", "composite", "projected", "displacement"];
        let mut more: Vec<_> = own
            .qualifiers()
            .into_iter()
            .filter(|text| !said.iter().any(|word| text.contains(word)))
            .collect();
        more.extend(length("projected_length").map(|length| format!("projected {length}")));
        more.extend(length("displacement").map(|length| format!("{length} outside")));
        more.extend(own.detail("composite").map(|segment| format!("{segment} segment")));
        self.requirement = joined([
            if count > 1 { format!("{count}×") } else { String::new() },
            format!("{} {mark}{}{}", name.replace('_', " "), lengths.text(width), symbol(own.material())),
            per_unit.unwrap_or_default(),
            datums.collect::<Vec<_>>().join(" "),
            if more.is_empty() { String::new() } else { format!("({})", more.join(", ")) },
        ]);
        (self.limits, self.unit) = ([Some(0.0), Some(lengths.value(width))], lengths.unit);
        self.has_bonus = own.material() != Material::Regardless;
        Some(())
    }

    /// A roughness is the most that passes, and a hardness the least.
    fn surface(&mut self, own: &Characteristic) -> Option<()> {
        let source = self.source.filter(|source| matches!(&*source.kind, "roughness" | "hardness"))?;
        let (value, method) = (source.value?, source.method.as_deref().unwrap_or_default());
        let [least, most] =
            ["minimum_value", "maximum_value"].map(|key| own.detail(key).and_then(|text| text.parse().ok()));
        let says = |word: &str| source.modifiers.iter().any(|modifier| modifier == word);
        let is_most = if source.kind == "roughness" { !says("minimum") } else { says("maximum") };
        self.limits = if is_most { [least, Some(value)] } else { [Some(value), most] };
        let range = match self.limits.map(|limit| limit.map(|limit| short_number(limit, 4))) {
            [Some(least), Some(most)] => format!("{least} to {most}"),
            [least, most] => {
                least.map(|least| least + " min").or(most.map(|most| most + " max")).unwrap_or_default()
            }
        };
        self.requirement = joined([source.kind.clone(), method.into(), range]);
        self.unit = if source.kind == "roughness" { "µm" } else { method };
        Some(())
    }
}

impl<'a> Program<'a> {
    /// In the order of their numbers.
    pub fn balloons(&self, units: Units) -> Vec<Balloon<'a>> {
        let (lengths, mut balloons) = (Wording::lengths(units), Vec::new());
        for check in self.steps.iter().filter_map(Step::check) {
            let lower = check.segments.iter().map(|segment| Some(segment.0));
            for (number, own) in (check.number..).zip([check.characteristic].into_iter().chain(lower)) {
                let touched = check.features.iter().rev().flat_map(|&feature| self.touched(feature));
                let mut balloon = Balloon {
                    number,
                    set: check.set,
                    element: &check.element.name,
                    requirement: own.map(Characteristic::callout).unwrap_or_default(),
                    nominal: None,
                    limits: [None; 2],
                    unit: "",
                    is_attribute: false,
                    has_bonus: false,
                    source: own.and_then(|own| own.source.as_ref()),
                    probes: touched.flat_map(|feature| self.element(feature).probes()).collect(),
                };
                let worded = own.and_then(|own| {
                    balloon.zone(own, check.features.len(), lengths).or_else(|| balloon.surface(own))
                });
                balloon.is_attribute = worded.or_else(|| balloon.dimension(check, lengths, units)).is_none();
                balloons.push(balloon);
            }
        }
        balloons.sort_by_key(|balloon| balloon.number);
        balloons
    }
}
