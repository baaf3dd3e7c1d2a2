"""Hospitals, schools and care homes, from an extract or from a file of places."""

import numpy as np
import pytest
import shapely

from stoploc import InputError
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.project.workspace import Workspace
from stoploc.read.assembly.rule_files import places_and_notes
from stoploc.read.common.archive import zipped
from stoploc.read.files import SourceFile
from tests.read.extracts import extract, square, utm
from tests.read.files import UTM, collection, feature, moved, network_text
from tests.read.formats import write_layer

STREET = ([(0, 0), (3000, 0)], {"highway": "residential"})
TOWN = extract(
    ways=[
        STREET,
        (square(500, 300, 200), {"amenity": "hospital", "name": "St Mary"}),
        (square(1500, 100, 50), {"amenity": "school"}),
        (square(2500, 100, 50), {"amenity": "school", "name": "Campus"}),
        (square(2800, 500, 50), {"amenity": "parking"}),
    ],
    nodes=[
        ((650, 450), {"amenity": "hospital", "name": "Eye clinic"}),
        ((510, 310), {"amenity": "school", "name": 'The "Ward" school'}),
        ((1510, 110), {"amenity": "school", "name": "Hill school"}),
        ((2510, 110), {"amenity": "school", "name": "Evening school"}),
        ((2500, 300), {"amenity": "school", "name": "CAMPUS"}),
        ((2000, 50), {"social_facility": "nursing_home", "addr:street": "Elm Road"}),
        ((2040, 50), {"amenity": "nursing_home"}),
        ((100, 50), {"amenity": "retirement_home"}),
        ((200, 50), {"amenity": "social_facility", "social_facility": "food_bank"}),
        ((300, 50), {"amenity": "driving_school", "highway": "bus_stop"}),
    ],
).encode()
EXPECTED = {
    "St Mary": ("hospital", 500, 300),
    'The "Ward" school': ("school", 510, 310),
    "Hill school": ("school", 1510, 110),
    "Campus": ("school", 2500, 100),
    "Evening school": ("school", 2510, 110),
    "Care home on Elm Road": ("care home", 2000, 50),
    "Unnamed care home": ("care home", 100, 50),
}


@pytest.mark.parametrize("role", ["streets", "demand"])
@pytest.mark.slow
def test_an_extract_gives_one_place_for_each_institution_and_a_project_keeps_them(role):
    uploads = {
        "network": SourceFile("n.json", network_text().encode()),
        role: SourceFile("t.osm", TOWN),
    }
    workspace = Workspace().with_uploads(uploads)
    places = workspace.files[role].places
    assert sorted(place.name for place in places) == sorted(EXPECTED)
    for place in places:
        kind, *xy = EXPECTED[place.name]
        assert place.kind == kind
        assert (place.x, place.y) == pytest.approx(moved(utm([xy]), "EPSG:4326")[0], abs=1e-6)
    opened = work_from(project_json(Work(workspace=workspace)).encode(), "project")
    assert opened.workspace.files[role].places == places


@pytest.mark.slow
def test_places_to_protect_come_from_a_zipped_extract():
    xy, names, _ = places_and_notes(SourceFile("town.zip", zipped({"town.osm": TOWN})), UTM)
    assert sorted(names) == sorted(EXPECTED)
    assert xy == pytest.approx(np.array(utm(EXPECTED[name][1:] for name in names)), abs=0.05)


@pytest.mark.slow
def test_places_come_from_every_layer_of_points_or_polygons(tmp_path):
    path = tmp_path / "places.gpkg"
    write_layer(path, "schools", shapely.points(utm([(5, 5)])), name=["Hill"], population=[300])
    write_layer(path, "hospitals", [shapely.Polygon(utm(square(90, 0, 20)))], name=["St Mary"])
    xy, names, _ = places_and_notes(SourceFile(path.name, path.read_bytes()), UTM)
    assert names == ("Hill", "St Mary")
    assert xy == pytest.approx(np.array(utm([(5, 5), (90, 0)])))


def test_a_place_that_cannot_be_read_gets_a_note():
    text = "name,lon,lat\nHill,9.1,49.2\nSt Mary,#REF!,49.3\nCampus,9.3,49.1"
    _, names, notes = places_and_notes(SourceFile("places.csv", text.encode()), UTM)
    assert names == ("Hill", "Campus")
    assert "left out 1 row with unreadable coordinates (line 3)" in notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (extract([STREET]), "has no hospitals, schools or care homes"),
        (
            collection(feature("LineString", [(9, 49), (9, 50)])),
            "no points or polygons, only 1 line",
        ),
    ],
)
@pytest.mark.slow
def test_a_file_without_places_says_so(text, cause):
    with pytest.raises(InputError, match=cause):
        places_and_notes(SourceFile("file", text.encode()), UTM)
