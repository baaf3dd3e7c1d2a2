"""Estimated alightings. Two thirds of the riders return, and the others go on to busy stops."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.alightings import worth_kept
from benchmarks.known_answers import city_settings, load_city, runs_in
from stoploc import Passengers, load_problem
from stoploc.track.riders import riders_of
from tests.random_riders import Run, Town, random_town

SERVICE = Path(__file__).resolve().parents[3] / "shared" / "data" / "service"
needs_cities = pytest.mark.skipif(not SERVICE.is_dir(), reason="../shared/data is not here")


def estimated(folder, *directions):
    """The alightings of each direction, given as the x, y and boardings of each of its stops."""
    town = Town({}, [])
    for direction, stops in enumerate(directions):
        ids = [f"S{number}-{direction}" for number in range(len(stops))]
        town.runs.append(Run("1", direction, tuple(ids), 10))
        for stop, (x, y, boardings) in zip(ids, stops, strict=True):
            town.stops[stop], town.counts["1", direction, stop] = (x, y), (boardings,)
    riders = riders_of(town.load(folder))
    pattern = riders.service.calls[0]
    numbers = [patterns[0] for patterns in riders.service.directions.values()]
    return [riders.alightings[pattern == number].tolist() for number in numbers]


def about(*riders):
    return pytest.approx(riders, abs=0.1)


def test_returning_riders_mirror_the_opposite_direction(tmp_path):
    out, back = estimated(
        tmp_path,
        [(0, 0, 60), (3000, 0, 30), (6000, 0, 0)],
        [(6000, 0, 45), (3000, 0, 45), (0, 0, 0)],
    )
    # Outward, the mirror is 45 and 45. The middle stop is as busy as 45 + 30 and the last as 45,
    # so 60 * 75 / 120 = 37.5 of those who do not return would alight in the middle.
    assert out == about(0, 45 * 2 / 3 + 37.5 / 3, 45 * 2 / 3 + 52.5 / 3)
    # Back, the mirror is 30 and 60, and 45 * 75 / 135 = 25.
    assert back == about(0, 30 * 2 / 3 + 25 / 3, 60 * 2 / 3 + 65 / 3)


@pytest.mark.parametrize("apart", [0, 160])  # m between the two streets of a one-way pair
def test_the_weights_fade_over_120_metres(tmp_path, apart):
    out, _ = estimated(
        tmp_path,
        [(0, 0, 100), (3000, 0, 0), (3120, 0, 0), (6000, 0, 0)],
        [(6000, 0, 0), (3000, apart, 100), (0, 0, 0)],
    )
    farther = math.hypot(120, apart) - apart
    nearer_share = 1 / (1 + math.exp(-farther / 120))
    assert out == about(0, 100 * nearer_share, 100 * (1 - nearer_share), 0)


def test_those_who_board_at_a_terminus_come_back_to_it_alone(tmp_path):
    out, _ = estimated(
        tmp_path,
        [(0, 0, 100), (2880, 0, 0), (3000, 0, 0)],
        [(3000, 0, 100), (2880, 0, 0), (0, 0, 0)],
    )
    assert out == about(0, 0, 100)


def test_nobody_alights_before_boarding(tmp_path):
    out, _ = estimated(
        tmp_path,
        [(0, 0, 10), (3000, 0, 90), (6000, 0, 0)],
        [(6000, 0, 20), (3000, 0, 80), (0, 0, 0)],
    )
    # The mirror asks for 80 in the middle, where 10 are on board. That stop is as busy as 170.
    middle = 10 * 2 / 3 + 10 * 170 / 190 / 3
    assert out == about(0, middle, 100 - middle)


def test_on_a_one_way_loop_riders_come_back_to_where_they_board(tmp_path):
    [loop] = estimated(tmp_path, [(0, 0, 60), (3000, 0, 20), (1500, 3000, 20), (0, 0, 0)])
    # The stops are as busy as 40, 40 and 60.
    second, third = 60 * 40 / 140, 60 * 40 / 140 + 20 * 40 / 100
    second, third = 20 * 2 / 3 + second / 3, 20 * 2 / 3 + third / 3
    assert loop == about(0, second, third, 100 - second - third)


def test_a_trip_out_and_back_is_its_own_opposite_direction(tmp_path):
    stops = [(0, 0, 50), (3000, 0, 0), (6000, 0, 0), (3000, 5, 50), (0, 5, 0)]
    [trip] = estimated(tmp_path, stops)
    # The 50 who board on the way home got off across the street. The stops after the first are as
    # busy as 50, 0, 50 and 50, so a third of the first 50 would otherwise alight at each.
    outward, homeward = 50 * 2 / 3 + 50 / 3 / 3, 50 / 3 / 3
    assert trip == about(0, outward, 0, homeward, 100 - outward - homeward)


def test_directions_that_share_no_street_do_not_mirror_each_other(tmp_path):
    out, _ = estimated(
        tmp_path,
        [(0, 0, 80), (2000, 0, 10), (4000, 0, 10), (6000, 0, 0)],
        [(6000, 0, 80), (2000, 3000, 20), (0, 0, 0)],
    )
    # The far street's 20 are not sent to the second stop. The stops are as busy as 20, 20 and 80.
    second, third = 80 * 20 / 120, 80 * 20 / 120 + 10 * 20 / 100
    second, third = 10 * 2 / 3 + second / 3, 10 * 2 / 3 + third / 3
    assert out == about(0, second, third, 100 - second - third)


def test_on_a_line_that_runs_one_way_nobody_returns(tmp_path):
    [line] = estimated(tmp_path, [(0, 0, 60), (3000, 0, 30), (6000, 0, 0)])
    # The middle stop is as busy as 30 + 30, and the last as the first.
    assert line == about(0, 30, 60)


@pytest.mark.first(seed=4)
@pytest.mark.parametrize("seed", range(30))
def test_loads_are_never_negative_and_a_stop_with_boardings_has_alightings(tmp_path, seed):
    town = random_town(np.random.default_rng(seed))
    town.counts = {key: count[:1] for key, count in town.counts.items() if seed % 2}
    riders = riders_of(town.load(tmp_path, radius=400, passengers=Passengers(ridership=0.1)))
    for number in range(len(riders.service.patterns)):
        calls = riders.service.calls[0] == number
        on, off = riders.boardings[calls], riders.alightings[calls]
        arriving = on.cumsum() - on
        assert off.sum() == pytest.approx(on.sum())
        assert (off.cumsum() <= arriving + 1e-6).all()
        assert (off[(on > 0) & (arriving > 0)] > 0).all()


@pytest.mark.full
@needs_cities
@pytest.mark.parametrize("city, halt_loss, least", [("sacramento", 30, 0.75), ("boston", 20, 0.94)])
def test_with_the_real_alightings_hidden_the_plan_keeps_its_worth(city, halt_loss, least):
    runs = [run for run in runs_in(SERVICE) if run["city"] == city]
    run = next(run for run in runs if run["options"]["halt-loss"] == halt_loss)
    _, every_stop_free = city_settings(load_city(SERVICE / city), run)
    assert least <= worth_kept(SERVICE / city, "spread", **every_stop_free) <= 1
    weights = {name: every_stop_free[name] for name in ("halt_loss", "vehicle_weight")}
    assert worth_kept(SERVICE / city, "spread", **weights) >= 0.75


@pytest.mark.full
@needs_cities
def test_madisons_busy_stops_have_alightings():
    city = SERVICE / "madison"
    problem = load_problem(
        network=city / "gtfs.zip", counts=city / "ridership_by_route_weekday.csv"
    )

    def busy_with_none(estimate):
        riders = riders_of(replace(problem, alightings=estimate))
        pattern, stop, _ = riders.service.calls
        arrived_at = np.bincount(stop, riders.known & (np.diff(pattern, prepend=-1) == 0)) > 0
        on, off = np.bincount(stop, riders.boardings), np.bincount(stop, riders.alightings)
        return (arrived_at & (on >= 50) & (off < 1)).sum()

    assert busy_with_none("spread") == 0 < busy_with_none("nearest")
