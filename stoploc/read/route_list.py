"""Lists a feed's routes for the user to choose from, and turns a choice into hints."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stoploc.base.arrays import finite, sum_by
from stoploc.base.collector import no_collecting
from stoploc.base.errors import InputError
from stoploc.inputs.service import Route
from stoploc.read.common.archive import Archive
from stoploc.read.common.file_format import FileFormat, format_by_signature
from stoploc.read.common.file_hints import ALL, Hints, named
from stoploc.read.common.log import Log
from stoploc.read.common.parsed import Parsed
from stoploc.read.files import SourceFile, feeds_in
from stoploc.read.formats.gtfs.days import choose_day, written
from stoploc.read.formats.gtfs.routes import in_order, read_routes
from stoploc.read.formats.gtfs.survey import survey_of
from stoploc.read.formats.gtfs.tables import Tables


@dataclass(frozen=True)
class ListedRoute:
    """One row of the list of routes."""

    key: str  # what the hint `routes` takes for it: its name, or its id if others have that name
    name: str
    long_name: str
    mode: str
    agency: str
    trips: int  # on the list's day
    spacing: float | None  # mean metres in a straight line from stop to stop
    chosen: bool


@dataclass(frozen=True)
class RouteList:
    """All routes that have trips, the day for which they are counted, and the feed's period.

    The dates are written as YYYY-MM-DD, and are empty if the feed has no calendar.
    """

    date: str
    first_date: str
    last_date: str
    routes: tuple[ListedRoute, ...]


def route_list(source: SourceFile) -> RouteList | None:
    """Return the routes of a file that has been read with its hints, or None if it is no feed."""
    parsed = source.parsed or Parsed()
    return parsed.latest("route list", source.hints, lambda: _route_list(source, parsed))


def with_routes(source: SourceFile, names: Sequence[str]) -> Hints:
    """Return the source's hints with these routes as well, whatever their modes and agencies."""
    listed, hints = route_list(source), source.hints
    routes = listed.routes if listed else ()
    new = [route for route in routes if not route.chosen and named(names, [route.name, route.key])]
    if not new:
        return hints
    wanted = [route for route in routes if route.chosen] + new

    def widened(given: tuple[str, ...], needed: list[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(needed)) if set(given) - {ALL} else given

    return replace(
        hints,
        routes=tuple(dict.fromkeys(route.key for route in wanted)),
        modes=widened(hints.modes, [route.mode for route in wanted]),
        agencies=widened(hints.agencies, [route.agency for route in wanted]),
    )


def _key_of(route: Route, names: Counter[str]) -> str:
    """Return a route's name, or its id if others share the name and the id is no route's name."""
    is_ambiguous = names[route.name.casefold()] > 1
    return route.id if is_ambiguous and not names[route.id.casefold()] else route.name


@no_collecting()
def _route_list(source: SourceFile, parsed: Parsed) -> RouteList | None:
    if format_by_signature(source.data) is not FileFormat.ZIP:
        return None
    archive, log = Archive(source.data, source.name), Log(source.name, source.hints)
    if not (feeds := feeds_in(archive)):
        return None
    path = next((feed for feed in feeds if named(log.hints.layers, [str(feed.parent)])), feeds[0])
    tables = Tables(archive, path, log, parsed)
    routes = read_routes(tables, 0)
    survey = parsed.latest("survey", path, lambda: survey_of(tables, routes))
    calendar, size, day = survey.calendar, len(survey.spacing), None
    chosen = np.append(routes.chosen, [routes.chosen.all()] * (size - len(routes.all))) > 0
    with suppress(InputError):
        day = choose_day(calendar, survey.real & chosen[survey.route], log)
    trips = sum_by(survey.route, calendar.runs_on(day) * survey.real * 1.0, size)
    runs = np.bincount(survey.route[survey.real], minlength=size) > 0
    names = Counter(route.name.casefold() for route in routes.all)
    listed = [
        ListedRoute(
            key=_key_of(route, names),
            name=route.name,
            long_name="" if routes.long_names[row] == route.name else routes.long_names[row],
            mode=route.mode,
            agency=routes.agencies[row],
            trips=int(trips[row]),
            spacing=finite(survey.spacing[row]),
            chosen=bool(chosen[row]),
        )
        for row, route in enumerate(routes.all)
        if runs[row]
    ]
    days = calendar.days[calendar.trips_by_day(survey.real) > 0].tolist() if day else [None]
    listed.sort(key=lambda route: in_order(route.name))
    return RouteList(written(day), written(days[0]), written(days[-1]), tuple(listed))
