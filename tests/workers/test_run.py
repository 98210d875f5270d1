import sys
import threading

import psutil
import pytest

from districting.core.errors import InputError, ServiceError
from districting.workers import cluster
from districting.workers.run import check_workers, run_each
from districting.workers.tasks import DIED, Failure
from tests.workers.chores import Squarer
from tests.workers.cluster import free_address, running_cluster

SQUARES = {number: number**2 for number in range(20)}


def check_failures_stay_apart(squarer, **where):
    answers = dict(run_each(squarer, ["refuse", "text", *SQUARES], **where))
    assert answers.pop("refuse") == Failure("Not this one.", is_refusal=True)
    assert answers.pop("text").message.startswith("Unexpected TypeError")
    assert answers == SQUARES
    assert len(squarer.openings) == len(set(squarer.openings)) <= 2


def test_local_workers_get_the_function_once_and_outlive_errors(tmp_path):
    check_failures_stay_apart(Squarer(tmp_path), jobs=2)


def test_a_dead_process_is_replaced_and_its_item_tried_once_more(tmp_path):
    answers = dict(run_each(Squarer(tmp_path), ["die once", "die", 3]))
    assert answers == {"die once": 0, "die": DIED, 3: 9}


def test_stopping_ends_the_processes_that_are_still_at_work(tmp_path):
    squarer, stop, answers = Squarer(tmp_path), threading.Event(), []
    for answer in run_each(squarer, [2, "hang", 3], stop=stop):
        answers.append(answer)
        stop.set()
    assert answers == [(2, 4)]
    assert not psutil.pid_exists(int(squarer.openings[0]))


def test_a_cluster_outlives_errors_and_a_worker_but_not_its_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3)
    squarer = Squarer(tmp_path)
    with running_cluster(tmp_path, workers=2) as running:
        check_failures_stay_apart(squarer, scheduler=running.address)
        answers = dict(run_each(squarer, ["die once", *SQUARES], scheduler=running.address))
        assert answers == {"die once": 0, **SQUARES}

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "__version__", "0.0.0")
            with pytest.raises(ServiceError, match=r"not 0\.0\.0\. Install districting"):
                list(run_each(squarer, [2], scheduler=running.address))

        answers = run_each(squarer, [2, "hang"], scheduler=running.address)
        assert next(answers) == (2, 4)
        running.scheduler.kill()
        with pytest.raises(ServiceError, match="run the command again"):
            next(answers)


def test_a_scheduler_with_no_workers_is_not_waited_on_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 0)
    with running_cluster(tmp_path, 0) as running, pytest.raises(ServiceError, match="no workers"):
        list(run_each(abs, [2], scheduler=running.address))


def test_an_address_where_nothing_listens(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with pytest.raises(ServiceError, match="No Dask scheduler answers"):
        list(run_each(abs, [2], scheduler=free_address()))


@pytest.mark.parametrize(
    ("jobs", "scheduler", "message"),
    [
        (0, None, "at least 1"),
        (2, "tcp://127.0.0.1:8786", "not both"),
        (None, "", "no scheduler's address"),
        (None, "127.0.0.1", "no scheduler's address"),
        (None, "tcp://127.0.0.1:99999", "no scheduler's address"),
        (None, "carrier-pigeon://127.0.0.1:8786", "no scheduler's address"),
    ],
)
def test_impossible_workers_are_refused(jobs, scheduler, message):
    with pytest.raises(InputError, match=message):
        check_workers(jobs, scheduler)


def test_without_dask_the_remedy_is_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed.comm.addressing", None)
    with pytest.raises(InputError, match=r"pip install '\.\[cluster\]'"):
        check_workers(None, "tcp://127.0.0.1:8786")
