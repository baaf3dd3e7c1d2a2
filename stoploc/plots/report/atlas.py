"""The report's maps: of all changes, of a few neighbouring ones, and of a route."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.base.notes import worded
from stoploc.base.phrases import count, listing
from stoploc.base.wording import REPORT, Wording
from stoploc.evaluation import evaluator
from stoploc.evaluation.timing import timing_of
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
REACH_PER_GAP = 4  # a close-up reaches so many times as far as it is to the next change
LEAST_REACH = 120  # m
MOST_TRIED = 80  # names of one kind, for a map's labels
# For each state of a demand point, its class in report.css and its words in a legend.
DOTS = {
    evaluator.UNREACHABLE: ("dot-far", "out of reach"),
    evaluator.ALREADY_COVERED: ("dot-covered", "still covered"),
    evaluator.NOT_COVERED: ("dot-bare", "not covered"),
    evaluator.NEWLY_COVERED: ("dot-gains", "gaining cover"),
    evaluator.LOST_COVER: ("dot-loses", "losing cover"),
}


class Atlas:
    """Draws the maps of one plan. They show the streets that are walked on, or those of `scene`."""

    def __init__(self, plan: Plan, scene: Scene | None, say: Wording = REPORT) -> None:
        problem = plan.problem
        self._plan, self._spots = plan, spots_of(plan)
        self._say = say.counting(problem.demand.unit)
        self._remaining_stops = layout_of(problem.network).listed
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
        """Return the CSS class and the words of each kind of thing that these maps show."""
        words = {
            ADD: "New stop",
            CLOSE: "Closes",
            SKIP: "Skipped; other routes still call",
            STAY: "Stays",
            "minor": "Stays",
            "opposite": "New stop for the opposite direction",
            "other": "Stop of another line or route",
            "obstacle": "Bridge, tunnel, motorway or junction",
            "track": "Route" if timing_of(self._plan.problem).has_routes else "Track",
            "street": "Street",
            "forbidden": "No stop allowed",
            "reach": f"{self._say.distance(self._plan.problem.radius)} from the change",
        }
        unit = self._say.people.capitalize()
        words |= {kind: f"{unit} {name}" for kind, name in reversed(DOTS.values())}
        shown = {kind for picture in pictures for kind in picture.kinds}
        return [(kind, name) for kind, name in words.items() if kind in shown]

    def overview(self) -> Picture:
        """Draw the map of all changes. If there are none, it shows the track to build on."""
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
        self._stops(sketch, self._remaining_stops.xy)
        named = len(spots) <= 8 and not KDTree(xy[: len(spots)]).query_pairs(15 * sketch.metres)
        self._changes(sketch, spots, spots if len(spots) <= CROWD else (), named=named)
        self._names(sketch, 8)
        return sketch.picture(f"Map of the plan's {count(len(spots), 'change')}", self._say)

    def close_up(self, spots: Sequence[Spot]) -> Picture:
        """Draw the map of a few neighbouring changes."""
        problem, xy = self._plan.problem, _places(spots)
        # The whole radius, unless that would crowd the changes together.
        nearest = KDTree(_places(self._spots)).query(xy, [2])[0].min()
        around = min(problem.radius, max(REACH_PER_GAP * nearest, LEAST_REACH))
        sketch = Sketch(xy, around, CLOSE_UP)
        self._ground(sketch, largest=11)
        if len(spots) == 1 and problem.distance == "euclidean" and len(problem.demand):
            plain = problem.demand.radii is None and not problem.demand.gauges
            sketch.circles("reach", xy[: int(plain and around == problem.radius)], problem.radius)
        self._stops(sketch, self._remaining_stops.xy)
        self._changes(sketch, self._spots, spots, named=len(spots) <= 6)
        seen = np.flatnonzero(sketch.sees(_places(self._spots)))
        for other in (self._spots[index] for index in seen[:MOST_TRIED]):
            if other not in spots:
                sketch.label("other", other.xy, [str(other.number)])
        self._names(sketch, 9)
        names = listing([f"{spot.number}, {worded(spot.name, self._say)}" for spot in spots], 3)
        return sketch.picture(f"Map around {names}", self._say)

    def route(self, notice: Notice) -> Picture:
        """Draw the map of one route, with its changes by number."""
        service = service_of(self._plan.problem.network)
        assert service is not None
        lines = [
            pattern.line
            for pattern in service.patterns
            if pattern.trips and service.routes[pattern.route].id == notice.route_id
        ]
        sketch = Sketch(np.vstack(lines), 100, ROUTE)
        sketch.lines("track", _tree(lines))
        calls = [stop.change for direction in notice.directions for stop in direction.stops]
        sketch.marks("minor", np.array([(call.x, call.y) for call in calls if call.action == STAY]))
        self._changes(sketch, notice.spots, (), named=False)
        outward = notice.directions[0].stops
        for end in (outward[0].change, outward[-1].change):
            sketch.label("name", (end.x, end.y), [worded(end.name, self._say)], far=True)
        for spot in notice.spots:
            sketch.label("change", spot.xy, [str(spot.number)], far=True)
        return sketch.picture(f"Map of route {notice.name}, with its changes by number", self._say)

    def _ground(self, sketch: Sketch, largest: int, crowded: bool = False) -> None:
        """Draw streets, demand and track. If `crowded`, only those who lose coverage are drawn."""
        demand, state = self._plan.problem.demand, self._plan.figures.state
        sketch.lines("street", self._streets, MOST_STREETS)
        sketch.lines("forbidden", self._forbidden)
        if len(seen := demand.weights[sketch.sees(demand.xy) & (demand.weights > 0)]):
            shares = demand.weights / (seen.max() * max(1, len(seen) / 2000))
            for dot_state, (kind, _) in DOTS.items():
                which = (state == dot_state) & (dot_state == evaluator.LOST_COVER or not crowded)
                sketch.dots(
                    kind, demand.xy[which], shares[which], 5 if len(seen) > 300 else largest
                )
        sketch.lines("obstacle", self._obstacles, MOST_STREETS)
        sketch.lines("track", self._track)

    def _stops(self, sketch: Sketch, xy: Floats) -> None:
        """Mark the stops that stay and those of other lines, unless too many are in view."""
        if (seen := sketch.sees(xy).sum()) <= 10 * CROWD:
            sketch.marks("minor" if seen > CROWD else STAY, xy)
        if sketch.sees(self._others.xy).sum() <= 10 * CROWD:
            sketch.marks("other", self._others.xy)

    def _changes(
        self, sketch: Sketch, spots: Sequence[Spot], labelled: Sequence[Spot], *, named: bool
    ) -> None:
        """Mark the changes. The `labelled` ones get their number, and if `named` their name."""
        small = bool(sketch.sees(_places(spots)).sum() > CROWD)
        if not small:
            sketch.lines("leader", _tree(list(self._pairs)))
            sketch.marks("opposite", self._pairs[:, 1])
        for action in (SKIP, CLOSE, ADD):
            sketch.marks(action, _places([s for s in spots if s.action == action]), small=small)
        for spot in labelled[:MOST_TRIED]:
            number = str(spot.number)
            texts = [f"{number} · {worded(spot.name, self._say)}", number] if named else [number]
            sketch.label("change", spot.xy, texts, far=True)

    def _names(self, sketch: Sketch, most: int) -> None:
        """Name stops and places to find one's way by, from all over the map: `most` of each."""
        demand, stops, others = self._plan.problem.demand, self._remaining_stops, self._others

        def write(kind: str, xy: Floats, names: Sequence[str], order: Sequence[int]) -> None:
            written = 0
            for index in order:
                if written < most and sketch.label(kind, xy[index].tolist(), [names[index]]):
                    written += 1

        write("name", stops.xy, stops.names, _spread_out(stops.xy, sketch))
        write("name", others.xy, others.names, _spread_out(others.xy, sketch)[:3])
        places = self._places[sketch.sees(demand.xy[self._places])]
        write("place", demand.xy, demand.names, places[:MOST_TRIED].tolist())


def _spread_out(xy: Floats, sketch: Sketch) -> list[int]:
    """Order the places in view: the middle one, then always the farthest from those before."""
    in_view = np.flatnonzero(sketch.sees(xy))
    if not len(in_view):
        return []
    points, order = xy[in_view], []
    away, at = np.full(len(points), np.inf), np.hypot(*(points - points.mean(axis=0)).T).argmin()
    for _ in range(min(len(in_view), MOST_TRIED)):
        order.append(int(in_view[at]))
        away = np.minimum(away, np.hypot(*(points - points[at]).T))
        at = away.argmax()
    return order


def _obstacle_lines(plan: Plan) -> list[Floats]:
    """Return the parts of the track on which no stop may be built, if the plan builds any."""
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
    """Return the streets that the dashboard has laid beneath its map, in the system `crs`."""
    if not (scene and crs):
        return []
    return [
        line
        for paths in scene.streets
        for line in np.split(convert(paths.places[:, ::-1], DEGREES, crs), paths.ends[:-1])
    ]
