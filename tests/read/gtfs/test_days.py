import datetime

import pytest

from stoploc.base.errors import InputError
from tests.read.gtfs.timetables import DATES, WEEK, Served, texts, trip

# 2024-06-03 is a Monday.
JUNE = WEEK + "W,1,1,1,1,1,0,0,20240601,20240630\nE,0,0,0,0,0,1,1,20240601,20240630\n"
TRIPS = (trip("ABC", service="W"), *[trip("BCD", "2", service="E")] * 3)
HEADWAYS = "trip_id,start_time,end_time,headway_secs\n"


def test_the_day_is_the_earliest_weekday_with_the_most_trips():
    read = Served(texts(*TRIPS, calendar=JUNE))
    assert read.service.date == "2024-06-03"
    assert read.patterns == [("1", 0, "ABC", 1), ("2", 0, "BCD", 0)]
    assert "Monday 2024-06-03, the weekday with the most trips: 1 trip." in read.notes
    assert read.result == (3000, "ABCD")


def test_dates_add_and_take_away_service():
    feed = texts(*TRIPS, calendar=JUNE, calendar_dates=DATES + "E,20240619,1\nW,20240603,2\n")
    assert Served(feed).service.date == "2024-06-04"
    assert Served(feed, date="2024-06-19").trips == 4
    assert Served(feed, routes="1", date="2024-06-04").trips == 1
    with pytest.raises(InputError, match="no trip of the chosen routes on Monday 2024-06-03"):
        Served(feed, date="2024-06-03")


def test_a_calendar_of_dates_alone():
    feed = texts(*TRIPS, calendar_dates=DATES + "W,20240604,1\nW,20240606,1\nE,20240606,1\n")
    read = Served(feed)
    assert (read.service.date, read.trips) == ("2024-06-06", 4)
    assert Served(feed, date=datetime.date(2024, 6, 4)).trips == 1
    with pytest.raises(InputError, match="They run on 2024-06-04 and 2024-06-06"):
        Served(feed, date="2024-06-05")


def test_routes_that_rest_on_the_feeds_day_get_their_own():
    read = Served(texts(*TRIPS, calendar=JUNE), routes="2")
    assert (read.service.date, read.trips) == ("2024-06-01", 3)
    assert "as they do not run on Monday 2024-06-03" in read.notes


def test_a_day_without_trips_is_refused_with_the_days_there_are():
    days = "from 2024-06-01 to 2024-06-30, on Saturdays and Sundays"
    with pytest.raises(InputError, match=days):
        Served(texts(*TRIPS, calendar=JUNE), routes="2", date="2025-01-01")


@pytest.mark.parametrize("date", ["3.6.2024", "2024-02-30", "2024-W23-1", "monday"])
def test_what_is_no_date_is_refused(date):
    with pytest.raises(InputError, match="Give the day as YYYY-MM-DD"):
        Served(texts(*TRIPS, calendar=JUNE), date=date)


def test_a_calendar_without_end_is_no_burden():
    feed = texts(TRIPS[0], calendar=WEEK + "W,0,0,1,0,0,0,0,19000101,99991231\n")
    assert Served(feed).service.date == "1900-01-03"
    assert Served(feed, date="2024-06-05").trips == 1


@pytest.mark.parametrize(
    "calendar, says",
    [
        (None, ""),
        ("", ""),
        ("service_id,monday\nW,1\n", "calendar.txt has no column"),
        (WEEK + "W,1,1,1,1,1,0,0,soon,20240630\n", "left out 1 row of calendar.txt"),
        (WEEK + "other,1,1,1,1,1,0,0,20240601,20240630\n", ""),
    ],
)
@pytest.mark.slow
def test_without_a_sound_calendar_every_trip_runs(calendar, says):
    read = Served(texts(*TRIPS, **({} if calendar is None else {"calendar": calendar})))
    assert (read.service.date, read.trips) == ("", 4)
    assert "every trip counts as running" in read.notes and says in read.notes


def test_faulty_rows_of_the_calendars_are_named():
    dates = DATES + "W,20240603,2\nW,20240603,1\nW,June,1\nW,20240604,3\n"
    read = Served(texts(*TRIPS, trip("AB", service="X"), calendar=JUNE, calendar_dates=dates))
    assert (read.service.date, read.trips) == ("2024-06-04", 1)
    assert sorted(read.skipped)[2:] == [f"calendar_dates.txt, line {n} [W]" for n in (3, 4, 5)]
    assert "1 row of trips.txt whose service is in no calendar" in read.notes


@pytest.mark.parametrize("headway, trips", [('"1,200"', 3), ("1 200", 3), ("600.000", 6)])
@pytest.mark.slow
def test_numbers_may_be_written_as_by_a_spreadsheet(headway, trips):
    rows, dates = f"t1,06:00:00,07:00:00,{headway}\n", 'S,"20,240,604",1\nS,2024-06-05,1\n'
    feed = texts(trip("AB"), frequencies=HEADWAYS + rows, calendar_dates=DATES + dates)
    assert Served(feed, date="2024-06-04").trips == Served(feed, date="2024-06-05").trips == trips


def test_a_frequency_stands_for_its_trips_rounded_up():
    rows = "t1,06:00:00,07:00:00,600\nt1,23:30:00,24:15:00,1200\nt2,06:00:00,07:00:00,0\n"
    slow = trip("ABC", times=["09:00:00", "", "09:14:00"])
    read = Served(texts(trip("ABC"), slow, frequencies=HEADWAYS + rows))
    assert read.patterns == [("1", 0, "ABC", 6 + 3 + 1)]
    assert read.service.patterns[0].seconds == (9 * 240 + 840) / 10
    assert "frequencies.txt, line 4 [t2]" in read.skipped
