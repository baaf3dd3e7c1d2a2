"""Restores a feed's service from the plain data that plan files and project files keep of it."""

from datetime import date
from typing import Any

import numpy as np

from stoploc.base.arrays import Ints, coordinates, numbers_from
from stoploc.inputs.counts import Counts
from stoploc.inputs.protected import FEED_KINDS
from stoploc.inputs.service import FeedFile, Pattern, Route, Service


def service_from(record: Any, feed: FeedFile | None) -> Service | None:
    """Return the service of a saved record, or None for none. `feed` is its file, if that is kept.

    A record whose parts do not match raises a ValueError.
    """
    if record is None:
        return None
    ids, names = (tuple(map(str, record[key])) for key in ("stop_ids", "stop_names"))
    on_day = record.get("others_on_day")
    service = Service(
        date=record["date"] and date.fromisoformat(record["date"]).isoformat(),
        routes=tuple(Route(str(r["id"]), str(r["name"]), str(r["mode"])) for r in record["routes"]),
        patterns=tuple(map(_pattern, record["patterns"])),
        stop_ids=ids,
        stop_names=names,
        stop_xy=coordinates(record["stop_xy"], "stops"),
        site_xy=coordinates(record["site_xy"], "stops"),
        others=tuple(tuple(map(str, routes)) for routes in record["others"]),
        others_on_day=None if on_day is None else np.array(on_day, dtype=int).reshape(-1),
        other_xy=coordinates(record.get("other_xy", ()), "other routes' stops"),
        other_names=tuple(map(str, record.get("other_names", ()))),
        marks=_marks(record["marks"], len(ids)) if record.get("marks") else None,
        feed=feed,
        counts=_counts(record["counts"]) if record.get("counts") else None,
    )
    sizes = set(map(len, (ids, names, service.stop_xy, service.site_xy, service.others)))
    routes = {pattern.route for pattern in service.patterns} <= set(range(len(service.routes)))
    if len(sizes) > 1 or not routes or not np.isin(service.calls[1], range(len(ids))).all():
        raise ValueError("the service's stops and routes do not match")
    if len(service.other_xy) != len(service.other_names):
        raise ValueError("the other routes' stops and their names do not match")
    if not service.directions:
        raise ValueError("the service has no trips")
    if (counts := service.counts) and {len(counts.boardings), len(counts.alightings)} != {
        len(service.calls[1])
    }:
        raise ValueError("the service's calls and counts do not match")
    return service


def _marks(record: Any, stops: int) -> dict[str, Ints]:
    marks = {kind: np.array(record[kind], dtype=int).reshape(-1) for kind in FEED_KINDS}
    if not all(np.isin(marked, range(stops)).all() for marked in marks.values()):
        raise ValueError("the service's stops and their marks do not match")
    return marks


def _counts(record: Any) -> Counts:
    on, off = (np.array(numbers_from(record[key])) for key in ("boardings", "alightings"))
    return Counts(source=str(record["source"]), boardings=on, alightings=off)


def _pattern(record: Any) -> Pattern:
    stops, at = np.array(record["stops"], dtype=int), np.array(record["at"], dtype=float)
    line, trips = coordinates(record["line"], "routes"), int(record["trips"])
    rising = at.ndim == 1 and np.isfinite(at).all() and (np.diff(at) >= 0).all()
    if not rising or stops.shape != at.shape or len(at) < 2 or not len(line) or trips < 0:
        raise ValueError("a pattern's calls are out of order")
    return Pattern(
        route=int(record["route"]),
        direction=int(record["direction"]),
        headsign=str(record["headsign"]),
        stops=stops,
        at=at,
        line=line,
        trips=trips,
        seconds=numbers_from([record["seconds"]])[0],
        trip_ids=tuple(map(str, record["trip_ids"])),
    )
