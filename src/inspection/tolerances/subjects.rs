//! What the subjects of a tolerance file stand for on a body: faces, and the sizes between them.

use rustc_hash::FxHashMap;

use super::Outcome;
use crate::features::{Feature, Param, Study};
use crate::graph::{Graph, NodeId};
use crate::import::tolerance_file::Subject;
use crate::inspection::elements::shapes::{by_surface, nodes_by_number, numbers, surface_element};
use crate::inspection::elements::sizes;
use crate::inspection::elements::spans::{are_opposite, spans};
use crate::inspection::{Element, Shape, Side};
use crate::part::{FaceNumber, Tolerance};

/// The parameter that a feature's bare id stands for is the first of these that it has.
const MAIN_SIZES: [&str; 6] = ["width", "diameter", "thickness", "radius", "angle", "across_flats"];

/// One subject, or two for what lies between them.
pub type Target = Vec<Subject>;

pub struct Resolver<'a> {
    pub graph: &'a Graph<'a>,
    pub features: &'a [Feature],
    study: Option<&'a Study<'a>>,
    by_number: FxHashMap<FaceNumber, NodeId>,
    by_id: FxHashMap<String, usize>,
}

/// As a line would name it.
pub fn name_of(target: &[Subject]) -> String {
    let name = |subject: &Subject| match subject {
        Subject::Faces(faces) => {
            format!("face {}", faces.iter().map(u64::to_string).collect::<Vec<_>>().join("+"))
        }
        Subject::Feature { id, parameter: None } => id.clone(),
        Subject::Feature { id, parameter: Some(parameter) } => format!("{id}.{parameter}"),
    };
    target.iter().map(name).collect::<Vec<_>>().join(" to ")
}

/// The parameters that are the feature's own lengths and angles.
pub fn own_sizes(feature: &Feature) -> impl Iterator<Item = (&str, &Param)> {
    let is_size = |name: &str, value: &Param| {
        matches!(value, Param::Length(_) | Param::Angle(_))
            && !name.starts_with("host_")
            && !name.starts_with("cutter_")
    };
    feature
        .params
        .iter()
        .map(|(name, value)| (&**name, value))
        .filter(move |(name, value)| is_size(name, value))
}

impl<'a> Resolver<'a> {
    pub fn new(graph: &'a Graph<'a>, study: Option<&'a Study<'a>>) -> Self {
        let features = study.map_or(&[][..], |study| &study.found.features);
        let by_id =
            features.iter().enumerate().map(|(at, feature)| (feature.id.to_lowercase(), at)).collect();
        Self { graph, features, study, by_number: nodes_by_number(graph), by_id }
    }

    pub fn nodes(&self, faces: &[FaceNumber]) -> Outcome<Vec<NodeId>> {
        let node =
            |face| self.by_number.get(face).copied().ok_or_else(|| format!("the body has no face {face}"));
        let mut nodes = faces.iter().map(node).collect::<Outcome<Vec<_>>>()?;
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }

    /// A pattern has its members' faces.
    pub fn feature(&self, id: &str) -> Outcome<(&'a Feature, Vec<NodeId>)> {
        let place = |id: &str| self.by_id.get(&id.to_lowercase()).copied();
        let (at, study) = (place(id).zip(self.study))
            .ok_or_else(|| format!("the part has no feature {id}; `featrec recognize` lists the ids"))?;
        let members = self.features[at].children.iter().filter_map(|child| place(child));
        Ok((&self.features[at], members.chain([at]).flat_map(|member| study.nodes(member)).collect()))
    }

    /// The faces and nominal of one of a feature's parameters, or of its main one.
    pub fn size(&self, id: &str, parameter: Option<&str>) -> Outcome<Tolerance> {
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
        let unplaced = || Tolerance {
            kind: if matches!(feature.params[name], Param::Angle(_)) { "angle" } else { "size" }.into(),
            faces: numbers(self.graph, &nodes),
            nominal: Some(nominal),
            ..Tolerance::default()
        };
        let mut size = sizes::locate(self.graph, feature, &nodes, name).unwrap_or_else(unplaced);
        size.details.insert("name".into(), name.into());
        Ok(size)
    }

    /// The faces that a datum or a geometric tolerance is on. A feature stands for the faces of its
    /// main size, and a depth for its floor.
    pub fn bearing(&self, target: &[Subject]) -> Outcome<Vec<FaceNumber>> {
        match target {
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

    /// The faces that a roughness or hardness is on: of a feature, all.
    pub fn surface(&self, target: &[Subject]) -> Outcome<Vec<FaceNumber>> {
        match target {
            [Subject::Feature { id, parameter: None }] => Ok(numbers(self.graph, &self.feature(id)?.1)),
            _ => self.bearing(target),
        }
    }

    fn elements(&self, faces: &[FaceNumber]) -> Outcome<Vec<Element>> {
        let groups = by_surface(self.graph, &self.nodes(faces)?);
        let elements: Option<Vec<_>> =
            groups.iter().map(|group| surface_element(self.graph, group, None)).collect();
        elements
            .filter(|found| !found.is_empty())
            .ok_or_else(|| "a free-form face has no size; give it a surface_profile".into())
    }

    /// What a dimension can mean on faces or between two subjects, the plainest first: the diameter
    /// or the radius, an angle or its supplement, from the axis or from a rim.
    pub fn measures(&self, target: &[Subject]) -> Outcome<Vec<Tolerance>> {
        let (from, faces, elements) = match target {
            [Subject::Feature { id, parameter }] => return Ok(vec![self.size(id, parameter.as_deref())?]),
            [from, to] => {
                let [from, to] = [from, to].map(|side| self.bearing(std::slice::from_ref(side)));
                let (from, to) = (from?, to?);
                let elements = vec![middle(self.elements(&from)?), middle(self.elements(&to)?)];
                (from.clone(), [from, to].concat(), elements)
            }
            _ => self
                .bearing(target)
                .and_then(|faces| Ok((Vec::new(), faces.clone(), self.elements(&faces)?)))?,
        };
        let precision = &self.graph.body.precision;
        let is_alike = |other: &Element| {
            other.size.zip(elements[0].size).is_some_and(|(a, b)| precision.same_length(a, b))
        };
        let (kind, nominals) = match &elements[..] {
            [first, ..] if from.is_empty() && elements.iter().all(is_alike) => {
                let size = first.size.unwrap_or_default();
                if first.shape == Shape::Cone {
                    ("angle", vec![2.0 * size, size])
                } else {
                    ("size", vec![size, size / 2.0])
                }
            }
            [a, b] => {
                let (a, b) = if a.shape == Shape::Plane { (b, a) } else { (a, b) };
                let lengths: Vec<_> = spans(a, b, precision).iter().map(|span| span.length()).collect();
                let between = a.direction.zip(b.direction).map_or(0.0, |(a, b)| a.angle(&b).to_degrees());
                match (lengths.is_empty(), a.shape) {
                    (false, _) => (if from.is_empty() { "size" } else { "distance" }, lengths),
                    (true, Shape::Plane) => ("angle", vec![180.0 - between, between]),
                    _ => return Err("an axis has a distance only to a plane that it runs parallel to".into()),
                }
            }
            _ => return Err(
                "these faces have no one size; name a round face, two opposite ones, or `face A to face B`"
                    .into(),
            ),
        };
        let measure = |nominal: f64| Tolerance {
            kind: kind.into(),
            faces: faces.clone(),
            from: from.clone(),
            nominal: Some((nominal * 1e6).round() / 1e6),
            ..Tolerance::default()
        };
        Ok(nominals.into_iter().map(measure).collect())
    }

    /// Whether a size is a hole's or a gap's. `None` for one that is neither inner nor outer.
    pub fn is_inner(&self, size: &Tolerance) -> Option<bool> {
        let (elements, nominal) =
            (self.elements(&size.faces).ok().filter(|_| size.kind == "size")?, size.nominal?);
        let (first, precision) = (&elements[0], &self.graph.body.precision);
        match first.size {
            Some(diameter) => {
                ((diameter - nominal).abs() <= super::ROUNDING).then_some(first.side? == Side::Inner)
            }
            None => {
                let other = elements.iter().find(|other| are_opposite(first, other, precision))?;
                let gap = (other.position - first.position).dot(&first.direction?);
                ((gap.abs() - nominal).abs() <= super::ROUNDING).then_some(gap > 0.0)
            }
        }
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
