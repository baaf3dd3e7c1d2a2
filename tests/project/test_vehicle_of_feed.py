"""On a feed, the dashboard begins with its mode's vehicle, and the command line with a train."""

from math import sqrt

import pytest

from stoploc import Stops, plan_by_hand, write_plan
from stoploc.project.work import Work
from stoploc.read.files import SourceFile
from tests.cli.test_commands import printed
from tests.random_riders import street

TRIPS, HOP = 10, 320  # a day; m
BUS_LOSS = 20 + 40 / 3.6  # s: the dwell, and braking from 40 km/h and back at 1 m/s²
# The default train has no dwell, and at 0.7 m/s² is far from its top speed on such a hop.
TRAIN_LOSS = 2 * sqrt(4 * (HOP / 2) / 0.7) - sqrt(4 * HOP / 0.7)


def test_a_plan_adds_the_same_time_everywhere_once_the_preset_is_the_same(tmp_path):
    street([0, HOP], trips=TRIPS).load(tmp_path)
    feed, stops = tmp_path / "feed.zip", tmp_path / "stops.csv"
    work = Work()
    work.load({"network": SourceFile(feed.name, feed.read_bytes())})
    plan = plan_by_hand(work.problem(), Stops([0], [HOP / 2]))
    write_plan(plan, stops)

    def added_time(*flags):
        return printed("evaluate", stops, "--network", feed, *flags)["added_time_s"]

    assert plan.figures.added_time == pytest.approx(TRIPS * BUS_LOSS)
    assert added_time("--preset=bus") == pytest.approx(TRIPS * BUS_LOSS)
    assert added_time() == pytest.approx(TRIPS * TRAIN_LOSS, rel=0.01)
