//! The engine against oracles, on seeded random graphs and programs.

mod datalog;
mod language;
mod machine;
mod matcher;

use std::collections::BTreeSet;

use super::{Engine, Value};
use crate::graph::{Adjacency, Convexity, Graph, Leaf, NodeId, Sorts};
use crate::language::program::DefinitionId;
use crate::language::{Program, Source, compile};
use crate::options::Limits;
use crate::part::Body;

/// Sorts that overlap, nest and exclude each other.
const SORT_NAMES: [&str; 6] = ["Face", "Plane", "Disc", "Cylinder", "InnerCylinder", "Inner"];

fn sorts(name: &str) -> Sorts {
    Sorts::named(name).unwrap()
}

/// A sorted graph without geometry.
struct Sample {
    leaves: Vec<Leaf>,
    edges: Vec<(u32, u32, Convexity)>,
}

impl Sample {
    fn random(rng: &mut fastrand::Rng, nodes: u32, density: f64) -> Self {
        let palette = ["Disc", "Ring", "FullInnerCylinder", "FullOuterCylinder", "FullInnerCone"];
        let leaves =
            (0..nodes).map(|_| sorts(rng.choice(palette).unwrap()).leaves().next().unwrap()).collect();
        let mut edges = Vec::new();
        for (a, b) in (0..nodes).flat_map(|b| (0..b).map(move |a| (a, b))) {
            // Node 0 is a hub, as a plate's top face is.
            if rng.f64() < if a == 0 { 0.9 } else { density } {
                edges.push((a, b, Convexity::ALL[rng.usize(..3)]));
            }
        }
        Self { leaves, edges }
    }

    fn edge(&self, a: u32, b: u32) -> Option<Convexity> {
        self.edges.iter().find(|edge| (edge.0, edge.1) == (a.min(b), a.max(b))).map(|edge| edge.2)
    }

    fn with_engine<T>(&self, rules: &str, limits: &Limits, work: impl FnOnce(&mut Engine) -> T) -> T {
        let (program, body) = (program(rules), Body::default());
        let mut graph = Graph::build(&body);
        graph.adjacency = Adjacency::new(
            self.leaves.clone(),
            self.edges.iter().map(|&(a, b, kind)| (NodeId(a), NodeId(b), kind)),
        );
        work(&mut Engine::new(&program, &graph, limits))
    }
}

fn program(rules: &str) -> Program {
    let source = Source { name: "test.rules".into(), text: rules.to_string().into(), built_in: false };
    compile(vec![source], true).unwrap_or_else(|error| panic!("{}\n{rules}", error.message))
}

/// A relation's rows, with faces and whole numbers as plain numbers.
fn rows(engine: &mut Engine, name: &str) -> BTreeSet<Vec<u32>> {
    let index = engine.program.definitions.iter().position(|definition| definition.name == name).unwrap();
    let width = engine.program.definitions[index].columns.len();
    let plain = |value| match value {
        Value::Face(node) => node.0,
        Value::Number(number) => number as u32,
        other => panic!("{other:?}"),
    };
    let rows = engine.rows(DefinitionId(index as u32));
    rows.iter()
        .map(|row| row[..width].iter().map(|cell| plain(engine.pools.unpack(*cell))).collect())
        .collect()
}

/// Every list of `length` numbers below `base`.
fn assignments(length: usize, base: u32) -> impl Iterator<Item = Vec<u32>> {
    (0..base.pow(length as u32))
        .map(move |code| (0..length as u32).map(|at| code / base.pow(at) % base).collect())
}
