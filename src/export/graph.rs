//! The neighbourhood graph as DOT and GraphML.

use std::io::{self, Write};

use quick_xml::escape::escape;

use crate::graph::view::{GraphEdge, GraphNode, PartGraph};
use crate::text::{harmless, short_number};

impl GraphNode {
    fn numbers(&self) -> String {
        self.faces.iter().map(u64::to_string).collect::<Vec<_>>().join(" ")
    }
}

impl PartGraph {
    pub(crate) const GRAPHML_START: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="file" for="node" attr.name="file" attr.type="string"/>
  <key id="body" for="node" attr.name="body" attr.type="string"/>
  <key id="faces" for="node" attr.name="faces" attr.type="string"/>
  <key id="surface" for="node" attr.name="surface" attr.type="string"/>
  <key id="sort" for="node" attr.name="sort" attr.type="string"/>
  <key id="inner" for="node" attr.name="inner" attr.type="boolean"/>
  <key id="perforated" for="node" attr.name="perforated" attr.type="boolean"/>
  <key id="area" for="node" attr.name="area" attr.type="double"/>
  <key id="convexity" for="edge" attr.name="convexity" attr.type="string"/>
  <key id="angle" for="edge" attr.name="angle" attr.type="double"/>
"#;
    pub(crate) const GRAPHML_END: &str = "</graphml>\n";

    /// Writes one Graphviz graph, with a cluster for each body.
    pub(crate) fn write_dot(&self, out: &mut impl Write) -> io::Result<()> {
        let quoted =
            |text: &str| harmless(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        writeln!(out, "graph \"{}\" {{\n  node [shape=box, style=rounded];", quoted(&self.file))?;
        for (at, body) in self.bodies.iter().enumerate() {
            writeln!(out, "  subgraph cluster_{at} {{\n    label=\"{}\";", quoted(&body.name))?;
            for (id, node) in body.nodes.iter().enumerate() {
                let (sort, area) = (node.sort, short_number(node.area, 2));
                writeln!(out, "    b{at}n{id} [label=\"{sort} {}\\n{area} mm²\"];", node.numbers())?;
            }
            for GraphEdge { a, b, convexity, angle } in &body.edges {
                let style = match *convexity {
                    "convex" => "solid",
                    "concave" => "bold",
                    "smooth" => "dashed",
                    _ => "dotted",
                };
                let angle = short_number(*angle, 1);
                writeln!(out, "    b{at}n{a} -- b{at}n{b} [label=\"{convexity} {angle}°\", style={style}];")?;
            }
            writeln!(out, "  }}")?;
        }
        writeln!(out, "}}")
    }

    /// Writes one GraphML graph for all bodies, since many readers take only a document's first.
    /// `part` keeps its ids apart from those of the document's other graphs.
    pub(crate) fn write_graphml(&self, part: usize, out: &mut impl Write) -> io::Result<()> {
        let text =
            |text: &str| escape(harmless(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")).into_owned();
        let data = |pairs: &[(&str, &dyn std::fmt::Display)]| -> String {
            pairs.iter().map(|(key, value)| format!("<data key=\"{key}\">{value}</data>")).collect()
        };
        writeln!(out, "  <graph id=\"p{part}\" edgedefault=\"undirected\">")?;
        for (at, body) in self.bodies.iter().enumerate() {
            let (prefix, home) =
                (format!("p{part}b{at}n"), data(&[("file", &text(&self.file)), ("body", &text(&body.name))]));
            for (id, node) in body.nodes.iter().enumerate() {
                let own = data(&[
                    ("faces", &node.numbers()),
                    ("surface", &node.surface),
                    ("sort", &node.sort),
                    ("inner", &node.inner),
                    ("perforated", &node.perforated),
                    ("area", &node.area),
                ]);
                writeln!(out, "    <node id=\"{prefix}{id}\">{home}{own}</node>")?;
            }
            for GraphEdge { a, b, convexity, angle } in &body.edges {
                let own = data(&[("convexity", convexity), ("angle", angle)]);
                writeln!(out, "    <edge source=\"{prefix}{a}\" target=\"{prefix}{b}\">{own}</edge>")?;
            }
        }
        writeln!(out, "  </graph>")
    }
}
