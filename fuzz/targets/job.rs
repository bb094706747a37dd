//! One stage of the job on a damaged part. `damaged_job` says what the bytes mean.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    featrec_fuzz::damaged_job(bytes);
});
