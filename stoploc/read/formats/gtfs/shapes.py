"""Reads the trips' shapes, and takes out the points that are far astray."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, split_by
from stoploc.base.phrases import count, listing
from stoploc.geometry.bundles import Bundle
from stoploc.read.formats.gtfs.globe import apart, from_line, in_space, is_place, steps
from stoploc.read.formats.gtfs.ids import trimmed, unpadded
from stoploc.read.formats.gtfs.patterns import Pattern
from stoploc.read.formats.gtfs.tables import Lacking, Tables, coded, numbers_in, readable

TABLE = "shapes.txt"
SPIKE = 500.0  # m: the least leap, there and back, to one point astray
LEAP = 5000.0  # m: and to several
SHARP = 3  # times as long as the way that is left without it
AT_STOP = 300.0  # m
AT_ONCE = 100  # shapes

_COLUMNS = ["shape_id", "shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]


@dataclass(frozen=True)
class Shape:
    degrees: Floats
    lines: Ints  # in shapes.txt


def read_shapes(tables: Tables, wanted: set[str]) -> dict[str, Shape]:
    """The shapes, under their ids as trips.txt writes them."""
    wanted = {own for own in wanted if trimmed(own)}
    try:
        spelt = _rows(tables, {unpadded(own) for own in wanted}) if wanted else {}
    except Lacking as error:
        tables.log.notes.append(f"{error} Until then, the track runs straight.")
        return {}
    shapes, padded = {}, []
    for id_ in sorted(wanted):
        spellings = spelt.get(unpadded(id_), {})
        if parts := _one_shape(id_, spellings):
            rows = np.concatenate([spellings[own] for own in parts])
            rows = rows.take(rows[:, 0].argsort(kind="stable"), axis=0)
            if len(rows) > 1:
                shapes[id_] = Shape(rows[:, 1:3].copy(), rows[:, 3].astype(int))
                padded += [id_] * (parts != [id_])
    for ids, what in (
        (padded, "whose id is padded with spaces or zeros in one table only, and was matched"),
        (sorted(wanted - shapes.keys()), f"that {TABLE} does not draw, so that they run straight"),
    ):
        if ids:
            shown = listing([readable(own) for own in ids])
            tables.log.note(f"trips name {count(len(ids), 'shape')} {what} ({shown}).")
    return shapes


def _rows(tables: Tables, wanted: set[str]) -> dict[str, dict[str, Floats]]:
    """Sequence, longitude, latitude and line, by the id without padding and then as written."""
    parts = defaultdict[str, list[Floats]](list)
    for chunk in tables.chunks(TABLE, _COLUMNS):
        rows = np.column_stack([*(numbers_in(chunk[own]) for own in _COLUMNS[1:]), chunk.index])
        sound = np.isfinite(rows[:, 0]) & is_place(rows[:, 1:3])
        codes, ids = coded(chunk["shape_id"])
        why, faulty = "without coordinates or a sequence number", not sound.all()
        for id_, own in zip(ids, split_by(codes, len(ids)), strict=True):
            if not id_.strip():
                tables.faults.rows(TABLE, "left out", "without a shape_id", chunk.index[own])
            elif len(own) and unpadded(id_) in wanted:
                parts[id_].append(rows.take(own[sound[own]], axis=0))
                if faulty:
                    tables.faults.rows(TABLE, "left out", why, chunk.index[own[~sound[own]]])
    spelt = defaultdict[str, dict[str, Floats]](dict)
    for id_, pieces in parts.items():
        spelt[unpadded(id_)][id_] = np.concatenate(pieces)
    return spelt


def _one_shape(id_: str, spellings: dict[str, Floats]) -> list[str]:
    """Spellings are one shape unless they give the same sequence number to a point each."""
    if len(spellings) < 2:
        return list(spellings)
    close = [own for own in spellings if trimmed(own) == trimmed(id_)]
    for parts in (list(spellings), close):
        numbers = [np.unique(spellings[own][:, 0]) for own in parts]
        if len(parts) < 2 or len(np.unique(np.concatenate(numbers))) == sum(map(len, numbers)):
            return parts
    return [id_] * (id_ in spellings)


def sound_shapes(
    shapes: dict[str, Shape], patterns: list[Pattern], degrees: Floats, tables: Tables
) -> dict[str, Floats]:
    """The shapes of these patterns, judged by where their stops are."""
    at, trips = in_space(degrees), defaultdict[str, list[Ints]](list)
    for pattern in patterns:
        if pattern.shape in shapes:
            trips[pattern.shape].append(pattern.stops)
    sound, elsewhere = {}, []
    firsts = at[[own[0][0] for own in trips.values()]]
    doubts = _in_doubt([shapes[id_].degrees for id_ in trips], firsts)
    for (id_, own), doubt in zip(trips.items(), doubts, strict=True):
        if not doubt:
            sound[id_] = shapes[id_].degrees
            continue
        shape, stops = shapes[id_], at[np.unique(np.concatenate(own))]
        line = in_space(shape.degrees)
        kept = ~_remote(line, stops, max(steps(at[trip]).max() for trip in own))
        kept[kept] = ~_spikes(line[kept], stops)
        if kept.sum() > 1:
            sound[id_] = shape.degrees[kept]
            tables.faults.rows(TABLE, "left out", "for points far astray", shape.lines[~kept])
        else:
            elsewhere.append(f"{TABLE}, {readable(id_)}")
    tables.log.skip(elsewhere, "shape", "lying far from the stops, which are joined straight")
    return sound


def _in_doubt(shapes: list[Floats], stops: Floats) -> Iterator[bool]:
    """Whether each shape may have points astray: it leaps, or is far from one of its stops."""
    for at in range(0, len(shapes), AT_ONCE):
        some = Bundle.of(shapes[at : at + AT_ONCE])
        line, starts = in_space(some.xy), some.bounds[:-1]
        step = np.append(steps(line) * (np.diff(some.line) == 0), 0)
        leaps = (step > LEAP) | (np.minimum(step, np.roll(step, 1)) > SPIKE)
        near = apart(line, stops.take(at + some.line, axis=0)) <= LEAP
        some_leap, some_near = np.logical_or.reduceat([leaps, near], starts, axis=1)
        yield from (some_leap | ~some_near).tolist()


def _remote(line: Floats, stops: Floats, longest_hop: float) -> Mask:
    """The stretches that only a leap leads to, and that are nowhere near a stop."""
    far = max(LEAP, 2 * longest_hop)
    stretch = np.append(0, (steps(line) > far).cumsum())
    if not stretch[-1] and apart(line, stops[0]).min() <= far:
        return np.zeros(len(line), dtype=bool)
    near = KDTree(stops).query(line)[0] <= far
    return np.asarray(np.bincount(stretch, near)[stretch] == 0)


def _spikes(line: Floats, stops: Floats) -> Mask:
    """Points that the line leaps to and back from, unlike its other steps, for no stop's sake."""
    astray, step = np.zeros(len(line), dtype=bool), steps(line)
    if len(line) < 4:
        return astray
    leaps = np.flatnonzero(step > max(SPIKE, SHARP * float(np.median(step)))).tolist()
    for number, out in enumerate(leaps):
        for back in () if astray[out] else leaps[number + 1 : number + 9]:
            least = SPIKE if back == out + 1 else LEAP
            if min(step[out], step[back]) <= least:
                continue
            inner, ends = line[out + 1 : back + 1], line[[out, back + 1]]
            gap = apart(inner[:, None], ends).min()
            if gap > max(least, SHARP * apart(*ends)):
                on_it = stops[from_line(stops, line[out : back + 2]) <= AT_STOP]
                without = np.delete(line, slice(out + 1, back + 1), axis=0)
                if (from_line(on_it, without) <= 2 * AT_STOP).all():
                    astray[out + 1 : back + 1] = True
                break
    return astray
