"""The stops that only routes outside the choice serve."""

import json

import numpy as np
import pytest

from stoploc.read.assembly.loading import assemble
from stoploc.read.service_record import service_from
from stoploc.write.service_record import service_record
from tests.read.feeds import changed, place
from tests.read.gtfs.timetables import ROW, WEEK, Served, texts, trip

DAYS = WEEK + "S,1,1,1,1,1,0,0,20260105,20261230\nsunday,0,0,0,0,0,0,1,20260105,20261230\n"


@pytest.mark.parametrize(
    "other, types, names",
    [
        (trip("BCD", "2"), {}, ("Stop C", "Stop D")),
        (trip("BcD", "2"), {}, ("Stop D",)),
        (trip("BCD", "2", service="sunday"), {}, ()),
        (trip("BCD", "2"), {"2": 0}, ()),
        (trip("BCD", "2"), {"2": 715}, ()),
    ],
    ids=["served", "only passed", "another day", "another mode", "dial-a-ride"],
)
def test_other_stops_are_served_on_the_day_by_the_same_mode(other, types, names):
    feed = texts(trip("AB"), other, types=types, calendar=DAYS)
    assert Served(feed, routes="1").service.other_names == names


def test_a_route_has_its_stops_of_the_day_only():
    feed = texts(trip("AB"), trip("EF", "2", service="sunday"), trip("CD", "2"), calendar=DAYS)
    assert Served(feed, routes="1").service.other_names == ("Stop C", "Stop D")
    assert Served(feed).service.other_names == ()


@pytest.mark.parametrize("where", ["0,0", ",", "-33.9,151.2"])
def test_a_misplaced_stop_is_left_out(where):
    feed = changed(texts(trip("AB"), trip("CDE", "2")), stops=(place(ROW["D"]), where))
    assert Served(feed, routes="1").service.other_names == ("Stop C", "Stop E")


def test_other_stops_are_moved_and_stored_with_the_service():
    layer = Served(texts(trip("AB"), trip("BDF", "2")), routes="1").layer
    service = assemble([("network", layer)]).service
    record = json.loads(json.dumps(service_record(service), default=np.ndarray.tolist))
    stored = service_from(record, None)
    metres = np.hypot(*(stored.other_xy - stored.stop_xy[0]).T)
    assert metres == pytest.approx([3000, 5000], rel=1e-3)
    assert stored.other_names == ("Stop D", "Stop F")
    del record["other_xy"], record["other_names"]
    assert service_from(record, None).other_xy.shape == (0, 2)
