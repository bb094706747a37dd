//! Any bytes as a tolerance file or workbook: tied to a shaft, and its plan written in every format.
#![no_main]

use std::sync::LazyLock;

use featrec::{Options, Part};

static PART: LazyLock<Part> = LazyLock::new(|| {
    Part::from_bytes(include_bytes!("../../fixtures/keyed-shaft.step"), &Options::default()).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    featrec_fuzz::whole_tolerances(bytes, &PART);
});
