import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from stoploc import InputError, Project, solve
from stoploc.project.opening import work_from
from stoploc.results.plan import model_of

STORED = Path(__file__).parents[1] / "stored" / "project-2.json"


def test_a_script_opens_solves_and_saves_a_project(tmp_path):
    project = Project(STORED)
    assert (project.settings.radius, list(project.scenarios)) == (3010, ["Free", "Thin", "By hand"])
    project.set(model="access", k=2, radius=2500)
    plan = project.solve()
    assert (plan.model, plan.problem.radius, len(plan.stops)) == ("access", 2500, 2)
    assert sum(stop.pinned for stop in plan.figures.new_stops) == 1
    assert project.keep("Free", plan) == "Free (2)"
    project.save(tmp_path / "again.json")

    again = Project(tmp_path / "again.json")
    assert again.settings == project.settings and again.problem.rules == project.problem.rules
    assert again.scenarios["Free (2)"].summary == plan.summary
    assert again.solve().solve_seconds == plan.solve_seconds  # kept, and not solved again


@pytest.mark.slow
def test_that_loads_no_dashboard(tmp_path):
    script = (
        "import sys, stoploc; project = stoploc.Project(sys.argv[1]); project.solve('thin-out');"
        "project.save(sys.argv[2]); print({'streamlit', 'folium', 'plotly'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, STORED, tmp_path / "saved.json"]
    assert subprocess.check_output(command, text=True).strip() == "set()"


def test_every_setting_of_a_stored_file_is_saved_again_as_it_was(tmp_path):
    Project(STORED).save(tmp_path / "again.json")
    old, new = (json.loads(p.read_text())["settings"] for p in (STORED, tmp_path / "again.json"))
    assert old.items() <= new.items()


@pytest.mark.parametrize(
    "wrong, cause",
    [
        ({"radious": 300}, "no setting 'radious'"),
        ({"options": None}, "no setting 'options'"),
        ({"radius": "far"}, "radius"),
        ({"radius": None}, "radius"),
        ({"k": 2.5}, "whole number"),
        ({"share": 80}, "0.9 for 90%"),
        ({"move": "yes"}, "move cannot be 'yes'"),
        ({"max_spacing": -1}, "maximum spacing"),
        ({"model": "best"}, "no model 'best'"),
        ({"goal": "all"}, "k or share"),
    ],
)
def test_a_wrong_setting_is_named_and_changes_nothing(wrong, cause):
    project = Project(STORED)
    before = project.settings
    with pytest.raises(InputError, match=cause):
        project.set(dwell=45, **wrong)
    assert project.settings == before


def test_only_the_options_that_apply_reach_the_model():
    project = Project(STORED)
    project.set(k=2, share=0.5, goal="share", close_k=1)
    assert project.solve("bicriteria").options == {"k": None, "share": 0.5, "seed": 0}
    assert project.solve("thin-out").options.items() >= {"k": 1, "lose": None}.items()
    project.set(lose=0.25)
    assert project.solve("thin-out").options.items() >= {"k": None, "lose": 0.25}.items()


def test_a_file_that_is_missing_or_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.json"):
        Project(tmp_path / "none.json")
    with pytest.raises(InputError, match="cannot be written"):
        Project(STORED).save(tmp_path / "no folder" / "project.json")


@pytest.mark.parametrize(
    "model, options",
    [
        ("center", {"k": 3}),
        ("saved-time", {"k": 2}),
        ("saved-time", {}),
        ("bicriteria", {"share": 0.4}),
        ("attendance", {"k": 2}),
        ("thin-out", {"k": 0}),
        ("thin-out", {"lose": 0.5, "max_spacing": 9000}),
    ],
)
@pytest.mark.slow
def test_a_kept_plan_has_the_settings_that_ask_for_it(model, options, tmp_path):
    project = Project(STORED)
    plan = solve(replace(project.problem, radius=2600), model, **options)
    project.set(k=7, limited=not options, half_distance=900, close_k=1, goal="k")
    project.keep("Mine", plan)
    project.save(tmp_path / "again.json")
    work = work_from((tmp_path / "again.json").read_bytes(), "project")
    work.settings = work.scenarios["Mine"].settings
    request = work.request(model if model == "thin-out" else None)
    assert (request.model, request.problem.radius) == (model_of(plan), 2600)
