"""Turns features (shapes, and a table of their properties) into a layer."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from stoploc.errors import InputError
from stoploc.io.columns import Table
from stoploc.io.hints import Log
from stoploc.io.layer import LINE_ROLES, Layer, Role
from stoploc.phrases import count, listing

_KINDS = {0: "point", 1: "line", 2: "line", 3: "polygon"}  # by Shapely's type id
_TAKES = {
    "network": ("line", "point"),
    "streets": ("line",),
    "stops": ("point", "polygon"),
    "demand": ("point", "polygon"),
    "areas": ("polygon",),
}


@dataclass
class Parts:
    """For each kind of shape, pairs of a feature's row and its (x, y), vertices or polygon."""

    of: dict[str, list[tuple[int, Any]]] = field(
        default_factory=lambda: {"point": [], "line": [], "polygon": []}
    )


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


def layer_of(log: Log, **fields: Any) -> Layer:
    notes, guesses, skipped = tuple(log.notes), tuple(log.guesses.values()), tuple(log.skipped)
    return Layer(
        source=log.source, crs=log.crs, notes=notes, guesses=guesses, skipped=skipped, **fields
    )


def features_layer(parts: Parts, table: Table, role: Role, *, says_degrees: bool = False) -> Layer:
    log, takes = table.log, _TAKES[role]
    if not any(parts.of[kind] for kind in (takes[:1] if role in LINE_ROLES else takes)):
        held = listing([count(len(own), kind) for kind, own in parts.of.items() if own])
        raise InputError(
            f"{log.source} has no {takes[0]}s{f', only {held}' if held else ''}. "
            f"Give the {role} as a file of {takes[0]}s."
        )
    present = {row for own in parts.of.values() for row, _ in own}
    log.skip(
        [place for row, place in enumerate(table.rows) if row not in present], "empty feature", ""
    )
    for kind in sorted(parts.of.keys() - set(takes)):
        log.skip([table.rows[row] for row, _ in parts.of[kind]], kind, "")
    lines, points, areas = (
        parts.of[kind] * (kind in takes) for kind in ("line", "point", "polygon")
    )
    found: dict[str, Any] = {"says_degrees": says_degrees, "areas": tuple(a for _, a in areas)}
    for row, shape in (*lines, *areas, *(p for p in points if not np.isfinite(p[1][0] + p[1][1]))):
        if not np.isfinite(
            shapely.bounds(shape) if isinstance(shape, shapely.Geometry) else shape
        ).all():
            raise damaged_geometry(log.source, table.rows[row])
    if role == "areas":
        return layer_of(log, **found)
    if lines:
        loads = (
            table.only([row for row, _ in lines]).loads()
            if role == "network"
            else np.zeros(len(lines))
        )
        found |= {"lines": tuple(xy for _, xy in lines), "loads": loads}
    return _with_points(points, areas, table, role, found)


def damaged_geometry(source: str, place: str) -> InputError:
    return InputError(
        f"{source}, {place} has a damaged geometry: its coordinates are not pairs of numbers. "
        "Correct or remove it."
    )


def _with_points(
    points: list[Any], areas: list[Any], table: Table, role: Role, found: dict[str, Any]
) -> Layer:
    """A point inside each feature's polygons stands for them all. These come last."""
    log, whole = table.log, dict[int, list[Any]]()
    for row, area in areas:
        whole.setdefault(row, []).append(area)
    shapes = np.array([shapely.MultiPolygon(own) for own in whole.values()], dtype=object)
    shapes = shapely.make_valid(shapes)
    middles = shapely.centroid(shapes)
    inside = np.where(shapely.contains(shapes, middles), middles, shapely.point_on_surface(shapes))
    rows = [row for row, _ in points] + list(whole)
    xy = np.vstack([np.reshape([xy for _, xy in points], (-1, 2)), shapely.get_coordinates(inside)])
    if whole:
        log.note(f"{count(len(whole), 'polygon')} got a point inside each.")
    table = table.only(rows)
    people: dict[str, Any] = {"weights": np.ones(len(rows))}
    if role == "demand":
        people, shares = table.demand(), 1 / np.bincount(rows)[rows]
        groups = {name: counts * shares for name, counts in people["groups"].items()}
        people |= {"weights": people["weights"] * shares, "groups": groups}
        if (shares < 1).any():
            log.note("a feature with several points shares its weight among them.")
    found["areas"] = tuple(shapes) if role == "demand" else ()
    return layer_of(log, xy=xy, names=table.names(), **found, **people)
