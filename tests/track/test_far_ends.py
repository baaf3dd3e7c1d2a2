"""Where made-up trips turn back. Each case gives its stops in metres, in the order of the trip."""

from dataclasses import replace

import numpy as np
import pytest

from stoploc import read_plan, solve, write_plan
from stoploc.inputs.network import service_of, with_closed
from stoploc.results.change_list import change_rows
from stoploc.results.own_list import plan_of_list
from stoploc.track.far_ends import far_ends
from tests.random_riders import Run, Town
from tests.track.services import served_network


def row(name, xs, y):
    return [(f"{name}{x}", (x, y)) for x in xs]


OUT = row("out", range(0, 1001, 200), 0)
LOOP = [("loop1", (1200, -200)), ("loop2", (1600, 0)), ("loop3", (1200, 200))]
BRANCH = [("north1", (1000, 300)), ("north2", (1000, 600)), ("north1", (1000, 300))]
RING = [(f"ring{n}", (900 * np.cos(n * np.pi / 6), 900 * np.sin(n * np.pi / 6))) for n in range(12)]
CASES = {
    "one way": (OUT, set()),
    "by the same stops": (OUT + OUT[-2::-1], {"out1000"}),
    "short": (row("s", [0, 100, 200, 100, 0], 0), {"s200"}),
    "by opposite stops": (OUT + row("back", range(1000, -1, -200), 15), {"out1000", "back1000"}),
    "by staggered stops": (OUT + row("back", range(850, 0, -200), 15), {"out1000"}),
    "back part of the way": (OUT + OUT[-2:1:-1], {"out1000"}),
    "by a parallel street": (
        [*OUT, ("tip", (1200, 60)), *row("back", range(1000, -1, -200), 120)],
        {"tip"},
    ),
    "round a loop": (OUT + LOOP + OUT[::-1], {"loop2"}),
    "into a branch": (OUT + BRANCH + row("out", [1000, 1200, 1400], 0), {"north2"}),
    "into two branches": (
        OUT + BRANCH + row("out", [1000, 1300, 1600, 1300], 0) + OUT[::-1],
        {"north2", "out1600"},
    ),
    "a ring": (RING + RING[:1], set()),
    "a corner": (OUT + BRANCH[:2], set()),
}


def problem_of(calls, folder, **more):
    run = Run("1", 0, tuple(f"{name}-0" for name, _ in calls), 10)
    return Town({f"{name}-0": xy for name, xy in calls}, [run], **more).load(folder)


@pytest.mark.parametrize("case", CASES)
def test_the_far_end_is_where_a_trip_turns_back(case, tmp_path):
    calls, expected = CASES[case]
    service = service_of(problem_of(calls, tmp_path).network)
    assert {service.stop_names[stop] for stop in np.flatnonzero(far_ends(service))} == expected


def test_the_last_stop_before_a_turn_without_any_is_the_far_end():
    stops = {"A": (0, 0), "B": (500, 0), "C": (1000, 0), "D": (200, 0)}
    network = served_network([[(0, 0), (1500, 0)]], stops, [["A", "B", "C", (1500, 0), "D", "A"]])
    assert far_ends(service_of(network)).tolist() == [False, False, True, False]


def test_neither_a_model_nor_a_list_closes_the_far_end(tmp_path):
    problem = problem_of(CASES["by the same stops"][0], tmp_path)
    plan = solve(problem, "thin-out", max_spacing=5000, protect="none")
    assert set(plan.figures.closed_stop_ids) == {"out200-0", "out400-0", "out600-0", "out800-0"}
    ids = service_of(problem.network).stop_ids
    listed = plan_of_list(problem, [ids.index("out1000-0"), ids.index("out200-0")], [], None)
    assert listed.figures.closed_stop_ids == ("out200-0",)
    assert "Trips turn back at “out1000 [out1000-0]”" in listed.notes[0]


@pytest.mark.parametrize("model", ["thin-out", "balance"])
def test_a_saved_plan_that_closed_the_far_end_still_opens(model, tmp_path):
    calls = CASES["by the same stops"][0]
    counts = {("1", 0, f"{name}-0"): (5, 5) for name, _ in calls}
    problem = problem_of(calls, tmp_path, counts=counts)
    plan = solve(problem, model, max_spacing=500, protect="none")
    tip = service_of(problem.network).stop_ids.index("out1000-0")
    earlier = replace(
        plan, problem=replace(plan.problem, network=with_closed(problem.network, [tip]))
    )
    write_plan(earlier, tmp_path / "plan.geojson")
    (row,) = change_rows(read_plan(tmp_path / "plan.geojson"), only_changes=True)
    assert (row["Stop id"], row["Action"]) == ("out1000-0", "close")
    assert "turn back" not in row["Reason"]
