"""Runs PuLP in a separate process, since it offers no way to break a solver off."""

import os
import pickle
import subprocess
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

from stoploc.optimize.solver import pulp_worker


class SolverFailure(Exception):
    """A solver failed. The message is what it said, or how it ended."""


class SolverProcess:
    """A process that runs PuLP. It ends, with its solver and files, on `close` or once unused."""

    def __init__(self) -> None:
        folder = TemporaryDirectory(prefix="stoploc-", ignore_cleanup_errors=True)
        self._process = subprocess.Popen(
            [sys.executable, "-P", pulp_worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), folder.name),
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.close = weakref.finalize(self, _end, self._process, folder)

    def ask(
        self, function: str, *arguments: Any, waiting: Callable[[], bool] = lambda: True
    ) -> Any:
        """Call a function of `pulp_worker`. Return its result, or None once `waiting` is false."""
        process, answers = self._process, []

        def exchange() -> None:
            assert process.stdin and process.stdout
            try:
                pickle.dump((function, arguments), process.stdin)
                process.stdin.flush()
                answers.append(pickle.load(process.stdout))
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                answers.append((None, "it crashed or ran out of memory"))

        thread = Thread(target=exchange, daemon=True)
        thread.start()
        result, error = None, ""
        try:
            while thread.is_alive() and waiting():
                thread.join(0.05)
            result, error = answers[0] if answers else (None, "")
        finally:
            if result is None:
                self.close()
        if error:
            raise SolverFailure(error)
        return result


def _end(process: subprocess.Popen[bytes], folder: TemporaryDirectory[str]) -> None:
    pulp_worker.end_with_children(process.pid)
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    folder.cleanup()
