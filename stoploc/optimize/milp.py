"""The one door to the MILP solver: matrices in, PuLP 3 or 4 behind it."""

import math
import time
from dataclasses import dataclass
from threading import Event, Thread
from typing import Any

import highspy
import numpy as np
import pulp
from scipy.sparse import csr_array

from stoploc.arrays import Floats, Mask
from stoploc.errors import InputError
from stoploc.optimize.budget import Budget

MOST_ENTRIES = 4_000_000  # beyond this, PuLP needs gigabytes to build the program
_PULP_4 = not hasattr(pulp, "LpStatus")


@dataclass(frozen=True, kw_only=True)
class Program:
    """Minimise `cost @ x` for x in [0, 1], whole where `integer`, with `matrix @ x >= least`.

    The first `equations` rows hold with equality. Without `presolve`, HiGHS takes it as it is.
    """

    cost: Floats
    matrix: csr_array
    least: Floats
    integer: Mask
    equations: int = 0
    presolve: bool = True


@dataclass(frozen=True)
class Outcome:
    """The best solution found, if any, a lower bound, and whether the solver closed the gap."""

    x: Floats | None = None
    bound: float = -math.inf
    proved: bool = False


def check_solver(name: str) -> None:
    if name != "HiGHS" and name not in (installed := pulp.listSolvers(onlyAvailable=True)):
        raise InputError(f"The solver {name!r} is not installed. Use {', '.join(installed)}.")


def minimize(program: Program, budget: Budget, start: Floats | None = None) -> Outcome:
    """Solve to a gap of zero, or until the budget ends. `start` is a known solution."""
    if budget.expired or program.matrix.nnz > MOST_ENTRIES:
        return Outcome()
    # Solvers' tolerances are absolute, so bring the costs to one size whatever their unit.
    scale = 2.0 ** (14 - math.frexp(float(np.abs(program.cost).max()))[1])
    built = _build(program, scale, budget)
    if built is None:
        return Outcome()
    model, variables = built
    if budget.solver == "HiGHS":
        solver = _WatchedHiGHS(budget, start, program.presolve)
        model.solve(solver)
        found, bound, proved = solver.outcome()
    else:
        found, bound, proved = _solve_elsewhere(model, budget)
    if not found:
        return Outcome(bound=bound / scale)
    x = np.array([variable.varValue or 0.0 for variable in variables])
    return Outcome(x, float(program.cost @ x) if proved else bound / scale, proved)


def _build(program: Program, scale: float, budget: Budget) -> tuple[Any, list[Any]] | None:
    model = pulp.LpProblem("stoploc", pulp.LpMinimize)
    expression = pulp.LpAffineExpression.from_list if _PULP_4 else pulp.LpAffineExpression
    # PuLP 3 orders columns by name: padded numbers keep them in our order.
    variables = [
        model.add_variable(f"x{column:08d}", 0, 1, "Integer" if whole else "Continuous")
        for column, whole in enumerate(program.integer.tolist())
    ]
    model += expression(list(zip(variables, (program.cost * scale).tolist(), strict=True)))
    matrix = program.matrix
    starts, columns = matrix.indptr.tolist(), matrix.indices.tolist()
    values = matrix.data.astype(float).tolist()
    for row, least in enumerate(program.least.tolist()):
        if budget.expired:
            return None
        budget.report("setting up the integer program")
        entries = range(starts[row], starts[row + 1])
        total = expression([(variables[columns[entry]], values[entry]) for entry in entries])
        model += total == least if row < program.equations else total >= least
    return model, variables


class _WatchedHiGHS(pulp.HiGHS):
    """HiGHS in a thread of its own, so that this one can report progress and break it off."""

    def __init__(self, budget: Budget, start: Floats | None, presolve: bool) -> None:
        super().__init__(msg=False, gapRel=0.0, presolve="choose" if presolve else "off")
        self._budget, self._start = budget, start

    def callSolver(self, lp: Any, **_: Any) -> None:
        highs = self._highs = lp.solverModel
        highs.setOptionValue("time_limit", self._budget.remaining)
        if self._start is not None:
            columns = np.arange(len(self._start), dtype=np.int32)
            highs.setSolution(len(columns), columns, self._start.astype(float))
        abandoned, gap = Event(), math.inf

        def watch(event: Any) -> None:
            nonlocal gap
            gap = event.data_out.mip_gap
            if abandoned.is_set() or self._budget.expired:
                event.interrupt()

        highs.cbMipInterrupt.subscribe(watch)
        thread = Thread(target=highs.run)
        thread.start()
        try:
            while thread.is_alive():
                thread.join(0.1)
                known = f", {gap:.1%} from a proof" if gap < 1 else ""
                self._budget.report(f"searching for the best plan{known}")
        finally:
            abandoned.set()

    def outcome(self) -> tuple[bool, float, bool]:
        """Asks HiGHS itself, since PuLP 3 says "Optimal" at a time limit."""
        info = self._highs.getInfo()
        status, statuses = self._highs.getModelStatus(), highspy.HighsModelStatus
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        ran = status in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt)
        bound = info.mip_dual_bound if ran and info.valid and info.mip_node_count >= 0 else math.nan
        return found, bound if math.isfinite(bound) else -math.inf, status == statuses.kOptimal


def _solve_elsewhere(model: Any, budget: Budget) -> tuple[bool, float, bool]:
    """Other solvers give no bound through PuLP, and prove only by finishing in time."""
    seconds, began = budget.remaining, time.monotonic()
    limit = None if math.isinf(seconds) else seconds
    result = model.solve(pulp.getSolver(budget.solver, msg=False, timeLimit=limit, gapRel=0))
    if _PULP_4:
        found, optimal = result.has_solution, result.status == pulp.LpSolveStatus.Optimal
    else:
        optimal = model.sol_status == pulp.LpSolutionOptimal
        found = optimal or model.sol_status == pulp.LpSolutionIntegerFeasible
    return found, -math.inf, optimal and time.monotonic() - began < seconds
