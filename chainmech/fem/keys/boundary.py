"""Conditions on the named boundaries of a mesh."""

from dataclasses import dataclass
from typing import Annotated

from chainmech.base.checks import quoted
from chainmech.base.errors import InputError
from chainmech.base.keys import Choice, Compound, Number, Switch, Text
from chainmech.base.schema import Declared, at
from chainmech.fem.keys.values import (
    AXES,
    Flow,
    History,
    Pressure,
    Vector,
    by_direction,
    check_fluid,
    history_of,
)

_GRIPS = Choice(words=("x", "y", "z", "-x", "-y", "-z"), synonyms={f"+{axis}": axis for axis in AXES})


def _fixed_directions(value: object) -> str:
    """The directions as letters in order, from "xy", "x, y", ["x", "y"], "all", "none", true or false."""
    if isinstance(value, bool):
        return AXES if value else ""
    text = "".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    text = text.strip().lower()
    letters = set({"all": AXES, "none": ""}.get(text, text)) - set(", ")
    if letters - set(AXES):
        raise InputError(f'fix names directions, such as "xy", and cannot be {quoted(value)}.')
    return "".join(sorted(letters))


@dataclass(frozen=True, kw_only=True)
class Boundary(Declared):
    """What acts on the nodes called `name` in a `MeshedPart`.

    fix              the directions in which they cannot move, such as "xy"
    grip             the direction in which the loading pulls them, such as "y" or "-x"
    displacement     mm by direction, such as {"y": 2.0}
    traction         MPa on the undeformed area, by direction; it keeps its direction
    normal_traction  MPa along the undeformed outward normal; negative pushes
    pressure         MPa on the deformed surface, which it follows; positive pushes
    inflate          mm³/s pumped into the cavity that they line; the pressure is then found
    history          [time in s, factor] points that scale the five above. By default a rise over 1 s,
                     and for `inflate` a constant 1
    zero_damage      the material there cannot damage

    >>> import chainmech as cm
    >>> cm.Boundary(name="top", fix="x", displacement={"y": 2}).displacement
    {'y': 2.0}
    """

    name: Text
    fix: Annotated[str, Compound(checked_as=str, prepare=_fixed_directions)] = ""
    grip: Annotated[str, _GRIPS] | None = None
    displacement: Annotated[Vector, by_direction("mm")] | None = None
    traction: Annotated[Vector, by_direction("MPa")] | None = None
    normal_traction: Annotated[float, Number("MPa")] = 0.0
    history: Annotated[History, history_of(Number())] | None = None
    zero_damage: Switch = False
    pressure: Pressure | None = None
    inflate: Flow | None = None

    def __post_init__(self) -> None:
        with at(f"Boundary {self.name!r}"):
            super().__post_init__()
            held = [*self.fix, *(self.grip or "")[-1:], *(self.displacement or ())]
            if twice := [axis for axis in AXES if held.count(axis) > 1]:
                raise InputError(
                    f"{twice[0]} is given by more than one of fix, grip and displacement. Keep one."
                )
            check_fluid(self.pressure, self.inflate)
            if self.history is not None and not self.is_loaded:
                raise InputError(
                    "history scales a displacement or a traction, a pressure or a flow. "
                    "A grip follows the loading."
                )

    @property
    def is_wetted(self) -> bool:
        return bool(self.pressure or self.inflate)

    @property
    def is_loaded(self) -> bool:
        """Whether it has anything that `history` scales."""
        return bool(self.displacement or self.traction or self.normal_traction or self.is_wetted)
