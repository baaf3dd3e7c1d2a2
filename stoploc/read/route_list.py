"""A feed's routes as a list to choose from, and the hints that stand for a choice."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stoploc.base.arrays import finite, sum_by
from stoploc.base.collector import no_collecting
from stoploc.base.errors import InputError
from stoploc.read.common.archive import Archive
from stoploc.read.common.hints import ALL, Hints, Log, named
from stoploc.read.common.parsed import Parsed
from stoploc.read.files import Source, feeds_in
from stoploc.read.formats.gtfs.days import choose_day, written
from stoploc.read.formats.gtfs.routes import in_order, read_routes
from stoploc.read.formats.gtfs.survey import survey_of
from stoploc.read.formats.gtfs.tables import Tables


@dataclass(frozen=True)
class ListedRoute:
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
    """All routes that have trips. The dates are empty if the feed has no calendar."""

    date: str
    first_date: str
    last_date: str
    routes: tuple[ListedRoute, ...]


def route_list(source: Source) -> RouteList | None:
    """Of a file that has been read with its hints. None unless it is a feed."""
    parsed = source.parsed or Parsed()
    return parsed.latest("route list", source.hints, lambda: _route_list(source, parsed))


def with_routes(source: Source, names: Sequence[str]) -> Hints:
    """The source's hints with these routes as well, whatever their modes and agencies."""
    listed, hints = route_list(source), source.hints
    routes = listed.routes if listed else ()
    new = [own for own in routes if not own.chosen and named(names, [own.name, own.key])]
    if not new:
        return hints
    wanted = [own for own in routes if own.chosen] + new

    def widened(given: tuple[str, ...], own: list[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(own)) if set(given) - {ALL} else given

    return replace(
        hints,
        routes=tuple(dict.fromkeys(own.key for own in wanted)),
        modes=widened(hints.modes, [own.mode for own in wanted]),
        agencies=widened(hints.agencies, [own.agency for own in wanted]),
    )


@no_collecting()
def _route_list(source: Source, parsed: Parsed) -> RouteList | None:
    if not source.data.startswith(b"PK"):
        return None
    archive, log = Archive(source.data, source.name), Log(source.name, source.hints)
    if not (feeds := feeds_in(archive)):
        return None
    path = next((own for own in feeds if named(log.hints.layers, [str(own.parent)])), feeds[0])
    tables = Tables(archive, path, log, parsed)
    routes = read_routes(tables, 0)
    survey = parsed.latest("survey", path, lambda: survey_of(tables, routes))
    calendar, size, day = survey.calendar, len(survey.spacing), None
    chosen = np.append(routes.chosen, [routes.chosen.all()] * (size - len(routes.all))) > 0
    with suppress(InputError):
        day = choose_day(calendar, survey.real & chosen[survey.route], log)
    trips = sum_by(survey.route, calendar.runs_on(day) * survey.real * 1.0, size)
    runs = np.bincount(survey.route[survey.real], minlength=size) > 0
    names = Counter(own.name.casefold() for own in routes.all)
    listed = [
        ListedRoute(
            own.id if names[own.name.casefold()] > 1 and not names[own.id.casefold()] else own.name,
            own.name,
            routes.long_names[row] * (routes.long_names[row] != own.name),
            own.mode,
            routes.agencies[row],
            int(trips[row]),
            finite(survey.spacing[row]),
            bool(chosen[row]),
        )
        for row, own in enumerate(routes.all)
        if runs[row]
    ]
    days = calendar.days[calendar.trips_by_day(survey.real) > 0].tolist() if day else [None]
    listed.sort(key=lambda own: in_order(own.name))
    return RouteList(written(day), written(days[0]), written(days[-1]), tuple(listed))
