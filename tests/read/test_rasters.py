"""Population rasters."""

import random
import struct
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from stoploc import InputError, load_problem
from stoploc.read.assembly.loading import assemble, read_sources
from stoploc.read.common import limits
from stoploc.read.common.archive import zipped
from stoploc.read.common.file_hints import hints_from
from stoploc.read.common.questions import FileQuestion
from stoploc.read.files import SourceFile
from stoploc.read.formats import raster
from tests.read.files import UTM, collection, feature, moved, network_text, write
from tests.read.people import tiff

AHR = Path(__file__).parents[3] / "shared/data/real/worldpop-ahr/worldpop_ahr_valley.tif"
LINE = network_text(UTM, stated=True)
ONES = np.ones((4, 4), "float32")


def loaded(data, network=LINE, name="people.tif", **hints):
    sources = {"demand": SourceFile(name, data, hints_from(hints))}
    if network:
        sources["network"] = SourceFile("line.geojson", network.encode())
    return assemble(list(read_sources(sources).items()))


@pytest.mark.slow
def test_merged_cells_stand_at_the_centre_of_their_people():
    demand = loaded(tiff([[1.0, 3, 0, 0], [0, 0, 0, 5]]), spread=200, keep_spread=True).demand
    assert demand.weights.tolist() == [4, 5]
    assert demand.xy == pytest.approx(np.array([(500_125, 5_500_450), (500_350, 5_500_350)]))


@pytest.mark.slow
def test_a_large_cell_is_spread_unless_the_spread_is_0():
    data = tiff([[100.0]], cell=1000)
    demand = loaded(data, spread=500).demand
    assert demand.weights.tolist() == [25] * 4
    assert sorted(set(demand.xy[:, 0].round())) == [500_250, 500_750]
    assert loaded(data, spread=0).demand.weights.tolist() == [100]


@pytest.mark.slow
def test_only_the_window_counts_and_it_grows_with_the_radius(tmp_path):
    files = write(tmp_path, network=LINE)
    (path := tmp_path / "land.tif").write_bytes(tiff(np.ones((600, 10)), 504_000, 5_530_000))
    problem = load_problem(**files, demand=path, radius=400)
    assert problem.demand.weights.sum() == pytest.approx(100 * 10)  # 5 km to either side
    assert "1,000 people within 5,000 m of the network. Totals" in " ".join(problem.notes)
    wide = load_problem(**files, demand=path, radius=4000)
    assert wide.demand.weights.sum() == pytest.approx(200 * 10)
    assert loaded(path.read_bytes(), network=None).demand.weights.sum() == pytest.approx(6000)


@pytest.mark.slow
def test_cells_that_hold_no_count_are_empty():
    values = np.array([[7, -99999, np.nan, -200, np.inf, 3.4e38, 2]], "float32")
    inputs = loaded(tiff(values, nodata=-99999))
    assert inputs.demand.weights.sum() == 9
    assert "3 cells with a negative or endless value" in " ".join(inputs.notes)


@pytest.mark.slow
def test_scale_and_offset_apply_but_not_to_no_data():
    data = tiff(np.array([[10, 255]], "uint8"), nodata=255, tags={"scales": [0.5], "offsets": [1]})
    assert loaded(data).demand.weights.tolist() == [6]


@pytest.mark.first(options=2)
@pytest.mark.parametrize(
    "options",
    [
        {"tiled": True, "blockxsize": 16, "blockysize": 16, "compress": "lzw", "bigtiff": "yes"},
        {"compress": "deflate", "predictor": 3},
        {"compress": "zstd", "endianness": "big"},
        {"compress": "packbits", "blockysize": 1},
    ],
)
@pytest.mark.slow
def test_layouts(options):
    data = tiff(np.ones((40, 40), "float32"), **options)
    assert loaded(data).demand.weights.sum() == pytest.approx(1600)


@pytest.mark.parametrize("crs, cell", [("ESRI:54009", 100), ("EPSG:4326", 0.001)])
@pytest.mark.slow
def test_a_zipped_raster_in_its_own_system(crs, cell):
    ((x, y),) = moved([(503_000, 5_500_400)], crs)
    data = tiff([[0.0, 0, 0], [0, 8, 0]], x - 1.5 * cell, y + 1.5 * cell, cell, crs)
    files = {"GHS_POP.tif": data, "GHS_POP.tif.ovr": b"", "metadata.xlsx": b"", "about.pdf": b""}
    demand = loaded(zipped(files), name="GHS_POP.zip").demand
    assert demand.weights.tolist() == [8]
    assert demand.xy[0] == pytest.approx((503_000, 5_500_400), abs=0.01)


@pytest.mark.parametrize("crs, west", [("EPSG:4326", -180), ("EPSG:4326", 0), ("ESRI:54009", None)])
@pytest.mark.slow
def test_a_window_reaches_across_the_antimeridian(crs, west):
    line = collection(feature("LineString", [(179.9, -16.8), (179.99, -16.8)]))
    onto = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    left, top, cell = (-18_041_000, -2_000_000, 1000) if west is None else (west, -16.3, 0.01)
    values = np.zeros((100, 36_082 if west is None else 36_000), "uint8")
    for lon, people in ((179.955, 1), (-179.985, 2), (-179.5, 4)):
        x, y = onto(lon, -16.805)
        values[int((top - y) / cell), int((x - left) / cell) % values.shape[1]] = people
    data = tiff(values, left, top, cell, crs, compress="deflate")
    assert loaded(data, line).demand.weights.sum() == pytest.approx(3)


@pytest.mark.slow
def test_of_several_bands_the_people_are_found_or_asked_for():
    bands = np.stack([ONES, 2 * ONES])
    named = tiff(bands, tags={"descriptions": ("built", "population")})
    assert loaded(named).demand.weights.sum() == 32
    with pytest.raises(FileQuestion, match="bands “1” and “2”"):
        loaded(tiff(bands))
    assert loaded(tiff(bands), weight="1").demand.weights.sum() == 16


def test_a_density_is_multiplied_by_the_area():
    inputs = loaded(tiff([[400.0]], cell=500), name="deu_pd_2020_1km.tif")
    assert inputs.demand.weights.sum() == pytest.approx(100)


def test_a_window_of_too_many_cells_is_merged_as_it_is_read(monkeypatch):
    monkeypatch.setattr(raster, "MOST_CELLS", 4)
    demand = loaded(tiff(np.arange(16.0).reshape(4, 4)), spread=0).demand
    assert demand.weights.tolist() == [10, 18, 42, 50]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "data, cause",
    [
        (lambda: tiff(ONES, west=900_000), "Nothing in people.tif is near the network"),
        (lambda: tiff(0 * ONES), "no people within"),
        (lambda: tiff(ONES, crs=None), "--crs"),
        (lambda: tiff(ONES, crs=None, transform=None), "where on earth"),
        (lambda: tiff(np.ones((3, 4, 4), "uint8"), photometric="rgb"), "is a picture"),
        (lambda: tiff(np.ones((99, 99)))[:9000], "damaged or cut short"),
    ],
)
@pytest.mark.slow
def test_refusals(data, cause):
    with pytest.raises(InputError, match=cause):
        loaded(data())


def with_size(data, side):
    """A raster of one strip that claims so many cells each way."""
    for tag in (256, 257, 278):
        at = data.index(struct.pack("<HHI", tag, 3, 1))
        data = data[:at] + struct.pack("<HHII", tag, 4, 1, side) + data[at + 12 :]
    return data


def test_what_unpacks_past_a_limit_is_refused_unread(monkeypatch):
    with pytest.raises(InputError, match="pieces of more than 500 MB"):
        loaded(with_size(tiff(ONES, compress="deflate"), 20_000))
    monkeypatch.setattr(limits, "CELLS", 15)
    with pytest.raises(InputError, match="more than 15 cells to read without a network"):
        loaded(tiff(ONES), network=None)


@pytest.mark.slow
def test_no_other_file_is_read(tmp_path):
    files = write(tmp_path, network=LINE)
    (path := tmp_path / "a.tif").write_bytes(tiff(ONES))
    band = '<PAMRasterBand band="1"><Scale>9</Scale></PAMRasterBand>'
    (tmp_path / "a.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert load_problem(**files, demand=path).demand.weights.sum() == 16
    source = f"<SimpleSource><SourceFilename>{path}</SourceFilename></SimpleSource>"
    band = f'<VRTRasterBand dataType="Float32" band="1">{source}</VRTRasterBand>'
    pointer = f'<VRTDataset rasterXSize="4" rasterYSize="4">{band}</VRTDataset>'
    with pytest.raises(InputError, match="cannot be read"):
        loaded(zipped({"a.tif": pointer.encode()}), name="a.zip")


@pytest.mark.first(seed=2)
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_damage_yields_only_our_own_error(seed):
    data, rng = bytearray(tiff(ONES, compress="lzw")), random.Random(seed)
    for _ in range(3):
        data[rng.randrange(4, len(data))] = rng.randrange(256)
    try:
        assert np.isfinite(loaded(bytes(data)).demand.xy).all()
    except InputError as error:
        assert "people.tif" in str(error) or "coordinate system" in str(error)


@pytest.mark.skipif(not AHR.exists(), reason="needs ../shared")
@pytest.mark.parametrize("spread", [0, 1000])
@pytest.mark.slow
def test_worldpop(spread):
    demand = loaded(AHR.read_bytes(), network=None, spread=spread).demand
    assert round(demand.weights.sum()) == 191_420
