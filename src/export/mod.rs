//! Results as files: tables, JSON and the formats of other systems.

pub mod arctec;
mod caq;
mod dmis;
pub mod glb;
mod graph;
pub mod grid;
pub mod mdi;
mod parquet;
pub mod plans;
mod qif;
pub mod report;
pub mod routing;
pub mod rows;
pub mod table;

pub use self::parquet::ParquetWriter;
