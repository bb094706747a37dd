"""Flat patterns of sheet parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from ._documents import _write
from ._record import Json, Record
from ._rules import StrPath


class BendLine(Record):
    """The middle of a bend, on the flat blank."""

    _shown = ("angle", "radius", "up")

    ends: list[list[float]]
    angle: float
    radius: float
    up: bool
    k_factor: float
    faces: list[int]


class FlatPattern(Record):
    """One body laid flat. A contour's corner is `[x, y, bulge]`. A notebook shows it as a picture."""

    _nested = {"bends": BendLine}
    _shown = ("name", "count", "thickness", "length", "width")

    body: int
    name: str
    count: int
    thickness: float
    length: float
    width: float
    area: float
    cut_length: float
    contours: list[list[list[float]]]
    marks: list[list[list[float]]]
    traces: list[list[list[float]]]
    bends: list[BendLine]
    warnings: list[str]
    _files: Mapping[str, bytes]

    def to_bytes(self, format: str = "dxf") -> bytes:
        """As `dxf`, `geo` or `svg`."""
        if format.lower() not in self._files:
            raise ValueError(f"a flat pattern is written as {', '.join(self._files)}, and not as {format!r}")
        return self._files[format.lower()]

    def write(self, path: StrPath, format: str | None = None) -> None:
        """Writes a file whole or not at all, by default in the format of its extension."""
        _write(Path(path), self.to_bytes(format or Path(path).suffix[1:]))

    def _repr_svg_(self) -> str:
        return self.to_bytes("svg").decode()


class RefusedBody(Record):
    """A body that has no flat pattern, and the faces that cause it."""

    _shown = ("name", "cause")

    body: int
    name: str
    sheet: bool
    cause: str
    faces: list[int]


class Unfolding(Record):
    """The flat patterns of one part: at least one."""

    _nested = {"patterns": FlatPattern, "refused": RefusedBody}
    _shown = ("file", "patterns", "refused")

    schema: str
    file: str
    patterns: list[FlatPattern]
    refused: list[RefusedBody]
    warnings: list[str]

    def __init__(self, data: Json, files: Sequence[Mapping[str, bytes]]) -> None:
        super().__init__(data)
        for pattern, own in zip(self.patterns, files, strict=True):
            pattern._files = own
