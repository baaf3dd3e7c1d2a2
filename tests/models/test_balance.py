"""Balancing, from files to figures, against hand calculation and brute force."""

import math
from dataclasses import asdict, replace
from itertools import combinations, compress, pairwise, product

import numpy as np
import pytest

from stoploc import Passengers, Rules, Vehicle, solve, write_plan
from stoploc.inputs.network import service_of
from stoploc.models.balance import TRIALS
from stoploc.results.plan import model_of
from stoploc.track.far_ends import far_ends
from tests.brute_force import hop_time
from tests.random_feeds import Raw
from tests.random_riders import OTHER, Oracle, Run, Town, Weights, random_town, street

RADIUS = 250


def near(hours):
    return pytest.approx(hours, rel=1e-5, abs=1e-5)


class Case:
    """A random town with random settings."""

    def __init__(self, seed, folder, *, build=False):
        self.rng = rng = np.random.default_rng(seed)
        unpaired = bool(rng.random() < 0.4)
        self.town = town = random_town(rng, size=6 if unpaired else 9, straight=build)
        speed, built = rng.uniform(3, 6), None
        pinned = rng.choice(list(town.stops), int(rng.random() < 0.3)).tolist()
        pinned = [stop for stop in pinned if stop[0] != "F"]
        pins = [town.stops[stop] for stop in pinned]
        if build:
            hop = rng.integers(5)
            built = np.interp(
                rng.uniform(0.3, 0.7), (0, 1), [town.stops[f"T{hop + n}-0"][0] for n in (0, 1)]
            )
            pins.append((built, 0))
            # Its kerbs' exact places are not the oracle's business.
            town.people = [p for p in town.people if abs(math.dist(p[:2], pins[-1]) - RADIUS) > 15]
        problem = town.load(folder, radius=RADIUS, passengers=Passengers(access_speed=speed))
        self.problem = replace(problem, rules=Rules(pinned=pins))
        self.weights = Weights(
            halt_loss=rng.uniform(10, 50),
            walk_weight=rng.choice([0, 0.5, 1, 1, 2, 2]).item(),
            vehicle_weight=rng.choice([0, 3, 10, 25]).item(),
            least_gain=rng.choice([0, 1, 8]).item(),
        )
        self.rules = {
            "max_spacing": rng.choice([500, 800, 800, 3000]).item(),
            "unpaired": unpaired,
            "shared": rng.choice(["keep", "skip"]).item(),
        }
        self.oracle = Oracle(town, access_speed=speed, built=built)
        # Where the town's loops turn back is given here. tests/track/test_far_ends.py checks it.
        service = service_of(problem.network)
        turns = list(compress(service.stop_ids, far_ends(service)))
        self.plans = self.oracle.plans(**self.rules, pinned=pinned + turns)

    def solve(self, **more):
        options = {**asdict(self.weights), **self.rules, **more}
        return solve(self.problem, "balance", protect="none", **options)

    def worth(self, *, k=None, lose=None, weights=None):
        """The net hours of each plan that is allowed."""
        return {
            closed: self.oracle.net(closed, weights or self.weights)
            for closed in self.plans
            if (k is None or len(closed) <= k)
            and (lose is None or self.oracle.lost_share(closed, RADIUS) <= lose)
        }

    def best(self, **limits):
        """The plan under these limits, once it is shown to be the best."""
        front, firmness = limits.pop("front", False), limits.pop("firmness", False)
        plan, worth = self.solve(front=front, firmness=firmness, **limits), self.worth(**limits)
        closed, most = frozenset(plan.figures.closed_stop_ids), max(worth.values())
        assert closed in worth and plan.status == "optimal"
        assert (worth[closed], plan.objective, plan.bound) == near((most,) * 3)
        assert len(closed) <= min(len(other) for other in worth if worth[other] > most - 1e-10)
        return plan, closed

    def limits(self):
        k, lose = self.rng.choice([None, 1, 2, 3, 5]), self.rng.choice([None, None, 0, 0.2])
        return {"k": k, "lose": lose}


def hours_of(figures):
    return figures.walk_hours_added, figures.ride_hours_saved, figures.vehicle_hours_saved


def check_figures(plan, oracle, halt_loss):
    closed = frozenset(plan.figures.closed_stop_ids)
    assert hours_of(plan.figures) == near(tuple(oracle.hours(closed, halt_loss)))
    ways = {(run.route, run.direction) for run in oracle.riders}
    assert sorted((route.route_id, route.direction) for route in plan.figures.routes) == sorted(
        ways
    )
    for route in plan.figures.routes:
        runs = [
            r for r in oracle.riders if (r.route, r.direction) == (route.route_id, route.direction)
        ]
        walk, ride, vehicle = oracle.hours(closed, halt_loss, runs)
        trips, stops = sum(run.trips for run in runs), {s for run in runs for s in run.stops}
        hours = route.walk_hours_added, route.ride_hours_saved, route.seconds_saved * trips / 3600
        assert hours == near((walk, ride, vehicle))
        assert route.boardings == near(sum(oracle.riders[run][0].sum() for run in runs))
        after = len(stops - closed) + any(oracle.new[run] for run in runs)
        assert (route.trips, route.stops_before) == (trips, len(stops))
        assert route.stops_after - after in (0, any(len(oracle.new[run]) > 1 for run in runs))


def test_the_worked_example(tmp_path):
    riders = {"T0-0": (100, 0), "T1-0": (10, 0), "T2-0": (0, 110)}
    town = street([0, 200, 400], counts={("1", 0, stop): count for stop, count in riders.items()})
    plan = solve(town.load(tmp_path), "balance", halt_loss=20)
    assert (plan.status, list(plan.figures.closed_stop_ids)) == ("optimal", ["T1-0"])
    seconds = pytest.approx([720, 1264.2, 126.4, 1028.5], abs=0.05)
    assert 3600 * np.array([*hours_of(plan.figures), plan.objective]) == seconds
    oracle = Oracle(town)
    assert 3600 * np.append(oracle.hours({"T1-0"}, 20), oracle.net({"T1-0"}, Weights())) == seconds
    assert solve(town.load(tmp_path), "balance").objective == near(plan.objective)  # a bus's 20 s


@pytest.mark.parametrize("x", [100, 1300])
def test_a_new_stop_beside_a_terminus_shortens_its_riders_walk(x, tmp_path):
    riders = {"T0-0": (100, 0), "T1-0": (0, 0), "T2-0": (0, 0), "T3-0": (0, 100)}
    counts = {("1", 0, stop): count for stop, count in riders.items()}
    problem = street([0, 400, 1000, 1400], counts=counts).load(tmp_path)
    plan = solve(replace(problem, rules=Rules(pinned=[(x, 0)])), "balance", k=0)
    assert plan.figures.walk_hours_added == near(100 * (37.5 - 100) / 5000)


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", range(30))
def test_no_plan_is_better_and_the_figures_are_true(seed, tmp_path):
    case = Case(seed, tmp_path)
    check_figures(case.best()[0], case.oracle, case.weights.halt_loss)


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(100, 110))
def test_under_limits_on_closures_and_on_cover(seed, tmp_path):
    case = Case(seed, tmp_path)
    half = len(case.best()[1]) // 2
    for k, lose in ((0, None), (half, None), (None, 0), (None, 0.2), (half + 1, 0.1)):
        case.best(k=k, lose=lose)


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(200, 215))
@pytest.mark.slow
def test_beside_a_pinned_new_stop(seed, tmp_path):
    case = Case(seed, tmp_path, build=True)
    for limits in ({}, case.limits()):
        plan, _ = case.best(**limits)
        assert len(plan.stops) == 1
        check_figures(plan, case.oracle, case.weights.halt_loss)


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(300, 310))
def test_the_front_has_the_best_plan_for_every_number_of_closures(seed, tmp_path):
    case = Case(seed, tmp_path)
    limits = case.limits() if seed % 2 else {}
    (plan, _), worth = case.best(front=True, **limits), case.worth(lose=limits.get("lose"))
    assert [point.closed_stops for point in plan.gains] == list(range(len(plan.gains)))
    assert plan.gains[-1].hours_saved == near(max(worth.values()))
    for point in plan.gains:
        most = max(
            hours for closures, hours in worth.items() if len(closures) <= point.closed_stops
        )
        assert point.proved and (point.hours_saved, point.bound) == near((most, most))


@pytest.mark.first(seed=1)
@pytest.mark.parametrize("seed", range(400, 410))
def test_a_closure_is_firm_if_the_best_plan_of_each_trial_has_it(seed, tmp_path):
    case = Case(seed, tmp_path)
    limits = case.limits() if seed % 2 else {}
    plan, closed = case.best(firmness=True, **limits)
    assert set(plan.firmness) == closed
    for name, factors in TRIALS.items():
        worth = case.worth(weights=case.weights.times(*factors), **limits)
        most = max(worth.values())
        staying = {stop for stop in closed if name in plan.firmness[stop]}
        assert staying in [closed - closures for closures in worth if worth[closures] > most - 1e-6]


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", [*range(500, 512), 1013, 1046])
def test_each_stops_account_is_the_difference_that_it_makes(seed, tmp_path):
    case = Case(seed, tmp_path, build=seed % 4 == 3)
    plan, oracle, halt = case.solve(), case.oracle, case.weights.halt_loss
    closed, ids = frozenset(plan.figures.closed_stop_ids), service_of(case.problem.network).stop_ids
    ledger = model_of(plan).ledger(plan.problem, plan.stops)
    for group in oracle.groups(case.rules["unpaired"]):
        if group & oracle.termini():
            continue
        hours = oracle.hours(closed | group, halt) - oracle.hours(closed - group, halt)
        for stop in group:
            n = ids.index(stop)
            assert (ledger.walk[n], ledger.ride[n], ledger.vehicle[n]) == near(tuple(hours)), stop
            if (metres := oracle.farther(stop, None, closed | group)) is not None:
                assert ledger.farther[n] == pytest.approx(metres, abs=0.01), stop


@pytest.mark.first(seed=1)
@pytest.mark.parametrize("seed", range(600, 608))
def test_the_changed_feed_has_trips_shorter_by_the_seconds_saved(seed, tmp_path):
    case = Case(seed, tmp_path, build=seed % 4 == 3)
    case.town.bulge = 25  # `Raw` wants shapes
    case.problem = replace(case.town.load(tmp_path), rules=case.problem.rules)
    plan, oracle = case.solve(), Oracle(case.town, built=case.oracle.built)
    write_plan(plan, tmp_path / "new.gtfs.zip", time_step=1)
    old, new = (
        Raw(tmp_path / name, tmp_path / "people.csv") for name in ("feed.zip", "new.gtfs.zip")
    )
    closed, saved = frozenset(plan.figures.closed_stop_ids), {}
    for before, after in zip(old.trips, new.trips, strict=True):
        run = case.town.runs[int(before.id[1:].split("-")[0])]
        assert after.seconds[0] == before.seconds[0] and min(np.diff(after.seconds)) > 0
        if run.route == OTHER:
            assert (after.stops, after.seconds) == (before.stops, before.seconds)
        if run in oracle.riders:
            assert [s for s in after.stops if s in old.stops] == [
                s for s in run.stops if s not in closed
            ]
            seconds = before.seconds[-1] - after.seconds[-1]
            hours = oracle.hours(closed, case.weights.halt_loss, [run])[2]
            modelled = 3600 * hours / run.trips
            only_closes = set(after.stops) <= set(before.stops)  # and so is never later
            assert seconds == pytest.approx(max(modelled, 0) if only_closes else modelled, abs=1)
            saved.setdefault((run.route, run.direction), []).append(modelled)
    for route in plan.figures.routes:
        mean = np.mean(saved[route.route_id, route.direction])
        assert mean == pytest.approx(route.seconds_saved, abs=1)


def test_a_stops_riders_walk_to_a_new_stop_among_them(tmp_path):
    riders = {"T0-0": (100, 0), "T1-0": (10, 5), "T2-0": (7, 9), "T3-0": (0, 103)}
    counts = {("1", 0, stop): count for stop, count in riders.items()}
    problem = street([0, 400, 1000, 1400], counts=counts).load(tmp_path)
    plan = solve(replace(problem, rules=Rules(pinned=[(500, 0)])), "balance", k=0)
    before, beyond = (50 * 225 + 150 * 175) / 200, (100 * 50 + 200 * 100) / 300
    stop = service_of(problem.network).stop_ids.index("T1-0")
    farther = model_of(plan).ledger(plan.problem, plan.stops).farther[stop]
    assert farther == pytest.approx((before + beyond) / 2 - (100 + 150) / 2, abs=0.01)


def check_riders(problem, town, *riders):
    """That the plan is the one for these boardings and alightings of each run."""
    oracle = Oracle(town, riders=dict(zip(town.runs, np.array(riders, float), strict=True)))
    weights = Weights(halt_loss=40, walk_weight=0.5)
    plan = solve(problem, "balance", max_spacing=600, **asdict(weights))
    best = max(oracle.net(closed, weights) for closed in oracle.plans(max_spacing=600))
    assert plan.figures.closed_stop_ids and plan.objective == near(best)
    check_figures(plan, oracle, weights.halt_loss)
    return plan


def test_with_no_alightings_riders_get_off_where_they_board_for_the_way_back(tmp_path):
    town = street([0, 200, 450, 700], both=True)
    for run, boardings in zip(town.runs, ([60, 30, 10, 0], [50, 10, 20, 0]), strict=True):
        calls = zip(run.stops, boardings, strict=True)
        town.counts |= {("1", run.direction, stop): (count,) for stop, count in calls}
    out, back = ([60, 30, 10, 0], [0, 25, 12.5, 62.5]), ([50, 10, 20, 0], [0, 8, 24, 48])
    plan = check_riders(replace(town.load(tmp_path), alightings="nearest"), town, out, back)
    assert any("alight" in note for note in plan.notes + plan.problem.notes)


def test_with_no_counts_people_board_at_the_nearest_site_in_proportion_to_its_trips(tmp_path):
    town = street([0, 200, 450, 700], both=True)
    town.runs[0] = replace(town.runs[0], trips=30)
    town.people = [(-50, 80, 600), (150, -60, 300), (310, 90, 100), (340, 90, 200), (800, 0, 500)]
    town.people += [(450, 400, 9000)]  # beyond the radius
    problem = town.load(tmp_path, radius=RADIUS, passengers=Passengers(ridership=0.1))
    problem = replace(problem, alightings="nearest")
    out = [60, 30, 15, 0], np.multiply([0, 10, 5, 50], 105 / 65)
    back = [50, 5, 10, 0], np.multiply([0, 15, 30, 60], 65 / 105)
    assert "estimated" in check_riders(problem, town, out, back).summary


def test_saved_time_weighs_a_new_stop_against_the_counted_riders_of_both_ways(tmp_path):
    town = street([0, 2000, 4000], both=True, people=[(1000, 0, 5000), (3000, 0, 5000)])
    riders = [(100, 0), (300, 25), (0, 175)], [(200, 0), (20, 140), (0, 80)]
    for run, of_run in zip(town.runs, riders, strict=True):
        town.counts |= {("1", run.direction, s): n for s, n in zip(run.stops, of_run, strict=True)}
    # 100 + 80 ride the first link and 350 + 200 the second. Each place would save 10 h of walking.
    for delay, places, held in ((120, [1000], 180), (60, [1000, 3000], 730), (240, [], 0)):
        plan = solve(town.load(tmp_path, passengers=Passengers(delay=delay)), "saved-time")
        assert sorted(stop.x for stop in plan.figures.new_stops) == pytest.approx(places, abs=1)
        assert plan.objective == pytest.approx(10 * len(places) - held * delay / 3600, abs=0.15)


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_by_load_the_new_stops_cost_the_counted_riders_least(seed, tmp_path):
    """People live between two streets. Time is concave, so the ends of their reach suffice."""
    rng, town, streets = np.random.default_rng(seed), Town({}, []), {"A": 0, "B": 300}
    for route, y in streets.items():
        xs = [0, *(np.array([1200, 2400]) + rng.uniform(-200, 200, 2)), 3600]
        stops = {f"{route}{n}-0": (x, y) for n, x in enumerate(xs)}
        town.stops |= stops
        town.runs += [Run(route, 0, (*stops,)[:end], int(rng.integers(2, 25))) for end in (3, 4)]
        riders = rng.uniform(1, 60, (4, 2)) + np.array([[90, 0], [0, 0], [0, 0], [0, 90]])
        riders[1:3, 1] /= 4  # so that no load is negative
        town.counts |= {(route, 0, s): tuple(n) for s, n in zip(stops, riders.round(), strict=True)}
    people = np.column_stack([rng.uniform(250, 3350, 4), rng.uniform(60, 240, 4)])
    town.people = [(*xy, 100) for xy in people]
    vehicle = Vehicle(speed=90, acceleration=0.6, deceleration=0.8, dwell=15 * (seed % 2))
    plan = solve(town.load(tmp_path, radius=RADIUS, vehicle=vehicle), "travel-time", by_load=True)

    def hours(places):
        total = 0
        for run, (on, off) in town.riders().items():
            on_street = sorted(x for x, y in places if abs(y - streets[run.route]) < 1)
            for (a, b), load in zip(pairwise(town.at(run)), np.cumsum(on - off), strict=False):
                hops = np.diff([a, *(x for x in on_street if a < x < b), b])
                seconds = sum(hop_time(vehicle, hop) for hop in hops)
                total += load * (seconds + vehicle.dwell * (len(hops) - 1)) / 3600
        return total

    def covers(places):
        every = np.array([*town.stops.values(), *places])
        return np.linalg.norm(people[:, None] - every, axis=2).min(axis=1).max() <= RADIUS + 1e-3

    ends = [
        (x + side * math.sqrt(RADIUS**2 - (y - street_y) ** 2), street_y)
        for (x, y), street_y, side in product(people, streets.values(), (-1, 1))
    ]
    plans = (stops for size in range(5) for stops in combinations(ends, size) if covers(stops))
    built = [(stop.x, stop.y) for stop in plan.figures.new_stops]
    assert plan.status == "optimal" and covers(built)
    assert hours(built) == near(min(map(hours, plans)))
    nobody = replace(plan.problem, radius=5000)
    today = solve(nobody, "travel-time", by_load=True).objective
    assert plan.objective - today == pytest.approx(hours(built) - hours([]), abs=1e-4)
    assert vehicle.dwell or today == near(hours([]))
