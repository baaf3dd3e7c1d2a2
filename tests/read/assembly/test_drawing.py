from dataclasses import replace

import pytest

from stoploc import Stops
from stoploc.read.assembly.drawing import drawn_layers, merge_drawings
from stoploc.read.assembly.loading import assemble
from stoploc.track.stop_graph import spacings
from tests.read.files import feature

KM = 1 / 111.3195  # degrees along the equator


def drawn(*shapes):
    """Each shape is a kind and its places in km. The hand may miss by 100 m."""
    features = [
        feature("", [(x * KM, y * KM) for x, y in places], id=str(i), kind=kind, reach=100)
        for i, (kind, *places) in enumerate(shapes)
    ]
    return features, merge_drawings((), features, weight=50)


def test_new_shapes_get_names_and_known_ones_keep_theirs_when_moved():
    features, drawings = drawn(("demand", (0, 0)), ("demand", (1, 0)), ("stop", (2, 0)))
    assert [drawing.name for drawing in drawings] == ["Place 1", "Place 2", "Stop 1"]
    edited = replace(drawings[1], name="School", value=700)
    features[1]["geometry"]["coordinates"] = [3.0, 4.0]
    (kept,) = merge_drawings([drawings[0], edited], features[1:2], weight=50)
    assert (kept.name, kept.value, kept.degrees) == ("School", 700, ((3, 4),))


@pytest.mark.parametrize("gap, links", [(0.05, 1), (0.3, 2)])
def test_a_line_begun_near_the_end_of_another_goes_on_from_it(gap, links):
    _, drawings = drawn(("line", (0, 0), (5, 0)), ("line", (5 + gap, 0), (9, 0)))
    assert len(assemble(drawn_layers(drawings, {})).network.links) == links


def test_a_stop_near_an_end_means_the_end_and_one_near_the_line_cuts_it():
    _, drawings = drawn(("line", (0, 0), (5, 0)), ("stop", (0.06, 0.02)), ("stop", (2, 0.08)))
    network = assemble(drawn_layers(drawings, {}), snap_distance=1).network
    assert network.lengths == pytest.approx([2000, 3000], abs=1)
    assert network.stop_names == ("Stop 1", "Stop 2")


@pytest.mark.parametrize("gap, pairs", [(0.05, 3), (0.3, 1)])
def test_a_line_that_ends_near_the_middle_of_another_meets_it(gap, pairs):
    stops = [("stop", place) for place in ((0, 0), (5, 0), (2, 3))]
    _, drawings = drawn(("line", (0, 0), (5, 0)), ("line", (2, 3), (2, gap)), *stops)
    network = assemble(drawn_layers(drawings, {})).network
    assert (len(network.links), len(spacings(network, Stops()))) == (2, pairs)
