"""A plan's new stops as a table."""

import csv
import io
from dataclasses import fields

from stoploc.evaluation import NewStop
from stoploc.plan import Plan
from stoploc.projection import to_degrees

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
