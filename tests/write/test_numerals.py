import json
import math

import numpy as np
import pytest

from stoploc.write.numerals import numerals, points, polylines

ODD = [0.0, -0.0, 1e-4, 9.9e-5, 5e-324, 0.1 + 0.2, 999_999_999.9999999, 1e9, 1e16, 1e300]
ODD += [-2.2250738585072014e-308, 9.9999999996, math.inf, -math.inf, math.nan]


def slowly(values):
    return [repr(value) if math.isfinite(value) else "null" for value in values]


@pytest.mark.parametrize("size", [1e-3, 1, 180, 1e5, 1e7, 1e9, 1e12])
def test_numbers_are_written_as_python_writes_them(size):
    drawn = np.random.default_rng(0).uniform(-size, size, 300)
    for values in [drawn, *(drawn.round(decimals) for decimals in (-1, 0, 1, 3, 6, 9, 10))]:
        for numbers in (values, np.append(values, ODD)):
            assert numerals(numbers) == slowly(numbers.tolist())


def test_odd_numbers_alone_and_none():
    assert [numerals(np.array([value]))[0] for value in ODD] == slowly(ODD)
    assert numerals(np.zeros(0)) == points(np.zeros((0, 2))) == []


def test_rows_and_lines_are_json_without_their_outer_brackets():
    xy = np.random.default_rng(0).normal(0, 50, (9, 2)).round(9)
    assert [json.loads(f"[{text}]") for text in points(xy)] == xy.tolist()
    lines = [json.loads(f"[{text}]") for text in polylines(xy, [2, 4, 3])]
    assert lines == [line.tolist() for line in np.split(xy, [2, 6])]
