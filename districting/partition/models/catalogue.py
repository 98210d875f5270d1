"""The models by name, the problems that each admits, and which one suits a problem."""

import math
from typing import NamedTuple

from districting.core.errors import InputError, mention
from districting.mip.program import Size
from districting.partition.models.asymmetric import AsymmetricFlowModel
from districting.partition.models.baselines import MaticModel, ZhouModel
from districting.partition.models.cut import CutModel
from districting.partition.models.flow import FlowModel
from districting.partition.models.formulation import Formulation
from districting.partition.options import Method
from districting.partition.problem import Problem

# With more binaries than this for each second allowed, branch and cut hardly leaves its root.
_BINARIES_PER_SECOND = 300
_LONGEST_COUNTED = 100
# Larger multipliers of the weights would leave a model too few digits for the weights themselves.
_MOST_FACTOR = 1000


class Entry(NamedTuple):
    """A model. If it orders districts by weight, `unordered` names one that does not."""

    formulation: type[Formulation]
    unordered: Method | None = None


MODELS = {
    Method.FLOW: Entry(FlowModel, Method.FLOW_Z),
    Method.FLOW_Z: Entry(FlowModel),
    Method.ASYMMETRIC_FLOW: Entry(AsymmetricFlowModel, Method.ASYMMETRIC_FLOW_Z),
    Method.ASYMMETRIC_FLOW_Z: Entry(AsymmetricFlowModel),
    Method.CUT: Entry(CutModel, Method.CUT_Z),
    Method.CUT_Z: Entry(CutModel),
    Method.MATIC: Entry(MaticModel, Method.FLOW_Z),
    Method.ZHOU: Entry(ZhouModel),
}


def check_model(problem: Problem, method: Method, time_limit: float) -> None:
    """Raise `InputError` if the model cannot state the problem, or is too large to build."""
    if method not in MODELS:
        raise InputError(f"The method {method} is not a model. Choose one of: {', '.join(MODELS)}.")
    if method == Method.MATIC and problem.k != 2:
        raise InputError(
            f"The method matic makes exactly 2 districts, not {problem.k}. Use flow or cut."
        )
    if (problem.pins is not None or not problem.is_uniform) and (other := MODELS[method].unordered):
        has_pins = problem.pins is not None
        task = "pin a place to a district" if has_pins else f"follow {mention('staffing')}"
        raise InputError(
            f"The method {method} numbers districts by weight, so it cannot {task}. Use {other}."
        )
    if problem.factors.max() > _MOST_FACTOR:
        raise InputError(
            f"The method {method} cannot follow such varied {mention('staffing')}. Use auto."
        )
    if problem.bands and MODELS[method].formulation is FlowModel:
        raise InputError(
            f"The method {method} carries one weight, so it cannot keep a limit on "
            f"{problem.bands[0].name}. Use cut-z."
        )
    if not _fits(problem, method, time_limit):
        raise InputError(_too_large(problem, method, time_limit))


def choose_model(problem: Problem, time_limit: float) -> Method | None:
    """The model most likely to close a gap that the search left; None if none stands a chance.

    The search finds plans faster than any model, so what is left is to lower the bound, and only
    the cut models do that in practice.
    """
    method = Method.CUT if problem.pins is None and problem.is_uniform else Method.CUT_Z
    binaries = problem.k * problem.instance.graph.num_vertices
    is_promising = binaries <= _BINARIES_PER_SECOND * min(max(time_limit, 1), _LONGEST_COUNTED)
    return method if is_promising and problem.factors.max() <= _MOST_FACTOR else None


def _size(problem: Problem, method: Method) -> Size:
    graph = problem.instance.graph
    return MODELS[method].formulation.size(graph.num_vertices, graph.num_edges, problem.k)


def _seconds_needed(size: Size) -> float:
    """Loading may take half the time limit."""
    return 2 * size.loading_seconds


def _fits(problem: Problem, method: Method, time_limit: float) -> bool:
    size = _size(problem, method)
    return size.fits_in_memory and _seconds_needed(size) <= max(time_limit, 1)


def _too_large(problem: Problem, method: Method, time_limit: float) -> str:
    size, remedy = _size(problem, method), "Use the method auto"
    if _fits(problem, Method.FLOW_Z, time_limit):
        remedy += " or the smaller model flow-z"
    if size.fits_in_memory:
        remedy += f", or allow at least {math.ceil(_seconds_needed(size))} seconds"
    within = f"within {time_limit:g} seconds" if size.fits_in_memory else "in memory"
    return (
        f"The model {method} would have about {size.lines:,} variables and rows with "
        f"{size.terms:,} coefficients, too many to build {within}. {remedy}."
    )
