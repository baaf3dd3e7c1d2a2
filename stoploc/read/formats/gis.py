"""Reads shapefiles, GeoPackages and KML, and picks those of their layers that suit a role."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from stoploc.base.errors import InputError
from stoploc.base.notes import note, phrase
from stoploc.base.wording import Wording
from stoploc.geometry.projection import convert, crs_name
from stoploc.read.common.archive import Archive
from stoploc.read.common.file_hints import named
from stoploc.read.common.gdal import GisLayer, read_gis
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.log import Log
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.common.text import UNDECODABLE, note_stray_bytes
from stoploc.read.tables import headers
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.features import features_layer, parts_of

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_POINTS, _LINES, _POLYGONS = 0, 1, 2  # their dimensions
_DIMENSIONS_FOR = {
    "network": (_LINES,),
    "streets": (_LINES,),
    "stops": (_POINTS,),
    "demand": (_POINTS, _POLYGONS),
    "places": (_POINTS, _POLYGONS),
    "areas": (_POLYGONS,),
    "boundaries": (_POLYGONS,),
}
# The layers that each role takes from a plan that StopLoc wrote.
_PLAN_LAYERS = {
    "network": ("links", "existing_stops", "new_stops"),
    "stops": ("existing_stops", "new_stops"),
    "demand": ("demand",),
}
# A bare & or a control character, which a name may bring into KML. CDATA is kept as it is.
_INVALID_XML = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)"
    r"|[\x00-\x08\x0b\x0c\x0e-\x1f]",
    re.DOTALL,
)


@note()
def layers_read(say: Wording, names: tuple[str, ...], total: int) -> str:
    return f"read {quoted(names)} of its {total} layers."


@phrase
def which_layers(say: Wording, source: str, role: str, names: tuple[str, ...]) -> str:
    return (
        f"{source} has several layers that could be the {role}: {quoted(names)}. "
        f"Name one or more{say.flag('--layer')}."
    )


def read_shapefiles(archive: Archive, log: Log, role: Role) -> Layer:
    """Read the shapefiles in an archive that suit the role."""
    return _layer_for(role, shapefile_layers(archive, log), log)


def shapefile_layers(archive: Archive, log: Log) -> list[GisLayer]:
    """Return every shapefile in an archive, each named after its file."""
    files, names = {}, dict[str, str]()
    for number, path in enumerate(archive.ending(".shp")):
        names[f"layer{number}"] = path.stem if path.stem not in names.values() else str(path)
        for suffix in SHAPEFILE_PARTS:
            if part := archive.beside(path, path.stem + suffix):
                files[f"layer{number}{suffix}"] = archive.read(part)
    layers = []
    for layer in read_gis(files, log.source):
        columns = {header: _as_utf8(cells) for header, cells in layer.columns.items()}
        layers.append(replace(layer, name=names[layer.name], columns=columns))
    return layers


def _as_utf8(cells: list[object]) -> list[object]:
    """Decode a column again if it is valid UTF-8, which GDAL takes for Latin-1 without a .cpg."""
    with suppress(UnicodeError):
        return [
            cell.encode("latin-1").decode() if isinstance(cell, str) else cell for cell in cells
        ]
    return cells


def read_geopackage(data: bytes, log: Log, role: Role) -> Layer:
    """Read the layers of a GeoPackage that suit the role."""
    return _layer_for(role, geopackage_layers(data, log), log)


def geopackage_layers(data: bytes, log: Log) -> list[GisLayer]:
    """Return every layer of a GeoPackage that has geometries."""
    return read_gis({"layers.gpkg": data}, log.source)


def read_kml(text: str, log: Log, role: Role) -> Layer:
    """Read the folders of a KML file that suit the role."""
    return _layer_for(role, kml_layers(text, log), log)


def kml_layers(text: str, log: Log) -> list[GisLayer]:
    """Return every folder of a KML file as a layer, after mending signs that XML does not allow."""
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # the encoding that it declares is not UTF-8's
    content = _INVALID_XML.sub(_as_valid_xml, text).encode(errors="replace")
    return read_gis({"places.kml": content}, log.source)


def _as_valid_xml(found: re.Match[str]) -> str:
    if cdata := found[1]:
        return cdata
    return "&amp;" if found[0] == "&" else ""


def _layer_for(role: Role, layers: list[GisLayer], log: Log) -> Layer:
    """Make one layer of those that suit the role, in the system of the first that states one."""
    layers = [layer for layer in layers if len(layer.shapes)]
    if not layers:
        raise InputError(
            f"{log.source} has no features. Export it again, and check that it has content."
        )
    chosen = _choose_layers(layers, log, role) if len(layers) > 1 else layers
    log.crs = next((crs_name(layer.crs) for layer in chosen if layer.crs), None)
    shapes = np.concatenate([_shapes_in(layer, log.crs) for layer in chosen])
    table = _joint_table(chosen, log, role)
    note_stray_bytes([table.rows[row] for row in _rows_with_stray_bytes(table)], log)
    return features_layer(parts_of(shapes), table, role)


def _shapes_in(layer: GisLayer, crs: str | None) -> np.ndarray:
    """Return a layer's shapes in the system `crs`, or as they are if either system is unknown."""
    stated = layer.crs and crs_name(layer.crs)
    if not (stated and crs):
        return np.asarray(layer.shapes)
    return np.asarray(shapely.transform(layer.shapes, lambda xy: convert(xy, stated, crs)))


def _joint_table(layers: list[GisLayer], log: Log, role: Role) -> DataTable:
    """Stack the layers' tables. A network's also gets a column with each row's layer."""
    columns: dict[str, list[object]] = {header: [] for layer in layers for header in layer.columns}
    rows = []
    for layer in layers:
        size = len(layer.shapes)
        for header, cells in columns.items():
            cells.extend(layer.columns.get(header, [None] * size))
        prefix = f"{layer.name}, " if len(layers) > 1 else ""
        rows += [f"{prefix}feature {number}" for number in range(1, size + 1)]
    if role == "network" and len(layers) > 1:
        header = "layer name" if "layer" in columns else "layer"
        columns[header] = [layer.name for layer in layers for _ in layer.shapes]
    return DataTable(log, columns, rows, noun="feature")


def _rows_with_stray_bytes(table: DataTable) -> list[int]:
    return sorted(
        {
            row
            for cells in table.columns.values()
            for row, cell in enumerate(cells)
            if isinstance(cell, str) and UNDECODABLE in cell
        }
    )


def _choose_layers(layers: list[GisLayer], log: Log, role: Role) -> list[GisLayer]:
    """Return the layers that the user names, or else those that suit the role, and log them."""
    every = _names(layers)
    wanted = named(log.hints.layers, every)
    if not wanted and {"links", "demand"} <= set(every):
        wanted = named(_PLAN_LAYERS.get(role, ()), every)
    fitting = _having(layers, *_DIMENSIONS_FOR[role])
    if set(wanted).isdisjoint(_names(fitting)):
        wanted = _names(_guess_layers(layers, fitting, log, role)) or every
    # A name given for another file's role must not bring its layer in here.
    useful = _having(layers, _LINES, _POINTS) if role == "network" else fitting
    chosen = [layer for layer in useful or layers if layer.name in wanted]
    if role not in ("demand", "boundaries", "places") and len(wanted) != 1:
        chosen = [layer for layer in chosen if not _has_people(layer)] or chosen
    log.guess("layers", "Layers", _names(chosen), every)
    log.note(layers_read(tuple(_names(chosen)), len(layers)))
    return chosen


def _guess_layers(
    layers: list[GisLayer], fitting: list[GisLayer], log: Log, role: Role
) -> list[GisLayer]:
    """Choose among the layers whose shapes are `fitting` for the role, or ask the user to.

    A network also gets its stops, if just one layer of points can be them.
    """
    if role in ("stops", "demand"):  # only demand has a population
        is_demand = role == "demand"
        fitting = [layer for layer in fitting if _has_people(layer) == is_demand] or fitting
    if len(fitting) > 1 and role != "places":  # such as a layer of schools and one of hospitals
        raise FileQuestion(
            which_layers(log.source, role, tuple(_names(fitting))),
            Guess("layers", "Layers", (), tuple(_names(layers))),
        )
    if role != "network":
        return fitting
    stops = [layer for layer in _having(layers, _POINTS) if not _has_people(layer)]
    return fitting + stops if len(stops) == 1 else fitting


def _having(layers: list[GisLayer], *dimensions: int) -> list[GisLayer]:
    """Return the layers that have any shape of one of these dimensions."""
    return [
        layer for layer in layers if np.isin(shapely.get_dimensions(layer.shapes), dimensions).any()
    ]


def _has_people(layer: GisLayer) -> bool:
    return bool(headers.find(layer.columns, headers.WEIGHT))


def _names(layers: Sequence[GisLayer]) -> list[str]:
    return [layer.name for layer in layers]
