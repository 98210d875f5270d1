"""The queue against hand-worked cases, queueing theory, and the simulator Ciw."""

import math
from itertools import product

import ciw
import numpy as np
import pytest

from districting.planning.replay.dispatch import Calls, dispatch

# Larson and Odoni, Urban Operations Research, 5.4.3: calls a service time, by order of dispatch.
LARSON = {(0, 1, 2): 0.5, (0, 2, 1): 0.25, (1, 0, 2): 0.35, (2, 0, 1): 0.4}


def poisson_calls(rates, count, seed=0):
    random = np.random.default_rng(seed)
    time = random.exponential(1 / sum(rates), count).cumsum()
    place = random.choice(len(rates), count, p=np.divide(rates, sum(rates)))
    return Calls(time, random.exponential(1, count), np.zeros(count, int), place)


def erlang_c(cars, load):
    blocked = 1.0
    for count in range(1, cars + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked / (1 - load / cars * (1 - blocked))


def hypercube_workloads(rates, size):
    """Each car's busy share, from the balance equations of every set of busy cars."""
    states = list(product((0, 1), repeat=size))
    flows = np.zeros((len(states), len(states)))
    for state in states:
        for car in range(size):
            other = states.index((*state[:car], 1 - state[car], *state[car + 1 :]))
            firsts = (r for order, r in rates.items() if min(order, key=state.__getitem__) == car)
            flows[states.index(state), other] = 1 if state[car] else sum(firsts)
    equations = np.vstack([(flows - np.diag(flows.sum(axis=1))).T[1:], np.ones(len(states))])
    chances = np.linalg.solve(equations, np.eye(len(states))[-1])
    chances[-1] /= 1 - sum(rates.values()) / size  # All are busy for any length of the queue.
    return chances @ np.array(states) / chances.sum()


def test_own_car_then_nearest_then_by_priority_and_age():
    # Place 0 is district 0's, though both other posts are nearer to it.
    drives, home = np.array([[3.0], [2.0], [1.0]]), np.array([0])
    priority = np.array([1, 1, 1, 2, 1, 1])
    calls = Calls(np.arange(6.0), np.array([7.0, 20, 30, 5, 1, 1]), priority, np.zeros(6, int))
    wait, answered_by = dispatch(calls, drives, home, np.ones(3, int))
    # Car 0 is back at 10, 14 and 18, and takes calls 4, 5 and 3.
    assert answered_by.tolist() == [0, 2, 1, 0, 0, 0]
    assert wait.tolist() == [0, 0, 0, 15, 6, 9]


def test_waits_follow_erlang_c():
    assert erlang_c(14, 10) == pytest.approx(0.17413193)
    calls = poisson_calls([5, 5], 300_000)
    wait, _ = dispatch(calls, np.zeros((2, 2)), np.arange(2), np.array([9, 5]))
    assert (wait > 0).mean() == pytest.approx(erlang_c(14, 10), rel=0.05)
    assert wait.mean() == pytest.approx(erlang_c(14, 10) / 4, rel=0.1)
    assert (wait > 1 / 9).mean() == pytest.approx(erlang_c(14, 10) * math.exp(-4 / 9), rel=0.07)


def test_workloads_follow_larsons_three_cars():
    exact = hypercube_workloads(LARSON, 3)
    assert exact == pytest.approx([0.5574, 0.4734, 0.4693], abs=1e-4)
    calls, orders = poisson_calls(list(LARSON.values()), 200_000), np.array(list(LARSON))
    wait, answered_by = dispatch(calls, 1e-9 * orders.argsort().T, orders[:, 0], np.ones(3, int))
    busy = np.bincount(answered_by, calls.on_scene) / calls.time[-1]
    assert busy == pytest.approx(exact, abs=0.008)
    assert (wait > 0).mean() == pytest.approx(erlang_c(3, 1.5), abs=0.008)
    assert (answered_by != orders[calls.place, 0]).mean() == pytest.approx(0.43533, abs=0.008)


def test_every_wait_equals_ciws_with_two_priorities():
    ciw.seed(0)
    network = ciw.create_network(
        arrival_distributions={name: [ciw.dists.Exponential(1.3)] for name in "AB"},
        service_distributions={name: [ciw.dists.Uniform(0.2, 1.8)] for name in "AB"},
        priority_classes={"A": 0, "B": 1},
        number_of_servers=[3],
    )
    (simulation := ciw.Simulation(network)).simulate_until_max_time(400)
    records = sorted(simulation.get_all_records(), key=lambda record: record.arrival_date)
    time, on_scene, waits = np.array(
        [(r.arrival_date, r.service_time, r.waiting_time) for r in records]
    ).T
    priority = np.array([int(record.customer_class == "B") for record in records])
    calls = Calls(time, on_scene, priority, np.zeros(len(time), int))
    wait, _ = dispatch(calls, np.zeros((1, 1)), np.array([0]), np.array([3]))
    # Ciw has no record of the calls that were still open at its end.
    assert wait[time < 350] == pytest.approx(waits[time < 350], abs=1e-9)
    assert (waits > 0).mean() > 0.5
