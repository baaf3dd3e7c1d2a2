"""Why stops must stay, on a street whose stops lie 1,000 m apart."""

import pickle

import numpy as np

from stoploc import Demand, Problem, Rules
from stoploc.base.notes import is_a
from stoploc.inputs.protected import TIMEPOINTS
from stoploc.track import stop_reasons
from stoploc.track.fixed_stops import Cause, holds_of, why_fixed
from stoploc.track.protection import protection_of
from tests.track.services import served_street

ALONG_THE_STREET = Demand([(x, 0) for x in range(0, 5001, 500)])


def causes(holds):
    return [hold and hold.cause for hold in holds]


def test_each_stop_has_the_first_cause_that_applies():
    others = (("9",), ("9",), ("9", "7"), (), (), (), ())
    network = served_street(["ABCDFG", "AEG"], length=6000, idle=[1], others=others)
    people = Demand([(x, 0) for x in range(0, 3001, 500)])
    problem = Problem(network, people, radius=400, rules=Rules(pinned=[(1000, 0)]))
    assert list(zip(causes(holds_of(problem)), why_fixed(problem), strict=True)) == [
        (Cause.TERMINUS, "Trips begin or end here"),
        (Cause.PINNED, "Pinned"),
        (Cause.SHARED, "Routes 7 and 9 call here too"),
        (None, ""),
        (Cause.IDLE, "No trip calls here on this day"),
        (Cause.UNKNOWN, "Outside the area of the demand data"),
        (Cause.TERMINUS, "Trips begin or end here"),
    ]
    assert holds_of(problem, skip_shared=True)[2] is None


def test_a_stop_stays_where_routes_part_if_that_is_asked_for():
    problem = Problem(served_street(["ABCDEF", "ABCF"], length=5000), ALONG_THE_STREET)
    assert causes(holds_of(problem))[1:-1] == [None] * 4
    assert causes(holds_of(problem, junctions=True))[1:-1] == [None, Cause.JUNCTION, None, None]


def test_protection_is_the_cause_only_if_nothing_else_keeps_the_stop():
    problem = Problem(
        served_street(["ABC"], marks={TIMEPOINTS: np.array([0, 1])}), ALONG_THE_STREET
    )
    first, second, _ = holds_of(problem, protection=protection_of(problem, (TIMEPOINTS,)))
    assert (first.cause, second.cause) == (Cause.TERMINUS, Cause.PROTECTED)
    assert first.reason == "Trips begin or end here. Protected as a time point"
    assert is_a(pickle.loads(pickle.dumps(second)).reason, stop_reasons.protected_as)
