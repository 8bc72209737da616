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
        stride=0.08,
        motion_error=1e-3,
    ),
    "normal": Accuracy(
        root=1 / 4,
        start=1 / 10,
        path=1 / 4,
        slope=0.2,
        across=6,
        damage_step=0.016,
        running_step=0.12,
        stride=0.05,
        motion_error=1e-4,
    ),
    "fine": Accuracy(
        root=1 / 8,
        start=1 / 20,
        path=1 / 6,
        slope=0.14,
        across=12,
        damage_step=0.007,
        running_step=0.05,
        stride=0.025,
        motion_error=1e-5,
    ),
}
