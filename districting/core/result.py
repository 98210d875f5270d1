"""What every solver returns, and what it reports on the way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Status(StrEnum):
    """The four outcomes of a solve."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Progress:
    """A moment in a solve: what it is doing, the best value so far and the proven bound."""

    stage: str
    seconds: float
    objective: float | None
    bound: float | None


OnProgress = Callable[[Progress], None]

# Long work other than solving reports what it is doing and, where it knows, the share done (0-1).
OnStep = Callable[[str, float | None], None]


def ignore_step(text: str, share: float | None) -> None:
    """The `OnStep` for callers that do not listen."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The part of an answer that all solvers share.

    Attributes
    ----------
    objective, bound
        The answer's value and the best proven bound; None where there is none.
    method
        What produced the answer.
    seconds, proved_after
        The whole solve and the moment of proof. Neither counts imports or compilation.
    interrupted
        Whether the solve was stopped by Ctrl-C or by its `stop` event.
    nodes, cuts
        Branch-and-bound nodes, and cuts added by family, where a model ran.
    note
        Why the solve ended as it did, in a sentence, where the status does not say enough.
    """

    status: Status
    objective: float | None
    bound: float | None
    method: str
    seconds: float
    proved_after: float | None = None
    interrupted: bool = False
    nodes: int = 0
    cuts: Mapping[str, int] = field(default_factory=dict)
    note: str = ""

    def to_json(self) -> dict[str, Any]:
        """The fields of ``--json``."""
        return {
            "status": self.status.value,
            "objective": self.objective,
            "bound": self.bound,
            "method": self.method,
            "seconds": round(self.seconds, 6),
            "proved_after": None if self.proved_after is None else round(self.proved_after, 6),
            "interrupted": self.interrupted,
            "nodes": self.nodes,
            "cuts": dict(self.cuts),
            "note": self.note,
        }
