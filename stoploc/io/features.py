"""Turns features (a GeoJSON-style geometry with properties) into a layer."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from stoploc.arrays import Floats
from stoploc.errors import InputError
from stoploc.io.columns import Table
from stoploc.io.layer import LINE_ROLES, Layer, Role
from stoploc.phrases import count, listing


@dataclass(frozen=True)
class Feature:
    place: str  # where it stands in the file
    geometry: Any
    properties: dict[str, Any]


def features_layer(
    features: list[Feature], source: str, role: Role, weight: str | None, notes: list[str]
) -> Layer:
    lines: list[tuple[Feature, Floats]] = []
    points: list[tuple[Feature, Floats]] = []
    areas: list[Any] = []
    skipped: Counter[str] = Counter()
    for feature in features:
        for kind, xy in _parts(feature, source):
            if kind == "polygon" and role == "areas":
                areas.append(xy)
            elif kind == "point" and role not in ("areas", "streets"):
                points.append((feature, xy))
            elif kind == "line" and role in LINE_ROLES:
                lines.append((feature, xy))
            else:
                skipped[kind] += 1
    others = listing([count(number, kind) for kind, number in skipped.items()])
    if role in LINE_ROLES and not lines:
        held = count(len(points), "point") if points else others
        raise InputError(
            f"{source} has no lines{f', only {held}' if held else ''}. The {role} file must hold "
            "lines; stops and demand points go in files of their own."
        )
    if role in ("stops", "demand") and not points:
        raise InputError(
            f"{source} has no points{f', only {others}' if others else ''}. "
            f"The {role} file must hold a point for each place."
        )
    if others:
        notes.append(f"{source}: left out {others}.")
    table = _table(source, [feature for feature, _ in points], notes)
    people: dict[str, Any] = {"weights": np.ones(len(points))}
    if role == "demand":
        parts = Counter(feature.place for feature, _ in points)
        shares = 1 / np.array([parts[feature.place] for feature, _ in points])
        people = table.demand(weight)
        people["weights"] *= shares
        people["groups"] = {name: counts * shares for name, counts in people["groups"].items()}
        if len(parts) < len(points):
            notes.append(f"{source}: a feature with several points shares its weight among them.")
    return Layer(
        source=source,
        lines=tuple(xy for _, xy in lines),
        loads=_table(source, [feature for feature, _ in lines], notes).loads(),
        xy=np.array([xy[0] for _, xy in points]).reshape(-1, 2),
        names=table.names(),
        areas=tuple(areas),
        notes=tuple(notes),
        **people,
    )


def _table(source: str, features: list[Feature], notes: list[str]) -> Table:
    headers = dict.fromkeys(header for feature in features for header in feature.properties)
    cells = {header: [feature.properties.get(header) for feature in features] for header in headers}
    return Table(source, cells, [feature.place for feature in features], notes)


def _parts(feature: Feature, source: str) -> list[tuple[str, Any]]:
    try:
        return list(_flatten(feature.geometry))
    except (
        TypeError,
        ValueError,
        KeyError,
        IndexError,
        OverflowError,
        RecursionError,
        ShapelyError,
    ):
        raise InputError(
            f"{source}, {feature.place} has a damaged geometry: its coordinates are not pairs of "
            "numbers. Correct or remove it."
        ) from None


def _flatten(geometry: Any) -> Iterator[tuple[str, Any]]:
    kind = "" if geometry is None else str(geometry["type"]).lower()
    if kind == "geometrycollection":
        for part in geometry["geometries"]:
            yield from _flatten(part)
    elif not kind or not len(geometry["coordinates"]):
        yield "empty feature", np.zeros(0)
    elif kind.endswith("polygon"):
        area = shapely.force_2d(shapely.geometry.shape(geometry))
        if not np.isfinite(shapely.get_coordinates(area)).all():
            raise ValueError
        yield "polygon", area
    else:
        name = {"point": "point", "linestring": "line"}[kind.removeprefix("multi")]
        for part in geometry["coordinates"] if "multi" in kind else [geometry["coordinates"]]:
            positions = [part] if name == "point" else part
            xy = np.array([(at[0], at[1]) for at in positions], dtype=float).reshape(-1, 2)
            if not np.isfinite(xy).all() or any(isinstance(at, str) for at in positions):
                raise ValueError
            yield name, xy
