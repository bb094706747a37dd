use crate::geometry::Vec3;
use crate::graph::{Graph, Sorts};
use crate::{Options, Part};

const POCKETS: &[u8] = include_bytes!("../../../rules/milling/examples/pockets.step");
/// A block of 120 × 80 × 30, turned askew to the file's axes.
const CROSSING: &[u8] = include_bytes!("../../../rules/milling/examples/crossing.step");

fn with_graph(bytes: &[u8], check: impl FnOnce(&Graph)) {
    let part = Part::from_bytes(bytes, &Options::default()).unwrap();
    check(&Graph::build(&part.bodies[0]));
}

#[test]
fn rays_stop_at_the_first_face_and_pass_through_openings() {
    with_graph(POCKETS, |graph| {
        let fall = |x, y| graph.first_hit(Vec3::new(x, y, 50.0), -Vec3::z()).map(|hit| 50.0 - hit.distance);
        let is_at = |x, y, z: f64| fall(x, y).is_some_and(|found| (found - z).abs() < 1e-6);
        assert!(is_at(2.0, 2.0, 20.0) && is_at(15.0, 20.0, 12.0) && is_at(28.0, 20.0, 17.0));
        // Half way across the floor's fillet of R1: along a side, and round a corner of R5.
        let (on_fillet, diagonal) = (13.0 - 0.75_f64.sqrt(), 4.5 / 2.0_f64.sqrt());
        assert!(is_at(8.5, 20.0, on_fillet) && is_at(13.0 - diagonal, 13.0 - diagonal, on_fillet));
        assert_eq!((fall(59.0, 50.0), fall(-1.0, 5.0)), (None, None));
    });
}

#[test]
fn a_ray_tells_of_each_face_that_is_wanted_in_turn() {
    with_graph(POCKETS, |graph| {
        // Through the block's side, the pocket's wall and the boss of Ø8, to the far wall.
        let ray = crate::geometry::Axis { origin: Vec3::new(-10.0, 20.0, 15.0), direction: Vec3::x() };
        let places = |wanted: Sorts| {
            let hits = graph.hits(&ray, 59.0, &|node| graph.is(node, wanted));
            Vec::from_iter(hits.iter().map(|hit| ((hit.distance - 10.0) * 1e4).round() / 1e4))
        };
        assert_eq!(places(Sorts::PLANE.or(Sorts::CYLINDER)), [0.0, 8.0, 24.0, 32.0, 48.0]);
        assert_eq!(places(Sorts::CYLINDER), [24.0, 32.0]);
    });
}

#[test]
fn a_ray_may_start_on_a_face() {
    with_graph(POCKETS, |graph| {
        let hit = graph.first_hit(Vec3::new(8.0, 20.0, 15.0), Vec3::x()).unwrap();
        assert!((hit.distance - 16.0).abs() < 1e-6 && (hit.normal + Vec3::x()).norm() < 1e-6);
        assert!(graph.is(hit.node, Sorts::CYLINDER));
    });
}

#[test]
fn each_spot_has_air_before_it_and_material_behind() {
    for bytes in [POCKETS, CROSSING] {
        with_graph(bytes, |graph| {
            for spot in graph.node_ids().map(|node| graph.spot(node).unwrap()) {
                assert!(graph.is_in_material(spot.point - spot.normal * 0.05));
                assert!(!graph.is_in_material(spot.point + spot.normal * 0.05));
            }
        });
    }
}

#[test]
fn the_envelope_follows_a_turned_block() {
    with_graph(CROSSING, |graph| {
        assert!((graph.envelope().size() - Vec3::new(120.0, 80.0, 30.0)).norm() < 1e-6);
        // Five sides, and a top that the slots have cut in six.
        let sides: Vec<_> = graph.node_ids().filter(|&node| graph.is_on_envelope(node)).collect();
        assert_eq!(sides.len(), 11);
        assert_eq!(sides.iter().filter(|&&node| graph.leader(node) == node).count(), 6);
    });
}

#[test]
fn faces_in_one_plane_are_not_pieces_of_one_if_material_parts_them() {
    with_graph(POCKETS, |graph| assert!(graph.node_ids().all(|node| graph.whole(node) == [node])));
}
