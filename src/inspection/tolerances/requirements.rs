//! The requirements of a tolerance file, tied to a part's faces.

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::features::{Feature, Purpose, Study};
use crate::graph::{Graph, NodeId};
use crate::import::tolerance_file::{self, Demand, Requirement, Subject};
use crate::inspection::elements::shapes::{by_surface, nodes_by_number, numbers, surface_element};
use crate::inspection::elements::sizes;
use crate::inspection::elements::spans::{span_of, spans};
use crate::inspection::{Control, Element, GeneralTolerance, Shape};
use crate::options::Options;
use crate::part::{Body, Datum, FaceNumber, Part, Tolerance, fit};
use crate::rules::Rules;
use crate::text::short_number;

/// The parameter that a feature's bare id stands for is the first of these that it has.
const MAIN_SIZES: [&str; 5] = ["width", "diameter", "thickness", "radius", "angle"];
/// How far a stated nominal may be from the model's, beyond its limits.
const ROUNDING: f64 = 0.02;

impl Part {
    /// Adds the fits, limits, datums and other requirements in the content of a tolerance file. One
    /// of the same type on the same faces replaces the model's own. The rules give the features' ids.
    ///
    /// # Errors
    ///
    /// For the first line that cannot be read, or that names what the part does not have. The part
    /// is then unchanged.
    pub fn add_tolerances(&mut self, file: &[u8], rules: &Rules, options: &Options) -> Result<()> {
        let mut by_body = vec![Vec::new(); self.bodies.len()];
        for requirement in tolerance_file::read(file)? {
            let bodies = self
                .bodies_meant(&requirement)
                .map_err(|cause| Error::malformed(cause).at_line(requirement.line))?;
            bodies.for_each(|body| by_body[body].push(requirement.clone()));
        }
        let resolved = self
            .bodies
            .iter()
            .zip(&by_body)
            .map(|(body, requirements)| resolve(body, requirements, rules, options));
        let resolved = resolved.collect::<Result<Vec<_>>>()?;
        for (body, (tolerances, datums)) in self.bodies.iter_mut().zip(resolved) {
            let same = |a: &Tolerance, b: &Tolerance| {
                let same_size = a.nominal.zip(b.nominal).is_none_or(|(a, b)| (a - b).abs() <= ROUNDING);
                a.kind == b.kind
                    && a.datums == b.datums
                    && same_size
                    && a.faces.iter().all(|face| b.faces.contains(face))
            };
            body.tolerances.retain(|own| {
                (own.faces.is_empty() && own.kind != "general")
                    || !tolerances.iter().any(|new| same(own, new))
            });
            body.datums.retain(|own| datums.iter().all(|new| new.label != own.label));
            body.tolerances.extend(tolerances);
            body.datums.extend(datums);
        }
        Ok(())
    }

    fn bodies_meant(&self, requirement: &Requirement) -> Result<std::ops::Range<usize>, String> {
        let count = self.bodies.len();
        let has = |body: &Body, number| {
            body.faces.iter().any(|face| face.number == number || face.aliases.contains(&number))
        };
        let body = match (requirement.body, requirement.subjects.first()) {
            (Some(number), _) if number > count => {
                return Err(format!("there is no body {number}; the part has {count}"));
            }
            (Some(number), _) => number - 1,
            (None, None) => return Ok(0..count),
            (None, Some(Subject::Faces(faces))) => self
                .bodies
                .iter()
                .position(|body| has(body, faces[0]))
                .ok_or_else(|| format!("the part has no face {}", faces[0]))?,
            (None, Some(_)) if count == 1 => 0,
            (None, Some(_)) => {
                return Err(format!(
                    "the part has {count} bodies; say which with a line such as `body 1` before this one"
                ));
            }
        };
        Ok(body..body + 1)
    }
}

fn resolve(
    body: &Body,
    requirements: &[Requirement],
    rules: &Rules,
    options: &Options,
) -> Result<(Vec<Tolerance>, Vec<Datum>)> {
    let (mut tolerances, mut datums) = (Vec::new(), Vec::<Datum>::new());
    if requirements.is_empty() {
        return Ok((tolerances, datums));
    }
    let graph = Graph::build(body);
    let by_id = requirements
        .iter()
        .flat_map(|requirement| &requirement.subjects)
        .any(|subject| matches!(subject, Subject::Feature { .. }));
    let study = by_id.then(|| Study::new(&graph, rules, Purpose::Features, options)).transpose()?;
    let resolver = Resolver { graph: &graph, study: study.as_ref(), by_number: nodes_by_number(&graph) };
    let defines = |label: &str| {
        body.datums.iter().any(|datum| datum.label == label)
            || requirements
                .iter()
                .any(|requirement| matches!(&requirement.demand, Demand::Datum(own) if own == label))
    };
    for Requirement { line, subjects, demand, .. } in requirements {
        let refuse = |cause: String| Error::malformed(cause).at_line(*line);
        match demand {
            Demand::Datum(label) => {
                let faces = resolver.bearing(subjects).map_err(refuse)?;
                match datums.iter_mut().find(|datum| datum.label == *label) {
                    Some(datum) => datum.faces.extend(faces),
                    None => datums.push(Datum { label: label.clone(), faces, ..Datum::default() }),
                }
            }
            Demand::Tolerance(tolerance) => {
                if let Some(label) =
                    tolerance.datums.iter().flat_map(|label| label.split('-')).find(|label| !defines(label))
                {
                    return Err(refuse(format!(
                        "there is no datum {label}; define it with a line such as `face 12 datum {label}`"
                    )));
                }
                tolerances.push(resolver.tolerance(subjects, tolerance).map_err(refuse)?);
            }
        }
    }
    Ok((tolerances, datums))
}

struct Resolver<'a> {
    graph: &'a Graph<'a>,
    study: Option<&'a Study<'a>>,
    by_number: FxHashMap<FaceNumber, NodeId>,
}

type Outcome<T> = Result<T, String>;

impl Resolver<'_> {
    fn nodes(&self, faces: &[FaceNumber]) -> Outcome<Vec<NodeId>> {
        let node =
            |face| self.by_number.get(face).copied().ok_or_else(|| format!("the body has no face {face}"));
        let mut nodes = faces.iter().map(node).collect::<Outcome<Vec<_>>>()?;
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }

    fn feature(&self, id: &str) -> Outcome<(&Feature, Vec<NodeId>)> {
        let missing = || format!("the part has no feature {id}; `featrec recognize` lists the ids");
        let study = self.study.ok_or_else(missing)?;
        let features = &study.found.features;
        let at =
            features.iter().position(|feature| feature.id.eq_ignore_ascii_case(id)).ok_or_else(missing)?;
        // A pattern has its members' faces.
        let members = (0..features.len())
            .filter(|&other| other == at || features[at].children.contains(&features[other].id));
        Ok((&features[at], members.flat_map(|member| study.nodes(member)).collect()))
    }

    /// The faces and nominal of one of a feature's parameters, or of its main one.
    fn size(&self, id: &str, parameter: Option<&str>) -> Outcome<Tolerance> {
        let (feature, nodes) = self.feature(id)?;
        let sizes: Vec<&str> = feature
            .params
            .iter()
            .filter(|(_, value)| value.number().is_some())
            .map(|(name, _)| &**name)
            .collect();
        let name = parameter.or_else(|| MAIN_SIZES.into_iter().find(|name| sizes.contains(name)));
        let Some((name, nominal)) = name.and_then(|name| Some((name, feature.params.get(name)?.number()?)))
        else {
            return Err(format!(
                "say which size of {id} is meant, as in {id}.{}; it has {}",
                sizes.first().unwrap_or(&"width"),
                sizes.join(", ")
            ));
        };
        let unplaced = || {
            let kind = if name.ends_with("angle") { "angle" } else { "size" };
            Tolerance {
                kind: kind.into(),
                faces: numbers(self.graph, &nodes),
                nominal: Some(nominal),
                ..Tolerance::default()
            }
        };
        let mut size = sizes::locate(self.graph, feature, &nodes, name).unwrap_or_else(unplaced);
        size.details.insert("name".into(), name.into());
        Ok(size)
    }

    /// The faces that a datum or a geometric tolerance is on. A feature stands for the faces of its
    /// main size, and a depth for its floor.
    fn bearing(&self, subjects: &[Subject]) -> Outcome<Vec<FaceNumber>> {
        match subjects {
            [Subject::Faces(faces)] => Ok(numbers(self.graph, &self.nodes(faces)?)),
            [Subject::Feature { id, parameter }] => {
                let (feature, nodes) = self.feature(id)?;
                match self.size(id, parameter.as_deref()) {
                    Ok(Tolerance { faces, from, .. }) if feature.children.is_empty() => {
                        Ok(faces.into_iter().filter(|face| !from.contains(face)).collect())
                    }
                    Err(cause) if parameter.is_some() => Err(cause),
                    _ => Ok(numbers(self.graph, &nodes)),
                }
            }
            _ => Err("only limits can lie between two things".into()),
        }
    }

    fn tolerance(&self, subjects: &[Subject], stated: &Tolerance) -> Outcome<Tolerance> {
        let faces = match (&*stated.kind, subjects) {
            ("", _) => return with_limits(self.dimension(subjects, stated)?, stated),
            ("general", _) => {
                let class = stated.method.as_deref().unwrap_or_default().parse::<GeneralTolerance>();
                return Ok(Tolerance {
                    method: Some(class.map_err(|error| error.to_string())?.to_string()),
                    ..stated.clone()
                });
            }
            ("roughness" | "hardness", [Subject::Feature { id, parameter: None }]) => {
                numbers(self.graph, &self.feature(id)?.1)
            }
            (kind, _)
                if Control::geometric(kind).is_some_and(Control::needs_datum) && stated.datums.is_empty() =>
            {
                return Err(format!("{kind} needs a datum after its value"));
            }
            _ => self.bearing(subjects)?,
        };
        Ok(Tolerance { faces, ..stated.clone() })
    }

    fn elements(&self, faces: &[FaceNumber]) -> Outcome<Vec<Element>> {
        let elements = by_surface(self.graph, &self.nodes(faces)?)
            .into_iter()
            .map(|group| surface_element(self.graph, &group, None));
        let elements: Option<Vec<_>> = elements.collect();
        elements
            .filter(|found| !found.is_empty())
            .ok_or_else(|| "a free-form face has no size; give it a surface_profile".into())
    }

    fn dimension(&self, subjects: &[Subject], stated: &Tolerance) -> Outcome<Tolerance> {
        let (from, faces, elements) = match subjects {
            [Subject::Feature { id, parameter }] => return self.size(id, parameter.as_deref()),
            [from, to] => {
                let [from, to] = [from, to].map(|side| self.bearing(std::slice::from_ref(side)));
                let (from, to) = (from?, to?);
                let elements = vec![middle(self.elements(&from)?), middle(self.elements(&to)?)];
                (from.clone(), [from, to].concat(), elements)
            }
            _ => self
                .bearing(subjects)
                .and_then(|faces| Ok((Vec::new(), faces.clone(), self.elements(&faces)?)))?,
        };
        let precision = &self.graph.body.precision;
        let (kind, nominal) = match &elements[..] {
            [first, rest @ ..]
                if from.is_empty()
                    && first.size.is_some()
                    && rest.iter().all(|other| {
                        other.size.zip(first.size).is_some_and(|(a, b)| precision.same_length(a, b))
                    }) =>
            {
                let size = first.size.unwrap_or_default();
                let (kind, whole) =
                    if first.shape == Shape::Cone { ("angle", 2.0 * size) } else { ("size", size) };
                // The nominal tells a radius from a diameter, and a half angle from the included one.
                (
                    kind,
                    if stated.nominal.is_some_and(|nominal| nominal < 0.75 * whole) {
                        whole / 2.0
                    } else {
                        whole
                    },
                )
            }
            [a, b] => {
                let (a, b) = if a.shape == Shape::Plane { (b, a) } else { (a, b) };
                let meant = stated.nominal.and_then(|nominal| span_of(a, b, nominal, ROUNDING, precision));
                match meant.or(spans(a, b, precision).first().copied()) {
                    Some(span) => (if from.is_empty() { "size" } else { "distance" }, span.length()),
                    None if a.shape == Shape::Plane => {
                        let between =
                            a.direction.zip(b.direction).map_or(0.0, |(a, b)| a.angle(&b).to_degrees());
                        (
                            "angle",
                            if stated.nominal.is_some_and(|nominal| (nominal - between).abs() <= ROUNDING) {
                                between
                            } else {
                                180.0 - between
                            },
                        )
                    }
                    None => {
                        return Err("an axis has a distance only to a plane that it runs parallel to".into());
                    }
                }
            }
            _ => return Err(
                "these faces have no one size; name a round face, two opposite ones, or `face A to face B`"
                    .into(),
            ),
        };
        Ok(Tolerance {
            kind: kind.into(),
            faces,
            from,
            nominal: Some((nominal * 1e6).round() / 1e6),
            ..Tolerance::default()
        })
    }
}

/// What stands for one side of a distance: the middle of a width, or its largest surface.
fn middle(mut elements: Vec<Element>) -> Element {
    if let [a, b] = &mut elements[..]
        && a.shape == Shape::Plane
        && a.direction.zip(b.direction).is_some_and(|(a, b)| a.dot(&b) < -0.9999)
    {
        a.position = (a.position + b.position) / 2.0;
    }
    elements.swap_remove(0)
}

fn with_limits(size: Tolerance, stated: &Tolerance) -> Outcome<Tolerance> {
    let drawn = size.nominal.unwrap_or_default();
    let nominal = stated.nominal.unwrap_or(drawn);
    let shown = |value: f64| short_number(value, 4);
    let (lower, upper) = match &stated.fit {
        Some(class) if size.kind == "angle" => {
            return Err(format!("{class} is for lengths, and this is an angle"));
        }
        Some(class) => fit::limits(class, nominal)
            .ok_or_else(|| format!("ISO 286 has no {class} at {} mm", shown(nominal)))?,
        None => stated.lower.zip(stated.upper).unwrap_or_default(),
    };
    if !(lower.min(0.0) - ROUNDING..=upper.max(0.0) + ROUNDING).contains(&(drawn - nominal)) {
        return Err(format!("the model has {} here, not {}", shown(drawn), shown(nominal)));
    }
    if nominal > 0.0 && lower.abs().max(upper.abs()) > nominal / 2.0 {
        return Err(format!(
            "the limits are too wide for a size of {}; give both as deviations, as in +0.2/0",
            shown(nominal)
        ));
    }
    Ok(Tolerance {
        nominal: Some(nominal),
        lower: Some(lower),
        upper: Some(upper),
        fit: stated.fit.clone(),
        ..size
    })
}
