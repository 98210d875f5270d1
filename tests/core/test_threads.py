import threading

import pytest

from districting.core.threads import errands, on_all_cores, slices


def test_errands_run_in_turn_and_are_done_when_the_block_ends():
    done = []
    with errands() as errand:
        errand(lambda: 1 / 0)
        for number in range(3):
            errand(lambda number=number: done.append(number))
    assert done == [0, 1, 2]


def test_an_error_drops_the_errands_that_have_not_begun():
    done, dropped = [], threading.Event()

    def fail():
        with errands() as errand:
            errand(lambda: dropped.wait(30))
            errand(lambda: done.append(1)).add_done_callback(lambda _: dropped.set())
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert done == []


@pytest.mark.parametrize("count", [0, 1, 6, 7])
def test_slices_cover_every_item_once_and_in_order(count):
    items = list(range(count))
    runs = on_all_cores(items.__getitem__, slices(count, 3))
    assert runs
    assert [item for run in runs for item in run] == items
