//! The products whose shapes are kept in other files.

use rustc_hash::FxHashMap;

use super::entity::{Attributes, Entity, tolerate};
use super::index::{Exchange, Id};
use super::kind::Kind;
use crate::error::{Remark, Result};
use crate::part::Placement;

/// A product's shape in another file.
pub struct Reference {
    pub product: String,
    /// As the assembly spells it, with any folder.
    pub path: String,
    pub placements: Vec<Placement>,
}

/// For each product definition, the document that holds its shape, and that file's path.
pub type Documents<'a> = FxHashMap<Id, (Entity<'a>, String)>;

pub fn documents<'a>(file: &'a Exchange<'a>, warnings: &mut Vec<Remark>) -> Result<Documents<'a>> {
    let (mut paths, mut documents) = (FxHashMap::default(), Documents::default());
    let mut tolerated = |outcome: Result<()>| {
        outcome.or_else(|fault| {
            tolerate(fault, "a reference to another file is missing").map(|it| warnings.push(it))
        })
    };
    for assignment in file.all(Kind::ExternalIdentification) {
        tolerated(
            located(assignment)
                .map(|(path, items)| paths.extend(items.into_iter().map(|id| (id, path.clone())))),
        )?;
    }
    for entity in file.all(Kind::DocumentReference).chain(file.all(Kind::DocumentedProductDefinition)) {
        file.deadline.check()?;
        tolerated(links(entity).and_then(|links| {
            for (product, document) in links {
                let path =
                    paths.get(&document.id).cloned().map_or_else(|| document.attributes().text(), Ok)?;
                // Drawings and data sheets are attached in the same way.
                if is_step_name(&path) {
                    documents.entry(product).or_insert((document, path));
                }
            }
            Ok(())
        }))?;
    }
    Ok(documents)
}

/// The path that an assignment gives, and the documents that it gives it to.
fn located(assignment: Entity) -> Result<(String, Vec<Id>)> {
    let mut attributes = assignment.attributes();
    let name = attributes.text()?;
    attributes.skip()?;
    let mut source = attributes.entity()?.attributes();
    source.open_typed();
    let folder = source.text()?;
    // Some write the folder as the source, and some the whole path.
    let path = match (folder.trim(), name.trim()) {
        (folder, _) if is_step_name(folder) => folder.into(),
        ("", name) => name.into(),
        (folder, name) => format!("{folder}/{name}"),
    };
    Ok((path, attributes.list(Attributes::id)?))
}

/// The product definitions and documents that an instance joins: AP214 refers from the document,
/// and AP203 from the product.
fn links(entity: Entity) -> Result<Vec<(Id, Entity)>> {
    let mut attributes = entity.attributes();
    let links: Vec<_> = if entity.is(Kind::DocumentReference) {
        let document = attributes.entity()?;
        attributes.after(1)?.list(Attributes::id)?.into_iter().map(|product| (product, document)).collect()
    } else {
        attributes
            .after(4)?
            .list(Attributes::entity)?
            .into_iter()
            .map(|document| (entity.id, document))
            .collect()
    };
    entity.spend(32 * links.len()).map(|()| links)
}

fn is_step_name(path: &str) -> bool {
    let path = path.trim().to_ascii_lowercase();
    let path = path.strip_suffix(".gz").unwrap_or(&path);
    [".step", ".stp", ".p21", ".stpz"].iter().any(|end| path.ends_with(end))
}
