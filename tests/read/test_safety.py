"""Damaged and oversized files, and files that point elsewhere."""

import io
import random
import socket
import subprocess
import sys
import zipfile

import pytest
from shapely import Point

from stoploc import InputError
from stoploc.read.assembly.loading import assemble, read_sources
from stoploc.read.common import limits
from stoploc.read.common.archive import zipped
from stoploc.read.common.gdal import read_gis
from stoploc.read.files import SourceFile
from tests.read.files import collection, feature, read, write
from tests.read.formats import gtfs, kml, workbook, write_layer
from tests.ui.browser.dashboard import ROOT


def samples(folder):
    write_layer(folder / "a.gpkg", "a", [Point(500_000, 5_500_000)], name=["A"])
    write_layer(folder / "a.shp", "a", [Point(500_000, 5_500_000)], name=["A"])
    area = feature("Polygon", [[(9, 48), (9.1, 48), (9, 48.1), (9, 48)]], population=5)
    return {
        "feed.zip": gtfs({"1": "ABC", "2": "AN"}, {"1": [(0, 0), (900, 30), (2000, 0)]}),
        "book.xlsx": workbook(A=[["lon", "lat", "weight"], [9, 48, 3]]),
        "Stop.giv": b"# stop-id; short; long; x; y\n1; a; A; 9.1; 48\n2; b; B; 9.2; 48\n",
        "area.geojson": collection(area).encode(),
        "a.gpkg": (folder / "a.gpkg").read_bytes(),
        "shape.zip": zipped({f.name: f.read_bytes() for f in folder.glob("a.[spd]*")}),
        "a.kml": kml("<Point><coordinates>9,48</coordinates></Point>").encode(),
    }


def damaged(data, rng):
    """Mostly damage an archive's members: its checksums would catch all else."""
    if data.startswith(b"PK") and rng.random() < 0.8:
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice(sorted(files))
        return zipped(files | {name: damaged(files[name], rng)})
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(data), 3000))
        data[at : at + rng.choice([0, 1, 2, 9, 9999])] = rng.choices(b'",;\r\n\x00<[-.e9\xff', k=2)
    return bytes(data)


@pytest.mark.first(name=1)
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name, role, tries",
    [
        ("feed.zip", "network", 250),
        ("book.xlsx", "demand", 150),
        ("Stop.giv", "stops", 300),
        ("area.geojson", "demand", 300),
        ("a.gpkg", "stops", 4),
        ("shape.zip", "stops", 5),
        ("a.kml", "stops", 3),
    ],
)
@pytest.mark.slow
def test_damage_yields_only_our_own_error(tmp_path, name, role, tries):
    data, rng, refused = samples(tmp_path)[name], random.Random(name), 0
    for _ in range(tries):
        try:
            assemble(list(read_sources({role: SourceFile(name, damaged(data, rng))}).items()))
        except InputError:
            refused += 1
    assert refused


@pytest.mark.slow
def test_a_file_cannot_make_gdal_read_another_file_or_a_url(tmp_path):
    secret = write(tmp_path, secret=collection(feature("Point", [9, 48], name="secret")))["secret"]
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        for target in (secret, f"/vsicurl/{url}.geojson"):
            layer = (
                f'<OGRVRTLayer name="secret"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
            )
            with pytest.raises(InputError, match="cannot be read"):
                read_gis({"a.kml": f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()}, "a")
        point = f"<styleUrl>{url}#s</styleUrl><Point><coordinates>9,48</coordinates></Point>"
        link = f"<NetworkLink><Link><href>{url}.kml</href></Link></NetworkLink></Document>"
        assert len(read(kml(point).replace("</Document>", link), "a.kml", "stops").xy) == 1
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_name_in_an_archive_never_becomes_a_path(tmp_path):
    members = zipfile.ZipFile(io.BytesIO(samples(tmp_path)["shape.zip"]))
    (outside := tmp_path / "outside").mkdir()
    files = {f"../../../../{outside}/{name}": members.read(name) for name in members.namelist()}
    assert read(zipped(files), "shape.zip", "stops").names == ("A",)
    assert list(outside.iterdir()) == []


def test_counts_past_their_limits_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    for data in (
        "x,y\n" + "1,2\n" * 4,
        collection(*[feature("Point", [1, 2])] * 4),
        gtfs({"1": "AB"}),
    ):
        with pytest.raises(InputError, match="more than 3 "):
            read(data, "big", "stops")


def bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("a.csv", "w") as member,
    ):
        for _ in range(200):
            member.write(b"0" * 10**6)


def huge(path):
    with path.open("wb") as stream:
        stream.truncate(3 * 10**9)


def nested_collections(path):
    path.write_text("wkt\n" + "GEOMETRYCOLLECTION(" * 10**5 + "POINT(1 2)" + ")" * 10**5)


@pytest.mark.first(make=1)
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize(
    "make, cause",
    [
        (bomb, "times its size"),
        (huge, "more than 1,000 MB"),
        (lambda path: path.write_bytes(zipped({str(n): b"" for n in range(5000)})), "2,000 files"),
        (
            lambda path: path.write_bytes(zipped({"a.zip": zipped({"a.csv": b"x,y"})})),
            "another archive",
        ),
        (lambda path: path.write_text("[" * 10**6), "nested too deeply"),
        (nested_collections, "not a geometry"),
        (
            lambda path: path.write_text(
                "x,y\n" + "".join(f"{500_000 + n % 999},5500000\n" for n in range(10**5))
            ),
            "radius is too large",
        ),
    ],
)
@pytest.mark.slow
def test_past_a_limit_comes_a_refusal_under_a_cap_on_memory_and_time(tmp_path, make, cause):
    lines = [
        feature("LineString", [(500_000 + n, 5_500_000), (500_000 + n, 5_501_000)])
        for n in range(3000)
    ]
    network = write(tmp_path, network=collection(*lines, crs="EPSG:25832"))["network"]
    make(tmp_path / "demand")
    code = (
        "import resource as r; r.setrlimit(r.RLIMIT_DATA, (2**31,) * 2);"
        "r.setrlimit(r.RLIMIT_CPU, (60, 60));"
        "import os; os.environ['OPENBLAS_NUM_THREADS'] = '1'; from stoploc.cli import main; main()"
    )
    flags = ["solve", "covering", "--network", network, "--demand", tmp_path / "demand"]
    run = subprocess.run(
        [sys.executable, "-c", code, *flags], cwd=ROOT, capture_output=True, text=True
    )
    assert run.returncode == 2 and cause in run.stderr, run.stderr
