"""Turn sketches into files, in a second process if one is ready.

matplotlib takes as long to load as a fit takes to run. So a command may start a painter, which loads it on
another core meanwhile. If there is no painter, or it fails, this process draws the very same figures.
"""

import gc
import io
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from chainmech.report.kit import style
from chainmech.report.kit.sketch import Sketch
from chainmech.runtime.threads import thread_count

Files = dict[str, bytes]  # the content of each, by its name

# The painter's arguments are this process's search path, so that both run the same code.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"

_waiting: list[subprocess.Popen[bytes]] = []  # the painter, until it is given its one job


@contextmanager
def painter_ready() -> Iterator[None]:
    """Keep a painter for the first `saving` in the block, unless it could not save any time."""
    painter = _started() if thread_count() > 1 and "matplotlib" not in sys.modules else None
    if painter is None:
        yield
        return
    with painter:
        _waiting.append(painter)
        try:
            yield
        finally:
            _waiting.clear()
            painter.kill()


@contextmanager
def saving(sketches: Mapping[str, Sketch], folder: Path) -> Iterator[None]:
    """Write each sketch under its stem, as `style.save_figure` would. A painter works during the block."""
    painter = _waiting.pop() if _waiting else None
    if painter and painter.stdin:
        with suppress(OSError), painter.stdin:
            pickle.dump(list(sketches.items()), painter.stdin)
    yield
    painted: dict[str, Files] = {}
    if painter and painter.stdout:
        answers = io.BytesIO(painter.stdout.read())
        with suppress(Exception):  # the end of the answers, or whatever a failed painter left
            while True:
                painted |= pickle.load(answers)
    for stem, sketch in sketches.items():
        style.write_files(painted.get(stem) or _paint(stem, sketch), folder)


def _started() -> subprocess.Popen[bytes] | None:
    try:
        return subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # idle threads would take the fit's core
        )
    except OSError:
        return None


def _paint(stem: str, sketch: Sketch) -> Files:
    return style.rendered_files(style.drawn(sketch.draw), stem)


def serve() -> None:
    """The painter's life: get ready, read the sketches and answer with the files."""
    gc.disable()  # it is too short for garbage to matter
    figure, ax = style.new_figure()
    style.finish(ax, style.STRETCH, style.STRESS)
    style.render(figure, "svg")  # loads the fonts and the rest of matplotlib
    sketches, twin = pickle.load(sys.stdin.buffer), 0
    if sys.platform == "linux":  # where a fork is safe, a twin draws half, on the core that the fit has left
        twin = os.fork()
        sketches = sketches[::2] if twin else sketches[1::2]
    painted = {stem: _paint(stem, sketch) for stem, sketch in sketches}
    if twin:
        os.waitpid(twin, 0)  # so that the two answers do not mix
    pickle.dump(painted, sys.stdout.buffer)
    sys.stdout.buffer.flush()
    os._exit(0)  # the command is waiting, and there is nothing to tidy
