"""The default day passes over special days. 2024-12-02 is a Monday."""

import pytest

from tests.read.gtfs.timetables import DATES, WEEK, Served, texts, trip

DECEMBER = WEEK + "W,1,1,1,1,1,0,0,20241202,20250131\n"
NEW_YEARS_EVE = "Tuesday 2024-12-31 was passed over, as the feed has its service on fewer than"


def trips(**numbers):
    """So many trips for each service."""
    return [trip("ABC", service=name) for name, number in numbers.items() for _ in range(number)]


def by_date(numbers):
    """A feed that gives each of these days of December a service of its own."""
    rows = "".join(f"D{day},202412{day:02},1\n" for day in numbers)
    services = {f"D{day}": number for day, number in numbers.items()}
    return Served(texts(*trips(**services), calendar_dates=DATES + rows))


@pytest.mark.parametrize("changes", ["X,20241231,1\n", "X,20241231,1\nW,20241231,2\n"])
def test_new_years_eve_is_passed_over_and_named_but_can_be_chosen(changes):
    feed = texts(*trips(W=2, X=3), calendar=DECEMBER, calendar_dates=DATES + changes)
    read = Served(feed)
    assert (read.service.date, read.trips) == ("2024-12-02", 2)
    assert NEW_YEARS_EVE in read.notes
    chosen = Served(feed, date="2024-12-31")
    assert chosen.trips >= 3 and "passed over" not in chosen.notes


@pytest.mark.parametrize("last, day", [("20241213", "2024-12-02"), ("20241220", "2024-12-06")])
def test_a_fridays_service_counts_from_its_third_week(last, day):
    calendar = DECEMBER + f"F,0,0,0,0,1,0,0,20241202,{last}\n"
    assert Served(texts(*trips(W=2, F=1), calendar=calendar)).service.date == day


def test_weeks_without_a_change_count_too():
    calendar = WEEK + "W,1,1,1,1,1,0,0,20241202,20251201\nF,0,0,0,0,1,0,0,20241202,20251201\n"
    read = Served(texts(*trips(W=2, F=1), calendar=calendar))
    assert read.service.date == "2024-12-06" and "passed over" not in read.notes


def test_different_events_with_as_many_trips_are_each_special():
    dates = DATES + "A,20241204,1\nB,20241211,1\nC,20241218,1\nD,20241219,1\n"
    read = Served(texts(*trips(W=2, A=1, B=1, C=1, D=1), calendar=DECEMBER, calendar_dates=dates))
    assert read.service.date == "2024-12-02"
    assert "2024-12-11, Wednesday 2024-12-18 and others were passed over" in read.notes


def test_where_each_date_has_its_own_service_days_with_as_many_trips_are_alike():
    read = by_date({23: 2, 24: 3, 26: 3, 27: 3, 30: 2, 31: 5})
    assert read.service.date == "2024-12-24" and NEW_YEARS_EVE in read.notes


@pytest.mark.parametrize("numbers", [{30: 1, 31: 2}, {26: 1, 27: 2, 30: 3, 31: 4}])
def test_if_no_day_is_usual_the_busiest_is_taken(numbers):
    read = by_date(numbers)
    assert read.service.date == "2024-12-31" and "passed over" not in read.notes


def test_holidays_do_not_win_by_being_the_only_days_that_repeat():
    rows = "".join(f"D{day},202412{day},1\n" for day in (16, 17, 18, 19))
    rows += "".join(f"H,202412{day},1\n" for day in (24, 25, 26))
    feed = texts(*trips(D16=4, D17=5, D18=6, D19=7, H=1), calendar_dates=DATES + rows)
    assert Served(feed).service.date == "2024-12-19"


def test_a_weekend_route_does_not_take_its_one_holiday():
    calendar = DECEMBER + "E,0,0,0,0,0,1,1,20241202,20250131\n"
    weekend = [trip("BCD", "2", service=name) for name in "EH"]
    feed = texts(*trips(W=2), *weekend, calendar=calendar, calendar_dates=DATES + "H,20241225,1\n")
    read = Served(feed, routes="2")
    assert read.service.date == "2024-12-07"
    assert "Wednesday 2024-12-25 was passed over" in read.notes
