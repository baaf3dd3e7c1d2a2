"""A plan's new stops as a table: CSV, or rows for a GTFS stops.txt."""

import csv
import io
from collections.abc import Sequence
from dataclasses import MISSING, fields
from itertools import count, islice

from stoploc.base.arrays import Floats
from stoploc.evaluation.new_stops import NewStop
from stoploc.evaluation.timing import timing_of
from stoploc.geometry.projection import to_degrees
from stoploc.inputs.network import NEW_STOP_ID, closure_of, layout_of
from stoploc.inputs.stops import Stops
from stoploc.results.feed_names import new_stop_names_in_feed
from stoploc.results.plan import Plan
from stoploc.track.calls import calls_of
from stoploc.track.one_way import opposite_stops
from stoploc.write.records import new_stop_record

# The fields that every new stop has, after its name. All are numbers.
_MEASURES = [field.name for field in fields(NewStop) if field.default is MISSING][1:]


def stops_csv(plan: Plan) -> str:
    """Return the new stops as CSV, with the byte-order mark that tells Excel it is UTF-8."""
    on_routes = timing_of(plan.problem).has_routes
    where = ["stop_ids", "routes", "between"] if on_routes else ["link_name"]
    paired, opposite = opposite_stops(plan.problem, plan.stops)
    facing = dict(zip(paired.tolist(), _in_degrees(plan, opposite).round(9).tolist(), strict=True))
    of_pairs = ["opposite_lon", "opposite_lat"] if facing else []
    rows: list[Sequence[object]] = [["name", "lon", "lat", *_MEASURES, *where, *of_pairs]]
    for number, (lon, lat) in enumerate(_in_degrees(plan, plan.stops)):
        stop, across = plan.figures.new_stops[number], facing.get(number, [""] * len(of_pairs))
        values = [round(getattr(stop, measure), 6) for measure in _MEASURES]
        words = {
            **new_stop_record(stop, on_routes),
            "link_name": plan.problem.network.link_name(stop.link),
        }
        texts = [as_text(words[name]) for name in where]
        rows.append([as_text(stop.name), f"{lon:.9f}", f"{lat:.9f}", *values, *texts, *across])
    return "\ufeff" + csv_text(rows)


def as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def gtfs_stops(plan: Plan) -> str:
    """Return the new stops as a GTFS stops.txt, with ids that the network does not use yet."""
    today = layout_of(closure_of(plan.problem.network).before)
    taken = {id_.strip().casefold() for id_ in today.taken_ids}
    free = (id_ for number in count(1) if (id_ := f"{NEW_STOP_ID}{number}") not in taken)
    if timing_of(plan.problem).has_routes:
        calls = calls_of(plan.problem, plan.stops)
        ids, names, places = (
            calls.platform_ids,
            new_stop_names_in_feed(plan, calls),
            calls.platform_places,
        )
    else:
        ids, places = tuple(islice(free, len(plan.stops))), plan.stops
        names = [stop.name for stop in plan.figures.new_stops]
    rows = [
        [id_, " ".join(name.split()), f"{lat:.7f}", f"{lon:.7f}", 0]
        for id_, name, (lon, lat) in zip(ids, names, _in_degrees(plan, places), strict=True)
    ]
    return csv_text([["stop_id", "stop_name", "stop_lat", "stop_lon", "location_type"], *rows])


def _in_degrees(plan: Plan, places: Stops) -> Floats:
    network = plan.problem.network
    return to_degrees(network.locate(places.link, places.offset), network.crs)


def csv_text(rows: Sequence[Sequence[object]]) -> str:
    """Return rows as comma-separated text."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
