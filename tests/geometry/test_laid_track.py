"""The index of growing track finds every line within its reach, at any size of cell."""

import numpy as np
import pytest
import shapely

from stoploc.geometry.bundles import Bundle
from stoploc.geometry.merging.laid import LaidTrack
from stoploc.geometry.merging.laying import MergedTrack


def random_lines(rng, number, step):
    return [
        rng.uniform(-4 * step, 4 * step, 2) + rng.normal(0, step, (rng.integers(2, 9), 2)).cumsum(0)
        for _ in range(number)
    ]


def ends_of(shapes):
    return {tuple(shapely.get_coordinates(shape)[0]) for shape in shapes}


@pytest.mark.parametrize(("reach", "cell_size"), [(25, 400), (3, 2000), (1000, 20_000)])
def test_every_line_within_reach_of_a_point_is_found(reach, cell_size):
    rng, track = np.random.default_rng(reach), LaidTrack(reach, cell_size)
    lines = random_lines(rng, 30, cell_size)
    for some in (lines[:1], lines[1:]):
        track.lay(Bundle.of(some), np.zeros(len(some), int))
    shapes = np.array([shapely.LineString(line) for line in lines])
    on_lines = shapely.line_interpolate_point(shapes.repeat(10), rng.random(300), normalized=True)
    xy = shapely.get_coordinates(on_lines) + rng.uniform(-0.7, 0.7, (300, 2)) * reach
    found = track.around(Bundle.of(list(xy[:, None])))
    for point, near in zip(shapely.points(xy), found, strict=True):
        expected = ends_of(shapes[shapely.distance(shapes, point) <= reach])
        assert expected and expected <= ends_of(shapely.get_parts(near))


def test_a_path_with_no_track_near_it_gets_none():
    track, paths = LaidTrack(25, 400), Bundle.of([np.array([[x, 10.0]]) for x in (-900, 50, 900)])
    assert track.around(paths).tolist() == [None] * 3
    track.lay(Bundle.of([np.array([[0, 0], [100, 0.0]])]), np.zeros(1, int))
    assert [shape is None for shape in track.around(paths)] == [True, False, True]


def test_lines_come_back_by_rank_and_then_as_laid():
    track = LaidTrack(25, 400)
    lines = [np.array([[x, 0], [x, 50.0]]) for x in range(4)]
    track.lay(Bundle.of(lines), np.array([5, 2, 5, 0]))
    assert [line[0, 0] for line in track.lines().lines()] == [3, 1, 0, 2]
    assert [line[0, 0] for line in track.lines(from_rank=5).lines()] == [0, 2]


def test_track_is_found_between_the_distant_vertices_of_a_drawn_line():
    track = MergedTrack(25)
    track.lay([np.array([[51_234, 20], [51_300, 20.0]])])
    assert track.near(np.array([[0, 0], [100_000, 0.0]])).length == 66
