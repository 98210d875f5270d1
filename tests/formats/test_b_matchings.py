import csv
from pathlib import Path

import numpy as np
import pytest

from districting.core.errors import InputError
from districting.formats.b_matchings import b_matching_bytes, read_b_matching
from districting.formats.generators.b_matching import random_b_matching
from districting.matching.capacitated.solve import solve

EXAMPLES = Path(__file__).parents[2] / "data" / "b-matching"
MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
POINTS = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
EXPLICIT = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "file").write_text(text)
        return read_b_matching(tmp_path / "file", **options)

    return read


def distances(problem):
    vertices = np.arange(problem.num_vertices)
    return problem.edges.distance(vertices[:, None], vertices).tolist()


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "9 1 9 2 4 9 3 5 6 9"),
    ],
)
def test_every_explicit_layout_gives_the_same_matrix(read, layout, numbers):
    problem = read(
        "TYPE: TSP (a note)\nDIMENSION : 4\nEDGE_WEIGHT_TYPE:EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}\n"
        "DISPLAY_DATA_SECTION\n2 9 0\n1 0 0\n3 0 9\n4 9 9\nEOF"
    )
    assert distances(problem) == MATRIX
    assert problem.ids == (1, 2, 3, 4)
    assert problem.positions[1].tolist() == [9, 0]


@pytest.mark.parametrize(
    ("kind", "far", "expected"),
    [
        ("EUC_2D", "1.5 2", 3),  # 2.5 rounds up
        ("CEIL_2D", "1 1", 2),
        ("ATT", "10 3", 4),  # the root of 10.9, rounded up
        ("MAN_2D", "3 -4", 7),
        ("MAX_2D", "3 -4", 4),
        ("EUC_3D", "2 3 6", 7),
        ("GEO", "0 -1.30", 167),  # a degree and a half of the equator, at 111.3 km
    ],
)
def test_each_metric(read, kind, far, expected):
    origin = " ".join("0" for _ in far.split())
    problem = read(POINTS.replace("EUC_2D", kind) + f"0001 {origin}\n0007 {far}", b=2, capacity=3)
    assert distances(problem)[0][1] == distances(problem)[1][0] == expected
    assert (problem.ids, problem.demands.tolist(), problem.edges.capacity) == ((1, 7), [2, 2], 3)


@pytest.mark.parametrize(
    ("text", "options", "fault"),
    [
        ("", {}, "ends before the numbers"),
        ("u,v,cost", {}, "line 1: This is neither"),
        ("2 1\n0 2 1 1\n1\n1", {}, "line 2: There is no vertex 2"),
        ("2 1\n0 1 x 1\n1\n1", {}, "line 2: The cost is 'x'"),
        ("2 1\n0 1 1 -1\n1\n1", {}, "line 2: The capacity is negative"),
        ("2 2\n0 1 1 1\n1\n1", {}, "line 3: Edge 2 of 2"),
        ("2 1\n0 1 1 1\n0 1 1 1\n1\n1", {}, "line 3: The demand of vertex 0"),
        ("2 1\n0 1 1 1\n1", {}, "1 of the 2 demands"),
        ("2 1\n0 1 1 1\n1\n1\n1", {}, "line 5: The file goes on"),
        ("2 1\n0 1 1 1\n1\n-1", {}, "line 4: The demand is negative"),
        ("2 1\n0 1 1 0 1 1\n1\n1", {}, "line 2: The sign is '0'"),
        ("2 1\n0 1 1 1 1 1\n1\n1.5", {}, "line 4: The demand is '1.5'"),
        ("2 1\n0 1 1 1\n1\n1", {"bidirected": True}, "leave out bidirected="),
        ("2 1\n0 1 1 1\n1\n1", {"b": 2}, "Leave out b="),
        (POINTS + "1 0 0\n2 0 1", {"bidirected": True}, "no signs"),
        (POINTS + "1 0 0\n2 0 1", {"b": -1}, "b= must be"),
        (POINTS + "1 0 0", {}, "1 of the 2 cities"),
        (POINTS + "1 0 0\n2 0 1\n3 1 1", {}, "has 3 cities"),
        (POINTS + "1 0 0\n1 0 1", {}, "line 5: City 1 is listed twice"),
        (POINTS + "1 0 0\n2 0", {}, "line 5: Write a city's number"),
        (POINTS + "1 0 0\n2 0 nan", {}, "line 5: The coordinate"),
        (POINTS + "FIXED_EDGES_SECTION\n1 2\n-1", {}, "Fixed edges"),
        ("TYPE: ATSP\n" + POINTS, {}, "line 1: TYPE 'ATSP' is not supported"),
        (POINTS.replace("EUC_2D", "XRAY1"), {}, "line 2: EDGE_WEIGHT_TYPE"),
        (EXPLICIT, {}, "no EDGE_WEIGHT_SECTION"),
        (EXPLICIT + "EDGE_WEIGHT_SECTION\n0 1 2 0", {}, "file: The distances are not symmetric"),
        (EXPLICIT.replace("2", "999999") + "EDGE_WEIGHT_SECTION\n0", {}, "ends after 1 of"),
    ],
)
def test_faults_are_named_with_their_place(read, text, options, fault):
    with pytest.raises(InputError, match=fault):
        read(text, **options)


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("triangles.txt", 14),  # 0-1, 2-3 and twice 4-5
        ("bidirected.txt", 9.5),  # a unit by 0-1-3, a unit by 0-2-3, and the edge 1-2
        ("posts.tsp", 2600),  # 1-3, 2-4, 5-6 and 7-8
    ],
)
def test_the_examples(name, cost):
    assert solve(read_b_matching(EXAMPLES / name)).objective == cost


@pytest.mark.parametrize("bidirected", [False, True])
def test_a_generated_problem_keeps_its_ranges_and_survives_a_file(tmp_path, bidirected):
    problem, path = random_b_matching(40, 0.5, bidirected=bidirected), tmp_path / "random.txt.gz"
    edges = problem.edges
    assert 330 < edges.count == len(np.unique(edges.ends, axis=0)) < 450
    assert (edges.ends[:, 0] < edges.ends[:, 1]).all()
    assert (set(problem.demands), set(edges.capacities)) == ({1, 2, 3}, {1, 2})
    assert 10 <= edges.costs.min() < edges.costs.max() <= 1000
    path.write_bytes(b_matching_bytes(problem, path))
    again = read_b_matching(path)
    assert again.is_bidirected == bidirected
    assert np.array_equal(again.demands, problem.demands)
    for part in ("ends", "costs", "capacities", "signs"):
        assert np.array_equal(getattr(again.edges, part), getattr(edges, part))


def test_generated_demands_add_up_to_an_even_number():
    assert not any(random_b_matching(7, seed=seed).demands.sum() % 2 for seed in range(20))


def test_the_reference_values_of_small_tsplib_files(shared):
    folder = shared / "benchmarks" / "b-matching"
    rows = csv.DictReader((folder / "reference.csv").read_text().splitlines())
    decided = [row for row in rows if row["status"] in ("optimal", "infeasible")]
    assert len(decided) > 20
    for row in decided:
        result = solve(
            read_b_matching(folder / row["file"], b=int(row["b"]), capacity=int(row["u"]))
        )
        assert (result.status, str(result.objective or "")) == (row["status"], row["value"])
