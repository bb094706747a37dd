//! Tolerances in words, for the formats that can hold some of them only as text.

use crate::inspection::{Characteristic, Control};
use crate::part::Tolerance;
use crate::text::short_number;

/// The ISO 1101 tolerances, by the names that results give them.
const GEOMETRIC: [(&str, Control); 15] = [
    ("position", Control::Position),
    ("surface_profile", Control::SurfaceProfile),
    ("line_profile", Control::LineProfile),
    ("straightness", Control::Straightness),
    ("flatness", Control::Flatness),
    ("roundness", Control::Roundness),
    ("cylindricity", Control::Cylindricity),
    ("parallelism", Control::Parallelism),
    ("perpendicularity", Control::Perpendicularity),
    ("angularity", Control::Angularity),
    ("concentricity", Control::Concentricity),
    ("coaxiality", Control::Coaxiality),
    ("symmetry", Control::Symmetry),
    ("circular_runout", Control::CircularRunout),
    ("total_runout", Control::TotalRunout),
];

/// Modifiers and details that say where a tolerance comes from, and not how it is judged.
const ORIGINS: [&str; 6] = ["designation", "general", "standard", "named", "name", "tied_to"];

impl Control {
    pub fn geometric(name: &str) -> Option<Self> {
        GEOMETRIC.iter().find(|known| known.0 == name).map(|known| known.1)
    }

    pub fn geometric_name(self) -> Option<&'static str> {
        GEOMETRIC.iter().find(|known| known.1 == self).map(|known| known.0)
    }

    /// Whether it means nothing without a datum.
    pub fn needs_datum(self) -> bool {
        use Control::*;
        matches!(
            self,
            Parallelism
                | Perpendicularity
                | Angularity
                | Concentricity
                | Coaxiality
                | Symmetry
                | CircularRunout
                | TotalRunout
        )
    }
}

/// Which limit of size a zone is stated for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Material {
    Regardless,
    Maximum,
    Least,
}

impl Material {
    fn among(modifiers: &str) -> Self {
        match (modifiers.contains("maximum_material"), modifiers.contains("least_material")) {
            (true, _) => Self::Maximum,
            (_, true) => Self::Least,
            _ => Self::Regardless,
        }
    }
}

impl Characteristic {
    /// The modifiers and details that bear on how it is judged.
    pub fn qualifiers(&self) -> Vec<String> {
        self.source.as_ref().map(qualifiers).unwrap_or_default()
    }

    pub fn material(&self) -> Material {
        self.source
            .as_ref()
            .map_or(Material::Regardless, |source| Material::among(&source.modifiers.concat()))
    }

    pub fn datum_material(&self, label: &str) -> Material {
        self.detail(&format!("datum_{label}")).map_or(Material::Regardless, Material::among)
    }

    pub fn detail(&self, key: &str) -> Option<&str> {
        self.source.as_ref()?.details.get(key).map(String::as_str)
    }

    /// Whether it holds for each stretch or patch of a given size, and not for the whole face.
    pub fn is_per_unit(&self) -> bool {
        self.detail("unit_length").is_some()
    }

    /// Its callout, and those of its lower segments.
    pub fn callouts(&self) -> impl Iterator<Item = String> {
        [self].into_iter().chain(&self.segments).map(Self::callout)
    }

    pub fn zone_form(&self) -> Option<&str> {
        self.source.as_ref()?.zone.as_deref()
    }

    /// What sort of requirement it is, for a warning.
    pub fn kind(&self) -> String {
        match &self.source {
            Some(source) if source.nominal.is_some() => callout(source),
            Some(source) if self.is_per_unit() => format!("{} per unit", source.kind.replace('_', " ")),
            Some(source) => source.kind.replace('_', " "),
            None => format!("the tolerance {}", self.name),
        }
    }

    pub fn callout(&self) -> String {
        let limits = || format!("{} {}", self.name, band(self.lower, self.upper));
        self.source.as_ref().map_or_else(limits, callout)
    }
}

fn qualifiers(tolerance: &Tolerance) -> Vec<String> {
    let counts = |word: &String| !ORIGINS.contains(&&**word);
    let details =
        tolerance.details.iter().filter(|(key, _)| counts(key)).map(|(key, value)| format!("{key} {value}"));
    tolerance
        .modifiers
        .iter()
        .filter(|word| counts(word))
        .cloned()
        .chain(details)
        .map(|text| text.replace('_', " "))
        .collect()
}

fn band(lower: Option<f64>, upper: Option<f64>) -> String {
    let signed = |value: f64| format!("{}{}", if value > 0.0 { "+" } else { "" }, short_number(value, 4));
    match (lower, upper) {
        (Some(lower), Some(upper)) => format!("{}/{}", signed(upper), signed(lower)),
        (Some(lower), None) => format!("at least {}", signed(lower)),
        (None, Some(upper)) => format!("at most {}", signed(upper)),
        (None, None) => String::new(),
    }
}

/// Such as `position dia 0.2 to A|B (maximum material requirement)`. Our own words are ASCII, as the
/// formats ask.
pub fn callout(tolerance: &Tolerance) -> String {
    let number = |value: Option<f64>| value.map(|value| short_number(value, 4)).unwrap_or_default();
    let qualifiers = qualifiers(tolerance);
    let words = [
        tolerance.kind.replace('_', " "),
        tolerance.method.clone().unwrap_or_default(),
        tolerance
            .details
            .get("designation")
            .map(|name| format!("{} by gauge", name.replace('×', "x")))
            .unwrap_or_default(),
        match tolerance.zone.as_deref() {
            Some("cylindrical") => "dia".into(),
            other => other.unwrap_or_default().replace('_', " "),
        },
        number(tolerance.value),
        number(tolerance.nominal),
        tolerance.fit.clone().unwrap_or_default(),
        band(tolerance.lower, tolerance.upper),
        if tolerance.datums.is_empty() {
            String::new()
        } else {
            format!("to {}", tolerance.datums.join("|"))
        },
        if qualifiers.is_empty() {
            String::new()
        } else {
            format!("({})", qualifiers.join(" / ").replace(',', ""))
        },
    ];
    words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}
