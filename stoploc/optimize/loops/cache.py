"""The folder that holds the loops' machine code, and the background process that fills it."""

import atexit
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from threading import Thread

from stoploc.optimize.loops import machine_code
from stoploc.optimize.loops.machine_code import READY, Recipe


class LoopCache:
    """Machine code in `folder`, for one version of Numba. Many processes may share the folder."""

    def __init__(self, folder: Path, numba_version: str) -> None:
        self.folder, self.numba_version = folder, numba_version
        self.has_loaded = False  # whether Numba's start, which is most of the cost, is paid for
        self._compilers: list[subprocess.Popen[bytes]] = []

    def holds(self, recipe: Recipe) -> bool:
        """Tell whether a loop has been compiled. This does not import Numba."""
        return os.access(self.folder / recipe["name"] / READY, os.F_OK)

    def load(self, recipe: Recipe) -> Callable[..., int] | None:
        """Return a loop's machine code. If it cannot be used, mark it as missing and return None.

        It may be damaged or made for another processor, or Numba itself may fail to start.
        """
        try:
            loaded = machine_code.load(recipe, self.folder)
        except Exception:
            with suppress(OSError):
                (self.folder / recipe["name"] / READY).unlink()
            return None
        self.has_loaded = True
        return loaded

    def start_compiling(self, recipes: Sequence[Recipe]) -> None:
        """Compile these loops, in this order, in a process that may outlive this one.

        It shares no stream with this process, so neither the exit nor a pipe waits for it.
        """
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        environment.pop("NUMBA_BOUNDSCHECK", None)  # it would overrule the recipes
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=self.folder) as orders:
                pickle.dump(list(recipes), orders)
                orders.seek(0)
                compiler = subprocess.Popen(
                    [sys.executable, "-P", machine_code.__file__, str(self.folder)],
                    stdin=orders,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    cwd=self.folder,
                    env=environment,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
            self._compilers.append(compiler)
            Thread(target=compiler.wait, daemon=True).start()  # so that it leaves no zombie

    def wait(self) -> None:
        """Wait for the compilers that this process has started."""
        for compiler in self._compilers:
            compiler.wait()

    def discard(self) -> None:
        """End the compilers that this process has started, and delete the folder."""
        for compiler in self._compilers:
            compiler.kill()
        self.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


@cache
def open_cache() -> LoopCache | None:
    """Return this process's cache, or None if there is no Numba or nowhere to write.

    It lies in `STOPLOC_CACHE`, or else in the user's cache folder. If that cannot be written, a
    temporary folder serves until the process ends.
    """
    from importlib.metadata import PackageNotFoundError, version  # slow, and seldom needed

    from platformdirs import user_cache_path

    try:
        if not find_spec("numba"):
            return None
        numba_version = version("numba")
    except PackageNotFoundError:
        return None
    with suppress(OSError, RuntimeError):  # the latter if the user has no home
        chosen = os.environ.get("STOPLOC_CACHE") or user_cache_path("stoploc", appauthor=False)
        folder = Path(chosen).expanduser().absolute() / "loops"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return LoopCache(folder, numba_version)
    with suppress(OSError):
        temporary = LoopCache(Path(tempfile.mkdtemp(prefix="stoploc-loops-")), numba_version)
        atexit.register(temporary.discard)
        return temporary
    return None
