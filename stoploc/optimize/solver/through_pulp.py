"""Solves a program with any solver that PuLP 3 or 4 finds. PuLP builds it slowly, term by term."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.notes import note, phrase
from stoploc.base.wording import Wording
from stoploc.optimize.solver.process import SolverFailure, SolverProcess
from stoploc.optimize.solver.program import Outcome, Program
from stoploc.optimize.solver.pulp_solvers import Solver, solvers_among
from stoploc.optimize.time_limit import TimeLimit


@note()
def searching_with_solver(say: Wording, solver: str) -> str:
    return f"searching for the best plan with {solver}"


@phrase
def solver_failed(say: Wording, solver: str, cause: str) -> str:
    return (
        f"The solver {solver} failed: {cause}. Check its installation and its licence, or use "
        f"the built-in solver{say.flag('--solver HiGHS')}."
    )


def installed() -> list[str]:
    """Return the names of the solvers that can be used."""
    process = SolverProcess()
    solvers = solvers_among(process.ask("classes"))
    names = [solver.name for solver in solvers if process.ask("available", solver.pulp_name)]
    return ["HiGHS", *dict.fromkeys(names)]


def check_installed(name: str) -> None:
    """Raise an `InputError` unless PuLP finds a solver of this name."""
    with _failures_of(name):
        _find(name, SolverProcess(), lambda: True)


def solve_with_pulp(
    program: Program, time_limit: TimeLimit, start: Floats | None = None
) -> Outcome:
    """As `milp.minimize`, with the solver that the time limit names.

    PuLP gives no bound, so a proof takes a solver that is held to a gap of zero and finishes.
    """

    def waiting() -> bool:
        time_limit.report(searching_with_solver(time_limit.solver))
        return not time_limit.expired

    matrix = program.matrix
    plain = {
        "cost": (program.cost * program.scale).tolist(),
        "integer": program.integer.tolist(),
        "starts": matrix.indptr.tolist(),
        "columns": matrix.indices.tolist(),
        "values": matrix.data.astype(float).tolist(),
        "least": program.least.tolist(),
        "equations": int(program.equations),
    }
    with _failures_of(time_limit.solver):
        if time_limit.idle_solvers:
            process, solver = time_limit.idle_solvers.pop()
        else:
            solver = _find(time_limit.solver, process := SolverProcess(), waiting)
        if solver is None:
            return Outcome()
        request = solver.pulp_name, solver.zero_gap or {}, plain, time.time() + time_limit.remaining
        if (answer := process.ask("solve", *request, waiting=waiting)) is None:
            return Outcome()
    time_limit.idle_solvers.append((process, solver))
    x, optimal = np.array(answer[0], dtype=float), answer[1]
    if not _solves(program, x):
        return Outcome()
    x = np.where(program.integer, x.round(), x)
    value = float(program.cost @ x)
    if start is not None and _solves(program, start):
        known = float(program.cost @ start)
        if value > known + 1e-6 * abs(known) + 1e-3 / program.scale:
            return Outcome()
    proved = optimal and solver.zero_gap is not None
    return Outcome(x, value if proved else -math.inf, proved)


def _find(name: str, process: SolverProcess, waiting: Callable[[], bool]) -> Solver | None:
    """Return the installed solver with this name, plain or PuLP's, or None if time runs out."""
    if (classes := process.ask("classes", waiting=waiting)) is None:
        return None
    for solver in solvers_among(classes):
        if str(name).strip().lower() in (solver.name.lower(), solver.pulp_name.lower()):
            available = process.ask("available", solver.pulp_name, waiting=waiting)
            if available is not False:
                return solver if available else None
    raise InputError(f"The solver {name!r} is not installed. Use {', '.join(installed())}.")


@contextmanager
def _failures_of(name: str) -> Iterator[None]:
    """Turn a failure of this solver into an `InputError` that says what to do."""
    try:
        yield
    except SolverFailure as failure:
        cause = " ".join(str(failure).split())[:300].rstrip(".")
        raise InputError(solver_failed(name, cause)) from None


def _solves(program: Program, x: Floats) -> bool:
    """Tell whether `x` is feasible. At a limit, solvers leave all kinds of values behind."""
    if x.shape != program.cost.shape:
        return False
    slack = (program.matrix @ x - program.least) / (1 + np.abs(program.least))
    off = [-slack, slack[: program.equations], -x, x - 1, np.abs(x - x.round())[program.integer]]
    return all((part <= 1e-5).all() for part in off)
