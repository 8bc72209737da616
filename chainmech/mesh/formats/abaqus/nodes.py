"""Where the nodes of an Abaqus model are: coordinate systems, and the positions of instances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from chainmech.base.arrays import Floats, Ints
from chainmech.mesh.formats.abaqus.cards import Card
from chainmech.mesh.formats.raw import IMPOSSIBLE_COORDINATE

_SYSTEMS = ("RECTANGULAR", "CYLINDRICAL", "SPHERICAL")
_PARALLEL = 1e-9  # two directions span no plane if the sine of their angle is below this


class Nodes(NamedTuple):
    """The nodes of one *NODE."""

    card: Card
    numbers: Ints
    points: Floats


def read_nodes(cards: list[Card]) -> Iterator[Nodes]:
    """The nodes of one part or instance. A *SYSTEM holds until the next one, or the end of the part."""
    system = None
    for card in cards:
        if card.keyword == "SYSTEM":
            system = _system(card)
        elif card.keyword == "END PART":
            system = None
        elif card.keyword == "NODE":
            words = [word for line in card.lines for word in [*line.split(","), "0", "0", "0"][:4]]
            numbers = card.whole_numbers(words[::4])
            del words[::4]
            points = _cartesian(card, card.numbers(words).reshape(-1, 3))
            yield Nodes(card, numbers, points if system is None else system[0] + points @ system[1:])


def placed(card: Card, points: Floats) -> Floats:
    """The points of an *INSTANCE after its translation and rotation.

    A line of up to three numbers is a translation. One of seven is two points on an axis and an angle.
    """
    for row in card.rows():
        values = coordinates(card, row, 7)
        if len(row) <= 3:
            points = points + values[:3]
        elif len(row) == 7 and (length := np.linalg.norm(axis := values[3:6] - values[:3])):
            turn = Rotation.from_rotvec(axis / length * values[6], degrees=True)
            points = (points - values[:3]) @ turn.as_matrix().T + values[:3]
        elif len(row) != 7 or values[6]:
            raise card.refuse("must give a shift, then two points and an angle. Mend those lines.")
    return points


def coordinates(card: Card, row: list[str], count: int) -> Floats:
    """The first `count` numbers of a line, of which missing ones are 0."""
    values = card.numbers([*row, *["0"] * count][:count])
    if not (abs(values) < IMPOSSIBLE_COORDINATE).all():
        raise card.refuse(f"has {', '.join(row)[:60]}, which is not a place. Mend that line.")
    return values


def _cartesian(card: Card, points: Floats) -> Floats:
    system = card.choice("SYSTEM", _SYSTEMS, default="RECTANGULAR")
    if system == "CYLINDRICAL":
        radius, angle = points[:, 0], np.radians(points[:, 1])
        return np.c_[radius * np.cos(angle), radius * np.sin(angle), points[:, 2]]
    if system != "RECTANGULAR":
        raise card.refuse(
            f"has SYSTEM={system[:40]}, and only R and C are supported. "
            "Import the model into Abaqus/CAE and write it again."
        )
    return points


def _system(card: Card) -> Floats | None:
    """The origin and the three axes of a *SYSTEM, as rows. One without data returns to the global axes.

    Its points are the origin, one on the x axis, and one in the x–y plane. Without the last, z is kept.
    """
    if not (rows := card.rows()):
        return None
    origin, on_axis = coordinates(card, rows[0], 6).reshape(2, 3)
    if len(rows) == 1 and len(rows[0]) <= 3:
        return np.vstack([origin, np.eye(3)])
    x = on_axis - origin
    if len(rows) == 1:
        x[2] = 0
    in_plane = coordinates(card, rows[1], 3) - origin if len(rows) > 1 else np.cross([0, 0, 1], x)
    z = np.cross(x, in_plane)
    lengths = np.linalg.norm([x, in_plane, z], axis=1)
    if len(rows) > 2 or len(rows[0]) > 6 or lengths[2] <= _PARALLEL * lengths[0] * lengths[1]:
        raise card.refuse("must give an origin and a point on x, then one off that axis. Mend those lines.")
    x, z = x / lengths[0], z / lengths[2]
    return np.vstack([origin, x, np.cross(z, x), z])
