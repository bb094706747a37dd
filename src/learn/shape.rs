//! Picked faces without their sizes and places: their sorts, and the facts between them and their
//! neighbours. What two picks have in common is again a shape.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::facts::{Fact, Witness};
use crate::engine::Value;
use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::terms::Sorts;

/// So many of a pick's neighbours are considered as its context.
const NEIGHBOURS: usize = 10;
/// So many ways to lay one shape on another are tried.
const TRIALS: usize = 20_000;

/// The sorts that a learned rule uses. Part of a hollow cylinder is a corner or a slot's end, and
/// no bore; but a shaft that a keyway interrupts is still a shaft.
const SORTS: [&str; 12] = [
    "Plane",
    "FullInnerCylinder",
    "PartialInnerCylinder",
    "OuterCylinder",
    "FullInnerCone",
    "PartialInnerCone",
    "OuterCone",
    "InnerTorus",
    "OuterTorus",
    "InnerSphere",
    "OuterSphere",
    "Freeform",
];

pub fn sort(name: &str) -> Sorts {
    Sorts::named(name).unwrap_or(Sorts::FACE)
}

/// A face of the shape, or of its surroundings.
#[derive(Clone)]
pub struct Role {
    pub sorts: Sorts,
    /// Of the first pick's face. It only chooses among equals.
    pub area: i64,
}

#[derive(Clone)]
pub struct Shape {
    /// The first `own` are the feature's.
    pub roles: Vec<Role>,
    pub own: usize,
    /// A fact of one face has it twice.
    pub facts: BTreeSet<(Fact, usize, usize)>,
    /// A hole's last cylinder, which may go through or end in any way.
    pub last_bore: Option<usize>,
}

impl Shape {
    /// With `joined`, one face stands for all the pieces of a surface.
    pub fn of(witness: &mut Witness, picked: &[NodeId], joined: bool) -> Result<Self> {
        let graph = witness.graph;
        let touching = |face: NodeId, others: &[NodeId]| {
            others.iter().filter(|it| graph.adjacency.edge(face, **it).is_some()).count()
        };
        let size = |face: NodeId| Value::coarse(graph.node(face).area.sqrt());
        let mut faces = picked.to_vec();
        faces.sort_by_key(|face| Reverse((touching(*face, picked), size(*face))));
        let mut own = Vec::new();
        for face in faces {
            let is_piece = own.iter().map(|other| witness.holds(Fact::OnePiece, face, *other));
            if !joined || !is_piece.collect::<Result<Vec<_>>>()?.contains(&true) {
                own.push(face);
            }
        }
        let mut around = surroundings(witness, picked)?;
        around.sort_by_key(|face| Reverse((touching(*face, picked), size(*face))));
        around.truncate(NEIGHBOURS);
        let shape = Self::between(witness, &own, &around)?;
        let Some((bottom, bore)) = shape.bottom() else { return Ok(shape) };
        let last = own[bore];
        bottom.into_iter().for_each(|role| _ = own.remove(role));
        let last_bore = own.iter().position(|face| *face == last);
        Ok(Self { last_bore, ..Self::between(witness, &own, &around)? })
    }

    fn between(witness: &mut Witness, own: &[NodeId], around: &[NodeId]) -> Result<Self> {
        let (graph, faces, mut facts) = (witness.graph, [own, around].concat(), BTreeSet::new());
        for (a, one) in faces.iter().enumerate() {
            for (b, other) in faces.iter().enumerate() {
                for fact in Fact::ALL.iter().filter(|fact| fact.is_of_one_face() == (a == b)) {
                    if witness.holds(*fact, *one, *other)? {
                        facts.insert((*fact, a, b));
                    }
                }
            }
        }
        let role = |face: &NodeId| Role {
            sorts: sort_of(graph, *face),
            area: Value::coarse(graph.node(*face).area.sqrt()),
        };
        Ok(Self { roles: faces.iter().map(role).collect(), own: own.len(), facts, last_bore: None })
    }

    pub fn has(&self, fact: Fact, a: usize, b: usize) -> bool {
        self.facts.contains(&(fact, a, b))
    }

    pub fn is(&self, role: usize, name: &str) -> bool {
        self.roles[role].sorts.within(sort(name))
    }

    pub fn own_of(&self, name: &str) -> Vec<usize> {
        (0..self.own).filter(|role| self.is(*role, name)).collect()
    }

    pub fn edge(&self, a: usize, b: usize) -> Option<Fact> {
        Fact::EDGES.into_iter().find(|edge| self.has(*edge, a, b))
    }

    /// The face round whose axis all the others go: the narrowest cylinder, if there is one.
    pub fn spindle(&self) -> Option<usize> {
        let turned =
            |axis: &usize| (0..self.own).all(|role| role == *axis || self.has(Fact::Revolves, role, *axis));
        let wider =
            |axis: &usize| (0..self.own).filter(|role| self.has(Fact::Narrower, *axis, *role)).count();
        let axes = self.own_of("Axial").into_iter().filter(turned);
        axes.min_by_key(|axis| Reverse((self.is(*axis, "Cylinder"), wider(axis))))
    }

    /// Of a hole that widens towards its mouth: its bottom's roles, the last first, and its bore.
    /// The widening makes such a hole what it is, and how it ends does not.
    fn bottom(&self) -> Option<(Vec<usize>, usize)> {
        let bore = self.spindle().filter(|bore| self.is(*bore, "FullInnerCylinder"))?;
        let closes = |role: &usize| {
            matches!(self.edge(*role, bore), Some(Fact::Concave | Fact::Smooth))
                && self
                    .own_of("Cylinder")
                    .iter()
                    .all(|other| *other == bore || self.edge(*role, *other).is_none())
        };
        let bottom: Vec<_> = (0..self.own).rev().filter(closes).collect();
        let widens = self.own_of("Inner").iter().any(|role| *role != bore && !bottom.contains(role));
        widens.then_some((bottom, bore))
    }

    /// What holds of both, if the other's faces are joined as these are.
    pub fn common(&self, other: &Self) -> Option<Self> {
        let mut search = Overlay { shapes: [self, other], laid: Vec::new(), best: None, trials: 0 };
        (self.own == other.own).then(|| search.extend())?;
        let mut places: Vec<_> = search.best?.1.into_iter().map(Some).collect();
        for role in self.own..self.roles.len() {
            let shared = |place: usize, fact: Fact| {
                let own = (0..self.own).filter(|own| self.has(fact, role, *own));
                own.filter(|own| places[*own].is_some_and(|it| other.has(fact, place, it))).count()
            };
            let free = (other.own..other.roles.len()).filter(|place| !places.contains(&Some(*place)));
            let alike = free.filter(|place| {
                other.roles[*place].sorts == self.roles[role].sorts && shared(*place, Fact::Meets) > 0
            });
            places.push(alike.min_by_key(|place| {
                Reverse(Fact::ALL.iter().map(|fact| shared(*place, *fact)).sum::<usize>())
            }));
        }
        let mut common = self.clone();
        common
            .facts
            .retain(|(fact, a, b)| places[*a].zip(places[*b]).is_some_and(|(a, b)| other.has(*fact, a, b)));
        for (role, place) in common.roles.iter_mut().zip(places.iter().flatten()).take(self.own) {
            role.sorts = role.sorts | other.roles[*place].sorts;
        }
        Some(common)
    }
}

/// The search for the way to lay one shape's own faces on another's that keeps the most facts.
struct Overlay<'s> {
    shapes: [&'s Shape; 2],
    laid: Vec<usize>,
    best: Option<(usize, Vec<usize>)>,
    trials: usize,
}

impl Overlay<'_> {
    fn extend(&mut self) {
        let ([one, other], role) = (self.shapes, self.laid.len());
        if role == one.own {
            let own = one.facts.iter().filter(|(_, a, b)| *a < one.own && *b < one.own);
            let kept = own.filter(|(fact, a, b)| other.has(*fact, self.laid[*a], self.laid[*b])).count();
            if self.best.as_ref().is_none_or(|(most, _)| kept > *most) {
                self.best = Some((kept, self.laid.clone()));
            }
            return;
        }
        for place in 0..other.own {
            let alike =
                ["Plane", "Cylinder", "Inner"].iter().all(|name| one.is(role, name) == other.is(place, name))
                    && (one.last_bore == Some(role)) == (other.last_bore == Some(place));
            let joined =
                self.laid.iter().enumerate().all(|(at, laid)| one.edge(role, at) == other.edge(place, *laid));
            if alike && joined && !self.laid.contains(&place) && self.trials < TRIALS {
                self.trials += 1;
                self.laid.push(place);
                self.extend();
                self.laid.pop();
            }
        }
    }
}

fn sort_of(graph: &Graph, face: NodeId) -> Sorts {
    SORTS.into_iter().map(sort).find(|sorts| graph.is(face, *sorts)).unwrap_or(Sorts::FACE)
}

/// The faces that the picked ones meet, or would without the blends between.
fn surroundings(witness: &mut Witness, picked: &[NodeId]) -> Result<Vec<NodeId>> {
    let adjacency = &witness.graph.adjacency;
    let beside = |face: NodeId| {
        adjacency.neighbours(face).iter().map(|next| next.node).filter(|next| !picked.contains(next))
    };
    let mut around = BTreeSet::new();
    for &face in picked {
        for next in beside(face) {
            // A blend has few neighbours, and a plate's top may have thousands.
            let mut is_blend = false;
            for beyond in beside(next).filter(|_| adjacency.neighbours(next).len() <= NEIGHBOURS) {
                if adjacency.edge(face, beyond).is_none() && witness.holds(Fact::Meets, face, beyond)? {
                    around.insert(beyond);
                    is_blend = true;
                }
            }
            if !(is_blend && witness.holds(Fact::Blend, next, next)?) {
                around.insert(next);
            }
        }
    }
    Ok(around.into_iter().collect())
}
