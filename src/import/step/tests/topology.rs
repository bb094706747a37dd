use std::f64::consts::PI;

use super::*;

#[test]
fn polygons_share_their_sides_with_or_without_shared_points() {
    for shared in [true, false] {
        let mut draft = Draft::default();
        let shell = draft.cube(0.0, 2.0, shared);
        let solid = draft.add(format!("FACETED_BREP('',{shell})"));
        let cube = body(draft.with(&solid));
        assert_area(&cube, 24.0);
        assert_eq!(corners(&cube), [12, 0]);
    }
}

#[test]
fn a_void_is_hollow_whatever_its_flag_says() {
    for orientation in [".F.", ".T."] {
        let mut draft = Draft::default();
        let (outer, inner) = (draft.cube(0.0, 4.0, true), draft.cube(1.0, 2.0, true));
        let void = draft.add(format!("ORIENTED_CLOSED_SHELL('',*,{inner},{orientation})"));
        let solid = draft.add(format!(
            "(BREP_WITH_VOIDS(({void}))FACETED_BREP()GEOMETRIC_REPRESENTATION_ITEM()\
             MANIFOLD_SOLID_BREP({outer})REPRESENTATION_ITEM('')SOLID_MODEL())"
        ));
        assert_eq!(corners(&body(draft.with(&solid))), [12, 12]);
    }
}

#[test]
fn any_one_wrong_flag_is_settled_by_the_geometry() {
    let file = pin();
    let flags = file.match_indices(".T.").chain(file.match_indices(".F."));
    let mut warned = 0;
    for (at, old) in flags {
        let part = read(format!("{}{}{}", &file[..at], flag(old == ".F."), &file[at + 3..]));
        assert_is_pin(&part.bodies[0]);
        warned += part.warnings.len();
    }
    assert_eq!(warned, 3, "one warning for each face that was turned");
}

#[test]
fn a_solid_that_is_inside_out_is_turned() {
    let mut draft = Draft::default();
    let faces = draft.pin().map(|face| draft.add(format!("ORIENTED_FACE('',*,{face},.F.)")));
    let solid = draft.solid(&faces);
    let part = read(draft.with(&solid));
    assert!(part.warnings[0].text.contains("inside out"));
    assert_is_pin(&part.bodies[0]);
}

#[test]
fn a_cap_whose_loop_runs_the_wrong_way_is_still_the_cap() {
    let mut draft = Draft::default();
    let (rim, plane) = (draft.circle(3.0, 4.0), draft.placed("PLANE", 3.0, ""));
    let sphere = draft.placed("SPHERICAL_SURFACE", 0.0, ",5.");
    let faces = [draft.face(&plane, false, &[(&rim, false)]), draft.face(&sphere, true, &[(&rim, false)])];
    let solid = draft.solid(&faces);
    assert_area(&body(draft.with(&solid)), 36.0 * PI);
}

#[test]
fn loose_sheets_are_sewn_into_one_body() {
    let mut draft = Draft::default();
    let sheets = [0, 1, 2].map(|at| {
        let faces = draft.pin();
        draft.sheet(&faces[at..=at])
    });
    assert_is_pin(&body(draft.with(&sheets.join(","))));
}

#[test]
fn bounded_surfaces_are_sewn_into_one_body() {
    let mut draft = Draft::default();
    let [bottom, top] = [0.0, 20.0].map(|z| {
        let (plane, circle) = (draft.placed("PLANE", z, ""), draft.placed("CIRCLE", z, ",5."));
        let segment = draft.add(format!("COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,{circle})"));
        let boundary = draft.add(format!("OUTER_BOUNDARY_CURVE('',({segment}),.F.)"));
        draft.add(format!("CURVE_BOUNDED_SURFACE('',{plane},({boundary}),.F.)"))
    });
    let cylinder = draft.placed("CYLINDRICAL_SURFACE", 0.0, ",5.");
    let wall =
        draft.add(format!("RECTANGULAR_TRIMMED_SURFACE('',{cylinder},0.,{:?},0.,20.,.T.,.T.)", 2.0 * PI));
    let set = draft.add(format!("GEOMETRIC_SET('',({bottom},{wall},{top}))"));
    assert_is_pin(&body(draft.with(&set)));
}

#[test]
fn loose_faces_beside_a_solid_are_aids_and_a_closed_shell_is_a_body() {
    let mut draft = Draft::default();
    let (faces, [end, thread, _]) = (draft.pin(), draft.pin());
    let items = [draft.sheet(&[thread]), draft.solid(&faces), draft.sheet(&[end])];
    let part = read(draft.with(&items.join(",")));
    assert_eq!(
        (part.bodies.len(), &*part.warnings[0].text),
        (1, "2 loose faces beside a solid are left out as aids")
    );
    assert_is_pin(&part.bodies[0]);

    let mut draft = Draft::default();
    let (faces, shell) = (draft.pin(), draft.cube(30.0, 32.0, true));
    let items = [draft.solid(&faces), draft.add(format!("SHELL_BASED_SURFACE_MODEL('',({shell}))"))];
    let part = read(draft.with(&items.join(",")));
    assert_eq!((part.bodies.len(), part.warnings.len()), (2, 0));
}
