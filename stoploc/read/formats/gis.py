"""Reads shapefiles, GeoPackages and KML, and picks their layers."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from stoploc.base.errors import InputError
from stoploc.geometry.projection import convert, crs_name
from stoploc.read.common.archive import Archive
from stoploc.read.common.gdal import GisLayer, read_gis
from stoploc.read.common.hints import Guess, Log, Question, named, quoted
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.text import REST_WAS_READ
from stoploc.read.tables import headers
from stoploc.read.tables.columns import Table
from stoploc.read.tables.features import features_layer, parts_of

_DIMENSIONS = {
    "network": (1,),
    "streets": (1,),
    "stops": (0,),
    "demand": (0, 2),
    "places": (0, 2),
    "areas": (2,),
    "boundaries": (2,),
}
# The layers of a plan that StopLoc wrote.
_OWN = {
    "network": ("links", "existing_stops", "new_stops"),
    "stops": ("existing_stops", "new_stops"),
    "demand": ("demand",),
}
# A bare & or a control character, which a name may bring into KML. CDATA is kept as it is.
_NO_XML = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)"
    r"|[\x00-\x08\x0b\x0c\x0e-\x1f]",
    re.DOTALL,
)


def read_shapefiles(archive: Archive, log: Log, role: Role) -> Layer:
    return gis_layer(shapefile_layers(archive, log), log, role)


def shapefile_layers(archive: Archive, log: Log) -> list[GisLayer]:
    files, names = {}, dict[str, str]()
    for number, path in enumerate(archive.ending(".shp")):
        names[f"layer{number}"] = path.stem if path.stem not in names.values() else str(path)
        for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
            if part := archive.beside(path, path.stem + suffix):
                files[f"layer{number}{suffix}"] = archive.read(part)
    layers = []
    for layer in read_gis(files, log.source):
        columns = {header: _unmangled(cells) for header, cells in layer.columns.items()}
        layers.append(replace(layer, name=names[layer.name], columns=columns))
    return layers


def _unmangled(cells: list[object]) -> list[object]:
    """Without a .cpg file, GDAL takes UTF-8 for Latin-1."""
    with suppress(UnicodeError):
        return [
            cell.encode("latin-1").decode() if isinstance(cell, str) else cell for cell in cells
        ]
    return cells


def read_kml(text: str, log: Log, role: Role) -> Layer:
    return gis_layer(kml_layers(text, log), log, role)


def kml_layers(text: str, log: Log) -> list[GisLayer]:
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # it is UTF-8 now
    text = _NO_XML.sub(lambda found: found[1] or "&amp;" * (found[0] == "&"), text)
    content = text.encode(errors="replace")
    return read_gis({"places.kml": content}, log.source)


def gis_layer(layers: list[GisLayer], log: Log, role: Role) -> Layer:
    layers = [layer for layer in layers if len(layer.shapes)]
    if not layers:
        raise InputError(
            f"{log.source} has no features. Export it again, and check that it has content."
        )
    chosen = _pick(layers, log, role) if len(layers) > 1 else layers
    log.crs = next((crs_name(own.crs) for own in chosen if own.crs), None)
    shapes = np.concatenate([_in_crs(layer, log.crs) for layer in chosen])
    names = dict.fromkeys(header for layer in chosen for header in layer.columns)
    columns = {
        header: [
            cell for own in chosen for cell in own.columns.get(header, [None] * len(own.shapes))
        ]
        for header in names
    }
    if role == "network" and len(chosen) > 1:
        header = "layer name" if "layer" in columns else "layer"
        columns[header] = [layer.name for layer in chosen for _ in layer.shapes]
    prefix = {layer.name: f"{layer.name}, " * (len(chosen) > 1) for layer in chosen}
    rows = [f"{prefix[own.name]}feature {n + 1}" for own in chosen for n in range(len(own.shapes))]
    broken = {
        row
        for own in columns.values()
        for row, cell in enumerate(own)
        if isinstance(cell, str) and "\ufffd" in cell
    }
    log.skip([rows[row] for row in sorted(broken)], "stray byte", "", REST_WAS_READ)
    return features_layer(parts_of(shapes), Table(log, columns, rows, noun="feature"), role)


def _in_crs(layer: GisLayer, crs: str | None) -> np.ndarray:
    own = layer.crs and crs_name(layer.crs)
    if not (own and crs):
        return np.asarray(layer.shapes)
    return np.asarray(shapely.transform(layer.shapes, lambda xy: convert(xy, own, crs)))


def _pick(layers: list[GisLayer], log: Log, role: Role) -> list[GisLayer]:
    def having(*dimensions: int) -> list[GisLayer]:
        return [
            own for own in layers if np.isin(shapely.get_dimensions(own.shapes), dimensions).any()
        ]

    def has_people(layer: GisLayer) -> bool:
        return bool(headers.find(layer.columns, headers.WEIGHT))

    every = [layer.name for layer in layers]
    is_plan = {"links", "demand"} <= set(every) and role in _OWN
    chosen = named(log.hints.layers, every) or (named(_OWN[role], every) if is_plan else [])
    fitting = having(*_DIMENSIONS[role])
    if not any(layer.name in chosen for layer in fitting):
        if role in ("stops", "demand"):  # only demand has a population
            fitting = [own for own in fitting if has_people(own) == (role == "demand")] or fitting
        if len(fitting) > 1 and role != "places":  # such as a layer of schools and one of hospitals
            raise Question(
                f"{log.source} has several layers that could be the {role}: "
                f"{quoted([layer.name for layer in fitting])}. Name one or more (--layer).",
                Guess("layers", "Layers", (), tuple(every)),
            )
        stops = [own for own in having(0) if role == "network" and not has_people(own)]
        chosen = [layer.name for layer in fitting + stops * (len(stops) == 1)] or every
    # A name given for another file's role must not bring its layer in here.
    useful = having(*_DIMENSIONS[role], *((0,) if role == "network" else ())) or layers
    picked = [own for own in useful if own.name in chosen]
    if role not in ("demand", "boundaries", "places") and len(chosen) != 1:
        picked = [own for own in picked if not has_people(own)] or picked
    log.guess("layers", "Layers", [layer.name for layer in picked], every)
    log.note(f"read {quoted([layer.name for layer in picked])} of its {len(layers)} layers.")
    return picked
