"""The colours of a part's regions, and the legend that names them."""

import math
from collections import defaultdict
from collections.abc import Mapping

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from chainmech.report.kit import style
from chainmech.report.kit.fonts import set_fonts
from chainmech.report.pictures.specimen_raster import INTERFACE

SOUND = "#c6e0f2"  # undamaged material, and so the cells that no region claims
# These are cool and pale, since warm and dark colours stand for damage. Further regions use them again.
_TINTS = ("#aedfa8", "#d9c4f0", "#b3b7bd", "#86aedb", "#7fc4bb")

# The room that a legend takes, in inches.
_ROW_HEIGHT = 0.21
_CHARACTER_WIDTH = 0.08
_HANDLE_WIDTH = 0.6  # with the gap to the next column
_FONT_POINTS = 9


def tint(region: int) -> str:
    """The colour of a region where it is undamaged."""
    return _TINTS[(region - 1) % len(_TINTS)] if region else SOUND


class RegionKey:
    """The legend of the regions `names`, by number, within `width` inches. It is empty without any.

    A picture whose colours show a field is not `tinted`, and has only the interfaces.
    """

    def __init__(self, names: Mapping[int, str], width: float, *, tinted: bool) -> None:
        by_tint = defaultdict(list)
        for region, name in names.items() if tinted else ():
            by_tint[tint(region)].append(name)
        self._entries: dict[Artist, str] = {
            Patch(facecolor=colour, edgecolor=style.GREY, linewidth=0.6): style.label(", ".join(alike))
            for colour, alike in by_tint.items()
        }
        if len(names) > 1:
            self._entries[Line2D([], [], color=INTERFACE)] = "Interface"
        longest = max(map(len, self._entries.values()), default=0)
        self._columns = max(int(width / (_HANDLE_WIDTH + _CHARACTER_WIDTH * longest)), 1)

    @property
    def height(self) -> float:
        """In inches."""
        return _ROW_HEIGHT * math.ceil(len(self._entries) / self._columns)

    def draw_under(self, ax: Axes, gap: float = 0.0) -> None:
        """Put the legend `gap` points under the middle of `ax`."""
        if self._entries:
            legend = ax.legend(
                list(self._entries),
                list(self._entries.values()),
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                borderaxespad=gap / _FONT_POINTS,
                borderpad=0,
                ncols=self._columns,
                columnspacing=1.4,
                fontsize=_FONT_POINTS,
                labelcolor=style.INK,
                frameon=False,
            )
            set_fonts(legend)
