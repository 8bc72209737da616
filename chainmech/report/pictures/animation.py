"""A GIF of a specimen as it stretches and tears, beside its curve."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image, ImageDraw

from chainmech.base.errors import InputError
from chainmech.base.files import PathLike, replacing
from chainmech.fem.output.simulation import Simulation
from chainmech.report.kit import style
from chainmech.report.pictures.gauge import gauge_of
from chainmech.report.pictures.specimen import bare, colour_bar, keyed_figure, panel, scale_bar
from chainmech.report.pictures.specimen_raster import Scale, Window, paint
from chainmech.report.pictures.specimen_scene import Scene

_WIDTH = 960  # pixels
_DOTS_PER_INCH = 100
_COLOURS = 255  # a GIF has 256, and one is kept for the pixels that do not change between frames
# Pillow's lookup in the palette is coarse and would leave the background grey, so colours at least this light
# in every channel are made pure white.
_NEARLY_WHITE = 248

# The number of frames is chosen so that they hold about this many triangles in all, which keeps the drawing
# to a few seconds.
_TRIANGLE_BUDGET = 1_500_000
_MOST_FRAMES = 64  # more would enlarge the file without looking much smoother
_FEWEST_FRAMES = 16  # fewer would no longer look like motion

_DURATION_MS = 5000  # of the whole motion
_LONGEST_FRAME_MS = 250  # so that a run with few frames plays faster instead of crawling
_FINAL_PAUSE_MS = 1200  # time to see the last frame before the loop starts again
_WIDE_ASPECT = 0.7  # a specimen whose height over width is less than this is laid along the top


class Box(NamedTuple):
    """A panel, in pixels from the top left corner."""

    left: int
    top: int
    width: int
    height: int

    @property
    def aspect(self) -> float:
        return self.height / self.width


class Layout(NamedTuple):
    """The height of the animation in pixels, and its panels."""

    height: int
    whole: Box  # the whole specimen
    close: Box | None  # the close-up of the crack's tip
    curve: Box  # force against displacement, or pressure against volume
    key: Box  # the colour bar


def _layout(scene: Scene) -> Layout:
    """The whole specimen stands on the left, or lies along the top if it is wide and has a close-up."""
    aspect = scene.whole.aspect
    if not scene.needs_close_up:
        width = round(np.clip(380 / aspect, 240, 500))
        height = min(380, round(1.02 * width * aspect))
        whole = Box(16, 206 - height // 2, width, height)
        left = width + 104
    elif aspect < _WIDE_ASPECT:
        top = min(round(928 * aspect), 300) + 60
        curve = Box(560, top + 24, 376, 170)
        key = Box(560, top + 262, 376, 10)
        return Layout(top + 324, Box(16, 16, 928, top - 60), Box(16, top, 450, 284), curve, key)
    else:
        width = round(np.clip(380 / aspect, 70, 290))
        whole = Box(16, 16, width, 380)
        left = min(width + 440, 660)
    close = Box(width + 32, 16, left - width - 116, 380) if scene.needs_close_up else None
    room = _WIDTH - 24 - left
    return Layout(436, whole, close, Box(left, 44, room, 258), Box(left, 374, room, 10))


def _axes(figure: Figure, box: Box) -> Axes:
    return panel(figure, *(pixels / _DOTS_PER_INCH for pixels in box))


def _backdrop(scene: Scene, scale: Scale, layout: Layout) -> tuple[Figure, Axes]:
    """A figure with everything that is the same in every frame, and the axes of the curve."""
    figure = keyed_figure(scene, _WIDTH / _DOTS_PER_INCH, layout.height / _DOTS_PER_INCH)
    figure.set_dpi(_DOTS_PER_INCH)
    close = Window(0.0, 0.0, scene.close_size, scene.close_size)
    for box, window in ((layout.whole, scene.whole), (layout.close, close)):
        if box:
            ax = _axes(figure, box)
            bare(ax)
            scale_bar(ax, window.widened(box.aspect), min(110 / box.width, 0.9))
    colour_bar(_axes(figure, layout.key), scene, scale, "horizontal")
    ax = style.style_axes(_axes(figure, layout.curve))
    curve, gauge = scene.result.curve, gauge_of(scene.result)
    ax.plot(curve[gauge.travel], curve[gauge.load], color="#c5ccd4", linewidth=1.2)
    ax.locator_params(nbins=5)
    ax.ticklabel_format(scilimits=(-2, 5))
    return figure, style.finish(ax, *gauge.labels)


def _chosen_frames(scene: Scene) -> list[int]:
    last = scene.last
    affordable = _TRIANGLE_BUDGET // (len(scene.surface(last).triangles) + 1)
    count = np.clip(affordable, _FEWEST_FRAMES, _MOST_FRAMES)
    return np.unique(np.linspace(0, last, count).round().astype(int)).tolist()


def _mark(image: Image.Image, box: Box, window: Window, part: Window) -> None:
    """Outline `part` of the `window` that `box` shows."""
    density = box.width / window.width
    left, right, bottom, top = part.extent
    xs = box.left + np.clip((np.array([left, right]) - window.extent[0]) * density, 0, box.width)
    ys = box.top + np.clip((window.extent[3] - np.array([top, bottom])) * density, 0, box.height)
    ImageDraw.Draw(image).rectangle((xs[0], ys[0], xs[1], ys[1]), outline=style.GREY)


def _images(scene: Scene) -> Iterator[Image.Image]:
    """The frames. The backdrop is drawn once, and only what moves is drawn over it each time."""
    layout = _layout(scene)
    gauge = gauge_of(scene.result)
    curve = scene.result.curve[[gauge.travel, gauge.load]].to_numpy()
    scale = scene.scale()
    figure, ax = _backdrop(scene, scale, layout)
    canvas: Any = figure.canvas
    canvas.draw()
    still = canvas.copy_from_bbox(figure.bbox)
    (line,) = ax.plot(
        [], [], "o-", color=style.BLUE, markevery=[-1], markersize=7, linewidth=2, clip_on=False
    )
    line.set(markerfacecolor=style.VERMILION, markeredgecolor="white")
    caption = ax.text(1, 1.04, "", transform=ax.transAxes, ha="right", size=11, color=style.INK)
    whole = scene.whole.widened(layout.whole.aspect)
    tip = None
    for frame in _chosen_frames(scene):
        entry = scene.result.fields.entries[frame]
        seen = scene.surface(frame, keep=False)
        line.set_data(*curve[: entry.step + 1].T)
        caption.set_text(scene.reading(frame) if scene.by_fluid else f"Stretch {entry.stretch:.3f}")
        canvas.restore_region(still)
        ax.draw_artist(line)
        ax.draw_artist(caption)
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        image.paste(paint(seen, whole, scale, layout.whole[2:], pen=2), layout.whole[:2])
        if box := layout.close:
            tip = scene.tip(frame, tip, seen)
            window = scene.close_up(seen, tip, box.aspect)
            image.paste(paint(seen, window, scale, box[2:], pen=2), box[:2])
            _mark(image, box, window, window)
            _mark(image, layout.whole, whole, window)
        yield image


def write_animation(scene: Scene, path: Path) -> Path:
    """Write the GIF. Its frames share one palette and are not dithered, so that only what moves is stored."""
    images = list(_images(scene))
    # The palette is chosen from a sample: every other pixel of up to four frames.
    samples = np.vstack([np.asarray(image)[::2, ::2] for image in images[:: len(images) // 4 + 1]])
    palette = Image.fromarray(samples).quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    colours = np.array(palette.getpalette()).reshape(-1, 3)
    white = colours.min(axis=1) >= _NEARLY_WHITE
    frames = [image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images]
    for frame in frames:
        frame.putpalette(np.where(white[:, None], 255, colours).astype(np.uint8).tobytes())
    times = [min(_DURATION_MS // len(frames), _LONGEST_FRAME_MS)] * (len(frames) - 1) + [_FINAL_PAUSE_MS]
    with replacing(path) as scratch:
        frames[0].save(
            scratch, "GIF", save_all=True, append_images=frames[1:], duration=times, loop=0, optimize=True
        )
    return path


def save_animation(
    result: Simulation, path: PathLike, *, field: str | None = None, deformed: bool = True
) -> Path:
    """Write a GIF of the specimen as it stretches and tears, beside its curve, and return the file's path.

    result    a simulation that kept its fields
    path      the file to write, whose name must end in .gif
    field     "damage" (0 to 1), "bond-stretch" (a ratio), "stress" (the largest principal true stress, in
              MPa) or "displacement" (mm). The default is the damage, or the stress if nothing is damaged.
    deformed  False draws the undeformed shape

    The curve is force in N against displacement in mm or, if only a fluid drives the part, pressure in MPa
    against volume in mm³. The scale bars are in mm. The frames follow the curve and not the clock, so a
    running crack is slowed down.

    >>> import chainmech as cm
    >>> result = cm.simulate("fem/notched-sheet.toml", until="peak", accuracy="draft")
    >>> cm.save_animation(result, "sheet.gif").name
    'sheet.gif'
    """
    if Path(path).suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation is a GIF, so its name must end in .gif.")
    return write_animation(Scene(result, field, deformed=deformed), Path(path))
