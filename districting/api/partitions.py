"""Balanced connected partitions of any weighted graph."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.api.arguments import File, is_file, take_fields, with_options
from districting.core.errors import InputError, spell
from districting.core.files import check_writable, write_files
from districting.partition.options import (
    GraphRuleOptions,
    InstanceOptions,
    Method,
    PartitionOptions,
    StartOptions,
)

if TYPE_CHECKING:
    import networkx as nx

    from districting.core.instance import Instance
    from districting.core.result import OnProgress
    from districting.partition.problem import PartitionResult, Problem


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The fields of ``--json``. `assignment` gives each node its district, from 1."""

    status: str
    objective: float | None
    bound: float | None
    method: str
    seconds: float
    proved_after: float | None
    interrupted: bool
    nodes: int
    cuts: dict[str, int]
    note: str
    weights: list[int]
    cut_edges: int | None
    assignment: dict[Hashable, int] = field(repr=False)
    within_tolerance: bool | None = None
    zones: list[Any] | None = None
    breaches: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@with_options(PartitionOptions, StartOptions, GraphRuleOptions, InstanceOptions)
def solve(
    graph: nx.Graph | File,
    k: int,
    *,
    weight_attribute: str | None = None,
    objective: str = "max-min",
    tolerance: float = 0.0,
    compactness: str = "cut-edges",
    start_from: File | None = None,
    lock: File | None = None,
    staffing: Sequence[int] | Mapping[str, int] | str | None = None,
    zones: int | None = None,
    method: str = "auto",
    time_limit: float = 10.0,
    seed: int = 0,
    warm_start: bool = True,
    fractional_cuts: bool = True,
    contraction: bool = True,
    minimal_separators: bool = True,
    lifting: bool = True,
    cross_cuts: bool = True,
    cover_cuts: bool = True,
    propagation: bool = True,
    write_model: File | None = None,
    on_progress: OnProgress | None = None,
) -> Solution:
    """Split a graph into k connected, balanced parts.

    Parameters
    ----------
    graph
        A connected networkx graph, or an instance file.
    """
    keywords = dict(locals())
    options = PartitionOptions.from_keywords(keywords)
    from districting.formats.instances import read_instance
    from districting.formats.networkx_graphs import instance_from_networkx
    from districting.partition.solve import solve as solve_problem

    if is_file(graph):
        instance = read_instance(graph, weight_attribute=weight_attribute)
        nodes: Iterable[Hashable] = instance.ids
    else:
        network: nx.Graph = graph
        instance = instance_from_networkx(network, weight_attribute or "weight")
        nodes = network.nodes
    problem, fields = posed_problem(instance, options, keywords)
    write_files(model_file(problem, options.method, write_model))
    result = solve_problem(problem, **options.solving, on_progress=on_progress)
    assignment = dict(zip(nodes, result.assignment.values(), strict=False))
    return solution_of(solution_fields(result) | fields | {"assignment": assignment})


def posed_problem(
    instance: Instance, options: PartitionOptions, keywords: Mapping[str, Any]
) -> tuple[Problem, dict[str, Any]]:
    """The problem, with the start, locks and rules among the keywords, and fields to report."""
    from districting.formats.assignments import read_assignment
    from districting.formats.locks import pose, read_locks
    from districting.partition.problem import Problem

    start, rules = StartOptions.from_keywords(keywords), GraphRuleOptions.from_keywords(keywords)
    plan = start.start_from and read_assignment(start.start_from, instance.ids)
    locks = start.lock and read_locks(start.lock, instance.ids, options.k, start=plan)
    posed = pose(instance, options.k, plan, locks)
    kept: dict[str, Any] = {"start": posed.start, "pins": posed.pins, "locked": posed.locked}
    if rules.staffing and posed.names:
        from districting.planning.rules.staffing import staffing_of

        kept["staffing"] = staffing_of(rules.staffing, posed.names)
    fields = {"names": list(posed.names), "warnings": list(plan.warnings) if plan else []}
    return Problem(instance, **options.goal, **kept, num_zones=rules.zones), fields


def model_file(problem: Problem, method: Method, path: File | None) -> dict[Path, bytes]:
    """The content to write for `write_model`, by its path; nothing where there is no path."""
    if path is None:
        return {}
    from districting.partition.models.run import model_bytes

    check_writable(path := Path(path))
    if problem.locked:
        raise InputError("A written model can hold pins, but no locked districts. Unlock them.")
    return {path: model_bytes(problem, Method.FLOW_Z if method is Method.AUTO else method, path)}


def solution_fields(result: PartitionResult) -> dict[str, Any]:
    return result.to_json() | {"zones": result.zones and [zone + 1 for zone in result.zones]}


def solution_of(figures: dict[str, Any]) -> Solution:
    return Solution(**take_fields(figures | {"note": spell(figures["note"])}, Solution))
