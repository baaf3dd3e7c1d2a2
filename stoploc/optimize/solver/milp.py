"""The one door to the solvers of mixed-integer linear programs (MILP) and their relaxations.

Matrices go straight to HiGHS, or through PuLP to any other solver.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from threading import Event, Thread
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from stoploc.base.arrays import Floats, Ints, Mask
from stoploc.base.notes import note
from stoploc.base.wording import Wording
from stoploc.optimize.solver.program import Outcome, Program
from stoploc.optimize.time_limit import TimeLimit

MOST_ENTRIES = 4_000_000  # beyond this, a program needs gigabytes and is not solved in time anyway
AT_ONCE = 20_000  # entries: a linear program this small needs no watching
UNWATCHED = 3.0  # s that a solve may take if nobody can break it off
GRACE = 0.3  # s that HiGHS is waited for, once told to stop


@note()
def searching_best_plan(say: Wording, gap: float = math.inf) -> str:
    if gap < 1:
        return f"searching for the best plan, {gap:.1%} from a proof"
    return "searching for the best plan"


def _is_built_in(name: str) -> bool:
    return str(name).strip().lower() == "highs"


def check_solver(name: str) -> None:
    """Raise an `InputError` unless a solver of this name is installed."""
    if not _is_built_in(name):
        from stoploc.optimize.solver.through_pulp import check_installed

        check_installed(name)


def minimize(program: Program, time_limit: TimeLimit, start: Floats | None = None) -> Outcome:
    """Solve to a gap of zero, or until the time is up. `start` is a known solution."""
    if time_limit.expired or program.matrix.nnz > MOST_ENTRIES:
        return Outcome()
    if not _is_built_in(time_limit.solver):
        from stoploc.optimize.solver.through_pulp import solve_with_pulp

        return solve_with_pulp(program, time_limit, start)
    highs = _loaded(program, program.integer)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(float))
    seen, scale = Outcome(), program.scale

    def record_bound(event: Any) -> None:
        nonlocal seen
        if math.isfinite(bound := event.data_out.mip_dual_bound):
            seen = Outcome(seen.x, bound / scale)

    def record_solution(event: Any) -> None:
        nonlocal seen
        seen = Outcome(np.array(event.data_out.mip_solution), seen.bound)

    highs.cbMipInterrupt.subscribe(record_bound)
    highs.cbMipImprovingSolution.subscribe(record_solution)
    if not _run(highs, time_limit, highs.cbMipInterrupt):
        return seen
    info, status, statuses = highs.getInfo(), highs.getModelStatus(), highspy.HighsModelStatus
    ran = status in (statuses.kTimeLimit, statuses.kInterrupt) and info.valid
    bound = info.mip_dual_bound / scale if ran and info.mip_node_count >= 0 else math.nan
    bound = bound if math.isfinite(bound) else -math.inf
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Outcome(bound=bound)
    x, proved = np.array(highs.getSolution().col_value), status == statuses.kOptimal
    return Outcome(x, float(program.cost @ x) if proved else bound, proved)


def relax(program: Program, time_limit: TimeLimit) -> Outcome:
    """Solve the linear relaxation. It is `proved` if its solution happens to be whole."""
    return next(relax_each(program, program.least[-1:].tolist(), time_limit), Outcome())


def mostly_whole(
    program: Program, time_limit: TimeLimit, known: float = math.inf, relaxed: Outcome | None = None
) -> Outcome:
    """As `minimize`, for a program whose optimum is all 0 and 1, and near its relaxation's.

    Reduced-cost fixing leaves out the variables with which no solution could match a `known` cost.
    `relaxed` is the relaxation's outcome, if the caller has it.
    """
    relaxed = relaxed or relax(program, time_limit)
    if relaxed.proved or relaxed.reduced is None:
        return relaxed
    tried = np.flatnonzero(relaxed.reduced <= (known - relaxed.bound) * (1 + 1e-6) + 1e-6)
    part = replace(program.part(np.arange(len(program.least)), tried), presolve=True)
    found, x = minimize(part, time_limit), np.zeros(len(program.cost))
    x[tried] = 0 if found.x is None else found.x
    return Outcome(None if found.x is None else x, max(found.bound, relaxed.bound), found.proved)


def relax_each(
    program: Program, lasts: Iterable[float], time_limit: TimeLimit
) -> Iterator[Outcome]:
    """Yield the relaxation for each value of the last row's `least`, each from the last basis."""
    if program.matrix.nnz > MOST_ENTRIES or time_limit.expired:
        return
    highs, row = _loaded(program, np.zeros_like(program.integer)), len(program.least) - 1
    for least in lasts:
        highs.changeRowBounds(row, least, least if row < program.equations else math.inf)
        if program.matrix.nnz <= AT_ONCE:
            highs.run()
        elif not _run(highs, time_limit, highs.cbSimplexInterrupt):
            return
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return
        solution = highs.getSolution()
        x = np.array(solution.col_value)
        whole = bool((np.abs(x - x.round())[program.integer] < 1e-7).all())
        reduced = None if whole else np.array(solution.col_dual) / program.scale
        yield Outcome(x, float(program.cost @ x), whole, reduced)
        if time_limit.expired:
            return


class GrowingRelaxation:
    """A linear relaxation that rows are added to. Each solve begins where the last ended."""

    def __init__(self, program: Program) -> None:
        self._highs = _loaded(program, np.zeros_like(program.integer))
        self._last, self._scale = len(program.least) - 1, program.scale

    def solve(self, least: float, time_limit: TimeLimit) -> tuple[Floats, float] | None:
        """Return the solution with this `least` in the program's last row, and that row's price.

        Returns None if it is not solved in time.
        """
        highs = self._highs
        highs.changeRowBounds(self._last, least, math.inf)
        highs.setOptionValue(
            "time_limit", highs.getRunTime() + min(time_limit.remaining, UNWATCHED)
        )
        highs.run()
        if time_limit.expired or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return np.array(solution.col_value), solution.row_dual[self._last] / self._scale

    def add(self, rows: csr_array, least: Floats) -> None:
        """Add the constraints `rows @ x >= least`."""
        starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
        most = np.full(len(least), np.inf)
        self._highs.addRows(len(least), least, most, rows.nnz, starts, columns, rows.data)

    def drop_idle(self) -> None:
        """Drop the added rows that the last solution does not rest on."""
        idle = np.flatnonzero(np.array(self._highs.getSolution().row_dual) == 0)
        idle = idle[idle > self._last].astype(np.int32)
        self._highs.deleteRows(len(idle), idle)


class Subproblems:
    """A linear relaxation for branch and cut. Each solve begins where the last ended."""

    def __init__(self, program: Program) -> None:
        self._highs, self._scale = _loaded(program, np.zeros_like(program.integer)), program.scale
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex: no set-up
        self._least, self._lasting = program.least.astype(float), len(program.least)
        self._idle, self._local = np.arange(0), range(0)

    def add(self, rows: csr_array, least: Floats) -> None:
        """Add rows that hold in every branch. They may be dropped again once they are idle."""
        starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
        most, self._least = np.full(len(least), np.inf), np.append(self._least, least)
        self._highs.addRows(len(least), least, most, rows.nnz, starts, columns, rows.data)

    def enter(self, most: Floats, needed: Sequence[Ints]) -> None:
        """Go to a branch: no variable exceeds `most`, and each set `needed` sums to 1 or more."""
        highs, every = self._highs, np.arange(len(most), dtype=np.int32)
        highs.changeColsBounds(len(most), every, np.zeros(len(most)), most)
        for row in self._local:
            highs.changeRowBounds(row, -1, math.inf)
            self._least[row] = -1
        if len(self._idle) > len(self._least) / 2:
            highs.deleteRows(len(self._idle), self._idle.astype(np.int32))
            self._least, self._idle = np.delete(self._least, self._idle), np.arange(0)
        self._local = range(len(self._least), len(self._least) + len(needed))
        self._least = np.append(self._least, np.ones(len(needed)))
        for columns in needed:
            highs.addRow(1, math.inf, len(columns), columns.astype(np.int32), np.ones(len(columns)))

    def solve(self, time_limit: TimeLimit) -> Outcome:
        """Solve the branch. The bound is inf if it has no solution, and -inf if solving failed.

        After a failure, do not solve again.
        """
        highs, statuses = self._highs, highspy.HighsModelStatus
        if time_limit.expired or not _run(highs, time_limit, highs.cbSimplexInterrupt):
            return Outcome()
        if (status := highs.getModelStatus()) != statuses.kOptimal:
            return Outcome(bound=math.inf if status == statuses.kInfeasible else -math.inf)
        solution, bound = highs.getSolution(), highs.getObjectiveValue() / self._scale
        idle = np.flatnonzero(np.array(solution.row_value) > self._least + 1e-6)
        self._idle, reduced = idle[idle >= self._lasting], np.array(solution.col_dual) / self._scale
        return Outcome(np.array(solution.col_value), bound, reduced=reduced)


def _loaded(program: Program, integer: Mask) -> Any:
    """Return a silent HiGHS that holds the program, with these variables as integers."""
    highs, matrix = highspy.Highs(), program.matrix
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)  # we bring a first plan
    highs.setOptionValue("presolve", "choose" if program.presolve else "off")
    (rows, columns), least = matrix.shape, program.least.astype(float)
    starts, indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    highs.passModel(
        *(columns, rows, matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0),
        *(program.cost * program.scale, np.zeros(columns), np.ones(columns)),
        *(least, np.where(np.arange(rows) < program.equations, least, np.inf)),
        *(starts, indices, matrix.data.astype(float)),
        integer.astype(np.int32),
    )
    return highs


def _run(highs: Any, time_limit: TimeLimit, interrupt: Any) -> bool:
    """Run HiGHS in a thread of its own, so that this one can report progress and break it off.

    Some of its steps heed neither clock nor interrupt for seconds. Then it is left to end by
    itself, the answer is False, and `highs` must not be touched again.
    """
    highs.setOptionValue("time_limit", highs.getRunTime() + time_limit.remaining)
    abandoned, gap = Event(), math.inf
    has_gap = interrupt is highs.cbMipInterrupt

    def watch(event: Any) -> None:
        nonlocal gap
        gap = event.data_out.mip_gap if has_gap else gap
        if abandoned.is_set() or time_limit.expired:
            event.interrupt()

    interrupt.subscribe(watch)
    thread = Thread(target=highs.run)
    thread.start()
    try:
        while not time_limit.expired and thread.is_alive():
            thread.join(0.1)
            time_limit.report(searching_best_plan(gap))
        thread.join(GRACE)
    finally:
        abandoned.set()
    if thread.is_alive():
        return False
    interrupt.unsubscribe(watch)
    return True
