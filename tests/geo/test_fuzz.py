"""Damaged map files give a units or our own error, and nothing else."""

import gzip
import io
import json
import os
import random
import re
import zipfile

import networkx as nx
import pytest

from districting.core.errors import InputError
from districting.geo.units.saved import units_parts
from districting.planning.study.build import load_units
from districting.planning.study.options import StudyRequest
from tests.geo.drawn import boxes, degrees, grid_paths, lines, osm_bytes, overpass_bytes, written

ROUNDS = int(os.environ.get("DISTRICTING_FUZZ_ROUNDS", "60"))
TOKENS = [
    *(b"", b"null", b"NaN", b"1e999", b"-1", b"0", b"90", b"180", b"9" * 30, b"[]", b"{}", b'""'),
    *(b"true", b'"\\ud800"', b"['a', 1", b"\xff", b"<a>", b"1e300", b"-87.6", b"41.9", b"\n"),
]


def graphml():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    points = degrees((0, 0), (90, 0), (90, 90), (45, 20)).round(6).tolist()
    graph.add_nodes_from((n, {"x": x, "y": y}) for n, (x, y) in enumerate(points[:3]))
    bend = ", ".join(f"{x} {y}" for x, y in (points[0], points[3], points[1]))
    graph.add_edge(0, 1, name="['A', 'B']", highway="primary", geometry=f"LINESTRING ({bend})")
    graph.add_edges_from([(1, 2), (2, 0)])
    return "\n".join(nx.generate_graphml(graph)).encode()


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("town/streets.osm"), content)
    return buffer.getvalue()


STREETS = lines(*grid_paths(2), name=list("abcd"), layer=[0, 0, 0, 1]).to_crs(4326)
AREAS = boxes((0, 0, 90, 90), (90, 0, 180, 90), (0, 90, 90, 180), id=["1", "2", "3"]).to_crs(4326)
SEEDS = {
    "osm": ("streets", osm_bytes()),
    "overpass": ("streets", overpass_bytes()),
    "graphml": ("streets", graphml()),
    "gz": ("streets", gzip.compress(osm_bytes(), mtime=0)),
    "zip": ("streets", zipped(osm_bytes())),
    "lines": ("streets", json.dumps(STREETS.__geo_interface__).encode()),
    "polygons": ("areas", AREAS.to_json().encode()),
    "table": ("areas", AREAS.to_wkt().to_csv(index=False).encode()),
}


def damaged(content, dice):
    for _ in range(dice.randint(1, 3)):
        values = list(re.finditer(rb'-?[\d.]+|"[^"]*"|\[[^\[\]]*\]', content))
        if values and dice.random() < 0.7:
            start, end = dice.choice(values).span()
        else:
            start = dice.randrange(len(content) + 1)
            end = start + dice.choice([0, 1, 30, len(content)])
        content = content[:start] + dice.choice([*TOKENS, dice.randbytes(2)]) + content[end:]
    return content


@pytest.mark.parametrize("name", SEEDS)
def test_any_bytes_give_a_connected_units_or_an_input_error(tmp_path, name):
    role, content = SEEDS[name]
    dice, refused = random.Random(name), 0
    for round_number in range(ROUNDS):
        path = written(tmp_path / "map.dat", damaged(content, dice) if round_number else content)
        try:
            units = load_units(StudyRequest(**{role: path}, max_edge=5000))
        except InputError:
            assert round_number, "the undamaged file must load"
            refused += 1
        else:
            assert units.graph.num_pieces == 1
            assert units.boundary.is_valid
            assert units_parts(units)
    assert refused
