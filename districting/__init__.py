"""Provably balanced police patrol districts from streets and a crime file.

>>> import districting
>>> plan = districting.plan(districting.build(sample=True), k=4)
>>> plan.save("plan.geojson", "plan.html")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from districting.core.errors import DistrictingError, InputError, ServiceError
from districting.core.version import __version__ as __version__

if TYPE_CHECKING:
    from districting.api.analyses import Analysis, backbone, corridor, partners
    from districting.api.edges import (
        EdgeSolution,
        b_matching,
        connected_matching,
        matching_polytope,
        spanning_tree,
    )
    from districting.api.generators import generate_grid, generate_random, generate_town
    from districting.api.objects import Plan, Study
    from districting.api.partitions import Solution, solve
    from districting.api.plans import compare, plan, score, sweep
    from districting.api.replays import Replay, replay
    from districting.api.studies import build, open_study

__all__ = [
    "Analysis",
    "DistrictingError",
    "EdgeSolution",
    "InputError",
    "Plan",
    "Replay",
    "ServiceError",
    "Solution",
    "Study",
    "b_matching",
    "backbone",
    "build",
    "compare",
    "connected_matching",
    "corridor",
    "generate_grid",
    "generate_random",
    "generate_town",
    "matching_polytope",
    "open_study",
    "partners",
    "plan",
    "replay",
    "score",
    "solve",
    "spanning_tree",
    "sweep",
]
_PARTS = ("partitions", "generators", "edges", "objects", "studies", "replays", "plans", "analyses")


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that importing the package, and ``--help``, are instant."""
    if name in __all__:
        for part in _PARTS:
            if found := getattr(import_module(f"districting.api.{part}"), name, None):
                return found
    raise AttributeError(f"module 'districting' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
