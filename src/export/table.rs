//! The features of a part as a table that a planner reads at a glance.

use super::grid::{Grid, Tone, abridged, counted};
use crate::features::{BodyFeatures, Feature, Param, Recognition, Units};
use crate::part::Tolerance;
use crate::text::short_number;

/// Face numbers shown in a row. The other formats have them all.
const FACES_SHOWN: usize = 6;
const UNEXPLAINED_SHOWN: usize = 24;

pub fn features(recognition: &Recognition, units: Units, colour: bool) -> String {
    let mut page = String::new();
    if recognition.bodies.is_empty() {
        Tone::Strong.line(&mut page, &format!("{}: no bodies", recognition.file), colour);
    }
    for (index, body) in recognition.bodies.iter().enumerate() {
        if index > 0 {
            page.push('\n');
        }
        let mut title = title(&recognition.file, &body.name, index, recognition.bodies.len());
        if body.placements.len() > 1 {
            title += &format!(", placed {} times", body.placements.len());
        }
        title += &format!(": {}", counted(body.features.len(), "feature"));
        if !body.unexplained.is_empty() {
            title += &format!(", {} unexplained", counted(body.unexplained.len(), "face"));
        }
        Tone::Strong.line(&mut page, &title, colour);
        grid(body, units).write(&mut page, colour);
        if let Some((tone, line)) = verdict(body, units) {
            tone.line(&mut page, &line, colour);
        }
    }
    page
}

/// With solids: how far the features give back the part.
fn verdict(body: &BodyFeatures, units: Units) -> Option<(Tone, String)> {
    let (unit, size) = if units == Units::Inches { ("in³", 25.4_f64.powi(3)) } else { ("mm³", 1.0) };
    let volume = body.volume.map(|volume| format!("volume {} {unit}", short_number(volume / size, 2)));
    let blank = body.blank.as_ref().map(|blank| format!("blank: {}", blank.form));
    let share = body
        .accounted
        .map(|share| format!("{}% of the cut metal accounted for", (share * 100.0 + 1e-9).floor()));
    let parts: Vec<_> = [blank, volume, share].into_iter().flatten().collect();
    let tone = if body.accounted.is_some_and(|share| share < 0.99) { Tone::Alert } else { Tone::Plain };
    (!parts.is_empty()).then(|| (tone, parts.join(", ")))
}

/// Names one of a file's `count` bodies.
pub fn title(file: &str, name: &str, index: usize, count: usize) -> String {
    let mut title = file.to_owned();
    if count > 1 {
        title += &format!(", body {} of {count}", index + 1);
    }
    if !name.trim().is_empty() {
        title += &format!(" ({})", name.trim());
    }
    title
}

fn grid(body: &BodyFeatures, units: Units) -> Grid<6> {
    let size = if units == Units::Inches { "size (inch)" } else { "size (mm)" };
    let mut grid = Grid::new(["feature", "kind", size, "tolerances", "on", "faces"]);
    let mut features: Vec<&Feature> = body.features.iter().collect();
    features.sort_by_key(|feature| (&feature.type_name, feature.id.len(), &feature.id));
    for feature in features {
        let members = match feature.faces.is_empty() {
            true => abridged(&feature.children, FACES_SHOWN / 2),
            false => abridged(&feature.faces, FACES_SHOWN),
        };
        let cells = [
            feature.id.clone(),
            feature.kind.clone().unwrap_or_default(),
            feature.summary(units),
            tolerances(&feature.tolerances, units),
            feature.parent.clone().unwrap_or_default(),
            members,
        ];
        grid.row(Tone::Plain, cells);
    }
    for (name, faces, tone, shown) in [
        ("stock", &body.stock, Tone::Faint, FACES_SHOWN),
        ("unexplained", &body.unexplained, Tone::Alert, UNEXPLAINED_SHOWN),
    ] {
        if !faces.is_empty() {
            grid.row(tone, [name, "", "", "", "", &abridged(faces, shown)].map(String::from));
        }
    }
    grid
}

fn tolerances(tolerances: &[Tolerance], units: Units) -> String {
    let mut notes: Vec<String> = Vec::new();
    for note in tolerances.iter().map(|tolerance| note(tolerance, units)) {
        if !notes.contains(&note) {
            notes.push(note);
        }
    }
    notes.join(", ")
}

/// A tolerance as a drawing would have it: `h6`, `20 ±0.1`, `Ra 0.8`, `position 0.2 A|B`.
fn note(tolerance: &Tolerance, units: Units) -> String {
    let is_angle = tolerance.kind == "angle";
    let amount = |value| if is_angle { Param::Angle(value) } else { Param::Length(value) }.shown(units);
    let signed = |value: f64| format!("{}{}", if value > 0.0 { "+" } else { "" }, amount(value));
    let words = match tolerance {
        Tolerance { fit: Some(fit), .. } => vec![fit.clone()],
        Tolerance { method: Some(method), value: Some(value), .. } => {
            vec![method.clone(), short_number(*value, 3)]
        }
        Tolerance { lower: Some(lower), upper: Some(upper), nominal, .. } => {
            let band = match *lower == -upper {
                true => format!("±{}", amount(*upper)),
                false => format!("{}/{}", signed(*upper), signed(*lower)),
            };
            nominal.map(amount).into_iter().chain([band]).collect()
        }
        Tolerance { kind, value, nominal, datums, .. } => {
            let datums = (!datums.is_empty()).then(|| datums.join("|"));
            [kind.replace('_', " ")].into_iter().chain(value.or(*nominal).map(amount)).chain(datums).collect()
        }
    };
    words.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tolerances_read_as_on_a_drawing() {
        let of = |kind: &str| Tolerance { kind: kind.into(), ..Tolerance::default() };
        let size = |lower, upper| Tolerance {
            nominal: Some(25.4),
            lower: Some(lower),
            upper: Some(upper),
            ..of("size")
        };
        let all = [
            Tolerance { fit: Some("h6".into()), ..size(-0.013, 0.0) },
            size(-0.254, 0.254),
            size(0.0, 0.127),
            Tolerance { method: Some("Ra".into()), value: Some(0.8), ..of("roughness") },
            Tolerance { value: Some(0.254), datums: vec!["A".into(), "B".into()], ..of("circular_runout") },
        ];
        let expected = "h6, 25.4 ±0.254, 25.4 +0.127/0, Ra 0.8, circular runout 0.254 A|B";
        assert_eq!(tolerances(&all, Units::Millimetres), expected);
        assert_eq!(
            tolerances(&all, Units::Inches),
            "h6, 1 ±0.01, 1 +0.005/0, Ra 0.8, circular runout 0.01 A|B"
        );
    }
}
