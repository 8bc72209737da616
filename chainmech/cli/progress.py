"""Progress of a long job, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from chainmech.base.progress import Announcement, Progress
from chainmech.cli.outcome import printable

_SECONDS_BETWEEN_LINES = 15.0  # often enough to show that a job is alive, without flooding a log


def _log(title: str) -> Progress:
    """Progress as an occasional line of text, for a log file or a pipe, where a bar cannot be redrawn."""
    last = time.monotonic()

    def callback(fraction: float | None, text: str = "") -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= _SECONDS_BETWEEN_LINES or isinstance(text, Announcement):
            last = now
            share = "" if fraction is None else f" {min(max(fraction, 0.0), 1.0):.0%}"
            print(printable(f"{title}:{share} {text}".rstrip()), file=sys.stderr, flush=True)

    return callback


@contextmanager
def progress(title: str) -> Iterator[Progress]:
    """Yield `callback(fraction, text)`. A terminal shows a bar, which goes when the block ends."""
    if not sys.stderr.isatty():
        yield _log(title)
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=24, complete_style="blue"),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[text]}", markup=False),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(printable(title), total=None, text="")

        def callback(fraction: float | None, text: str = "") -> None:
            if isinstance(text, Announcement):
                bar.console.print(printable(f"{title}: {text}"), markup=False, highlight=False)
            bar.update(
                task, total=None if fraction is None else 1.0, completed=fraction, text=printable(text)
            )

        yield callback
