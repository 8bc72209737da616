"""One specimen's length and cross-section, from the user's flags and the sizes that its file states."""

import math
import re
from typing import NamedTuple

from chainmech.base.errors import InputError
from chainmech.lab.columns.sizes import Size, Sizes
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.options import Options
from chainmech.lab.text import vocabulary as words

# A stated area must match width × thickness to this share, which allows for the rounding of all three.
_AREA_MATCH = 0.03

Stated = tuple[float | None, str]  # a size in mm or mm², and the words that tell the user where it came from


class Dimensions(NamedTuple):
    """`pressed` says that the test seems a compression, whose gauge length is the specimen's height."""

    specimen: Specimen
    sizes: Sizes
    given: Options
    pressed: bool

    def gauge_length(self) -> Stated:
        """The length that displacement is divided by."""
        if self.given.gauge_length:
            return float(self.given.gauge_length), ""
        length = self._find("gauge-length")
        if not (length and length.key in words.GAUGE_LENGTH) and (self.pressed or not length):
            is_round = self.given.diameter or self._find("diameter")
            height = self._find("height") if self.pressed or is_round else None
            length = height or length or (self._find("thickness") if self.pressed and is_round else None)
        return self._stated(length, "gauge-length")

    def section(self) -> Stated:
        """The area that force is divided by."""
        given = self.given
        if given.area:
            return float(given.area), ""
        if given.diameter:
            return _circle(float(given.diameter)), f" ({given.diameter:.6g} mm across)"
        stated = None if given.has_section else self._find("area")
        width, thickness = self.side("width", given.width), self.side("thickness", given.thickness)
        if width and not thickness and self.pressed and self._find("height"):
            # The face of a block is its width by its length.
            length = self._find("gauge-length")
            thickness = (
                self._stated(length, "thickness")[0] if length and length.key in words.LENGTH else None
            )
        if width and thickness:
            if stated and not math.isclose(stated.value, width * thickness, rel_tol=_AREA_MATCH):
                raise InputError(
                    f"{self.specimen.sheet.where} gives a cross-section of {stated.value:g} mm², but also a "
                    f"width and thickness of {width:g} × {thickness:g} mm. Say which holds with --area."
                )
            if not stated:
                return width * thickness, f" ({width:.6g} × {thickness:.6g} mm)"
        if stated:
            return stated.value, _origin(stated)
        diameter, origin = (
            (None, "") if given.has_section else self._stated(self._find("diameter"), "diameter")
        )
        return diameter and _circle(diameter), origin

    def _find(self, what: str) -> Size | None:
        return self.sizes.find(what, self.specimen)

    def side(self, what: str, flag: float | str | None) -> float | None:
        """The "width" or the "thickness": the user's `flag`, or else the file's."""
        return float(flag) if flag else self._stated(self._find(what), what)[0]

    def _stated(self, size: Size | None, flag: str) -> Stated:
        if size is None:
            return None, ""
        units = [c.unit.text for c in (*self.specimen.x, *self.specimen.y) if c.unit]
        if not size.has_unit and any(re.match(r"(?i)in|lb|psi|kip", unit) for unit in units):
            raise InputError(
                f"{self.specimen.sheet.where}: {size.key!r} is {size.value:g} without a unit, in a file that "
                f"uses inches or pounds. Give it with its unit, such as --{flag} '{size.value:g} in'."
            )
        return size.value, _origin(size)


def _circle(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def _origin(size: Size) -> str:
    return f" ({size.key[:60]!r})"
