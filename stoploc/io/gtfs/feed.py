"""Reads the tables of a GTFS feed, as far as the chosen routes need them."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from stoploc.arrays import Floats, Ints
from stoploc.errors import InputError
from stoploc.io import limits
from stoploc.io.archive import Archive
from stoploc.io.gtfs.routes import chosen_routes
from stoploc.io.gtfs.tables import Tables, numbers_in
from stoploc.io.hints import Log
from stoploc.phrases import count


@dataclass(frozen=True)
class Feed:
    """The stops that are served, and each different trip as its shape's id and its stops."""

    degrees: Floats
    names: list[str]
    parents: list[str]
    patterns: list[tuple[str, Ints]]
    shapes: dict[str, Floats]


def read_feed(archive: Archive, anchor: PurePosixPath, log: Log) -> Feed:
    tables = Tables(archive, anchor, log)
    stops = tables.whole(
        "stops.txt",
        ["stop_id", "stop_lon", "stop_lat"],
        ("stop_name", "parent_station", "location_type"),
    )
    routes = chosen_routes(tables, log, len(stops))
    trips = tables.whole("trips.txt", ["trip_id", "route_id"], ("shape_id",))
    trips = trips[trips["route_id"].isin(routes)]
    degrees = np.column_stack([numbers_in(stops["stop_lon"]), numbers_in(stops["stop_lat"])])
    placed = (np.abs(degrees) <= (180, 90)).all(axis=1) & degrees.any(axis=1)
    patterns = _patterns(tables, trips, stops, placed, log)
    used = np.unique(np.concatenate([own for _, own in patterns]))
    names, ids = np.array(tables.texts(stops["stop_name"]), dtype=object), tables.texts(stops.index)
    idle = ~np.isin(np.arange(len(stops)), used) & stops["location_type"].isin(["", "0"]).to_numpy()
    for which, why in (
        (idle & ~placed, "without coordinates"),
        (idle & placed, "that no chosen trip serves"),
    ):
        log.skip([f"{names[stop]} [{ids[stop]}]" for stop in np.flatnonzero(which)], "stop", why)
    return Feed(
        degrees[used],
        names[used].tolist(),
        stops["parent_station"].to_numpy()[used].tolist(),
        [(shape, np.searchsorted(used, own)) for shape, own in patterns],
        _shapes(tables, {shape for shape, _ in patterns}),
    )


def _patterns(
    tables: Tables, trips: Any, stops: Any, placed: Any, log: Log
) -> list[tuple[str, Ints]]:
    calls, unknown, read = [np.zeros((0, 3), np.int32)], 0, 0
    for chunk in tables.chunks("stop_times.txt", ["trip_id", "stop_id", "stop_sequence"]):
        limits.check(read := read + len(chunk), limits.STOP_TIMES, log.source, "stop times")
        log.listener.progress(f"Reading the stop times: {read:,}")
        trip, stop = (
            trips.index.get_indexer(chunk["trip_id"]),
            stops.index.get_indexer(chunk["stop_id"]),
        )
        order = numbers_in(chunk["stop_sequence"])
        known = (stop >= 0) & placed[stop] & (np.abs(order) < 2**31)
        unknown += int(((trip >= 0) & ~known).sum())
        calls.append(np.column_stack([trip, order, stop])[(trip >= 0) & known].astype(np.int32))
    if unknown:
        log.note(f"left out {count(unknown, 'stop time')} with no known place or sequence.")
    trip, order, stop = np.concatenate(calls).T
    if not len(trip):
        raise InputError(f"{log.source} has no stop times for these routes. Choose others.")
    ordered = np.lexsort((order, trip))
    trip, stop, shapes = trip[ordered], stop[ordered], trips["shape_id"].tolist()
    starts = np.flatnonzero(np.diff(trip, prepend=-1))
    every = zip(trip[starts].tolist(), np.split(stop, starts[1:]), strict=True)
    different = dict.fromkeys((shapes[own], served.tobytes()) for own, served in every)
    return [(shape, np.frombuffer(served, np.int32)) for shape, served in different]


def _shapes(tables: Tables, wanted: set[str]) -> dict[str, Floats]:
    parts: dict[str, list[Floats]] = {}
    columns = ["shape_id", "shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]
    for chunk in tables.chunks("shapes.txt", columns) if any(wanted) else ():
        chunk = chunk[chunk["shape_id"].isin(wanted)]
        rows = np.column_stack([numbers_in(chunk[column]) for column in columns[1:]])
        sound = np.asarray(
            (np.abs(rows) <= (np.inf, 180, 90)).all(axis=1) & rows[:, 1:].any(axis=1)
        )
        for shape, own in chunk.groupby("shape_id").indices.items():
            parts.setdefault(shape, []).append(rows[own[sound[own]]])
    whole = {shape: np.vstack(own) for shape, own in parts.items()}
    return {
        s: rows[np.argsort(rows[:, 0], kind="stable"), 1:]
        for s, rows in whole.items()
        if len(rows) > 1
    }
