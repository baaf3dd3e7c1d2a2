"""Prints the layers of one file as JSON. `gdal.py` runs this as a program of its own."""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

if __name__ == "__main__":  # pyogrio would import these if it found them, which takes a second
    sys.modules.update(dict.fromkeys(["geopandas", "pandas", "pyarrow"]))  # type: ignore[arg-type]

import pyogrio


def _read(path: str, **options: Any) -> Any:
    """Return a layer's metadata, its shapes in well-known binary, and its columns."""
    try:
        meta, _, shapes, columns = pyogrio.raw.read(
            path, force_2d=True, datetime_as_string=True, **options
        )
    except UnicodeDecodeError:
        if "encoding" in options:
            raise
        # Latin-1 keeps every byte, so that an invalid one spoils only its own place in a text.
        meta, shapes, raw = _read(path, encoding="ISO-8859-1", **options)
        return (
            meta,
            shapes,
            {_as_utf8(name): list(map(_as_utf8, cells)) for name, cells in raw.items()},
        )
    return (
        meta,
        shapes,
        {name: cells.tolist() for name, cells in zip(meta["fields"], columns, strict=True)},
    )


def _as_utf8(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    return cell.encode("latin-1", "replace").decode(errors="replace")


def _layers(path: str, request: Any) -> list[Any]:
    layers = []
    for name, geometry in pyogrio.list_layers(path):
        if geometry is None or name not in (request["only"] or [name]):
            continue
        where = request["only"].get(name) or None
        meta, shapes, columns = _read(
            path, layer=name, where=where, max_features=request["most"] + 1
        )
        wkb = [shape and shape.hex() for shape in shapes]
        layers.append({"name": name, "crs": meta["crs"], "wkb": wkb, "columns": columns})
    return layers


def main() -> None:
    """Answer the request that is the first argument, as JSON."""
    warnings.simplefilter("ignore")
    request = json.loads(sys.argv[1])
    if set(pyogrio.list_drivers()) - set(request["drivers"]):
        sys.exit("GDAL's other drivers could not be switched off")
    layers = [layer for path in request["paths"] for layer in _layers(str(Path(path)), request)]
    json.dump(layers, sys.stdout, default=str)


if __name__ == "__main__":
    main()
