"""Files as planners get them, with their sources' figures. Skipped where not at hand."""

import json
import re
from pathlib import Path

import pytest

from tests.cli.test_commands import printed, run

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is not here")
REGISTER = {"total_weight": pytest.approx(83.24e6, abs=5e3)}


def flags(**patterns):
    return [f"--{role}={next(DATA.glob(pattern))}" for role, pattern in patterns.items()]


@pytest.mark.first(pattern=5)
@pytest.mark.parametrize(
    "role, pattern, figures, said",
    [
        pytest.param(
            "network",
            "porto-alegre/poa_eptc.zip",
            {},
            ["3,986 stops", "201 shapes"],
            marks=pytest.mark.full,
        ),
        ("network", "gtfs-cairns/*.zip", {}, ["416 stops", "54 shapes"]),
        ("network", "gtfs-berlin/*.zip", {}, ["211 stops"]),
        ("network", "gtfs-seattle/*.zip", {"stops": 9}, ["no shapes"]),
        ("network", "gtfs-nested/*.zip", {"stops": 9}, []),
        ("network", "boston*/*.zip", {"stops": 162, "length_km": pytest.approx(130, abs=0.05)}, []),
        ("network", "ulm*/*.geojson", {"lines": 69, "stops": 42}, ["double track"]),
        ("stops", "chicago*/*.kmz", {"stops": 383}, []),
        ("stops", "germany-stations/*.csv", {"stops": 6519}, []),
        ("demand", "helsinki*/*.gpkg", {"demand_points": 92, "total_weight": 71_724}, []),
        (
            "demand",
            "porto-alegre/*.csv",
            {"demand_points": 1227, "total_weight": 812_935},
            ["“jobs”"],
        ),
        ("demand", "germany-mun*/*.csv", REGISTER, ["without coordinates"]),
        ("demand", "germany-mun*/*.xlsx", REGISTER, ["Onlineprodukt_Gemeinden"]),
    ],
)
@pytest.mark.slow
def test_a_file_loads_to_its_figures(role, pattern, figures, said):
    weight = ["--weight=insgesamt"] if figures is REGISTER else []
    facts = printed("inspect", *flags(**{role: f"real/{pattern}"}), *weight)
    assert {name: facts[name] for name in figures} == figures
    assert all(words in " ".join(facts["notes"]) for words in said)


@pytest.mark.parametrize("model", ["covering", "travel-time", "bicriteria"])
def test_lintims_lower_saxony_gives_the_answers_of_its_twin(model):
    lintim = flags(
        network="real/lintim*/*Edge.giv",
        stops="real/lintim*/*Stop.giv",
        demand="real/lintim*/Demand.giv",
    )
    twin = flags(
        **{role: f"bench/lower-saxony/{role}.*" for role in ("network", "stops", "demand")}
    )
    first, second = (
        printed("solve", model, *files, "--crs=31467", "--radius=3500") for files in (lintim, twin)
    )
    assert first["objective"] == pytest.approx(second["objective"], rel=1e-5)


TROUBLES = DATA / "troubles"


@pytest.mark.first(case=12)
@pytest.mark.parametrize(
    "case",
    json.loads((TROUBLES / "cases.json").read_text("utf-8")) if TROUBLES.is_dir() else [],
    ids=lambda case: case["file"],
)
@pytest.mark.slow
def test_a_troubled_file_is_read_right(case, monkeypatch):
    monkeypatch.chdir(TROUBLES)
    facts = printed("inspect", *case["args"])
    assert "key" not in case or case["low"] <= facts[case["key"]] <= case["high"]
    assert re.search(case.get("says", ""), " ".join(facts["notes"]), re.IGNORECASE)


@pytest.mark.full
def test_a_square_is_crossed_and_a_bridge_is_no_junction():
    def given(name):
        return flags(
            network="troubles/osm_track.*",
            demand=f"troubles/{name}_home.*",
            streets=f"troubles/{name}.osm",
        )

    assert 299 < printed("solve", "covering", *given("square"))["mean_distance_m"] < 400
    assert "No street leads" in run("solve", "covering", *given("bridge")).output


@pytest.mark.full
@pytest.mark.parametrize("model", ["covering", "thin-out"])
def test_porto_alegre_goes_from_its_files_to_every_export(model, tmp_path):
    files = flags(
        network="real/porto*/*eptc.zip", demand="real/porto*/*.csv", streets="real/porto*/*.pbf"
    )
    outs = [
        tmp_path / f"plan.{end}" for end in ("geojson", "gpkg", "xlsx", "csv", "txt", "html", "zip")
    ]
    facts = printed(
        "solve", model, *files, "--routes=T1", "--preset=bus", *(f"--out={o}" for o in outs)
    )
    assert all(out.stat().st_size for out in outs) and "No street leads" in " ".join(facts["notes"])
    assert printed("evaluate", outs[0]) == facts
