"""The report's small maps."""

import pytest

from stoploc.base.wording import Units, Wording
from stoploc.plots.report.sketch import scale_bar


@pytest.mark.parametrize(
    ("units", "most", "metres", "label"),
    [
        (Units.METRIC, 999, 500, "500 m"),
        (Units.METRIC, 1000, 1000, "1 km"),
        (Units.METRIC, 34_000, 20_000, "20 km"),
        (Units.US, 200, 152.4, "500 ft"),
        (Units.US, 4000, 3218.688, "2 mi"),
    ],
)
def test_the_scale_bar_is_the_longest_round_length_that_fits(units, most, metres, label):
    assert scale_bar(most, Wording(units=units)) == (pytest.approx(metres), label)
