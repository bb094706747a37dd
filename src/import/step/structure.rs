//! The product structure: which shapes make up each product, and what it places where.
//!
//! Assemblies come in two styles, which one file may mix: usage occurrences with a transformation
//! between two representations, and mapped items inside a representation.

use nalgebra::Matrix4;
use rustc_hash::{FxHashMap, FxHashSet};

use super::entity::{Attributes, Entity, tolerate};
use super::index::{Exchange, Id};
use super::kind::Kind;
use super::units::{Units, direction};
use crate::error::{Remark, Result};
use crate::geometry::{Frame, Vec3};

pub type Transform = Matrix4<f64>;

/// Representations that share one coordinate system: those of a product, or some that have none.
#[derive(Default)]
pub struct Space<'a> {
    pub product: Option<Entity<'a>>,
    /// Each item once, with the units of its representation.
    pub items: Vec<(Entity<'a>, Units)>,
    pub links: Vec<Link<'a>>,
}

/// One occurrence of a space in another.
pub struct Link<'a> {
    pub child: usize,
    pub transform: Transform,
    pub source: Entity<'a>,
}

pub struct Structure<'a> {
    file: &'a Exchange<'a>,
    /// Those of products come first.
    pub spaces: Vec<Space<'a>>,
    pub warnings: Vec<Remark>,
    /// By product definition and by representation.
    space_of: FxHashMap<Id, usize>,
    /// The representations of each space.
    members: Vec<Vec<Entity<'a>>>,
    /// Relationships without a transformation, both ways.
    alike: FxHashMap<Id, Vec<Entity<'a>>>,
    contexts: FxHashMap<Id, Units>,
}

impl<'a> Structure<'a> {
    pub fn read(file: &'a Exchange<'a>) -> Result<Self> {
        let mut this = Self {
            file,
            spaces: Vec::new(),
            warnings: Vec::new(),
            space_of: FxHashMap::default(),
            members: Vec::new(),
            alike: FxHashMap::default(),
            contexts: FxHashMap::default(),
        };
        let mut usages = FxHashMap::default();
        this.each(Kind::ContextDependentShapeRepresentation, |_, entity| {
            let mut attributes = entity.declared(Kind::ContextDependentShapeRepresentation, 0)?;
            usages.insert(attributes.entity()?.id, definition_of(attributes.entity()?)?);
            Ok(())
        })?;
        this.each(Kind::ShapeDefinitionRepresentation, Self::add_shape)?;
        let mut placing = Vec::new();
        for kind in
            [Kind::ShapeRepresentationRelationship, Kind::RepresentationRelationshipWithTransformation]
        {
            this.each(kind, |this, entity| {
                let transformed = entity.is(Kind::RepresentationRelationshipWithTransformation);
                if transformed || usages.contains_key(&entity.id) {
                    placing.extend(
                        (transformed == (kind != Kind::ShapeRepresentationRelationship)).then_some(entity),
                    );
                } else {
                    let [first, second] = related(entity)?;
                    this.alike.entry(first.id).or_default().push(second);
                    this.alike.entry(second.id).or_default().push(first);
                }
                Ok(())
            })?;
        }
        let named = this.space_of.clone();
        for space in 0..this.spaces.len() {
            this.spread(space, &named)?;
        }
        for representation in file.all(Kind::ShapeRepresentation) {
            this.space_for(representation)?;
        }
        for relationship in placing {
            let linked = this.link(relationship, usages.get(&relationship.id).copied());
            this.tolerate(linked)?;
        }
        let mut space = 0;
        while space < this.spaces.len() {
            this.fill(space)?;
            space += 1;
        }
        Ok(this)
    }

    fn each(&mut self, kind: Kind, mut read: impl FnMut(&mut Self, Entity<'a>) -> Result<()>) -> Result<()> {
        for entity in self.file.all(kind) {
            let outcome = read(self, entity);
            self.tolerate(outcome)?;
        }
        Ok(())
    }

    fn tolerate(&mut self, outcome: Result<()>) -> Result<()> {
        outcome.or_else(|fault| {
            tolerate(fault, "a name or a placement may be missing").map(|remark| self.warnings.push(remark))
        })
    }

    fn new_space(&mut self, key: Entity<'a>, product: Option<Entity<'a>>) -> usize {
        *self.space_of.entry(key.id).or_insert_with(|| {
            self.spaces.push(Space { product, ..Space::default() });
            self.members.push(Vec::new());
            self.spaces.len() - 1
        })
    }

    /// Gives a representation to its product. The shape of a usage belongs to the assembly.
    fn add_shape(&mut self, entity: Entity<'a>) -> Result<()> {
        let mut attributes = entity.declared(Kind::ShapeDefinitionRepresentation, 0)?;
        let shape = attributes.entity()?;
        if !shape.is(Kind::ProductDefinitionShape) && !shape.is(Kind::PropertyDefinition) {
            return Ok(());
        }
        let mut product = definition_of(shape)?;
        if product.is(Kind::NextAssemblyUsageOccurrence) {
            product = usage_ends(product)?[0];
        }
        let is_product = product.is(Kind::ProductDefinition) || product.is(Kind::DocumentedProductDefinition);
        if let Some(representation) = attributes.optional_entity()?.filter(|_| is_product) {
            let space = self.new_space(product, Some(product));
            self.space_of.entry(representation.id).or_insert(space);
            self.members[space].push(representation);
        }
        Ok(())
    }

    /// Adds to a space what is related to its members, short of what other products name as theirs.
    fn spread(&mut self, space: usize, named: &FxHashMap<Id, usize>) -> Result<()> {
        self.file.deadline.check()?;
        let mut seen: FxHashSet<Id> = self.members[space].iter().map(|member| member.id).collect();
        let mut next = 0;
        while let Some(member) = self.members[space].get(next).copied() {
            next += 1;
            member.spend(1)?;
            for &other in self.alike.get(&member.id).into_iter().flatten() {
                if !named.contains_key(&other.id) && seen.insert(other.id) {
                    self.space_of.entry(other.id).or_insert(space);
                    self.members[space].push(other);
                }
            }
        }
        Ok(())
    }

    fn space_for(&mut self, representation: Entity<'a>) -> Result<usize> {
        if let Some(&space) = self.space_of.get(&representation.id) {
            return Ok(space);
        }
        let space = self.new_space(representation, None);
        self.members[space].push(representation);
        self.spread(space, &FxHashMap::default())?;
        Ok(space)
    }

    /// A faulty unit is an error, since every size would be wrong.
    pub fn units(&mut self, representation: Entity) -> Result<Units> {
        let mut attributes = representation.declared(Kind::Representation, 0)?.after(2)?;
        let Some(context) = attributes.optional_entity()? else { return Ok(Units::ASSUMED) };
        if let Some(units) = self.contexts.get(&context.id) {
            return Ok(*units);
        }
        let units = Units::of_context(context)?;
        self.contexts.insert(context.id, units);
        Ok(units)
    }

    /// The first representation is normally the component's. The usage tells where it is not.
    fn link(&mut self, relationship: Entity<'a>, usage: Option<Entity<'a>>) -> Result<()> {
        self.file.deadline.check()?;
        let representations = related(relationship)?;
        let mut transform = Transform::identity();
        if relationship.is(Kind::RepresentationRelationshipWithTransformation) {
            let operator =
                relationship.declared(Kind::RepresentationRelationshipWithTransformation, 4)?.entity()?;
            transform = self.between(operator, representations)?;
        }
        let (mut child, mut parent) =
            (self.space_for(representations[0])?, self.space_for(representations[1])?);
        if let Some(usage) = usage.filter(|usage| usage.is(Kind::NextAssemblyUsageOccurrence)) {
            let [whole, component] =
                usage_ends(usage)?.map(|product| self.space_of.get(&product.id).copied());
            if whole != Some(parent) && (whole == Some(child) || component == Some(parent)) {
                (child, parent) = (parent, child);
                transform = inverse(&transform, relationship)?;
            }
            (parent, child) = (whole.unwrap_or(parent), component.unwrap_or(child));
        } else if child == parent {
            return Ok(());
        } else if self.spaces[child].product.is_some() && self.spaces[parent].product.is_none() {
            (child, parent) = (parent, child);
            transform = inverse(&transform, relationship)?;
        }
        self.spaces[parent].links.push(Link { child, transform, source: relationship });
        Ok(())
    }

    /// What takes the first representation's coordinates to the second's.
    fn between(&mut self, operator: Entity, [first, second]: [Entity; 2]) -> Result<Transform> {
        let units = [self.units(first)?, self.units(second)?];
        if !operator.is(Kind::ItemDefinedTransformation) {
            return matrix(operator, &units[1]);
        }
        let mut attributes = operator.declared(Kind::ItemDefinedTransformation, 0)?.after(2)?;
        let (mut from, mut to) = (attributes.entity()?, attributes.entity()?);
        if !holds(first, from)? && holds(first, to)? && holds(second, from)? && !holds(second, to)? {
            (from, to) = (to, from);
        }
        Ok(matrix(to, &units[1])? * inverse(&matrix(from, &units[0])?, from)?)
    }

    /// Lists the items of a space, and makes links of the mapped ones.
    fn fill(&mut self, space: usize) -> Result<()> {
        let mut seen = FxHashSet::default();
        for representation in std::mem::take(&mut self.members[space]) {
            self.file.deadline.check()?;
            let mut items = Vec::new();
            let mut attributes = representation.declared(Kind::Representation, 0)?.after(1)?;
            let ids = attributes.list(Attributes::id)?;
            representation.spend(ids.len())?;
            for id in ids {
                let item = attributes.resolve(id).map(|item| items.extend(seen.insert(id).then_some(item)));
                item.or_else(|fault| {
                    tolerate(fault, "a shape is missing").map(|remark| self.warnings.push(remark))
                })?;
            }
            items.retain(|item| {
                item.kind.is_listed()
                    || matches!(item.kind, Kind::Complex | Kind::MappedItem)
                    || item.kind.is_topology()
            });
            for item in items {
                let units = self.units(representation)?;
                if item.is(Kind::MappedItem) {
                    let mapped = self.map(item, representation, space, &units);
                    self.tolerate(mapped)?;
                } else {
                    self.spaces[space].items.push((item, units));
                }
            }
        }
        Ok(())
    }

    fn map(&mut self, item: Entity<'a>, holder: Entity, space: usize, units: &Units) -> Result<()> {
        let mut attributes = item.declared(Kind::MappedItem, 1)?;
        let mut source = attributes.entity()?.declared(Kind::RepresentationMap, 0)?;
        let (origin, mapped) = (source.entity()?, source.entity()?);
        let origin = inverse(&matrix(origin, &self.units(mapped)?)?, origin)?;
        let (child, transform) = (self.space_for(mapped)?, matrix(attributes.entity()?, units)? * origin);
        if child != space || mapped.id == holder.id {
            self.spaces[space].links.push(Link { child, transform, source: item });
        }
        Ok(())
    }
}

impl Space<'_> {
    /// The product's name, or else its number.
    pub fn name(&self) -> Option<String> {
        let formation = self.product?.declared(Kind::ProductDefinition, 0).and_then(third).ok()?;
        let mut product = third(formation.attributes()).ok()?.attributes();
        let (number, name) = (product.text().ok()?, product.text().ok()?);
        [name, number].into_iter().map(|text| text.trim().to_owned()).find(|text| !text.is_empty())
    }
}

fn third(attributes: Attributes) -> Result<Entity> {
    attributes.after(2)?.entity()
}

/// What a product definition shape is the shape of.
fn definition_of(shape: Entity) -> Result<Entity> {
    third(shape.declared(Kind::PropertyDefinition, 0)?)
}

/// The assembly and the component.
fn usage_ends(usage: Entity) -> Result<[Entity; 2]> {
    // In a complex instance, only the most general part has so many attributes.
    let mut parts = usage.parts().flatten().filter(|part| part.kind == Kind::NextAssemblyUsageOccurrence);
    let ends = parts.find(|part| usage.kind != Kind::Complex || part.type_name().starts_with("PR"));
    let mut ends = ends.ok_or_else(|| usage.malformed("names no products"))?.attributes().after(3)?;
    Ok([ends.entity()?, ends.entity()?])
}

fn related(relationship: Entity) -> Result<[Entity; 2]> {
    let mut attributes = relationship.declared(Kind::RepresentationRelationship, 0)?.after(2)?;
    Ok([attributes.entity()?, attributes.entity()?])
}

fn holds(representation: Entity, item: Entity) -> Result<bool> {
    let mut attributes = representation.declared(Kind::Representation, 0)?.after(1)?;
    Ok(attributes.list(Attributes::id)?.contains(&item.id))
}

fn inverse(transform: &Transform, source: Entity) -> Result<Transform> {
    transform.try_inverse().ok_or_else(|| source.malformed("is a placement without size"))
}

/// An axis placement, or a transformation operator, which may also mirror and scale.
pub fn matrix(entity: Entity, units: &Units) -> Result<Transform> {
    let columns = |frame: Frame, scale: f64| {
        let [x, y, z] = [frame.x, frame.y, frame.z].map(|axis| (axis * scale).push(0.0));
        Transform::from_columns(&[x, y, z, frame.origin.push(1.0)])
    };
    if !entity.is(Kind::CartesianTransformationOperator3d) {
        return units.frame(entity).map(|frame| columns(frame, 1.0));
    }
    let mut attributes = entity.declared(Kind::CartesianTransformationOperator, 0)?;
    // The schemas differ in how many names come first.
    while attributes.peek() == b'\'' {
        attributes.skip()?;
    }
    let axis = |attributes: &mut Attributes| attributes.optional_entity()?.map(direction).transpose();
    let (x, y) = (axis(&mut attributes)?, axis(&mut attributes)?);
    let origin = units.point(attributes.entity()?)?;
    let scale = if attributes.omitted() { 1.0 } else { attributes.real()? };
    if entity.kind == Kind::Complex {
        attributes = entity.declared(Kind::CartesianTransformationOperator3d, 0)?;
    }
    let mut frame =
        Frame::new(origin, axis(&mut attributes)?.unwrap_or(Vec3::z()), x).unwrap_or(Frame::WORLD);
    if y.is_some_and(|y| y.dot(&frame.y) < 0.0) {
        frame.y = -frame.y;
    }
    Ok(columns(frame, scale))
}
