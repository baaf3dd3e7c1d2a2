"""A route that does not run on the day was not studied, so no plan changes it."""

from stoploc.results.change_list import change_rows
from tests.write.feeds import HEADER, USUAL, Written, feed, plan_on, table, trip

WITH_SUNDAY_ROUTE = feed(
    trips=table("route_id,service_id,trip_id", "r,week,t", "q,sunday,u", "r,sunday,v"),
    stop_times=table(HEADER, trip(USUAL), trip(USUAL, "u"), trip(USUAL, "v")),
)


def stops_of(written, trip_id):
    return [row["stop_id"] for row in written.rows("stop_times") if row["trip_id"] == trip_id]


def changes(plan):
    rows = change_rows(plan, only_changes=True)
    return [(row["Route"], row["Stop id"], row["Action"]) for row in rows]


def test_a_sunday_route_keeps_its_calls_and_gets_no_new_ones():
    written = Written(WITH_SUNDAY_ROUTE, close="B", new=[2500])
    assert written.calls("u") == USUAL
    assert stops_of(written, "t") == stops_of(written, "v") == ["A", "C", "stoploc-1", "D", "E"]
    assert "B" in written.column("stops", "stop_id")
    plan = plan_on(WITH_SUNDAY_ROUTE, close="B", new=[2500])
    assert changes(plan) == [("1", "B", "skip"), ("1", "stoploc-1", "new")]


def test_a_stop_that_a_running_route_serves_only_on_sundays_has_a_row():
    weekdays = "A 08:00:00, C 08:06:00, E 08:12:00"
    texts = feed(
        trips=table("route_id,service_id,trip_id", "r,week,t", "q,week,u", "r,sunday,v"),
        stop_times=table(HEADER, trip(weekdays), trip(USUAL, "u"), trip(USUAL, "v")),
    )
    assert stops_of(Written(texts, close="B"), "v") == list("ACDE")
    plan = plan_on(texts, close="B")
    assert changes(plan) == [("2", "B", "close"), ("1", "B", "close")]
    assert change_rows(plan)[-1]["Reason"] == "Served only on other days."
