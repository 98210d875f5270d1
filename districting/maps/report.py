"""The one-file report: a map to explore on screen, and pages to print for the meeting."""

from collections.abc import Sequence

from districting.core.version import __version__
from districting.maps import panels
from districting.maps.assets import map_script, page_style
from districting.maps.basemap import basemap
from districting.maps.ground import ground_data
from districting.maps.markup import render
from districting.maps.scene import PLAN_LAYERS, scene_data
from districting.planning.measures import tables
from districting.planning.measures.outcome import CAVEAT
from districting.planning.measures.periods import by_month, by_shift
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import carry_over


def report_html(plan: Plan, *, beside: Sequence[Plan] = (), title: str = "") -> str:
    """The plan with its figures, its data and its settings, and the plans `beside` to compare."""
    study = plan.study
    others = [carry_over(other, study) for other in beside if other is not plan]
    scenes = [scene_data(plan, others[0] if others else None), *map(scene_data, others)]
    periods = {
        "By shift": panels.telling_periods(by_shift(plan)),
        "By month": panels.telling_periods(by_month(plan)),
    }
    page = render(
        "report.html",
        title=title or f"{study.name}: {plan.title}",
        plan=plan,
        others=others,
        summary=panels.study_summary(study),
        comparison=tables.comparison_table([*others, plan]) if others else None,
        periods=[
            (name, tables.period_table(plan, kept), notes)
            for name, (kept, notes) in periods.items()
            if len(kept) > 1
        ],
        account=tables.account_table(study),
        settings=tables.settings_table(plan),
        caveat=CAVEAT,
        version=__version__,
        panels=panels,
        script=map_script(),
        style=page_style(),
        ground=ground_data(study),
        scenes=scenes,
        basemap=basemap(),
        shown=PLAN_LAYERS,
    )
    return str(page)
