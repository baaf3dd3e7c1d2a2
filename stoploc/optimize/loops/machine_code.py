"""Compiles loops with Numba into a cache, and loads them from it. No other module imports Numba.

Compiling takes seconds, so `cache.py` runs this file as a program of its own, which reads a list of
recipes from its standard input. It imports nothing of StopLoc: a recipe holds all that it needs.
"""

import builtins
import importlib
import marshal
import os
import pickle
import sqlite3
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from importlib.util import MAGIC_NUMBER
from pathlib import Path
from types import FunctionType
from typing import Any, TypedDict

READY = "ready"  # the file that marks a loop's folder as complete
LOCK_SECONDS = 300.0  # how long to wait for another compiler, before compiling beside it
NICENESS = 5  # the search that is waiting for the machine code has the first claim on a core


class Recipe(TypedDict):
    """All that decides a loop's machine code, taken from the function as it is in memory."""

    name: str  # unique to the rest of the recipe
    code: bytes  # the marshalled code object
    bytecode_version: bytes
    modules: dict[str, str]  # the modules that the code uses, by the names that it has for them
    constants: dict[str, int | float]
    signature: str  # in Numba's notation
    options: dict[str, bool]  # of `numba.njit`


def load(recipe: Recipe, cache: Path) -> Callable[..., int]:
    """Return a loop's machine code from the cache. Raise an error rather than compile it."""
    from numba.core import event

    dispatcher = _dispatcher(recipe, cache)

    class RefuseToCompile(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is dispatcher:
                raise LookupError(f"{recipe['name']} is not in the cache.")

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", RefuseToCompile()):
        dispatcher.compile(recipe["signature"])
    dispatcher.disable_compile()
    return dispatcher


def _dispatcher(recipe: Recipe, cache: Path) -> Any:
    """Return Numba's wrapper of the recipe's function, not yet compiled.

    Numba tells whether its cache is fresh by a function's source file. After an upgrade under a
    running server, that file is no longer the function in memory. So the function is given an
    empty file in a folder named after its recipe, beside which Numba keeps the machine code.
    """
    import numba

    name = recipe["name"]
    code = marshal.loads(recipe["code"]).replace(
        co_filename=str(cache / name / "loop.py"), co_firstlineno=1, co_name=name, co_qualname=name
    )
    modules = {alias: importlib.import_module(path) for alias, path in recipe["modules"].items()}
    # Numba imports a function's module when it loads it, so it is given one that is always there.
    namespace = {"__name__": "builtins", "__builtins__": builtins, **modules, **recipe["constants"]}
    return numba.njit(cache=True, **recipe["options"])(FunctionType(code, namespace))


def _compile(recipe: Recipe, cache: Path) -> None:
    """Put a loop's machine code into the cache, unless it is there."""
    folder = cache / recipe["name"]
    if (folder / READY).exists() or recipe["bytecode_version"] != MAGIC_NUMBER:
        return
    folder.mkdir(exist_ok=True)
    with suppress(FileExistsError):
        (folder / "loop.py").touch(exist_ok=False)
    dispatcher = _dispatcher(recipe, cache)
    try:
        dispatcher.compile(recipe["signature"])
    except Exception:
        dispatcher.recompile()  # forgets what is cached, which may be damaged
        dispatcher.compile(recipe["signature"])
    (folder / READY).touch()


def main() -> None:
    """Compile the recipes on the standard input into the folder that the argument names."""
    cache, recipes = Path(sys.argv[1]), pickle.load(sys.stdin.buffer)
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    # Compilers take turns, so that the later finds its work done. SQLite's lock works on every
    # platform, and ends with its process. Numba's files are safe to write without it too.
    with closing(sqlite3.connect(cache / "lock", timeout=LOCK_SECONDS)) as lock:
        with suppress(sqlite3.Error):
            lock.execute("BEGIN EXCLUSIVE")
        for recipe in recipes:
            _compile(recipe, cache)


if __name__ == "__main__":
    main()
