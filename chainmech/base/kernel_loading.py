"""Load a compiled kernel from disk, without the work that only a later compilation would need.

That work takes longer than a small simulation does. Leaving it out means reaching into numba, so it is done
only in the versions that have been tried.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import llvmlite.binding
import numba
from numba.core.runtime import rtsys

_NEWEST_TRIED = (0, 68)  # raise it once tests/base/test_compiled.py passes with a newer numba


def load_quickly(load_overload: Callable[..., Any], signature: Any, context: Any) -> Any:
    """Stands in for numba's `load_overload`.

    That would first `refresh` the whole compiler, where the memory allocator is enough. numba refreshes again
    before it compiles anything, and holds its lock meanwhile, so no compilation misses it.
    """
    if numba.version_info.short > _NEWEST_TRIED:
        return load_overload(signature, context)
    codegen = context.codegen()
    context.refresh = partial(rtsys.initialize, context)
    codegen.unserialize_library = partial(_machine_code_only, codegen)
    try:
        return load_overload(signature, context)
    finally:
        del context.refresh, codegen.unserialize_library


def _machine_code_only(codegen: Any, stored: Any) -> Any:
    """A kernel's library. Its bitcode is parsed only if a caller is compiled against it."""
    name, _, (machine_code, bitcode) = stored
    library = codegen.create_library(name)
    library.enable_object_caching()
    library._set_compiled_object(machine_code)
    library._finalize_final_module()
    library._get_module_for_linking = cache(partial(llvmlite.binding.parse_bitcode, bitcode))
    library.get_pointer_to_function = codegen._engine.get_function_address  # numba asks the bitcode first
    return library
