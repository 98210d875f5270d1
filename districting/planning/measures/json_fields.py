"""All that is known of a plan, as the fields of ``--json``."""

from dataclasses import asdict
from typing import Any

from districting.core.errors import Spelling, as_keyword, spell
from districting.core.result import Result, Status
from districting.partition.problem import FREE
from districting.planning.exports.layers import district_properties
from districting.planning.measures.comparison import summarise
from districting.planning.measures.outcome import outcome, plan_warnings
from districting.planning.measures.remarks import minutes_notes
from districting.planning.plans.plan import Plan
from districting.planning.plans.records import numbered
from districting.planning.rules.report import broken_rules


def solution_figures(plan: Plan) -> dict[str, Any]:
    """The fields that ``solve`` gives too, for any plan."""
    return (plan.result or _unproven(plan)).to_json() | {
        "weights": plan.weights.tolist(),
        "cut_edges": plan.cut_edges,
        "assignment": numbered(plan),
    }


def plan_figures(plan: Plan, spelling: Spelling = as_keyword) -> dict[str, Any]:
    """Those, the measures, and the account of the incidents."""
    notes = (*plan.study.notes, *plan.notes, *minutes_notes(plan))
    warnings = (*plan.study.warnings, *plan_warnings(plan))
    return solution_figures(plan) | {
        "names": list(plan.names),
        "incidents": plan.study.account,
        "outcome": spell(str(outcome(plan)), spelling),
        "summary": asdict(summarise(plan)),
        "districts": district_properties(plan),
        "broken_rules": [_spelled(rule.to_json(), spelling) for rule in broken_rules(plan)],
        "share_moved": plan.share_moved,
        "coverage": None if plan.coverage is None else asdict(plan.coverage),
        "notes": [spell(note, spelling) for note in notes],
        "warnings": [spell(text, spelling) for text in warnings],
    }


def _spelled(fields: dict[str, Any], spelling: Spelling) -> dict[str, Any]:
    return fields | {"text": spell(fields["text"], spelling)}


def _unproven(plan: Plan) -> Result:
    """A plan that was not solved is feasible if it is whole and connected, and has no bound."""
    is_whole = FREE not in plan.labels and not len(plan.stranded)
    return Result(
        status=Status.FEASIBLE if is_whole else Status.UNKNOWN,
        objective=(plan.weights / plan.cars).min().item()
        if plan.staffing
        else int(plan.weights.min()),
        bound=None,
        method=plan.origin,
        seconds=0.0,
    )
