import pytest

from stoploc.base.errors import InputError
from stoploc.read.counts.stop_list import find_stops, read_stop_list
from stoploc.read.files import SourceFile
from tests.read.counts.test_sharing import numbered
from tests.read.gtfs.timetables import Served


@pytest.mark.parametrize(
    "text, ids",
    [
        ("stop_name,stop_id\nMill,7\nWeir,08\nMill,7\n", ("7", "08")),
        ("To close\n\nStop ID\n7\n8\n", ("7", "8")),
        ("7\n8\n", ("7", "8")),
        ("7", ("7",)),
        ("S_A\nS_B\n", ("S_A", "S_B")),
        ("7, 8, 9\n", ("7", "8", "9")),
        ("S1,S2\n", ("S1", "S2")),
        ("7,Mill\n8,Weir\n", ("7", "8")),
        ("Stop id,Action,Nearest stop id\n1,stay,\n2,close,1\n3,skip,1\nn,new,\n", ("2", "3")),
    ],
)
def test_a_list_of_stops_is_read(text, ids):
    assert read_stop_list(SourceFile("list.csv", text.encode())) == ids


def test_a_table_without_ids_is_refused():
    with pytest.raises(InputError, match="no column of stop ids"):
        read_stop_list(SourceFile("list.csv", b"lon,lat\n11,48\n"))


def test_stops_are_found_whatever_their_zeros():
    service = Served(numbered()).service
    stops, missing = find_stops(["70", "01080", "5", "0070"], service)
    assert ([service.stop_ids[stop] for stop in stops], missing) == (["0070", "1080"], ["5"])
