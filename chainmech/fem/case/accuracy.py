"""What "draft", "normal" and "fine" mean. docs/validation.md has their errors."""

from typing import NamedTuple


class Accuracy(NamedTuple):
    """Element sizes and steps."""

    root: float  # the size at a notch's root, over its radius
    start: float  # the size where the crack starts, over ℓ
    path: float  # the size where it runs, over ℓ
    slope: float  # the growth of the size with distance
    across: int  # the fewest elements across the specimen
    damage_step: float  # the largest rise of d in a step, while the load rises
    running_step: float  # the same while a crack runs
    free_step: float  # and while it runs so fast that the load stands still
    stride: float  # the largest relative rise of the stretch in a step
    motion_error: float  # the time integrator's error in a step, relative to the displacement


ACCURACIES = {
    "draft": Accuracy(
        root=1 / 2,
        start=1 / 5,
        path=1 / 2.5,
        slope=0.33,
        across=4,
        damage_step=0.05,
        running_step=0.2,
        free_step=0.35,
        stride=0.08,
        motion_error=1e-3,
    ),
    "normal": Accuracy(
        root=1 / 4,
        start=1 / 10,
        path=1 / 4,
        slope=0.17,
        across=6,
        damage_step=0.025,
        running_step=0.12,
        free_step=0.3,
        stride=0.05,
        motion_error=1e-4,
    ),
    "fine": Accuracy(
        root=1 / 8,
        start=1 / 20,
        path=1 / 6,
        slope=0.12,
        across=12,
        damage_step=0.01,
        running_step=0.05,
        free_step=0.12,
        stride=0.025,
        motion_error=1e-5,
    ),
}

# Coarse elements and long steps both delay damage, so the error is always on the unsafe side. The figures are
# those of docs/validation.md, and the largest is that of the paper's specimen with a/ℓ = 10.79.
DRAFT_NOTE = (
    'At "draft" accuracy, peak loads and toughness are too high, which is the unsafe side: mostly by '
    '5 to 10 %, and by up to 15 %. Run it again at "normal" or "fine" accuracy before you rely on it.'
)


def accuracy_notes(accuracy: str) -> tuple[str, ...]:
    """What every result about breaking has to say of the `accuracy` at which it was computed."""
    return (DRAFT_NOTE,) if accuracy == "draft" else ()
