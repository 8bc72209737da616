"""Shorten the wait for the libraries, which is most of a short command.

Both means act on the whole process, so the command line uses them and the library does not.
"""

import gc
import importlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

# lmfit imports these for methods that our fits do not call. They take longer to load than a fit to run.
_UNUSED_BY_FITS = ("scipy.stats", "scipy.interpolate")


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
    """Import lmfit, and put off loading the parts of scipy in `_UNUSED_BY_FITS` until it uses them."""
    stand_ins = {name: _StandInModule(name) for name in _UNUSED_BY_FITS if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        with suppress(Exception):  # if another version needs them at once, the ordinary import follows
            importlib.import_module("lmfit")
    finally:
        for name in stand_ins:
            del sys.modules[name]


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
