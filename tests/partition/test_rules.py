"""Staffing, bands, barriers, groups and zones, alone and together, against every plan there is."""

import itertools
import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from districting.core.budget import Budget
from districting.core.errors import CheckError, InputError
from districting.core.graph import Graph
from districting.core.result import Status
from districting.partition.check import broken_rules, check
from districting.partition.options import CutOptions, Method, Objective
from districting.partition.pieces.ground import open_ground
from districting.partition.pieces.zoning import draw_zones
from districting.partition.problem import FREE, Problem
from districting.partition.rules import Band, Breach, Turns
from districting.partition.solve import solve
from districting.partition.strategy import Settings
from tests.partition.brute_force import connected_partitions, instance_of, tiny_instance
from tests.partition.grids import grid

AMPLE = 60
RULES = ("staffing", "bands", "barriers", "groups", "zones", "pins", "tolerance", "start")


def random_problem(seed, rules):
    random, instance = np.random.default_rng([seed, 1]), tiny_instance(seed, 7)
    size, edges = len(instance.weights), instance.graph.num_edges
    k = min(int(random.integers(2, 5)), size)
    if "tolerance" in rules:
        instance = replace(instance, weights=random.integers(6, size=size))

    def sparse(share, count):
        return np.where(random.random(size) < share, random.integers(count, size=size), FREE)

    area, shift = random.integers(1, 6, size), random.integers(6, size=size)
    bands = [
        Band("area", area, high=int(area.sum() * random.uniform(1, 1.8) / k)),
        Band("nights", shift, tolerance=int(random.choice([30, 60, 90]))),
    ]
    fields = {
        "staffing": tuple(random.integers(1, 4, k).tolist()),
        "bands": tuple(bands[[slice(1), slice(1, 2), slice(2)][random.integers(3)]]),
        "barriers": random.random(edges) < 0.35,
        "groups": sparse(0.4, 2),
        "zones": (np.arange(size) >= random.integers(size)).astype(int),
        "pins": sparse(0.25, k),
        "tolerance": int(random.choice([10, 25, 50])),
        "start": sparse(0.8, k),
    }
    if "zones" in rules and seed % 2:
        halves = list(connected_partitions(instance.graph, 2))
        fields["zones"] = halves[random.integers(len(halves))]
    locked = {0} if "pins" in rules and seed % 3 == 0 and (fields["pins"] == 0).any() else set()
    objective = list(Objective)[random.integers(3)]
    return Problem(instance, k, objective, locked=locked, **{name: fields[name] for name in rules})


def every_plan(problem):
    """For each plan that keeps the strict rules: its value, and if it keeps bands and tolerance."""
    graph, k, cars = problem.instance.graph, problem.k, problem.staffing or [1] * problem.k
    links = graph.edges if problem.barriers is None else graph.edges[~problem.barriers]
    counted = problem.open_districts

    def has_one(keys, values):
        pairs = {(key, value) for key, value in zip(keys, values, strict=True) if key != FREE}
        return len(pairs) == len({key for key, _ in pairs})

    def keeps(band, labels):
        sums = {d: int(band.weights[labels == d].sum()) for d in counted}
        if band.tolerance is None:
            return all(held <= band.high for d, held in sums.items() if d not in problem.locked)
        mean = Fraction(sum(sums.values()), sum(cars[d] for d in counted))
        gaps = [abs(Fraction(held, cars[d]) - mean) for d, held in sums.items()]
        is_exempt = band.name and len(problem.locked) == k
        return is_exempt or 100 * max(gaps) <= band.tolerance * mean

    workload = Band("", problem.instance.weights, problem.tolerance)
    for parts in connected_partitions(Graph.from_edges(graph.num_vertices, links), k):
        if problem.zones is not None and not has_one(parts, problem.zones):
            continue
        if problem.groups is not None and not has_one(problem.groups, parts):
            continue
        is_named = problem.pins is not None or problem.staffing
        for numbers in itertools.permutations(range(k)) if is_named else [range(k)]:
            labels = np.array(numbers)[parts]
            if problem.pins is not None:
                is_bound = (problem.pins >= 0) | np.isin(labels, list(problem.locked))
                if (labels != problem.pins)[is_bound].any():
                    continue
            loads = [Fraction(int(workload.weights[labels == d].sum()), cars[d]) for d in counted]
            low, high = min(loads), max(loads)
            value = {"max-min": low, "min-max": high, "range": high - low}[problem.objective]
            yield value, all(keeps(b, labels) for b in problem.bands), keeps(workload, labels)


def assert_agrees_with_brute_force(problem, **options):
    """Returns which of the possible endings it was."""
    plans, result = list(every_plan(problem)), solve(problem, time_limit=AMPLE, **options)
    proofs = {breach.rule: breach.is_proven for breach in result.breaches}
    if not plans:
        assert result.status is Status.INFEASIBLE
        assert list(proofs.values()) == [True]
        return "no plan"
    best = max if problem.objective is Objective.MAX_MIN else min
    good = [plan for plan in plans if plan[1]]
    optimum = float(best(value for value, *_ in good or plans))
    assert best(result.bound, optimum) == result.bound
    if not good:
        assert (result.status, proofs["band"]) == (Status.FEASIBLE, True)
        assert not (proofs.get("tolerance") and any(is_within for *_, is_within in plans))
        return "bands missed"
    if not problem.tolerance:
        assert (result.status, result.objective, proofs) == (Status.OPTIMAL, optimum, {})
        return "optimal"
    is_possible = any(is_within for *_, is_within in good)
    assert proofs == ({} if is_possible else {"tolerance": True})
    return "within" if is_possible else "tolerance missed"


@pytest.mark.parametrize(
    ("rule", "endings"),
    [
        ("staffing", {"optimal"}),
        ("bands", {"optimal", "bands missed"}),
        ("barriers", {"optimal", "no plan"}),
        ("groups", {"optimal", "no plan"}),
        ("zones", {"optimal", "no plan"}),
        ("tolerance", {"within", "tolerance missed"}),
    ],
)
def test_each_rule_alone_agrees_with_brute_force(rule, endings):
    seen = {assert_agrees_with_brute_force(random_problem(seed, [rule])) for seed in range(25)}
    assert seen == endings


def test_drawn_zones_are_connected_and_what_is_said_of_them_is_true():
    seen = Counter()
    for seed in range(50):
        rules = ["barriers"] * (seed % 2) + ["tolerance"] * (seed % 3 > 0)
        flat = random_problem(seed, rules)
        problem, graph = replace(flat, num_zones=2), flat.instance.graph
        links = graph.edges if flat.barriers is None else graph.edges[~flat.barriers]
        graph, weights = Graph.from_edges(graph.num_vertices, links), flat.instance.weights
        result = solve(problem, time_limit=AMPLE)
        if graph.num_pieces > 2:
            assert result.status is Status.INFEASIBLE, seed
            seen["no plan"] += 1
            continue
        assert graph.pieces(np.array(result.zones)[result.labels]).max() == 1, seed
        values = [float(value) for value, *_ in every_plan(flat)]
        best = (max if flat.objective is Objective.MAX_MIN else min)(values)
        assert result.objective == best or result.status is not Status.OPTIMAL, seed
        assert flat.tolerance or result.status is Status.OPTIMAL, seed

        def is_even(labels, weights=weights, percent=flat.tolerance):
            gaps = np.bincount(labels, weights) * (labels.max() + 1) - weights.sum()
            return 100 * np.abs(gaps).max() <= percent * weights.sum()

        can_be_even = any(
            len(set(zip(districts, zones, strict=True))) == flat.k
            for districts in filter(is_even, connected_partitions(graph, flat.k))
            for zones in filter(is_even, connected_partitions(graph, 2))
        )
        said = [breach.is_proven for breach in result.breaches if breach.rule == "zone-tolerance"]
        assert not (can_be_even and any(said)), seed
        seen[str(said)] += 1
    assert set(seen) == {"no plan", "[]", "[True]", "[False]"}


def test_rules_together_agree_with_brute_force():
    seen = Counter()
    for seed in range(120):
        rules = itertools.compress(RULES, np.random.default_rng(seed).random(len(RULES)) < 0.45)
        seen[assert_agrees_with_brute_force(random_problem(seed, list(rules)))] += 1
    assert len(seen) == 5
    assert min(seen.values()) >= 4


@pytest.mark.parametrize(
    ("method", "rules"),
    [
        ("cut-z", ["staffing", "bands"]),
        ("flow-z", ["staffing"]),
        ("cut", ["bands"]),
        ("zhou", ["staffing", "pins"]),
    ],
)
def test_models_follow_the_rules_that_they_accept(method, rules):
    for seed in range(9):
        assert_agrees_with_brute_force(random_problem(seed, rules), method=method, warm_start=False)


@pytest.mark.parametrize(
    ("method", "fields", "message"),
    [
        ("cut", {"staffing": (1, 2)}, "cut numbers districts by weight.*staffing=. Use cut-z"),
        ("flow-z", {"bands": [Band("area", [1] * 4, high=3)]}, "flow-z .* limit on area. Use cut"),
        ("cut-z", {"staffing": (1009, 1013)}, "cut-z cannot follow such varied staffing="),
        ("auto", {"staffing": (1, 2, 3)}, "3 numbers for 2 districts"),
        ("auto", {"staffing": (1, 0)}, "whole numbers of at least 1"),
        ("auto", {"staffing": (10**9, 10**9 + 1)}, "too large or too varied"),
        ("auto", {"num_zones": 3}, "from 1 to the number of districts, 2, not 3"),
        ("auto", {"edge_costs": [1, 1, 1, -1]}, "cost of at least zero"),
        ("auto", {"turns": Turns([[0, 4]], [1])}, "edge that the graph does not have"),
        ("auto", {"bands": [Band("area", [1] * 3)]}, "one weight per vertex"),
        ("auto", {"zones": [0, 0, 1, FREE]}, "one zone per vertex"),
    ],
)
def test_what_cannot_be_followed_is_refused(method, fields, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(grid(2, 2), 2, **fields), method=method)


def test_unequal_staffing_is_balanced_to_the_unit_per_car():
    instance, staffing = grid(16, 20), (3, 2, 2, 1, 1)
    result = solve(Problem(instance, 5, staffing=staffing), time_limit=AMPLE)
    assert result.status is Status.OPTIMAL
    assert result.objective == min(np.divide(result.weights, staffing))
    # Any more per car would take more weight than there is.
    least = min(map(Fraction, result.weights, staffing))
    assert sum(math.floor(least * cars) + 1 for cars in staffing) > instance.total_weight


def test_zones_get_the_districts_whose_cars_fit_them():
    # Columns 0-3, 4-9 and 10-19: the only way is 2, 3 and 1 + 4 cars.
    zones = np.searchsorted([4, 10], np.arange(200) % 20, side="right")
    problem = Problem(grid(10, 20, heaviest=1), 4, staffing=(1, 2, 3, 4), zones=zones)
    result = solve(problem, time_limit=AMPLE)
    assert (result.status, result.objective, result.zones) == (Status.OPTIMAL, 20, (2, 0, 1, 2))


def test_a_zone_that_cannot_be_even_is_named_with_its_share():
    zones = (np.arange(200) % 20 >= 7).astype(int)
    fields = {"tolerance": 10, "zones": zones, "zone_names": ("West", "East")}
    result = solve(Problem(grid(10, 20, heaviest=1), 4, **fields), time_limit=AMPLE)
    (breach,) = result.breaches
    assert (breach.rule, breach.is_proven, breach.zone, breach.amount) == (
        "tolerance",
        True,
        0,
        1.4,
    )
    assert "Zone West holds 1.4 districts' worth of the workload and has 2 districts" in breach.text
    assert Breach.from_json(breach.to_json()) == replace(breach, vertices=())
    # One district there would be 40% over the mean, and two are 30% under it.
    assert (result.weights, result.zones) == ((35, 35, 65, 65), (0, 0, 1, 1))


def test_a_start_within_the_tolerance_keeps_its_share_of_each_zone():
    # Two districts in each zone would be nearer to the mean than these three and one.
    columns = np.arange(200) % 20
    start, zones = np.searchsorted([7, 11, 15], columns, side="right"), (columns >= 7).astype(int)
    problem = Problem(grid(10, 20, heaviest=1), 4, tolerance=40, zones=zones, start=start)
    assert solve(problem, time_limit=AMPLE).labels.tolist() == start.tolist()


def test_zones_are_drawn_first_where_the_districts_do_not_pair_up():
    # In the first plan, the pairs at the ends touch only the pair 0-1 in the middle.
    instance = instance_of("0-1 0-2 2-3 0-4 4-5 1-6 6-7 1-3", [1] * 8)
    problem = Problem(instance, 4, tolerance=5, num_zones=2)
    settings = Settings(
        method=Method.AUTO, time_limit=AMPLE, seed=0, warm_start=True, cut_options=CutOptions()
    )
    labels, zones = draw_zones(problem, np.arange(8) // 2, settings, Budget(AMPLE))
    assert np.bincount(zones).tolist() == [2, 2]
    assert broken_rules(problem, labels, zones) == []


def test_a_band_that_is_merely_not_met_is_not_called_impossible():
    # Only corridors along the rows could share out the first column, and the search has no time.
    nights = (np.arange(900) % 30 == 0).astype(int)
    problem = Problem(grid(30, 30), 30, bands=[Band("nights", nights, tolerance=0)])
    result = solve(problem, time_limit=1e-9)
    assert (result.status, [b.is_proven for b in result.breaches]) == (Status.FEASIBLE, [False])
    assert "though one may exist" in result.breaches[0].text


def test_too_few_districts_for_the_pieces_is_proven():
    instance = instance_of("0-1 1-2 2-3", [1, 1, 1, 1])
    result = solve(Problem(instance, 2, barriers=[True, False, False], zones=[0, 0, 0, 1]))
    assert result.status is Status.INFEASIBLE
    assert result.note == "The barriers and zones need at least 3 districts, not 2."


def test_a_group_in_two_places_is_joined_on_a_large_graph():
    groups = np.full(400, FREE)
    groups[[0, 1, 18, 19]] = 7
    result = solve(Problem(grid(20, 20, heaviest=1), 4, groups=groups), time_limit=AMPLE)
    assert (result.status, len(set(result.labels[[0, 1, 18, 19]]))) == (Status.OPTIMAL, 1)


def test_groups_that_cross_each_other_go_to_one_district():
    groups = np.full((20, 20), FREE)
    groups[[0, 4], 2], groups[2] = 0, 1
    result = solve(Problem(grid(20, 20, heaviest=1), 4, groups=groups.ravel()), time_limit=AMPLE)
    assert result.status is Status.OPTIMAL
    assert len(set(result.labels[groups.ravel() != FREE])) == 1


def test_a_merger_keeps_the_costs_lengths_and_minutes_of_its_members():
    # A square 0-1-3-2, with the edges 01, 02, 13 and 23, in which 0 and 1 are merged, and 2 and 3.
    table = np.arange(16.0).reshape(4, 4)
    problem = Problem(
        instance_of("0-1 0-2 1-3 2-3", [1, 3, 1, 1]),
        2,
        groups=[0, 0, 1, 1],
        edge_costs=[1, 2, 4, 8],
        edge_lengths=[1, 7, 5, 1],
        turns=Turns([[1, 2], [0, 1]], [16, 32]),
        minutes=table.__getitem__,
    )
    part = open_ground(problem).part
    assert (part.edge_costs.tolist(), part.edge_lengths.tolist()) == ([22], [5])
    assert part.minutes(np.array([0])) == pytest.approx(np.array([[4.75, 6.5]]))


@pytest.mark.parametrize(("k", "is_even"), [(12, True), (10, False)])
def test_districts_are_grouped_into_even_zones_where_they_divide(k, is_even):
    result = solve(Problem(grid(10, 12), k, tolerance=5, num_zones=4), time_limit=AMPLE)
    assert result.within_tolerance
    assert sorted(result.zones) == list(result.zones)
    assert set(np.bincount(result.zones)) == ({3} if is_even else {2, 3})
    said = [(breach.rule, breach.is_proven) for breach in result.breaches]
    assert said == ([] if is_even else [("zone-tolerance", True)])


@pytest.mark.parametrize(
    ("fields", "rule", "districts"),
    [
        ({"barriers": [True, False, False]}, "connected", (0,)),
        ({"zones": [0, 0, 0, 1]}, "zones", (1,)),
        ({"groups": [FREE, 5, 5, FREE]}, "groups", (0, 1)),
        ({"pins": [FREE, FREE, 0, FREE]}, "pins", (0,)),
        ({"pins": [0, FREE, FREE, FREE], "locked": {0}}, "locks", (0,)),
        ({"staffing": (1, 3), "tolerance": 50}, "tolerance", (0,)),
        ({"bands": [Band("area", [1, 1, 1, 2], high=2)]}, "band", (1,)),
        ({"bands": [Band("nights", [1, 1, 1, 2], tolerance=19)]}, "band", (0, 1)),
    ],
)
def test_the_checker_finds_each_broken_rule(fields, rule, districts):
    plain = Problem(instance_of("0-1 1-2 2-3", [1, 1, 1, 1]), 2)
    result, problem = solve(plain), replace(plain, **fields)
    found = broken_rules(problem, result.labels)
    assert [(breach.rule, breach.districts) for breach in found] == [(rule, districts)]
    with pytest.raises(CheckError):
        check(problem, result)


@pytest.mark.parametrize(
    ("zones", "fault"),
    [((0, 1, 1, 0), "not connected"), ((0,) * 4, "number of zones"), ((0, 1, 1, 1), "misses")],
)
def test_the_checker_checks_zones_that_were_drawn(zones, fault):
    problem = Problem(instance_of("0-1 1-2 2-3", [1, 1, 1, 1]), 4, tolerance=5, num_zones=2)
    with pytest.raises(CheckError, match=fault):
        check(problem, replace(solve(problem), zones=zones))


def test_bounds_and_proofs_hold_without_the_exact_methods():
    """As on a large graph, where they rest on the bounds and on the sharing among pieces."""
    proofs = Counter()
    for seed in range(1000, 1080):
        rules = itertools.compress(RULES, np.random.default_rng(seed).random(len(RULES)) < 0.5)
        problem = random_problem(seed, list(rules))
        plans, result = list(every_plan(problem)), solve(problem, method="search", time_limit=0.01)
        proven = {breach.rule for breach in result.breaches if breach.is_proven}
        good = [plan for plan in plans if plan[1]]
        counted = plans if "band" in {breach.rule for breach in result.breaches} else good
        assert not (plans and result.status is Status.INFEASIBLE), seed
        assert not (good and "band" in proven), seed
        assert not ("tolerance" in proven and any(plan[2] for plan in good)), seed
        assert not any(problem.objective.is_better(float(p[0]), result.bound) for p in counted), (
            seed
        )
        proofs.update(proven)
    assert {"band", "tolerance", "k"} <= set(proofs)
