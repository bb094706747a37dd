//! Tolerances on faces, put on the elements that can be judged by them.

use super::{Draft, EntryId, General, Owner};
use crate::graph::{NodeId, Sorts};
use crate::inspection::elements::shapes::{by_surface, surface_element};
use crate::inspection::elements::sizes;
use crate::inspection::elements::spans::Span;
use crate::inspection::tolerances::callout::callout;
use crate::inspection::{Characteristic, Control, Shape};
use crate::part::Tolerance;

/// The largest surfaces on each side of a dimension that are tried.
pub(super) const TRIED: usize = 24;
/// How far a nominal in inches may have been rounded, in millimetres.
const ROUNDING: f64 = 0.02;

/// Where a dimension is judged: on which value of which element, and how many times the stated
/// nominal that value is.
struct Place {
    entry: EntryId,
    controls: Control,
    factor: f64,
}

impl Place {
    fn size(entry: EntryId) -> Self {
        Self { entry, controls: Control::Size, factor: 1.0 }
    }
}

/// How far the model may be from a dimension's nominal: by the rounding of an inch, or by being
/// drawn somewhere within its limits.
fn slack(tolerance: &Tolerance) -> f64 {
    let widest =
        tolerance.deviations().into_iter().flatten().fold(0.0, |widest, limit| limit.abs().max(widest));
    widest.min(0.1 * tolerance.nominal.unwrap_or(0.0)).max(0.0) + ROUNDING
}

fn note(tolerance: &Tolerance) -> Characteristic {
    characteristic(Control::Note, [None; 2], tolerance)
}

pub(super) fn characteristic(
    controls: Control,
    [lower, upper]: [Option<f64>; 2],
    tolerance: &Tolerance,
) -> Characteristic {
    let source = Some(Tolerance { faces: Vec::new(), from: Vec::new(), ..tolerance.clone() });
    Characteristic { controls, lower, upper, source, ..Characteristic::default() }
}

impl Draft<'_> {
    pub(super) fn judge(&mut self, entry: EntryId, characteristic: Characteristic) {
        let judged = &mut self.entries[entry].judged;
        if !judged.contains(&characteristic) {
            judged.push(characteristic);
        }
    }

    pub(super) fn is_judged(&self, entry: EntryId, controls: Control) -> bool {
        self.entries[entry].judged.iter().any(|characteristic| characteristic.controls == controls)
    }

    /// Puts a requirement into the plan. What no element can be judged by is kept in words.
    pub(super) fn require(&mut self, tolerance: &Tolerance, owner: Owner, role: Option<&str>) {
        let nodes = self.nodes(&tolerance.faces);
        let placed = match (&*tolerance.kind, Control::geometric(&tolerance.kind)) {
            ("general", _) => true,
            ("size" | "distance" | "angle", _) => self.dimension(tolerance, owner, role, false),
            ("thread", _) => self.gauge(tolerance, &nodes),
            (_, Some(controls)) => self.geometric(tolerance, controls, &nodes),
            _ => false,
        };
        if placed {
            return;
        }
        if !nodes.is_empty() && tolerance.modifiers.iter().any(|word| word == "all_over") {
            return self.loose.push(note(tolerance));
        }
        let mut entries = self.surfaces_of(&nodes);
        // One text is enough for what lies between faces, and for the points of one face.
        entries.dedup_by_key(|entry| self.entries[*entry].nodes.first().copied());
        entries.truncate(if matches!(&*tolerance.kind, "distance" | "angle" | "edge") {
            1
        } else {
            usize::MAX
        });
        if entries.is_empty() {
            self.warn(format!(
                "{} is tied to no face that can be measured; it is a note on the first element",
                callout(tolerance)
            ));
            self.loose.push(note(tolerance));
        }
        entries.into_iter().for_each(|entry| self.judge(entry, note(tolerance)));
    }

    /// Puts one check by gauge on the largest cylinder of a thread, or else on its largest face.
    pub(super) fn gauge(&mut self, thread: &Tolerance, nodes: &[NodeId]) -> bool {
        let groups = by_surface(self.graph, nodes);
        let crest = groups.iter().find(|group| self.graph.is(group[0], Sorts::CYLINDER)).or(groups.first());
        let Some(entry) = crest.and_then(|crest| self.surface(crest).first().copied()) else { return false };
        self.judge(entry, note(thread));
        self.gauged.extend(nodes);
        self.proposals.avoided.extend(nodes);
        true
    }

    /// Limits for a size that has none of its own.
    pub(super) fn suggest(&mut self, tolerance: &Tolerance, owner: Owner, role: &str) {
        self.dimension(tolerance, owner, Some(role), true);
    }

    /// Whether nothing is lost: the dimension has found its elements, or has no limits.
    fn dimension(&mut self, tolerance: &Tolerance, owner: Owner, role: Option<&str>, yields: bool) -> bool {
        let limits = tolerance.deviations();
        let mut places =
            tolerance.nominal.map_or(Vec::new(), |nominal| self.places(tolerance, nominal, owner, role));
        if let (Some(nominal), true) =
            (tolerance.nominal, places.is_empty() && limits != [None; 2] && tolerance.kind != "angle")
        {
            places = self.depths(tolerance, nominal);
        }
        let is_exact = tolerance
            .modifiers
            .iter()
            .any(|word| ["basic", "theoretical", "auxiliary", "reference"].contains(&&**word));
        for &Place { entry, controls, factor } in &places {
            let element = self.element(entry);
            let drawn = if controls == Control::Length { element.length } else { element.size };
            // The limits stay where the drawing has them, even if the model is not at the nominal.
            let shift = tolerance
                .nominal
                .zip(drawn)
                .map(|(nominal, drawn)| factor * nominal - drawn)
                .filter(|shift| shift.abs() > 5e-5);
            let limits = limits.map(|limit| Some(factor * limit? + shift.unwrap_or(0.0)));
            if limits != [None; 2] && !(yields && self.is_judged(entry, controls)) {
                self.judge(entry, characteristic(controls, limits, tolerance));
            } else if is_exact {
                self.entries[entry].general = General::None;
            }
        }
        if limits == [None; 2] { tolerance.fit.is_none() } else { !places.is_empty() }
    }

    fn places(
        &mut self,
        tolerance: &Tolerance,
        nominal: f64,
        owner: Owner,
        role: Option<&str>,
    ) -> Vec<Place> {
        let (nodes, from) = (self.nodes(&tolerance.faces), self.nodes(&tolerance.from));
        let sought = (nominal, slack(tolerance));
        let to: Vec<_> = nodes.iter().copied().filter(|node| !from.contains(node)).collect();
        let mut places = match &*tolerance.kind {
            "angle" => self.own_sizes(&nodes, sought, |shape| shape == Shape::Cone, &[0.5, 1.0]),
            "size" => self.own_sizes(&nodes, sought, |shape| shape != Shape::Cone, &[1.0, 2.0]),
            _ => Vec::new(),
        };
        // A slot's round ends have its width for their diameter, and are not measured for it.
        if tolerance.kind != "angle" {
            let figures = self.figure_sizes(&nodes, sought);
            let is_oblong = |place: &Place| self.element(place.entry).shape != Shape::Circle;
            if figures.iter().any(is_oblong) && nodes.iter().all(|node| !self.graph.is(*node, Sorts::PLANE)) {
                return figures;
            }
            places.extend(figures);
        }
        if places.iter().all(|place| {
            self.element(place.entry).shape.is_figure() && self.element(place.entry).shape != Shape::Circle
        }) {
            let sides =
                if from.is_empty() || to.is_empty() { [&nodes[..], &nodes] } else { [&from[..], &to] };
            let between = match &*tolerance.kind {
                "angle" => self.angle_of(sides, sought, owner, role).into_iter().collect(),
                _ => self.distances_of(sides, sought, owner, role),
            };
            places.extend(between.into_iter().map(Place::size));
        }
        places
    }

    /// A depth may be tied to its floor or its wall alone. It is then the size of their feature that
    /// has this value, or else the length of the cylinder.
    fn depths(&mut self, tolerance: &Tolerance, nominal: f64) -> Vec<Place> {
        let (graph, mut places) = (self.graph, Vec::new());
        let is_nominal = |size: f64| (size - nominal).abs() <= ROUNDING;
        for node in self.nodes(&tolerance.faces) {
            let owner @ Owner::Feature(at) = self.owners[node.index()] else { continue };
            let feature = &self.features[at];
            let mut named = feature
                .params
                .iter()
                .filter(|(name, value)| name.ends_with("depth") && value.number().is_some_and(is_nominal));
            let located = named.find_map(|(name, _)| {
                Some((name, sizes::locate(graph, feature, &self.own_nodes[at], name)?))
            });
            if let Some((name, size)) = located {
                places.extend(self.places(&size, nominal, owner, Some(name)));
            } else if graph.is(node, Sorts::CYLINDER)
                && surface_element(graph, &[node], None)
                    .and_then(|round| round.length)
                    .is_some_and(is_nominal)
            {
                let entries = self.surface(&[node]).into_iter();
                let whole = entries.filter(|&entry| self.element(entry).length.is_some_and(is_nominal));
                places.extend(whole.map(|entry| Place { entry, controls: Control::Length, factor: 1.0 }));
            }
        }
        places
    }

    /// The faces whose own size is the nominal times one of the factors.
    fn own_sizes(
        &mut self,
        nodes: &[NodeId],
        (nominal, slack): (f64, f64),
        suits: fn(Shape) -> bool,
        factors: &[f64],
    ) -> Vec<Place> {
        let graph = self.graph;
        let sized = |group: Vec<NodeId>| {
            let size = surface_element(graph, &group, None).filter(|element| suits(element.shape))?.size?;
            Some((group, size))
        };
        let groups: Vec<_> = by_surface(graph, nodes).into_iter().filter_map(sized).collect();
        let fits = |size: f64, factor: f64| (size / factor - nominal).abs() <= slack;
        let Some(&factor) = factors.iter().find(|&&factor| groups.iter().any(|group| fits(group.1, factor)))
        else {
            return Vec::new();
        };
        let entries =
            groups.iter().filter(|group| fits(group.1, factor)).flat_map(|group| self.surface(&group.0));
        entries.map(|entry| Place { entry, controls: Control::Size, factor }).collect()
    }

    /// The figures on these faces whose width or length is the nominal. A section that only serves
    /// a construction is left out.
    fn figure_sizes(&self, nodes: &[NodeId], (nominal, slack): (f64, f64)) -> Vec<Place> {
        let mut figures: Vec<_> =
            nodes.iter().filter_map(|node| self.figures.get(node)).flatten().copied().collect();
        figures.sort_unstable();
        let place = |run: &[EntryId]| {
            let (entry, element) = (run[0], self.element(run[0]));
            let is_spanned = (element.shape == Shape::Circle || run.len() > 1)
                && self.entries[entry].general != General::None;
            let is =
                |size: Option<f64>| is_spanned && size.is_some_and(|size| (size - nominal).abs() <= slack);
            let controls = if is(element.size) {
                Control::Size
            } else {
                is(element.length).then_some(Control::Length)?
            };
            Some(Place { entry, controls, factor: 1.0 })
        };
        figures.chunk_by(|a, b| a == b).filter_map(place).collect()
    }

    /// The elements that may stand for one side of a dimension: its surfaces, the largest first.
    fn candidates(&mut self, nodes: &[NodeId]) -> Vec<EntryId> {
        let graph = self.graph;
        let simple =
            by_surface(graph, nodes).into_iter().filter(|group| graph.surface(group[0]).frame().is_some());
        simple.take(TRIED).flat_map(|group| self.surface(&group)).collect()
    }

    /// The distances between the sides that have the nominal length. Each element ends at most one
    /// on the far side, which pairs off the members of a pattern.
    fn distances_of(
        &mut self,
        sides: [&[NodeId]; 2],
        sought: (f64, f64),
        owner: Owner,
        role: Option<&str>,
    ) -> Vec<EntryId> {
        let mut ends = sides.map(|side| self.candidates(side));
        let one_side = sides[0] == sides[1];
        let readings = |draft: &Self, [from, to]: &[Vec<EntryId>; 2]| {
            let pairs = from
                .iter()
                .flat_map(|&a| to.iter().map(move |&b| [a, b]))
                .filter(|[a, b]| !one_side || a < b);
            let mut found: Vec<(_, (_, Span))> =
                pairs.filter_map(|pair| Some((pair, draft.reading(pair, Some(sought))?))).collect();
            let miss = |span: &Span| ((span.length() - sought.0).abs() * 100.0).round() as i64;
            found.sort_by_key(|(_, (_, span))| (miss(span), span.shifted));
            let best = found.first().map(|(_, (_, span))| (miss(span), span.shifted));
            found.retain(|(_, (_, span))| Some((miss(span), span.shifted)) == best);
            found
        };
        let mut found = readings(self, &ends);
        // A side that is a width is located by its middle.
        if !one_side && found.first().is_none_or(|(_, (_, span))| span.shifted) {
            for side in &mut ends {
                let pairs: Vec<_> = side
                    .iter()
                    .take(3)
                    .enumerate()
                    .flat_map(|(at, &a)| side[at + 1..].iter().take(3).map(move |&b| [a, b]))
                    .collect();
                side.extend(pairs.into_iter().find_map(|pair| self.middle(pair, owner)));
            }
            found = readings(self, &ends);
        }
        let mut used = Vec::new();
        let mut distances = Vec::new();
        for ([a, b], reading) in found {
            let is_spent = used.contains(&b) || (one_side && used.contains(&a));
            if !is_spent {
                used.extend([a, b]);
                distances.extend(self.distance(reading, owner, role));
            }
        }
        distances
    }

    fn angle_of(
        &mut self,
        sides: [&[NodeId]; 2],
        (nominal, slack): (f64, f64),
        owner: Owner,
        role: Option<&str>,
    ) -> Option<EntryId> {
        let [from, to] = sides.map(|side| self.candidates(side));
        let mut pairs = from.iter().flat_map(|&a| to.iter().map(move |&b| [a, b]));
        let fitting = |pair| {
            Some((
                pair,
                self.angle_between(pair, Some(nominal))
                    .filter(|angle| (angle - nominal).abs() <= slack + 0.05)?,
            ))
        };
        let (pair, angle) = pairs.find_map(fitting)?;
        self.angle(pair, angle, owner, role)
    }
}
