"""Hands jobs to workers, and gathers what they find."""

import math
import time
from collections.abc import Sequence
from contextlib import closing
from importlib.util import find_spec
from typing import Any

from stoploc.base.errors import InputError, check_count
from stoploc.optimize.time_limit import TimeLimit
from stoploc.optimize.workers.payload import Task, WorkerPayload
from stoploc.optimize.workers.processes import Processes

Workers = int | str  # a number of processes, or the address of a Dask scheduler
LOOK_EVERY = 0.02  # s


def check_workers(workers: Workers) -> None:
    if not isinstance(workers, str):
        check_count("number of workers", workers, least=1)
    elif not workers.strip():
        raise InputError("Give the Dask scheduler's address, such as tcp://127.0.0.1:8786.")
    elif not find_spec("distributed"):
        raise InputError(
            'A scheduler needs Dask, which is not installed. Run: pip install "stoploc[dask]". '
            "Or use this machine's cores (--workers N)."
        )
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
    """The result of `task` for each job. What is `shared` goes to each worker once.

    When the time_limit ends, the jobs under way are cancelled, and have `grace` seconds to answer.
    The others' result is None.
    """
    results: list[Any] = [None] * len(jobs)
    if time_limit.expired or not jobs:
        return results
    parcel, running, begun, end = WorkerPayload(task, shared), dict[int, Any](), 0, math.inf
    with closing(_team(workers, parcel)) as team:
        while (running or (begun < len(jobs) and end == math.inf)) and time.monotonic() < end:
            size = team.size
            if time_limit.expired and end == math.inf:
                team.stop()
                end = time.monotonic() + grace * bool(size)
            while begun < len(jobs) and len(running) < size and end == math.inf:
                running[begun] = team.submit(parcel.pack(jobs[begun]), time_limit.remaining)
                begun += 1
            doing = f"{len(running)} under way" if size else "waiting for a worker"
            time_limit.report(f"{begun - len(running)} of {len(jobs)} {noun} done, {doing}")
            time.sleep(LOOK_EVERY)
            for job in [job for job, future in running.items() if future.done()]:
                results[job] = parcel.result(team.answer(running.pop(job)))
    return results


def _team(workers: Workers, parcel: WorkerPayload) -> Any:
    if not isinstance(workers, str):
        return Processes(workers, parcel)
    from stoploc.optimize.workers.cluster import Cluster

    return Cluster(workers, parcel)
