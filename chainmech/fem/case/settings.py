"""How a specimen is loaded, and how it is solved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from chainmech.base.checks import choice, positive, settle
from chainmech.base.errors import InputError
from chainmech.fem.case.boundary import History, by_direction, history_points

MILESTONES = ("rupture", "propagation", "peak")
KINEMATICS = ("plane-stress", "plane-strain", "axisymmetric", "3d")
ELEMENTS = {
    "triangle": "triangle",
    "quadrilateral": "quad",
    "tetrahedron": "tetra",
    "hexahedron": "hexahedron",
}
LARGEST_STRETCH = 1000.0


@dataclass(frozen=True, kw_only=True)
class Loading:
    """What the grips do, and what else acts on the whole body.

    stretch_rate      1/s
    until             "rupture", "propagation", "peak", or a stretch
    stretches         turning points to visit first, at `stretch_rate`, such as [2.0, 1.2]
    stretch_history   [time, stretch] points, in place of a rate
    force_rate        N/s: the grips apply a rising force instead
    force_history     [time, force] points, likewise
    duration          s; the run ends then at the latest. By default, when the last history ends
    body_force        N/mm³ of undeformed material, by direction
    gravity           m/s², by direction; needs the material's density
    body_history      [time, factor] points that scale those two; by default a rise over 1 s
    inertia           solve the equation of motion; needs the density
    initial_velocity  mm/s by direction, or "stretching": an even stretching at the grips' first speed
    """

    stretch_rate: float = 1.0
    until: str | float = "rupture"
    stretches: Sequence[float] = ()
    stretch_history: History | None = None
    force_rate: float | None = None
    force_history: History | None = None
    duration: float | None = None
    body_force: Mapping[str, float] | None = None
    gravity: Mapping[str, float] | None = None
    body_history: History | None = None
    inertia: bool = False
    initial_velocity: Mapping[str, float] | str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.stretches, str) or not hasattr(self.stretches, "__iter__"):
            raise InputError(f"stretches must be a list, such as [2.0, 1.2], not {self.stretches!r}.")
        until, velocity = self.until, self.initial_velocity
        settle(
            self,
            stretch_rate=positive("stretch_rate", self.stretch_rate, least=1e-12, most=1e9),
            until=choice("until", until, MILESTONES) if isinstance(until, str) else _stretch("until", until),
            stretches=tuple(_stretch("stretches", value) for value in self.stretches),
            inertia=_switch("inertia", self.inertia),
            initial_velocity=choice("initial_velocity", velocity, ["stretching"])
            if isinstance(velocity, str)
            else by_direction("initial_velocity", velocity),
            **{key: by_direction(key, getattr(self, key)) for key in ("body_force", "gravity")},
            **{
                key: history_points(key, getattr(self, key))
                for key in ("stretch_history", "force_history", "body_history")
            },
        )
        for key in ("force_rate", "duration"):
            if (value := getattr(self, key)) is not None:
                settle(self, **{key: positive(key, value)})
        for _, stretch in self.stretch_history or ():
            _stretch("A stretch in stretch_history", stretch)
        drives = ("stretches", "stretch_history", "force_rate", "force_history")
        if len(given := [key for key in drives if getattr(self, key)]) > 1:
            raise InputError(f"{given[0]} and {given[1]} both drive the grips. Give one of them.")
        if self.initial_velocity is not None and not self.inertia:
            raise InputError("initial_velocity needs inertia = true.")
        if self.initial_velocity == "stretching" and self.by_force:
            raise InputError('initial_velocity = "stretching" needs grips driven by stretch, not by force.')
        if self.body_history and not (self.body_force or self.gravity):
            raise InputError("body_history scales a body_force or gravity, and neither is given.")

    @property
    def by_force(self) -> bool:
        return bool(self.force_rate or self.force_history)


@dataclass(frozen=True, kw_only=True)
class Solver:
    """How the specimen is solved.

    accuracy            "draft", "normal" or "fine": sets every element size and step
    residual_stiffness  k, what broken material keeps
    kinematics          "plane-stress", "plane-strain", "axisymmetric" or "3d"; by default the specimen's
    element             "triangle", "quadrilateral", "tetrahedron" or "hexahedron", for built-in shapes
    symmetry            model only a symmetric part, where shape and loads allow
    adaptive            let a mesh of triangles follow the crack
    """

    accuracy: str = "normal"
    residual_stiffness: float = 1e-8
    kinematics: str | None = None
    element: str | None = None
    symmetry: bool = True
    adaptive: bool = True

    def __post_init__(self) -> None:
        settle(
            self,
            accuracy=choice("accuracy", self.accuracy, ACCURACIES),
            residual_stiffness=positive(
                "residual_stiffness", self.residual_stiffness, least=1e-12, most=1e-2
            ),
            symmetry=_switch("symmetry", self.symmetry),
            adaptive=_switch("adaptive", self.adaptive),
        )
        for key, known in (("kinematics", KINEMATICS), ("element", tuple(ELEMENTS))):
            if (value := getattr(self, key)) is not None:
                settle(self, **{key: choice(key, value, known)})


class Accuracy(NamedTuple):
    """Element sizes and steps."""

    root: float  # size at a notch's root, over its radius
    start: float  # size where the crack starts, over ℓ
    path: float  # size where it runs, over ℓ
    slope: float  # growth of the size with distance
    across: int  # the fewest elements across the specimen
    damage_step: float  # the largest rise of d in a step, while the load rises
    running_step: float  # and while a crack runs
    stride: float  # the largest relative rise of the stretch in a step
    motion_error: float  # the time integrator's error in a step, relative to the displacement


ACCURACIES = {
    "draft": Accuracy(1 / 2, 1 / 5, 1 / 2.5, 0.33, 4, 0.05, 0.2, 0.08, 1e-3),
    "normal": Accuracy(1 / 4, 1 / 10, 1 / 4, 0.2, 6, 0.016, 0.12, 0.05, 1e-4),
    "fine": Accuracy(1 / 8, 1 / 20, 1 / 6, 0.14, 12, 0.007, 0.05, 0.025, 1e-5),
}


def _stretch(name: str, value: object) -> float:
    return positive(name, value, least=0.01, most=LARGEST_STRETCH)


def _switch(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value
