"""Turns features (shapes, and a table of their properties) into a layer."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.phrases import count, listing
from stoploc.geometry.projection import DEGREES, convert, crs_name
from stoploc.read.common.hints import Log
from stoploc.read.common.layer import LINE_ROLES, Layer, Role, layer_of
from stoploc.read.common.lengthless import usable_lines
from stoploc.read.common.strays import strays
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.line_columns import line_fields
from stoploc.read.tables.measures import measure_of
from stoploc.read.tables.points import point_fields
from stoploc.read.tables.stations import NO_STOPS, no_stops, stop_ids

DAMAGED = "its coordinates are not pairs of numbers, or too few"
_EQUAL_AREA = "EPSG:6933"
_KINDS = {0: "point", 1: "line", 2: "line", 3: "polygon"}  # by Shapely's type id
_TAKES = {
    "network": ("line", "point"),
    "streets": ("line",),
    "stops": ("point", "polygon"),
    "demand": ("point", "polygon"),
    "places": ("point", "polygon"),
    "areas": ("polygon",),
    "boundaries": ("polygon",),
}


@dataclass
class Parts:
    """For each kind of shape, pairs of a feature's row and its (x, y), vertices or polygon.

    `damaged` has the rows whose geometry could not be read, and what is wrong with each.
    """

    of: dict[str, list[tuple[int, Any]]] = field(
        default_factory=lambda: {"point": [], "line": [], "polygon": []}
    )
    damaged: dict[int, str] = field(default_factory=dict)

    def drop(self, rows: Collection[int]) -> None:
        if rows:
            self.of = {k: [own for own in v if own[0] not in rows] for k, v in self.of.items()}


def parts_of(shapes: Any) -> Parts:
    """The single points, lines and polygons in an array of Shapely geometries."""
    shapes, rows, parts = np.asarray(shapes, dtype=object), np.arange(len(shapes)), Parts()
    while (shapely.get_type_id(shapes) > 3).any():
        shapes, index = shapely.get_parts(shapes, return_index=True)
        rows = rows[index]
    kinds = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    for number, kind in _KINDS.items():
        own = shapes[kinds == number]
        if kind == "point":
            own = shapely.get_coordinates(own)
        values = map(shapely.get_coordinates, own) if kind == "line" else own
        parts.of[kind] += zip(rows[kinds == number].tolist(), values, strict=True)
    return parts


def features_layer(
    parts: Parts, table: DataTable, role: Role, *, says_degrees: bool = False
) -> Layer:
    log, takes = table.log, _TAKES[role]
    ids = stop_ids(table) if role in ("network", "stops") else ()
    present = {row for own in parts.of.values() for row, _ in own} | parts.damaged.keys()
    others = {kind: parts.of[kind] for kind in sorted(parts.of.keys() - set(takes))}
    parts.of |= {kind: [] for kind in others}
    _drop_lengthless(parts, table)
    _drop_bad(parts, table, says_degrees)
    if not any(parts.of[kind] for kind in (takes[:1] if role in LINE_ROLES else takes)):
        held = listing([count(len(own), kind) for kind, own in (parts.of | others).items() if own])
        empty = f"{count(len(table.rows), table.noun)} without a geometry" * bool(table.rows)
        only = held or empty
        wanted = "points or polygons" if role == "places" else f"{takes[0]}s"
        raise InputError(
            f"{log.source} has no {wanted}{f', only {only}' if only else ''}. "
            f"Give the {role} as a file of {wanted}."
        )
    log.skip([at for row, at in enumerate(table.rows) if row not in present], "empty feature", "")
    for kind, own in others.items():
        log.skip([table.rows[row] for row, _ in own], kind, "")
    lines, areas = parts.of["line"], parts.of["polygon"]
    if role == "areas":
        return layer_of(log, says_degrees=says_degrees, areas=tuple(area for _, area in areas))
    if role == "boundaries":
        whole = _by_row(areas)
        table, shapes = table.only(list(whole)), tuple(whole.values())
        fields = {"areas": shapes, "names": tuple(table.rows), "columns": table.columns}
        return layer_of(log, says_degrees=says_degrees, **fields)
    found: dict[str, Any] = {"says_degrees": says_degrees, "stop_ids": table.stop_ids or ids}
    if lines:
        of_lines = table.only([row for row, _ in lines])
        found |= line_fields(tuple(xy for _, xy in lines), of_lines.columns, role)
        found["loads"] = of_lines.loads() if role == "network" else np.zeros(len(lines))
    if role != "demand" and (entrances := no_stops(table)).any() and not entrances.all():
        log.skip(table.places(entrances), table.noun, NO_STOPS)
        parts.drop(set(np.flatnonzero(entrances).tolist()))
    return layer_of(log, **found, **_points(parts, table, role))


def _drop_lengthless(parts: Parts, table: DataTable) -> None:
    lines = parts.of["line"]
    rows = [table.rows[row] for row, _ in lines]
    usable = usable_lines([xy for _, xy in lines], rows, table.log)
    parts.of["line"] = [lines[line] for line in usable]


def _drop_bad(parts: Parts, table: DataTable, says_degrees: bool) -> None:
    """Leave out damaged features and those far astray. A line loses just a bend that is astray."""
    log, lines = table.log, parts.of["line"]
    rings, ring = shapely.get_coordinates([a for _, a in parts.of["polygon"]], return_index=True)
    sizes = np.array([len(xy) for _, xy in lines], dtype=int)
    points = np.reshape([xy for _, xy in parts.of["point"]], (-1, 2))
    xy = np.vstack([*(xy for _, xy in lines), points, rings])
    of_lines, of_points, of_areas = (
        np.array([row for row, _ in parts.of[kind]], dtype=int)
        for kind in ("line", "point", "polygon")
    )
    rows = np.concatenate([np.repeat(of_lines, sizes), of_points, of_areas[ring]])
    finite = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])
    damaged = dict.fromkeys(rows[~finite].tolist(), DAMAGED)
    damaged |= parts.damaged
    left = len({*of_lines.tolist(), *of_points.tolist(), *of_areas.tolist(), *damaged})

    def reject(causes: dict[int, str], among: int, why: str) -> None:
        if causes:
            places, cause = [table.rows[row] for row in sorted(causes)], causes[min(causes)]
            log.reject(places, among, table.noun, why, cause, "Correct the geometry.")

    reject(damaged, left, "with a damaged geometry")
    sound = ~np.isin(rows, list(damaged))
    off = np.zeros(len(xy), dtype=bool)
    off[sound] = strays(xy[sound] if damaged else xy, log, says_degrees=says_degrees)
    ends = np.cumsum(sizes)
    for line in np.unique(np.searchsorted(ends, np.flatnonzero(off[: sizes.sum()]), "right")):
        own, (row, vertices) = off[ends[line] - sizes[line] : ends[line]], lines[line]
        if (~own).sum() >= max(2, own.sum() + 1):
            bends = [f"{table.rows[row]}, bend {at + 1}" for at in np.flatnonzero(own)]
            log.skip(bends, "bend", "far astray")
            lines[line] = (row, vertices[~own])
            own[:] = False
    astray = {
        int(row): f"{x:.10g}, {y:.10g} is far from the rest, or nowhere on earth"
        for row, (x, y) in zip(rows[off], xy[off], strict=True)
    }
    reject(astray, left - len(damaged), "far astray")
    parts.drop(damaged.keys() | astray.keys())


def _by_row(polygons: list[tuple[int, Any]]) -> dict[int, Any]:
    found: dict[int, list[Any]] = {}
    for row, area in polygons:
        found.setdefault(row, []).append(area)
    return {row: shapely.MultiPolygon(own) for row, own in found.items()}


def _points(parts: Parts, table: DataTable, role: Role) -> dict[str, Any]:
    """A point inside each feature's polygons stands for them all. These come last."""
    log, points, whole = table.log, parts.of["point"], _by_row(parts.of["polygon"])
    shapes = shapely.make_valid(np.array(list(whole.values()), dtype=object))
    middles = shapely.centroid(shapes)
    inside = np.where(shapely.contains(shapes, middles), middles, shapely.point_on_surface(shapes))
    xy = np.vstack([np.reshape([xy for _, xy in points], (-1, 2)), shapely.get_coordinates(inside)])
    if whole:
        log.note(f"{count(len(whole), 'polygon')} got a point inside each.")
    every = np.array([row for row, _ in points] + list(whole), dtype=int)
    used, rows = np.unique(every, return_inverse=True)
    table = table.only(used.tolist())
    if whole and not points and any(measure_of(h).kind == "density" for h in table.columns):
        km2 = _km2(shapes, log)
        table.km2 = None if km2 is None else km2[np.argsort(rows)]
    fields, stays = point_fields(table, rows, xy, role)
    return fields | {"areas": tuple(shapes[stays[len(points) :]]) if role == "demand" else ()}


def _km2(shapes: Any, log: Log) -> Floats | None:
    """The true areas of polygons, if their system is known by now."""
    small = (np.abs(shapely.total_bounds(shapes)) <= 360).all()
    if not (crs := log.crs or (DEGREES if small else log.hints.crs)):
        return None
    flat = shapely.transform(shapes, lambda xy: convert(xy, crs_name(crs), _EQUAL_AREA))
    km2 = shapely.area(flat) / 1e6
    return np.asarray(km2) if np.isfinite(km2).all() else None
