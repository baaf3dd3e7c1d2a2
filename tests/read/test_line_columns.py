"""The lines of a network keep the columns of their file."""

import json

import numpy as np
import pytest
import shapely

from stoploc import InputError
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.project.workspace import Workspace
from stoploc.read.assembly.link_lines import with_link_loads
from stoploc.read.files import SourceFile
from tests.read.extracts import utm
from tests.read.files import UTM, collection, feature, read
from tests.read.formats import kml, workbook, write_layer

A, B, C, D = (9.0, 49.0), (9.1, 49.0), (9.2, 49.0), (9.3, 49.0)


def test_parts_repeat_their_values_and_a_line_of_no_length_takes_its_values_with_it():
    text = collection(
        feature("LineString", [A, A], ref=1, lit=True),
        feature("MultiLineString", [[A, B], [C], [C, D]], ref=3000.0, km=1.5),
        feature("Point", A, name="Station"),
        feature("LineString", [B, C], ref="007", lit=False, km=None),
    )
    layer = read(text, "track.geojson", "network")
    assert layer.line_columns == {
        "ref": ("3000", "3000", "007"),
        "lit": ("", "", "false"),
        "km": ("1.5", "1.5", ""),
    }
    assert "left out 2 lines of no length (feature 1" in layer.notes[0]
    assert read(text, "streets.geojson", "streets").line_columns == {}


def test_nested_tags_become_columns():
    routes = [{"rel": 5, "reltags": {"ref": ref}} for ref in ("1", "2", "1")]
    text = collection(
        feature("LineString", [A, B], type="way", tags={"bridge": "yes", "type": "x"}),
        feature("LineString", [B, C], **{"@relations": routes, "other_tags": '"gauge"=>"1000"'}),
    )
    assert read(text, "track.geojson", "network").line_columns == {
        "type": ("way", ""),
        "bridge": ("yes", ""),
        "tags.type": ("x", ""),
        "route ref": ("", "1;2"),
        "gauge": ("", "1000"),
    }


@pytest.mark.parametrize(
    "data",
    [
        'line,ref,wkt\na,12.0,"LINESTRING (9 49, 9.1 49)"\nb,,"LINESTRING (9.1 49, 9.2 49)"',
        "line,seq,lon,lat,ref\nc,1,9.5,49,7\na,2,9.1,49,\na,1,9,49,12\nb,1,9.1,49,\nb,2,9.2,49,",
        workbook(
            track=[
                ["line", "ref", "wkt"],
                ["a", 12.0, "LINESTRING (9 49, 9.1 49)"],
                ["b", None, "LINESTRING (9.1 49, 9.2 49)"],
            ]
        ),
    ],
    ids=["wkt", "vertices", "excel"],
)
def test_tables_of_lines_keep_their_columns(data):
    assert read(data, "track", "network").line_columns == {"line": ("a", "b"), "ref": ("12", "")}


def test_kml_keeps_its_names_and_data():
    data = '<ExtendedData><Data name="ref"><value>12</value></Data></ExtendedData>'
    line = "<LineString><coordinates>9,49 9.1,49</coordinates></LineString>"
    layer = read(kml(f"<name>Ahr\xa0Bru\u0308cke</name>{data}{line}"), "track.kml", "network")
    assert layer.line_columns == {"Name": ("Ahr Brücke",), "ref": ("12",)}


def test_several_layers_give_their_names(tmp_path):
    path, lines = tmp_path / "track.gpkg", shapely.linestrings([[A, B], [B, C], [C, D]])
    write_layer(path, "main", lines[:2], crs="EPSG:4326", ref=[12.0, np.nan])
    write_layer(path, "branch", lines[2:], crs="EPSG:4326")
    layer = read(path.read_bytes(), path.name, "network", layers=["main", "branch"])
    assert layer.line_columns == {"ref": ("12", "", ""), "layer": ("main", "main", "branch")}


@pytest.fixture
def workspace():
    """One link of three lines, of which the middle one is drawn backwards."""
    text = collection(
        feature("LineString", utm([(0, 0), (400, 0), (1000, 0)]), ref="west"),
        feature("LineString", utm([(1200, 0), (1000, 0)]), ref="Brücke"),
        feature("LineString", utm([(1200, 0), (3000, 0)]), ref="east"),
        crs=UTM,
    )
    return Workspace().with_uploads({"network": SourceFile("track.geojson", text.encode())})


def test_a_project_keeps_the_columns_and_refuses_damaged_ones(workspace):
    text = project_json(Work(workspace=workspace))
    layer = work_from(text.encode(), "project").workspace.files["network"]
    assert layer.line_columns == {"ref": ("west", "Brücke", "east")}
    damaged = json.loads(text)
    for field in ("lines", "loads"):
        damaged["files"]["network"][field].pop()
    with pytest.raises(InputError, match="damaged project"):
        work_from(json.dumps(damaged).encode(), "project")


def test_loads_by_link_leave_each_stretch_its_columns(workspace):
    layer = with_link_loads(workspace.files["network"], workspace.inputs.network, np.array([70.0]))
    assert layer.line_columns == {"ref": ("west", "Brücke", "east")}
    assert [shapely.LineString(line).length for line in layer.lines] == [1000, 200, 1800]
    network = Workspace(files={"network": layer}).inputs.network
    assert (network.lengths.tolist(), network.loads.tolist()) == ([3000], [70])
