import math
from dataclasses import replace

import pytest

from stoploc import InputError
from stoploc.inputs.presets import PRESETS
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.project.workspace import Workspace, sample_workspace
from stoploc.read.assembly.drawing import Drawing
from stoploc.read.files import SourceFile
from stoploc.ui.data_tables import SHEETS, apply_edits
from tests.read.files import demand_text, network_text

NETWORK = {"network": SourceFile("track.geojson", network_text().encode())}
DEMAND = {"demand": SourceFile("towns.csv", demand_text().encode())}
DEMAND_SHEET, _, LINE_SHEET = SHEETS


def uploaded(workspace, uploads):
    return workspace.with_uploads(uploads)


def test_a_network_of_ones_own_replaces_the_whole_sample():
    workspace = uploaded(sample_workspace("regional-rail"), NETWORK)
    assert (list(workspace.files), workspace.sample) == (["network"], None)
    assert uploaded(workspace, DEMAND).inputs.demand.names == ("Mühlau", "Saint-Rémy")


def test_demand_for_another_area_is_refused():
    with pytest.raises(InputError, match=r"Nothing in towns.csv is near"):
        uploaded(sample_workspace("short-line"), DEMAND)


def test_edits_reach_drawn_points_and_uploaded_ones_and_leave_the_original():
    drawing = Drawing("a", "demand", ((9.05, 49.65),), 10, "Place 1", 100)
    before = replace(uploaded(Workspace(), NETWORK | DEMAND), drawings=(drawing,))
    edits = {0: {"Name": " School "}, 1: {"People": None}, 2: {"Name": None, "People": 5}}
    demand = apply_edits(before, DEMAND_SHEET, edits).inputs.demand
    assert demand.names == ("Mühlau", "", "School")
    assert demand.weights.tolist() == [0, 5, 100]
    assert before.inputs.demand.weights.tolist() == [1200, 800, 100]


def test_a_load_can_be_set_and_cleared():
    workspace = uploaded(Workspace(), NETWORK)
    assert apply_edits(workspace, LINE_SHEET, {0: {"Load": 7}}).inputs.network.loads[0] == 7
    assert math.isnan(
        apply_edits(workspace, LINE_SHEET, {0: {"Load": None}}).inputs.network.loads[0]
    )


def test_a_network_from_another_region_puts_the_drawing_aside_and_keeps_one_nearby():
    far = Drawing("a", "line", ((-51.2, -30.0), (-51.1, -30.0)), 10, "Line 1", math.nan)
    near = Drawing("b", "demand", ((9.05, 49.65),), 10, "Place 1", 100)
    workspace = uploaded(Workspace(drawings=(far, near)), NETWORK)
    assert (workspace.drawings, len(workspace.inputs.network.links)) == ((near,), 1)
    drawn_later = replace(workspace, drawings=(replace(far, degrees=((2.3, 48.8), (2.4, 48.8))),))
    assert "Your drawing lies 4" in drawn_later.inputs.notes[-1]  # from Paris, over 400 km


def test_uploaded_streets_are_walked_on_and_those_of_another_region_are_refused():
    work = Work()
    work.use_sample("regional-rail")
    streets = {"streets": SourceFile("streets.geojson", network_text().encode())}
    with pytest.raises(InputError, match=r"Nothing in streets.geojson is near"):
        work.load(streets)
    work.load(NETWORK | DEMAND | streets)
    assert not work.problem().distance.along_track
    work.use_preset(PRESETS["bus"])
    assert work.problem().distance.along_track
    work.set(walk_on_track=False)
    opened = work_from(project_json(work).encode(), "project")
    assert not opened.problem().distance.along_track
