"""Made-up feeds with times and days. The stops A to F lie 1,000 m apart, from west to east."""

from tests.read.feeds import Read, place

ROW = {name: (1000 * n, 0) for n, name in enumerate("ABCDEF")}
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DATES = "service_id,date,exception_type\n"


def trip(calls, route="1", *, times=None, service="S", direction="", shape=""):
    """A small letter is a stop only passed. Without `times`, each hop takes two minutes."""
    times = times or [f"08:{2 * n:02}:00" for n in range(len(calls))]
    return calls, route, times, service, direction, shape


def texts(*trips, stops=ROW, shapes=None, types=None, **more):
    """The trips are t1, t2 and so on. A time may be an arrival and a departure, with a comma."""
    rows = {
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
        + [f"{id_},Stop {id_},{place(at)}" for id_, at in stops.items()],
        "routes": ["route_id,route_short_name,route_type"]
        + [
            f"r{route},{route},{(types or {}).get(route, 3)}"
            for route in sorted({t[1] for t in trips})
        ],
        "trips": ["trip_id,route_id,service_id,direction_id,shape_id"]
        + [f"t{n},r{t[1]},{t[3]},{t[4]},{t[5]}" for n, t in enumerate(trips, 1)],
        "stop_times": [
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
        ]
        + [
            f"t{n},{time if ',' in time else f'{time},{time}'},{stop.upper()},{order},"
            f"{stop.islower():d},{stop.islower():d}"
            for n, t in enumerate(trips, 1)
            for order, (stop, time) in enumerate(zip(t[0], t[2], strict=True))
        ],
        "shapes": ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence"]
        + [
            f"{s},{place(at)},{n}"
            for s, points in (shapes or {}).items()
            for n, at in enumerate(points)
        ],
    }
    return {name: "\n".join(lines) + "\n" for name, lines in rows.items()} | more


class Served(Read):
    """`patterns` has the route, direction, calls and trips of each."""

    def __init__(self, texts, **hints):
        super().__init__(texts, **hints)
        self.service = service = self.layer.service
        self.patterns = sorted(
            (
                service.routes[pattern.route].name,
                pattern.direction,
                "".join(service.stop_ids[stop] for stop in pattern.stops),
                pattern.trips,
            )
            for pattern in service.patterns
        )
        self.trips = sum(pattern.trips for pattern in service.patterns)
