"""How a specimen is loaded, and how it is solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from chainmech.base.errors import InputError
from chainmech.base.keys import Choice, Compound, Number, Positive, Switch, list_of
from chainmech.base.schema import Declared
from chainmech.fem.case.accuracy import ACCURACIES
from chainmech.fem.keys.values import History, Stretch, Vector, by_direction, history_of

MILESTONES = ("rupture", "propagation", "peak")
KINEMATICS = ("plane-stress", "plane-strain", "axisymmetric", "3d")
# Each element by its name in a case, with the name of its cells in a mesh.
ELEMENTS = {
    "triangle": "triangle",
    "quadrilateral": "quad",
    "tetrahedron": "tetra",
    "hexahedron": "hexahedron",
}

_UNTIL = Compound(checked_as=Annotated[float, Stretch()], or_word=Choice(words=MILESTONES))
_VELOCITY = by_direction("mm/s", or_word=Choice(words=("stretching",)))
_KINEMATICS = Choice(words=KINEMATICS, synonyms={"3-d": "3d", "axisymmetry": "axisymmetric"})
_ELEMENT = Choice(
    words=tuple(ELEMENTS),
    synonyms={"quad": "quadrilateral", "tet": "tetrahedron", "tetra": "tetrahedron", "hex": "hexahedron"},
)


@dataclass(frozen=True, kw_only=True)
class Loading(Declared):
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

    >>> import chainmech as cm
    >>> cm.Loading(stretch_rate=0.1, stretches=[2, 1.2], until="peak").stretches
    (2.0, 1.2)
    """

    stretch_rate: Annotated[float, Positive("1/s", least=1e-12, most=1e9)] = 1.0
    until: Annotated[str | float, _UNTIL] = "rupture"
    stretches: Annotated[Sequence[float], list_of(Stretch(), "a list, such as [2.0, 1.2]")] = ()
    stretch_history: Annotated[History, history_of(Stretch(label="A stretch in {}"))] | None = None
    force_rate: Annotated[float, Positive("N/s")] | None = None
    force_history: Annotated[History, history_of(Number("N"))] | None = None
    duration: Annotated[float, Positive("s")] | None = None
    body_force: Annotated[Vector, by_direction("N/mm^3")] | None = None
    gravity: Annotated[Vector, by_direction("m/s^2")] | None = None
    body_history: Annotated[History, history_of(Number())] | None = None
    inertia: Switch = False
    initial_velocity: Annotated[Vector | str, _VELOCITY] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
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
class Solver(Declared):
    """How the specimen is solved.

    accuracy            "draft", "normal" or "fine": sets every element size and step
    residual_stiffness  k, the share of its stiffness that broken material keeps
    kinematics          "plane-stress", "plane-strain", "axisymmetric" or "3d"; by default the specimen's
    element             "triangle", "quadrilateral", "tetrahedron" or "hexahedron", for built-in shapes
    symmetry            model only a symmetric part, where shape and loads allow
    adaptive            let the mesh follow the crack

    >>> import chainmech as cm
    >>> cm.Solver(accuracy="fine", kinematics="plane strain").kinematics
    'plane-strain'
    """

    accuracy: Annotated[str, Choice(words=tuple(ACCURACIES))] = "normal"
    residual_stiffness: Annotated[float, Positive(symbol="k", least=1e-12, most=1e-2)] = 1e-8
    kinematics: Annotated[str, _KINEMATICS] | None = None
    element: Annotated[str, _ELEMENT] | None = None
    symmetry: Switch = True
    adaptive: Switch = True
