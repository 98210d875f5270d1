from districting.core import budget as module
from districting.core.budget import Budget


def test_a_pause_stops_the_clock_of_a_budget_and_of_its_shares(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(module.time, "perf_counter", lambda: now[0])
    whole = Budget(10)
    part = whole.share(3)
    now[0] += 1
    with part.paused():
        with whole.paused():
            now[0] += 50
        now[0] += 50
        assert not whole.is_spent
    now[0] += 1
    assert (whole.elapsed, whole.remaining, part.remaining) == (2, 8, 1)
