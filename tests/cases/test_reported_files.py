"""Files from public bug reports, each with its command and its right value."""

import json

import pytest

from districting.cli.main import main

# What is right for these is a message: the exit status, and words that it holds.
MESSAGES = {
    "mangled-degrees-beside-utm": (2, "UTM_X", "UTM_Y", "EPSG:25832"),
    "mangled-degrees-beside-utm-partly": (0, "UTM_X", "UTM_Y", "--crs"),
    "misspelt-edge-id": (0, "'Orchard' and 'orchard'"),
}


def value_at(document, place):
    for key in place.split("."):
        document = document[int(key) if isinstance(document, list) else key]
    return document


@pytest.mark.parametrize("number", range(25))
def test_a_reported_file_gives_its_right_value(shared, monkeypatch, capsys, number):
    monkeypatch.chdir(shared / "cases")
    case = json.loads((shared / "cases/cases.json").read_bytes())[number]
    status = main([*case["args"], "--json"])
    shown = capsys.readouterr()
    expected, *words = MESSAGES.get(case["name"], (0,))
    assert status == expected, (case["name"], shown.err)
    assert all(word in " ".join((shown.out + shown.err).split()) for word in words), case["name"]
    for place, value in case.get("expect", {}).items():
        assert value_at(json.loads(shown.out), place) == pytest.approx(value, rel=1e-4), case[
            "name"
        ]
