"""A plan for other programs: GeoPackage, Excel, and rows for a GTFS stops.txt."""

import csv
import io
import json
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from stoploc.comparison import beside_today
from stoploc.io.plan_file import plan_geojson
from stoploc.network import NEW_STOP_ID, taken_ids
from stoploc.plan import Plan
from stoploc.projection import DEGREES, to_degrees

_LAYERS = {
    "new_stop": "new_stops",
    "existing_stop": "existing_stops",
    "closed_stop": "closed_stops",
    "link": "links",
    "demand": "demand",
    "forbidden_area": "forbidden_areas",
}


def _features(plan: Plan) -> dict[str, list[Any]]:
    """The GeoJSON's features, by the name of their layer."""
    layers: dict[str, list[Any]] = {name: [] for name in _LAYERS.values()}
    for feature in json.loads(plan_geojson(plan))["features"]:
        layers[_LAYERS[feature["properties"].pop("kind")]].append(feature)
    return {name: features for name, features in layers.items() if features}


def plan_geopackage(plan: Plan) -> bytes:
    import pyogrio  # slow to import

    with TemporaryDirectory() as folder:
        path = Path(folder) / "plan.gpkg"
        for name, features in _features(plan).items():
            shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
            fields = list(features[0]["properties"])
            columns = [_column([f["properties"][field] for f in features]) for field in fields]
            kind = "Unknown" if name == "forbidden_areas" else shapes[0].geom_type
            pyogrio.raw.write(
                str(path),
                shapely.to_wkb(shapes),
                columns,
                fields,
                layer=name,
                driver="GPKG",
                geometry_type=kind,
                crs=DEGREES,
            )
        return path.read_bytes()


def _column(values: list[Any]) -> np.ndarray:
    return np.array(
        values, dtype=object if isinstance(values[0], str) else float if None in values else None
    )


def plan_workbook(plan: Plan) -> bytes:
    import openpyxl  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    from stoploc.tables import scenario_rows, setting_rows

    sheets = {"figures": scenario_rows(beside_today({"This plan": plan}))[::-1]}
    for name, features in _features(plan).items():
        if features[0]["geometry"]["type"] == "Point":
            places = (
                dict(zip(("lon", "lat"), f["geometry"]["coordinates"], strict=True))
                for f in features
            )
            sheets[name] = [
                {**f["properties"], **at} for f, at in zip(features, places, strict=True)
            ]
    book = openpyxl.Workbook(write_only=True)
    for name, rows in {**sheets, "settings": setting_rows(plan)}.items():
        sheet = book.create_sheet(name)
        for values in (list(rows[0]), *(list(row.values()) for row in rows)):
            cells = [
                WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", v) if isinstance(v, str) else v)
                for v in values
            ]
            for cell in cells:
                cell.data_type = (
                    "s" if isinstance(cell.value, str) else cell.data_type
                )  # no formula
            sheet.append(cells)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def gtfs_stops(plan: Plan) -> str:
    network = plan.problem.network
    degrees = to_degrees(network.locate(plan.stops.link, plan.stops.offset), network.crs)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["stop_id", "stop_name", "stop_lat", "stop_lon", "location_type"])
    taken = {own.strip().casefold() for own in taken_ids(network)}
    free = (own for number in count(1) if (own := f"{NEW_STOP_ID}{number}") not in taken)
    for stop, (lon, lat) in zip(plan.figures.new_stops, degrees, strict=True):
        writer.writerow([next(free), " ".join(stop.name.split()), f"{lat:.7f}", f"{lon:.7f}", 0])
    return text.getvalue()
