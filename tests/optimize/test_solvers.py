"""Solvers other than the built-in one. Each test skips where its solver is not installed."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from threading import Event

import numpy as np
import pytest
from scipy.sparse import csr_array

from stoploc import Demand, InputError, Network, Problem, solve
from stoploc.optimize.solver import pulp_solvers
from stoploc.optimize.solver.milp import check_solver, minimize
from stoploc.optimize.solver.program import Program
from stoploc.optimize.solver.through_pulp import installed
from stoploc.optimize.time_limit import TimeLimit

INSTALLED = installed()
SOLVERS = ["PuLP-HiGHS", "CBC", "GLPK", "Gurobi", "SCIP", "CPLEX"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc and a shell script")


@pytest.fixture(params=SOLVERS)
def solver(request):
    if request.param not in INSTALLED:
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.fixture
def running():
    """Lists the members of every process group that it has seen descend from this process."""
    groups = set()

    def found():
        table = {}
        for path in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                state, parent, group = path.read_text().rpartition(")")[2].split()[:3]
                if state != "Z":
                    table[int(path.parent.name)] = int(parent), int(group)
        family = {os.getpid()}
        while more := {pid for pid, (parent, _) in table.items() if parent in family} - family:
            family |= more
        groups.update({table[pid][1] for pid in family} - {os.getpgrp()})
        return [pid for pid, (_, group) in table.items() if group in groups - earlier]

    earlier = set()
    found()
    earlier = set(groups)  # such as other tests' browser
    return found


@pytest.fixture
def fake_glpk(tmp_path, monkeypatch):
    def install(script):
        path = tmp_path / "glpsol"
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return install


def plan_with(solver, **options):
    """Two towns too far apart to share a stop. The paper's program always reaches the solver."""
    problem = Problem(Network([[(0, 0), (9000, 0)]]), Demand([(3000, 0), (6000, 0)]), radius=500)
    return solve(problem, "travel-time", program="paper", solver=solver, **options)


def eventually(holds):
    for _ in range(1200):
        if holds():
            return True
        time.sleep(0.05)
    return False


def program_of(cost, rows, least, equations=0):
    return Program(
        cost=np.array(cost, dtype=float),
        matrix=csr_array(np.array(rows, dtype=float)),
        least=np.array(least, dtype=float),
        integer=np.ones(len(cost), dtype=bool),
        equations=equations,
    )


def market_split():
    """Cornuéjols and Dawande's family: tiny, and beyond any branch and bound. x = 0 is feasible."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60))
    return program_of(-weights.sum(axis=0), -weights, -(weights.sum(axis=1) // 2))


@pytest.mark.first(solver=1)
@pytest.mark.slow
def test_a_proof_holds_where_many_plans_lie_within_the_usual_gap(solver):
    size, time_limit = 16, TimeLimit(600, solver=solver)
    every = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
    for seed in range(12):
        random = np.random.default_rng(seed)
        weights = random.integers(20, 100, (4, size))
        cost = 10_000_000 + weights.sum(axis=0) + random.integers(0, 9, size)
        least = weights.sum(axis=1) // 2
        best = (every @ cost)[(every @ weights.T >= least).all(axis=1)].min()
        outcome = minimize(program_of(cost, weights, least), time_limit)
        assert outcome.proved
        tolerance = 1e-7 if solver == "GLPK" else 0  # its own, which glpsol cannot be told
        assert outcome.x @ cost == outcome.bound == pytest.approx(best, rel=tolerance)


@pytest.mark.first(solver=1)
def test_a_program_with_no_solution_gives_none(solver):
    outcome = minimize(program_of([1, 1], [[2, 2]], [1], equations=1), TimeLimit(solver=solver))
    assert (outcome.x, outcome.proved) == (None, False)


@pytest.mark.first(spell=1)
@pytest.mark.parametrize("spell", [str.upper, str.lower])
@pytest.mark.slow
def test_a_plain_name_serves_in_any_case_and_nothing_is_printed(solver, spell, capfd):
    plan = plan_with(spell(solver))
    assert (len(plan.stops), plan.status) == (2, "optimal")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("plain, name", [("HiGHS", "highs"), ("GLPK", "GLPK_CMD")])
def test_pulps_own_names_serve_too(plain, name):
    if plain not in INSTALLED:
        pytest.skip(f"{plain} is not installed")
    check_solver(name)


def test_an_unknown_name_is_answered_with_those_that_serve():
    with pytest.raises(InputError, match=r"'Abacus' is not installed. Use HiGHS, PuLP-HiGHS"):
        check_solver("Abacus")


def test_a_solver_whose_gap_is_not_known_proves_nothing(monkeypatch):
    monkeypatch.setattr(pulp_solvers, "KNOWN", [pulp_solvers.Solver("PuLP-HiGHS", "HiGHS")])
    outcome = minimize(program_of([1, 2], [[1, 1]], [1]), TimeLimit(solver="PuLP-HiGHS"))
    assert (outcome.x.tolist(), outcome.proved, outcome.bound) == ([1, 0], False, -np.inf)


@pytest.mark.first(solver=1)
@on_linux
@pytest.mark.slow
def test_the_time_limit_ends_the_solver_with_no_proof(solver, running):
    outcome = minimize(market_split(), TimeLimit(3, solver=solver, progress=lambda _: running()))
    assert not outcome.proved
    assert eventually(lambda: not running())


@pytest.mark.first(solver=1)
@on_linux
@pytest.mark.slow
def test_cancel_ends_the_solver(solver, running):
    cancel, seen = Event(), []

    def progress(_):
        seen.append(running())
        if len(seen) == 4:
            cancel.set()

    time_limit = TimeLimit(solver=solver, progress=progress, cancel=cancel)
    assert not minimize(market_split(), time_limit).proved
    assert seen[-1]
    assert eventually(lambda: not running())


@on_linux
@pytest.mark.slow
def test_a_solver_that_ignores_its_limit_is_ended_and_the_first_plan_comes_back(fake_glpk, running):
    fake_glpk("sleep 600")
    plan = plan_with("GLPK", time_limit=2, progress=lambda _: running())
    assert (len(plan.stops), plan.status) == (2, "feasible")
    assert eventually(lambda: not running())


@on_linux
def test_a_finished_solve_leaves_no_process(running):
    plan_with("PuLP-HiGHS")
    assert not running()


@on_linux
@pytest.mark.slow
def test_the_solver_ends_when_stoploc_is_killed(fake_glpk, running, tmp_path):
    fake_glpk(f"touch '{tmp_path}/began'; sleep 600")
    code = f"import {__name__} as t; t.plan_with('GLPK')"
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    root = Path(__file__).parents[2]
    with subprocess.Popen([sys.executable, "-c", code], cwd=root, env=environment) as stoploc:
        began = eventually((tmp_path / "began").exists) and running()
        stoploc.kill()
    assert began
    assert eventually(lambda: not running())


@pytest.mark.first(script=1)
@on_linux
@pytest.mark.parametrize("script", ["exit 3", "exit 0", "kill -9 $PPID"])
def test_a_failing_solver_is_named_with_the_remedy(fake_glpk, script):
    fake_glpk(script)
    with pytest.raises(InputError, match=r"The solver GLPK failed: .*--solver HiGHS"):
        plan_with("GLPK")
