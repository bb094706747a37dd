use std::io::Write;

use super::*;

#[test]
fn the_layout_of_the_text_does_not_matter() {
    let plain = pin();
    let one_line = plain.replace('\n', "");
    let wrapped = |width: usize| one_line.as_bytes().chunks(width).collect::<Vec<_>>().join(&b"\r\n"[..]);
    let utf16: Vec<u8> = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        plain.replace('\n', "\r"),
        plain.replace('(', " ( /* ';#1=X( */ ").replace(',', "\t,\n"),
        plain.replace('\n', "\r\n"),
        plain.replace('=', " = ").replace('(', " ( ").replace(',', ", ").replace("''", "'NONE'"),
        plain.replace("'',", "'',/* ; */"),
        plain.replace("''", "'a;b/*c,''d'''"),
        plain.to_lowercase(),
        format!("\u{feff}/* made by hand */\n{plain}"),
        edited(&plain, "#9=", "ENDSEC;\nDATA(('second'),('AUTOMOTIVE_DESIGN'));\n#9="),
        edited(&plain, "FILE_NAME('',", "FILE_NAME('Bob's DATA; part',"),
        edited(&plain, "ENDSEC;\nDATA", "DATA"),
        edited(&plain, "END-ISO-10303-21;\n", ""),
        plain.replace("20.0", "0.2D+2").replace('#', "#9000000000"),
        plain
            .replace("CARTESIAN_POINT", "CRTPNT")
            .replace("ADVANCED_FACE", "ADVFC")
            .replace("EDGE_LOOP", "EDGLP"),
        one_line.clone(),
    ];
    for file in texts.into_iter().map(String::into_bytes).chain([utf16]).chain([7, 13, 72, 80].map(wrapped)) {
        let part = import::read(&file, &Options::default());
        assert!(
            part.as_ref().is_ok_and(|part| part.warnings.is_empty()),
            "{:?}\n{}",
            part.err(),
            String::from_utf8_lossy(&file)
        );
        assert_is_pin(&body(file));
    }
}

#[test]
fn names_are_decoded() {
    assert_eq!(body(edited(&pin(), "Pin", r"Stift \X2\00D8\X0\10")).name, "Stift Ø10");
    assert_eq!(body(encoding_rs::WINDOWS_1252.encode(&edited(&pin(), "Pin", "Gehäuse")).0).name, "Gehäuse");
    assert_eq!(body(edited(&pin(), "'Pin'", "' '")).name, "7");
}

pub fn gzipped(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn zipped(names: &[&str]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for name in names {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(pin().as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn compressed_files_are_unpacked() {
    let packed = gzipped(pin().as_bytes());
    assert_is_pin(&body(&packed));
    assert_is_pin(&body(zipped(&["readme.txt", "PIN.STP"])));
    assert!(refusal(zipped(&["a.stp", "b.step"])).cause().contains("2 part files"));
    assert!(refusal(&packed[..packed.len() / 2]).cause().contains("cannot be unpacked"));
}

#[test]
fn other_files_are_named_for_what_they_are() {
    let files: [(&[u8], &str); 6] = [
        (b" \n", "empty"),
        (b"<!DOCTYPE html>\n<pre>\nISO-10303-21;", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"solid a\nfacet normal 0 0 1\n", "STL"),
        (b"%PDF-1.7", "PDF"),
        (b"hello", "not a STEP"),
    ];
    for (file, name) in files {
        assert!(refusal(file).cause().contains(name), "{name}");
    }
}

#[test]
fn a_file_without_faces_says_what_it_has() {
    let items = [
        ("TESSELLATED_SOLID('',(),$)", "tessellated"),
        ("CSG_SOLID('',$)", "CSG"),
        ("GEOMETRIC_CURVE_SET('',())", "wireframe"),
        ("DOCUMENT_FILE('pin.stp','',$,$,'',$)", "other files"),
        ("CARTESIAN_POINT('',(0.,0.,0.))", "no solid"),
    ];
    for (item, name) in items {
        let mut draft = Draft::default();
        let item = draft.add(item);
        assert!(refusal(draft.with(&item)).cause().contains(name), "{name}");
    }
}
