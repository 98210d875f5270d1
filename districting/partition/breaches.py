"""Say which tolerances and bands a plan misses, whether it had to, and where the cause lies."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from districting.core.arrays import BoolArray, IntArray
from districting.partition.pieces.ground import Ground
from districting.partition.pieces.zoning import can_be_even
from districting.partition.problem import FREE, Problem
from districting.partition.rules import Band, Breach, Rule, around
from districting.partition.strategy import Outcome

_MOST_NAMED = 3


def missed_limits(
    problem: Problem, ground: Ground, labels: IntArray, outcome: Outcome
) -> list[Breach]:
    """The tolerance, if the districts miss it, and each band that they miss."""
    found = []
    if problem.tolerance:
        workload = Band("the workload", problem.instance.weights, problem.tolerance)
        limits = problem.weight_limits(*problem.tolerated_loads())
        found.append(_Miss(problem, ground, labels, workload, *limits).breach("tolerance", outcome))
    for band, lows, highs in zip(problem.bands, *problem.band_limits, strict=True):
        found.append(_Miss(problem, ground, labels, band, lows, highs).breach("band", outcome))
    return [breach for breach in found if breach is not None]


def missed_by_zones(problem: Problem, labels: IntArray, zones: IntArray) -> list[Breach]:
    """The tolerance, if the zones that were drawn miss it."""
    count = problem.num_zones or 1
    low, high = around(Fraction(problem.instance.total_weight, count), problem.tolerance)
    weights = problem.instance.district_weights(zones[labels], count).tolist()
    outside = tuple(zone for zone, weight in enumerate(weights) if not low <= weight <= high)
    if not (problem.tolerance and outside):
        return []
    is_proven = not can_be_even(problem)
    text = _verdict(f"every zone and district within {problem.tolerance:g}% of the mean", is_proven)
    if is_proven:
        cars = f"{problem.cars.sum()} {'cars' if problem.staffing else 'districts'}"
        text += f" {cars} do not divide evenly among {count} zones."
    return [Breach("zone-tolerance", is_proven, text, districts=outside)]


def _verdict(demand: str, is_proven: bool) -> str:
    if is_proven:
        return f"No plan can have {demand}."
    return f"No plan was found with {demand}, though one may exist."


class _Miss:
    """One kind of weight, with each district's limits on it."""

    def __init__(
        self,
        problem: Problem,
        ground: Ground,
        labels: IntArray,
        band: Band,
        lows: IntArray,
        highs: IntArray,
    ) -> None:
        self._problem, self._ground, self._labels = problem, ground, labels
        self._band, self._lows, self._highs = band, lows, highs
        self._sums = np.bincount(labels, band.weights, problem.k)

    def breach(self, rule: Rule, outcome: Outcome) -> Breach | None:
        problem, band = self._problem, self._band
        counted = problem.open_districts if rule == "tolerance" else self._ground.districts.tolist()
        outside = [d for d in counted if not self._lows[d] <= self._sums[d] <= self._highs[d]]
        if not outside:
            return None
        is_proven = outcome.refutes_bands if rule == "band" else outcome.refutes_tolerance
        demand = f"every {'unlocked ' * (len(counted) < problem.k)}district within "
        if band.tolerance is None:
            demand += f"the limit on {band.name}"
        else:
            demand += f"{band.tolerance:g}% of the mean" + f" in {band.name}" * (rule == "band")
        cause = self._heavy_place(rule) or self._uneven_pieces(rule) or Breach(rule, False, "")
        if is_proven and not cause.text and len(problem.bands) > (rule == "band"):
            demand += " and keep the other rules"
        return replace(
            cause,
            is_proven=is_proven or cause.is_proven,
            text=f"{_verdict(demand, is_proven or cause.is_proven)} {cause.text}".strip(),
            band=band.name if rule == "band" else "",
            districts=tuple(outside),
        )

    def _heavy_place(self, rule: Rule) -> Breach | None:
        image = self._ground.image
        sums = np.bincount(image + 1, self._band.weights)[1:]
        if not len(sums) or sums.max() <= self._highs[self._ground.districts].max():
            return None
        is_inside = image == sums.argmax()
        place = "A place that is kept whole" if is_inside.sum() > 1 else "One place alone"
        return self._cause(rule, True, is_inside, f"{place} holds {self._worth(is_inside)}.")

    def _uneven_pieces(self, rule: Rule) -> Breach | None:
        """The pieces whose districts have too much or too little between them, the worst first."""
        part, image, cars = self._ground.part, self._ground.image, self._problem.cars
        if part is None:
            return None
        pieces, found = np.where(image == FREE, FREE, part.instance.graph.pieces()[image]), []
        for piece in range(int(pieces.max()) + 1):
            is_inside = pieces == piece
            districts = np.unique(self._labels[is_inside])
            low, held, high = (x[districts].sum() for x in (self._lows, self._sums, self._highs))
            if not low <= held <= high and (pieces.max() or self._band.tolerance is None):
                count = cars[districts].sum() if self._is_per_car else len(districts)
                text = f"{self._name(is_inside, pieces)} holds {self._worth(is_inside)}"
                text += f" and has {count} {self._unit}{'s' * bool(count != 1)}."
                found.append((max(low - held, held - high) / count, text, is_inside))
        if not found:
            return None
        found.sort(key=lambda each: -each[0])
        text = " ".join(each[1] for each in found[:_MOST_NAMED])
        return self._cause(rule, False, found[0][2], text)

    def _cause(self, rule: Rule, is_proven: bool, is_inside: BoolArray, text: str) -> Breach:
        zones, vertices = self._problem.zones, tuple(np.flatnonzero(is_inside).tolist())
        zone = None if zones is None else int(zones[vertices[0]])
        amount = self._amount(is_inside)
        return Breach(rule, is_proven, text, vertices=vertices, zone=zone, amount=amount)

    def _name(self, is_inside: BoolArray, pieces: IntArray) -> str:
        zones, names = self._problem.zones, self._problem.zone_names
        if zones is None:
            return (
                "A part that barriers or locks cut off" if pieces.max() else "The ground to divide"
            )
        zone = zones[is_inside][0]
        name = names[zone] if zone < len(names) else str(zone + 1)
        name = name if name.lower().startswith("zone") else f"Zone {name}"
        return name if (is_inside == (zones == zone)).all() else f"A part of {name}"

    @property
    def _is_per_car(self) -> bool:
        band = self._band
        return self._problem.staffing is not None and (band.per_car or band.tolerance is not None)

    @property
    def _unit(self) -> str:
        return "car" if self._is_per_car else "district"

    def _amount(self, is_inside: BoolArray) -> float:
        """In means; or, for a fixed range, in the upper limit if there is one."""
        band = self._band
        if band.tolerance is None:
            unit = band.low if band.high == np.inf else band.high
        else:
            unit = self._problem.mean_per_car(band.weights)
        return float(int(band.weights[is_inside].sum()) / (unit or 1))

    def _worth(self, is_inside: BoolArray) -> str:
        amount = f"{self._amount(is_inside):.2f}".removesuffix("0")
        return f"{amount} {self._unit}s' worth of {self._band.name}"
