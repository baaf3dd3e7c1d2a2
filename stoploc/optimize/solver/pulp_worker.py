"""Answers requests with PuLP 3 or 4. `process.py` runs this as a program of its own.

A request is a function's name and its arguments; an answer is its result and an error's text.
"""

import inspect
import math
import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import Any


def end_with_children(pid: int) -> None:
    """End a process that leads its own group, and the solver that it may have started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def classes() -> list[str]:
    """Return the names of all of PuLP's solver classes, installed or not."""
    import pulp

    return [solver.name for solver in pulp.apis._all_solvers]


def available(name: str) -> bool:
    """Tell whether the solver behind one of PuLP's classes can be used."""
    import pulp

    try:
        return bool(pulp.getSolver(name, msg=False).available())
    except Exception:  # some libraries fail on loading, for want of a licence
        return False


def solve(
    name: str, options: dict[str, Any], program: dict[str, Any], deadline: float
) -> tuple[list[float], bool]:
    """Return the values found, and whether they are optimal. `deadline` is a `time.time()`."""
    import pulp

    model, variables = _build(pulp, **program)
    # The solver must stop early enough to hand back what it has. Some take whole seconds only.
    left, began = deadline - time.time(), time.monotonic()
    limit = max(1, math.floor(0.9 * left - 0.2)) if left < 1e6 else math.inf
    kind = type(pulp.getSolver(name, msg=False))
    if limit < math.inf and "timeLimit" in inspect.signature(kind).parameters:
        options = {**options, "timeLimit": limit}

    def in_time() -> bool:
        return time.monotonic() - began < 0.98 * limit

    try:
        result = model.solve(kind(msg=False, **options))
    except Exception:
        if in_time():
            raise
        return [], False  # PuLP cannot read what some solvers leave at their limit
    if hasattr(pulp, "LpStatus"):
        optimal = model.sol_status == pulp.LpSolutionOptimal
    else:
        optimal = result.status == pulp.LpSolveStatus.Optimal
    # PuLP may say "Optimal" at a time limit.
    return [variable.varValue or 0.0 for variable in variables], optimal and in_time()


def _build(
    pulp: Any,
    cost: Any,
    integer: Any,
    starts: Any,
    columns: Any,
    values: Any,
    least: Any,
    equations: int,
) -> tuple[Any, list[Any]]:
    """Return PuLP's model and variables for a `Program` given as plain lists."""
    model = pulp.LpProblem("stoploc", pulp.LpMinimize)
    expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    # PuLP 3 orders columns by name: padded numbers keep them in our order.
    variables = [
        model.add_variable(f"x{column:08d}", 0, 1, "Integer" if whole else "Continuous")
        for column, whole in enumerate(integer)
    ]
    model += expression(list(zip(variables, cost, strict=True)))
    for row, bound in enumerate(least):
        entries = range(starts[row], starts[row + 1])
        total = expression([(variables[columns[entry]], values[entry]) for entry in entries])
        model += total == bound if row < equations else total >= bound
    return model, variables


def main() -> None:
    """Answer the requests on the standard input, until it is closed."""
    # Solvers read and print as they please, so the two pipes move out of their way.
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    requests: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(questions))
        finally:  # StopLoc itself has ended
            end_with_children(os.getpid())

    Thread(target=listen, daemon=True).start()
    functions: dict[str, Any] = {"classes": classes, "available": available, "solve": solve}
    while True:
        function, arguments = requests.get()
        try:
            answer = functions[function](*arguments), ""
        except Exception as error:
            answer = None, str(error) or type(error).__name__
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    main()
