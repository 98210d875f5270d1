"""``districting match``: connected matchings and b-matchings."""

import argparse
from pathlib import Path

from districting.cli.answers import check_answer_files, deliver_answer
from districting.cli.console import (
    ProgressLine,
    exit_status,
    print_lines,
    print_result,
    print_table,
)
from districting.cli.parser import Parser
from districting.matching.capacitated.options import BMatchingOptions, DemandOptions, Settings
from districting.matching.connected.options import ConnectedMatchingOptions

_KINDS = {
    "connected": "The heaviest matching whose vertices are connected.",
    "b": "The cheapest edges that give each vertex the degree it demands.",
    "polytope": "The facets of a tiny graph's connected matching polytope.",
}
_MOST_EDGES_SHOWN = 20
_MOST_FACETS_SHOWN = 60


def add_arguments(parser: Parser) -> None:
    kinds = parser.add_commands("kinds", "KIND", _KINDS)
    connected, b = kinds["connected"], kinds["b"]
    connected.add("file", type=Path, help="A SteinLib .stp file, or a CSV of u,v,weight.")
    connected.add_options(ConnectedMatchingOptions, common=True)
    connected.add_output("Write the matched edges as .csv, or all as .json.")
    connected.examples = (
        "match connected graph.stp -o matching.csv",
        "match connected graph.stp --method separator --root-only",
    )
    b.add("file", type=Path, metavar="FILE", help="A b-matching or TSPLIB file.")
    b.add_options(DemandOptions)
    b.add_options(BMatchingOptions, only=("method", "time_limit", "seed"), common=True)
    b.add_options(Settings)
    b.add_output("Write the edges in use as .csv, or all as .json.")
    b.examples = ("match b instance.txt -o edges.csv", "match b cities.tsp --b 2")
    polytope = kinds["polytope"]
    polytope.add("file", type=Path, help="A SteinLib .stp file, or a CSV of u,v.")
    polytope.add_output("Write the facets as .csv, or all as .json.")
    polytope.examples = ("match polytope graph.csv", "match polytope graph.stp -o facets.csv")


def run(arguments: argparse.Namespace) -> int:
    check_answer_files(arguments.output, arguments.file)
    runs = {"connected": _connected, "b": _b_matching, "polytope": _polytope}
    return runs[arguments.kind](arguments)


def _connected(arguments: argparse.Namespace) -> int:
    from districting.formats.connected_matchings import matching_csv, read_connected_matching
    from districting.formats.text import similar_ids
    from districting.matching.connected.solve import solve

    options = ConnectedMatchingOptions.from_keywords(vars(arguments))
    problem = read_connected_matching(arguments.file)
    with ProgressLine() as line:
        result = solve(problem, **options.keywords(), on_progress=line.on_progress)
    deliver_answer(
        arguments, result.to_json() | {"warnings": similar_ids(problem.ids)}, matching_csv(result)
    )
    if not arguments.json:
        if 0 < len(result.edges) <= _MOST_EDGES_SHOWN:
            edges = zip(result.edges, result.weights, strict=True)
            print_table(["Edge", "Weight"], [[f"{u} - {v}", f"{w:,.10g}"] for (u, v), w in edges])
        print(f"Matched edges: {len(result.edges):,} of {problem.graph.num_edges:,}")
        print_result(result, "weight")
    return exit_status(result)


def _b_matching(arguments: argparse.Namespace) -> int:
    from districting.formats.b_matchings import b_matching_csv, read_b_matching
    from districting.matching.capacitated.solve import solve

    options = BMatchingOptions.from_keywords(vars(arguments))
    demands = DemandOptions.from_keywords(vars(arguments))
    problem = read_b_matching(arguments.file, **demands.keywords())
    with ProgressLine() as line:
        result = solve(problem, **options.keywords(), on_progress=line.on_progress)
    table = None if result.edges is None else b_matching_csv(result)
    deliver_answer(arguments, result.to_json(), table)
    if arguments.json:
        return exit_status(result)
    print(f"Graph: {problem.num_vertices:,} vertices, {problem.edges.count:,} edges")
    print_result(result, "cost")
    if result.edges is not None:
        shown = [
            f"{tail}-{head}" + (f" x{times}" if times > 1 else "")
            for tail, head, times in result.edges[:_MOST_EDGES_SHOWN]
        ]
        rest = " ... (-o FILE.csv or --json gives all)" if len(shown) < len(result.edges) else ""
        print(f"Edges in use ({len(result.edges):,}): {', '.join(shown) or 'none'}{rest}")
    return exit_status(result)


def _polytope(arguments: argparse.Namespace) -> int:
    from districting.api.edges import matching_polytope
    from districting.tables.sheets import sheet_bytes

    found = matching_polytope(arguments.file)
    names, facets = [f"x({u},{v})" for u, v in found["edges"]], found["facets"]
    rows = [(facet["family"], *facet["coefficients"], facet["rhs"]) for facet in facets]
    deliver_answer(arguments, found, sheet_bytes(["family", *names, "rhs"], rows))
    if arguments.json:
        return 0
    for family, *coefficients, rhs in rows[:_MOST_FACETS_SHOWN]:
        terms = [
            f"{'-' if a < 0 else '+'} {'' if abs(a) == 1 else f'{abs(a)} '}{name}"
            for a, name in zip(coefficients, names, strict=True)
            if a
        ]
        print_lines([f"{family:<18} {' '.join(terms).removeprefix('+ ')} <= {rhs}"])
    if rest := len(rows[_MOST_FACETS_SHOWN:]):
        print(f"And {rest:,} more; -o FILE.csv lists them all.")
    families = ", ".join(f"{count:,} {name}" for name, count in found["families"].items())
    print(f"Dimension {found['dimension']}, {found['vertices']:,} vertices, ", end="")
    print(f"{len(facets):,} facets: {families}.")
    return 0
