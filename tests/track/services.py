"""Services laid on a given track without reading a feed, so that every length is exact."""

from dataclasses import replace

import numpy as np

from stoploc import Network
from stoploc.inputs.network import layout_of
from stoploc.inputs.service import Pattern, Route, Service


def served_network(lines, stops, courses, idle=(), **service):
    """Return the network of `lines`, with one route for each of the `courses`.

    `stops` maps ids to places. A course lists stop ids, and between them any (x, y) bends of its
    shape. Each has 10 trips on the day, unless its number is in `idle`.
    """
    ids, xy = tuple(stops), np.array(list(stops.values()), dtype=float)
    patterns = []
    for number, course in enumerate(courses):
        line = np.array([stops.get(step, step) for step in course], dtype=float)
        along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
        pattern = Pattern(
            route=number,
            direction=0,
            headsign="",
            stops=np.array([ids.index(step) for step in course if step in stops]),
            at=along[[step in stops for step in course]],
            line=line,
            trips=0 if number in idle else 10,
            seconds=np.nan,
        )
        patterns.append(pattern)
    network = Network(lines, stops=xy, stop_names=ids)
    fields = {
        "date": "",
        "routes": tuple(Route(str(n), str(n), "bus") for n in range(len(courses))),
        "patterns": tuple(patterns),
        "stop_ids": ids,
        "stop_names": ids,
        "stop_xy": xy,
        "site_xy": xy,
        "others": ((),) * len(ids),
    }
    return replace(layout_of(network), service=Service(**fields | service)).network()


def served_street(courses, length=2000, **more):
    """Return a straight street with stops A, B, C and so on, 1,000 m apart."""
    stops = {"ABCDEFG"[n]: (x, 0) for n, x in enumerate(range(0, length + 1, 1000))}
    return served_network([[(0, 0), (length, 0)]], stops, courses, **more)
