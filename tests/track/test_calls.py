"""The two ways of stopping, worked by hand on a street with four stops that lie 400 m apart."""

from dataclasses import replace
from math import exp

import pytest

from stoploc import Stops, Vehicle
from stoploc.inputs.network import service_of, with_closed
from stoploc.track.calls import CLOSED, NEW, STAYS, EveryStopCalls, OnRequestCalls, calls_of
from tests.random_riders import street

BUS = Vehicle(speed=36, acceleration=1, deceleration=1, dwell=20)  # 400 m take 40 s + 10 s
COUNTS = {"T0-0": (10, 0), "T1-0": (10, 0), "T2-0": (0, 0), "T3-0": (0, 20)}  # on 10 trips


def near(expected):
    return pytest.approx(expected, abs=0.02)


def without_second_stop(folder, **data):
    problem = street([0, 400, 800, 1200], **data).load(folder)
    second = service_of(problem.network).stop_ids.index("T1-0")
    return replace(problem, network=with_closed(problem.network, [second]))


@pytest.fixture(scope="module")
def counted(tmp_path_factory):
    counts = {("1", 0, stop): riders for stop, riders in COUNTS.items()}
    return without_second_stop(tmp_path_factory.mktemp("street"), counts=counts)


def test_stopping_everywhere_a_closure_saves_the_braking_and_the_dwell(counted):
    calls = calls_of(counted, Stops())
    assert isinstance(calls, EveryStopCalls)
    assert calls.hop_seconds(BUS, planned=False) == near([0, 50, 70, 70])
    assert calls.hop_seconds(BUS, planned=True) == near([0, 0, 90, 70])
    assert calls.shares(BUS) == near([0, -30, 0, 0])


def test_a_new_stop_is_put_in_its_place_and_costs_as_much_as_a_closure_saves(counted):
    calls = calls_of(counted, counted.network.snap(counted.network.stop_xy[-2:].mean(0)[None]))
    assert calls.change.tolist() == [STAYS, CLOSED, STAYS, NEW, STAYS]
    assert calls.at == near([0, 400, 800, 1000, 1200])
    assert calls.shares(BUS) == near([0, -30, 0, 30, 0])
    assert calls.trip_seconds(BUS, planned=True) == near([190])


def test_stopping_for_riders_a_closure_saves_less_as_they_move_to_the_next_stop(counted):
    calls = calls_of(replace(counted, halt_loss=25), Stops())
    assert isinstance(calls, OnRequestCalls)
    # One rider a trip boards at the second stop. Half of them go on to the third when it closes.
    at_second, at_third = 1 - exp(-1), 1 - exp(-0.5)
    assert calls.burdens.today.chance == near([0, at_second, 0, 0])
    assert calls.burdens.planned.chance == near([0, 0, at_third, 0])
    saved = 25 * (at_second - at_third)
    assert calls.shares(BUS) == near([0, -saved, 0, 0])
    assert calls.trip_seconds(BUS, planned=False) == near([190])
    assert calls.trip_seconds(BUS, planned=True) == near([190 - saved])


def test_counted_riders_are_always_reported(counted):
    for halt_loss in (None, 25):
        riders = calls_of(replace(counted, halt_loss=halt_loss), Stops()).reported_riders
        assert riders.loads == near([10, 20, 20, 0])


def test_estimated_riders_are_reported_only_if_times_depend_on_them(tmp_path):
    problem = without_second_stop(tmp_path, people=[(400, 50, 100), (800, 50, 100)])
    assert calls_of(problem, Stops()).reported_riders is None
    assert calls_of(replace(problem, halt_loss=25), Stops()).reported_riders.estimated


def test_without_riders_vehicles_stop_everywhere(tmp_path):
    calls = calls_of(replace(without_second_stop(tmp_path), halt_loss=25), Stops())
    assert calls.shares(BUS) == near([0, -30, 0, 0])
