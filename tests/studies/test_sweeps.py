from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from multiprocessing import get_context
from threading import Event

import pytest

from stoploc import Demand, InputError, NoPlanError, Stops, evaluate, sweep
from stoploc.studies.sweeps import Run, share_done, solve_runs
from tests.cases import straight

PROBLEM = straight(9000, [(3000, 400), (5000, 300)], weights=[60, 40], radius=500)
EXECUTORS = [nullcontext, ThreadPoolExecutor, lambda: ProcessPoolExecutor(2, get_context("spawn"))]


@pytest.mark.first(make=2)
@pytest.mark.parametrize("make", EXECUTORS)
def test_a_sweep_gives_its_plans_in_order_on_any_executor(make):
    lines = []
    with make() as executor:
        radii = [2000, 100, 350, 500]
        plans = sweep(
            PROBLEM, "covering", "radius", radii, executor=executor, progress=lines.append
        )
        by_k = sweep(PROBLEM, "access", "k", [0, 2], executor=executor)
    assert [(len(p.stops), p.figures.covered_weight) for p in plans] == [
        (1, 100),
        (0, 0),
        (1, 40),
        (2, 100),
    ]
    assert all(plan.problem.network is PROBLEM.network for plan in plans)
    assert "Plan 4 of 4" in lines[-1]
    assert (by_k[0], by_k[1].objective) == (None, pytest.approx(360))


def test_a_cancelled_sweep_keeps_what_it_has():
    cancel = Event()

    def progress(line):
        if "Plan 2" in line:
            cancel.set()

    first, *rest = sweep(
        PROBLEM, "travel-time", "speed", [36, 72, 90], progress=progress, cancel=cancel
    )
    assert first.objective == pytest.approx(900 + 3 * 10 / 0.7)
    assert rest == [None, None]


def test_an_unknown_setting_is_refused():
    with pytest.raises(InputError, match="Use radius, speed"):
        sweep(PROBLEM, "covering", "colour", [1])


def test_each_group_has_its_own_coverage():
    demand = Demand(PROBLEM.demand.xy, groups={"jobs": [5, 70], "older people": [9, 1]})
    figures = evaluate(replace(PROBLEM, demand=demand), Stops([0], [5000]))
    assert figures.covered_groups == {"jobs": 70, "older people": 1}


def test_progress_says_what_share_is_done():
    in_turn, on_executor = [], []
    sweep(PROBLEM, "covering", "radius", [350, 400, 500, 600], progress=in_turn.append)
    with ThreadPoolExecutor() as executor:
        sweep(
            PROBLEM,
            "covering",
            "radius",
            [400, 500],
            executor=executor,
            progress=on_executor.append,
        )
    assert sorted(set(map(share_done, in_turn))) == [0, 0.25, 0.5, 0.75]
    assert list(map(share_done, on_executor)) == [0.5, 1]
    assert share_done("Plan 3 of 9") == 0


def test_only_a_required_run_raises_where_no_plan_exists():
    no_stop = Run(PROBLEM, "access", {"k": 0})
    assert solve_runs([no_stop]) == [None]
    with pytest.raises(NoPlanError):
        solve_runs([no_stop._replace(required=True)])
