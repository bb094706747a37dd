"""Flat patterns, as another program reads them."""

import math
from pathlib import Path

import ezdxf.filemanagement
import pytest

import featrec


def test_a_pattern_is_a_sound_dxf_file(shaft: Path, tmp_path: Path) -> None:
    [pattern] = featrec.unfold(shaft.parents[1] / "rules/sheet/examples/bracket.step", k_factor=0.5).patterns
    assert pattern.length == pytest.approx(95 + 4 * math.pi)
    pattern.write(tmp_path / "flat.DXF")
    drawing = ezdxf.filemanagement.readfile(tmp_path / "flat.DXF")
    audit = drawing.audit()
    assert not audit.errors and not audit.fixes and drawing.units == 4
    layers = sorted(entity.dxf.layer for entity in drawing.modelspace().query("LINE POLYLINE CIRCLE"))
    assert layers == ["BEND_DOWN", "BEND_UP", "CUT", "CUT", "CUT", "MARK"]
    assert featrec.unfold(pattern.to_bytes("geo")).patterns[0].area == pytest.approx(pattern.area)


def test_a_shaft_is_refused(shaft: Path) -> None:
    with pytest.raises(featrec.UnsupportedError, match="no sheet"):
        featrec.unfold(shaft)


def test_an_assemblys_files_are_read_only_when_asked(shaft: Path) -> None:
    assembly = shaft.with_name("referring.step")
    with pytest.raises(featrec.UnsupportedError, match="follow_references"):
        featrec.unfold(assembly)
    flat = featrec.unfold(assembly, follow_references=True)
    assert [(it.name, it.count) for it in flat.patterns] == [("tabs", 2)]
    assert [(it.name, it.sheet) for it in flat.refused] == [("jig", False)]
