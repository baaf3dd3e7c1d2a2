"""Reads a GTFS feed as a network: its stops as sites, and the track between them counted once.

`feed` reads and repairs the tables. `courses` fits the stops of each pattern to its shape, `hops`
cuts the shapes into hops from site to site, and `track` lays these one after another. `service`
gathers the trips of the chosen day into the patterns of each route.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, norms
from stoploc.base.collector import no_collecting
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.geometry.moving import each_moved
from stoploc.geometry.projection import DEGREES, convert, working_crs
from stoploc.geometry.sites import sites_of
from stoploc.inputs.service import FeedFile
from stoploc.read.common.archive import Archive
from stoploc.read.common.layer import Layer, Role, layer_of
from stoploc.read.common.log import Log
from stoploc.read.common.parsed import Parsed
from stoploc.read.formats.gtfs.courses import courses_of
from stoploc.read.formats.gtfs.feed import read_feed
from stoploc.read.formats.gtfs.hops import hops_of, places_of
from stoploc.read.formats.gtfs.service import service_of
from stoploc.read.formats.gtfs.stations import stations_of
from stoploc.read.formats.gtfs.tables import Tables
from stoploc.read.formats.gtfs.track import track_of
from stoploc.read.formats.gtfs.waypoints import joined_at

HALF_THE_GLOBE = 2e7  # m


@phrase
def feed_spans_globe(say: Wording, source: str) -> str:
    return f"{source} spans half the globe. Choose some of its routes{say.flag('--routes')}."


@note(Severity.REMARK)
def feed_stops_became_sites(
    say: Wording, stops: int, served: int, sites: int, farthest: float
) -> str:
    joined = count(served, "stop")
    if served < stops:
        joined = f"of {count(stops, 'stop')} on the way, {count(served, 'served stop')}"
    return (
        f"{joined} became {count(sites, 'site')}, by joining a station's platforms and a "
        f"street's two kerbs. The track has the sites, up to {say.distance(farthest)} from "
        "their stops."
    )


@note(Severity.REMARK)
def feed_track_follows(say: Wording, shapes: int) -> str:
    along = f"along {count(shapes, 'shape')}" if shapes else "straight, as there are no shapes"
    return f"the track runs {along}; shared track counts once."


@no_collecting()
def read_gtfs(
    archive: Archive, stop_times: PurePosixPath, log: Log, role: Role, parsed: Parsed | None
) -> Layer:
    """Read the feed whose stop_times.txt is at this path in the archive, as a layer in degrees.

    For the role "stops", the layer has just the sites. For "network", it also has the track and
    the service. `parsed` keeps the tables for the next time that the same file is read.
    """
    if role not in ("network", "stops"):
        raise InputError(
            f"{log.source} is a GTFS feed, which gives the network and its stops only."
        )
    feed = read_feed(Tables(archive, stop_times, log, parsed), timed=role == "network")
    crs, log.crs = working_crs(feed.degrees, DEGREES), DEGREES
    in_metres = _projection_to(crs, log.source)

    def in_degrees(xy: Floats) -> Floats:
        return convert(xy, crs, DEGREES)

    xy = in_metres(feed.degrees)
    shapes = dict(zip(feed.shapes, each_moved(feed.shapes.values(), in_metres), strict=True))
    stations = stations_of(feed.parents, xy, log)
    courses, shape_ends = courses_of(feed, shapes, xy, log)
    xy = np.vstack([xy, shape_ends])
    served = np.append(feed.served, np.zeros(len(shape_ends), dtype=bool))
    stop_names = feed.names + [""] * len(shape_ends)
    site, site_names = sites_of(xy, stop_names, served, stations, courses.consecutive_stops())
    lines, places = track_of(places_of(courses, xy, site, served), hops_of(courses, xy, site), log)
    site_served = np.bincount(site, served) > 0
    lines = joined_at(lines, places[~site_served])
    if not lines:
        raise InputError(
            f"{log.source} has no trip between two different stops. Choose other routes."
        )
    sites = int(site_served.sum())
    if sites < served.sum():
        farthest = float(norms(xy - places[site])[served].max())
        log.note(feed_stops_became_sites(len(feed.served), int(served.sum()), sites, farthest))
    log.note(feed_track_follows(len(shapes)))
    contents: dict[str, Any] = {
        "xy": in_degrees(places[site_served]),
        "names": tuple(compress(site_names, site_served)),
        "weights": np.ones(sites),
        "stop_ids": feed.stop_ids,
        "railway": feed.railway,
    }
    if not feed.timetable:
        return layer_of(log, **contents)
    service = service_of(feed, feed.timetable, courses, xy, places[site], log)
    if service.directions:
        contents["service"] = replace(
            service.moved(in_degrees),
            feed=FeedFile(log.source, archive.data, str(stop_times.parent), log.hints.encoding),
            other_xy=feed.other_degrees,
            other_names=feed.other_names,
        )
    track = tuple(each_moved(lines, in_degrees))
    return layer_of(log, lines=track, loads=np.full(len(track), np.nan), **contents)


def _projection_to(crs: str, source: str) -> Callable[[Floats], Floats]:
    """Return a function from degrees to the metres of `crs`, which refuses places too far off."""

    def in_metres(degrees: Floats) -> Floats:
        xy = convert(degrees, DEGREES, crs)
        if not (np.abs(xy) < HALF_THE_GLOBE).all():
            raise InputError(feed_spans_globe(source))
        return xy

    return in_metres
