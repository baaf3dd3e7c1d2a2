"""Writes a plan in the format that the file's name asks for."""

import os
from collections.abc import Callable
from pathlib import Path

from stoploc.errors import InputError
from stoploc.io.plan_file import plan_geojson
from stoploc.io.reading import FilePath
from stoploc.io.stop_table import stops_csv
from stoploc.plan import Plan


def _report(plan: Plan) -> str:
    from stoploc.plots.report import report_html  # Folium and Plotly are slow to import

    return report_html(plan)


WRITERS: dict[str, Callable[[Plan], str]] = {
    ".geojson": plan_geojson,
    ".json": plan_geojson,
    ".csv": stops_csv,
    ".html": _report,
}


def check_target(path: Path) -> None:
    """Refuse a path that cannot take a plan, before any time goes into solving."""
    if path.suffix.lower() not in WRITERS:
        raise InputError(
            f"{path} must end in .geojson (the plan), .csv (its stops) or .html (a report)."
        )
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path} cannot be written: name a file in a folder that exists.")


def write_plan(plan: Plan, path: FilePath) -> None:
    """Write the whole plan to a .geojson file, its new stops to a .csv, or a report to an .html."""
    target = Path(path)
    check_target(target)
    content = WRITERS[target.suffix.lower()](plan).encode()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")  # an old file survives a failure
    try:
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another.") from None
