//! From a draft to items: probing points, sets in an order that needs nothing before it is
//! defined, and each distinct tolerance once.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Draft, Owner};
use crate::error::Result;
use crate::inspection::elements::rank::determines;
use crate::inspection::elements::{probing, shapes};
use crate::inspection::{Characteristic, Item, List, Names, Set, Shape};
use crate::options::Deadline;

impl Draft<'_> {
    pub(super) fn finish(mut self, deadline: &Deadline) -> Result<Vec<Item>> {
        self.probe(deadline)?;
        if let Some(first) = self.entries.first_mut() {
            first.judged.append(&mut self.loose);
        }
        for entry in 0..self.entries.len() {
            if let Some(main) = self.entries[entry].twin_of {
                self.entries[entry].judged = self.entries[main].judged.clone();
            }
        }
        let ranks = self.ranks();
        let mut sets: BTreeMap<(usize, Owner), Vec<Item>> = BTreeMap::new();
        let mut places: Vec<(usize, Owner)> = Vec::new();
        let mut tolerances = Tolerances::default();
        for entry in std::mem::take(&mut self.entries) {
            let own = match entry.owner {
                Owner::Stock => (0, entry.owner),
                Owner::Feature(feature) => (ranks[feature], entry.owner),
                Owner::Dimensions => (usize::MAX, entry.owner),
            };
            let waits = entry.inputs.iter().any(|&input| places[input] > own);
            places.push(if waits { (usize::MAX, Owner::Dimensions) } else { own });
            let mut element = entry.element;
            element.tolerance = tolerances.name(entry.judged, &mut self.shared.names);
            element.sheet.thickness =
                element.sheet.thickness.or(self.thickness.filter(|_| element.shape.is_geometry()));
            sets.entry(places[places.len() - 1]).or_default().push(Item::Element(Box::new(element)));
        }
        let mut items: Vec<_> =
            sets.into_iter().map(|((_, owner), items)| Item::Set(self.set(owner, items))).collect();
        items.append(&mut tolerances.items);
        items.append(&mut self.datums.items);
        for feature in self.features {
            *self.shared.earlier.entry(feature.type_name.clone()).or_default() += 1;
        }
        Ok(items)
    }

    fn probe(&mut self, deadline: &Deadline) -> Result<()> {
        let mut cramped = Vec::new();
        for entry in &mut self.entries {
            deadline.check()?;
            let element = &mut entry.element;
            if element.is_measured() && !matches!(element.shape, Shape::Point | Shape::EdgePoint) {
                element.points = probing::probes(self.graph, element, &entry.nodes, entry.points);
                element.sweep = shapes::sweep(self.graph, element, &entry.nodes);
                // Points that seem enough and are not would pass for a measurement.
                if !determines(element, &element.points) {
                    element.points.clear();
                    cramped.push(element.name.clone());
                }
            }
        }
        if let Some(first) = cramped.first() {
            let more =
                if cramped.len() > 1 { format!(" and {} more", cramped.len() - 1) } else { String::new() };
            self.warn(format!("there is no room for probing points that determine {first}{more}; the operator must choose them"));
        }
        Ok(())
    }

    /// By feature: its place among the sets, from 1. It follows the features that its
    /// constructions need, unless they need it in turn.
    fn ranks(&self) -> Vec<usize> {
        let mut needs = vec![Vec::new(); self.features.len()];
        for entry in &self.entries {
            for &input in &entry.inputs {
                if let (Owner::Feature(own), Owner::Feature(other)) = (entry.owner, self.entries[input].owner)
                {
                    needs[own].push(other);
                }
            }
        }
        let (mut ranks, mut last) = (vec![0; needs.len()], 0);
        let mut seen = vec![false; needs.len()];
        let mut stack: Vec<_> = (0..needs.len()).rev().map(|feature| (feature, false)).collect();
        while let Some((feature, ready)) = stack.pop() {
            if ready {
                last += 1;
                ranks[feature] = last;
            } else if !std::mem::replace(&mut seen[feature], true) {
                stack.push((feature, true));
                stack.extend(needs[feature].iter().rev().map(|&other| (other, false)));
            }
        }
        ranks
    }

    fn set(&mut self, owner: Owner, items: Vec<Item>) -> Set {
        let (wish, feature) = match owner {
            Owner::Stock => ("FACES".into(), None),
            Owner::Dimensions => ("DIMENSIONS".into(), None),
            Owner::Feature(feature) => {
                let feature = &self.features[feature];
                let number = self.number_of(feature).to_string();
                let room = self.shared.names.longest().saturating_sub(number.len());
                let stem = feature.type_name.chars().filter(|&c| c != '_').take(room);
                (stem.chain(number.chars()).collect::<String>(), Some(feature.id.clone()))
            }
        };
        Set { name: self.shared.names.unique(&wish), feature, items }
    }
}

#[derive(Default)]
struct Tolerances {
    items: Vec<Item>,
    characteristics: FxHashMap<String, String>,
    groups: FxHashMap<Vec<String>, String>,
}

impl Tolerances {
    /// The name of the one characteristic, or of the group of several.
    fn name(&mut self, judged: Vec<Characteristic>, names: &mut Names) -> Option<String> {
        let define = |characteristic: Characteristic| {
            let name = self.characteristics.entry(format!("{characteristic:.6?}")).or_insert_with(|| {
                let name = names.numbered("TOL");
                self.items.push(Item::Characteristic(Box::new(Characteristic {
                    name: name.clone(),
                    ..characteristic
                })));
                name
            });
            name.clone()
        };
        let mut members: Vec<_> = judged.into_iter().map(define).collect();
        if members.len() < 2 {
            return members.pop();
        }
        let name = self.groups.entry(members).or_insert_with_key(|members| {
            let name = names.numbered("TG");
            self.items.push(Item::Group(List { name: name.clone(), members: members.clone(), line: None }));
            name
        });
        Some(name.clone())
    }
}
