"""A plan's new stops as a table: CSV, or rows for a GTFS stops.txt."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import MISSING, fields
from itertools import count

from stoploc.evaluation.evaluator import NewStop
from stoploc.geometry.projection import to_degrees
from stoploc.inputs.network import NEW_STOP_ID, closure_of, layout_of
from stoploc.results.plan import Plan
from stoploc.write.records import new_stop_record

_MEASURES = [field.name for field in fields(NewStop) if field.default is MISSING][1:]


def stops_csv(plan: Plan) -> str:
    """CSV text, with the byte-order mark that tells Excel it is UTF-8."""
    on_routes = bool(plan.figures.routes)
    where = ["stop_ids", "routes", "between"] if on_routes else ["link_name"]
    rows: list[Sequence[object]] = [["name", "lon", "lat", *_MEASURES, *where]]
    for stop, lon, lat in _in_degrees(plan):
        values = [round(getattr(stop, measure), 6) for measure in _MEASURES]
        words = {
            **new_stop_record(stop, on_routes),
            "link_name": plan.problem.network.link_name(stop.link),
        }
        texts = [as_text(words[name]) for name in where]
        rows.append([as_text(stop.name), f"{lon:.9f}", f"{lat:.9f}", *values, *texts])
    return "\ufeff" + csv_text(rows)


def as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def gtfs_stops(plan: Plan) -> str:
    today = layout_of(closure_of(plan.problem.network).before)
    taken = {own.strip().casefold() for own in today.taken_ids}
    free = (own for number in count(1) if (own := f"{NEW_STOP_ID}{number}") not in taken)
    rows = [
        [id_, " ".join(stop.name.split()), f"{lat:.7f}", f"{lon:.7f}", 0]
        for stop, lon, lat in _in_degrees(plan)
        for id_ in stop.stop_ids or ([] if plan.figures.routes else [next(free)])
    ]
    return csv_text([["stop_id", "stop_name", "stop_lat", "stop_lon", "location_type"], *rows])


def _in_degrees(plan: Plan) -> Iterator[tuple[NewStop, float, float]]:
    network = plan.problem.network
    lon, lat = to_degrees(network.locate(plan.stops.link, plan.stops.offset), network.crs).T
    return zip(plan.figures.new_stops, lon, lat, strict=True)


def csv_text(rows: Sequence[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
