"""Any solver that PuLP 3 or 4 finds. It builds a program term by term, which is slow."""

import math
import time
from typing import Any

import numpy as np
import pulp

from stoploc.errors import InputError
from stoploc.optimize.budget import Budget
from stoploc.optimize.milp import Outcome, Program

HIGHS = "PuLP-HiGHS"  # HiGHS by way of PuLP
_PULP_4 = not hasattr(pulp, "LpStatus")


def installed() -> list[str]:
    return [
        "HiGHS",
        HIGHS,
        *(name for name in pulp.listSolvers(onlyAvailable=True) if name != "HiGHS"),
    ]


def check_installed(name: str) -> None:
    if name not in installed():
        raise InputError(f"The solver {name!r} is not installed. Use {', '.join(installed())}.")


def solve_with_pulp(program: Program, budget: Budget) -> Outcome:
    """PuLP gives no bound, and may say "Optimal" at a time limit: a proof must end in time."""
    if (built := _build(program, budget)) is None:
        return Outcome()
    (model, variables), seconds, began = built, budget.remaining, time.monotonic()
    name, limit = budget.solver.removeprefix("PuLP-"), None if math.isinf(seconds) else seconds
    result = model.solve(pulp.getSolver(name, msg=False, timeLimit=limit, gapRel=0))
    if _PULP_4:
        found, optimal = result.has_solution, result.status == pulp.LpSolveStatus.Optimal
    else:
        optimal = model.sol_status == pulp.LpSolutionOptimal
        found = optimal or model.sol_status == pulp.LpSolutionIntegerFeasible
    x = np.array([variable.varValue or 0.0 for variable in variables])
    if not found or (program.matrix @ x < program.least - 1e-5 * (1 + np.abs(program.least))).any():
        return Outcome()
    proved = optimal and time.monotonic() - began < seconds
    return Outcome(x, float(program.cost @ x) if proved else -math.inf, proved)


def _build(program: Program, budget: Budget) -> tuple[Any, list[Any]] | None:
    model = pulp.LpProblem("stoploc", pulp.LpMinimize)
    expression = pulp.LpAffineExpression.from_list if _PULP_4 else pulp.LpAffineExpression
    # PuLP 3 orders columns by name: padded numbers keep them in our order.
    variables = [
        model.add_variable(f"x{column:08d}", 0, 1, "Integer" if whole else "Continuous")
        for column, whole in enumerate(program.integer.tolist())
    ]
    model += expression(list(zip(variables, (program.cost * program.scale).tolist(), strict=True)))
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
