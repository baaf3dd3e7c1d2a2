"""The report's maps: of all changes, of a few neighbours, and of a route."""

import base64
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints
from stoploc.base.phrases import count, distance, listing
from stoploc.evaluation import evaluator
from stoploc.geometry.projection import DEGREES, convert
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.inputs.streets import Streets
from stoploc.plots.report.sketch import Picture, Sketch
from stoploc.plots.scene import Scene
from stoploc.results.changes import ADD, CLOSE, SKIP, STAY
from stoploc.results.notices import Notice
from stoploc.results.plan import Plan
from stoploc.results.spots import Spot, is_place, spots_of
from stoploc.track.intervals import lines_of
from stoploc.track.other_stops import other_stops_nearby
from stoploc.track.siting import obstacles_in_the_way, track_to_build_on

OVERVIEW, CLOSE_UP, ROUTE = (400, 340), (336, 200), (300, 240)  # px
MOST_STREETS = 2500  # in view: more would make a grey plane and a large file
CROWD = 60  # marks in view, beyond which they are drawn small
ROOM, CLOSEST = 4, 120  # a close-up reaches so many times to the next change, or so many metres
MOST_TRIED = 80  # names of one kind, for a map's labels
DOTS = {
    evaluator.UNREACHABLE: ("dot-far", "out of reach"),
    evaluator.ALREADY_COVERED: ("dot-covered", "still covered"),
    evaluator.NOT_COVERED: ("dot-bare", "not covered"),
    evaluator.NEWLY_COVERED: ("dot-gains", "gaining cover"),
    evaluator.LOST_COVER: ("dot-loses", "losing cover"),
}


class Atlas:
    def __init__(self, plan: Plan, scene: Scene | None) -> None:
        problem = plan.problem
        self._plan, self._spots = plan, spots_of(plan)
        self._staying = layout_of(problem.network).listed
        self._track = _tree(problem.network.links)
        walked = problem.distance.lines if isinstance(problem.distance, Streets) else ()
        self._streets = _tree(walked or _streets_of(scene, problem.network.crs))
        areas = shapely.get_parts(list(problem.rules.forbidden))
        self._forbidden = shapely.STRtree(shapely.get_rings(areas))
        self._others = other_stops_nearby(problem)
        self._obstacles = _tree(_obstacle_lines(plan))
        new = plan.figures.new_stops
        ties = [[(s.x, s.y), (s.opposite_x, s.opposite_y)] for s in new if s.opposite_x is not None]
        self._pairs = np.array(ties, dtype=float).reshape(-1, 2, 2)
        demand = problem.demand
        named = np.flatnonzero(np.fromiter(map(is_place, demand.names), bool, len(demand)))
        self._places = named[np.argsort(-demand.weights[named], kind="stable")]

    def legend(self, pictures: Iterable[Picture]) -> list[tuple[str, str]]:
        words = {
            ADD: "New stop",
            CLOSE: "Closes",
            SKIP: "Skipped; other routes still call",
            STAY: "Stays",
            "minor": "Stays",
            "opposite": "New stop for the opposite direction",
            "other": "Stop of another line or route",
            "obstacle": "Bridge, tunnel, motorway or junction",
            "track": "Route" if self._plan.figures.routes else "Track",
            "street": "Street",
            "forbidden": "No stop allowed",
            "reach": f"{distance(self._plan.problem.radius)} from the change",
        }
        unit = self._plan.problem.demand.unit.capitalize()
        words |= {kind: f"{unit} {name}" for kind, name in reversed(DOTS.values())}
        shown = {kind for own in pictures for kind in own.kinds}
        return [(kind, name) for kind, name in words.items() if kind in shown]

    def overview(self) -> Picture:
        """Fitted to the changes, or with none to the track."""
        problem, spots = self._plan.problem, self._spots
        xy = (
            _places(spots)
            if spots
            else np.vstack(
                lines_of(problem.network, track_to_build_on(problem.network, problem.build_on))
            )
        )
        sketch = Sketch(xy, 1.5 * problem.radius, OVERVIEW, bleed=90)
        self._ground(sketch, largest=8, crowded=len(spots) > CROWD)
        self._stops(sketch, self._staying.xy)
        named = len(spots) <= 8 and not KDTree(xy[: len(spots)]).query_pairs(15 * sketch.metres)
        self._changes(sketch, spots, spots if len(spots) <= CROWD else (), named=named)
        self._names(sketch, 8)
        return sketch.picture(f"Map of the plan's {count(len(spots), 'change')}")

    def close_up(self, spots: Sequence[Spot]) -> Picture:
        problem, xy = self._plan.problem, _places(spots)
        # The whole radius, unless that would crowd the changes together.
        nearest = KDTree(_places(self._spots)).query(xy, [2])[0].min()
        around = min(problem.radius, max(ROOM * nearest, CLOSEST))
        sketch = Sketch(xy, around, CLOSE_UP)
        self._ground(sketch, largest=11)
        if len(spots) == 1 and problem.distance == "euclidean" and len(problem.demand):
            plain = problem.demand.radii is None and not problem.demand.gauges
            sketch.circles("reach", xy[: int(plain and around == problem.radius)], problem.radius)
        self._stops(sketch, self._staying.xy)
        self._changes(sketch, self._spots, spots, named=len(spots) <= 6)
        seen = np.flatnonzero(sketch.sees(_places(self._spots)))
        for other in (self._spots[own] for own in seen[:MOST_TRIED]):
            if other not in spots:
                sketch.label("other", other.xy, [str(other.number)])
        self._names(sketch, 9)
        return sketch.picture(f"Map around {listing([f'{s.number}, {s.name}' for s in spots], 3)}")

    def route(self, notice: Notice) -> Picture:
        service = service_of(self._plan.problem.network)
        assert service is not None
        lines = [
            own.line
            for own in service.patterns
            if own.trips and service.routes[own.route].id == notice.route_id
        ]
        sketch = Sketch(np.vstack(lines), 100, ROUTE)
        sketch.lines("track", _tree(lines))
        calls = [line.change for way in notice.ways for line in way.lines]
        sketch.marks("minor", np.array([(c.x, c.y) for c in calls if c.action == STAY]))
        self._changes(sketch, notice.spots, (), named=False)
        for end in (notice.ways[0].lines[0].change, notice.ways[0].lines[-1].change):
            sketch.label("name", (end.x, end.y), [end.name], far=True)
        for spot in notice.spots:
            sketch.label("change", spot.xy, [str(spot.number)], far=True)
        return sketch.picture(f"Map of route {notice.name}, with its changes by number")

    def _ground(self, sketch: Sketch, largest: int, crowded: bool = False) -> None:
        """Under a crowd of changes, only those who lose cover are drawn."""
        demand, state = self._plan.problem.demand, self._plan.figures.state
        sketch.lines("street", self._streets, MOST_STREETS)
        sketch.lines("forbidden", self._forbidden)
        if len(seen := demand.weights[sketch.sees(demand.xy) & (demand.weights > 0)]):
            shares = demand.weights / (seen.max() * max(1, len(seen) / 2000))
            for own, (kind, _) in DOTS.items():
                which = (state == own) & (own == evaluator.LOST_COVER or not crowded)
                sketch.dots(
                    kind, demand.xy[which], shares[which], 5 if len(seen) > 300 else largest
                )
        sketch.lines("obstacle", self._obstacles, MOST_STREETS)
        sketch.lines("track", self._track)

    def _stops(self, sketch: Sketch, xy: Floats) -> None:
        if (seen := sketch.sees(xy).sum()) <= 10 * CROWD:
            sketch.marks("minor" if seen > CROWD else STAY, xy)
        if sketch.sees(self._others.xy).sum() <= 10 * CROWD:
            sketch.marks("other", self._others.xy)

    def _changes(
        self, sketch: Sketch, spots: Sequence[Spot], labelled: Sequence[Spot], *, named: bool
    ) -> None:
        small = bool(sketch.sees(_places(spots)).sum() > CROWD)
        if not small:
            sketch.lines("leader", _tree(list(self._pairs)))
            sketch.marks("opposite", self._pairs[:, 1])
        for action in (SKIP, CLOSE, ADD):
            sketch.marks(action, _places([s for s in spots if s.action == action]), small=small)
        for spot in labelled[:MOST_TRIED]:
            texts = [f"{spot.number} · {spot.name}" * named, str(spot.number)]
            sketch.label("change", spot.xy, texts, far=True)

    def _names(self, sketch: Sketch, most: int) -> None:
        """Stops and places to find one's way by, from all over the map."""
        demand, stops, others = self._plan.problem.demand, self._staying, self._others
        places = self._places[sketch.sees(demand.xy[self._places])]
        for kind, xy, names, which in (
            (
                "name",
                stops.xy,
                stops.names,
                _spread(stops.xy, np.flatnonzero(sketch.sees(stops.xy))),
            ),
            (
                "name",
                others.xy,
                others.names,
                _spread(others.xy, np.flatnonzero(sketch.sees(others.xy)))[:3],
            ),
            ("place", demand.xy, demand.names, places[:MOST_TRIED].tolist()),
        ):
            written = 0
            for own in which:
                written += written < most and sketch.label(kind, xy[own].tolist(), [names[own]])


def _spread(xy: Floats, which: Ints) -> list[int]:
    """The one in the middle, and then always the one that is farthest from those before."""
    if not len(which):
        return []
    own, order = xy[which], []
    away, at = np.full(len(own), np.inf), np.hypot(*(own - own.mean(axis=0)).T).argmin()
    for _ in range(min(len(which), MOST_TRIED)):
        order.append(int(which[at]))
        away = np.minimum(away, np.hypot(*(own - own[at]).T))
        at = away.argmax()
    return order


def _obstacle_lines(plan: Plan) -> list[Floats]:
    problem, today = plan.problem, closure_of(plan.problem.network).before
    if not len(plan.stops):
        return []
    found = obstacles_in_the_way(today, problem.build_on, problem.avoid)
    return [line for track in found.values() for line in lines_of(today, track)]


def _places(spots: Sequence[Spot]) -> Floats:
    return np.reshape([spot.xy for spot in spots], (-1, 2))


def _tree(lines: Sequence[Floats]) -> shapely.STRtree:
    return shapely.STRtree([shapely.linestrings(line) for line in lines if len(line) > 1])


def _streets_of(scene: Scene | None, crs: str | None) -> list[Floats]:
    """Those that the dashboard has laid beneath its map."""
    lines: list[Floats] = []
    for layer in scene.layers if scene else ():
        if crs and layer["shape"] == "line" and layer["name"].lower().endswith("streets"):
            items = layer["items"].content
            at, ends = (
                np.frombuffer(base64.b64decode(items[key]), "<i4") for key in ("at", "ends")
            )
            lines += np.split(convert(at.reshape(-1, 2)[:, ::-1] / 1e6, DEGREES, crs), ends[:-1])
    return lines
