//! Reads a machined part and says what is on it: keyways, steps, grooves, holes and pockets, with
//! their sizes and tolerances.
//!
//! Read a [`Part`], choose the [`Rules`], and call [`recognize`], [`inspect`], [`plan`] or [`report`].
//!
//! ```
//! use featrec::{Options, Part, Rules, Units};
//!
//! let options = Options::default();
//! let part = Part::read("fixtures/keyed-shaft.step", &options)?;
//! let found = featrec::recognize(&part, &Rules::builtin(), &options)?;
//! let keyway = found.bodies[0].features.iter().find(|feature| feature.type_name == "keyway").unwrap();
//! assert_eq!(keyway.summary(Units::Millimetres), "8 × 32 × 4 on Ø28, DIN 6885-1");
//! # Ok::<(), featrec::Error>(())
//! ```

#![warn(missing_docs)]

#[doc(hidden)]
pub mod cli;
mod engine;
mod error;
mod export;
mod features;
mod geometry;
mod graph;
mod import;
mod inspection;
#[doc(hidden)]
pub mod internals;
mod language;
mod learn;
mod mesh;
mod options;
mod parallel;
mod part;
mod process;
mod rules;
mod score;
mod solid;
mod terms;
mod text;
mod unfold;

pub use error::{Error, ErrorKind, Result};
pub use export::ParquetWriter;
pub use export::plans::PlanFormat;
pub use export::report::report;
pub use features::{BodyFeatures, Feature, Param, Recognition, Solid, SolidBlank, Sweep, Units, recognize};
pub use graph::view::{BodyGraph, GraphEdge, GraphNode, PartGraph, graph, unmerged_graph};
pub use inspection::{Dialect, GeneralTolerance, InspectOptions, InspectionPlan, PlanHeader, inspect};
pub use options::{Limits, Options};
pub use part::{Format, Part, Tolerance};
pub use process::{
    Blank, BodyPlan, Caution, Estimate, Operation, PlannedFeature, Precedence, ProcessPlan, Setup, plan,
};
pub use rules::{Rules, RulesBuilder};
pub use unfold::{BendLine, FlatPattern, RefusedBody, UnfoldOptions, Unfolding, unfold};
