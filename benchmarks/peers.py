"""Our solver beside METIS, KaHIP, GerryChain and the plain FLOW-Z model, in one run.

The peers come from ``python scripts/environment.py benchmark``. Each contender runs in a process
of its own, and is timed without its imports and without building its kind of graph.
"""

import argparse
import multiprocessing
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.references import Cell, reference_cells
from benchmarks.tables import print_markdown

Timed = tuple[float, Any]

_DEFAULT_CELLS = ["unicamp:2", "unicamp:4", "chicago_loop:6", "nyc_chelsea:4", "sf_city:10"]
# What a contender's process may take beyond the limit, to start and to answer.
_GRACE = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cells", nargs="*", default=_DEFAULT_CELLS, metavar="INSTANCE:K")
    parser.add_argument("--time-limit", type=float, default=30, metavar="SECONDS")
    parser.add_argument(
        "--picture", type=Path, metavar="FILE", help="draw the last instance's plans side by side"
    )
    parser.add_argument(
        "--within-1", action="store_true", help="only KaHIP, and both within 1%%, on 40 cells"
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.within_1:
        _beside_kahip(arguments.data)
        return
    plans: dict[str, Any] = {}
    cells = []
    for wanted in arguments.cells:
        name, k = wanted.split(":")
        cells.append(Cell(reference_cells(arguments.data, f"police/{name}")[0].path, int(k)))
    headings = ["instance", "k", "solver", "seconds", "/ ours", "lightest short by", "cut edges"]
    print_markdown(
        [*headings, "/ ours", "connected"],
        (row for cell in cells for row in _rows(cell, arguments.time_limit, plans)),
    )
    if arguments.picture:
        _draw(cells[-1], plans, arguments.picture)


def _beside_kahip(data: Path) -> None:
    """KaHIP limits only the heaviest district, so its lightest may lie outside our tolerance."""
    rows = []
    for cell in reference_cells(data, "police"):
        if cell.k <= 6 and not cell.name.startswith("sf_city"):
            instance, labels = cell.instance, _kahip(cell, 0)[1]
            weights = instance.district_weights(labels, cell.k)
            worst = np.abs(weights / weights.mean() - 1).max()
            cuts = cell.solve(tolerance=1).cut_edges, instance.graph.count_cut_edges(labels)
            rows.append([cell.name, cell.k, *cuts, worst, _is_connected(cell, labels)])
    print_markdown(
        ["instance", "k", "our cut edges", "KaHIP's", "its worst district", "connected"],
        ([*row[:4], f"{row[4]:.2%}", "yes" if row[5] else "no"] for row in rows),
    )
    for title, limit in (("connected", np.inf), ("connected and within 1% both ways", 0.01)):
        signs = [np.sign(row[2] - row[3]) for row in rows if row[5] and row[4] <= limit]
        counts = [signs.count(sign) for sign in (-1, 0, 1)]
        print(f"\nWhere KaHIP is {title}, we cut fewer, as many, more edges: {counts}")


def _is_connected(cell: Cell, labels: Any) -> bool:
    return bool(cell.instance.graph.pieces(labels).max() + 1 == cell.k == len(set(labels)))


def _rows(cell: Cell, limit: float, plans: dict[str, Any]) -> Iterator[list[Any]]:
    instance, ours = cell.instance, _ours(cell, limit)
    our_cut = instance.graph.count_cut_edges(ours[1])
    for name, contender in _CONTENDERS.items():
        seconds, labels = ours if contender is _ours else _apart(contender, cell, limit)
        plans[name] = labels
        over = "> " if seconds >= limit else ""
        times = [f"{over}{min(seconds, limit):.3f}", f"{over}{min(seconds, limit) / ours[0]:,.1f}"]
        if labels is None:
            yield [cell.name, cell.k, name, *times, "no plan", "", "", ""]
            continue
        cut = instance.graph.count_cut_edges(labels)
        shape = [cut, f"{cut / our_cut:.2f}", "yes" if _is_connected(cell, labels) else "no"]
        yield [cell.name, cell.k, name, *times, _shortfall(cell, labels), *shape]


def _shortfall(cell: Cell, labels: Any) -> str:
    bound = cell.instance.total_weight // cell.k
    short = bound - cell.instance.district_weights(labels, cell.k).min()
    return f"{short / bound:.3%}" if short else "0"


def _apart(contender: Any, cell: Cell, limit: float) -> Timed:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(contender, (cell, limit)).get(limit + _GRACE)
        except multiprocessing.TimeoutError:
            return limit, None


def _ours(cell: Cell, limit: float) -> Timed:
    """The whole solve, shape included, since the cut edges are those of the finished plan."""
    result = cell.solve(time_limit=limit)
    return result.seconds, result.labels


def _flow(cell: Cell, limit: float) -> Timed:
    result = cell.solve(method="flow-z", warm_start=False, time_limit=limit)
    return result.proved_after or limit, result.labels


def _metis(cell: Cell, limit: float) -> Timed:
    import pymetis

    graph, options = cell.instance.graph, pymetis.Options(contig=1, ufactor=10, seed=0)
    adjacency = pymetis.CSRAdjacency(graph.offsets, graph.neighbours)
    start = time.perf_counter()
    plan = pymetis.part_graph(
        cell.k, adjacency, vweights=cell.instance.weights, recursive=False, options=options
    )
    return time.perf_counter() - start, np.array(plan.vertex_part)


def _kahip(cell: Cell, limit: float) -> Timed:
    import kahip

    graph, strong = cell.instance.graph, 2
    arrays = [
        cell.instance.weights,
        graph.offsets,
        np.ones_like(graph.neighbours),
        graph.neighbours,
    ]
    lists = [array.tolist() for array in arrays]
    start = time.perf_counter()
    labels = kahip.kaffpa(*lists, cell.k, 0.01, True, 0, strong)[1]
    return time.perf_counter() - start, np.array(labels)


def _gerrychain(cell: Cell, limit: float) -> Timed:
    """Recursive tree partitions with every district within a unit of the mean, until one works."""
    import networkx as nx
    from gerrychain import Graph
    from gerrychain.partition import recursive_tree_part
    from gerrychain.tree import BalanceError, PopulationBalanceError

    warnings.simplefilter("ignore")
    instance, mean = cell.instance, cell.instance.total_weight / cell.k
    source = nx.Graph()
    source.add_nodes_from((v, {"weight": w}) for v, w in enumerate(instance.weights.tolist()))
    source.add_edges_from(instance.graph.edges.tolist())
    graph = Graph.from_networkx(source)
    start, seed = time.perf_counter(), 0
    while True:
        try:
            parts = recursive_tree_part(
                graph, range(cell.k), mean, "weight", 0.999 / mean, rng=seed
            )
            return time.perf_counter() - start, np.array([parts[v] for v in source])
        except (RuntimeError, BalanceError, PopulationBalanceError):
            seed += 1


def _draw(cell: Cell, plans: dict[str, Any], path: Path) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    instance, names = cell.instance, ["districting", "METIS", "plain FLOW-Z"]
    colours = np.array(["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"])
    tails, heads = instance.graph.edges.T
    figure = Figure(figsize=(12, 4.4), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(names)), names, strict=True):
        labels, title = plans[name], f"{name}\nno plan in time"
        edge_colours = "#bbbbbb"
        if labels is not None:
            is_cut = labels[tails] != labels[heads]
            edge_colours = np.where(is_cut, "#222222", colours[labels[tails] % len(colours)])
            title = (
                f"{name}\nlightest short by {_shortfall(cell, labels)}, {is_cut.sum()} cut edges"
            )
        lines = instance.positions[instance.graph.edges]
        axes.add_collection(LineCollection(lines, colors=edge_colours, linewidths=1.4))
        axes.autoscale()
        axes.set_aspect(1 / np.cos(np.radians(instance.positions[0, 1])))
        axes.set_axis_off()
        axes.set_title(title)
    figure.savefig(path, dpi=100)


_CONTENDERS = {
    "districting": _ours,
    "METIS": _metis,
    "KaHIP": _kahip,
    "GerryChain": _gerrychain,
    "plain FLOW-Z": _flow,
}
