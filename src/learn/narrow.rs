//! A condition that holds of every pick, and not of a match that is unwanted.

use super::Found;
use super::draft::{Draft, REFINED};
use super::facts::{Fact, Witness};
use crate::error::Result;
use crate::features::Param;
use crate::text::short_number;

/// How the faces lie says more than a size, which says more than an outline that a cut may have broken.
const TELLING: [Fact; 6] =
    [Fact::Full, Fact::Facing, Fact::Parallel, Fact::Perpendicular, Fact::SameRadius, Fact::Narrower];
const INCIDENTAL: [Fact; 6] =
    [Fact::Touches, Fact::Disc, Fact::Ring, Fact::Rectangle, Fact::Unbroken, Fact::Broken];
/// Sizes that differ by a smaller share are the same.
const LEAST_GAP: f64 = 0.005;

pub fn exclusion(
    draft: &Draft,
    witness: &mut Witness,
    wanted: &[&Found],
    unwanted: &Found,
    refines: bool,
) -> Result<Option<String>> {
    let prefix = if refines { format!("{REFINED}.") } else { String::new() };
    let in_kind = || refines.then(|| by_kind(wanted, unwanted)).flatten();
    let telling =
        in_kind().or(by_flag(&prefix, wanted, unwanted)).or(by_fact(draft, witness, unwanted, &TELLING)?);
    Ok(telling.or(by_size(&prefix, wanted, unwanted)).or(by_fact(draft, witness, unwanted, &INCIDENTAL)?))
}

fn by_fact(draft: &Draft, witness: &mut Witness, unwanted: &Found, facts: &[Fact]) -> Result<Option<String>> {
    let face = |role: usize| unwanted.variables.get(draft.name(role)).copied();
    for &(fact, a, b) in
        facts.iter().flat_map(|wanted| draft.shape.facts.iter().filter(move |(fact, ..)| fact == wanted))
    {
        let line = fact.line(draft.name(a), draft.name(b));
        if let Some((one, other)) = face(a).zip(face(b)).filter(|_| a < draft.shape.own || a != b)
            && !draft.exclusions.contains(&line)
            && !witness.holds(fact, one, other)?
        {
            return Ok(Some(line));
        }
    }
    Ok(None)
}

fn by_kind(wanted: &[&Found], unwanted: &Found) -> Option<String> {
    let kind =
        wanted.first()?.feature.kind.as_ref().filter(|kind| Some(*kind) != unwanted.feature.kind.as_ref())?;
    wanted
        .iter()
        .all(|found| found.feature.kind.as_ref() == Some(kind))
        .then(|| format!("{REFINED}.kind == {kind:?}"))
}

fn by_flag(prefix: &str, wanted: &[&Found], unwanted: &Found) -> Option<String> {
    wanted.first()?.feature.params.iter().find_map(|(name, value)| {
        let agrees = |found: &Found| found.feature.params.get(name) == Some(value);
        let not =
            match value {
                Param::Flag(flag) if wanted.iter().all(|found| agrees(found)) && !agrees(unwanted) => {
                    if *flag { "" } else { "not " }
                }
                _ => return None,
            };
        Some(format!("{not}{prefix}{name}"))
    })
}

/// A bound half way between, on the size that differs most.
fn by_size(prefix: &str, wanted: &[&Found], unwanted: &Found) -> Option<String> {
    let bounds = unwanted.feature.params.iter().filter_map(|(name, param)| {
        let sizes = wanted
            .iter()
            .map(|found| found.feature.params.get(name)?.number())
            .collect::<Option<Vec<_>>>()?;
        let (least, most, other) = (
            sizes.iter().copied().reduce(f64::min)?,
            sizes.iter().copied().reduce(f64::max)?,
            param.number()?,
        );
        let (sign, nearest) = if other > most { ('<', most) } else { ('>', least) };
        let gap = (other - other.clamp(least, most)).abs() / other.abs().max(nearest.abs());
        let (middle, room) = ((other + nearest) / 2.0, (other - nearest).abs() / 4.0);
        let shortest = (0..6).map(|decimals| short_number(middle, decimals));
        let bound = shortest
            .into_iter()
            .find(|text| text.parse().is_ok_and(|it: f64| (it - middle).abs() <= room))?;
        (gap > LEAST_GAP).then(|| (gap, format!("{prefix}{name} {sign} {bound}")))
    });
    bounds.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, line)| line)
}
