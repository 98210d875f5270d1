"""How SCIP should spend its effort. This module does not load SCIP."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices that differ between models.

    Attributes
    ----------
    is_lean
        Do without restarts, dear heuristics and SCIP's general cuts. This suits a model whose bound
        moves only by branching.
    cover_cuts
        Let SCIP separate lifted cover inequalities from knapsack rows.
    probing
        Let presolving try each binary at 0 and at 1.
    rounds, root_rounds
        The most rounds of cuts at a node and at the root; None leaves it to SCIP.
    """

    is_lean: bool = False
    cover_cuts: bool = True
    probing: bool = True
    rounds: int | None = None
    root_rounds: int | None = None
