"""Hands jobs to workers, and gathers what they find."""

import math
import time
from collections.abc import Sequence
from contextlib import closing
from importlib.util import find_spec
from typing import Any

from stoploc.base.errors import InputError, check_count
from stoploc.base.notes import note, phrase
from stoploc.base.wording import Wording
from stoploc.optimize.time_limit import TimeLimit
from stoploc.optimize.workers.payload import Task, WorkerPayload
from stoploc.optimize.workers.processes import Processes

Workers = int | str  # a number of processes, or the address of a Dask scheduler
LOOK_EVERY = 0.02  # s


@note()
def runs_done(say: Wording, done: int, runs: int, noun: str, running: int, workers: int) -> str:
    doing = f"{running} under way" if workers else "waiting for a worker"
    return f"{done} of {runs} {noun} done, {doing}"


@phrase
def dask_missing(say: Wording) -> str:
    return (
        'A scheduler needs Dask, which is not installed. Run: pip install "stoploc[dask]". '
        f"Or use this machine's cores{say.flag('--workers N')}."
    )


def check_workers(workers: Workers) -> None:
    """Raise an `InputError` unless this is a number of processes, or a scheduler that answers."""
    if not isinstance(workers, str):
        check_count("number of workers", workers, least=1)
    elif not workers.strip():
        raise InputError("Give the Dask scheduler's address, such as tcp://127.0.0.1:8786.")
    elif not find_spec("distributed"):
        raise InputError(dask_missing())
    else:
        from stoploc.optimize.workers.cluster import client_at

        client_at(workers).close()


def side_by_side(
    workers: Workers,
    task: Task,
    jobs: Sequence[object],
    shared: Sequence[object],
    time_limit: TimeLimit,
    *,
    noun: str,
    grace: float,
) -> list[Any]:
    """Return the result of `task` for each job. What is `shared` goes to each worker once.

    When the time is up, the jobs under way are cancelled, and have `grace` seconds to answer.
    The others' result is None. `noun` is what the progress lines call the jobs.
    """
    results: list[Any] = [None] * len(jobs)
    if time_limit.expired or not jobs:
        return results
    payload, running, begun, end = WorkerPayload(task, shared), dict[int, Any](), 0, math.inf
    with closing(_pool(workers, payload)) as pool:
        while (running or (begun < len(jobs) and end == math.inf)) and time.monotonic() < end:
            size = pool.size
            if time_limit.expired and end == math.inf:
                pool.stop()
                end = time.monotonic() + (grace if size else 0)
            while begun < len(jobs) and len(running) < size and end == math.inf:
                running[begun] = pool.submit(payload.pack(jobs[begun]), time_limit.remaining)
                begun += 1
            done = begun - len(running)
            time_limit.report(runs_done(done, len(jobs), noun, len(running), workers=size))
            time.sleep(LOOK_EVERY)
            for job in [job for job, future in running.items() if future.done()]:
                results[job] = payload.result(pool.answer(running.pop(job)))
    return results


def _pool(workers: Workers, payload: WorkerPayload) -> Any:
    if not isinstance(workers, str):
        return Processes(workers, payload)
    from stoploc.optimize.workers.cluster import Cluster

    return Cluster(workers, payload)
