"""OpenStreetMap's tags, and who walks along the track."""

import pytest

from stoploc import evaluate, load_problem
from tests.cli.test_commands import printed
from tests.read.files import collection, feature, write
from tests.read.formats import degrees, gtfs

STREET = {"highway": "residential"}
TRACK = collection(
    feature("LineString", [degrees(-1000, 0), degrees(1000, 0)]), feature("Point", degrees(0, 0))
)


def osm(*ways, relation=None):
    """Each way is its points in metres, and its tags. Ways share the nodes at equal points."""
    ids = {point: n for n, point in enumerate({p: 0 for points, _ in ways for p in points}, 1)}

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    nodes = [
        '<node id="{}" lon="{:.7f}" lat="{:.7f}"/>'.format(n, *degrees(*p)) for p, n in ids.items()
    ]
    lines = [
        f'<way id="{n}">'
        + "".join(f'<nd ref="{ids[p]}"/>' for p in points)
        + f"{tagged(tags)}</way>"
        for n, (points, tags) in enumerate(ways, 1)
    ]
    if relation:
        members = "".join(
            f'<member type="way" ref="{n}" role="{role}"/>' for n, role in relation[0]
        )
        lines.append(f'<relation id="1">{members}{tagged(relation[1])}</relation>')
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes + lines)}</osm>'


def files(folder, home, streets):
    paths = write(folder, network=TRACK, demand="lon,lat\n{},{}".format(*degrees(*home)))
    paths["streets"] = folder / "streets.osm"
    paths["streets"].write_text(streets)
    return paths


def walk(folder, home, *ways, **more):
    problem = load_problem(**files(folder, home, osm(*ways, **more)), distance="streets")
    return evaluate(problem).distance_after[0]


@pytest.mark.first(tags=1)
@pytest.mark.parametrize(
    "tags, walked",
    [
        (STREET, True),
        ({"highway": "footway", "access": "private", "foot": "yes"}, True),
        ({"highway": "trunk", "motorroad": "yes", "sidewalk": "both"}, True),
        (
            {
                "highway": "service",
                "access": "destination",
                "name": "The &quot;foot&quot;=&gt;&quot;no&quot;",
            },
            True,
        ),
        ({"highway": "service", "access": "private"}, False),
        ({"highway": "path", "foot": "private"}, False),
        ({"highway": "primary", "foot": "no"}, False),
        ({"highway": "razed"}, False),
        ({"highway": "abandoned"}, False),
        ({"highway": "planned"}, False),
        ({"highway": "construction", "foot": "designated"}, False),
        ({**STREET, "proposed": "yes"}, False),
        ({"highway": "motorway"}, False),
        ({"highway": "busway"}, False),
        ({"highway": "trunk", "motorroad": "yes"}, False),
    ],
)
@pytest.mark.slow
def test_a_short_cut_is_taken_only_if_its_tags_allow(tmp_path, tags, walked):
    round_about = [(0, 400), (0, 300), (200, 300), (200, 100), (0, 100), (0, 0)]
    metres = walk(tmp_path, (0, 400), (round_about, STREET), ([(0, 300), (0, 100)], tags))
    assert metres == pytest.approx(400 if walked else 800, abs=0.1)


SQUARE = [(0, 300), (200, 300), (200, 100), (0, 100), (-200, 100), (-200, 300), (0, 300)]
TO_SQUARE = [([(0, 400), (0, 300)], STREET), ([(0, 100), (0, 0)], STREET)]


@pytest.mark.first(tags=1)
@pytest.mark.parametrize(
    "tags, metres",
    [
        ({"highway": "pedestrian", "area": "yes"}, 400),
        ({"place": "square"}, 400),
        ({"highway": "footway"}, 800),  # a path that runs round
        ({"highway": "footway", "leisure": "park"}, 800),
        ({"highway": "pedestrian", "area": "yes", "access": "private"}, float("inf")),
    ],
)
@pytest.mark.slow
def test_a_square_is_crossed(tmp_path, tags, metres):
    paths = files(tmp_path, (0, 400), osm(*TO_SQUARE, (SQUARE, tags)))
    paths["demand"].write_text(paths["demand"].read_text() + "\n30,0")
    figures = evaluate(load_problem(**paths, distance="streets"))
    assert figures.distance_after[0] == pytest.approx(metres, abs=0.1)


@pytest.mark.slow
def test_nobody_crosses_the_pond_in_a_square(tmp_path):
    pond = [(-20, 180), (20, 180), (20, 220), (-20, 220), (-20, 180)]
    relation = [(3, "outer"), (4, "inner")], {"type": "multipolygon", "highway": "pedestrian"}
    metres = walk(tmp_path, (0, 400), *TO_SQUARE, (SQUARE, {}), (pond, {}), relation=relation)
    assert metres == pytest.approx(200 + 40 + 2 * (80**2 + 20**2) ** 0.5, abs=0.1)


@pytest.mark.first(tags=1)
@pytest.mark.parametrize("tags", [{"bridge": "yes", "layer": "1"}, {"tunnel": "yes"}])
@pytest.mark.slow
def test_no_way_leads_down_from_a_bridge_in_a_small_extract(tmp_path, tags):
    over = [(100, 200), (-300, 200), (-300, 400), (0, 400)], STREET | tags
    metres = walk(tmp_path, (100, 200), ([(0, 400), (0, 0)], STREET), over)
    assert metres == pytest.approx(400 + 200 + 300 + 400, abs=0.1)


@pytest.mark.first(flags=1)
@pytest.mark.parametrize(
    "route_type, flags, metres",
    [
        (3, [], 700),
        (0, ["--preset=tram"], 700),
        (3, ["--no-walk-on-track"], 2700),
        (3, ["--preset=rail"], 2700),
        (2, [], 2700),
        (1, ["--preset=bus"], 2700),
        (2, ["--preset=rail", "--walk-on-track"], 700),
    ],
)
@pytest.mark.slow
def test_people_walk_along_a_bus_route_but_not_along_rails(tmp_path, route_type, flags, metres):
    road = [(300, 0), (300, 1000), (1000, 1000), (1000, 0)]
    paths = files(tmp_path, (300, 0), osm((road, STREET)))
    paths["network"] = tmp_path / "feed.zip"
    paths["network"].write_bytes(
        gtfs({"1": ["B", "W"]}, stops={"B": (1000, 0), "W": (-9000, 0)}, types={"1": route_type})
    )
    given, plan = [f"--{role}={path}" for role, path in paths.items()], tmp_path / "plan.geojson"
    facts = printed("solve", "access", "--k=0", *given, *flags, "--out", plan)
    for again in (facts, printed("evaluate", plan), printed("evaluate", plan, *given)):
        assert again["mean_distance_m"] == pytest.approx(metres, abs=0.1)


def test_streets_that_are_given_but_not_walked_are_noted(tmp_path):
    problem = load_problem(**files(tmp_path, (0, 400), osm(*TO_SQUARE)))
    assert "streets are not walked on" in problem.notes[-1]
