"""Replays of the same calls through one plan or several, side by side."""

from collections.abc import Sequence

from districting.planning.measures.tables import Table
from districting.planning.measures.wording import figure, share
from districting.planning.replay.run import Figures, Replay, weekly_difference


def replay_tables(replays: Sequence[Replay]) -> dict[str, Table]:
    """Tables by their headings: the whole, then by priority, by district and by hour."""
    first, is_alone = replays[0], len(replays) == 1
    tables = {"Replayed calls, in minutes": _whole(replays)}
    if first.by_priority:
        tables["Minutes by priority"] = _beside("Priority", replays, "by_priority")
    for each in replays:
        rows = (
            {"District": figures.name, "Cars": str(cars), "Busy": share(busy), **_cells(figures)}
            for figures, cars, busy in zip(each.by_district, each.cars, each.busy, strict=True)
        )
        tables[f"Minutes by district{'' if is_alone else f': {each.plan.title}'}"] = Table.of(rows)
    return tables | {"Minutes by hour": _beside("Hour", replays, "by_hour")}


def _whole(replays: Sequence[Replay]) -> Table:
    return Table.of(
        {
            "Plan": each.plan.title,
            "Cars": str(each.cars.sum()),
            **_cells(each.overall),
            f"Within {each.target_minutes:g} min": share(each.overall.share_in_time),
            "Busiest car": share(max(each.busy)),
            "Weekly spread": "" if each.weekly_spread is None else f"±{each.weekly_spread:.2f}",
        }
        for each in replays
    )


def _cells(figures: Figures) -> dict[str, str]:
    return {
        "Calls": figure(figures.calls),
        "Wait": figure(figures.mean_wait, 2),
        "Drive": figure(figures.mean_drive, 2),
        "Response": figure(figures.mean_response, 2),
        "9 in 10 within": figure(figures.p90_response, 1),
        "Had to wait": share(figures.share_waited),
        "From another beat": share(figures.share_out_of_beat),
        "Observed drive": figure(figures.observed_drive, 2),
        "Observed response": figure(figures.observed_response, 2),
    }


def _beside(heading: str, replays: Sequence[Replay], grouping: str) -> Table:
    """A row for each group of calls. Several plans each give their wait, drive and response."""
    rows = []
    for group in zip(*(getattr(each, grouping) for each in replays), strict=True):
        cells = _cells(group[0])
        if len(replays) > 1:
            compared = {
                f"{name}: {each.plan.title}": _cells(figures)[name]
                for name in ("Response", "Wait", "Drive")
                for each, figures in zip(replays, group, strict=True)
            }
            observed = {name: text for name, text in cells.items() if name.startswith("Observed")}
            cells = {"Calls": cells["Calls"], **compared, **observed}
        rows.append({heading: group[0].name, **cells})
    return Table.of(rows)


def replay_verdicts(replays: Sequence[Replay]) -> tuple[str, ...]:
    """How each later plan compares with the first, and whether that is more than noise."""
    first, sentences = replays[0], []
    for other in replays[1:]:
        gap = (other.overall.mean_response or 0.0) - (first.overall.mean_response or 0.0)
        way = f"{abs(gap):.2f} minutes {'later' if gap > 0 else 'sooner'} on average than"
        sentence = f"{other.plan.title}: cars arrive {way} under {first.plan.title}."
        if (weekly := weekly_difference(first, other)) is None:
            noise = "With under two weeks of calls, that cannot be told from noise."
        else:
            verdict = "more than" if abs(weekly[0]) > weekly[1] else "within"
            noise = f"That is {verdict} the noise between weeks (±{weekly[1]:.2f})."
        sentences.append(f"{sentence} {noise}")
    return tuple(sentences)
