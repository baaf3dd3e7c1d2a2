"""Writes a plan as a GeoPackage, with a layer for each kind of feature."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from stoploc.geometry.projection import DEGREES
from stoploc.results.plan import Plan
from stoploc.write.plan_file import feature_layers


def plan_geopackage(plan: Plan) -> bytes:
    """Return the bytes of the plan's GeoPackage, which is in longitude and latitude."""
    import pyogrio  # slow to import

    with TemporaryDirectory() as folder:
        path = Path(folder) / "plan.gpkg"
        for name, features in feature_layers(plan).items():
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
