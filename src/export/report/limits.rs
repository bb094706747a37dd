//! Each tolerance beside the size that it limits. A feature lists all those on its faces, so a
//! shaft's step has its keyway's depth too.

use crate::features::{Feature, Param, Units};
use crate::inspection::steps::limits_in_words;
use crate::part::Tolerance;

/// The detail that names the parameter.
const SIZE: &str = "size";
/// How far a nominal in inches may have been rounded, in millimetres.
const ROUNDING: f64 = 0.02;

/// The feature's parameter that a tolerance limits. `named` is the one that it says it is for.
fn parameter<'f>(feature: &'f Feature, tolerance: &Tolerance, named: Option<&str>) -> Option<&'f str> {
    let (nominal, [lower, upper]) = (tolerance.nominal?, tolerance.deviations());
    let drawn = lower.unwrap_or(0.0).min(0.0) - ROUNDING..=upper.unwrap_or(0.0).max(0.0) + ROUNDING;
    let is_far_end =
        |face: &u64| feature.faces.contains(face) && (named.is_none() || !tolerance.from.contains(face));
    let suits = |(name, value): &(&String, &Param)| {
        let is_round = name.ends_with("diameter") || name.ends_with("radius");
        let is_alike = match (&*tolerance.kind, value) {
            ("angle", Param::Angle(_)) | ("size", Param::Length(_)) => true,
            ("distance", Param::Length(_)) => !is_round,
            _ => false,
        };
        is_alike
            && !name.starts_with("host_")
            && named.is_none_or(|named| name.ends_with(named))
            && value.number().is_some_and(|value| drawn.contains(&(value - nominal)))
    };
    let own = feature.params.iter().filter(suits).filter(|_| tolerance.faces.iter().any(is_far_end));
    own.min_by_key(|(name, _)| name.ends_with("depth") == (tolerance.kind == "size")).map(|(name, _)| &**name)
}

/// Marks each feature's tolerances with the size that they limit, and takes out those that limit
/// another feature's.
pub fn sort_out(features: &mut [Feature]) {
    let known: rustc_hash::FxHashSet<String> =
        features.iter().flat_map(|feature| feature.params.keys().cloned()).collect();
    let key = |own: &Tolerance| (own.faces.clone(), own.nominal.map(f64::to_bits));
    let mut claimed = rustc_hash::FxHashSet::default();
    for feature in features.iter_mut() {
        for at in 0..feature.tolerances.len() {
            let own = &feature.tolerances[at];
            let named = own.details.get("name").filter(|name| known.contains(*name));
            if let Some(name) = parameter(feature, own, named.map(String::as_str)).map(String::from) {
                claimed.insert(key(own));
                feature.tolerances[at].details.insert(SIZE.into(), name);
            }
        }
    }
    for feature in features {
        feature.tolerances.retain(|own| own.details.contains_key(SIZE) || !claimed.contains(&key(own)));
    }
}

/// What follows a size in the feature's card, such as ` P9 (-0.015/-0.051)`.
pub fn of(feature: &Feature, parameter: &str, units: Units) -> String {
    let own =
        feature.tolerances.iter().filter(|own| own.details.get(SIZE).is_some_and(|name| name == parameter));
    own.map(|own| format!(" {}", limits_in_words(own, units))).collect::<String>().trim_end().into()
}
