from pathlib import Path

import numpy as np
import pytest

from districting.core.errors import InputError
from districting.formats.connected_matchings import (
    connected_matching_bytes,
    read_connected_matching,
    read_edges,
)
from districting.formats.generators.gnp import random_gnp

EXAMPLES = Path(__file__).parents[2] / "data" / "matchings"


def read(tmp_path, text):
    path = tmp_path / "instance"
    path.write_text(text)
    return read_connected_matching(path)


def stp(graph, terminals=""):
    sections = f"SECTION Graph;{graph};END;SECTION Terminals;{terminals};END;EOF"
    return sections.replace(";", "\n")


def by_ids(problem):
    edges = zip(problem.graph.edges.tolist(), problem.weights.tolist(), strict=True)
    return {tuple(sorted(problem.ids[end] for end in ends)): weight for ends, weight in edges}


def test_an_edge_without_a_weight_takes_its_ends():
    problem = read_connected_matching(EXAMPLES / "corridor.stp")
    assert by_ids(problem)[1, 2] == 5 + 1.5


def test_terminals_are_ignored_where_edges_have_weights(tmp_path):
    problem = read(tmp_path, stp("Nodes 4;Edges 2;E 1 2\t-1e-2;e 3 2 4", "T 1 9;T 2"))
    assert by_ids(problem) == {(1, 2): -0.01, (2, 3): 4}
    assert problem.ids == (1, 2, 3, 4)


def test_an_edge_list_keeps_its_ids_and_the_heaviest_of_parallel_edges(tmp_path):
    problem = read(tmp_path, "Source;Target;Weight\n007;7;1\n7;007;3\n7;7;9\n")
    assert by_ids(problem) == {("007", "7"): 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (stp("Nodes 2;E 1 3 1"), "line 3: There is no vertex 3"),
        (stp("E 1 2 1"), "Put 'Nodes n' before"),
        (stp("Nodes 3;E 1 2 1;E 2 3"), "Give all or none"),
        (stp("Nodes 3;E 1 2;E 2 3 1"), "Give all or none"),
        (stp("Nodes 3;Edges 2;E 1 2 1"), "promises 2 edges and has 1"),
        (stp("Nodes 2;E 1 2", "T 1 1"), "such as 2"),
        (stp("Nodes 2;E 1 2", "T 1 1;T 1 2"), "second weight"),
        (stp("Nodes 2;A 1 2 1"), "Cannot read this 'A' line"),
        (stp("Nodes 2;E 1 2 nan"), "The weight is 'nan'"),
        (stp("Nodes 2;E 1 2 1e99"), "scale them down"),
        (stp("Nodes 1e10"), "too many"),
        ("SECTION Graph\nNodes 2\nE 1 2 1", "ends before"),
        ("u,v\n1,2\n", "neither an STP file nor an edge list"),
        ("u,v,weight\n", "no edge"),
        ("u,v,weight\n1,,2\n", "line 2: The edge lacks an end"),
        ("u;v;weight\n1;2;1,5\n", "line 2: The weight is '1,5'"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["g.stp", "g.csv", "g.stp.gz"])
def test_a_written_problem_is_read_back(tmp_path, name):
    problem, path = random_gnp(20, 0.3, "gaussian", seed=2), tmp_path / name
    path.write_bytes(connected_matching_bytes(problem, path))
    assert by_ids(read_connected_matching(path)) == by_ids(problem)


def test_gnp_graphs_have_the_density_asked_for():
    counts = [random_gnp(100, chance).graph.num_edges for chance in (0, 0.2, 1)]
    assert counts == [0, pytest.approx(990, rel=0.1), 4950]
    assert np.array_equal(random_gnp(9, 0.5).weights, random_gnp(9, 0.5).weights)
    with pytest.raises(InputError, match="from 0 to 1"):
        random_gnp(9, 1.5)


def test_edges_keep_the_files_order_and_need_no_weights(tmp_path):
    (tmp_path / "a.csv").write_text("u,v\nb,c\na,b\nc,a\n")
    assert read_edges(tmp_path / "a.csv") == (["b", "c", "a"], [(0, 1), (2, 0), (1, 2)])
