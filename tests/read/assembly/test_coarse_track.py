"""Finely drawn track is measured for doubling by fewer of its vertices."""

import numpy as np
import pytest

from stoploc.geometry.bundles import Bundle
from stoploc.inputs.network import Network
from stoploc.read.assembly.double_track import _coarse, doubled_length


def along_x(xs, y=0.0):
    return np.column_stack([xs, np.full(len(xs), y)])


def test_a_long_line_keeps_its_ends_and_the_last_vertex_of_every_ten_metres():
    there_and_back = [*range(10), 10.5, 9, *range(8, -1, -1)]
    twice = np.array([0, 1, 2, 1] * 5 + [0]) / 4  # its ends would become neighbours
    lines = [along_x(xs) for xs in (range(25), range(19), twice, there_and_back)]
    found = [line[:, 0].tolist() for line in _coarse(Bundle.of(lines)).lines()]
    assert found == [[0, 9, 19, 24], [*range(19)], twice.tolist(), [0, 9, 2, 0]]


@pytest.mark.parametrize(("gap", "metres"), [(5, 300), (24.9, 300), (25.1, 0)])
def test_fine_lines_are_doubled_where_they_run_side_by_side(gap, metres):
    lines = [along_x(np.arange(501)), along_x(np.arange(200, 901), gap)]
    assert doubled_length(Network(lines), 25) == pytest.approx(metres)
