"""What lies under the pages: jobs, uploads, loading, and the plans of a tab."""

import io
import threading

import pytest

from districting.core.errors import InputError, mention
from districting.core.result import ignore_step
from districting.dashboard.state.editing import take_actions
from districting.dashboard.state.jobs import Job
from districting.dashboard.state.loading import SAMPLE, TodayChoice, choose_data, load
from districting.dashboard.state.problems import UNEXPECTED, explain
from districting.dashboard.state.uploads import Uploads
from districting.dashboard.state.work import Work
from districting.dashboard.state.workspace import Workspace
from districting.planning.exports.study_file import study_bytes
from districting.planning.plans import edits
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import TODAY
from districting.planning.rules.rules import Rules
from tests.planning import town


@pytest.fixture
def workspace():
    return Workspace(Work(town.study(), SAMPLE).showing(town.halves()))


def load_into(workspace, choice):
    work = workspace.work
    workspace.take_loaded(load(choice, work.choice, work.study, work.today, ignore_step))
    return workspace.work


def town_choice(files, today=None, version=1, **workload):
    workload["incidents"] = (files / "incidents.csv",)
    area = {"streets": files / "streets.geojson"}
    return choose_data(area, workload, today, {"streets": 1, "incidents": version})


def test_stopped_work_is_given_up_at_its_next_step():
    steps = []

    def work(job):
        job.on_step("First", 0.5)
        steps.append(1)
        has_begun.set()
        job.stop.wait()
        job.on_step("Second", None)
        steps.append(2)

    has_begun = threading.Event()
    job = Job("Waiting", work)
    has_begun.wait()
    assert not job.has_ended()
    job.stop.set()
    assert (job.answer(), job.step, steps) == (None, ("First", 0.5), [1])


@pytest.mark.parametrize(
    ("error", "shown"),
    [
        (InputError(f"Give {mention('crs')}."), "Give “Coordinate system”."),
        (KeyError("secret"), UNEXPECTED),
    ],
)
def test_a_failed_job_leaves_the_work_and_a_sentence(workspace, error, shown):
    def fail(job):
        raise error

    before = workspace.work
    workspace.start("Failing", fail, pytest.fail)
    workspace.collect(60)
    assert (workspace.work, workspace.job, workspace.problem) == (before, None, shown)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (f"Give {mention('incidents')} or {mention('portal')}.", "Give “Crime files” or “Portal”."),
        (f"Once: {mention('id_columns', 'Case')}", "Once: “Count each id once” set to Case"),
        (mention("excluded_points", [[-1.5, 2]]), "“Leave out piles” set to -1.5,2"),
        ("a--to-b.csv, --unknown", "a--to-b.csv, --unknown"),
    ],
)
def test_options_are_called_by_the_labels_of_their_controls(text, shown):
    assert explain(InputError(text)) == shown


def test_a_shapefile_arrives_in_parts_and_another_data_set_displaces_it():
    uploads = Uploads()

    def add(*names):
        uploads.add("streets", [(name, io.BytesIO(b"x")) for name in names], is_one=True)
        return uploads.data_set("streets")

    assert add("roads.dbf", "roads.prj") is None
    shapefile = add("roads.shp", "roads.shp.xml")
    assert (shapefile.name, len(uploads.files("streets"))) == ("roads.shp", 4)
    other = add("../../c:\\other.osm")
    assert list(shapefile.parent.iterdir()) == [other]
    assert uploads.without_folders(f"{other}: bad") == f"{other.name}: bad"
    uploads = None
    assert not other.exists()


def test_actions_that_are_sent_again_count_once(workspace):
    vertex = town.vertex(3, 0)
    actions = [
        {"number": 1, "kind": "move", "vertices": [vertex], "district": 0},
        {"number": 2, "kind": "lock", "district": 1},
        {"number": 3, "kind": "undo"},
    ]
    take_actions(workspace, actions[:2])
    take_actions(workspace, actions)
    take_actions(workspace, actions)
    plan = workspace.work.plan
    assert (plan.labels[vertex], plan.locked, workspace.handled) == (0, frozenset(), 3)


def test_every_plan_is_listed_once_under_its_own_title(workspace):
    work = workspace.work.keeping(workspace.work.plan, "Plan")
    assert [plan.title for plan in work.plans] == ["Plan"]
    work = work.showing(town.thirds())
    assert [plan.title for plan in work.plans] == ["Plan", "Plan (2)"]
    assert work.keeping(work.plan, TODAY).kept[-1].title == f"{TODAY} (2)"


def test_other_weights_keep_the_streets_and_outdate_the_plans(workspace, files):
    today = TodayChoice(files / "beats.geojson", None)
    first = load_into(workspace, town_choice(files, today))
    workspace.work = first.showing(Plan(first.study, first.today.labels, ("a", "b")))
    for change in ({"radius": 90}, {"radius": 90, "version": 2}):
        before = workspace.work
        work = load_into(workspace, town_choice(files, today, **change))
        assert work.study is not before.study
        assert work.study.units is first.study.units
        assert work.plan.study is work.today.study is work.study
        assert work.plan in workspace.outdated
    without = load_into(workspace, town_choice(files, None, radius=90, version=2))
    assert (without.study, without.plan, without.today) == (work.study, work.plan, None)


def test_another_area_starts_afresh_and_the_last_is_not_lost(workspace, files):
    before = workspace.work
    assert load_into(workspace, town_choice(files)).plans == []
    workspace.go_back()
    assert workspace.work is before


def test_a_bad_file_of_todays_districts_does_not_cost_the_data(workspace, files):
    work = load_into(workspace, town_choice(files, TodayChoice(files / "streets.geojson", None)))
    assert (work.study.name, work.today) == ("streets", None)
    assert "not today's districts" in workspace.problem


def test_a_saved_study_puts_each_plan_back_in_its_place(workspace, tmp_path):
    today, kept = town.halves().but(title=TODAY), town.thirds().but(title="Kept")
    plan = edits.lock(town.thirds(("a", "b", "c")), 1)
    (tmp_path / "a.study").write_bytes(study_bytes(town.study(), [today, kept, plan]))
    work = load_into(workspace, choose_data({"saved": tmp_path / "a.study"}, {}, None, {}))
    assert [each.names for each in work.plans] == [today.names, kept.names, plan.names]
    assert (work.today.title, work.kept[0].title, work.plan.locked) == (TODAY, "Kept", {1})


def test_staffing_for_more_districts_does_not_hide_the_other_rules(workspace):
    work = workspace.work.ruled_by(Rules(staffing=(2, 1, 1), max_area=0.01))
    assert (work.rules.staffing, work.plan.rules) == ((2, 1, 1), Rules(max_area=0.01))
