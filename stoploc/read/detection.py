"""Tells what an uploaded file is for, from its content and then its name."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePosixPath

import shapely

from stoploc.base.errors import InputError
from stoploc.read.common.archive import Archive, zipped
from stoploc.read.common.gdal import GisLayer, read_gis
from stoploc.read.common.hints import Log
from stoploc.read.common.text import decode
from stoploc.read.counts import words
from stoploc.read.counts.sheets import RIDE, read_table
from stoploc.read.files import Source, feeds_in
from stoploc.read.formats.gis import kml_layers, shapefile_layers
from stoploc.read.formats.osm import is_osm
from stoploc.read.formats.raster import is_tiff
from stoploc.read.tables import headers

PLAN, PROJECT, FEED_AND_COUNTS = "plan", "project", "network+counts"  # besides the roles
HEAD = 300_000  # bytes of a text file that are looked at
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_FEED = re.compile(
    r"(agency|stops|routes|trips|stop_times|shapes|calendar|calendar_dates|frequencies|transfers"
    r"|pathways|levels|translations|attributions|feed_info|fare_\w+)\.txt"
)
_NAMES = {
    "streets": r"street|road|stra(ss|ß)e|rues?\b|calles?\b|ruas?\b|highway|foot|walk|osm",
    PLAN: r"\bnew|propos|\bplan|clos(e|ing|ure)|neue|nouv|nuev|schlie",
    "stops": r"stops?\b|station|halt|bahnh|arr[eê]t|gare|parada|estac|fermat|entrance|platform",
}
_OF_STOPS = re.compile(r"stop|station|halte|bahnh|arret|parada|ifopt|platform")


def bundled(files: Mapping[str, bytes]) -> list[Source]:
    """The files, with the loose parts of a shapefile or of a feed zipped up."""
    groups: dict[str, dict[str, bytes]] = {}
    lower = {name.lower() for name in files}
    for name, data in files.items():
        path, whole = PurePosixPath(name), name
        if path.suffix.lower() in _SHAPEFILE and f"{path.stem.lower()}.shp" in lower:
            whole = f"{path.stem}.shp"
        elif "stop_times.txt" in lower and _FEED.fullmatch(name.lower()):
            whole = "GTFS tables"
        groups.setdefault(whole, {})[name] = data
    return [
        Source(
            name, zipped(own) if len(own) > 1 or name.endswith(".shp") else next(iter(own.values()))
        )
        for name, own in groups.items()
    ]


def kinds_of(sources: list[Source]) -> list[str]:
    """What each file is. Polygons are boundaries beside a table of people that has no places."""
    seen = list(map(_seen, sources))
    kinds = [_kind(source.name, *own) for source, own in zip(sources, seen, strict=True)]
    unplaced = any(k == "demand" and own[0] == "table" for k, own in zip(kinds, seen, strict=True))
    return [
        "boundaries" if unplaced and own[0] == "polygons" else kind
        for kind, own in zip(kinds, seen, strict=True)
    ]


def _kind(name: str, form: str, columns: list[str]) -> str:
    def called(kind: str) -> bool:
        return bool(re.search(_NAMES[kind], " ".join(headers.words(name))))

    if form not in ("lines", "points", "polygons", "table", ""):
        return form
    if form == "lines":
        walked = "highway" in columns or called("streets")
        return "streets" if walked and "railway" not in columns else "network"
    stop = words.column_for("stop", columns)
    if form != "polygons" and stop and words.columns_of(words.BOARDINGS, columns):
        return "counts"
    if form == "polygons" or headers.find(columns, headers.WEIGHT):
        return "demand"
    of_stops = called("stops") or any(_OF_STOPS.search(headers.plain(own)) for own in columns)
    if form == "table" and of_stops and words.columns_of(words.RIDERS, columns):
        return "counts"
    if called(PLAN) or (form == "table" and _lists_stops(columns)):
        return PLAN
    return "stops" if of_stops else "demand"


def _lists_stops(columns: list[str]) -> bool:
    stop = words.column_for("stop", columns)
    return len(columns) == 1 or (bool(stop) and (len(columns) < 4 or "Action" in columns))


def _seen(source: Source) -> tuple[str, list[str]]:
    """A kind that its format settles, or else its lines, points, polygons or table; its columns."""
    with suppress(InputError):
        return _looked_into(source.name.lower(), source.data, Log(source.name))
    return "", []  # reading it will say what is wrong


def _looked_into(name: str, data: bytes, log: Log) -> tuple[str, list[str]]:
    if is_tiff(data):
        return "demand", []
    if is_osm(data):
        return "streets", []
    if name.endswith(".giv"):
        return "network" if "edge" in name else "demand" if "demand" in name else "stops", []
    if data.startswith(b"SQLite format"):
        return _of_layers(read_gis({"layers.gpkg": data}, log.source))
    if data.startswith(b"PK") and not (archive := Archive(data, log.source)).ending("workbook.xml"):
        return _of_archive(archive, log) if name == log.source.lower() else ("", [])
    if data.startswith((b"PK", b"\xd0\xcf")):
        return _of_table(data, "", log)
    if b'"stoploc_project"' in data[:200] or b'"stoploc":{"format"' in data:
        return PROJECT if b'"stoploc_project"' in data[:200] else PLAN, []
    text = decode(data, log, mend=True)
    if re.search(r"<(\w+:)?kml\b", text[:5000]):
        return _of_layers(kml_layers(text, log))
    if re.match(r"\s*(\[\s*)?\{", text):
        return _shapes(text, '"(?:Multi)?{}"') or "points", list(
            set(re.findall(r'"([^"]+)"\s*:', text[:HEAD]))
        )
    head = text[:HEAD].rpartition("\n")[0] if len(text) > HEAD else text
    return _of_table((head or text).encode(), _shapes(head, r'{}\s*(?:ZM?\s*)?[("]'), log)


def _shapes(text: str, pattern: str) -> str:
    forms = {"LineString": "lines", "Polygon": "polygons", "Point": "points"}
    found = (forms[own] for own in forms if re.search(pattern.format(own), text, re.IGNORECASE))
    return next(found, "")


def _of_archive(archive: Archive, log: Log) -> tuple[str, list[str]]:
    ridden = bool(archive.ending(*RIDE))
    if feeds_in(archive):
        return FEED_AND_COUNTS if ridden else "network", []
    if ridden or archive.ending(".tif", ".tiff", "edge.giv"):
        return "counts" if ridden else "network" if archive.ending("edge.giv") else "demand", []
    if archive.ending(".shp"):
        return _of_layers(shapefile_layers(archive, log))
    for path in archive.ending(".kml", ".gpkg", "json", ".pbf", ".osm", ".csv", ".xlsx", ".txt")[
        :1
    ]:
        return _looked_into(f"/{path.name.lower()}", archive.read(path), log)
    return "", []


def _of_layers(layers: list[GisLayer]) -> tuple[str, list[str]]:
    dimensions = {int(own) for layer in layers for own in shapely.get_dimensions(layer.shapes)}
    forms = {1: "lines", 2: "polygons", 0: "points"}
    form = next((forms[own] for own in forms if own in dimensions), "table")
    return form, [header for layer in layers for header in layer.columns]


def _of_table(data: bytes, form: str, log: Log) -> tuple[str, list[str]]:
    placing = (*headers.LONGITUDE, *headers.X, *headers.GEOMETRY)

    def fit(own: list[str]) -> int:
        return len(headers.find(own, (*placing, *headers.WEIGHT))) + bool(
            words.column_for("stop", own)
        )

    columns = list(read_table(data, log, fit).columns)
    placed = any(
        re.search(r"lon|lng|l.nge|coord|koord|east", headers.plain(own)) for own in columns
    )
    if not form and (placed or headers.find(columns, placing)):
        bends = headers.find(columns, ("line", "lineid", "link", "linkid", "shapeid"))
        form = "lines" if bends and not headers.find(columns, headers.NAME) else "points"
    return form or "table", columns
