"""The decorators that compile a kernel once and keep it on disk."""

import hashlib
import os
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from llvmlite import ir
from numba.core import cgutils
from numba.core.ccallback import CFunc
from numba.core.extending import _Intrinsic
from numba.extending import intrinsic, is_jitted

from chainmech.base.kernel_loading import load_quickly

Function = TypeVar("Function", bound=Callable[..., Any])

_REORDERED = {"reassoc", "contract", "nsz"}  # what LLVM may do to sums
_OWN_SOURCE = Path(__file__).read_bytes()  # it holds the compiler's options


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source and of every module whose kernels or named tuples it imports.

    numba watches only the file that defines a kernel, so a change to a callee in another file would leave
    stale machine code in use.
    """
    module = sys.modules.get(module_name)
    if not (file := getattr(module, "__file__", None)):  # a notebook's code serves this process only
        return uuid.uuid4().hex[:16]
    digest = hashlib.sha256(Path(file).read_bytes() + _OWN_SOURCE)
    values = vars(module).values()
    imported = {value.py_func.__module__ for value in values if is_jitted(value)}
    imported |= {value.__module__ for value in values if isinstance(value, type) and issubclass(value, tuple)}
    imported |= {value.__module__ for value in values if isinstance(value, _Intrinsic)}
    for name in sorted(imported - {module_name}):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:16]


def _keep_on_disk(compiled: Any, module_name: str) -> None:
    """Give a kernel that is not yet compiled its place in the cache."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("chainmech")
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(Path(root, _fingerprint(module_name)))
    try:
        compiled.enable_caching()
    except RuntimeError:  # no folder is writable: compile on each run rather than not run
        return
    finally:
        config.CACHE_DIR = previous
    with suppress(AttributeError):  # a numba that is arranged otherwise loads in its own way
        compiled._cache.load_overload = partial(load_quickly, compiled._cache.load_overload)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    # No kernel is called through a C pointer, and the wrapper for that would take a sixth of the compiling.
    options["no_cfunc_wrapper"] = True
    compiled = numba.njit(function, nogil=True, error_model="numpy", **options)
    if is_jitted(compiled):  # it is not under NUMBA_DISABLE_JIT
        _keep_on_disk(compiled, function.__module__)
    return compiled


def kernel(function: Function) -> Function:
    """Compile `function` with IEEE arithmetic. It releases the GIL, so threads may share the work."""
    return _compile(function, _nrt=True, forceinline=False)


def vector_kernel(function: Function) -> Function:
    """As `kernel`, but sums may be reordered and fused, which lets dense loops use SIMD."""
    return _compile(function, _nrt=True, fastmath=_REORDERED)


def inline_kernel(function: Function) -> Function:
    """As `kernel`, but copied into each caller, so that a tuple that it returns can stay in registers."""
    return _compile(function, _nrt=True, forceinline=True)


def borrowing_kernel(function: Function) -> Function:
    """As `vector_kernel`, for one that neither makes nor returns an array.

    It is copied into each caller, and counts no references to its arguments. Passing and counting those
    would cost a small kernel more than its arithmetic.
    """
    return _compile(function, _nrt=False, fastmath=_REORDERED, forceinline=True)


@cache
def callback(function: Callable[..., None], *records: np.dtype) -> Any:
    """Compile a `function` of `records`. Kernels that were compiled without it can `call` its `.address`."""
    signature = tuple(map(numba.from_dtype, records)), numba.void
    compiled = CFunc(function, signature, locals={}, options={"error_model": "numpy"})
    _keep_on_disk(compiled, function.__module__)
    compiled.compile()
    return compiled


@intrinsic
def _call(_typing: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer = cgutils.voidptr_t
        given = cgutils.unpack_tuple(builder, values[1])
        pointers = [(builder.bitcast if x.type.is_pointer else builder.inttoptr)(x, pointer) for x in given]
        function_type = ir.FunctionType(ir.VoidType(), [pointer] * len(pointers))
        builder.call(builder.inttoptr(values[0], function_type.as_pointer()), pointers)
        return context.get_dummy_value()

    return numba.none(address, arguments), generate


# In a kernel, call(address, arguments) runs a `callback`. Each argument is a record, or a record's address.
call: Any = _call
