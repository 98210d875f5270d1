"""A plan's rules in words: what they are, which it breaks and where, and what they cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.graph import connected_pieces
from districting.geo.units.units import Units
from districting.partition.problem import FREE
from districting.planning.measures.wording import area, counted, listed, percent, signed
from districting.planning.plans.plan import Plan, deviations_from_mean
from districting.planning.rules.bands import AREA, chance_deviation
from districting.planning.rules.layout import cores_of, middle_of
from districting.planning.rules.rules import projected
from districting.planning.study.shifts import in_shift, shift_name

# Percentages, and ratios of areas, that differ by less than this are equal.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class BrokenRule:
    """A rule that a plan breaks.

    Attributes
    ----------
    rule
        The keyword of its option.
    districts, vertices
        The districts that break it, and the units where they do, if it has a place.
    is_proven
        Whether the solver proved that no plan keeps it along with the other rules.
    """

    rule: str
    text: str
    districts: tuple[int, ...]
    vertices: tuple[int, ...] = ()
    is_proven: bool = False

    def to_json(self) -> dict[str, Any]:
        numbers = [district + 1 for district in self.districts]
        return {
            "rule": self.rule,
            "text": self.text,
            "districts": numbers,
            "proven": self.is_proven,
        }


def broken_rules(plan: Plan) -> tuple[BrokenRule, ...]:
    """Each rule that the plan breaks, whether it was solved, scored or edited."""
    if not plan.rules:
        return ()
    checks = (_tolerance, _within, _zones, _barriers, _keep_whole, _shifts, _max_area)
    return tuple(broken for check in checks for broken in check(plan))


def rule_warnings(plan: Plan) -> tuple[str, ...]:
    """The broken rules, the rules that hold only in part, and those that chance will break."""
    if not plan.rules:
        return ()
    texts = [broken.text for broken in broken_rules(plan)]
    return (*texts, *plan.layout.notes, *_around_barriers(plan), *_chance_warnings(plan))


def rule_summary(plan: Plan) -> tuple[tuple[str, str, bool], ...]:
    """For each rule: a label, what it asks and gives, and whether the plan keeps it."""
    rules, rows = plan.rules, []
    if plan.staffing:
        names = np.array(plan.names)
        shares = "; ".join(
            f"{counted(cars, 'car', 'cars')} in {listed(names[plan.cars == cars])}"
            for cars in np.unique(plan.cars)[::-1]
        )
        text = (
            f"{counted(sum(plan.staffing), 'car', 'cars')} in all: {shares}. Workload is per car."
        )
        rows.append(("staffing", "Staffing", text))
    if rules.within:
        rows.append(("within", "Within zones", _zone_cost(plan)))
    if rules.zones and plan.grouping:
        deviations = _zone_deviations(plan)
        text = f"{counted(len(deviations), 'zone', 'zones')}, with total workloads"
        rows.append(("zones", "Zones", f"{text} {_spread(np.array([*deviations.values()]))}."))
    if rules.barriers:
        text = f"No district is to cross {listed(dict.fromkeys(p.name for p in rules.barriers))}."
        rows.append(("barriers", "Barriers", text))
    if rules.keep_whole:
        text = f"No border is to split {listed(dict.fromkeys(p.name for p in rules.keep_whole))}."
        rows.append(("keep_whole", "Kept whole", text))
    if rules.shift_tolerance is not None:
        shifts = [
            f"{shift_name(shift)} runs {_spread(_deviations(plan, band.weights))}"
            for shift, band in plan.shift_bands.items()
        ]
        text = f"Within {rules.shift_tolerance:g}% in each shift: "
        rows.append(("shift_tolerance", "Shifts", f"{text}{'; '.join(shifts) or 'not checked'}."))
    if rules.max_area is not None:
        text = f"At most {area(1e6 * rules.max_area)}; the largest has {area(_areas(plan).max())}."
        rows.append(("max_area", "Area", text))
    broken = {each.rule for each in broken_rules(plan)}
    return tuple((label, text, rule not in broken) for rule, label, text in rows)


def _tolerance(plan: Plan) -> Iterator[BrokenRule]:
    """Why the rules left a solved plan outside its tolerance."""
    for breach in plan.result.breaches if plan.result else ():
        if breach.rule == "tolerance":
            text = breach.text + where(plan.study.units, breach.vertices, breach.zone)
            yield BrokenRule("tolerance", text, breach.districts, breach.vertices, breach.is_proven)


def _within(plan: Plan) -> Iterator[BrokenRule]:
    zones, names = plan.layout.zones, plan.layout.zone_names
    if zones is None:
        return
    is_astray = _is_clear(plan) & (zones != plan.given_zones[plan.labels])
    for district in np.unique(plan.labels[is_astray]).tolist():
        astray = np.flatnonzero(is_astray & (plan.labels == district))
        others = listed(names[zone] for zone in np.unique(zones[astray]))
        text = (
            f"District {plan.names[district]} crosses from zone "
            f"{names[plan.given_zones[district]]} into {others}, with {_units_at(plan, astray)}."
        )
        yield BrokenRule("within", text, (district,), tuple(astray.tolist()))


def _zones(plan: Plan) -> Iterator[BrokenRule]:
    if not plan.grouping:
        return
    names, zone_of = np.unique(plan.grouping, return_inverse=True)
    zones = np.append(zone_of, FREE)[plan.labels]
    piece = plan.study.units.touching.pieces(zones)
    tolerance = plan.settings.tolerance if plan.settings else 0.0
    deviations = _zone_deviations(plan)
    for zone, name in enumerate(names.tolist()):
        districts = tuple(np.flatnonzero(zone_of == zone).tolist())
        if (count := len(np.unique(piece[zones == zone]))) > 1:
            yield BrokenRule("zones", f"Zone {name} is in {count} pieces.", districts)
        if tolerance and abs(deviations[name]) > tolerance + _ROUNDING:
            text = f"Zone {name} is {signed(deviations[name])} from the mean of the zones"
            broken = BrokenRule("zones", f"{text}, outside {tolerance:g}%.", districts)
            yield _with_cause(plan, broken, "zone-tolerance")


def _barriers(plan: Plan) -> Iterator[BrokenRule]:
    crossings, _ = _straddling_edges(plan)
    for district in np.unique(plan.labels[crossings[:, 0]]).tolist():
        ends = crossings[plan.labels[crossings[:, 0]] == district]
        text = f"District {plan.names[district]} crosses {_barrier_at(plan, ends[0])}."
        yield BrokenRule("barriers", text, (district,), tuple(np.unique(ends).tolist()))


def _around_barriers(plan: Plan) -> list[str]:
    _, detours = _straddling_edges(plan)
    names = [plan.names[district] for district in np.unique(plan.labels[detours[:, 0]])]
    if not names:
        return []
    return [
        f"{counted(len(names), 'district lies', 'districts lie')} on both sides of a barrier, "
        f"joined around its end or through a gap: {listed(names)}. To prevent that, extend the "
        "barrier to the edge of the area."
    ]


def _straddling_edges(plan: Plan) -> tuple[IntArray, IntArray]:
    """The barred edges inside a district: those that it needs to hold together, and the rest."""
    edges, is_barred = plan.study.units.graph.edges, plan.layout.barriers
    if is_barred is None:
        return edges[:0], edges[:0]
    is_inner = plan.labels[edges[:, 0]] == plan.labels[edges[:, 1]]
    piece = connected_pieces(len(plan.labels), edges[is_inner & ~is_barred])
    ends = edges[is_inner & is_barred]
    ends = ends[np.isin(piece[ends], piece[_is_clear(plan)]).all(axis=1)]
    is_needed = piece[ends[:, 0]] != piece[ends[:, 1]]
    return ends[is_needed], ends[~is_needed]


def _barrier_at(plan: Plan, ends: IntArray) -> str:
    units, barriers = plan.study.units, plan.rules.barriers
    distances = shapely.distance(projected(barriers, units.crs), shapely.LineString(units.xy[ends]))
    name = barriers[int(np.nanargmin(distances))].name
    return f"the barrier {name!r} near {units.place_names(ends[:1].tolist())[0]}"


def _keep_whole(plan: Plan) -> Iterator[BrokenRule]:
    places = plan.rules.keep_whole
    holders = [np.setdiff1d(plan.labels[held], [FREE]) for held in plan.layout.places]
    if places and plan.drawn is not None:
        cores = cores_of(projected(places, plan.study.units.crs))
        holders = [np.flatnonzero(shapely.area(core.intersection(plan.drawn))) for core in cores]
    for place, held, districts in zip(places, plan.layout.places, holders, strict=True):
        if len(districts) > 1:
            names = listed(plan.names[district] for district in districts)
            text = f"{place.name} is to be kept whole, but is split among districts {names}."
            yield BrokenRule("keep_whole", text, tuple(districts.tolist()), tuple(held.tolist()))


def _shifts(plan: Plan) -> Iterator[BrokenRule]:
    for band in plan.shift_bands.values():
        assert band.tolerance is not None
        deviations = _deviations(plan, band.weights)
        outside = np.flatnonzero(np.abs(deviations) > band.tolerance + _ROUNDING).tolist()
        if outside:
            figures = listed(f"{plan.names[d]} ({signed(deviations[d])})" for d in outside)
            subject = counted(len(outside), "district is", "districts are")
            text = f"In the {band.name}, {subject} over {band.tolerance:g}% from the mean"
            broken = BrokenRule("shift_tolerance", f"{text}: {figures}.", tuple(outside))
            yield _with_cause(plan, broken, "band", band.name)


def _max_area(plan: Plan) -> Iterator[BrokenRule]:
    if plan.rules.max_area is None:
        return
    areas, most = _areas(plan), 1e6 * plan.rules.max_area
    if outside := np.flatnonzero(areas > most * (1 + _ROUNDING)).tolist():
        figures = listed(f"{plan.names[d]} ({area(areas[d])})" for d in outside)
        subject = counted(len(outside), "district is", "districts are")
        text = f"{subject} larger than {area(most)}: {figures}."
        if (total := areas.sum()) > most * plan.k:
            needed = int(np.ceil(total / most))
            text += f" No plan can keep it: {area(total)} takes at least {needed} districts."
            yield BrokenRule("max_area", text, tuple(outside), is_proven=True)
        else:
            broken = BrokenRule("max_area", text, tuple(outside))
            # The solver's limit for junctions is a little tighter, so its proof is not of this one.
            is_exact = plan.study.units.polygons is not None
            yield _with_cause(plan, broken, "band", AREA) if is_exact else broken


def _with_cause(plan: Plan, broken: BrokenRule, rule: str, band: str = "") -> BrokenRule:
    """Add whether the solver proved that the rule cannot be kept, or only found no way."""
    for breach in plan.result.breaches if plan.result else ():
        if (breach.rule, breach.band) == (rule, band):
            cause = breach.text + where(plan.study.units, breach.vertices, breach.zone)
            return replace(broken, text=f"{broken.text} {cause}", is_proven=breach.is_proven)
    return broken


def _chance_warnings(plan: Plan) -> Iterator[str]:
    tolerance = plan.rules.shift_tolerance
    if tolerance is None:
        return
    if not plan.shift_bands:
        yield "The balance of the shifts was not checked: these incidents have no times of day."
    for shift in plan.shift_bands:
        count = int(np.count_nonzero(in_shift(plan.study, shift)))
        if not count:
            yield f"The shift {shift_name(shift)} has no incidents to balance."
        elif tolerance < (chance := chance_deviation(count, plan.cars)):
            yield (
                f"A tolerance of {tolerance:g}% in the shift {shift_name(shift)} is tighter than "
                f"chance allows: with {counted(count, 'incident', 'incidents')}, chance alone "
                f"moves a district by about {percent(chance)}. The balance will not last."
            )


def _zone_cost(plan: Plan) -> str:
    """Each zone's work in districts, and the spread that whole districts then cannot avoid."""
    zones, names = plan.layout.zones, plan.layout.zone_names
    assert zones is not None
    weights = np.bincount(zones, plan.study.instance.weights)
    worth = weights * plan.cars.sum() / max(weights.sum(), 1)
    cars = np.bincount(plan.given_zones, plan.cars, len(names))
    noun = "car" if plan.staffing else "district"
    shares = listed(
        f"zone {name} holds {held:.2f} and has {count:.0f}"
        for name, held, count in zip(names, worth, cars, strict=True)
    )
    text = f"In {noun}s' worth of workload, {shares}."
    if not cars.all() or any(_within(plan)):
        return text
    return f"{text} The zones alone force workloads {_spread(100 * (worth / cars - 1))}."


def _zone_deviations(plan: Plan) -> dict[str, float]:
    names, zone_of = np.unique(plan.grouping or (), return_inverse=True)
    deviations = deviations_from_mean(np.bincount(zone_of, plan.weights))
    return dict(zip(names.tolist(), deviations.tolist(), strict=True))


def _deviations(plan: Plan, weights: IntArray) -> FloatArray:
    """In percent of the mean per car of the districts that the solver was free to change."""
    totals = plan.totals(weights)
    counted_in = [d for d in range(plan.k) if d not in (plan.solved_around or ())] or slice(None)
    mean = totals[counted_in].sum() / plan.cars[counted_in].sum()
    return 100 * (totals / plan.cars / mean - 1) if mean else np.zeros(plan.k)


def _areas(plan: Plan) -> FloatArray:
    polygons = plan.study.units.polygons
    if polygons is None:
        return shapely.area(plan.outlines)
    return plan.totals(np.rint(shapely.area(polygons)))


def _is_clear(plan: Plan) -> BoolArray:
    """Mark the units whose side is beyond doubt. A plan from a file is of another survey."""
    is_clear = ~plan.layout.is_loose & (plan.labels != FREE)
    return is_clear & ~plan.layout.is_on_line if plan.settings is None else is_clear


def _units_at(plan: Plan, vertices: IntArray) -> str:
    units = plan.study.units
    return f"{counted(len(vertices), units.noun, units.plural)} near {middle_of(units, vertices)}"


def where(units: Units, vertices: Sequence[int], zone: int | None) -> str:
    """A sentence that places the cause of a breach, unless its zone does."""
    return (
        f" The cause is near {middle_of(units, vertices)}."
        if len(vertices) and zone is None
        else ""
    )


def _spread(deviations: FloatArray) -> str:
    return f"from {signed(deviations.min())} to {signed(deviations.max())} of the mean"
