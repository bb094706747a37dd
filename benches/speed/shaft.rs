//! STEP shafts of any size: a row of diameters, with keyways in them.

use std::f64::consts::PI;

use crate::writer::{Coedge, Id, Writer, X, Y, Z};

const LENGTH: f64 = 40.0;
const HALF_WIDTH: f64 = 4.0;
const DEPTH: f64 = 4.0;

#[derive(Clone, Copy, PartialEq)]
enum Keyway {
    Closed,
    /// It runs out through the shoulder at the far end.
    Open,
    Woodruff,
}

/// A diameter's length and radius, and what is cut into it.
type Section = (f64, f64, Option<Keyway>);

/// The number of keyways on the shaft of about so many faces.
pub fn keyways(faces: usize) -> usize {
    (faces + 3) / 7
}

/// A closed keyway on each diameter.
pub fn step(faces: usize) -> String {
    let radii = [15.0, 17.0, 19.0, 21.0, 19.0, 17.0].into_iter().cycle();
    shaft(radii.take(keyways(faces)).map(|radius| (LENGTH, radius, Some(Keyway::Closed))))
}

/// How often the [`varied`] shaft of about so many faces repeats.
pub fn rounds(faces: usize) -> usize {
    faces.div_ceil(24)
}

/// Four diameters over and over: three with a keyway of each kind, and one with a groove.
pub fn varied(faces: usize) -> String {
    let round = [
        (LENGTH, 17.0, Some(Keyway::Closed)),
        (LENGTH, 19.0, Some(Keyway::Woodruff)),
        (LENGTH, 21.0, Some(Keyway::Open)),
        (40.0, 15.0, None),
        (2.0, 14.0, None),
        (38.0, 15.0, None),
    ];
    shaft(std::iter::repeat_n(round, rounds(faces)).flatten())
}

fn shaft(sections: impl Iterator<Item = Section>) -> String {
    let (mut file, mut z) = (Writer::default(), 0.0);
    // The last diameter's far rim, as its shoulder uses it, and its radius.
    let mut last: Option<(Vec<Coedge>, f64)> = None;
    for (length, radius, keyway) in sections {
        let start = circle(&mut file, z, radius);
        let (mut loops, mut end) = (vec![vec![(start, true)]], Vec::new());
        match keyway {
            Some(Keyway::Woodruff) => loops.push(woodruff(&mut file, z, radius)),
            Some(keyway) => {
                loops.push(parallel(&mut file, z, radius, (keyway == Keyway::Open).then_some(&mut end)))
            }
            None => {}
        }
        if end.is_empty() {
            end.push((circle(&mut file, z + length, radius), true));
            loops.insert(1, vec![(end[0].0, false)]);
        }
        let surface = file.surface("CYLINDRICAL_SURFACE", [0.0, 0.0, z], Z, Some(radius));
        file.face(surface, true, &loops.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let shoulder = file.surface("PLANE", [0.0, 0.0, z], Z, None);
        match last {
            Some((rim, before)) => file.face(shoulder, before > radius, &[&rim, &[(start, false)]]),
            None => file.face(shoulder, false, &[&[(start, false)]]),
        }
        (last, z) = (Some((end, radius)), z + length);
    }
    let end = file.surface("PLANE", [0.0, 0.0, z], Z, None);
    file.face(end, true, &[&last.unwrap().0]);
    file.finish()
}

fn circle(file: &mut Writer, z: f64, radius: f64) -> Id {
    let (vertex, curve) =
        (file.vertex([radius, 0.0, z]), file.surface("CIRCLE", [0.0, 0.0, z], Z, Some(radius)));
    file.edge(vertex, vertex, curve)
}

/// The x and z of a keyway's corners, anticlockwise from above.
fn corners(near: f64, far: f64) -> [(f64, f64); 4] {
    [(-HALF_WIDTH, far), (HALF_WIDTH, far), (HALF_WIDTH, near), (-HALF_WIDTH, near)]
}

/// Writes a keyway's floor and walls, and gives the loop that they leave in the shaft. If it is
/// open, `shoulder` gets the notched rim at the far end.
fn parallel(file: &mut Writer, z: f64, radius: f64, mut shoulder: Option<&mut Vec<Coedge>>) -> Vec<Coedge> {
    let corners = corners(z + 12.0, z + LENGTH - if shoulder.is_some() { 0.0 } else { 12.0 });
    let (floor, height) = (radius - DEPTH, |x: f64| (radius * radius - x * x).sqrt());
    let top = height(HALF_WIDTH);
    let [low, high] = [floor, top].map(|y| corners.map(|(x, z)| file.vertex([x, y, z])));
    let rises = [0, 1, 2, 3].map(|at| {
        let line = file.line([corners[at].0, floor, corners[at].1], Y);
        file.edge(low[at], high[at], line)
    });
    let (mut bottom, mut rim) = (Vec::new(), Vec::new());
    for (at, (x, z)) in corners.into_iter().enumerate() {
        let (next, round) = ((at + 1) % 4, at % 2 == 0);
        if let Some(shoulder) = shoulder.take() {
            let (line, circle) =
                (file.line([x, floor, z], X), file.surface("CIRCLE", [0.0, 0.0, z], Z, Some(radius)));
            let (below, arc) = (file.edge(low[0], low[1], line), file.edge(high[0], high[1], circle));
            shoulder.extend([(arc, true), (rises[1], false), (below, false), (rises[0], true)]);
            bottom.push((below, true));
            rim.push((arc, false));
            continue;
        }
        let (below, above, wall) = if round {
            let arc = file.surface("CIRCLE", [0.0, floor, z], Y, Some(HALF_WIDTH));
            let wall = file.surface("CYLINDRICAL_SURFACE", [0.0, floor, z], Y, Some(HALF_WIDTH));
            let above = file.spline(|share| {
                let (sin, cos) = (share * PI).sin_cos();
                [x * cos, height(x * cos), z - x * sin]
            });
            (arc, above, wall)
        } else {
            let [below, above] = [floor, top].map(|y| file.line([x, y, z], [0.0, 0.0, -x.signum()]));
            (below, above, file.surface("PLANE", [x, floor, z], X, None))
        };
        let (below, above) = (file.edge(low[at], low[next], below), file.edge(high[at], high[next], above));
        file.face(
            wall,
            !round && x < 0.0,
            &[&[(below, false), (rises[at], true), (above, true), (rises[next], false)]],
        );
        bottom.push((below, true));
        rim.insert(0, (above, false));
    }
    let plane = file.surface("PLANE", [0.0, floor, z], Y, None);
    file.face(plane, true, &[&bottom]);
    rim
}

/// The same for a Woodruff keyway.
fn woodruff(file: &mut Writer, z: f64, radius: f64) -> Vec<Coedge> {
    const CUTTER: f64 = 14.0;
    let (level, middle) = (radius + CUTTER - 8.0, z + LENGTH / 2.0);
    let height = |x: f64| (radius * radius - x * x).sqrt();
    let reach = |x: f64| (CUTTER * CUTTER - (level - height(x)).powi(2)).sqrt();
    let corners = corners(middle - reach(HALF_WIDTH), middle + reach(HALF_WIDTH));
    let vertices = corners.map(|(x, z)| file.vertex([x, height(x), z]));
    let (mut bottom, mut rim) = (Vec::new(), Vec::new());
    for (at, (x, z)) in corners.into_iter().enumerate() {
        let (from, to) = (vertices[at], vertices[(at + 1) % 4]);
        let (below, above) = if at % 2 == 0 {
            let curve = file.spline(|share| {
                let across = x * (1.0 - 2.0 * share);
                [across, height(across), middle - x.signum() * reach(across)]
            });
            let end = file.edge(from, to, curve);
            (end, end)
        } else {
            let arc = file.surface("CIRCLE", [x, level, middle], [x.signum(), 0.0, 0.0], Some(CUTTER));
            let line = file.line([x, height(x), z], [0.0, 0.0, -x.signum()]);
            let (below, above) = (file.edge(from, to, arc), file.edge(from, to, line));
            let wall = file.surface("PLANE", [x, level, middle], X, None);
            file.face(wall, x < 0.0, &[&[(below, false), (above, true)]]);
            (below, above)
        };
        bottom.push((below, true));
        rim.insert(0, (above, false));
    }
    let floor = file.surface("CYLINDRICAL_SURFACE", [0.0, level, middle], X, Some(CUTTER));
    file.face(floor, false, &[&bottom]);
    rim
}
