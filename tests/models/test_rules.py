"""No model breaks a rule, and none loses to the best stops on a grid that keep the rules."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
import shapely

from stoploc import InputError, NoPlanError, Rules, Stops, load_sample, plan_by_hand, solve
from stoploc.results.plan import doubts_of
from tests import brute_force
from tests.brute_force import along_track, on_track, tracks
from tests.cases import TANGLED, hard_city, in_turns, random_problem, straight

SEEDS = in_turns(range(48), range(TANGLED, TANGLED + 20))
MOST = 3  # stops besides the pinned one, in the search of the grid
RUNS = [
    ("covering", {}),
    ("travel-time", {}),
    ("bicriteria", {"k": 3}),
    ("bicriteria", {"share": 0.4}),
    ("bicriteria", {}),
    ("access", {"k": 3}),
    ("center", {"k": 3}),
    ("saved-time", {}),
    ("saved-time", {"method": "genetic", "generations": 30}),
    ("thin-out", {"move": True, "lose": 0.5}),
]


@cache
def ruled(seed):
    """Seven in eight have a minimum spacing, half a pinned stop, and two in three an area."""
    problem, rng = random_problem(seed), np.random.default_rng(seed + 1000)
    lines = tracks(problem)
    pin, middle = (
        lines[rng.integers(len(lines))].interpolate(rng.random(), normalized=True) for _ in "ab"
    )
    area = middle.buffer(rng.uniform(100, 500), quad_segs=2)
    rules = Rules(
        pinned=[(pin.x, pin.y)] if seed % 5 < 2 else [],
        forbidden=[area] if seed % 3 else [],
        min_spacing=float(rng.integers(200, 1300)) * (seed % 8 > 0),
    )
    return replace(problem, rules=rules)


def kept(problem, places):
    """Whether each place is allowed by itself, and each two together."""
    existing, lines = on_track(problem, problem.network.stop_xy), tracks(problem)
    apart = along_track(problem, [*places, *existing]) >= problem.rules.min_spacing - 1e-5
    outside = [
        not any(area.contains(lines[link].interpolate(at)) for area in problem.rules.forbidden)
        for link, at in places
    ]
    count = len(places)
    alone = apart[:count, count:].all(axis=1) & np.array(outside, dtype=bool)
    return alone, apart[:count, :count] | np.eye(count, dtype=bool)


def assert_keeps_the_rules(plan):
    problem, places = plan.problem, list(zip(plan.stops.link, plan.stops.offset, strict=True))
    alone, together = kept(problem, places)
    assert alone.all() and together.all()
    xy = [(stop.x, stop.y) for stop in plan.figures.new_stops] + problem.network.stop_xy.tolist()
    for pin in problem.rules.pinned:
        assert shapely.MultiPoint(xy).distance(shapely.Point(pin)) < 2


@cache
def on_grid(seed):
    """Stops, weight covered, mean distance, running time, hours saved and worst distance."""
    problem = ruled(seed)
    lines, pins = tracks(problem), on_track(problem, problem.rules.pinned)
    step = sum(line.length for line in lines) / 36
    places = pins + [
        (i, at) for i, line in enumerate(lines) for at in np.arange(0, line.length, step)
    ]
    alone, together = kept(problem, places)
    away = np.vstack([brute_force.distances(problem, link, [at]) for link, at in places])
    weights, before, riders = (
        problem.demand.weights,
        brute_force.to_existing(problem),
        problem.passengers,
    )
    rows, link_seconds = [], cache(lambda i, *at: brute_force.link_seconds(problem, i, at))
    for size in range(MOST + 1):
        for more in combinations(range(len(pins), len(places)), size):
            plan = [*range(len(pins)), *more]
            if not (alone[plan].all() and together[np.ix_(plan, plan)].all()):
                continue
            after = np.minimum(before, away[plan].min(axis=0, initial=1e9))
            seconds = problem.vehicle.dwell * len(plan)
            for i in range(len(lines)):
                seconds += link_seconds(i, *(places[p][1] for p in plan if places[p][0] == i))
            hours = weights @ (np.minimum(before, 1e9) - after) * riders.ridership / 5000
            hours -= sum(problem.network.loads[places[p][0]] for p in plan) * riders.delay / 3600
            covered = weights[after <= problem.radius].sum()
            rows.append(
                (
                    len(plan),
                    covered,
                    weights @ after / weights.sum(),
                    seconds,
                    hours,
                    after[weights > 0].max(),
                )
            )
    return np.reshape(rows, (-1, 6)).T


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("model, options", RUNS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_model_keeps_the_rules_and_never_loses_to_a_grid(seed, model, options):
    problem = ruled(seed)
    if model in ("saved-time", "thin-out") and not len(problem.network.stop_xy):
        with pytest.raises(InputError, match="stops"):
            solve(problem, model, **options)
        return
    stops, covered, mean, seconds, hours, worst = on_grid(seed)
    to_track = shapely.distance(
        shapely.points(problem.demand.xy), shapely.union_all(tracks(problem))
    )
    full = covered >= problem.demand.weights[to_track <= problem.radius + 1e-6].sum()
    enough = covered >= options.get("share", 0) * problem.demand.weights.sum()
    try:
        plan = solve(problem, model, **options)
    except NoPlanError as error:
        if error.plan:
            assert_keeps_the_rules(error.plan)
        assert not (full if error.plan else enough).any() or model == "thin-out"
        return
    assert_keeps_the_rules(plan)
    assert plan.status == "optimal" or options.get("method") == "genetic"
    if model == "covering":
        assert plan.objective <= stops[full].min(initial=99)
    elif model == "travel-time":
        assert plan.objective <= seconds[full].min(initial=1e9) + 1e-3
    elif "share" in options:
        assert len(plan.stops) <= stops[enough].min(initial=99)
    elif model == "access":
        assert len(plan.stops) <= 3 and plan.objective <= mean[stops <= 3].min() + 0.5
    elif model == "center":
        assert len(plan.stops) <= 3 and plan.objective <= worst[stops <= 3].min() + 1e-3
    elif "k" in options:
        assert len(plan.stops) <= 3 and plan.objective >= covered[stops <= 3].max()
    elif model == "saved-time" and not options:
        assert plan.objective >= hours.max() - 0.02
    for point in plan.front:
        picked = plan.front_plan(point.new_stops)
        assert_keeps_the_rules(picked)
        assert picked.objective == point.covered_weight >= covered[stops <= point.new_stops].max()


@pytest.mark.first(model=3)
@pytest.mark.parametrize("model, options", RUNS[:-1])
def test_the_rules_hold_when_there_is_no_time(model, options):
    area = [(1000, 1000), (1900, 1100), (1500, 1800)]
    rules = Rules(pinned=[(3000, 3100)], forbidden=[area], min_spacing=250)
    try:
        plan = solve(replace(hard_city(), rules=rules), model, time_limit=1e-6, **options)
    except NoPlanError as error:
        plan = error.plan
    assert_keeps_the_rules(plan)
    assert plan.status == "feasible"


@pytest.mark.first(seed=6)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_stop_that_slides_to_its_limit_still_keeps_the_rules(seed):
    problem = ruled(seed)
    problem = replace(problem, rules=replace(problem.rules, pinned=(), pin_names=None))
    plan = solve(problem, "bicriteria", k=3)
    for number, stop in enumerate(plan.figures.new_stops):
        for limit in (stop.slide_from, stop.slide_to):
            offsets = np.where(np.arange(len(plan.stops)) == number, limit, plan.stops.offset)
            moved = plan_by_hand(problem, Stops(plan.stops.link, offsets))
            assert_keeps_the_rules(moved)
            assert moved.objective >= plan.objective and moved.notes == doubts_of(moved)


def line_with(**rules):
    """Mill can be served from km 2.6 to 3.4, and Heath from km 3.6 to 4.4."""
    points = [(3000, 300), (4000, -300)]
    problem = straight(
        9000, points, stops=[(0, 0)], names=["Mill", "Heath"], weights=[9, 5], radius=500
    )
    return replace(problem, rules=Rules(**rules))


BRIDGE = [(2500, -50), (3500, -50), (3500, 50), (2500, 50)]


@pytest.mark.parametrize(
    "rules, cause",
    [
        ({"forbidden": [BRIDGE]}, "within reach of “Mill” is in a forbidden area"),
        ({"min_spacing": 1801}, "no way to cover “Heath” as well as “Mill”"),
        ({"min_spacing": 3500}, "stop for “Mill” would be nearer than .* 3,500 m to an existing"),
        (
            {"pinned": [(3000, 0)], "pin_names": ["Clinic"], "forbidden": [BRIDGE]},
            "“Clinic” lies in forbidden area 1",
        ),
        (
            {"pinned": [(6000, 0), (6100, 0)], "pin_names": ["A", "B"], "min_spacing": 200},
            "200 m from “A” to “B”",
        ),
    ],
)
@pytest.mark.parametrize("model", ["covering", "travel-time"])
def test_rules_that_cannot_hold_name_who_is_in_conflict(model, rules, cause):
    with pytest.raises(NoPlanError, match=cause):
        solve(line_with(**rules), model)


def test_a_spacing_that_only_just_fits_is_met():
    plan = solve(line_with(min_spacing=1800), "covering")
    assert plan.stops.offset == pytest.approx([2600, 4400])
    assert (plan.status, plan.candidates) == ("optimal", None)


def test_with_a_minimum_spacing_the_fastest_stops_stand_that_far_apart():
    plan = solve(line_with(min_spacing=700), "travel-time")
    assert np.diff(plan.stops.offset) == pytest.approx([700])
    assert (plan.status, plan.candidates) == ("optimal", None)


def test_pinned_stops_count_towards_k_and_keep_their_names():
    problem = line_with(pinned=[(8000, 40), (0, 0)], pin_names=["Clinic", "Today's"])
    stops = solve(problem, "bicriteria", k=2).figures.new_stops
    assert [(stop.name, stop.pinned) for stop in stops] == [("Mill", False), ("Clinic", True)]
    with pytest.raises(NoPlanError, match=r"“Clinic”.* more than the 0 new stops"):
        solve(problem, "access", k=0)


def test_a_pin_far_from_the_track_and_an_empty_area_are_refused():
    with pytest.raises(InputError, match="“Clinic” is 900 m from the track"):
        solve(line_with(pinned=[(0, 900)], pin_names=["Clinic"]), "covering")
    with pytest.raises(InputError, match="area 1 encloses nothing"):
        Rules(forbidden=[[(0, 0), (1, 1), (2, 2)]])


@pytest.mark.first(model=3)
@pytest.mark.parametrize("model, options", RUNS[:3] + RUNS[5:8])
def test_a_sample_is_proved_under_a_spacing_that_binds(model, options):
    problem = replace(load_sample("regional-rail"), rules=Rules(min_spacing=700))
    plan = solve(problem, model, **options)
    assert_keeps_the_rules(plan)
    assert plan.status == "optimal"
