//! The accepted features as the result lists them: their last faces, parents, order and ids.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{BodyFeatures, Feature, Param};
use crate::engine::{Engine, Entry, FeatureId, SetId, Value};
use crate::geometry::Vec3;
use crate::graph::NodeId;
use crate::language::program::{Rule, Special};
use crate::parallel::map_all;
use crate::part::FaceNumber;

pub struct Listing {
    /// The features of the result. Stock is not among them.
    pub order: Vec<FeatureId>,
    /// For each entry of the ledger, its place in `order`.
    places: Vec<Option<usize>>,
    /// For each node, the feature that it belongs to first.
    main: Vec<Option<FeatureId>>,
    is_stock: Vec<bool>,
}

pub fn arrange(engine: &mut Engine) -> Listing {
    let (program, nodes) = (engine.program, engine.graph.adjacency.node_count());
    let standing = engine.ledger.ids().filter(|id| engine.ledger.entry(*id).lost.is_none());
    let (stock, mut features): (Vec<_>, Vec<_>) =
        standing.partition(|id| program.rule(engine.ledger.entry(*id).rule).type_name() == Rule::STOCK);
    features.sort_by_key(|id| engine.ledger.entry(*id).holds_from.is_none());
    let mut main = vec![None; nodes];
    let claims: [fn(&Entry) -> SetId; 3] = [|entry| entry.own, |entry| entry.shared, |entry| entry.spare];
    for claim in claims {
        for id in &features {
            for face in engine.pools.set(claim(engine.ledger.entry(*id))).iter() {
                main[*face as usize].get_or_insert(*id);
            }
        }
    }
    for id in &features {
        settle_spare_faces(engine, *id, &main);
    }
    for id in &features {
        engine.ledger.to_mut().entry_mut(*id).parent = parent(engine, *id, &main);
    }
    let mut is_stock = vec![false; nodes];
    for id in stock {
        engine
            .pools
            .set(engine.ledger.entry(id).faces)
            .iter()
            .for_each(|face| is_stock[*face as usize] = true);
    }
    let order = main_features_first(engine, by_type_and_size(engine, features), &main);
    let mut places = vec![None; engine.ledger.ids().count()];
    order.iter().enumerate().for_each(|(place, id)| places[id.0 as usize] = Some(place));
    Listing { order, places, main, is_stock }
}

fn settle_spare_faces(engine: &mut Engine, id: FeatureId, main: &[Option<FeatureId>]) {
    let entry = engine.ledger.entry(id);
    if entry.spare != SetId::EMPTY {
        let kept = engine.pools.set(entry.spare).iter().filter(|face| main[**face as usize] == Some(id));
        let mut faces: Vec<u32> = kept
            .chain(engine.pools.set(entry.own).iter())
            .chain(engine.pools.set(entry.shared).iter())
            .copied()
            .collect();
        engine.ledger.to_mut().entry_mut(id).faces = engine.pools.set_of(&mut faces);
    }
}

/// The named feature or its successor, or the main feature of the largest of the named faces.
/// No feature becomes its own ancestor.
fn parent(engine: &Engine, id: FeatureId, main: &[Option<FeatureId>]) -> Option<FeatureId> {
    let ledger = &engine.ledger;
    let named = ledger.entry(id).special(engine.program, Special::Parent);
    let successor = |id: FeatureId| {
        std::iter::successors(Some(id), |id| ledger.entry(*id).lost.map(|(_, winner)| winner)).last()
    };
    let descends = |from: &FeatureId| {
        std::iter::successors(Some(*from), |id| ledger.entry(*id).parent).take(64).any(|above| above == id)
    };
    let members = engine.pools.members(&named).iter();
    if named.is_of_features() {
        return members.filter_map(|id| successor(FeatureId(*id))).find(|parent| !descends(parent));
    }
    let by_area = members.filter_map(|face| {
        Some((Reverse(Value::coarse(engine.graph.node(NodeId(*face)).area.sqrt())), main[*face as usize]?))
    });
    by_area.filter(|(_, parent)| !descends(parent)).min().map(|(_, parent)| parent)
}

/// Sorts by what does not change when the part is moved or its entities are renumbered.
fn by_type_and_size(engine: &Engine, features: Vec<FeatureId>) -> Vec<FeatureId> {
    let (graph, pools, program) = (engine.graph, &engine.pools, engine.program);
    let weigh = |nodes: &mut dyn Iterator<Item = u32>| {
        let nodes = nodes.map(|node| graph.node(NodeId(node)));
        let (area, moment) = nodes.fold((0.0, Vec3::zeros()), |(area, moment), node| {
            (area + node.area, moment + node.centroid * node.area)
        });
        (area, moment / f64::max(area, f64::MIN_POSITIVE))
    };
    let (_, middle) = weigh(&mut (0..graph.adjacency.node_count() as u32));
    let keyed = features.into_iter().map(|id| {
        let entry = engine.ledger.entry(id);
        let mut sizes = entry.clause(program).params.iter().map(|(_, slot)| entry.frame[usize::from(*slot)]);
        let size = sizes
            .find_map(|value| if let Value::Number(size) = value { Some(Value::coarse(size)) } else { None });
        let (area, centre) = weigh(&mut pools.set(entry.faces).iter().copied());
        let name = (program.rule(entry.rule).type_name(), entry.kind.map(|kind| pools.text(kind)));
        let place = if area > 0.0 { Value::coarse((centre - middle).norm()) } else { 0 };
        ((name, Reverse((size, Value::coarse(area.sqrt()))), place), id)
    });
    let mut keyed: Vec<_> = keyed.collect();
    let origin = |id: &FeatureId| engine.ledger.entry(*id).special(program, Special::Origin);
    keyed.sort_by(|(a, one), (b, other)| {
        a.cmp(b).then_with(|| pools.order(origin(one), origin(other))).then(one.cmp(other))
    });
    keyed.into_iter().map(|(_, id)| id).collect()
}

/// Keeps the order, but holds a feature back until the main features of its faces have gone.
fn main_features_first(
    engine: &Engine,
    features: Vec<FeatureId>,
    main: &[Option<FeatureId>],
) -> Vec<FeatureId> {
    let mut waiters = FxHashMap::<FeatureId, SmallVec<usize, 2>>::default();
    let mut waits = vec![0; features.len()];
    for (at, id) in features.iter().enumerate() {
        let owners =
            engine.pools.set(engine.ledger.entry(*id).faces).iter().filter_map(|face| main[*face as usize]);
        for owner in owners.filter(|owner| owner != id) {
            waiters.entry(owner).or_default().push(at);
            waits[at] += 1;
        }
    }
    let mut ready: BinaryHeap<_> = (0..features.len()).filter(|at| waits[*at] == 0).map(Reverse).collect();
    let (mut order, mut unseen) = (Vec::with_capacity(features.len()), 0..features.len());
    // Where features wait for each other, the first of them goes.
    while let Some(at) = ready.pop().map(|Reverse(at)| at).or_else(|| unseen.find(|at| waits[*at] > 0)) {
        waits[at] = 0;
        order.push(features[at]);
        for waiter in waiters.remove(&features[at]).unwrap_or_default() {
            waits[waiter] -= 1;
            if waits[waiter] == 0 {
                ready.push(Reverse(waiter));
            }
        }
    }
    order
}

impl Listing {
    pub fn place(&self, id: FeatureId) -> Option<usize> {
        self.places[id.0 as usize]
    }

    pub fn result(&self, engine: &Engine) -> BodyFeatures {
        let body = engine.graph.body;
        let ids = self.ids(engine);
        let mut toleranced = FxHashMap::<FaceNumber, Vec<usize>>::default();
        for (index, tolerance) in body.tolerances.iter().enumerate() {
            tolerance.faces.iter().for_each(|face| toleranced.entry(*face).or_default().push(index));
        }
        let features = map_all(&Vec::from_iter(self.order.iter().zip(&ids)), |&(id, name)| {
            let mut feature = self.feature(engine, engine.ledger.entry(*id), &ids);
            let indexes: std::collections::BTreeSet<_> =
                feature.faces.iter().filter_map(|face| toleranced.get(face)).flatten().collect();
            feature.tolerances = indexes.into_iter().map(|index| body.tolerances[*index].clone()).collect();
            Feature { id: name.clone(), ..feature }
        });
        let left = |stock: bool| {
            let nodes = (0..self.main.len())
                .filter(|node| self.main[*node].is_none() && self.is_stock[*node] == stock);
            numbers(engine, nodes.map(|node| node as u32))
        };
        BodyFeatures {
            name: body.name.clone(),
            placements: body.placements.clone(),
            features,
            stock: left(true),
            unexplained: left(false),
            tolerances: body.tolerances.clone(),
            ..BodyFeatures::default()
        }
    }

    /// A refined feature uses up its number among its first type, so that the others keep theirs.
    fn ids(&self, engine: &Engine) -> Vec<String> {
        let mut counts = BTreeMap::<&str, usize>::new();
        let mut next =
            |name| format!("{name}-{}", counts.entry(name).and_modify(|count| *count += 1).or_insert(1));
        let type_of = |entry: &Entry| engine.program.rule(entry.rule).type_name();
        let entries = || self.order.iter().map(|id| engine.ledger.entry(*id));
        let mut ids: Vec<_> = entries().map(|entry| next(type_of(entry))).collect();
        for (id, entry) in
            ids.iter_mut().zip(entries()).filter(|(_, entry)| type_of(entry.shown()) != type_of(entry))
        {
            *id = next(type_of(entry.shown()));
        }
        ids
    }

    fn feature(&self, engine: &Engine, entry: &Entry, ids: &[String]) -> Feature {
        let rule = engine.program.rule(entry.shown().rule);
        let kind = entry.shown().kind.map(|kind| engine.pools.text(kind));
        let mut children: Vec<_> = engine
            .pools
            .set(entry.children)
            .iter()
            .filter_map(|child| self.place(FeatureId(*child)))
            .collect();
        children.sort_unstable();
        let vector = |special| {
            if let Value::Vector(vector) = entry.special(engine.program, special) {
                Some(vector)
            } else {
                None
            }
        };
        let mut params = BTreeMap::new();
        for (name, value, ty) in entry.params(engine.program) {
            if let Some(param) = Param::of(engine, value, ty) {
                params.entry(engine.pools.text(name).to_string()).or_insert(param);
            }
        }
        Feature {
            id: String::new(),
            type_name: rule.type_name().into(),
            kind: kind.map(String::from),
            rule: rule.name.clone(),
            refines: (!entry.refinements.is_empty())
                .then(|| engine.program.rule(entry.rule).type_name().into()),
            faces: numbers(engine, engine.pools.set(entry.faces).iter().copied()),
            parent: entry.parent.and_then(|parent| self.place(parent)).map(|place| ids[place].clone()),
            children: children.into_iter().map(|place| ids[place].clone()).collect(),
            params,
            origin: vector(Special::Origin).map(rounded_vector),
            direction: vector(Special::Direction)
                .and_then(|direction| direction.try_normalize(1e-9))
                .map(rounded_vector),
            tolerances: Vec::new(),
            solids: None,
            label: label(engine, entry).map(Into::into),
        }
    }
}

/// A refinement without a label has that of the feature, with its own parameters after it.
fn label(engine: &Engine, entry: &Entry) -> Option<String> {
    let mut added = String::new();
    entry.layers().find_map(|layer| {
        let (labels, kind) =
            (&engine.program.rule(layer.rule).labels, layer.kind.map(|kind| engine.pools.text(kind)));
        let own = [kind.unwrap_or_default(), ""]
            .into_iter()
            .find_map(|kind| labels.iter().find(|(of, _)| of == kind));
        if own.is_none() && !entry.refinements.is_empty() {
            for name in layer.clause(engine.program).params.iter().map(|(name, _)| engine.pools.text(*name)) {
                added += &format!("[, {name} {{{name}}}]");
            }
        }
        own.map(|(_, template)| [template.as_str(), &added].concat())
    })
}

fn numbers(engine: &Engine, nodes: impl Iterator<Item = u32>) -> Vec<FaceNumber> {
    let mut numbers: Vec<_> = nodes.flat_map(|node| engine.graph.numbers(NodeId(node))).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// Results keep six decimals: a nanometre, and no rounding noise.
pub(super) fn rounded(number: f64) -> f64 {
    if number.abs() < 1e9 { (number * 1e6).round() / 1e6 + 0.0 } else { number }
}

pub(super) fn rounded_vector(vector: Vec3) -> [f64; 3] {
    [vector.x, vector.y, vector.z].map(rounded)
}

impl Param {
    /// A value as a result gives it, unless it is missing or stands for faces or features.
    pub(crate) fn of(engine: &Engine, value: Value, ty: crate::language::Ty) -> Option<Self> {
        use crate::graph::vocabulary::Dimension;
        Some(match (value, ty.dimension()) {
            (Value::Number(length), Some(Dimension::LENGTH)) => Self::Length(rounded(length)),
            (Value::Number(area), Some(Dimension::AREA)) => Self::Area(rounded(area)),
            (Value::Number(angle), Some(Dimension::ANGLE)) => Self::Angle(rounded(angle)),
            (Value::Number(count), Some(Dimension::NONE))
                if rounded(count).fract() == 0.0 && count.abs() < 1e15 =>
            {
                Self::Count(count.round() as i64)
            }
            (Value::Number(number), _) => Self::Number(rounded(number)),
            (Value::Flag(flag), _) => Self::Flag(flag),
            (Value::Text(text), _) => Self::Text(engine.pools.text(text).into()),
            (Value::Vector(vector), _) => Self::Vector(rounded_vector(vector)),
            _ => return None,
        })
    }
}
