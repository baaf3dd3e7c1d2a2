"""Writes tests/known/answers.json: small made-up problems, with answers found by brute force.

Run it from the repository's root, as `python -m scripts.make_known_answers`. No answer comes from
StopLoc's solvers or its evaluator. Where a stop may stand anywhere and no finite set of places is
known to hold the optimum, a fine grid is searched, and the answer is the interval that is left.
"""

import json
import math
from dataclasses import asdict
from importlib import import_module
from itertools import combinations, pairwise
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

# The tests' helpers have no type annotations, so the type checker is kept from following them.
brute_force: Any = import_module("tests.brute_force")
random_riders: Any = import_module("tests.random_riders")

Record = dict[str, Any]

FILE = Path(__file__).resolve().parent.parent / "tests" / "known" / "answers.json"
ABOUT = (
    "Made up: no real place, route or rider. Written by scripts/make_known_answers.py, which finds "
    "each answer by brute force. The optimum lies between `least` and `most`. Lengths are metres."
)
SEED = 7
TRACKS, TOWNS = 3, 3
ARMS, LINKS_PER_ARM, POINTS = 3, 3, 8
RADIUS, THINNING_RADIUS, TOWN_RADIUS = 400, 1300, 250
GRID_STEP = 4.0  # m, at most
MIN_SPACING, TOWN_MAX_SPACING = 300, 800
RIDERSHIP, ACCESS_SPEED, DELAY = 0.1, 5, 60  # a share, km/h and s


def answer(
    model: str, options: Record, objective: float, other_end: float | None = None, **more: Any
) -> Record:
    """Return a stored answer. If it is an interval, that reaches to `other_end`."""
    least, most = sorted([objective, objective if other_end is None else other_end])
    interval = {"least": round(float(least), 6), "most": round(float(most), 6)}
    return {"model": model, "options": options, **interval, **more}


def made_up_track(rng: np.random.Generator) -> Record:
    """Return three lines that meet at a stop. Each link has a bend, and a stop at either end."""
    links, stops = [], [[0.0, 0.0]]
    for arm in range(ARMS):
        here = np.zeros(2)
        for _ in range(LINKS_PER_ARM):
            angles = 2 * math.pi * arm / ARMS + rng.uniform(-0.5, 0.5, 2)
            legs = rng.uniform(450, 1100, (2, 1)) * np.column_stack(
                [np.cos(angles), np.sin(angles)]
            )
            link = np.vstack([here, here + legs.cumsum(axis=0)]).round()
            links.append(link.tolist())
            here = link[-1]
            stops.append(here.tolist())
    bends = np.array([link[1] for link in links])[rng.integers(len(links), size=POINTS)]
    return {
        "links": links,
        "stops": stops,
        "loads": rng.integers(20, 300, len(links)).tolist(),
        "points": (bends + rng.uniform(-380, 380, bends.shape)).round().tolist(),
        "weights": rng.integers(20, 900, POINTS).tolist(),
        "radius": RADIUS,
        "vehicle": {
            "speed": int(rng.choice([60, 100, 160])),
            "acceleration": round(rng.uniform(0.4, 1.2), 2),
            "deceleration": round(rng.uniform(0.4, 1.2), 2),
            "dwell": int(rng.choice([0, 20])),
        },
        "passengers": {"ridership": RIDERSHIP, "access_speed": ACCESS_SPEED, "delay": DELAY},
    }


def plain_problem(track: Record) -> SimpleNamespace:
    """Return a track with the attributes that `brute_force` reads, and none of StopLoc's code."""
    return SimpleNamespace(
        network=SimpleNamespace(
            links=list(np.array(track["links"])),
            stop_xy=np.array(track["stops"]),
            loads=np.array(track["loads"]),
        ),
        demand=SimpleNamespace(
            xy=np.array(track["points"]), weights=np.array(track["weights"]), radii=None
        ),
        radius=track["radius"],
        vehicle=SimpleNamespace(**track["vehicle"]),
        passengers=SimpleNamespace(**track["passengers"]),
    )


def link_lengths(problem: SimpleNamespace) -> list[float]:
    """Return the metres of each link."""
    return [line.length for line in brute_force.tracks(problem)]


def covering_answers(problem: SimpleNamespace) -> list[Record]:
    """Try all sets of the places where the track meets a point's circle, which hold an optimum."""
    places = brute_force.circle_crossings(problem)
    front = brute_force.front(problem, places)
    _, seconds, stops = brute_force.least_running_time(problem, places)
    return [
        answer("covering", {}, len(front) - 1),
        answer("travel-time", {}, seconds, new_stops=stops),
        *(answer("bicriteria", {"k": k}, weight) for k, weight in enumerate(front) if k),
    ]


def distance_answers(problem: SimpleNamespace) -> list[Record]:
    """Try all pairs of places on a grid, and for the time saved all sets of them.

    Moving any plan's stops onto the grid lengthens no walk by more than half a step.
    """
    grid = [
        np.linspace(0, length, math.ceil(length / GRID_STEP) + 1)
        for length in link_lengths(problem)
    ]
    to_place = np.vstack([brute_force.distances(problem, *link) for link in enumerate(grid)])
    with_one = np.minimum(to_place, brute_force.to_existing(problem))
    weights, slack = problem.demand.weights, GRID_STEP / 2
    mean, worst, attendance = math.inf, math.inf, 0.0
    for place, metres in enumerate(with_one):
        with_two = np.minimum(metres, with_one[place:])
        mean = min(mean, (with_two @ weights).min() / weights.sum())
        worst = min(worst, with_two.max(axis=1).min())
        attendance = max(attendance, (np.exp2(-with_two / problem.radius) @ weights).max())
    saved = brute_force.most_saved_hours(problem, grid)
    slack_hours = slack * weights.sum() * RIDERSHIP / (ACCESS_SPEED * 1000)
    return [
        answer("access", {"k": 2}, mean, mean - slack),
        answer("center", {"k": 2}, worst, worst - slack),
        answer("attendance", {"k": 2}, attendance, attendance * 2 ** (slack / problem.radius)),
        answer("saved-time", {}, saved, saved + slack_hours),
    ]


def fixed_count_answer(problem: SimpleNamespace) -> Record:
    """Try all pairs of places 100 m apart. These hold an optimum, by the paper's Lemma 7."""
    lengths = link_lengths(problem)
    places = [
        (link, offset)
        for link, length in enumerate(lengths)
        for offset in range(MIN_SPACING, int(length) - MIN_SPACING + 1, 100)
    ]

    def seconds(stops: tuple[tuple[int, int], ...]) -> float:
        hops = [
            end - start
            for link, length in enumerate(lengths)
            for start, end in pairwise([0, *(at for on, at in stops if on == link), length])
        ]
        if min(hops) < MIN_SPACING:
            return math.inf
        running = sum(brute_force.hop_time(problem.vehicle, hop) for hop in hops)
        return float(running + len(stops) * problem.vehicle.dwell)

    least = min(map(seconds, combinations(places, 2)))
    return answer("fixed-count", {"k": 2}, least, min_spacing=MIN_SPACING)


def most_closures(losses: list[tuple[int, float]], options: Record, covered: float) -> Record:
    """Return the answer of thinning out, from the closures and the weight lost of every plan."""
    closed, lost = max((n, -lost) for n, lost in losses if lost <= options["lose"] * covered)
    return answer("thin-out", options, closed, lost_weight=round(float(-lost), 6))


def thinning_answer(problem: SimpleNamespace, lose: float, max_spacing: float) -> Record:
    """Try to close every set of stops but the three termini."""
    xy, weights = problem.network.stop_xy, problem.demand.weights
    near = np.linalg.norm(problem.demand.xy[:, None] - xy, axis=2) <= THINNING_RADIUS
    arms = np.arange(1, len(xy)).reshape(ARMS, LINKS_PER_ARM).tolist()
    from_centre = np.append(0, np.reshape(link_lengths(problem), (ARMS, -1)).cumsum(axis=1))

    def keeps_spacing(closed: tuple[int, ...]) -> bool:
        for inward, outward in combinations(arms, 2):
            line = [*inward[::-1], 0, *outward]
            at = [-from_centre[stop] if stop in inward else from_centre[stop] for stop in line]
            staying = [n for n, stop in enumerate(line) if stop not in closed]
            if any(b > a + 1 and at[b] - at[a] > max_spacing for a, b in pairwise(staying)):
                return False
        return True

    inner = [0, *(stop for arm in arms for stop in arm[:-1])]
    covered = weights[near.any(axis=1)].sum()
    losses = [
        (size, covered - weights[np.delete(near, closed, axis=1).any(axis=1)].sum())
        for size in range(len(inner) + 1)
        for closed in combinations(inner, size)
        if keeps_spacing(closed)
    ]
    options = {"lose": lose, "max_spacing": max_spacing}
    return most_closures(losses, options, covered) | {"radius": THINNING_RADIUS}


def solved_track(rng: np.random.Generator) -> Record:
    """Return a made-up track with the answers of all models that need no feed."""
    track = made_up_track(rng)
    problem = plain_problem(track)
    answers = [*covering_answers(problem), *distance_answers(problem), fixed_count_answer(problem)]
    for lose, max_spacing in ((0, 3600), (0, 9000), (0.4, 9000)):
        answers.append(thinning_answer(problem, lose, max_spacing))
    return track | {"answers": answers}


def made_up_town(rng: np.random.Generator) -> Any:
    """Return a town with several routes, in which only termini and shared stops must stay.

    So it has no loop, whose far end would stay, and a count at every stop. Four empty places far
    outside make the demand data reach every stop.
    """
    while True:
        town = random_riders.random_town(rng, size=9)
        calls = {(run.route, run.direction, s) for run in town.runs if run.trips for s in run.stops}
        has_loop = any(stop[0] in "LR" for stop in town.stops)
        routes = {run.route for run in town.chosen if run.trips}
        if len(routes) > 1 and not has_loop and calls == set(town.counts):
            break
    town.stops = {stop: xy.round(1).tolist() for stop, xy in town.stops.items()}
    frame = [[x, y, 0] for x in (-2000, 6000) for y in (-2000, 3000)]
    town.people = np.round(town.people).tolist() + frame
    return town


def solved_town(rng: np.random.Generator) -> Record:
    """Return a made-up town with the answers of balancing and thinning out, over all its plans."""
    town = made_up_town(rng)
    oracle = random_riders.Oracle(town, access_speed=ACCESS_SPEED)
    plans = oracle.plans(max_spacing=TOWN_MAX_SPACING)
    rules, answers = {"max_spacing": TOWN_MAX_SPACING, "protect": "none"}, []
    for weights, k in ((random_riders.Weights(), None), (random_riders.Weights(35, 1, 25, 0), 4)):
        hours = max(
            oracle.net(closed, weights) for closed in plans if k is None or len(closed) <= k
        )
        answers.append(answer("balance", rules | asdict(weights) | {"k": k}, hours))
    people = np.array(town.people)
    served = [town.stops[stop] for run in oracle.riders for stop in run.stops]
    near = np.linalg.norm(people[:, None, :2] - served, axis=2) <= TOWN_RADIUS
    covered = people[near.any(axis=1), 2].sum()
    losses = [(len(closed), covered * oracle.lost_share(closed, TOWN_RADIUS)) for closed in plans]
    answers += [most_closures(losses, rules | {"lose": lose}, covered) for lose in (0, 0.2)]
    return {
        "stops": town.stops,
        "runs": [asdict(run) for run in town.runs],
        "counts": [[*call, *riders] for call, riders in town.counts.items()],
        "people": town.people,
        "modes": {route: int(mode) for route, mode in town.modes.items()},
        "bulge": town.bulge,
        "radius": TOWN_RADIUS,
        "access_speed": ACCESS_SPEED,
        "answers": answers,
    }


def known_answers() -> Record:
    """Return all made-up problems with their answers. The same seed gives the same ones."""
    rng = np.random.default_rng(SEED)
    tracks = [solved_track(rng) for _ in range(TRACKS)]
    return {"about": ABOUT, "tracks": tracks, "towns": [solved_town(rng) for _ in range(TOWNS)]}


def as_json(value: Any, name: str = "", indent: str = "") -> str:
    """Return JSON with a line for each answer, and for each other part of a problem."""
    inner = indent + "  "
    if isinstance(value, dict) and ("answers" in value or "about" in value):
        lines = [f'{inner}"{key}": {as_json(part, key, inner)}' for key, part in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if name in ("tracks", "towns", "answers"):
        lines = [inner + as_json(part, indent=inner) for part in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return json.dumps(value)


if __name__ == "__main__":
    FILE.parent.mkdir(exist_ok=True)
    FILE.write_text(as_json(known_answers()) + "\n", encoding="utf-8")
