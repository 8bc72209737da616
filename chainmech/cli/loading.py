"""Shorten the wait for the libraries, which is most of a short command.

Both means act on the whole process, so the command line uses them and the library does not.
"""

import gc
import importlib
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import ModuleType
from typing import Any

# lmfit and scipy.optimize import these for what our fits do not use. They load more slowly than a fit runs.
_UNUSED_BY_FITS = (
    "scipy.stats",
    "scipy.interpolate",
    "scipy.fft",
    "numpy.f2py",
    "numpy.testing",
    "matplotlib",
)


@contextmanager
def loading() -> Iterator[None]:
    """For a block of imports. What they make lives until the end, so it need not be searched for garbage."""
    was_collecting, modules = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules:
            gc.freeze()
        if was_collecting:
            gc.enable()


def load_lmfit() -> None:
    """Import lmfit, and put off loading the modules in `_UNUSED_BY_FITS` until it uses them."""
    with ExitStack() as stand_ins:
        for name in _UNUSED_BY_FITS:
            if name not in sys.modules:
                stand_ins.enter_context(_standing_in(name))
        with suppress(Exception):  # if another version needs one at once, the ordinary import follows
            importlib.import_module("lmfit")


@contextmanager
def _standing_in(name: str) -> Iterator[None]:
    """Within the block, whoever imports `name`, or looks it up in its package, gets a stand-in."""
    package, _, short = name.rpartition(".")
    members = vars(importlib.import_module(package)) if package else {}
    sys.modules[name] = members[short] = _StandInModule(name)
    try:
        yield
    finally:
        del sys.modules[name], members[short]


class _StandInModule(ModuleType):
    """Answers `from module import name` without loading the module."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return _StandIn(lambda: getattr(importlib.import_module(self.__name__), name))


class _StandIn:
    """Passes each use on to the real function or object, which `load` gives."""

    def __init__(self, load: Callable[[], Any]) -> None:
        self._load = load

    def __getattr__(self, name: str) -> Any:
        return getattr(self._load(), name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._load()(*arguments, **options)
