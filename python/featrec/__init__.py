"""Reads a machined part and says what is on it.

for feature in featrec.recognize("shaft.step").features:
    print(feature.type, feature.kind, feature.faces, feature.params)
"""

from . import _native
from ._calls import Settings, graph, inspect, plan, recognize, report, unfold
from ._documents import InspectionPlan, Report
from ._errors import FeatrecError, LimitError, MalformedError, RuleError, UnsupportedError
from ._flat import BendLine, FlatPattern, RefusedBody, Unfolding
from ._graph import CONVEXITIES, SURFACES, BodyGraph, Edge, Graph, Node
from ._plan import (
    Blank,
    BodyPlan,
    Caution,
    Estimate,
    Operation,
    PlannedFeature,
    Precedence,
    ProcessPlan,
    Setup,
)
from ._recognition import Body, Feature, Recognition, Tolerance
from ._rules import Rules
from ._solids import Solid, SolidBlank

__version__: str = _native.VERSION
__all__ = [
    "CONVEXITIES",
    "SURFACES",
    "BendLine",
    "Blank",
    "Body",
    "BodyGraph",
    "BodyPlan",
    "Caution",
    "Edge",
    "Estimate",
    "FeatrecError",
    "Feature",
    "FlatPattern",
    "Graph",
    "InspectionPlan",
    "LimitError",
    "MalformedError",
    "Node",
    "Operation",
    "PlannedFeature",
    "Precedence",
    "ProcessPlan",
    "Recognition",
    "RefusedBody",
    "Report",
    "RuleError",
    "Rules",
    "Settings",
    "Setup",
    "Solid",
    "SolidBlank",
    "Tolerance",
    "Unfolding",
    "UnsupportedError",
    "graph",
    "inspect",
    "plan",
    "recognize",
    "report",
    "unfold",
]
