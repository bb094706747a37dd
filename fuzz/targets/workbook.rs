//! Any bytes as the XML inside a workbook of tolerances.
#![no_main]

use std::sync::LazyLock;

use featrec::{Options, Part};

static PART: LazyLock<Part> = LazyLock::new(|| {
    Part::from_bytes(include_bytes!("../../fixtures/keyed-shaft.step"), &Options::default()).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    featrec_fuzz::whole_tolerances(&featrec_fuzz::workbook(bytes), &PART);
});
