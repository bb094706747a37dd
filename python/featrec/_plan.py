"""The result of `plan`. Its units are millimetres, degrees, kilograms and minutes."""

from __future__ import annotations

from typing import Any

from ._record import Record, Vector


class Blank(Record):
    """The raw material."""

    form: str
    size: dict[str, Any]
    rule: str
    volume: float | None
    mass: float | None


class Estimate(Record):
    """The time and cost of one piece of the lot, with the terms of both sums."""

    _shown = ("quantity", "minutes", "cost")

    quantity: int
    minutes: float
    cost: float
    cost_low: float
    cost_high: float
    cycle_minutes: float
    setup_minutes: float
    """For the whole lot."""
    left_over_volume: float
    left_over_minutes: float
    price: float
    """Of the stock, for each kg."""
    material_cost: float
    cycle_cost: float
    setup_cost: float
    left_over_cost: float
    outside_cost: float
    basis: str


class Precedence(Record):
    """One reason why an operation comes after the one numbered `operation`."""

    operation: int
    rule: str
    reason: str


class Operation(Record):
    """The work of one tool."""

    _nested = {"after": Precedence}
    _shown = ("number", "name", "features", "tool", "tool_limits")

    number: int
    name: str
    rules: list[str]
    features: list[str]
    faces: list[int]
    tool: str | None
    tool_limits: dict[str, Any]
    params: dict[str, Any]
    direction: Vector | None = None
    """Only where the set-up turns the piece between its operations."""
    volume: float
    """What it removes and no earlier operation has."""
    minutes: float
    after: list[Precedence]


class Setup(Record):
    """One clamping on one machine."""

    _nested = {"operations": Operation}

    number: int
    machine: str
    direction: Vector | None
    holding: str | None
    minutes: float
    clamping_minutes: float
    setup_minutes: float
    rate: float
    cost: float
    operations: list[Operation]


class PlannedFeature(Record):
    """A feature's ways in, and its operations or the reason for none."""

    id: str
    directions: list[Vector]
    operations: list[int]
    reason: str | None


class Caution(Record):
    """Something that a quoting engineer should know."""

    rule: str
    text: str
    features: list[str]
    faces: list[int]
    params: dict[str, Any]


class BodyPlan(Record):
    """How to make one body."""

    _nested = {
        "stock": Blank,
        "setups": Setup,
        "features": PlannedFeature,
        "cautions": Caution,
        "estimate": Estimate,
    }
    _shown = ("name", "stock", "setups", "cautions", "estimate")

    name: str
    occurrences: int
    material: str
    volume: float | None
    mass: float | None
    stock: Blank | None
    setups: list[Setup]
    features: list[PlannedFeature]
    cautions: list[Caution]
    estimate: Estimate


class ProcessPlan(Record):
    """How to make the bodies of one part."""

    _nested = {"bodies": BodyPlan}
    _shown = ("file", "bodies")

    schema: str
    file: str
    bodies: list[BodyPlan]
    warnings: list[str]

    @property
    def setups(self) -> list[Setup]:
        """Those of all bodies."""
        return [setup for body in self.bodies for setup in body.setups]

    @property
    def operations(self) -> list[Operation]:
        """Those of all bodies, in the order of work."""
        return [operation for setup in self.setups for operation in setup.operations]
