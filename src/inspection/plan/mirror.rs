//! Audi's mirror layer, spelled out for the formats that have none.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Control, Element, Index, InspectionPlan, Item, Names};
use crate::geometry::Vec3;

fn flipped(vector: Vec3) -> Vec3 {
    Vec3::new(vector.x, 0.0 - vector.y, vector.z)
}

fn mirror_image(element: &Element, twins: &FxHashMap<String, String>) -> Option<Element> {
    let mut twin = Element {
        name: twins.get(&element.name)?.clone(),
        position: flipped(element.position),
        ..element.clone()
    };
    for vector in [&mut twin.direction, &mut twin.along, &mut twin.surface_normal, &mut twin.end] {
        *vector = vector.map(flipped);
    }
    if let Some(construction) = &mut twin.construction {
        construction.offset = construction.offset.map(flipped);
        construction.inputs.iter_mut().for_each(|input| *input = twins.get(input).unwrap_or(input).clone());
    }
    Some(twin)
}

fn add_images(items: &mut Vec<Item>, twins: &FxHashMap<String, String>) {
    for mut item in std::mem::take(items) {
        let mut image = None;
        match &mut item {
            Item::Set(set) => add_images(&mut set.items, twins),
            Item::Element(element) if element.mirrored => {
                (element.mirrored, element.layer) = (false, None);
                image = mirror_image(element, twins);
            }
            _ => {}
        }
        items.extend([item].into_iter().chain(image.map(|image| Item::Element(Box::new(image)))));
    }
}

impl InspectionPlan {
    /// The plan with each element that is also to be measured mirrored in y followed by its image,
    /// and a warning for limits in y that the image has the other way round.
    pub(crate) fn with_mirror_images(&self) -> (Cow<'_, Self>, Vec<String>) {
        if !self.elements().any(|element| element.mirrored) {
            return (Cow::Borrowed(self), Vec::new());
        }
        let (mut names, index) = (Names::after(self), Index::new(self));
        let sided: Vec<_> =
            self.elements().filter(|element| element.mirrored && element.position.y.abs() > 1e-3).collect();
        let twins: FxHashMap<_, _> =
            sided.iter().map(|own| (own.name.clone(), names.unique(&format!("M_{}", own.name)))).collect();
        let is_uneven = |element: &&&Element| {
            let judged = index.judged_on(element);
            judged.iter().any(|own| {
                own.controls == Control::Coordinate(1) && own.lower.map(|lower| -lower) != own.upper
            })
        };
        let warning = |element: &&Element| {
            format!("{} has the uneven limits in y of {}, not mirrored", twins[&element.name], element.name)
        };
        let warnings = sided.iter().filter(is_uneven).map(warning).collect();
        let mut plan = self.clone();
        add_images(&mut plan.items, &twins);
        (Cow::Owned(plan), warnings)
    }
}
