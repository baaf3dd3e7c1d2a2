"""Madison's plans and changed feeds, checked against the raw files. Skipped without its data."""

import io
import zipfile
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from stoploc import load_problem, solve
from stoploc.results.change_list import change_rows
from stoploc.results.stop_status import skipped_stop_ids
from stoploc.write.gtfs import changed_feed

CITY = Path(__file__).resolve().parents[3] / "shared" / "data" / "service" / "madison"
pytestmark = [
    pytest.mark.full,
    pytest.mark.skipif(not CITY.is_dir(), reason="../shared/data/service/madison is not here"),
]
DAY = "2014-08-29"
BY_ROUTE, BY_STOP = "ridership_by_route_weekday.csv", "ridership_by_stop.csv"
COLUMNS = {BY_ROUTE: "DailyBoard", BY_STOP: "Weekday"}


def table(data, name):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return pd.read_csv(archive.open(f"{name}.txt"), dtype=str, keep_default_na=False)


def calls_in(data):
    trips = table(data, "trips")[["trip_id", "route_id", "service_id", "direction_id"]]
    names = table(data, "routes").set_index("route_id")["route_short_name"]
    calls = table(data, "stop_times").merge(trips)
    return calls.assign(route=calls.route_id.map(names))


@cache
def raw():
    """The feed, its calls, and the calls of the day."""
    data = (CITY / "gtfs.zip").read_bytes()
    weeks, changes, day = table(data, "calendar"), table(data, "calendar_dates"), "20140829"
    usual = weeks[(weeks.friday == "1") & (weeks.start_date <= day) & (day <= weeks.end_date)]
    changes = changes[changes.date == day]
    added, removed = (set(changes.service_id[changes.exception_type == kind]) for kind in "12")
    calls = calls_in(data)
    return data, calls, calls[calls.service_id.isin(set(usual.service_id) - removed | added)]


def busiest(day, counts, routes):
    """The busiest fifth of each route and direction, rounded down.

    A count is shared equally among the departures that it can belong to.
    """
    rows = pd.read_csv(CITY / counts, dtype={"StopID": str}).rename(columns={"StopID": "stop_id"})
    keys = ["stop_id"]
    if counts == BY_ROUTE:
        rows, keys = rows.assign(route=rows.Route.map("{:02}".format)), ["stop_id", "route"]
    day = day.join(rows.groupby(keys)[COLUMNS[counts]].sum().rename("riders"), on=keys)
    sequence = day.stop_sequence.astype(int)
    day = day.assign(leaves=sequence < sequence.groupby(day.trip_id).transform("max"))
    day["riders"] *= day.leaves / day.groupby(keys).leaves.transform("sum")
    found = set()
    for _, calls in day[day.route.isin(routes)].groupby(["route", "direction_id"]):
        riders = calls.groupby("stop_id").riders.sum()
        found |= set(riders[riders > 0].nlargest(len(riders) // 5).index)
    return found


@pytest.mark.parametrize(
    "counts, routes, model, options",
    [
        (BY_ROUTE, (), "balance", {"halt_loss": 31, "shared": "skip"}),
        (BY_STOP, (), "thin-out", {"max_spacing": 600}),
        (BY_STOP, ("02", "06", "80"), "balance", {"halt_loss": 31, "shared": "skip"}),
        (BY_ROUTE, ("02", "06", "80"), "thin-out", {"max_spacing": 600, "shared": "skip"}),
    ],
)
def test_nothing_that_a_scheduler_would_keep_is_closed(counts, routes, model, options):
    data, calls, day = raw()
    files = {"network": CITY / "gtfs.zip", "counts": CITY / counts}
    problem = load_problem(**files, boardings=COLUMNS[counts], routes=routes, date=DAY)
    plan = solve(problem, model, **options)
    closed, studied = set(plan.figures.closed_stop_ids), set(routes or day.route)
    assert len(closed) > 10
    assert not closed & set(calls.stop_id[calls.route.isin(studied) & (calls.timepoint == "1")])
    transfers = table(data, "transfers")
    assert not closed & {*transfers.from_stop_id, *transfers.to_stop_id}
    assert not closed & busiest(day, counts, studied)

    written, key = changed_feed(plan), ["route", "direction_id", "stop_id"]
    before, after = calls.groupby(key).size(), calls_in(written).groupby(key).size()
    lost = before.sub(after, fill_value=0)
    rows = change_rows(plan, only_changes=True)
    listed = {(row["Route"], str(row["Direction"]), row["Stop id"]) for row in rows}
    assert set(lost[lost != 0].index) == listed
    assert {route for route, _, _ in listed} <= studied
    still_served = closed & set(calls.stop_id[~calls.route.isin(studied)])
    assert set(skipped_stop_ids(plan)) == still_served
    assert closed & set(table(written, "stops").stop_id) == still_served
