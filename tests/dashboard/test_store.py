"""Saving as the work changes: what comes back, and what a fault cannot take away."""

import errno
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import shapely

from districting.core.errors import InputError
from districting.dashboard.state import store
from districting.dashboard.state.editing import edit
from districting.dashboard.state.loading import SAMPLE
from districting.dashboard.state.work import Work
from districting.dashboard.state.workspace import Workspace
from districting.planning.plans.scoring import TODAY
from districting.planning.rules.rules import Place, Rules
from tests.dashboard.page import Page
from tests.planning import town

SAVED = Path(__file__).parent / "town-v1-autosave"


@pytest.fixture
def workspace():
    work = Work(town.study(), replace(SAMPLE, area_key="town"), town.thirds().but(title=TODAY))
    workspace = Workspace(work.showing(town.halves()))
    workspace.autosave()
    return workspace


def rename(workspace, name):
    edit(workspace, "rename", district=0, name=name)
    workspace.autosave()


def reopened(name):
    workspace = Workspace(Work(town.study(), SAMPLE))
    workspace.open(name)
    return workspace


def folder_of(workspace):
    return store.data_folder() / workspace.save.name


def test_the_tests_keep_out_of_the_users_own_folder(tmp_path):
    assert store.data_folder().is_relative_to(tmp_path)


def test_all_the_work_comes_back_with_its_history(workspace):
    rules = Rules(barriers=(Place("Canal", shapely.LineString([(9, 45), (9.001, 45.001)])),))
    workspace.work = replace(workspace.work.keeping(workspace.work.plan, "Kept"), rules=rules)
    workspace.work = workspace.work.with_target(4).on(town.study(), (6, 18))
    for name in "abc":
        rename(workspace, name)
    edit(workspace, "undo")
    workspace.autosave()
    work = reopened(workspace.save.name).work
    plans = (*work.history.past, work.plan, *work.history.future)
    assert ([plan.names[0] for plan in plans], work.plan.names[0]) == (["West", *"abc"], "b")
    assert [plan.title for plan in (work.today, *work.kept)] == [TODAY, "Kept"]
    assert (work.rules, work.target_minutes, work.shift) == (rules, 4, (6, 18))
    assert len(work.all_hours.incidents) == len(town.study().incidents)
    assert len(work.study.incidents) == len(workspace.work.study.incidents) < 160


def test_a_save_of_the_first_version_opens():
    shutil.copytree(SAVED, store.data_folder() / ("0" * 16))
    workspace = reopened("0" * 16)
    assert (workspace.work.plan.names, workspace.notice) == (("Harbour", "East"), "")
    assert workspace.work.history.undo().plan.names == ("West", "East")


def test_an_edit_writes_only_its_own_plan_and_what_is_dropped_goes(workspace):
    before = {path: path.stat().st_ino for path in folder_of(workspace).glob("*.[sp]*")}
    (folder_of(workspace) / ".left-by-a-killed-server.part").touch()
    for name in "abc":
        rename(workspace, name)
        edit(workspace, "undo")
    after = {path: path.stat().st_ino for path in folder_of(workspace).glob("*.[sp]*")}
    assert before.items() <= after.items()
    # The last save's plan, and that of the save before it.
    assert [path.suffix for path in after.keys() - before] == [".plan", ".plan"]


def test_two_tabs_do_not_overwrite_each_other(workspace):
    other = reopened(workspace.save.name)
    rename(workspace, "Mine")
    rename(other, "Theirs")
    rename(workspace, "Mine again")
    assert "Another tab" in other.notice
    names = {each.title: reopened(each.name).work.plan.names[0] for each in store.recent_studies()}
    title = town.study().name
    assert names == {title: "Mine again", f"{title}, copy": "Theirs"}


def test_a_full_disk_leaves_the_last_save_and_the_next_try_catches_up(workspace, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = sorted(folder_of(workspace).iterdir())
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        rename(workspace, "Late")
        Workspace(workspace.work).autosave()
    assert "No space left" in workspace.unsaved
    assert list(store.data_folder().iterdir()) == [folder_of(workspace)]
    assert sorted(folder_of(workspace).iterdir()) == before
    assert reopened(workspace.save.name).work.plan.names[0] == "West"
    workspace.autosave()
    assert (workspace.unsaved, reopened(workspace.save.name).work.plan.names[0]) == ("", "Late")


@pytest.mark.parametrize("damaged", ["work.json", "the plan"])
def test_a_damaged_save_costs_one_step_and_says_so(workspace, damaged):
    before = set(folder_of(workspace).glob("*.plan"))
    rename(workspace, "Last")
    (path,) = set(folder_of(workspace).glob("*.plan")) - before
    path = path if damaged == "the plan" else path.with_name(damaged)
    path.write_bytes(path.read_bytes()[:40])
    again = reopened(workspace.save.name)
    assert (again.work.plan.names[0], "damaged" in again.notice) == ("West", True)
    rename(again, "Mended")
    assert reopened(workspace.save.name).work.plan.names[0] == "Mended"


def test_a_study_beyond_repair_gets_a_sentence_and_is_left_alone(workspace, monkeypatch):
    next(folder_of(workspace).glob("*.study")).write_bytes(b"\0" * 99)
    page = Page(monkeypatch, workspace.save.name).go("districts")
    assert "damaged" in page.text
    assert page.study.settings["sample"]
    assert [each.name for each in store.recent_studies()] == [workspace.save.name]
    with pytest.raises(InputError, match="names no saved study"):
        store.delete_study("..")


def test_recent_studies_are_opened_renamed_and_deleted(workspace, page):
    assert str(store.data_folder()) in page.go("data").text
    page.control("text_input", "Title").set_value("Spring <review>")
    assert "Spring &lt;review&gt;" in page.press("Rename the study").text
    work = page.press("Open").work
    assert (work.study.name, work.plan.names) == ("Spring <review>", ("West", "East"))
    page.go("data").press("Delete it for good").run()
    assert list(store.data_folder().iterdir()) == []


def test_a_new_tab_carries_on_with_the_last_study(workspace, monkeypatch):
    page = Page(monkeypatch, study=None).go("districts")
    assert page.work.plan.names == ("West", "East")
    assert page.app.query_params["study"] in (workspace.save.name, [workspace.save.name])


def test_saving_can_be_switched_off_and_on(town_page):
    town_page.set("toggle", "Save my work as I go", False).press("Load data")
    assert [path.name for path in store.data_folder().iterdir()] == ["settings.json"]
    town_page.set("toggle", "Save my work as I go", True)
    assert [each.title for each in store.recent_studies()] == ["streets"]
