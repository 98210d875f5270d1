import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from districting.core.errors import InputError
from districting.planning.exports.study_file import read_study, study_bytes
from districting.planning.exports.writers import export, zip_bytes
from districting.planning.measures.json_fields import plan_figures
from districting.planning.measures.periods import by_shift
from districting.planning.plans import edits
from districting.planning.plans.scoring import score_plan
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import make_plan
from tests.planning import town

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture(scope="module")
def plans():
    shapes = town.polygons(West=town.blocks(-1, -1, 1.5, 6), East=town.blocks(2.5, -1, 6, 6))
    today = score_plan(town.study(), shapes)
    settings = PlanSettings(3, tolerance=30, seed=7, method="search", time_limit=2)
    locks = edits.pin(edits.lock(today, 1), town.vertex(3, 3), 0).locks
    solved = make_plan(town.study(), settings, start_from=today, locks=locks)
    edited = edits.move(edits.pin(solved, town.vertex(4, 4), 2), solved.members(0)[-1:], 2)
    return today, solved, edited


def everything(plan):
    return plan_figures(plan), plan.origin, plan.settings, plan.locks, export(plan, "geojson")


def with_part(content, name, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {each: archive.read(each) for each in archive.namelist()}
    return zip_bytes({**parts, name: change(parts[name])})


def test_a_geojson_plan_opens_again_exactly(tmp_path, plans):
    for plan in plans:
        (tmp_path / "plan.geojson").write_bytes(export(plan, "geojson"))
        assert everything(score_plan(plan.study, tmp_path / "plan.geojson")) == everything(plan)


def test_a_proof_is_dropped_on_other_incidents_or_a_changed_assignment(tmp_path, plans):
    document = json.loads(export(plans[1], "geojson"))
    assert document["districting"]["settings"]["seed"] == 7
    (path := tmp_path / "plan.geojson").write_text(json.dumps(document))
    later = score_plan(town.study(seed=1), path)
    assert (later.result, later.labels.tolist()) == (None, plans[1].labels.tolist())
    document["districting"]["assignment"][town.study().instance.ids[0]] = 3
    path.write_text(json.dumps(document))
    assert score_plan(town.study(), path).result is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 9}, "version 9.*Upgrade"),
        ({"names": 3}, "damaged"),
        ({"rules": {"barriers": 3}}, "damaged"),
        ({"grouping": ["A"]}, "damaged"),
        ({"drawn": {"crs": "none", "wkb": ["00", "01"]}}, "damaged"),
        ({"locked": [9]}, "damaged"),
        ({"assignment": {}}, "damaged"),
    ],
)
def test_a_newer_or_damaged_plan_is_refused(tmp_path, change, message):
    document = json.loads(export(town.halves(), "geojson"))
    document["districting"].update(change)
    (tmp_path / "plan.geojson").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        score_plan(town.study(), tmp_path / "plan.geojson")


def test_a_study_opens_again_identical(plans):
    study, again = read_study(study_bytes(town.study(), plans))
    assert list(map(everything, again)) == list(map(everything, plans))
    assert by_shift(again[1]) == by_shift(plans[1])
    assert (study.weighting, study.pieces) == (town.study().weighting, town.study().pieces)


def test_a_study_of_areas_keeps_their_columns():
    study, plans = read_study(study_bytes(town.area_study()))
    assert plans == ()
    assert everything(score_plan(study, None)) == everything(score_plan(town.area_study(), None))


def pickled(_):
    np.save(buffer := io.BytesIO(), np.array([{}], dtype=object))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[:-200], "damaged"),
        (lambda content: b"", "not a saved study"),
        (lambda content: with_part(content, "weights.npy", pickled), "damaged"),
        (
            lambda content: with_part(content, "study.json", lambda _: b'{"format_version":9}'),
            "Upgrade",
        ),
    ],
)
def test_a_newer_or_damaged_study_is_refused(damage, message):
    with pytest.raises(InputError, match=message):
        read_study(damage(study_bytes(town.study())))


def test_files_of_format_version_1_still_open():
    study, (today, solved) = read_study(FIXTURES / "town-v1.study")
    assert (today.names, today.weights.tolist()) == (("East", "West"), [6906, 14808])
    assert (solved.settings.seed, solved.result.within_tolerance) == (7, True)
    for name in ("town-v1.geojson", "town-v1.csv"):
        plan = score_plan(study, FIXTURES / name)
        assert (plan.names, plan.labels.tolist()) == (solved.names, solved.labels.tolist())
    assert score_plan(study, FIXTURES / "town-v1.geojson").result.bound == solved.result.bound
