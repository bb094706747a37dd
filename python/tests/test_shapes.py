"""Features lead back to the faces of the shape that was given."""

import math

import pytest

import featrec


def test_build123d_faces_come_back_for_each_placed_copy(capfd: pytest.CaptureFixture[str]) -> None:
    cad = pytest.importorskip("build123d")
    plate = cad.Box(40, 30, 20) - cad.Cylinder(3, 20)
    pair = cad.Compound([plate, cad.Pos(100, 0, 0) * cad.Rot(90, 0, 0) * plate])
    holes = [feature for feature in featrec.recognize(pair).features if feature.type == "hole"]
    assert [hole.params["diameter"] for hole in holes] == [6, 6]
    for hole, x in zip(holes, (0, 100), strict=True):
        [wall] = hole.shape_faces
        assert any(wall.is_same(face) for face in pair.faces())
        assert wall.area == pytest.approx(math.pi * 6 * 20)
        assert tuple(wall.center(cad.CenterOf.MASS)) == pytest.approx((x, 0, 0), abs=1e-6)
    assert len(featrec.recognize(plate.wrapped).shape_faces) == 7
    assert capfd.readouterr().out == ""
    with pytest.raises(featrec.UnsupportedError, match="no solid"):
        featrec.recognize(cad.Circle(1))


def test_cadquery_faces_come_back() -> None:
    cad = pytest.importorskip("cadquery")
    plate = cad.Workplane().box(40, 30, 20).faces(">Z").workplane().hole(6)
    for given in (plate, plate.val(), plate.faces(">X")):
        [hole] = [feature for feature in featrec.recognize(given).features if feature.type == "hole"]
        assert hole.shape_faces == plate.faces("%CYLINDER").vals()


def test_the_solids_give_back_the_shape() -> None:
    cad = pytest.importorskip("build123d")
    plate = cad.Box(60, 40, 20) - cad.Pos(-18, 0, 0) * cad.Cylinder(3, 20)
    plate -= cad.Pos(10, 0, 4) * cad.extrude(cad.SlotOverall(24, 10), 6)
    plate = cad.Rot(20, 30, 40) * plate
    [body] = featrec.recognize(plate, solids=True).bodies
    assert body.blank and body.blank.solid and body.blank.form == "block"
    assert (body.volume, body.accounted) == pytest.approx((plate.volume, 1))
    removed = {feature.type: feature.to_shape() for feature in body.features}
    assert removed["hole"].volume == pytest.approx(math.pi * 9 * 20, rel=1e-4)
    assert removed["pocket"].volume == pytest.approx((14 * 10 + math.pi * 25) * 6, rel=1e-4)
    assert tuple(removed["pocket"].center()) == pytest.approx(
        tuple((cad.Rot(20, 30, 40) * cad.Pos(10, 0, 7)).position), abs=1e-4
    )
    assert body.blank.solid.to_shape().volume == pytest.approx(60 * 40 * 20, rel=1e-4)
    with pytest.raises(ValueError, match="solids=True"):
        featrec.recognize(plate).features[0].to_shape()
