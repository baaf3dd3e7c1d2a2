"""A census table and its boundaries."""

import pytest

from stoploc import InputError, load_problem
from stoploc.project.workspace import Workspace
from stoploc.read.assembly.loading import read_sources
from stoploc.read.common.archive import zipped
from stoploc.read.common.file_hints import hints_from
from stoploc.read.common.questions import FileQuestion
from stoploc.read.files import SourceFile
from tests.read.files import network_text, write
from tests.read.formats import workbook
from tests.read.people import TRACTS, areas

GEOID = areas(OBJECTID=[1, 2, 3], GEOID=TRACTS, ALAND=[10**6] * 3)
SPLIT = areas(
    STATEFP=["06"] * 3, COUNTYFP=["001", "001", "003"], TRACTCE=[tract[5:] for tract in TRACTS]
)


def table(header, form="{}", codes=TRACTS):
    """The areas have 10, 20 and 30 people, and the rows come the other way round."""
    rows = [f"{form.format(code)},{10 * n}" for n, code in enumerate(codes, start=1)]
    return "\n".join([header, *rows[::-1], ""])


def source(name, data, **hints):
    data = data.encode() if isinstance(data, str) else data
    return SourceFile(name, data, hints_from({"spread": 0, **hints}))


def joined(rows, shapes=GEOID, **hints):
    sources = {"demand": source("t.csv", rows, **hints), "boundaries": source("b.geojson", shapes)}
    return read_sources(sources)["demand"]


def from_the_west(layer):
    return layer.weights[layer.xy[:, 0].argsort()].tolist()


@pytest.mark.parametrize("shapes", [GEOID, SPLIT], ids=["whole", "split"])
@pytest.mark.parametrize(
    "rows",
    [
        table("GEOID,population"),
        table("where,population", codes=[tract[1:] for tract in TRACTS]),
        table("id,population", "{}.0", [tract[1:] for tract in TRACTS]),
        table("id,population", codes=["6.0014001E+9", "6.0014002E+9", "6.0034001E+9"]),
        table("id,population", '"{:,}"', list(map(int, TRACTS))),
        table("GEO_ID,B01003_001E", "1400000US{}"),
        table("GEO_ID,X9\nGeography,Estimate!!Total:", "1400000US{}"),
        table("Census 2020\n\narea,Total", "{} Some tract"),
        table("GISJOIN,pop", codes=[f"G060{tract[2:5]}0{tract[5:]}" for tract in TRACTS]),
        table("state,county,tract,P1_001N", codes=["6,1,400100", "6,1,400200", "6,3,400100"]),
        workbook(
            Notes=[["About"]],
            Data=[["code", "people"], *zip(map(int, TRACTS), (10, 20, 30), strict=True)],
        ),
    ],
    ids=lambda rows: str(rows)[:30],
)
def test_codes_match_however_they_are_written(rows, shapes):
    layer = joined(rows, shapes)
    assert (from_the_west(layer), layer.skipped, layer.groups) == ([10, 20, 30], (), {})


def test_parts_of_unknown_width_and_names_are_keys_too():
    rows = table("prov_code,mun_code,poblacion", codes=["8,19", "8,2", "28,79"])
    assert from_the_west(joined(rows, areas(INE=["08019", "08002", "28079"]))) == [10, 20, 30]
    rows = table("Gemeinde,Einwohner", codes=["AU", "Bad Ems", "Köln"])
    layer = joined(rows, areas(GEN=["Au", "Bad Ems", "Köln"]))
    assert (from_the_west(layer), set(layer.names)) == ([10, 20, 30], {"AU", "Bad Ems", "Köln"})


def test_what_finds_no_partner_is_listed_and_counted():
    layer = joined(table("GEOID,population", codes=[*TRACTS[:2], "06009000100", "06009000200"]))
    assert from_the_west(layer) == [10, 20]
    assert layer.skipped == (
        ("line 2 (06009000200)", "Row without a boundary"),
        ("line 3 (06009000100)", "Row without a boundary"),
        ("b.geojson, feature 3 (06003400100)", "Area without a row"),
    )
    assert "They hold 70 people, and 30 were placed" in " ".join(layer.notes)


def test_a_row_of_totals_is_left_out():
    rows = table("state,county,tract,pop", codes=["6,1,400100", "6,1,400200", "6,3,400100"])
    layer = joined(rows + "18,5,1200400,60\n")
    assert from_the_west(layer) == [10, 20, 30] and "Some may be totals" in " ".join(layer.notes)


def test_a_zip_whose_polygons_have_people_needs_no_table():
    others = {"README.txt": b"About this file", "jobs.csv": table("GEOID,jobs").encode()}
    for shapes, people in ((areas(GEOID=TRACTS, pop=[1, 2, 3]), [1, 2, 3]), (GEOID, [10, 20, 30])):
        both = source("both.zip", zipped({"a.geojson": shapes.encode(), **others}))
        assert from_the_west(read_sources({"demand": both})["demand"]) == people


def test_tracts_of_another_state_do_not_match():
    with pytest.raises(InputError, match="no code in common"):
        joined(table("state,county,tract,pop", codes=["41,1,400100", "41,1,400200"]), SPLIT)


def test_an_area_in_several_features_counts_once():
    layer = joined(
        table("GEOID,population", codes=TRACTS[:2]), areas(GEOID=[*TRACTS[:2], TRACTS[1]])
    )
    assert from_the_west(layer) == [10, 20]


def test_margins_of_error_are_no_group_and_several_counts_are_asked_about():
    rows = table("GEOID,B25001_001M,B25001_001E,B08301_001E", "{},1,2")
    with pytest.raises(FileQuestion, match="--weight"):
        joined(rows)
    layer = joined(rows, weight="B08301_001E")
    assert (from_the_west(layer), list(layer.groups)) == ([10, 20, 30], ["B25001_001E"])


def test_row_numbers_are_no_code_unless_they_are_named():
    rows = table("zone,population", codes="123")
    with pytest.raises(InputError, match="no code in common"):
        joined(rows)
    assert from_the_west(joined(rows, key=["zone", "OBJECTID"])) == [10, 20, 30]


@pytest.mark.parametrize(
    "rows, cause",
    [
        (table("GEOID,year,population", "{},2010") + table("", "{},2020"), "differs in “year”"),
        (table("GEOID,population", codes=["41001400100", "41001400200"]), "no code in common"),
        (table("GEOID,population", codes=["6.001E+09"] * 3), "rounded the codes"),
    ],
)
def test_refusals(rows, cause):
    with pytest.raises(InputError, match=cause):
        joined(rows)


def test_files_come_either_way_round_or_in_one_zip(tmp_path):
    files = write(tmp_path, network=network_text(), rows=table("GEOID,population"), shapes=GEOID)
    network, rows, shapes = files.values()
    both = tmp_path / "both.zip"
    about = {"Column-Metadata.csv": b"Column Name,Label\nGEOID,Geography\n"}
    both.write_bytes(zipped({path.name: path.read_bytes() for path in (rows, shapes)} | about))
    for demand, boundaries in ((rows, shapes), (shapes, rows), (both, None)):
        problem = load_problem(network=network, demand=demand, boundaries=boundaries, radius=500)
        assert (problem.demand.weights.sum(), len(problem.demand)) == (60, 48)
    with pytest.raises(InputError, match="--boundaries"):
        load_problem(network=network, demand=rows)
    with pytest.raises(InputError, match="Give that too"):
        load_problem(network=network, boundaries=shapes)


def test_a_workspace_takes_them_in_any_order():
    rows, shapes = source("t.csv", table("GEOID,population")), source("b.geojson", GEOID)
    for first, then in (
        ({"boundaries": shapes}, {"demand": rows}),
        ({"demand": shapes}, {"demand": rows}),
        ({"demand": shapes}, {"boundaries": rows}),
    ):
        space = Workspace().with_uploads(first).with_uploads(then)
        assert from_the_west(space.files["demand"]) == [10, 20, 30]
        assert space.source_of("boundaries")
        assert not space.without("boundaries").files
    towns = source("towns.csv", "lon,lat,population\n9,49.6,5\n")
    space = Workspace().with_uploads({"boundaries": shapes}).with_uploads({"demand": towns})
    assert space.inputs.demand.weights.sum() == 5 and not space.source_of("boundaries")
