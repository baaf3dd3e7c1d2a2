"""Reads the tables of a GTFS feed, as far as the chosen routes need them."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from stoploc.arrays import Floats, Ints
from stoploc.errors import InputError
from stoploc.io import limits
from stoploc.io.archive import Archive, damage_to
from stoploc.io.hints import Log, named, quoted
from stoploc.io.text import decode
from stoploc.phrases import count

_MODES = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "tram", 11: "bus", 12: "metro"}
_HUNDREDS = {
    1: "rail",
    2: "bus",
    3: "rail",
    4: "metro",
    5: "metro",
    6: "metro",
    7: "bus",
    8: "bus",
    9: "tram",
    10: "ferry",
    12: "ferry",
}


@dataclass(frozen=True)
class Feed:
    """The stops that are served, and each different trip as its shape's id and its stops."""

    degrees: Floats
    names: list[str]
    parents: list[str]
    patterns: list[tuple[str, Ints]]
    shapes: dict[str, Floats]


class _Tables:
    def __init__(self, archive: Archive, anchor: PurePosixPath, log: Log) -> None:
        self._archive, self._anchor, self._log = archive, anchor, log

    def chunks(self, name: str, needed: list[str], optional: tuple[str, ...] = ()) -> Iterator[Any]:
        """Data frames of text with just these columns. A table that is not there has no rows."""
        import pandas as pd  # slow to import

        source, path = f"{self._log.source}, {name}", self._archive.beside(self._anchor, name)
        if path is None:
            return
        with damage_to(source), self._archive.open(path) as stream:
            first = stream.readline(20_000).decode("utf-8-sig", "replace")
            header = [cell.strip().lower() for cell in next(csv.reader([first.strip()]), [])]
            if not header:
                return
            if missing := [column for column in needed if column not in header]:
                raise InputError(f"{source} has no column {quoted(missing)}. Fetch the feed again.")
            wanted = {header.index(c): c for c in (*needed, *optional) if c in header}
            if not stream.peek(200).strip():  # type: ignore[attr-defined]
                return
            # Latin-1 keeps every byte, so ids match whatever the encoding; names are decoded later.
            options = {"dtype": str, "na_filter": False, "encoding": "latin-1", "index_col": False}
            for chunk in pd.read_csv(
                stream,
                names=range(len(header)),
                usecols=list(wanted),
                skipinitialspace=True,
                chunksize=10**6,
                **options,
            ):
                yield chunk.rename(columns=wanted).reindex(
                    columns=[*needed, *optional], fill_value=""
                )

    def whole(self, name: str, needed: list[str], optional: tuple[str, ...] = ()) -> Any:
        import pandas as pd

        frames = []
        for chunk in self.chunks(name, needed, optional):
            frames.append(chunk)
            limits.check(sum(map(len, frames)), limits.ROWS, self._log.source, f"rows in {name}")
        if not frames:
            raise InputError(
                f"{self._log.source} has no {name}, or no rows in it. Fetch the feed again."
            )
        return pd.concat(frames).drop_duplicates(needed[0]).set_index(needed[0])

    def texts(self, cells: Any) -> list[str]:
        joined = "\n".join(
            " ".join(cell.split(None)) if cell.isascii() else cell.replace("\n", " ")
            for cell in cells
        )
        return [
            own.strip()
            for own in decode(
                b"x" + joined.encode("latin-1", "replace").replace(b"\0", b""), self._log
            )[1:].split("\n")
        ]


def _numbers(cells: Any) -> Floats:
    import pandas as pd

    return np.asarray(pd.to_numeric(cells, errors="coerce"), dtype=float)


def read_feed(archive: Archive, anchor: PurePosixPath, log: Log) -> Feed:
    tables = _Tables(archive, anchor, log)
    trips = tables.whole("trips.txt", ["trip_id", "route_id"], ("shape_id",))
    trips = trips[trips["route_id"].isin(_routes(tables, log))]
    stops = tables.whole(
        "stops.txt",
        ["stop_id", "stop_lon", "stop_lat"],
        ("stop_name", "parent_station", "location_type"),
    )
    degrees = np.column_stack([_numbers(stops["stop_lon"]), _numbers(stops["stop_lat"])])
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


def _routes(tables: _Tables, log: Log) -> list[str]:
    routes = tables.whole(
        "routes.txt", ["route_id"], ("route_short_name", "route_long_name", "route_type")
    )
    ids, short, long = (
        tables.texts(own)
        for own in (routes.index, routes["route_short_name"], routes["route_long_name"])
    )
    labels = [a or b or c for a, b, c in zip(short, long, ids, strict=True)]
    types = (
        np.nan_to_num(_numbers(routes["route_type"]), nan=-1).clip(-1, 9999).astype(int).tolist()
    )
    modes = [_MODES.get(own) or _HUNDREDS.get(own // 100, "other") for own in types]
    chosen = np.ones(len(routes), dtype=bool)
    for hint, own, also in (("modes", modes, list(map(str, types))), ("routes", labels, ids)):
        wanted, options = (
            getattr(log.hints, hint),
            sorted(set(own), key=lambda name: (len(name), name)),
        )
        if unknown := [name for name in wanted if not named([name], [*options, *also])]:
            raise InputError(
                f"{log.source} has no {hint[:-1]} {quoted(unknown)}. It has {quoted(options)}."
            )
        match = np.isin(own, named(wanted, own)) | np.isin(also, named(wanted, also))
        chosen &= match if wanted else True
        log.guess(
            hint,
            f"{hint.title()} (all, if none is chosen)",
            [n for n in options if n in set(np.array(own)[match])],
            options,
        )
    if len(kinds := sorted(set(np.array(modes)[chosen]))) > 1 and not log.hints.modes:
        log.note(
            f"{quoted(kinds)} were read as one network. To plan one of them, choose it (--modes)."
        )
    return list(routes.index[chosen])


def _patterns(
    tables: _Tables, trips: Any, stops: Any, placed: Any, log: Log
) -> list[tuple[str, Ints]]:
    calls, unknown, read = [np.zeros((0, 3), np.int32)], 0, 0
    for chunk in tables.chunks("stop_times.txt", ["trip_id", "stop_id", "stop_sequence"]):
        limits.check(read := read + len(chunk), limits.STOP_TIMES, log.source, "stop times")
        trip, stop = (
            trips.index.get_indexer(chunk["trip_id"]),
            stops.index.get_indexer(chunk["stop_id"]),
        )
        order = _numbers(chunk["stop_sequence"])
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


def _shapes(tables: _Tables, wanted: set[str]) -> dict[str, Floats]:
    parts: dict[str, list[Floats]] = {}
    columns = ["shape_id", "shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]
    for chunk in tables.chunks("shapes.txt", columns) if any(wanted) else ():
        rows = np.column_stack([_numbers(chunk[column]) for column in columns[1:]])
        sound = np.asarray(
            (np.abs(rows) <= (np.inf, 180, 90)).all(axis=1) & rows[:, 1:].any(axis=1)
        )
        for shape, own in chunk.groupby("shape_id").indices.items():
            if shape in wanted:
                parts.setdefault(shape, []).append(rows[own[sound[own]]])
    whole = {shape: np.vstack(own) for shape, own in parts.items()}
    return {
        s: rows[np.argsort(rows[:, 0], kind="stable"), 1:]
        for s, rows in whole.items()
        if len(rows) > 1
    }
