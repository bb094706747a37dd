//! What can be said of one or two faces. Each fact is a line of the rule language, and the engine
//! says whether it holds, so a learned rule means just what was seen.

use crate::engine::{Engine, Value};
use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::options::Options;
use crate::rules::Rules;

macro_rules! facts {
    ($($name:ident: $line:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Fact { $($name),* }

        impl Fact {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            fn template(self) -> &'static str {
                [$($line),*][self as usize]
            }
        }
    };
}

facts! {
    Convex: "$a ~convex~ $b",
    Concave: "$a ~concave~ $b",
    Smooth: "$a -smooth- $b",
    Meets: "$a ~~ $b",
    Touches: "$a -- $b",
    Coaxial: "coaxial($a, $b)",
    Revolves: "revolves($a, $b)",
    Facing: "facing($a, $b)",
    Parallel: "parallel($a, $b)",
    Perpendicular: "perpendicular($a, $b)",
    Acute: "edge_angle($a, $b) > 90 deg",
    Obtuse: "edge_angle($a, $b) < 90 deg",
    SameRadius: "radius($a) == radius($b)",
    Narrower: "radius($a) < radius($b)",
    OnePiece: "$a in whole($b)",
    Disc: "$a: Disc",
    Ring: "$a: Ring",
    Rectangle: "$a: Rectangle",
    Full: "$a: Full",
    Unbroken: "not $a: Perforated",
    Broken: "$a: Perforated",
    Blend: "rounding($a) or bevel($a)",
}

impl Fact {
    /// The ways to meet, the most telling first.
    pub const EDGES: [Self; 4] = [Self::Smooth, Self::Convex, Self::Concave, Self::Meets];

    pub fn is_of_one_face(self) -> bool {
        !self.template().contains("$b")
    }

    pub fn line(self, a: &str, b: &str) -> String {
        self.template().replace("$a", a).replace("$b", b)
    }

    /// A test for each fact.
    pub fn tests() -> String {
        let test = |fact: &Self| {
            format!("test {}(a: Face, b: Face) {{ {} }}\n", fact.test_name(), fact.line("a", "b"))
        };
        Self::ALL.iter().map(test).collect()
    }

    fn test_name(self) -> String {
        format!("fact_{}", self as usize)
    }
}

/// Answers for one body.
pub struct Witness<'a> {
    pub graph: &'a Graph<'a>,
    engine: Engine<'a>,
}

impl<'a> Witness<'a> {
    /// `rules` has the [tests](Fact::tests).
    pub fn new(graph: &'a Graph<'a>, rules: &'a Rules, options: &Options) -> Self {
        Self { graph, engine: Engine::new(rules.whole_program(), graph, &options.limits) }
    }

    pub fn holds(&mut self, fact: Fact, a: NodeId, b: NodeId) -> Result<bool> {
        Ok(self.engine.answer_for(&fact.test_name(), &[a, b].map(Value::Face))?.is_true())
    }
}
