"""The one-file report: a map to explore on screen, and pages to print for the meeting."""

from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from districting.core.version import __version__
from districting.maps import panels
from districting.maps.assets import page_style, report_script
from districting.maps.basemap import basemap
from districting.maps.ground import ground_data, shape_data
from districting.maps.line_charts import cars_chart_svg
from districting.maps.markup import load_templates, render
from districting.maps.scene import PLAN_LAYERS, scene_data
from districting.maps.small_map import small_map_html
from districting.planning.measures import remarks, tables
from districting.planning.measures.descriptions import describe
from districting.planning.measures.outcome import CAVEAT
from districting.planning.measures.periods import by_month, by_shift, month_loads, shift_loads
from districting.planning.measures.replay_tables import replay_tables, replay_verdicts
from districting.planning.measures.wording import district_title
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import carry_over
from districting.planning.replay.run import Replay
from districting.planning.study.shifts import DEFAULT_SHIFTS, Shift
from districting.planning.study.study import Study

Curves = Mapping[str, Sequence[Sequence[float]]]


def report_html(
    plan: Plan,
    *,
    beside: Sequence[Plan] = (),
    title: str = "",
    replays: Sequence[Replay] = (),
    curves: Curves | None = None,
) -> str:
    """The plan with its figures, its data, its settings and a page for each district.

    The plans `beside` are compared with it. `curves` are each replayed plan's, by its title.
    """
    study = plan.study
    others = [carry_over(other, study) for other in beside if other is not plan]
    periods = {
        "By shift": panels.telling_periods(by_shift(plan, plan.rules.shifts)),
        "By month": panels.telling_periods(by_month(plan)),
    }
    return _page(
        "report.html",
        plan,
        title,
        scenes=[scene_data(plan, others[0] if others else None), *map(scene_data, others)],
        others=others,
        small_map=small_map_html,
        comparison=tables.comparison_table([*others, plan]) if others else None,
        zones=tables.zone_table(plan),
        periods=[
            (name, tables.period_table(plan, kept), notes)
            for name, (kept, notes) in periods.items()
            if len(kept) > 1
        ],
        replay_tables=replay_tables(replays) if replays else {},
        verdicts=replay_verdicts(replays) if replays else (),
        replays=replays,
        cars_chart=Markup(cars_chart_svg(curves)) if curves else "",
        remarks=[*filter(None, [remarks.heavy_spot(plan)]), *remarks.minutes_notes(plan)],
        account=tables.account_table(study),
        settings=tables.settings_table(plan),
    )


def prepare_report(study: Study, shifts: Sequence[Shift] = DEFAULT_SHIFTS) -> None:
    """Do the part of a report that needs no plan, which a caller may want done during the solve."""
    shape_data(study.units)
    shift_loads(study, shifts)
    month_loads(study)
    load_templates("report.html", "pages.html", "parts.html")


def beat_pages_html(plan: Plan, *, title: str = "") -> str:
    """A page to print for each district: its map, its border in words and its figures."""
    return _page("pages.html", plan, title, scenes=[scene_data(plan)])


def _page(template: str, plan: Plan, title: str, **values: Any) -> str:
    table = tables.district_table(plan)
    table = table.only(at for at, name in enumerate(table.headings) if " trip " not in name)
    beats = [
        {
            "name": district_title(row[0]),
            "border": border,
            "facts": [fact for fact in zip(table.headings, row, strict=True) if fact[1]][1:],
        }
        for row, border in zip(table.rows, describe(plan), strict=True)
    ]
    page = render(
        template,
        title=title or f"{plan.study.name}: {plan.title}",
        plan=plan,
        beats=beats,
        caveat=CAVEAT,
        version=__version__,
        panels=panels,
        script=report_script(),
        style=page_style(),
        ground=ground_data(plan.study),
        basemap=basemap(),
        shown=PLAN_LAYERS,
        **values,
    )
    return str(page)
