"""Writes a plan in the format that the file's name asks for."""

import os
from collections.abc import Callable
from pathlib import Path

from stoploc.base.errors import InputError
from stoploc.read.files import FilePath
from stoploc.results.plan import Plan
from stoploc.write.excel import plan_workbook
from stoploc.write.geopackage import plan_geopackage
from stoploc.write.lintim import giv_files, lintim_zip
from stoploc.write.plan_file import plan_geojson
from stoploc.write.stop_table import gtfs_stops, stops_csv


def _report(plan: Plan) -> str:
    from stoploc.plots.report import report_html  # Folium and Plotly are slow to import

    return report_html(plan)


WRITERS: dict[str, Callable[[Plan], str | bytes]] = {
    ".geojson": plan_geojson,
    ".json": plan_geojson,
    ".csv": stops_csv,
    ".html": _report,
    ".gpkg": plan_geopackage,
    ".xlsx": plan_workbook,
    ".txt": gtfs_stops,
    ".zip": lintim_zip,
    "stop.giv": lambda plan: giv_files(plan)["Stop.giv"],
    "edge.giv": lambda plan: giv_files(plan)["Edge.giv"],
    "demand.giv": lambda plan: giv_files(plan)["Demand.giv"],
}


def check_target(path: Path) -> None:
    """Refuse a path that cannot take a plan, before any time goes into solving."""
    if not path.name.lower().endswith(tuple(WRITERS)):
        raise InputError(f"{path} must end in {', '.join(WRITERS)}.")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path} cannot be written: name a file in a folder that exists.")


def write_plan(plan: Plan, path: FilePath) -> None:
    """Write the plan in the format that the name's ending asks for.

    The whole plan: .geojson, .gpkg or .xlsx. Its new stops: .csv, or .txt for GTFS. A report:
    .html. For LinTim: Stop.giv, Edge.giv, Demand.giv, or all three in a .zip.
    """
    target = Path(path)
    check_target(target)
    content = next(w for end, w in WRITERS.items() if target.name.lower().endswith(end))(plan)
    write_file(path, content)


def write_file(path: FilePath, content: str | bytes) -> None:
    target = Path(path).absolute()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")  # an old file survives a failure
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another.") from None
