"""Replay a study's calls through a plan."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.api import steps
from districting.api.arguments import File, take_fields, with_options
from districting.api.objects import Plan
from districting.core.errors import InputError, spell
from districting.partition.options import StaffingOptions
from districting.planning.plans.settings import TargetOptions
from districting.planning.replay.options import ReplayOptions

if TYPE_CHECKING:
    from pandas import DataFrame

    from districting.planning.replay import run


@dataclass(frozen=True, kw_only=True)
class Replay:
    """What came of the calls under one plan. It compares plans, and does not forecast.

    Attributes
    ----------
    mean_wait, mean_drive, mean_response, p90_response
        In minutes. A response is the wait for a car and then its drive.
    share_waited, share_out_of_beat, share_in_time
        Of the calls, from 0 to 1.
    busy
        For each district, the share of the time that its cars are driving or on scene.
    weekly_spread
        The standard deviation of the weeks' mean response, in minutes; None with under two weeks.
    compared
        The replays of the plans that were given as ``compare``.
    """

    mean_wait: float
    mean_drive: float
    mean_response: float
    p90_response: float
    share_waited: float
    share_out_of_beat: float
    share_in_time: float
    busy: list[float]
    weekly_spread: float | None
    _replay: run.Replay = field(repr=False)
    _options: ReplayOptions = field(repr=False)
    _warnings: Sequence[str] = field(repr=False)
    compared: tuple[Replay, ...] = field(default=(), repr=False)

    @property
    def calls(self) -> DataFrame:
        """A row for each call, with its times in minutes."""
        return self._replay.calls()

    @property
    def notes(self) -> tuple[str, ...]:
        """What the replay assumes, and then what to look into."""
        return tuple(map(spell, (*self._replay.notes, *self._warnings)))

    def by(self, group: str) -> DataFrame:
        """The figures of each group of calls.

        Parameters
        ----------
        group
            "priority", "district", "hour" or "week".
        """
        from pandas import DataFrame

        if group not in ("priority", "district", "hour", "week"):
            raise InputError(f"Group calls by priority, district, hour or week, not {group!r}.")
        rows = list(map(asdict, getattr(self._replay, f"by_{group}")))
        return DataFrame(rows, columns=list(asdict(self._replay.overall))).set_index("name")

    def by_cars(self) -> DataFrame:
        """The response in minutes with fewer and with more cars."""
        from pandas import DataFrame

        from districting.planning.replay.run import cars_curve

        curve = cars_curve(self._replay.plan, self._options)
        return DataFrame(curve, columns=["cars", "mean_response", "p90_response"]).set_index("cars")

    def save(self, *paths: File, beside: Iterable[Replay] = ()) -> None:
        """Write files as ``-o`` does, all or none.

        Parameters
        ----------
        paths
            ``.html`` for a report, or ``.csv`` for the calls.
        beside
            The replays of other plans, to set beside this one as those `compared` are.
        """
        steps.check_replay_outputs(files := [Path(path) for path in paths])
        steps.write_replays(
            [each._replay for each in (*beside, *self.compared, self)], self._options, files
        )


@with_options(StaffingOptions, ReplayOptions, TargetOptions)
def replay(
    plan: Plan,
    *,
    compare: Plan | Iterable[Plan] = (),
    staffing: Sequence[int] | Mapping[str, int] | str | None = None,
    service_minutes: float | None = None,
    target_minutes: float | None = None,
) -> Replay:
    """Send a plan's cars to its study's dated calls, in order. `compare` takes several replays.

    Parameters
    ----------
    plan
        It has one car a district, unless it or `staffing` says otherwise.
    compare
        Other plans to replay on the same calls. Where `staffing` does not fit one that has none of
        its own, it gets as many cars as `plan`, shared by workload.
    """
    options, keywords = ReplayOptions.from_keywords(locals()), dict(locals())
    from districting.planning.plans.scoring import carry_over

    others = list(compare) if isinstance(compare, Iterable) else [compare]
    for each in (plan, *others):
        if not isinstance(each, Plan):
            raise InputError(f"A {type(each).__name__} is not a plan. Make one with plan or score.")
    beside = [carry_over(each._plan, plan._plan.study) for each in others]
    (*theirs, own), warnings = steps.replayed(plan._plan, beside, keywords)

    def public(done: run.Replay, **more: Any) -> Replay:
        return Replay(**take_fields(done.to_json(), Replay), _replay=done, _options=options, **more)

    compared = tuple(public(each, _warnings=each.warnings) for each in theirs)
    return public(own, _warnings=warnings, compared=compared)
