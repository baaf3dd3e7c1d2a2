"""Polygons and cells get other points when the radius or the network changes."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from stoploc import InputError
from stoploc.cli import cli
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.read.assembly.drawing import Drawing
from stoploc.read.common.file_hints import Hints
from stoploc.read.files import SourceFile
from tests.read.files import UTM, collection, feature, moved, network_text, write
from tests.read.people import areas, tiff

SQUARE = areas(population=[1600]).encode()  # 1 km across
LINE = SourceFile("line.geojson", network_text(UTM, stated=True).encode())
# From north to south, 40 km apart, two cells of 1 km: on the line, and far from it.
LAND = tiff(np.array([[1600.0], *[[0]] * 39, [5]]), north=5_501_000, cell=1000)


def loaded(data, spread=1000.0):
    work = Work()
    work.set(radius=2000)
    work.load({"network": LINE, "demand": SourceFile("people", data, Hints(spread=spread))})
    return work


def reopened(work):
    return work_from(project_json(work).encode(), "project")


def at(work, radius):
    work.set(radius=radius)
    return work.problem().demand


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("data", [SQUARE, LAND], ids=["polygon", "raster"])
@pytest.mark.slow
def test_points_follow_the_radius_in_few_levels(data, saved):
    work = reopened(loaded(data)) if saved else loaded(data)
    first, network = work.problem().demand, work.problem().network
    assert (len(first), len(at(work, 1000)), len(at(work, 500))) == (1, 4, 16)
    assert at(work, 450) is at(work, 600) and at(work, 1900) is first
    assert work.request(values={"radius": 500}).problem.demand is at(work, 500)
    assert at(work, 500).weights.sum() == pytest.approx(1600)
    assert work.problem().network is network
    assert sum("250 m apart" in note for note in work.problem().notes) == 1


def test_a_spread_that_the_user_set_stays():
    work = loaded(SQUARE, spread=250)
    assert len(at(work, 2000)) == len(at(reopened(work), 200)) == 16
    work = loaded(SQUARE)
    source = work.workspace.source_of("demand")
    work.load({"demand": replace(source, hints=replace(source.hints, spread=500))})
    assert len(at(work, 200)) == 4


def test_edited_points_stay():
    space = (work := loaded(SQUARE)).workspace
    edited = replace(space.files["demand"], weights=np.array([7.0]))
    work.change(replace(space, files={**space.files, "demand": edited}))
    assert at(work, 200).weights.tolist() == at(reopened(work), 200).weights.tolist() == [7]


@pytest.mark.parametrize("data", [SQUARE, LAND], ids=["polygon", "raster"])
def test_a_plan_on_other_points_than_those_loaded_opens_whole(data):
    at(work := loaded(data), 500)
    request = work.request()
    work.remember(request.key, plan := request.solve())
    opened = reopened(work)
    again = opened.solved(opened.request())
    assert again.summary == plan.summary
    assert np.array_equal(again.problem.demand.xy, plan.problem.demand.xy)


@pytest.mark.slow
def test_the_window_follows_the_network():
    south = [(500_000, 5_460_500), (510_000, 5_460_500)]
    other = SourceFile("other.geojson", collection(feature("LineString", south), crs=UTM).encode())
    work = loaded(LAND)
    opened, space = reopened(work), work.workspace
    drawn = (Drawing("a", "line", tuple(moved(south, "EPSG:4326")), 0, "Line 1", np.nan),)
    assert replace(space, drawings=drawn).inputs.demand.weights.sum() == 1605
    work.load({"network": other})
    assert work.problem().demand.weights.sum() == 5
    assert "Load the file again" in " ".join(replace(opened.workspace, drawings=drawn).inputs.notes)
    with pytest.raises(InputError, match="Load the file again"):
        opened.load({"network": other})


@pytest.mark.slow
def test_a_raster_may_come_before_the_network():
    work = Work()
    work.load({"demand": SourceFile("people", LAND)})
    assert work.workspace.inputs.demand.weights.sum() == 1605
    work.load({"network": LINE})
    assert work.problem().demand.weights.sum() == 1600


def test_a_sweep_spreads_for_its_smallest_radius(tmp_path):
    files = write(tmp_path, network=LINE.data.decode(), demand=SQUARE.decode())
    flags = [f"--{role}={path}" for role, path in files.items()]
    run = CliRunner().invoke(cli, ["sweep", "covering", "radius", "500,2000", "--json", *flags])
    covered = [plan["covered_weight"] for plan in json.loads(run.stdout)["plans"]]
    assert covered == [800, 1600]  # the rows at 125 and 375 m, of four
