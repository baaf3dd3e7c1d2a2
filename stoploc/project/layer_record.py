"""How a loaded file is stored in a project file, and read back from it."""

import json
from collections.abc import Callable
from dataclasses import astuple
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from stoploc.base.arrays import coordinates, finite, numbers_from
from stoploc.base.saved_notes import note_records, restored_notes
from stoploc.base.wording import PEOPLE
from stoploc.geometry.projection import crs_name
from stoploc.inputs.service import FeedFile, Service
from stoploc.read.assembly.resolution_records import resolution_from, resolution_record
from stoploc.read.common.file_notes import is_mended, restored_rows
from stoploc.read.common.layer import Institution, Layer
from stoploc.read.common.packing import packed, unpacked
from stoploc.read.common.ways import TaggedWays
from stoploc.read.service_record import service_from
from stoploc.write.service_record import service_record

# A project is saved often, so what is slow to pack is kept.
_columns: WeakKeyDictionary[Layer, str] = WeakKeyDictionary()
_ways: WeakKeyDictionary[TaggedWays, dict[str, str]] = WeakKeyDictionary()


def layer_record(
    layer: Layer, feed_number: Callable[[Service | None], int | None]
) -> dict[str, Any]:
    """Return a layer as plain data for JSON.

    `feed_number` stores the feed of a service in the project, and returns its number there.
    """
    radii = None if layer.radii is None else list(map(finite, layer.radii))
    return {
        **vars(layer),
        "radii": radii,
        "loads": list(map(finite, layer.loads)),
        "line_columns": _packed_columns(layer),
        "ways": layer.ways and _ways_record(layer.ways),
        "places": list(map(astuple, layer.places)),
        "areas": (),
        "cells": None,
        "grain": resolution_record(layer, lambda whole: layer_record(whole, feed_number)),
        "guesses": (),
        "note_records": note_records(layer.notes),
        "mended": [is_mended(reason) for _, reason in layer.skipped],
        "service": service_record(layer.service),
        "feed": feed_number(layer.service),
    }


def layer_from(record: Any, feeds: dict[int, FeedFile]) -> Layer:
    """Return the layer that `layer_record` wrote. `feeds` are the project's, by number."""
    layer = Layer(
        source=str(record["source"]),
        crs=crs_name(record["crs"]),
        from_sample=bool(record["from_sample"]),
        lines=tuple(coordinates(line, "lines") for line in record["lines"]),
        loads=np.array(numbers_from(record["loads"])),
        line_columns=_columns_from(record.get("line_columns"), len(record["lines"])),
        ways=_ways_from(record["ways"]) if record.get("ways") else None,
        places=tuple(map(_place_from, record.get("places", ()))),
        xy=coordinates(record["xy"], "points"),
        names=tuple(map(str, record["names"])),
        weights=np.array(record["weights"], dtype=float).reshape(len(record["xy"])),
        groups={
            str(name): np.array(values, dtype=float) for name, values in record["groups"].items()
        },
        radii=record["radii"] and np.array(numbers_from(record["radii"])),
        skipped=restored_rows(record["skipped"], record.get("mended")),
        gauges=tuple(map(str, record["gauges"])),
        notes=restored_notes(tuple(map(str, record["notes"])), record.get("note_records")),
        stop_ids=tuple(map(str, record.get("stop_ids", ()))),
        railway=bool(record.get("railway")),
        service=service_from(record.get("service"), feeds.get(record.get("feed"))),
        bridges=bool(record.get("bridges")),
        spread=float(record.get("spread", 0)),
        grain=resolution_from(record.get("grain"), lambda whole: layer_from(whole, feeds)),
        unit=str(record.get("unit", PEOPLE)),
        boundaries=str(record.get("boundaries", "")),
    )
    if (len(layer.loads), len(layer.names)) != (len(layer.lines), len(layer.xy)):
        raise ValueError("columns of different lengths")
    return layer


def _packed_columns(layer: Layer) -> str | None:
    if layer.line_columns and layer not in _columns:
        _columns[layer] = packed(json.dumps(dict(layer.line_columns)).encode())
    return _columns.get(layer)


def _columns_from(text: str | None, lines: int) -> dict[str, tuple[str, ...]]:
    columns = json.loads(unpacked(text)) if text else {}
    if any(len(cells) != lines for cells in columns.values()):
        raise ValueError("columns of different lengths")
    return {header: tuple(map(str, cells)) for header, cells in columns.items()}


def _ways_record(ways: TaggedWays) -> dict[str, str]:
    if ways not in _ways:
        sizes_and_traits = np.array([list(map(len, ways.lines)), ways.traits], dtype="<i4")
        _ways[ways] = {
            "xy": packed(np.vstack(ways.lines).T.astype("<f8").tobytes()),
            "sizes_and_traits": packed(sizes_and_traits.tobytes()),
        }
    return _ways[ways]


def _ways_from(record: Any) -> TaggedWays:
    xy = coordinates(np.frombuffer(unpacked(record["xy"]), "<f8").reshape(2, -1).T, "streets")
    sizes, traits = np.frombuffer(unpacked(record["sizes_and_traits"]), "<i4").reshape(2, -1)
    if sizes.min() < 1 or sizes.sum() != len(xy):
        raise ValueError("ways that do not fit their coordinates")
    return TaggedWays(tuple(np.split(xy, sizes.cumsum()[:-1])), traits.astype(int))


def _place_from(record: Any) -> Institution:
    kind, name, *xy = record
    return Institution(str(kind), str(name), *coordinates([xy], "places")[0].tolist())
