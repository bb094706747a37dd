//! A batch survives any file, and leaves a trace of each.

use std::io::Write;

use crate::support::{Scratch, command, featrec, project_path};

fn jig() -> Vec<u8> {
    std::fs::read(project_path("fixtures/tutorial/jig.step")).unwrap()
}

/// The jig and so many megabytes of blanks after it, packed.
fn padded(megabytes: usize) -> Vec<u8> {
    let packed = |bytes: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    };
    [packed(&jig()), packed(&vec![b' '; 1 << 20]).repeat(megabytes)].concat()
}

#[test]
#[cfg(target_os = "linux")]
fn large_files_side_by_side_stay_within_the_memory_of_one() {
    let scratch = Scratch::new();
    for (name, megabytes) in [("a", 400), ("b", 400), ("c", 220), ("d", 220), ("e", 220), ("f", 0)] {
        scratch.write(&format!("{name}.step.gz"), padded(megabytes));
    }
    let capped = ["-c", "ulimit -v 600000 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_featrec"), "recognize"];
    let flags = [&scratch.path(""), "--jobs", "6", "--max-unpacked-size", "300M", "--format", "jsonl"];
    // Each of the C library's arenas would take address space that holds nothing.
    let run = std::process::Command::new("sh")
        .env("MALLOC_ARENA_MAX", "1")
        .args(capped)
        .args(flags)
        .output()
        .unwrap();
    let (lines, said) = (String::from_utf8_lossy(&run.stdout), String::from_utf8_lossy(&run.stderr));
    let outcomes: Vec<_> =
        lines.lines().map(|it| (it.contains("--max-unpacked-size"), it.contains("\"features\""))).collect();
    assert_eq!(outcomes, [[(true, false); 2].as_slice(), &[(false, true); 4]].concat(), "{said}");
    assert_eq!(run.status.code(), Some(1));
}

#[test]
fn resume_knows_a_folder_by_any_spelling() {
    let scratch = Scratch::new();
    for name in ["batch/a.step", "batch/deep/b.step", "batch/z.step"] {
        scratch.write(name, jig());
    }
    for out in ["out.jsonl", "out.csv"] {
        let lines = |folder: &str| {
            let run =
                command(["recognize", folder, "-o", out, "--resume"]).current_dir(scratch.path("")).output();
            assert!(run.unwrap().status.success());
            std::fs::read_to_string(scratch.path(out)).unwrap().lines().count()
        };
        let once = lines("batch");
        assert_eq!(["./batch/", &scratch.path("batch"), "batch/deep/.."].map(lines), [once; 3]);
    }
}

#[test]
fn a_part_without_features_has_a_row() {
    use parquet::file::reader::{FileReader, SerializedFileReader};

    let scratch = Scratch::new();
    let part = scratch.write("jig.step", jig());
    let csv = featrec(["recognize", &part, "--no-default-rules", "--format", "csv"]).ok();
    let [heading, row] = csv.lines().collect::<Vec<_>>()[..] else { panic!("{csv}") };
    let filled: Vec<_> =
        heading.split(',').zip(row.split(',')).filter(|it| !it.1.is_empty()).map(|it| it.0).collect();
    assert_eq!(filled, ["file", "body", "body_name", "occurrences", "unexplained_faces"]);

    featrec(["recognize", &scratch.path(""), "--no-default-rules", "-o", &scratch.path("out.parquet")]).ok();
    let reader =
        SerializedFileReader::new(std::fs::File::open(scratch.path("out.parquet")).unwrap()).unwrap();
    let rows: Vec<String> = reader.get_row_iter(None).unwrap().map(|row| row.unwrap().to_string()).collect();
    assert!(
        matches!(&rows[..], [row] if row.contains("body_name: \"jig\"") && row.contains("id: null")),
        "{rows:?}"
    );
}
