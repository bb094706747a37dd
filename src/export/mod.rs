//! Results as files: tables, JSON and the formats of other systems.

pub mod arctec;
pub mod blanks;
mod caq;
mod dmis;
mod dxf;
mod geo;
pub mod glb;
mod graph;
pub mod grid;
pub mod marked;
pub mod mdi;
mod parquet;
pub mod plans;
mod qif;
pub mod quotes;
pub mod report;
pub mod routing;
pub mod rows;
mod svg;
pub mod table;
mod xlsx;

pub use self::parquet::ParquetWriter;
