"""Workers on this machine: processes of their own, which Ctrl+C does not reach."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from threading import Lock
from typing import Any

from stoploc.base.errors import InputError
from stoploc.optimize.workers import serving
from stoploc.optimize.workers.payload import WorkerPayload

ATTEMPTS = 3  # at one job, whose worker ends each time
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


class Processes:
    """Up to `size` of them, each started when a job finds none idle."""

    def __init__(self, size: int, parcel: WorkerPayload) -> None:
        self.size, self._parcel = size, parcel
        self._threads = ThreadPoolExecutor(size)
        self._idle: list[subprocess.Popen[bytes]] = []
        self._all: list[subprocess.Popen[bytes]] = []
        self._lock, self._stopped = Lock(), False  # the lock is for starting and telling them

    def submit(self, job: bytes, seconds: float) -> Future[bytes]:
        return self._threads.submit(self._run, job, seconds)

    def answer(self, future: Future[bytes]) -> bytes:
        return future.result()

    def _run(self, job: bytes, seconds: float) -> bytes:
        for _ in range(ATTEMPTS):
            with self._lock:
                if self._stopped:
                    return self._parcel.pack(None)
                process = self._idle.pop() if self._idle else self._started()
                _tell(process, (job, seconds))
            assert process.stdout
            with suppress(EOFError, pickle.UnpicklingError):
                answer: bytes = pickle.load(process.stdout)
                self._idle.append(process)
                return answer
        raise InputError(
            f"A worker ended {ATTEMPTS} times on the same run, perhaps for lack of memory. "
            "Use fewer workers (--workers)."
        )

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
        _tell(process, self._parcel)
        return process

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for process in self._all:
                _tell(process, None)

    def close(self) -> None:
        with self._lock:
            self._stopped = True
        for process in self._all:
            process.kill()
        self._threads.shutdown()
        for process in self._all:
            with suppress(OSError), process:  # closes its pipes
                process.wait()


def _tell(process: subprocess.Popen[bytes], message: Any) -> None:
    assert process.stdin
    with suppress(OSError):  # that it has ended shows when its answer is awaited
        pickle.dump(message, process.stdin)
        process.stdin.flush()
