//! One large body is shared between cores, and that never shows in a result.

// The benchmarks' shafts, of which only one kind is needed here.
#[allow(dead_code)]
#[path = "../../benches/speed/shaft.rs"]
mod shaft;

use crate::support::{Scratch, featrec};

#[test]
fn a_large_body_gives_the_same_bytes_on_any_number_of_cores() {
    let (scratch, faces) = (Scratch::new(), 600);
    // The comment makes the file large enough to be loaded in parts.
    let comment = format!("DATA;/*{}*/", "\n#1=PLANE('',#1);".repeat(230_000));
    let text = shaft::varied(faces).replacen("DATA;", &comment, 1);
    let file = scratch.write("long.step", text);
    let run = |jobs| featrec(["recognize", &file, "--solids", "--format", "json", "--jobs", jobs]).ok();
    let alone = run("1");
    assert_eq!(alone.matches("\"type\": \"keyway\"").count(), 3 * shaft::rounds(faces));
    assert!(run("3") == alone);
}
