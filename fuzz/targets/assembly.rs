//! Any bytes as an assembly that refers to other files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    featrec_fuzz::whole_assembly(bytes);
});
