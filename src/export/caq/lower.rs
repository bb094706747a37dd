//! A plan made to fit the format. A tolerance that it cannot hold becomes a text on its element.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::import::caq::layout::type_of_control;
use crate::inspection::{
    Alignment, Characteristic, Dialect, Element, Index, InspectionPlan, Item, List, Names, Set, Shape, Text,
    plane_line_point,
};

/// The lines of one text that Audi's software shows.
const AUDI_LINES: usize = 3;

/// The plan with only what the format holds, and a warning for each loss. With `probing_points`,
/// each element is followed by a set of the points that touch it.
pub fn lower(plan: &InspectionPlan, probing_points: bool) -> (InspectionPlan, Vec<String>) {
    let mut lowering = Lowering {
        index: Index::new(plan),
        names: Names::after(plan),
        dialect: plan.dialect,
        probing_points,
        texts: Vec::new(),
        text_names: FxHashMap::default(),
        spelled_out: BTreeMap::new(),
        emptied: FxHashSet::default(),
        warnings: Vec::new(),
    };
    lowering.emptied =
        lowering.index.groups.keys().copied().filter(|name| !lowering.holds_group(name)).collect();
    let mut items = lowering.items(&plan.items);
    items.append(&mut lowering.texts);
    let mut warnings: Vec<String> = (lowering.spelled_out.iter())
        .map(|(what, names)| format!("the CAQ CSV cannot hold {what}; it is a TXT on {}", some_of(names)))
        .collect();
    warnings.append(&mut lowering.warnings);
    let named = |wanted: &dyn Fn(&Element) -> bool| -> Vec<&str> {
        plan.elements().filter(|element| wanted(element)).map(|element| &*element.name).collect()
    };
    let cones = named(&|element| element.shape == Shape::Cone);
    if plan.dialect == Dialect::Audi && !cones.is_empty() {
        warnings.push(format!("Audi's extensions do not support cones: {}", some_of(&cones)));
    }
    let mistaken = named(&|element| element.layer == Some(1) && !element.mirrored);
    if plan.dialect == Dialect::Audi && !mistaken.is_empty() {
        warnings.push(format!("Audi's software mirrors what is on layer 1: {}", some_of(&mistaken)));
    }
    // Daimler adds an L or R to names of full length.
    let longest = plan.dialect.name_length() + usize::from(plan.dialect == Dialect::Daimler);
    let long = named(&|element| element.shape.is_geometry() && element.name.chars().count() > longest);
    if !long.is_empty() {
        warnings.push(format!(
            "names are longer than {} characters: {}",
            plan.dialect.name_length(),
            some_of(&long)
        ));
    }
    (InspectionPlan::new(plan.dialect, plan.header.clone(), items, Vec::new()), warnings)
}

fn some_of(names: &[&str]) -> String {
    match names.split_at_checked(4) {
        Some((first, rest)) if !rest.is_empty() => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

fn is_held(characteristic: &Characteristic) -> bool {
    type_of_control(characteristic.controls).is_some() && !characteristic.is_per_unit()
}

/// What a row of the format would lose of a characteristic.
fn lost(characteristic: &Characteristic) -> Option<String> {
    match is_held(characteristic) {
        false => Some(characteristic.kind()),
        true if !characteristic.segments.is_empty() => {
            Some(format!("the lower segment of a composite {}", characteristic.kind()))
        }
        true if characteristic.qualifiers().is_empty() => None,
        true => Some(format!("the modifiers of {}", characteristic.source.as_ref()?.kind.replace('_', " "))),
    }
}

struct Lowering<'a> {
    index: Index<'a>,
    names: Names,
    dialect: Dialect,
    probing_points: bool,
    texts: Vec<Item>,
    text_names: FxHashMap<Vec<String>, String>,
    /// The elements that carry each kind of loss.
    spelled_out: BTreeMap<String, Vec<&'a str>>,
    /// The groups that have no member left.
    emptied: FxHashSet<&'a str>,
    warnings: Vec<String>,
}

impl<'a> Lowering<'a> {
    /// A name that leads nowhere is kept, as its file had it.
    fn holds(&self, name: &str) -> bool {
        self.index.characteristics.get(name).map_or(!self.emptied.contains(name), |known| is_held(known))
    }

    fn holds_group(&self, name: &str) -> bool {
        let members = &self.index.groups[name].members;
        members.is_empty() || members.iter().any(|member| self.holds(member))
    }

    fn items(&mut self, items: &'a [Item]) -> Vec<Item> {
        let mut lowered = Vec::with_capacity(items.len());
        for item in items {
            match item {
                Item::Set(set) => {
                    lowered.push(Item::Set(Set {
                        name: set.name.clone(),
                        feature: None,
                        items: self.items(&set.items),
                    }));
                }
                Item::Element(element) => {
                    lowered.push(Item::Element(Box::new(self.element(element))));
                    lowered.extend(self.points(element));
                }
                Item::Characteristic(characteristic) if !is_held(characteristic) => {}
                Item::Group(group) if !self.holds(&group.name) => {}
                Item::Group(group) => {
                    let mut group = group.clone();
                    group.members.retain(|member| self.holds(member));
                    lowered.push(Item::Group(group));
                }
                Item::Text(text) => {
                    lowered.push(Item::Text(Text { lines: self.folded(&text.lines), ..text.clone() }))
                }
                Item::Alignment(alignment) if alignment.line.is_none() => {
                    lowered.extend(self.alignment(alignment))
                }
                _ => lowered.push(item.clone()),
            }
        }
        lowered
    }

    /// An alignment that was made here, as the plane, line and point that `321` takes.
    fn alignment(&mut self, alignment: &Alignment) -> Vec<Item> {
        let named = |reference: &List| self.index.elements.get(&*reference.name).copied();
        let elements: Vec<_> = alignment.references.iter().filter_map(named).collect();
        let Some((made, three)) = plane_line_point(&elements, &mut self.names) else {
            self.warnings.push(format!(
                "the elements of {} give no plane, line and point; it has no ALG",
                alignment.reference_system
            ));
            return Vec::new();
        };
        let items: Vec<_> = made.into_iter().map(|element| Item::Element(Box::new(element))).collect();
        let set = (!items.is_empty())
            .then(|| Item::Set(Set { name: self.names.unique("ALIGNMENT"), feature: None, items }));
        let references = three.map(|name| List { name, ..List::default() }).into();
        set.into_iter().chain([Item::Alignment(Alignment { references, ..alignment.clone() })]).collect()
    }

    fn element(&mut self, element: &'a Element) -> Element {
        let mut lowered = element.clone();
        lowered.tolerance = lowered.tolerance.filter(|name| self.holds(name));
        let mut lines = Vec::new();
        for characteristic in self.index.judged_on(element) {
            let Some(what) = lost(characteristic) else { continue };
            let names = self.spelled_out.entry(what).or_default();
            if names.last() != Some(&&*element.name) {
                names.push(&element.name);
            }
            lines.extend(characteristic.callouts());
        }
        if !lines.is_empty() {
            let own = element.text.as_deref().and_then(|name| self.index.texts.get(name));
            lines.splice(..0, own.map_or(Vec::new(), |text| text.lines.clone()));
            lowered.text = Some(self.text(self.folded(&lines)));
        }
        lowered
    }

    fn folded(&self, lines: &[String]) -> Vec<String> {
        match self.dialect {
            Dialect::Audi if lines.len() > AUDI_LINES => {
                lines.chunks(lines.len().div_ceil(AUDI_LINES)).map(|some| some.join(" / ")).collect()
            }
            _ => lines.to_vec(),
        }
    }

    /// The name of the text with these lines.
    fn text(&mut self, lines: Vec<String>) -> String {
        let name = self.text_names.entry(lines).or_insert_with_key(|lines| {
            let name = self.names.numbered("TXT");
            self.texts.push(Item::Text(Text::plain(name.clone(), lines.clone())));
            name
        });
        name.clone()
    }

    fn points(&mut self, element: &Element) -> Option<Item> {
        if !self.probing_points
            || element.points.is_empty()
            || matches!(element.shape, Shape::Point | Shape::EdgePoint)
        {
            return None;
        }
        let mut set = Set { name: self.names.unique(&format!("P_{}", element.name)), ..Set::default() };
        for probe in &element.points {
            let point = Element::new(Shape::Point, probe.position, Some(probe.normal));
            let name = self.names.numbered("P");
            set.items.push(Item::Element(Box::new(Element { name, layer: element.layer, ..point })));
        }
        Some(Item::Set(set))
    }
}
