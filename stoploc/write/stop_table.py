"""A plan's new stops as a table: CSV, or rows for a GTFS stops.txt."""

import csv
import io
from dataclasses import fields
from itertools import count

from stoploc.evaluation.evaluator import NewStop
from stoploc.geometry.projection import to_degrees
from stoploc.inputs.network import NEW_STOP_ID, closure_of, layout_of
from stoploc.results.plan import Plan

_MEASURES = [field.name for field in fields(NewStop) if field.name != "name"]


def stops_csv(plan: Plan) -> str:
    """CSV text, with the byte-order mark that tells Excel it is UTF-8."""
    network = plan.problem.network
    degrees = to_degrees(network.locate(plan.stops.link, plan.stops.offset), network.crs)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["name", "lon", "lat", *_MEASURES, "link_name"])
    for stop, (lon, lat) in zip(plan.figures.new_stops, degrees, strict=True):
        values = [round(getattr(stop, measure), 6) for measure in _MEASURES]
        link_name = as_text(network.link_name(stop.link))
        writer.writerow([as_text(stop.name), f"{lon:.9f}", f"{lat:.9f}", *values, link_name])
    return "\ufeff" + text.getvalue()


def as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def gtfs_stops(plan: Plan) -> str:
    network = plan.problem.network
    degrees = to_degrees(network.locate(plan.stops.link, plan.stops.offset), network.crs)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["stop_id", "stop_name", "stop_lat", "stop_lon", "location_type"])
    taken = {own.strip().casefold() for own in layout_of(closure_of(network).before).taken_ids}
    free = (own for number in count(1) if (own := f"{NEW_STOP_ID}{number}") not in taken)
    for stop, (lon, lat) in zip(plan.figures.new_stops, degrees, strict=True):
        writer.writerow([next(free), " ".join(stop.name.split()), f"{lat:.7f}", f"{lon:.7f}", 0])
    return text.getvalue()
