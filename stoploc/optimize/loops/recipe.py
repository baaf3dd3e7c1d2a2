"""Describes a loop for the compiler, under a name that changes whenever its machine code would."""

import dis
import hashlib
import marshal
import platform
import sys
from collections.abc import Callable, Iterator
from importlib.util import MAGIC_NUMBER
from types import CodeType, ModuleType

from stoploc.optimize.loops.machine_code import Recipe


def recipe_of(
    function: Callable[..., int], signature: str, checks_indices: bool, numba_version: str
) -> Recipe:
    """Return the recipe of a function as it is in memory. Its source file is never read."""
    code, namespace = function.__code__, function.__globals__
    modules, constants = dict[str, str](), dict[str, int | float]()
    for name in sorted(set(_global_names(code)) & namespace.keys()):
        if isinstance(value := namespace[name], ModuleType):
            modules[name] = value.__name__
        elif isinstance(value, int | float):
            constants[name] = value
        else:
            raise TypeError(f"{function.__name__} uses {name}, which is no module and no number.")
    options = {"nogil": True, "boundscheck": checks_indices}
    versions = numba_version, sys.version, platform.machine()
    contents = _meaning(code), modules, constants, signature, options, versions
    return Recipe(
        name=f"{function.__name__}_{hashlib.sha256(repr(contents).encode()).hexdigest()[:16]}",
        code=marshal.dumps(code),
        bytecode_version=MAGIC_NUMBER,
        modules=modules,
        constants=constants,
        signature=signature,
        options=options,
    )


def _global_names(code: CodeType) -> Iterator[str]:
    """Yield the global and built-in names that some code and its inner functions use."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _meaning(code: CodeType) -> tuple[object, ...]:
    """Return what some code and its inner functions do, without their file and line numbers."""
    constants = [
        _meaning(constant) if isinstance(constant, CodeType) else constant
        for constant in code.co_consts
    ]
    variables = code.co_varnames, code.co_freevars, code.co_cellvars
    return code.co_code, code.co_argcount, code.co_names, variables, constants
