"""Pictures of a specimen. Cells whose mean damage is over 0.95 are left out, so a crack shows as a gap."""

import math
import string
from collections.abc import Sequence
from numbers import Integral

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chainmech.base.checks import choice, positive, quoted
from chainmech.base.errors import InputError
from chainmech.fem.output.simulation import Simulation
from chainmech.report.kit import style
from chainmech.report.pictures.specimen_raster import Scale, Window, paint
from chainmech.report.pictures.specimen_scene import FIELDS, Scene, Stage
from chainmech.report.pictures.specimen_surface import Surface

LETTERS = string.ascii_lowercase

# The layout of a figure of stages, in inches.
_FIGURE_WIDTH = 10.0
_COLOUR_BAR_WIDTH = 0.95  # with its labels
_TITLE_HEIGHT = 0.52  # two lines over each panel
_TALLEST_PANEL = 4.4
_UNDER_LABELS = 40  # points from an axis to a legend, which leaves room for the ticks and the axis's label

_DOTS_PER_INCH = 200  # the resolution at which figures are saved
_SMALLEST_ZOOM = 1e-3  # as a share of the default close-up; a narrower view would lie within one cell


def show(ax: Axes, scene: Scene, frame: int, window: Window, scale: Scale, inches: float) -> None:
    """Paint `window` of a frame on `ax`."""
    show_surface(ax, scene.surface(frame), window, scale, inches, revolved=scene.revolved)


def show_surface(
    ax: Axes, seen: Surface, window: Window, scale: Scale, inches: float, *, revolved: bool
) -> None:
    """Paint `window` of a surface on `ax`, sharp enough for a longer side of `inches`."""
    density = inches * _DOTS_PER_INCH / max(window.width, window.height)
    size = round(window.width * density), round(window.height * density)
    image = paint(seen, window, scale, size)
    ax.imshow(image, extent=window.extent, interpolation="none")
    ax.grid(False)
    if revolved and window.extent[0] < 0 < window.extent[1]:
        ax.axvline(0, color=style.GREY, linewidth=0.7, linestyle=(0, (9, 3, 1.5, 3)))


def colour_bar(ax: Axes, scene: Scene, scale: Scale, orientation: str = "vertical") -> None:
    """Fill `ax` with the key to the colours."""
    # These scales leave out the failing material, so an arrow shows that larger values occur.
    beyond = scene.damaged and scene.field in ("bond-stretch", "stress")
    colours = ScalarMappable(Normalize(scale.low, scale.high), scale.colours)
    bar = ax.figure.colorbar(colours, ax, orientation=orientation, extend="max" if beyond else "neither")
    bar.set_label(FIELDS[scene.field], color=style.INK, fontsize=9.5)
    bar.locator = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10])
    ax.spines[:].set_visible(False)
    ax.tick_params(color=style.GREY, labelcolor=style.INK, labelsize=9)


def blank_figure(width: float, height: float) -> Figure:
    """A figure to lay out by hand: matplotlib's layouts crop the labels of panels that keep their shape."""
    figure, unused = style.new_figure(size=(width, height))
    figure.set_layout_engine("none")
    unused.remove()
    return figure


def keyed_figure(scene: Scene, width: float, height: float) -> Figure:
    """A `blank_figure`, made taller by the legend of the regions if there are any."""
    key = scene.region_key(width)
    figure = blank_figure(width, height + key.height)
    if key.height:
        above = panel(figure, 0, 0, width, height)
        above.set_axis_off()
        key.draw_under(above)
    return figure


def panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """New axes, placed in inches from the top left corner."""
    across, down = figure.get_size_inches()
    return figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))


def scale_bar(ax: Axes, window: Window, share: float) -> None:
    """A bar of a round length, at most `share` of the width, just under the picture."""
    decade = 10.0 ** math.floor(math.log10(share * window.width))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= share * window.width * (1 + 1e-9))
    half = length / window.width / 2
    below = ("axes fraction", "axes points")
    line = {"arrowstyle": "-", "color": style.INK, "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (0.5 - half, -7), (0.5 + half, -7), below, below, line, annotation_clip=False)
    ax.annotate(f"{length:g} mm", (0.5, -11), xycoords=below, ha="center", va="top", size=9, color=style.INK)


def bare(ax: Axes, *, framed: bool = False) -> None:
    """Remove the ticks and the frame. `framed` keeps a faint frame, for a part of a larger picture."""
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=framed, color=style.FAINT, linewidth=1.2)


def stages_figure(scene: Scene, stages: Sequence[Stage] | None = None, *, close: bool = False) -> Figure:
    """The specimen at several stages, at one scale: the whole of it, or `close` to the crack's tip."""
    stages = stages or scene.stages
    aspect = (1.5 if scene.deformed else 1.0) if close else scene.whole.aspect
    # Tall panels stand in one row, and wider ones wrap into rows of three or two.
    columns = min(len(stages), 7 if aspect > 0.9 else 3 if aspect > 0.45 else 2)
    rows = math.ceil(len(stages) / columns)
    pitch = (_FIGURE_WIDTH - _COLOUR_BAR_WIDTH) / columns
    width = pitch - 0.14
    height = min(width * aspect, _TALLEST_PANEL)
    if close or height < _TALLEST_PANEL:
        width = height / aspect
    figure_height = max(rows * (height + _TITLE_HEIGHT) + 0.45, 2.8)
    figure = keyed_figure(scene, _FIGURE_WIDTH, figure_height)
    scale = scene.scale(stage.frame for stage in stages)
    for k, (stage, letter) in enumerate(zip(stages, LETTERS, strict=False)):
        row, column = divmod(k, columns)
        left = (column + 0.5) * pitch - width / 2
        top = _TITLE_HEIGHT + row * (height + _TITLE_HEIGHT)
        ax = panel(figure, left, top, width, height)
        window = scene.whole.widened(height / width)
        if close:
            window = scene.close_up(scene.surface(stage.frame), scene.tip(stage.frame), aspect)
        show(ax, scene, stage.frame, window, scale, max(width, height))
        bare(ax, framed=close)
        title = f"({letter}) {stage.name}".strip() + f"\n{scene.reading(stage.frame)}"
        ax.set_title(title, color=style.INK, fontsize=10)
        if (row, column) == (rows - 1, 0):
            scale_bar(ax, window, min(0.9 / width, 0.8))
    key = panel(figure, _FIGURE_WIDTH - _COLOUR_BAR_WIDTH + 0.1, figure_height / 2 - 1, 0.12, 2)
    colour_bar(key, scene, scale)
    return figure


def frame_figure(scene: Scene, frame: int, window: Window) -> Figure:
    """`draw_frame` on a figure of the usual size."""
    figure = keyed_figure(scene, *style.PANEL)
    draw_frame(scene, frame, window, style.style_axes(panel(figure, 0.8, 0.32, 3.55, 2.85)))
    return figure


def regions_figure(result: Simulation) -> Figure:
    """The part at rest, with its regions tinted and named."""
    scene = Scene(result, "damage", deformed=False)
    figure = keyed_figure(scene, *style.PANEL)
    width, height = style.PANEL[0] - 0.3, style.PANEL[1] - 0.6  # the rest is for margins and the scale bar
    ax, window = panel(figure, 0.15, 0.1, width, height), scene.whole.widened(height / width)
    show(ax, scene, 0, window, scene.scale(), width)
    bare(ax)
    scale_bar(ax, window, 0.2)
    return figure


def draw_frame(scene: Scene, frame: int, window: Window, ax: Axes) -> Axes:
    """One frame on axes in mm, with its own colour bar."""
    scale = scene.scale([frame])
    show(ax, scene, frame, window, scale, 4.0)
    colour_bar(ax.inset_axes((1.04, 0.05, 0.04, 0.9)), scene, scale)
    ax.locator_params(nbins=6)
    names = ("r", "z") if scene.revolved else ("x", "y")
    if scene.surface(0).reference[:, 2].any():
        names = ("Across the view", "Up the view")
    title = scene.reading(frame) + ("" if scene.deformed else ", drawn undeformed")
    return style.finish(ax, f"{names[0]} (mm)", f"{names[1]} (mm)", title=title)


def plot_specimen(
    result: Simulation,
    frame: int | str = -1,
    *,
    field: str | None = None,
    deformed: bool = True,
    zoom: bool | float = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw one frame of a simulation, without its broken cells, and return the axes, which are in mm.

    result    a simulation that kept its fields
    frame     a position in `result.fields`, or "onset", "peak", "propagation" or "rupture"
    field     "damage" (0 to 1), "bond-stretch" (a ratio), "stress" (the largest principal true stress, in
              MPa) or "displacement" (mm). The default is the damage, or the stress if nothing is damaged.
    deformed  False draws the undeformed shape
    zoom      True, or a width in mm, to look closely at the crack's tip
    ax        matplotlib axes to draw on; by default, those of a new figure

    A part's regions are outlined and, in a picture of the damage, tinted and named.

    >>> import chainmech as cm
    >>> result = cm.simulate("fem/notched-sheet.toml", until="peak", accuracy="draft")
    >>> ax = cm.plot_specimen(result, "peak", field="bond-stretch", zoom=0.5)
    >>> left, right = ax.get_xlim()
    >>> print(f"{ax.get_xlabel()} spans {right - left:.1f}")
    x (mm) spans 0.5
    """
    scene = Scene(result, field, deformed=deformed)
    index = _frame_index(scene, frame)
    seen = scene.surface(index)
    if zoom is False:
        window = Window.around(seen.points, margin=0.03) if len(seen.points) else scene.whole
        window = window.widened(min(max(window.aspect, 0.4), 1.5))
    else:
        size = None if zoom is True else positive("zoom", zoom, least=_SMALLEST_ZOOM * scene.close_size)
        window = scene.close_up(seen, scene.tip(index), size=size)
    ax = draw_frame(scene, index, window, style.axes_or_new(ax))
    scene.region_key(style.PANEL[0]).draw_under(ax, _UNDER_LABELS)
    return ax


def _frame_index(scene: Scene, frame: int | str) -> int:
    count = len(scene.rows)
    if isinstance(frame, str):
        reached = scene.events | {"peak": scene.peak}
        if "rupture" in reached:  # a crack that starts and ends in one step has one frame
            reached.setdefault("propagation", reached["rupture"])
        if (event := choice("frame", frame, ("onset", "peak", "propagation", "rupture"))) not in reached:
            raise InputError(f"The run has no frame at {event}. It has: {', '.join(reached)}.")
        return reached[event]
    if isinstance(frame, bool) or not isinstance(frame, Integral) or not -count <= frame < count:
        raise InputError(
            f"frame must be an event, or a whole number from 0 to {count - 1}, not {quoted(frame)}."
        )
    return frame % count
