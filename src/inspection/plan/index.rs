//! A plan's items by name. Where a name is used twice, the first counts.

use rustc_hash::FxHashMap;

use super::{Characteristic, Element, InspectionPlan, Item, List, ReferenceSystem, Target, Text};

#[derive(Default)]
pub struct Index<'a> {
    pub elements: FxHashMap<&'a str, &'a Element>,
    pub characteristics: FxHashMap<&'a str, &'a Characteristic>,
    pub groups: FxHashMap<&'a str, &'a List>,
    pub strategies: FxHashMap<&'a str, &'a List>,
    pub texts: FxHashMap<&'a str, &'a Text>,
    pub systems: FxHashMap<&'a str, &'a ReferenceSystem>,
    pub targets: FxHashMap<&'a str, &'a Target>,
}

impl<'a> Index<'a> {
    pub fn new(plan: &'a InspectionPlan) -> Self {
        fn add<'a, T>(map: &mut FxHashMap<&'a str, &'a T>, name: &'a str, item: &'a T) {
            map.entry(name).or_insert(item);
        }
        let mut index = Self::default();
        for item in plan.all() {
            match item {
                Item::Element(element) => add(&mut index.elements, &element.name, element),
                Item::Characteristic(limits) => add(&mut index.characteristics, &limits.name, limits),
                Item::Group(group) => add(&mut index.groups, &group.name, group),
                Item::Strategy(strategy) => add(&mut index.strategies, &strategy.name, strategy),
                Item::Text(text) => add(&mut index.texts, &text.name, text),
                Item::Target(target) => add(&mut index.targets, &target.name, target),
                Item::ReferenceSystem(system) => {
                    add(&mut index.systems, &system.name, system);
                    system.targets.iter().for_each(|target| add(&mut index.targets, &target.name, target));
                }
                Item::Set(_) | Item::Link(_) | Item::Alignment(_) | Item::Comment { .. } => {}
            }
        }
        index
    }

    /// The characteristics that are judged on an element, through groups within groups.
    pub fn judged_on(&self, element: &'a Element) -> Vec<&'a Characteristic> {
        let mut found = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut names: Vec<&str> = element.tolerance.as_deref().into_iter().collect();
        while let Some(name) = names.pop() {
            if !seen.insert(name) {
                continue;
            }
            match (self.characteristics.get(name), self.groups.get(name)) {
                (Some(&characteristic), _) => found.push(characteristic),
                (None, Some(group)) => names.extend(group.members.iter().rev().map(String::as_str)),
                (None, None) => {}
            }
        }
        found
    }

    /// What an element is constructed from. `None` if it is not constructed, or a name leads nowhere.
    pub fn inputs(&self, element: &Element) -> Option<Vec<&'a Element>> {
        element.construction.as_ref()?.inputs.iter().map(|name| self.elements.get(&**name).copied()).collect()
    }
}
