import gzip
import json
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from districting.core.errors import InputError
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.formats.instances import WRITERS, instance_bytes, read_instance
from districting.formats.networkx_graphs import instance_from_networkx, networkx_graph

ROOT = Path(__file__).parents[2]

# a - b - c
PATH = """nnodes nedges type
3 2 graph
nodename posx posy weight
a -47.5 1 16
b 1 0 0
c 2 0.25 7
endpoint1 endpoint2
a b
c b
"""
METIS = "3 2 010\n16 2\n0 1 3\n7 2\n"
GRAPHML = """<graphml>
<key id="w" for="node" attr.name="weight"><default>0</default></key>
<key id="e" for="edge" attr.name="weight"><default>9</default></key>
<graph edgedefault="directed">
<edge source="a" target="b"><data key="e">2.5</data></edge>
<node id="a"><data key="w">16</data></node>
<node id="b"/>
<node id="c"><data key="w"> 7.0 </data></node>
<edge source="c" target="b"/>
</graph></graphml>
"""
OWN = """{"format": "districting-instance", "format_version": 1,
"weights": [16, 0, 7], "edges": [[0, 1], [1, 2]]}"""
NUMBERED = re.sub(r"\b[abc]\b", lambda name: str("abc".index(name[0])), PATH)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("instances")

    def read(content, name="file", **options):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instance(folder / name, **options)

    return read


def assert_is_the_path(instance):
    assert instance.weights.tolist() == [16, 0, 7]
    assert instance.graph.edges.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize("suffix", [*WRITERS, ".IN.GZ", ".json.gz"])
def test_every_format_gives_back_what_was_written(read, suffix):
    original = read(PATH)
    instance = read(instance_bytes(original, f"beats{suffix}"), f"beats{suffix}")
    assert_is_the_path(instance)
    assert instance.name == ("file" if suffix in (".json", ".json.gz") else "beats")
    if suffix not in (".graph", ".metis"):
        assert instance.ids == ("a", "b", "c")
        assert instance.positions.tolist() == [[-47.5, 1], [1, 0], [2, 0.25]]


@pytest.mark.parametrize("suffix", [".in", ".json", ".nx.json", ".graphml"])
def test_any_id_survives(read, suffix):
    ids = ("007", "7", "2E47", "São Paulo", "#1", "a#b", '"<&', "", "two\nlines", "nodename")
    for shift in range(len(ids)):
        shifted = ids[shift:] + ids[:shift]
        graph = Graph.from_edges(10, [(vertex, vertex + 1) for vertex in range(9)])
        instance = read(instance_bytes(Instance(graph, np.arange(10), shifted), f"a{suffix}"))
        assert (instance.ids, instance.positions) == (shifted, None)
        assert instance.graph.edges.tolist() == graph.edges.tolist()


@pytest.mark.parametrize("text", [PATH, METIS, GRAPHML, OWN], ids=["in", "metis", "xml", "json"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " \n\n"])
def test_reads_files_however_they_were_saved(read, text, encoding, line_end):
    content = f"\n{text}".replace("\n", line_end).encode(encoding)
    assert_is_the_path(read(content))
    assert_is_the_path(read(gzip.compress(content)))


@pytest.mark.parametrize(
    "text",
    [
        "# by hand\n" + PATH.replace("16\n", "1.6e1  # the heaviest\n% a note\n"),
        PATH.replace(" ", "\t").upper(),
        "3 2 graph\na 0 0 16\nb 0 0 0\nc 0 0 7\na b\nb c",
        PATH.replace("3 2", "3 4") + "b a\nc c\n",
        "3 2 graph\nnodename weight\na 16\nb 0\nc 7\nendpoint1 endpoint2 length\na b 2.5\nb c 1",
        "% sizes, weights and edge weights\n3 2 111\n1 16 2 5\n1 0 1 5 3 8\n1 7 2 8\n",
    ],
)
def test_reads_other_spellings(read, text):
    assert_is_the_path(read(text))


def test_metis_may_have_no_weights_or_several(read):
    assert read("3 1\n\n3\n2\n").graph.edges.tolist() == [[1, 2]]
    assert read("3 2\n\n2\n\n1 3\n2\n").weights.tolist() == [1, 1, 1]
    assert_is_the_path(read("3 2 10 2\n5 16 2\n5 0 1 3\n5 7 2\n", weight_attribute="2"))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (PATH.replace("3 2", "4 2"), 7, "vertex 4 of the 4"),
        (PATH.replace("3 2", "2 2"), 6, "count of 2 vertices"),
        (PATH.replace("3 2", "3 5"), 9, "after 2 of the 5 edges"),
        (PATH.replace("3 2", "3 1"), 9, "goes on after"),
        (PATH.replace("3 2", f"{10**15} 2"), 2, "far more than the file holds"),
        (PATH.replace("3 2", "0 0"), 2, "no vertices"),
        (PATH.replace("16", "-16"), 4, "negative"),
        (PATH.replace("16", "1.5"), 4, "fractional"),
        (PATH.replace("16", "1e300"), 4, "Scale them down"),
        (PATH.replace("0.25", "nan"), 6, "posy is 'nan'"),
        (PATH.replace("0.25", "0,25"), 6, "no commas"),
        (PATH.replace("c 2", "a 2"), 6, "second vertex is named 'a'"),
        (PATH.replace("c b", "\n# note\nc d"), 11, "ends at 'd'"),
        (PATH.replace("a b\nc b", "a b c\nb"), 8, "Expected an edge"),
        (NUMBERED.replace("\n2 1", "\n2 01"), 9, "ends at '01'"),
        (NUMBERED.replace("\n2 1", "\n2 3"), 9, "ends at '3'"),
        (NUMBERED.replace("3 2 graph", "3 3 graph"), 9, "after 2 of the 3 edges"),
        (NUMBERED.replace("16", "-16"), 4, "negative"),
        (NUMBERED.replace("0.25", "inf"), 6, "posy is 'inf'"),
        (METIS.replace("3 2", f"{10**15} 2"), 4, "ends after 3 of"),
        (METIS.replace("3 2", "3 7"), 1, "promises 7 edges"),
        (METIS.replace("7 2", "7 0"), 4, "from 1"),
        (METIS.replace("7 2", "7"), 3, "not the other way round"),
        (METIS.replace("010", "010 2"), 1, "weight_attribute="),
        (METIS.replace("010", "011"), 2, "lacks a weight"),
        (METIS + "1\n", 5, "goes on after"),
        (GRAPHML.replace("16", "many"), 6, "not a number"),
        (GRAPHML.replace('id="b"', 'id="a"'), 7, "second vertex"),
        ("\n" + GRAPHML.replace('source="c"', 'source="d"'), 10, "ends at 'd'"),
        (GRAPHML.replace('<node id="b"/>', "<node/>"), 7, "has no 'id'"),
        (GRAPHML.replace("</graph>", ""), 10, "not valid XML"),
        ('<!DOCTYPE graphml [<!ENTITY a "aaaa">]>\n' + GRAPHML, 1, "entities"),
        ("<osm/>", 1, "districting build"),
        ('{\n"nodes": [,]}', 2, "not valid JSON"),
        ("date,latitude,longitude\n", 1, "does not begin like an instance"),
        (OWN.replace('"format_version": 1', '"format_version": 2'), None, "Upgrade districting"),
        (OWN.replace("[1, 2]", "[1, 3]"), None, "Edge 2 ends outside"),
        (OWN.replace("[1, 2]", "[1]"), None, "pairs of numbers"),
        (OWN.replace("16", "-1"), None, "negative"),
        ('{"type": "FeatureCollection"}', None, "holds no graph"),
        ('{"nodes": [{"id": 0, "TOTPOP": 5}], "adjacency": [[]]}', None, "are in 'TOTPOP'"),
        ('{"nodes": [{"id": "\\ud800", "weight": 5}], "edges": []}', None, "escape"),
        pytest.param("[" * 100_000, None, "nested too deeply", id="deep"),
        (" \n", None, "empty"),
        (b"PK\x03\x04\0\0", None, "zip archive"),
        (b"\0\0\0\0\1", None, "not a text file"),
        (gzip.compress(PATH.encode(), mtime=0)[:-9], None, "cut off"),
    ],
)
def test_a_fault_is_named_with_its_place(read, text, line, words):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        read(text)
    assert (caught.value.file.name, caught.value.line) == ("file", line)


def test_a_gzip_bomb_is_not_unpacked(read):
    with pytest.raises(InputError, match="500 times its size"):
        read(gzip.compress(bytes(10**7)) * 20)


def test_names_that_cannot_be_used_are_refused(read, tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_instance(tmp_path / "absent.in")
    with pytest.raises(InputError, match="which format"):
        instance_bytes(read(PATH), "beats.txt")
    with pytest.raises(InputError, match="no column 'people'"):
        read(PATH, weight_attribute="people")


def test_both_ways_of_parsing_agree_across_blocks(read):
    size = 60_000
    graph = Graph.from_edges(size, [(vertex, vertex * 7 % size) for vertex in range(size)])
    positions = np.random.default_rng(0).random((size, 2))
    content = instance_bytes(Instance(graph, np.arange(size), positions=positions), "a.in")
    for instance in (read(content), read(content + b"# the end\n")):
        assert np.array_equal(instance.graph.edges, graph.edges)
        assert np.array_equal(instance.positions, positions)
    with pytest.raises(InputError, match=f"line {size + 3}: The weight"):
        read(content.replace(b"\nendpoint1", b"x\nendpoint1"))


SCRAPS = [
    b"",
    b"\n",
    b" ",
    b"-1",
    b"1e999",
    b"9" * 5000,
    b"null",
    b"[]",
    b"{}",
    b'"',
    b"\xff",
    b"#",
]


@pytest.mark.parametrize("suffix", [".in", ".json", ".nx.json", ".graphml", ".graph", ".in.gz"])
@settings(max_examples=150)
@given(data=st.data())
def test_damaged_files_give_an_instance_or_an_input_error(read, suffix, data):
    parts = re.split(rb'("\w*"|[\w.]+)', instance_bytes(read(NUMBERED), f"a{suffix}"))
    scraps = st.sampled_from(SCRAPS + parts) | st.binary(max_size=4)
    for place in data.draw(st.lists(st.integers(0, len(parts) - 1), min_size=1, max_size=3)):
        parts[place] = data.draw(scraps)
    try:
        outcome = read(b"".join(parts), f"a{suffix}")
    except InputError as error:
        outcome = error
    assert isinstance(outcome, Instance) or f"a{suffix}" in str(outcome)


def test_exchanges_graphs_with_networkx(read):
    theirs = nx.MultiDiGraph(nx.grid_2d_graph(2, 2))
    nx.set_node_attributes(theirs, {node: 10 * node[0] + node[1] for node in theirs}, "people")
    documents = [
        nx.adjacency_data(theirs),
        *(nx.node_link_data(theirs, edges=key) for key in ("links", "edges")),
    ]
    files = [*map(json.dumps, documents), "\n".join(nx.generate_graphml(theirs))]
    instances = [read(text, weight_attribute="people") for text in files]
    for instance in [*instances, instance_from_networkx(theirs, "people")]:
        assert instance.ids == ("(0, 0)", "(0, 1)", "(1, 0)", "(1, 1)")
        assert instance.weights.tolist() == [0, 1, 10, 11]
        assert instance.graph.edges.tolist() == [[0, 1], [0, 2], [1, 3], [2, 3]]
    ours = read(PATH)
    for graph in (
        networkx_graph(ours, np.array([1.0, 2.0])),
        nx.adjacency_graph(json.loads(instance_bytes(ours, "a.nx.json"))),
        nx.parse_graphml(instance_bytes(ours, "a.graphml").decode()),
    ):
        assert graph.nodes["a"] == {"weight": 16, "x": -47.5, "y": 1}
        assert_is_the_path(instance_from_networkx(graph))


def test_the_examples_all_hold_the_instance_of_the_first_format_version():
    first = read_instance(ROOT / "tests/fixtures/grid-v1.json")
    assert (first.name, first.graph.num_vertices, first.graph.num_edges) == ("gg_04_05_a_1", 20, 31)
    examples = list(map(read_instance, (ROOT / "data/instances").glob("grid.*")))
    assert len(examples) == 5
    for example in examples:
        assert np.array_equal(example.weights, first.weights)
        assert np.array_equal(example.graph.edges, first.graph.edges)


def test_reads_the_published_patrol_instance(shared):
    instance = read_instance(shared / "benchmarks/partition/police/unicamp_624_901.in")
    assert (instance.graph.num_vertices, instance.graph.num_edges) == (624, 901)
    assert instance.total_weight // 2 == 102099
