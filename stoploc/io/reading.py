"""Reads a file of any supported format, which is told from its content."""

import os
import re
from dataclasses import replace
from pathlib import Path

from stoploc.errors import InputError
from stoploc.io.csv_reader import read_csv
from stoploc.io.geojson_reader import read_geojson
from stoploc.io.layer import Layer, Role
from stoploc.io.osm_reader import read_osm
from stoploc.io.text import decode

FilePath = str | os.PathLike[str]


def read_bytes(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None


def read_layer(data: bytes, source: str, role: Role, weight: str | None = None) -> Layer:
    """Read the content of the file called `source` as a network, stops or demand."""
    if b"OSMHeader" in data[:32] or re.search(rb"<osm[ >]", data[:500]):
        return read_osm(data, ".pbf" if data[0] == 0 else ".osm", source, role)
    notes: list[str] = []
    text = decode(data, source, notes)
    start = text.lstrip()[0]
    if start == "<":
        raise InputError(f"{source} is XML, such as KML or GPX. Save it as GeoJSON or CSV.")
    name = source.lower()
    is_json = start == "{" or name.endswith("json") or (start == "[" and not name.endswith(".csv"))
    layer = (read_geojson if is_json else read_csv)(text, source, role, weight)
    return replace(layer, notes=(*notes, *layer.notes))


def read_file(path: FilePath, role: Role, weight: str | None = None) -> Layer:
    return read_layer(read_bytes(path), Path(path).name, role, weight)
