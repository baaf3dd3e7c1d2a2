"""Surveys every route of a feed, chosen or not, for the list of routes. It lays no track."""

from dataclasses import dataclass

import numpy as np

from stoploc.base.arrays import Floats, Ints, Mask, split_by, sum_by
from stoploc.read.formats.gtfs.calendars import Calendar, read_calendar
from stoploc.read.formats.gtfs.calls import by_trip, is_call, kinds, stop_times
from stoploc.read.formats.gtfs.globe import in_space, steps
from stoploc.read.formats.gtfs.ids import UNKNOWN, Ids
from stoploc.read.formats.gtfs.routes import Routes
from stoploc.read.formats.gtfs.stops import read_stops
from stoploc.read.formats.gtfs.tables import Tables, numbers_in
from stoploc.read.formats.gtfs.trips import read_trips

SAMPLED = 40  # trips of a route whose stops are measured


@dataclass(frozen=True)
class Survey:
    """What the list of routes needs to know of a feed's trips and routes."""

    calendar: Calendar
    route: Ints  # of each trip
    real: Mask  # the trip serves at least two stops
    spacing: Floats  # of each route: mean metres in a straight line from stop to stop, or NaN


def survey_of(tables: Tables, routes: Routes) -> Survey:
    """Read the stop times once, and measure each route's stop spacing on a sample of its trips."""
    stops, trips = read_stops(tables), read_trips(tables, routes)
    index, size = Ids(trips.table["trip_id"].tolist()), len(trips.routes)
    sampled, calls = np.zeros(len(trips.route), dtype=bool), np.zeros(len(trips.route), dtype=int)
    for of_route in split_by(trips.route, size):
        evenly = np.linspace(0, len(of_route) - 1, min(len(of_route), SAMPLED))
        sampled[of_route[evenly.astype(int)]] = True
    rows = [np.zeros((3, 0), dtype=np.int32)]
    for chunk in stop_times(tables):
        trip, stop = index.find(chunk["trip_id"])[0], stops.index.find(chunk["stop_id"])[0]
        order = numbers_in(chunk["stop_sequence"])
        real = (trip != UNKNOWN) & (stop != UNKNOWN) & (np.abs(order) < 2**31)
        real &= is_call(kinds(chunk, stop))
        calls += np.bincount(trip[real], minlength=len(calls))
        real &= sampled[trip]
        rows.append(np.array([column[real] for column in (trip, order, stop)], dtype=np.int32))
    trip, order, stop = np.hstack(rows)
    in_order = by_trip(trip, order)
    trip, stop = trip[in_order], stop[in_order]
    gaps = steps(in_space(stops.degrees).take(stop, axis=0))
    hop = (np.diff(trip) == 0) & (gaps > 0)
    route = trips.route[trip[1:][hop]]
    hops = np.bincount(route, minlength=size)
    spacing = sum_by(route, gaps[hop], size) / np.where(hops, hops, np.nan)
    return Survey(read_calendar(tables, trips.table), trips.route, calls > 1, spacing)
