"""Every reader with every model and writer: degenerate lines must change no figure.

Each case writes a small random network twice, once as it is and once with lines of no length, of
one vertex, of none, and with repeated vertices. Its streets get the same treatment.
"""

import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from stoploc import Rules, load_problem, solve, write_plan
from stoploc.models import BUILDING, MODELS
from stoploc.write.files import CHANGES, FEED, WRITERS
from tests.read import networks
from tests.read.extracts import EAST, NORTH, square
from tests.read.files import collection, feature
from tests.read.formats import gtfs
from tests.read.networks import LINE_FORMATS, degrees
from tests.read.people import tiff

RADIUS = 400
BUILDING_K_STOPS = [name for name, model in BUILDING.items() if "k" in model.options()]


def random_lines(rng):
    """A main line of two pieces that runs east, and a branch to the north from where they meet."""
    main = [(500 * step, rng.randrange(-100, 100)) for step in range(5)]
    branch = [main[2], (1000 + rng.randrange(-200, 200), 500), (1100, 900)]
    return [main[:3], main[2:], branch]


def random_streets(rng):
    """Streets that cross the main line, and two that join their ends."""
    xs = [200 + 400 * step + rng.randrange(50) for step in range(5)]
    across = [[(x, -300), (x, 300)] for x in xs]
    return [*across, *([(x, y) for x in xs] for y in (-300, 300))]


def with_degenerate(lines, rng):
    """Features with repeated vertices and useless parts, among more features that are useless."""

    def useless():
        spots = [rng.choice(rng.choice(lines)), (rng.randrange(2000), 150), (30_000, 20_000)]
        return [[rng.choice(spots)] * times for times in (0, 1, 2, 4)]

    def stuttering(line):
        return [point for point in line for _ in range(rng.randint(1, 3))]

    features = [[stuttering(line)] for line in lines]
    features[0] = [*useless(), *features[0]]
    for part in useless() + useless():
        features.insert(rng.randrange(len(features) + 1), [part])
    return features


def points(rng, folder):
    places = degrees((rng.randrange(2000), rng.randrange(-200, 200)) for _ in range(8))
    rows = (f"{x},{y},{rng.randrange(50, 500)}" for x, y in places)
    return "\n".join(["lon,lat,population", *rows]).encode()


def polygons(rng, folder):
    rings = (degrees(square(x, 0, 250)) for x in (300, 1500))
    areas = (feature("Polygon", [ring], population=rng.randrange(50, 500)) for ring in rings)
    return collection(*areas).encode()


def raster(rng, folder):
    people = [[float(rng.randrange(1, 90)) for _ in range(8)] for _ in range(2)]
    return tiff(people, EAST, NORTH + 250, cell=250)


def built_up(rng, folder):
    return networks.osm(with_degenerate(random_streets(rng), rng), folder)


def stops_at(places):
    return "\n".join(["lon,lat", *(f"{x},{y}" for x, y in degrees(places))]).encode()


def saved(folder, **contents):
    folder.mkdir()
    for role, data in contents.items():
        (folder / role).write_bytes(data)
    return {role: folder / role for role in contents}


def solved(problem, model):
    if model == "fixed-count":
        problem = replace(problem, rules=Rules(min_spacing=300))
    return solve(problem, model, **({"k": 2} if model in BUILDING_K_STOPS else {}))


def check_models_and_writers(clean, messy, models, endings, folder):
    assert messy.network.lengths == pytest.approx(clean.network.lengths)
    assert messy.demand.weights == pytest.approx(clean.demand.weights)
    plans = [solved(messy, model) for model in models]
    for plan in plans:
        expected = solved(clean, plan.model)
        assert plan.objective == pytest.approx(expected.objective), plan.model
        assert plan.summary == expected.summary
    for number, ending in enumerate(endings):
        plan = plans[number % len(plans)]
        write_plan(plan, path := folder / f"plan{ending}")
        assert path.stat().st_size > 0


def in_turn(items, seed):
    """The items from a start that moves on with the seed, so that each gets to meet the others."""
    items = list(items)
    return items[seed % len(items) :] + items[: seed % len(items)]


PLAIN_ENDINGS = [ending for ending in WRITERS if ending not in (CHANGES, FEED)]
NETWORK_FORMATS = (*LINE_FORMATS, networks.lintim)
STREET_FORMATS = (*LINE_FORMATS, networks.osm)


@pytest.mark.first(seed=2)
@pytest.mark.parametrize("seed", range(len(NETWORK_FORMATS)))
@pytest.mark.slow
def test_degenerate_lines_change_no_plan(seed, tmp_path):
    rng = random.Random(seed)
    lines, streets = random_lines(rng), random_streets(rng)
    write_network, write_streets = NETWORK_FORMATS[seed], STREET_FORMATS[(seed + 2) % 8]
    demand = (raster, points, polygons, built_up)[seed % 4](rng, tmp_path)
    problems = []
    for name, features_of in (
        ("clean", lambda lines: [[line] for line in lines]),
        ("messy", lambda lines: with_degenerate(lines, rng)),
    ):
        files = saved(
            tmp_path / name,
            network=write_network(features_of(lines), tmp_path),
            streets=write_streets(features_of(streets), tmp_path),
            stops=stops_at([lines[0][0], lines[1][-1]]),
            demand=demand,
        )
        distance = "streets" if seed % 3 == 1 else "euclidean"
        merge_within = 25 if seed % 5 == 3 else 0
        problems.append(
            load_problem(**files, distance=distance, merge_within=merge_within, radius=RADIUS)
        )
    by_hand = sum(math.dist(*step) for line in lines for step in pairwise(line))
    assert problems[1].network.lengths.sum() == pytest.approx(by_hand, rel=0.01)
    models = in_turn([*BUILDING, "thin-out"], seed)
    check_models_and_writers(*problems, models, PLAIN_ENDINGS, tmp_path)


@pytest.mark.slow
def test_a_ring_of_no_area_is_track_that_runs_out_and_back(tmp_path):
    """Unlike the other degenerate lines it has a length. Merged, it counts once."""
    rng, line = random.Random(0), [(0, 0), (2000, 0)]
    rings = [[[(1000, 0), (1500, 0), (1000, 0)]], [[(2000, 0), (2000, 300), (2000, 0)]]]
    network = networks.geojson([[line], *rings], tmp_path)
    streets = networks.geojson([*([street] for street in random_streets(rng)), *rings], tmp_path)
    files = saved(
        tmp_path / "in",
        network=network,
        streets=streets,
        demand=raster(rng, tmp_path),
        stops=stops_at(line),
    )
    for merge_within, metres in ((0, 3600), (25, 2300)):
        problem = load_problem(
            **files, distance="streets", merge_within=merge_within, radius=RADIUS
        )
        assert problem.network.lengths.sum() == pytest.approx(metres, abs=15)
        for model in BUILDING:
            assert np.isfinite(solved(problem, model).objective)


@pytest.mark.first(seed=1)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_degenerate_shapes_change_no_plan_on_a_feed(seed, tmp_path):
    """A trip with a useless shape runs as one without a shape does."""
    rng = random.Random(seed)
    stops = {name: (200 * step, 0) for step, name in enumerate("ABCDEF")} | {"G": (1000, 1500)}
    shape = [(0, 0), (300, rng.randrange(5)), (1000, 0), (1200, 700), (1000, 1500)]
    trips = {"1": "ABCDEFG", "2": "ABC", "3": "DEF", "4": "FED", "5": "CBA"}
    spot = rng.choice([stops["B"], (500, 400)])
    useless = {"2": [spot], "3": [spot] * 2, "4": [spot] * 4, "5": []}
    stuttering = [point for point in shape for _ in range(rng.randint(1, 3))]
    people = "lon,lat,population\n30.002,0.001,300\n30.007,0,200\n30.0105,0.007,500"
    problems = [
        load_problem(
            **saved(tmp_path / name, network=gtfs(trips, shapes, stops), demand=people.encode()),
            radius=RADIUS,
        )
        for name, shapes in (("clean", {"1": shape}), ("messy", {"1": stuttering, **useless}))
    ]
    check_models_and_writers(*problems, in_turn(MODELS, seed), WRITERS, tmp_path)
