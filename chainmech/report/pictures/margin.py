"""Pictures of the margin over a part, drawn undeformed."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from chainmech.report.kit import style
from chainmech.report.pictures.specimen import show_surface
from chainmech.report.pictures.specimen_raster import Scale, Window
from chainmech.report.pictures.specimen_scene import DAMAGE_COLOURS
from chainmech.report.pictures.specimen_surface import Surface, surface
from chainmech.studies.assessment.result import MarginMap

# The numbers below choose what a picture shows, and change no computed result. They are judgements.
_TICKS = np.array([1, 1.25, 1.5, 2, 3, 5, 10])  # over the least margin
_ASPECTS = (0.4, 1.5)  # the range of a picture's height over its width, which leaves room for the labels
_INCHES = 4.0  # the longer side for which a picture is sharp
_CLOSE_UP_RADII = 40  # a close-up spans this many radii of the average,
_CLOSE_UP_SHARE = 0.1  # or this share of the part's shorter side if that is more
_HOT = 0.7  # a close-up in which the least margin is over this share of every other would be of one colour
_LEAST_MAGNIFICATION = 3.0  # a close-up that magnifies less adds little to the picture of the whole


def _surface(margins: MarginMap) -> Surface:
    """The visible surface, with the least margin over each node's as its values."""
    seen = surface(margins.frame, "damage", deformed=False, revolved=margins.revolved)
    # Each mirror image repeats the nodes of the solved part in order.
    return replace(seen, values=np.resize(margins.margins.min() / margins.margins, len(seen.points)))


def _whole(seen: Surface) -> Window:
    window = Window.around(seen.points, margin=0.08)
    return window.widened(float(np.clip(window.aspect, *_ASPECTS)))


def close_up(margins: MarginMap) -> Window | None:
    """A window on the place of failure, or None if the picture of the whole shows it well enough."""
    seen = _surface(margins)
    part = Window.around(seen.points)
    side = max(_CLOSE_UP_RADII * margins.radius, _CLOSE_UP_SHARE * min(part.width, part.height))
    x, y, _ = seen.points[margins.worst]
    window = Window(x, y, side, side)
    within = (abs(seen.points[:, :2] - (x, y)) < side / 2).all(axis=1)
    is_small = _LEAST_MAGNIFICATION * side < max(part.width, part.height)
    return window if is_small and seen.values[within].min() < _HOT else None


def draw_margin(margins: MarginMap, window: Window | None, ax: Axes) -> Axes:
    """The margin in `window`, or over the whole part, with a ring around the place of failure."""
    seen, scale = _surface(margins), Scale(DAMAGE_COLOURS, 0.0, 1.0)
    show_surface(ax, seen, window or _whole(seen), scale, _INCHES, revolved=margins.revolved)
    x, y, _ = seen.points[margins.worst]
    for colour, width in (("white", 3.2), (style.INK, 1.4)):
        ax.plot(
            x, y, "o", ms=15, mfc="none", mec=colour, mew=width, scalex=False, scaley=False, clip_on=False
        )
    key = ax.inset_axes((1.05, 0.0, 0.05, 1.0))
    bar = ax.figure.colorbar(ScalarMappable(Normalize(scale.low, scale.high), scale.colours), key)
    ticks = _TICKS if (window or _whole(seen)).aspect > 2 * _ASPECTS[0] else _TICKS[::3]
    rounded = [float(f"{tick:.3g}") for tick in ticks * margins.margins.min()]
    bar.set_ticks(list(1 / ticks), labels=[f"{tick:g}" for tick in rounded])
    bar.set_label("Margin (–)", color=style.INK, fontsize=9.5)
    key.spines[:].set_visible(False)
    key.tick_params(color=style.GREY, labelcolor=style.INK, labelsize=9)
    ax.locator_params(nbins=5)
    names = ("r", "z") if margins.revolved else ("x", "y")
    if margins.frame.points.shape[1] == 3:
        names = ("Across the view", "Up the view")
    return style.finish(ax, f"{names[0]} (mm)", f"{names[1]} (mm)")
