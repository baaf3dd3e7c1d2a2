"""Writes a plan in the format that the file's name asks for."""

import os
from collections.abc import Callable
from pathlib import Path

from stoploc.base.errors import InputError
from stoploc.inputs.network import Network
from stoploc.read.files import FilePath
from stoploc.results.plan import Plan
from stoploc.write.change_list import changes_csv, check_routes
from stoploc.write.excel import plan_workbook
from stoploc.write.geopackage import plan_geopackage
from stoploc.write.gtfs import changed_feed, feed_of, timetable_warnings
from stoploc.write.gtfs.steps import checked_step
from stoploc.write.lintim import giv_files, lintim_zip
from stoploc.write.plan_file import plan_geojson
from stoploc.write.stop_table import gtfs_stops, stops_csv


def _report(plan: Plan, time_step: int | None = None) -> str:
    from stoploc.plots.report import report_html  # Folium and Plotly are slow to import

    return report_html(plan, timetable=timetable_warnings(plan, time_step))


CHANGES, FEED, REPORT = ".changes.csv", ".gtfs.zip", ".html"

# The first ending that fits counts.
WRITERS: dict[str, Callable[[Plan], str | bytes]] = {
    ".geojson": plan_geojson,
    ".json": plan_geojson,
    CHANGES: changes_csv,
    ".csv": stops_csv,
    REPORT: _report,
    ".gpkg": plan_geopackage,
    ".xlsx": plan_workbook,
    ".txt": gtfs_stops,
    FEED: changed_feed,
    ".zip": lintim_zip,
    "stop.giv": lambda plan: giv_files(plan)["Stop.giv"],
    "edge.giv": lambda plan: giv_files(plan)["Edge.giv"],
    "demand.giv": lambda plan: giv_files(plan)["Demand.giv"],
}


def ending_of(path: Path) -> str:
    """Return the ending among `WRITERS` that a file's name has, or refuse the name."""
    for ending in WRITERS:
        if path.name.lower().endswith(ending):
            return ending
    raise InputError(f"{path} must end in {', '.join(WRITERS)}.")


def check_target(path: Path, network: Network | None = None) -> None:
    """Refuse a path that cannot take a plan on this network, before any time goes into solving."""
    ending = ending_of(path)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path} cannot be written: name a file in a folder that exists.")
    if network is not None and ending == FEED:
        feed_of(network)
    if network is not None and ending == CHANGES:
        check_routes(network)


def write_plan(plan: Plan, path: FilePath, *, time_step: int | None = None) -> tuple[str, ...]:
    """Write a plan in the format that the ending of the file's name asks for.

    Parameters
    ----------
    plan
        The plan to write.
    path
        The file. The whole plan: .geojson, .gpkg or .xlsx. Its new stops: .csv, or .txt for GTFS.
        A report: .html. For LinTim: Stop.giv, Edge.giv, Demand.giv, or all three in a .zip. On a
        feed: the change list as .changes.csv, and the feed with the plan built in as .gtfs.zip.
    time_step
        The seconds to which the changed feed's new times are rounded. By default it is the feed's
        own step, so that whole minutes stay whole minutes.

    Returns
    -------
    tuple of str
        Notes on what was written, such as how much of the gain the rounding leaves.

    Examples
    --------
    >>> import stoploc
    >>> plan = stoploc.solve(stoploc.load_sample("short-line"), "covering")
    >>> stoploc.write_plan(plan, "plan.geojson")
    ()
    """
    target = Path(path)
    check_target(target)
    ending, step, notes = ending_of(target), checked_step(time_step), list[str]()
    if ending == FEED:
        write_file(path, changed_feed(plan, notes, step))
    else:
        write_file(path, _report(plan, step) if ending == REPORT else WRITERS[ending](plan))
    return tuple(notes)


def write_file(path: FilePath, content: str | bytes) -> None:
    """Write a file whole or not at all."""
    target = Path(path).absolute()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")  # an old file survives a failure
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another.") from None
