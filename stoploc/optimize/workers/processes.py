"""Workers on this machine, as separate processes that Ctrl+C does not reach."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from threading import Lock
from typing import Any

from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.wording import Wording
from stoploc.optimize.workers import serving
from stoploc.optimize.workers.payload import WorkerPayload

ATTEMPTS = 3  # at one job, whose worker ends each time
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


@phrase
def worker_kept_ending(say: Wording, attempts: int) -> str:
    return (
        f"A worker ended {attempts} times on the same run, perhaps for lack of memory. "
        f"Use fewer workers{say.flag('--workers')}."
    )


class Processes:
    """A pool of up to `size` worker processes, each started when a job finds none idle."""

    def __init__(self, size: int, payload: WorkerPayload) -> None:
        self.size, self._payload = size, payload
        self._threads = ThreadPoolExecutor(size)
        self._idle: list[subprocess.Popen[bytes]] = []
        self._all: list[subprocess.Popen[bytes]] = []
        self._lock, self._stopped = (
            Lock(),
            False,
        )  # the lock is for starting them and writing to them

    def submit(self, job: bytes, seconds: float) -> Future[bytes]:
        """Begin a packed job that may take so many seconds, and return its future."""
        return self._threads.submit(self._run, job, seconds)

    def answer(self, future: Future[bytes]) -> bytes:
        """Return the packed result of a job that is done."""
        return future.result()

    def _run(self, job: bytes, seconds: float) -> bytes:
        """Have a worker do a job, and give it to another if that one ends."""
        for _ in range(ATTEMPTS):
            with self._lock:
                if self._stopped:
                    return self._payload.pack(None)
                process = self._idle.pop() if self._idle else self._started()
                _send(process, (job, seconds))
            assert process.stdout
            with suppress(EOFError, pickle.UnpicklingError):
                answer: bytes = pickle.load(process.stdout)
                self._idle.append(process)
                return answer
        raise InputError(worker_kept_ending(ATTEMPTS))

    def _started(self) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-P", serving.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._all.append(process)
        _send(process, self._payload)
        return process

    def stop(self) -> None:
        """Cancel the jobs under way, which then answer with what they have."""
        with self._lock:
            self._stopped = True
            for process in self._all:
                _send(process, None)

    def close(self) -> None:
        """End all workers at once."""
        with self._lock:
            self._stopped = True
        for process in self._all:
            process.kill()
        self._threads.shutdown()
        for process in self._all:
            with suppress(OSError), process:  # closes its pipes
                process.wait()


def _send(process: subprocess.Popen[bytes], message: Any) -> None:
    assert process.stdin
    with suppress(OSError):  # that it has ended shows when its answer is awaited
        pickle.dump(message, process.stdin)
        process.stdin.flush()
