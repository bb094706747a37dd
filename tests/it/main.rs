//! Tests of the command and the library as users meet them, linked as one binary.

mod arctec;
mod batch;
mod convert;
mod drawings;
mod first_article;
mod flat_and_freeform;
mod graph;
mod inspect;
mod invariance;
mod library;
mod limits;
mod marked;
mod mutate;
mod mutation;
mod plan;
mod plans;
mod promises;
mod recognize;
mod references;
mod report;
mod rules;
mod score;
mod step1990;
mod support;
mod tolerances;
mod unfold;
