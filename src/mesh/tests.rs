use std::f64::consts::PI;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::*;
use crate::part::Part;
use crate::{Limits, Options};

fn fixture(name: &str) -> Body {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("fixtures/mesh/{name}.step"));
    Part::read(path, &Options::default()).unwrap().bodies.remove(0)
}

fn mesh(body: &Body) -> Mesh {
    Mesh::new(body, &Deadline::start(&Limits::default())).unwrap()
}

/// The body as exporters write it who leave seams out.
fn seamless(mut body: Body) -> Body {
    for face in &mut body.faces {
        let all: Vec<_> = face.coedges().collect();
        let mut left = all.clone();
        left.retain(|coedge| all.iter().filter(|other| other.edge == coedge.edge).count() == 1);
        let vertex = |coedge: crate::part::Coedge, end: bool| {
            body.edges[coedge.edge.0 as usize].vertices[usize::from(coedge.forward == end)]
        };
        face.loops.clear();
        while let Some(mut last) = left.pop() {
            let mut ring = vec![last];
            while let Some(next) = left.iter().position(|next| vertex(*next, false) == vertex(last, true)) {
                last = left.remove(next);
                ring.push(last);
            }
            face.loops.push(ring.into());
        }
    }
    body
}

/// The sides of triangles that no other triangle runs back along.
fn open_sides(mesh: &Mesh) -> usize {
    let mut balance = FxHashMap::<_, i32>::default();
    for [a, b, c] in mesh.patches.iter().flat_map(Patch::corners) {
        for ends in [[a, b], [b, c], [c, a]] {
            let [from, to] = ends.map(|point| [point.x, point.y, point.z].map(f64::to_bits));
            *balance.entry((from.min(to), from.max(to))).or_default() += if from < to { 1 } else { -1 };
        }
    }
    balance.values().filter(|surplus| **surplus != 0).count()
}

fn area(mesh: &Mesh) -> f64 {
    mesh.patches.iter().map(Patch::area).sum()
}

fn volume(mesh: &Mesh) -> f64 {
    mesh.patches.iter().flat_map(Patch::corners).map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum()
}

#[test]
fn closed_surfaces_and_poles_are_watertight_with_or_without_seams() {
    let solids = [
        ("ball", 400.0 * PI, 4000.0 / 3.0 * PI),
        ("spline_ball", 400.0 * PI, 4000.0 / 3.0 * PI),
        ("ring", 400.0 * PI * PI, 1000.0 * PI * PI),
        ("spike", 96.0 * PI, 96.0 * PI),
        // A zone 16 high on radius 10 with a bore of radius 6 has the volume of a ball of diameter 16.
        ("bead", 512.0 * PI, 2048.0 / 3.0 * PI),
    ];
    for (name, true_area, true_volume) in solids {
        let mut spellings = vec![fixture(name)];
        // A spline with no edge at all has no region.
        spellings.extend((name != "spline_ball").then(|| seamless(fixture(name))));
        for mesh in spellings.iter().map(mesh) {
            assert_eq!(open_sides(&mesh), 0, "{name}");
            assert!((area(&mesh) / true_area - 1.0).abs() < 0.005, "{name}: area {}", area(&mesh));
            assert!((volume(&mesh) / true_volume - 1.0).abs() < 0.01, "{name}: volume {}", volume(&mesh));
        }
    }
}

#[test]
fn an_edge_may_pass_over_a_pole() {
    let mut body = seamless(fixture("bead"));
    for face in &mut body.faces {
        if let Surface::Sphere { frame, .. } = &mut face.surface {
            // A point of the bore's rim.
            *frame = Frame::new(frame.origin, Vec3::new(8.0, 6.0, 0.0), None).unwrap();
        }
    }
    let mesh = mesh(&body);
    assert_eq!(open_sides(&mesh), 0);
    assert!((area(&mesh) / (512.0 * PI) - 1.0).abs() < 0.005, "{}", area(&mesh));
}

#[test]
fn triangles_follow_a_long_cylinder_past_its_holes() {
    for body in [fixture("cross_drilled"), seamless(fixture("cross_drilled"))] {
        let mesh = mesh(&body);
        assert_eq!(open_sides(&mesh), 0);
        let outside = mesh.patches.iter().max_by(|a, b| a.area().total_cmp(&b.area())).unwrap();
        for [a, b, c] in outside.corners() {
            let centre = (a + b + c) / 3.0;
            assert!(centre.xy().norm() > 4.94, "{centre:?} lies deep in the bar");
            assert!((b - a).cross(&(c - a)).xy().dot(&centre.xy()) > 0.0, "{centre:?} faces inward");
        }
    }
}

#[test]
fn a_face_of_unknown_surface_is_left_out_and_named() {
    let mut body = fixture("spike");
    body.faces[0].surface = Surface::Unknown;
    let warning = mesh(&body).missing_faces(&body).unwrap();
    assert!(warning.starts_with(&format!("face {} could not", body.faces[0].number)), "{warning}");
}

/// Runs on the optional folder of real parts, or on the folder that `FEATREC_PARTS` names.
#[test]
fn real_parts_keep_their_area() {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/parts/real/turned");
    let folder = std::env::var_os("FEATREC_PARTS").map_or_else(default, Into::into);
    let mut faults = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten() {
        let Ok(part) = Part::read(entry.path(), &Options::default()) else { continue };
        let (mut meshed, mut exact, mut open, mut triangles) = (0.0, 0.0, 0, 0);
        for body in &part.bodies {
            let mesh = mesh(body);
            meshed += area(&mesh);
            exact +=
                body.faces.iter().filter_map(|face| Trim::new(body, face)).map(|trim| trim.area).sum::<f64>();
            open += if crate::part::sew::open_edges(body).is_empty() { open_sides(&mesh) } else { 0 };
            triangles += mesh.patches.iter().map(|patch| patch.triangles.len()).sum::<usize>();
        }
        let miss = 100.0 * (meshed / exact - 1.0);
        let line =
            format!("{}: area {miss:+.3}%, {open} open sides, {triangles} triangles", entry.path().display());
        println!("{line}");
        if miss.abs() > 1.0 || open > 0 {
            faults.push(line);
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
