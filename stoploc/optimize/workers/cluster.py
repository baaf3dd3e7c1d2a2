"""The workers of a Dask scheduler. Only this module imports Dask, which is an optional extra."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

from distributed import Client, Event, KilledWorker, WorkerPlugin, get_client, get_worker

from stoploc.base.errors import InputError
from stoploc.optimize.workers.payload import WorkerPayload
from stoploc.version import __version__

PATIENCE = 10.0  # s for the scheduler to answer
DESERTED = 60.0  # s that it may have no worker
ASK_EVERY = 0.1  # s between a worker's questions whether to go on
_INSTALL = f"Install StopLoc {__version__} on the scheduler and on every worker."


def client_at(address: str) -> Any:
    """Connect to the Dask scheduler at this address, or raise an `InputError`."""
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give its address as it prints it, "
            "such as tcp://127.0.0.1:8786."
        ) from None


class _Delivery(WorkerPlugin):
    """Carries the payload, as a plugin: each worker gets it once, also after joining late."""

    def __init__(self, payload: WorkerPayload) -> None:
        self.payload, self.version = payload, __version__

    def setup(self, worker: Any) -> None:
        if self.version != __version__:
            raise ImportError(f"It has StopLoc {__version__}")


def _run(name: str, job: bytes, seconds: float) -> bytes:
    """Run a job on a worker, for as long as the cluster's event of that `name` is set."""
    going, cancel = Event(name, get_client()), threading.Event()

    def watch() -> None:
        with suppress(Exception):  # if the scheduler is gone, nobody waits for the job
            while going.is_set() and not cancel.wait(ASK_EVERY):
                pass
        cancel.set()

    delivery: Any = get_worker().plugins[name]
    threading.Thread(target=watch, daemon=True).start()
    try:
        return bytes(delivery.payload.run(job, seconds, cancel))
    finally:
        cancel.set()


class Cluster:
    """A pool of a Dask scheduler's workers. Dask gives the job of a worker that ends to another."""

    def __init__(self, address: str, payload: WorkerPayload) -> None:
        self._client, self._name = client_at(address), f"stoploc-{uuid4().hex}"
        self._going, self._seen = Event(self._name, self._client), time.monotonic()
        try:
            with self._explained():
                self._going.set()
                self._client.register_plugin(_Delivery(payload), name=self._name)
        except BaseException:
            self.close()
            raise

    @property
    def size(self) -> int:
        """How many jobs can run at once. Raises an `InputError` after too long with no worker."""
        with self._explained():
            threads = sum(self._client.nthreads().values())
        if threads:
            self._seen = time.monotonic()
        elif time.monotonic() > self._seen + DESERTED:
            raise InputError(f"The Dask scheduler has had no worker for {DESERTED:g} s. Start one.")
        return int(threads)

    def submit(self, job: bytes, seconds: float) -> Any:
        """Begin a packed job that may take so many seconds, and return its future."""
        with self._explained():
            return self._client.submit(_run, self._name, job, seconds, pure=False)

    def answer(self, future: Any) -> bytes:
        """Return the packed result of a job that is done."""
        with self._explained():
            return bytes(future.result(PATIENCE))

    def stop(self) -> None:
        """Cancel the jobs under way, which then answer with what they have."""
        with suppress(Exception):  # with no scheduler, the workers end by themselves
            self._going.clear()

    def close(self) -> None:
        """Cancel all jobs, take the payload off the workers, and disconnect."""
        self.stop()
        with suppress(Exception):
            self._client.unregister_worker_plugin(self._name)
        self._client.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn Dask's errors into an `InputError` that says what to do."""
        try:
            yield
        except ImportError as error:
            raise InputError(f"A Dask worker cannot take the job ({error}). {_INSTALL}") from None
        except KilledWorker:
            raise InputError(
                "Several Dask workers ended on the same run, perhaps for lack of memory. "
                "Give them more, or fewer threads."
            ) from None
        except Exception as error:  # the task's own errors come packed, and not this way
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise InputError(f"The Dask cluster has failed ({cause}). See its logs.") from None
