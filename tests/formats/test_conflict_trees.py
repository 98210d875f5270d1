import numpy as np
import pytest

from districting.core.errors import InputError
from districting.formats.conflict_trees import listing_bytes, read_conflict_problem
from districting.formats.generators.conflicts import random_conflict_problem
from tests.trees.brute_force import all_trees

TRIANGLE = "0 1 4\n1 2 5.5\n2 0 6\n"


def read(tmp_path, text):
    path = tmp_path / "graph.gcc"
    path.write_text(text)
    return read_conflict_problem(path)


def read_tables(tmp_path, edges, conflicts):
    (tmp_path / "edges.csv").write_text(edges)
    (tmp_path / "conflicts.csv").write_text(conflicts)
    return read_conflict_problem(tmp_path / "edges.csv", tmp_path / "conflicts.csv")


@pytest.mark.parametrize(
    "text",
    [
        f"# a comment\nits-name.gcc\n3\n3\n1\n{TRIANGLE}0 1 0 2\n",
        f"3\n3\n1\n{TRIANGLE}0 1 2 0\n0 2 1 0\n",
        f"3 3 1\n\n{TRIANGLE}1 0 2 0",
    ],
)
def test_listings(tmp_path, text):
    problem = read(tmp_path, text)
    assert (problem.costs.tolist(), problem.conflicts.tolist()) == ([4, 5.5, 6], [[0, 2]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"4 3 1\n{TRIANGLE}0 1 2 3\n", "line 5: The conflict names the edge 2 - 3"),
        (f"3 3 1\n{TRIANGLE}0 1 1 0\n", "line 5: The edge conflicts with itself"),
        (f"3 3 2\n{TRIANGLE}0 1 1 2\n", "after 1 of the 2 conflicts"),
        (f"3 3 1\n{TRIANGLE}0 1 1 2\n0 1 0 2\n", "has 2 conflicts"),
        (f"3 4 0\n{TRIANGLE}", "after 3 of the 4 edges"),
        (f"3 2 0\n{TRIANGLE}", "line 4: A conflict should be"),
        (f"3 4 0\n{TRIANGLE}1 0 3\n", "line 5: The edge 1 - 0 is listed twice"),
        (f"2 3 0\n{TRIANGLE}", "line 3: There is no vertex 2"),
        ("2 1 0\n0 1 nan\n", "line 2: The cost is 'nan'"),
        ("", "ends before"),
    ],
)
def test_faults_are_placed(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_tables_keep_their_ids(tmp_path):
    conflicts = "Source 1,Target 1,Source 2,Target 2\n"
    assert read_tables(tmp_path, "From;To;Length\n7;30;1\n", conflicts).ids == (7, 30)
    problem = read_tables(tmp_path, "u,v,cost\n007,7,1\n7,8,2\n", conflicts + "8,7,7,007\n")
    assert (problem.ids, problem.conflicts.tolist()) == (("007", "7", "8"), [[0, 1]])


@pytest.mark.parametrize(
    ("edges", "conflicts", "message"),
    [
        ("u,v,cost\na,b,1\n", "\na,b,b,c\n", "conflicts.csv, line 3: .* the edge 'b' - 'c'"),
        ("u,v\na,b\n", "", "no column 'cost'"),
        ("u,v,cost\na,,1\n", "", "edges.csv, line 2: A cell is empty"),
        ("u,v,cost\n", "", "no edges"),
    ],
)
def test_faults_in_tables(tmp_path, edges, conflicts, message):
    with pytest.raises(InputError, match=message):
        read_tables(tmp_path, edges, "u1,v1,u2,v2\n" + conflicts)


@pytest.mark.parametrize("name", ["a.gcc", "a.cms", "a.cms.gz"])
def test_what_is_written_is_read_back(tmp_path, name):
    problem, path = random_conflict_problem(9, 20, 50, seed=4), tmp_path / name
    path.write_bytes(listing_bytes(problem, path))
    again = read_conflict_problem(path)
    for part in ("edges", "costs", "conflicts"):
        assert np.array_equal(getattr(again, part), getattr(problem, part))
    assert (again.num_vertices, again.num_edges, len(again.conflicts)) == (9, 20, 50)


def test_a_planted_tree_survives_every_other_conflict():
    # Of the 45 pairs of 10 edges, 10 lie within a tree of 5.
    assert len(all_trees(random_conflict_problem(6, 10, 35))) == 1
    assert not all_trees(random_conflict_problem(6, 10, 45, planted=False))
