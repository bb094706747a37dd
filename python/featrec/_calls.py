"""The package's functions: one for each command."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypedDict

from . import _native, _shapes
from ._documents import InspectionPlan, Report
from ._flat import Unfolding
from ._graph import Graph
from ._plan import ProcessPlan
from ._recognition import Recognition
from ._record import Json
from ._rules import RulesLike, StrPath, as_rules

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Shape(Protocol):
    """A shape of build123d or CadQuery."""

    @property
    def wrapped(self) -> Any: ...


class Builder(Protocol):
    """A CadQuery `Workplane` or a build123d `BuildPart`."""

    def solids(self) -> Any: ...


Source: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | memoryview | Shape | Builder"


class Settings(TypedDict, total=False):
    """Keyword arguments that mean what the command's flags of the same names do."""

    tolerance: float | None
    thickness: float | None
    follow_references: bool
    max_file_size: int
    max_unpacked_size: int
    max_nesting: int
    max_count: int
    max_degree: int
    max_assembly_depth: int
    max_occurrences: int
    max_rule_work: int
    max_seconds: float


@dataclass(frozen=True)
class _Input:
    content: str | bytes
    """A path, or a file's content."""
    name: str = "-"
    shape_faces: dict[int, Any] = field(default_factory=dict)

    @staticmethod
    def of(source: Source) -> _Input:
        if isinstance(source, str | os.PathLike):
            return _Input(os.fsdecode(source), os.fsdecode(source))
        if isinstance(source, bytes | bytearray | memoryview):
            return _Input(bytes(source))
        if _shapes.is_shape(source):
            step, faces = _shapes.to_step(source)
            return _Input(step, shape_faces=faces)
        raise TypeError(
            f"expected a path, bytes, or a build123d or CadQuery shape, not {type(source).__name__}"
        )

    def document(self, text: str) -> Json:
        return {**json.loads(text), "file": self.name}


def recognize(
    source: Source,
    rules: RulesLike = None,
    *,
    default_rules: bool = True,
    solids: bool = False,
    **settings: Unpack[Settings],
) -> Recognition:
    """Finds the features of a part: a path, a file's bytes, or a build123d or CadQuery shape.

    `rules` adds your own: a file or folder, several of them, rule text, or `Rules`. With `solids`,
    each feature has the metal that it removes, and each body its `blank`, `volume` and `accounted`.
    """
    part, compiled = _Input.of(source), as_rules(rules, default_rules)._compiled
    document = part.document(_native.recognize(part.content, compiled, {**settings, "solids": solids}))
    return Recognition(
        document, part.shape_faces, lambda: _report(part, compiled, None, settings)._repr_html_()
    )


def graph(source: Source, *, merged: bool = True, **settings: Unpack[Settings]) -> Graph:
    """Gives a part's sorted neighbourhood graph. `merged=False` keeps faces that an exporter split."""
    part = _Input.of(source)
    return Graph(part.document(_native.graph(part.content, merged, settings)), part.shape_faces)


def plan(
    source: Source,
    rules: RulesLike = None,
    *,
    default_rules: bool = True,
    tolerances: StrPath | None = None,
    material: str | None = None,
    quantity: int | None = None,
    **settings: Unpack[Settings],
) -> ProcessPlan:
    """Plans and prices a part. The keywords mean what the flags of `featrec plan` do."""
    part, compiled = _Input.of(source), as_rules(rules, default_rules)._compiled
    priced = {**settings, "material": material, "quantity": quantity}
    return ProcessPlan(part.document(_native.plan(part.content, compiled, _read(tolerances), priced)))


def unfold(
    source: Source,
    rules: RulesLike = None,
    *,
    default_rules: bool = True,
    k_factor: float | None = None,
    **settings: Unpack[Settings],
) -> Unfolding:
    """Lays each sheet body of a part flat. Without `k_factor`, the rules' table gives the allowance."""
    part, compiled = _Input.of(source), as_rules(rules, default_rules)._compiled
    document, files = _native.unfold(part.content, compiled, k_factor, settings)
    return Unfolding(part.document(document), files)


def inspect(
    source: Source,
    rules: RulesLike = None,
    *,
    default_rules: bool = True,
    tolerances: StrPath | None = None,
    general: str | None = None,
    dialect: str = "daimler",
    requests: Iterable[str] = (),
    body: int | None = None,
    **settings: Unpack[Settings],
) -> InspectionPlan:
    """Plans the inspection of a part. The keywords mean what the flags of `featrec inspect` do."""
    part, compiled = _Input.of(source), as_rules(rules, default_rules)._compiled
    wishes = {"dialect": dialect, "general": general, "requests": list(requests), "body": body}
    return InspectionPlan(_native.inspect(part.content, compiled, wishes, _read(tolerances), settings))


def report(
    source: Source,
    rules: RulesLike = None,
    *,
    default_rules: bool = True,
    tolerances: StrPath | None = None,
    material: str | None = None,
    quantity: int | None = None,
    **settings: Unpack[Settings],
) -> Report:
    """Makes the HTML page with the part in 3D, its features and its plans."""
    priced = {**settings, "material": material, "quantity": quantity}
    return _report(_Input.of(source), as_rules(rules, default_rules)._compiled, _read(tolerances), priced)


def _report(
    part: _Input, rules: _native.Rules, tolerances: bytes | None, settings: Mapping[str, object]
) -> Report:
    return Report(_native.report(part.content, rules, Path(part.name).name, tolerances, settings))


def _read(path: StrPath | None) -> bytes | None:
    return None if path is None else Path(path).read_bytes()
