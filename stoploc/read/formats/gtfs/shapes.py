"""Reads the trips' shapes, and takes out the points whose coordinates cannot be right."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, split_by
from stoploc.base.notes import Severity, message_of, note, worded
from stoploc.base.phrases import count
from stoploc.base.wording import Wording
from stoploc.geometry.bundles import Bundle
from stoploc.read.common.file_notes import first_places, places_listed
from stoploc.read.formats.gtfs.globe import apart, from_line, in_space, is_place, steps
from stoploc.read.formats.gtfs.ids import trimmed, unpadded
from stoploc.read.formats.gtfs.patterns import FeedPattern
from stoploc.read.formats.gtfs.tables import MissingPart, Tables, coded, numbers_in, readable

TABLE = "shapes.txt"
SPIKE = 500.0  # m: the least leap, there and back, to one point that is an outlier
LEAP = 5000.0  # m: and to several
SHARP = 3  # an outlier's leap is this many times the usual step, and the step without it
AT_STOP = 300.0  # m: a shape that comes this close to a stop may go there for its sake
AT_ONCE = 100  # shapes that are screened for outliers together

_COLUMNS = ["shape_id", "shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]

# The columns of the array in which a shape's points are kept while the table is read.
_SEQUENCE, _DEGREES, _LINE = 0, slice(1, 3), 3


@note(Severity.WARNING)
def shapes_unusable(say: Wording, error: str) -> str:
    return f"{worded(error, say)} Until then, the track runs straight."


@note(Severity.REMARK)
def shape_ids_padded(say: Wording, total: int, first: tuple[str, ...]) -> str:
    return (
        f"trips name {count(total, 'shape')} whose id is padded with spaces or zeros in one table "
        f"only, and was matched ({places_listed(first, total)})."
    )


@note(Severity.WARNING)
def shapes_not_drawn(say: Wording, total: int, first: tuple[str, ...]) -> str:
    return (
        f"trips name {count(total, 'shape')} that {TABLE} does not draw, so that they run "
        f"straight ({places_listed(first, total)})."
    )


@dataclass(frozen=True)
class Shape:
    """The points of a shape in order, as longitude and latitude, and their line numbers."""

    degrees: Floats
    lines: Ints  # in shapes.txt


def read_shapes(tables: Tables, wanted: set[str]) -> dict[str, Shape]:
    """Return the `wanted` shapes, under their ids as trips.txt writes them."""
    wanted = {id_ for id_ in wanted if trimmed(id_)}
    try:
        spelt = _rows(tables, {unpadded(id_) for id_ in wanted}) if wanted else {}
    except MissingPart as error:
        tables.log.add(shapes_unusable(message_of(error)))
        return {}
    shapes, padded = {}, []
    for id_ in sorted(wanted):
        spellings = spelt.get(unpadded(id_), {})
        if parts := _one_shape(id_, spellings):
            rows = np.concatenate([spellings[spelling] for spelling in parts])
            rows = rows.take(rows[:, _SEQUENCE].argsort(kind="stable"), axis=0)
            if len(rows) > 1:
                shapes[id_] = Shape(rows[:, _DEGREES].copy(), rows[:, _LINE].astype(int))
                if parts != [id_]:
                    padded.append(id_)
    missing = sorted(wanted - shapes.keys())
    for kind, ids in ((shape_ids_padded, padded), (shapes_not_drawn, missing)):
        if ids:
            tables.log.note(kind(len(ids), first_places([readable(id_) for id_ in ids])))
    return shapes


def _rows(tables: Tables, wanted: set[str]) -> dict[str, dict[str, Floats]]:
    """Return the points of the wanted shapes, by the id without padding and then as written."""
    parts = defaultdict[str, list[Floats]](list)
    for chunk in tables.chunks(TABLE, _COLUMNS):
        rows = np.column_stack([*(numbers_in(chunk[name]) for name in _COLUMNS[1:]), chunk.index])
        sound = np.isfinite(rows[:, _SEQUENCE]) & is_place(rows[:, _DEGREES])
        codes, ids = coded(chunk["shape_id"])
        why, faulty = "without coordinates or a sequence number", not sound.all()
        for id_, points in zip(ids, split_by(codes, len(ids)), strict=True):
            if not id_.strip():
                tables.faults.record(TABLE, "left out", "without a shape_id", chunk.index[points])
            elif len(points) and unpadded(id_) in wanted:
                parts[id_].append(rows.take(points[sound[points]], axis=0))
                if faulty:
                    tables.faults.record(
                        TABLE, "left out", why, chunk.index[points[~sound[points]]]
                    )
    spelt = defaultdict[str, dict[str, Floats]](dict)
    for id_, pieces in parts.items():
        spelt[unpadded(id_)][id_] = np.concatenate(pieces)
    return spelt


def _one_shape(id_: str, spellings: dict[str, Floats]) -> list[str]:
    """Return the spellings of an id whose points make up its shape.

    Spellings are one shape unless they give the same sequence number to a point each.
    """
    if len(spellings) < 2:
        return list(spellings)
    close = [spelling for spelling in spellings if trimmed(spelling) == trimmed(id_)]
    for parts in (list(spellings), close):
        numbers = [np.unique(spellings[spelling][:, _SEQUENCE]) for spelling in parts]
        if len(parts) < 2 or len(np.unique(np.concatenate(numbers))) == sum(map(len, numbers)):
            return parts
    return [id_] if id_ in spellings else []


def sound_shapes(
    shapes: dict[str, Shape], patterns: list[FeedPattern], degrees: Floats, tables: Tables
) -> dict[str, Floats]:
    """Return the shapes of these patterns without their outliers, judged by the stops' `degrees`.

    A shape that is far from its stops as a whole is left out.
    """
    at, trips = in_space(degrees), defaultdict[str, list[Ints]](list)
    for pattern in patterns:
        if pattern.shape in shapes:
            trips[pattern.shape].append(pattern.stops)
    sound, elsewhere = {}, []
    firsts = at[[stop_lists[0][0] for stop_lists in trips.values()]]
    doubts = _in_doubt([shapes[id_].degrees for id_ in trips], firsts)
    for (id_, stop_lists), doubt in zip(trips.items(), doubts, strict=True):
        if not doubt:
            sound[id_] = shapes[id_].degrees
            continue
        shape, stops = shapes[id_], at[np.unique(np.concatenate(stop_lists))]
        line = in_space(shape.degrees)
        kept = ~_remote(line, stops, max(steps(at[trip]).max() for trip in stop_lists))
        kept[kept] = ~_spikes(line[kept], stops)
        if kept.sum() > 1:
            sound[id_] = shape.degrees[kept]
            tables.faults.record(TABLE, "left out", "for points far astray", shape.lines[~kept])
        else:
            elsewhere.append(f"{TABLE}, {readable(id_)}")
    tables.log.skip(elsewhere, "shape", "lying far from the stops, which are joined straight")
    return sound


def _in_doubt(shapes: list[Floats], stops: Floats) -> Iterator[bool]:
    """Tell for each shape whether it may have outliers: it leaps, or is far from its stop."""
    for at in range(0, len(shapes), AT_ONCE):
        some = Bundle.of(shapes[at : at + AT_ONCE])
        line, starts = in_space(some.xy), some.bounds[:-1]
        step = np.append(steps(line) * (np.diff(some.line) == 0), 0)
        leaps = (step > LEAP) | (np.minimum(step, np.roll(step, 1)) > SPIKE)
        near = apart(line, stops.take(at + some.line, axis=0)) <= LEAP
        some_leap, some_near = np.logical_or.reduceat([leaps, near], starts, axis=1)
        yield from (some_leap | ~some_near).tolist()


def _remote(line: Floats, stops: Floats, longest_hop: float) -> Mask:
    """Mark the points of stretches that only a leap leads to, and that are nowhere near a stop."""
    far = max(LEAP, 2 * longest_hop)
    stretch = np.append(0, (steps(line) > far).cumsum())
    if not stretch[-1] and apart(line, stops[0]).min() <= far:
        return np.zeros(len(line), dtype=bool)
    near = KDTree(stops).query(line)[0] <= far
    return np.asarray(np.bincount(stretch, near)[stretch] == 0)


def _spikes(line: Floats, stops: Floats) -> Mask:
    """Mark the points that the line leaps to and back from, unusually far and for no stop."""
    outlying, step = np.zeros(len(line), dtype=bool), steps(line)
    if len(line) < 4:
        return outlying
    leaps = np.flatnonzero(step > max(SPIKE, SHARP * float(np.median(step)))).tolist()
    for number, out in enumerate(leaps):
        for back in () if outlying[out] else leaps[number + 1 : number + 9]:
            least = SPIKE if back == out + 1 else LEAP
            if min(step[out], step[back]) <= least:
                continue
            inner, ends = line[out + 1 : back + 1], line[[out, back + 1]]
            gap = apart(inner[:, None], ends).min()
            if gap > max(least, SHARP * apart(*ends)):
                on_it = stops[from_line(stops, line[out : back + 2]) <= AT_STOP]
                without = np.delete(line, slice(out + 1, back + 1), axis=0)
                if (from_line(on_it, without) <= 2 * AT_STOP).all():
                    outlying[out + 1 : back + 1] = True
                break
    return outlying
