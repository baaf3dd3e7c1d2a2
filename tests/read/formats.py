"""Makes small files in the formats that planners have. All of it is made up."""

import io

import numpy as np
import openpyxl
import pyogrio
import shapely

from stoploc.read.common.archive import zipped

STOPS = {"A": (0, 0), "B": (1000, 0), "C": (2000, 0), "N": (1000, 1000)}


def degrees(x, y):
    """Metres east and north of a place on the equator."""
    return 30 + x / 111_319.5, y / 110_574.3


def gtfs(trips, shapes=None, stops=STOPS, types=None, folder="", tables=None):
    """A route for each trip. A stop is (x, y), or (x, y, name, parent). Rows come in reverse."""
    shapes, types = shapes or {}, types or {}
    calls = [f"t{t},{stop},{5 * n}" for t, served in trips.items() for n, stop in enumerate(served)]
    bends = [
        ",".join(map(str, (s, *degrees(*at), n)))
        for s, vertices in shapes.items()
        for n, at in enumerate(vertices)
    ]
    rows = {
        "stops": ["stop_id,stop_lon,stop_lat,stop_name,parent_station"]
        + [
            ",".join(map(str, (id_, *degrees(*stop[:2]), *(stop[2:] or (id_, "")))))
            for id_, stop in stops.items()
        ],
        "routes": [
            "route_id,route_short_name,route_type",
            *(f"r{t},{t},{types.get(t, 3)}" for t in trips),
        ],
        "trips": ["route_id,trip_id,shape_id", *(f"r{t},t{t},{t * (t in shapes)}" for t in trips)],
        "stop_times": ["trip_id,stop_id,stop_sequence", *calls[::-1]],
        "shapes": ["shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence", *bends[::-1]],
    }
    texts = {name: "\r\n".join(lines).encode("utf-8-sig") for name, lines in rows.items()} | (
        tables or {}
    )
    return zipped({f"{folder}{name}.txt": text for name, text in texts.items()})


def workbook(**sheets):
    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def write_layer(path, layer, shapes, crs="EPSG:25832", **columns):
    values = [
        np.array(cells, dtype=object if isinstance(cells[0], str) else None)
        for cells in columns.values()
    ]
    kind = shapes[0].geom_type + " Z" * shapes[0].has_z
    wkb = shapely.to_wkb(shapes)
    pyogrio.raw.write(
        str(path), wkb, values, list(columns), layer=layer, crs=crs, geometry_type=kind
    )


def kml(*placemarks):
    body = "".join(f"<Placemark>{placemark}</Placemark>" for placemark in placemarks)
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
