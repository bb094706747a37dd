//! Finds each body of a file once, with its name and every place that it has.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::entity::Entity;
use super::external::{self, Documents};
use super::index::{Exchange, Id};
use super::kind::Kind;
use super::structure::{Space, Structure, Transform};
use super::units::Units;
use super::{aids, bounded};
use crate::error::{Error, ErrorKind, Remark, Result};
use crate::part::{IN_PLACE, Placement};

/// What one body is read from.
pub struct Shape<'a> {
    pub name: String,
    /// One solid, or all the loose surfaces of a product.
    pub items: Vec<Entity<'a>>,
    pub units: Units,
    pub placements: Vec<Placement>,
    /// Of the file that holds the shape, if that is another. The item is then its document.
    pub path: Option<String>,
}

fn is_solid(item: Entity) -> bool {
    item.is(Kind::ManifoldSolidBrep) || item.is(Kind::BrepWithVoids)
}

pub fn shapes<'a>(file: &'a Exchange<'a>, warnings: &mut Vec<Remark>) -> Result<Vec<Shape<'a>>> {
    let mut structure = Structure::read(file)?;
    warnings.append(&mut structure.warnings);
    let spaces = &structure.spaces;
    let mut tree = Tree {
        file,
        spaces,
        documents: external::documents(file, warnings)?,
        shapes: Vec::new(),
        by_item: FxHashMap::default(),
        held: vec![Vec::new(); spaces.len()],
        sizes: vec![None; spaces.len()],
        open: vec![false; spaces.len()],
        used: vec![false; spaces.len()],
        aids: 0,
    };
    let products = spaces.iter().take_while(|space| space.product.is_some()).count();
    tree.place_roots(0..products)?;
    // What belongs to no product adds only the solids that were not met so far. Loose surfaces
    // there are aids for construction, unless the file has nothing else.
    tree.place_roots(products..spaces.len())?;
    let mut solids: Vec<_> = file.all(Kind::ManifoldSolidBrep).chain(file.all(Kind::BrepWithVoids)).collect();
    solids.retain(|solid| !tree.by_item.contains_key(&solid.id));
    if !solids.is_empty() {
        let contexts = file.all(Kind::GlobalUnitAssignedContext).map(Units::of_context);
        let units = contexts.into_iter().find(|units| !matches!(units, Ok(Units { stated: false, .. })));
        let units = units.unwrap_or(Ok(Units::ASSUMED))?;
        for solid in solids {
            let shape = tree.shape(vec![solid], units, None);
            tree.shapes[shape].placements = vec![IN_PLACE];
        }
    }
    warnings.extend(left_out(file, &spaces[..products], &tree.held));
    match tree.aids {
        0 => {}
        1 => warnings.push(Remark::new("a loose face beside a solid is left out as an aid")),
        count => {
            warnings.push(Remark::new(format!("{count} loose faces beside a solid are left out as aids")))
        }
    }
    Ok(tree.shapes)
}

/// Names the products that have a shape, but none with faces.
fn left_out(file: &Exchange, products: &[Space], held: &[Vec<usize>]) -> impl Iterator<Item = Remark> {
    let mut by_cause: BTreeMap<&str, Vec<&Space>> = BTreeMap::new();
    for (space, _) in
        products.iter().zip(held).filter(|(space, held)| held.is_empty() && space.links.is_empty())
    {
        let has = |kind: Kind| space.items.iter().any(|(item, _)| item.is(kind));
        let cause = if has(Kind::TessellatedSolid) {
            "only a tessellated shape"
        } else if has(Kind::CsgSolid) || has(Kind::SweptAreaSolid) {
            "only CSG or swept solids"
        } else if file.has(Kind::DocumentFile) {
            "no shape in this file"
        } else {
            continue;
        };
        by_cause.entry(cause).or_default().push(space);
    }
    by_cause.into_iter().map(|(cause, spaces)| {
        let name = spaces[0].name().unwrap_or_default();
        Remark::new(match spaces.len() - 1 {
            0 => format!("the product \"{name}\" is left out: it has {cause}"),
            more => format!("the product \"{name}\" and {more} more are left out: each has {cause}"),
        })
    })
}

/// What lies under a space.
#[derive(Clone, Copy)]
struct Size {
    occurrences: usize,
    levels: usize,
}

struct Tree<'s, 'a> {
    file: &'a Exchange<'a>,
    spaces: &'s [Space<'a>],
    documents: Documents<'a>,
    shapes: Vec<Shape<'a>>,
    by_item: FxHashMap<Id, usize>,
    /// The rest are by space: its own shapes, its size once known, whether it is being measured,
    /// and whether another places it.
    held: Vec<Vec<usize>>,
    sizes: Vec<Option<Size>>,
    open: Vec<bool>,
    used: Vec<bool>,
    /// The faces that were left out beside solids.
    aids: usize,
}

impl<'a> Tree<'_, 'a> {
    /// Places what lies under those of `spaces` that no other uses. Shapes that were met before
    /// get no further places.
    fn place_roots(&mut self, spaces: std::ops::Range<usize>) -> Result<()> {
        let settled = self.shapes.len();
        for space in spaces.clone() {
            self.measure(space, 0, settled == 0)?;
        }
        let roots: Vec<usize> = spaces.filter(|&space| !self.used[space]).collect();
        let sizes = roots.iter().filter_map(|&root| self.sizes[root]);
        let allowed = self.file.limits.occurrences;
        if sizes.fold(0, |sum: usize, size| sum.saturating_add(size.occurrences)) > allowed {
            return Err(Error::limit(format!(
                "the assembly places more than {allowed} bodies; raise --max-occurrences to read it"
            )));
        }
        roots.into_iter().for_each(|root| self.place(root, &Transform::identity(), settled));
        Ok(())
    }

    fn measure(&mut self, space: usize, depth: usize, with_surfaces: bool) -> Result<Size> {
        if let Some(size) = self.sizes[space] {
            return Ok(size);
        }
        self.open[space] = true;
        self.hold(space, with_surfaces);
        let mut size = Size { occurrences: self.held[space].len(), levels: 0 };
        let allowed = self.file.limits.assembly_depth;
        for link in &self.spaces[space].links {
            let too_deep = || {
                let what =
                    format!("is more than {allowed} levels deep; raise --max-assembly-depth to read it");
                link.source.error(ErrorKind::Limit, what)
            };
            if self.open[link.child] {
                return Err(link.source.malformed("makes an assembly contain itself"));
            } else if depth >= allowed {
                return Err(too_deep());
            }
            let below = self.measure(link.child, depth + 1, with_surfaces)?;
            size.occurrences = size.occurrences.saturating_add(below.occurrences);
            size.levels = size.levels.max(below.levels + 1);
            self.used[link.child] = true;
            if size.levels > allowed {
                return Err(too_deep());
            }
        }
        (self.open[space], self.sizes[space]) = (false, Some(size));
        Ok(size)
    }

    /// Makes shapes of a space's items.
    fn hold(&mut self, index: usize, with_surfaces: bool) {
        let space = &self.spaces[index];
        let name = if space.items.is_empty() { None } else { space.name() };
        let (mut solids, mut loose) = (Vec::new(), Vec::new());
        for &(item, units) in &space.items {
            if is_solid(item) {
                let shape = self.shape(vec![item], units, name.as_deref());
                self.held[index].push(shape);
                solids.push(item);
            } else if with_surfaces && (item.is(Kind::ShellBasedSurfaceModel) || item.kind.is_topology()) {
                loose.push((item, units));
            }
        }
        self.aids += aids::leave_out(&mut loose, &solids);
        let mut surfaces: Vec<(Vec<Entity>, Units)> = (loose.chunk_by(|a, b| a.1.length == b.1.length))
            .map(|run| (run.iter().map(|(item, _)| *item).collect(), run[0].1))
            .collect();
        // Beside a body, a geometric set holds aids for construction.
        if with_surfaces && surfaces.is_empty() && self.held[index].is_empty() {
            let sets = space.items.iter().filter(|(item, _)| item.kind == Kind::GeometricSet);
            let (sets, units): (Vec<_>, Vec<_>) =
                sets.filter(|(set, _)| !bounded::faces_of(*set).is_empty()).copied().unzip();
            surfaces.extend(units.first().map(|&units| (sets, units)));
        }
        for (items, units) in surfaces {
            let shape = self.shape(items, units, name.as_deref());
            self.held[index].push(shape);
        }
        let document = space.product.and_then(|product| self.documents.get(&product.id)).cloned();
        if let Some((document, path)) =
            document.filter(|_| self.held[index].is_empty() && space.links.is_empty())
        {
            let shape = self.shape(vec![document], Units::ASSUMED, space.name().as_deref());
            self.shapes[shape].path = Some(path);
            self.held[index].push(shape);
        }
    }

    fn shape(&mut self, items: Vec<Entity<'a>>, units: Units, product: Option<&str>) -> usize {
        *self.by_item.entry(items[0].id).or_insert_with(|| {
            let own_name = || items[0].attributes().text().ok().filter(|name| name != "NONE");
            let name = product.map(str::to_owned).or_else(own_name).unwrap_or_default();
            self.shapes.push(Shape { name, items, units, placements: Vec::new(), path: None });
            self.shapes.len() - 1
        })
    }

    fn place(&mut self, space: usize, transform: &Transform, settled: usize) {
        for &shape in self.held[space].iter().filter(|&&shape| shape >= settled) {
            // Adding zero turns a negative zero into a plain one.
            self.shapes[shape].placements.push(std::array::from_fn(|i| transform[(i / 4, i % 4)] + 0.0));
        }
        for link in &self.spaces[space].links {
            if self.sizes[link.child].is_some_and(|size| size.occurrences > 0) {
                self.place(link.child, &(transform * link.transform), settled);
            }
        }
    }
}
