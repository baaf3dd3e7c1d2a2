"""Made-up towns with counts, and balancing by exhaustion. Nothing here calls StopLoc's solvers.

A stop's id is its site's name and its kerb: "T2-0" lies on the trunk, which runs along the x axis.
"""

import math
import zipfile
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations, pairwise

import numpy as np

from stoploc import load_problem
from tests.random_feeds import KERB, PLANE, _degrees

MONDAY = "2025-03-03"
BUS, TRAM, METRO, RAIL = 3, 0, 1, 2
OTHER = "other"  # the route that is not chosen


@dataclass(frozen=True)
class Run:
    """A pattern. With no `trips`, it has one on Sundays."""

    route: str
    direction: int
    stops: tuple
    trips: int


@dataclass
class Town:
    """`counts` has boardings and alightings by route, direction and stop; `people` x, y and weight.

    With a `bulge` there are shapes, which swing out by so many metres on each hop off the trunk.
    """

    stops: dict
    runs: list
    counts: dict = field(default_factory=dict)
    people: list = field(default_factory=list)
    modes: dict = field(default_factory=dict)
    bulge: float | None = None

    @property
    def chosen(self):
        return [run for run in self.runs if run.route != OTHER]

    def hops(self, run):
        for ends in pairwise(run.stops):
            a, b = (np.array(self.stops[stop], float) for stop in ends)
            aside = (b - a)[::-1] * (1, -1) / math.dist(a, b)
            swing = (self.bulge or 0) if any(stop[0] != "T" for stop in ends) else 0
            yield a, (a + b) / 2 + swing * aside, b

    def at(self, run):
        return np.cumsum([0, *(math.dist(a, m) + math.dist(m, b) for a, m, b in self.hops(run))])

    def load(self, folder, **more):
        """Writes feed.zip, counts.csv and people.csv, and reads them."""
        trips, times, shapes = [], [], []
        for number, run in enumerate(self.runs):
            way = [
                self.stops[run.stops[0]],
                *(xy for _, *bend_and_end in self.hops(run) for xy in bend_and_end),
            ]
            shapes += [f"s{number},{_degrees(xy)},{n}" for n, xy in enumerate(way)]
            day, shape = (
                "week" if run.trips else "sunday",
                "" if self.bulge is None else f"s{number}",
            )
            for trip in range(run.trips or 1):
                trips.append(f"{run.route},{day},t{number}-{trip},{run.direction},{shape}")
                for n, stop in enumerate(run.stops):
                    time = "{:02}:{:02}:00".format(*divmod(300 + 20 * trip + 5 * n, 60))
                    times.append(f"t{number}-{trip},{time},{time},{stop},{n + 1}")
        routes = sorted({run.route for run in self.runs})
        tables = {
            "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
            + [f"{id_},{id_[:-2]},{_degrees(xy)}" for id_, xy in self.stops.items()],
            "routes": ["route_id,route_short_name,route_type"]
            + [f"{route},{route},{self.modes.get(route, BUS)}" for route in routes],
            "calendar": [
                "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
                "start_date,end_date",
                "week,1,1,1,1,1,0,0,20250301,20250331",
                "sunday,0,0,0,0,0,0,1,20250301,20250331",
            ],
            "trips": ["route_id,service_id,trip_id,direction_id,shape_id", *trips],
            "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *times],
        }
        if self.bulge is not None:
            tables["shapes"] = ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *shapes]
        with zipfile.ZipFile(folder / "feed.zip", "w") as archive:
            for name, rows in tables.items():
                archive.writestr(f"{name}.txt", "\n".join(rows) + "\n")
        if self.counts:
            rows = [(*key, *riders) for key, riders in self.counts.items()]
            header = ("route_id", "direction_id", "stop_id", "boardings", "alightings")
            lines = [",".join(map(str, row)) for row in (header[: len(rows[0])], *rows)]
            (folder / "counts.csv").write_text("\n".join(lines))
            more |= {"counts": folder / "counts.csv", "counts_per": "day"}
        if self.people:
            lines = [f"{_degrees(xy)},{weight}" for *xy, weight in self.people]
            (folder / "people.csv").write_text("\n".join(["lat,lon,population", *lines]))
            more["demand"] = folder / "people.csv"
        routes = [route for route in routes if route != OTHER]
        problem = load_problem(network=folder / "feed.zip", routes=routes, date=MONDAY, **more)
        assert problem.network.crs == PLANE
        return problem

    def riders(self):
        """For each run of the day, the boardings and alightings at its calls."""
        found = {run: np.zeros((2, len(run.stops))) for run in self.chosen if run.trips}
        for (route, direction, stop), count in self.counts.items():
            for kind, barred in enumerate((-1, 0)):
                calls = [
                    (run, n)
                    for run in found
                    for n, served in enumerate(run.stops)
                    if (run.route, run.direction, served) == (route, direction, stop)
                    and n != barred % len(run.stops)
                ]
                for run, n in calls:
                    found[run][kind, n] = count[kind] * run.trips / sum(r.trips for r, _ in calls)
        return {run: (on, off * on.sum() / off.sum()) for run, (on, off) in found.items()}


def street(metres, *, trips=10, both=False, **more):
    """Route "1" along the trunk, in direction 0 or in both."""
    sides = (-KERB, KERB) if both else (0,)
    stops = {f"T{n}-{d}": (x, y) for d, y in enumerate(sides) for n, x in enumerate(metres)}
    calls = [
        [stop for stop in stops if stop[-1] == str(d)][:: 1 - 2 * d] for d in range(len(sides))
    ]
    return Town(
        stops, [Run("1", d, tuple(served), trips) for d, served in enumerate(calls)], **more
    )


def random_town(rng, *, size=8, straight=False):
    """A trunk of `size` sites. Each further route, loop and gap in the data is there by chance.

    If it is `straight`, no shape or missing kerb bends the trunk, which would shift a new stop.
    """

    def chance(share):
        return rng.random() < share

    def add(route, names, trips=None, directions=(0, 1)):
        for direction in directions:
            in_order = names[:: 1 - 2 * direction]
            stops = [f"{name}-{direction}" if "-" not in name else name for name in in_order]
            stops = [s for n, s in enumerate(stops) if s != lone or n in (0, len(stops) - 1)]
            number = int(rng.integers(2, 25)) if trips is None else trips
            if not any((route, tuple(stops)) == (run.route, run.stops) for run in runs):
                runs.append(Run(route, direction, tuple(stops), number))

    xs = np.cumsum([0, *rng.uniform(140, 420, size - 1)])
    sites = {f"T{n}": (x, 0) for n, x in enumerate(xs)}
    trunk, runs = list(sites), []
    fork, spur, turn, shared = rng.integers(1, size - 1, 4).tolist()
    lone = f"T{rng.integers(1, size - 1)}-1"  # a stop that one direction lacks
    lone = lone if chance(0.4) and not straight else ""
    add("1", trunk)
    if chance(0.4):
        add("1", trunk[: max(turn, 2) + 1])
    if chance(0.5):
        sites |= {f"B{n}": (xs[fork] + 30 * n, 260 * n + rng.uniform(-50, 50)) for n in (1, 2)}
        add("2", [*trunk[: fork + 1], "B1", "B2"])
    if chance(0.4):
        add(rng.choice(["1", "X"]).item(), [*trunk[:-3:3], trunk[-1]])
    sites |= {"L1": (xs[spur] - 70, -rng.uniform(150, 300)), "L2": (xs[spur] + 60, -450)}
    sites |= {"R1": (xs[-1], -300), "R2": (0, -300)}
    before, after = trunk[: spur + 1], trunk[spur:]
    loops = [
        [*before, "L1", *after],  # twice within two hops
        [*before, "L1", "L2", *after],
        [*before, "L1", "L2", "L1", *after],
        [*before, "L1", "L2", *(f"{name}-1" for name in before[::-1])],  # out and back
        [*before, "L1", "L2", *before[::-1]],  # and by the same kerbs
        [*trunk, "R1", "R2", trunk[0]],
    ]
    if chance(0.7):
        add(rng.choice(["1", "L"]).item(), loops[rng.integers(len(loops))], directions=(0,))
    if chance(0.4):
        served = [name for name in trunk[rng.integers(2) : -1] if chance(0.7)]
        add(rng.choice(["1", "1", "N"]).item(), [*(served or trunk[:1]), trunk[-1]], trips=0)
    if chance(0.4):
        sites["F"] = (xs[shared] - 200, 900)
        add(OTHER, [trunk[shared], "F"], directions=(int(rng.integers(2)),))
    stops = {
        stop: np.add(sites[stop[:-2]], (0, KERB if stop[-1] == "1" else -KERB))
        for stop in sorted({stop for run in runs for stop in run.stops})
    }
    counts, busy = {}, rng.choice([8, 30, 120])
    ends = {stop for run in runs for stop in (run.stops[0], run.stops[-1])}
    for run in (run for run in runs if run.trips):
        for stop in run.stops:
            riders = rng.exponential(busy, 2) * rng.choice([0, 0.1, 1], p=[0.1, 0.4, 0.5])
            riders += (stop in ends) * rng.uniform(1, 5, 2) * busy
            counts[run.route, run.direction, stop] = tuple(riders.round(2).tolist())
    if chance(0.4) and (inner := [key for key in counts if key[2] not in ends]):
        del counts[inner[rng.integers(len(inner))]]
    near = np.array(list(stops.values()))[rng.integers(len(stops), size=14)]
    people = np.column_stack([near + rng.uniform(-220, 220, near.shape), rng.integers(1, 400, 14)])
    modes = {run.route: rng.choice([BUS] * 7 + [TRAM, METRO, RAIL]) for run in runs}
    return Town(
        stops, runs, counts, people.tolist(), modes, 25 if chance(0.5) and not straight else None
    )


@dataclass(frozen=True)
class Weights:
    halt_loss: float = 20.0
    walk_weight: float = 2.0
    vehicle_weight: float = 10.0
    least_gain: float = 1.0

    def times(self, halt, walk, vehicle):
        return replace(
            self,
            halt_loss=self.halt_loss * halt,
            walk_weight=self.walk_weight * walk,
            vehicle_weight=self.vehicle_weight * vehicle,
        )


def _halves(at):
    """Each stretch over which one call's riders live: the call, its ends, and their share."""
    for n, (a, b) in enumerate(pairwise(at)):
        yield n, a, (a + b) / 2, 1 if n == 0 else 0.5
        yield n + 1, (a + b) / 2, b, 1 if n == len(at) - 2 else 0.5


def _mean_walks(at, staying):
    """For the riders of each call. Between two kinks, the middle's distance is the mean."""
    kinks, walks = [*staying, *((a + b) / 2 for a, b in pairwise(staying))], np.zeros(len(at))
    for call, start, end, share in _halves(at):
        for a, b in pairwise(sorted([start, end, *(x for x in kinks if start < x < end)])):
            nearest = min(abs((a + b) / 2 - x) for x in staying)
            walks[call] += share * (b - a) / (end - start) * nearest
    return walks


class Oracle:
    """Every plan of a town. `built` is the x of a new stop on the trunk, which all plans have."""

    def __init__(self, town, *, access_speed=5, built=None, riders=None):
        self.town, self.speed, self.built = town, access_speed / 3.6, built
        self.riders = riders or town.riders()
        self.at = {run: town.at(run) for run in town.chosen}
        self.new = {run: list(self._new_calls(run)) for run in town.chosen}
        self._burden = cache(self._burden)

    def _new_calls(self, run):
        def on_trunk(run):
            for n, ends in enumerate(pairwise(run.stops)):
                a, b = (self.town.stops[stop][0] for stop in ends)
                if all(stop[0] == "T" for stop in ends) and min(a, b) < self.built < max(a, b):
                    yield n, a, b

        for n, a, b in on_trunk(run) if self.built is not None else ():
            others = [hop for other in self.town.chosen for hop in on_trunk(other)]
            express = any(
                (d - c) * (b - a) > 0 and min(a, b) < x < max(a, b)
                for _, c, d in others
                for x in (c, d)
            )
            if not express:
                yield np.interp((self.built - a) / (b - a), (0, 1), self.at[run][n : n + 2])

    def staying(self, run, closed):
        """Metres along a run. Today is `closed` = None."""
        kept = [
            x for x, stop in zip(self.at[run], run.stops, strict=True) if stop not in (closed or ())
        ]
        return tuple(sorted(kept + self.new[run] * (closed is not None)))

    def _burden(self, run, staying):
        """Metres walked, riders held at halts, and halts."""
        (on, off), at = self.riders[run], self.at[run]

        def up_to(riders, x):
            return sum(
                riders[call] * share * min(max((x - a) / (b - a), 0), 1)
                for call, a, b, share in _halves(at)
            )

        held = halts = 0
        for u, v in pairwise((a + b) / 2 for a, b in pairwise(staying)):
            using = up_to(on, v) - up_to(on, u) + up_to(off, v) - up_to(off, u)
            always = self.town.modes.get(run.route) in (METRO, RAIL)
            chance = 1 if always else 1 - math.exp(-using / run.trips)
            held += chance * max(0, up_to(on, u) - up_to(off, v))
            halts += chance * run.trips
        return np.array([_mean_walks(at, staying) @ (on + off), held, halts])

    def hours(self, closed, halt_loss, runs=None):
        """Those of walking added, and those saved on board and of vehicles."""
        change = sum(
            self._burden(run, self.staying(run, closed))
            - self._burden(run, self.staying(run, None))
            for run in runs or self.riders
        )
        return change * (1 / self.speed, -halt_loss, -halt_loss) / 3600

    def net(self, closed, weights):
        worth = (-weights.walk_weight, 1, weights.vehicle_weight)
        return self.hours(closed, weights.halt_loss) @ worth - len(closed) * weights.least_gain / 60

    def farther(self, stop, before, after):
        """The mean extra metres of one stop's riders, from one set of closures to another."""
        metres = riders = 0
        for run, (on, off) in self.riders.items():
            users = (on + off) * (np.array(run.stops) == stop)
            walks = [_mean_walks(self.at[run], self.staying(run, s)) for s in (before, after)]
            metres, riders = metres + users @ (walks[1] - walks[0]), riders + users.sum()
        return metres / riders if riders else None

    def groups(self, unpaired):
        found = {}
        for stop in sorted({stop for run in self.town.chosen for stop in run.stops}):
            found.setdefault(stop if unpaired else stop[:-2], set()).add(stop)
        return [frozenset(group) for group in found.values()]

    def termini(self):
        return {run.stops[end] for run in self.town.chosen for end in (0, -1)}

    def plans(self, *, max_spacing=800, unpaired=False, shared="keep", pinned=()):
        """Every set of stops that may close."""
        town, running = self.town, {run.route for run in self.riders}
        called = {stop for run in self.riders for stop in run.stops}
        stay = self.termini() | set(pinned) | (set(town.stops) - called)
        for run in town.runs:
            if run.route not in running and shared == "keep":
                stay |= set(run.stops)
            if run in self.riders and town.counts:
                stay |= {s for s in run.stops if (run.route, run.direction, s) not in town.counts}
        free = [group for group in self.groups(unpaired) if not group & stay]
        every = (
            frozenset().union(*chosen)
            for n in range(len(free) + 1)
            for chosen in combinations(free, n)
        )
        keeps = cache(lambda run, closed: self.longest_made(run, closed) <= max_spacing)
        changed = [run for run in town.runs if run.route in running]
        return [
            closed for closed in every if all(keeps(run, closed & {*run.stops}) for run in changed)
        ]

    def longest_made(self, run, closed):
        """Of the gaps in which a stop has closed."""
        gaps = pairwise(self.staying(run, closed))
        return max((b - a for a, b in gaps if any(a < x < b for x in self.at[run])), default=0)

    def lost_share(self, closed, radius):
        people = np.array(self.town.people)

        def near(xy):
            return np.linalg.norm(people[:, :2] - xy, axis=1) <= radius

        today, then = {}, {}
        for run in self.riders:
            direction = run.route, run.direction
            reach = {stop: near(self.town.stops[stop]) for stop in run.stops}
            kept = [reach[stop] for stop in reach if stop not in closed]
            kept += [near((self.built, 0)) for _ in self.new[run]]
            today[direction] = today.get(direction, False) | np.any(list(reach.values()), axis=0)
            then[direction] = then.get(direction, False) | np.any(kept, axis=0)
        lost = np.any([today[direction] & ~then[direction] for direction in today], axis=0)
        return people[lost, 2].sum() / people[np.any(list(today.values()), axis=0), 2].sum()
