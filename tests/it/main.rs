//! Tests of the command and the library as users meet them, linked as one binary.

mod arctec;
mod batch;
mod convert;
mod cores;
mod docs;
mod drawings;
mod first_article;
mod flat_and_freeform;
mod graph;
mod holes;
mod inspect;
mod invariance;
mod learn;
mod library;
mod limits;
mod marked;
mod mutate;
mod mutation;
mod plan;
mod plans;
mod promises;
mod quote;
mod recognize;
mod references;
mod report;
mod rules;
mod score;
mod shop_rules;
mod solids;
mod step1990;
mod support;
mod tolerances;
mod unfold;
#[allow(dead_code)]
#[path = "../../benches/speed/writer.rs"]
mod writer;
