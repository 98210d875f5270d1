"""Run a study's calls through a plan. The model compares plans; it does not forecast."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.planning.plans.plan import Plan
from districting.planning.replay.calls import CallLog, call_log
from districting.planning.replay.dispatch import dispatch
from districting.planning.replay.minutes import plan_minutes
from districting.planning.replay.options import ReplayOptions

_MINUTES_A_DAY = 24 * 60
_MOST_CALLS_IN_CURVE = 50_000
# A fleet that is nearly swamped would flatten the rest of the chart.
_MOST_TIMES_SLOWER = 5
_MOST_OBSERVED_MINUTES = _MINUTES_A_DAY
_CAVEAT = (
    "A replay compares plans and does not forecast: its cars start from their posts, and have no "
    "breaks, paperwork or traffic."
)


@dataclass(frozen=True)
class Figures:
    """Of some calls, in minutes and in shares from 0 to 1. All are None if there is no call.

    `observed_drive` and `observed_response` are the file's own means, where it has arrival times.
    """

    name: str
    calls: int
    mean_wait: float | None = None
    mean_drive: float | None = None
    mean_response: float | None = None
    p90_response: float | None = None
    share_waited: float | None = None
    share_out_of_beat: float | None = None
    share_in_time: float | None = None
    observed_drive: float | None = None
    observed_response: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay:
    """What became of each call of `log`. `drives` are from each post to each place of the log."""

    plan: Plan
    log: CallLog
    cars: IntArray
    target_minutes: float
    drives: FloatArray
    wait: FloatArray
    answered_by: IntArray
    notes: tuple[str, ...]

    @cached_property
    def overall(self) -> Figures:
        return self._grouped(np.zeros(len(self.wait), np.int64), ["All calls"])[0]

    @cached_property
    def by_priority(self) -> tuple[Figures, ...]:
        """Empty if the calls have no priorities."""
        groups = self._grouped(self.log.calls.priority, self._priority_names)
        return tuple(each for each in groups if each.calls and len(groups) > 1)

    @cached_property
    def by_district(self) -> tuple[Figures, ...]:
        """By where the call came from."""
        return self._grouped(self._home, self.plan.names)

    @cached_property
    def by_hour(self) -> tuple[Figures, ...]:
        hours = self._received.astype(np.int64) // 3600 % 24
        return self._grouped(hours, [f"{hour:02}:00" for hour in range(24)])

    @cached_property
    def by_week(self) -> tuple[Figures, ...]:
        """By the Monday of each week, but for weeks with under half the calls of a usual one."""
        days = self._received.astype("datetime64[D]")
        mondays, week = np.unique(days - (days.astype(np.int64) + 3) % 7, return_inverse=True)
        usual = np.median(np.bincount(week)[week])
        weeks = self._grouped(week, mondays.astype(str).tolist())
        return tuple(each for each in weeks if each.calls >= usual / 2)

    @property
    def weekly_spread(self) -> float | None:
        """The standard deviation of the weeks' mean response; None with under two weeks."""
        means = np.array([week.mean_response for week in self.by_week], float)
        return round(float(means.std(ddof=1)), 4) if len(means) > 1 else None

    @cached_property
    def busy(self) -> tuple[float, ...]:
        """The share of the time, 0 to 1, for which each district's cars are driving or on scene."""
        work = np.bincount(self.answered_by, self._drive + self.log.calls.on_scene, self.plan.k)
        shares = work / self.cars / (self.log.minutes_covered + self.overrun or 1.0)
        return tuple(np.minimum(shares, 1).round(4).tolist())

    @property
    def load(self) -> float:
        """The number of cars that the work would keep busy all the time."""
        work = float(self._drive.sum() + self.log.calls.on_scene.sum())
        return work / max(self.log.minutes_covered, work / len(self.wait), 1.0)

    @property
    def overrun(self) -> float:
        """The minutes from the last call until all work is done."""
        calls = self.log.calls
        return float((calls.time + self.wait + self._drive + calls.on_scene).max() - calls.time[-1])

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.load < self.cars.sum():
            return self.log.warnings
        overload = (
            f"There is more work than cars: the calls would keep {self.load:.1f} cars busy all the "
            f"time, and the plan has {self.cars.sum()}, so the waits grow without end. Add cars "
            f"with {mention('staffing')}, or filter the calls."
        )
        return (*self.log.warnings, overload)

    def calls(self) -> pd.DataFrame:
        """A row for each call, with its times in minutes."""
        names = np.array([*self.plan.names, None], object)
        columns = {
            "received": self._received,
            "priority": np.array(self._priority_names, object)[self.log.calls.priority],
            "district": names[self._home],
            "answered_by": names[self.answered_by],
            "wait": self.wait,
            "drive": self._drive,
            "response": self.wait + self._drive,
            "on_scene": self.log.calls.on_scene,
        }
        return pd.DataFrame(columns | self._observed)

    def to_json(self) -> dict[str, Any]:
        overall = asdict(self.overall) | {"name": self.plan.title}
        groups = ("by_priority", "by_district", "by_hour", "by_week")
        return {
            **overall,
            "cars": self.cars.tolist(),
            "busy": list(self.busy),
            "target_minutes": self.target_minutes,
            "weekly_spread": self.weekly_spread,
            **{group: list(map(asdict, getattr(self, group))) for group in groups},
        }

    @cached_property
    def _drive(self) -> FloatArray:
        return self.drives[self.answered_by, self.log.calls.place]

    @cached_property
    def _home(self) -> IntArray:
        return self.plan.labels[self.log.units][self.log.calls.place]

    @cached_property
    def _received(self) -> np.ndarray:
        assert self.plan.study.incidents is not None
        return self.plan.study.incidents.time[self.log.rows]

    @property
    def _priority_names(self) -> list[str]:
        assert self.plan.study.incidents is not None
        return [*self.plan.study.incidents.priority_names, "None"]

    @cached_property
    def _observed(self) -> dict[str, FloatArray]:
        incidents = self.plan.study.incidents
        assert incidents is not None
        given = {
            "observed_drive": incidents.travel_minutes,
            "observed_response": incidents.response_minutes,
        }
        return {
            name: np.where((m >= 0) & (m <= _MOST_OBSERVED_MINUTES), m, np.nan)[self.log.rows]
            for name, m in given.items()
            if m is not None
        }

    def _grouped(self, group: IntArray, names: Sequence[str]) -> tuple[Figures, ...]:
        response = self.wait + self._drive
        columns = {
            "mean_wait": self.wait,
            "mean_drive": self._drive,
            "mean_response": response,
            "share_waited": self.wait > 0,
            "share_out_of_beat": self.answered_by != self._home,
            "share_in_time": response <= self.target_minutes,
        }
        groups = pd.DataFrame(columns | self._observed, dtype=float).groupby(group)
        means = groups.mean().assign(p90_response=groups["mean_response"].quantile(0.9)).round(4)
        found, sizes = means.to_dict("index"), groups.size()
        return tuple(
            Figures(
                name,
                int(sizes.get(number, 0)),
                **{key: value for key, value in found.get(number, {}).items() if value == value},
            )
            for number, name in enumerate(names)
        )


def replay(plan: Plan, options: ReplayOptions | None = None) -> Replay:
    """Send the plan's cars, one a district or as it is staffed, to the study's dated calls."""
    replayed = _replayed(plan, options or ReplayOptions())
    # A short rush is worth replaying. A backlog of days says only how long the file is.
    if replayed.load >= replayed.cars.sum() and replayed.wait.max() > _MINUTES_A_DAY:
        raise InputError(replayed.warnings[-1])
    return replayed


def _replayed(plan: Plan, options: ReplayOptions) -> Replay:
    log = call_log(plan.study, options.service_minutes)
    minutes, driving = plan_minutes(plan), plan.study.driving
    if minutes is None or driving is None:
        raise InputError(f"A replay needs streets to drive on. Give {mention('roads')}.")
    drives, home = driving.minutes_from(minutes.posts)[:, log.units], plan.labels[log.units]
    wait, answered_by = dispatch(log.calls, drives, home, plan.cars)
    notes = [*log.notes, *minutes.notes, _CAVEAT]
    if homeless := int((home < 0)[log.calls.place].sum()):
        notes.insert(0, f"Calls in no district take the nearest free car: {homeless:,} of them.")
    return Replay(
        plan=plan,
        log=log,
        cars=plan.cars,
        target_minutes=minutes.target_minutes,
        drives=drives,
        wait=wait,
        answered_by=answered_by,
        notes=tuple(notes),
    )


def cars_curve(
    plan: Plan, options: ReplayOptions | None = None
) -> tuple[tuple[int, float, float], ...]:
    """The mean and the 90th percentile of the response, for fleets around the plan's own.

    Cars go to, or leave, the districts so as to even out their work. Fleets too small for the work
    are left out. Of a long file, the first 50,000 calls are used.
    """
    base = _replayed(plan, options or ReplayOptions())
    calls, home = base.log.calls.first(_MOST_CALLS_IN_CURVE), plan.labels[base.log.units]
    work = np.bincount(home[calls.place] + 1, calls.on_scene + 1, plan.k + 1)[1:]
    own, fewest = int(base.cars.sum()), math.floor(base.load) + 1
    most = max(own, fewest) + max(own // 2, 4)
    fleets = np.linspace(max(fewest, own // 2), most, 9)
    curve = []
    for size in sorted({*fleets.round().astype(int).tolist(), *[own] * (own >= fewest)}):
        cars = base.cars.copy()
        for _ in range(size - own):
            cars[(work / cars).argmax()] += 1
        for _ in range(own - size):
            cars[np.where(cars > 0, work / np.maximum(cars - 1, 1e-9), np.inf).argmin()] -= 1
        wait, answered_by = dispatch(calls, base.drives, home, cars)
        response = wait + base.drives[answered_by, calls.place]
        curve.append((size, float(response.mean()), float(np.quantile(response, 0.9))))
    worst = _MOST_TIMES_SLOWER * next(mean for size, mean, _ in curve if size >= own)
    return tuple(point for point in curve if point[1] <= worst or point[0] >= own)


def weekly_difference(first: Replay, second: Replay) -> tuple[float, float] | None:
    """The second's mean response less the first's, week by week: the mean, and its 95% margin.

    Both meet the same calls, so most of the noise between weeks cancels. None with under two weeks.
    """
    from scipy.special import stdtrit

    means = {week.name: week.mean_response for week in first.by_week}
    pairs = [(means[w.name], w.mean_response) for w in second.by_week if w.name in means]
    if len(pairs) < 2:
        return None
    gaps = np.diff(np.array(pairs, float)).ravel()
    margin = stdtrit(len(gaps) - 1, 0.975) * gaps.std(ddof=1) / math.sqrt(len(gaps))
    return float(gaps.mean()), float(margin)
