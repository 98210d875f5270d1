"""Provably balanced police patrol districts from streets and a crime file.

>>> import districting
>>> plan = districting.plan(districting.build(sample=True), k=4)
>>> plan.save("plan.geojson", "plan.html")
"""

from typing import TYPE_CHECKING, Any

from districting.core.errors import DistrictingError, InputError, ServiceError
from districting.core.version import __version__ as __version__

if TYPE_CHECKING:
    from districting.api import (
        Plan,
        Solution,
        Study,
        build,
        compare,
        generate_grid,
        generate_random,
        open_study,
        plan,
        score,
        solve,
    )

__all__ = [
    "DistrictingError",
    "InputError",
    "Plan",
    "ServiceError",
    "Solution",
    "Study",
    "build",
    "compare",
    "generate_grid",
    "generate_random",
    "open_study",
    "plan",
    "score",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that importing the package, and ``--help``, are instant."""
    if name not in __all__:
        raise AttributeError(f"module 'districting' has no attribute {name!r}")
    from districting import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
