//! Which size a dimension is for: one of its subject's, or without a subject those that have its nominal.

use rustc_hash::FxHashSet;

use super::figures::{self, Reading};
use super::subjects::{Resolver, Target, name_of, own_sizes};
use super::{Outcome, ROUNDING};
use crate::features::{Feature, Param};
use crate::graph::Sorts;
use crate::import::tolerance_file::{Dimension, Mark, Subject};
use crate::inspection::elements::shapes::{by_surface, numbers, surface_element};
use crate::part::Tolerance;

/// The largest planes, between which a length that is no feature's is sought.
const PLANES: usize = 40;
/// The candidates that a message names.
const NAMED: usize = 12;

fn parameter_of(feature: &Feature, name: &str) -> Target {
    vec![Subject::Feature { id: feature.id.clone(), parameter: Some(name.into()) }]
}

/// The feature's sizes that the dimension's words, sign and numbers allow, each with whether the
/// numbers state it.
fn suitable<'a>(feature: &'a Feature, dimension: &'a Dimension) -> impl Iterator<Item = (Target, bool)> + 'a {
    let is_named = |(name, _): &(&str, &Param)| {
        dimension.parameter.as_deref().is_none_or(|word| name.ends_with(word))
            && dimension
                .mark
                .is_none_or(|mark| name.ends_with(if mark == Mark::Radius { "radius" } else { "diameter" }))
    };
    own_sizes(feature).filter(is_named).filter_map(|(name, value)| {
        let is_stated = figures::allows(dimension, value.number(), matches!(value, Param::Angle(_)))?;
        Some((parameter_of(feature, name), is_stated))
    })
}

pub fn listed(targets: &[Target]) -> String {
    let names: Vec<_> = targets.iter().take(NAMED).map(|target| name_of(target)).collect();
    let more = targets.len().checked_sub(NAMED + 1).map(|more| format!(" and {} more", more + 1));
    names.join(", ") + &more.unwrap_or_default()
}

impl Resolver<'_> {
    /// The dimension on exactly this target, by the measure that is nearest to its nominal.
    fn reading(&self, target: &[Subject], dimension: &Dimension) -> Outcome<Reading> {
        let measures = self.measures(target)?;
        let mut readings = measures.iter().map(|size| figures::read(dimension, size, self.is_inner(size)));
        let first = readings.next().ok_or("these faces have no size")?;
        let nearer = |best: Outcome<Reading>, other: Reading| match (
            best.as_ref().map(|best| best.miss),
            other.miss,
        ) {
            (Err(_), Some(_)) => Ok(other),
            (Ok(Some(known)), Some(miss)) if miss < known - 1e-3 => Ok(other),
            _ => best,
        };
        readings.flatten().fold(first, nearer)
    }

    /// The dimension on a subject. A bare id means the main size, unless only another has the
    /// nominal; and a pattern's id may mean its members.
    pub fn limit(&self, target: &[Subject], dimension: &Dimension) -> Outcome<Vec<Tolerance>> {
        let [Subject::Feature { id, parameter: None }] = target else {
            return Ok(vec![self.reading(target, dimension)?.tolerance]);
        };
        let (feature, named) = (self.feature(id)?.0, dimension.parameter.clone());
        let fault = match self.reading(&[Subject::Feature { id: id.clone(), parameter: named }], dimension) {
            Ok(reading) => return Ok(vec![reading.tolerance]),
            Err(fault) => fault,
        };
        let is_angular =
            dimension.figures.iter().any(|figure| figure.unit.is_some_and(|unit| unit.is_angular()));
        let is_meant = |reading: &Reading| {
            reading.miss.map_or(is_angular || dimension.parameter.is_some(), |miss| miss <= ROUNDING)
        };
        let others = suitable(feature, dimension)
            .filter_map(|(other, _)| Some((self.reading(&other, dimension).ok().filter(is_meant)?, other)));
        let (mut readings, others): (Vec<_>, Vec<_>) = others.unzip();
        // The main size has the nominal, and is refused for another cause.
        let is_main = |(other, _): (Target, bool)| self.measures(&other).ok() == self.measures(target).ok();
        match readings.pop() {
            _ if suitable(feature, dimension).any(is_main) && dimension.parameter.is_none() => Err(fault),
            Some(reading) if readings.is_empty() => Ok(vec![reading.tolerance]),
            Some(_) => Err(format!("this may be {}; name the one that is meant", listed(&others))),
            None if feature.children.is_empty() => Err(fault),
            None => {
                let member = |id: &String| {
                    self.limit(&[Subject::Feature { id: id.clone(), parameter: None }], dimension)
                };
                feature
                    .children
                    .iter()
                    .map(member)
                    .collect::<Outcome<Vec<_>>>()
                    .map(|all| all.concat())
                    .or(Err(fault))
            }
        }
    }

    /// What has the size that a line without a subject states.
    pub fn with_size(&self, dimension: &Dimension) -> Outcome<Vec<Target>> {
        let stated =
            self.features.iter().flat_map(|feature| suitable(feature, dimension)).filter(|found| found.1);
        let mut candidates: Vec<_> = stated.map(|found| found.0).collect();
        let faces_of =
            |target: &Target| self.measures(target).map_or(Vec::new(), |mut all| all.swap_remove(0).faces);
        let taken: FxHashSet<_> = candidates.iter().flat_map(faces_of).collect();
        let is_free = |target: &Target| faces_of(target).iter().all(|face| !taken.contains(face));
        candidates.extend(self.round_faces(dimension).into_iter().filter(is_free));
        let (mut found, mut fault, mut seen) = (Vec::new(), None, FxHashSet::default());
        for target in candidates {
            match self.reading(&target, dimension) {
                Ok(reading) => {
                    found.extend(seen.insert(reading.tolerance.faces.clone()).then_some((target, reading)))
                }
                // A pair of classes only shows that a length is not meant.
                Err(cause) if dimension.fits.len() < 2 => {
                    fault = fault.or(Some(format!("{}: {cause}", name_of(&target))))
                }
                Err(_) => {}
            }
        }
        if found.is_empty() && fault.is_none() && dimension.mark.is_none() {
            let between = |target: Target| {
                Some((self.reading(&target, dimension).ok().filter(|own| own.miss.is_some())?, target))
            };
            found.extend(
                self.plane_pairs(dimension)
                    .into_iter()
                    .filter_map(between)
                    .map(|(reading, target)| (target, reading)),
            );
        }
        // A class speaks of a hole or a shaft, and an exact size before one that only the limits reach.
        let rank = |reading: &Reading| {
            let is_sideless = !dimension.fits.is_empty() && self.is_inner(&reading.tolerance).is_none();
            (reading.miss.is_some_and(|miss| miss > ROUNDING), is_sideless)
        };
        let best = found.iter().map(|(_, reading)| rank(reading)).min();
        let targets: Vec<_> = found
            .iter()
            .filter(|(_, reading)| Some(rank(reading)) == best)
            .map(|found| found.0.clone())
            .collect();
        match fault {
            Some(fault) if targets.is_empty() || best.is_some_and(|best| best.1) => Err(fault),
            _ => self.counted(targets, dimension.count, "this size"),
        }
    }

    /// Whole cylinders and spheres that have the size, since the stock and unexplained faces have sizes too.
    fn round_faces(&self, dimension: &Dimension) -> Vec<Target> {
        let graph = self.graph;
        let wanted = dimension.mark != Some(Mark::Radius)
            && dimension.parameter.as_deref().is_none_or(|name| name == "diameter");
        let nodes = graph
            .node_ids()
            .filter(|&node| wanted && graph.is(node, Sorts::CYLINDER.and(Sorts::FULL).or(Sorts::SPHERE)));
        let has_it = |node: &_| {
            let size = surface_element(graph, &[*node], None).and_then(|round| round.size);
            figures::allows(dimension, size, false) == Some(true)
        };
        let nodes: Vec<_> = nodes.filter(has_it).collect();
        by_surface(graph, &nodes).iter().map(|group| vec![Subject::Faces(numbers(graph, group))]).collect()
    }

    fn plane_pairs(&self, dimension: &Dimension) -> Vec<Target> {
        let graph = self.graph;
        let planes: Vec<_> = graph.node_ids().filter(|&node| graph.is(node, Sorts::PLANE)).collect();
        let mut planes = by_surface(graph, &planes);
        planes.truncate(if dimension.fits.len() > 1 { 0 } else { PLANES });
        let pairs =
            planes.iter().enumerate().flat_map(|(at, a)| planes[at + 1..].iter().map(move |b| [a, b]));
        let are_parallel = |[a, b]: &[&Vec<_>; 2]| {
            graph
                .normal(a[0])
                .zip(graph.normal(b[0]))
                .is_some_and(|(a, b)| graph.body.precision.parallel(&a, &b))
        };
        pairs
            .filter(are_parallel)
            .map(|pair| pair.map(|side| Subject::Faces(numbers(graph, side))).into())
            .collect()
    }

    /// The candidates if they are as many as the line says, or else the one pattern that is.
    pub fn counted(
        &self,
        mut targets: Vec<Target>,
        count: Option<usize>,
        what: &str,
    ) -> Outcome<Vec<Target>> {
        let is_member = |pattern: &Feature, target: &Target| matches!(&target[..], [Subject::Feature { id, .. }] if pattern.children.contains(id));
        let is_it = |pattern: &&Feature| {
            Some(pattern.children.len()) == count
                && Some(targets.iter().filter(|target| is_member(pattern, target)).count()) == count
        };
        if targets.len() == count.unwrap_or(1) && !targets.is_empty() {
            return Ok(targets);
        } else if let [pattern] = self.features.iter().filter(is_it).collect::<Vec<_>>()[..]
            && (1..2 * pattern.children.len()).contains(&targets.len())
        {
            targets.retain(|target| is_member(pattern, target));
            return Ok(targets);
        }
        let (found, names) = (targets.len(), listed(&targets));
        Err(match count {
            _ if found == 0 => {
                format!("nothing on the part has {what}; `featrec recognize` lists the features")
            }
            Some(count) => format!("the line says {count}×, but the part has {what} {found}×: {names}"),
            None => format!(
                "the part has {what} {found}×: {names}; start the line with the one that is meant, or with {found}× for all"
            ),
        })
    }
}
