"""Has LLVM make machine code of a loop, in memory. It runs without the interpreter's lock."""

import ast
import ctypes
import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import binding as llvm

from stoploc.optimize.loops.translation import translated

_C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double}


def compiled(function: Callable[..., int], kinds: list[Any]) -> Callable[..., int]:
    """`function`, taking the address of each array in its place."""
    llvm.check_jit_execution()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    definition = ast.parse(inspect.getsource(function)).body[0]
    assert isinstance(definition, ast.FunctionDef)
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine, context = target.create_target_machine(opt=1, jit=True), llvm.create_context()
    module = llvm.parse_assembly(str(translated(definition, kinds)), context)
    module.verify()
    # Only these passes: they are quick, and none brings in a call to a library.
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_loop_rotate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, *(_C_TYPES.get(k, ctypes.c_void_p) for k in kinds))
    call: Any = signature(engine.get_function_address(definition.name))
    call.engine = engine  # which owns the code
    return call
