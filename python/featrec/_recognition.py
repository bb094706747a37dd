"""The result of `recognize`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ._record import Json, Record, Vector
from ._solids import Solid, SolidBlank, united


class Tolerance(Record):
    """One requirement on faces. `lower` and `upper` are deviations from `nominal`."""

    type: str
    faces: list[int]
    nominal: float | None = None
    lower: float | None = None
    upper: float | None = None
    fit: str | None = None
    value: float | None = None
    datums: Sequence[str] = ()
    method: str | None = None


class Feature(Record):
    """One recognised feature. Lengths are millimetres and angles degrees."""

    _nested = {"tolerances": Tolerance, "solids": Solid}
    _shown = ("id", "kind", "params")

    id: str
    type: str
    kind: str | None
    rule: str
    refines: str | None = None
    faces: list[int]
    parent: str | None
    children: Sequence[str] = ()
    params: dict[str, Any]
    origin: Vector | None
    direction: Vector | None
    tolerances: list[Tolerance]
    shape_faces: Sequence[Any] = ()
    """Where the part was given as a shape: that shape's own faces, in its library's class."""
    solids: Sequence[Solid] | None = None
    """With `solids=True`: the metal that making it removes, or adds."""

    def to_shape(self) -> Any:
        """Its solids as one build123d shape, or `None` if it has none."""
        if self.solids is None:
            raise ValueError("the feature has no solids; call recognize with solids=True")
        return united(self.solids)


class Body(Record):
    """One body. Each of its faces is in a feature, in `stock` or in `unexplained`."""

    _nested = {"features": Feature, "tolerances": Tolerance, "blank": SolidBlank}
    _shown = ("name", "features", "unexplained")

    name: str
    placements: list[list[float]]
    features: list[Feature]
    stock: list[int]
    unexplained: list[int]
    tolerances: list[Tolerance]
    blank: SolidBlank | None = None
    """With `solids=True`, as are the next two."""
    volume: float | None = None
    accounted: float | None = None
    """The share of the metal to be removed that the features explain."""


class Recognition(Record):
    """Everything that was found in one part. A notebook shows it as the 3D report."""

    _nested = {"bodies": Body}
    _shown = ("file", "bodies")

    schema: str
    file: str
    format: str
    source_unit: str
    bodies: list[Body]
    warnings: list[str]
    shape_faces: dict[int, Any]
    """Where the part was given as a shape: that shape's own face for each face number."""

    def __init__(
        self, data: Json, shape_faces: dict[int, Any] | None = None, view: Callable[[], str] | None = None
    ) -> None:
        super().__init__(data)
        self._view = view
        self.shape_faces = faces = shape_faces or {}
        for feature in self.features if faces else ():
            # The export may have split a face, so that several numbers stand for it.
            distinct = {id(faces[number]): faces[number] for number in feature.faces if number in faces}
            feature.shape_faces = list(distinct.values())

    @property
    def features(self) -> list[Feature]:
        """The features of all bodies. Their ids are unique within a body."""
        return [feature for body in self.bodies for feature in body.features]

    def _repr_html_(self) -> str | None:
        return self._view() if self._view else None

    def __getstate__(self) -> Json:
        # The view holds the part and the rules, which a result sent between processes can spare.
        return {**self.__dict__, "_view": None}
