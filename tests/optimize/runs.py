"""Tasks for workers, and a Dask cluster on loopback."""

import os
import time
from contextlib import contextmanager

import pytest


class Data:
    """Leaves a line in its file whenever a process unpacks it."""

    def __init__(self, path):
        self.path = path

    def __setstate__(self, state):
        vars(self).update(state)
        with self.path.open("a") as file:
            print(os.getpid(), file=file)


def act(job, seconds, cancel):
    data, what = job
    mark = data.path.with_name(str(what))
    if what == "die" or (what == "die once" and not mark.exists()):
        mark.touch()
        os.kill(os.getpid(), 9)
    if what == "wait":
        mark.touch()
        cancel.wait(120)
    if what == "hang":
        mark.touch()
        time.sleep(120)
    if what == "fail":
        raise KeyError(what)
    return data, what, seconds, cancel.is_set()


@contextmanager
def local_cluster(folder, workers=2):
    """Its address. Each worker is a process, which is started again when it ends."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=str(folder),
        memory_limit=None,
    ) as cluster:
        yield cluster.scheduler_address
