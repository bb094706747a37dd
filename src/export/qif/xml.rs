//! A tree of XML elements. QIF states the length of each list before its content.

use quick_xml::escape::escape;

use crate::geometry::Vec3;
use crate::text::{harmless, short_number};

#[derive(Clone)]
pub struct Node {
    name: String,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<Node>,
}

pub fn node(name: impl Into<String>) -> Node {
    Node { name: name.into(), attributes: Vec::new(), text: String::new(), children: Vec::new() }
}

pub fn text(name: &str, text: impl ToString) -> Node {
    Node { text: text.to_string(), ..node(name) }
}

pub fn number(name: &str, value: f64) -> Node {
    text(name, short_number(value, 6))
}

pub fn point(name: &str, point: Vec3) -> Node {
    text(name, [point.x, point.y, point.z].map(|value| short_number(value, 6)).join(" "))
}

pub fn unit_vector(name: &str, vector: Vec3) -> Node {
    let unit = vector.try_normalize(1e-9).unwrap_or(Vec3::z());
    text(name, [unit.x, unit.y, unit.z].map(|value| short_number(value, 12)).join(" "))
}

/// A list with its length. The schemas allow no empty one.
pub fn list(name: &str, items: impl IntoIterator<Item = Node>) -> Option<Node> {
    let list = node(name).with_all(items);
    let length = list.children.len();
    (length > 0).then(|| list.attribute("n", length))
}

pub fn ids(name: &str, ids: impl IntoIterator<Item = usize>) -> Option<Node> {
    list(name, ids.into_iter().map(|id| text("Id", id)))
}

impl Node {
    pub fn attribute(mut self, name: &'static str, value: impl ToString) -> Self {
        self.attributes.push((name, value.to_string()));
        self
    }

    pub fn id(self, id: usize) -> Self {
        self.attribute("id", id)
    }

    pub fn with(mut self, child: impl Into<Option<Node>>) -> Self {
        self.children.extend(child.into());
        self
    }

    pub fn with_all(mut self, children: impl IntoIterator<Item = Node>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn write(&self, depth: usize, out: &mut String) {
        let safe = |text: &str| escape(harmless(text).replace(['\u{fffe}', '\u{ffff}'], "?")).into_owned();
        let indent = |out: &mut String| out.extend(std::iter::repeat_n("  ", depth));
        indent(out);
        out.extend(["<", &self.name]);
        for (name, value) in &self.attributes {
            out.extend([" ", name, "=\"", &safe(value), "\""]);
        }
        if self.children.is_empty() && self.text.is_empty() {
            return out.push_str("/>\n");
        }
        out.extend([">", &safe(&self.text)]);
        if !self.children.is_empty() {
            out.push('\n');
            self.children.iter().for_each(|child| child.write(depth + 1, out));
            indent(out);
        }
        out.extend(["</", &self.name, ">\n"]);
    }
}
