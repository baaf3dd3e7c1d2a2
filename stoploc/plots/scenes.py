"""Fills scenes with networks, demand and plans. What no slider changes is made once."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.notes import worded
from stoploc.base.phrases import is_code, listing, plural, routes_named
from stoploc.base.wording import DASHBOARD, Wording
from stoploc.evaluation import evaluator as evaluation
from stoploc.evaluation.naming import NamedAfter
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import Network, closure_of, layout_of, service_of
from stoploc.plots.catchments import add_catchments
from stoploc.plots.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from stoploc.plots.parts import Part, packed
from stoploc.plots.scene import (
    MOST_LABELS,
    Detail,
    ItemValues,
    Scene,
    ValueFormat,
    lines_on_map,
    markers_of,
    on_map,
    paths_of,
)
from stoploc.plots.surroundings import (
    add_chosen_track,
    add_obstacles,
    add_opposite_stops,
    add_other_stops,
)
from stoploc.results.plan import Plan, model_of
from stoploc.results.stop_status import OUTCOME_LABELS, StopOutcome, StopStatus, stop_statuses
from stoploc.track.buildable import allowed_track_of
from stoploc.track.map_matching import map_matching_of
from stoploc.track.other_stops import other_stops_nearby

MOST_DOTS = 40_000  # in a layer: beyond this, only the largest are drawn
FEW_OTHER_STOPS = 30  # so many are named on the map
MARKER = 4.5  # px
PROTECTED, RELEASED = "protected", "released"


class PointValues(NamedTuple):
    """As `ItemValues`, for all demand points. They are `lasting` if no slider changes them."""

    words: str
    format: ValueFormat
    values: Floats
    lasting: bool


class _DotLook(NamedTuple):
    """How demand points in one state are called in the legend, and filled."""

    name: str
    colour: str
    opacity: float


class _DotLayout(NamedTuple):
    """The demand points' places on the map, their sizes in pixels, and their order by weight."""

    places: Floats
    sizes: Floats
    largest_first: Ints


STATES = {
    evaluation.UNREACHABLE: _DotLook("Unreachable", GREY, 0.0),
    evaluation.ALREADY_COVERED: _DotLook("Already covered", SKY, 0.75),
    evaluation.NOT_COVERED: _DotLook("Not covered", ORANGE, 0.9),
    evaluation.LOST_COVER: _DotLook("Loses cover", PURPLE, 0.9),
    evaluation.NEWLY_COVERED: _DotLook("Newly covered", GREEN, 0.75),
}


def filled(edge: str, weight: float, fill: str, opacity: float = 1) -> dict[str, Any]:
    """Return the style of a filled shape whose edge is `weight` pixels wide."""
    return {"color": edge, "weight": weight, "fillColor": fill, "fillOpacity": opacity}


def add_stops(
    scene: Scene,
    name: str,
    shape: str,
    places: Floats,
    titles: Sequence[str],
    detail: Detail,
    **more: Any,
) -> None:
    """Add a layer of stop markers with a tooltip. `more` is as for `Scene.add`."""
    more = {"size": MARKER, "title": "Stop", **more}
    scene.add(name, shape, places, titles=titles, details=[detail], **more)


def add_track(scene: Scene, network: Network) -> None:
    """Add the network's links, and fit the view to them."""
    track = _track(closure_of(network).before if service_of(network) else network)
    scene.layers += track.layers
    scene.bounds = track.bounds


@lru_cache(maxsize=8)
def _track(network: Network) -> Scene:
    scene, links = Scene(), np.arange(len(network.links))
    paths = lines_on_map(network.links, network.crs)
    names = list(map(network.link_name, links.tolist()))
    details: list[Detail] = [
        ItemValues("Link {}, ", "amount", links),
        ItemValues("{}", "distance", network.lengths),
    ]
    title = "Link"
    if service_of(network):
        title, names, details = "Track", _routes_on_links(network), []
    style: dict[str, Any] = {"color": INK, "weight": 2.5, "lasting": True}
    scene.add("Track", "line", paths, title=title, titles=names, details=details, **style)
    scene.include(paths.places)
    return scene


def _routes_on_links(network: Network) -> list[str]:
    """Return for each link the names of the routes that run on it, as in 'Routes 1 and 2'."""
    service, matching = service_of(network), map_matching_of(network)
    assert service is not None
    routes: list[set[str]] = [set() for _ in network.links]
    for link, pattern in zip(
        matching.link[matching.edge].tolist(), matching.pattern.tolist(), strict=True
    ):
        routes[link].add(service.routes[service.patterns[pattern].route].name)
    return [routes_named(sorted(names)) if names else "" for names in routes]


def add_existing(
    scene: Scene, xy: Floats, names: Sequence[str], crs: str | None, kept: Sequence[int] = ()
) -> None:
    """Add today's stops. Those whose numbers are in `kept` are drawn as always kept."""
    places, pinned = on_map(xy, crs), np.isin(np.arange(len(xy)), kept)
    for name, which, fill, role in (
        ("Existing stop", ~pinned, "#fff", "existing"),
        ("Always kept", pinned, INK, "kept"),
    ):
        titles = [names[stop] for stop in np.flatnonzero(which).tolist()]
        style = filled(INK, 2, fill) | {"role": role, "lasting": True}
        add_stops(scene, name, "square", places[which], titles, "Existing stop", **style)
    scene.name(places, names, strong=True)


@lru_cache(maxsize=8)
def _dots(demand: Demand, crs: str | None) -> _DotLayout:
    """Lay out the demand points as dots whose size grows with their weight."""
    smallest, growth = (3, 11) if len(demand) < 150 else (2.5, 6.5)
    sizes = smallest + growth * np.sqrt(demand.weights / demand.weights.max(initial=1e-300))
    return _DotLayout(on_map(demand.xy, crs), sizes, np.argsort(-demand.weights, kind="stable"))


def _part_of(demand: Demand, crs: str | None, points: Ints, lasting: bool) -> Part:
    """Return the markers of these demand points, for layers to pick from."""
    places, sizes, _ = _dots(demand, crs)
    dots = markers_of(places[points], sizes[points], [demand.names[p] for p in points.tolist()])
    return Part({**dots, "numbers": packed(points + 1, "<i4")}, lasting)


@lru_cache(maxsize=4)
def _all_dots(demand: Demand, crs: str | None) -> Part:
    return _part_of(demand, crs, _dots(demand, crs).largest_first, True)


def dot_hint(demand: Demand) -> str:
    """Return the legend's line on what the size of a dot means, if there is any demand."""
    return f"Dot size: {demand.unit}" if len(demand) else ""


class Dots:
    """The demand points of a scene, which its layers pick from."""

    def __init__(self, scene: Scene, demand: Demand, crs: str | None) -> None:
        self._scene, self._demand, self._crs = scene, demand, crs
        self._columns: dict[int, tuple[Floats, Part]] = {}
        scene.hint = dot_hint(demand)

    def add(
        self, name: str, which: Any = True, details: Sequence[PointValues] = (), **style: Any
    ) -> None:
        """Add a layer of the points that `which` marks, or of the largest if they are too many."""
        demand, crs = self._demand, self._crs
        order = _dots(demand, crs).largest_first
        picked = np.broadcast_to(which, len(demand))[order]
        if not picked.any():
            return
        shared = len(demand) <= MOST_DOTS
        if not shared:
            if picked.sum() > MOST_DOTS:
                name += f" (the largest {MOST_DOTS:,})"
            order = order[picked][:MOST_DOTS]
            picked, self._columns = np.ones(len(order), dtype=bool), {}
        words: list[Detail] = []
        people = PointValues(f"{{}} {demand.unit}", "amount", demand.weights, lasting=True)
        for text, kind, column, lasting in (people, *details):
            if id(column) not in self._columns:
                self._columns[id(column)] = column, Part(packed(column[order]), lasting and shared)
            words.append(ItemValues(text, kind, self._columns[id(column)][1]))
        dots = _all_dots(demand, crs) if shared else _part_of(demand, crs, order, False)
        self._scene.pick(name, dots, picked, words, **style)


def add_demand(scene: Scene, demand: Demand, crs: str | None) -> None:
    """Add the demand points in one colour, as they are before there is a plan."""
    Dots(scene, demand, crs).add("Demand", **filled(BLUE, 1, SKY, 0.6))


def name_demand(scene: Scene, demand: Demand, crs: str | None, *, named: bool = True) -> None:
    """Label the largest points, and widen the view to those that are not far from the track."""
    places, _, largest = _dots(demand, crs)
    largest = largest[:MOST_LABELS]
    names = (demand.names[point] for point in largest if named)
    scene.name(places[largest], ("" if is_code(name) else name for name in names), strong=False)
    scene.include(places[largest])


def plan_scene(plan: Plan, say: Wording = DASHBOARD) -> Scene:
    """Return the map of a whole plan: track, catchments, demand, today's stops and new ones."""
    scene, network = Scene(), plan.problem.network
    add_catchments(scene, plan)
    add_forbidden(scene, plan)
    add_track(scene, network)
    add_chosen_track(scene, plan.problem)
    add_states(scene, plan)
    add_other_stops(scene, plan.problem)
    if timing_of(plan.problem).has_routes:
        add_stop_statuses(scene, plan)
    else:
        _add_closed(scene, plan)
        kept, listed = allowed_track_of(plan.problem).kept.tolist(), layout_of(network).listed
        add_existing(scene, listed.xy, listed.labels, network.crs, kept)
    add_new(scene, plan, say=say)
    if len(others := other_stops_nearby(plan.problem)) <= FEW_OTHER_STOPS:
        scene.name(on_map(others.xy, network.crs), others.names, strong=False, lasting=False)
    name_demand(scene, plan.problem.demand, network.crs)
    return scene


def add_forbidden(scene: Scene, plan: Plan) -> None:
    """Add the forbidden areas, and the obstacles unless the plan only closes stops."""
    if not model_of(plan).closes or len(plan.stops):
        add_obstacles(scene, plan.problem)
    style = filled(PURPLE, 2, PURPLE, 0.15)
    style.update(dashes=[5, 4], title="Forbidden area", details=["No new stop may stand here."])
    for area in shapely.get_parts(list(plan.problem.rules.forbidden)):
        rings = [np.array(ring.coords) for ring in shapely.get_rings(area)]
        paths = paths_of(rings, plan.problem.network.crs)
        scene.add("Forbidden", "polygon", paths, role="area", **style)


def add_states(scene: Scene, plan: Plan, shown: Mask | bool = True) -> None:
    """Add the demand points that are `shown`, coloured by what the plan does for them."""
    demand, figures = plan.problem.demand, plan.figures
    dots = Dots(scene, demand, plan.problem.network.crs)
    to_stop = [
        PointValues(", {} to a stop", "distance", figures.distance_after, lasting=False),
        PointValues(" (today {})", "earlier", figures.distance_before, lasting=True),
    ]
    to_track = PointValues(", {} to the track", "distance", figures.distance_to_track, lasting=True)
    for state, (name, colour, opacity) in STATES.items():
        points = (figures.state == state) & shown
        details = [*to_stop, to_track] if state == evaluation.UNREACHABLE else to_stop
        edge = INK if state == evaluation.NOT_COVERED else colour
        empty = (demand.weights == 0) & (state == evaluation.LOST_COVER)
        dots.add(name, points & ~empty, details, **filled(edge, 1.3, colour, opacity))
        dots.add(f"{name}, no people", points & empty, to_stop, **filled(edge, 1.3, colour, 0.0))


def _add_closed(scene: Scene, plan: Plan) -> None:
    gone = closure_of(plan.problem.network).gone
    places, names = on_map(gone.xy, plan.problem.network.crs), gone.labels
    style = {"color": INK if len(plan.stops) else RED, "weight": 2.5, "role": "closed"}
    add_stops(scene, "Closes", "cross", places, names, "This stop closes.", **style)


def add_stop_statuses(scene: Scene, plan: Plan, shown: Mask | bool = True) -> None:
    """Add those of a feed's stops that are `shown`, marked by what the plan does with them."""
    network = plan.problem.network
    today = layout_of(closure_of(network).before).listed
    places, labels = on_map(today.xy, network.crs), today.labels
    kinds = np.array(list(map(_kind_on_map, stop_statuses(plan))))
    words: dict[str, str] = {PROTECTED: "Protected", RELEASED: "Released, but stays"}
    words.update(OUTCOME_LABELS.items())
    gone = {"color": INK if len(plan.stops) else RED, "weight": 2.5}
    for kind, shape, role, style in (
        (StopOutcome.FIXED, "triangle", "fixed", filled(INK, 1, "#c9ccce") | {"size": 3.5}),
        (PROTECTED, "triangle", "protected", filled(INK, 1, BLUE) | {"size": 4}),
        (RELEASED, "square", "released", filled(BLUE, 2, SKY)),
        (StopOutcome.STAYS, "square", "existing", filled(INK, 2, "#fff")),
        (StopOutcome.KEPT, "square", "kept", filled(INK, 2, INK)),
        (StopOutcome.SKIPPED, "plus", "closed", gone),
        (StopOutcome.CLOSES, "cross", "closed", gone),
    ):
        stops, name = np.flatnonzero((kinds == kind) & shown), words[kind]
        titles, detail = [labels[stop] for stop in stops.tolist()], f"{name}. Click to see why."
        add_stops(scene, name, shape, places[stops], titles, detail, role=role, **style)
    named = np.flatnonzero(np.broadcast_to(shown, len(places)))
    scene.name(places[named], [today.names[stop] for stop in named.tolist()], strong=True)


def _kind_on_map(stop: StopStatus) -> str:
    """Return a stop's kind of marker. Its protection is shown where a click can change it."""
    if stop.released and stop.kind in (StopOutcome.STAYS, StopOutcome.FIXED):
        return RELEASED
    return PROTECTED if stop.releasable else stop.kind


def add_new(scene: Scene, plan: Plan, shown: Mask | bool = True, say: Wording = DASHBOARD) -> None:
    """Add those of the plan's new stops that are `shown`, with their names."""
    network, figures = plan.problem.network, plan.figures
    places = on_map(network.locate(plan.stops.link, plan.stops.offset), network.crs)
    pinned = np.array([stop.pinned for stop in figures.new_stops], dtype=bool)
    add_opposite_stops(scene, plan, shown)
    people = say.counting(plan.problem.demand.unit).people
    covers = f"Covers {{}} {people}" if figures.closed_stops else f"Newly covers {{}} {people}"
    for name, which, role, edge, weight in (
        ("New stop", ~pinned & shown, "new", "#fff", 1.5),
        ("Pinned", pinned & shown, "pinned", INK, 2.5),
    ):
        stops = [figures.new_stops[stop] for stop in np.flatnonzero(which).tolist()]
        titles = [_title(stop, say) for stop in stops]
        gained = ItemValues(covers, "amount", [stop.newly_covered_weight for stop in stops])
        style = filled(edge, weight, RED) | {"role": role, "size": MARKER + 1, "title": name}
        add_stops(scene, name, "diamond", places[which], titles, gained, **style)
    # A name that is made of a mere id would only crowd the map. It is in the stop's popup.
    named = zip(evaluation.names_of(figures), np.broadcast_to(shown, len(places)), strict=True)
    names = (
        worded(name.text, say) if is_shown and name.after is not NamedAfter.CODE else ""
        for name, is_shown in named
    )
    scene.name(places, names, strong=True, lasting=False)


def _title(stop: evaluation.NewStop, say: Wording) -> str:
    """Return a new stop's name, with the routes that serve it."""
    name = worded(stop.name, say)
    if not stop.routes:
        return name
    return f"{name} ({plural(len(stop.routes), 'route')} {listing(stop.routes)})"
