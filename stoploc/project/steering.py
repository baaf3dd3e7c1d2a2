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
from stoploc.inputs.rules import Rules
from stoploc.inputs.stops import joined
from stoploc.results.by_hand import plan_by_hand
from stoploc.results.plan import Plan
from stoploc.track.buildable import SAME_PLACE
from stoploc.track.map_matching import route_ways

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
        return f"{self.column}: {self.value}" if self.column else self.value


@dataclass(frozen=True, eq=False)
class Steering:
    """Pins and areas in the system `crs`. `hand` is set while the plan is the planner's own.

    `closing` has the keys of the stops on the planner's own list of closures. `build_on` has the
    lines and areas to which new stops are confined, if any.

    Places are not in degrees: the way there and back could move a stop out of somebody's reach.
    """

    rules: Rules = Rules()  # noqa: RUF009 (frozen)
    crs: str | None = None
    hand: Plan | None = None
    closing: tuple[str, ...] = ()
    build_on: tuple[ChosenTrack, ...] = ()

    def rules_in(self, crs: str | None, min_spacing: float) -> Rules:
        rules = replace(self.rules, min_spacing=min_spacing)
        if not (moved := self._mover(crs)):
            return rules
        areas = [shapely.transform(area, moved) for area in rules.forbidden]
        pins, places = (np.reshape(xy, (-1, 2)) for xy in (rules.pinned, rules.protected_places))
        return changed_rules(
            rules, pinned=moved(pins), protected_places=moved(places), forbidden=areas
        )

    def in_system(self, crs: str | None) -> Steering:
        """The same choices, with their places in the system `crs`."""
        build_on = self.build_on
        if moved := self._mover(crs):
            build_on = tuple(c._replace(shape=shapely.transform(c.shape, moved)) for c in build_on)
        return replace(self, rules=self.rules_in(crs, 0), build_on=build_on, crs=crs)

    def _mover(self, crs: str | None) -> Callable[[Floats], Floats] | None:
        """What converts the choices' coordinates into `crs`, unless they are in it already."""
        source = self.crs
        if source is None or crs is None or crs == source:
            return None
        return lambda xy: np.clip(convert(xy, source, crs), -1e8, 1e8)

    def after(self, event: Mapping[str, Any], plan: Plan, *, by_hand: bool) -> Steering:
        """The choices after a gesture on `plan`, which `by_hand` makes the planner's own."""
        network, action = plan.problem.network, event["action"]
        crs, stops = str(network.crs), plan.stops
        rules = self.rules_in(crs, 0)
        if action in ("list", "unlist"):
            today = layout_of(closure_of(network).before).listed
            id_ = event.get("stop_id") or today.keys[nearest(today.xy, crs, event["at"])]
            others = tuple(own for own in self.closing if own != id_)
            return replace(self, closing=others + (id_,) * (action == "list"))
        if action in ("release", "protect"):
            today = layout_of(closure_of(network).before).listed
            id_ = event.get("stop_id") or today.keys[nearest(today.xy, crs, event["at"])]
            released = [other for other in rules.released if other != id_]
            rules = changed_rules(
                rules, released=[*released, id_] if action == "release" else released
            )
        elif action == "forbid":
            rules = changed_rules(
                rules, forbidden=[*rules.forbidden, _metres(event["corners"], crs)]
            )
        elif action == "allow" and rules.forbidden:
            away = shapely.distance(rules.forbidden, shapely.Point(_metres([event["at"]], crs)[0]))
            rules = changed_rules(rules, forbidden=_without(rules.forbidden, int(away.argmin())))
        elif action == "serve":
            rules = _served(rules, plan, np.array(event["xy"]), event["routes"])
        elif event.get("role") in EXISTING:
            today = layout_of(closure_of(network).before).listed
            stop = nearest(today.xy, crs, event["at"])
            rules = _unpinned(rules, today.xy[stop], 2 * STOP_REACH)
            if action == "pin":
                rules = _pinned(rules, today.xy[stop], today.names[stop])
        elif action in ("pin", "unpin", "move", "remove") and len(stops):
            xy = network.locate(stops.link, stops.offset)
            stop = nearest(xy, crs, event["at"])
            rules, own = _unpinned(rules, xy[stop], SAME_PLACE), plan.figures.new_stops[stop]
            if action == "pin":
                rules = _pinned(rules, xy[stop], own.name)
            elif action != "unpin":
                stops = stops[np.arange(len(stops)) != stop]
        if action in ("add", "move"):
            new = network.snap(_metres([event["to"]], crs))
            xy = network.locate(new.link, new.offset)[0]
            taken = np.vstack(
                [
                    network.stop_xy,
                    layout_of(network).listed.xy,
                    network.locate(stops.link, stops.offset),
                ]
            )
            if (norms(taken - xy) > 2 * STOP_REACH).all():
                stops = joined(stops, new)
                name = evaluate(replace(plan.problem, rules=rules), stops).new_stops[-1].name
                rules = _pinned(rules, xy, name)
        hand = plan_by_hand(replace(plan.problem, rules=rules), stops) if by_hand else self.hand
        return replace(self.in_system(crs), rules=rules, hand=hand)


def nearest(xy: Floats, crs: str | None, degrees: Any) -> int:
    """Which of the points `xy` was clicked at (longitude, latitude)."""
    apart = to_degrees(xy, crs) - np.array(degrees, dtype=float)
    return int(norms((apart + 180) % 360 - 180).argmin())


def passing_routes(plan: Plan) -> list[list[str]]:
    """For each new stop on a service, the names of the routes that pass it."""
    service, ways = service_of(plan.problem.network), route_ways(plan.problem.network)
    assert service is not None
    names: list[set[str]] = [set() for _ in range(len(plan.stops))]
    stops, passages, _ = ways.passing(plan.stops)
    for stop, pattern in zip(stops.tolist(), ways.pattern[passages].tolist(), strict=True):
        names[stop].add(service.routes[service.patterns[pattern].route].name)
    return [sorted(own) for own in names]


def _served(rules: Rules, plan: Plan, xy: Floats, routes: Sequence[str]) -> Rules:
    """With the new stop at `xy` pinned, and served by just these routes."""
    if not routes:
        raise InputError("A stop needs a route that calls there. To do without it, remove it.")
    stops = plan.figures.new_stops
    name = stops[int(norms(np.array([(own.x, own.y) for own in stops]) - xy).argmin())].name
    rules = _pinned(_unpinned(rules, xy, SAME_PLACE), xy, name)
    return changed_rules(rules, calls={**dict(rules.calls), name: routes})


def changed_rules(rules: Rules, **changes: Any) -> Rules:
    return Rules(**{**vars(rules), **changes})


def _metres(degrees: Any, crs: str) -> Floats:
    return convert(np.array(degrees, dtype=float), DEGREES, crs)


def _without(items: tuple[Any, ...], index: int) -> tuple[Any, ...]:
    return items[:index] + items[index + 1 :]


def _pinned(rules: Rules, xy: Floats, name: str) -> Rules:
    return changed_rules(rules, pinned=[*rules.pinned, xy], pin_names=[*rules.pin_names, name])


def _unpinned(rules: Rules, xy: Floats, reach: float) -> Rules:
    pins = np.reshape(rules.pinned, (-1, 2))
    stay = np.flatnonzero(norms(pins - xy) > reach)
    return changed_rules(rules, pinned=pins[stay], pin_names=[rules.pin_names[pin] for pin in stay])
