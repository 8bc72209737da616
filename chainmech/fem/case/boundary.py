"""Conditions on the named boundaries of a mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from chainmech.base.checks import choice, number, settle
from chainmech.base.errors import InputError

AXES = "xyz"
History = Sequence[Sequence[float]]
RAMP = ((0.0, 0.0), (1.0, 1.0))  # a load with no history rises over one second, and then stays


@dataclass(frozen=True, kw_only=True)
class Boundary:
    """What acts on the nodes called `name`.

    fix              the directions in which they cannot move, such as "xy"
    grip             the direction in which the loading pulls them, such as "y" or "-x"
    displacement     mm by direction, such as {"y": 2.0}
    traction         MPa on the undeformed area, by direction; it keeps its direction
    normal_traction  MPa along the undeformed outward normal; negative pushes
    history          [time, factor] points that scale the three above; by default a rise over 1 s
    zero_damage      the material there cannot damage
    """

    name: str
    fix: str = ""
    grip: str | None = None
    displacement: Mapping[str, float] | None = None
    traction: Mapping[str, float] | None = None
    normal_traction: float = 0.0
    history: History | None = None
    zero_damage: bool = False

    def __post_init__(self) -> None:
        try:
            self._check()
        except InputError as error:
            raise InputError(f"Boundary {self.name!r}: {error}") from None

    def _check(self) -> None:
        fix = "".join(map(str, self.fix)) if isinstance(self.fix, list | tuple) else str(self.fix)
        fix = "".join(sorted(set(fix.lower()) - set(", ")))
        if set(fix) - set(AXES):
            raise InputError(f'fix names directions, such as "xy", and cannot be {self.fix!r}.')
        if not isinstance(self.zero_damage, bool):
            raise InputError(f"zero_damage must be true or false, not {self.zero_damage!r}.")
        grip = None if self.grip is None else str(self.grip).strip().removeprefix("+")
        settle(
            self,
            name=str(self.name),
            fix=fix,
            grip=grip if grip is None else choice("grip", grip, ("x", "y", "z", "-x", "-y", "-z")),
            displacement=by_direction("displacement", self.displacement),
            traction=by_direction("traction", self.traction),
            normal_traction=number("normal_traction", self.normal_traction),
            history=history_points("history", self.history),
        )
        given = [*fix, *(self.grip or "")[-1:], *(self.displacement or ())]
        if twice := [axis for axis in AXES if given.count(axis) > 1]:
            raise InputError(f"{twice[0]} is given by more than one of fix, grip and displacement. Keep one.")
        if self.history is not None and not (self.displacement or self.traction or self.normal_traction):
            raise InputError("history scales a displacement or a traction. A grip follows the loading.")


def by_direction(name: str, value: object) -> dict[str, float] | None:
    """A vector as a table by direction. A list gives x, y and z in turn."""
    if value is None:
        return None
    if isinstance(value, list | tuple) and 2 <= len(value) <= 3:
        value = dict(zip(AXES, value, strict=False))
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be given by direction, such as {{ y = 2.0 }}, not {value!r}.")
    return {choice(f"A direction of {name}", key, AXES): number(name, part) for key, part in value.items()}


def history_points(name: str, value: object) -> tuple[tuple[float, float], ...] | None:
    """[time, value] points, from time 0 on."""
    if value is None:
        return None
    rows = value.tolist() if hasattr(value, "tolist") else value
    if not (isinstance(rows, list | tuple) and rows) or any(
        not isinstance(row, list | tuple) or len(row) != 2 for row in rows
    ):
        raise InputError(f"{name} must be a list of [time, value] points, such as [[0, 0], [2, 1]].")
    points = tuple((number(f"A time in {name}", t, least=0), number(name, level)) for t, level in rows)
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        raise InputError(f"The times in {name} must rise from each point to the next.")
    return points
