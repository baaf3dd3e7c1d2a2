"""Reads a plan that StopLoc wrote as GeoJSON. docs/files.md describes the format."""

from pathlib import Path
from typing import Any

from stoploc.base.errors import InputError
from stoploc.inputs.stops import Stops
from stoploc.read import records
from stoploc.read.common.log import Log
from stoploc.read.common.text import decode
from stoploc.read.files import FilePath, read_bytes
from stoploc.read.formats.geojson import parse_json
from stoploc.read.records import DAMAGE, closure_from, plan_from, problem_from
from stoploc.results.plan import Plan

FORMAT = 5


def is_plan(path: FilePath) -> bool:
    """Tell whether a file looks like a saved plan, without parsing it."""
    return holds_plan(read_bytes(path))


def holds_plan(data: bytes) -> bool:
    """Tell whether a file's bytes name the member of a saved plan, in UTF-8 or UTF-16."""
    return b'"stoploc"' in data.replace(b"\0", b"")


def read_plan(path: FilePath) -> Plan:
    """Load a plan that StopLoc wrote as GeoJSON, with its data and settings.

    Parameters
    ----------
    path
        A file that `write_plan`, the command line or the dashboard wrote, in any release so far.

    Returns
    -------
    Plan
        The plan, measured again from its stops.

    Raises
    ------
    InputError
        If the file is no plan, is damaged, or comes from a newer release.

    Examples
    --------
    >>> import stoploc
    >>> plan = stoploc.solve(stoploc.load_sample("short-line"), "covering")
    >>> _ = stoploc.write_plan(plan, "plan.geojson")
    >>> stoploc.read_plan("plan.geojson").summary == plan.summary
    True
    """
    return plan_in(read_bytes(path), Path(path).name)


def plan_in(data: bytes, source: str) -> Plan:
    """Open the plan in a file's bytes. `source` names the file in errors."""
    document = parse_json(decode(data, Log(source)), source)
    if not isinstance(document, dict) or "stoploc" not in document:
        raise InputError(f"{source} is not a StopLoc plan: it has no “stoploc” member.")
    try:
        if document["stoploc"]["format"] > FORMAT:
            raise InputError(f"{source} was saved by a newer StopLoc. Upgrade to open it.")
        return _plan(document)
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{source} is a damaged plan ({error!r}). Export it again.") from None


def _plan(document: Any) -> Plan:
    member = document["stoploc"]
    settings, figures = member["settings"], member["figures"]
    rows = [feature["properties"] for feature in document["features"]]

    def column(kind: str, name: str) -> list[Any]:
        return [row[name] for row in rows if row["kind"] == kind]

    def places(kind: str) -> list[tuple[float, float]]:
        return list(zip(column(kind, "x"), column(kind, "y"), strict=True))

    track = {
        "links": member["link_coordinates"],
        "loads": column("link", "load"),
        "stops": places("existing_stop"),
        "stop_names": column("existing_stop", "name"),
    }
    network = records.network_from(
        {**member, **track, **(member.get("sites") or {})}, closure_from(member["closure"])
    )
    demand = records.demand_from(
        places("demand"),
        weights=column("demand", "weight"),
        names=column("demand", "name"),
        **member["demand"],
    )
    problem = problem_from(
        settings, network, demand, records.distance_from(member["distance"]), member["input_notes"]
    )
    stops = Stops(column("new_stop", "link"), column("new_stop", "offset"))
    return plan_from(
        figures, problem, stops, settings["options"], member["history"], member["format"]
    )
