import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

from stoploc import InputError, measure_plan
from stoploc.base.notes import worded
from stoploc.base.wording import Units, Wording
from stoploc.project.opening import work_from
from stoploc.project.saving import FORMAT, project_json
from stoploc.project.work import Work
from stoploc.read.assembly.drawing import Drawing
from stoploc.write.records import plan_figures
from tests.read.assembly.test_resolution import SQUARE, loaded
from tests.read.files import moved

STORED = Path(__file__).parents[1] / "stored"


def at(x, y=0):
    return list(moved([(400_000 + x, 6_060_000 + y)], "EPSG:4326")[0])


def solved(work, model=None):
    request = work.request(model)
    work.remember(request.key, request.solve())
    return work.solved(request)


def some_work():
    """The short line with a drawn school, a pin, an area, a plan by hand, and three saved plans."""
    work = Work()
    work.use_sample("short-line")
    school = Drawing("a", "demand", (tuple(at(16_000, 100)),), 10, "Schule “Süd”", 300)
    work.change(replace(work.workspace, drawings=(school,)))
    work.set_values({"radius": 3010.0, "min_spacing": 150.0, "lose": 1.0})
    work.save("Free", solved(work))
    work.save("Thin", solved(work, "thin-out"))
    corners = [at(12_000, -99), at(14_000, -99), at(14_000, 99), at(12_000, 99)]
    for event in ({"action": "add", "to": at(8000)}, {"action": "forbid", "corners": corners}):
        work.steer(work.steering.after(event, work.steering.hand or solved(work), by_hand=True))
    work.save("By hand", work.steering.hand)
    solved(work)
    return work


def test_a_project_opens_to_the_same_figures_and_saves_to_the_same_file():
    work = some_work()
    text = project_json(work)
    opened = work_from(text.encode(), "project")
    assert opened.settings == work.settings and opened.problem().rules == work.problem().rules
    assert opened.workspace.drawings == work.workspace.drawings
    for name, scenario in work.scenarios.items():
        assert plan_figures(opened.scenarios[name].plan) == plan_figures(scenario.plan)
    assert plan_figures(opened.solved(opened.request())) == plan_figures(
        work.solved(work.request())
    )
    assert json.loads(project_json(opened))["scenarios"] == json.loads(text)["scenarios"]


def test_an_empty_project_opens():
    empty = Work()
    empty.use_sample("short-line")
    empty.change(type(empty.workspace)())
    assert work_from(project_json(empty).encode(), "project").workspace.inputs is None


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_file_of_every_format_version_opens(version):
    """The stored files hold `some_work`, and are never written again."""
    work = work_from((STORED / f"project-{version}.json").read_bytes(), "project")
    problem = work.problem()
    assert (problem.radius, problem.rules.min_spacing, len(problem.rules.forbidden)) == (
        3010,
        150,
        1,
    )
    assert (problem.demand.names[-1], problem.demand.weights.sum()) == ("Schule “Süd”", 12_700)
    assert list(work.scenarios) == ["Free", "Thin", "By hand"]
    assert work.scenarios["Thin"].plan.figures.closed_stops == ("Middle",)
    hand = measure_plan(work.steering.hand, problem)
    assert (len(hand.stops), hand.figures.covered_weight) == (3, 11_800)
    assert "“Market town” lies in forbidden area 1." in hand.notes


@pytest.mark.parametrize(
    "text, cause",
    [("", "empty"), ('{"a": 1}', "not a StopLoc project"), ('{"stoploc_project": 99}', "newer")],
)
def test_what_is_no_project_of_ours_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        work_from(text.encode(), "project")


@pytest.mark.first(seed=1)
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_a_damaged_project_is_refused_or_else_works(seed):
    text, rng, refused = project_json(some_work()), random.Random(seed), 0
    for _ in range(60):
        holder = document = json.loads(text)
        while True:
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not (isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.85):
                break
            holder = holder[key]
        damage = [None, -1, 1e300, "x", [], {}, [[1]], True]
        holder[key] = rng.choice([value for value in damage if value != holder[key]])
        try:
            work = work_from(json.dumps(document).encode(), "project")
        except InputError:
            refused += 1
        else:
            assert json.loads(project_json(work))["stoploc_project"] == FORMAT
    assert refused > 30


@pytest.mark.parametrize("with_records", [True, False])
def test_the_notes_on_a_file_keep_their_kinds_and_values(with_records):
    work = loaded(SQUARE, spread=250.0)
    notes = work.workspace.files["demand"].notes
    document = json.loads(project_json(work))
    if not with_records:
        del document["files"]["demand"]["note_records"]
    opened = work_from(json.dumps(document).encode(), "project").workspace.files["demand"].notes
    assert opened == notes
    in_feet = " ".join(worded(note, Wording(units=Units.US)) for note in opened)
    assert ("820 ft apart" if with_records else "250 m apart") in in_feet
