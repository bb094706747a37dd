//! The matches of record rules, from which the inspection and process plans are made.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Param, Study};
use crate::engine::{FeatureId, Value};
use crate::error::Result;
use crate::graph::NodeId;
use crate::language::program::ExprId;
use crate::language::{Program, Ty};

/// One match of a record rule, such as an `element` or an `operation`.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    /// The rule's name, such as `drill.centre`.
    pub rule: String,
    /// The rule's `///` comment.
    pub doc: String,
    pub fields: BTreeMap<String, Field>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Field {
    Value(Param),
    Faces(Vec<NodeId>),
    /// Indexes into the study's features.
    Features(Vec<usize>),
    Solid(crate::solid::Solid),
}

impl<'a> Study<'a> {
    /// The distinct matches of the rules of a class, by rule and then by their fields.
    pub fn records(&mut self, class: &str) -> Result<Vec<Record>> {
        let (program, mut records) = (self.engine.program, Vec::new());
        self.engine.enter_stage(program.stages.len());
        for id in
            program.rule_ids().filter(|id| program.rule(*id).enabled && program.rule(*id).class == class)
        {
            let (rule, mut seen, mut matches) = (program.rule(id), FxHashSet::default(), Vec::new());
            self.engine.each_match(id, |engine, index, frame| {
                let clause = &rule.clauses[index];
                let fields = clause.params.iter().map(|&(name, slot)| {
                    (name, frame[usize::from(slot)], clause.variables[usize::from(slot)].ty)
                });
                let mut fields: Vec<_> = fields.filter(|(_, value, _)| !value.is_none()).collect();
                fields.sort_by_key(|(name, ..)| engine.pools.text(*name));
                if seen.insert(
                    fields
                        .iter()
                        .map(|(name, value, _)| (*name, engine.pools.pack(*value)))
                        .collect::<Vec<_>>(),
                ) {
                    matches.push(fields);
                }
            })?;
            let pools = &self.engine.pools;
            let order = |a: &Vec<(_, Value, _)>, b: &Vec<(_, Value, _)>| {
                let fields = a
                    .iter()
                    .zip(b)
                    .map(|(a, b)| pools.text(a.0).cmp(pools.text(b.0)).then(pools.order(a.1, b.1)));
                fields.into_iter().find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
            };
            matches.sort_by(order);
            matches.dedup_by(|a, b| order(a, b).is_eq());
            let doc = rule.preamble.doc(&program.sources);
            records.extend(matches.into_iter().map(|fields| {
                let fields = fields
                    .into_iter()
                    .filter_map(|(name, value, ty)| Some((pools.text(name).into(), self.field(value, ty)?)));
                Record { rule: rule.name.clone(), doc: doc.clone(), fields: fields.collect() }
            }));
        }
        Ok(records)
    }

    /// Gives a constant of the rules a value from outside, such as the material of a plan.
    pub fn preset(&mut self, name: &str, value: &Param) {
        let value = match value {
            Param::Text(text) => Value::Text(self.engine.pools.text_id(text)),
            other => other.number().map_or(Value::None, Value::Number),
        };
        self.engine.preset(name, value);
    }

    /// The value of a constant expression, such as one in an example.
    pub fn constant(&mut self, expr: ExprId) -> Option<Param> {
        let value = self.engine.evaluate(expr);
        Param::of(&self.engine, value, self.program().expr_notes[expr.index()].1)
    }

    pub fn program(&self) -> &'a Program {
        self.engine.program
    }

    fn field(&self, value: Value, ty: Ty) -> Option<Field> {
        let members = self.engine.pools.members(&value).iter();
        match ty.as_set() {
            Some(Ty::Features(_)) => {
                let mut places: Vec<_> = members
                    .filter(|_| value.is_of_features())
                    .filter_map(|id| self.listing.place(FeatureId(*id)))
                    .collect();
                places.sort_unstable();
                Some(Field::Features(places))
            }
            Some(_) => Some(Field::Faces(
                members.filter(|_| !value.is_of_features()).map(|id| NodeId(*id)).collect(),
            )),
            None if ty == Ty::Solid => Some(Field::Solid(self.engine.pools.solid(value))),
            None => Param::of(&self.engine, value, ty).map(Field::Value),
        }
    }
}
