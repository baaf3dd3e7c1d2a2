"""Turns features (shapes, and a table of their properties) into a layer."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.errors import InputError
from stoploc.base.notes import note
from stoploc.base.phrases import count, listing
from stoploc.base.wording import Wording
from stoploc.geometry.projection import DEGREES, convert, crs_name
from stoploc.read.common.layer import LINE_ROLES, Layer, Role, layer_of
from stoploc.read.common.lengthless import usable_lines
from stoploc.read.common.log import Log
from stoploc.read.common.outliers import find_outliers
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.line_columns import line_fields
from stoploc.read.tables.measures import NumberKind, measure_of
from stoploc.read.tables.points import point_fields
from stoploc.read.tables.stations import NOT_A_STOP, rows_without_stop, stop_ids

DAMAGED = "its coordinates are not pairs of numbers, or too few"
_EQUAL_AREA = "EPSG:6933"
_KIND_BY_TYPE_ID = {0: "point", 1: "line", 2: "line", 3: "polygon"}  # as Shapely numbers them
# The kinds of shapes that each role takes. A role of lines needs the first, and others need any.
_KINDS_FOR = {
    "network": ("line", "point"),
    "streets": ("line",),
    "stops": ("point", "polygon"),
    "demand": ("point", "polygon"),
    "places": ("point", "polygon"),
    "areas": ("polygon",),
    "boundaries": ("polygon",),
}

_RowsAndShapes = list[tuple[int, Any]]


@note()
def polygons_got_points(say: Wording, polygons: int) -> str:
    return f"{count(polygons, 'polygon')} got a point inside each."


@dataclass
class FeatureParts:
    """The single shapes that a file's features consist of.

    For each of "point", "line" and "polygon", `of` has pairs of a feature's row and its (x, y), its
    vertices or its Shapely polygon. `damaged` has the rows whose geometry could not be read, and
    what is wrong with each.
    """

    of: dict[str, _RowsAndShapes] = field(
        default_factory=lambda: {"point": [], "line": [], "polygon": []}
    )
    damaged: dict[int, str] = field(default_factory=dict)

    def rows(self, kind: str) -> list[int]:
        """Return the row of each shape of this kind."""
        return [row for row, _ in self.of[kind]]

    def shapes(self, kind: str) -> list[Any]:
        """Return the shapes of this kind."""
        return [shape for _, shape in self.of[kind]]

    def drop(self, rows: Collection[int]) -> None:
        """Remove every shape of these rows."""
        if rows:
            self.of = {
                kind: [(row, shape) for row, shape in parts if row not in rows]
                for kind, parts in self.of.items()
            }


def parts_of(shapes: Any) -> FeatureParts:
    """Return the single points, lines and polygons in an array of Shapely geometries."""
    shapes, rows, parts = np.asarray(shapes, dtype=object), np.arange(len(shapes)), FeatureParts()
    while (shapely.get_type_id(shapes) > max(_KIND_BY_TYPE_ID)).any():
        shapes, index = shapely.get_parts(shapes, return_index=True)
        rows = rows[index]
    type_ids = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    for type_id, kind in _KIND_BY_TYPE_ID.items():
        of_type = shapes[type_ids == type_id]
        if kind == "point":
            of_type = shapely.get_coordinates(of_type)
        elif kind == "line":
            of_type = map(shapely.get_coordinates, of_type)
        parts.of[kind] += zip(rows[type_ids == type_id].tolist(), of_type, strict=True)
    return parts


def features_layer(
    parts: FeatureParts, table: DataTable, role: Role, *, says_degrees: bool = False
) -> Layer:
    """Make a layer of the features that suit the role, and log those that are left out."""
    ids = stop_ids(table) if role in ("network", "stops") else ()
    _keep_usable(parts, table, role, says_degrees)
    if role == "areas":
        fields: dict[str, Any] = {"areas": tuple(parts.shapes("polygon"))}
    elif role == "boundaries":
        areas = _polygons_by_row(parts)
        table = table.only(list(areas))
        fields = {
            "areas": tuple(areas.values()),
            "names": tuple(table.rows),
            "columns": table.columns,
        }
    else:
        fields = {"stop_ids": table.stop_ids or ids, **_fields_of_lines(parts, table, role)}
        if role != "demand":
            _drop_entrances(parts, table)
        fields |= _fields_of_points(parts, table, role)
    return layer_of(table.log, says_degrees=says_degrees, **fields)


def _keep_usable(parts: FeatureParts, table: DataTable, role: Role, says_degrees: bool) -> None:
    """Drop the parts that are bad or do not suit the role, and refuse a file with no others."""
    kinds = _KINDS_FOR[role]
    present = {row for kind in parts.of for row in parts.rows(kind)} | parts.damaged.keys()
    unwanted = {kind: parts.of[kind] for kind in sorted(parts.of.keys() - set(kinds))}
    parts.of |= {kind: [] for kind in unwanted}
    _drop_lengthless(parts, table)
    _drop_damaged_and_outliers(parts, table, says_degrees)
    if not any(parts.of[kind] for kind in (kinds[:1] if role in LINE_ROLES else kinds)):
        raise _nothing_for(role, parts.of | unwanted, table)
    empty = [place for row, place in enumerate(table.rows) if row not in present]
    table.log.skip(empty, "empty feature", "")
    for kind, left_out in unwanted.items():
        table.log.skip([table.rows[row] for row, _ in left_out], kind, "")


def _nothing_for(role: Role, held: dict[str, _RowsAndShapes], table: DataTable) -> InputError:
    """Return the error for a file without the shapes that a role needs, which says what it has."""
    instead = listing([count(len(parts), kind) for kind, parts in held.items() if parts])
    if not instead and table.rows:
        instead = f"{count(len(table.rows), table.noun)} without a geometry"
    only = f", only {instead}" if instead else ""
    wanted = "points or polygons" if role == "places" else f"{_KINDS_FOR[role][0]}s"
    return InputError(
        f"{table.log.source} has no {wanted}{only}. Give the {role} as a file of {wanted}."
    )


def _drop_lengthless(parts: FeatureParts, table: DataTable) -> None:
    places = [table.rows[row] for row in parts.rows("line")]
    usable = usable_lines(parts.shapes("line"), places, table.log)
    parts.of["line"] = [parts.of["line"][line] for line in usable]


def _drop_entrances(parts: FeatureParts, table: DataTable) -> None:
    """Drop the rows of a GTFS table of stops that are no stops, unless there are no others."""
    entrances = rows_without_stop(table)
    if entrances.any() and not entrances.all():
        table.log.skip(table.places(entrances), table.noun, NOT_A_STOP)
        parts.drop(set(np.flatnonzero(entrances).tolist()))


def _drop_damaged_and_outliers(parts: FeatureParts, table: DataTable, says_degrees: bool) -> None:
    """Drop the features that are damaged or far from the rest. A line may lose just a vertex."""
    xy, rows = _vertices(parts)
    finite = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])
    damaged = dict.fromkeys(rows[~finite].tolist(), DAMAGED) | parts.damaged
    features = len({row for kind in parts.of for row in parts.rows(kind)} | damaged.keys())
    _reject(damaged, features, "with a damaged geometry", table)
    sound = ~np.isin(rows, list(damaged))
    is_outlier = np.zeros(len(xy), dtype=bool)
    is_outlier[sound] = find_outliers(
        xy[sound] if damaged else xy, table.log, says_degrees=says_degrees
    )
    is_outlier = _drop_outlying_vertices(parts.of["line"], is_outlier, table)
    outliers = {
        int(row): f"{x:.10g}, {y:.10g} is far from the rest, or nowhere on earth"
        for row, (x, y) in zip(rows[is_outlier], xy[is_outlier], strict=True)
    }
    _reject(outliers, features - len(damaged), "far astray", table)
    parts.drop(damaged.keys() | outliers.keys())


def _vertices(parts: FeatureParts) -> tuple[Floats, Ints]:
    """Return every vertex and its row: those of the lines, then the points, then the polygons."""
    lines = parts.shapes("line")
    corners, polygon = shapely.get_coordinates(parts.shapes("polygon"), return_index=True)
    xy = np.vstack([*lines, np.reshape(parts.shapes("point"), (-1, 2)), corners])
    line_rows, point_rows, polygon_rows = (
        np.array(parts.rows(kind), dtype=int) for kind in ("line", "point", "polygon")
    )
    sizes = np.array(list(map(len, lines)), dtype=int)
    return xy, np.concatenate([np.repeat(line_rows, sizes), point_rows, polygon_rows[polygon]])


def _reject(causes: dict[int, str], among: int, why: str, table: DataTable) -> None:
    """Log bad features, given what is wrong with each row. See `Log.reject`."""
    if causes:
        places, first_cause = [table.rows[row] for row in sorted(causes)], causes[min(causes)]
        table.log.reject(places, among, table.noun, why, first_cause, "Correct the geometry.")


def _drop_outlying_vertices(lines: _RowsAndShapes, is_outlier: Mask, table: DataTable) -> Mask:
    """Take the outliers out of those `lines` that keep most of their vertices, and at least two.

    `is_outlier` is in the order of `_vertices`. Returns it without the outliers that are gone.
    """
    sizes = np.array([len(vertices) for _, vertices in lines], dtype=int)
    ends, remaining = np.cumsum(sizes), is_outlier.copy()
    on_lines = np.flatnonzero(is_outlier[: sizes.sum()])
    for line in np.unique(np.searchsorted(ends, on_lines, "right")):
        span = slice(ends[line] - sizes[line], ends[line])
        outlying, (row, vertices) = is_outlier[span], lines[line]
        if (~outlying).sum() >= max(2, outlying.sum() + 1):
            bends = [f"{table.rows[row]}, bend {vertex + 1}" for vertex in np.flatnonzero(outlying)]
            table.log.skip(bends, "bend", "far astray")
            lines[line] = (row, vertices[~outlying])
            remaining[span] = False
    return remaining


def _polygons_by_row(parts: FeatureParts) -> dict[int, Any]:
    """Return the polygons of each feature that has any, as one multi-polygon."""
    by_row: dict[int, list[Any]] = {}
    for row, polygon in parts.of["polygon"]:
        by_row.setdefault(row, []).append(polygon)
    return {row: shapely.MultiPolygon(polygons) for row, polygons in by_row.items()}


def _fields_of_lines(parts: FeatureParts, table: DataTable, role: Role) -> dict[str, Any]:
    """Return a layer's fields for the lines, if there are any."""
    if not (lines := tuple(parts.shapes("line"))):
        return {}
    table = table.only(parts.rows("line"))
    fields = line_fields(lines, table.columns, role)
    return fields | {"loads": table.loads() if role == "network" else np.zeros(len(lines))}


def _fields_of_points(parts: FeatureParts, table: DataTable, role: Role) -> dict[str, Any]:
    """Return a layer's fields for the points, and after them for a point inside each area.

    All the polygons of one feature are one area. Demand keeps the areas too.
    """
    points, by_row = np.reshape(parts.shapes("point"), (-1, 2)), _polygons_by_row(parts)
    areas = shapely.make_valid(np.array(list(by_row.values()), dtype=object))
    middles = shapely.centroid(areas)
    inside = np.where(shapely.contains(areas, middles), middles, shapely.point_on_surface(areas))
    xy = np.vstack([points, shapely.get_coordinates(inside)])
    if by_row:
        table.log.note(polygons_got_points(len(by_row)))
    used, rows = np.unique(
        np.array([*parts.rows("point"), *by_row], dtype=int), return_inverse=True
    )
    table = table.only(used.tolist())
    if by_row and not len(points) and _has_density(table):
        km2 = _km2(areas, table.log)
        table.km2 = None if km2 is None else km2[np.argsort(rows)]
    fields, kept = point_fields(table, rows, xy, role)
    return fields | {"areas": tuple(areas[kept[len(points) :]]) if role == "demand" else ()}


def _has_density(table: DataTable) -> bool:
    return any(measure_of(header).quantity is NumberKind.DENSITY for header in table.columns)


def _km2(areas: Any, log: Log) -> Floats | None:
    """Return the true sizes of polygons in km², or None if their system is not known yet."""
    may_be_degrees = (np.abs(shapely.total_bounds(areas)) <= 360).all()
    if not (crs := log.crs or (DEGREES if may_be_degrees else log.hints.crs)):
        return None
    projected = shapely.transform(areas, lambda xy: convert(xy, crs_name(crs), _EQUAL_AREA))
    km2 = shapely.area(projected) / 1e6
    return np.asarray(km2) if np.isfinite(km2).all() else None
