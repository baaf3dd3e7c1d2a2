import numpy as np
import pytest
from pyproj import Geod

from stoploc import InputError, evaluate, load_problem
from tests.read.files import LINE, UTM, collection, demand_text, feature, moved, network_text, write

UTM_SCALE = 0.9996  # on the zone's central meridian


@pytest.mark.parametrize(
    "network, demand, crs, scale",
    [
        (network_text(), demand_text(), None, 1 / UTM_SCALE),
        (network_text(), demand_text(axes="x,y"), None, 1 / UTM_SCALE),
        (network_text(), demand_text(UTM, "x,y"), UTM, 1 / UTM_SCALE),
        (network_text(UTM), demand_text(UTM, "x,y"), "25832", 1),
        (network_text(UTM), demand_text(), UTM, 1),
        (network_text(UTM, stated=True), demand_text(UTM, "x,y"), None, 1),
        (network_text("EPSG:3857", stated=True), demand_text(), None, 1 / UTM_SCALE),
    ],
)
def test_degrees_and_projected_files_give_the_same_metres(tmp_path, network, demand, crs, scale):
    problem = load_problem(**write(tmp_path, network=network, demand=demand), crs=crs)
    assert problem.network.lengths == pytest.approx([10_000 * scale], abs=0.05)
    assert evaluate(problem).distance_to_track / scale == pytest.approx([400, 300], abs=0.6)
    assert (problem.network.crs == UTM) == (scale == 1)


@pytest.mark.parametrize(
    "line", [[(179.95, -16.8), (-179.96, -16.75)], [(-51.2, -30), (-51.1, -30.1)]]
)
def test_lengths_are_true_in_the_south_and_across_the_180th_meridian(tmp_path, line):
    (lon, lat), end = line
    files = write(
        tmp_path, network=collection(feature("LineString", line)), demand=f"lon,lat\n{lon},{lat}"
    )
    metres = Geod(ellps="WGS84").inv(lon, lat, *end)[2]
    assert load_problem(**files).network.lengths == pytest.approx([metres], rel=1e-5)


def test_feet_become_metres(tmp_path):
    line = feature("LineString", [(990_000, 200_000), (1_000_000, 200_000)])
    files = write(tmp_path, network=collection(line), demand="x,y\n995000,200000")
    problem = load_problem(**files, crs="EPSG:2263")
    assert problem.network.lengths == pytest.approx([3048], rel=1e-4)


def test_stops_come_from_their_own_file_and_from_the_network_file(tmp_path):
    network = collection(feature("LineString", LINE), feature("Point", LINE[0], name="West"))
    stops = "name,x,y\nMiddle,505000,5500030\nFar off,505000,5501000\n"
    files = write(tmp_path, network=network, stops=stops, demand=demand_text())
    problem = load_problem(**files, crs=UTM)
    assert problem.network.stop_names == ("West", "Middle")
    assert problem.network.lengths == pytest.approx([5000, 5000])
    assert "Far off (1,000 m)" in " ".join(problem.notes)


SWAPPED_LINE = collection(feature("LineString", np.fliplr(moved(LINE, "EPSG:4326")).tolist()))


@pytest.mark.parametrize(
    "network, demand, crs, cause",
    [
        (network_text(UTM), demand_text(), None, r"network.geojson .* metres .* EPSG code"),
        (network_text(), demand_text(UTM, "x,y"), None, r"demand.csv .* metres .* EPSG code"),
        (network_text(), demand_text(swapped=True), None, "seem to be swapped.*longitude .* first"),
        (SWAPPED_LINE, demand_text(), None, "seem to be swapped"),
        (network_text(), demand_text(UTM, "x,y", swapped=True), UTM, "seem to be swapped"),
        (network_text(), "lon,lat\n35.6,139.7", None, "latitude of 139.7.*swapped"),
        (network_text(), "lon,lat\n-70,-30", None, "Nothing in demand.csv is near.*same area"),
        (network_text(), "lon,lat,weight\n9.05,49.65,0", None, "nobody to serve"),
        (network_text(UTM), demand_text(), "EPSG:1", "not a known coordinate system"),
    ],
)
def test_files_that_cannot_be_placed_are_refused_with_a_remedy(
    tmp_path, network, demand, crs, cause
):
    with pytest.raises(InputError, match=cause):
        load_problem(**write(tmp_path, network=network, demand=demand), crs=crs)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere.csv cannot be read"):
        load_problem(**write(tmp_path, network=network_text()), demand=tmp_path / "nowhere.csv")
