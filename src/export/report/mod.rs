//! The HTML report: one file with the page from `web/`, and all that it shows as JSON.
//!
//! `web/src/data.js` describes that JSON from the page's side.

mod flat;
mod inspection;
mod limits;
mod packed;
mod page;
mod plans;
mod profile;
mod solids;

use serde::Serialize;

use crate::error::{Error, ErrorKind, Result};
use crate::features::{Derivation, Feature, Param, Purpose, Study, Units};
use crate::graph::view::GraphNode;
use crate::graph::{Convexity, Graph};
use crate::inspection::InspectOptions;
use crate::mesh::Mesh;
use crate::options::{Deadline, Options};
use crate::part::{FaceNumber, Format, Part, Placement, Tolerance};
use crate::process;
use crate::rules::Rules;
use crate::unfold;
use flat::FlatView;
use inspection::{ElementSet, Inspecting};
use packed::{PackedMesh, packed_json};
use plans::Routing;
use profile::Profile;
use solids::Solids;

/// One HTML page that shows a part in 3D with its features and plans. It needs no other file and
/// no network. `title` is shown as the part's source, and is usually the file's name.
pub fn report(part: &Part, rules: &Rules, options: &Options, title: &str) -> Result<String> {
    Report::new(part, rules, options, title, Units::Millimetres, &InspectOptions::default(), |_| {})?.html()
}

#[derive(Serialize)]
pub struct Report {
    version: &'static str,
    file: String,
    format: Format,
    source_unit: String,
    /// People are to see inches. All numbers are millimetres even so.
    inches: bool,
    bodies: Vec<BodyView>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
struct BodyView {
    name: String,
    placements: Vec<Placement>,
    /// The axes of the box round it, longest first, and the box's size along them.
    axes: [[f64; 3]; 3],
    size: [f64; 3],
    features: Vec<FeatureView>,
    /// One for each feature.
    #[serde(serialize_with = "packed_json")]
    derivations: Vec<Derivation>,
    stock: Vec<FaceNumber>,
    unexplained: Vec<FaceNumber>,
    tolerances: Vec<Tolerance>,
    nodes: Vec<NodeView>,
    edges: Vec<EdgeView>,
    mesh: PackedMesh,
    /// The blank's form, and the share of the metal to be removed that the features explain.
    blank: Option<String>,
    accounted: Option<f64>,
    #[serde(serialize_with = "packed_json")]
    solids: Solids,
    profile: Option<Profile>,
    flat: Option<FlatView>,
    #[serde(serialize_with = "packed_json")]
    inspection: Vec<ElementSet>,
    process: Routing,
}

#[derive(Serialize)]
struct FeatureView {
    #[serde(flatten)]
    feature: Feature,
    summary: String,
    /// Each parameter's name, and its value in words.
    sizes: Vec<(String, String)>,
}

#[derive(Serialize)]
struct NodeView {
    #[serde(flatten)]
    node: GraphNode,
    triangles: usize,
}

#[derive(Serialize)]
struct EdgeView {
    a: u32,
    b: u32,
    convexity: Convexity,
}

impl Report {
    /// Shows `watch` each body's study, once all is drawn from it.
    pub fn new(
        part: &Part,
        rules: &Rules,
        options: &Options,
        file: &str,
        units: Units,
        wishes: &InspectOptions,
        mut watch: impl FnMut(&Study),
    ) -> Result<Self> {
        let deadline = Deadline::start(&options.limits);
        if part.bodies.is_empty() {
            return Err(Error::unsupported("the file has no faces to show"));
        }
        let mut warnings: Vec<_> = part.warnings.iter().map(ToString::to_string).collect();
        let options = &Options { solids: true, ..options.clone() };
        let mut inspecting = Inspecting { wishes, numbered: 0 };
        let bodies = part.bodies.iter().map(|body| {
            let graph = Graph::build(body);
            let mut study = Study::new(&graph, rules, Purpose::Plans, options)?;
            BodyView::new(&mut study, options, units, &mut inspecting, &deadline, &mut warnings)
                .inspect(|_| watch(&study))
        });
        Ok(Self {
            version: env!("CARGO_PKG_VERSION"),
            file: file.into(),
            format: part.format,
            source_unit: part.source_unit.clone(),
            inches: units == Units::Inches,
            bodies: bodies.collect::<Result<_>>()?,
            warnings,
        })
    }

    pub fn html(&self) -> Result<String> {
        let data =
            serde_json::to_string(self).map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?;
        Ok(page::assemble(&self.file, &data))
    }
}

/// A plan that passes a limit costs its tab, and not the whole report.
fn optional<T: Default>(plan: Result<T>, name: &str, warnings: &mut Vec<String>) -> Result<T> {
    plan.or_else(|error| match error.kind() {
        ErrorKind::Rules => Err(error),
        _ => {
            warnings.push(format!("the {name} is left out: {error}"));
            Ok(T::default())
        }
    })
}

impl BodyView {
    fn new(
        study: &mut Study,
        options: &Options,
        units: Units,
        inspecting: &mut Inspecting,
        deadline: &Deadline,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let graph = study.graph;
        let mesh = Mesh::new(graph.body, deadline)?;
        warnings.extend(mesh.missing_faces(graph.body));
        let mut found = study.found.clone();
        limits::sort_out(&mut found.features);
        let derivations =
            (0..found.features.len()).map(|index| deadline.check().map(|()| study.explain(index)));
        let derivations = derivations.collect::<Result<_>>()?;
        let features = found.features.into_iter().map(|feature| FeatureView {
            summary: feature.summary(units),
            sizes: feature
                .params
                .iter()
                .map(|(name, value)| {
                    (name.clone(), in_words(value, units) + &limits::of(&feature, name, units))
                })
                .collect(),
            // The page has them apart, in a form that it can draw.
            feature: Feature { solids: None, ..feature },
        });
        let nodes = graph.node_ids().map(|node| NodeView {
            node: GraphNode::new(graph, node),
            triangles: graph
                .node(node)
                .pieces
                .iter()
                .map(|piece| mesh.patches[piece.0 as usize].triangles.len())
                .sum(),
        });
        let inspection = inspecting.sets(study, units, deadline);
        let process = process::plan_body(study, options, deadline).map(|plan| Routing::new(plan, units));
        Ok(Self {
            name: found.name,
            placements: found.placements,
            axes: graph.envelope().axes().map(Into::into),
            size: graph.envelope().size().into(),
            features: features.collect(),
            derivations,
            stock: found.stock,
            unexplained: found.unexplained,
            tolerances: found.tolerances,
            nodes: nodes.collect(),
            edges: graph
                .links()
                .map(|([a, b], link)| EdgeView { a: a.0, b: b.0, convexity: link.convexity })
                .collect(),
            mesh: PackedMesh::new(graph, &mesh),
            blank: found.blank.map(|blank| blank.form),
            accounted: found.accounted,
            solids: Solids::new(study, deadline)?,
            profile: Profile::new(study),
            flat: optional(unfold::pattern_of(study, deadline), "flat pattern", warnings)?.map(FlatView::new),
            inspection: optional(inspection, "inspection plan", warnings)?,
            process: optional(process, "process plan", warnings)?,
        })
    }
}

fn in_words(value: &Param, units: Units) -> String {
    let unit = if units == Units::Inches { "in" } else { "mm" };
    match value {
        Param::Length(_) => format!("{} {unit}", value.shown(units)),
        Param::Area(_) => format!("{} {unit}²", value.shown(units)),
        Param::Flag(flag) => if *flag { "yes" } else { "no" }.into(),
        _ => value.shown(units),
    }
}
