"""Bridges, tunnels, motorways and junctions on a track that runs 1,000 m to the east."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely

from stoploc.inputs.network import layout_of
from stoploc.inputs.service import Route
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.project.workspace import Workspace
from stoploc.read.assembly.loading import assemble, read_sources
from stoploc.read.assembly.obstacles import find_obstacles
from stoploc.read.files import SourceFile
from tests.read.extracts import EAST, extract, utm
from tests.read.files import UTM, collection, feature, read
from tests.read.formats import gtfs

ROAD = {"highway": "primary"}
RAIL = {"railway": "rail"}
BRIDGE = {"bridge": "yes"}


def east(y, *xs):
    return [(x, y) for x in xs]


def geojson(*ways):
    return collection(*(feature("LineString", utm(xy), **tags) for xy, tags in ways), crs=UTM)


TRACK = geojson((east(0, 0, 1000), {}))


@cache
def layers_of(track, streets):
    texts = {"network": track, "streets": streets}
    return read_sources(
        {role: SourceFile(role, text.encode()) for role, text in texts.items() if text}
    )


def stretches(track=TRACK, streets=None, mode="", merge_within=0):
    """For each kind, the metres east at which its stretches begin and end."""
    layers = layers_of(track, streets)
    lines = layout_of(assemble([("network", layers["network"])], 50, merge_within).network).lines
    network = replace(layers["network"], railway=mode == "rail")
    if mode in ("bus", "tram"):
        service = read(gtfs({"1": "AB"}), "feed.zip", "network").service
        network = replace(network, service=replace(service, routes=(Route("1", "1", mode),)))
    found = find_obstacles(lines, [network], [layers["streets"]] if streets else [], UTM)
    on_track = shapely.MultiLineString(lines).buffer(1e-6)
    assert all(on_track.covers(shapely.LineString(xy)) for part in found.values() for xy in part)
    return {
        kind: sorted(np.concatenate(parts)[_ends(parts), 0] - EAST) for kind, parts in found.items()
    }


def _ends(parts):
    last = np.cumsum([len(part) for part in parts]) - 1
    return [0, *(last[:-1] + 1), *last]


def near(**kinds):
    return {kind: pytest.approx(ends, abs=4) for kind, ends in kinds.items()}


def in_three(y, tags, middle):
    """A way that has more tags from 400 to 600 m."""
    return [(east(y, 0, 400), tags), (east(y, 400, 600), tags | middle), (east(y, 600, 1000), tags)]


@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        ({"bridge": "viaduct"}, "bridges"),
        ({"BRIDGE": "T"}, "bridges"),
        ({"Brücke": "ja"}, "bridges"),
        ({"is_bridge": True}, "bridges"),
        ({"tags": {"bridge": "yes"}}, "bridges"),
        ({"position_par_rapport_au_sol": 1}, "bridges"),
        ({"tunnel": 1}, "tunnels"),
        ({"tunnel": "1,00"}, "tunnels"),
        ({"structure": "Road In Tunnel"}, "tunnels"),
        ({"highway": "motorway_link"}, "motorways"),
        ({"fclass": "motorway"}, "motorways"),
        ({"junction": "roundabout"}, "junctions"),
        *(({"bridge": value}, None) for value in ("no", 0, False, "F", "FALSO", "unknown")),
        *(({"tunnel": value}, None) for value in ("building_passage", "culvert")),
        ({"name": "Bridge Street", "bridge_height": 1, "highway": "trunk"}, None),
    ],
)
def test_the_columns_of_the_track_tell(columns, kind):
    assert stretches(geojson(*in_three(0, {}, columns))) == ({kind: [400, 600]} if kind else {})


def test_overture_tells_of_parts_of_a_line():
    flags = [
        {"values": ["is_bridge"], "between": [0.1, 0.25]},
        {"values": ["is_tunnel", "is_covered"], "between": [0.8, 1]},
    ]
    for cell in (flags, json.dumps(flags)):
        track = geojson((east(0, 0, 1000), {"class": "primary", "road_flags": cell}))
        assert stretches(track) == near(bridges=[100, 250], tunnels=[800, 1000])


def test_double_track_keeps_its_bridge_when_it_is_merged():
    track = geojson(*in_three(0, RAIL, BRIDGE), *in_three(5, RAIL, BRIDGE))
    assert stretches(track, merge_within=25) == near(bridges=[400, 600])


@pytest.mark.parametrize("write", [extract, lambda ways: geojson(*ways)], ids=["osm", "gis"])
@pytest.mark.slow
def test_the_track_is_on_the_viaduct_that_it_runs_along_and_not_in_the_junction_below(write):
    below = [([(500, -90), (500, 4), (500, 90)], ROAD), ([(500, 4), (590, 90)], ROAD)]
    streets = write([*in_three(5, ROAD, BRIDGE), *below])
    assert stretches(streets=streets, mode="bus") == near(bridges=[400, 600])


@pytest.mark.slow
def test_ways_that_cross_or_lie_farther_off_are_no_obstacle():
    streets = extract(
        [
            (east(6, 0, 1000), ROAD),
            ([(100, -50), (100, 50)], ROAD | BRIDGE),
            ([(200, -50), (260, 50)], ROAD | {"tunnel": "yes"}),
            (east(1, 300, 400), {"highway": "footway"} | BRIDGE),
            (east(-14, 0, 1000), {"highway": "motorway"}),
            (east(0, 500, 900), {"railway": "subway", "tunnel": "yes"}),
        ]
    )
    assert stretches(streets=streets, mode="bus") == {}
    assert stretches(streets=streets) == {}


@pytest.mark.slow
def test_a_feed_follows_the_ways_of_its_mode_and_plain_track_those_that_fit_better():
    far_road = (east(90, 0, 1000), ROAD)
    motorway = (east(-8, 0, 1000), {"highway": "motorway"})
    streets = extract([motorway, far_road, *in_three(4, RAIL, {"tunnel": "yes"})])
    assert stretches(streets=streets, mode="bus") == near(motorways=[0, 1000])
    assert stretches(streets=streets, mode="rail") == near(tunnels=[400, 600])
    assert stretches(streets=streets) == near(tunnels=[400, 600])
    no_rails = extract([motorway, far_road])
    assert stretches(streets=no_rails, mode="rail") == {}
    assert stretches(geojson((east(0, 0, 1000), RAIL)), no_rails) == {}


SIDE_STREETS = [
    (east(5, 0, 100, 200, 300, 400, 500, 600, 700), ROAD),
    ([(100, 5), (100, 90)], {"highway": "residential"}),
    ([(200, 5), (200, 90)], {"highway": "service"}),
    ([(300, 5), (300, 90)], {"highway": "footway"}),
    ([(400, 5), (400, 90)], {"highway": "residential", "access": "private"}),
    ([(500, -90), (500, 5), (500, 90)], ROAD),
    (east(5, 700, 1000), ROAD),
    (east(5, 700, 1000), ROAD),
]


@pytest.mark.parametrize(("mode", "rails"), [("bus", "rail"), ("tram", "tram"), ("rail", "tram")])
@pytest.mark.slow
def test_a_junction_is_where_three_public_roads_meet(mode, rails):
    streets = extract([*SIDE_STREETS, (east(3, 0, 1000), {"railway": rails})])
    expected = {} if mode == "rail" else near(junctions=[85, 115, 485, 515])
    assert stretches(streets=streets, mode=mode) == expected


@pytest.mark.slow
def test_a_roundabout_is_a_junction_also_where_the_track_cuts_across_it():
    turns = np.radians(np.arange(0, 361, 30))
    ring = [(round(500 + 25 * np.cos(turn), 2), round(25 * np.sin(turn), 2)) for turn in turns]
    arms = [(east(0, 0, 475), ROAD), (east(0, 525, 1000), ROAD)]
    streets = extract([(ring, ROAD | {"junction": "roundabout"}), *arms])
    assert stretches(streets=streets, mode="bus") == near(junctions=[460, 540])


@pytest.mark.slow
def test_a_moment_beside_a_long_bridge_is_none_but_a_short_bridge_is():
    ramp = ([(295, -200), (295, 0), (305, 0), (305, 200)], ROAD | BRIDGE)
    road = [(east(4, 0, 700), ROAD), (east(4, 700, 708), ROAD | BRIDGE), (east(4, 708, 1000), ROAD)]
    assert stretches(streets=extract([ramp, *road])) == near(bridges=[700, 708])


def test_streets_without_classes_tell_of_no_junction():
    assert stretches(streets=geojson(*((xy, {"name": "Elm"}) for xy, _ in SIDE_STREETS))) == {}


def test_a_project_keeps_the_roads_and_rails():
    streets = extract([(east(5, 0, 400), {"highway": "motorway"}), (east(5, 400, 1000), ROAD)])
    text = project_json(Work(workspace=Workspace(files=layers_of(TRACK, streets))))
    files = work_from(text.encode(), "project").workspace.files
    found = find_obstacles(files["network"].lines, [files["network"]], [files["streets"]], UTM)
    assert list(found) == ["motorways"]
    assert found["motorways"] == [pytest.approx(np.array(utm(east(0, 0, 400))), abs=4)]
