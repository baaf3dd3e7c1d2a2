import numpy as np
import pytest
import shapely

from stoploc import Demand, InputError, Network, Problem
from stoploc.geometry import linking
from stoploc.geometry.segments import Segments


def lengths(lines, **options):
    return sorted(Network(lines, **options).lengths.round(3).tolist())


def test_a_bend_is_no_link_end():
    assert lengths([[(0, 0), (300, 0), (300, 0), (300, 400)]]) == [700]


def test_lines_join_where_exactly_two_ends_meet_whichever_way_they_run():
    assert lengths([[(100, 0), (0, 0)], [(300, 0), (200, 0)], [(100.4, 0), (200, 0)]]) == [300]
    assert lengths([[(0, 0), (100, 0)], [(100.6, 0), (200, 0)]]) == [99.4, 100]


def test_a_junction_or_a_stop_keeps_lines_apart():
    two = [[(0, 0), (100, 0)], [(100, 0), (300, 0)]]
    assert lengths([*two, [(100, 0), (100, 50)]]) == [50, 100, 200]
    assert lengths(two, stops=[(100, 0.2)]) == [100, 200]


def test_lines_that_cross_or_touch_midway_are_cut_only_by_a_stop():
    cross = [[(0, 0), (200, 0)], [(50, -100), (50, 300)], [(150, 0), (150, 70)]]
    assert lengths(cross) == [70, 200, 400]
    assert lengths(cross, stops=[(50.5, 0)]) == [50.5, 70, 100, 149.5, 300]


def test_a_ring_is_one_link_from_its_stop_round_to_it():
    ring = [[(0, 0), (100, 0), (100, 100)], [(100, 100), (0, 100), (0, 0)]]
    assert lengths(ring) == [400]
    (link,) = Network(ring, stops=[(40, 0)]).links
    assert link[0].tolist() == link[-1].tolist() == [40, 0]


def test_a_line_that_passes_a_stop_twice_is_cut_twice():
    figure = [[(0, 0), (200, 0), (200, 100), (100, 100), (100, -50)]]
    assert lengths(figure, stops=[(100, 0)]) == [50, 100, 400]


def test_stops_snap_to_the_track_or_are_reported():
    stops, names = [(400, 30), (700, 900), (400, -5)], ["Near", "Far", "Twin"]
    network = Network([[(0, 0), (1000, 0)]], stops=stops, stop_names=names)
    assert network.stop_xy.tolist() == [[400, 0], [400, 0]]
    assert network.lengths.tolist() == [400, 600]
    assert "Far (900 m)" in network.notes[0]


def test_loads_follow_cuts_and_are_averaged_by_length_over_joins():
    lines = [[(0, 0), (100, 0)], [(100, 0), (500, 0)]]
    network = Network(lines, loads=[10, 50], stops=[(400, 0)])
    assert network.loads.tolist() == [40, 50]
    assert "mean load" in network.notes[0]


def test_ignoring_stops_gives_the_network_without_them():
    lines = [[(0, 0), (200, 0)], [(200, 0), (400, 0)], [(50, -100), (50, 300)]]
    problem = Problem(Network(lines, stops=[(50, 0), (200, 0)]), Demand([(0, 0)]))
    bare = problem.without_existing_stops().network
    assert (len(problem.network.links), bare.lengths.tolist(), len(bare.stop_xy)) == (
        5,
        [400, 400],
        0,
    )


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: Network([]), "no lines"),
        (lambda: Network([[(1, 1), (1, 1)]]), "no lines"),
        (lambda: Network([[(0, 0), (np.nan, 1)]]), "finite"),
        (lambda: Network([[(0, 0), (1, 1)]], loads=[-1]), "load of line 1"),
        (lambda: Demand([]), "no demand"),
        (lambda: Demand([(0, 0)], weights=[-2], names=["Mill"]), "Mill"),
        (lambda: Demand([(0, 0)], weights=[0]), "weight 0"),
        (lambda: Demand([(0, 0)], weights=[1, 2]), "one weight"),
        (lambda: Problem(Network([[(0, 0), (1, 1)]]), Demand([(0, 0)]), radius=np.nan), "radius"),
    ],
)
def test_unusable_data_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize("seed", range(10))
def test_the_nearest_track_is_found_among_long_and_short_segments(seed):
    rng = np.random.default_rng(seed)
    lines = [
        (rng.normal(size=(40, 2)) * rng.lognormal(3, 2, (40, 1))).cumsum(axis=0) for _ in range(8)
    ]
    points, radii = rng.normal(0, 1500, (500, 2)), rng.uniform(0, 900, 500)
    true = shapely.distance(shapely.points(points), shapely.MultiLineString(lines))
    assert Segments(lines).nearest(points)[2] == pytest.approx(true)
    assert (Segments(lines).within(points, radii) == (true <= radii)).all()


@pytest.mark.parametrize("seed", range(3))
def test_many_lines_lose_their_repeats_as_each_alone_would(seed):
    rng = np.random.default_rng(seed)
    lines = [rng.integers(0, 2, (size, 2)).astype(float) for size in rng.integers(0, 5, 80)]
    cleaned = linking.each_without_repeats(lines)
    assert [line.tolist() for line in cleaned] == [
        linking.without_repeats(line).tolist() for line in lines
    ]
