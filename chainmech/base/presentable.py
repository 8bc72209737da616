"""`.plot()`, `.save()` and notebook display for results."""

from __future__ import annotations

import importlib
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, ClassVar

from chainmech.base.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Presentable:
    """A result that `chainmech.report` can draw and save.

    This is the one place where a lower layer reaches the report layer, by name and only when the user asks.
    The module `report.pages.<_view>` has `plot(result, ax)`, `save(result, folder)` and `card(result)`.
    """

    _view: ClassVar[str]

    def _presenter(self) -> ModuleType:
        return importlib.import_module(f"chainmech.report.pages.{self._view}")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the main figure on `ax`, or on a new figure."""
        return self._presenter().plot(self, ax)

    def save(self, folder: PathLike) -> Path:
        """Write the tables, figures and report into `folder`, and return it."""
        self._presenter().save(self, Path(folder))
        return Path(folder)

    def _repr_html_(self) -> str:
        return self._presenter().card(self)
