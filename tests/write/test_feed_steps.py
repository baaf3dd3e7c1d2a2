"""Changed times keep the feed's step. Every call costs 30 s; see feeds.py."""

import pytest

from stoploc import InputError, read_plan, write_plan
from stoploc.write.gtfs import changed_timetable, timetable_warnings
from tests.read.feeds import place
from tests.write.feeds import HEADER, USUAL, Written, feed, plan_on, table, trip


def with_time_points(calls, points):
    rows = [f"{row},{row.split(',')[3] in points:d}" for row in trip(calls).split()]
    return feed(stop_times=table(HEADER + ",timepoint", *rows))


@pytest.mark.parametrize(
    "close, new, step, then",
    [
        ("B", [], None, "A 08:00:00, C 08:06:00, D 08:09:00, E 08:12:00"),
        ("BD", [], None, "A 08:00:00, C 08:06:00, E 08:11:00"),
        ("BCD", [], None, "A 08:00:00, E 08:11:00"),
        ("BCD", [], 30, "A 08:00:00, E 08:10:30"),
        ("BCD", [], 20.0, "A 08:00:00, E 08:10:40"),
        ("BD", [], 300, "A 08:00:00, C 08:06:00, E 08:12:00"),
        (
            "",
            [1500],
            None,
            "A 08:00:00, B 08:03:00, +1 08:05:00, C 08:07:00, D 08:10:00, E 08:13:00",
        ),
    ],
)
@pytest.mark.slow
def test_a_gain_is_rounded_down_and_a_loss_up(close, new, step, then):
    assert Written(feed(), close, new, time_step=step).calls() == then


SECONDS = "A 08:00:00, B 08:02:51, C 08:06:10, D 08:09:20, E 08:12:00"


@pytest.mark.parametrize(
    "close, new, then",
    [
        # The bus is 30 s early at C and D, and waits that off at the time point.
        ("B", [], "A 08:00:00, C 08:05:40, D 08:08:50, E 08:12:00"),
        ("BC", [], "A 08:00:00, D 08:08:20, E 08:11:00"),
        # The model takes 60 s to the new stop and 80 s on, so it gets 3/7 of the 201 s.
        ("", [500], "A 08:00:00, +1 08:01:26, B 08:03:21, C 08:06:40, D 08:09:50, E 08:13:00"),
    ],
)
def test_between_time_points_no_stop_is_served_early(close, new, then):
    assert Written(with_time_points(SECONDS, "AE"), close, new, time_step=None).calls() == then


def test_a_gain_that_one_time_point_cannot_take_counts_at_the_next():
    texts = with_time_points("A 08:00:00, B 08:02:51, C 08:06:00, D 08:09:20, E 08:12:00", "ACE")
    assert Written(texts, "BD", time_step=None).calls() == "A 08:00:00, C 08:06:00, E 08:11:00"


def test_time_to_make_up_is_taken_from_the_hops_that_have_it():
    """B's 30 s are made up after C. But the 24 s to D are less than the bus needs already."""
    texts = with_time_points(
        "A 08:00:00, B 08:02:51, C 08:06:00, D 08:06:24, E 08:09:30, F 08:12:00", "ACF"
    )
    texts["stops"] += f"F,Stop F,{place((5000, 0))}\n"
    got = Written(texts, "BE", time_step=None)
    assert got.calls() == "A 08:00:00, C 08:06:00, D 08:06:24, F 08:11:00"


def test_time_points_are_told_by_their_minutes_where_the_feed_marks_none():
    first = "A 08:00:00, B 08:02:51, C 08:06:00, D 08:09:00, E 08:12:00"
    second = "A 09:00:00, B 09:02:51, C 09:06:00, D 09:09:07, E 09:12:00"
    texts = feed(
        trips=table("route_id,service_id,trip_id", "r,week,t", "r,week,u"),
        stop_times=table(HEADER, trip(first), trip(second, "u")),
    )
    assert (
        Written(texts, "B", time_step=None).calls("u")
        == "A 09:00:00, C 09:06:00, D 09:09:07, E 09:12:00"
    )


@pytest.mark.parametrize(
    "step, then", [(None, "C 08:05:30, D 08:08:47"), (60, "C 08:06:00, D 08:09:00")]
)
def test_a_feed_in_seconds_is_rounded_only_on_request(step, then):
    texts = feed("A 08:00:00, B 08:03:07, C 08:06:00, D 08:09:17")
    assert Written(texts, "B", time_step=step).calls() == f"A 08:00:00, {then}"


def test_a_feed_in_steps_of_twenty_seconds_keeps_them():
    texts = feed("A 08:00:00, B 08:03:00, C 08:06:20, D 08:09:40")
    assert Written(texts, "B", time_step=None).calls() == "A 08:00:00, C 08:06:00, D 08:09:20"


def test_rounding_leaves_no_hop_without_time_where_the_feed_has_none():
    """The gain reaches a minute between C and E, which are a minute apart. It shows at F."""
    texts = feed("A 08:00:00, B 08:03:00, C 08:06:00, D, E 08:07:00, F 08:10:00")
    texts["stops"] += f"F,Stop F,{place((5000, 0))}\n"
    got = Written(texts, "BD", time_step=None)
    assert got.calls() == "A 08:00:00, C 08:06:00, E 08:07:00, F 08:09:00"


@pytest.mark.parametrize("step", [None, 1])
def test_closing_a_stop_gives_a_hop_without_time_none(step):
    back = trip("E 08:06:00, A 08:20:00", "u")
    today = "A 08:00:00, B 08:06:00, C 08:06:00, D 08:06:00, E 08:06:00"
    texts = feed(
        trips=table("route_id,service_id,trip_id,block_id", "r,week,t,b", "q,week,u,b"),
        stop_times=table(HEADER, trip(today), back),
    )
    got = Written(texts, "CD", time_step=step)
    assert got.calls() == "A 08:00:00, B 08:06:00, E 08:06:00"
    assert got.column("trips", "block_id") == ["b", "b"]


def test_a_layover_that_two_trips_list_goes_to_the_second():
    back = trip("E 08:12:00 08:20:00, A 08:30:00", "u")
    texts = feed(
        trips=table("route_id,service_id,trip_id,block_id", "r,week,t,b", "q,week,u,b"),
        stop_times=table(HEADER, trip(f"{USUAL} 08:20:00"), back),
    )
    got = Written(texts, "BD", time_step=None)
    assert got.calls() == "A 08:00:00, C 08:06:00, E 08:11:00"
    assert got.column("trips", "block_id") == ["b", "b"]


HOURLY = feed(
    trips=table("route_id,service_id,trip_id", "r,week,t", "r,sunday,s"),
    stop_times=table(HEADER, trip(USUAL), trip(USUAL, "s")),
    frequencies=table("trip_id,start_time,end_time,headway_secs", "t,06:00:00,18:00:00,3600"),
)


@pytest.mark.parametrize(
    "close, new, figures, words",
    [
        ("BCD", [], (0.3, 0.2), "saves 0.20 vehicle-hours, where the model saves 0.30"),
        ("", [500], (-0.1, -0.2), "adds 0.20 vehicle-hours, where the model adds 0.10"),
    ],
)
def test_what_the_rounding_costs_is_told_for_the_days_twelve_trips(close, new, figures, words):
    hours = changed_timetable(plan_on(HOURLY, close, new)).hours
    assert (hours.modelled, hours.written) == pytest.approx(figures)
    assert (hours.rounded_away, hours.step) == (pytest.approx(0.1), 60)
    notes = Written(HOURLY, close, new, time_step=None).notes
    assert words in notes
    assert "whole minutes accounts for 0.10 vehicle-hours" in notes


def test_a_saved_plan_has_no_timetable(tmp_path):
    write_plan(plan_on(HOURLY, "B"), tmp_path / "plan.geojson")
    saved = read_plan(tmp_path / "plan.geojson")
    assert timetable_warnings(saved) == []
    with pytest.raises(InputError, match="A saved plan does not hold its feed"):
        changed_timetable(saved)


@pytest.mark.parametrize("step", [0, -60, 1.5, 3601, "60", True, float("nan"), float("inf")])
def test_a_bad_step_is_refused(step, tmp_path):
    with pytest.raises(InputError, match="time step must be a whole number of seconds"):
        write_plan(plan_on(feed(), "B"), tmp_path / "new.gtfs.zip", time_step=step)
    assert not list(tmp_path.iterdir())
