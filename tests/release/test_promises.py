"""A program written against a release keeps working. Never edit a release's record."""

import json

import pytest

from tests.release import surface

RECORDS = sorted((surface.ROOT / "tests" / "fixtures").glob("release-*.json"))


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def test_there_is_a_record():
    assert RECORDS


def test_every_flag_keeps_its_default_and_its_choices(released):
    today = surface.flags()
    for command, flags in released["flags"].items():
        for flag, then in flags.items():
            assert flag in today[command], (command, flag)
            now = today[command][flag]
            assert now["is_switch"] == then["is_switch"], (command, flag)
            assert now["default"] == then["default"], (command, flag)
            assert now["required"] <= then["required"], (command, flag)
            assert not now["choices"] or set(then["choices"]) <= set(now["choices"]), flag


def test_every_public_name_keeps_its_parameters(released):
    today = surface.python_names()
    for name, parameters in released["python"].items():
        assert name in today
        for parameter, then in parameters.items():
            assert parameter in today[name], (name, parameter)
            now = today[name][parameter]
            assert then["position"] in (None, now["position"]), (name, parameter)
            assert then["default"] in ("required", now["default"]), (name, parameter)
        added = today[name].keys() - parameters.keys()
        assert all(today[name][each]["default"] != "required" for each in added), name


def test_every_json_field_is_still_printed(released, tmp_path):
    today = surface.json_fields(tmp_path)
    for command, fields in released["json"].items():
        assert set(fields) <= set(today[command]), command
