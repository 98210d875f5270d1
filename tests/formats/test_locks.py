import numpy as np
import pytest

from districting.core.errors import InputError
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.formats.assignments import Assignment
from districting.formats.locks import Locks, locks_csv, pose, read_locks

# a - b - c - d, in the districts North, North, Port and South, which weigh 9, 1 and 5.
IDS = ("a", "b", "c", "d")
INSTANCE = Instance(Graph.from_edges(4, [(0, 1), (1, 2), (2, 3)]), np.array([4, 5, 1, 5]), IDS)
START = Assignment(np.array([0, 0, 1, 2]), ("North", "Port", "South"))


def read(tmp_path, text, k=3, **options):
    (tmp_path / "locks.csv").write_text(text, encoding="utf-8")
    return read_locks(tmp_path / "locks.csv", IDS, k, **options)


@pytest.mark.parametrize("district", ["North", "north", "1"])
def test_a_district_alone_is_kept_as_it_is_in_the_start(tmp_path, district):
    locks = read(tmp_path, f"district\n{district}\n", start=START)
    assert locks == Locks({0: "North", 1: "North"}, frozenset({"North"}))


def test_vertices_and_points_are_pinned(tmp_path):
    text = "District;Vertex;Lon;Lat;Locked\n2;a;;;yes\n1;;-9,5;45,25;\n"
    locks = read(tmp_path, text, locate=lambda *point: {(-9.5, 45.25): 3}[point])
    assert locks == Locks({0: "2", 3: "1"}, frozenset({"2"}))


def test_written_locks_read_back(tmp_path):
    locks = Locks({0: "=North", 1: "=North", 3: "2"}, frozenset({"=North"}))
    assert read(tmp_path, locks_csv(locks, IDS).decode()) == locks


@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        ("vertex\na\n", None, "column 'district'"),
        ("district\n1\n", None, "line 2: District 1 is to stay .* start_from="),
        ("district\nNort\n", START, "no district 'Nort'. Give one of North, Port, South"),
        ("district,vertex\n4,a\n", None, "number from 1 to 3"),
        ("district,vertex\n1,z\n", None, "no vertex 'z'"),
        ("district,vertex\n,a\n", None, "district is missing"),
        ("district,vertex\n1,a\n2,a\n", None, "line 3: Vertex 'a' is given to both"),
        ("district,vertex,locked\n1,a,maybe\n", None, "yes or no"),
        ("district,lon,lat\n1,9,45\n", None, "no map"),
    ],
)
def test_a_faulty_lock_file_is_refused_with_its_line(tmp_path, text, start, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, start=start)


def test_a_numbered_district_keeps_its_number_and_a_named_one_takes_a_free_place():
    posed = pose(INSTANCE, 3, None, Locks({0: "Port", 3: "1"}, frozenset({"1"})))
    assert posed.names == ("1", "Port", "3")
    assert (posed.pins.tolist(), posed.locked, posed.start) == ([1, -1, -1, 0], {0}, None)


def test_fewer_districts_dissolve_the_lightest_that_is_not_pinned():
    posed = pose(INSTANCE, 2, START, None)
    assert (posed.names, posed.start.tolist()) == (("North", "South"), [0, 0, -1, 1])
    assert pose(INSTANCE, 2, START, Locks({2: "Port"})).names == ("North", "Port")


def test_more_districts_get_numbers_that_are_not_taken():
    start = Assignment(np.array([0, 0, 1, 1]), ("3", "4"))
    assert pose(INSTANCE, 4, start, None).names == ("3", "4", "5", "6")


def test_more_named_districts_than_k_are_refused():
    with pytest.raises(InputError, match="name 2 districts, but k is 1"):
        pose(INSTANCE, 1, None, Locks({0: "A", 3: "B"}))
