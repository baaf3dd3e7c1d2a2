"""Finds the stops of a feed that only the routes outside the choice serve."""

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Ints, Mask
from stoploc.read.formats.gtfs.calls import FeedCalls
from stoploc.read.formats.gtfs.globe import in_space, is_place
from stoploc.read.formats.gtfs.routes import Routes
from stoploc.read.formats.gtfs.stops import FeedStops
from stoploc.read.formats.gtfs.trips import Timetable

FARTHEST = 100_000.0  # m from a chosen stop. A stop beyond is in another region, or is misplaced.


def other_stops(
    stops: FeedStops,
    routes: Routes,
    calls: FeedCalls,
    timetable: Timetable,
    kept: Mask,
    served: Mask,
) -> Ints:
    """Return the rows of stops.txt that the chosen modes serve on the day, but no chosen route.

    `kept` marks the chosen trips, and `served` their stops. Dial-a-ride routes do not count.
    """
    modes = np.array([route.mode for route in timetable.routes])
    comparable = np.isin(modes, modes[np.unique(timetable.route[kept])])
    comparable[: len(routes.all)] &= ~routes.on_demand
    stop, trip = calls.others
    rows = np.unique(stop[comparable[timetable.route[trip]] & (timetable.runs[trip] > 0)])
    rows = rows[~served[rows] & is_place(stops.degrees[rows])]
    chosen = KDTree(in_space(stops.degrees[served]))
    metres = chosen.query(in_space(stops.degrees[rows]), distance_upper_bound=FARTHEST)[0]
    return np.asarray(rows[np.isfinite(metres)])
