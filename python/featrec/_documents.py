"""The results that are meant for files: the inspection plan and the report."""

from __future__ import annotations

import html
import json
import uuid
import warnings
from collections.abc import Iterator
from pathlib import Path

from . import _native
from ._record import Json, Record
from ._rules import StrPath


class InspectionPlan(Record):
    """What to measure on a part. `items` are as in the JSON of `featrec inspect`."""

    _shown = ("header", "warnings")

    schema: str
    dialect: str
    header: dict[str, str]
    items: list[Json]
    warnings: list[str]

    def __init__(self, plan: _native.InspectionPlan) -> None:
        super().__init__(json.loads(plan.write("json")[0]))
        self._plan = plan

    @property
    def elements(self) -> list[Json]:
        """The planes, circles, cylinders and so on, out of all sets."""
        return [item for item in _flattened(self.items) if item["item"] == "element"]

    def to_text(self, format: str = "caq") -> str:
        """As `caq`, `qif`, `dmis` or `json`. Warns of what the format cannot hold."""
        text, losses = self._plan.write(format)
        _warn_of(losses)
        return text

    def first_article(self) -> bytes:
        """The first-article sheet, as the content of an `.xlsx` file."""
        book, losses = self._plan.first_article()
        _warn_of(losses)
        return book

    def write(self, path: StrPath, format: str | None = None) -> None:
        """Writes a file whole or not at all, by default in the format of its extension."""
        format = format or Path(path).suffix[1:] or "caq"
        _write(Path(path), self.first_article() if format.lower() == "xlsx" else self.to_text(format))


class Report:
    """One page that needs no other file and no network. A notebook shows it."""

    def __init__(self, page: str) -> None:
        self.html = page

    def write(self, path: StrPath) -> None:
        """Writes the page whole or not at all."""
        _write(Path(path), self.html)

    def _repr_html_(self) -> str:
        # In a frame, so that the page's styles and the notebook's leave each other alone.
        return f'<iframe style="width:100%;height:640px;border:0" srcdoc="{html.escape(self.html)}"></iframe>'


def _flattened(items: list[Json]) -> Iterator[Json]:
    for item in items:
        yield from _flattened(item["items"]) if item["item"] == "set" else [item]


def _warn_of(losses: list[str]) -> None:
    for loss in losses:
        warnings.warn(loss, stacklevel=3)


def _write(path: Path, content: str | bytes) -> None:
    target = path.resolve()
    draft = target.with_name(f".featrec-{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
