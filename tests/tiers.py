"""`make test` leaves out what is marked `full`. `make test-all` and CI run it too."""

import pytest


def first(count, cases):
    """Cases for `parametrize`, of which those after the first `count` are marked `full`."""
    rows = [case if isinstance(case, tuple) else (case,) for case in cases]
    return [
        pytest.param(*row, marks=pytest.mark.full if number >= count else ())
        for number, row in enumerate(rows)
    ]
