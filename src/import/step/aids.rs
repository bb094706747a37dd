//! Surfaces that stand beside a solid and are no material: aids for construction and annotation,
//! and cosmetic threads.

use super::entity::{Attributes, Entity};
use super::kind::Kind;

/// The shells of a solid or a surface model. Any other item stands for itself.
fn shells(item: Entity) -> Vec<Entity> {
    let listed = match item.kind_among(&[
        Kind::ManifoldSolidBrep,
        Kind::BrepWithVoids,
        Kind::ShellBasedSurfaceModel,
    ]) {
        Kind::ManifoldSolidBrep | Kind::BrepWithVoids => {
            item.declared(Kind::ManifoldSolidBrep, 1).and_then(|mut own| Ok(vec![own.entity()?]))
        }
        kind @ Kind::ShellBasedSurfaceModel => {
            item.declared(kind, 1).and_then(|mut own| own.list(Attributes::entity))
        }
        _ => Ok(vec![item]),
    };
    listed.unwrap_or_default()
}

fn face_count(shell: Entity) -> usize {
    match shell.kind {
        Kind::ConnectedFaceSet | Kind::OpenShell | Kind::ClosedShell => shell
            .declared(shell.kind, 1)
            .and_then(|mut own| own.list(Attributes::id))
            .map_or(0, |faces| faces.len()),
        _ => 1,
    }
}

/// Takes out the surfaces that are aids beside these solids, and counts their faces. A closed shell
/// is a body. So is an open one with more faces than the solids, which its exporter failed to close.
pub fn leave_out<'a, T>(surfaces: &mut Vec<(Entity<'a>, T)>, solids: &[Entity<'a>]) -> usize {
    if surfaces.is_empty() || solids.is_empty() {
        return 0;
    }
    let solid_faces: usize = solids.iter().copied().flat_map(shells).map(face_count).sum();
    let is_body = |shell: &Entity| shell.kind == Kind::ClosedShell || face_count(*shell) > solid_faces;
    let aids = surfaces.extract_if(.., |(item, _)| !shells(*item).iter().any(is_body));
    aids.flat_map(|(item, _)| shells(item)).map(face_count).sum()
}
