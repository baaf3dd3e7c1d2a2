"""Built-up streets in place of people."""

import re
from pathlib import Path

import pytest

from stoploc import InputError, load_problem, read_plan, solve, write_plan
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.read.files import SourceFile
from stoploc.results.figures.listing import key_figures
from stoploc.results.scenario_table import scenario_rows
from stoploc.results.setting_table import setting_rows
from tests.read.files import demand_text, moved, network_text, write

REAL = Path(__file__).parents[3] / "shared/data/real/porto-alegre"
WARNING = "The demand is a stand-in: metres of street, not people."
WAYS = {  # from x to x, at y
    "residential": (502_000, 503_000, 5_500_200),
    "secondary": (502_200, 502_700, 5_500_250),
    "primary": (506_000, 508_000, 5_500_200),  # in open country
    "motorway": (502_000, 503_000, 5_500_150),
}


def extract():
    nodes, ways = [], []
    for n, (kind, (west, east, y)) in enumerate(WAYS.items(), start=1):
        for at, (lon, lat) in enumerate(moved([(west, y), (east, y)], "EPSG:4326")):
            nodes.append(f'<node id="{2 * n + at}" lon="{lon:.7f}" lat="{lat:.7f}"/>')
        ends = f'<nd ref="{2 * n}"/><nd ref="{2 * n + 1}"/>'
        ways.append(f'<way id="{n}">{ends}<tag k="highway" v="{kind}"/></way>')
    return "\n".join(['<osm version="0.6">', *nodes, *ways, "</osm>"])


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write(tmp_path_factory.mktemp("streets"), network=network_text(), demand=extract())


@pytest.fixture(scope="module")
def problem(files):
    return load_problem(**files, radius=500)


@pytest.mark.slow
def test_streets_in_town_count_by_their_length(problem):
    assert problem.demand.weights.sum() == pytest.approx(1500, rel=0.001)
    assert problem.demand.unit == "metres of street"


@pytest.mark.parametrize("model", ["covering", "bicriteria", "attendance", "access"])
def test_nothing_passes_them_off_as_people(problem, model):
    plan = solve(problem, model, **({} if model == "covering" else {"k": 1}))
    assert WARNING in plan.summary and WARNING in plan.notes
    assert {"Setting": "Demand", "Value": WARNING} in setting_rows(plan)
    labels = [f"{figure.label} {figure.meaning}" for figure in key_figures(plan)]
    said = " ".join([plan.summary, *plan.notes, *labels, *scenario_rows({"A": plan})[0]])
    assert not re.search("people|everyone", said.replace(WARNING, ""), re.IGNORECASE)


@pytest.mark.slow
def test_riders_are_not_estimated_without_a_word(files, tmp_path):
    stops = write(tmp_path, stops=demand_text())
    plan = solve(load_problem(**files, **stops, snap_distance=500), "saved-time")
    assert "take each for a person" in plan.summary


@pytest.mark.slow
def test_the_unit_survives_files(files, problem, tmp_path):
    plan = solve(problem, "covering")
    for name in ("plan.geojson", "plan.gpkg"):
        write_plan(plan, tmp_path / name)
        again = load_problem(network=files["network"], demand=tmp_path / name)
        assert again.demand.unit == "metres of street"
    assert read_plan(tmp_path / "plan.geojson").summary == plan.summary
    work = Work()
    work.load({role: SourceFile(path.name, path.read_bytes()) for role, path in files.items()})
    work.save("A", plan)
    opened = work_from(project_json(work).encode(), "project")
    assert WARNING in opened.scenarios["A"].plan.summary
    assert WARNING in opened.request("covering", {"radius": 400}).solve().summary


def test_missing_demand_names_free_sources(files):
    with pytest.raises(InputError, match=r"WorldPop or GHS-POP.*census.*OpenStreetMap.*spacing"):
        load_problem(network=files["network"])


@pytest.mark.full
@pytest.mark.skipif(not REAL.exists(), reason="needs ../shared")
def test_porto_alegre():
    problem = load_problem(network=REAL / "poa_trensurb.zip", demand=REAL / "poa_osm.pbf")
    assert WARNING in solve(problem, "covering").summary
