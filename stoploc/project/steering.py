"""The planner's choices on the map, and what each gesture does to them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from stoploc.base.arrays import Floats, norms
from stoploc.base.errors import InputError
from stoploc.evaluation.evaluator import evaluate
from stoploc.geometry.linking import STOP_REACH
from stoploc.geometry.projection import DEGREES, convert, to_degrees
from stoploc.inputs.network import closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.inputs.stops import Stops, joined
from stoploc.results.by_hand import plan_by_hand
from stoploc.results.plan import Plan
from stoploc.track.buildable import SAME_PLACE
from stoploc.track.map_matching import map_matching_of

# The roles of today's stops on a map.
EXISTING = ("existing", "fixed", "protected", "released", "kept", "closed")


class ChosenTrack(NamedTuple):
    """Track to build on, as Shapely lines or polygons: those whose `column` has this `value`.

    Without a column, the value is the name of a section or of an area.
    """

    column: str
    value: str
    shape: Any

    @property
    def label(self) -> str:
        """What this track is called in a list."""
        return f"{self.column}: {self.value}" if self.column else self.value


@dataclass(frozen=True, eq=False)
class Steering:
    """The planner's choices on the map: pins and areas as `rules`, in the system `crs`.

    `hand` is the plan made by hand, while there is one. `closing` has the keys of the stops on the
    planner's list of closures. `build_on` has the lines and areas to which new stops are confined,
    if any.

    Places are not in degrees: converting there and back could move a stop out of somebody's reach.
    """

    rules: Rules = Rules()  # noqa: RUF009 (frozen)
    crs: str | None = None
    hand: Plan | None = None
    closing: tuple[str, ...] = ()
    build_on: tuple[ChosenTrack, ...] = ()

    def rules_in(self, crs: str | None, min_spacing: float) -> Rules:
        """Return the rules in the system `crs`, with this minimum spacing in metres."""
        rules = replace(self.rules, min_spacing=min_spacing)
        if not (moved := self._converter(crs)):
            return rules
        areas = [shapely.transform(area, moved) for area in rules.forbidden]
        pins, places = (np.reshape(xy, (-1, 2)) for xy in (rules.pinned, rules.protected_places))
        return changed_rules(
            rules, pinned=moved(pins), protected_places=moved(places), forbidden=areas
        )

    def in_system(self, crs: str | None) -> Steering:
        """Return the same choices, with their places in the system `crs`."""
        build_on = self.build_on
        if moved := self._converter(crs):
            build_on = tuple(
                chosen._replace(shape=shapely.transform(chosen.shape, moved)) for chosen in build_on
            )
        return replace(self, rules=self.rules_in(crs, 0), build_on=build_on, crs=crs)

    def _converter(self, crs: str | None) -> Callable[[Floats], Floats] | None:
        """Return what converts the choices' coordinates into `crs`, or None if they are in it."""
        source = self.crs
        if source is None or crs is None or crs == source:
            return None
        return lambda xy: np.clip(convert(xy, source, crs), -1e8, 1e8)

    def after(self, event: Mapping[str, Any], plan: Plan, *, by_hand: bool) -> Steering:
        """Return the choices after a gesture on the map of `plan`.

        The `event` comes from the map, and names its "action". With `by_hand`, the stops that
        result become the plan made by hand.
        """
        action, crs = event["action"], str(plan.problem.network.crs)
        if action in ("list", "unlist"):
            stop_id = _clicked_stop_id(event, plan)
            others = tuple(listed for listed in self.closing if listed != stop_id)
            return replace(self, closing=(*others, stop_id) if action == "list" else others)
        rules, stops = self.rules_in(crs, 0), plan.stops
        if action in _RULE_GESTURES:
            rules = _RULE_GESTURES[action](rules, event, plan)
        elif event.get("role") in EXISTING:
            rules = _after_existing_stop(rules, event, plan)
        elif action in ("pin", "unpin", "move", "remove") and len(stops):
            rules, stops = _after_new_stop(rules, event, plan)
        if action in ("add", "move"):
            rules, stops = _with_stop_at(event["to"], rules, stops, plan.problem)
        hand = plan_by_hand(replace(plan.problem, rules=rules), stops) if by_hand else self.hand
        return replace(self.in_system(crs), rules=rules, hand=hand)


def nearest(xy: Floats, crs: str | None, degrees: Any) -> int:
    """Return the index of the point in `xy` that is nearest to (longitude, latitude)."""
    apart = to_degrees(xy, crs) - np.array(degrees, dtype=float)
    return int(norms((apart + 180) % 360 - 180).argmin())


def passing_routes(plan: Plan) -> list[list[str]]:
    """Return the names of the routes that pass each new stop of a plan on a feed."""
    service, ways = service_of(plan.problem.network), map_matching_of(plan.problem.network)
    assert service is not None
    names: list[set[str]] = [set() for _ in range(len(plan.stops))]
    stops, passages, _ = ways.passing(plan.stops)
    for stop, pattern in zip(stops.tolist(), ways.pattern[passages].tolist(), strict=True):
        names[stop].add(service.routes[service.patterns[pattern].route].name)
    return [sorted(routes) for routes in names]


def _clicked_stop_id(event: Mapping[str, Any], plan: Plan) -> str:
    """Return the key of the stop of today that the event names, or that is nearest to it."""
    network = plan.problem.network
    today = layout_of(closure_of(network).before).listed
    return event.get("stop_id") or today.keys[nearest(today.xy, network.crs, event["at"])]


def _after_release(rules: Rules, event: Mapping[str, Any], plan: Plan) -> Rules:
    """Release a protected stop so that it may close, or protect it again."""
    stop_id = _clicked_stop_id(event, plan)
    released = [other for other in rules.released if other != stop_id]
    if event["action"] == "release":
        released.append(stop_id)
    return changed_rules(rules, released=released)


def _after_forbid(rules: Rules, event: Mapping[str, Any], plan: Plan) -> Rules:
    """Forbid new stops in the area that was drawn."""
    area = _metres(event["corners"], plan.problem)
    return changed_rules(rules, forbidden=[*rules.forbidden, area])


def _after_allow(rules: Rules, event: Mapping[str, Any], plan: Plan) -> Rules:
    """Lift the forbidden area that is nearest to the click."""
    if not rules.forbidden:
        return rules
    click = shapely.Point(_metres([event["at"]], plan.problem)[0])
    area = int(shapely.distance(rules.forbidden, click).argmin())
    return changed_rules(rules, forbidden=rules.forbidden[:area] + rules.forbidden[area + 1 :])


def _after_serve(rules: Rules, event: Mapping[str, Any], plan: Plan) -> Rules:
    """Pin the new stop at the event's "xy", and let just its "routes" serve it."""
    xy, routes = np.array(event["xy"]), event["routes"]
    if not routes:
        raise InputError("A stop needs a route that calls there. To do without it, remove it.")
    stops = plan.figures.new_stops
    name = stops[int(norms(np.array([(stop.x, stop.y) for stop in stops]) - xy).argmin())].name
    rules = _pinned(_unpinned(rules, xy, SAME_PLACE), xy, name)
    return changed_rules(rules, calls={**dict(rules.calls), name: routes})


# The gestures that change the rules alone, by the name of their action.
_RULE_GESTURES = {
    "release": _after_release,
    "protect": _after_release,
    "forbid": _after_forbid,
    "allow": _after_allow,
    "serve": _after_serve,
}


def _after_existing_stop(rules: Rules, event: Mapping[str, Any], plan: Plan) -> Rules:
    """Pin the stop of today that was clicked, or for any other action unpin it."""
    network = plan.problem.network
    today = layout_of(closure_of(network).before).listed
    stop = nearest(today.xy, network.crs, event["at"])
    rules = _unpinned(rules, today.xy[stop], 2 * STOP_REACH)
    return _pinned(rules, today.xy[stop], today.names[stop]) if event["action"] == "pin" else rules


def _after_new_stop(rules: Rules, event: Mapping[str, Any], plan: Plan) -> tuple[Rules, Stops]:
    """Pin or unpin the new stop that was clicked, or take it away to move or remove it."""
    network, stops = plan.problem.network, plan.stops
    xy = network.locate(stops.link, stops.offset)
    stop = nearest(xy, network.crs, event["at"])
    rules = _unpinned(rules, xy[stop], SAME_PLACE)
    if event["action"] == "pin":
        return _pinned(rules, xy[stop], plan.figures.new_stops[stop].name), stops
    if event["action"] == "unpin":
        return rules, stops
    return rules, stops[np.arange(len(stops)) != stop]


def _with_stop_at(
    degrees: Sequence[float], rules: Rules, stops: Stops, problem: Problem
) -> tuple[Rules, Stops]:
    """Add a pinned stop on the track nearest to (longitude, latitude), unless one is there."""
    network = problem.network
    new = network.snap(_metres([degrees], problem))
    xy = network.locate(new.link, new.offset)[0]
    taken = np.vstack(
        [network.stop_xy, layout_of(network).listed.xy, network.locate(stops.link, stops.offset)]
    )
    if not (norms(taken - xy) > 2 * STOP_REACH).all():
        return rules, stops
    stops = joined(stops, new)
    name = evaluate(replace(problem, rules=rules), stops).new_stops[-1].name
    return _pinned(rules, xy, name), stops


def changed_rules(rules: Rules, **changes: Any) -> Rules:
    """Return the rules with other values, in any form that `Rules` takes, such as arrays."""
    return Rules(**{**vars(rules), **changes})


def _metres(degrees: Any, problem: Problem) -> Floats:
    return convert(np.array(degrees, dtype=float), DEGREES, str(problem.network.crs))


def _pinned(rules: Rules, xy: Floats, name: str) -> Rules:
    return changed_rules(rules, pinned=[*rules.pinned, xy], pin_names=[*rules.pin_names, name])


def _unpinned(rules: Rules, xy: Floats, reach: float) -> Rules:
    """Return the rules without the pins that lie within `reach` metres of `xy`."""
    pins = np.reshape(rules.pinned, (-1, 2))
    stay = np.flatnonzero(norms(pins - xy) > reach)
    return changed_rules(rules, pinned=pins[stay], pin_names=[rules.pin_names[pin] for pin in stay])
