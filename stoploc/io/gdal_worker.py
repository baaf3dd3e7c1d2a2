"""Prints the layers of one file as JSON. `gdal.py` runs this as a program of its own."""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import pyogrio


def _layers(path: str, request: Any) -> list[Any]:
    layers = []
    for name, geometry in pyogrio.list_layers(path):
        if geometry is None or name not in (request["only"] or [name]):
            continue
        limit = request["most"] + 1
        meta, _, shapes, columns = pyogrio.raw.read(
            path,
            layer=name,
            where=request["only"].get(name) or None,
            force_2d=True,
            max_features=limit,
            datetime_as_string=True,
        )
        layers.append(
            {
                "name": name,
                "crs": meta["crs"],
                "wkb": [shape and shape.hex() for shape in shapes],
                "columns": {n: c.tolist() for n, c in zip(meta["fields"], columns, strict=True)},
            }
        )
    return layers


def main() -> None:
    warnings.simplefilter("ignore")
    request = json.loads(sys.argv[1])
    if set(pyogrio.list_drivers()) - set(request["drivers"]):
        sys.exit("GDAL's other drivers could not be switched off")
    layers = [layer for path in request["paths"] for layer in _layers(str(Path(path)), request)]
    json.dump(layers, sys.stdout, default=str)


if __name__ == "__main__":
    main()
