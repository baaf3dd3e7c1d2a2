"""A GTFS feed as a network: its stops as sites, and the track between them counted once."""

from dataclasses import replace
from itertools import compress
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats, norms
from stoploc.base.collector import no_collecting
from stoploc.base.errors import InputError
from stoploc.base.phrases import count
from stoploc.geometry.moving import each_moved
from stoploc.geometry.projection import DEGREES, convert, working_crs
from stoploc.geometry.sites import sites_of
from stoploc.inputs.service import FeedFile
from stoploc.read.common.archive import Archive
from stoploc.read.common.hints import Log
from stoploc.read.common.layer import Layer, Role, layer_of
from stoploc.read.common.parsed import Parsed
from stoploc.read.formats.gtfs.courses import courses_of
from stoploc.read.formats.gtfs.feed import read_feed
from stoploc.read.formats.gtfs.hops import hops_of, places_of
from stoploc.read.formats.gtfs.service import service_of
from stoploc.read.formats.gtfs.stations import stations_of
from stoploc.read.formats.gtfs.tables import Tables
from stoploc.read.formats.gtfs.track import track_of
from stoploc.read.formats.gtfs.waypoints import joined_at


@no_collecting()
def read_gtfs(
    archive: Archive, stop_times: PurePosixPath, log: Log, role: Role, parsed: Parsed | None
) -> Layer:
    if role not in ("network", "stops"):
        raise InputError(
            f"{log.source} is a GTFS feed, which gives the network and its stops only."
        )
    feed = read_feed(Tables(archive, stop_times, log, parsed), timed=role == "network")
    crs, log.crs = working_crs(feed.degrees, DEGREES), DEGREES

    def metres(degrees: Floats) -> Floats:
        xy = convert(degrees, DEGREES, crs)
        if not (np.abs(xy) < 2e7).all():
            raise InputError(
                f"{log.source} spans half the globe. Choose some of its routes (--routes)."
            )
        return xy

    xy = metres(feed.degrees)
    shapes = dict(zip(feed.shapes, each_moved(feed.shapes.values(), metres), strict=True))
    stations = stations_of(feed.parents, xy, log)
    courses, ends = courses_of(feed, shapes, xy, log)
    xy, served = np.vstack([xy, ends]), np.append(feed.served, np.zeros(len(ends), dtype=bool))
    in_turn = np.column_stack([courses.stops[:-1], courses.stops[1:]])[
        np.diff(courses.pattern) == 0
    ]
    site, names = sites_of(xy, feed.names + [""] * len(ends), served, stations, in_turn)
    lines, places = track_of(places_of(courses, xy, site, served), hops_of(courses, xy, site), log)
    halts = np.bincount(site, served) > 0
    lines = joined_at(lines, places[~halts])
    if not lines:
        raise InputError(
            f"{log.source} has no trip between two different stops. Choose other routes."
        )
    along = f"along {count(len(shapes), 'shape')}" if shapes else "straight, as there are no shapes"
    if halts.sum() < served.sum():
        passed = "" if feed.served.all() else f"of {count(len(feed.served), 'stop')} on the way, "
        moved = norms(xy - places[site])[served].max()
        log.note(
            f"{passed}{count(served.sum(), 'served stop' if passed else 'stop')} became "
            f"{count(halts.sum(), 'site')}, by joining a station's platforms and a "
            f"street's two kerbs. The track has the sites, up to {moved:,.0f} m from "
            "their stops."
        )
    log.note(f"the track runs {along}; shared track counts once.")
    stops: dict[str, Any] = {
        "xy": convert(places[halts], crs, DEGREES),
        "names": tuple(compress(names, halts)),
        "weights": np.ones(halts.sum()),
        "stop_ids": feed.stop_ids,
        "railway": feed.railway,
    }
    if not feed.timetable:
        return layer_of(log, **stops)
    service = service_of(feed, feed.timetable, courses, xy, places[site], log)
    file = FeedFile(log.source, archive.data, str(stop_times.parent), log.hints.encoding)
    if service.directions:
        stops["service"] = replace(
            service.moved(lambda places: convert(places, crs, DEGREES)),
            feed=file,
            other_xy=feed.other_degrees,
            other_names=feed.other_names,
        )
    in_degrees = tuple(each_moved(lines, lambda own: convert(own, crs, DEGREES)))
    return layer_of(log, lines=in_degrees, loads=np.full(len(lines), np.nan), **stops)
