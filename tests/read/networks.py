"""Writes the same lines in every format that is read, including lines that Shapely refuses.

A feature is a list of parts, and a part a list of (x, y) in metres, as in `extracts.py`.
"""

import json
import struct

import numpy as np
import pyogrio

from stoploc.read.common.archive import zipped
from tests.read.extracts import extract, utm
from tests.read.files import collection, feature, moved
from tests.read.formats import kml, workbook


def degrees(points):
    return [(round(lon, 7), round(lat, 7)) for lon, lat in moved(utm(points), "EPSG:4326")]


def _geometry(parts):
    if len(parts) == 1:
        return "LineString", degrees(parts[0])
    return "MultiLineString", list(map(degrees, parts))


def _wkt(parts):
    texts = [", ".join(f"{x} {y}" for x, y in degrees(part)) for part in parts]
    texts = [f"({text})" if text else "EMPTY" for text in texts]
    return f"LINESTRING {texts[0]}" if len(parts) == 1 else f"MULTILINESTRING ({', '.join(texts)})"


def _wkb(parts):
    lines = (
        struct.pack("<BII", 1, 2, len(part)) + np.array(degrees(part), "<f8").tobytes()
        for part in parts
    )
    return struct.pack("<BII", 1, 5, len(parts)) + b"".join(lines)


def geojson(features, folder):
    return collection(*(feature(*_geometry(parts)) for parts in features)).encode()


def wkt_table(features, folder):
    rows = (f'{number},"{_wkt(parts)}"' for number, parts in enumerate(features))
    return "\n".join(["id,wkt", *rows]).encode()


def geojson_cells(features, folder):
    shapes = (json.dumps(feature(*_geometry(parts))["geometry"]) for parts in features)
    return workbook(lines=[["id", "geometry"], *map(list, enumerate(shapes))])


def vertex_table(features, folder):
    parts = (part for parts in features for part in parts)
    rows = (f"{line},{x},{y}" for line, part in enumerate(parts) for x, y in degrees(part))
    return "\n".join(["line,lon,lat", *rows]).encode()


def _write_with_gdal(features, path):
    shapes = np.array(list(map(_wkb, features)), dtype=object)
    options = {"crs": "EPSG:4326", "geometry_type": "MultiLineString"}
    pyogrio.raw.write(str(path), shapes, [np.arange(len(shapes))], ["ref"], **options)


def geopackage(features, folder):
    (path := folder / "scratch.gpkg").unlink(missing_ok=True)
    _write_with_gdal(features, path)
    return path.read_bytes()


def shapefile(features, folder):
    _write_with_gdal(features, folder / "shape.shp")
    return zipped({path.name: path.read_bytes() for path in folder.glob("shape.*")})


def kml_file(features, folder):
    def line(part):
        places = " ".join(f"{x},{y}" for x, y in degrees(part))
        return f"<LineString><coordinates>{places}</coordinates></LineString>"

    shapes = (f"<MultiGeometry>{''.join(map(line, parts))}</MultiGeometry>" for parts in features)
    return kml(*shapes).encode()


def lintim(features, folder):
    """Each step is an edge, and a lone vertex an edge from a stop to itself."""
    parts = [part for parts in features for part in parts if part]
    steps = [step for part in parts for step in zip(part, part[1:] or part, strict=False)]
    ids = {point: n for n, point in enumerate(dict.fromkeys(p for step in steps for p in step))}
    stops = (f"{n}; {n}; {n}; {x}; {y}" for n, (x, y) in enumerate(degrees(ids)))
    edges = (f"{n}; {ids[tail]}; {ids[head]}" for n, (tail, head) in enumerate(steps))
    tables = {"Stop.giv": ["# stop-id", *stops], "Edge.giv": ["# edge-id", *edges]}
    return zipped({name: "\n".join(rows).encode() for name, rows in tables.items()})


def osm(features, folder):
    ways = [(part, {"highway": "residential"}) for parts in features for part in parts]
    return extract(ways).encode()


LINE_FORMATS = (geojson, geopackage, wkt_table, vertex_table, geojson_cells, shapefile, kml_file)
