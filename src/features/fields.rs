//! Reading a record's fields, with errors that name its rule.

use std::collections::BTreeMap;

use super::{Field, Param, Record};
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Vec3;
use crate::graph::NodeId;
use crate::solid::Solid;

/// A record's fields, which are taken out one by one; the rest are its parameters.
pub struct Fields {
    class: &'static str,
    pub rule: String,
    /// The rule's comment on one line, or else its name.
    pub doc: String,
    fields: BTreeMap<String, Field>,
}

impl Fields {
    pub fn new(class: &'static str, Record { rule, doc, fields, .. }: Record) -> Self {
        let words: Vec<_> = doc.split_whitespace().collect();
        let doc = if words.is_empty() { rule.replace('_', " ") } else { words.join(" ") };
        Self { class, rule, doc, fields }
    }

    /// The rule's name up to its kind or variant.
    pub fn name(&self) -> String {
        self.rule.split(['.', '/']).next().unwrap_or_default().to_owned()
    }

    pub fn wrong(&self, name: &str, wanted: &str) -> Error {
        Error::new(ErrorKind::Rules, format!("in `{} {}`, `{name}` must be {wanted}", self.class, self.rule))
    }

    pub fn take<T>(&mut self, name: &str, wanted: &str, read: fn(Field) -> Option<T>) -> Result<Option<T>> {
        self.fields.remove(name).map(|field| read(field).ok_or_else(|| self.wrong(name, wanted))).transpose()
    }

    pub fn text(&mut self, name: &str) -> Result<Option<String>> {
        self.take(
            name,
            "a text",
            |field| if let Field::Value(Param::Text(text)) = field { Some(text) } else { None },
        )
    }

    pub fn number(&mut self, name: &str) -> Result<Option<f64>> {
        self.take(
            name,
            "a number",
            |field| if let Field::Value(value) = field { value.number() } else { None },
        )
    }

    pub fn direction(&mut self, name: &str) -> Result<Option<Vec3>> {
        self.take(name, "a direction", |field| match field {
            Field::Value(Param::Vector(vector)) => Vec3::from(vector).try_normalize(1e-12),
            _ => None,
        })
    }

    pub fn point(&mut self, name: &str) -> Result<Option<Vec3>> {
        self.take(name, "a point", |field| {
            if let Field::Value(Param::Vector(at)) = field { Some(at.into()) } else { None }
        })
    }

    pub fn flag(&mut self, name: &str) -> Result<Option<bool>> {
        self.take(name, "true or false", |field| {
            if let Field::Value(Param::Flag(flag)) = field { Some(flag) } else { None }
        })
    }

    pub fn nodes(&mut self, name: &str) -> Result<Option<Vec<NodeId>>> {
        self.take(name, "faces", |field| if let Field::Faces(faces) = field { Some(faces) } else { None })
    }

    pub fn solid(&mut self, name: &str) -> Result<Option<Solid>> {
        self.take(name, "a solid", |field| if let Field::Solid(solid) = field { Some(solid) } else { None })
    }

    /// The name of a field that has not been taken out.
    pub fn left_over(&self) -> Option<&str> {
        self.fields.keys().next().map(String::as_str)
    }

    /// A field such as `features` may be written in the singular.
    pub fn features(&mut self, name: &str) -> Result<Option<Vec<usize>>> {
        let name = name.strip_suffix('s').filter(|_| !self.fields.contains_key(name)).unwrap_or(name);
        self.take(
            name,
            "features",
            |field| if let Field::Features(features) = field { Some(features) } else { None },
        )
    }

    /// The faces in all fields, whatever their names.
    pub fn faces(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.fields
            .values()
            .flat_map(|field| if let Field::Faces(faces) = field { &faces[..] } else { &[] })
            .copied()
    }

    pub fn params(&self) -> BTreeMap<String, Param> {
        let values = self.fields.iter().filter_map(|(name, field)| match field {
            Field::Value(value) => Some((name.clone(), value.clone())),
            _ => None,
        });
        values.collect()
    }
}
