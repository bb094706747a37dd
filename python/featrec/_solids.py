"""The metal that features remove, and the way from there to build123d."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ._record import Record, Vector


class Solid(Record):
    """An outline that is swept in the frame `origin`, `x`, `z`. Lengths are millimetres."""

    _shown = ("sweep", "origin", "z")

    sweep: str
    """`prism`, with its loops in (x, y), or `revolution`, with its loops in (radius, z)."""
    origin: Vector
    z: Vector
    x: Vector
    loops: list[list[Vector]]
    """The outer loop, then its islands. A corner is `[u, v, bulge]`, as in DXF."""
    length: float | None = None
    angle: float | None = None
    adds: bool = False
    """It is metal that stays, as in a fillet."""

    def to_shape(self) -> Any:
        """As a build123d `Solid`, in the body's own coordinates."""
        import build123d as cad

        origin, x, z = (cad.Vector(*vector) for vector in (self.origin, self.x, self.z))
        up = z.cross(x) if self.sweep == "prism" else z

        def edge(start: Vector, end: Vector) -> Any:
            (u, v, bulge), du, dv = start, end[0] - start[0], end[1] - start[1]
            middle = (u + (du + bulge * dv) / 2, v + (dv - bulge * du) / 2)
            first, between, last = (origin + x * at[0] + up * at[1] for at in (start, middle, end))
            if abs(bulge) * (last - first).length < 1e-6:
                return cad.Edge.make_line(first, last)
            return cad.Edge.make_three_point_arc(first, between, last)

        def wire(loop: list[Vector]) -> Any:
            sides = zip(loop, [*loop[1:], loop[0]], strict=True)
            return cad.Wire([edge(start, end) for start, end in sides if start[:2] != end[:2]])

        outer, *islands = map(wire, self.loops)
        face = cad.Face(outer, islands)
        if self.sweep == "prism":
            return cad.Solid.extrude(face, z * self.length)
        return cad.Solid.revolve(face, self.angle, cad.Axis(origin, z))


class SolidBlank(Record):
    """The tightest block, bar, hexagon, tube or section round a body. A sheet has no `solid`."""

    _nested = {"solid": Solid}

    form: str
    solid: Solid | None = None


def united(solids: Sequence[Solid]) -> Any:
    first, *others = [solid.to_shape() for solid in solids] or [None]
    return first + others if first is not None and others else first
