"""Small made-up files: a straight line of 10 km in UTM zone 32, with two towns beside it."""

import json

from pyproj import Transformer

from stoploc.read.common.file_hints import hints_from
from stoploc.read.files import SourceFile, read_layer

UTM = "EPSG:25832"
LINE = [(500_000.0, 5_500_000.0), (510_000.0, 5_500_000.0)]
TOWNS = [("Mühlau", 503_000.0, 5_500_400.0, 1200), ("Saint-Rémy", 507_000.0, 5_499_700.0, 800)]


def moved(points, crs):
    transformer = Transformer.from_crs(UTM, crs, always_xy=True)
    return [transformer.transform(x, y) for x, y in points]


def feature(shape, coordinates, **properties):
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, crs=None):
    stated = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **stated, "features": features})


def network_text(crs="EPSG:4326", stated=False):
    line = feature("LineString", moved(LINE, crs), load=300)
    return collection(line, crs=crs if stated else None)


def demand_text(crs="EPSG:4326", axes="lon,lat", swapped=False):
    places = moved([town[1:3] for town in TOWNS], crs)
    rows = [
        f"{name},{y if swapped else x:.9f},{x if swapped else y:.9f},{people}"
        for (name, *_, people), (x, y) in zip(TOWNS, places, strict=True)
    ]
    return "\n".join([f"name,{axes},population", *rows, ""])


def write(folder, **texts):
    """Write a file for each role, and return the paths as `load_problem` takes them."""
    paths = {}
    for role, text in texts.items():
        paths[role] = folder / f"{role}.{'geojson' if text.startswith('{') else 'csv'}"
        paths[role].write_text(text, encoding="utf-8")
    return paths


def read(data, name, role, /, **hints):
    data = data.encode() if isinstance(data, str) else data
    return read_layer(SourceFile(name, data, hints_from(hints)), role)
